//! How hard the property tests of all crates try.

/// How many seeds a property is tried on: `usual`, times `STEINERPACK_TEST_EFFORT` if that is set.
pub fn seeds(usual: u64) -> u64 {
    let effort = std::env::var("STEINERPACK_TEST_EFFORT").map_or(Ok(1), |effort| effort.parse());
    usual * effort.expect("STEINERPACK_TEST_EFFORT is a whole number")
}
