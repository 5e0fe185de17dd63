//! Channels: vertex-disjoint trees on two layers, with *tracks* along one and *columns* along the other, and
//! all terminals on the columns.
//!
//! A channel at its density has no room in which rip-up and reroute could change the order of its nets. A
//! sweep from column to column chooses that order as it goes.

pub mod layout;
pub mod sweep;
