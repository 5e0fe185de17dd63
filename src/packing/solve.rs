//! The frame of a solve: its threads, limits and record, and the order of its phases.

use std::time::{Duration, Instant};

use fastrand::Rng;
use rayon::prelude::*;

use super::budget::Budget;
use super::ledger::Ledger;
use super::primal::{Portfolio, first_routing};
use super::problem::Problem;
use super::search::{Pricer, Scope};
use super::{Context, SolveError, chip};
use crate::model::{
    EdgeId, Grid, Instance, Method, NetId, Objective, Options, Outcome, Routing, Stop, StopReason,
};

/// The part of the limits that congestion may use when wirelength comes after it.
const CONGESTION_SHARE: f64 = 0.6;
/// The part that it may use when only the final shortening does.
const SHORTENING_SHARE: f64 = 0.98;

/// One solve in progress.
pub struct Solve<'a> {
    pub problem: &'a Problem<'a>,
    pub method: Method,
    pub ledger: Ledger<'a>,
    pub budget: Budget<'a>,
    /// One for each thread.
    pub pricers: Vec<Pricer>,
    pub rng: Rng,
    pub warm_start: Option<&'a Routing>,
    /// The limit whose share has ended a phase before its time, if any has.
    pub cut_short: Option<StopReason>,
}

impl<'a> Solve<'a> {
    fn new(problem: &'a Problem<'a>, ledger: Ledger<'a>, budget: Budget<'a>, seed: u64) -> Self {
        let (pricers, rng) = (vec![Pricer::default(); budget.threads], Rng::with_seed(seed));
        let (method, warm_start, cut_short) = (Method::Exact, None, None);
        Self { problem, method, ledger, budget, pricers, rng, warm_start, cut_short }
    }

