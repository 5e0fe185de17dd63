//! One thread's heuristics, which take turns by fixed shares of the work.

use std::sync::Arc;

use fastrand::Rng;
use steinerpack_model::{Meter, Routing};

use super::annealing::Move;
use super::channel::layout::Channel;
use super::channel::sweep::Sweep;
use super::diving::{Dive, DiveStep};
use super::negotiation::Negotiation;
use super::recombination::Pool;
use super::resolving::{Resolve, ResolveStep};
use super::router::{Router, Score};
use super::shortening::shorten;
use crate::colgen::fractional::FractionalSolution;
use crate::colgen::master::{Goal, MasterProblem};
use crate::core::problem::{NO_ROUTING, Steps};
use crate::core::workspace::Workspace;

// Scheduling.
/// Each heuristic's share of the work, among those that are ready to run.
const WORK_SHARES: [(Heuristic, f64); 7] = [
    (Heuristic::BoldNegotiation, 4.0),
    (Heuristic::Sweep, 4.0),
    (Heuristic::GuidedNegotiation, 2.0),
    (Heuristic::Annealing, 4.0),
    (Heuristic::Diving, 1.0),
    (Heuristic::Resolving, 0.5),
    (Heuristic::Recombination, 0.4),
];
/// Charged for every turn, so that a heuristic that spends nothing cannot keep the turn.
const TURN_WORK: u64 = 100;

// Negotiation starts afresh after this many passes. Each bold run gets a quarter more.
const BOLD_PASSES: u32 = 500;
const GUIDED_PASSES: u32 = 400;

/// The beam of a channel's first sweep. It doubles with each that fails.
const FIRST_BEAM: usize = 32;

// Annealing cools linearly to zero, again and again.
/// The first temperature, in typical edges.
const TEMPERATURE: f64 = 0.6;
/// The moves of one cooling, for each net.
const COOLING_MOVES: f64 = 50.0;

// Re-solving frees one net more after a search that ends, and one fewer after one that does not.
const FIRST_RESOLVE_NETS: usize = 4;
const MIN_RESOLVE_NETS: usize = 2;
const MAX_RESOLVE_NETS: usize = 30;

// Recombination.
/// The work of one call to the integer master.
const RECOMBINATION_WORK: u64 = 15_000_000;
/// A tree of a fractional solution enters the pool if its share is above this.
const MIN_POOL_SHARE: f64 = 0.1;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Heuristic {
    BoldNegotiation,
    Sweep,
    GuidedNegotiation,
    Annealing,
    Diving,
    Resolving,
    Recombination,
}

/// A heuristic's claim to the next turn: the one that has used the least of its share goes.
#[derive(Clone, Copy, Debug)]
struct Account {
    heuristic: Heuristic,
    share: f64,
    /// The work done, divided by `share`.
    used: f64,
}

/// A routing under negotiation, and the run that is at work on it.
struct Negotiator<'s> {
    router: Router<'s>,
    run: Option<Negotiation>,
}

/// Looks for routings within a master problem's capacities.
pub struct Portfolio<'s> {
    master: &'s MasterProblem<'s>,
    rng: Rng,
    accounts: [Account; 7],
    bold: Negotiator<'s>,
    /// The passes that the present bold run gets.
    bold_passes: u32,
    /// If the instance is a channel.
    sweep: Option<Sweep<'s>>,
    guided: Negotiator<'s>,
    /// Holds a legal routing once there is one.
    annealed: Router<'s>,
    moves: u64,
    dive: Option<Dive<'s>>,
    resolve: Option<Resolve<'s>>,
    /// How many nets the next re-solve frees.
    resolve_nets: usize,
    pool: Pool,
    /// The fractional routing that the search last suggested.
    fractional: Option<Arc<FractionalSolution>>,
    /// Of the best routing known to any thread.
    best: Score,
    /// A routing that has set `best` in this epoch.
    pub found: Option<Routing>,
}

impl<'s> Portfolio<'s> {
    pub fn new(master: &'s MasterProblem<'s>, start: &Routing, seed: u64) -> Self {
        let mut annealed = Router::new(master.problem, master.future_costs(false), master.level);
        annealed.adopt(start);

        // Recombination starts as if it had run once, so that the others fill its pool first.
        let accounts = WORK_SHARES.map(|(heuristic, share)| {
            let work = if heuristic == Heuristic::Recombination { RECOMBINATION_WORK } else { 0 };
            Account { heuristic, share, used: work as f64 / share }
        });

        let mut rng = Rng::with_seed(seed);
        let channel =
            annealed.is_vertex_disjoint().then(|| Channel::of(master.problem.instance)).flatten();
        Self {
            master,
            sweep: channel.map(|channel| Sweep::new(Arc::new(channel), FIRST_BEAM, &mut rng)),
            rng,
            accounts,
            bold: Negotiator { router: annealed.clone(), run: None },
            bold_passes: BOLD_PASSES,
            guided: Negotiator { router: annealed.clone(), run: None },
            best: annealed.score(),
            annealed,
            moves: 0,
            dive: None,
            resolve: None,
            resolve_nets: FIRST_RESOLVE_NETS,
            pool: Pool::new(master.problem.nets().len()),
            fractional: None,
            found: None,
        }
    }

