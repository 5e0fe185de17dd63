//! Bounds and optimal trees: dual ascent, dynamic programming, and the cut model.

pub mod ascent;
pub mod box_guide;
pub mod bracket;
pub mod closing;
pub mod cut_duals;
pub mod cut_model;
pub mod dual_guide;
pub mod hanan;
pub mod labels;
pub mod pieces;
pub mod reduced_weights;
pub mod separation;
pub mod shrink;
pub mod solver;
pub mod split;
pub mod subsets;
