//! `DIEAREA`, `TRACKS`, `BLOCKAGES` and `FILLS`

use super::Reader;
use super::syntax::coordinate;
use crate::FormatError;
use crate::lefdef::shapes::{FURTHEST, Placement, Rect, Shape, outside_polygon};

/// In one pattern.
const MOST_TRACKS: i64 = 100_000_000;

/// Evenly spaced tracks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TrackPattern {
    pub first: i64,
    pub count: i64,
    pub step: i64,
}

impl Reader<'_, '_> {
    pub(super) fn read_die(&mut self, line: usize) -> Result<(), FormatError> {
        let corners = self.points()?;
        let die = Rect::around(corners.iter().copied()).filter(|die| die.overlap(*die).is_some());
        self.def.die =
            Some((die.ok_or_else(|| self.tokens.error_on(line, "the DIEAREA is empty"))?, line));
        if corners.len() > 2 {
            let (outside, layers) = (outside_polygon(&corners), self.library.layers.items.len());
            self.check_shapes(outside.len() * layers)?;
            for rect in outside {
                self.def.blockages.extend((0..layers).map(|layer| Shape { layer, rect }));
            }
        }
        Ok(())
    }

    pub(super) fn read_tracks(&mut self) -> Result<(), FormatError> {
        let tokens = &mut self.tokens;
        // Tracks at given y run along x.
        let axis = ["Y", "X"].iter().position(|name| tokens.is(name));
        let axis = axis.ok_or_else(|| tokens.expected("X or Y"))?;
        tokens.skip()?;
        let first = coordinate(tokens)?;
        tokens.expect("DO")?;
        let count = tokens.integer("the number of tracks", 0..=MOST_TRACKS)?;
        tokens.expect("STEP")?;
        let step = tokens.integer("the step", i64::from(count > 1)..=FURTHEST)?.max(1);

        while !tokens.is(";") && !tokens.eat("LAYER")? {
            tokens.skip()?;
        }
        while !tokens.is(";") {
            let layer = self.library.layer(tokens)?;
            if let Some(layer) =
                layer.filter(|&z| self.library.layers.items[z].axis == axis && count > 0)
            {
                self.def.tracks[layer].push(TrackPattern { first, count, step });
            }
        }
        Ok(())
    }

    /// One for placement has no layer, and adds nothing.
    pub(super) fn read_blockage(&mut self) -> Result<(), FormatError> {
        let shapes = self.layer_area()?;
        self.def.blockages.extend(shapes);
        Ok(())
    }

    pub(super) fn read_fill(&mut self) -> Result<(), FormatError> {
        if !self.tokens.eat("VIA")? {
            let shapes = self.layer_area()?;
            self.def.wires.extend(shapes);
            return Ok(());
        }
        let via = self.via()?;
        while !self.tokens.is(";") {
            if self.tokens.is("(") {
                let offset = self.point()?;
                self.add_via(via, Placement { offset, ..Placement::default() })?;
            } else {
                self.tokens.skip()?;
            }
        }
        Ok(())
    }

    /// `LAYER name`, options, and any number of rectangles and polygons.
    fn layer_area(&mut self) -> Result<Vec<Shape>, FormatError> {
        let mut layer =
            if self.tokens.eat("LAYER")? { self.library.layer(&mut self.tokens)? } else { None };
        let mut shapes = Vec::new();
        while !self.tokens.is(";") {
            match self.tokens.keyword()?.bytes() {
                b"RECT" | b"POLYGON" => shapes.extend(self.shapes_on(layer)?),
                // Such a blockage keeps out only fill or slots.
                b"FILLS" | b"SLOTS" => layer = None,
                b"COMPONENT" => self.tokens.skip()?,
                _ => {}
            }
            self.check_shapes(shapes.len())?;
        }
        Ok(shapes)
    }
}
