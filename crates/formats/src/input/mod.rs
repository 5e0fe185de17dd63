//! From bytes to lines of text: archives, encodings, and the limits on sizes.

pub mod archive;
pub mod code_page;
pub mod file_names;
pub mod limits;
pub mod lines;
pub mod notes;
pub mod text;
pub mod unpacked_size;
