//! How many parts of trees fit into a set of vertices, and the duals that trees pay for them.

use steinerpack_model::certificate::CutDual;
use steinerpack_model::{Graph, Link, Meter, VertexId};

use super::capacities::WiredNets;
use super::trees::{BLOCKED, CutDuals};
use super::{Capacities, Checked, Refusal, require, spend};

/// Each part has at least two ends, which are terminals or tracks that leave the region.
pub fn region_capacity(
    capacities: &Capacities<'_>,
    wired: &WiredNets<'_>,
    region: &[VertexId],
    meter: &mut Meter<'_>,
) -> Checked<i128> {
    let graph = capacities.instance.graph();
    let exists = region.last().is_none_or(|last| last.index() < graph.vertex_count());
    require(exists && region.is_sorted_by(|a, b| a < b), "a region is no rising list of vertices")?;
    require(wired.end_at_terminals, "a net has fixed wires or a choice of access points")?;

    let mut ends = 0;
    for &vertex in region {
        spend(meter, 4 * graph.links(vertex).count())?;
        ends += i128::from(wired.ending.get(vertex.index()));
        for link in exits(graph, region, vertex) {
            let tracks = wired.tracks(capacities, link.edge);
            let tracks =
                tracks.ok_or_else(|| Refusal::new("an edge around a region has no capacity"))?;
            ends += i128::from(tracks.max(0));
        }
    }
    Ok(ends / 2)
}

/// For regions whose capacities have been found. No sum is above [`BLOCKED`].
pub fn spread_on_arcs(
    graph: &Graph,
    duals: &[CutDual],
    meter: &mut Meter<'_>,
) -> Checked<CutDuals> {
    let (mut leaving, mut at_root) =
        (vec![[0; 2]; graph.edge_id_count()], vec![0; graph.vertex_count()]);
    for CutDual { region, price } in duals {
        let charge = |sum: &mut u64| *sum = sum.saturating_add(*price).min(BLOCKED);
        for &vertex in region.iter() {
            spend(meter, 4 * graph.links(vertex).count())?;
            charge(&mut at_root[vertex.index()]);
            for link in exits(graph, region, vertex) {
                charge(&mut leaving[link.edge.index()][usize::from(link.head > vertex)]);
            }
        }
    }
    Ok(CutDuals { leaving, at_root })
}

/// The links by which a vertex of a region leaves it.
fn exits<'g>(
    graph: &'g Graph,
    region: &'g [VertexId],
    vertex: VertexId,
) -> impl Iterator<Item = Link> {
    graph.links(vertex).filter(|link| region.binary_search(&link.head).is_err())
}
