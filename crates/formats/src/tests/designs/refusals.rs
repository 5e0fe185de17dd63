use super::{CELLS, DEF, Design, TECH};
use crate::tests::{assert_says, folder, refusal};
use crate::{Limits, read_instance_within};

#[test]
fn a_fault_in_def_names_file_line_and_thing() {
    let table = r#"
        + PLACED ( 9500 6500 ) N => + UNPLACED => top.def, line 9: cell "b" is not placed
        b BUF => b NAND => top.def, line 9: cell "b" is of macro "NAND", which is in no LEF
        - b BUF => - a BUF => top.def, line 9: cell "a" is listed twice
        6500 ) N => 6500 ) X => top.def, line 9: expected an orientation
        ( 500 500 ) N ; => ( 500 500 ) N => top.def, line 9: expected `;`
        9500 6500 => 9500 6e99 => top.def, line 9: expected a coordinate from
        ( b A ) => ( c A ) => top.def, line 16: net "n1" names cell "c", which is not in COMPONENTS
        ( b A ) => ( b Z ) => top.def, line 16: net "n1" names pin "Z", which is not in macro "BUF"
        PIN in => PIN out => top.def, line 15: net "in" names pin "out", which is not in PINS
        - n1 => - in => top.def, line 16: two nets are named "in"
        + USE SIGNAL => + NONDEFAULTRULE fat => top.def, line 16: rule "fat" is neither in
        + USE SIGNAL => + ROUTED m2 ( 0 0 ) v9 => top.def, line 16: via "v9" is neither in
        LAYER m1 m3 => LAYER m1 m7 => top.def, line 5: layer "m7" is in no LEF
        + PLACED ( 0 4500 ) N => => top.def, line 12: net "in" cannot reach pin "in": it is not placed
        9500 6500 => 19500 6500 => top.def, line 16: net "n1" cannot reach pin "A" of cell "b": it lies outside the die
        DIEAREA ( 0 0 ) ( 12500 9000 ) ; => => top.def: there is no DIEAREA
        ( 12500 9000 ) => ( 12500 0 ) => top.def, line 4: the DIEAREA is empty
        ( 12500 9000 ) => ( 2000000000 2000000000 ) => is too large"#;
    for row in table.trim().lines() {
        let cells: Vec<_> = row.split("=>").map(str::trim).collect();
        let said = Design::new().def(cells[0], cells[1]).refusal();
        assert!(said.contains(cells[2]), "{said} lacks {}", cells[2]);
    }
}

#[test]
fn a_fault_in_lef_names_file_line_and_thing() {
    let says = |design: Design, part: &str| {
        assert!(design.refusal().contains(part), "{}", design.refusal())
    };
    says(
        Design::new().cells("END BUF", "END INV"),
        r#"cells.lef, line 6: expected "BUF" after END, found "INV""#,
    );
    says(
        Design::new().cells("0.3 0.3", "0.3 wide"),
        r#"cells.lef, line 4: expected a length in microns, found "wide""#,
    );
    says(
        Design::new().cells("LAYER m1", "LAYER c1"),
        r#"cannot reach pin "A" of cell "a": it has no shape on a routing layer"#,
    );
    says(
        Design::new().cells("RECT 0 0 4 2", "RECT ITERATE 0 0 4 2 DO 999999 BY 999999 STEP 1 1"),
        "line 11: too large",
    );
    says(
        Design { tech: TECH.replace("DIRECTION VERTICAL ;", ""), ..Design::new() },
        r#"tech.lef, line 5: layer "m2" needs DIRECTION"#,
    );
    says(Design { tech: CELLS.into(), ..Design::new() }, "the technology's LEF is missing");
    says(Design { cells: DEF.into(), ..Design::new() }, "cells.lef, line 2: this is DEF");
    says(Design { def: TECH.into(), ..Design::new() }, "top.def, line 2: expected `DISTANCE`");
}

#[test]
fn a_file_that_is_cut_off_anywhere_is_refused() {
    for end in 0..DEF.trim_end().len() {
        let said = Design { def: DEF[..end].into(), ..Design::new() }.refusal();
        assert!(said.starts_with("top.def, line "), "{end}: {said}");
    }
    assert!(
        Design { def: DEF[..DEF.find("( b A").unwrap()].into(), ..Design::new() }
            .refusal()
            .contains("line 16: the file ends inside NETS")
    );
    for end in 0..CELLS.find("\nMACRO ROM").unwrap() {
        assert!(
            Design { cells: CELLS[..end].into(), ..Design::new() }.try_read().is_err(),
            "{end}"
        );
    }
}

