//! The branching rule: a crossed chord, or else one net and one contested resource.
//!
//! Simonetti branches on a most loaded edge, for all nets at once. Taking one net at a time gives
//! two children instead of one for each subset of nets, and pricing stays a plain Steiner problem.

use super::proximal::Proximal;
use super::{Decision, Goal, Restrictions, Scope};
use crate::model::NetId;
use crate::model::certificate::TreeNode;
use crate::packing::chords::Chord;
use crate::packing::column::Shares;
use crate::packing::problem::{Place, Problem};

/// Added to each price, so that shares count for more in the choice than prices.
const PRICE_FLOOR: f64 = 3.0;
/// When nothing may fit, a vertex settles more than an edge: it stands for all ways through it.
const VERTEX_REACH: f64 = 10.0;
/// A chord that is crossed less than this, in shares, is left alone.
const SLIGHT_CROSSING: f64 = 0.01;

/// Something that one child denies to a net and the other grants it.
#[derive(Clone, Copy, Debug)]
pub enum Branch {
    Chord(Chord),
    /// `kept` says whether the mixture is nearer to reserving than to forbidding.
    Resource {
        net: NetId,
        place: Place,
        kept: bool,
    },
}

impl Branch {
    /// `None` if the master has nothing left to decide.
    pub fn choose(
        scope: &Scope<'_>,
        restrictions: &Restrictions,
        master: &Proximal,
    ) -> Option<Self> {
        // Heuristics that freeze nets have no use for a bound that only chords would raise.
        let chord = restrictions
            .none_frozen()
            .then(|| Self::on_chord(scope, &master.shares, SLIGHT_CROSSING));
        chord.flatten().or_else(|| on_resource(scope, restrictions, master))
    }

    /// The chord that is crossed most, if by more than `least`.
    pub fn on_chord(scope: &Scope<'_>, shares: &[Shares], least: f64) -> Option<Self> {
        let (chord, crossed) = scope.chords()?.most_crossed(shares)?;
        (crossed > least).then_some(Self::Chord(chord))
    }

    /// Whether each child grants, the more promising first.
    pub fn order(self) -> [bool; 2] {
        let kept = !matches!(self, Self::Resource { kept: false, .. });
        [kept, !kept]
    }

    pub fn decision(self, grants: bool) -> Decision {
        match (self, grants) {
            (Self::Chord(chord), false) => Decision::Part(chord),
            (Self::Chord(chord), true) => Decision::Join(chord),
            (Self::Resource { net, place, .. }, false) => Decision::Forbid(net, place),
            (Self::Resource { net, place, .. }, true) => Decision::Reserve(net, place),
        }
    }

    /// What stands for it in a certificate.
    pub fn entry(self, problem: &Problem<'_>) -> TreeNode {
        match self {
            Self::Chord(Chord { net, ends }) => {
                TreeNode::Chord(net, ends.map(|end| problem.net(net).terminals[usize::from(end)]))
            }
            Self::Resource { net, place, .. } => TreeNode::Branch(net, place),
        }
    }
}

fn on_resource(
    scope: &Scope<'_>,
    restrictions: &Restrictions,
    master: &Proximal,
) -> Option<Branch> {
    let mut best = None;
    let mut taken: Vec<(Place, i32, f64)> = Vec::new();

    for &net in &restrictions.free {
        taken.clear();
        for (column, share) in &master.shares[net.index()] {
            let uses = column.uses.iter().filter(|&&(place, _)| scope.is_real(place as usize));
            taken.extend(uses.map(|&(place, amount)| (place, amount, *share)));
        }
        taken.sort_by_key(|&(place, ..)| place);
        for same in taken.chunk_by(|a, b| a.0 == b.0) {
            let (place, amount) = (same[0].0, f64::from(same[0].1));
            let share: f64 = same.iter().map(|&(.., share)| share).sum();
            // Forbidding displaces the net's share; reserving displaces this much of the others'.
            let others = (master.excess(place) / amount + 1.0 - share).clamp(0.0, 1.0);
            let score = (share + 1e-9)
                * (others + 1e-4)
                * (master.price(place) * amount + PRICE_FLOOR)
                * reach(scope, net, place);
            if best.is_none_or(|(top, _)| score > top) {
                best = Some((score, Branch::Resource { net, place, kept: share >= others }));
            }
        }
    }
    best.map(|(_, choice)| choice)
}

/// How far a decision is felt. A net with few terminals has few other ways to go.
fn reach(scope: &Scope<'_>, net: NetId, place: Place) -> f64 {
    let at_vertex = place as usize >= scope.problem.network.edge_count();
    let terminals = scope.problem.net(net).terminals.len() as f64;
    match scope.goal {
        Goal::Fit => (if at_vertex { VERTEX_REACH } else { 1.0 }) / terminals,
        Goal::Shortest => 1.0,
    }
}
