//! A pattern: a planar Steiner topology in which each connection is a straight line or an L, with a
//! layer for each leg. Via stacks join what meets in a gcell.

use steinerpack_model::{EdgeId, Grid, Lattice, VIA, VertexId};

use crate::steiner::geometry::Geometry;
use crate::steiner::heuristic::topology::{Gcell, Topology};

/// How a node is wired to its parent.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Route {
    /// The axis of the leg at the node.
    pub first_axis: u8,
    /// Of that leg, and of the one at the parent. For a straight line they are the same.
    pub layers: [u8; 2],
}

/// A gcell with pins, or a Steiner point.
#[derive(Clone, Copy, Debug)]
pub struct PatternNode {
    pub gcell: Gcell,
    pub parent: u16,
    /// The lowest and the highest layer of its pins.
    pub pins: Option<[u8; 2]>,
    pub route: Route,
}

/// Parents come before their children, and the root has pins.
#[derive(Clone, Debug, Default)]
pub struct Pattern {
    pub nodes: Box<[PatternNode]>,
    pub is_routed: bool,
}

/// A straight wire, from its lower end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Leg {
    pub from: Gcell,
    pub axis: usize,
    pub length: u32,
}

/// A part of a routed pattern.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Piece {
    Wire(Leg, u8),
    /// Vias between the lowest and the highest layer that has a bit in either set.
    Stack {
        gcell: Gcell,
        wires: u64,
        pins: u64,
    },
}

impl PatternNode {
    /// The bend and the two legs of the way to a parent. A straight line has an empty second leg.
    #[inline(always)]
    pub fn legs(&self, parent: Gcell, first_axis: usize) -> (Gcell, [Leg; 2]) {
        let [x, y] = self.gcell;
        let bend = if first_axis == 0 { [parent[0], y] } else { [x, parent[1]] };
        let leg = |a: Gcell, b: Gcell, axis: usize| Leg {
            from: [a[0].min(b[0]), a[1].min(b[1])],
            axis,
            length: a[0].abs_diff(b[0]) + a[1].abs_diff(b[1]),
        };
        (bend, [leg(self.gcell, bend, first_axis), leg(bend, parent, 1 - first_axis)])
    }
}

impl Leg {
    /// Its edges on a layer that has wires in its direction.
    #[inline(always)]
    pub fn edges(self, lattice: &Lattice, layer: usize) -> impl Iterator<Item = EdgeId> + use<> {
        let point = [self.from[0] as u32, self.from[1] as u32, layer as u32];
        let first = if self.length > 0 { lattice.id_at(point, self.axis).0 } else { 0 };
        let stride = lattice.stride(self.axis) * lattice.wire_slots() as u32;
        (0..self.length).map(move |step| EdgeId(first + step * stride))
    }
}

impl Piece {
    /// Of a stack, the layers from which a via leads up.
    #[inline]
    pub fn via_layers(layers: u64) -> std::ops::Range<u32> {
        layers.trailing_zeros()..layers.checked_ilog2().unwrap_or(0)
    }

    #[inline]
    pub fn for_each_edge(self, lattice: &Lattice, visit: impl FnMut(EdgeId)) {
        match self {
            Self::Wire(leg, layer) => leg.edges(lattice, layer.into()).for_each(visit),
            Self::Stack { gcell: [x, y], wires, pins } => Self::via_layers(wires | pins)
                .map(|z| lattice.id_at([x as u32, y as u32, z], VIA))
                .for_each(visit),
        }
    }
}

/// One thread's buffers for making patterns.
#[derive(Clone, Debug, Default)]
pub struct PatternPlanner {
    topology: Topology,
    pins: Vec<(Gcell, [u8; 2])>,
    positions: Vec<u16>,
}

