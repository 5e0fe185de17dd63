//! Rows that whole routings satisfy because each tree enters and leaves a region an even number of
//! times.

pub mod cut_tree;
pub mod regions;
pub mod separation;
