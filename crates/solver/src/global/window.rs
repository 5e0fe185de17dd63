//! A window of a chip as an instance of its own. Each piece that a tree leaves in the window becomes
//! a net, held at its terminals and where it leaves the window.

use petgraph::unionfind::UnionFind;
use steinerpack_model::{
    Edge, EdgeId, Graph, Grid, Instance, Layout, Naming, NetId, NetSpec, Routing, Tree, VertexId,
};

use super::congestion_map::{CongestionMap, resource_of};
use crate::steiner::exact::solver::SteinerSolver;
use crate::steiner::network::EdgeEnds;

/// The gcells along a window's side.
const SIDE: u32 = 6;

/// A window's instance, with the way back.
pub struct Window {
    pub instance: Instance,
    /// The chip's edges in it, sorted.
    edges: Vec<EdgeId>,
    /// The chip's gcell at its lowest corner.
    corner: [u32; 2],
    /// The chip's net for each of its nets.
    owners: Vec<NetId>,
    pub start: Routing,
}

/// Where a window lies on the chip.
struct Frame<'f> {
    map: &'f CongestionMap<'f>,
    grid: Grid,
    corner: [u32; 2],
}

impl<'f> Frame<'f> {
    fn around(map: &'f CongestionMap<'f>, centre: EdgeId) -> Self {
        let chip = map.geometry.grid;
        let [x, y, _] = chip.point(map.geometry.ends(centre)[0]);
        let grid = Grid { width: SIDE.min(chip.width), height: SIDE.min(chip.height), ..chip };
        let corner = [
            x.saturating_sub(SIDE / 2).min(chip.width - grid.width),
            y.saturating_sub(SIDE / 2).min(chip.height - grid.height),
        ];
        Self { map, grid, corner }
    }

    /// What the window calls a vertex of the chip, if that lies in it.
    fn local(&self, vertex: VertexId) -> Option<VertexId> {
        let [x, y, z] = self.map.geometry.point(vertex).map(|at| at as u32);
        self.grid.vertex([x.wrapping_sub(self.corner[0]), y.wrapping_sub(self.corner[1]), z])
    }

    fn local_ends(&self, edge: EdgeId) -> Option<[VertexId; 2]> {
        let [a, b] = self.map.geometry.ends(edge);
        Some([self.local(a)?, self.local(b)?])
    }

    /// The chip's edges in the window, sorted.
    fn edges(&self) -> Vec<EdgeId> {
        let (chip, [left, bottom]) = (self.map.geometry.grid, self.corner);
        let points = (0..self.grid.points()).map(|vertex| self.grid.point(VertexId::new(vertex)));
        let vertices = points.filter_map(|[x, y, z]| chip.vertex([x + left, y + bottom, z]));
        let links = vertices.flat_map(|vertex| self.map.problem.graph.links(vertex));
        let mut edges: Vec<_> =
            links.map(|link| link.edge).filter(|&edge| self.local_ends(edge).is_some()).collect();
        edges.sort_unstable();
        edges.dedup();
        edges
    }

    /// For each piece of a net's tree, the window's vertices where it is held and the chip's edges.
    fn pieces(&self, net: NetId) -> Vec<(Vec<VertexId>, Vec<EdgeId>)> {
        let (problem, tree) = (self.map.problem, &self.map.trees[net.index()].edges);
        let inside: Vec<_> =
            tree.iter().filter_map(|&edge| Some((edge, self.local_ends(edge)?))).collect();
        if inside.is_empty() {
            return Vec::new();
        }
        let mut pieces = UnionFind::new(self.grid.points());
        for (_, [a, b]) in &inside {
            pieces.union(a.0, b.0);
        }
        let outside = tree.iter().filter(|&&edge| self.local_ends(edge).is_none());
        let held = outside.flat_map(|&edge| problem.graph.ends(edge));
        let held = held.chain(problem.net(net).terminals.iter().copied());
        let mut held: Vec<_> = held.filter_map(|vertex| self.local(vertex)).collect();
        held.sort_by_key(|vertex| (pieces.find(vertex.0), *vertex));
        held.dedup();
        let groups = held.chunk_by(|a, b| pieces.equiv(a.0, b.0)).filter(|held| held.len() > 1);
        let piece = |held: &[VertexId]| {
            let own = inside.iter().filter(|(_, [end, _])| pieces.equiv(end.0, held[0].0));
            (held.to_vec(), own.map(|&(edge, _)| edge).collect())
        };
        groups.map(piece).collect()
    }
}

