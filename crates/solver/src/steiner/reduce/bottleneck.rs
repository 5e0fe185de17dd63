//! The reduction tests that replace an edge by a way round it (Duin and Volgenant).
//!
//! Removing an edge splits a tree in two. A walk between its ends crosses from one part to the
//! other between two consecutive terminals, so it is enough that each such stretch is light.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use petgraph::stable_graph::{EdgeIndex, NodeIndex};
use petgraph::unionfind::UnionFind;
use petgraph::visit::{EdgeRef, IntoEdgeReferences, NodeIndexable};
use steinerpack_model::Meter;

use super::reducer::Reducer;
use crate::steiner::task::{BLOCKED, Weight};

/// How many edges the search for one detour may scan.
const DETOUR_SCANS: u64 = 120;

#[derive(Default)]
struct Search {
    /// The weight of the stretch so far, without the vertex's own.
    stretch: Vec<Weight>,
    touched: Vec<NodeIndex>,
    heap: BinaryHeap<Reverse<(Weight, NodeIndex)>>,
}

impl Search {
    fn reach(&mut self, node: NodeIndex, stretch: Weight) -> bool {
        let better = stretch < self.stretch[node.index()];
        if better {
            self.stretch[node.index()] = stretch;
            self.touched.push(node);
            self.heap.push(Reverse((stretch, node)));
        }
        better
    }
}

impl Reducer {
    fn search(&self) -> Search {
        Search { stretch: vec![BLOCKED; self.graph.node_bound()], ..Search::default() }
    }

    /// SD, over walks from each end to its nearest terminal and on through a spanning tree of the
    /// terminals. The inequality is strict, so all edges that meet it can go at once.
    pub fn remove_by_terminal_distances(&mut self, meter: &mut Meter<'_>) {
        let mut search = self.search();
        let mut base = vec![0; self.graph.node_bound()];
        for node in self.graph.node_indices().filter(|&node| self.graph[node].terminal) {
            search.reach(node, 0);
            base[node.index()] = node.index();
        }
        while let Some(Reverse((distance, node))) = search.heap.pop() {
            if distance == search.stretch[node.index()] {
                for edge in self.graph.edges(node) {
                    let further = distance + self.graph[node].weight + edge.weight().weight;
                    if search.reach(edge.target(), further) {
                        base[edge.target().index()] = base[node.index()];
                    }
                }
            }
        }
        let distance = search.stretch;
        let (mut bridges, mut suspects) = (Vec::new(), Vec::new());
        for edge in self.graph.edge_references() {
            let (ends, weight) = ([edge.source(), edge.target()], edge.weight().weight);
            let [a, b] = ends.map(|end| distance[end.index()]);
            let bases = ends.map(|end| base[end.index()]);
            let own: Weight = ends.iter().map(|&end| self.graph[end].weight).sum();
            if bases[0] != bases[1] {
                bridges.push((a + weight + own + b, bases));
            }
            if a.max(b) < weight {
                suspects.push((weight, bases, edge.id()));
            }
        }
        meter.spend(6 * self.graph.edge_count() as u64);
        bridges.sort_unstable();
        suspects.sort_unstable();
        let mut joined = UnionFind::new(self.graph.node_bound());
        let mut bridges = bridges.into_iter().peekable();
        let mut doomed = Vec::new();
        for (weight, [a, b], edge) in suspects {
            while let Some((_, [x, y])) = bridges.next_if(|&(length, _)| length < weight) {
                joined.union(x, y);
            }
            doomed.extend(joined.equiv(a, b).then_some(edge));
        }
        // Heaviest first, so that a checker still finds the walk round each.
        doomed.into_iter().rev().for_each(|edge| self.delete(edge));
    }

    /// LC, or with `via_terminals` SDE. Ties count, so edges go one at a time.
    pub fn remove_by_detours(&mut self, via_terminals: bool, meter: &mut Meter<'_>) {
        let mut search = self.search();
        for edge in self.graph.edge_indices().collect::<Vec<_>>() {
            if meter.exhausted() {
                return;
            }
            if self.has_detour(edge, via_terminals, &mut search, meter) {
                self.delete(edge);
            }
            search.heap.clear();
            search.touched.drain(..).for_each(|node| search.stretch[node.index()] = BLOCKED);
        }
    }

    fn has_detour(
        &self,
        edge: EdgeIndex,
        via_terminals: bool,
        search: &mut Search,
        meter: &mut Meter<'_>,
    ) -> bool {
        let Some((from, to)) = self.graph.edge_endpoints(edge) else { return false };
        let (limit, end) = (self.graph[edge].weight, meter.spent() + DETOUR_SCANS);
        search.reach(from, 0);
        while meter.spent() < end
            && let Some(Reverse((stretch, node))) = search.heap.pop()
        {
            let own = if node == from { 0 } else { self.graph[node].weight };
            for step in self.graph.edges(node).filter(|step| step.id() != edge) {
                meter.spend(1);
                let (head, further) = (step.target(), stretch + own + step.weight().weight);
                if further <= limit {
                    if head == to {
                        return true;
                    }
                    let restart = via_terminals && self.graph[head].terminal;
                    search.reach(head, if restart { 0 } else { further });
                }
            }
        }
        false
    }
}
