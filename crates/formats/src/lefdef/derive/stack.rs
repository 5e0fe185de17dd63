//! The layers that get wires, their tracks, and the gcells.

use steinerpack_model::{Gcells, Grid};

use super::Placed;
use crate::error::quote;
use crate::lefdef::def::TrackPattern;
use crate::lefdef::lef::Library;
use crate::lefdef::options::DesignOptions;
use crate::lefdef::shapes::Rect;
use crate::{FormatError, suggest};

const PITCHES_PER_GCELL: i64 = 15;
/// On a layer with several patterns, which have to be listed one by one.
const MOST_TRACKS: i64 = 20_000_000;

pub struct Stack {
    pub gcells: Gcells,
    pub die: Rect,
    /// The lowest and the highest layer for signals, for clocks, and for either.
    pub signal: [usize; 2],
    pub clock: [usize; 2],
    pub wired: [usize; 2],
    /// By routing layer. Several patterns count as one with their mean step.
    pub tracks: Vec<TrackPattern>,
}

pub fn layer_named(library: &Library, option: &str, name: &str) -> Result<usize, FormatError> {
    let names: Vec<_> = library.layers.items.iter().map(|layer| layer.name.as_str()).collect();
    let in_any_case = || names.iter().position(|known| known.eq_ignore_ascii_case(name));
    library.layers.position(name.as_bytes()).or_else(in_any_case).ok_or_else(|| {
        let advice = suggest(name, &names);
        let message = format!(
            "there is no routing layer {}; {}",
            quote(name),
            advice.replace(char::is_control, " ")
        );
        FormatError::new(message).in_field(option)
    })
}

impl Stack {
    pub fn new(placed: Placed<'_>, options: &DesignOptions) -> Result<Self, FormatError> {
        let Placed { library, def, file } = placed;
        let (die, line) =
            def.die.ok_or_else(|| FormatError::new("there is no DIEAREA").in_field(file))?;

        // A detailed router cannot use the layers above the last one with tracks.
        let layers = &library.layers.items;
        let mut directed = (0..layers.len()).rev().filter(|&z| layers[z].fault.is_none());
        let top =
            directed.clone().find(|&z| !def.tracks[z].is_empty()).or(directed.next()).unwrap_or(0);
        let given = [("min_layer", &options.min_layer), ("max_layer", &options.max_layer)];
        let signal = range(library, given, [usize::from(top > 1), top])?;
        let given = [
            ("clock_min_layer", &options.clock_min_layer),
            ("clock_max_layer", &options.clock_max_layer),
        ];
        let clock = range(library, given, signal)?;
        let wired = [signal[0].min(clock[0]), signal[1].max(clock[1])];

        let tracks = (0..def.tracks.len()).map(|layer| match mean_pattern(placed, die, layer) {
            Err(why) if (wired[0]..=wired[1]).contains(&layer) => {
                let name = quote(&library.layers.items[layer].name);
                Err(FormatError::new(format!("layer {name} {why}")).in_field(file))
            }
            pattern => Ok(pattern.unwrap_or(TrackPattern { first: 0, count: 0, step: 1 })),
        });
        let tracks: Vec<_> = tracks.collect::<Result<_, _>>()?;

        let size = gcell_size(&tracks, signal[1], def.units_per_micron, options)?;
        let [width, height] = [0, 1].map(|axis| u32::try_from((die.extent(axis) / size).max(1)));
        let too_large = |_| placed.error(line, "too large: the die has too many gcells");
        let grid = Grid {
            width: width.map_err(too_large)?,
            height: height.map_err(too_large)?,
            layers: wired[1] as u32 + 1,
        };
        let gcells =
            Gcells { units_per_micron: def.units_per_micron, die: [die.low, die.high], size, grid };
        Ok(Self { gcells, die, signal, clock, wired, tracks })
    }

    /// Adds layers without wires, for pins that lie above the others.
    pub fn reach_up_to(&mut self, layer: usize) {
        self.gcells.grid.layers = self.gcells.grid.layers.max(layer as u32 + 1);
    }

    #[inline]
    pub fn has_wires(&self, layer: usize) -> bool {
        (self.wired[0]..=self.wired[1]).contains(&layer)
    }
}

/// Nets can turn only if their layers run both ways.
fn range(
    library: &Library,
    given: [(&str, &Option<String>); 2],
    default: [usize; 2],
) -> Result<[usize; 2], FormatError> {
    let mut range = default;
    for (layer, (option, name)) in range.iter_mut().zip(given) {
        if let Some(name) = name {
            *layer = layer_named(library, option, name)?;
        }
    }
    let layers = &library.layers.items;
    let [low, high] = range.map(|layer| quote(&layers[layer].name));
    if let Some(fault) =
        layers.iter().take(range[1] + 1).skip(range[0]).find_map(|layer| layer.fault.clone())
    {
        return Err(fault);
    }
    let why = match layers.get(range[0]..=range[1]) {
        None | Some([]) => format!("{low} lies above {high}"),
        Some(used) if used.iter().all(|layer| layer.axis == used[0].axis) => {
            format!(
                "the layers from {low} to {high} run one way only, and wires must be able to turn"
            )
        }
        Some(_) => return Ok(range),
    };
    let blamed = given.into_iter().find(|(_, name)| name.is_some()).unwrap_or(given[0]);
    Err(FormatError::new(why).in_field(blamed.0))
}

fn mean_pattern(
    Placed { library, def, .. }: Placed<'_>,
    die: Rect,
    z: usize,
) -> Result<TrackPattern, &'static str> {
    match &def.tracks[z][..] {
        [] => {
            let (layer, across) = (&library.layers.items[z], 1 - library.layers.items[z].axis);
            let step = Some(layer.pitch[across]).filter(|&pitch| pitch > 0);
            let step = step.ok_or("has neither TRACKS in its direction nor a PITCH in LEF")?;
            let offset = layer.offset.map_or(step / 2, |offset| offset[across]).rem_euclid(step);
            Ok(TrackPattern {
                first: die.low[across] + offset,
                count: (die.extent(across) - offset) / step + 1,
                step,
            })
        }
        [only] => Ok(*only),
        several if several.iter().map(|pattern| pattern.count).sum::<i64>() > MOST_TRACKS => {
            Err("has too many tracks")
        }
        several => {
            let each =
                |&TrackPattern { first, count, step }| (0..count).map(move |n| first + n * step);
            let mut all: Vec<_> = several.iter().flat_map(each).collect();
            all.sort_unstable();
            all.dedup();
            let (count, span) = (all.len() as i64, all[all.len() - 1] - all[0]);
            Ok(TrackPattern { first: all[0], count, step: ((span + count - 1) / count).max(1) })
        }
    }
}

/// By default, from the median pitch of routing layers 2 to 4, or from the top one's if it is lower.
fn gcell_size(
    tracks: &[TrackPattern],
    top: usize,
    units_per_micron: i64,
    options: &DesignOptions,
) -> Result<i64, FormatError> {
    if let Some(microns) = options.gcell_size {
        let size = (microns * units_per_micron as f64).round();
        let wrong = || {
            FormatError::new("a gcell measures from one database unit to 100000 microns")
                .in_field("gcell_size")
        };
        return (size >= 1.0 && microns <= 1e5).then_some(size as i64).ok_or_else(wrong);
    }
    let telling = if top < 3 { &tracks[top..=top] } else { &tracks[1..=3] };
    let mut pitches: Vec<_> = telling.iter().map(|tracks| (tracks.step / 2 * 2).max(2)).collect();
    pitches.sort_unstable();
    Ok(PITCHES_PER_GCELL * pitches[pitches.len() / 2])
}
