//! Chips that are routable by construction: a net is kept only if a simple wiring of it fits beside
//! those of the nets before it. Nets crowd around hot spots, which therefore fill up.
//!
//! The density and the lengths of nets do not depend on their number, so that a larger chip is more
//! of the same. Only integers are drawn, so that a seed gives the same chip on every machine.

use fastrand::Rng;

use super::{Design, Layout, Pin, placed, up_to};
use crate::cli::failure::Failure;
use crate::format;
use crate::model::{Grid, Instance, limits};

const NETS_PER_TILE: u32 = 4;
/// Tracks across a tile in each direction, over all layers.
const TRACKS: u32 = 39;
const TILES_PER_HOT_SPOT: u32 = 2000;
const HOT_SPOT_REACH: u32 = 6;
/// One net in this many lies at a hot spot.
const HOT_SHARE: u32 = 8;
/// Draws for one net; far more than the free tracks ever make necessary.
const DRAWS: usize = 10_000;

/// Weights in ten thousand, each for a range of values.
pub type Mix = [(u32, u32, u32)];
const PINS: &Mix =
    &[(5800, 2, 2), (2000, 3, 3), (1400, 4, 6), (700, 7, 15), (95, 16, 40), (5, 41, 150)];
const REACH: &Mix = &[(4500, 1, 2), (3500, 3, 5), (1600, 6, 12), (370, 13, 30), (30, 31, 80)];

#[derive(clap::Args)]
pub struct ChipArgs {
    /// How many nets; the grid and the capacities follow from it
    #[arg(long, default_value_t = 10_000, value_parser = up_to(limits::NETS))]
    nets: u32,
    /// Layers, horizontal and vertical in turn; the terminals lie on the lowest
    #[arg(long, default_value_t = 6, value_parser = up_to(limits::LAYERS))]
    layers: u32,
    /// Like a placed design, with macros, long and large nets, and the soft capacities of ISPD 2024
    #[arg(long)]
    pub placed: bool,
    /// With --placed: the columns of gcells [default: two gcells a net]
    #[arg(long, requires = "placed", requires = "height", value_parser = up_to(limits::GRID_POINTS))]
    width: Option<u32>,
    /// With --placed: the rows of gcells
    #[arg(long, requires = "width", value_parser = up_to(limits::GRID_POINTS))]
    height: Option<u32>,
    /// With --placed: how many macros [default: one for 20,000 gcells]
    #[arg(long, requires = "placed", value_parser = clap::value_parser!(u32).range(..=100_000))]
    macros: Option<u32>,
}

pub fn draw_placed(args: &ChipArgs, rng: &mut Rng) -> Result<Instance, Failure> {
    let [width, height] =
        args.width.zip(args.height).map_or_else(|| placed::usual_extents(args.nets), Into::into);
    if args.layers < 3 || width.min(height) < 2 {
        return Err(Failure::usage(
            "--placed needs at least three layers, two columns and two rows",
        ));
    }
    let grid =
        format::check_size(Grid { width, height, layers: args.layers }).map_err(Failure::usage)?;
    placed::draw(grid, args.nets, args.macros, rng)
}

pub fn draw(args: &ChipArgs, rng: &mut Rng) -> Result<Design, Failure> {
    let side = (args.nets / NETS_PER_TILE).isqrt().max(4);
    let mut layout = Layout::new(Grid { width: side, height: side, layers: args.layers }, true)?;
    for (position, layer) in (0..).zip(&mut layout.layers) {
        // Each direction's tracks are dealt out over its layers.
        let alike = (args.layers + 1 - position % 2) / 2;
        layer.capacity = Some(TRACKS / alike + u32::from(position / 2 < TRACKS % alike));
    }
    let hot_spots: Vec<_> =
        (0..layout.area().div_ceil(TILES_PER_HOT_SPOT)).map(|_| layout.anywhere(rng)).collect();
    let mut load = vec![0; 2 * layout.area() as usize];
    let mut nets = Vec::new();
    for _ in 0..args.nets {
        let net = (0..DRAWS).find_map(|_| {
            let pins = draw_net(&layout, &hot_spots, rng);
            let edges = wire(&layout, &pins, &load)?;
            edges.into_iter().for_each(|edge| load[edge] += 1);
            Some(pins)
        });
        nets.push(net.ok_or_else(|| Failure::other("the chip is full; try another seed"))?);
    }
    Ok(Design { grid: layout, edge_capacity: None, vertex_capacity: None, nets })
}

pub fn pick(mix: &Mix, rng: &mut Rng) -> u32 {
    let mut ticket = rng.u32(..10_000);
    for &(weight, low, high) in mix {
        if ticket < weight {
            return rng.u32(low..=high);
        }
        ticket -= weight;
    }
    1
}

fn draw_net(layout: &Layout, hot_spots: &[Pin], rng: &mut Rng) -> Vec<Pin> {
    let centre = if rng.u32(..HOT_SHARE) == 0 {
        let spot = hot_spots[rng.u32(..hot_spots.len() as u32) as usize];
        layout.near(spot, HOT_SPOT_REACH, rng)
    } else {
        layout.anywhere(rng)
    };
    let count = pick(PINS, rng).min(layout.area() / 2);
    // Even in a corner the reach leaves more points than the net has pins.
    let reach = pick(REACH, rng).max(count.isqrt());
    let mut pins = Vec::new();
    while pins.len() < count as usize {
        let pin = layout.near(centre, reach, rng);
        if !pins.contains(&pin) {
            pins.push(pin);
        }
    }
    pins
}

/// Joins each pin to the nearest before it with one bend. Gives the edges, if all have room; the
/// two edges that lead on from tile `t` are numbered `2t` and `2t + 1`.
fn wire(layout: &Layout, pins: &[Pin], load: &[u32]) -> Option<Vec<usize>> {
    let straight = |a: Pin, b: Pin| {
        let along_x = (a[0].min(b[0])..a[0].max(b[0])).map(move |x| 2 * layout.index([x, a[1]]));
        along_x
            .chain((a[1].min(b[1])..a[1].max(b[1])).map(move |y| 2 * layout.index([a[0], y]) + 1))
    };
    let mut edges = Vec::new();
    for (position, &from) in pins.iter().enumerate().skip(1) {
        let &to = pins[..position]
            .iter()
            .min_by_key(|to| from[0].abs_diff(to[0]) + from[1].abs_diff(to[1]))?;
        let paths = [[from[0], to[1]], [to[0], from[1]]]
            .map(|bend| straight(from, bend).chain(straight(bend, to)));
        edges.extend(paths.into_iter().find(|path| path.clone().all(|edge| load[edge] < TRACKS))?);
    }
    edges.sort_unstable();
    edges.dedup();
    Some(edges)
}
