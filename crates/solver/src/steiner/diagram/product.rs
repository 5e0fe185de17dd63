//! The trees of a diagram that keep to rules about passages.
//!
//! A *passage* is a set of vertices with two sides, and a tree crosses it if one of its paths joins the sides
//! within the set. A part is split by which sides it reaches from its vertex in this way.

use steinerpack_model::{Meter, VertexId};

use super::{Arc, Diagram, Part, SOURCE, ShortWeight, WHOLE};

/// Each has two bits of a state.
pub const MAX_PASSAGES: usize = 32;
const FIRST_SIDES: u64 = u64::MAX / 3;
const NONE: u32 = u32::MAX;

/// Passages that a tree must cross, or must not.
#[derive(Default)]
pub struct Rules {
    /// By vertex: both bits of each passage that holds it, and those of the sides that it lies on.
    marks: Vec<[u64; 2]>,
    marked: Vec<VertexId>,
    /// The first bits of the passages that must be crossed.
    required: u64,
    passages: usize,
}

/// A diagram under rules, before it is trimmed.
pub struct Product {
    diagram: Diagram,
    cutoff: ShortWeight,
    /// The first bits of the passages whose rules have removed a tree.
    binding: u64,
}

impl Rules {
    /// Drops all rules.
    pub fn reset(&mut self, vertices: usize) {
        self.marked.drain(..).for_each(|vertex| self.marks[vertex.index()] = [0; 2]);
        self.marks.resize(vertices, [0; 2]);
        (self.required, self.passages) = (0, 0);
    }

    /// Each vertex comes with a bit for each side that it lies on.
    pub fn add(&mut self, passage: impl Iterator<Item = (VertexId, u8)>, required: bool) {
        assert!(self.passages < MAX_PASSAGES);
        let shift = 2 * self.passages;
        self.passages += 1;
        self.required |= u64::from(required) << shift;
        for (vertex, sides) in passage {
            let [within, touched] = &mut self.marks[vertex.index()];
            (*within, *touched) = (*within | 3 << shift, *touched | u64::from(sides) << shift);
            self.marked.push(vertex);
        }
    }
}

/// The first bits of the passages of which a state has both sides.
#[inline]
fn crossed(state: u64) -> u64 {
    state & state >> 1 & FIRST_SIDES
}

impl Diagram {
    pub fn product(&self, rules: &Rules, cutoff: ShortWeight, meter: &mut Meter<'_>) -> Product {
        // The new parts of each old one are a linked list.
        let (mut first, mut links) = (vec![NONE; self.parts.len()], vec![(0u64, NONE)]);
        let (mut parts, mut arcs) =
            (vec![Part::new(self.parts[0].vertex, 0, 0)], Vec::with_capacity(self.arcs.len()));
        first[SOURCE as usize] = SOURCE;
        let (mut binding, mut changed) = (0, true);

        while std::mem::take(&mut changed) {
            arcs.clear();
            for arc in &self.arcs {
                let old = self.parts[arc.head as usize];
                let [within, touched] = rules.marks[old.vertex.index()];
                let mut tails = arc.tails.map(|tail| first[tail as usize]);
                while tails[0] != NONE && tails[1] != NONE {
                    let pair = tails;
                    let [(a, after_a), (b, after_b)] = pair.map(|tail| links[tail as usize]);
                    tails = if after_b == NONE {
                        [after_a, first[arc.tails[1] as usize]]
                    } else {
                        [pair[0], after_b]
                    };
                    let inside = arc.weight
                        + parts[pair[0] as usize].inside
                        + parts[pair[1] as usize].inside;
                    if inside >= cutoff - old.outside {
                        continue;
                    }

                    let mut state = (a | b) & (within | (3 * crossed(a | b))) | touched;
                    let mut broken = crossed(state) & !rules.required;
                    if old.set == WHOLE {
                        (broken, state) = (broken | rules.required & !crossed(state), 0);
                    }
                    if broken != 0 {
                        binding |= broken & broken.wrapping_neg();
                        continue;
                    }

                    let mut head = first[arc.head as usize];
                    while head != NONE && links[head as usize].0 != state {
                        head = links[head as usize].1;
                    }
                    if head == NONE {
                        head = parts.len() as u32;
                        links.push((state, std::mem::replace(&mut first[arc.head as usize], head)));
                        parts.push(Part::new(old.vertex, old.set, ShortWeight::MAX));
                    }
                    if inside < parts[head as usize].inside {
                        (parts[head as usize].inside, changed) = (inside, self.cyclic);
                    }
                    arcs.push(Arc { head, tails: pair, weight: arc.weight });
                }
            }
            meter.spend((self.arcs.len() + arcs.len()) as u64);
        }
        meter.spend(rules.marked.len() as u64);
        Product { diagram: Self { parts, arcs, cyclic: self.cyclic }, cutoff, binding }
    }
}

impl Product {
    pub fn is_empty(&self) -> bool {
        !self.diagram.parts.iter().rev().any(|part| part.set == WHOLE)
    }

    /// Whether the passage at a position has removed a tree that those before it allow.
    pub fn binds(&self, position: usize) -> bool {
        self.binding >> (2 * position) & 1 == 1
    }

    /// `None` if it is empty.
    pub fn into_diagram(self, meter: &mut Meter<'_>) -> Option<Diagram> {
        self.diagram.trimmed(self.cutoff, meter)
    }
}
