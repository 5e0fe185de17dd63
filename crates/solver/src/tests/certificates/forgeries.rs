//! Nothing false is accepted: neither a changed result, nor a changed proof.

use std::sync::Arc;

use fastrand::Rng;
use steinerpack_check::{
    CertificateError, check_certificate, check_outcome, read_certificate, write_certificate,
};
use steinerpack_model::certificate::{
    Argument, Certificate, ClaimProof, Pricing, Proof, ProofNode, SearchProof, Step,
};
use steinerpack_model::{
    Cost, Instance, NetSpec, Objective, Options, Outcome, Status, Stop, Summary, VertexId,
};

use super::{certificate, check, cover, large_nets, sample};
use crate::tests::samples::{edges_of, plain_nets, ruled, with_nets};
use crate::tests::{OBJECTIVES, options, run, seeds};

fn search(certificate: &mut Certificate) -> Option<&mut SearchProof> {
    match &mut certificate.wirelength.as_mut()?.argument {
        Argument::Search(search) => Some(search),
        _ => None,
    }
}

fn pricings(search: &mut SearchProof) -> impl Iterator<Item = &mut Pricing> {
    search.tree.iter_mut().filter_map(|node| match node {
        ProofNode::Leaf(pricing) => Some(Arc::make_mut(pricing)),
        _ => None,
    })
}

/// The optimal results among some samples.
fn optima(
    samples: impl Iterator<Item = Instance>,
    objective: Objective,
) -> impl Iterator<Item = (Instance, Outcome)> {
    let solved = samples.zip(0..).map(move |(instance, seed)| {
        let options = Options { work_limit: Some(30_000_000), ..options(objective, seed) };
        let outcome = run(&instance, &options);
        (instance, outcome)
    });
    solved.filter(|(_, outcome)| outcome.status() == Status::Optimal)
}

/// An optimal result that claims one step more, and a certificate that aims at that.
pub fn overreach(instance: &Instance, outcome: &Outcome) -> (Summary, Certificate) {
    let (mut summary, mut proofs) = (outcome.summary.clone(), certificate(outcome));
    if summary.objective == Objective::Congestion {
        summary.congestion.bound = summary.congestion.bound.map(|bound| bound + 1);
        proofs.congestion.iter_mut().for_each(|proof| proof.level = proof.level.map(|l| l + 1));
    } else {
        let (step, bound) = (instance.cost_step().millionths(), summary.wirelength.bound.unwrap());
        summary.wirelength.bound = Some(Cost::from_millionths(bound.millionths() + step));
        let target = Some(bound.millionths() / step + 1 - instance.fixed_steps());
        proofs.wirelength.iter_mut().for_each(|proof: &mut Proof| proof.target = target);
    }
    (summary, proofs)
}

#[test]
fn a_raised_bound_is_refused() {
    for objective in OBJECTIVES {
        for (instance, outcome) in
            optima((0..seeds(100)).map(sample).chain((0..seeds(100)).filter_map(ruled)), objective)
        {
            let (summary, forged) = overreach(&instance, &outcome);
            let refusal = check(&instance, &summary, &certificate(&outcome)).unwrap_err();
            assert!(refusal.reason.contains("bound"), "{refusal}");
            assert!(!check(&instance, &summary, &forged).unwrap_err().stopped);
            let infeasible = Summary { status: Status::Infeasible, ..outcome.summary.clone() };
            assert!(check(&instance, &infeasible, &certificate(&outcome)).is_err());
        }
    }
}

