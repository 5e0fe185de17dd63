//! Parsing with errors that name the field and the line. Keeping track of either costs time, so
//! both are worked out only after something has failed.

use std::cell::OnceCell;
use std::collections::HashMap;
use std::fmt;
use std::marker::PhantomData;

use serde::de::{self, Deserialize, Deserializer, SeqAccess, Visitor};
use serde_json::value::RawValue;

use super::relaxed::make_strict;
use super::values::Object;
use crate::FormatError;
use crate::error::quote;

/// The text of a JSON document.
pub struct Document<'a> {
    written: &'a str,
    /// Made only if the text as written does not parse.
    strict: OnceCell<String>,
}

impl<'a> Document<'a> {
    pub fn new(written: &'a str) -> Self {
        Self { written, strict: OnceCell::new() }
    }

    fn text(&self) -> &str {
        self.strict.get().map_or(self.written, String::as_str)
    }

    pub fn parse<'d, T: Deserialize<'d>>(&'d self) -> Result<T, FormatError> {
        if let Ok(Object(value)) = serde_json::from_str(self.text()) {
            return Ok(value);
        }
        let mut parser = serde_json::Deserializer::from_str(
            self.strict.get_or_init(|| make_strict(self.written)),
        );
        let Object(value) = serde_path_to_error::deserialize(&mut parser).map_err(|error| {
            let path = error.path().to_string();
            let path = path.trim_end_matches(['?', '.']).escape_debug().to_string();
            let field = Some(path).filter(|path| !path.is_empty());
            FormatError { field, ..explain(error.inner()) }
        })?;
        parser.end().map_err(|error| explain(&error))?;
        Ok(value)
    }

    /// Gives an error the line of its field.
    pub fn locate(&self, error: FormatError) -> FormatError {
        let line = error.field.as_deref().and_then(|path| line_of(self.text(), path));
        FormatError { line, ..error }
    }
}

fn line_of(text: &str, path: &str) -> Option<usize> {
    let mut value = text;
    for step in path.split(['.', '[', ']']).filter(|step| !step.is_empty()) {
        value = match step.parse::<usize>() {
            Ok(index) => serde_json::from_str::<Vec<&RawValue>>(value).ok()?.get(index)?.get(),
            Err(_) => {
                serde_json::from_str::<HashMap<String, &RawValue>>(value).ok()?.get(step)?.get()
            }
        };
    }
    let before = text.get(..value.as_ptr().addr().checked_sub(text.as_ptr().addr())?)?;
    Some(before.matches('\n').count() + 1)
}

/// Rewords serde's message, which is the only place where it gives the names that it knows.
fn explain(error: &serde_json::Error) -> FormatError {
    let full = error.to_string();
    let message = full.rsplit_once(" at line ").map_or(full.as_str(), |(message, _)| message);
    let unknown =
        message.strip_prefix("unknown field `").and_then(|rest| rest.rsplit_once("`, expected "));
    let message = match unknown {
        Some((name, known)) => {
            let known: Vec<_> = known.split('`').skip(1).step_by(2).collect();
            format!("unknown field {}; {}", quote(name), suggest(name, &known))
        }
        None if error.is_eof() => "the document ends early; it seems truncated".into(),
        None if error.is_syntax() => {
            format!("not valid JSON: {message} in column {}", error.column())
        }
        None => message.chars().take(300).collect(),
    };
    FormatError::new(message).on_line(error.line().max(1))
}

/// Advice on a word that is not among the `known` ones.
pub fn suggest(word: &str, known: &[&str]) -> String {
    let word: String = word.chars().take(40).collect();
    let likeness = |name: &str| {
        let part = word.len() >= 3 && (name.contains(&word) || word.contains(name));
        strsim::normalized_damerau_levenshtein(&word, name) + if part { 0.4 } else { 0.0 }
    };
    match known.iter().max_by(|a, b| likeness(a).total_cmp(&likeness(b))) {
        Some(nearest) if likeness(nearest) >= 0.5 => format!("did you mean \"{nearest}\"?"),
        _ => format!("expected one of: {}", known.join(", ")),
    }
}

/// Parses a value that was left as text. The error has no line yet.
pub fn parse_part<'a, T: Deserialize<'a>>(part: &'a RawValue) -> Result<T, FormatError> {
    T::deserialize(part).map_err(|error| FormatError { line: None, ..explain(&error) })
}

/// Hands the items of a list to `take` one by one, so that the list is never built. `path` is
/// where the list stands in the document.
pub fn for_each<'a, T: Deserialize<'a>>(
    list: &'a RawValue,
    path: fmt::Arguments<'_>,
    take: impl FnMut(usize, T) -> Result<(), FormatError>,
) -> Result<(), FormatError> {
    let mut items = Items { position: None, take, item: PhantomData };
    list.deserialize_seq(&mut items).map_err(|error| match items.position {
        Some(position) => explain(&error).in_field(format_args!("{path}[{position}]")),
        None => explain(&error).in_field(path),
    })
}

struct Items<T, F> {
    position: Option<usize>,
    take: F,
    item: PhantomData<T>,
}

impl<'de, T, F> Visitor<'de> for &mut Items<T, F>
where
    T: Deserialize<'de>,
    F: FnMut(usize, T) -> Result<(), FormatError>,
{
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a list")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<(), A::Error> {
        for position in 0.. {
            self.position = Some(position);
            let Some(item) = list.next_element()? else { break };
            (self.take)(position, item).map_err(de::Error::custom)?;
        }
        Ok(())
    }
}
