//! The light cuts of a Gomory-Hu tree, by the method of Gusfield (1990).
//!
//! There is one flow for each vertex, and most stop after a few short paths, at a limit. A
//! library's flow would run to the end and allocate for the whole graph each time.

use steinerpack_model::{Link, Meter, VertexId};

use crate::steiner::network::Network;

/// Less than this counts as no capacity.
const NEGLIGIBLE: f64 = 1e-3;

struct Flow<'a> {
    network: &'a Network,
    capacities: &'a [f64],
    /// By arc.
    residuals: Vec<f64>,
    /// By vertex, the vertex and link from which the last search reached it.
    reached: Vec<Option<(VertexId, Link)>>,
    /// The vertices that the last search reached, the source first. It is also that search's queue.
    side: Vec<VertexId>,
}

/// Sets of vertices, each sorted and without the last vertex, whose cuts weigh less than `limit`.
/// For any vertices marked odd, the lightest cut around an odd number of them is among these, if it
/// is light enough (Padberg and Rao, 1982).
pub fn light_cuts(
    network: &Network,
    capacities: &[f64],
    limit: f64,
    meter: &mut Meter<'_>,
) -> Vec<Vec<VertexId>> {
    let last = network.vertex_count() - 1;
    let (residuals, reached) = (Vec::new(), vec![None; last + 1]);
    let mut flow = Flow { network, capacities, residuals, reached, side: Vec::new() };
    // The tree is rooted at `last`. `light[v]` says that the cut between `v` and its parent is
    // below the limit.
    let (mut parent, mut light) = (vec![last; last + 1], vec![false; last + 1]);
    for source in 0..last {
        let sink = parent[source];
        if meter.exhausted() || flow.reaches([source, sink].map(VertexId::new), limit, meter) {
            continue;
        }

        light[source] = true;
        for vertex in flow.side[1..].iter().map(|vertex| vertex.index()) {
            if parent[vertex] == sink && vertex != last {
                parent[vertex] = source;
            }
        }
        if sink != last && flow.reached[parent[sink]].is_some() {
            (parent[source], parent[sink]) = (parent[sink], source);
            light.swap(source, sink);
        }
    }

    // Each light edge of the tree cuts off the subtree below it.
    let mut below = vec![Vec::new(); last];
    for vertex in 0..last {
        let path = std::iter::successors(Some(vertex), |&vertex| Some(parent[vertex]));
        for above in path.take_while(|&above| above != last).filter(|&above| light[above]) {
            below[above].push(VertexId::new(vertex));
        }
    }
    below.retain(|set| !set.is_empty());
    below
}

impl Flow<'_> {
    /// Whether a flow of `limit` exists. If not, `side` holds the source's side of a lightest cut.
    fn reaches(
        &mut self,
        [source, sink]: [VertexId; 2],
        limit: f64,
        meter: &mut Meter<'_>,
    ) -> bool {
        debug_assert_ne!(source, sink);
        self.residuals.clear();
        self.residuals.extend(self.capacities.iter().flat_map(|&capacity| [capacity; 2]));
        meter.spend(self.residuals.len() as u64 / 16);

        let mut missing = limit;
        while missing > 0.0 && self.find_path(source, sink, meter) {
            let back = |&(tail, _): &(VertexId, Link)| self.reached[tail.index()];
            let steps = std::iter::successors(self.reached[sink.index()], back);
            let arcs = steps.map(|(tail, link)| Network::arc(link.edge, tail, link.head));
            let arcs: Vec<_> = arcs.collect();
            let amount = arcs.iter().map(|&arc| self.residuals[arc]).fold(missing, f64::min);
            for arc in arcs {
                self.residuals[arc] -= amount;
                self.residuals[arc ^ 1] += amount;
            }
            missing -= amount;
        }
        missing <= 0.0
    }

    fn find_path(&mut self, source: VertexId, sink: VertexId, meter: &mut Meter<'_>) -> bool {
        self.side.drain(..).for_each(|vertex| self.reached[vertex.index()] = None);
        self.side.push(source);

        let mut next = 0;
        while let Some(&tail) = self.side.get(next).filter(|_| self.reached[sink.index()].is_none())
        {
            next += 1;
            meter.spend(self.network.links(tail).len() as u64 / 2);
            for &link in self.network.links(tail) {
                let new = link.head != source && self.reached[link.head.index()].is_none();
                if new && self.residuals[Network::arc(link.edge, tail, link.head)] > NEGLIGIBLE {
                    self.reached[link.head.index()] = Some((tail, link));
                    self.side.push(link.head);
                }
            }
        }
        self.reached[sink.index()].is_some()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::steiner::network::EdgeEnds;

    #[test]
    fn the_lightest_odd_cut_is_among_the_light_cuts() {
        let mut found = 0;
        for seed in 0..steinerpack_model::test_effort::seeds(300) {
            let mut rng = fastrand::Rng::with_seed(seed);
            let pairs = (0..8).flat_map(|a| (0..a).map(move |b| [VertexId(b), VertexId(a)]));
            let network = Network::new(8, rng.choose_multiple(pairs, 13));
            let capacities: Vec<_> = network.edges().map(|_| f64::from(rng.u32(..6))).collect();
            let (odd, limit) = (rng.u32(..128), 5.5);
            let weight = |set: u32| -> f64 {
                let inside = |edge| network.ends(edge).map(|end| set >> end.0 & 1);
                let leaving = network.edges().filter(|&edge| inside(edge)[0] != inside(edge)[1]);
                leaving.map(|edge| capacities[edge.index()]).sum()
            };
            let lightest = |sets: Vec<u32>| {
                let odd = sets.into_iter().filter(|set| (set & odd).count_ones() % 2 == 1);
                odd.map(weight).fold(limit, f64::min)
            };
            let cuts = light_cuts(&network, &capacities, limit, &mut Meter::unlimited());
            let cuts = cuts.iter().map(|set| set.iter().map(|vertex| 1 << vertex.0).sum());
            let expected = lightest((0..128).collect());
            assert_eq!(lightest(cuts.collect()), expected, "seed {seed}");
            found += usize::from(expected < limit);
        }
        assert!(found >= 100, "only {found} graphs had a light odd cut");
    }
}
