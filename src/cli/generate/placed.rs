//! Chips like placed designs, with the soft capacities of ISPD 2024: macros, power stripes, fewer tracks on
//! higher layers, a few nets across the die, and a clock and a reset net of many pins.
//!
//! Only integers are drawn, so that a seed gives the same chip on every machine.

use fastrand::Rng;

use super::chip::{Mix, pick};
use crate::cli::failure::Failure;
use crate::model::{CapacityTable, Grid, Instance, NetSpec, SoftCapacities, SoftLayer};

/// The contest's costs, at which a step costs 5.
const DISTANCE: u32 = 3800;
const WIRE_COST: f64 = 0.00131579;
const VIA_COST: f64 = 4.0;
const OVERFLOW_WEIGHT: f64 = 5.0;

/// In tenths of a track, from layer 1 up; higher layers are like the last.
const TRACKS: [u32; 9] = [100, 130, 68, 68, 68, 24, 24, 12, 12];
/// These layers have a power stripe in one of so many gcells, which takes half their tracks.
const POWER_STRIPES: [(usize, u32); 2] = [(3, 28), (6, 20)];
/// Macros block the layers up to this, have their pins on the one below it, and cover this share of the die.
const MACRO_TOP: usize = 3;
const MACRO_PERCENT: u64 = 15;
const GCELLS_PER_MACRO: u32 = 20_000;

const PINS: &Mix =
    &[(5800, 2, 2), (1900, 3, 3), (1400, 4, 6), (700, 7, 15), (190, 16, 40), (10, 41, 400)];
/// In gcells. Half as many nets reach twice as far, as Rent's rule has it.
const REACH: &Mix = &[
    (4600, 1, 2),
    (2500, 3, 5),
    (1500, 6, 11),
    (780, 12, 24),
    (380, 25, 50),
    (170, 51, 110),
    (55, 111, 250),
    (15, 251, 600),
];
/// The clock and the reset net have a pin for so many nets, and at most so many.
const LARGE_NETS: [(&str, u32, u32); 2] = [("clock", 8, 20_000), ("reset", 50, 5_000)];
/// One pin in this many has a second access point.
const PINS_PER_CHOICE: u32 = 5;

type Gcell = [u32; 2];

struct Floorplan {
    grid: Grid,
    /// By gcell, the position of its macro among the outlines, which are lower left and upper right gcells.
    macros: Vec<Option<u32>>,
    outlines: Vec<[Gcell; 2]>,
}

/// Two gcells for each net on a die of three by four, like most of the contest's designs.
pub fn usual_extents(nets: u32) -> [u32; 2] {
    let width = (nets / 2 * 3).isqrt().max(8);
    [width, width / 3 * 4]
}

pub fn draw(
    grid: Grid,
    nets: u32,
    macros: Option<u32>,
    rng: &mut Rng,
) -> Result<Instance, Failure> {
    let macros = macros.unwrap_or(grid.width * grid.height / GCELLS_PER_MACRO + 1);
    let floorplan = Floorplan::new(grid, macros, rng);
    let specs = (0..nets).map(|number| {
        let large = LARGE_NETS.get(number as usize).filter(|_| nets >= 1000);
        let (count, reach) = match large {
            Some(&(_, share, most)) => ((nets / share).min(most), (8 * most).isqrt()),
            None => {
                let count = pick(PINS, rng);
                (count, pick(REACH, rng).max(count.isqrt()))
            }
        };
        let name = large.map_or_else(|| format!("net{number}"), |large| large.0.into());
        floorplan.net(name, count, reach, rng)
    });
    let specs = specs.collect();
    Instance::new(floorplan.capacities().into_layout(), specs, None).map_err(Failure::usage)
}

