//! The largest sizes and figures that an instance may have. Readers check sizes before they
//! allocate; the figures keep the solver's integer arithmetic from overflowing.

/// A grid has fewer than three edges a point, so its edges and points are numbered within 30 bits.
pub const GRID_POINTS: usize = 200_000_000;
pub const GRID_EDGES: usize = 3 * GRID_POINTS;
/// Of a graph that has to be held edge by edge: one that is no grid, or has a vertex capacity.
pub const VERTICES: usize = 16_000_000;
pub const EDGES: usize = 48_000_000;
pub const NETS: usize = 10_000_000;
pub const LAYERS: usize = 64;
pub const CAPACITY: u32 = 1_000_000_000;
/// Also bounds a layer's minimum width and its spacing.
pub const DEMAND: u32 = 1_000_000;
pub const WEIGHT: u32 = 1_000_000;
pub const STRETCH: u64 = 1_000_000;
/// In whole units, for one edge.
pub const COST: u64 = 1_000_000_000_000;
/// The sum of all edge costs, counted in their greatest common divisor, times the largest weight.
pub const COST_STEPS: u128 = 1 << 53;
