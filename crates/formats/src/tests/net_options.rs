use steinerpack_check::{Check, Verdict};
use steinerpack_model::{Cost, Objective};

use super::*;
use crate::{judge, read_result, read_warm_start};

const RULED: &str = r#"{"grid": {"width": 4, "height": 3, "layers": [{}, {}, {}], "blocked": [[3, 2, 0]]},
 "nets": [{"name": "clk", "terminals": [[0, 0, 0], {"any": [[2, 0, 0], [2, 1, 0], [3, 2, 0]]}],
  "layers": [1, 2], "demand": [1, 2, 2], "weight": 3, "avoid": [[1, 1, 1]],
  "fixed": [[[0, 0, 0], [0, 1, 0]]], "max_stretch": 1.25}]}"#;

#[test]
fn every_option_of_a_net_is_read() {
    let instance = read(RULED);
    let net = &instance.nets()[0];
    let (class, rules) = (instance.class(net.class), net.rules.as_ref().unwrap());
    assert_eq!((class.layers, &*class.demands, class.weight), ([1, 2], &[1, 2, 2][..], 3));
    // A blocked access point is left out.
    assert_eq!(rules.pins, [vec![VertexId(0)], vec![VertexId(2), VertexId(6)]]);
    assert_eq!(rules.avoid, [VertexId(17)]);
    assert_eq!(instance.graph().ends(rules.fixed[0]), [VertexId(0), VertexId(4)]);
    assert_eq!(rules.max_stretch, Some(Cost::from_millionths(1_250_000)));
}

#[test]
fn a_stretch_as_floating_point_prints_it_is_rounded_with_a_note() {
    let instance = read(edited(RULED, "1.25", "3.3000000000000003"));
    assert_eq!(instance.nets()[0].max_stretch(), Some(Cost::from_millionths(3_300_000)));
    super::assert_notes(
        &instance,
        &["max_stretch is rounded to six decimal places, first at nets[0]"],
    );
}

#[test]
fn a_bad_option_is_named_by_field_and_line() {
    let table = r#"
        "any" => "all" => nets[0].terminals[1]
        [[2, 0, 0], [2, 1, 0], [3, 2, 0]] => [] => nets[0].terminals[1], line 2: net "clk" has a pin without an access point
        [2, 0, 0], [2, 1, 0], => => nets[0].terminals[1], line 2: every access point is blocked
        [2, 1, 0] => [2, 9, 0] => nets[0].terminals[1], line 2: [2, 9, 0] is off the grid
        [1, 2], => [2, 1], => nets[0].layers, line 3: net "clk" needs its lowest and then its highest layer, from 0 to 2
        [1, 2], => [1, 3], => nets[0].layers, line 3
        [1, 2], => 1, => nets[0].layers, line 3
        [1, 2, 2] => [1, 2] => nets[0].demand, line 3: net "clk" needs a demand for each of the 3 layers, not 2
        [1, 2, 2] => [1, 0, 2] => nets[0].demand[1], line 3: must be between 1 and
        "weight": 3 => "weight": 0 => nets[0].weight, line 3: must be between 1 and
        "weight": 3 => "weight": 1.5 => nets[0].weight, line 3
        [[1, 1, 1]] => [[0, 0, 0]] => nets[0].terminals[0], line 2: net "clk" must avoid its own terminal
        [[1, 1, 1]] => [[2, 0], [2, 1]] => must avoid every access point of a pin
        [[1, 1, 1]] => [[0, 1, 0]] => nets[0].fixed[0], line 4: net "clk" has a fixed wire from [0, 0, 0] to [0, 1, 0] on a point
        [[1, 1, 1]] => [[1, 1, 7]] => nets[0].avoid[0], line 3: [1, 1, 7] is off the grid
        [0, 1, 0]]] => [0, 2, 0]]] => where there is no edge
        [0, 1, 0]]] => [0, 1]], [[0, 1], [1, 1]], [[1, 1], [1, 0]], [[1, 0], [0, 0]]] => nets[0].fixed[3], line 4
        1.25 => 0.9 => nets[0].max_stretch, line 4: net "clk" needs a stretch between 1 and
        1.25 => "far" => nets[0].max_stretch, line 4: expected a number"#;
    assert_edits_are_refused(RULED, table);
    let graph = r#"{"graph": {"edges": [{"from": 1, "to": 2}]}, "nets": [{"terminals": [1], "layers": [0, 0]}]}"#;
    assert_says(&refusal(graph), "speaks of layers, which only a grid has");
}

