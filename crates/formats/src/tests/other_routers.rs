//! The verdict on routings as other routers write them, also on those that do not hold.

use steinerpack_check::{Check, Verdict};
use steinerpack_model::Cost;

use super::*;
use crate::{judge, read_result};

/// Layer 1 is horizontal and layer 2 vertical. A wire takes 2 of a capacity of 2.
fn chip(nets: &[(&str, &[[u32; 2]])]) -> Instance {
    let mut text = format!(
        "grid 40 30 2\nvertical capacity 0 2\nhorizontal capacity 2 0\nminimum width 1 1\n\
         minimum spacing 1 1\nvia spacing 0 0\n0 0 1 1\nnum net {}\n",
        nets.len()
    );
    for (id, (name, pins)) in nets.iter().enumerate() {
        text += &format!("{name} {id} {} 1\n", pins.len());
        text.extend(pins.iter().map(|[x, y]| format!("{x} {y} 1\n")));
    }
    read(text + "0\n")
}

fn verdict(instance: &Instance, result: &str) -> Verdict {
    let check = Check { instance, objective: None, stop: Default::default(), threads: 1 };
    let reading = read_result(instance, result.as_bytes()).unwrap();
    judge(&check, reading, None, &Limits::default()).unwrap()
}

#[track_caller]
fn assert_figures(verdict: &Verdict, holds: bool, wirelength: u64, overflow: u64) {
    let found = (verdict.holds, verdict.wirelength.value, verdict.overflow);
    assert_eq!(found, (holds, Some(Cost::whole(wirelength)), Some(overflow)), "{verdict:?}");
}

#[track_caller]
fn assert_has(text: &Option<String>, part: &str) {
    assert!(text.as_ref().is_some_and(|text| text.contains(part)), "{text:?} lacks {part:?}");
}

const ROW: (&str, &[[u32; 2]]) = ("row", &[[0, 0], [4, 0]]);
const ROW_WIRE: &str = "(0,0,1)-(4,0,1)\n!\n";

#[test]
fn the_count_of_segments_is_only_a_hint() {
    for count in ["0", "7", "-1"] {
        let verdict = verdict(&chip(&[ROW]), &format!("row 0 {count}\n{ROW_WIRE}"));
        assert_figures(&verdict, true, 4, 0);
        assert_has(&verdict.note, &format!("line 1 announces {count} segments, but 1 follow"));
    }
}

#[test]
fn a_wire_against_its_layer_counts_and_overflows() {
    let instance = chip(&[("a", &[[0, 0], [1, 2]]), ("b", &[[1, 1], [1, 2]])]);
    let verdict =
        verdict(&instance, "a 0\n(0,0,1)-(1,0,1)\n(1,0,1)-(1,2,1)\n!\nb 1\n(1,2,1)-(1,1,1)\n!");
    assert_figures(&verdict, false, 4, 6);
    assert_eq!(verdict.congestion.value, Some(4));
    assert_has(
        &verdict.fault,
        r#"line 3: net "a" has a wire where layer 1 has no vertical tracks"#,
    );
}

#[test]
fn open_and_unknown_nets_leave_figures_for_the_wires_that_are_there() {
    let instance = chip(&[ROW, ("open", &[[0, 0], [9, 0]])]);
    let open = verdict(&instance, &format!("row 0\n{ROW_WIRE}open 1\n(0,0,1)-(1,0,1)\n!"));
    assert_figures(&open, false, 5, 2);
    assert_has(&open.note, "as written; nets without a legal tree: 1 of 2");

    let unknown = verdict(&instance, &format!("row 0\n{ROW_WIRE}other 1\n{ROW_WIRE}"));
    assert_figures(&unknown, false, 4, 0);
    assert_has(&unknown.fault, r#"no net "other""#);
}

#[test]
fn a_skipped_net_of_over_1000_pins_gets_a_word_on_the_contest() {
    for (pins, is_excused) in [(1000, false), (1001, true)] {
        // Pins that share a tile count one by one.
        let pins: Vec<_> = (0..pins).map(|pin| [pin % 30, 5]).collect();
        let instance = chip(&[("none", &[]), ROW, ("reset", &pins)]);
        let verdict = verdict(&instance, &format!("row 1\n{ROW_WIRE}"));
        assert_figures(&verdict, false, 4, 0);
        assert_has(&verdict.fault, r#"net "reset" does not reach"#);
        assert_eq!(verdict.note.unwrap().contains("excuses nets of over 1000 pins"), is_excused);
    }
}

#[test]
fn a_routing_may_list_a_net_without_pins() {
    let verdict = verdict(&chip(&[("none", &[]), ROW]), &format!("none 0 0\n!\nrow 1\n{ROW_WIRE}"));
    assert_figures(&verdict, true, 4, 0);
    assert_has(&verdict.note, r#"in the instance, net "none" has no pins"#);
    let wired = format!("none 0\n{ROW_WIRE}row 1\n{ROW_WIRE}");
    assert_has(
        &self::verdict(&chip(&[("none", &[]), ROW]), &wired).fault,
        "has a wire, but no pins",
    );
}

#[test]
fn a_result_with_a_false_figure_gets_the_true_one() {
    let result = r#"{"status": "feasible", "objective": "wirelength", "stop_reason": "method",
        "congestion": {"value": 0, "bound": null}, "wirelength": {"value": 9, "bound": null}, "overflow": 0,
        "stats": {"seconds": 0, "nodes": 0, "iterations": 0, "columns": 0, "root_relaxation": null, "work": 0},
        "trees": [{"net": "a", "edges": [[[0, 0, 0], [1, 0, 0]]]}]}"#;
    assert_figures(&verdict(&chip(&[("a", &[[0, 0], [1, 0]])]), result), false, 1, 0);
}
