//! The vias that vertex-disjoint nets need in order to cross on a layer.

use steinerpack_model::certificate::CrossingBound;
use steinerpack_model::{EdgeId, Grid, Meter, Net};

use super::chords::on_border;
use super::{Capacities, Checked, Refusal, require, require_room, spend};

/// The tables are quadratic in this.
const MAX_BORDER_TERMINALS: usize = 2000;

/// The grid, if trees are vertex-disjoint on it and need no leaves but terminals.
pub fn disjoint_grid(capacities: &Capacities<'_>) -> Checked<Grid> {
    let instance = capacities.instance;
    let grid = instance.graph().grid().ok_or_else(|| Refusal::new("the graph is no grid"))?;
    let shared = instance
        .vertex_capacity()
        .zip(capacities.level)
        .map(|(c, l)| i64::from(c).saturating_add(l));
    require(shared.is_some_and(|nets| nets <= 1), "the trees need not be vertex-disjoint")?;
    let plain = instance.nets().iter().all(Net::ends_at_terminals);
    require(plain, "a net has fixed wires or a choice of access points")?;
    Ok(grid)
}

/// Confirms the bound, and returns for each edge whether it is one of the vias counted.
pub fn check(
    capacities: &Capacities<'_>,
    CrossingBound { layer, needed }: CrossingBound,
    meter: &mut Meter<'_>,
) -> Checked<Vec<bool>> {
    let instance = capacities.instance;
    let grid = disjoint_grid(capacities)?;
    require(grid.width > 1 && grid.height > 1 && layer < grid.layers, "there is no such layer")?;

    let (mut ring, mut flat) = (Vec::new(), Vec::new());
    for (net, terminals) in instance.nets().iter().map(|net| &net.terminals).enumerate() {
        flat.push(terminals.iter().all(|&terminal| grid.point(terminal)[2] == layer));
        let bordering = terminals.iter().filter_map(|&terminal| on_border(grid, terminal));
        ring.extend(bordering.filter(|&(z, _)| z == layer).map(|(_, round)| (round, net)));
    }
    require_room(ring.len(), MAX_BORDER_TERMINALS)?;
    ring.sort_unstable();
    let ring: Vec<_> = ring.into_iter().map(|(_, net)| net).collect();
    let fewest = fewest_vias(&ring, &flat, meter)?;
    require(needed <= fewest, format_args!("{fewest} vias may do, not {needed}"))?;
    let graph = instance.graph();
    let on_layer = |edge| graph.ends(edge).map(|end| grid.point(end)[2] == layer);
    let counted = |edge| graph.contains(edge) && on_layer(edge)[0] != on_layer(edge)[1];
    Ok((0..graph.edge_id_count()).map(EdgeId::new).map(counted).collect())
}

/// Over all ways to part the ring into groups of one net that do not interleave, the fewest groups
/// that need a via.
fn fewest_vias(ring: &[usize], flat: &[bool], meter: &mut Meter<'_>) -> Checked<u32> {
    let size = ring.len() + 1;
    // At `start * size + end`, for `ring[start..end]`: all groups, and all but that of `start`.
    let (mut all, mut others) = (vec![0; size * size], vec![0; size * size]);
    for (start, &net) in ring.iter().enumerate().rev() {
        let mates: Vec<_> = (0..ring.len()).filter(|&at| ring[at] == net).collect();
        spend(meter, size * mates.len())?;
        for end in start + 1..size {
            let between = |after: usize, before: usize| all[(after + 1) * size + before];
            let mut best = between(start, end);
            for &next in mates.iter().filter(|&&next| start < next && next < end) {
                best = best.min(between(start, next) + others[next * size + end]);
            }
            others[start * size + end] = best;
            best += 1;
            if flat[net] && mates[0] == start && mates.iter().all(|&mate| mate < end) {
                let gaps = mates.iter().zip(mates[1..].iter().chain([&end]));
                best = best.min(gaps.map(|(&after, &before)| between(after, before)).sum());
            }
            all[start * size + end] = best;
        }
    }
    Ok(all[ring.len()])
}
