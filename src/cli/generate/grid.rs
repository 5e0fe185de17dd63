//! Grids with random terminals.

use std::ops::RangeInclusive;

use fastrand::Rng;

use super::{Design, Layout, Pin, up_to};
use crate::cli::failure::Failure;
use crate::model::{Grid, limits};

/// Random draws for a terminal, before the points are searched in turn.
const DRAWS: u32 = 64;
/// How far the terminals of a local net lie from its centre, while there is room.
const LOCAL_REACH: u32 = 3;
const TERMINALS_PER_NET: u32 = 10_000;
const TERMINALS_IN_ALL: u64 = 100_000_000;

#[derive(clap::Args)]
pub struct GridArgs {
    /// Points along x
    #[arg(long, default_value_t = 16, value_parser = up_to(limits::VERTICES))]
    width: u32,
    /// Points along y
    #[arg(long, default_value_t = 16, value_parser = up_to(limits::VERTICES))]
    height: u32,
    /// Layers; the terminals lie on the lowest
    #[arg(long, default_value_t = 1, value_parser = up_to(limits::LAYERS))]
    layers: u32,
    /// The directions of several layers
    #[arg(long, default_value = "alternating")]
    directions: Directions,
    /// How many nets
    #[arg(long, default_value_t = 8, value_parser = up_to(limits::NETS))]
    nets: u32,
    /// Terminals of each net: a count, or a range to draw it from
    #[arg(long, value_name = "COUNT|MIN-MAX", default_value = "2-4", value_parser = terminal_counts)]
    terminals: RangeInclusive<u32>,
    /// Where the terminals lie
    #[arg(long, default_value = "anywhere")]
    placement: Placement,
    /// The capacity of every edge but the vias [default: none]
    #[arg(long, value_name = "COUNT", value_parser = up_to(limits::CAPACITY as usize))]
    edge_capacity: Option<u32>,
    /// The capacity of every vertex; 1 makes the trees vertex-disjoint [default: none]
    #[arg(long, value_name = "COUNT", value_parser = up_to(limits::CAPACITY as usize))]
    vertex_capacity: Option<u32>,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Directions {
    /// Horizontal and vertical in turn
    Alternating,
    /// Both on every layer
    Both,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Placement {
    /// All over the grid
    Anywhere,
    /// On the border, as in a switchbox
    Border,
    /// Those of a net close together, as on a chip
    Local,
}

fn terminal_counts(text: &str) -> Result<RangeInclusive<u32>, String> {
    let (low, high) = text.split_once('-').unwrap_or((text, text));
    match (low.parse(), high.parse()) {
        (Ok(low @ 1..), Ok(high @ ..=TERMINALS_PER_NET)) if low <= high => Ok(low..=high),
        _ => Err(format!(
            "expected a count such as 3 or a range such as 2-5, from 1 to {TERMINALS_PER_NET}"
        )),
    }
}

pub fn draw(args: &GridArgs, rng: &mut Rng) -> Result<Design, Failure> {
    let &GridArgs { width, height, layers, edge_capacity, vertex_capacity, placement, .. } = args;
    let layout =
        Layout::new(Grid { width, height, layers }, args.directions == Directions::Alternating)?;
    if u64::from(args.nets) * u64::from(*args.terminals.end()) > TERMINALS_IN_ALL {
        return Err(Failure::usage(format_args!(
            "too large: at most {TERMINALS_IN_ALL} terminals in all"
        )));
    }
    let on_border = |&[x, y]: &Pin| x == 0 || y == 0 || x + 1 == width || y + 1 == height;
    let points = (0..height).flat_map(|y| (0..width).map(move |x| [x, y]));
    let mut sites = Sites {
        points: points.filter(|pin| placement != Placement::Border || on_border(pin)).collect(),
        taken: vec![0; layout.area() as usize],
        // Local nets stay together rather than look for unused points, unless they have to.
        share: if placement == Placement::Local { vertex_capacity.unwrap_or(u32::MAX) } else { 1 },
        layout: &layout,
    };
    let mut nets = Vec::new();
    for _ in 0..args.nets {
        let centre = (placement == Placement::Local).then(|| layout.anywhere(rng));
        let mut pins = Vec::new();
        for _ in 0..rng.u32(args.terminals.clone()) {
            let pin = sites.take(&pins, centre, vertex_capacity, rng).ok_or_else(|| {
                let room = sites.points.len();
                Failure::usage(format_args!(
                    "the terminals do not fit on {room} points; ask for fewer, or a larger grid"
                ))
            })?;
            pins.push(pin);
        }
        nets.push(pins);
    }
    Ok(Design { grid: layout, edge_capacity, vertex_capacity, nets })
}

/// The points that may hold terminals. Nets share one only once all are taken.
struct Sites<'a> {
    layout: &'a Layout,
    points: Vec<Pin>,
    /// The terminals at each point of the grid.
    taken: Vec<u32>,
    /// How many a point may hold for now.
    share: u32,
}

impl Sites<'_> {
    /// A point that `net` does not have yet, near `centre` if there is one.
    fn take(
        &mut self,
        net: &[Pin],
        centre: Option<Pin>,
        capacity: Option<u32>,
        rng: &mut Rng,
    ) -> Option<Pin> {
        while net.len() < self.points.len() {
            let is_free =
                |pin: &Pin| self.taken[self.layout.index(*pin)] < self.share && !net.contains(pin);
            // Drawn as 32 bits, since a `usize` would give other instances on other machines.
            let any = |rng: &mut Rng| rng.u32(..self.points.len() as u32) as usize;
            let mut draws = (0..DRAWS).map(|draw| match centre {
                Some(centre) => self.layout.near(centre, LOCAL_REACH + draw / 2, rng),
                None => self.points[any(rng)],
            });
            let found = draws.find(is_free).or_else(|| {
                let (before, after) = self.points.split_at(any(rng));
                after.iter().chain(before).copied().find(is_free)
            });
            match found {
                Some(pin) => {
                    self.taken[self.layout.index(pin)] += 1;
                    return found;
                }
                None if capacity == Some(self.share) => break,
                None => self.share += 1,
            }
        }
        None
    }
}
