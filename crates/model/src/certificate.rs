//! The evidence for a result's bounds. The solver writes it and the checker replays it.
//!
//! Costs count in *steps* of [`Instance::cost_step`](super::Instance::cost_step), times the weight
//! of their net. Fixed wires are left out of every cost, and taken off every capacity.

use std::sync::Arc;

use super::{Barrier, Cost, NetId, ResourceId, VertexId};

/// Nets with up to this many terminals are solved again by the checker; larger ones bring a proof.
pub const SMALL_NET: usize = 7;
/// The most pins and parts of fixed wires that [`Step::SearchPins`] takes.
pub const MAX_SEARCHED_PINS: usize = 24;
/// A checker holds a weight for every resource id only up to this many. On a larger grid, claims
/// rest on bounding boxes and Hanan grids.
pub const MAX_WEIGHED_RESOURCES: usize = 160_000_000;
/// The most memory that the solver gives to one proof. Past it, it proves less than it knows.
pub const MAX_PROOF_BYTES: usize = 256 << 20;
/// The most branches above a leaf.
pub const MAX_DEPTH: usize = 2000;
/// The most barriers that one claim rests on.
pub const MAX_BARRIERS: usize = 64;
/// The most splits inside each other in a reduction log.
pub const MAX_SPLITS: usize = 128;

/// The most points of a net's own grid in a [`GridPricing`], and the most that a price or an edge of that
/// grid weighs.
pub const MAX_GRID_POINTS: usize = 4_000_000;
pub const MAX_GRID_WEIGHT: u32 = 1 << 26;

/// The proofs behind one result.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Certificate {
    /// Proves a congestion bound of its level plus one, by showing that nothing fits at that level.
    pub congestion: Option<Proof>,
    /// Proves a wirelength bound, or that no legal routing exists.
    pub wirelength: Option<Proof>,
    /// A net that has no legal tree, whatever the other nets do.
    pub unconnectable: Option<NetId>,
    pub score: Option<ScoreProof>,
}

impl Certificate {
    /// Keeps the stronger proof of each bound. Both are about one instance and objective.
    pub fn absorb(&mut self, other: Self) {
        let level = |proof: &Option<Proof>| proof.as_ref().map(|p| p.level.unwrap_or(i64::MAX));
        let target = |proof: &Option<Proof>| proof.as_ref().map(|p| p.target.unwrap_or(u128::MAX));
        if level(&other.congestion) > level(&self.congestion) {
            self.congestion = other.congestion;
        }
        if target(&other.wirelength) > target(&self.wirelength) {
            self.wirelength = other.wirelength;
        }
        if other.score.as_ref().map(|it| it.target) > self.score.as_ref().map(|it| it.target) {
            self.score = other.score;
        }
        self.unconnectable = self.unconnectable.or(other.unconnectable);
    }
}

/// Shows that no routing with congestion at most `level` costs less than `target` steps.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Proof {
    /// Added to every capacity; in an instance without any, it is the capacity of every edge. A
    /// vertex's capacity is then lowered by the number of nets with a terminal there, and those
    /// nets never pay for it again. `None`: capacities do not apply.
    pub level: Option<i64>,
    /// `None`: there is no such routing at any cost.
    pub target: Option<u128>,
    pub argument: Argument,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Argument {
    /// A capacity is negative at this level.
    Overdrawn,
    /// The nets with terminals inside and outside these vertices, each taking the least that it
    /// takes of any edge that leaves them, need more than those edges have.
    Cut(Vec<VertexId>),
    /// Those nets are more than fit on the vertices inside at which an edge leaves.
    VertexCut(Vec<VertexId>),
    Search(Box<SearchProof>),
    Grid(Arc<GridPricing>),
}

/// Shows that no trees have a score below the target.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ScoreProof {
    pub target: Cost,
    pub pricing: Arc<GridPricing>,
}

/// A price for every wire of a grid whose layers each run one way, and a dual ascent for each net. It is
/// much smaller than a [`Pricing`] with as many prices, and is checked without a copy of the grid.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct GridPricing {
    /// For a net, so many steps of cost weigh `steps * weight * scale >> shift`.
    pub scale: u64,
    pub shift: u32,
    /// By the id of a wire: for each unit of demand or, in a bound on the score, each half track.
    pub prices: Vec<u32>,
    /// By net.
    pub claims: Vec<GridClaim>,
    /// Each raises the cuts around one of its net's [groups](super::Net::groups) by an amount.
    pub turns: Vec<(u32, u32)>,
}

impl GridPricing {
    pub fn bytes(&self) -> usize {
        size_of_val(&self.prices[..]) + size_of_val(&self.claims[..]) + size_of_val(&self.turns[..])
    }
}

/// No tree of a net weighs less than the sum of the amounts of its turns.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct GridClaim {
    pub lines: GridLines,
    /// The group that no cut holds.
    pub root: u32,
    /// Where its turns start and end.
    pub turns: [u32; 2],
}

