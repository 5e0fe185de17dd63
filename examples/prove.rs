//! Solves an instance and has the checker confirm the result, and tells failures apart.
//!
//!     cargo run --example prove examples/bottleneck.json

use std::process::ExitCode;

use steinerpack::{Error, ErrorKind, Options, OutputFormat};

fn prove(file: &[u8]) -> Result<bool, Error> {
    let instance = steinerpack::read_instance(file)?;
    let solution = steinerpack::solve(&instance, &Options::default())?;
    if let Some(sentence) = solution.bottleneck() {
        println!("{sentence}");
    }

    let result = solution.write(OutputFormat::Json)?;
    let verdict = steinerpack::verify(&instance, &result, Some(&solution.certificate()))?;
    println!("{:?}, certified: {}", solution.status(), verdict.certified);
    Ok(verdict.holds)
}

fn main() -> Result<ExitCode, Box<dyn std::error::Error>> {
    let path = std::env::args().nth(1).ok_or("name an instance")?;
    match prove(&std::fs::read(&path)?) {
        Ok(true) => Ok(ExitCode::SUCCESS),
        Ok(false) => Ok(ExitCode::FAILURE),
        Err(error) if error.kind() == ErrorKind::Input => {
            eprintln!("{path} is no instance: {error}");
            Ok(ExitCode::from(2))
        }
        Err(error) => Err(error.into()),
    }
}
