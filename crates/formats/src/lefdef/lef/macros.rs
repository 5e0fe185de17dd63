//! `MACRO`: a standard cell, a block or a pad.

use super::geometry::Geometry;
use super::{Library, Named, close, length, point};
use crate::FormatError;
use crate::error::quote;
use crate::input::notes::Notes;
use crate::lefdef::shapes::{Position, Shape};
use crate::lefdef::tokens::Tokens;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Class {
    #[default]
    Cell,
    Block,
    Pad,
}

/// Its shapes are measured from its lower left corner.
#[derive(Default)]
pub struct Macro {
    pub class: Class,
    pub size: Position,
    pub pins: Named<MacroPin>,
    pub obstructions: Vec<Shape>,
}

#[derive(Default)]
pub struct MacroPin {
    pub is_output: bool,
    /// Of all its ports.
    pub shapes: Vec<Shape>,
}

impl Macro {
    pub fn shapes_mut(&mut self) -> impl Iterator<Item = &mut Shape> {
        self.pins.items.iter_mut().flat_map(|pin| &mut pin.shapes).chain(&mut self.obstructions)
    }
}

impl Library {
    pub(super) fn read_macro(
        &mut self,
        tokens: &mut Tokens<'_>,
        notes: &mut Notes,
    ) -> Result<(), FormatError> {
        tokens.inside = "a MACRO";
        let line = tokens.line();
        let (name, mut cell, mut origin) =
            (tokens.name("the macro's name")?, Macro::default(), [0, 0]);
        loop {
            match tokens.keyword()?.bytes() {
                b"END" => break,
                b"PIN" => {
                    let name = tokens.name("the pin's name")?;
                    cell.pins.define(&name, self.read_pin(tokens)?);
                    close(tokens, &name)?;
                }
                b"OBS" => cell.obstructions.extend(Geometry::read_block(self, tokens)?),
                b"DENSITY" => tokens.skip_past("END")?,
                b"TIMING" => tokens.skip_block(b"TIMING")?,
                b"CLASS" if tokens.is("BLOCK") => cell.class = Class::Block,
                b"CLASS" if tokens.is("PAD") => cell.class = Class::Pad,
                b"ORIGIN" => origin = point(tokens)?,
                b"SIZE" => {
                    let width = length(tokens)?;
                    tokens.expect("BY")?;
                    cell.size = [width, length(tokens)?];
                }
                b";" => {}
                _ => tokens.skip_past(";")?,
            }
        }
        cell.shapes_mut().for_each(|shape| shape.rect = shape.rect.moved(origin));
        if !self.macros.define(&name, cell) {
            let (place, name) = (tokens.place(line), quote(&name));
            notes.add(
                "macro",
                format_args!("{place}: macro {name} is defined again, and the first counts"),
            );
        }
        close(tokens, &name)
    }

    fn read_pin(&mut self, tokens: &mut Tokens<'_>) -> Result<MacroPin, FormatError> {
        let mut pin = MacroPin::default();
        loop {
            match tokens.keyword()?.bytes() {
                b"END" => return Ok(pin),
                b"PORT" => pin.shapes.extend(Geometry::read_block(self, tokens)?),
                b"DIRECTION" => {
                    pin.is_output = tokens.is("OUTPUT");
                    tokens.skip_past(";")?;
                }
                b";" => {}
                _ => tokens.skip_past(";")?,
            }
        }
    }
}