#[test]
fn a_buried_pin_is_refused_but_one_that_is_only_hemmed_in_is_left_to_the_solver() {
    let walled = |rects: &str| {
        let entries = ["m2", "m3", "m4"].map(|layer| format!("- LAYER {layer} {rects} ;")).concat();
        Design::new().with(&format!("BLOCKAGES 3 ; {entries} END BLOCKAGES"))
    };
    let said = walled("RECT ( 8000 5000 ) ( 12500 9000 )").refusal();
    assert!(
        said.contains(r#"net "n1" cannot reach pin "A" of cell "b": obstacles cover it"#),
        "{said}"
    );
    walled("RECT ( 8000 5000 ) ( 9100 9000 ) RECT ( 8000 5000 ) ( 12500 6100 )").read();
}

#[test]
fn a_wrong_option_or_weight_is_named() {
    let with = |set: fn(&mut crate::DesignOptions)| Design::new().options(set).refusal();
    assert!(
        with(|it| it.min_layer = Some("m22".into()))
            .starts_with(r#"min_layer: there is no routing layer "m22"; did you mean "m2"?"#)
    );
    assert!(with(|it| it.min_layer = Some("m4".into())).contains("run one way only"));
    assert!(
        with(|it| it.clock_max_layer = Some("m1".into()))
            .starts_with(r#"clock_max_layer: "m2" lies above "m1""#)
    );
    assert!(
        with(|it| it.adjustment = vec!["poly=0.5".parse().unwrap()])
            .starts_with("adjustment: there is no")
    );
    assert!(with(|it| it.gcell_size = Some(f64::NAN)).starts_with("gcell_size: "));
    assert!(with(|it| it.via_cost = Some(0.0)).starts_with("via_cost: "));

    let weighted = |text: &str| Design { weights: Some(text.into()), ..Design::new() }.refusal();
    assert_eq!(weighted("n1 2\nn2 3"), r#"critical.txt, line 2: the design has no net "n2""#);
    assert!(weighted("n1 0.5").contains("line 1: expected a whole weight"));
    assert!(weighted("n1 2 0.9").contains("line 1: expected a factor from 1"));
}

#[test]
fn a_design_needs_all_its_files_and_keeps_to_the_limits() {
    assert_says(&refusal(DEF), "a DEF needs the LEF");
    assert_says(&refusal(TECH), "this is LEF");
    assert_says(&refusal(folder(&[("a.lef", TECH), ("b.lef", CELLS)])), "no DEF");
    assert_says(
        &refusal(folder(&[("a.def", DEF), ("b.def", DEF), ("a.lef", TECH)])),
        "b.def: a design has one DEF",
    );

    let whole = folder(&[("a.def", DEF), ("a.lef", TECH), ("b.lef", CELLS)]);
    for limits in
        [Limits { vertices: 47, ..Limits::default() }, Limits { nets: 1, ..Limits::default() }]
    {
        assert_says(
            &read_instance_within(&whole, None, &limits).map(drop).unwrap_err(),
            "too large",
        );
    }
}

#[test]
fn a_few_words_cannot_stand_for_endless_shapes() {
    let via =
        "VIA many LAYER m2 ; RECT ITERATE 0 0 1 1 DO 1000 BY 100 STEP 0 0 ; END many MACRO BUF";
    let pins: String =
        (0..30).map(|pin| format!("- p{pin} + VIA many ( 0 0 ) + FIXED ( 0 0 ) N ;")).collect();
    let strips = "OBS LAYER m2 ; RECT ITERATE 0 0 9 0.001 DO 1 BY 3000 STEP 0 0.002 ;
                  LAYER m4 ; RECT ITERATE 0 0 0.001 9 DO 3000 BY 1 STEP 0.002 0 ;";
    let designs = [
        Design::new().def("+ USE SIGNAL", "+ ROUTED m2 ( 0 0 ) v23 DO 3000 BY 3000 STEP 0 0"),
        Design::new().cells("MACRO BUF", via).def("END PINS", &format!("{pins} END PINS")),
        Design::new().cells("OBS", strips).cell("rom ROM + FIXED ( 0 0 ) N"),
        Design::new()
            .cells("RECT 0.1 0.1 0.3 0.3", "RECT ITERATE 0 0 1 1 DO 1000 BY 1000 STEP 9 9")
            .def("( b A )", &"( b A ) ".repeat(20)),
    ];
    for design in designs {
        assert!(design.refusal().contains("too large"), "{}", design.refusal());
    }
}
