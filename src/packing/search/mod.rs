//! Branch-and-price at one level of congestion.

mod branching;
mod cut_tree;
mod explorer;
mod fixing;
mod mixture;
mod node;
mod patience;
mod prices;
mod pricing;
mod proof;
mod proximal;
mod relaxation;
mod restrictions;
mod rounding;
mod scope;
mod seeding;
mod separation;
mod simplex;
mod tolls;
mod tree;
mod trunk;
mod untangling;

pub use explorer::Explorer;
pub use mixture::Mixture;
pub use node::{Decision, Node};
pub use patience::Patience;
pub use prices::{Precision, Prices};
pub use pricing::{Effort, Priced, Pricer, Round};
pub use proof::Record;
pub use proximal::Proximal;
pub use relaxation::{Relaxation, Verdict};
pub use restrictions::Restrictions;
pub use scope::{Goal, NO_ROUTING, Scope, Steps};
pub use seeding::seed;
pub use simplex::SimplexMaster;
pub use tree::SearchTree;
