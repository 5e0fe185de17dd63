//! The objectives and the order of their phases.

pub mod baseline;
pub mod chip;
pub mod congestion;
pub mod design;
pub mod first_routing;
mod flow_model;
pub mod incumbent;
pub mod room;
pub mod root_relaxation;
pub mod run;
pub mod shown_prices;
pub mod wirelength;
