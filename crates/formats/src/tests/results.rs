use steinerpack_check::{Removed, tidy};
use steinerpack_model::{
    Cost, Figure, Objective, Outcome, Routing, Stats, Status, StopReason, Summary,
};

use super::*;
use crate::OutputFormat::{self, Ispd, Json, Labyrinth, Qoblib};
use crate::{Reading, read_result, read_warm_start, write_outcome};

const GRAPH: &str = r#"{"graph": {"edges": [{"from": "a\"", "to": 7}, {"from": 7, "to": "z"}]},
    "nets": [{"name": "é\"", "terminals": ["z", "a\""]}]}"#;

/// One path of vertices for each net.
type Paths = &'static [&'static [u32]];

const LABYRINTH_PATHS: Paths = &[&[0, 1, 2, 3, 7, 11], &[5, 6]];
const ISPD_PATHS: Paths = &[&[0, 1, 2, 8, 11]];

fn routing(instance: &Instance, paths: Paths) -> Routing {
    let between =
        |pair: &[u32]| instance.graph().edge_between(VertexId(pair[0]), VertexId(pair[1])).unwrap();
    sorted(Routing {
        trees: paths.iter().map(|path| path.windows(2).map(between).collect()).collect(),
    })
}

fn sorted(mut routing: Routing) -> Routing {
    routing.trees.iter_mut().for_each(|tree| *tree = tree.clone().sorted());
    routing
}

fn outcome(routing: Option<Routing>) -> Outcome {
    let too_long_for_a_float = Cost::from_millionths(123_456_789_012_000_001);
    let summary = Summary {
        score: None,
        status: Status::Feasible,
        objective: Objective::Wirelength,
        stop_reason: Some(StopReason::Method),
        congestion: Figure { value: Some(-1), bound: None },
        wirelength: Figure { value: Some(too_long_for_a_float), bound: None },
        overflow: Some(0),
        message: None,
        room: None,
        stretch_lifted: false,
        stats: Stats::default(),
    };
    Outcome { summary, routing, evidence: Default::default() }
}

fn written(sample: impl AsRef<[u8]>, paths: Paths, format: OutputFormat) -> String {
    let instance = read(sample);
    let outcome = outcome(Some(routing(&instance, paths)));
    String::from_utf8(write_outcome(&instance, &outcome, format).unwrap()).unwrap()
}

#[test]
fn every_output_format_reads_back_as_the_same_routing() {
    let cases: [(Vec<u8>, Paths, &[OutputFormat]); 6] = [
        (LABYRINTH.into(), LABYRINTH_PATHS, &[Json, Ispd, Labyrinth, Qoblib]),
        (ISPD.into(), ISPD_PATHS, &[Json, Ispd, Qoblib]),
        (JSON.into(), &[&[0, 1, 2, 3, 15, 19, 23], &[5, 6]], &[Json, Ispd, Qoblib]),
        (qoblib(), &[&[0, 1, 2], &[3, 4]], &[Json, Ispd, Labyrinth, Qoblib]),
        (STEINLIB.into(), &[&[0, 1, 2, 3]], &[Json, Qoblib]),
        (GRAPH.into(), &[&[0, 1, 2]], &[Json, Qoblib]),
    ];
    for (sample, paths, formats) in cases {
        let instance = read(&sample);
        for format in [Json, Ispd, Labyrinth, Qoblib] {
            assert_eq!(format.check(&instance).is_ok(), formats.contains(&format));
        }
        for &format in formats {
            let text = written(&sample, paths, format);
            for text in [format!("\u{feff}The run of Monday\n{text}").replace('\n', "\r\n"), text] {
                let reading = read_result(&instance, text.as_bytes()).unwrap();
                assert_eq!(reading.mismatch, None, "{text}");
                assert_eq!(reading.routing.map(sorted), Some(routing(&instance, paths)), "{text}");
            }
        }
    }
}

#[test]
fn a_json_result_reads_back_exactly_with_or_without_trees() {
    let instance = read(LABYRINTH);
    for outcome in [outcome(Some(routing(&instance, LABYRINTH_PATHS))), outcome(None)] {
        let bytes = write_outcome(&instance, &outcome, Json).unwrap();
        let Reading { summary, routing, mismatch, .. } = read_result(&instance, &bytes).unwrap();
        assert_eq!((summary, routing, mismatch), (Some(outcome.summary), outcome.routing, None));
    }
    assert_says(&write_outcome(&instance, &outcome(None), Ispd).unwrap_err(), "no routing");
}

