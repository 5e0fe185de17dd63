//! The bundled design, from LEF and DEF to guides.

use std::collections::{BTreeMap, BTreeSet};
use std::process::Command;

use serde_json::Value;

use crate::submit::Server;
use crate::{Desk, Run};

const FILES: &str = "demo.def --lef tech.lef --lef cells.lef";
const DEF: &str = include_str!("../../examples/design/demo.def");
const GCELL: u32 = 6000;
const DIE: [u32; 2] = [72_000, 57_600];

fn desk() -> Desk {
    let desk = Desk::new();
    desk.write("demo.def", DEF);
    desk.write("tech.lef", include_str!("../../examples/design/tech.lef"));
    desk.write("cells.lef", include_str!("../../examples/design/cells.lef"));
    desk
}

impl Desk {
    fn text(&self, name: &str) -> String {
        String::from_utf8(self.read(name).unwrap()).unwrap()
    }

    fn json(&self, name: &str) -> Value {
        serde_json::from_str(&self.text(name)).unwrap()
    }
}

/// By net, its lines.
fn by_net(guides: &str) -> BTreeMap<&str, &str> {
    guides.split_terminator("\n)\n").map(|block| block.split_once("\n(\n").unwrap()).collect()
}

/// Holds guides to what a detailed router demands, and to the pins of the converted instance.
fn assert_usable(guides: &str, instance: &Value) {
    let (guides, nets) = (by_net(guides), instance["nets"].as_array().unwrap());
    assert_eq!(guides.len(), DEF.split_once("\nNETS").unwrap().1.matches("\n- ").count());
    for net in nets {
        let mut gcells = BTreeSet::new();
        for line in guides[net["name"].as_str().unwrap()].split('\n') {
            let at: Vec<u32> =
                line.replace("met", "").split(' ').map(|word| word.parse().unwrap()).collect();
            let [columns, rows] = [0, 1].map(|axis| {
                let last = DIE[axis] / GCELL * GCELL;
                assert!(
                    at[axis].is_multiple_of(GCELL)
                        && (at[axis + 2].is_multiple_of(GCELL) && at[axis + 2] < last
                            || at[axis + 2] == DIE[axis]),
                    "{line}"
                );
                at[axis] / GCELL..at[axis + 2] / GCELL
            });
            let [along, across] = if at[4] % 2 == 1 {
                [columns.len(), rows.len()]
            } else {
                [rows.len(), columns.len()]
            };
            assert!(across == 1 && (along == 1 || at[4] > 1), "{line}");
            gcells.extend(
                columns
                    .flat_map(|x| rows.clone().map(move |y| [x, y]))
                    .map(|[x, y]| [x, y, at[4] - 1]),
            );
        }

        for terminal in net["terminals"].as_array().unwrap() {
            let points: Vec<[u32; 3]> = serde_json::from_value(
                terminal.get("any").cloned().unwrap_or_else(|| vec![terminal.clone()].into()),
            )
            .unwrap();
            assert!(points.iter().any(|point| gcells.contains(point)), "{net}");
        }
        let mut open = Vec::from_iter(gcells.pop_first());
        while let Some(gcell) = open.pop() {
            for (axis, by) in
                [gcell[2] as usize % 2, 2].into_iter().flat_map(|axis| [(axis, 1), (axis, -1)])
            {
                let mut next = gcell;
                next[axis] = next[axis].wrapping_add_signed(by);
                open.extend(gcells.take(&next));
            }
        }
        assert!(gcells.is_empty(), "{net} falls apart");
    }
}

#[test]
fn a_design_gets_guides_that_a_detailed_router_can_use() {
    let desk = desk();
    desk.run(&format!(
        "solve {FILES} -o demo.guide -o result.json -o demo.rpt --certificate proof"
    ))
    .exits(0)
    .says("175 nets on 12 x 9 gcells of 6 um, from met2 to met4")
    .says("supply");
    desk.run(&format!("convert {FILES} -o instance.json")).exits(0);
    assert_usable(&desk.text("demo.guide"), &desk.json("instance.json"));
    assert_eq!(desk.text("demo.rpt"), "");

    let result = desk.json("result.json");
    let [value, bound] =
        ["value", "bound"].map(|field| result["wirelength"][field].as_f64().unwrap());
    assert!(result["stop_reason"] == "gap" && value - bound <= 0.01 * value, "{value} {bound}");
    assert_eq!(
        value,
        result["design"]["microns"].as_f64().unwrap()
            + 6.0 * result["design"]["vias"].as_f64().unwrap()
    );
    assert!(result["fullest"][0]["at"]["layer"].as_str().unwrap().starts_with("met"));

    for checked in [
        &format!("{FILES} result.json"),
        &format!("{FILES} demo.guide"),
        "instance.json result.json",
    ] {
        desk.run(&format!("verify {checked} --certificate proof"))
            .exits(0)
            .prints("the certificate proves");
    }
    desk.run(&format!("verify {FILES} demo.guide --adjustment 0.7"))
        .exits(1)
        .prints("capacities are exceeded")
        .prints("met3");
}

