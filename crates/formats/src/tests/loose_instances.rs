//! Instances as courses, converters and other programs write them.

use super::*;
use crate::InputFormat;

fn names(instance: &Instance) -> Vec<&str> {
    instance.nets().iter().map(|net| net.name.as_str()).collect()
}

/// Everything that a proof depends on.
fn problem(instance: &Instance) -> Vec<u8> {
    steinerpack_check::write_certificate(instance, &Default::default())
}

#[test]
fn a_course_file_may_have_one_capacity_and_a_line_for_each_net() {
    let instance = read("grid 3 2\ncapacity 5\nnum net 2\n7 0 0 2 1\n8 1 1 1 0\n");
    assert_eq!([edge(&instance, 0, 1).unwrap(), edge(&instance, 0, 3).unwrap()], ["1/5", "1/5"]);
    let net = &instance.nets()[0];
    assert_eq!((net.name.as_str(), net.number), ("7", Some(7)));
    assert_eq!(net.terminals, [VertexId(0), VertexId(5)]);
    assert_notes(&instance, &[]);
    let cut = refusal("grid 3 2\ncapacity 5\nnum net 2\n7 0 0 2 1\n8 1 1 1");
    assert_says(&cut, "line 5: expected y, but the line ends");
}

#[test]
fn a_course_file_may_have_nets_without_ids_and_capacities_of_single_edges() {
    let text =
        "grid 3 2\ncapacity 4\nnum net 2\na 2\n0 0\n2 1\nb 1\n1 1\n2\n1 0 0 0 0\n2 0 2 1 9\n";
    let instance = read(text);
    assert_eq!(names(&instance), ["a", "b"]);
    let edges = [(0, 1), (1, 2), (2, 5)].map(|(a, b)| edge(&instance, a, b).unwrap());
    assert_eq!(edges, ["1/0", "1/4", "1/9"]);
    let table = "
        a 2 => a 1 => line 6: expected a net's name and its number of pins
        a 2 => a 3 => line 7: expected x
        ~2~ => ~3~ => line 11: the file ends before adjustment 3 of 3";
    assert_edits_are_refused(text, table);
}

#[test]
fn header_lines_may_come_in_any_order_and_one_value_may_stand_for_all_layers() {
    let moved = edited(ISPD, "vertical capacity 0 8\n", "");
    let moved = edited(&moved, "via spacing 0 0", "vertical capacity 0 8\nvia spacing 0");
    assert_same(&read(moved), &read(ISPD), "moved");
    let both = read(edited(ISPD, "vertical capacity 0 8\nhorizontal capacity 6 0", "capacity 7"));
    assert_eq!([edge(&both, 0, 3).unwrap(), edge(&both, 6, 7).unwrap()], ["1/7", "1/7"]);
}

#[test]
fn what_an_ispd_file_repeats_or_lacks_is_said_in_notes() {
    let head = "grid 3 2 2\nvertical capacity 0 8\nhorizontal capacity 6 0\nminimum width 2 2\n";
    let loose = read(format!("{head}minimum width 2 2\nnum net 1\nclk 4 2\n0 0\n2 1\n"));
    let rest =
        "minimum spacing 0 0\nvia spacing 0 0\n0 0 1 1\nnum net 1\nclk 4 2 1\n0 0 1\n2 1 1\n0\n";
    assert_eq!(problem(&loose), problem(&read(format!("{head}{rest}"))));
    let notes = [
        "line 5 repeats `minimum width`",
        "no `minimum spacing`; it is taken as 0",
        "no origin",
        "the nets have no width",
        "the pins have no layer",
        "without the number of capacity adjustments",
    ];
    assert_notes(&loose, &notes);
}

#[test]
fn a_grid_without_layers_is_ispd_if_it_has_rules_for_wires() {
    let text = edited(LABYRINTH, "num net", "minimum width 1\nminimum spacing 1\nnum net");
    let (instance, format) = read_instance(text.as_bytes(), None).unwrap();
    assert_eq!(format, InputFormat::Ispd);
    assert_eq!(instance.layer_usage(instance.nets()[0].class, 0), 2);
}

#[test]
fn a_count_that_is_too_low_is_only_a_hint() {
    for (sample, old, new, note) in [
        (LABYRINTH, "net 2", "net 1", "line 4 announces 1 nets, but all 2 are read"),
        (ISPD, "\n3\n", "\n0\n", "line 12 announces 0 adjustments, but all 3 are read"),
        (STEINLIB, "Edges 5", "Edges 4", "line 4 announces 4 edges"),
        (STEINLIB, "Terminals 2", "Terminals 0", "line 12 announces 0 terminals"),
    ] {
        let instance = read(edited(sample, old, new));
        assert_eq!(problem(&instance), problem(&read(sample)), "{new}");
        assert_notes(&instance, &[note]);
    }
    let instance =
        read(folder(&[("arcs.dat", ARCS), ("terms.dat", TERMS), ("param.dat", "nets 1")]));
    assert_notes(&instance, &["terms.dat has 2"]);
}

