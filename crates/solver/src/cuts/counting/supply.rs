//! What a cut of a grid lets through, and what the nets need of it.

use std::ops::{Add, Sub};

use steinerpack_model::certificate::Argument;
use steinerpack_model::{ClassId, EdgeId, Graph, Instance, Net, VIA, VertexId};

/// The capacities that a cut is held against.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Barrier {
    /// Those of its edges.
    Edges,
    /// That of the vertices at which its edges begin. Each net takes 1.
    Vertices,
}

impl Barrier {
    pub fn all_of(instance: &Instance) -> Vec<Self> {
        let on_edges =
            !instance.capacitated() || instance.resources().edge_capacity_range().is_some();
        let at_vertices = instance.vertex_capacity().map(|_| Self::Vertices);
        on_edges.then_some(Self::Edges).into_iter().chain(at_vertices).collect()
    }

    pub fn argument(self, inside: Vec<VertexId>) -> Argument {
        match self {
            Self::Edges => Argument::Cut(inside),
            Self::Vertices => Argument::VertexCut(inside),
        }
    }

    /// Whether a net takes of a cut what [`Barrier::scan`] says. A fixed wire off its layers may cross
    /// where nothing is counted.
    pub fn counts(self, instance: &Instance, net: &Net) -> bool {
        self == Self::Vertices || net.fixed().iter().all(|&edge| instance.permits(net.class, edge))
    }

    fn supply(self, instance: &Instance, edge: EdgeId) -> Supply {
        let capacity = match self {
            Self::Edges => instance.congestion_base(instance.resources().of_edge(edge)),
            Self::Vertices => instance.vertex_capacity(),
        };
        Supply {
            capacity: capacity.map_or(0, i64::from),
            edges: 1,
            unlimited: capacity.is_none().into(),
        }
    }

    /// Calls `add` for each wire's edge that some net's layers permit, with its axis, the grid line
    /// that it crosses, its position along that line, and its supply. Returns by class the least
    /// that a net takes of any of them.
    pub fn scan(
        self,
        instance: &Instance,
        mut add: impl FnMut(usize, usize, usize, Supply),
    ) -> Vec<i64> {
        let (graph, classes) = (instance.graph(), instance.classes());
        let Some(lattice) = graph.lattice() else { return Vec::new() };
        let wanted =
            |layer| self == Self::Vertices || classes.iter().any(|class| class.has_wires_on(layer));
        let slots: Vec<_> =
            lattice.slots().filter(|&(layer, axis)| axis != VIA && wanted(layer)).collect();

        let (width, height) = (lattice.grid.width, lattice.grid.height);
        for (y, x) in (0..height).flat_map(|y| (0..width).map(move |x| (y, x))) {
            for &(layer, axis) in &slots {
                let point = [x as usize, y as usize];
                let edge = lattice.id_at([x, y, layer as u32], axis);
                if graph.contains(edge) {
                    add(axis, point[axis] + 1, point[1 - axis], self.supply(instance, edge));
                }
            }
        }

        let least = |class: usize| {
            let usages =
                slots.iter().map(|&(layer, _)| instance.layer_usage(ClassId::new(class), layer));
            if self == Self::Vertices { 1 } else { usages.min().unwrap_or(0).into() }
        };
        (0..classes.len()).map(least).collect()
    }
}

/// Sums over some edges.
#[derive(Clone, Copy, Debug, Default)]
pub struct Supply {
    /// The total of those that have a capacity.
    pub capacity: i64,
    pub edges: i32,
    /// How many have no capacity. With any such edge a cut lets everything through.
    pub unlimited: i32,
}

impl Supply {
    pub fn is_limited(self) -> bool {
        self.edges > 0 && self.unlimited == 0
    }

    /// What each edge lacks on average, to compare limited cuts by.
    pub fn shortage(self, needed: i64) -> f64 {
        (needed - self.capacity) as f64 / f64::from(self.edges)
    }

    /// The least congestion at which a limited cut lets so much through.
    pub fn congestion_bound(self, needed: i64) -> i64 {
        -(self.capacity - needed).div_euclid(self.edges.into())
    }
}

impl Add for Supply {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        Self {
            capacity: self.capacity + other.capacity,
            edges: self.edges + other.edges,
            unlimited: self.unlimited + other.unlimited,
        }
    }
}

impl Sub for Supply {
    type Output = Self;

    #[inline]
    fn sub(self, other: Self) -> Self {
        Self {
            capacity: self.capacity - other.capacity,
            edges: self.edges - other.edges,
            unlimited: self.unlimited - other.unlimited,
        }
    }
}

/// The gcells `x[0]..x[1]` by `y[0]..y[1]` on all layers.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Rectangle {
    pub x: [u32; 2],
    pub y: [u32; 2],
    /// No routing has less congestion.
    pub bound: i64,
    /// The same before rounding up.
    pub shortage: f64,
}

impl Rectangle {
    /// `supply` is that of its boundary, and must be limited.
    pub fn new(x: [u32; 2], y: [u32; 2], needed: i64, supply: Supply) -> Self {
        debug_assert!(supply.is_limited());
        Self { x, y, bound: supply.congestion_bound(needed), shortage: supply.shortage(needed) }
    }

    pub fn tightest(candidates: impl IntoIterator<Item = Self>) -> Option<Self> {
        let order =
            |a: &Self, b: &Self| b.bound.cmp(&a.bound).then(b.shortage.total_cmp(&a.shortage));
        candidates.into_iter().min_by(order)
    }

    pub fn vertices(&self, graph: &Graph) -> Vec<VertexId> {
        let Some(grid) = graph.grid() else { return Vec::new() };
        let rows = (0..grid.layers).flat_map(|z| (self.y[0]..self.y[1]).map(move |y| (y, z)));
        rows.flat_map(|(y, z)| (self.x[0]..self.x[1]).filter_map(move |x| grid.vertex([x, y, z])))
            .collect()
    }
}
