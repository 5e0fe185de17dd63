//! The phases of a chip.

pub mod averaged;
pub mod boxes;
pub mod farkas;
pub mod fitting;
pub mod overflow;
pub mod phases;
pub mod repair;
pub mod score;
pub mod sizes;
pub mod tightening;
pub mod windows;
