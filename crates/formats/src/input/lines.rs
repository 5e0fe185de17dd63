//! The lines and words of the plain-text formats. Nothing here allocates unless it fails.

use std::fmt::Display;
use std::ops::RangeInclusive;

use steinerpack_model::{Cost, limits};

use super::notes::Notes;
use crate::FormatError;
use crate::error::quote;

/// How many lines may stand above a header as its title.
const TITLE_LINES: usize = 10;

/// The lines of a text that are neither blank nor comments.
#[derive(Clone)]
pub struct Lines<'a> {
    rest: &'a str,
    number: usize,
}

impl<'a> Iterator for Lines<'a> {
    type Item = Line<'a>;

    fn next(&mut self) -> Option<Line<'a>> {
        loop {
            let rest = content(self.next_as_written()?);
            if !rest.is_empty() {
                return Some(Line { rest, number: self.number });
            }
        }
    }
}

impl<'a> Lines<'a> {
    pub fn new(text: &'a str) -> Self {
        Self { rest: text, number: 0 }
    }

    #[inline]
    fn next_as_written(&mut self) -> Option<&'a str> {
        // Most lines are a few bytes long, too short for `str::lines` to pay for its set-up.
        let end = self.rest.bytes().position(|byte| byte == b'\n');
        let (text, after) = self.rest.split_at(end.map_or(self.rest.len(), |end| end + 1));
        (self.rest, self.number) = (after, self.number + usize::from(!text.is_empty()));
        (!text.is_empty()).then_some(text)
    }

    pub fn peek(&self) -> Option<Line<'a>> {
        self.clone().next()
    }

    /// The next line, where a net's heading is due. A name may start like a comment, so the last of the
    /// comments above that line comes first if `is_heading` accepts it with that line after it.
    pub fn next_heading(
        &mut self,
        is_heading: impl Fn(Line<'a>, Line<'a>) -> bool,
    ) -> Option<Line<'a>> {
        let mut comment = None;
        loop {
            let rest = self.next_as_written()?.trim_ascii_start();
            let line = Line { rest, number: self.number };
            if is_comment(rest) {
                // Only what has a number after its first word can be a heading.
                if line.clone().nth(1).and_then(whole).is_some() {
                    comment = Some((line, self.clone()));
                }
            } else if !rest.is_empty() {
                return match comment {
                    Some((comment, after)) if is_heading(comment.clone(), line.clone()) => {
                        *self = after;
                        Some(comment)
                    }
                    _ => Some(line),
                };
            }
        }
    }

    /// The lines among which a header is looked for.
    pub fn top(&self) -> impl Iterator<Item = Line<'a>> + use<'a> {
        self.clone().take(TITLE_LINES + 1)
    }

    /// Passes over a title, up to the first line that `is_header` accepts, if there is one.
    pub fn skip_title(&mut self, is_header: impl Fn(Line<'a>) -> bool) {
        let title = self.top().position(is_header).unwrap_or(0);
        self.take(title).for_each(drop);
    }

    /// The next line, which should hold `what`.
    pub fn require(&mut self, what: impl Display) -> Result<Line<'a>, FormatError> {
        self.next().ok_or_else(|| self.ends_before(what))
    }

    /// For lines that have run out.
    pub fn ends_before(&self, what: impl Display) -> FormatError {
        FormatError::new(format!("the file ends before {what}")).on_line(self.number.max(1))
    }

    /// The rest of the next line, which must start with these space-separated keywords.
    pub fn after(&mut self, keywords: &str) -> Result<Line<'a>, FormatError> {
        let mut line = self.require(format_args!("`{keywords}`"))?;
        if line.eat(keywords) { Ok(line) } else { Err(line.expected(format_args!("`{keywords}`"))) }
    }

    /// Refuses anything after `what`.
    pub fn finish(mut self, what: impl Display) -> Result<(), FormatError> {
        self.next().map_or(Ok(()), |line| {
            Err(line.expected(format_args!("the end of the file after {what}")))
        })
    }
}

/// What is left of one line; iterates over its words.
#[derive(Clone)]
pub struct Line<'a> {
    rest: &'a str,
    pub number: usize,
}

impl<'a> Iterator for Line<'a> {
    type Item = &'a str;

    #[inline]
    fn next(&mut self) -> Option<&'a str> {
        let end = self.rest.bytes().position(|byte| byte.is_ascii_whitespace());
        let (word, rest) = self.rest.split_at(end.unwrap_or(self.rest.len()));
        self.rest = content(rest);
        (!word.is_empty()).then_some(word)
    }
}

