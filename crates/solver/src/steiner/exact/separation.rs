//! Finds the directed cuts that a fractional tree crosses less than once, by maximum flows.

use steinerpack_model::{EdgeId, Meter, VertexId};

use crate::steiner::network::Network;

/// A cut is violated if it lacks this much, and an arc is full if it has less room than the second.
const VIOLATION: f64 = 1e-5;
const NO_ROOM: f64 = 1e-9;
/// The most cuts for one terminal in one round. Each lies beyond the last.
const NESTED_CUTS: usize = 5;

/// The arcs that a tree may use, directed away from its root.
pub struct Digraph {
    /// As `(edge, tail, head)`.
    pub arcs: Vec<(EdgeId, VertexId, VertexId)>,
    /// The same without directions, with each arc as an edge.
    incidence: Network,
}

/// The arcs into a set of vertices that holds a terminal and not the root.
pub struct Cut {
    pub terminal: VertexId,
    pub arcs: Box<[u32]>,
}

impl Digraph {
    pub fn new(vertices: usize, arcs: Vec<(EdgeId, VertexId, VertexId)>) -> Self {
        let ends = arcs.iter().map(|&(_, tail, head)| [tail, head]).collect();
        Self { incidence: Network::new(vertices, ends), arcs }
    }

    /// Each arc at a vertex, with its other end and whether it enters.
    pub fn around(&self, vertex: VertexId) -> impl Iterator<Item = (usize, VertexId, bool)> {
        let links = self.incidence.links(vertex).iter();
        links.map(move |link| {
            (link.edge.index(), link.head, self.arcs[link.edge.index()].2 == vertex)
        })
    }

    /// Violated cuts, given how much of each arc is bought. There are none only if the root, which is the last
    /// terminal, can send a unit of flow to every other.
    pub fn separate(
        &self,
        terminals: &[VertexId],
        bought: &[f64],
        meter: &mut Meter<'_>,
    ) -> Vec<Cut> {
        let vertices = self.incidence.vertex_count();
        let mut flows = Flows {
            graph: self,
            capacities: bought.to_vec(),
            flows: vec![0.0; bought.len()],
            used: Vec::new(),
            is_source: vec![false; vertices],
            onward: vec![None; vertices],
            reached: Vec::new(),
        };
        meter.spend((vertices + bought.len()) as u64);

        // A terminal that has its flow can pass it on, so later searches stay near their own.
        let mut cuts = Vec::new();
        for (position, &terminal) in terminals.iter().rev().enumerate() {
            if position > 0 && !meter.interrupted() {
                flows.serve(terminal, &mut cuts, meter);
            }
            flows.is_source[terminal.index()] = true;
        }
        cuts
    }
}

struct Flows<'g> {
    graph: &'g Digraph,
    /// By arc.
    capacities: Vec<f64>,
    flows: Vec<f64>,
    used: Vec<usize>,
    is_source: Vec<bool>,
    /// By vertex that the last search has reached: the next on its way to the terminal, and the arc to it.
    onward: Vec<Option<(VertexId, usize)>>,
    reached: Vec<VertexId>,
}

impl Flows<'_> {
    /// Sends a unit of flow to a terminal. A cut that stops it is noted, and its arcs count as bought from then on.
    fn serve(&mut self, terminal: VertexId, cuts: &mut Vec<Cut>, meter: &mut Meter<'_>) {
        let (mut missing, end) = (1.0, cuts.len() + NESTED_CUTS);
        while missing > VIOLATION && cuts.len() < end && !meter.interrupted() {
            if let Some(source) = self.search(terminal, meter) {
                missing -= self.augment(source, terminal, missing);
                continue;
            }
            let around = self.reached.iter().flat_map(|&vertex| self.graph.around(vertex));
            let entering =
                around.filter(|&(_, tail, enters)| enters && self.onward[tail.index()].is_none());
            let arcs: Box<[u32]> = entering.map(|(arc, ..)| arc as u32).collect();
            arcs.iter().for_each(|&arc| self.capacities[arc as usize] = 1.0);
            missing = if arcs.is_empty() { 0.0 } else { missing };
            cuts.push(Cut { terminal, arcs });
        }
        self.used.drain(..).for_each(|arc| self.flows[arc] = 0.0);
    }

    /// How much more an arc can carry towards its head, or else back to its tail.
    fn room(&self, arc: usize, is_forward: bool) -> f64 {
        if is_forward { self.capacities[arc] - self.flows[arc] } else { self.flows[arc] }
    }

    /// The nearest source that can send more to the terminal.
    fn search(&mut self, terminal: VertexId, meter: &mut Meter<'_>) -> Option<VertexId> {
        self.reached.drain(..).for_each(|vertex| self.onward[vertex.index()] = None);
        self.reached.push(terminal);
        self.onward[terminal.index()] = Some((terminal, 0));
        let mut next = 0;
        while let Some(&vertex) = self.reached.get(next) {
            for (arc, other, enters) in self.graph.around(vertex) {
                meter.spend(1);
                if self.onward[other.index()].is_none() && self.room(arc, enters) > NO_ROOM {
                    self.onward[other.index()] = Some((vertex, arc));
                    self.reached.push(other);
                    if self.is_source[other.index()] {
                        return Some(other);
                    }
                }
            }
            next += 1;
        }
        None
    }

    /// Sends at most so much along the way that the search has found, and returns the amount.
    fn augment(&mut self, source: VertexId, terminal: VertexId, most: f64) -> f64 {
        let onward = |vertex: VertexId| self.onward[vertex.index()].filter(|_| vertex != terminal);
        let steps = std::iter::successors(onward(source), |&(next, _)| onward(next));
        let way: Vec<_> = steps.map(|(next, arc)| (arc, self.graph.arcs[arc].2 == next)).collect();
        let amount =
            way.iter().map(|&(arc, is_forward)| self.room(arc, is_forward)).fold(most, f64::min);
        for (arc, is_forward) in way {
            self.flows[arc] += if is_forward { amount } else { -amount };
            self.used.push(arc);
        }
        amount
    }
}
