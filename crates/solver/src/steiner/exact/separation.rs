//! Finds the directed cuts that a fractional tree crosses less than once, by maximum flows.

use steinerpack_model::{EdgeId, Meter, VertexId};

/// A cut is violated if it lacks this much, and an arc is full if it has less room than the second.
const VIOLATION: f64 = 1e-5;
const NO_ROOM: f64 = 1e-9;
/// The most cuts for one terminal in one round. Each lies beyond the last.
const NESTED_CUTS: usize = 5;
const UNREACHED: u32 = u32::MAX;

/// The arcs that a tree may use, directed away from its root.
pub struct Digraph {
    /// As `(edge, tail, head)`.
    pub arcs: Vec<(EdgeId, VertexId, VertexId)>,
    /// By vertex, where its steps begin.
    starts: Vec<u32>,
    steps: Vec<Step>,
}

/// A way for flow to reach a vertex from a neighbour.
#[derive(Clone, Copy)]
struct Step {
    from: VertexId,
    /// Twice the arc, and one more if the flow goes against it.
    half_arc: u32,
}

/// The arcs into a set of vertices that holds a terminal and not the root.
pub struct Cut {
    pub terminal: VertexId,
    pub arcs: Box<[u32]>,
}

impl Digraph {
    pub fn new(vertices: usize, arcs: Vec<(EdgeId, VertexId, VertexId)>) -> Self {
        let halves = arcs.iter().zip((0..).step_by(2)).flat_map(|(&(_, tail, head), half_arc)| {
            [
                (head, Step { from: tail, half_arc }),
                (tail, Step { from: head, half_arc: half_arc + 1 }),
            ]
        });
        let mut steps: Vec<_> = halves.collect();
        steps.sort_by_key(|&(vertex, _)| vertex);
        let starts = (0..=vertices)
            .map(|vertex| steps.partition_point(|step| step.0.index() < vertex) as u32);
        Self { starts: starts.collect(), steps: steps.iter().map(|step| step.1).collect(), arcs }
    }

    fn steps_to(&self, vertex: VertexId) -> &[Step] {
        &self.steps[self.starts[vertex.index()] as usize..self.starts[vertex.index() + 1] as usize]
    }

    /// Each arc into a vertex, with its tail.
    pub fn entering(&self, vertex: VertexId) -> impl Iterator<Item = (u32, VertexId)> {
        let along = self.steps_to(vertex).iter().filter(|step| step.half_arc % 2 == 0);
        along.map(|step| (step.half_arc / 2, step.from))
    }

    /// Violated cuts, given how much of each arc is bought. There are none only if the root, which is the last
    /// terminal, can send a unit of flow to every other.
    pub fn separate(
        &self,
        terminals: &[VertexId],
        bought: &[f64],
        meter: &mut Meter<'_>,
    ) -> Vec<Cut> {
        let vertices = self.starts.len() - 1;
        let mut flows = Flows {
            graph: self,
            room: bought.iter().flat_map(|&bought| [bought, 0.0]).collect(),
            used: Vec::new(),
            is_source: vec![false; vertices],
            onward: vec![UNREACHED; vertices],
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
    /// By half arc, how much more it can carry.
    room: Vec<f64>,
    /// The arcs that carry flow.
    used: Vec<usize>,
    is_source: Vec<bool>,
    /// By vertex that the last search has reached, the first half arc on its way to the terminal.
    onward: Vec<u32>,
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
            let entering = self.reached.iter().flat_map(|&vertex| self.graph.entering(vertex));
            let crossing = entering.filter(|(_, tail)| self.onward[tail.index()] == UNREACHED);
            let arcs: Box<[u32]> = crossing.map(|(arc, _)| arc).collect();
            for arc in arcs.iter().map(|&arc| arc as usize) {
                self.room[2 * arc] = 1.0 - self.room[2 * arc + 1];
            }
            missing = if arcs.is_empty() { 0.0 } else { missing };
            cuts.push(Cut { terminal, arcs });
        }
        for arc in self.used.drain(..) {
            self.room[2 * arc] += std::mem::take(&mut self.room[2 * arc + 1]);
        }
    }

    /// The nearest source that can send more to the terminal.
    fn search(&mut self, terminal: VertexId, meter: &mut Meter<'_>) -> Option<VertexId> {
        self.reached.drain(..).for_each(|vertex| self.onward[vertex.index()] = UNREACHED);
        self.reached.push(terminal);
        self.onward[terminal.index()] = 0;
        let (mut next, mut work, mut source) = (0, 0, None);
        while source.is_none()
            && let Some(&vertex) = self.reached.get(next)
        {
            let steps = self.graph.steps_to(vertex);
            for &Step { from, half_arc } in steps {
                if self.onward[from.index()] == UNREACHED && self.room[half_arc as usize] > NO_ROOM
                {
                    self.onward[from.index()] = half_arc;
                    self.reached.push(from);
                    source = source.or(self.is_source[from.index()].then_some(from));
                }
            }
            (next, work) = (next + 1, work + steps.len());
        }
        meter.spend(work as u64);
        source
    }

    /// Sends at most so much along the way that the search has found, and returns the amount.
    fn augment(&mut self, source: VertexId, terminal: VertexId, most: f64) -> f64 {
        let onward =
            |vertex: VertexId| (vertex != terminal).then(|| self.onward[vertex.index()] as usize);
        let way = std::iter::successors(onward(source), |half_arc| {
            let (_, tail, head) = self.graph.arcs[half_arc / 2];
            onward(if half_arc % 2 == 0 { head } else { tail })
        });
        let amount = way.clone().map(|half_arc| self.room[half_arc]).fold(most, f64::min);
        for half_arc in way {
            self.room[half_arc] -= amount;
            self.room[half_arc ^ 1] += amount;
            self.used.push(half_arc / 2);
        }
        amount
    }
}
