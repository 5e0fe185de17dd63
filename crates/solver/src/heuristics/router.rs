//! Rip-up and reroute on a whole routing, under weights that follow the loads.

use std::sync::Arc;

use steinerpack_model::{ClassId, Meter, NetId, ResourceId, Routing, Tree};

use crate::core::capacities::{Capacities, Level};
use crate::core::column::Column;
use crate::core::future_costs::FutureCosts;
use crate::core::loads::Loads;
use crate::core::net_trees::WeighedNet;
use crate::core::problem::{Problem, Steps};
use crate::cuts::crossing::bound::Crossing;
use crate::steiner::exact::pieces::Pairs;
use crate::steiner::exact::solver::SteinerSolver;
use crate::steiner::heuristic::window_rerouter::Window;
use crate::steiner::task::{BLOCKED, SteinerTask, Weight, WeightedTree};

/// The work that an exact search may take for a net without future costs, when asked to be
/// thorough.
const THOROUGH_WORK: u64 = 3_000_000;

// Penalties and history costs, in typical edges.
/// The penalty of a resource too narrow for a net even alone.
const WALL: f64 = 1e4;
/// A penalty that no detour outweighs.
pub const FORBIDDING: f64 = 1e7;
/// The penalty is charged mostly on the overflow that a net adds, and a little on the total.
const ADDED_OVERFLOW_WEIGHT: f64 = 0.75;
const TOTAL_OVERFLOW_WEIGHT: f64 = 0.25;
/// History that decays below this is dropped, which keeps the list of resources with one short.
const MIN_HISTORY: f32 = 1e-3;

/// The work of ripping up and committing a net: once, and for each edge of its tree.
const REROUTE_WORK: u64 = 100;
const REROUTE_WORK_PER_EDGE: u64 = 12;

/// How good a routing is; the least is the best.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Score {
    pub overflow: u64,
    pub cost: Steps,
}

/// How a net is routed. One with future costs is routed exactly, unless in a window.
#[derive(Clone, Copy, Debug)]
pub enum Accuracy {
    /// By the heuristic, from the terminal at this position.
    Quick(usize),
    Thorough,
    /// On a grid, only within a window, and even if the tree gets a little heavier. A net with rules, or
    /// without a tree, is routed quickly instead.
    Within(Window),
}

/// A resource weighs its cost, plus its history, plus a penalty if the next net would overfill it.
/// History and penalties are in typical edges for a typical net.
#[derive(Clone)]
pub struct Router<'p> {
    pub problem: &'p Problem<'p>,
    pub future_costs: &'p FutureCosts,
    capacities: Capacities,
    nets_per_vertex: Option<i64>,
    /// Empty for a net that has been ripped up.
    pub columns: Vec<Arc<Column>>,
    loads: Loads,
    pub cost: Steps,
    history: Vec<f32>,
    /// The resources with a history.
    with_history: Vec<ResourceId>,
    penalty: f64,
    /// The penalty of resources too narrow for the net even if it were alone.
    wall: f64,
    /// How much history raises the penalty.
    pub history_weight: f64,
    /// While set, nets pay for keeping these pairs apart, so they cross others there for free.
    pub parted: Option<(&'p Crossing, Vec<Pairs>)>,
    /// By resource, for nets of `class`.
    weights: Vec<Weight>,
    class: ClassId,
    /// What a step of cost weighs for that class.
    scale: Weight,
    /// Whether that class's layers close any edge.
    confined: bool,
    /// The column of every net that is ripped up.
    empty_column: Arc<Column>,
}

impl<'p> Router<'p> {
    /// With every net ripped up.
    pub fn new(problem: &'p Problem<'p>, future_costs: &'p FutureCosts, level: Level) -> Self {
        let (capacities, empty_column) = (problem.capacities(level), Arc::new(Column::default()));
        let resources = problem.resources().id_count();
        let mut router = Self {
            problem,
            future_costs,
            columns: vec![empty_column.clone(); problem.nets().len()],
            loads: Loads::new(capacities.clone()),
            cost: 0,
            history: vec![0.0; resources],
            with_history: Vec::new(),
            penalty: 0.0,
            wall: WALL,
            history_weight: 0.0,
            parted: None,
            weights: vec![0; resources],
            class: ClassId(0),
            scale: 0,
            confined: false,
            empty_column,
            capacities,
            nets_per_vertex: problem.nets_per_vertex(level),
        };
        router.weigh_for(ClassId(0));
        router
    }

