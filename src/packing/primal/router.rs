//! A whole routing that nets can leave and re-enter, under weights that follow the loads.

use std::sync::Arc;

use crate::model::{EdgeId, Meter, NetId, Routing};
use crate::packing::column::Column;
use crate::packing::crossing::Crossing;
use crate::packing::futures::Futures;
use crate::packing::problem::{Place, Problem, is_limited};
use crate::packing::search::Steps;
use crate::steiner::{BLOCKED, Pairs, Solver, Weight};

/// The work that an exact search may take for a net without future costs, when asked to be
/// thorough.
const THOROUGH_WORK: u64 = 3_000_000;

/// In typical edges: the penalty of a place too narrow for a net even alone, and one that no detour
/// outweighs.
const WALL: f64 = 1e4;
pub const FORBIDDING: f64 = 1e7;

/// How good a routing is; the least is the best.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Score {
    pub overflow: u64,
    pub cost: Steps,
}

/// How a net without future costs is routed; the others are always routed exactly.
#[derive(Clone, Copy, Debug)]
pub enum Care {
    /// By the heuristic, from the terminal at this position.
    Quick(usize),
    Thorough,
}

/// A place weighs its cost, plus its history, plus a penalty if the next net would overfill it.
/// History and penalties are in typical edges for a typical net.
#[derive(Clone)]
pub struct Router<'p> {
    pub problem: &'p Problem<'p>,
    pub futures: &'p Futures,
    capacities: Vec<i64>,
    /// Empty for a net that has been lifted.
    pub columns: Vec<Arc<Column>>,
    /// Capacity minus load.
    room: Vec<i64>,
    pub overflow: u64,
    pub cost: Steps,
    history: Vec<f32>,
    /// The places with a history.
    remembered: Vec<Place>,
    penalty: f64,
    /// The penalty of places too narrow for the net even if it were alone.
    wall: f64,
    /// How much history raises the penalty.
    pub grudge: f64,
    /// While set, nets pay for keeping these pairs apart, so they cross others there for free.
    pub parted: Option<(&'p Crossing, Vec<Pairs>)>,
    /// For nets of this demand.
    weights: Vec<Weight>,
    demand: u32,
    nothing: Arc<Column>,
}

impl<'p> Router<'p> {
    /// With every net lifted.
    pub fn new(problem: &'p Problem<'p>, futures: &'p Futures, level: i64) -> Self {
        let (capacities, nothing) = (problem.capacities(level), Arc::new(Column::default()));
        let mut router = Self {
            problem,
            futures,
            columns: vec![nothing.clone(); problem.nets().len()],
            room: capacities.clone(),
            overflow: capacities.iter().map(|&capacity| capacity.min(0).unsigned_abs()).sum(),
            cost: 0,
            history: vec![0.0; capacities.len()],
            remembered: Vec::new(),
            penalty: 0.0,
            wall: WALL,
            grudge: 0.0,
            parted: None,
            weights: vec![0; capacities.len()],
            demand: problem.typical_demand,
            nothing,
            capacities,
        };
        router.refresh_all();
        router
    }

    pub fn column(&self, net: NetId, edges: Vec<EdgeId>) -> Arc<Column> {
        Arc::new(Column::new(self.problem, &self.capacities, net, edges))
    }

    /// Puts every net on its tree in a routing.
    pub fn adopt(&mut self, routing: &Routing) {
        for (net, tree) in self.problem.nets().zip(&routing.trees) {
            if self.columns[net.index()].edges != *tree {
                self.replace(net, self.column(net, tree.clone()));
            }
        }
    }

    pub fn routing(&self) -> Routing {
        Routing { trees: self.columns.iter().map(|column| column.edges.clone()).collect() }
    }

    pub fn score(&self) -> Score {
        Score { overflow: self.overflow, cost: self.cost }
    }

    pub fn replace(&mut self, net: NetId, column: Arc<Column>) {
        self.lift(net);
        self.lay(net, column);
    }

    pub fn lift(&mut self, net: NetId) -> Arc<Column> {
        let column = std::mem::replace(&mut self.columns[net.index()], self.nothing.clone());
        self.cost -= Steps::from(column.cost);
        column.loads().for_each(|(place, amount)| self.make_room(place, amount));
        column
    }

    /// The net must have been lifted.
    pub fn lay(&mut self, net: NetId, column: Arc<Column>) {
        self.cost += Steps::from(column.cost);
        column.loads().for_each(|(place, amount)| self.make_room(place, -amount));
        self.columns[net.index()] = column;
    }

    #[inline]
    fn make_room(&mut self, place: usize, amount: i64) {
        self.overflow -= self.room[place].min(0).unsigned_abs();
        self.room[place] += amount;
        self.overflow += self.room[place].min(0).unsigned_abs();
        self.refresh(place);
    }

    /// The overfull places of a net's tree.
    pub fn conflicts(&self, net: NetId) -> impl Iterator<Item = usize> {
        self.columns[net.index()]
            .loads()
            .map(|(place, _)| place)
            .filter(|&place| self.room[place] < 0)
    }

