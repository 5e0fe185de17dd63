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

mod api;
mod cli;
mod explain;
mod format;
mod jobs;
mod lp;
mod model;
mod packing;
mod page;
mod steiner;
mod verify;

#[doc(hidden)]
pub use cli::run as run_command_line;
pub use model::{Instance, Method, Objective, Options, Status};

/// Why an instance could not be read or solved. The message names the line, field or option.
#[derive(Debug, thiserror::Error)]
#[error(transparent)]
pub struct Error(Box<dyn std::error::Error + Send + Sync>);

/// Reads an instance in any input format, which is recognised by its content.
pub fn read_instance(bytes: &[u8]) -> Result<Instance, Error> {
    let (instance, _) = format::read_instance(bytes, None).map_err(|error| Error(error.into()))?;
    Ok(instance)
}

/// Routes an instance. Blocks until the result is proven or a limit in `options` is reached.
pub fn solve<'a>(instance: &'a Instance, options: &Options) -> Result<Solution<'a>, Error> {
    let outcome = packing::solve(instance, options, packing::Context::default());
    Ok(Solution { instance, outcome: outcome.map_err(|error| Error(error.into()))? })
}

/// The best routing found for an instance, and what is proven about it.
#[derive(Clone, Debug)]
pub struct Solution<'a> {
    instance: &'a Instance,
    outcome: model::Outcome,
}

impl Solution<'_> {
    /// What is known about the instance.
    pub fn status(&self) -> Status {
        self.outcome.status()
    }

    /// The proof of the status and the bounds, as `steinerpack solve --certificate` writes it.
    pub fn certificate(&self) -> Vec<u8> {
        let none = Default::default();
        let certificate = self.outcome.backing.certificate.as_ref().unwrap_or(&none);
        format::write_certificate(self.instance, certificate)
    }

    /// The result as `steinerpack solve` writes it.
    pub fn to_json(&self) -> Result<String, Error> {
        let json = format::write_outcome(self.instance, &self.outcome, format::OutputFormat::Json);
        String::from_utf8(json.map_err(|error| Error(error.into()))?)
            .map_err(|error| Error(error.into()))
    }
}
