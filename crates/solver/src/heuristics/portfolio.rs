//! One thread's heuristics, which take turns by fixed shares of the work.

use std::sync::Arc;

use fastrand::Rng;
use steinerpack_model::{Meter, Routing};

use super::annealing::Move;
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

/// The passes after which negotiation starts afresh: the bold kind at first, and the guided.
const BOLD_PASSES: u32 = 500;
const GUIDED_PASSES: u32 = 400;
/// Annealing cools from this many typical edges to none, again and again, over so many moves a net.
const TEMPERATURE: f64 = 0.6;
const COOLING_MOVES: f64 = 50.0;
/// The work of one call to the integer master.
const RECOMBINATION_WORK: u64 = 15_000_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Heuristic {
    BoldNegotiation,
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
    accounts: [Account; 6],
    bold: Negotiator<'s>,
    /// The passes that its present run gets.
    bold_passes: u32,
    guided: Negotiator<'s>,
    /// Holds a legal routing once there is one.
    annealed: Router<'s>,
    moves: u64,
    dive: Option<Dive<'s>>,
    resolve: Option<Resolve<'s>>,
    /// How many nets the next one frees.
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
        use Heuristic::*;
        let mut annealed = Router::new(master.problem, master.future_costs(false), master.level);
        annealed.adopt(start);
        let shares = [
            (BoldNegotiation, 4.0),
            (GuidedNegotiation, 2.0),
            (Annealing, 4.0),
            (Diving, 1.0),
            (Resolving, 0.5),
            (Recombination, 0.4),
        ];
        Self {
            master,
            rng: Rng::with_seed(seed),
            accounts: shares.map(|(heuristic, share)| Account {
                heuristic,
                share,
                used: if heuristic == Recombination {
                    RECOMBINATION_WORK as f64 / share
                } else {
                    0.0
                },
            }),
            bold: Negotiator { router: annealed.clone(), run: None },
            bold_passes: BOLD_PASSES,
            guided: Negotiator { router: annealed.clone(), run: None },
            best: annealed.score(),
            annealed,
            moves: 0,
            dive: None,
            resolve: None,
            resolve_nets: 4,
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
                shares
                    .iter()
                    .filter(|(_, share)| *share > 0.1)
                    .for_each(|(column, _)| self.pool.add(net, column));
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
        account.used += (meter.spent() - start + 100) as f64 / account.share;
        true
    }

    fn negotiate_boldly(&mut self, workspace: &mut Workspace, meter: &mut Meter<'_>) {
        let (Negotiator { router, run }, limits) = (&mut self.bold, &mut self.bold_passes);
        let negotiation =
            run.get_or_insert_with(|| Negotiation::bold(router, &mut self.rng, meter));
        negotiation.pass(router, &mut workspace.solver, &mut self.rng, meter);
        if negotiation.passes >= *limits {
            (*run, *limits) = (None, limits.saturating_add(*limits / 4));
        }
        if router.score() < self.best {
            let routing = router.routing();
            self.consider(&routing);
        }
    }

    fn negotiate_by_prices(&mut self, workspace: &mut Workspace, meter: &mut Meter<'_>) {
        let (Negotiator { router, run }, Some(fractional)) = (&mut self.guided, &self.fractional)
        else {
            return;
        };
        let negotiation = run.get_or_insert_with(|| {
            // Parted pairs lead to the right crossings, but make every tree dearer to find.
            router.parted = self
                .master
                .crossing
                .as_ref()
                .filter(|_| self.rng.bool())
                .map(|c| (c, fractional.parted.clone()));
            Negotiation::guided(router, fractional, &mut self.rng, meter)
        });
        negotiation.pass(router, &mut workspace.solver, &mut self.rng, meter);
        if router.overflow() == 0 {
            (*run, router.parted) = (None, None);
            shorten(router, true, &mut workspace.solver, meter);
            let routing = router.routing();
            self.consider(&routing);
        } else if negotiation.passes >= GUIDED_PASSES {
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
        for (net, (old, new)) in
            self.master.problem.nets().zip(before.iter().zip(&self.annealed.columns))
        {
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
                *size = if resolve.complete() { *size + 1 } else { *size - 1 }.clamp(2, 30);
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
        if let Some(routing) =
            meter.lend(work, |meter| self.pool.recombine(self.master, cutoff, meter))
        {
            self.consider(&routing);
        }
    }

    /// Measures a routing, and lets annealing go on from it if it is better than what that has.
    fn consider(&mut self, routing: &Routing) {
        let router = &mut self.annealed;
        let (previous, before) = (router.routing(), router.score());
        router.adopt(routing);
        let measures = router.score();
        self.master
            .problem
            .nets()
            .zip(&router.columns)
            .for_each(|(net, column)| self.pool.add(net, column));
        if measures < self.best {
            (self.best, self.found) = (measures, Some(routing.clone()));
        } else if measures > before {
            router.adopt(&previous);
        }
    }
}
