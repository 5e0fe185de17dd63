//! Bytes to instances, and results to bytes and back.
//!
//! This crate changes with every release. The stable interface is the crate `steinerpack`.

mod error;
mod explain;
mod in_parallel;
mod input;
mod instances;
mod ispd;
mod ispd24;
mod json;
mod kinds;
mod lefdef;
mod numbered;
mod qoblib;
mod render;
mod results;
mod steinlib;
#[cfg(test)]
mod tests;
mod vertex_ref;
mod warm_start;
mod wiring;

pub use error::FormatError;
pub use explain::explain;
pub use input::archive::bundle;
pub use input::file_names::is_qoblib_file;
pub use input::limits::{Limits, check_size};
pub use input::unpacked_size::unpacked_size;
pub use instances::{read_instance, read_instance_with, read_instance_within};
pub use ispd24::{
    ContestFiles, check_contest_form, contest_capacities, read_contest, write_cap, write_nets,
};
pub use json::{check_convertible, suggest, write_instance, write_json};
pub use kinds::{InputFormat, OutputFormat};
pub use lefdef::{
    Adjustment, Content, DEFAULT_GAP, DesignFiles, DesignOptions, Source, Stretch, extension,
    read_design,
};
pub use results::{judge, read_result, read_result_within, write_outcome, write_outcome_to};
pub use warm_start::{WarmStart, read_warm_start};
pub use wiring::Reading;
