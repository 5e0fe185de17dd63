use steinerpack_model::Grid;

use super::*;
use crate::InputFormat;

#[test]
fn formats_are_recognised_by_content_unless_one_is_named() {
    for (bytes, format) in [
        (JSON.into(), InputFormat::Json),
        (LABYRINTH.into(), InputFormat::Labyrinth),
        (ISPD.into(), InputFormat::Ispd),
        (STEINLIB.into(), InputFormat::Steinlib),
        (qoblib(), InputFormat::Qoblib),
    ] {
        assert_eq!(read_instance(&bytes, None).unwrap().1, format);
        assert_eq!(read_instance(&bytes, Some(format)).unwrap().1, format);
        assert_eq!(
            read_instance(&bytes, Some(InputFormat::Ispd)).is_ok(),
            format == InputFormat::Ispd
        );
    }
    assert_says(&refusal("hello"), "not a known format");
    assert_says(&refusal(" \n"), "empty");
    assert_says(&refusal(b"\x7fELF\x02\0\0"), "not text");
}

#[test]
fn labyrinth_has_a_capacity_for_each_direction() {
    let instance = read(LABYRINTH);
    assert_eq!([edge(&instance, 0, 1).unwrap(), edge(&instance, 0, 4).unwrap()], ["1/3", "1/2"]);
    let net = &instance.nets()[1];
    assert_eq!((net.name.as_str(), net.number), ("d0", Some(7)));
    assert_eq!(net.terminals, [VertexId(5), VertexId(6)]);
}

#[test]
fn ispd_has_edges_only_where_a_layer_or_an_adjustment_gives_capacity() {
    let instance = read(ISPD);
    let edges = [(1, 2), (0, 1), (0, 3), (6, 9), (0, 6), (9, 10), (10, 11)];
    let edges = edges.map(|(a, b)| edge(&instance, a, b).unwrap_or_default());
    assert_eq!(edges, ["1/6", "1/0", "", "1/8", "1/-", "1/5", ""]);
}

#[test]
fn ispd_pins_fall_into_tiles_and_wires_take_width_and_spacing() {
    let instance = read(ISPD);
    assert_eq!(instance.nets()[0].terminals, [VertexId(0), VertexId(11)]);
    let between = |a, b| instance.graph().edge_between(VertexId(a), VertexId(b)).unwrap();
    assert_eq!(
        [between(1, 2), between(6, 9)].map(
            |edge| instance.usage(instance.nets()[0].class, instance.resources().of_edge(edge))
        ),
        [2, 5]
    );
}

#[test]
fn steinlib_keeps_the_cheapest_of_parallel_edges_and_skips_remarks() {
    let remarks =
        "SECTION Comment\nName \"tiny\"\nEND\nSECTION Tree Decomposition\nb 1 2\nEND\nEOF";
    let instance = read(edited(STEINLIB, "EOF", remarks));
    assert_eq!([edge(&instance, 0, 1).unwrap(), edge(&instance, 1, 2).unwrap()], ["3/-", "1.5/-"]);
    assert_eq!(instance.graph().edge_count(), 3);
    assert_eq!((instance.name.as_deref(), instance.nets()[0].name.as_str()), (Some("tiny"), "1"));
}