impl<'a> Line<'a> {
    pub fn rest(&self) -> &'a str {
        self.rest.trim_ascii_end()
    }

    /// The word after the next `skipped`, even if it starts like a comment.
    pub fn word_as_written(&self, skipped: usize) -> Option<&'a str> {
        self.rest.split_ascii_whitespace().nth(skipped)
    }

    pub fn error(&self, message: impl Display) -> FormatError {
        FormatError::new(message).on_line(self.number)
    }

    pub fn expected(&self, what: impl Display) -> FormatError {
        match self.rest() {
            "" => self.error(format_args!("expected {what}, but the line ends")),
            rest => self.error(format_args!("expected {what}, found {}", quote(rest))),
        }
    }

    /// Passes over space-separated keywords, in any case, if they come next.
    pub fn eat(&mut self, keywords: &str) -> bool {
        let mut ahead = self.clone();
        let found = (keywords.split(' '))
            .all(|keyword| ahead.next().is_some_and(|word| word.eq_ignore_ascii_case(keyword)));
        if found {
            *self = ahead;
        }
        found
    }

    pub fn word(&mut self, what: impl Display) -> Result<&'a str, FormatError> {
        self.next().ok_or_else(|| self.expected(what))
    }

    pub fn integer<T>(
        &mut self,
        what: impl Display,
        range: RangeInclusive<T>,
    ) -> Result<T, FormatError>
    where
        T: TryFrom<i64> + PartialOrd + Display,
    {
        let before = self.clone();
        let Some(number) = self.next().and_then(whole) else { return Err(before.expected(what)) };
        T::try_from(number).ok().filter(|number| range.contains(number)).ok_or_else(|| {
            let (low, high) = (range.start(), range.end());
            self.error(format_args!("{what} must be between {low} and {high}, not {number}"))
        })
    }

    /// An integer that ends the line.
    pub fn last_integer<T>(
        mut self,
        what: impl Display,
        range: RangeInclusive<T>,
    ) -> Result<T, FormatError>
    where
        T: TryFrom<i64> + PartialOrd + Display,
    {
        let number = self.integer(&what, range)?;
        self.end(what).map(|()| number)
    }

    pub fn cost(&mut self, notes: &mut Notes) -> Result<Cost, FormatError> {
        let word = self.word("a cost")?;
        let exact = word.parse().map(|units| (Cost::whole(units), false));
        match exact.or_else(|_| Cost::parse_rounded(word)) {
            Ok((cost, is_rounded)) if cost <= Cost::whole(limits::COST) => {
                if is_rounded {
                    notes.rounded_cost(format_args!("line {}", self.number));
                }
                Ok(cost)
            }
            Ok(_) => Err(self.error(format_args!("a cost is at most {}", limits::COST))),
            Err(why) => Err(self.error(format_args!("{why}, found {}", quote(word)))),
        }
    }

    /// Refuses more words after `what`.
    pub fn end(&self, what: impl Display) -> Result<(), FormatError> {
        if self.rest.is_empty() {
            return Ok(());
        }
        Err(self.expected(format_args!("the end of the line after {what}")))
    }
}

/// A text from its first word on; nothing if that word opens a comment.
#[inline]
fn content(text: &str) -> &str {
    let text = text.trim_ascii_start();
    if is_comment(text) { "" } else { text }
}

#[inline]
pub fn is_comment(text: &str) -> bool {
    text.starts_with('#') || text.starts_with("//")
}

/// A whole number, also one written as `3.0` or `3e2`.
#[inline]
pub fn whole(word: &str) -> Option<i64> {
    word.parse().ok().or_else(|| whole_decimal(word))
}

#[cold]
fn whole_decimal(word: &str) -> Option<i64> {
    let (sign, size) = word.strip_prefix('-').map_or((1, word), |size| (-1, size));
    let (size, unit) = (size.parse::<Cost>().ok()?.millionths(), Cost::whole(1).millionths());
    Some(sign * i64::try_from(size / unit).ok()?).filter(|_| size % unit == 0)
}

/// Refuses a name that would not be read back as one word.
pub fn check_word(what: &str, name: &str) -> Result<(), FormatError> {
    if !name.is_empty() && !name.contains(|c: char| c.is_control() || c.is_whitespace()) {
        return Ok(());
    }
    let name = quote(name);
    Err(FormatError::new(format!(
        "the {what} name {name} is not one word, so only json can hold it"
    )))
}

/// Appends an integer without the cost of `write!`.
#[inline]
pub fn push_integer(out: &mut Vec<u8>, number: impl itoa::Integer) {
    // For so few bytes a loop is faster than a call to `memcpy`.
    itoa::Buffer::new().format(number).bytes().for_each(|digit| out.push(digit));
}