    pub fn column(&self, net: NetId, tree: Tree) -> Arc<Column> {
        Arc::new(Column::new(self.problem, &self.capacities, net, tree))
    }

    /// Whether a vertex has room for one net at most.
    pub fn is_vertex_disjoint(&self) -> bool {
        self.nets_per_vertex.is_some_and(|nets| nets <= 1)
    }

    pub fn overflow(&self) -> u64 {
        self.loads.overflow()
    }

    /// Puts every net on its tree in a routing.
    pub fn adopt(&mut self, routing: &Routing) {
        for (net, tree) in self.problem.nets().zip(&routing.trees) {
            if self.columns[net.index()].tree != *tree {
                self.replace(net, self.column(net, tree.clone()));
            }
        }
    }

    pub fn routing(&self) -> Routing {
        Routing { trees: self.columns.iter().map(|column| column.tree.clone()).collect() }
    }

    pub fn score(&self) -> Score {
        Score { overflow: self.overflow(), cost: self.cost }
    }

    pub fn replace(&mut self, net: NetId, column: Arc<Column>) {
        self.rip_up(net);
        self.commit(net, column);
    }

    pub fn rip_up(&mut self, net: NetId) -> Arc<Column> {
        let column = std::mem::replace(&mut self.columns[net.index()], self.empty_column.clone());
        self.cost -= Steps::from(column.cost);
        column.loads().for_each(|(resource, amount)| self.add_load(resource, -amount));
        column
    }

    /// The net must have been ripped up.
    pub fn commit(&mut self, net: NetId, column: Arc<Column>) {
        debug_assert!(Arc::ptr_eq(&self.columns[net.index()], &self.empty_column));
        self.cost += Steps::from(column.cost);
        column.loads().for_each(|(resource, amount)| self.add_load(resource, amount));
        self.columns[net.index()] = column;
    }

    #[inline]
    fn add_load(&mut self, resource: ResourceId, amount: i64) {
        self.loads.add(resource, amount);
        self.refresh(resource);
    }

    /// The overfull resources of a net's tree.
    pub fn conflicts(&self, net: NetId) -> impl Iterator<Item = ResourceId> {
        self.columns[net.index()]
            .loads()
            .map(|(resource, _)| resource)
            .filter(|&resource| self.loads.is_overfull(resource))
    }

    pub fn in_conflict(&self, net: NetId) -> bool {
        self.conflicts(net).next().is_some()
    }

    /// Recomputes a resource's weight from its load and history.
    #[inline]
    fn refresh(&mut self, resource: ResourceId) {
        let problem = self.problem;
        let mut extra = f64::from(self.history[resource.index()]);
        if let Some(residual) = self.loads.residual(resource) {
            let (usage, track) =
                (problem.usage(self.class, resource), f64::from(problem.track(resource)));
            let over = (usage - residual).max(0);
            let too_narrow = over > 0 && self.capacities.is_below(resource, usage);
            let penalty = if too_narrow { self.wall } else { self.penalty };
            let charged = ADDED_OVERFLOW_WEIGHT * over.min(usage) as f64
                + TOTAL_OVERFLOW_WEIGHT * over as f64;
            extra =
                (extra * usage as f64 + charged * (penalty + self.history_weight * extra)) / track;
        }

        let extra = (extra * problem.typical_cost * problem.scale as f64) as Weight;
        self.weights[resource.index()] =
            match self.confined && problem.is_off_layer(self.class, resource) {
                true => BLOCKED,
                false => problem.cost(resource) * self.scale + extra.min(problem.max_surcharge),
            };
    }

    fn weigh_for(&mut self, class: ClassId) {
        let problem = self.problem;
        (self.class, self.scale) = (class, problem.scale * problem.weight(class));
        self.confined = problem.instance.is_confined(class);
        problem.resource_ids().for_each(|resource| self.refresh(resource));
    }

    pub fn set_penalty(&mut self, penalty: f64, meter: &mut Meter<'_>) {
        if std::mem::replace(&mut self.penalty, penalty) != penalty {
            for net in 0..self.columns.len() {
                let column = self.columns[net].clone();
                meter.spend(column.uses.len() as u64);
                column.loads().for_each(|(resource, _)| self.refresh(resource));
            }
        }
    }

    /// Makes any overflow as bad as any other, and worse than any detour.
    pub fn forbid_overflow(&mut self) {
        (self.penalty, self.wall) = (FORBIDDING, FORBIDDING);
        self.weigh_for(self.class);
    }

