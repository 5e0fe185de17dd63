//! The lightest tree that keeps some pairs of terminals in different pieces.
//!
//! A *piece* is a connected part of a tree within one layer. A label also knows which of its
//! terminals lie in the *open* piece, the one at its vertex. Nothing keeps two pieces from
//! overlapping, so the search bounds the true trees from below and may return a walk.

use steinerpack_model::VertexId;
use steinerpack_model::certificate::SMALL_NET;

use super::labels::Guide;
use crate::steiner::task::{BLOCKED, Weight};

/// The most terminals of a net that has pairs.
pub const PAIRED_TERMINALS: usize = SMALL_NET;
/// A label's set has its open terminals this many bits up. The root is in no set.
const OPEN: usize = PAIRED_TERMINALS - 1;
/// The state of a label that leads to no tree.
const DEAD: u32 = 0;

/// Pairs of one net's terminals, by their positions. Byte `i` holds the partners of terminal `i`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Pairs(u64);

impl Pairs {
    /// Each terminal of one set with each other terminal of another.
    pub fn between(a: u8, b: u8) -> Self {
        let row = |i: usize| ((b * (a >> i & 1)) | (a * (b >> i & 1))) & !(1 << i);
        Self(u64::from_le_bytes(std::array::from_fn(row)))
    }

    pub fn one([a, b]: [u8; 2]) -> Self {
        Self::between(1 << a, 1 << b)
    }

    pub fn with(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    pub fn without(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }

    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    /// How many pairs are in both.
    pub fn shared(self, other: Self) -> u32 {
        (self.0 & other.0).count_ones() / 2
    }

    pub fn iter(self) -> impl Iterator<Item = [u8; 2]> {
        let all = (0..8).flat_map(|a| (a + 1..8).map(move |b| [a, b]));
        all.filter(move |[a, b]| self.0 >> (8 * a + b) & 1 == 1)
    }

    /// The terminals that are paired with one of a set.
    fn partners(self, set: usize) -> usize {
        let rows = self.0.to_le_bytes().into_iter().enumerate();
        rows.filter(|(i, _)| set >> i & 1 == 1).fold(0, |all, (_, row)| all | usize::from(row))
    }
}

/// What a tree has to keep apart, and where.
#[derive(Clone, Copy, Debug)]
pub struct Parting<'a> {
    pub parted: Pairs,
    /// By vertex.
    pub layers: &'a [u8],
    /// The layer whose vias the future costs leave out.
    pub layer: u8,
    /// The least weight of an edge that leaves it.
    pub via: Weight,
}

impl Parting<'_> {
    #[inline]
    fn on_layer(&self, vertex: VertexId) -> bool {
        self.layers[vertex.index()] == self.layer
    }
}

/// A set of terminals, with those of its open ones that are parted from one outside it.
#[derive(Clone, Copy, Default)]
struct State {
    /// What the inner guide calls the set.
    inner: u32,
    /// The state of the same set with nothing open.
    closed: u32,
    bars_root: bool,
    /// What the vias of the rest of the tree weigh at least, from off the layer and from on it.
    vias: [Weight; 2],
}

/// Adds the pieces to a guide that counts the layer's vias as free.
pub struct PieceGuide<'a, G> {
    inner: G,
    parting: Parting<'a>,
    terminals: &'a [VertexId],
    root: VertexId,
    root_bit: usize,
    /// The terminals on the layer.
    lying: usize,
    /// By set of terminals, the fewest pieces that can hold them.
    fewest: Vec<u8>,
    states: Vec<State>,
    /// By a label's set, its state, or [`DEAD`] until that is known.
    numbers: Vec<u16>,
}