#[test]
fn bad_labyrinth_input_is_named_by_its_line() {
    let table = r#"
        4 3 => 99999 99999 => line 1: a grid of 99999 x 99999 x 1 is too large
        capacity 2 => capacity -2 => line 2: the capacity must be between 0 and
        net 2 => net 3 => line 11: the file ends before net 3 of the 3 announced
        net 2 => net 99999999999 => line 4: the number of nets must be between
        clk 0 3 => clk 0 4000000000 => line 9: expected x, found "d0 7 2" (reading pin 4 of
        clk 0 3 => clk 0 2 => line 8: expected the number of pins
        3 2 => 3 3 => line 7: y must be between 0 and 2, not 3
        3 2 => 3 1.5 => line 7: expected y
        d0 => clk => line 9: two nets are named
        capacity 3 => capacity 3~horizontal capacity 4 => line 4: `horizontal capacity` is given twice
        horizontal capacity 3~ =>  => line 3: the header has no `horizontal capacity`
        capacity 3 => capcity 3 => line 3: expected a line of the header"#;
    assert_edits_are_refused(LABYRINTH, table);
}

#[test]
fn bad_ispd_input_is_named_by_its_line() {
    let table = "
        0 8 => 0 => line 2: expected the value for layer 2
        0 8 => 0 8 8 => line 2: expected the end of the line after 2 layers
        10 20 => 0 20 => line 7: the tile width must be between 1 and
        -20 100 1~ => -21 100 1~ => line 10: the pin at -21 100 is off the grid
        9 139 2 => 9223372036854775807 139 2 => line 11: the pin at
        9 139 2 => 9 139 0 => line 11: the layer must be between 1 and 2
        0 0 1 1 0 1 => 0 0 1 2 0 1 => line 13: the two tiles of an adjustment must be neighbours
        ~3~ => ~4~ => line 15: the file ends before adjustment 4 of 4
        9 139 2 => 9 139 => line 11: expected the layer, but the line ends";
    assert_edits_are_refused(ISPD, table);
}

#[test]
fn bad_steinlib_input_is_named_by_its_line() {
    let table = "
        Edges 5 => Edges 6 => line 4: 6 edges are announced, but only 5 follow
        Terminals 2 => Terminals 3 => line 12: 3 terminals are announced, but only 2 follow
        Nodes 4 => Nodes 4000000000 => line 3: the number of nodes must be between
        E 3 4 2 => E 3 5 2 => line 9: a node number must be between 1 and 4
        E 3 4 2 => E 3 4 -2 => line 9: a cost must not be negative
        E 3 4 2 => A 3 4 2 => line 9: directed graphs are not supported
        T 4 => TP 4 10 => line 14: expected `Terminals`, `T` or `END`
        EOF => SECTION MaximumDegrees~END => line 16: cannot use the section";
    assert_edits_are_refused(STEINLIB, table);
}

#[test]
fn a_file_cut_off_after_any_line_is_refused_with_a_line() {
    for sample in [JSON, LABYRINTH, ISPD, STEINLIB.trim_end_matches("EOF\n")] {
        for (end, _) in sample.trim_end().match_indices('\n') {
            let cut = &sample[..end];
            if cut.ends_with("9 139 2") {
                // Some converters end an ISPD file with its last pin.
                assert_notes(&read(cut), &["without the number of capacity adjustments"]);
            } else {
                assert!(refusal(cut).line.is_some(), "{cut}");
            }
        }
    }
}

#[test]
fn qoblib_is_vertex_disjoint_with_nets_named_by_number_and_roots_first() {
    let instance = read(folder(&[("arcs.dat", ARCS), ("terms.dat", TERMS), ("roots.dat", "3 1")]));
    assert_eq!((instance.vertex_capacity(), instance.graph().edge_count()), (Some(1), 4));
    assert_eq!(instance.nets()[0].terminals, [VertexId(2), VertexId(0)]);
    assert_eq!(instance.nets()[1].name, "2");
}

#[test]
fn a_qoblib_numbering_is_known_as_a_grid_only_if_every_edge_is_a_step() {
    let grid = |more: &str| {
        let instance =
            read(folder(&[("arcs.dat", &format!("{more}{ARCS}")), ("terms.dat", TERMS)]));
        let graph = instance.graph();
        assert!(graph.grid().is_none_or(|grid| grid.points() == graph.vertex_count()));
        graph.grid().map(|Grid { width, height, layers }| [width, height, layers])
    };
    assert_eq!(grid(""), Some([3, 2, 1]));
    assert_eq!(grid("1 7 1\n"), Some([3, 2, 2]));
    assert_eq!(grid("3 4 1\n"), None);
    assert_eq!(grid("1 8 1\n"), None);
}

#[test]
fn bad_qoblib_input_is_named_by_file_and_line() {
    for (name, text, expected) in [
        ("param.dat", "nodes 4", "arcs.dat, line 5: a node number must be between 1 and 4"),
        ("param.dat", "nets 3", "param.dat, line 1: 3 nets are announced, but terms.dat has 2"),
        ("roots.dat", "4 1", "roots.dat, line 1: terms.dat does not give net 1 the node 4"),
        ("other/arcs.dat", ARCS, "arcs.dat is there twice"),
    ] {
        assert_says(
            &refusal(folder(&[("arcs.dat", ARCS), ("terms.dat", TERMS), (name, text)])),
            expected,
        );
    }
    for (arcs, expected) in [
        (edited(ARCS, "5 4 1\n", ""), "arcs.dat, line 7: only the last arc lacks its reverse"),
        (edited(ARCS, "1 2", "l 2"), "arcs.dat, line 1: expected a node number"),
        (edited(ARCS, "1 2", "1 99999999999"), "arcs.dat, line 1: a node number must be between"),
    ] {
        assert_says(&refusal(folder(&[("arcs.dat", &arcs), ("terms.dat", TERMS)])), expected);
    }
    assert_says(&refusal(folder(&[("arcs.dat", ARCS)])), "terms.dat is missing");
}
