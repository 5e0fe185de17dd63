//! `steinerpack generate`

mod chip;
mod grid;
mod placed;

use std::path::PathBuf;
use std::process::ExitCode;

use fastrand::Rng;
use serde::Serialize;

use super::failure::Failure;
use super::instance_output::InstanceOutput;
use super::output::Output;
use crate::format;
use crate::model::Grid;

const EXAMPLES: &str = "\
Examples:
  steinerpack generate grid --width 16 --height 16 --nets 10 --terminals 2-5 --placement border
  steinerpack generate grid --layers 3 --vertex-capacity 1 --seed 7 | steinerpack solve -
  steinerpack generate chip --nets 64000 --output chip.json.gz
  steinerpack generate chip --placed --nets 136000 --layers 10 --output chip.cap --output chip.net";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct GenerateArgs {
    #[command(subcommand)]
    kind: Kind,
    /// The same seed and flags give the same instance
    #[arg(long, global = true, default_value_t = 0)]
    seed: u64,
    /// Write the instance here, gzipped if the name ends in .gz; a --placed chip may get a .cap and a .net
    /// file [default: standard output]
    #[arg(short, long, global = true, value_name = "FILE")]
    output: Vec<PathBuf>,
}

#[derive(clap::Subcommand)]
enum Kind {
    /// A grid with random terminals; it need not be routable
    Grid(grid::GridArgs),
    /// A chip sized for its nets: routable, but congested in places
    Chip(chip::ChipArgs),
}

pub fn run(args: &GenerateArgs) -> Result<ExitCode, Failure> {
    let mut rng = Rng::with_seed(args.seed);
    if let Kind::Chip(flags @ chip::ChipArgs { placed: true, .. }) = &args.kind {
        let output = InstanceOutput::new(&args.output)?;
        let mut instance = chip::draw_placed(flags, &mut rng)?;
        instance.name = Some(format!("placed-{}-nets-seed-{}", instance.nets().len(), args.seed));
        return output.write(&instance).map(|()| ExitCode::SUCCESS);
    }

    let output = match &args.output[..] {
        [] | [_] => Output::new(args.output.first().map(PathBuf::as_path))?,
        _ => return Err(Failure::usage("only `chip --placed` takes more than one --output")),
    };
    let (kind, design) = match &args.kind {
        Kind::Grid(flags) => ("grid", grid::draw(flags, &mut rng)?),
        Kind::Chip(flags) => ("chip", chip::draw(flags, &mut rng)?),
    };
    let name = format!("{kind}-{}-nets-seed-{}", design.nets.len(), args.seed);
    output.write(&design.to_json(&name).map_err(Failure::other)?)?;
    Ok(ExitCode::SUCCESS)
}

/// A point on the lowest layer, where all terminals lie.
type Pin = [u32; 2];

/// An instance in the shape of its JSON.
#[derive(Serialize)]
struct Design {
    grid: Layout,
    #[serde(skip_serializing_if = "Option::is_none")]
    edge_capacity: Option<u32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    vertex_capacity: Option<u32>,
    #[serde(skip)]
    nets: Vec<Vec<Pin>>,
}

#[derive(Serialize)]
struct Layout {
    width: u32,
    height: u32,
    layers: Vec<Layer>,
}

#[derive(Serialize)]
struct Layer {
    direction: &'static str,
    #[serde(skip_serializing_if = "Option::is_none")]
    capacity: Option<u32>,
}

impl Design {
    /// One net a line, so that the file can be edited.
    fn to_json(&self, name: &str) -> serde_json::Result<Vec<u8>> {
        let fields = serde_json::to_vec(self)?;
        let mut out = format!("{{\"name\":\"{name}\",").into_bytes();
        out.extend_from_slice(&fields[1..fields.len() - 1]);
        out.extend_from_slice(b",\"nets\":[");
        for pins in &self.nets {
            out.extend_from_slice(b"\n{\"terminals\":");
            serde_json::to_writer(&mut out, pins)?;
            out.extend_from_slice(b"},");
        }
        out.pop();
        out.extend_from_slice(b"]}\n");
        Ok(out)
    }
}

impl Layout {
    /// A single layer always has both directions, or its nets could not turn.
    fn new(grid: Grid, alternating: bool) -> Result<Self, Failure> {
        let Grid { width, height, layers } = format::check_size(grid).map_err(Failure::usage)?;
        let direction = |layer: u32| match layer % 2 {
            _ if !alternating || layers == 1 => "both",
            0 => "horizontal",
            _ => "vertical",
        };
        let layers = (0..layers).map(|layer| Layer { direction: direction(layer), capacity: None });
        Ok(Self { width, height, layers: layers.collect() })
    }

    fn anywhere(&self, rng: &mut Rng) -> Pin {
        [rng.u32(..self.width), rng.u32(..self.height)]
    }

    /// A point at most `reach` away from `centre` along each axis.
    fn near(&self, centre: Pin, reach: u32, rng: &mut Rng) -> Pin {
        let mut draw =
            |at: u32, extent: u32| rng.u32(at.saturating_sub(reach)..extent.min(at + reach + 1));
        [draw(centre[0], self.width), draw(centre[1], self.height)]
    }

    fn index(&self, [x, y]: Pin) -> usize {
        (y * self.width + x) as usize
    }

    fn area(&self) -> u32 {
        self.width * self.height
    }
}

fn up_to(limit: usize) -> clap::builder::RangedI64ValueParser<u32> {
    clap::value_parser!(u32).range(1..=limit as i64)
}
