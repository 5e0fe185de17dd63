//! What all phases share: the problem, capacities and loads, columns, the budget, and the state of
//! the solve.

pub mod budget;
pub mod capacities;
pub mod column;
pub mod future_costs;
pub mod loads;
pub mod net_trees;
pub mod possible_loads;
pub mod problem;
pub mod solve;
pub mod state;
pub mod workspace;