#[test]
fn json_points_have_a_layer_only_on_several_layers() {
    assert!(written(LABYRINTH, LABYRINTH_PATHS, Json).contains(r#""edges":[[[1,1],[2,1]]]"#));
    assert!(written(ISPD, ISPD_PATHS, Json).contains("[[2,0,0],[2,0,1]]"));
}

#[test]
fn segments_are_straight_runs_between_tile_centres() {
    assert_eq!(
        written(LABYRINTH, LABYRINTH_PATHS, Labyrinth),
        "clk 0 2\n(0,0)-(3,0)\n(3,0)-(3,2)\n!\nd0 7 1\n(1,1)-(2,1)\n!\n"
    );
    assert_eq!(
        written(ISPD, ISPD_PATHS, Ispd),
        "clk 4 3\n(-15,110,1)-(5,110,1)\n(5,110,2)-(5,130,2)\n(5,110,1)-(5,110,2)\n!\n"
    );
}

#[test]
fn qoblib_arcs_lead_away_from_the_root() {
    let sample = folder(&[("arcs.dat", ARCS), ("terms.dat", TERMS), ("roots.dat", "3 1")]);
    let text = written(sample, &[&[0, 1, 2], &[3, 4]], Qoblib);
    assert_eq!(text, "# Cost: 3\n# Tail Head Net\n3 2 1\n2 1 1\n4 5 2\n");
}

#[test]
fn a_name_that_is_not_one_word_is_refused_by_the_text_formats() {
    for name in ["a b", "a\\nb", ""] {
        let instance = read(edited(JSON, "clk", name));
        for format in [Ispd, Qoblib] {
            assert_says(&format.check(&instance).unwrap_err(), "not one word");
        }
    }
}

#[test]
fn a_net_may_be_named_like_the_marks_of_a_format() {
    for name in ["!reset", "{bus}", "(a)"] {
        let sample = edited(LABYRINTH, "clk", name);
        let text = written(&sample, LABYRINTH_PATHS, Labyrinth);
        let instance = read(sample);
        let start =
            read_warm_start(&instance, text.as_bytes(), &Default::default()).unwrap().routing;
        assert_eq!(sorted(start), routing(&instance, LABYRINTH_PATHS));
    }
}

#[test]
fn a_name_that_starts_like_a_comment_is_written_and_read_back() {
    for (old, name) in [("clk", "#OE"), ("d0", "#OE"), ("clk", "//a")] {
        let sample = edited(LABYRINTH, old, name);
        let instance = read(&sample);
        for format in [Ispd, Labyrinth, Qoblib] {
            let text = written(&sample, LABYRINTH_PATHS, format);
            for text in [format!("The run of Monday\n# took 3 s\n{text}"), text] {
                let reading = read_result(&instance, text.as_bytes()).unwrap();
                assert_eq!(reading.mismatch, None, "{text}");
                assert_eq!(reading.routing.map(sorted), Some(routing(&instance, LABYRINTH_PATHS)));
            }
        }
    }
    let vertex = read(GRAPH.replace(r#""z""#, r##""#z""##));
    assert_says(&Qoblib.check(&vertex).unwrap_err(), "would be read as a comment");
}

#[test]
fn what_the_instance_lacks_is_a_mismatch_with_its_place() {
    let instance = read(LABYRINTH);
    let json = written(LABYRINTH, LABYRINTH_PATHS, Json);
    for (text, expected) in [
        (edited(&json, "d0", "d1"), "trees[1].net, line 3: the instance has no net \"d1\""),
        (edited(&json, "d0", "clk"), "net \"clk\" is routed twice"),
        (edited(&json, "[2,1]", "[2,2]"), "trees[1].edges[0], line 3: the instance has no edge"),
        (r#"{"trees": [{"net": "clk", "edges": []}]}"#.into(), "net \"d0\" has no tree"),
        ("d0 7\n(1,1)-(2,2)\n!".into(), "line 2: expected a straight segment"),
        ("d0 7\n(1,1)-(9,1)\n!".into(), "line 2: expected a straight segment"),
        ("1 3 clk".into(), "line 1: expected an edge of the instance"),
        ("1 2 d1".into(), "line 1: the instance has no net"),
    ] {
        assert_says(&read_result(&instance, text.as_bytes()).unwrap().mismatch.unwrap(), expected);
    }
}

#[test]
fn a_malformed_result_is_refused_with_its_line() {
    let instance = read(LABYRINTH);
    for (text, expected) in [
        ("d0 7 1\n(1,1)-(2,1)\n", "line 2: the file ends before the `!`"),
        ("d0 7\n(1,1)-(2,1,1)\n!", "line 2: expected `(x,y)-(x,y)`"),
        ("1 2 clk\n2 3", "line 2: expected a json result, a net's segments or `tail head net`"),
        (r#"{"trees": [{"net": "d0", "edges": [[[1, 1]]]}]}"#, "trees[0].edges[0], line 1:"),
        (JSON, "this is not a result"),
    ] {
        assert_says(&read_result(&instance, text.as_bytes()).unwrap_err(), expected);
    }
}

#[test]
fn tidying_leaves_trees_and_counts_what_it_removed() {
    let instance = read(LABYRINTH);
    let text = "clk 0\n(0,0)-(3,0)\n(2,0)-(1,0)\n(3,2)-(3,0)\n(0,0)-(0,2)\n(1,2)-(2,2)\n!\n\
                d0 7\n(1,1)-(2,1)\n(1,1)-(1,2)\n(1,2)-(2,2)\n(2,2)-(2,1)\n(1,1)-(1,1)\n!";
    let mut wires = read_result(&instance, text.as_bytes()).unwrap().routing.unwrap();
    assert_eq!(
        tidy(&instance, &mut wires, Default::default()),
        Removed { repeated: 1, in_cycles: 1, dangling: 5 }
    );
    assert_eq!(sorted(wires), routing(&instance, LABYRINTH_PATHS));
}

#[test]
fn a_warm_start_keeps_what_a_changed_instance_still_has() {
    let changed = read(
        r#"{"grid": {"width": 5, "height": 2}, "nets": [
            {"name": "new", "terminals": [[1, 1], [2, 1]]},
            {"name": "clk", "terminals": [[0, 0], [3, 0]]}]}"#,
    );
    for format in [Json, Labyrinth] {
        let earlier = written(LABYRINTH, LABYRINTH_PATHS, format);
        let start =
            read_warm_start(&changed, earlier.as_bytes(), &Default::default()).unwrap().routing;
        assert_eq!(sorted(start), routing(&changed, &[&[], &[0, 1, 2, 3]]));
    }
}
