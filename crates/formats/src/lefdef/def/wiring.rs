//! The paths of a net that has wires, as rectangles.

use super::Reader;
use super::syntax::{coordinate, width};
use crate::FormatError;
use crate::lefdef::lef::{offsets, repetition};
use crate::lefdef::shapes::{Placement, Position, Rect, Shape};

/// The straight pieces of one net's paths.
pub struct Wiring {
    /// A special net gives each path's width, and its wires end flush.
    is_special: bool,
    pieces: Vec<Piece>,
}

struct Piece {
    layer: usize,
    ends: [(Position, Option<i64>); 2],
    width: Width,
}

#[derive(Clone, Copy)]
enum Width {
    Given(i64),
    OfNet,
    /// That of a rule, or else the layer's.
    Tapered(Option<usize>),
}

impl Wiring {
    pub fn regular() -> Self {
        Self { is_special: false, pieces: Vec::new() }
    }

    pub fn special() -> Self {
        Self { is_special: true, pieces: Vec::new() }
    }
}

impl Reader<'_, '_> {
    /// From the first layer up to the next `+` or `;`.
    pub(super) fn read_paths(&mut self, wiring: &mut Wiring) -> Result<(), FormatError> {
        loop {
            self.read_path(wiring)?;
            if !self.tokens.eat("NEW")? {
                return Ok(());
            }
        }
    }

    fn read_path(&mut self, wiring: &mut Wiring) -> Result<(), FormatError> {
        let mut layer = self.library.layer(&mut self.tokens)?;
        let mut size =
            if wiring.is_special { Width::Given(width(&mut self.tokens)?) } else { Width::OfNet };
        while !self.tokens.is("(") {
            match self.tokens.peek_keyword().bytes() {
                b"+" => self.tokens.skip()?,
                b"TAPER" => size = self.tokens.skip().map(|()| Width::Tapered(None))?,
                b"TAPERRULE" => {
                    size = Width::Tapered(Some(self.tokens.skip().and_then(|()| self.rule())?))
                }
                b"SHAPE" | b"STYLE" | b"MASK" => {
                    self.tokens.skip().and_then(|()| self.tokens.skip())?
                }
                _ => return Err(self.tokens.expected("the first point of a path")),
            }
        }

        let mut last = self.point_after([0, 0])?;
        loop {
            match self.tokens.peek_keyword().bytes() {
                b"(" => {
                    let ends = [last, self.point_after(last.0)?];
                    wiring.pieces.extend(layer.map(|layer| Piece { layer, ends, width: size }));
                    self.check_shapes(wiring.pieces.len())?;
                    last = ends[1];
                }
                b"NEW" | b"+" | b";" | b"ROUTED" | b"FIXED" | b"COVER" | b"NOSHIELD" => {
                    return Ok(());
                }
                b"MASK" => self.tokens.skip().and_then(|()| self.tokens.skip())?,
                b"VIRTUAL" => last = self.tokens.skip().and_then(|()| self.point_after(last.0))?,
                b"RECT" => {
                    let rect = self.read_patch()?.moved(last.0);
                    self.def.wires.extend(layer.map(|layer| Shape { layer, rect }));
                }
                _ => layer = self.read_path_via(last.0, layer)?,
            }
        }
    }

    /// `RECT ( x1 y1 x2 y2 )`, measured from the last point.
    fn read_patch(&mut self) -> Result<Rect, FormatError> {
        self.tokens.skip()?;
        self.tokens.expect("(")?;
        let mut corner = || Ok([coordinate(&mut self.tokens)?, coordinate(&mut self.tokens)?]);
        let rect = Rect::new(corner()?, corner()?);
        self.tokens.expect(")").map(|()| rect)
    }

    /// Returns the layer on which the path goes on.
    fn read_path_via(
        &mut self,
        at: Position,
        layer: Option<usize>,
    ) -> Result<Option<usize>, FormatError> {
        let (via, orientation) = (self.via()?, self.optional_orientation()?.unwrap_or_default());
        let (counts, step) = repetition(&mut self.tokens, coordinate)?;
        let shapes = self.library.vias.items[via].shapes.len().max(1);
        self.check_shapes(shapes.saturating_mul((counts[0] * counts[1]) as usize))?;

        let Some([bottom, top]) = self.library.vias.items[via].layers() else { return Ok(layer) };
        for [x, y] in offsets(counts, step) {
            self.add_via(via, Placement { orientation, offset: [at[0] + x, at[1] + y] })?;
        }
        Ok(Some(if layer == Some(top) { bottom } else { top }))
    }

    pub(super) fn add_via(&mut self, via: usize, placement: Placement) -> Result<(), FormatError> {
        let shapes = &self.library.vias.items[via].shapes;
        self.def.wires.extend(shapes.iter().map(|&shape| placement.place(shape)));
        self.check_shapes(0)
    }

    /// Returns whether there were any. `rule` is the net's.
    pub(super) fn add_wires(&mut self, wiring: Wiring, rule: Option<usize>) -> bool {
        let library = &*self.library;
        let of_rule = |rule: Option<usize>, layer: usize| {
            let own = rule
                .and_then(|rule| library.rules.items[rule].iter().find(|own| own.layer == layer));
            own.map_or(library.layers.items[layer].width, |own| own.width)
        };
        for &Piece { layer, ends, width } in &wiring.pieces {
            let width = match width {
                Width::Given(width) => width,
                Width::OfNet => of_rule(rule, layer),
                Width::Tapered(rule) => of_rule(rule, layer),
            };
            let usual = if wiring.is_special { 0 } else { width / 2 };
            let rect =
                Rect::of_wire(ends.map(|end| end.0), width, ends.map(|end| end.1.unwrap_or(usual)));
            self.def.wires.push(Shape { layer, rect });
        }
        !wiring.pieces.is_empty()
    }
}
