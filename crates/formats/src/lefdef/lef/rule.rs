//! `NONDEFAULTRULE`

use super::{Library, close, length};
use crate::FormatError;
use crate::lefdef::tokens::Tokens;

/// The width and spacing of a net's wires on one layer.
#[derive(Clone, Copy)]
pub struct LayerRule {
    pub layer: usize,
    pub width: i64,
    /// 0 if none is given.
    pub spacing: i64,
}

impl Library {
    pub(super) fn read_rule(&mut self, tokens: &mut Tokens<'_>) -> Result<(), FormatError> {
        let (name, mut rules) = (tokens.name("the rule's name")?, Vec::new());
        loop {
            tokens.inside = "a NONDEFAULTRULE";
            match tokens.keyword()?.bytes() {
                b"END" => break,
                b"LAYER" => rules.extend(self.read_layer_rule(tokens)?),
                b"VIA" => self.read_via(tokens)?,
                b"SPACING" => tokens.skip_block(b"SPACING")?,
                b";" => {}
                _ => tokens.skip_past(";")?,
            }
        }
        self.rules.define(&name, rules);
        close(tokens, &name)
    }

    fn read_layer_rule(&self, tokens: &mut Tokens<'_>) -> Result<Option<LayerRule>, FormatError> {
        let (layer, mut width, mut spacing) = (self.layer(tokens)?, 0, 0);
        while !tokens.eat("END")? {
            match tokens.keyword()?.bytes() {
                b";" => continue,
                b"WIDTH" => width = length(tokens)?,
                b"SPACING" => spacing = length(tokens)?,
                _ => {}
            }
            tokens.skip_past(";")?;
        }
        tokens.skip()?;
        Ok(layer.map(|layer| LayerRule { layer, width, spacing }))
    }
}
