//! The pricing problem on a graph that is held edge by edge: each net's lightest tree under prices
//! and a node's decisions.

use std::sync::Arc;

use steinerpack_model::Meter;

use super::cut_duals::CutDuals;
use super::round::{Effort, PricedNet, PricingRound};
use crate::core::column::Shares;
use crate::core::net_trees::WeighedNet;
use crate::core::workspace::Workspace;
use crate::steiner::exact::solver::SteinerSolver;
use crate::steiner::task::{BLOCKED, Weight};

/// The work charged for each net beside that of its search.
const WORK_PER_NET: u64 = 200;

/// Prices every free net. `known` holds each net's columns, which the search has to beat.
pub fn price_nets(
    round: PricingRound<'_>,
    known: &[Shares],
    effort: Effort,
    workspaces: &mut [Workspace],
    meter: &mut Meter<'_>,
) -> Vec<PricedNet> {
    let (stop, remaining) = (meter.stop(), meter.remaining());
    let cut_duals = CutDuals::new(&round);
    let priced = round.for_each_net(workspaces, |solver, net| {
        let for_cuts = |column| cut_duals.as_ref().map_or(0, |duals| duals.of(column));
        let known =
            known[net.net.index()].iter().map(|(c, _)| round.weigh(c, net.weights) + for_cuts(c));
        let (cutoff, meter) = (known.fold(BLOCKED, Weight::min), &mut stop.meter(remaining));
        match cut_duals.as_ref().filter(|_| net.problem.net(net.net).may_have_wires()) {
            Some(duals) => duals.price(solver, (net.net, net.weights), cutoff, effort, meter),
            None => price_net(round, solver, net, cutoff, effort, meter),
        }
    });

    meter.spend(round.master.problem.resources().id_count() as u64 / 2);
    meter.spend(priced.iter().map(|priced| priced.work).sum());
    priced
}

fn price_net(
    round @ PricingRound { master, restrictions, prices }: PricingRound<'_>,
    solver: &mut SteinerSolver,
    weighed: WeighedNet<'_>,
    cutoff: Weight,
    effort: Effort,
    meter: &mut Meter<'_>,
) -> PricedNet {
    let (net, scale, own) = (weighed.net, prices.scale, master.problem.net(weighed.net));
    let future_costs = master.future_costs(prices.reward > 0);

    let mut surplus = Vec::new();
    let (tree, bound) = match (effort, round.parting(net)) {
        _ if meter.exhausted() => (None, None),
        (_, Some((future, parting))) => {
            let answer;
            (answer, surplus) =
                solver.parted(weighed.task(), (future, scale), parting, cutoff, meter);
            (answer.tree, Some(answer.bound))
        }
        // With usable future costs a net is priced exactly even in a heuristic round.
        (Effort::Heuristic(start), _)
            if scale == 0 || future_costs.of(net).is_none() || weighed.is_ruled() =>
        {
            (weighed.heuristic(solver, start, meter), None)
        }
        _ => {
            let work = if let Effort::Exact(work) = effort { work } else { u64::MAX };
            let answer = meter.lend_at_most(work, |meter| {
                weighed.lightest(solver, (future_costs, scale), cutoff, meter)
            });
            (answer.tree, Some(answer.bound))
        }
    };

    let tree = tree.filter(|tree| tree.weight < cutoff);
    let lightest = tree.as_ref().map_or(cutoff, |tree| tree.weight);
    debug_assert!(bound.is_none_or(|bound| bound.weight() <= lightest));

    let column =
        tree.map(|tree| Arc::new(restrictions.column(master, net, tree.into_tree(), surplus)));
    let log = bound
        .filter(|bound| bound.weight() > 0)
        .and_then(|_| solver.take_needed_log(own.terminals.len()));
    PricedNet { net, column, lightest, bound, log, work: meter.spent() + WORK_PER_NET }
}