impl<'a, G: Guide> PieceGuide<'a, G> {
    /// For two to [`PAIRED_TERMINALS`] terminals.
    pub fn new(inner: G, parting: Parting<'a>, terminals: &'a [VertexId]) -> Self {
        let last = terminals.len() - 1;
        let lying = (0..=last).filter(|&i| parting.on_layer(terminals[i]));
        Self {
            inner,
            parting,
            terminals,
            root: terminals[last],
            root_bit: 1 << last,
            lying: lying.map(|i| 1 << i).sum(),
            fewest: fewest_pieces(parting.parted, terminals.len()),
            states: vec![State { vias: [BLOCKED; 2], ..State::default() }],
            numbers: vec![DEAD as u16; 1 << (2 * OPEN)],
        }
    }

    fn number(&mut self, set: usize, open: usize) -> u32 {
        let key = set | open << OPEN;
        if u32::from(self.numbers[key]) == DEAD {
            let (rest, parted) = ((2 * self.root_bit - 1) & !set, self.parting.parted);
            self.numbers[key] = match open & parted.partners(rest) {
                _ if open & parted.partners(open) != 0 => DEAD,
                telling if telling != open => self.number(set, telling),
                _ => self.add_state(set, open, rest),
            } as u16;
        }
        self.numbers[key].into()
    }

    fn add_state(&mut self, set: usize, open: usize, rest: usize) -> u32 {
        let closed = if open == 0 { self.states.len() as u32 } else { self.number(set, 0) };
        let pieces = Weight::from(self.fewest[(rest | open) & self.lying]);
        // Each piece has a via of its own, unless it is all that is left of the tree.
        let vias = [pieces, if pieces > 1 { pieces } else { 0 }].map(|n| n * self.parting.via);
        let bars_root = self.parting.parted.partners(open) & self.root_bit != 0;
        self.states.push(State { inner: self.inner.subset(set as u64), closed, bars_root, vias });
        self.states.len() as u32 - 1
    }
}

impl<G: Guide> Guide for PieceGuide<'_, G> {
    const TERMINAL_BITS: u64 = (1 << OPEN) - 1;

    fn first_set(&self, position: usize) -> u64 {
        (1 | 1 << OPEN) << position
    }

    #[inline]
    fn subset(&mut self, set: u64) -> u32 {
        self.number((set & Self::TERMINAL_BITS) as usize, set as usize >> OPEN)
    }

    #[inline]
    fn moved(&self, set: u64, subset: u32, [from, to]: [VertexId; 2]) -> (u64, u32) {
        // A walk cannot pass the root twice. Barring the same at the other terminals keeps the
        // result independent of which is the root, so a checker may choose another.
        let returns = self
            .terminals
            .iter()
            .position(|&t| t == to)
            .is_some_and(|at| set >> at & 1 == 1 && at < OPEN);
        match self.parting.layers[from.index()] == self.parting.layers[to.index()] {
            _ if returns => (set, DEAD),
            true => (set, subset),
            false => (set & Self::TERMINAL_BITS, self.states[subset as usize].closed),
        }
    }

    #[inline]
    fn future(&self, subset: u32, vertex: VertexId) -> Weight {
        let state = &self.states[subset as usize];
        if vertex == self.root && state.bars_root {
            return BLOCKED;
        }
        let vias = state.vias[usize::from(self.parting.on_layer(vertex))];
        self.inner.future(state.inner, vertex) + vias
    }

    #[inline]
    fn dominated(&self, subset: u32, _: Weight) -> bool {
        subset == DEAD
    }
}

/// For each set of terminals, the fewest groups without a parted pair that it splits into.
fn fewest_pieces(parted: Pairs, terminals: usize) -> Vec<u8> {
    let whole: Vec<_> = (0..1 << terminals).map(|set| parted.partners(set) & set == 0).collect();
    let mut fewest = vec![0; whole.len()];
    for set in 1..whole.len() {
        let groups =
            std::iter::successors(Some(set), |&group| group.checked_sub(1).map(|less| less & set));
        let groups = groups.take_while(|&group| group > 0).filter(|&group| whole[group]);
        fewest[set] = groups.map(|group| 1 + fewest[set ^ group]).fold(u8::MAX, u8::min);
    }
    fewest
}
