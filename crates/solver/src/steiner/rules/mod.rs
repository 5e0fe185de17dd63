//! Nets with a choice of access points, fixed wires, or a `max_stretch`.

pub mod access;
pub mod assembly;
pub mod intact;
pub mod legal_trees;
pub mod pin_search;
pub mod ruled_net;
pub mod shortcuts;
