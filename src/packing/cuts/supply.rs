//! What a cut of a grid lets through, and what the nets need of it.

use std::ops::{Add, Sub};

use crate::model::certificate::Argument;
use crate::model::{Edge, EdgeId, Graph, Grid, Instance, VertexId};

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
        let on_edges = !instance.capacitated()
            || instance.graph().edges().iter().any(|edge| edge.capacity.is_some());
        let at_vertices = instance.vertex_capacity().map(|_| Self::Vertices);
        on_edges.then_some(Self::Edges).into_iter().chain(at_vertices).collect()
    }

    pub fn argument(self, inside: Vec<VertexId>) -> Argument {
        match self {
            Self::Edges => Argument::Cut(inside),
            Self::Vertices => Argument::VertexCut(inside),
        }
    }

    fn supply(self, instance: &Instance, edge: &Edge) -> Supply {
        let capacity = match self {
            Self::Edges => edge.capacity.or((!instance.capacitated()).then_some(0)),
            Self::Vertices => instance.vertex_capacity(),
        };
        Supply {
            capacity: capacity.map_or(0, i64::from),
            edges: 1,
            unlimited: capacity.is_none().into(),
        }
    }

    /// Tells `add` of each wire's edge: its axis, the grid line that it crosses, its position along
    /// that line, and its supply. Returns the least that a net of some demand takes of any of them.
    pub fn survey<'i>(
        self,
        instance: &'i Instance,
        grid: Grid,
        add: &mut dyn FnMut(usize, usize, usize, Supply),
    ) -> impl Fn(u32) -> i64 + use<'i> {
        let mut samples = vec![None; grid.layers as usize];
        for (index, edge) in instance.graph().edges().iter().enumerate() {
            let [low, high] = [edge.ends[0].min(edge.ends[1]), edge.ends[0].max(edge.ends[1])];
            let stride = high.0 - low.0;
            if stride < grid.width * grid.height {
                let (point, axis) = (grid.point(high), usize::from(stride == grid.width));
                add(
                    axis,
                    point[axis] as usize,
                    point[1 - axis] as usize,
                    self.supply(instance, edge),
                );
                samples[point[2] as usize] = Some(EdgeId::new(index));
            }
        }
        move |demand| match self {
            Self::Edges => {
                let usages = samples.iter().flatten().map(|&edge| instance.usage(demand, edge));
                usages.min().unwrap_or(0).into()
            }
            Self::Vertices => 1,
        }
    }
}

/// Sums over some edges.
#[derive(Clone, Copy, Debug, Default)]
pub struct Supply {
    /// Of those that have one.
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

/// The tiles `x[0]..x[1]` by `y[0]..y[1]` on all layers.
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
        Self { x, y, bound: supply.congestion_bound(needed), shortage: supply.shortage(needed) }
    }

    pub fn tightest(candidates: impl IntoIterator<Item = Self>) -> Option<Self> {
        let order =
            |a: &Self, b: &Self| b.bound.cmp(&a.bound).then(b.shortage.total_cmp(&a.shortage));
        candidates.into_iter().min_by(order)
    }

    /// A numbered graph may end before its grid's last layer is full.
    pub fn vertices(&self, graph: &Graph) -> Vec<VertexId> {
        let Some(grid) = graph.grid() else { return Vec::new() };
        let rows = (0..grid.layers).flat_map(|z| (self.y[0]..self.y[1]).map(move |y| (y, z)));
        rows.flat_map(|(y, z)| (self.x[0]..self.x[1]).filter_map(move |x| grid.vertex([x, y, z])))
            .filter(|vertex| vertex.index() < graph.vertex_count())
            .collect()
    }
}