/// A result with the fixed wire, unless `fixed` is false, and a path from the driver.
fn result(path: &[[u32; 3]], pin: Option<[u32; 3]>, fixed: bool) -> Vec<u8> {
    let fixed = fixed.then_some([[0, 0, 0], [0, 1, 0]]);
    let edges: Vec<_> = path.windows(2).map(|pair| [pair[0], pair[1]]).chain(fixed).collect();
    let mut tree = serde_json::json!({"net": "clk", "edges": edges});
    pin.inspect(|pin| tree["pins"] = serde_json::json!([[0, 0, 0], pin]));
    serde_json::json!({"trees": [tree]}).to_string().into_bytes()
}

fn verdict(instance: &str, result: &[u8]) -> Verdict {
    let instance = &read(instance);
    let check = Check {
        instance,
        objective: Some(Objective::Wirelength),
        stop: Default::default(),
        threads: 1,
    };
    judge(&check, read_result(instance, result).unwrap(), None, &Limits::default()).unwrap()
}

const STRAIGHT: &[[u32; 3]] = &[[0, 0, 0], [0, 0, 1], [1, 0, 1], [2, 0, 1], [2, 0, 0]];

#[test]
fn the_checker_holds_a_tree_to_every_option() {
    for pin in [Some([2, 0, 0]), None] {
        let found = verdict(RULED, &result(STRAIGHT, pin, true));
        assert_eq!((found.fault, found.wirelength.value), (None, Some(Cost::whole(15))));
    }

    let low = [[0, 0, 0], [1, 0, 0], [2, 0, 0]];
    let through = [[0, 0, 0], [0, 0, 1], [1, 0, 1], [1, 1, 1], [2, 1, 1], [2, 1, 0]];
    let high = [[0, 0, 0], [0, 0, 1], [0, 0, 2], [1, 0, 2], [2, 0, 2], [2, 0, 1], [2, 0, 0]];
    for (result, reason) in [
        (result(STRAIGHT, Some([2, 1, 0]), true), "[2, 1, 0]"),
        (result(&STRAIGHT[..4], Some([2, 0, 1]), true), "access point"),
        (result(STRAIGHT, Some([2, 0, 0]), false), "fixed"),
        (result(&low, Some([2, 0, 0]), true), "layers"),
        (result(&through, Some([2, 1, 0]), true), "avoid"),
        (result(&high, Some([2, 0, 0]), true), "max_stretch"),
    ] {
        let fault = verdict(RULED, &result).fault.unwrap_or_default();
        assert!(fault.contains(reason), "{fault:?} lacks {reason:?}");
    }
    // The cheapest path costs 4, so this one has a stretch of just 1.5.
    assert!(verdict(&edited(RULED, "1.25", "1.5"), &result(&high, None, true)).holds);
    let narrow = edited(RULED, "[{}, {}, {}]", r#"[{}, {"capacity": 1}, {}]"#);
    assert_eq!(verdict(&narrow, &result(STRAIGHT, None, true)).overflow, Some(2));
}

#[test]
fn a_warm_start_finds_the_pins_that_a_tree_reaches() {
    let instance = read(RULED);
    for stale in [None, Some([3, 0, 0])] {
        let start = read_warm_start(&instance, &result(STRAIGHT, stale, true), &Default::default())
            .unwrap()
            .routing;
        assert_eq!((&*start.trees[0].pins, start.size()), (&[VertexId(0), VertexId(2)][..], 5));
    }
}