#[test]
fn a_design_that_does_not_fit_still_gets_guides_and_the_cause() {
    let desk = desk();
    desk.run(&format!("solve {FILES} --adjustment 0.7 -o demo.guide -o demo.rpt"))
        .exits(3)
        .says("around the region from (0, 0) to (30, 57.6) um");
    assert_usable(&desk.text("demo.guide"), &desk.run(&format!("convert {FILES}")).json());
    assert!(desk.text("demo.rpt").contains("violation type: Bottleneck"));
}

#[test]
fn the_room_comes_with_guides_and_a_proof() {
    let desk = desk();
    let options = "--max-layer met3 --adjustment met2=0";
    desk.run(&format!("room {FILES} {options} -o room.json -o room.guide --certificate proof"))
        .exits(0)
        .says("room: the design routes at");
    let room = desk.json("room.json")["room"].clone();
    let [routes_at, fails_at] =
        ["routes_at", "fails_at"].map(|field| room[field].as_f64().unwrap());
    assert!((fails_at - routes_at - 0.01).abs() < 1e-9, "{room}");
    desk.run(&format!("verify {FILES} {options} room.json --certificate proof"))
        .exits(0)
        .prints(&format!("nothing routes at an adjustment of {fails_at}"));
    desk.run(&format!("verify {FILES} {options} room.guide --adjustment {routes_at}")).exits(0);
    desk.run(&format!("solve {FILES} {options} --adjustment {fails_at}")).exits(3);

    for [routes_at, fails_at] in
        [[routes_at + 0.1, fails_at + 0.1], [0.0, 0.1], [fails_at, fails_at]]
    {
        let mut result = desk.json("room.json");
        result["room"] = serde_json::json!({"routes_at": routes_at, "fails_at": fails_at});
        desk.write("forged.json", &result.to_string());
        desk.run(&format!("verify {FILES} {options} forged.json --certificate proof")).exits(1);
    }
    desk.run("room vias.json").exits(2).says("only a design");
}

#[test]
fn after_a_small_change_only_its_nets_are_rerouted() {
    let desk = desk();
    desk.run(&format!("solve {FILES} --adjustment 0 -o old.guide")).exits(0);
    desk.write("demo.def", &DEF.replace("+ PLACED ( 0 10200 )", "+ PLACED ( 0 52200 )"));
    desk.run(&format!("solve {FILES} --adjustment 0 --warm-start old.guide -o new.guide"))
        .exits(0)
        .says("rerouting the 1 that changed");
    let (old, new) = (desk.text("old.guide"), desk.text("new.guide"));
    let changed: Vec<_> = by_net(&old)
        .into_iter()
        .zip(by_net(&new))
        .filter(|(old, new)| old != new)
        .map(|(old, _)| old.0)
        .collect();
    assert_eq!(changed, ["in[0]"]);

    // Guides that are within the gap stay as they are.
    desk.run(&format!(
        "solve {FILES} --adjustment 0 --warm-start new.guide --gap 0.05 -o same.guide"
    ))
    .exits(0)
    .says("reached the gap");
    assert_eq!(desk.text("same.guide"), new);

    let bounded =
        desk.run(&format!("solve {FILES} --warm-start old.guide --gap 0.01")).exits(0).json();
    assert_eq!(bounded["stop_reason"], "gap");
    desk.run(&format!("solve {FILES} --incremental"))
        .exits(2)
        .says("--incremental must be given with a warm start");
}