/// The arithmetic is then right, so only the search for the net's lightest tree can tell.
#[test]
fn a_raised_bound_is_refused_even_with_claims_to_match() {
    let samples = (0..seeds(200))
        .map(sample)
        .chain((0..seeds(45)).map(large_nets))
        .chain((0..seeds(300)).filter_map(ruled));
    let (mut rng, mut caught) = (Rng::with_seed(0), 0);
    for (instance, outcome) in optima(samples, Objective::Wirelength) {
        let (summary, mut forged) = overreach(&instance, &outcome);
        for pricing in search(&mut forged).into_iter().flat_map(pricings) {
            let net = rng.usize(..pricing.claims.len());
            pricing.claims[net] = pricing.claims[net].map(|claim| claim + pricing.scale);
            let logs = pricing.claim_proofs.iter_mut().filter_map(|(_, proof)| match proof {
                ClaimProof::ReductionLog(steps) => Some(Arc::make_mut(steps)),
                ClaimProof::Subset(_) | ClaimProof::Barriers(_) => None,
            });
            for step in logs.flatten() {
                if let Step::Eliminate { cutoff: bound }
                | Step::Search { bound }
                | Step::Flows { bound, .. } = step
                {
                    *bound += pricing.scale;
                }
            }
        }
        let refusal = check(&instance, &summary, &forged).unwrap_err();
        caught += usize::from(refusal.reason.contains("lighter than its claim"));
    }
    assert!(caught >= 50, "only {caught} forgeries got as far as the trees");
}

#[test]
fn flows_prove_no_more_than_their_shares_allow() {
    let instance = cover(0);
    let outcome = run(&instance, &options(Objective::Wirelength, 0));
    for (factor, reason) in
        [(1, "its paths weigh less than the claim"), (2, "shares exceed its weight")]
    {
        let mut forged = certificate(&outcome);
        let pricing = pricings(search(&mut forged).unwrap()).next().unwrap();
        let ClaimProof::ReductionLog(steps) = &mut pricing.claim_proofs[0].1 else {
            panic!("no log")
        };
        // The first flows, at which the solver had to split, are made out to close the case.
        let flows = Arc::make_mut(steps).iter_mut().find(|step| matches!(step, Step::Flows { .. }));
        let Some(Step::Flows { bound, shares, .. }) = flows else { panic!("no flows") };
        *bound = u64::MAX;
        shares.iter_mut().flat_map(|(_, arcs)| arcs).for_each(|arc| arc.2 *= factor);
        let refusal = check(&instance, &outcome.summary, &forged).unwrap_err();
        assert!(refusal.reason.contains(reason), "{refusal}");
    }
}

#[test]
fn a_dropped_branch_and_a_spoiled_price_are_refused() {
    let mut branched = 0;
    for (instance, outcome) in optima((0..seeds(600)).map(sample), Objective::Wirelength) {
        let refused = |spoil: &dyn Fn(&mut SearchProof), reason: &str| {
            let mut forged = certificate(&outcome);
            spoil(search(&mut forged).unwrap());
            let refusal = check(&instance, &outcome.summary, &forged).unwrap_err();
            assert!(refusal.reason.contains(reason), "{refusal}");
        };
        let mut proofs = certificate(&outcome);
        let Some(tree) = search(&mut proofs).map(|search| search.tree.clone()) else { continue };
        refused(&|search| drop(search.tree.pop()), "a branch is missing");
        if let Some(&ProofNode::Branch(_, resource)) =
            tree.iter().find(|n| matches!(n, ProofNode::Branch(..)))
        {
            branched += 1;
            refused(&|search| drop(search.tree.remove(0)), "");
            let spoil = |search: &mut SearchProof| {
                for pricing in pricings(search) {
                    pricing.prices = [(resource, u64::MAX)].into();
                }
            };
            refused(&spoil, "node ");
        }
    }
    assert!(branched >= 3, "only {branched} searches branched");
}

