use serde_json::{Value, json};
use steinerpack_model::Options;
use steinerpack_solver::{Context, solve};

use super::*;
use crate::OutputFormat::{self, Drawing, Svg};
use crate::write_outcome;

/// A row of three points, whose first edge two nets must share.
const ROW: &str = r#"{"grid": {"width": 3, "height": 1}, "edge_capacity": 4,
    "nets": [{"name": "a", "terminals": [[0, 0], [2, 0]]},
             {"name": "b", "terminals": [[0, 0], [1, 0]], "demand": 2}]}"#;

fn picture(sample: impl AsRef<[u8]>, format: OutputFormat) -> String {
    let instance = read(sample);
    let outcome = solve(&instance, &Options::default(), Context::default()).unwrap();
    String::from_utf8(write_outcome(&instance, &outcome, format).unwrap()).unwrap()
}

fn drawing(sample: impl AsRef<[u8]>) -> Value {
    picture(sample, Drawing).parse().unwrap()
}

#[test]
fn a_drawing_has_the_loads_and_keeps_nets_on_one_edge_apart() {
    let drawing = drawing(ROW);
    let edges =
        json!({"ends": [0, 1, 1, 2], "capacities": [4, 4], "loads": [3, 1], "levels": [75, 25]});
    assert_eq!(drawing["edges"], edges);
    assert_eq!(
        drawing["heat"],
        json!([{"cell": 1, "columns": 3, "rows": 1, "levels": [75, 50, 25]}])
    );
    assert_eq!(drawing["nets"]["lanes"], json!([0, 1]));
    assert_eq!(drawing["nets"]["trees"][1], json!([0]));
    assert_eq!(drawing["fullest"][0]["vertices"], json!([0, 1]));
}

#[test]
fn heat_is_against_the_largest_load_or_the_vertices_where_edges_have_no_capacity() {
    let levels = |capacity| {
        drawing(edited(ROW, r#""edge_capacity": 4,"#, capacity))["heat"][0]["levels"].take()
    };
    assert_eq!(levels(""), json!([100, 66, 33]));
    assert_eq!(levels(r#""vertex_capacity": 4,"#), json!([50, 50, 25]));
}

#[test]
fn overflow_and_the_bottleneck_are_marked() {
    let tight = edited(ROW, "4", "2");
    let drawing = drawing(&tight);
    assert_eq!(drawing["heat"][0]["levels"], json!([101, 101, 50]));
    assert_eq!(drawing["bottleneck"]["edges"], json!([[0, 1]]));
    assert_eq!(drawing["bottleneck"]["nets"], json!([0, 1]));
    assert!(picture(&tight, Svg).contains(r#"id="bottleneck""#));
    assert!(!picture(ROW, Svg).contains(r#"id="bottleneck""#));
}

#[test]
fn a_result_without_a_routing_still_has_a_picture() {
    let walled = edited(ROW, r#""height": 1"#, r#""height": 1, "blocked": [[1, 0]]"#);
    let walled = edited(&walled, "[[0, 0], [1, 0]]", "[[0, 0]]");
    assert_eq!(drawing(&walled)["nets"]["trees"], json!([]));
    assert!(picture(&walled, Svg).contains("Proven infeasible"));
}

#[test]
fn every_input_format_is_drawn_with_finite_coordinates() {
    let point = r#"{"grid": {"width": 1, "height": 1}, "nets": [{"terminals": [[0, 0]]}]}"#;
    let texts = [JSON, LABYRINTH, ISPD, STEINLIB, point].map(|text| text.as_bytes().to_vec());
    for sample in texts.into_iter().chain([qoblib()]) {
        let svg = picture(&sample, Svg);
        assert!(svg.contains("h0") && !svg.contains("NaN") && !svg.contains("inf "), "{svg}");
        assert!(drawing(&sample)["positions"].as_array().unwrap().iter().all(Value::is_number));
    }
}

#[test]
fn a_path_is_laid_out_as_a_line_along_x() {
    let drawing = drawing(STEINLIB);
    let positions: Vec<f64> = serde_json::from_value(drawing["positions"].clone()).unwrap();
    assert!(((positions[0] - positions[6]).abs() - 3.0).abs() < 0.3, "{positions:?}");
    assert!(positions.iter().skip(1).step_by(2).all(|&y| y < 0.5), "{positions:?}");
}

#[test]
fn many_nets_make_a_heat_map_whose_cells_grow_with_the_grid() {
    let nets: Vec<_> = (0..301).map(|x| json!({"terminals": [[x, 0], [x, 1]]})).collect();
    let chip = json!({"grid": {"width": 1500, "height": 2}, "edge_capacity": 1, "nets": nets});
    let svg = picture(chip.to_string(), Svg);
    // Cells are six points wide, so the nets fill 50 of them and a sixth of the next.
    assert!(svg.contains(r##"<path fill="#fbdc5c" d="M0 0h50v1h-50z"/>"##), "{svg}");
    assert!(svg.contains(r##"<path fill="#1d2a5e" d="M50 0h1v1h-1z"/>"##), "{svg}");
}

#[test]
fn names_stay_text_in_a_picture() {
    let svg = picture(edited(ROW, r#""a""#, r#""<a>&\u0001\uffff""#), Svg);
    assert!(
        svg.contains(">&lt;a&gt;&amp;\u{fffd}\u{fffd}</text>") && !svg.contains("<a>"),
        "{svg}"
    );
}

#[test]
fn access_points_points_to_avoid_and_fixed_wires_are_drawn() {
    let ruled = r#"{"grid": {"width": 3, "height": 2}, "nets": [{"terminals": [[0, 0], {"any": [[2, 0], [2, 1]]}],
        "avoid": [[1, 1]], "fixed": [[[0, 0], [0, 1]]]}]}"#;
    let nets = drawing(ruled)["nets"].take();
    assert_eq!(
        nets["rules"],
        json!([{"net": 0, "access_points": [2, 5], "avoid": [4], "fixed": [1]}])
    );
    assert_eq!(nets["terminals"], json!([[0, 2]]));
    for mark in [r#"class="access""#, r#"class="avoid""#, r#"dasharray="3 4""#] {
        let marked = |sample| picture(sample, Svg).contains(mark);
        assert!(marked(ruled) && !marked(ROW), "{mark}");
    }
}
