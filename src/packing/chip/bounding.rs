//! A chip's bound on wirelength under given prices, for a given effort.
//!
//! Each net is first bounded without prices, on its Hanan grid, which is quick however long the net
//! is. That bound holds under all prices. The real grid is searched only for the nets whose lightest
//! tree weighs more, each with an effort in proportion to what it can gain.

use crate::model::certificate::{SMALL_NET, Step};
use crate::model::{Meter, NetId};
use crate::packing::column::Shares;
use crate::packing::problem::Problem;
use crate::packing::search::{Priced, Pricer, Round};
use crate::steiner::{
    Answer, BLOCKED, Bound, Geometry, HananGrid, LayerWeights, Solver, Task, Weight,
};

/// A net with a larger Hanan grid is so dense that the real grid is no slower.
const MAX_HANAN_VERTICES: usize = 200_000;
/// Up to this many terminals, a search of the real grid is steered by the box around them.
const BOXED_TERMINALS: u64 = 5;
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
/// The open nets are tried again if the work that is left gives them this many times the effort.
const RETRY_EFFORT: f64 = 4.0;

/// What a net's Hanan grid proves.
#[derive(Clone, Default)]
struct Unpriced {
    bound: Bound,
    script: Vec<Step>,
}

pub struct Bounding<'g> {
    geometry: &'g Geometry,
    least: LayerWeights,
    /// By net; `None` before the first round, and for a net that is too large.
    unpriced: Vec<Option<Unpriced>>,
}

impl<'g> Bounding<'g> {
    /// All rounds must have the scale of the problem.
    pub fn new(problem: &Problem<'_>, geometry: &'g Geometry) -> Self {
        let least =
            LayerWeights::new(geometry, &problem.network, |e| problem.cost(e) * problem.scale);
        Self { geometry, least, unpriced: vec![None; problem.nets().len()] }
    }

    /// Bounds every net of the round on about `work` in all. `lightest` is roughly what the known
    /// trees weigh together. Most nets need a small part of their share; what they leave goes to
    /// those that are still open.
    pub fn run(
        &mut self,
        round: &Round<'_>,
        (known, lightest): (&[Shares], u128),
        work: u64,
        pricers: &mut [Pricer],
        meter: &mut Meter<'_>,
    ) -> Vec<Priced> {
        debug_assert_eq!(round.prices.scale, round.scope.problem.scale);
        let (stop, most, start) = (meter.stop(), meter.remaining(), meter.spent());
        let unpriced = self.unpriced.iter().flatten().map(|net| u128::from(net.bound.weight()));
        let mut effort = work as f64 / lightest.saturating_sub(unpriced.sum()).max(1) as f64;
        let results = round.for_each_net(pricers, |Pricer { solver, .. }, net, weights| {
            let meter = &mut stop.meter(most);
            (!meter.interrupted()).then_some(())?;
            let weighed = known[net.index()].iter().map(|(column, _)| round.weigh(column, weights));
            let task = round.scope.problem.task(net, weights);
            let (priced, fresh) =
                self.start(net, task, weighed.fold(BLOCKED, Weight::min), solver, meter);
            let unbounded = fresh.is_none() && self.unpriced[net.index()].is_none();
            let better = self.improve(round, &priced, task, (effort, unbounded), solver, meter);
            Some((Priced { work: meter.spent() + 50, ..better.unwrap_or(priced) }, fresh))
        });
        let mut priced = Vec::with_capacity(results.len());
        for (net, fresh) in results.into_iter().flatten() {
            meter.spend(net.work);
            if fresh.is_some() {
                self.unpriced[net.net.index()] = fresh;
            }
            priced.push(net);
        }
        priced.sort_unstable_by_key(|net| net.net);

        while !meter.exhausted() && priced.len() == round.restrictions.free.len() {
            let open: u128 = priced.iter().map(|net| u128::from(gap(net))).sum();
            // A few hard nets would use up whatever they are given, and keep the bound waiting.
            let spent = meter.spent() - start;
            let next = work.saturating_sub(spent).min(spent.max(work / 3)) as f64 / open as f64;
            if open == 0 || next <= RETRY_EFFORT * effort {
                break;
            }
            effort = next;
            self.retry(round, &mut priced, effort, pricers, meter);
        }
        priced
    }