    /// Takes in the best routing of all threads.
    pub fn learn(&mut self, routing: &Routing, score: Score) {
        if score < self.best {
            self.best = score;
            self.annealed.adopt(routing);
        }
    }

    /// Takes in a fractional routing of the search.
    pub fn follow(&mut self, fractional: &Arc<FractionalSolution>) {
        if self.fractional.as_ref().is_none_or(|known| !Arc::ptr_eq(known, fractional)) {
            for (net, shares) in self.master.problem.nets().zip(&fractional.shares) {
                let major = shares.iter().filter(|(_, share)| *share > MIN_POOL_SHARE);
                major.for_each(|(column, _)| self.pool.add(net, column));
            }
            self.fractional = Some(fractional.clone());
        }
    }

    fn legal(&self) -> bool {
        self.best.overflow == 0
    }

    fn cutoff(&self) -> Steps {
        if self.legal() { self.best.cost } else { NO_ROUTING }
    }

    fn ready(&self, heuristic: Heuristic) -> bool {
        let shortest = self.master.goal == Goal::Shortest;
        match heuristic {
            Heuristic::BoldNegotiation => !self.legal(),
            Heuristic::Sweep => !self.legal() && self.sweep.is_some(),
            Heuristic::GuidedNegotiation => shortest && self.fractional.is_some(),
            Heuristic::Annealing => self.legal(),
            Heuristic::Diving => self.fractional.is_some(),
            Heuristic::Resolving => self.legal() && self.fractional.is_some(),
            Heuristic::Recombination => {
                self.fractional.is_some() && self.pool.fresh > self.annealed.columns.len()
            }
        }
    }

    /// One step of the heuristic whose turn it is; returns false once the goal is reached.
    pub fn step(&mut self, workspace: &mut Workspace, meter: &mut Meter<'_>) -> bool {
        if self.legal() && self.master.goal == Goal::Fit {
            return false;
        }

        let ready = (0..self.accounts.len()).filter(|&i| self.ready(self.accounts[i].heuristic));
        let Some(turn) =
            ready.min_by(|&a, &b| self.accounts[a].used.total_cmp(&self.accounts[b].used))
        else {
            return false;
        };

        let start = meter.spent();
        match self.accounts[turn].heuristic {
            Heuristic::BoldNegotiation => self.negotiate_boldly(workspace, meter),
            Heuristic::Sweep => self.sweep(meter),
            Heuristic::GuidedNegotiation => self.negotiate_by_prices(workspace, meter),
            Heuristic::Annealing => self.anneal(workspace, meter),
            Heuristic::Diving => self.dive(workspace, meter),
            Heuristic::Resolving => self.resolve(workspace, meter),
            Heuristic::Recombination => self.recombine(meter),
        }

        let now = self.accounts[turn].used;
        // A heuristic that had to wait does not get to make up for it.
        self.accounts.iter_mut().for_each(|account| account.used = account.used.max(now));
        let account = &mut self.accounts[turn];
        account.used += (meter.spent() - start + TURN_WORK) as f64 / account.share;
        true
    }

    fn negotiate_boldly(&mut self, workspace: &mut Workspace, meter: &mut Meter<'_>) {
        let (Negotiator { router, run }, max_passes) = (&mut self.bold, &mut self.bold_passes);
        let negotiation =
            run.get_or_insert_with(|| Negotiation::bold(router, &mut self.rng, meter));
        negotiation.pass(router, &mut workspace.solver, &mut self.rng, meter);

        if negotiation.age() >= *max_passes {
            (*run, *max_passes) = (None, max_passes.saturating_add(*max_passes / 4));
        }
        if router.score() < self.best {
            let routing = router.routing();
            self.consider(&routing);
        }
    }

    fn sweep(&mut self, meter: &mut Meter<'_>) {
        let Some(sweep) = &mut self.sweep else { return };
        sweep.advance(&mut self.rng, meter);
        if sweep.is_over() {
            let found = sweep.routing();
            sweep.restart(&mut self.rng);
            found.iter().for_each(|routing| self.consider(routing));
        }
    }

