//! What the reader guesses, rounds or leaves out of a design is said, and nothing else.

use super::{CELLS, Design, fingerprint};
use crate::tests::assert_notes;

/// The design is read as the plain one, with just these notes.
#[track_caller]
fn assert_same_with_notes(design: &Design, notes: &[&str]) {
    let instance = design.read();
    assert_eq!(fingerprint(&instance), fingerprint(&Design::new().read()));
    assert_notes(&instance, notes);
}

#[test]
fn only_a_fraction_other_than_zero_gets_a_note() {
    assert_same_with_notes(&Design::new().def("( 500 500 )", "( 500.0 5e2 )"), &[]);
    assert_same_with_notes(
        &Design::new().def("( 500 500 )", "( 499.99999999999994 500 )"),
        &["rounded to whole ones, first at top.def, line 8"],
    );
}

#[test]
fn a_sections_count_is_only_a_hint() {
    assert_same_with_notes(
        &Design::new().def("COMPONENTS 2", "COMPONENTS 0").def("NETS 2", "NETS 3"),
        &["line 7 announces 0 COMPONENTS, but 2 follow", "line 14 announces 3 NETS, but 2 follow"],
    );
}

#[test]
fn of_two_macros_with_one_name_the_first_counts() {
    let cells = format!("{CELLS}{}", CELLS.replace("RECT 0.1 0.1 0.3 0.3", "RECT 4 4 5 5"));
    assert_same_with_notes(
        &Design { cells, ..Design::new() },
        &[r#"cells.lef, line 13: macro "BUF" is defined again, and the first counts (2 in all)"#],
    );
}

#[test]
fn missing_tracks_come_from_the_pitch() {
    assert_same_with_notes(
        &Design::new().def("LAYER m1 m3", "LAYER m1"),
        &[r#"layer "m3" has no TRACKS in its direction"#],
    );
}

#[test]
fn missing_units_are_those_of_the_standard() {
    let instance = Design::new().def("UNITS DISTANCE MICRONS 1000 ;", "").read();
    assert_eq!(instance.design().unwrap().gcells.units_per_micron, 100);
    assert_notes(&instance, &["no UNITS, so a micron is 100"]);
}

#[test]
fn a_net_with_wires_is_named_as_not_routed() {
    let instance = Design::new().def("+ USE SIGNAL", "+ ROUTED m3 ( 100 100 ) ( 900 * )").read();
    assert_eq!(instance.nets().len(), 1);
    assert_notes(&instance, &[r#"net "n1" has wires already, and is not routed"#]);
}
