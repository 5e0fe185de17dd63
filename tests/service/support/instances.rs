//! Instances for the tests.

use serde_json::{Value, json};

/// Two nets that fit side by side: congestion 0 at wirelength 14.
pub fn small() -> String {
    json!({"name": "small", "grid": {"width": 5, "height": 4}, "edge_capacity": 1,
           "nets": [{"name": "clk", "terminals": [[0, 0], [4, 3], [2, 1]]},
                    {"name": "d0", "terminals": [[0, 3], [4, 0]]}]})
    .to_string()
}

/// So crowded that no solver will prove it during a test.
pub fn hard() -> String {
    switchbox(40).to_string()
}

/// Vertex-disjoint nets of four terminals each, on the border of the lowest and the highest layer.
pub fn switchbox(nets: usize) -> Value {
    let border = (1..39).flat_map(|i| [[i, 0], [i, 39], [0, i], [39, i]]);
    let mut pins: Vec<_> = border.flat_map(|[x, y]| [[x, y, 0], [x, y, 3]]).collect();
    fastrand::Rng::with_seed(1).shuffle(&mut pins);
    let nets: Vec<_> = pins.chunks(4).take(nets).map(|pins| json!({"terminals": pins})).collect();
    json!({"grid": {"width": 40, "height": 40, "layers": [{}, {}, {}, {}]},
           "vertex_capacity": 1, "nets": nets})
}

pub const LABYRINTH: &str = "grid 3 3\nvertical capacity 1\nhorizontal capacity 1\nnum net 2\n\
                             a 0 2\n0 0\n2 0\nb 1 2\n0 1\n2 2\n";

pub const ISPD: &str = "grid 3 3 2\nvertical capacity 0 2\nhorizontal capacity 2 0\n\
                        minimum width 1 1\nminimum spacing 0 0\nvia spacing 0 0\n0 0 10 10\n\
                        num net 1\na 0 2 1\n5 5 1\n25 25 1\n0\n";

pub const STEINLIB: &str = "SECTION Graph\nNodes 3\nEdges 2\nE 1 2 4\nE 2 3 5\nEND\n\
                            SECTION Terminals\nTerminals 2\nT 1\nT 3\nEND\nEOF\n";

pub const QOBLIB_ARCS: &str = "1 2 1\n2 1 1\n2 3 1\n3 2 1\n";
pub const QOBLIB_TERMS: &str = "1 1\n3 1\n";
