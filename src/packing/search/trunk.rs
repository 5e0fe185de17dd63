//! The top of a search tree, on which all threads work together: the root, and below it the nodes
//! that have branched on nothing but chords.

use std::collections::VecDeque;
use std::sync::Arc;

use super::untangling::Untangler;
use super::{
    Decision, Mixture, NO_ROUTING, Node, Patience, Pricer, Prices, Relaxation, Restrictions, Scope,
    Steps, Verdict,
};
use crate::model::{Meter, Routing, Stats};

/// What a step has come to.
#[derive(Default)]
pub struct Growth {
    /// A routing below the cutoff, with its cost.
    pub found: Option<(Routing, Steps)>,
    /// Nodes that have branched on a resource, and so leave the trunk.
    pub shoots: Vec<Node>,
}

pub struct Trunk<'s> {
    scope: &'s Scope<'s>,
    /// The node that has a master.
    lead: Option<Relaxation<'s>>,
    untangler: Untangler<'s>,
    /// Where the last master ended.
    mixture: Arc<Mixture>,
    /// The same, with its bound, for each master whose node has had shoots.
    unsettled: VecDeque<(Steps, Arc<Mixture>)>,
    /// The best prices of the root once it has branched, without those of its regions.
    pub root_prices: Option<Prices>,
}

impl<'s> Trunk<'s> {
    pub fn new(scope: &'s Scope<'s>, root: Node) -> Self {
        let (mixture, restrictions) = (root.start.clone(), Restrictions::new(scope, &[]));
        Self {
            scope,
            lead: Some(Relaxation::new(scope, root, restrictions, Patience::root(scope.goal))),
            untangler: Untangler::new(scope),
            mixture,
            unsettled: VecDeque::new(),
            root_prices: None,
        }
    }

    /// The least bound of the nodes that are left here.
    pub fn bound(&self) -> Steps {
        let nodes = self.lead.iter().map(|lead| &lead.node).chain(self.untangler.open.peek());
        nodes.map(|node| node.bound).fold(NO_ROUTING, Steps::min)
    }

    /// Whether a master is at work, which is best left to finish.
    pub fn busy(&self) -> bool {
        self.lead.is_some()
    }

    /// The latest fractional routing and prices.
    pub fn mixture(&self) -> Arc<Mixture> {
        self.lead.as_ref().map_or_else(|| self.mixture.clone(), |lead| Arc::new(lead.mixture()))
    }

    /// A mixture for heuristics to follow: each in turn that may lead to a better routing.
    pub fn guide(&mut self, cutoff: Steps) -> Arc<Mixture> {
        self.unsettled.retain(|&(bound, _)| bound < cutoff);
        self.unsettled.rotate_left(self.unsettled.len().min(1));
        self.unsettled.back().map_or_else(|| self.mixture(), |(_, mixture)| mixture.clone())
    }

    /// One round of the master if there is one, or else one node of the untangler.
    pub fn step(
        &mut self,
        cutoff: Steps,
        pricers: &mut [Pricer],
        meter: &mut Meter<'_>,
        stats: &mut Stats,
    ) -> Growth {
        let Some(mut lead) = self.lead.take() else {
            self.lead = self.untangler.step(cutoff, pricers, meter, stats).map(|node| {
                let restrictions = Restrictions::new(self.scope, &node.decisions);
                Relaxation::new(self.scope, node, restrictions, Patience::untangled())
            });
            return Growth::default();
        };
        let verdict = lead.step(cutoff, pricers, meter);
        stats.add(std::mem::take(&mut lead.stats));
        let found = lead.rounded(cutoff);
        let closed = lead.node.bound >= found.as_ref().map_or(cutoff, |&(_, cost)| cost);
        let children = (verdict == Verdict::Stuck && !closed).then(|| lead.children()).flatten();
        if closed || children.is_some() {
            return Growth { found, shoots: self.retire(lead, children) };
        }
        self.lead = Some(lead);
        Growth { found, shoots: Vec::new() }
    }

    /// Keeps what a master has learnt, and returns those of its children that leave the trunk.
    fn retire(&mut self, lead: Relaxation<'s>, children: Option<[Node; 2]>) -> Vec<Node> {
        self.mixture = Arc::new(lead.mixture());
        let on_chord = |node: &Node| {
            matches!(node.decisions.last(), Some(Decision::Part(_) | Decision::Join(_)))
        };
        let (tangled, shoots): (Vec<_>, Vec<_>) =
            children.into_iter().flatten().partition(on_chord);
        self.untangler.open.extend(tangled);
        if !self.untangler.open.is_empty() {
            self.untangler.learn(&lead.best_prices, &self.mixture);
        }
        if !shoots.is_empty() {
            self.unsettled.push_back((lead.node.bound, self.mixture.clone()));
        }
        self.root_prices.get_or_insert(Prices { tolls: Vec::new(), ..lead.best_prices });
        shoots
    }
}
