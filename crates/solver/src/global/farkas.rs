//! A Farkas proof that the nets of a chip do not fit at a level. Such a proof prices few edges, so the
//! first-order master can look for it on a quotient, and only the result is taken to the chip.

use steinerpack_model::Meter;
use steinerpack_model::certificate::{ClaimProof, Pricing, SMALL_NET};

use super::congestion_map::{CongestionMap, resource_of};
use super::priced_grid::PricedGrid;
use super::quotient::Quotient;
use crate::colgen::generation::{ColumnGeneration, RoundResult};
use crate::colgen::master::{Goal, MasterProblem};
use crate::colgen::prices::Prices;
use crate::colgen::pricing::price_nets;
use crate::colgen::proximal::ProximalMaster;
use crate::colgen::restrictions::Restrictions;
use crate::colgen::round::{Effort, PricedNet, PricingRound};
use crate::core::budget::share_out;
use crate::core::future_costs::FutureCosts;
use crate::core::problem::Problem;
use crate::core::workspace::Workspace;
use crate::steiner::task::BLOCKED;

/// The master is judged once in this many rounds, and at most so often.
const ROUNDS_PER_LOOK: usize = 10;
const LOOKS: usize = 8;
/// The work for one net's exact tree in a look, and in the proof.
const LOOK_WORK: u64 = 200_000;
const PROOF_WORK: u64 = 2_000_000;

/// Tries to refute the level of `chip` from the edges that the congestion map prices at `threshold` or more.
pub fn find_farkas_proof(
    map: &CongestionMap<'_>,
    chip: &MasterProblem<'_>,
    threshold: f32,
    workspaces: &mut [Workspace],
    meter: &mut Meter<'_>,
) -> Option<Pricing> {
    meter.spend(4 * chip.capacities.len() as u64 + 100 * map.order.len() as u64);
    let quotient = Quotient::new(map, &chip.capacities, threshold)?;
    let (problem, future_costs) = (Problem::new(&quotient.instance), FutureCosts::default());
    let master = MasterProblem::linear(&problem, &future_costs, Goal::Fit, Some(0));
    let start = quotient.fractional(map, &master, &mut workspaces[0].solver);
    let mut generation = ColumnGeneration::new(&master, Restrictions::new(&master, &[]), &start);

    for turn in 1..=LOOKS * ROUNDS_PER_LOOK {
        let look = turn % ROUNDS_PER_LOOK == 0;
        let effort = if look { Effort::Exact(LOOK_WORK) } else { Effort::Heuristic(turn) };
        let oracle = |round: PricingRound<'_>, proximal: &ProximalMaster, meter: &mut Meter<'_>| {
            // Pricing can only lower this, so without it the prices prove nothing.
            let overdraft: f64 =
                round.prices.on.iter().map(|&(r, y)| y as f64 * proximal.excess(r)).sum();
            let hopeless = round.prices.on.is_empty() || look && overdraft <= 0.0;
            (!hopeless && !meter.exhausted())
                .then(|| price_nets(round, &proximal.shares, effort, workspaces, meter))
        };
        let RoundResult { prices, priced, attained, .. } = generation.iterate(meter, oracle)?;
        if look
            && attained > 0
            && let Some(pricing) =
                carry_to_chip(&quotient, (&prices, &priced), chip, workspaces, meter)
        {
            return Some(pricing);
        }
    }
    None
}

/// The same prices on the chip, if they prove there that nothing fits. A merged net's tree weighs
/// its demand times what a tree of one unit does, and no member's tree on the chip is lighter.
/// Nets in too many regions for a checker to solve are solved again, for their reduction logs.
fn carry_to_chip(
    quotient: &Quotient,
    (prices, priced): (&Prices, &[PricedNet]),
    chip: &MasterProblem<'_>,
    workspaces: &mut [Workspace],
    meter: &mut Meter<'_>,
) -> Option<Pricing> {
    let problem = chip.problem;
    let on = prices.on.iter().flat_map(|&(bundle, price)| {
        quotient.bundles[bundle.index()].iter().map(move |edge| (resource_of(*edge), price))
    });
    let prices = Prices { on: on.collect(), ..Prices::default() };
    let dearest = prices.on.iter().map(|&(_, price)| price).max()?;
    let (mut claims, mut claim_proofs) = (vec![0; problem.nets().len()], Vec::new());
    let mut restrictions = Restrictions { free: Vec::new(), ..Restrictions::new(chip, &[]) };
    for PricedNet { net: merged, bound, .. } in priced {
        // Regions that no used layer joins would mean that a net has no tree, and each has one.
        let unit = bound.filter(|bound| bound.weight() < BLOCKED)?.weight()
            / u64::from(
                quotient.instance.layer_usage(quotient.instance.nets()[merged.index()].class, 0),
            );
        for member in quotient.members[merged.index()].iter().filter(|_| unit > 0) {
            // A surcharge that is cut off would not weigh what the claim counts on.
            (dearest.checked_mul(member.usage)? <= problem.max_surcharge).then_some(())?;
            if member.terminals.len() > SMALL_NET {
                restrictions.free.push(member.net);
                continue;
            }
            claims[member.net.index()] = unit * member.usage;
            if problem.net(member.net).terminals.len() > SMALL_NET {
                claim_proofs.push((member.net, ClaimProof::Subset(member.terminals.clone())));
            }
        }
    }

    let round = PricingRound { master: chip, restrictions: &restrictions, prices: &prices };
    let (grid, stop) = (PricedGrid::new(round, problem.geometry.as_ref()?), meter.stop());
    let solved = share_out(workspaces, &restrictions.free, |Workspace { solver, .. }, &net| {
        let mut meter = stop.meter(PROOF_WORK + problem.resources().id_count() as u64);
        let bound =
            solver.bound_shrunk(grid.view(net).task(&problem.net(net).terminals), &mut meter);
        (bound.weight(), solver.take_log(), meter.spent())
    });
    for (&net, (claim, log, work)) in restrictions.free.iter().zip(solved) {
        meter.spend(work);
        claims[net.index()] = claim;
        claim_proofs.extend((claim > 0).then_some((net, ClaimProof::ReductionLog(log))));
    }
    claim_proofs.sort_by_key(|&(net, _)| net);
    let total: i128 = claims.iter().copied().map(i128::from).sum();
    (total > prices.worth(chip, &restrictions)).then(|| Pricing {
        prices: prices.on.into(),
        claims: claims.into_iter().map(Some).collect(),
        claim_proofs,
        ..Pricing::default()
    })
}
