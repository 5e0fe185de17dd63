//! The project's own formats: the JSON instance and the JSON result.

mod convert;
mod document;
mod graph;
mod grid;
mod instance;
mod net;
mod relaxed;
mod result;
mod soft_grid;
mod values;

pub use convert::{check_convertible, write_instance};
pub use document::suggest;
pub use instance::read_instance;
pub use result::{read_result, write_json};

use crate::input::lines::Line;

/// Whether a line starts a JSON document, or a block comment above one.
pub fn opens(line: Line<'_>) -> bool {
    let text = line.rest();
    let inside = text.strip_prefix('{').map(str::trim_start);
    // A title or a net's name may start with a brace too, but then a word follows it.
    text.starts_with("/*")
        || inside.is_some_and(|inside| {
            !inside.starts_with(char::is_alphanumeric) || inside.contains(':')
        })
}