impl Floorplan {
    /// Each macro lies somewhere within a plot of its own, so channels stay open between them.
    fn new(grid: Grid, count: u32, rng: &mut Rng) -> Self {
        let across = (2 * count).isqrt() + 1;
        let plot = [grid.width / across, grid.height / across];
        let mut plots: Vec<_> = (0..across * across).collect();
        (1..plots.len()).for_each(|at| plots.swap(at, rng.u32(..=at as u32) as usize));
        // In percent of a plot's side.
        let side = (100 * MACRO_PERCENT * u64::from(across * across) / u64::from(count.max(1)))
            .isqrt()
            .min(80) as u32;

        let mut floorplan = Self {
            grid,
            macros: vec![None; (grid.width * grid.height) as usize],
            outlines: Vec::new(),
        };
        for &number in plots.iter().take(count as usize).filter(|_| plot[0].min(plot[1]) >= 5) {
            let [[left, right], [bottom, top]] =
                [(0, number % across), (1, number / across)].map(|(axis, at)| {
                    let size = (u64::from(plot[axis]) * u64::from(side) / 100).max(1) as u32;
                    let low = at * plot[axis] + rng.u32(..plot[axis] - size);
                    [low, low + size - 1]
                });
            for y in bottom..=top {
                let row = &mut floorplan.macros[(y * grid.width) as usize..];
                row[left as usize..=right as usize].fill(Some(floorplan.outlines.len() as u32));
            }
            floorplan.outlines.push([[left, bottom], [right, top]]);
        }
        floorplan
    }

    fn macro_at(&self, [x, y]: Gcell) -> Option<[Gcell; 2]> {
        self.macros[(y * self.grid.width + x) as usize].map(|number| self.outlines[number as usize])
    }

    fn net(&self, name: String, count: u32, reach: u32, rng: &mut Rng) -> NetSpec {
        let (Grid { width, height, layers }, mut points, mut ends) =
            (self.grid, Vec::new(), Vec::new());
        let mut anywhere = std::iter::repeat_with(|| [rng.u32(..width), rng.u32(..height)]);
        let centre = anywhere.find(|&gcell| self.macro_at(gcell).is_none()).unwrap_or_default();
        while ends.len() < count as usize {
            let mut near = |at: u32, extent: u32| {
                rng.u32(at.saturating_sub(reach)..extent.min(at + reach + 1))
            };
            let gcell @ [x, y] = [near(centre[0], width), near(centre[1], height)];
            let (point, has_choice) = match self.macro_at(gcell) {
                None => ([x, y, 0], rng.u32(..PINS_PER_CHOICE) == 0),
                // Few of the pins that fall on a macro are its own, at its left or right side.
                Some([low, high]) if rng.u32(..16) == 0 => {
                    let side = if centre[0] < x { low[0].saturating_sub(1) } else { high[0] + 1 };
                    ([side.min(width - 1), y, (MACRO_TOP as u32 - 1).min(layers - 1)], false)
                }
                Some(_) => continue,
            };
            let beside = Some([point[0] + 1, y, 0]).filter(|_| has_choice);
            points.extend(
                [point].into_iter().chain(beside).filter_map(|point| self.grid.vertex(point)),
            );
            ends.push(points.len());
        }
        NetSpec::with_contacts(name, &points, &ends)
    }

    fn capacities(&self) -> SoftCapacities {
        let (Grid { width, height, layers }, mut capacities) =
            (self.grid, CapacityTable::default());
        let slots = layers as usize - 1;
        capacities.classes = vec![0; self.macros.len() * slots];
        for z in 1..=slots {
            let (axis, stripes) = (z % 2, POWER_STRIPES.iter().find(|stripes| stripes.0 == z));
            let tracks = (0..height).flat_map(|y| (0..width).map(move |x| [x, y])).map(|gcell| {
                let is_blocked = gcell[axis] + 1 == [width, height][axis]
                    || z <= MACRO_TOP && self.macro_at(gcell).is_some();
                let has_stripe =
                    stripes.is_some_and(|stripes| gcell[1 - axis] % stripes.1 == stripes.1 / 2);
                let tenths = TRACKS[(z - 1).min(TRACKS.len() - 1)] / if has_stripe { 2 } else { 1 };
                if is_blocked { 0.0 } else { f64::from(tenths) / 10.0 }
            });
            capacities.set_layer((z - 1, slots), &tracks.collect::<Vec<_>>());
        }

        let layer = |z: usize| SoftLayer {
            name: format!("metal{}", z + 1),
            axis: z % 2,
            min_length: 0.0,
            overflow_weight: OVERFLOW_WEIGHT,
        };
        SoftCapacities {
            grid: self.grid,
            wire_cost: WIRE_COST,
            via_cost: VIA_COST,
            distances: [width, height].map(|extent| vec![DISTANCE; extent as usize - 1]),
            layers: (0..=slots).map(layer).collect(),
            capacities,
        }
    }
}
