use std::collections::HashSet;

use crate::Desk;

fn nets(arguments: &str) -> Vec<Vec<[u32; 2]>> {
    let instance = Desk::new().run(&format!("generate {arguments}")).exits(0).json();
    let terminals =
        |net: &serde_json::Value| serde_json::from_value(net["terminals"].clone()).unwrap();
    instance["nets"].as_array().unwrap().iter().map(terminals).collect()
}

#[test]
fn the_seed_alone_decides_the_instance() {
    for kind in ["grid", "chip --nets 200"] {
        assert_eq!(nets(&format!("{kind} --seed 1")), nets(&format!("{kind} --seed 1")));
        assert_ne!(nets(&format!("{kind} --seed 1")), nets(&format!("{kind} --seed 2")));
    }
}

#[test]
fn terminals_lie_where_they_were_asked_to() {
    let border =
        nets("grid --width 5 --height 4 --nets 7 --terminals 2 --placement border").concat();
    assert!(border.iter().all(|&[x, y]| x % 4 == 0 || y % 3 == 0));
    assert_eq!(border.iter().collect::<HashSet<_>>().len(), 14);

    let local = nets("grid --width 90 --height 90 --nets 50 --terminals 3-5 --placement local");
    assert_eq!(local.iter().map(Vec::len).collect::<HashSet<_>>(), HashSet::from([3, 4, 5]));
    for net in local {
        assert!(net.iter().all(|pin| pin[0].abs_diff(net[0][0]) + pin[1].abs_diff(net[0][1]) < 20));
    }
}

#[test]
fn a_generated_grid_has_its_layers_and_capacities_and_can_be_solved() {
    let desk = Desk::new();
    let run = desk
        .run("generate grid --nets 3 --layers 3 --edge-capacity 2 --vertex-capacity 3")
        .exits(0);
    let instance = run.json();
    assert_eq!(instance["grid"]["layers"][1]["direction"], "vertical");
    assert_eq!([&instance["edge_capacity"], &instance["vertex_capacity"]], [2, 3]);
    desk.pipe(&run.out, "solve - --method heuristic").exits(0).says("3 layers of 16 x 16 points");
    desk.run("generate grid --layers 2 --directions both").prints(r#"[{"direction":"both"},{"#);
}

#[test]
fn a_chip_has_mostly_small_nets_and_routes_legally() {
    let sizes: Vec<_> = nets("chip --nets 5000").iter().map(Vec::len).collect();
    assert_eq!(sizes.len(), 5000);
    assert!(sizes.iter().filter(|&&size| size <= 3).count() > 3500);
    assert!(sizes.iter().any(|&size| size > 15));

    let desk = Desk::new();
    desk.run("generate chip --nets 300 --output chip.json.gz").exits(0);
    assert_eq!(desk.run("solve chip.json.gz --method heuristic").exits(0).json()["overflow"], 0);
}

#[test]
fn an_impossible_request_exits_2_with_the_cause() {
    for (arguments, cause) in [
        ("grid --width 2 --height 2 --terminals 5", "do not fit"),
        ("grid --width 3 --height 3 --vertex-capacity 1", "do not fit"),
        ("grid --width 100000 --height 100000", "too large"),
        ("grid --terminals 5-2", "a range such as"),
        ("chip --nets 0", "--nets"),
    ] {
        Desk::new().run(&format!("generate {arguments}")).exits(2).says(cause);
    }
}
