//! Builds a small two-layer instance in code, routes it, and reads the trees.
//!
//!     cargo run --example build_instance

use steinerpack::{Error, Instance, Layer, Net, Options};

fn main() -> Result<(), Error> {
    let clock = Net::new("clk").pin([0, 0]).pin([7, 1]).pin([6, 6]).pin([1, 5]);
    let instance = Instance::grid(8, 8)
        .layer(Layer::horizontal().capacity(2))
        .layer(Layer::vertical().capacity(2))
        .net(clock.demand(2).weight(3).max_stretch(1.2))
        .net(Net::new("d0").pin([0, 1]).pin_at_any([[7, 4], [7, 5], [6, 5]]))
        .net(Net::new("d1").pin([2, 0]).pin([5, 7]).avoid([2, 3, 1]))
        .build()?;

    let solution = steinerpack::solve(&instance, &Options::default())?;
    println!("{:?}, wirelength {:?}", solution.status(), solution.wirelength());
    for tree in solution.trees() {
        println!("{}: {} edges, pins at {:?}", tree.net(), tree.edges().len(), tree.pins());
    }
    Ok(())
}