#[test]
fn another_instance_and_a_routing_with_an_edge_removed_are_refused() {
    for (instance, mut outcome) in optima((0..seeds(50)).map(sample), Objective::Congestion) {
        let file = write_certificate(&instance, &certificate(&outcome));
        let with = |change: fn(&mut NetSpec)| {
            let mut nets = plain_nets(&instance);
            change(&mut nets[0]);
            read_certificate(&with_nets(&instance, nets).unwrap(), &file).map(drop)
        };
        assert_eq!(with(|net| net.demand += 1), Err(CertificateError::OtherInstance));
        assert_eq!(with(|net| net.terminals.reverse()), Ok(()));
        if let Some(tree) =
            outcome.routing.as_mut().unwrap().trees.iter_mut().find(|tree| !tree.is_blank())
        {
            tree.edges = tree.edges[1..].into();
            assert!(check_outcome(&instance, &outcome).is_err());
        }
    }
}

/// Whatever a changed file says, a bound above the optimum is false.
#[test]
fn no_change_of_a_file_proves_a_false_bound_or_causes_a_panic() {
    let mut rng = Rng::with_seed(1);
    for objective in [Objective::Congestion, Objective::Wirelength] {
        let samples = (0..seeds(60))
            .map(sample)
            .chain((0..seeds(12)).map(large_nets))
            .chain((0..seeds(80)).filter_map(ruled));
        for (instance, outcome) in optima(samples, objective) {
            let (summary, mut forged) = overreach(&instance, &outcome);
            for pricing in search(&mut forged).into_iter().flat_map(pricings) {
                pricing.claims[0] = pricing.claims[0].map(|claim| claim + pricing.scale);
            }
            let original = write_certificate(&instance, &forged);
            for _ in 0..100 {
                let mut file = original.clone();
                for _ in 0..rng.u32(1..4) {
                    let at = rng.usize(41..file.len());
                    match rng.u32(..4) {
                        0 => file[at] = rng.u8(..),
                        1 => file[at] = rng.u8(..9),
                        2 => drop(file.splice(at..at, vec![0xff; rng.usize(1..10)])),
                        _ => file[at] ^= 1 << rng.u32(..7),
                    }
                }
                if let Ok(read) = read_certificate(&instance, &file) {
                    assert!(
                        check_certificate(&instance, &summary, &read, Stop::default(), 1).is_err()
                    );
                }
            }
        }
    }
}

/// Random reductions, most of them unsound, and then an honest search of what is left.
#[test]
fn no_reduction_log_proves_a_false_claim() {
    let (mut rng, mut searched) = (Rng::with_seed(2), 0);
    let alone = (0..seeds(18)).map(large_nets).filter(|instance| instance.nets().len() == 1);
    for (instance, outcome) in optima(alone, Objective::Wirelength) {
        let (summary, mut forged) = overreach(&instance, &outcome);
        let claim = forged.wirelength.as_ref().unwrap().target.unwrap() as u64;
        let (edges, terminals) = (edges_of(&instance), &instance.nets()[0].terminals);
        let ascend = Step::Ascend { root: terminals[0], turns: Vec::new() };
        let close = [ascend, Step::Search { bound: claim }, Step::Done];
        for _ in 0..60 {
            let mut ends: [VertexId; 2] = edges[rng.usize(..edges.len())].ends;
            rng.shuffle(&mut ends);
            let [a, b] = ends;
            let steps = match rng.u32(..5) {
                4 => [&[Step::Shrink][..], &close].concat(),
                0 => [&[Step::Delete(a, b)][..], &close].concat(),
                1 => [&[Step::Bypass(a)][..], &close].concat(),
                2 => [&[Step::Contract { gone: a, kept: b }][..], &close].concat(),
                _ => [&[Step::Split(a)][..], &close, &close, &[Step::Done]].concat(),
            };
            let claim_proofs = vec![(Default::default(), ClaimProof::ReductionLog(steps.into()))];
            let pricing =
                Pricing { scale: 1, claims: vec![Some(claim)], claim_proofs, ..Default::default() };
            search(&mut forged).unwrap().tree = vec![ProofNode::Leaf(Arc::new(pricing))];
            let refusal = check(&instance, &summary, &forged).unwrap_err();
            searched += usize::from(refusal.reason.contains("lighter than its claim"));
        }
    }
    assert!(searched >= 50, "only {searched} logs got as far as their search");
}
