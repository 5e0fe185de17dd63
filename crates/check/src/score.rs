//! The score of a routing under soft capacities.

use std::sync::atomic::{AtomicU32, Ordering};

use rayon::prelude::*;
use steinerpack_model::{
    Cost, EdgeId, Instance, Lattice, Net, ScoreParts, SoftCapacities, Tree, VIA, VertexId,
};

use super::loads::warm_up;

/// Costs are added up in blocks of this many edges and then block by block, so that the sum does not
/// depend on the threads.
const EDGES_PER_BLOCK: usize = 1 << 14;
const NETS_PER_SHARE: usize = 512;

/// The score of any edges as they are written: one that is there twice pays twice. They must exist.
pub fn score(instance: &Instance, trees: &[Tree]) -> Option<ScoreParts> {
    let (soft, lattice) = (instance.soft()?, instance.graph().lattice()?);
    let loads: Vec<_> =
        std::iter::repeat_with(AtomicU32::default).take(lattice.wire_ids()).collect();
    let nets = instance.nets().par_iter().zip(trees).with_min_len(NETS_PER_SHARE);
    let (distance, vias) = nets
        .map_init(Vec::new, |sorted, (net, tree)| {
            add_loads((instance, soft, lattice), (net, tree), sorted, &loads)
        })
        .reduce(|| (0, 0), |a, b| (a.0 + b.0, a.1 + b.1));

    let overflow = overflow_cost(soft, |id| loads[id].load(Ordering::Relaxed));
    let [wires, vias, overflow] =
        [distance as f64 * soft.wire_cost, vias as f64 * soft.via_cost, overflow]
            .map(Cost::nearest);
    Some(ScoreParts { wires, vias, overflow })
}

/// What the edges cost while no net uses them.
pub fn idle_score(soft: &SoftCapacities) -> Cost {
    Cost::nearest(overflow_cost(soft, |_| 0))
}

/// Returns the distance of the net's wires, and the number of its vias.
fn add_loads(
    (instance, soft, lattice): (&Instance, &SoftCapacities, &Lattice),
    (net, tree): (&Net, &Tree),
    sorted: &mut Vec<EdgeId>,
    loads: &[AtomicU32],
) -> (u128, u64) {
    warm_up(loads, std::slice::from_ref(tree));
    sorted.clear();
    sorted.extend(tree.edges.iter().copied().chain(instance.contact_via(net, tree)));
    sorted.sort_unstable();
    let (wires, vias) =
        sorted.split_at(sorted.partition_point(|edge| edge.index() < lattice.wire_ids()));
    let add =
        |edge: EdgeId, amount: u32| _ = loads[edge.index()].fetch_add(amount, Ordering::Relaxed);

    let mut distance = 0;
    for &wire in wires {
        let step = lattice.step(wire);
        let along = lattice.point(VertexId(step.gcell))[step.axis];
        distance += u128::from(soft.distances[step.axis][along as usize]);
        add(wire, SoftCapacities::WIRE);
    }

    // A via's lower end counts once, however often it is written.
    for step in
        vias.chunk_by(|a, b| a == b).map(|same| lattice.step(same[0])).filter(|step| step.layer > 0)
    {
        let (axis, mut point) =
            (soft.layers[step.layer as usize].axis, lattice.point(VertexId(step.gcell)));
        point[VIA] = step.layer;
        let onward = ((point[axis] as usize) < soft.distances[axis].len())
            .then(|| lattice.id_at(point, axis));
        let backward = point[axis].checked_sub(1).map(|before| {
            point[axis] = before;
            lattice.id_at(point, axis)
        });
        let around = || onward.into_iter().chain(backward);
        if around().all(|edge| wires.binary_search(&edge).is_err()) {
            around().for_each(|edge| add(edge, 2 / around().count() as u32));
        }
    }
    (distance, vias.len() as u64)
}

fn overflow_cost(soft: &SoftCapacities, load: impl Fn(usize) -> u32 + Sync) -> f64 {
    let table = &soft.capacities;
    let idle: Vec<_> =
        table.tracks.iter().map(|&tracks| SoftCapacities::overflow_cost(tracks, 0)).collect();
    let of_block = |(block, classes): (usize, &[u32])| {
        let first = block * EDGES_PER_BLOCK;
        let layers = soft.layers[1..].iter().cycle().skip(soft.layer(first) - 1);
        let costs = classes
            .iter()
            .zip(first..)
            .zip(layers)
            .filter(|(_, layer)| layer.overflow_weight > 0.0);
        let costs = costs.map(|((&class, id), layer)| {
            layer.overflow_weight
                * match load(id) {
                    0 => idle[class as usize],
                    load => {
                        SoftCapacities::overflow_cost(table.tracks[class as usize], load.into())
                    }
                }
        });
        costs.sum::<f64>()
    };
    let blocks: Vec<_> =
        table.classes.par_chunks(EDGES_PER_BLOCK).enumerate().map(of_block).collect();
    blocks.into_iter().sum()
}
