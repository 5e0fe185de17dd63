//! Watches a solve, cancels it at the first legal routing, and continues from that result.
//!
//!     cargo run --example watch examples/switchbox.json

use std::sync::atomic::{AtomicBool, Ordering};

use steinerpack::{Options, OutputFormat, Solver};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let path = std::env::args().nth(1).ok_or("name an instance")?;
    let instance = steinerpack::read_instance(&std::fs::read(path)?)?;
    let options = Options::default();

    let legal = AtomicBool::new(false);
    let first = Solver::new(&options)
        .cancel_on(&legal)
        .on_progress(|progress| {
            println!("{:.3} s: {:?}", progress.seconds, progress.wirelength);
            legal.fetch_or(progress.overflow == Some(0), Ordering::Relaxed);
        })
        .solve(&instance)?;
    println!("stopped: {:?}", first.stop_reason());

    let earlier = first.write(OutputFormat::Json)?;
    let last = Solver::new(&options).warm_start(&earlier).solve(&instance)?;
    println!("continued: {:?}, {:?}", last.status(), last.wirelength());
    Ok(())
}
