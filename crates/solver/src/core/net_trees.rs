//! One net's tree under weights by resource, whatever rules the net has.

use steinerpack_model::{Meter, NetId};

use super::future_costs::FutureCosts;
use super::problem::Problem;
use crate::steiner::exact::solver::SteinerSolver;
use crate::steiner::rules::legal_trees::{PinEffort, any_legal_tree, legal_exact, legal_heuristic};
use crate::steiner::rules::ruled_net::RuledNet;
use crate::steiner::task::{Answer, Bound, Task, Weight, WeightedTree};

/// A net with the weights that it sees, [its own](Problem::own_weights) among them.
#[derive(Clone, Copy)]
pub struct WeighedNet<'a> {
    pub problem: &'a Problem<'a>,
    pub net: NetId,
    pub weights: &'a [Weight],
}

impl<'a> WeighedNet<'a> {
    pub fn task(self) -> Task<'a> {
        self.problem.task(self.net, self.weights)
    }

    pub fn is_ruled(self) -> bool {
        RuledNet::applies(self.problem.net(self.net))
    }

    fn ruled(self, meter: &mut Meter<'_>) -> Option<RuledNet<'a>> {
        RuledNet::new(self.problem.instance, self.problem.net(self.net), meter)
    }

    /// A legal tree by shortest paths from the pin at position `start`, modulo their number.
    pub fn heuristic(
        self,
        solver: &mut SteinerSolver,
        start: usize,
        meter: &mut Meter<'_>,
    ) -> Option<WeightedTree> {
        match self.is_ruled() {
            true => legal_heuristic(solver, self.task(), self.ruled(meter)?, start, meter),
            false => solver.heuristic(self.task(), start, meter),
        }
    }

    /// The same, but it searches on where the heuristic finds none.
    pub fn any_tree(
        self,
        solver: &mut SteinerSolver,
        meter: &mut Meter<'_>,
    ) -> Option<WeightedTree> {
        match self.is_ruled() {
            true => any_legal_tree(solver, self.task(), self.ruled(meter)?, meter),
            false => solver.heuristic(self.task(), 0, meter),
        }
    }

    /// The lightest legal tree below `cutoff`, under weights of at least `scale` times those of the
    /// future costs.
    pub fn lightest(
        self,
        solver: &mut SteinerSolver,
        (future_costs, scale): (&FutureCosts, Weight),
        cutoff: Weight,
        meter: &mut Meter<'_>,
    ) -> Answer {
        let task = self.task();
        let on_terminals =
            |solver: &mut SteinerSolver, meter: &mut Meter<'_>| match future_costs.of(self.net) {
                Some(future) if scale > 0 => solver.guided(task, (future, scale), cutoff, meter),
                _ => solver.exact(task, cutoff, meter),
            };
        if !self.is_ruled() {
            return on_terminals(solver, meter);
        }

        let Some(ruled) = self.ruled(meter) else {
            return Answer { tree: None, bound: Bound::default() };
        };
        let step = scale * self.problem.weight(ruled.net.class);
        let geometry = self.problem.geometry.as_ref().map(|geometry| (geometry, step));
        legal_exact(solver, (task, ruled), geometry, (cutoff, PinEffort::Full), meter, on_terminals)
    }
}
