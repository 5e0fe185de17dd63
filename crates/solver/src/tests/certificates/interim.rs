//! The certificates that a solve hands out while it runs.

use std::sync::Mutex;

use steinerpack_check::{ProvenBounds, check_certificate};
use steinerpack_model::certificate::Certificate;
use steinerpack_model::{Stop, Summary};

use super::{chip, large_nets, sample};
use crate::driver::run::{Context, solve_instance};
use crate::tests::{OBJECTIVES, options, seeds};

#[test]
fn each_proves_the_bounds_of_its_moment_and_the_last_those_of_the_result() {
    let instances = (0..seeds(60)).map(sample).chain([large_nets(1), chip(0)]);
    let mut rises = 0;
    for (instance, seed) in instances.zip(0..) {
        let told = Mutex::new(Vec::new());
        let observer = |summary: &Summary, certificate: &Certificate| {
            told.lock().unwrap().push((summary.clone(), certificate.clone()));
        };
        let context = Context { proof_observer: Some(&observer), ..Context::default() };
        let mut options = options(OBJECTIVES[seed as usize % 3], seed);
        options.work_limit = Some(100_000_000);
        let result = solve_instance(&instance, &options, context).unwrap().summary;

        let told = told.into_inner().unwrap();
        rises += told.len().saturating_sub(1);
        for (summary, certificate) in &told {
            check_certificate(&instance, summary, certificate, Stop::default(), 1).unwrap();
        }
        let last = told.last().map(|(_, certificate)| certificate.clone()).unwrap_or_default();
        assert_eq!(ProvenBounds::new(&instance, &result, &last).shortfall(&result), None, "{seed}");
    }
    assert!(rises > 10, "{rises}");
}
