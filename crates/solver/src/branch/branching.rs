//! The branching rule: a crossed chord, or else one net and one contested resource.
//!
//! Simonetti branches on a most loaded edge, for all nets at once. Taking one net at a time gives
//! two children instead of one for each subset of nets, and pricing stays a plain Steiner problem.
//! Nets that are copies of each other, as the bits of a bus, are branched on together: otherwise
//! each would just take the place of the one before.

use steinerpack_model::certificate::{ProofNode, TwinBranch};
use steinerpack_model::{Element, NetId, ResourceId};

use super::twins::twin_groups;
use crate::colgen::decision::Decision;
use crate::colgen::master::{Goal, MasterProblem};
use crate::colgen::proximal::ProximalMaster;
use crate::colgen::restrictions::Restrictions;
use crate::core::column::Shares;
use crate::core::problem::Problem;
use crate::cuts::crossing::chords::Chord;

// The score of a branch on a resource.
/// Added to each price, so that shares count for more in the choice than prices.
const PRICE_FLOOR: f64 = 3.0;
/// Added to what each child displaces, so that a factor of zero does not erase the others.
const FORBID_FLOOR: f64 = 1e-9;
const RESERVE_FLOOR: f64 = 1e-4;
/// Under [`Goal::Fit`] a vertex scores this many times an edge: it decides all paths through it.
const VERTEX_IMPACT: f64 = 10.0;

/// The factor on the other scores of a net that has become a candidate.
const SAME_NET: f64 = 0.8;

// Tolerances, in shares.
/// A chord that is crossed less than this is not branched on.
const SLIGHT_CROSSING: f64 = 0.01;
/// A sum of shares this little above a whole number counts as that number.
const INTEGRALITY_TOLERANCE: f64 = 1e-6;

/// Something that one child denies to a net and the other grants it.
#[derive(Clone, Debug)]
pub enum Branch {
    Chord(Chord),
    /// On one net or on twins. `kept` says whether the fractional solution is nearer to reserving
    /// than to forbidding.
    Resource {
        branch: TwinBranch,
        kept: bool,
    },
}

impl Branch {
    /// A chord, or else up to `count` branches on resources, the best first. None if the master has nothing left
    /// to decide.
    pub fn candidates(
        master: &MasterProblem<'_>,
        (decisions, restrictions): (&[Decision], &Restrictions),
        proximal: &ProximalMaster,
        count: usize,
    ) -> Vec<Self> {
        // Heuristics that freeze nets have no use for a bound that only chords would raise.
        let chord = restrictions
            .none_frozen()
            .then(|| Self::on_chord(master, &proximal.shares, SLIGHT_CROSSING));
        match chord.flatten() {
            Some(chord) => vec![chord],
            None => {
                on_resources(master, &twin_groups(master, decisions, restrictions), proximal, count)
            }
        }
    }

    /// The chord that is crossed most, if by more than `least`.
    pub fn on_chord(master: &MasterProblem<'_>, shares: &[Shares], least: f64) -> Option<Self> {
        let (chord, crossed) = master.chords()?.most_crossed(shares)?;
        (crossed > least).then_some(Self::Chord(chord))
    }

    /// Whether each child grants, the more promising first.
    pub fn order(&self) -> [bool; 2] {
        let kept = !matches!(self, Self::Resource { kept: false, .. });
        [kept, !kept]
    }

    pub fn decisions(&self, grants: bool) -> Vec<Decision> {
        match (self, grants) {
            (&Self::Chord(chord), false) => vec![Decision::Part(chord)],
            (&Self::Chord(chord), true) => vec![Decision::Join(chord)],
            (Self::Resource { branch: TwinBranch { nets, resource, most }, .. }, false) => {
                nets[*most..].iter().map(|&net| Decision::Forbid(net, *resource)).collect()
            }
            (Self::Resource { branch: TwinBranch { nets, resource, most }, .. }, true) => {
                nets[..=*most].iter().map(|&net| Decision::Reserve(net, *resource)).collect()
            }
        }
    }

    /// The node that stands for this branch in a certificate.
    pub fn entry(&self, problem: &Problem<'_>) -> ProofNode {
        match self {
            &Self::Chord(Chord { net, ends }) => {
                ProofNode::Chord(net, ends.map(|end| problem.net(net).terminals[usize::from(end)]))
            }
            Self::Resource { branch, .. } => match branch.nets[..] {
                [net] => ProofNode::Branch(net, branch.resource),
                _ => ProofNode::TwinBranch(Box::new(branch.clone())),
            },
        }
    }
}

/// The groups of twins and the resources on which both children move the most load, weighted by
/// price. No resource comes twice.
fn on_resources(
    master: &MasterProblem<'_>,
    groups: &[Vec<NetId>],
    proximal: &ProximalMaster,
    count: usize,
) -> Vec<Branch> {
    let mut scored = Vec::new();
    let mut taken: Vec<(ResourceId, i32, f64)> = Vec::new();

    for nets in groups {
        taken.clear();
        for (column, share) in nets.iter().flat_map(|net| &proximal.shares[net.index()]) {
            let uses = column.uses.iter().filter(|&&(resource, _)| master.is_physical(resource));
            taken.extend(uses.map(|&(resource, amount)| (resource, amount, *share)));
        }
        taken.sort_by_key(|&(resource, ..)| resource);

        for same in taken.chunk_by(|a, b| a.0 == b.0) {
            let (resource, amount) = (same[0].0, f64::from(same[0].1));
            // In sum, `most` of the nets use the resource wholly, and one more has `share` of it.
            let users: f64 = same.iter().map(|&(.., share)| share).sum();
            let most = ((users - INTEGRALITY_TOLERANCE) as usize).min(nets.len() - 1);
            let share = users - most as f64;

            // Forbidding displaces that share; reserving displaces this much of the others'.
            let others = (proximal.excess(resource) / amount + 1.0 - share).clamp(0.0, 1.0);
            let score = (share + FORBID_FLOOR)
                * (others + RESERVE_FLOOR)
                * (proximal.price(resource) * amount + PRICE_FLOOR)
                * impact(master, nets[0], resource);
            scored.push((score, nets, resource, most, share >= others));
        }
    }

    let mut chosen: Vec<Branch> = Vec::new();
    while chosen.len() < count
        && let Some(&(_, nets, resource, most, kept)) =
            scored.iter().rev().max_by(|a, b| a.0.total_cmp(&b.0))
    {
        chosen.push(Branch::Resource {
            branch: TwinBranch { nets: nets.clone(), resource, most },
            kept,
        });
        scored.retain(|other| other.2 != resource);
        scored.iter_mut().filter(|other| other.1 == nets).for_each(|other| other.0 *= SAME_NET);
    }
    chosen
}

/// A factor for how much a decision constrains the routing. A net with few terminals has few
/// alternative trees.
fn impact(master: &MasterProblem<'_>, net: NetId, resource: ResourceId) -> f64 {
    let at_vertex = matches!(master.problem.resources().element(resource), Element::Vertex(_));
    let terminals = master.problem.net(net).groups().count() as f64;
    match master.goal {
        Goal::Fit => (if at_vertex { VERTEX_IMPACT } else { 1.0 }) / terminals,
        Goal::Shortest => 1.0,
    }
}
