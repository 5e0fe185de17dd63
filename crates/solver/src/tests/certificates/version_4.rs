//! Stored certificates of version 4 stay readable, and false ones are refused.

use serde_json::json;
use steinerpack_check::{CertificateError, read_certificate, write_certificate};
use steinerpack_model::{Cost, Instance, Objective};

use super::{check, unhex};
use crate::tests::samples::from_json;
use crate::tests::{options, run};

/// Worked out from the documentation alone.
const HASH: &str = "7cd8b9473d7c8cd78044df800639b0fcad719d24c1c32af3788e2da745600725";

/// The net needs two edges beyond its fixed wire, and has a weight of 2.
fn instance(stretch: f64) -> Instance {
    from_json(
        json!({"grid": {"width": 3, "height": 2}, "nets": [{"terminals": [[0, 0], {"any": [[2, 0], [2, 1]]}],
        "weight": 2, "avoid": [[1, 1]], "fixed": [[[0, 0], [0, 1]]], "max_stretch": stretch}]}),
    )
}

/// No level, a target of `claim` steps, and one leaf at scale 1 with a log of two steps.
fn file(claim: u8, step: &[u8]) -> Vec<u8> {
    let proof = [0, 0, 1, 0, claim + 1, 2, 0, 0, 0, 0, 0, 1, 2, 1, 0, 0, 1, claim + 1, 1, 0, 1, 2];
    [b"STPKCERT\x04", &unhex(HASH)[..], &proof, step, &[0]].concat()
}

#[test]
fn dual_ascent_and_a_search_on_pins() {
    let instance = instance(1.5);
    let summary = run(&instance, &options(Objective::Wirelength, 0)).summary;
    assert_eq!(summary.wirelength.bound, Some(Cost::whole(6)));
    let status = |file: Vec<u8>| {
        let read = read_certificate(&instance, &file).unwrap();
        assert_eq!(write_certificate(&instance, &read), file);
        check(&instance, &summary, &read).is_ok()
    };
    for step in [&[11, 0, 1, 1, 2][..], &[12]] {
        assert_eq!([3, 4, 5].map(|claim| status(file(claim, step))), [false, true, false]);
    }
    assert!(!status(file(4, &[11, 0, 1, 1, 1])) && !status(file(4, &[11, 0, 1, 0, 2])));
}

#[test]
fn the_options_of_nets_are_part_of_the_hash() {
    assert_eq!(
        read_certificate(&instance(1.4), &file(4, &[12])),
        Err(CertificateError::OtherInstance)
    );
}
