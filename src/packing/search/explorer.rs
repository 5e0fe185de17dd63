//! One thread's walk through the search tree.

use std::collections::BinaryHeap;

use super::fixing::Fixings;
use super::{NO_ROUTING, Node, Patience, Pricer, Relaxation, Restrictions, Scope, Steps, Verdict};
use crate::model::{Meter, Routing, Stats};

/// Bounds nodes, branches, and follows the better child for as long as its bound is the least.
pub struct Explorer<'s> {
    scope: &'s Scope<'s>,
    pub(super) current: Option<Relaxation<'s>>,
    pub(super) open: BinaryHeap<Node>,
    /// Only routings that cost less are of interest.
    pub cutoff: Steps,
    /// The best routing found, which costs `cutoff`.
    pub found: Option<Routing>,
    pub stats: Stats,
}

impl<'s> Explorer<'s> {
    pub fn new(scope: &'s Scope<'s>, cutoff: Steps, nodes: impl IntoIterator<Item = Node>) -> Self {
        let open = nodes.into_iter().collect();
        Self { scope, current: None, open, cutoff, found: None, stats: Stats::default() }
    }

    /// The least bound of the nodes that are left here.
    pub fn bound(&self) -> Steps {
        let current = self.current.as_ref().map(|relaxation| &relaxation.node);
        current
            .into_iter()
            .chain(self.open.peek())
            .map(|node| node.bound)
            .min()
            .unwrap_or(NO_ROUTING)
    }

    /// One round on the current node; returns false when no node is left.
    pub fn step(&mut self, pricers: &mut [Pricer], meter: &mut Meter<'_>) -> bool {
        self.step_with(&Fixings::default(), pricers, meter)
    }

    pub(super) fn step_with(
        &mut self,
        fixings: &Fixings,
        pricers: &mut [Pricer],
        meter: &mut Meter<'_>,
    ) -> bool {
        let next = |explorer: &mut Self, meter: &mut Meter<'_>| {
            let node = explorer.open.pop().filter(|node| node.bound < explorer.cutoff)?;
            Some(explorer.enter(node, fixings, meter))
        };
        let Some(mut relaxation) = self.current.take().or_else(|| next(self, meter)) else {
            self.open.clear();
            return false;
        };
        let verdict = relaxation.step(self.cutoff, pricers, meter);
        if let Some((routing, cost)) = relaxation.rounded(self.cutoff) {
            (self.found, self.cutoff) = (Some(routing), cost);
        }
        self.stats.add(std::mem::take(&mut relaxation.stats));
        if relaxation.node.bound >= self.cutoff {
            return true;
        }
        match (verdict == Verdict::Stuck).then(|| relaxation.children()).flatten() {
            Some([first, second]) => {
                let best = self.open.peek().map_or(first.bound, |node| node.bound);
                self.open.push(second);
                if first.bound <= best {
                    self.current = Some(self.enter(first, fixings, meter));
                } else {
                    self.open.push(first);
                }
            }
            None => self.current = Some(relaxation),
        }
        true
    }

    fn enter(&self, node: Node, fixings: &Fixings, meter: &mut Meter<'_>) -> Relaxation<'s> {
        meter.spend(self.scope.capacities.len() as u64);
        let mut restrictions = Restrictions::new(self.scope, &node.decisions);
        fixings.apply(self.cutoff, &mut restrictions);
        Relaxation::new(self.scope, node, restrictions, Patience::node())
    }
}
