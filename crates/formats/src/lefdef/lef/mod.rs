//! LEF: the routing layers, vias, rules and macros of a technology and its libraries.
//!
//! Lengths are read in picometres, and rescaled once the DEF has named its units. Shapes on other
//! than routing layers are dropped.

mod geometry;
mod layer;
mod macros;
mod rule;
mod via;

use rustc_hash::FxHashMap;

pub use self::geometry::{offsets, repetition};
pub use self::layer::Layer;
pub use self::macros::{Class, Macro};
pub use self::rule::LayerRule;
pub use self::via::{Via, ViaArray};
use super::files::{Allowance, Source};
use super::shapes::{FURTHEST, Position};
use super::tokens::Tokens;
use crate::FormatError;
use crate::input::notes::Notes;

const PICOMETRES: f64 = 1e6;
/// In microns: a metre.
const LONGEST: f64 = 1e6;

/// Things with names, in the order of their definition. Of two with one name the first counts, as in
/// OpenROAD.
pub struct Named<T> {
    pub items: Vec<T>,
    positions: FxHashMap<Box<[u8]>, u32>,
}

impl<T> Default for Named<T> {
    fn default() -> Self {
        Self { items: Vec::new(), positions: FxHashMap::default() }
    }
}

impl<T> Named<T> {
    /// Returns whether the name is new.
    pub fn define(&mut self, name: &str, item: T) -> bool {
        let next = self.items.len() as u32;
        let is_new = *self.positions.entry(name.as_bytes().into()).or_insert(next) == next;
        self.items.extend(is_new.then_some(item));
        is_new
    }

    /// A name that is not found as written is tried without its backslashes.
    #[inline]
    pub fn position(&self, name: &[u8]) -> Option<usize> {
        let plain = || {
            let plain: Vec<_> = name.iter().copied().filter(|&byte| byte != b'\\').collect();
            self.positions.get(&plain[..])
        };
        self.positions.get(name).or_else(plain).map(|&position| position as usize)
    }

    pub fn get(&self, name: &[u8]) -> Option<&T> {
        self.position(name).map(|position| &self.items[position])
    }

    /// For messages: this searches all names.
    pub fn name_at(&self, position: usize) -> String {
        let entry = self.positions.iter().find(|(_, at)| **at as usize == position);
        String::from_utf8_lossy(entry.map_or(&[], |(name, _)| name)).into_owned()
    }
}

