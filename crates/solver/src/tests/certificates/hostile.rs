//! Certificates that are deep, huge or overflowing are refused before they cost time or memory.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use steinerpack_check::{CertificateError, check_certificate, read_certificate, write_certificate};
use steinerpack_model::certificate::{
    Argument, Certificate, ClaimProof, CrossingBound, Pricing, Proof, ProofNode, SearchProof, Step,
};
use steinerpack_model::{NetId, Objective, ResourceId, Stop, VertexId};

use super::{certificate, check, sample};
use crate::tests::{options, run};

fn leaf(change: impl FnOnce(&mut Pricing)) -> SearchProof {
    let mut pricing = Pricing { claims: vec![Some(1); 5], ..Pricing::default() };
    change(&mut pricing);
    SearchProof { tree: vec![ProofNode::Leaf(Arc::new(pricing))], ..SearchProof::default() }
}

fn log(steps: Vec<Step>) -> SearchProof {
    leaf(|pricing| pricing.claim_proofs = vec![(NetId(0), ClaimProof::ReductionLog(steps.into()))])
}

#[test]
fn hostile_proofs_are_refused_by_name() {
    let instance = sample(1);
    let summary = run(&instance, &options(Objective::Wirelength, 0)).summary;
    let terminals = &instance.nets()[0].terminals;
    let (root, other) = (terminals[0], terminals[1]);
    let (inner, beyond) = (VertexId(6), ResourceId::new(instance.resources().id_count()));
    let splits = [vec![Step::Split(inner)], vec![Step::Done; 3]].concat();
    let deep = vec![ProofNode::Branch(NetId(0), ResourceId(0)); 1_000_000];
    let plain = || leaf(|_| ());
    let tree = |node| SearchProof { tree: vec![node], ..plain() };
    for (search, reason) in [
        (SearchProof { tree: deep, ..plain() }, "node 2000: it lies deeper than 2000"),
        (tree(ProofNode::Branch(NetId(u32::MAX), ResourceId(0))), "its net does not exist"),
        (tree(ProofNode::Branch(NetId(0), beyond)), "its resource has no capacity"),
        (tree(ProofNode::Chord(NetId(0), [root, other])), "it needs a crossing bound"),
        (tree(ProofNode::Overdrawn), "no capacity is negative"),
        (SearchProof { max_surcharge: u64::MAX, ..plain() }, "weights are too large"),
        (SearchProof { implied: vec![(ResourceId(0), i64::MIN)], ..plain() }, "is not implied"),
        (SearchProof { implied: vec![(beyond, 0)], ..plain() }, "of no resource"),
        (
            SearchProof { crossing: Some(CrossingBound { layer: 0, needed: u32::MAX }), ..plain() },
            "need not be vertex-disjoint",
        ),
        (leaf(|pricing| pricing.scale = u64::MAX), "weights are too large"),
        (leaf(|pricing| pricing.reward = u64::MAX), "more than a via weighs"),
        (leaf(|pricing| pricing.claims = vec![Some(u64::MAX); 5]), "a claim is too large"),
        (leaf(|pricing| pricing.claims = vec![None; 1_000_000]), "one claim for each net"),
        (leaf(|pricing| pricing.claims[0] = None), "lighter than its claim"),
        (
            leaf(|pricing| pricing.prices = vec![(ResourceId(0), u64::MAX); 100_000].into()),
            "prove less",
        ),
        (log(Vec::new()), "breaks off"),
        (log(splits), "step 1: the case is open"),
        (log(vec![Step::Split(inner); 1_000_000]), "splits on a terminal"),
        (log(vec![Step::Eliminate { cutoff: u64::MAX }]), "there is no dual"),
        (log(vec![Step::Ascend { root, turns: vec![(other, u32::MAX)] }]), "holds the root"),
        (log(vec![Step::Delete(root, VertexId(u32::MAX))]), "is not in the graph"),
    ] {
        let argument = Argument::Search(Box::new(search));
        let wirelength = Some(Proof { level: Some(0), target: None, argument });
        let forged = Certificate { wirelength, ..Certificate::default() };
        let refusal = check(&instance, &summary, &forged).unwrap_err();
        assert!(refusal.reason.contains(reason) && !refusal.stopped, "{refusal}, not {reason}");
    }
    for level in [i64::MAX, i64::MIN] {
        let mut forged = certificate(&run(&instance, &options(Objective::Wirelength, 0)));
        forged.congestion =
            Some(Proof { level: Some(level), target: None, argument: Argument::Overdrawn });
        assert!(check(&instance, &summary, &forged).unwrap_err().reason.contains("out of range"));
    }
}

#[test]
fn malformed_files_are_refused_by_name() {
    let instance = sample(1);
    let file = write_certificate(
        &instance,
        &certificate(&run(&instance, &options(Objective::Wirelength, 0))),
    );
    let reason = |bytes: &[u8]| match read_certificate(&instance, bytes) {
        Err(CertificateError::Malformed(reason)) => reason,
        other => panic!("{other:?}"),
    };
    for length in 8..file.len() {
        assert!(reason(&file[..length]).contains("truncated"));
    }
    assert!(reason(&[&file[..], &[0]].concat()).contains("bytes follow its end"));
    assert!(reason(&[&file[..8], &[7], &file[9..]].concat()).contains("version 7"));
    let with_body = |parts: &[&[u8]]| reason(&[&file[..41], &parts.concat()].concat());
    assert!(with_body(&[&[0xff; 100]]).contains("too large"));
    // A leaf that takes its prices from itself.
    assert!(
        with_body(&[&[0, 1, 0, 0, 2, 0, 0, 0, 0, 0, 1, 4, 0, 0, 0, 0, 0, 1, 0]])
            .contains("earlier leaf")
    );
    // A cut of 2^62 vertices, and a reduction log of 2^25 steps that would fill far more than the file.
    assert!(with_body(&[&[0, 1, 0, 0, 1], &[0x80; 8], &[0x40]]).contains("truncated"));
    let log = [0, 1, 0, 0, 2, 0, 0, 0, 0, 0, 1, 2, 0, 0, 0, 0, 1, 0, 1, 0x80, 0x80, 0x80, 0x10];
    assert!(with_body(&[&log, &vec![0; 1 << 25]]).contains("too much memory"));
}

#[test]
fn a_cancelled_check_confirms_and_refutes_nothing() {
    let instance = sample(0);
    let outcome = run(&instance, &options(Objective::CongestionWirelength, 0));
    let stop = Stop { cancel: Some(&AtomicBool::new(true)), ..Stop::default() };
    let checked = check_certificate(&instance, &outcome.summary, &certificate(&outcome), stop, 2);
    assert!(checked.unwrap_err().stopped);
}