    fn negotiate_by_prices(&mut self, workspace: &mut Workspace, meter: &mut Meter<'_>) {
        let (Negotiator { router, run }, Some(fractional)) = (&mut self.guided, &self.fractional)
        else {
            return;
        };
        let negotiation = run.get_or_insert_with(|| {
            // Parted pairs lead to the right crossings, but make every tree dearer to find.
            let crossing = self.master.crossing.as_ref().filter(|_| self.rng.bool());
            router.parted = crossing.map(|c| (c, fractional.parted.clone()));
            Negotiation::guided(router, fractional, &mut self.rng, meter)
        });
        negotiation.pass(router, &mut workspace.solver, &mut self.rng, meter);

        if router.overflow() == 0 {
            (*run, router.parted) = (None, None);
            shorten(router, true, &mut workspace.solver, meter);
            let routing = router.routing();
            self.consider(&routing);
        } else if negotiation.age() >= GUIDED_PASSES {
            (*run, router.parted) = (None, None);
        }
    }

    fn anneal(&mut self, workspace: &mut Workspace, meter: &mut Meter<'_>) {
        let period = COOLING_MOVES * self.annealed.columns.len() as f64;
        let temperature = TEMPERATURE * (1.0 - (self.moves as f64 / period).fract());
        self.moves += 1;

        let before = self.annealed.columns.clone();
        Move::new(&mut self.annealed, &mut workspace.solver, &mut self.rng)
            .attempt(temperature, meter);

        let columns = before.iter().zip(&self.annealed.columns);
        for (net, (old, new)) in self.master.problem.nets().zip(columns) {
            if !Arc::ptr_eq(old, new) {
                self.pool.add(net, new);
            }
        }
        if self.annealed.score() < self.best {
            self.best = self.annealed.score();
            self.found = Some(self.annealed.routing());
        }
    }

    fn dive(&mut self, workspace: &mut Workspace, meter: &mut Meter<'_>) {
        let (cutoff, Some(fractional)) = (self.cutoff(), &self.fractional) else { return };
        let dive = self.dive.get_or_insert_with(|| Dive::new(self.master, fractional.clone()));
        match dive.step(cutoff, std::slice::from_mut(workspace), &mut self.rng, meter) {
            DiveStep::Running => return,
            DiveStep::Found(routing) => self.consider(&routing),
            DiveStep::GaveUp(fractional) => {
                let Negotiator { router, run } = &mut self.guided;
                run.get_or_insert_with(|| {
                    Negotiation::guided(router, &fractional, &mut self.rng, meter)
                });
            }
        }
        self.dive = None;
    }

    fn resolve(&mut self, workspace: &mut Workspace, meter: &mut Meter<'_>) {
        let Some(fractional) = &self.fractional else { return };
        let (run, size) = (&mut self.resolve, &mut self.resolve_nets);
        let resolve = run.get_or_insert_with(|| {
            let (router, solver) = (&mut self.annealed, &mut workspace.solver);
            Resolve::new(self.master, router, (fractional, *size), solver, &mut self.rng, meter)
        });
        match resolve.step(std::slice::from_mut(workspace), meter) {
            ResolveStep::Running => {}
            ResolveStep::Found(routing) => self.consider(&routing),
            ResolveStep::Finished => {
                let next = if resolve.complete() { *size + 1 } else { *size - 1 };
                *size = next.clamp(MIN_RESOLVE_NETS, MAX_RESOLVE_NETS);
                *run = None;
            }
        }
    }

    fn recombine(&mut self, meter: &mut Meter<'_>) {
        meter.spend(RECOMBINATION_WORK / 2);
        for (net, column) in self.master.problem.nets().zip(&self.annealed.columns) {
            self.pool.add(net, column);
        }

        let (cutoff, work) = (self.cutoff(), RECOMBINATION_WORK.min(meter.remaining()));
        let found = meter.lend(work, |meter| self.pool.recombine(self.master, cutoff, meter));
        if let Some(routing) = found {
            self.consider(&routing);
        }
    }

    /// Scores a routing and pools its trees. Annealing goes on from it unless its own is better.
    fn consider(&mut self, routing: &Routing) {
        let router = &mut self.annealed;
        let (previous, before) = (router.routing(), router.score());
        router.adopt(routing);
        let score = router.score();
        for (net, column) in self.master.problem.nets().zip(&router.columns) {
            self.pool.add(net, column);
        }
        if score < self.best {
            (self.best, self.found) = (score, Some(routing.clone()));
        } else if score > before {
            router.adopt(&previous);
        }
    }
}
