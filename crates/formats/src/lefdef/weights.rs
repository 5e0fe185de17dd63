//! The file of weights: one critical net a line, as `name weight [max_stretch]`.

use std::io::Read;

use rustc_hash::FxHashMap;
use steinerpack_model::limits;

use super::def::Def;
use super::files::{Allowance, Source};
use super::options::Stretch;
use crate::FormatError;
use crate::error::quote;
use crate::input::lines::Lines;
use crate::input::text;

#[derive(Clone, Copy)]
pub struct Priority {
    pub weight: u32,
    pub stretch: Option<Stretch>,
}

/// By the position of the net in the DEF.
pub type Priorities = FxHashMap<usize, Priority>;

pub fn read(
    file: &Source<'_>,
    def: &Def,
    allowance: &Allowance,
) -> Result<Priorities, FormatError> {
    let mut bytes = Vec::new();
    file.open(allowance)?.read_to_end(&mut bytes).map_err(|error| file.error(error))?;
    // A script that finds no critical net writes an empty file.
    if bytes.trim_ascii().is_empty() {
        return Ok(Priorities::default());
    }
    text::decode(&bytes)
        .and_then(|text| parse(&text, def))
        .map_err(|error| error.in_field(&file.name))
}

fn parse(text: &str, def: &Def) -> Result<Priorities, FormatError> {
    // A timer writes names without DEF's backslashes. The name as DEF has it prevails.
    let nets = || def.nets.iter().map(|net| &net.name).zip(0..);
    let plain = nets().map(|(name, position)| (name.replace('\\', ""), position));
    let positions: FxHashMap<_, usize> =
        plain.chain(nets().map(|(name, position)| (name.clone(), position))).collect();

    let mut priorities = Priorities::default();
    for (row, line) in Lines::new(text).enumerate() {
        let is_separator = |c: char| c.is_whitespace() || c == ',';
        // Some spreadsheets part their cells with semicolons, which in a name are escaped.
        let text = if line.rest().contains("\\;") {
            line.rest().into()
        } else {
            line.rest().replace(';', ",")
        };
        let words = text.split(is_separator).map(|word| word.trim_matches('"'));
        let words: Vec<_> = words
            .filter(|word| !word.is_empty())
            .take_while(|word| !word.starts_with('#'))
            .collect();
        let (name, weight, stretch) = match words[..] {
            [] => continue,
            [_, title, ..] if row == 0 && title.eq_ignore_ascii_case("weight") => continue,
            [name, weight] => (name, weight, None),
            [name, weight, stretch] => (name, weight, Some(stretch)),
            _ => return Err(line.error("expected a net, its weight, and maybe its max_stretch")),
        };

        let wrong = |expected: &str, found| {
            line.error(format_args!("expected {expected}, found {}", quote(found)))
        };
        let number =
            crate::input::lines::whole(weight).and_then(|number| u32::try_from(number).ok());
        let weight =
            number.filter(|number| (1..=limits::WEIGHT).contains(number)).ok_or_else(|| {
                wrong(&format!("a whole weight from 1 to {}", limits::WEIGHT), weight)
            })?;
        let stretch = stretch
            .map(|text| text.parse().map_err(|expected| wrong(expected, text)))
            .transpose()?;
        let net = positions
            .get(name)
            .ok_or_else(|| line.error(format_args!("the design has no net {}", quote(name))))?;
        if priorities.insert(*net, Priority { weight, stretch }).is_some() {
            return Err(line.error(format_args!("net {} is listed twice", quote(name))));
        }
    }
    Ok(priorities)
}