    pub fn in_conflict(&self, net: NetId) -> bool {
        self.conflicts(net).next().is_some()
    }

    #[inline]
    fn refresh(&mut self, place: usize) {
        let problem = self.problem;
        let mut extra = f64::from(self.history[place]);
        if is_limited(self.room[place]) {
            let usage = problem.usage(self.demand, place);
            let track = problem.usage(problem.typical_demand, place) as f64;
            let over = (usage - self.room[place]).max(0);
            let penalty = if self.capacities[place] < usage { self.wall } else { self.penalty };
            // The overflow added, and a little for the overflow that is already there.
            let added = 0.75 * over.min(usage) as f64 + 0.25 * over as f64;
            extra = (extra * usage as f64 + added * (penalty + self.grudge * extra)) / track;
        }
        let extra = (extra * problem.typical_cost * problem.scale as f64) as Weight;
        self.weights[place] =
            problem.cost(place) * problem.scale + extra.min(problem.max_surcharge);
    }

    fn refresh_all(&mut self) {
        (0..self.room.len()).for_each(|place| self.refresh(place));
    }

    pub fn set_penalty(&mut self, penalty: f64, meter: &mut Meter<'_>) {
        if std::mem::replace(&mut self.penalty, penalty) != penalty {
            for net in 0..self.columns.len() {
                let column = self.columns[net].clone();
                meter.spend(column.uses.len() as u64);
                column.loads().for_each(|(place, _)| self.refresh(place));
            }
        }
    }

    /// Makes any overflow as bad as any other, and worse than any detour.
    pub fn forbid_overflow(&mut self) {
        (self.penalty, self.wall) = (FORBIDDING, FORBIDDING);
        self.refresh_all();
    }

    pub fn remember(&mut self, place: usize, amount: f64) {
        if place < self.history.len() && amount as f32 > 0.0 {
            if self.history[place] == 0.0 {
                self.remembered.push(place as Place);
            }
            self.history[place] += amount as f32;
            self.refresh(place);
        }
    }

    /// Multiplies all history by a factor below 1.
    pub fn forget(&mut self, factor: f32, meter: &mut Meter<'_>) {
        let mut remembered = std::mem::take(&mut self.remembered);
        meter.spend(remembered.len() as u64);
        remembered.retain(|&place| {
            let history = &mut self.history[place as usize];
            *history = if *history * factor < 1e-3 { 0.0 } else { *history * factor };
            self.refresh(place as usize);
            self.history[place as usize] > 0.0
        });
        self.remembered = remembered;
    }

    /// Lifts a net and lays it on a lighter tree if one is found; returns whether one was.
    pub fn reroute(
        &mut self,
        net: NetId,
        care: Care,
        solver: &mut Solver,
        meter: &mut Meter<'_>,
    ) -> bool {
        let old = self.lift(net);
        self.route(net, old, care, solver, meter)
    }

    /// Lays a lifted net on the lightest tree found, or else on `old`, which may be empty.
    pub fn route(
        &mut self,
        net: NetId,
        old: Arc<Column>,
        care: Care,
        solver: &mut Solver,
        meter: &mut Meter<'_>,
    ) -> bool {
        let (problem, network) = (self.problem, &self.problem.network);
        let terminals = &problem.net(net).terminals;
        if std::mem::replace(&mut self.demand, problem.net(net).demand) != self.demand {
            meter.spend(self.room.len() as u64);
            self.refresh_all();
        }
        terminals.iter().for_each(|&terminal| self.weights[network.place(terminal)] = 0);
        let weights = &self.weights[..];
        let parting = self.parted.as_ref().and_then(|(crossing, parted)| {
            crossing.parting(net, *parted.get(net.index())?, problem.scale, 0)
        });
        let cutoff = match old.edges.is_empty() || parting.is_some() {
            true => BLOCKED,
            false => problem.task(net, weights).weigh(&old.edges),
        };
        meter.spend(100 + 12 * old.edges.len() as u64);
        let tree = match (care, parting) {
            (_, Some((future, parting))) => {
                let task = problem.task(net, weights);
                solver.parted(task, (future, problem.scale), parting, cutoff, meter).0.tree
            }
            (Care::Quick(start), _) if self.futures.of(net).is_none() => {
                solver.heuristic(problem.task(net, weights), start, meter)
            }
            _ => {
                // This may overrun the meter, since a net that has been lifted needs a tree.
                let work = if self.futures.of(net).is_some() { u64::MAX } else { THOROUGH_WORK };
                let priced = (net, weights, problem.scale);
                meter
                    .lend(work, |meter| {
                        self.futures.lightest(problem, solver, priced, cutoff, meter)
                    })
                    .tree
            }
        };
        terminals.iter().for_each(|&terminal| self.refresh(network.place(terminal)));
        let lighter =
            tree.filter(|tree| tree.weight < cutoff).map(|tree| self.column(net, tree.edges));
        let changed = lighter.is_some();
        self.lay(net, lighter.unwrap_or(old));
        changed
    }
}
