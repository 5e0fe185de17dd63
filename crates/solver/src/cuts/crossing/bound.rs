//! The vias that nets need in order to cross.
//!
//! Fractional trees cross on one layer for free, so the tree relaxation knows nothing of this.
//! In a vertex-disjoint routing, the pieces that the trees leave on a layer split the terminals on
//! its border into groups that do not interleave, and each piece that is not a whole net has a
//! via of its own. The fewest such pieces is a bound on the vias at that layer.

use rustc_hash::FxHashMap;
use steinerpack_model::{EdgeId, Grid, Meter, NetId, ResourceId, VertexId};

use super::chords::Chords;
use crate::core::future_costs::FutureCosts;
use crate::core::problem::Problem;
use crate::steiner::exact::pieces::{Pairs, Parting};
use crate::steiner::exact::subsets::FutureCostTable;
use crate::steiner::network::EdgeEnds;
use crate::steiner::task::Weight;

/// The dynamic programme is cubic in the worst case.
const MAX_BORDER_TERMINALS: usize = 600;

/// Every legal routing uses at least `needed` of the vias at one layer.
pub struct Crossing {
    pub layer: u32,
    pub needed: u32,
    /// By edge.
    pub is_via: Vec<bool>,
    /// The cost of the cheapest of them. A reward up to this leaves all weights non-negative.
    pub via_cost: u64,
    /// Future costs that count those vias as free.
    pub future_costs: FutureCosts,
    pub chords: Chords,
}

impl Crossing {
    /// The bound of the layer where it is largest, if trees at this level are vertex-disjoint.
    pub fn find(problem: &Problem<'_>, level: i64, meter: &mut Meter<'_>) -> Option<Self> {
        let grid = problem.instance.graph().grid().filter(|g| g.width > 1 && g.height > 1)?;
        problem.nets_per_vertex(Some(level)).filter(|&nets| nets == 1)?;
        (!problem.has_ruled_nets()).then_some(())?;

        let rings: Vec<_> = (0..grid.layers).map(|layer| ring(problem, grid, layer)).collect();
        let vias = |(ring, layer): (&Vec<_>, u32)| (fewest_vias(problem, grid, layer, ring), layer);
        let bounds = rings.iter().zip(0..).map(vias);
        let (needed, layer) = bounds.max().filter(|&(needed, _)| needed > 0)?;

        let at_layer = |edge: EdgeId| {
            let [a, b] = problem.network().ends(edge).map(|end| grid.point(end)[2] == layer);
            a != b
        };
        let is_via: Vec<_> =
            (0..problem.graph.edge_id_count()).map(EdgeId::new).map(at_layer).collect();
        let counted = |resource: ResourceId| is_via.get(resource.index()) == Some(&true);
        let costs =
            problem.resource_ids().filter(|&resource| counted(resource)).map(|r| problem.cost(r));
        let via_cost = costs.min().filter(|&cost| cost > 0)?;

        // Future costs stay lower bounds under the largest reward.
        let least = |resource| problem.cost(resource) - via_cost * u64::from(counted(resource));
        let future_costs = FutureCosts::new(problem, least, meter);
        let chords = Chords::new(problem, grid, &rings, &future_costs);
        Some(Self { layer, needed, is_via, via_cost, future_costs, chords })
    }

    /// The future costs and the rule for a net with parted pairs, if a via of the layer weighs
    /// `reward` less than `scale` times its cost and the net's `weight`.
    pub fn parting(
        &self,
        net: NetId,
        parted: Pairs,
        [scale, weight]: [Weight; 2],
        reward: Weight,
    ) -> Option<(&FutureCostTable, Parting<'_>)> {
        let future = self.future_costs.of(net).filter(|_| !parted.is_empty())?;
        let via = self.via_cost * scale * weight - reward;
        let parting = Parting { parted, layers: &self.chords.layers, layer: self.layer as u8, via };
        Some((future, parting))
    }
}

/// The terminals on a layer's border, in order round it.
fn ring(problem: &Problem<'_>, grid: Grid, layer: u32) -> Vec<(NetId, VertexId)> {
    let terminals =
        problem.nets().flat_map(|net| problem.net(net).terminals.iter().map(move |&t| (t, net)));
    let owner: FxHashMap<VertexId, NetId> = terminals.collect();

    let (right, top) = (grid.width - 1, grid.height - 1);
    let border = ((0..right).map(|x| [x, 0]).chain((0..top).map(|y| [right, y])))
        .chain((1..=right).rev().map(|x| [x, top]))
        .chain((1..=top).rev().map(|y| [0, y]));
    let vertices = border.filter_map(|[x, y]| grid.vertex([x, y, layer]));
    vertices.filter_map(|vertex| Some((*owner.get(&vertex)?, vertex))).collect()
}

fn fewest_vias(problem: &Problem<'_>, grid: Grid, layer: u32, ring: &[(NetId, VertexId)]) -> u32 {
    let ring: Vec<_> = ring.iter().map(|&(net, _)| net).collect();
    let flat = |net| problem.net(net).terminals.iter().all(|&t| grid.point(t)[2] == layer);
    if ring.len() > MAX_BORDER_TERMINALS { 0 } else { fewest_pieces(&ring, flat) }
}

/// Splits a ring of terminals into groups of one net that do not interleave, and counts the
/// groups, except one that holds all of a `flat` net's terminals.
fn fewest_pieces(ring: &[NetId], flat: impl Fn(NetId) -> bool) -> u32 {
    let count = ring.len();
    // `pieces[i][j]` is the answer for `ring[i..j]`; `joined[i][j]` leaves out the group of `i`.
    let mut pieces = vec![vec![0; count + 1]; count + 1];
    let mut joined = pieces.clone();
    for i in (0..count).rev() {
        let same: Vec<_> = (i..count).filter(|&k| ring[k] == ring[i]).collect();
        let last = same[same.len() - 1];
        // A flat net may stay in one group without a via, which encloses the gaps between its
        // terminals.
        let whole = (flat(ring[i]) && !ring[..i].contains(&ring[i]))
            .then(|| same.windows(2).map(|gap| pieces[gap[0] + 1][gap[1]]).sum::<u32>());
        for j in i + 1..=count {
            let partners = same[1..].iter().take_while(|&&k| k < j);
            let through = partners.map(|&k| pieces[i + 1][k] + joined[k][j]);
            joined[i][j] = through.fold(pieces[i + 1][j], u32::min);
            let free = whole.filter(|_| last < j).map(|inside| inside + pieces[last + 1][j]);
            pieces[i][j] = free.unwrap_or(u32::MAX).min(1 + joined[i][j]);
        }
    }
    pieces[0][count]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn interleaved_nets_need_vias_and_nested_ones_do_not() {
        for (ring, vias) in
            [("abba", 0), ("abab", 2), ("abcabc", 4), ("abacbc", 2), ("ababab", 3), ("", 0)]
        {
            let ring: Vec<_> = ring.bytes().map(|net| NetId(net.into())).collect();
            assert_eq!(fewest_pieces(&ring, |_| true), vias, "{ring:?}");
        }
        assert_eq!(fewest_pieces(&[0, 1, 1, 0].map(NetId), |net| net == NetId(0)), 1);
    }
}