#[derive(Default)]
pub struct Library {
    /// The routing layers, from the bottom.
    pub layers: Named<Layer>,
    /// Cut layers and the like.
    pub other_layers: Named<()>,
    /// Those of LEF come first, and then the DEF's own.
    pub vias: Named<Via>,
    pub vias_in_lef: usize,
    pub rules: Named<Vec<LayerRule>>,
    pub macros: Named<Macro>,
    /// How many rectangles all of it has, and the size of the files that have been read.
    shapes: usize,
    bytes: usize,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Extent {
    BeforeMacros,
    Whole,
}

impl Library {
    pub fn read(
        files: &[Source<'_>],
        allowance: &Allowance,
        notes: &mut Notes,
    ) -> Result<Self, FormatError> {
        let technology = Self::technology_among(files, &allowance.clone())?;
        let mut library = Self::default();
        for file in
            [technology].into_iter().chain((0..files.len()).filter(|&file| file != technology))
        {
            let mut tokens = files[file].tokens(allowance)?;
            library.read_file(&mut tokens, Extent::Whole, notes)?;
            library.bytes += tokens.bytes_read();
        }
        library.vias_in_lef = library.vias.items.len();
        Ok(library)
    }

    /// An archive lists its files in any order, and a macro's LEF may repeat some layers. So the file
    /// to be read first is the last one that has all the layers of those before it, and more.
    fn technology_among(files: &[Source<'_>], allowance: &Allowance) -> Result<usize, FormatError> {
        let (mut best, mut fault) = (None::<(usize, Named<Layer>)>, None);
        for (position, file) in files.iter().enumerate() {
            // A file may need others, and fails here for want of them.
            let mut alone = Self::default();
            let mut tokens = file.tokens(allowance)?;
            let read = alone.read_file(&mut tokens, Extent::BeforeMacros, &mut Notes::default());
            fault = fault.or(read.err());
            let known = best.as_ref().map_or(&[][..], |(_, layers)| &layers.items);
            let has = |layer: &Layer| alone.layers.get(layer.name.as_bytes()).is_some();
            if alone.layers.items.len() > known.len() && known.iter().all(has) {
                best = Some((position, alone.layers));
            }
        }
        let names: Vec<_> = files.iter().map(|file| file.name.as_str()).collect();
        let missing =
            FormatError::new("no routing layer is defined; the technology's LEF is missing");
        best.map(|(position, _)| position)
            .ok_or(fault.unwrap_or(missing.in_field(names.join(", "))))
    }

    fn read_file(
        &mut self,
        tokens: &mut Tokens<'_>,
        extent: Extent,
        notes: &mut Notes,
    ) -> Result<(), FormatError> {
        if tokens.at_end() {
            return Err(tokens.error("the file is empty"));
        }
        while !tokens.at_end() {
            tokens.inside = "a statement";
            let (line, keyword) = (tokens.line(), tokens.keyword()?);
            match keyword.bytes() {
                b"MACRO" if extent == Extent::BeforeMacros => break,
                b"LAYER" => self.read_layer(tokens)?,
                b"VIA" => self.read_via(tokens)?,
                b"NONDEFAULTRULE" => self.read_rule(tokens)?,
                b"MACRO" => self.read_macro(tokens, notes)?,
                b"SITE" | b"VIARULE" | b"ARRAY" => {
                    let name = tokens.name("a name")?;
                    tokens.skip_block(name.as_bytes())?;
                }
                b"UNITS"
                | b"PROPERTYDEFINITIONS"
                | b"SPACING"
                | b"IRDROP"
                | b"NOISETABLE"
                | b"CORRECTIONTABLE" => tokens.skip_block(keyword.bytes())?,
                b"BEGINEXT" => tokens.skip_past("ENDEXT")?,
                // Merged files have this between their parts.
                b"END" => tokens.expect("LIBRARY")?,
                b"DESIGN" | b"DIEAREA" | b"COMPONENTS" => {
                    return Err(tokens.error_on(line, "this is DEF, where LEF was expected"));
                }
                b";" => {}
                word if word
                    .iter()
                    .all(|byte| byte.is_ascii_alphanumeric() || b"_&".contains(byte)) =>
                {
                    tokens.skip_past(";")?;
                }
                _ => return Err(tokens.error_on(line, "expected a LEF statement")),
            }
        }
        Ok(())
    }

    /// The next word as a layer; `None` for one that is not for routing.
    pub fn layer(&self, tokens: &mut Tokens<'_>) -> Result<Option<usize>, FormatError> {
        let layer = self.layers.position(tokens.peek_name("a layer")?.as_bytes());
        if layer.is_none() && self.other_layers.get(tokens.peek()).is_none() {
            return Err(tokens.error(format_args!("layer {} is in no LEF", tokens.shown())));
        }
        tokens.skip().map(|()| layer)
    }

    /// From picometres to a DEF's units.
    pub fn rescale(&mut self, units_per_micron: i64) {
        let scale = |length: i64| {
            let units = (length as f64 * units_per_micron as f64 / PICOMETRES).round();
            (units as i64).clamp(-FURTHEST, FURTHEST)
        };
        for layer in &mut self.layers.items {
            let lengths = [&mut layer.width, &mut layer.largest_spacing].into_iter();
            lengths
                .chain(&mut layer.pitch)
                .chain(layer.offset.iter_mut().flatten())
                .for_each(|length| *length = scale(*length));
        }
        for rule in self.rules.items.iter_mut().flatten() {
            (rule.width, rule.spacing) = (scale(rule.width), scale(rule.spacing));
        }
        self.macros.items.iter_mut().for_each(|cell| cell.size = cell.size.map(scale));
        let of_vias = self.vias.items.iter_mut().flat_map(|via| &mut via.shapes);
        for shape in of_vias.chain(self.macros.items.iter_mut().flat_map(Macro::shapes_mut)) {
            shape.rect = shape.rect.map(|corner| corner.map(scale));
        }
    }
}

/// Microns, as picometres.
fn length(tokens: &mut Tokens<'_>) -> Result<i64, FormatError> {
    let microns = tokens.peek_number().filter(|microns| microns.abs() <= LONGEST);
    let microns = microns.ok_or_else(|| tokens.expected("a length in microns"))?;
    tokens.skip().map(|()| (microns * PICOMETRES).round() as i64)
}

/// With or without parentheses.
fn point(tokens: &mut Tokens<'_>) -> Result<Position, FormatError> {
    let bracketed = tokens.eat("(")?;
    let point = [length(tokens)?, length(tokens)?];
    if bracketed {
        tokens.expect(")")?;
    }
    Ok(point)
}

/// Passes the name after the `END` of a block.
fn close(tokens: &mut Tokens<'_>, name: &str) -> Result<(), FormatError> {
    match tokens.eat(name)? {
        true => Ok(()),
        false => Err(tokens.expected(format_args!("{} after END", crate::error::quote(name)))),
    }
}