/// The columns and rows of a net's own grid. They run from `margin` before its access points to `margin`
/// after them, as far as the chip does, and are the first, every `stride`th after it, and the last.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct GridLines {
    pub margin: u16,
    pub stride: u16,
    /// Whether those of the access points are added.
    pub through_pins: bool,
}

/// A branching tree with prices at its leaves.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct SearchProof {
    /// Resources with a lower capacity than the level gives, in rising order. Only nets with two or
    /// more terminals count here. An edge's capacity rounds down to the largest sum of what
    /// some of them take of it. A vertex whose edges all have a capacity has as many
    /// tracks around it as wires of the least demand fit on those edges; each net with a terminal
    /// there takes one, so at most half of the rest, rounded down, pass through.
    pub implied: Vec<(ResourceId, i64)>,
    /// Whether a net is kept off every resource where it takes more than the capacity at the leaf.
    pub blocks: bool,
    /// The most that its price adds to the weight of one resource.
    pub max_surcharge: u64,
    /// Whether the nets are pairs on a grid whose edges all have odd costs. A routing without dangling wires
    /// then has the parity of their distances, and if the target has it too, the leaves need prove one step less.
    pub by_parity: bool,
    pub crossing: Option<CrossingBound>,
    pub fixing: Option<Fixing>,
    /// In preorder.
    pub tree: Vec<ProofNode>,
}

/// In a vertex-disjoint routing on a grid, at least `needed` vias have one end on `layer`. The
/// pieces that the trees leave on that layer split the terminals on its border into groups that do
/// not interleave, and each piece has a via, unless it is the whole of a net that lies on the layer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CrossingBound {
    pub layer: u32,
    pub needed: u32,
}

/// Fixing by reduced cost. Each of the listed small nets keeps off every vertex for which the bound
/// of this pricing, taken before any branching and with the net's claim replaced by the weight of
/// its lightest tree through the vertex, reaches the target.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fixing {
    pub pricing: Arc<Pricing>,
    pub nets: Vec<NetId>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum ProofNode {
    /// Two subtrees follow. In the first the net does not use the resource. In the second what the
    /// net takes of it comes off the capacity, and the net pays no price there and is not kept off
    /// it for lack of capacity. The resource has a capacity, is no terminal of the net, and is not
    /// already reserved for it.
    Branch(NetId, ResourceId),
    /// The same for nets that can stand in for each other.
    TwinBranch(Box<TwinBranch>),
    /// Two subtrees follow. The terminals, of a small net, lie on the border of one layer, and the
    /// proof has a crossing bound. In the first subtree they are *parted*: no path of the net's tree
    /// joins them within the layer. In the second so is each pair of another small net that
    /// interleaves with them on that border.
    Chord(NetId, [VertexId; 2]),
    /// Two subtrees follow, where trees are vertex-disjoint and have only terminals for leaves. In the first the
    /// net does not cross the barrier from end to end. In the second it does, and no other net crosses it from
    /// bank to bank.
    Barrier(NetId, Arc<Barrier>),
    /// A leaf where a capacity is negative.
    Overdrawn,
    Leaf(Arc<Pricing>),
}

/// A branch on how many of some nets use a resource. They have the same terminals and demand, and every
/// decision above applies to all or none of them, so those that use it may as well be the first.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TwinBranch {
    /// In rising order.
    pub nets: Vec<NetId>,
    pub resource: ResourceId,
    /// In the first subtree at most so many use it: it is forbidden to the nets after that many. In
    /// the second it is reserved for the first `most + 1`.
    pub most: usize,
}

/// Prices, and for each net a weight that none of its trees falls below.
///
/// For a net, an edge weighs `scale * weight * cost`, less `reward` if it is a via of the crossing bound, and
/// a vertex nothing. To that comes `min(price * what the net takes, max_surcharge)` unless the net
/// has reserved the resource. Its own terminals and fixed wires weigh nothing and are never
/// blocked. Wires beyond its layers, and the vertices that it avoids, are blocked.
///
/// With `value = sum of claims - sum of price * capacity + reward * needed`, every routing at the
/// leaf costs at least `value / scale` steps, rounded up. If `scale` is 0 and `value` is positive,
/// or a net has no tree, there is none.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Pricing {
    pub scale: u64,
    /// Per unit of demand, on distinct resources that have a capacity, in any order. Leaves may
    /// share one list.
    pub prices: Arc<[(ResourceId, u64)]>,
    /// At most `scale * cost` of every via that it applies to.
    pub reward: u64,
    /// Only at a leaf.
    pub cut_duals: Vec<CutDual>,
    /// By net. `None`: the net has no tree at all.
    pub claims: Vec<Option<u64>>,
    /// For the nets that are not small and claim more than 0, and those whose claims rest on barriers. By
    /// rising net.
    pub claim_proofs: Vec<(NetId, ClaimProof)>,
}

