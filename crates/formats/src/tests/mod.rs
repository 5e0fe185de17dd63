//! The readers and writers, through the functions that the rest of the crate calls.

mod archives;
mod contest;
mod conversions;
mod designs;
mod json_instances;
mod limits;
mod loose_instances;
mod net_options;
mod ordinary_files;
mod other_routers;
mod pictures;
mod results;
mod text_instances;

use steinerpack_model::{Edge, Instance, VertexId};

use super::{FormatError, Limits, bundle, read_instance, read_instance_within};

const JSON: &str = r#"{"grid": {"width": 4, "height": 3,
  "layers": [{"direction": "horizontal", "capacity": 2}, {"direction": "vertical"}]},
 "nets": [{"name": "clk", "terminals": [[0, 0], [3, 2, 1]]},
  {"name": "d0", "terminals": [[1, 1], [2, 1]], "demand": 2}]}
"#;

const LABYRINTH: &str = "grid 4 3
vertical capacity 2
horizontal capacity 3
num net 2
clk 0 3
0 0
3 2
3 0
d0 7 2
1 1
2 1
";

const ISPD: &str = "grid 3 2 2
vertical capacity 0 8
horizontal capacity 6 0
minimum width 1 2
minimum spacing 1 3
via spacing 0 0
-20 100 10 20
num net 1
clk 4 2 1
-20 100 1
9 139 2
3
0 0 1 1 0 1 0
1 1 2 0 1 2 5
1 1 2 2 1 2 0
";

const STEINLIB: &str = "33D32945 STP File, STP Format Version 1.0
SECTION Graph
Nodes 4
Edges 5
E 1 2 7
E 2 1 3
E 2 3 1.5
E 3 3 1
E 3 4 2
END
SECTION Terminals
Terminals 2
T 1
T 4
END
EOF
";

const ARCS: &str = "1 2 1\n2 1 1\n2 3 1\n3 2 1\n2 5 1\n5 2 1\n4 5 1\n5 4 1\n";
const TERMS: &str = "1 1\n3 1\n4 2\n5 2\n";

fn read(bytes: impl AsRef<[u8]>) -> Instance {
    read_instance(bytes.as_ref(), None).unwrap().0
}

fn refusal(bytes: impl AsRef<[u8]>) -> FormatError {
    read_instance(bytes.as_ref(), None).map(drop).unwrap_err()
}

/// `sample` with the first `old` replaced.
fn edited(sample: &str, old: &str, new: &str) -> String {
    assert!(sample.contains(old), "{old}");
    sample.replacen(old, new, 1)
}

fn folder(files: &[(&str, &str)]) -> Vec<u8> {
    let files = files.iter().map(|(name, text)| (name.to_string(), text.as_bytes().to_vec()));
    bundle(&files.collect::<Vec<_>>()).unwrap()
}

fn qoblib() -> Vec<u8> {
    folder(&[("arcs.dat", ARCS), ("terms.dat", TERMS)])
}

/// The cost and capacity of the edge between two vertices, such as `1.5/2` or `1/-`.
fn edge(instance: &Instance, a: u32, b: u32) -> Option<String> {
    let graph = instance.graph();
    let Edge { cost, capacity, .. } = instance.edge(graph.edge_between(VertexId(a), VertexId(b))?);
    Some(format!("{cost}/{}", capacity.map_or("-".into(), |capacity| capacity.to_string())))
}

#[track_caller]
fn assert_same(actual: &Instance, expected: &Instance, case: &str) {
    assert_eq!(format!("{actual:?}"), format!("{expected:?}"), "{case}");
}

#[track_caller]
fn assert_says(error: &FormatError, part: &str) {
    assert!(error.to_string().contains(part), "{error} lacks {part:?}");
}

#[track_caller]
fn assert_notes(instance: &Instance, parts: &[&str]) {
    let notes = &instance.notes.sentences;
    let all_match = notes.iter().zip(parts).all(|(note, part)| note.contains(part));
    assert!(all_match && notes.len() == parts.len(), "{notes:?} are not {parts:?}");
}

/// Each row of `table` reads `old => new => part of the error`, with `~` for a line break.
#[track_caller]
fn assert_edits_are_refused(sample: &str, table: &str) {
    for row in table.trim().lines().map(|row| row.replace('~', "\n")) {
        let cells: Vec<_> = row.split("=>").map(|cell| cell.trim_matches(' ')).collect();
        assert_says(&refusal(edited(sample, cells[0], cells[1])), cells[2]);
    }
}
