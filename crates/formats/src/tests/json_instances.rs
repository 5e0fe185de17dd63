use steinerpack_model::Naming;

use super::*;

#[test]
fn layers_give_their_direction_capacity_and_cost() {
    let instance = read(
        r#"{"name": "chip", "edge_capacity": 9, "vertex_capacity": 2,
            "nets": [{"terminals": [[0, 0]]}],
            "grid": {"width": 2, "height": 2, "via_cost": 0.25,
                     "layers": [{"direction": "horizontal", "capacity": 3, "cost": 1.5}, {}]}}"#,
    );
    assert_eq!(edge(&instance, 0, 1).unwrap(), "1.5/3");
    assert_eq!(edge(&instance, 0, 2), None);
    assert_eq!(edge(&instance, 0, 4).unwrap(), "0.25/-");
    assert_eq!(edge(&instance, 4, 6).unwrap(), "1/9");
    assert_eq!((instance.name.as_deref(), instance.vertex_capacity()), (Some("chip"), Some(2)));
}

#[test]
fn single_edges_override_their_layer_or_add_to_it() {
    let instance = read(
        r#"{"edge_capacity": 9, "nets": [{"terminals": [[0, 0]]}],
            "grid": {"width": 2, "height": 2,
                     "layers": [{"direction": "horizontal", "capacity": 3, "cost": 2}, {}],
                     "edges": [{"from": [1, 0], "to": [0, 0], "capacity": 0},
                               {"from": [0, 1], "to": [1, 1], "cost": 5},
                               {"from": [0, 0], "to": [0, 1]},
                               {"from": [0, 0, 1], "to": [0, 0], "capacity": 1}]}}"#,
    );
    let edges = [(0, 1), (2, 3), (0, 2), (0, 4)].map(|(a, b)| edge(&instance, a, b).unwrap());
    assert_eq!(edges, ["2/0", "5/3", "1/9", "1/1"]);
    assert_eq!(edge(&instance, 1, 3), None);
}

#[test]
fn a_point_is_blocked_on_all_layers_unless_it_names_one() {
    let instance = read(
        r#"{"grid": {"width": 4, "height": 1, "layers": [{}, {}], "blocked": [[0, 0], [3, 0, 0]]},
            "nets": [{"terminals": [[3, 0, 1]]}]}"#,
    );
    let degrees: Vec<_> = (0..8).map(|v| instance.graph().links(VertexId(v)).count()).collect();
    assert_eq!(degrees, [0, 2, 2, 0, 0, 2, 3, 1]);
}

#[test]
fn a_number_and_its_digits_name_one_vertex() {
    let instance = read(
        r#"{"graph": {"edges": [{"from": 7, "to": "07", "capacity": 1}, {"from": "7", "to": "é"}]},
            "edge_capacity": 4,
            "nets": [{"terminals": ["7", 7.0, "\u00e9"]}, {"name": 9, "terminals": [7]}]}"#,
    );
    assert!(matches!(instance.graph().naming(), Naming::Names(names) if names.len() == 3));
    assert_eq!([edge(&instance, 0, 1).unwrap(), edge(&instance, 0, 2).unwrap()], ["1/1", "1/4"]);
    let [first, second] = instance.nets() else { panic!("two nets") };
    assert_eq!(first.terminals, [VertexId(0), VertexId(2)]);
    assert_eq!(
        (first.name.as_str(), instance.class(first.class).demand(0), second.name.as_str()),
        ("1", 1, "9")
    );
}

#[test]
fn an_unknown_word_is_refused_with_the_near_name() {
    let table = r#"
        capacity => capcity => layers[0].capcity, line 2: unknown field "capcity"; did you mean "capacity"?
        terminals => pins => expected one of: name, terminals, demand
        "nets" => "edge_cap": 1, "nets" => did you mean "edge_capacity"?
        vertical => verticle => line 2: unknown direction "verticle"; did you mean "vertical"?"#;
    assert_edits_are_refused(JSON, table);
}

#[test]
fn a_bad_value_is_named_by_field_and_line() {
    let table = r#"
        "capacity": 2 => "cost": -1 => grid.layers[0].cost, line 2: a cost must not be negative
        "capacity": 2 => "cost": 1e13 => grid.layers[0].cost, line 2: a cost is at most
        "capacity": 2 => "capacity": -2 => grid.layers[0].capacity, line 2: must be between 0 and
        "capacity": 2 => "capacity": 2.5 => expected a whole number
        "demand": 2 => "demand": 0 => nets[1].demand, line 4: must be between 1 and
        4 => 0 => grid.width, line 1: must be between 1 and
        4 => 1e30 => grid.width, line 1: the number is too large
        4 => 90000000 => grid, line 1: a grid of 90000000 x 3 x 2 is too large
        "width": 4, => => missing field `width`
        4 => 4, "width": 5 => duplicate field `width`
        [2, 1] => [4, 1] => nets[1].terminals[1], line 4: [4, 1] is off the grid
        [2, 1] => [-1, 1] => [-1, 1] is off the grid
        [2, 1] => [2, 1, 0, 0] => nets[1].terminals[1], line 4: invalid length 4
        [2, 1] => "a" => expected a point
        [[1, 1], [2, 1]] => 3 => nets[1].terminals, line 4: invalid type
        [[1, 1], [2, 1]] => [], "fixed": [[[0, 0], [1, 0]]] => nets[1], line 4: net "d0" has no terminals
        d0 => clk => nets[1], line 4: two nets are named "clk"
        4 => 4, "blocked": [[1, 1]] => nets[1].terminals[0], line 4: [1, 1] is blocked
        4 => 4, "blocked": [[1, 1, 2]] => grid.blocked[0], line 1: [1, 1, 2] is off the grid
        4 => 4, "edges": [{"from": [3, 0], "to": [0, 1]}] => grid.edges[0], line 1: an edge of a
        {"direction": "vertical"} => ["vertical", 1, 1] => expected an object
        "nets" => "graph": {"edges": []}, "nets" => not both
        2}]}~ => 2} => line 4: the document ends early
        2}]}~ => 2}]}~{} => line 5: not valid JSON: trailing characters"#;
    assert_edits_are_refused(JSON, table);
}

#[test]
fn a_bad_graph_is_named_by_field() {
    let graph = r#"{"graph": {"edges": [{"from": 1, "to": 2}, {"from": 2, "to": 3}]},
        "nets": [{"terminals": [1]}]}"#;
    let table = r#"
        3 => "1" => graph.edges[1], line 1: the edge from 2 to "1" repeats graph.edges[0]
        3 => 2 => graph.edges[1], line 1: the edge joins 2 to itself
        3 => [0, 0] => graph.edges[1].to, line 1: the vertices of a graph are strings or integers
        [1] => ["x"] => nets[0].terminals[0], line 2: no edge of the graph ends at "x"
        {"terminals": [1]} => => nets, line 2: an instance has between 1 and"#;
    assert_edits_are_refused(graph, table);
    assert_says(&refusal(r#"{"nets": [{"terminals": [1]}]}"#), "needs a `grid` or a `graph`");
}

#[test]
fn deep_nesting_is_refused_without_overflowing_the_stack() {
    let deep = "[".repeat(100_000) + &"]".repeat(100_000);
    assert_says(&refusal(edited(JSON, "[2, 1]", &deep)), "nets[1].terminals[1]");
}
