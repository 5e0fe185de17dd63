//! How long the nodes of each kind are worked on.

use crate::colgen::master::Goal;

/// How many rounds a node gets.
#[derive(Clone, Copy, Debug)]
pub struct NodeLimits {
    /// The rounds after which a node may branch, if its bound looks unlikely to reach the cutoff.
    pub least: u64,
    /// The rounds after which it branches in any case.
    pub most: u64,
    /// Whether to go on while the bound can still reach the next whole step.
    pub thorough: bool,
    /// The work of the simplex master on a node that still looks as if it could be closed.
    pub simplex_work: u64,
    /// How often the master may restart with new rows for overfull odd regions.
    pub separations: u32,
}

impl NodeLimits {
    /// The root gets the most, since every other node inherits its bound and prices.
    pub fn root(goal: Goal) -> Self {
        Self {
            least: 10,
            most: if goal == Goal::Fit { 150 } else { 1500 },
            thorough: true,
            simplex_work: 200_000_000,
            separations: 20,
        }
    }

    /// For a node of the root phase whose lightest trees do not cross.
    pub fn without_crossings() -> Self {
        Self { least: 10, most: 100, thorough: true, simplex_work: 0, separations: 0 }
    }

    /// For a child in strong branching.
    pub fn probe() -> Self {
        Self { least: 5, most: 5, thorough: false, simplex_work: 0, separations: 0 }
    }

    /// For a node below the root phase, which starts from its parent's solution.
    pub fn node() -> Self {
        Self { least: 10, most: 60, thorough: false, simplex_work: 20_000_000, separations: 2 }
    }
}
