//! Stored certificates of version 3 stay readable, and false ones are refused.

use steinerpack_check::{read_certificate, write_certificate};
use steinerpack_formats::read_instance;
use steinerpack_model::Objective;
use steinerpack_model::certificate::Certificate;

use super::check;
use crate::tests::{options, run};

/// Checks a wirelength proof, given as bytes, against the result of an instance.
fn status(json: &str, proof: &[&[u8]]) -> Result<(), String> {
    let instance = read_instance(json.as_bytes(), None).unwrap().0;
    let hash = &write_certificate(&instance, &Certificate::default())[9..41];
    let file = [b"STPKCERT\x03", hash, &[0, 0, 1], &proof.concat()].concat();
    let read = read_certificate(&instance, &file).unwrap();
    assert_eq!(write_certificate(&instance, &read), file);
    let summary = run(&instance, &options(Objective::Wirelength, 0)).summary;
    check(&instance, &summary, &read).map_err(|refusal| refusal.reason)
}

/// At level 0, nothing fits.
const INFEASIBLE: &[u8] = &[1, 0, 0];

#[test]
fn a_cut_of_vertices() {
    let json = r#"{"grid": {"width": 5, "height": 1}, "vertex_capacity": 1,
        "nets": [{"terminals": [[0, 0], [3, 0]]}, {"terminals": [[1, 0], [4, 0]]}]}"#;
    assert_eq!(status(json, &[INFEASIBLE, &[3, 3, 0, 1, 2]]), Ok(()));
    assert!(status(json, &[INFEASIBLE, &[3, 1, 0]]).unwrap_err().contains("need 1 of the 1"));
}

#[test]
fn a_capacity_rounded_to_a_sum_of_demands() {
    let json = r#"{"grid": {"width": 2, "height": 1}, "edge_capacity": 6, "nets": [
        {"terminals": [[0, 0], [1, 0]], "demand": 3}, {"terminals": [[0, 0], [1, 0]], "demand": 4}]}"#;
    // Price 1 on the edge, and claims of 3 and 4.
    let search =
        |capacity: u8| [2, 1, 0, 2 * capacity, 0, 9, 0, 0, 1, 2, 0, 0, 1, 0, 1, 2, 4, 5, 0];
    assert_eq!(status(json, &[INFEASIBLE, &search(4)]), Ok(()));
    assert!(status(json, &[INFEASIBLE, &search(3)]).unwrap_err().contains("is not implied"));
}

#[test]
fn a_branch_on_twins() {
    let json = r#"{"grid": {"width": 2, "height": 1}, "edge_capacity": 1,
        "nets": [{"terminals": [[0, 0], [1, 0]]}, {"terminals": [[1, 0], [0, 0]]}]}"#;
    // If at most one uses the edge, the second has no tree; both overdraw it.
    let tree = |most: u8| [2, 0, 0, 0, 0, 0, 3, 5, 2, 0, 1, 0, most, 2, 0, 0, 0, 2, 1, 0, 0, 0];
    assert_eq!(status(json, &[INFEASIBLE, &tree(1)]), Ok(()));
    assert!(status(json, &[INFEASIBLE, &tree(0)]).unwrap_err().contains("no capacity is negative"));
}

#[test]
fn a_reduction_log_on_the_hanan_grid() {
    let json = r#"{"grid": {"width": 9, "height": 5}, "nets": [{"terminals": [[1, 0], [8, 3]]}]}"#;
    // No level, a target of `claim` steps, and one leaf at scale 1 whose reduction log searches.
    let proof = |claim: u8, steps: &[u8]| {
        let leaf = [2, 1, 0, 0, 1, claim + 1, 1, 0, 1, 3];
        [&[0, claim + 1, 2, 0, 0, 0, 0, 0, 1], &leaf[..], steps].concat()
    };
    assert_eq!(status(json, &[&proof(10, &[10, 6, 10, 0])]), Ok(()));
    assert!(
        status(json, &[&proof(11, &[10, 6, 11, 0])])
            .unwrap_err()
            .contains("lighter than its claim")
    );
    assert!(status(json, &[&proof(11, &[9, 10, 0])]).unwrap_err().contains("not the first step"));
}