    /// Sets a solve up, runs `phases` on its threads, and closes the record.
    pub fn run(
        instance: &Instance,
        options: &Options,
        context: Context<'_>,
        phases: impl FnOnce(&mut Solve<'_>) + Send,
    ) -> Result<Outcome, SolveError> {
        options.validate()?;
        let deadline = Instant::now().checked_add(Duration::from_secs_f64(options.time_limit));
        let objective = options.objective.unwrap_or(instance.default_objective());
        let mut ledger = Ledger::new(instance, objective, options.gap, context.observer);
        let cores = || std::thread::available_parallelism().map_or(1, usize::from);
        let threads = options.threads.unwrap_or_else(cores);
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build()?;
        let (problem, unconnectable) =
            pool.join(|| Problem::new(instance), || instance.unconnectable());
        if let Some((net, ends)) = unconnectable {
            let [from, to] = ends.map(|end| instance.graph().describe(end));
            let name = &instance.nets()[net.index()].name;
            let message =
                format!("net {name:?} cannot be connected: no path leads from {from} to {to}");
            ledger.backing.certificate.get_or_insert_default().unconnectable = Some(net);
            ledger.message = Some(message);
            ledger.declare_infeasible();
            return Ok(ledger.close(None)?);
        }
        let stop =
            Stop { deadline, cancel: context.cancel, repeatable: options.work_limit.is_some() };
        ledger.stop = stop;
        let budget = Budget { stop, work_limit: options.work_limit, work: 0, threads };
        let mut solve = Solve::new(&problem, ledger, budget, options.seed);
        (solve.method, solve.warm_start) = (options.method, context.warm_start);
        pool.install(|| phases(&mut solve));
        let buffers = std::mem::take(&mut solve.pricers);
        pool.spawn(move || drop(buffers));
        solve.ledger.stats.work = solve.budget.work;
        Ok(solve.ledger.close(solve.budget.reason().or(solve.cut_short))?)
    }

    /// The `exact` and `heuristic` methods.
    pub fn optimise(&mut self) {
        self.refute_by_straight_cuts();
        let searchable = match chip::grid_of(self.problem) {
            None => self.start(),
            Some(grid) => !self.settle_as_chip(grid),
        };
        if !searchable {
            return;
        }
        match self.ledger.objective {
            Objective::Wirelength => self.minimise_wirelength(self.problem.legal_level()),
            Objective::Congestion => {
                self.within(SHORTENING_SHARE, Self::minimise_congestion);
                self.shorten(self.congestion());
            }
            Objective::CongestionWirelength => {
                self.within(CONGESTION_SHARE, Self::minimise_congestion);
                self.minimise_wirelength(self.congestion());
                // Wirelength may have been quick, and left time for another try at congestion.
                let level = self.congestion();
                self.minimise_congestion();
                if self.congestion() < level {
                    self.minimise_wirelength(self.congestion());
                }
            }
        }
    }

    /// Runs a chip's phases; returns false if the search tree is to take over from them.
    fn settle_as_chip(&mut self, grid: Grid) -> bool {
        let handover = chip::work_before_search(self.problem);
        let Some(work) = handover.filter(|_| self.method == Method::Exact) else {
            self.route_chip(grid);
            return true;
        };
        let whole = self.budget.cap(work);
        self.route_chip(grid);
        self.budget.widen(whole);
        self.cut_short = None;
        self.ledger.settled() || self.ledger.routing().is_none() || !self.may_go_on()
    }

    /// Finds the first routing; returns false if the solve was interrupted before it had one.
    pub fn start(&mut self) -> bool {
        let problem = self.problem;
        if let Some(grid) = problem.instance.graph().grid().filter(|&g| chip::is_wide(problem, g)) {
            self.route_by_patterns(grid);
        }
        let level = match self.ledger.objective {
            Objective::Wirelength => problem.legal_level(),
            _ => problem
                .congestion_floor()
                .unwrap_or(0)
                .max((!problem.instance.capacitated()).into()),
        };
        let (kept, solver) = (self.warm_trees(), &mut self.pricers[0].solver);
        let routing = (self.budget)
            .run_first_routing(|meter| first_routing(problem, level, kept, solver, meter));
        self.offer_all(routing);
        self.ledger.routing().is_some()
    }

    /// The trees of the warm start that still join their nets.
    pub fn warm_trees(&mut self) -> Vec<(NetId, Vec<EdgeId>)> {
        let (problem, solver) = (self.problem, &mut self.pricers[0].solver);
        let trees = problem.nets().zip(self.warm_start.iter().flat_map(|routing| &routing.trees));
        trees
            .filter_map(|(net, edges)| {
                Some((net, solver.tidy(&problem.network, &problem.net(net).terminals, edges)?))
            })
            .collect()
    }

    /// Whether no limit has been reached; also the moment to report progress.
    pub fn may_go_on(&mut self) -> bool {
        self.ledger.tick(self.budget.work);
        self.budget.reason().is_none()
    }

    /// Runs a phase on a part of the time and work that are left.
    pub fn within(&mut self, share: f64, phase: impl FnOnce(&mut Self)) {
        let whole = self.budget.narrow(share);
        phase(self);
        self.end_share(whole);
    }

    /// Goes back to the whole budget, and notes whether the share has run out.
    pub fn end_share(&mut self, whole: Budget<'a>) {
        self.cut_short = self.budget.reason().or(self.cut_short);
        self.budget.widen(whole);
    }

    /// One set of heuristics for each thread, starting from the incumbent.
    pub fn portfolios<'s>(&mut self, scope: &'s Scope<'s>) -> Vec<Portfolio<'s>> {
        let start = self.incumbent();
        let seeds: Vec<_> = (0..self.budget.threads).map(|_| self.rng.u64(..)).collect();
        seeds.into_par_iter().map(|seed| Portfolio::new(scope, &start, seed)).collect()
    }

    /// Runs the heuristics for an epoch.
    pub fn run_portfolios(&mut self, portfolios: &mut [Portfolio<'_>], quota: u64) {
        let mut lanes: Vec<_> = portfolios.iter_mut().zip(&mut self.pricers).collect();
        self.budget
            .epoch(&mut lanes, quota, |(portfolio, pricer), meter| portfolio.step(pricer, meter));
        self.offer_all(portfolios.iter_mut().filter_map(|portfolio| portfolio.found.take()));
    }

    pub fn offer_all(&mut self, routings: impl IntoIterator<Item = Routing>) {
        routings.into_iter().for_each(|routing| self.ledger.offer(routing));
    }
}

/// Minimises the wirelength of a part of a larger solve, whose nets are all connectable, on the
/// calling thread. Also returns the work done.
pub fn solve_part(
    instance: &Instance,
    start: Option<&Routing>,
    seed: u64,
    stop: Stop<'_>,
    work: u64,
) -> (Option<Routing>, u64) {
    let (problem, ledger) =
        (Problem::new(instance), Ledger::new(instance, Objective::Wirelength, 0.0, None));
    let mut solve = Solve::new(
        &problem,
        ledger,
        Budget { stop, work_limit: Some(work), work: 0, threads: 1 },
        seed,
    );
    match start {
        Some(start) => solve.ledger.offer(start.clone()),
        None if solve.start() => {}
        None => return (None, solve.budget.work),
    }
    solve.minimise_wirelength(problem.legal_level());
    (solve.ledger.routing().cloned(), solve.budget.work)
}
