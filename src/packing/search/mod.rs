//! Branch-and-price at one level of congestion.

mod branching;
mod cut_tree;
mod explorer;
mod fixing;
mod master;
mod node;
mod prices;
mod pricing;
mod proof;
mod proximal;
mod relaxation;
mod scope;
mod seeding;
mod separation;
mod tolls;
mod tree;
mod trunk;
mod untangling;

pub use explorer::Explorer;
pub use master::{Master, Slack};
pub use node::{Decision, Mixture, Node, Restrictions};
pub use prices::Prices;
pub use pricing::{Effort, Priced, Pricer, Round};
pub use proof::Record;
pub use proximal::Proximal;
pub use relaxation::{Patience, Relaxation, Verdict};
pub use scope::{Goal, NO_ROUTING, Scope, Steps};
pub use seeding::seed;
pub use tree::Tree;
