//! Imports run one way.

use std::path::Path;

/// Each may use those before it.
const LAYERS: [&str; 9] =
    ["lp", "steiner", "core", "cuts", "colgen", "branch", "heuristics", "global", "driver"];

fn source_within(path: &Path) -> String {
    match path.read_dir() {
        Ok(entries) => entries.map(|entry| source_within(&entry.unwrap().path())).collect(),
        Err(_) => std::fs::read_to_string(path).unwrap(),
    }
}

#[test]
fn no_folder_uses_a_later_one() {
    for (position, layer) in LAYERS.iter().enumerate() {
        let source = source_within(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src").join(layer));
        for later in &LAYERS[position + 1..] {
            assert!(!source.contains(&format!("crate::{later}::")), "{layer} uses {later}");
        }
    }
}
