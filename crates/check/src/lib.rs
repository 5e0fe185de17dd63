//! Checks routings, certificates, and what a result claims about them. It shares no code with the
//! solver, and knows nothing but the model.
//!
//! This crate changes with every release. The stable interface is the crate `steinerpack`.

mod as_written;
mod barriers;
mod capacities;
mod certificate;
mod chords;
mod claims;
mod context;
mod crossing;
mod cut;
mod file;
mod grid;
mod implied;
mod leaves;
mod loads;
mod parity;
mod refusal;
mod regions;
mod routing;
mod score;
mod search;
mod sums;
mod tidy;
mod tree;
mod trees;
mod unconnectable;
mod verdict;

pub use as_written::TracklessStep;
pub use capacities::Capacities;
pub use certificate::{ProvenBounds, check_certificate, check_proof};
pub use claims::{check_outcome, check_room, check_summary};
pub use cut::Cut;
pub use file::{CERTIFICATE_LIMIT, CertificateError, read_certificate, write_certificate};
pub use loads::RoutedLoads;
pub use refusal::{Fault, Refusal};
pub use routing::{is_legal_tree, measure, measure_unless};
pub use score::{idle_score, score};
pub use tidy::{Removed, tidy};
pub use unconnectable::check_unconnectable;
pub use verdict::{Check, Submission, Verdict};

use refusal::{Checked, require, require_room, spend, within_limits};
