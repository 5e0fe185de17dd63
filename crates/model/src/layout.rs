//! Builds a graph and its resources from what a file says of the edges.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::edge_table::EdgeTable;
use super::graph::Shape;
use super::{Cost, EdgeId, Graph, Grid, Lattice, Link, Naming, Resources, VIA, VertexId};

/// An undirected edge as files list it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Edge {
    pub ends: [VertexId; 2],
    pub cost: Cost,
    pub capacity: Option<u32>,
}

/// The same without its ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct EdgeData {
    pub cost: Cost,
    pub capacity: Option<u32>,
}

/// A step of a grid that differs from the others of its layer. It stays on the grid.
#[derive(Clone, Copy, Debug)]
pub struct Exception {
    /// Its lower end.
    pub from: VertexId,
    pub axis: usize,
    /// `None` if there is no edge.
    pub edge: Option<EdgeData>,
}

impl Exception {
    /// Those that leave a point without edges.
    pub fn blocking(grid: Grid, vertex: VertexId) -> impl Iterator<Item = Self> + Clone {
        let point = grid.point(vertex);
        (0..3).flat_map(move |axis| [(axis, 1), (axis, u32::MAX)]).filter_map(move |(axis, by)| {
            let mut neighbour = point;
            neighbour[axis] = point[axis].wrapping_add(by);
            Some(Self { from: grid.vertex(neighbour)?.min(vertex), axis, edge: None })
        })
    }
}

/// An instance without its nets.
#[derive(Clone, Debug)]
pub struct Layout {
    pub graph: Graph,
    pub resources: Resources,
}

/// Numbers the distinct costs.
#[derive(Default)]
struct CostClasses {
    costs: Vec<Cost>,
    numbers: FxHashMap<Cost, u32>,
}

impl CostClasses {
    fn number(&mut self, cost: Cost) -> u32 {
        *self.numbers.entry(cost).or_insert_with(|| {
            self.costs.push(cost);
            self.costs.len() as u32 - 1
        })
    }
}

impl Layout {
    /// The caller has checked that the ends exist and differ, that no two edges join the same
    /// vertices, and that on a grid every edge is one step long. Only a graph that is no grid
    /// numbers its edges as they are listed.
    pub fn new(naming: Naming, edges: Vec<Edge>) -> Self {
        if let Some(grid) = naming.grid() {
            let exceptions = edges.iter().filter_map(|&Edge { ends: [a, b], cost, capacity }| {
                let edge = Some(EdgeData { cost, capacity });
                Some(Exception { from: a.min(b), axis: grid.axis(a, b)?, edge })
            });
            return Self::on_grid(naming, grid, |_, _| None, exceptions);
        }

        let (mut classes, mut costs, mut capacities) =
            (CostClasses::default(), EdgeTable::default(), EdgeTable::default());
        for (id, edge) in (0..).map(EdgeId).zip(&edges) {
            costs.set(id, Some(classes.number(edge.cost)));
            capacities.set(id, edge.capacity);
        }
        let ends: Vec<_> = edges.into_iter().map(|edge| edge.ends).collect();
        let (vertices, mut first, mut links) = (naming.vertex_count(), Vec::new(), Vec::new());
        Link::index(vertices, ends.iter().copied(), &mut first, &mut links);
        Self {
            resources: Resources::new(capacities, [ends.len(), vertices], usize::MAX),
            graph: Graph::new(naming, Shape::Listed { ends, first, links }, costs, &classes.costs),
        }
    }

    /// A grid on which `usual` gives the edges of each layer along each axis. A via goes by its lower
    /// layer. Of two exceptions for one step the later prevails.
    pub fn grid(
        grid: Grid,
        usual: impl Fn(usize, usize) -> Option<EdgeData>,
        exceptions: impl Iterator<Item = Exception> + Clone,
    ) -> Self {
        Self::on_grid(Naming::Points(grid), grid, usual, exceptions)
    }

    fn on_grid(
        naming: Naming,
        grid: Grid,
        usual: impl Fn(usize, usize) -> Option<EdgeData>,
        exceptions: impl Iterator<Item = Exception> + Clone,
    ) -> Self {
        let mut listed = vec![[false; 3]; grid.layers as usize];
        for Exception { from, axis, edge } in exceptions.clone() {
            listed[(from.0 / (grid.width * grid.height)) as usize][axis] |= edge.is_some();
        }
        let lattice = Arc::new(Lattice::new(grid, |layer, axis| {
            [grid.width, grid.height][axis] > 1
                && (listed[layer][axis] || usual(layer, axis).is_some())
        }));

        let mut classes = CostClasses::default();
        let mut values = |edge: Option<EdgeData>| {
            (edge.map(|edge| classes.number(edge.cost)), edge.and_then(|edge| edge.capacity))
        };
        let (costs, capacities) = lattice.slots().map(|(z, axis)| values(usual(z, axis))).unzip();
        let [mut costs, mut capacities] =
            [costs, capacities].map(|defaults| EdgeTable::on_lattice(lattice.clone(), defaults));
        for Exception { from, axis, edge } in exceptions {
            let step = lattice.step_from(from, axis);
            debug_assert!(lattice.stays_inside(step));
            if let Some(id) = lattice.id(step) {
                let (cost, capacity) = values(edge);
                costs.set(id, cost);
                capacities.set(id, capacity);
            }
        }

        let wire_slots = lattice.slots().filter(|&(_, axis)| axis != VIA).count();
        Self {
            resources: Resources::new(capacities, [lattice.id_count(), grid.points()], wire_slots),
            graph: Graph::new(naming, Shape::Grid(lattice), costs, &classes.costs),
        }
    }
}
