//! The vocabulary that the other crates of steinerpack share: instances, routings, options, results
//! and certificates.
//!
//! This crate changes with every release. The stable interface is the crate `steinerpack`.

mod barrier;
pub mod certificate;
mod cost;
mod design;
mod edge_table;
mod explanation;
mod file_notes;
mod graph;
mod grid;
mod ids;
mod instance;
mod lattice;
mod layout;
pub mod limits;
mod net;
mod numbering;
mod options;
mod outcome;
mod resources;
mod routing;
mod soft;
mod sparse;
mod stop;
mod stretch;
pub mod test_effort;
#[cfg(test)]
mod tests;
mod variants;

pub use barrier::{Barrier, Way};
pub use cost::{Cost, InvalidCost};
pub use design::{Design, DesignLayer, Gcells, PinCovers};
pub use explanation::{
    Bottleneck, BottleneckKind, Certified, DesignUse, Explanation, LayerUse, Location, Region,
    ResourceUse, Site,
};
pub use file_notes::FileNotes;
pub use graph::{Graph, Link, Naming, VertexName};
pub use grid::{Grid, Point};
pub use ids::{ClassId, EdgeId, NetId, ResourceId, VertexId};
pub use instance::{Instance, InvalidInstance, Tiling, WireRule};
pub use lattice::{Divisor, GridStep, Lattice, VIA};
pub use layout::{Edge, EdgeData, Exception, Layout};
pub use net::{InvalidNet, Net, NetClass, NetOptions, NetSpec, Rules};
pub use numbering::VertexNumbers;
pub use options::{InvalidOption, Method, Objective, Options};
pub use outcome::{Evidence, Figure, Outcome, Room, Score, Stats, Status, StopReason, Summary};
pub use resources::{Element, Resources};
pub use routing::{Measures, Routing, ScoreParts, Tree};
pub use soft::{CapacityTable, SoftCapacities, SoftLayer};
pub use sparse::SparseArray;
pub use stop::{Meter, Stop};
