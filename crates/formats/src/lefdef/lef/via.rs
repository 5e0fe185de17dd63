//! `VIA`, and the parameters of a generated via, which DEF writes in the same way.

use super::geometry::Geometry;
use super::{Library, close, length};
use crate::FormatError;
use crate::lefdef::shapes::{Position, Rect, Shape};
use crate::lefdef::tokens::Tokens;

const MOST_CUTS: i64 = 100_000;

#[derive(Clone, Default)]
pub struct Via {
    /// Its metal, around the origin.
    pub shapes: Vec<Shape>,
    /// Whether the property `OR_DEFAULT` makes it OpenROAD's via for its layers.
    pub is_preferred: bool,
}

impl Via {
    /// Its lowest and its highest routing layer.
    pub fn layers(&self) -> Option<[usize; 2]> {
        let layers = || self.shapes.iter().map(|shape| shape.layer);
        Some([layers().min()?, layers().max()?])
    }
}

/// A via given as an array of cuts with the metal that encloses it, below and above.
#[derive(Default)]
pub struct ViaArray {
    layers: [Option<usize>; 2],
    cut: Position,
    spacing: Position,
    /// Along x and y, beyond the first.
    further_cuts: [i64; 2],
    enclosures: [Position; 2],
    origin: Position,
    offsets: [Position; 2],
}

impl ViaArray {
    /// Reads the values after a keyword, if it is one of the array's.
    pub fn read(
        &mut self,
        keyword: &[u8],
        (library, tokens): (&Library, &mut Tokens<'_>),
        length: fn(&mut Tokens<'_>) -> Result<i64, FormatError>,
    ) -> Result<(), FormatError> {
        let pair = |tokens: &mut Tokens<'_>| Ok([length(tokens)?, length(tokens)?]);
        match keyword {
            b"CUTSIZE" => self.cut = pair(tokens)?,
            b"CUTSPACING" => self.spacing = pair(tokens)?,
            b"ORIGIN" => self.origin = pair(tokens)?,
            b"ENCLOSURE" => self.enclosures = [pair(tokens)?, pair(tokens)?],
            b"OFFSET" => self.offsets = [pair(tokens)?, pair(tokens)?],
            b"ROWCOL" => {
                for axis in [1, 0] {
                    self.further_cuts[axis] =
                        tokens.integer("a number of cuts", 1..=MOST_CUTS)? - 1;
                }
            }
            b"LAYERS" => {
                let bottom = library.layer(tokens)?;
                tokens.skip()?;
                self.layers = [bottom, library.layer(tokens)?];
            }
            _ => {}
        }
        Ok(())
    }

    pub fn shapes(&self) -> impl Iterator<Item = Shape> {
        let half = [0, 1].map(|axis| {
            (self.cut[axis] + self.further_cuts[axis] * (self.cut[axis] + self.spacing[axis])) / 2
        });
        let cuts = Rect::new(self.origin, self.origin).grown(half);
        (0..2).filter_map(move |side| {
            let rect = cuts.grown(self.enclosures[side]).moved(self.offsets[side]);
            Some(Shape { layer: self.layers[side]?, rect })
        })
    }
}

impl Library {
    pub(super) fn read_via(&mut self, tokens: &mut Tokens<'_>) -> Result<(), FormatError> {
        tokens.inside = "a VIA";
        let name = tokens.name("the via's name")?;
        while tokens.eat("DEFAULT")? || tokens.eat("GENERATED")? || tokens.eat("TOPOFSTACKONLY")? {}

        let (mut via, mut array, mut geometry) =
            (Via::default(), ViaArray::default(), Geometry::default());
        while !tokens.eat("END")? {
            let keyword = tokens.keyword()?;
            match keyword.bytes() {
                b";" => continue,
                b"PROPERTY" => via.is_preferred |= tokens.is("OR_DEFAULT"),
                b"LAYER" | b"RECT" | b"POLYGON" => geometry.read(keyword.bytes(), self, tokens)?,
                other => array.read(other, (self, tokens), length)?,
            }
            tokens.skip_past(";")?;
        }
        close(tokens, &name)?;
        via.shapes = geometry.shapes.into_iter().chain(array.shapes()).collect();
        self.vias.define(&name, via);
        Ok(())
    }
}