/// A price for each connected part that a tree with edges has within a set of vertices. Every part
/// has at least two ends, which are terminals or tracks that leave the set, so the capacity is half
/// of all ends, rounded down. Tracks and terminals count as for an implied capacity, before any
/// branch.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct CutDual {
    /// In rising order. Every edge that leaves it has a capacity.
    pub region: Arc<[VertexId]>,
    pub price: u64,
}

/// Why no tree of a net weighs less than its claim.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum ClaimProof {
    /// Already these few of its terminals cannot be joined for less. The others stay weightless.
    Subset(Vec<VertexId>),
    /// Steps on the graph of the resources that the net may use, ending with [`Step::Done`].
    ReductionLog(Arc<[Step]>),
    /// A small net keeps to these branches on barriers, which are counted from 0 on the way from the root.
    /// Without this, a claim holds whatever those branches say.
    Barriers(Vec<u32>),
}

/// What one terminal's path pays for each arc, as `(tail, head, share)`; nothing for the others.
pub type ArcShares = Vec<(VertexId, VertexId, u64)>;

/// A step of a reduction log. Its state is a graph with weights and terminals, without parallel edges (of
/// two, the lighter stays); an offset, which is the weight contracted so far; the latest dual,
/// until the graph changes; and whether the case is closed, that is, known to hold no tree below
/// the claim. Every step keeps a lightest tree, if that is lighter than the claim.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Step {
    /// Merges the ends of every edge of no weight between vertices of no weight. Of each group the
    /// lowest vertex is kept, and is a terminal if any was.
    Shrink,
    /// Only as the first step, on a grid, for a net without fixed wires. The graph becomes the
    /// crossings of the rows and columns of the net's access points on all layers, without prices.
    /// Each step weighs the least that any step along that axis on that layer does, and is missing
    /// if there is none.
    Hanan,
    /// Dual ascent from nothing, with arcs directed away from `root` and weighing their edge plus
    /// their head. Each turn raises a terminal's cut that many times: the cut is the set of vertices
    /// that reach the terminal along arcs of no reduced weight, it must not hold the root, and the
    /// least reduced weight that enters it is taken off all arcs that enter and added to the bound.
    /// The case closes if no arc enters, or if offset plus bound reaches the claim.
    Ascend { root: VertexId, turns: Vec<(VertexId, u32)> },
    /// Removes each edge that has no promising arc. An arc is promising if offset, bound, its
    /// reduced weight, and the reduced distances from the root to its tail and from its head to the
    /// nearest other terminal add up to less than `cutoff`, which is at least the claim.
    Eliminate { cutoff: u64 },
    /// Removes an edge. A walk joins its ends without it, on which no stretch between consecutive
    /// terminals or ends weighs more than the edge, counting the vertices inside the stretch.
    Delete(VertexId, VertexId),
    /// Removes a non-terminal with at most two edges; two become one that includes its weight.
    Bypass(VertexId),
    /// Adds an edge and its ends to the offset and merges them into `kept`, which then weighs
    /// nothing and is a terminal if either was. Either all three weigh nothing; or there are two
    /// terminals or more, the edge is a lightest one at a terminal end `t`, and its other end `v` is
    /// a terminal, or `t` has no other edge, or the edge, `v` and an edge from `v` to another
    /// terminal together weigh no more than any other edge at `t`.
    Contract { gone: VertexId, kept: VertexId },
    /// If `bound` reaches the claim, dynamic programming closes the case; else nothing happens. The
    /// latest dual, if any, gives future costs that keep the search small.
    Search { bound: u64 },
    /// If `bound` reaches the claim, this closes the case; else nothing happens. Each arc's weight
    /// times `fineness` is shared out among the terminals, as `(tail, head, share)`. The shortest
    /// paths from the latest dual's root to each terminal under its own shares, along arcs that are
    /// promising for a cutoff of the claim, add up to `fineness` times what a tree weighs at least.
    Flows { bound: u64, fineness: u64, shares: Box<[(VertexId, ArcShares)]> },
    /// Two reduction logs follow, each up to its own `Done`: the non-terminal becomes a terminal and its
    /// weight goes to the offset; or it is removed. The case closes if both do.
    Split(VertexId),
    /// Dual ascent as above on the net's [groups](super::Net::groups), which are named by their
    /// positions. A cut starts from all vertices of its group, and holds no vertex of the root's.
    /// It must close the case. Only first, or right after [`Step::Hanan`].
    AscendPins { root: u32, turns: Vec<(u32, u32)> },
    /// Dynamic programming over the net's pins and fixed wires, which must close the case. Only
    /// first, where it also keeps to `max_stretch`, or right after [`Step::Hanan`].
    SearchPins,
    /// Ends a case, which must be closed.
    Done,
}
