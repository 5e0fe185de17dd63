//! Depth-first search with backjumping.
//!
//! An inference is a branch like any other, whose second child fails at once. That child is looked at only if
//! the refutation of the first needs the literal. So a wrong inference costs time, and never a wrong bound.

use std::ops::Range;

use steinerpack_model::certificate::{MAX_DEPTH, ProofNode};
use steinerpack_model::{Meter, Routing};

use super::domains::Domains;
use super::literal::LiteralId;
use super::negotiation::{Negotiation, Settlement};
use super::refutation::Refutation;
use super::setting::Setting;
use crate::branch::node::Node;
use crate::colgen::master::MasterProblem;
use crate::colgen::prices::Prices;
use crate::core::problem::Steps;
use crate::core::workspace::Workspace;

/// The passes of negotiation before the first branch, and before each later one.
const FIRST_PASSES: usize = 40;
const PASSES: usize = 6;
/// The branches before the first restart. Each run is twice as long as the one before.
const FIRST_RESTART: u64 = 30;
/// These keep one search within about 200 MiB.
const MAX_ARCS: usize = 8_000_000;
const MAX_ENTRIES: usize = 20_000;

/// How a search has ended.
pub enum Verdict {
    /// The node's routings cost at least so much, by this subtree of a certificate.
    Bound(Steps, Vec<ProofNode>),
    /// It costs no more than the node's bound.
    Routing(Routing, Steps),
    GaveUp,
}

/// One decision, or all that was inferred at once.
struct Level {
    literals: Range<LiteralId>,
    inferred: bool,
    /// The literal whose opposite is being refuted, and the refutation that needs it.
    waiting: Option<(LiteralId, Refutation)>,
}

pub struct BarrierSearch<'s> {
    domains: Domains<'s>,
    negotiation: Negotiation,
    levels: Vec<Level>,
    /// That of the deepest level, if it has one.
    refutation: Option<Refutation>,
    /// The most branches that a certificate has room for below the node.
    max_depth: usize,
    pub branches: u64,
    next_restart: u64,
}

impl<'s> BarrierSearch<'s> {
    /// For a master that [allows it](MasterProblem::has_barriers). `None` if the prices leave too many trees.
    pub fn new(
        master: &'s MasterProblem<'s>,
        node: &Node,
        prices: &Prices,
        workspaces: &mut [Workspace],
        meter: &mut Meter<'_>,
    ) -> Option<Self> {
        let (setting, diagrams) = Setting::new(master, node, prices, workspaces, meter)?;
        let domains = Domains::new(setting, diagrams);
        Some(Self {
            negotiation: Negotiation::new(&domains, meter.spent()),
            domains,
            levels: Vec::new(),
            refutation: None,
            max_depth: MAX_DEPTH.saturating_sub(node.decisions.len()),
            branches: 0,
            next_restart: FIRST_RESTART,
        })
    }

    /// Goes one level down or up.
    pub fn step(&mut self, meter: &mut Meter<'_>) -> Option<Verdict> {
        if let Some(refutation) = self.refutation.take() {
            return self.go_up(refutation, meter);
        }
        if let Some(leaf) = self.domains.failure(meter) {
            self.refutation = Refutation::of(leaf);
            return self.refutation.is_none().then_some(Verdict::GaveUp);
        }
        if self.domains.arc_count > MAX_ARCS {
            return Some(Verdict::GaveUp);
        }

        if self.branches >= self.next_restart {
            self.restart();
        }

        let (depth, first) = (self.levels.len() + 1, self.domains.literals.len());
        let inferred = self.domains.infer(depth, meter);
        if !inferred {
            let passes = if self.branches == 0 { FIRST_PASSES } else { PASSES };
            match self.negotiation.run(&self.domains, passes, meter) {
                Settlement::Routing(routing, cost) => return Some(Verdict::Routing(routing, cost)),
                Settlement::Neither => return Some(Verdict::GaveUp),
                Settlement::Branch(literal) => self.domains.literals.push(literal),
            }
            self.branches += 1;
        }
        let literals = first..self.domains.literals.len();
        self.domains.apply(literals.clone(), inferred, depth, meter);
        self.levels.push(Level { literals, inferred, waiting: None });
        None
    }

    /// Takes back the first decision whose first child is still open. Negotiation knows better by now which
    /// conflicts matter.
    fn restart(&mut self) {
        self.next_restart = 2 * self.branches + FIRST_RESTART;
        if let Some(open) =
            self.levels.iter().position(|level| !level.inferred && level.waiting.is_none())
        {
            let first = self.levels[open].literals.start;
            self.domains.undo(open + 1, first);
            self.domains.literals.truncate(first);
            self.levels.truncate(open);
        }
    }

    fn go_up(&mut self, mut refutation: Refutation, meter: &mut Meter<'_>) -> Option<Verdict> {
        if refutation.depth > self.max_depth || refutation.len() > MAX_ENTRIES {
            return Some(Verdict::GaveUp);
        }
        let (depth, domains) = (self.levels.len(), &mut self.domains);
        let Some(Level { literals, waiting, .. }) = self.levels.last_mut() else {
            return Some(Verdict::Bound(
                domains.setting.target,
                refutation.into_nodes(&domains.setting),
            ));
        };
        domains.undo(depth, literals.start);
        meter.spend(100);

        if let Some((id, own)) = waiting.take() {
            domains.literals[id].crosses ^= true;
            if refutation.premises.contains(&id) {
                refutation = Refutation::branch(id, domains.literals[id].clone(), own, refutation);
            }
        }
        match refutation.premises.last().copied().filter(|id| literals.contains(id)) {
            Some(id) => {
                domains.literals[id].crosses ^= true;
                domains.apply(id..id + 1, false, depth, meter);
                *waiting = Some((id, refutation));
            }
            None => {
                domains.literals.truncate(literals.start);
                self.levels.pop();
                self.refutation = Some(refutation);
            }
        }
        None
    }
}
