//! Routes the nets of a chip or switchbox by packing Steiner trees, and proves how good the
//! routing is.
//!
//! ```
//! use steinerpack::{Options, Status};
//!
//! let instance = steinerpack::read_instance(
//!     br#"{"grid": {"width": 5, "height": 4}, "edge_capacity": 1,
//!          "nets": [{"name": "clk", "terminals": [[0, 0], [4, 3], [2, 1]]},
//!                   {"name": "d0", "terminals": [[0, 3], [4, 0]]}]}"#,
//! )?;
//! let mut options = Options::default();
//! options.time_limit = 30.0;
//! let solution = steinerpack::solve(&instance, &options)?;
//! assert_eq!(solution.status(), Status::Optimal);
//! assert!(solution.to_json()?.contains(r#""wirelength":{"value":14,"bound":14}"#));
//! # Ok::<(), steinerpack::Error>(())
//! ```
//!
//! | to | use |
//! |---|---|
//! | read an instance from a file's bytes | [`read_instance`] |
//! | build one in code | [`Instance::grid`], [`Instance::graph`], [`Net`] |
//! | route it | [`solve`]; to watch, cancel or warm-start, [`Solver`] |
//! | read trees, values and bounds, or write any format | [`Solution`] |
//! | check a result and its certificate | [`verify`] |
//! | tell failures apart | [`Error::kind`] |
//!
//! The default feature `cli` adds the command line and the service. With `default-features = false`
//! the crate needs no web server, database or async runtime. The solver reports its phases as
//! [`tracing`](https://docs.rs/tracing) spans at the levels `debug` and `trace`.

#![deny(missing_docs)]

#[cfg(feature = "cli")]
mod api;
#[cfg(feature = "cli")]
mod asked;
#[cfg(feature = "cli")]
mod blob;
#[cfg(feature = "cli")]
mod cli;
#[cfg(feature = "cli")]
mod helpers;
#[cfg(feature = "cli")]
mod jobs;
mod library;
#[cfg(feature = "cli")]
mod page;
#[cfg(feature = "cli")]
mod trust;

use steinerpack_check as check;
use steinerpack_formats as format;
use steinerpack_model as model;
use steinerpack_solver as solver;

#[cfg(feature = "cli")]
#[doc(hidden)]
pub use cli::run as run_command_line;
pub use library::builder::{InstanceBuilder, Layer, Net};
pub use library::choices::{Method, Objective, Options, OutputFormat, Status, StopReason};
pub use library::error::{Error, ErrorKind};
pub use library::instance::{Instance, Vertex, read_instance};
pub use library::solution::{Progress, Solution, Tree};
pub use library::solver::{Solver, solve};
pub use library::verdict::{Verdict, verify};
pub use model::{Cost, Figure};
