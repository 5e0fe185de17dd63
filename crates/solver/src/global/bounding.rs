//! A chip's bound on wirelength under given prices, for a given effort.
//!
//! Each net is first bounded without prices, on its Hanan grid, which is quick however long the net
//! is. That bound holds under all prices. The real grid is searched only for the nets whose lightest
//! tree weighs more, each with an effort in proportion to what it can gain.

use std::sync::{Arc, Mutex};

use rustc_hash::FxHashMap;
use steinerpack_model::certificate::{MAX_WEIGHED_RESOURCES, Step};
use steinerpack_model::{Meter, Net, NetId};

use super::priced_grid::{PricedGrid, PricedView, lightest_column};
use crate::colgen::round::{PricedNet, PricingRound};
use crate::core::budget::share_out;
use crate::core::column::Shares;
use crate::core::problem::Problem;
use crate::core::workspace::{Workspace, release_after};
use crate::steiner::exact::hanan::{HananGrid, LayerWeights};
use crate::steiner::exact::solver::SteinerSolver;
use crate::steiner::geometry::Geometry;
use crate::steiner::rules::legal_trees::{PinEffort, hanan_bound_on_pins, legal_exact};
use crate::steiner::rules::ruled_net::RuledNet;
use crate::steiner::task::{BLOCKED, Bound, Weight};

/// A net with a larger Hanan grid is so dense that the real grid is no slower.
const MAX_HANAN_VERTICES: usize = 200_000;
/// Up to this many terminals, a search of the real grid is steered by the box around them.
const BOXED_TERMINALS: u64 = 5;
/// Beyond this many pins, the search that minds access points and `max_stretch` seldom ends in time.
const SEARCHED_PINS: usize = 7;
/// Beyond this many, a net gets dual ascent alone.
const EXACT_TERMINALS: u64 = 200;
/// An exact search is begun only on the work of this many dual ascents.
const SEARCH_ASCENTS: u64 = 8;
/// The work for each terminal of a net that is too large for a Hanan grid.
const UNBOUNDED_WORK: u64 = 10_000;
/// About what dual ascent takes for each grid point in the box around a net.
const ASCENT_WORK_PER_POINT: u64 = 6;
/// Times the square of its terminals, the work without which a net gets dual ascent alone. That is
/// nearly linear in the terminals, and comes within a percent or two.
const EXACT_WORK: u64 = 600;
/// Dual ascent for a large net whose box has more grid points than this takes seconds, and some 30
/// bytes a point. It is left until the other nets have shown that it will lift the bound by this part.
const SPRAWLING_POINTS: u64 = 2_500_000;
const WORTHWHILE_GAIN: f64 = 0.002;
/// The open nets are tried again if the work that is left gives them this many times the effort.
const RETRY_EFFORT: f64 = 4.0;

/// A net that takes this much work is named in the log.
const NOTABLE_WORK: u64 = 5_000_000;

/// What a net's Hanan grid proves.
#[derive(Clone)]
struct Unpriced {
    bound: Bound,
    log: Arc<[Step]>,
}

/// How much a search of the real grid may take.
#[derive(Clone, Copy)]
struct Allowance {
    /// The work for each unit of weight that a net is open by.
    effort: f64,
    /// A net that has no Hanan grid gets dual ascent whatever that takes.
    lacks_bound: bool,
}

pub struct Bounding<'g> {
    problem: &'g Problem<'g>,
    geometry: &'g Geometry,
    /// By net; `None` before the first round, and for a net that is too large or has fixed wires.
    unpriced: Vec<Option<Unpriced>>,
    /// How far the sprawling nets together stayed from their lightest trees, when they were last bounded.
    sprawling_gap: u128,
    /// By its bound, the one copy of a log that only asks for a search of the Hanan grid.
    search_logs: Mutex<FxHashMap<Weight, Arc<[Step]>>>,
}