#[test]
fn a_name_may_start_like_a_comment_while_comments_stay_comments() {
    for name in ["#CS", "//a"] {
        for old in ["clk", "d0"] {
            let expected = ["clk", "d0"].map(|it| if it == old { name } else { it });
            assert_eq!(names(&read(edited(LABYRINTH, old, name))), expected);
        }
        let remarked = edited(ISPD, "clk 4 2 1", &format!("# the clock\n{name} 4 2 1\n# its pins"));
        assert_eq!(names(&read(remarked)), [name]);
    }
    for (old, new) in [
        ("d0 7 2", "#old 3 2\n#0 0\n#1 1\nd0 7 2"),
        ("clk 0 3", "#net 1\nclk 0 3"),
        ("3 2\n", "#3 1\n3 2\n"),
    ] {
        assert_same(&read(edited(LABYRINTH, old, new)), &read(LABYRINTH), new);
    }
    let numeric = edited(LABYRINTH, "clk", "5");
    for comment in ["#net 1", "#4 0 3", "# 0 2 1", "#x 0 2 1"] {
        assert_same(
            &read(edited(&numeric, "5 0 3", &format!("{comment}\n5 0 3"))),
            &read(&numeric),
            comment,
        );
    }
}

#[test]
fn costs_with_more_than_six_decimals_are_rounded_with_a_note() {
    let instance = read(edited(&edited(STEINLIB, "1.5", "1.7320508075688772"), "4 2", "4 5e-07"));
    assert_eq!(
        [edge(&instance, 1, 2).unwrap(), edge(&instance, 2, 3).unwrap()],
        ["1.732051/-", "0.000001/-"]
    );
    assert_notes(&instance, &["rounded to six decimal places, first at line 7 (2 in all)"]);

    let instance = read(edited(JSON, r#""capacity": 2"#, r#""cost": 0.30000000000000004"#));
    assert_eq!(edge(&instance, 0, 1).unwrap(), "0.3/-");
    assert_notes(&instance, &["first at grid.layers[0].cost"]);

    let graph = r#"{"graph": {"edges": [{"from": 1, "to": 2, "cost": 0.6666666666666666}]},
        "nets": [{"terminals": [1, 2]}]}"#;
    assert_notes(&read(graph), &["first at graph.edges[0].cost"]);
    let arcs = ARCS.replace("2 5 1\n5 2 1", "2 5 0.1234567\n5 2 0.1234567");
    assert_notes(&read(folder(&[("arcs.dat", &arcs), ("terms.dat", TERMS)])), &["rounded"]);
}

#[test]
fn nets_without_pins_are_left_out_with_a_note() {
    let text = edited(LABYRINTH, "net 2\n", "net 4\nspare 1 0\ntie 2 0\n");
    let instance = read(&text);
    assert_eq!(names(&instance), ["clk", "d0"]);
    assert_notes(&instance, &[r#"net "spare" has no pins, and is left out (2 in all)"#]);
    assert_says(&refusal(edited(&text, "d0", "clk")), "line 11: two nets are named");
    assert_says(&refusal(edited(&text, "tie", "d0")), "line 11: two nets are named");

    let json =
        edited(JSON, r#""nets": ["#, r#""nets": [{"terminals": []}, {"terminals": [[0, 1]]}, "#);
    assert_eq!(names(&read(&json)), ["2", "clk", "d0"]);
    let none = "grid 2 2\ncapacity 1\nnum net 1\na 0 0\n";
    assert_says(&refusal(none), r#"line 4: net "a" has no terminals"#);
}

#[test]
fn stray_or_cut_lines_are_not_taken_for_another_form() {
    let stray_pin = edited(ISPD, "clk 4 2 1", "clk 4 1");
    assert_says(&refusal(stray_pin), "line 11: expected the end of the line after the number of");
    let uncounted = "grid 3 2\ncapacity 5\nnum net 1\n7 0 0 2 1\n1 0 2 0 0\n";
    assert_says(&refusal(uncounted), "line 5: expected the end of the line after the number of");
    let cut = "grid 4 4 1\ncapacity 5\nnum net 1\na 0 1 1\n0 0 1\n1\n1 2 1 1 3";
    assert_says(&refusal(cut), "line 7: expected the layer");
}