#[test]
fn mistakes_with_a_design_are_named_and_cost_no_file() {
    let desk = desk();
    desk.run("solve demo.def").exits(2).says("--lef");
    desk.run("solve demo.def --lef tech.lef")
        .exits(2)
        .says(r#"demo.def, line 21: cell "ram" is of macro "RAM", which is in no LEF"#);
    desk.run("solve demo.def --lef tech.lef --lef gone.lef").exits(2).says("gone.lef: ");
    desk.run(&format!("solve {FILES} --min-layer met7"))
        .exits(2)
        .says("--min-layer: there is no routing layer");
    desk.run(&format!("solve {FILES} --adjustment 25%")).exits(2).says("a share from 0 to 1");
    desk.run(&format!("solve {FILES} -o cells.lef")).exits(2).says("would overwrite");
    desk.run(&format!("solve {FILES} -o a.json -o ./a.json")).exits(2).says("twice");
    desk.run("solve vias.json --adjustment 0.3")
        .exits(2)
        .says("--adjustment: this option is only for a design");
    desk.run("solve vias.json -o vias.guide").exits(2).says("only for a design");
    desk.run("solve switchbox.json -o plain.rpt").exits(0);
    assert_eq!(desk.json("plain.rpt")["status"], "optimal");
    desk.pipe(DEF, "convert - --lef cells.lef --lef tech.lef -o instance.json").exits(0);
}

#[test]
fn a_server_gives_the_guides_that_a_local_solve_gives() {
    let desk = desk();
    desk.write("critical.txt", "in[0] 4 1.2\nclk 2\n");
    let options = format!(
        "{FILES} --weights critical.txt --adjustment 0.2 --adjustment met4=0.5 --threads 1 --work-limit 500000000"
    );
    let server = Server::start(&desk, "");
    desk.run(&format!("solve {options} -o local.guide")).exits(0);
    desk.run(&server.submit(&format!("{options} -o served.guide -o served.json")))
        .exits(0)
        .says("supply");
    assert_eq!(desk.text("served.guide"), desk.text("local.guide"));
    assert_eq!(desk.json("served.json")["design"]["layers"][3]["adjustment"], 0.5);
}

/// A certificate holds for one instance only, so these fail if a design comes to be derived otherwise.
/// Stored jobs would then lose their routings and proofs.
#[test]
fn guides_and_certificates_of_an_earlier_release_still_hold() {
    let designs = [
        (
            "demo",
            "examples/design/demo.def --lef examples/design/tech.lef --lef examples/design/cells.lef",
        ),
        ("all", "fuzz/seeds/design/all.def --lef fuzz/seeds/design/all.lef"),
    ];
    for (name, files) in designs {
        let stored = format!("tests/cli/fixtures/{name}");
        let mut verify = Desk::new()
            .command(&format!("verify {files} {stored}.guide.gz --certificate {stored}.cert.gz"));
        let run = Run::from(verify.current_dir(env!("CARGO_MANIFEST_DIR")).output().unwrap());
        run.exits(0).prints("the certificate proves the bounds");
    }
}

/// Runs a script in `tclsh`, with stand-ins for OpenROAD's commands.
fn tcl(desk: &Desk, script: &str) -> Run {
    desk.write(
        "flow.tcl",
        &format!("{}\neval [exec $env(STEINERPACK) tcl]\n{script}", include_str!("openroad.tcl")),
    );
    let mut command = Command::new("tclsh");
    command
        .arg("flow.tcl")
        .current_dir(desk.0.path())
        .env("STEINERPACK", env!("CARGO_BIN_EXE_steinerpack"));
    command.env_remove("STEINERPACK_TOKEN").output().expect("tclsh is installed").into()
}

#[test]
fn the_tcl_procedure_stands_in_for_global_route() {
    let desk = desk();
    let script = "grt::set_capacity_adjustment 0.1
        puts [steinerpack_global_route -congestion_iterations 50 -guide_file {my [own].guide} -result_file result.json]";
    tcl(&desk, script).exits(0).prints("routed");
    assert_eq!(desk.text("read.guide"), desk.text("my [own].guide"));
    assert_usable(&desk.text("read.guide"), &desk.run(&format!("convert {FILES}")).json());
    let layers = desk.json("result.json")["design"]["layers"].clone();
    assert_eq!(
        [0, 1, 2].map(|layer| layers[layer]["adjustment"].as_f64()),
        [None, Some(0.3), Some(0.1)]
    );

    let server = Server::start(&desk, "");
    let remote = format!(
        "steinerpack_global_route -verbose -server {} -lef {{tech.lef cells.lef}} -options {{--max-layer met4}}",
        server.address
    );
    tcl(&desk, &remote).exits(0).prints("job ").prints("met4");
}

#[test]
fn the_tcl_procedure_stops_the_flow_at_overflow_or_a_mistake() {
    let desk = desk();
    let crowded = "steinerpack_global_route -adjustment 0.8 -congestion_report_file overflow.rpt";
    tcl(&desk, crowded).exits(1).says("-allow_congestion goes on with it").says("nets must cross");
    assert!(desk.read("read.guide").is_none() && desk.text("overflow.rpt").contains("congestion"));
    tcl(&desk, &format!("puts [{crowded} -allow_congestion]")).exits(0).prints("infeasible");
    assert!(desk.read("read.guide").is_some());
    tcl(&desk, "steinerpack_global_route -lef tech.lef").exits(1).says("which is in no LEF");
    tcl(&desk, "steinerpack_global_route -start_incremental")
        .exits(1)
        .says("unknown option -start_incremental");
}