impl<'g> Bounding<'g> {
    /// All rounds must have the scale of the problem.
    pub fn new(problem: &'g Problem<'g>, geometry: &'g Geometry) -> Self {
        Self {
            problem,
            geometry,
            unpriced: vec![None; problem.nets().len()],
            sprawling_gap: 0,
            search_logs: Mutex::default(),
        }
    }

    /// Whether the grid is small enough for a checker to follow such a search.
    pub fn searches_real_grid(&self) -> bool {
        self.problem.resources().id_count() <= MAX_WEIGHED_RESOURCES
    }

    /// Bounds every net of the round on about `work` in all. `lightest` is roughly what the known
    /// trees weigh together. Most nets need a small part of their share; what they leave goes to
    /// those that are still open. The nets' bounds are of use only if they add up to more than `to_beat`.
    /// `None` if the solve was interrupted.
    pub fn run(
        &mut self,
        round: PricingRound<'_>,
        (known, lightest): (&[Shares], u128),
        (work, to_beat): (u64, i128),
        workspaces: &mut [Workspace],
        meter: &mut Meter<'_>,
    ) -> Option<Vec<PricedNet>> {
        debug_assert_eq!(round.prices.scale, self.problem.scale);
        let (stop, most, start) = (meter.stop(), meter.remaining(), meter.spent());
        let grid = PricedGrid::new(round, self.geometry);
        let unpriced = self.unpriced.iter().flatten().map(|net| u128::from(net.bound.weight()));
        let mut effort = work as f64 / lightest.saturating_sub(unpriced.sum()).max(1) as f64;

        let results = share_out(workspaces, &round.restrictions.free, |workspace, &net| {
            let (view, meter) = (grid.view(net), &mut stop.meter(most));
            (!meter.interrupted()).then_some(())?;
            let lightest =
                lightest_column(&view, &known[net.index()]).map_or(BLOCKED, |(weight, _)| weight);
            let unpriced = self.unpriced[net.index()]
                .clone()
                .or_else(|| self.on_hanan_grid(net, lightest, &mut workspace.solver, meter));
            let (bound, log) = unpriced.clone().map(|Unpriced { bound, log }| (bound, log)).unzip();
            let priced = PricedNet {
                bound: Some(bound.unwrap_or_default()),
                log,
                ..PricedNet::unchanged(net, lightest)
            };

            let allowance = Allowance { effort, lacks_bound: unpriced.is_none() };
            let is_deferred = work > 0 && allowance.lacks_bound && self.sprawls(net);
            let solver = &mut workspace.grid_solver;
            let better = (!is_deferred)
                .then(|| self.improve((round, view), &priced, allowance, solver, meter))
                .flatten();
            Some((PricedNet { work: meter.spent() + 50, ..better.unwrap_or(priced) }, unpriced))
        });
        let mut priced = Vec::with_capacity(results.len());
        for (net, unpriced) in results.into_iter().flatten() {
            meter.spend(net.work);
            self.unpriced[net.net.index()] = unpriced;
            priced.push(net);
        }
        (priced.len() == round.restrictions.free.len()).then_some(())?;

        let deferred =
            |net: &PricedNet| self.unpriced[net.net.index()].is_none() && self.sprawls(net.net);
        while !meter.exhausted() {
            let open: u128 =
                priced.iter().filter(|net| !deferred(net)).map(|net| u128::from(gap(net))).sum();
            // A few hard nets would use up whatever they are given, and keep the bound waiting.
            let spent = meter.spent() - start;
            let next = work.saturating_sub(spent).min(spent.max(work / 3)) as f64 / open as f64;
            if open == 0 || next <= RETRY_EFFORT * effort {
                break;
            }
            effort = next;
            self.retry((round, &grid), &mut priced, effort, workspaces, meter);
        }

        let hoped =
            priced.iter().map(|net| net.lightest - if deferred(net) { 0 } else { gap(net) });
        let hoped = hoped.map(i128::from).sum::<i128>() - self.sprawling_gap as i128;
        let is_worthwhile = (hoped - to_beat) as f64 > WORTHWHILE_GAIN * hoped as f64;
        if work > 0 && is_worthwhile {
            let (allowance, solver) =
                (Allowance { effort, lacks_bound: true }, &mut workspaces[0].grid_solver);
            for net in priced.iter_mut().filter(|net| deferred(net)) {
                let better =
                    self.improve((round, grid.view(net.net)), net, allowance, solver, meter);
                better.into_iter().for_each(|better| *net = better);
            }
        }
        if work == 0 || is_worthwhile {
            self.sprawling_gap =
                priced.iter().filter(|net| deferred(net)).map(|net| u128::from(gap(net))).sum();
        }
        (!meter.interrupted()).then_some(priced)
    }

