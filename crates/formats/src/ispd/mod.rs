//! The formats of the ISPD global routing benchmarks: Labyrinth (1998), and the contests of 2007
//! and 2008.

pub mod chip_file;
pub mod instance;
pub mod labyrinth;
pub mod segments;