impl PatternPlanner {
    /// A short topology for the terminals of a net that is not large.
    pub fn plan(&mut self, geometry: &Geometry, terminals: &[VertexId]) -> Pattern {
        let Self { topology, pins, positions } = self;
        let points = terminals.iter().map(|&terminal| geometry.point(terminal));
        pins.clear();
        pins.extend(points.map(|[x, y, z]| ([x, y], [z as u8; 2])));
        pins.sort_unstable();
        pins.dedup_by(|higher, kept| {
            higher.0 == kept.0 && {
                kept.1[1] = higher.1[1];
                true
            }
        });
        topology.build(pins.iter().map(|&(gcell, _)| gcell));

        positions.clear();
        positions.resize(topology.points.len(), 0);
        let nodes =
            [(0, 0)].iter().chain(&topology.order).zip(0..).map(|(&(point, parent), at)| {
                positions[point] = at;
                PatternNode {
                    gcell: topology.points[point],
                    parent: positions[parent],
                    pins: pins.get(point).map(|pin| pin.1),
                    route: Route::default(),
                }
            });
        let mut all = Vec::with_capacity(topology.points.len());
        all.extend(nodes);
        Pattern { nodes: all.into(), is_routed: false }
    }
}

impl Pattern {
    /// In steps from gcell to gcell.
    pub fn length(&self) -> u64 {
        let lengths = self.nodes.iter().map(|node| {
            let ([x, y], [to_x, to_y]) = (node.gcell, self.nodes[usize::from(node.parent)].gcell);
            u64::from(x.abs_diff(to_x) + y.abs_diff(to_y))
        });
        lengths.sum()
    }

    /// The lowest and the highest pin in each gcell.
    pub fn terminals(&self, grid: Grid) -> Vec<VertexId> {
        let points = self.nodes.iter().flat_map(|&PatternNode { gcell: [x, y], pins, .. }| {
            pins.into_iter().flatten().map(move |z| [x as u32, y as u32, z.into()])
        });
        let mut terminals: Vec<_> = points.filter_map(|point| grid.vertex(point)).collect();
        terminals.dedup();
        terminals
    }

    /// Whether two legs may touch where they should not. If not, the pieces make a tree.
    pub fn overlaps(&self, legs: &mut Vec<[Gcell; 2]>) -> bool {
        let shared_gcells = |&[a, b]: &[Gcell; 2], &[c, d]: &[Gcell; 2]| -> i32 {
            let along = |axis: usize| {
                let low = a[axis].min(b[axis]).max(c[axis].min(d[axis]));
                let high = a[axis].max(b[axis]).min(c[axis].max(d[axis]));
                (high - low + 1).max(0)
            };
            along(0) * along(1)
        };
        legs.clear();
        for node in self.nodes.iter().skip(1).filter(|_| self.nodes.len() > 2) {
            let parent = self.nodes[usize::from(node.parent)].gcell;
            let (bend, _) = node.legs(parent, node.route.first_axis.into());
            legs.extend([[parent, bend], [bend, node.gcell]].into_iter().filter(|[a, b]| a != b));
        }
        // Each leg starts where one earlier leg ends or others start, and may share that gcell alone
        // with them.
        legs.iter().enumerate().any(|(position, leg)| {
            legs[..position]
                .iter()
                .any(|earlier| shared_gcells(leg, earlier) > i32::from(earlier.contains(&leg[0])))
        })
    }
}

/// Replaces `pieces` with those of a routed pattern. They come in the same order, empty ones too,
/// whatever the routes.
#[inline]
pub fn list_pieces(nodes: &[PatternNode], pieces: &mut Vec<Piece>) {
    pieces.clear();
    pieces.extend(nodes.iter().map(|node| {
        let pins = node.pins.map_or(0, |[low, high]| 1 << low | 1 << high);
        Piece::Stack { gcell: node.gcell, wires: 0, pins }
    }));
    for (position, node) in nodes.iter().enumerate().skip(1) {
        let (Route { first_axis, layers }, parent) = (node.route, usize::from(node.parent));
        let (gcell, legs) = node.legs(nodes[parent].gcell, first_axis.into());
        for (end, layer) in [(position, layers[0]), (parent, layers[1])] {
            if let Piece::Stack { wires, .. } = &mut pieces[end] {
                *wires |= 1 << layer;
            }
        }
        let bend = Piece::Stack { gcell, wires: 1 << layers[0] | 1 << layers[1], pins: 0 };
        pieces.extend([Piece::Wire(legs[0], layers[0]), bend, Piece::Wire(legs[1], layers[1])]);
    }
}