    fn sprawls(&self, net: NetId) -> bool {
        let net = self.problem.net(net);
        net.groups().count() as u64 > EXACT_TERMINALS && self.points_around(net) > SPRAWLING_POINTS
    }

    /// The grid points in the box around a net, on all layers.
    fn points_around(&self, net: &Net) -> u64 {
        let area = self.geometry.bounds(net.groups().flatten().copied());
        let [columns, rows] = [0, 1].map(|axis| (area.high[axis] - area.low[axis]) as u64 + 1);
        columns * rows * u64::from(self.geometry.grid.layers)
    }

    /// Tries the open nets again.
    fn retry(
        &self,
        (round, grid): (PricingRound<'_>, &PricedGrid<'_>),
        priced: &mut [PricedNet],
        effort: f64,
        workspaces: &mut [Workspace],
        meter: &mut Meter<'_>,
    ) {
        // Dual ascent has done all that it can for a large net.
        let is_open = |net: &PricedNet| {
            gap(net) > 0 && self.problem.net(net.net).groups().count() as u64 <= EXACT_TERMINALS
        };
        let open: Vec<_> =
            (0..priced.len()).filter(|&position| is_open(&priced[position])).collect();
        let (stop, most, allowance) =
            (meter.stop(), meter.remaining(), Allowance { effort, lacks_bound: false });
        let results = share_out(workspaces, &open, |workspace, &position| {
            let (known, meter) = (&priced[position], &mut stop.meter(most));
            let better = self.improve(
                (round, grid.view(known.net)),
                known,
                allowance,
                &mut workspace.grid_solver,
                meter,
            )?;
            Some((position, better, meter.spent()))
        });

        for (position, better, work) in results.into_iter().flatten() {
            meter.spend(work);
            priced[position] = better;
        }
    }

    fn on_hanan_grid(
        &self,
        net: NetId,
        cutoff: Weight,
        solver: &mut SteinerSolver,
        meter: &mut Meter<'_>,
    ) -> Option<Unpriced> {
        let (problem, net) =
            (self.problem, Some(self.problem.net(net)).filter(|net| net.fixed().is_empty())?);
        let scale = problem.scale * problem.weight(net.class);
        let least = LayerWeights::new(problem.graph, problem.instance.class(net.class), scale);
        let grid = HananGrid::new(self.geometry, &least, net, (MAX_HANAN_VERTICES, BLOCKED / 2))?;
        let bound = match net.has_choices() {
            true => hanan_bound_on_pins(solver, &grid, net, cutoff, meter),
            false => solver.hanan_bound(&grid, cutoff, meter),
        };
        let log = self.share(solver.take_log());
        release_after(solver, meter.spent());
        Some(Unpriced { bound, log })
    }

    /// Most nets of a chip have one of a few hundred logs.
    fn share(&self, log: Arc<[Step]>) -> Arc<[Step]> {
        let [Step::Hanan, Step::Search { bound }, Step::Done] = log[..] else { return log };
        let Ok(mut logs) = self.search_logs.lock() else { return log };
        logs.entry(bound).or_insert(log).clone()
    }