    /// Tries the open nets again. `priced` has every net of the round, in rising order.
    fn retry(
        &self,
        round: &Round<'_>,
        priced: &mut [Priced],
        effort: f64,
        pricers: &mut [Pricer],
        meter: &mut Meter<'_>,
    ) {
        let (stop, most) = (meter.stop(), meter.remaining());
        let results = round.for_each_net(pricers, |Pricer { solver, .. }, net, weights| {
            let position = priced.partition_point(|other| other.net < net);
            let (task, meter) = (round.scope.problem.task(net, weights), &mut stop.meter(most));
            // Dual ascent has done all that it can for a large net.
            (task.terminals.len() as u64 <= EXACT_TERMINALS).then_some(())?;
            let better =
                self.improve(round, &priced[position], task, (effort, false), solver, meter)?;
            Some((position, better, meter.spent()))
        });
        for (position, better, work) in results.into_iter().flatten() {
            meter.spend(work);
            priced[position] = better;
        }
    }

    /// A net's bound without prices; and that apart, if it is new.
    fn start(
        &self,
        net: NetId,
        task: Task<'_>,
        lightest: Weight,
        solver: &mut Solver,
        meter: &mut Meter<'_>,
    ) -> (Priced, Option<Unpriced>) {
        let kept = self.unpriced[net.index()].as_ref();
        let fresh =
            kept.is_none().then(|| self.on_hanan_grid(task, lightest, solver, meter)).flatten();
        let Unpriced { bound, script } = kept.or(fresh.as_ref()).cloned().unwrap_or_default();
        (Priced { net, column: None, lightest, bound: Some(bound), script, work: 0 }, fresh)
    }

    /// Searches the real grid with `effort` work for each unit of weight that the net is open by;
    /// `None` if that is not enough to begin.
    fn improve(
        &self,
        round: &Round<'_>,
        known: &Priced,
        task: Task<'_>,
        (effort, unbounded): (f64, bool),
        solver: &mut Solver,
        meter: &mut Meter<'_>,
    ) -> Option<Priced> {
        (gap(known) > 0 && !meter.exhausted()).then_some(())?;
        let work = ((effort * gap(known) as f64) as u64, unbounded);
        let answer =
            self.on_real_grid((task, round.prices.scale), known.lightest, work, solver, meter)?;

        let mut priced = known.clone();
        if Some(answer.bound) > known.bound {
            (priced.bound, priced.script) = (Some(answer.bound), solver.take_script());
            // The checker solves a small net itself, unless one dual ascent is all there is to it.
            let is_ascent = matches!(priced.script[..], [Step::Ascend { .. }, Step::Done]);
            priced.script.retain(|_| is_ascent || task.terminals.len() > SMALL_NET);
        }
        if let Some(tree) = answer.tree {
            priced.lightest = tree.weight;
            priced.column = Some(round.scope.column(known.net, tree.edges));
        }
        Some(priced)
    }

    fn on_hanan_grid(
        &self,
        task: Task<'_>,
        cutoff: Weight,
        solver: &mut Solver,
        meter: &mut Meter<'_>,
    ) -> Option<Unpriced> {
        let limits = (MAX_HANAN_VERTICES, BLOCKED / 2);
        let grid = HananGrid::new(self.geometry, &self.least, task.terminals, limits)?;
        let bound = solver.hanan_bound(&grid, cutoff, meter);
        Some(Unpriced { bound, script: solver.take_script() })
    }

    /// The best method that `work` pays for; `None` if there is none. A net that is `unbounded` so
    /// far gets dual ascent in any case.
    fn on_real_grid(
        &self,
        (task, scale): (Task<'_>, Weight),
        cutoff: Weight,
        (work, unbounded): (u64, bool),
        solver: &mut Solver,
        meter: &mut Meter<'_>,
    ) -> Option<Answer> {
        let terminals = task.terminals.len() as u64;
        let area = self.geometry.bounds(task.terminals.iter().copied());
        let [columns, rows] = [0, 1].map(|axis| (area.high[axis] - area.low[axis]) as u64 + 1);
        let ascent_work =
            ASCENT_WORK_PER_POINT * columns * rows * u64::from(self.geometry.grid.layers);
        let searchable = work >= SEARCH_ASCENTS * ascent_work;

        let work = if unbounded { work.max(UNBOUNDED_WORK * terminals) } else { work };
        meter.lend_at_most(work, |meter| match terminals {
            _ if work == 0 => None,
            ..=BOXED_TERMINALS => Some(solver.boxed(task, (self.geometry, scale), cutoff, meter)),
            ..=EXACT_TERMINALS if searchable && work >= EXACT_WORK * terminals.pow(2) => {
                Some(solver.exact(task, cutoff, meter))
            }
            _ => (unbounded || work >= ascent_work)
                .then(|| solver.dual_bound(task, cutoff, searchable && !unbounded, meter)),
        })
    }
}

/// How far a net's lightest tree is from its bound.
fn gap(net: &Priced) -> Weight {
    net.lightest.saturating_sub(net.bound.unwrap_or_default().weight())
}
