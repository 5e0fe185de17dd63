//! From a placed design to an instance. The gcells and capacities are those that OpenROAD derives.
//!
//! A stored job is derived again whenever it is opened, and its routing and certificate hold only for
//! the very same instance. So what the same files and options give must not change; a test pins it.

mod access;
mod block_pins;
mod nets;
mod obstacles;
mod pins;
mod reach;
mod stack;
mod supply;

use std::fmt::Display;
use std::sync::Arc;

use steinerpack_model::{Cost, Design, DesignLayer, Instance, InvalidInstance};

use self::pins::RoutedNet;
use self::stack::Stack;
use super::def::Def;
use super::lef::Library;
use super::options::{DEFAULT_ADJUSTMENT, DesignOptions};
use super::weights::Priorities;
use crate::error::quote;
use crate::input::notes::Notes;
use crate::{FormatError, Limits};

/// In steps from gcell to gcell.
const DEFAULT_VIA_COST: f64 = 1.0;
const MOST_VIA_COST: f64 = 1000.0;

#[derive(Clone, Copy)]
pub struct Placed<'a> {
    /// The DEF's name.
    pub file: &'a str,
    pub library: &'a Library,
    pub def: &'a Def,
}

impl Placed<'_> {
    pub fn derive(
        self,
        options: &DesignOptions,
        priorities: &Priorities,
        limits: &Limits,
        mut notes: Notes,
    ) -> Result<Instance, FormatError> {
        let mut stack = Stack::new(self, options)?;
        let nets = RoutedNet::all(self);
        pins::check_shapes(self, &nets)?;
        stack.reach_up_to(pins::highest_layer(self, &nets));
        limits.check_grid(stack.gcells.grid).map_err(|error| error.in_field(self.file))?;

        let tracks = supply::free_tracks(self, &stack)?;
        let derived = nets::derive(self, &stack, &tracks, &nets, (options, priorities), limits)?;
        let mut design = Design {
            gcells: stack.gcells,
            layers: self.layers(&stack, options)?,
            adjustment: DEFAULT_ADJUSTMENT,
            tracks: tracks.into(),
            pin_tracks: Arc::new(derived.pin_tracks),
            via_cost: Cost::default(),
            covers: Arc::new(derived.covers),
            stretch_is_given: derived.stretch_is_given.into(),
            wired_nets: self.wired_nets().collect(),
        };
        let for_all = options.adjustment.iter().rfind(|given| given.layers.is_none());
        design.adjustment = for_all.map_or(DEFAULT_ADJUSTMENT, |given| given.share);
        design.via_cost = via_cost(design.step_cost(), options)?;
        reach::check(self, &stack, &design, &nets)?;

        let mut instance = Instance::new(design.into_layout(), derived.specs, None).map_err(
            |fault| match &fault {
                InvalidInstance::Net { net, .. } | InvalidInstance::DuplicateName { net, .. } => {
                    self.error(nets[net.index()].net.line, &fault)
                }
                _ => FormatError::new(fault).in_field(self.file),
            },
        )?;
        instance.name.clone_from(&self.def.name);
        self.add_notes(&stack, &mut notes);
        instance.notes.sentences = notes.into_sentences();
        Ok(instance)
    }

    fn add_notes(self, stack: &Stack, notes: &mut Notes) {
        for (z, layer) in self.library.layers.items.iter().enumerate() {
            if stack.has_wires(z) && self.def.tracks[z].is_empty() {
                let name = quote(&layer.name);
                notes.add(
                    "pitch",
                    format_args!(
                        "layer {name} has no TRACKS in its direction, and gets them by its PITCH"
                    ),
                );
            }
        }
        for net in self.def.nets.iter().filter(|net| net.has_wires) {
            let name = quote(&net.name);
            notes.add("wired", format_args!("net {name} has wires already, and is not routed"));
        }
    }

    fn error(self, line: usize, message: impl Display) -> FormatError {
        FormatError::new(message).in_field(self.file).on_line(line)
    }

    fn wired_nets(self) -> impl Iterator<Item = String> {
        self.def.nets.iter().filter(move |net| self.is_wired(net)).map(|net| net.name.clone())
    }

    fn layers(
        self,
        stack: &Stack,
        options: &DesignOptions,
    ) -> Result<Vec<DesignLayer>, FormatError> {
        let of_library = self.library.layers.items.iter().take(stack.gcells.grid.layers as usize);
        let layers = of_library.enumerate().map(|(z, layer)| DesignLayer {
            name: layer.name.clone(),
            axis: layer.axis,
            has_wires: stack.has_wires(z),
            adjustment: None,
        });
        let mut layers: Vec<_> = layers.collect();

        for given in &options.adjustment {
            let Some(names) = &given.layers else { continue };
            let named = |name| stack::layer_named(self.library, "adjustment", name);
            let [low, high] = match (named(names), names.split_once('-')) {
                (Err(_), Some((low, high))) => [named(low)?, named(high)?],
                (only, _) => [only?; 2],
            };
            let range = layers.iter_mut().take(low.max(high) + 1).skip(low.min(high));
            range.for_each(|layer| layer.adjustment = Some(given.share));
        }
        Ok(layers)
    }
}

/// To a hundredth of a step, which keeps the costs' common divisor large.
fn via_cost(step: Cost, options: &DesignOptions) -> Result<Cost, FormatError> {
    let steps = options.via_cost.unwrap_or(DEFAULT_VIA_COST);
    if !(0.01..=MOST_VIA_COST).contains(&steps) {
        let message = format!("a via costs from 0.01 to {MOST_VIA_COST} steps");
        return Err(FormatError::new(message).in_field("via_cost"));
    }
    Ok(Cost::from_millionths((step.millionths() * (100.0 * steps).round() as u128).div_ceil(100)))
}