impl Window {
    /// Nets with rules of their own stay as they are, and count as load.
    pub fn around(map: &CongestionMap<'_>, centre: EdgeId) -> Option<Self> {
        let (problem, frame) = (map.problem, Frame::around(map, centre));
        let edges = frame.edges();
        let mut residuals: Vec<_> = edges.iter().map(|&edge| map.residual(edge)).collect();

        let (mut nets, mut owners, mut pieces) = (Vec::new(), Vec::new(), Vec::new());
        for &net in map.order.iter().filter(|&&net| problem.net(net).rules.is_none()) {
            let class = problem.net(net).class;
            for (terminals, piece) in frame.pieces(net) {
                for at in piece.iter().filter_map(|edge| edges.binary_search(edge).ok()) {
                    residuals[at] = residuals[at]
                        .map(|left| left + problem.usage(class, resource_of(edges[at])));
                }
                nets.push(NetSpec::of_class(
                    nets.len().to_string(),
                    terminals,
                    problem.instance.class(class),
                ));
                owners.push(net);
                pieces.push(piece);
            }
        }

        let copies = edges.iter().zip(residuals).map(|(&edge, residual)| Edge {
            ends: frame.local_ends(edge).unwrap_or_default(),
            cost: problem.graph.cost(edge),
            capacity: residual.map(|left| u32::try_from(left).unwrap_or(0)),
        });
        let mut instance =
            Instance::new(Layout::new(Naming::Points(frame.grid), copies.collect()), nets, None)
                .ok()?;
        instance.wire_rules.clone_from(&problem.instance.wire_rules);

        let local = |&edge: &EdgeId| {
            frame.local_ends(edge).and_then(|[a, b]| instance.graph().edge_between(a, b))
        };
        let trees = pieces.iter().map(|piece| {
            let mut edges: Vec<_> = piece.iter().filter_map(local).collect();
            edges.sort_unstable();
            Tree::from(edges)
        });
        let start = Routing { trees: trees.collect() };
        Some(Self { instance, edges, corner: frame.corner, owners, start })
    }

    /// The chip's edge for one of the window's.
    fn original(&self, chip: &Graph, edge: EdgeId) -> Option<EdgeId> {
        let (own, [left, bottom]) = (self.instance.graph(), self.corner);
        let [a, b] = own.ends(edge).map(|end| {
            let [x, y, z] = own.grid()?.point(end);
            chip.grid()?.vertex([x + left, y + bottom, z])
        });
        chip.edge_between(a?, b?)
    }

    /// Puts the window's routing into the chip's, if that is still an improvement there.
    pub fn apply(
        &self,
        map: &mut CongestionMap<'_>,
        routing: &Routing,
        solver: &mut SteinerSolver,
    ) {
        let (problem, chip) = (map.problem, map.problem.graph);
        let pieces: Vec<_> =
            self.owners.iter().zip(self.start.trees.iter().zip(&routing.trees)).collect();
        let changed = pieces
            .chunk_by(|a, b| a.0 == b.0)
            .filter(|own| own.iter().any(|(_, (old, new))| old != new));

        let changes = changed.map(|pieces| {
            let net = *pieces[0].0;
            let outside = map.trees[net.index()]
                .edges
                .iter()
                .copied()
                .filter(|edge| self.edges.binary_search(edge).is_err());
            let inside = pieces
                .iter()
                .flat_map(|(_, (_, new))| new.edges.iter())
                .filter_map(|&edge| self.original(chip, edge));
            let edges: Vec<_> = outside.chain(inside).collect();
            Some((net, solver.prune(chip, &problem.net(net).terminals, &edges)?.into()))
        });
        if let Some(changes) = changes.collect() {
            map.try_all(changes);
        }
    }
}
