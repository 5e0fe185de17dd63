//! `VIAS` and `NONDEFAULTRULES`

use super::Reader;
use super::syntax::{coordinate, width};
use crate::FormatError;
use crate::error::quote;
use crate::lefdef::lef::{LayerRule, Via, ViaArray};
use crate::lefdef::shapes::FURTHEST;

impl Reader<'_, '_> {
    pub(super) fn read_via(&mut self) -> Result<(), FormatError> {
        let name = self.tokens.name("the via's name")?;
        let (mut via, mut array) = (Via::default(), ViaArray::default());
        while let Some(option) = self.next_option()? {
            match option.bytes() {
                b"RECT" | b"POLYGON" => via.shapes.extend(self.layer_shapes()?),
                other => array.read(other, (self.library, &mut self.tokens), coordinate)?,
            }
            self.check_shapes(via.shapes.len())?;
        }
        via.shapes.extend(array.shapes());
        if via.shapes.iter().any(|shape| (0..2).any(|axis| shape.rect.extent(axis) > 2 * FURTHEST))
        {
            return Err(self
                .tokens
                .error(format_args!("via {} is larger than any die", quote(&name))));
        }
        self.other_shapes += via.shapes.len();
        self.library.vias.define(&name, via);
        Ok(())
    }

    pub(super) fn read_rule(&mut self) -> Result<(), FormatError> {
        let (name, mut rules) = (self.tokens.name("the rule's name")?, Vec::new());
        while let Some(option) = self.next_option()? {
            if option.bytes() == b"LAYER" {
                let (layer, mut sizes) = (self.library.layer(&mut self.tokens)?, [0, 0]);
                while !self.tokens.is("+") && !self.tokens.is(";") {
                    match self.tokens.keyword()?.bytes() {
                        b"WIDTH" => sizes[0] = width(&mut self.tokens)?,
                        b"SPACING" => sizes[1] = width(&mut self.tokens)?,
                        _ => {}
                    }
                }
                rules.extend(layer.map(|layer| LayerRule {
                    layer,
                    width: sizes[0],
                    spacing: sizes[1],
                }));
            }
        }
        self.library.rules.define(&name, rules);
        Ok(())
    }

    /// The position in the library of the rule that the next word names.
    pub(super) fn rule(&mut self) -> Result<usize, FormatError> {
        let rule = self.library.rules.position(self.tokens.peek_name("a rule")?.as_bytes());
        let unknown =
            || format!("rule {} is neither in NONDEFAULTRULES nor in any LEF", self.tokens.shown());
        let rule = rule.ok_or_else(|| self.tokens.error(unknown()))?;
        self.tokens.skip().map(|()| rule)
    }
}
