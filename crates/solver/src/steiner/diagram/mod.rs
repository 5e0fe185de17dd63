//! All trees of one net that are lighter than a cutoff, as a decision diagram.
//!
//! Its nodes are the labels of Dijkstra-Steiner that lie on such a tree, and its arcs the steps and merges
//! between them. As in pricing, a tree may run over itself.

mod build;
pub mod product;
pub mod walk;

use steinerpack_model::{Meter, VertexId};

/// A weight in a diagram. Each is below [`UNREACHED`], so three add up.
pub type ShortWeight = i32;
pub const UNREACHED: ShortWeight = 1 << 29;

/// The position of the part from which all others grow. It holds nothing.
const SOURCE: u32 = 0;
/// The set of the part in which all trees end.
const WHOLE: u8 = u8::MAX;

/// A tree on a vertex and a set of terminals.
#[derive(Clone, Copy, Debug)]
struct Part {
    vertex: VertexId,
    set: u8,
    /// The least that it weighs, and that the rest of a tree does.
    inside: ShortWeight,
    outside: ShortWeight,
}

/// A part is made of two others at its vertex, or of one next to it and the source.
#[derive(Clone, Copy, Debug, Default)]
struct Arc {
    head: u32,
    tails: [u32; 2],
    /// What the head weighs more than the tails.
    weight: ShortWeight,
}

#[derive(Clone, Debug)]
pub struct Diagram {
    /// The source first, and the whole tree last.
    parts: Vec<Part>,
    /// Unless it is `cyclic`, those into a part come before those out of it. Otherwise they come by rising
    /// head, and those of a part's lightest tree have lower tails.
    arcs: Vec<Arc>,
    cyclic: bool,
}

impl Part {
    fn new(vertex: VertexId, set: u8, inside: ShortWeight) -> Self {
        Self { vertex, set, inside, outside: UNREACHED }
    }
}

impl Diagram {
    /// The weight of the lightest tree.
    pub fn least(&self) -> ShortWeight {
        self.parts[self.parts.len() - 1].inside
    }

    pub fn arc_count(&self) -> usize {
        self.arcs.len()
    }

    /// With repeats.
    pub fn vertices(&self) -> impl Iterator<Item = VertexId> {
        self.parts[1..].iter().map(|part| part.vertex)
    }

    /// Each edge of each tree by its ends, with the terminals on its side away from the last one.
    pub fn edges(&self) -> impl Iterator<Item = (u8, [VertexId; 2])> {
        self.arcs.iter().filter_map(|&Arc { head, tails: [tail, _], .. }| {
            let [from, to] = [tail, head].map(|part| self.parts[part as usize]);
            (tail != SOURCE && from.vertex != to.vertex)
                .then_some((to.set, [from.vertex, to.vertex]))
        })
    }

    /// Keeps what lies on a tree below the cutoff, given the weights inside. `None` if there is no such tree.
    fn trimmed(mut self, cutoff: ShortWeight, meter: &mut Meter<'_>) -> Option<Self> {
        if self.cyclic {
            self.sort(meter);
        }
        self.parts.last_mut().filter(|part| part.set == WHOLE)?.outside = 0;
        while self.weigh_outside(meter) && self.cyclic {}

        let Self { mut parts, mut arcs, .. } = self;
        arcs.retain(|arc| {
            let [a, b] = arc.tails.map(|tail| parts[tail as usize].inside);
            a + b + arc.weight < cutoff - parts[arc.head as usize].outside
        });
        let (mut positions, mut count) = (Vec::with_capacity(parts.len()), 0);
        parts.retain(|part| {
            let stays = part.set == 0 || part.inside + part.outside < cutoff;
            positions.push(count);
            count += u32::from(stays);
            stays
        });
        arcs.iter_mut().for_each(|arc| arc.renumber(&positions));
        parts.shrink_to_fit();
        arcs.shrink_to_fit();
        meter.spend(arcs.len() as u64);

        let cyclic = arcs.iter().any(|arc| arc.tails.iter().any(|&tail| tail >= arc.head));
        Some(Self { parts, arcs, cyclic })
    }

    /// Orders the parts by their number of terminals and then by weight, and the arcs by head.
    fn sort(&mut self, meter: &mut Meter<'_>) {
        let key = |(part, position): (&Part, u64)| {
            (u64::from(part.set.count_ones()) << 29 | part.inside as u64) << 30 | position
        };
        let mut order: Vec<_> = self.parts.iter().zip(0..).map(key).collect();
        order.sort_unstable();
        let order = order.iter().map(|key| (key & ((1 << 30) - 1)) as usize);
        let mut positions = vec![0; self.parts.len()];
        order.clone().zip(0..).for_each(|(old, new)| positions[old] = new);
        self.parts = order.map(|old| self.parts[old]).collect();

        let mut starts = vec![0; self.parts.len() + 1];
        for arc in &mut self.arcs {
            arc.renumber(&positions);
            starts[arc.head as usize + 1] += 1;
        }
        (1..starts.len()).for_each(|part| starts[part] += starts[part - 1]);
        let mut sorted = vec![Arc::default(); self.arcs.len()];
        for &arc in &self.arcs {
            sorted[starts[arc.head as usize]] = arc;
            starts[arc.head as usize] += 1;
        }
        self.arcs = sorted;
        meter.spend(3 * self.parts.len() as u64 + self.arcs.len() as u64);
    }

    /// One pass from the last arc to the first; returns whether it lowered a part that it had passed.
    fn weigh_outside(&mut self, meter: &mut Meter<'_>) -> bool {
        let mut again = false;
        for &Arc { head, tails: [a, b], weight } in self.arcs.iter().rev() {
            let beyond = self.parts[head as usize].outside;
            for [tail, other] in [[a, b], [b, a]] {
                let outside = beyond + weight + self.parts[other as usize].inside;
                if beyond < UNREACHED && outside < self.parts[tail as usize].outside {
                    self.parts[tail as usize].outside = outside;
                    again |= tail >= head;
                }
            }
        }
        meter.spend(self.arcs.len() as u64 / 2);
        again
    }
}

impl Arc {
    fn renumber(&mut self, positions: &[u32]) {
        self.head = positions[self.head as usize];
        self.tails = self.tails.map(|tail| positions[tail as usize]);
    }
}