    pub fn add_history(&mut self, resource: ResourceId, amount: f64) {
        if resource.index() < self.history.len() && amount as f32 > 0.0 {
            if self.history[resource.index()] == 0.0 {
                self.with_history.push(resource);
            }
            self.history[resource.index()] += amount as f32;
            self.refresh(resource);
        }
    }

    /// Multiplies all history by a factor below 1.
    pub fn decay_history(&mut self, factor: f32, meter: &mut Meter<'_>) {
        debug_assert!((0.0..1.0).contains(&factor));
        let mut with_history = std::mem::take(&mut self.with_history);
        meter.spend(with_history.len() as u64);
        with_history.retain(|&resource| {
            let history = &mut self.history[resource.index()];
            *history = if *history * factor < MIN_HISTORY { 0.0 } else { *history * factor };
            self.refresh(resource);
            self.history[resource.index()] > 0.0
        });
        self.with_history = with_history;
    }

    /// Rips a net up, and commits it to a lighter tree if one is found, or else to its old one.
    /// Returns whether one was. A net that has no tree yet gets one, if it has any.
    pub fn reroute(
        &mut self,
        net: NetId,
        accuracy: Accuracy,
        solver: &mut SteinerSolver,
        meter: &mut Meter<'_>,
    ) -> bool {
        let (problem, old) = (self.problem, self.rip_up(net));
        if problem.net(net).class != self.class {
            meter.spend(self.weights.len() as u64);
            self.weigh_for(problem.net(net).class);
        }

        // The net's own rules override the shared weights for this search only.
        problem
            .own_weights(net)
            .for_each(|(resource, weight)| self.weights[resource.index()] = weight);
        let lighter = self.lighter_tree(net, &old, accuracy, solver, meter);
        problem.own_weights(net).for_each(|(resource, _)| self.refresh(resource));

        let lighter = lighter.map(|tree| self.column(net, tree));
        let changed = lighter.is_some();
        self.commit(net, lighter.unwrap_or(old));
        changed
    }

    fn lighter_tree(
        &self,
        net: NetId,
        old: &Column,
        accuracy: Accuracy,
        solver: &mut SteinerSolver,
        meter: &mut Meter<'_>,
    ) -> Option<Tree> {
        let problem = self.problem;
        let weighed = WeighedNet { problem, net, weights: &self.weights };
        let accuracy = match (accuracy, &problem.geometry) {
            (Accuracy::Within(window), Some(geometry))
                if !weighed.is_ruled() && !old.tree.is_blank() =>
            {
                meter.spend(REROUTE_WORK + REROUTE_WORK_PER_EDGE * old.tree.edges.len() as u64);
                let (task, part) = (weighed.task(), (&old.tree.edges[..], window));
                let edges = solver.windows.reroute(task, (geometry, self.scale), part, meter)?;
                return (edges[..] != old.tree.edges[..]).then(|| Tree::from(edges));
            }
            (Accuracy::Within(window), _) => Accuracy::Quick(window.salt as usize),
            _ => accuracy,
        };
        let factors = [problem.scale, problem.weight(self.class)];
        let parting = self.parted.as_ref().and_then(|(crossing, parted)| {
            crossing.parting(net, *parted.get(net.index())?, factors, 0)
        });
        // The old tree may join parted pairs, and is then no tree to beat.
        let cutoff = match old.tree.is_blank() || parting.is_some() {
            true => BLOCKED,
            false => weighed.task().weigh(&old.tree.edges, &old.tree.pins),
        };
        meter.spend(REROUTE_WORK + REROUTE_WORK_PER_EDGE * old.tree.edges.len() as u64);

        let is_guided = self.future_costs.of(net).is_some() && !weighed.is_ruled();
        let tree = match (accuracy, parting) {
            (_, Some((future, parting))) => {
                let guide = (future, problem.scale);
                let (answer, _) = solver.parted(weighed.task(), guide, parting, cutoff, meter);
                answer.tree
            }
            (Accuracy::Quick(_), _) if !is_guided && old.tree.is_blank() => {
                weighed.any_tree(solver, meter)
            }
            (Accuracy::Quick(start), _) if !is_guided => weighed.heuristic(solver, start, meter),
            _ => {
                // This may overrun the meter, since a net that has been ripped up needs a tree.
                let work = if is_guided { u64::MAX } else { THOROUGH_WORK };
                let guide = (self.future_costs, problem.scale);
                meter.lend(work, |meter| weighed.lightest(solver, guide, cutoff, meter)).tree
            }
        };
        tree.filter(|tree| tree.weight < cutoff).map(WeightedTree::into_tree)
    }
}