    /// Searches the real grid; `None` if the allowance is not enough to begin.
    fn improve(
        &self,
        (round, view): (PricingRound<'_>, PricedView<'_>),
        known: &PricedNet,
        allowance: Allowance,
        solver: &mut SteinerSolver<true>,
        meter: &mut Meter<'_>,
    ) -> Option<PricedNet> {
        (gap(known) > 0 && self.searches_real_grid() && !meter.exhausted()).then_some(())?;
        let net = self.problem.net(known.net);
        let (method, work) = self.choose_method(net, gap(known), allowance)?;
        let (task, cutoff, geometry) =
            (view.task(&net.terminals), known.lightest, (self.geometry, view.scale));
        let on_terminals = |solver: &mut SteinerSolver<true>, meter: &mut Meter<'_>| match method {
            Search::Boxed => solver.boxed(task, geometry, cutoff, meter),
            Search::Exact => solver.exact(task, cutoff, meter),
            Search::Ascent { with_tree } => solver.dual_bound(task, cutoff, with_tree, meter),
        };
        let answer = meter.lend_at_most(work, |meter| {
            if !RuledNet::applies(net) {
                return Some(on_terminals(solver, meter));
            }
            let ruled = RuledNet::new(self.problem.instance, net, meter)?;
            let effort = match method {
                Search::Boxed => PinEffort::SearchOnly,
                Search::Exact if ruled.rules.pins.len() <= SEARCHED_PINS => PinEffort::Full,
                Search::Exact | Search::Ascent { with_tree: true } => PinEffort::Ascent,
                Search::Ascent { .. } => PinEffort::BoundOnly,
            };
            Some(legal_exact(
                solver,
                (task, ruled),
                Some(geometry),
                (cutoff, effort),
                meter,
                on_terminals,
            ))
        })?;

        if meter.spent() > NOTABLE_WORK {
            tracing::debug!(net = ?net.name, ?method, work = meter.spent(), "a long search for one net");
        }
        let mut priced = known.clone();
        if Some(answer.bound) > known.bound {
            // The checker solves a small net itself, unless one dual ascent is all there is to it.
            let by_ascent = matches!(method, Search::Ascent { .. });
            priced.log =
                solver.take_needed_log(if by_ascent { usize::MAX } else { net.terminals.len() });
            priced.bound = Some(answer.bound);
        }
        if let Some(tree) = answer.tree {
            priced.lightest = tree.weight;
            priced.column = Some(Arc::new(round.master.column(known.net, tree.into_tree())));
        }
        release_after(solver, meter.spent());
        Some(priced)
    }

    /// The best method that the allowance pays for, and its work.
    fn choose_method(
        &self,
        net: &Net,
        gap: Weight,
        Allowance { effort, lacks_bound }: Allowance,
    ) -> Option<(Search, u64)> {
        let terminals = net.groups().count() as u64;
        let ascent_work = ASCENT_WORK_PER_POINT * self.points_around(net);

        let work = (effort * gap as f64) as u64;
        let searchable = work >= SEARCH_ASCENTS * ascent_work;
        let work = if lacks_bound { work.max(UNBOUNDED_WORK * terminals) } else { work };
        let method = match terminals {
            _ if work == 0 => return None,
            // A box says nothing about a net whose fixed wires cross it for nothing.
            ..=BOXED_TERMINALS if net.fixed().is_empty() => Search::Boxed,
            ..=EXACT_TERMINALS if searchable && work >= EXACT_WORK * terminals.pow(2) => {
                Search::Exact
            }
            _ if lacks_bound || work >= ascent_work => {
                Search::Ascent { with_tree: searchable && !lacks_bound }
            }
            _ => return None,
        };
        Some((method, work))
    }
}

#[derive(Clone, Copy, Debug)]
enum Search {
    /// Dijkstra-Steiner, steered by the box around the terminals.
    Boxed,
    Exact,
    Ascent {
        with_tree: bool,
    },
}

/// How far a net's lightest tree is from its bound.
fn gap(net: &PricedNet) -> Weight {
    net.lightest.saturating_sub(net.bound.unwrap_or_default().weight())
}
