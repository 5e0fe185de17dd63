//! The formats of the ISPD global routing benchmarks: Labyrinth (1998), and the contests of 2007
//! and 2008.

mod adjustments;
pub mod header;
pub mod instance;
pub mod labyrinth;
mod net_list;
pub mod segments;
