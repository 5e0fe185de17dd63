//! The load that moves when a net goes from one tree or pattern to another.

use steinerpack_model::{ClassId, EdgeId, NetId, SoftCapacities, VIA, VertexId};

use super::congestion_map::CongestionMap;
use super::edge_codes::{EdgeCode, NARROW};
use super::edge_states::LoadMove;
use crate::steiner::heuristic::topology::Gcell;
use crate::steiner::maze::pattern::Piece;

impl CongestionMap<'_> {
    /// Appends the moves from one sorted set of edges to another, each edge once. Returns what the
    /// routing's weight gains besides what [`LoadMove`]s tell: by costs and by walls.
    pub fn moves_between(
        &self,
        net: NetId,
        old: &[EdgeId],
        new: &[EdgeId],
        moves: &mut Vec<LoadMove>,
    ) -> f64 {
        let (own, start) = (self.problem.net(net), moves.len());
        let (mut weight, factor) = (0.0, self.relative_weight(own.class) as f64);
        for_each_difference(old, new, |edge, sign| {
            if own.fixed().binary_search(&edge).is_ok() {
                return;
            }
            let base = match self.edges.codes.get(edge) {
                _ if self.load_costs.soft.is_some() => {
                    self.edges.codes.steps(edge) as f64 * self.step_weight
                }
                EdgeCode::Plain(base) | EdgeCode::Contested { base, .. } => base as f64,
                EdgeCode::Missing => 0.0,
            };
            weight += f64::from(sign) * base * factor;
            if edge.index() >= self.edges.prices.len() {
                return;
            }

            // A wall weighs the same whatever the other nets do.
            let demand = self.demands(own.class)[self.geometry.lattice.step(edge).layer as usize];
            let is_wall =
                self.edges.codes.has(edge, NARROW) && self.is_too_narrow(edge, demand.usage);
            if is_wall {
                weight += f64::from(sign) * self.surcharge(edge, demand, true, sign < 0) as f64;
            }
            let wires = if is_wall { 0.0 } else { demand.wires };
            moves.push(LoadMove { edge, amount: sign * demand.usage, wires });
        });

        if let Some(costs) = &self.load_costs.soft {
            for (edges, sign) in [(old, -1), (new, 1)] {
                self.for_each_passing(costs.soft, edges, |gcell, layer| {
                    self.push_passing(costs.soft, (gcell, layer), sign, moves);
                });
            }
            merge_moves(moves, start);
        }
        weight
    }

    /// Calls `visit` with each point from which a via of the sorted edges leads up, and where they have
    /// no wire though the layer has some.
    pub fn for_each_passing(
        &self,
        soft: &SoftCapacities,
        edges: &[EdgeId],
        mut visit: impl FnMut(Gcell, usize),
    ) {
        let lattice = &self.geometry.lattice;
        let (wires, vias) =
            edges.split_at(edges.partition_point(|edge| edge.index() < lattice.wire_ids()));
        for step in vias.iter().map(|&via| lattice.step(via)).filter(|step| step.layer > 0) {
            let (layer, [x, y, _]) =
                (step.layer as usize, self.geometry.point(VertexId(step.gcell)));
            let around = self.wires_around(soft, [x, y], layer);
            if !around.into_iter().flatten().any(|wire| wires.binary_search(&wire).is_ok()) {
                visit([x, y], layer);
            }
        }
    }

    /// The edges of a layer above the lowest that end in a gcell.
    #[inline]
    pub fn wires_around(
        &self,
        soft: &SoftCapacities,
        gcell: Gcell,
        layer: usize,
    ) -> [Option<EdgeId>; 2] {
        let (lattice, axis) = (&self.geometry.lattice, soft.layers[layer].axis);
        let onward = lattice.id_at([gcell[0] as u32, gcell[1] as u32, layer as u32], axis);
        let stride = lattice.stride(axis) * lattice.wire_slots() as u32;
        [
            (gcell[axis] > 0).then(|| EdgeId(onward.0 - stride)),
            ((gcell[axis] as usize) < soft.distances[axis].len()).then_some(onward),
        ]
    }

    #[inline]
    pub fn push_passing(
        &self,
        soft: &SoftCapacities,
        (gcell, layer): (Gcell, usize),
        sign: i32,
        moves: &mut Vec<LoadMove>,
    ) {
        let around = self.wires_around(soft, gcell, layer);
        let amount = if around.contains(&None) { 2 * sign } else { sign };
        moves.extend(around.into_iter().flatten().map(|edge| LoadMove {
            edge,
            amount,
            wires: 0.0,
        }));
    }

    /// Appends the moves that put a piece of a pattern on the chip, or with a sign of -1 take it off.
    /// They are not meant to be weighed.
    #[inline]
    pub fn push_piece(&self, class: ClassId, piece: Piece, sign: i32, moves: &mut Vec<LoadMove>) {
        let (lattice, demands) = (&self.geometry.lattice, self.demands(class));
        let load =
            |edge, layer: usize| LoadMove { edge, amount: sign * demands[layer].usage, wires: 0.0 };
        match (piece, &self.load_costs.soft) {
            (Piece::Wire(leg, layer), _) if !self.edges.prices.is_empty() => {
                moves.extend(leg.edges(lattice, layer.into()).map(|edge| load(edge, layer.into())));
            }
            (Piece::Stack { gcell, wires, pins }, Some(costs)) => {
                for layer in
                    Piece::via_layers(wires | pins).filter(|&z| z > 0 && wires >> z & 1 == 0)
                {
                    self.push_passing(costs.soft, (gcell, layer as usize), sign, moves);
                }
            }
            (Piece::Stack { gcell: [x, y], wires, pins }, None)
                if self.edges.prices.len() > lattice.wire_ids() =>
            {
                let vias = Piece::via_layers(wires | pins);
                moves.extend(
                    vias.map(|z| load(lattice.id_at([x as u32, y as u32, z], VIA), z as usize)),
                );
            }
            _ => {}
        }
    }
}

/// Calls `visit` with -1 for each edge that only `old` has, and with 1 for each that only `new` has.
#[inline]
fn for_each_difference(mut old: &[EdgeId], mut new: &[EdgeId], mut visit: impl FnMut(EdgeId, i32)) {
    debug_assert!(old.is_sorted() && new.is_sorted());
    while let ([gone, rest_of_old @ ..], [come, rest_of_new @ ..]) = (old, new) {
        match gone.cmp(come) {
            std::cmp::Ordering::Less => visit(*gone, -1),
            std::cmp::Ordering::Greater => visit(*come, 1),
            std::cmp::Ordering::Equal => {}
        }
        (old, new) = (
            if gone <= come { rest_of_old } else { old },
            if gone >= come { rest_of_new } else { new },
        );
    }
    old.iter().for_each(|&edge| visit(edge, -1));
    new.iter().for_each(|&edge| visit(edge, 1));
}

/// Leaves at most one move for each edge among those from `start` on.
pub fn merge_moves(moves: &mut Vec<LoadMove>, start: usize) {
    moves[start..].sort_unstable_by_key(|load_move| load_move.edge);
    let mut end = start;
    for position in start..moves.len() {
        let next = moves[position];
        if end > start && moves[end - 1].edge == next.edge {
            moves[end - 1].amount += next.amount;
            end -= usize::from(moves[end - 1].amount == 0);
        } else {
            moves[end] = next;
            end += 1;
        }
    }
    moves.truncate(end);
}
