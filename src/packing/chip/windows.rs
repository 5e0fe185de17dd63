//! Branch-and-price on a congested window of a chip. Each piece that a tree leaves in the window
//! becomes a net of a small instance, held at its terminals and where it leaves the window.

use fastrand::Rng;
use petgraph::unionfind::UnionFind;

use super::board::Board;
use crate::model::{
    Edge, EdgeId, Graph, Grid, Instance, Meter, Naming, Net, NetId, Routing, VertexId,
};
use crate::packing::lanes::share_out;
use crate::packing::problem::UNLIMITED;
use crate::packing::search::Pricer;
use crate::packing::solve::solve_part;

/// The tiles along a window's side, and the most work for one window.
const SIDE: u32 = 6;
const WINDOW_WORK: u64 = 10_000_000;

/// A window's instance, with the way back.
struct Window {
    instance: Instance,
    /// The chip's edge for each of its edges.
    edges: Vec<EdgeId>,
    /// The chip's net for each of its nets.
    owners: Vec<NetId>,
    start: Routing,
}

/// Solves one window for each thread; returns whether the routing improved.
pub fn improve_windows(
    board: &mut Board<'_>,
    pricers: &mut [Pricer],
    rng: &mut Rng,
    meter: &mut Meter<'_>,
) -> bool {
    let contested = |edge: &usize| {
        let track = &board.tracks[*edge];
        if board.overflow > 0 { track.room < 0 } else { track.price > 0.0 && track.room == 0 }
    };
    let contested: Vec<_> = (0..board.tracks.len()).filter(contested).collect();
    meter.spend(board.tracks.len() as u64 / 4);
    let places: Vec<_> = (0..pricers.len())
        .filter_map(|_| Some((EdgeId::new(*rng.choice(&contested)?), rng.u64(..))))
        .collect();
    let (stop, work, shared) = (meter.stop(), WINDOW_WORK.min(meter.remaining()), &*board);
    let solved = share_out(pricers, &places, |_, &(centre, seed)| {
        let window = Window::around(shared, centre)?;
        let (routing, work) = solve_part(&window.instance, Some(&window.start), seed, stop, work);
        Some((window, routing?, work + 4 * shared.order.len() as u64))
    });
    let mut improved = false;
    for (window, routing, work) in solved.into_iter().flatten() {
        meter.spend(work);
        if routing != window.start {
            improved |= window.apply(board, &routing, &mut pricers[0]);
        }
    }
    improved
}

impl Window {
    fn around(board: &Board<'_>, centre: EdgeId) -> Option<Self> {
        let (problem, chip) = (board.problem, board.geometry.grid);
        let [x, y, _] = chip.point(problem.network.ends(centre)[0]);

        let grid = Grid {
            width: SIDE.min(chip.width),
            height: SIDE.min(chip.height),
            layers: chip.layers,
        };
        let corner = [
            x.saturating_sub(SIDE / 2).min(chip.width - grid.width),
            y.saturating_sub(SIDE / 2).min(chip.height - grid.height),
        ];
        let local = |vertex: VertexId| {
            let [x, y, z] = board.geometry.point(vertex).map(|at| at as u32);
            grid.vertex([x.wrapping_sub(corner[0]), y.wrapping_sub(corner[1]), z])
        };
        let global = (0..grid.points())
            .map(|v| grid.point(VertexId::new(v)))
            .filter_map(|[x, y, z]| chip.vertex([x + corner[0], y + corner[1], z]));
        let links = global.flat_map(|vertex| problem.network.links(vertex));
        let mut edges: Vec<_> = links
            .map(|link| link.edge)
            .filter(|&e| problem.network.ends(e).iter().all(|&end| local(end).is_some()))
            .collect();
        edges.sort_unstable();
        edges.dedup();
        let (mut nets, mut owners, mut start) = (Vec::new(), Vec::new(), Routing::default());
        let mut loads = vec![0; edges.len()];
        for &net in &board.order {
            let tree = &board.trees[net.index()];
            let (inside, outside): (Vec<_>, Vec<_>) =
                match tree.iter().any(|&e| local(problem.network.ends(e)[0]).is_some()) {
                    true => tree
                        .iter()
                        .map(|&edge| edges.binary_search(&edge).map_err(|_| edge))
                        .partition(Result::is_ok),
                    false => continue,
                };
            let inside: Vec<_> = inside.into_iter().flatten().collect();
            let ends = |position: usize| {
                problem.network.ends(edges[position]).map(|end| local(end).unwrap_or_default())
            };
            let mut pieces = UnionFind::new(grid.points());
            for &position in &inside {
                pieces.union(ends(position)[0].0, ends(position)[1].0);
                loads[position] += problem.usage(problem.net(net).demand, edges[position].index());
            }
            let exits = outside
                .into_iter()
                .filter_map(Result::err)
                .flat_map(|edge| problem.network.ends(edge));
            let mut held: Vec<_> =
                exits.chain(problem.net(net).terminals.iter().copied()).filter_map(local).collect();
            held.sort_by_key(|vertex| (pieces.find(vertex.0), *vertex));
            held.dedup();
            for terminals in
                held.chunk_by(|a, b| pieces.equiv(a.0, b.0)).filter(|terminals| terminals.len() > 1)
            {
                let piece = inside
                    .iter()
                    .filter(|&&position| pieces.equiv(ends(position)[0].0, terminals[0].0));
                start.trees.push(piece.map(|&position| EdgeId::new(position)).collect());
                let (name, demand) = (nets.len().to_string(), problem.net(net).demand);
                nets.push(Net { name, terminals: terminals.to_vec(), demand, number: None });
                owners.push(net);
            }
        }
        let copies = edges.iter().zip(loads).map(|(&edge, load)| {
            let (original, room) =
                (problem.instance.graph().edge(edge), board.tracks[edge.index()].room);
            let capacity = (room < UNLIMITED / 2).then(|| u32::try_from(room + load).unwrap_or(0));
            Edge {
                ends: original.ends.map(|end| local(end).unwrap_or_default()),
                cost: original.cost,
                capacity,
            }
        });
        let mut instance =
            Instance::new(Graph::new(Naming::Points(grid), copies.collect()), nets, None).ok()?;
        instance.wire_rules.clone_from(&problem.instance.wire_rules);
        Some(Self { instance, edges, owners, start })
    }

    /// Puts the window's routing into the chip's, if that is still an improvement there.
    fn apply(&self, board: &mut Board<'_>, routing: &Routing, pricer: &mut Pricer) -> bool {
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
        changes.collect::<Option<_>>().is_some_and(|changes| board.try_all(changes))
    }
}
