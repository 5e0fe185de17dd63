//! What the nets and the routing share: for each net its name, and lines in round brackets.

use super::{error_at, error_at_end, filled_lines};
use crate::FormatError;
use crate::error::quote;
use crate::input::lines::is_comment;

/// Reads a part of a `text`, by which errors count their lines.
pub struct Blocks<'t, Lines> {
    text: &'t str,
    lines: Lines,
    name: &'t str,
}

pub fn blocks<'t>(text: &'t str, part: &'t str) -> Blocks<'t, impl Iterator<Item = &'t str>> {
    Blocks { text, lines: filled_lines(part), name: "" }
}

impl<'t, Lines: Iterator<Item = &'t str>> Blocks<'t, Lines> {
    /// The name of the next net, once its `(` has been passed. Before a `(`, even what starts like a
    /// comment is a name.
    pub fn next_net(&mut self) -> Result<Option<&'t str>, FormatError> {
        let mut above = None::<&str>;
        for line in self.lines.by_ref() {
            self.name = match (above, line.strip_suffix('(')) {
                (Some(name), Some("")) => name,
                (Some(name), _) if !is_comment(name) && is_comment(line) => continue,
                (Some(name), _) if !is_comment(name) => {
                    let message = format_args!(
                        "expected `(` after net {}, found {}",
                        quote(name),
                        quote(line)
                    );
                    return Err(error_at(self.text, line, message));
                }
                (_, Some(name)) if !name.is_empty() && !is_comment(name) => name.trim_ascii_end(),
                _ => {
                    above = Some(line);
                    continue;
                }
            };
            return Ok(Some(self.name));
        }
        match above.filter(|line| !is_comment(line)) {
            Some(name) => {
                Err(error_at_end(self.text, format_args!("the `(` of net {}", quote(name))))
            }
            None => Ok(None),
        }
    }

    /// The next line of the net, or `None` at its `)`.
    pub fn next_line(&mut self) -> Result<Option<&'t str>, FormatError> {
        let line = self.lines.find(|line| !is_comment(line)).ok_or_else(|| {
            error_at_end(self.text, format_args!("the `)` of net {}", quote(self.name)))
        })?;
        Ok(Some(line).filter(|&line| line != ")"))
    }
}
