//! Bounds on congestion that take only counting: more nets must cross a cut than fit through it.

pub mod enclosure;
pub mod rectangles;
pub mod refute;
pub mod straight;
pub mod supply;
