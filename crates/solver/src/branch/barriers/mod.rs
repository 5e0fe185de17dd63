//! Raises the bound of a node by one step where trees are vertex-disjoint, without a master.
//!
//! A master spreads nets thinly over equally short paths, and so never sees that they cross. Under its
//! prices, a routing at the node's bound has only trees that are nearly the lightest. These are held in a
//! diagram for each net, and the search picks disjoint ones or shows that there are none. It branches on
//! whether a net crosses a [barrier](steinerpack_model::Barrier) from end to end, in which case no other crosses it
//! from bank to bank.

mod choice;
mod corridors;
mod domains;
mod literal;
mod negotiation;
mod refutation;
pub mod search;
mod setting;
