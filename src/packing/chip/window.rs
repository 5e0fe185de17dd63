//! A window of a chip as an instance of its own. Each piece that a tree leaves in the window becomes
//! a net, held at its terminals and where it leaves the window.

use petgraph::unionfind::UnionFind;

use super::board::Board;
use crate::model::{Edge, EdgeId, Graph, Grid, Instance, Naming, Net, NetId, Routing, VertexId};
use crate::packing::problem::is_limited;
use crate::packing::search::Pricer;

/// The tiles along a window's side.
const SIDE: u32 = 6;

/// A window's instance, with the way back.
pub struct Window {
    pub instance: Instance,
    /// The chip's edge for each of its edges.
    edges: Vec<EdgeId>,
    /// The chip's net for each of its nets.
    owners: Vec<NetId>,
    pub start: Routing,
}

/// Where a window lies on the chip.
struct Frame<'f> {
    board: &'f Board<'f>,
    grid: Grid,
    corner: [u32; 2],
}

impl<'f> Frame<'f> {
    fn around(board: &'f Board<'f>, centre: EdgeId) -> Self {
        let chip = board.geometry.grid;
        let [x, y, _] = chip.point(board.problem.network.ends(centre)[0]);
        let grid = Grid { width: SIDE.min(chip.width), height: SIDE.min(chip.height), ..chip };
        let corner = [
            x.saturating_sub(SIDE / 2).min(chip.width - grid.width),
            y.saturating_sub(SIDE / 2).min(chip.height - grid.height),
        ];
        Self { board, grid, corner }
    }

    /// What the window calls a vertex of the chip, if that lies in it.
    fn local(&self, vertex: VertexId) -> Option<VertexId> {
        let [x, y, z] = self.board.geometry.point(vertex).map(|at| at as u32);
        self.grid.vertex([x.wrapping_sub(self.corner[0]), y.wrapping_sub(self.corner[1]), z])
    }

    fn local_ends(&self, edge: EdgeId) -> Option<[VertexId; 2]> {
        let [a, b] = self.board.problem.network.ends(edge);
        Some([self.local(a)?, self.local(b)?])
    }

    /// The chip's edges in the window, sorted.
    fn edges(&self) -> Vec<EdgeId> {
        let (chip, [left, bottom]) = (self.board.geometry.grid, self.corner);
        let points = (0..self.grid.points()).map(|vertex| self.grid.point(VertexId::new(vertex)));
        let vertices = points.filter_map(|[x, y, z]| chip.vertex([x + left, y + bottom, z]));
        let links = vertices.flat_map(|vertex| self.board.problem.network.links(vertex));
        let mut edges: Vec<_> =
            links.map(|link| link.edge).filter(|&edge| self.local_ends(edge).is_some()).collect();
        edges.sort_unstable();
        edges.dedup();
        edges
    }

    /// For each piece of a net's tree, the window's vertices where it is held and the chip's edges.
    fn pieces(&self, net: NetId) -> Vec<(Vec<VertexId>, Vec<EdgeId>)> {
        let (problem, tree) = (self.board.problem, &self.board.trees[net.index()]);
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
        let held = outside.flat_map(|&edge| problem.network.ends(edge));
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
    pub fn around(board: &Board<'_>, centre: EdgeId) -> Option<Self> {
        let (problem, frame) = (board.problem, Frame::around(board, centre));
        let edges = frame.edges();
        let mut rooms: Vec<_> = edges.iter().map(|edge| board.edges[edge.index()].room).collect();
        let (mut nets, mut owners, mut start) = (Vec::new(), Vec::new(), Routing::default());
        for &net in &board.order {
            let demand = problem.net(net).demand;
            for (terminals, piece) in frame.pieces(net) {
                let positions = piece.iter().filter_map(|edge| edges.binary_search(edge).ok());
                positions
                    .clone()
                    .for_each(|at| rooms[at] += problem.usage(demand, edges[at].index()));
                start.trees.push(positions.map(EdgeId::new).collect());
                nets.push(Net { name: nets.len().to_string(), terminals, demand, number: None });
                owners.push(net);
            }
        }
        let copies = edges.iter().zip(rooms).map(|(&edge, room)| Edge {
            ends: frame.local_ends(edge).unwrap_or_default(),
            cost: problem.instance.graph().edge(edge).cost,
            capacity: is_limited(room).then(|| u32::try_from(room).unwrap_or(0)),
        });
        let graph = Graph::new(Naming::Points(frame.grid), copies.collect());
        let mut instance = Instance::new(graph, nets, None).ok()?;
        instance.wire_rules.clone_from(&problem.instance.wire_rules);
        Some(Self { instance, edges, owners, start })
    }

    /// Puts the window's routing into the chip's, if that is still an improvement there.
    pub fn apply(&self, board: &mut Board<'_>, routing: &Routing, pricer: &mut Pricer) {
        let pieces: Vec<_> =
            self.owners.iter().zip(self.start.trees.iter().zip(&routing.trees)).collect();
        let changed = pieces
            .chunk_by(|a, b| a.0 == b.0)
            .filter(|pieces| pieces.iter().any(|(_, (old, new))| old != new));
        let changes = changed.map(|pieces| {
            let net = *pieces[0].0;
            let outside = board.trees[net.index()]
                .iter()
                .copied()
                .filter(|edge| self.edges.binary_search(edge).is_err());
            let inside =
                pieces.iter().flat_map(|(_, (_, new))| *new).map(|edge| self.edges[edge.index()]);
            let edges: Vec<_> = outside.chain(inside).collect();
            Some((
                net,
                pricer.solver.tidy(
                    &board.problem.network,
                    &board.problem.net(net).terminals,
                    &edges,
                )?,
            ))
        });
        if let Some(changes) = changes.collect() {
            board.try_all(changes);
        }
    }
}
