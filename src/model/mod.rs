//! The vocabulary that every other module shares: instances, routings, options and results.

pub mod certificate;
mod cost;
mod explanation;
mod graph;
mod grid;
mod ids;
mod instance;
mod options;
mod outcome;
mod routing;
mod stop;

pub use cost::Cost;
pub use explanation::{Bottleneck, BottleneckKind, Certified, Explanation, Region, Resource, Site};
pub use graph::{Edge, Graph, Link, Naming, VertexName};
pub use grid::{Grid, Point};
pub use ids::{EdgeId, NetId, VertexId};
pub use instance::{Instance, InvalidInstance, Net, Tiling, WireRule, limits};
pub use options::{InvalidOption, Method, Objective, Options};
pub use outcome::{Backing, Figure, Outcome, Stats, Status, StopReason, Summary};
pub use routing::{Measures, Routing};
pub use stop::{Meter, Stop};
