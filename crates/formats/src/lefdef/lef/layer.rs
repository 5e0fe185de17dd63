//! `LAYER`

use steinerpack_model::limits;

use super::{Library, close, length};
use crate::FormatError;
use crate::error::quote;
use crate::lefdef::tokens::Tokens;

/// A routing layer.
#[derive(Default)]
pub struct Layer {
    pub name: String,
    /// 0 for horizontal, 1 for vertical.
    pub axis: usize,
    /// Why it can have no wires, if it runs neither way.
    pub fault: Option<FormatError>,
    pub width: i64,
    /// Of the tracks, along x and along y. They count only if the DEF lists none.
    pub pitch: [i64; 2],
    pub offset: Option<[i64; 2]>,
    /// What the widest shapes need around them.
    pub largest_spacing: i64,
}

impl Library {
    pub(super) fn read_layer(&mut self, tokens: &mut Tokens<'_>) -> Result<(), FormatError> {
        tokens.inside = "a LAYER";
        let line = tokens.line();
        let mut layer = Layer { name: tokens.name("the layer's name")?, ..Layer::default() };
        let (mut routes, mut backside, mut axis) = (false, false, None);
        while !tokens.eat("END")? {
            match tokens.keyword()?.bytes() {
                b";" => continue,
                b"TYPE" => routes = tokens.is("ROUTING"),
                b"DIRECTION" => {
                    axis = ["HORIZONTAL", "VERTICAL"].iter().position(|name| tokens.is(name))
                }
                b"PROPERTY" => backside |= tokens.is("LEF58_BACKSIDE"),
                b"WIDTH" => layer.width = length(tokens)?,
                b"PITCH" => layer.pitch = one_or_two(tokens)?,
                b"OFFSET" => layer.offset = Some(one_or_two(tokens)?),
                b"SPACING" => layer.largest_spacing = layer.largest_spacing.max(length(tokens)?),
                b"SPACINGTABLE" if tokens.is("PARALLELRUNLENGTH") || tokens.is("TWOWIDTHS") => {
                    layer.largest_spacing = layer.largest_spacing.max(last_length(tokens)?);
                }
                // A table of currents goes on over several statements, one of them a `WIDTH`.
                b"ACCURRENTDENSITY" | b"DCCURRENTDENSITY" => {
                    tokens.skip()?;
                    if tokens.peek_number().is_none() {
                        tokens.skip_past("TABLEENTRIES")?;
                    }
                }
                _ => {}
            }
            tokens.skip_past(";")?;
        }
        close(tokens, &layer.name)?;

        let name = layer.name.clone();
        if !routes || backside {
            self.other_layers.define(&name, ());
        } else if self.layers.get(name.as_bytes()).is_none() {
            let fail = |why| tokens.error_on(line, format_args!("layer {} {why}", quote(&name)));
            layer.axis = axis.unwrap_or(0);
            layer.fault = axis
                .is_none()
                .then(|| fail("needs DIRECTION HORIZONTAL or VERTICAL to get wires".into()));
            if self.layers.items.len() == limits::LAYERS {
                return Err(fail(format!(
                    "is one too many: at most {} routing layers",
                    limits::LAYERS
                )));
            }
            self.layers.define(&name, layer);
        }
        Ok(())
    }
}

fn one_or_two(tokens: &mut Tokens<'_>) -> Result<[i64; 2], FormatError> {
    let first = length(tokens)?;
    Ok([first, if tokens.is(";") { first } else { length(tokens)? }])
}

/// A spacing table ends in its entry for the widest and longest shapes.
fn last_length(tokens: &mut Tokens<'_>) -> Result<i64, FormatError> {
    let mut last = 0;
    while !tokens.is(";") {
        match tokens.peek_number() {
            Some(_) => last = length(tokens)?,
            None => tokens.skip()?,
        }
    }
    Ok(last)
}
