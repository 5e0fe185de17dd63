//! `COMPONENTS` and `PINS`

use super::Reader;
use crate::FormatError;
use crate::error::quote;
use crate::lefdef::shapes::{Placement, Shape};

/// An instance of a macro.
pub struct Cell {
    /// Its position in the library.
    pub kind: usize,
    pub placement: Placement,
}

/// A pin of the design itself.
#[derive(Default)]
pub struct Port {
    pub line: usize,
    pub net: String,
    pub is_input: bool,
    pub is_placed: bool,
    /// Where they lie on the die.
    pub shapes: Vec<Shape>,
}

impl Reader<'_, '_> {
    pub(super) fn read_cell(&mut self) -> Result<(), FormatError> {
        let (line, name) = (self.tokens.line(), self.tokens.name("the cell's name")?);
        let kind =
            self.library.macros.position(self.tokens.peek_name("the cell's macro")?.as_bytes());
        let kind = kind.ok_or_else(|| {
            let (cell, kind) = (quote(&name), self.tokens.shown());
            self.tokens.error(format_args!("cell {cell} is of macro {kind}, which is in no LEF"))
        })?;

        let mut placed = None;
        while let Some(option) = self.next_option()? {
            if let b"PLACED" | b"FIXED" | b"COVER" = option.bytes() {
                placed = Some(self.placement()?);
            }
        }
        let fail = |why| self.tokens.error_on(line, format_args!("cell {} {why}", quote(&name)));
        let Placement { offset, orientation } = placed.ok_or_else(|| fail("is not placed"))?;
        let placement =
            Placement::of_cell(self.library.macros.items[kind].size, offset, orientation);
        if !self.def.cells.define(&name, Cell { kind, placement }) {
            return Err(fail("is listed twice"));
        }
        Ok(())
    }

    pub(super) fn read_port(&mut self) -> Result<(), FormatError> {
        let mut port = Port { line: self.tokens.line(), ..Port::default() };
        let name = self.tokens.name("the pin's name")?;
        // Each `PORT` has its own shapes and its own place, in either order.
        let (mut shapes, mut placed) = (Vec::new(), None::<Placement>);
        loop {
            let option = self.next_option()?;
            match option.as_ref().map(|option| option.bytes()) {
                Some(b"NET") => port.net = self.tokens.name("the pin's net")?,
                Some(b"DIRECTION") => port.is_input = self.tokens.is("INPUT"),
                Some(b"LAYER" | b"POLYGON") => shapes.extend(self.layer_shapes()?),
                Some(b"VIA") => {
                    let via = self.via()?;
                    if self.tokens.eat("MASK")? {
                        self.tokens.skip()?;
                    }
                    let at = Placement { offset: self.point()?, ..Placement::default() };
                    shapes.extend(
                        self.library.vias.items[via].shapes.iter().map(|&shape| at.place(shape)),
                    );
                }
                Some(b"PLACED" | b"FIXED" | b"COVER") => placed = Some(self.placement()?),
                Some(b"PORT") | None => {
                    let shapes = std::mem::take(&mut shapes);
                    if let Some(placement) = placed.take() {
                        port.is_placed = true;
                        port.shapes.extend(shapes.into_iter().map(|shape| placement.place(shape)));
                    }
                }
                _ => {}
            }
            self.check_shapes(shapes.len() + port.shapes.len())?;
            if option.is_none() {
                break;
            }
        }
        let line = port.line;
        self.other_shapes += port.shapes.len();
        if !self.def.ports.define(&name, port) {
            return Err(self
                .tokens
                .error_on(line, format_args!("pin {} is listed twice", quote(&name))));
        }
        Ok(())
    }
}
