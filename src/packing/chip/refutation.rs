//! Proves that the nets of a chip do not fit at a level. Such a proof prices few edges, so the
//! first-order master can look for it on a quotient, and only the result is taken to the chip.

use std::sync::Arc;

use super::board::Board;
use super::quotient::Quotient;
use crate::model::Meter;
use crate::model::certificate::{Evidence, Pricing, SMALL_NET};
use crate::packing::futures::Futures;
use crate::packing::problem::Problem;
use crate::packing::search::{
    Effort, Goal, Precision, Priced, Pricer, Prices, Proximal, Restrictions, Round, Scope,
};

/// The master is judged once in this many rounds, and at most so often.
const ROUNDS_PER_LOOK: usize = 10;
const LOOKS: usize = 8;
/// The work for one net's exact tree in a look, and in the proof.
const LOOK_WORK: u64 = 200_000;
const PROOF_WORK: u64 = 2_000_000;

/// Tries to refute the level of `chip` from the edges that the board prices at `threshold` or more.
pub fn find_proof(
    board: &Board<'_>,
    chip: &Scope<'_>,
    threshold: f32,
    pricers: &mut [Pricer],
    meter: &mut Meter<'_>,
) -> Option<Pricing> {
    meter.spend(4 * chip.capacities.len() as u64 + 100 * board.order.len() as u64);
    let quotient = Quotient::new(board, &chip.capacities, threshold)?;
    let (problem, futures) = (Problem::new(&quotient.instance), Futures::default());
    let scope = &Scope::linear(&problem, &futures, Goal::Fit, 0);
    let restrictions = &Restrictions::new(scope, &[]);
    let start = quotient.mixture(board, scope, &mut pricers[0].solver);
    let mut master = Proximal::new(scope, restrictions, &start);
    for turn in 1..=LOOKS * ROUNDS_PER_LOOK {
        master.balance(scope, &restrictions.free, meter);
        let prices = &Prices::rounded(scope, &master.prices(), Goal::Fit, Precision::Coarse);
        // Pricing can only lower this, so without it the prices prove nothing.
        let overdraft: f64 = prices.on.iter().map(|&(e, y)| y as f64 * master.excess(e)).sum();
        let look = turn % ROUNDS_PER_LOOK == 0;
        if prices.on.is_empty() || look && overdraft <= 0.0 || meter.exhausted() {
            break;
        }
        let effort = if look { Effort::Exact(LOOK_WORK) } else { Effort::Heuristic(turn) };
        let round = Round { scope, restrictions, prices };
        let priced = round.run(&master.shares, effort, pricers, meter);
        let lightest: i128 = priced.iter().map(|net| i128::from(net.lightest)).sum();
        if look
            && lightest > prices.worth(scope, restrictions)
            && let Some(pricing) = lift(&quotient, (prices, &priced), chip, pricers, meter)
        {
            return Some(pricing);
        }
        for Priced { net, column, .. } in priced {
            column
                .into_iter()
                .for_each(|tree| master.add(scope, restrictions, net, Arc::new(tree)));
        }
    }
    None
}

/// The same prices on the chip, if they prove there that nothing fits. A merged net's tree weighs
/// its demand times what a tree of one unit does, and no member's tree on the chip is lighter.
/// Nets in too many regions for a checker to solve are solved again, for their scripts.
fn lift(
    quotient: &Quotient,
    (prices, priced): (&Prices, &[Priced]),
    chip: &Scope<'_>,
    pricers: &mut [Pricer],
    meter: &mut Meter<'_>,
) -> Option<Pricing> {
    let problem = chip.problem;
    let on = prices.on.iter().flat_map(|&(bundle, price)| {
        quotient.bundles[bundle as usize].iter().map(move |edge| (edge.0, price))
    });
    let prices = Prices { on: on.collect(), ..Prices::default() };
    let dearest = prices.on.iter().map(|&(_, price)| price).max()?;
    let (mut claims, mut evidence) = (vec![0; problem.nets().len()], Vec::new());
    let mut restrictions = Restrictions { free: Vec::new(), ..Restrictions::new(chip, &[]) };
    for Priced { net: merged, bound, .. } in priced {
        let unit = (*bound)?.weight() / u64::from(quotient.instance.nets()[merged.index()].demand);
        for member in quotient.members[merged.index()].iter().filter(|_| unit > 0) {
            // A surcharge that is cut off would not weigh what the claim counts on.
            (dearest.checked_mul(member.usage)? <= problem.max_surcharge).then_some(())?;
            if member.terminals.len() > SMALL_NET {
                restrictions.free.push(member.net);
                continue;
            }
            claims[member.net.index()] = unit * member.usage;
            if problem.net(member.net).terminals.len() > SMALL_NET {
                evidence.push((member.net, Evidence::Subset(member.terminals.clone())));
            }
        }
    }
    restrictions.free.sort_by_key(|&net| problem.net(net).demand);
    let (round, stop) =
        (Round { scope: chip, restrictions: &restrictions, prices: &prices }, meter.stop());
    let solved = round.for_each_net(pricers, |Pricer { solver, .. }, net, weights| {
        let mut meter = stop.meter(PROOF_WORK + weights.len() as u64);
        let bound = solver.bound_shrunk(problem.task(net, weights), &mut meter);
        (bound.weight(), solver.take_script(), meter.spent())
    });
    for (&net, (claim, script, work)) in restrictions.free.iter().zip(solved) {
        meter.spend(work);
        claims[net.index()] = claim;
        evidence.extend((claim > 0).then_some((net, Evidence::Script(script))));
    }
    evidence.sort_by_key(|&(net, _)| net);
    let total: i128 = claims.iter().copied().map(i128::from).sum();
    (total > prices.worth(chip, &restrictions)).then(|| Pricing {
        prices: prices.on.into(),
        claims: claims.into_iter().map(Some).collect(),
        evidence,
        ..Pricing::default()
    })
}
