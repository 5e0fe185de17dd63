//! The words of a LEF or DEF file, read through a small buffer.

use std::fmt::Display;
use std::io::{self, Read};
use std::ops::RangeInclusive;

use crate::FormatError;
use crate::error::quote;

pub const BYTE_ORDER_MARK: &[u8] = "\u{feff}".as_bytes();
const BUFFER: usize = 1 << 17;
/// Only a quote that is never closed makes a longer word.
const LONGEST_WORD: usize = 1 << 22;
const LONGEST_KEYWORD: usize = 24;
const LEAST_SHAPES: usize = 2_000_000;
const BYTES_PER_SHAPE: usize = 4;

/// A word in capitals. One too long to be a keyword matches none.
#[derive(Clone, Copy)]
pub struct Keyword([u8; LONGEST_KEYWORD], usize);

impl Keyword {
    #[inline]
    pub fn bytes(&self) -> &[u8] {
        &self.0[..self.1]
    }
}

/// Always holds the next word, which is empty at the end of the file.
pub struct Tokens<'s> {
    file: &'s str,
    reader: Box<dyn Read + 's>,
    buffer: Vec<u8>,
    /// The next word is `buffer[start..end]`, and the buffer is filled up to `filled`.
    start: usize,
    end: usize,
    filled: usize,
    bytes_read: usize,
    /// The lines on which the next word starts and ends.
    line: usize,
    end_line: usize,
    /// What is being read, for the message about a file that is cut off.
    pub inside: &'static str,
    /// The line of the first number that `integer` has rounded.
    pub first_rounded: Option<usize>,
}

impl<'s> Tokens<'s> {
    pub fn new(file: &'s str, reader: Box<dyn Read + 's>) -> Result<Self, FormatError> {
        let buffer = vec![0; BUFFER];
        let (start, end, filled, line, end_line) = (0, 0, 0, 1, 1);
        let mut tokens = Self {
            file,
            reader,
            buffer,
            start,
            end,
            filled,
            bytes_read: 0,
            line,
            end_line,
            inside: "a statement",
            first_rounded: None,
        };
        tokens.advance()?;
        Ok(tokens)
    }

    #[inline]
    pub fn peek(&self) -> &[u8] {
        &self.buffer[self.start..self.end]
    }

    pub fn at_end(&self) -> bool {
        self.start == self.end
    }

    pub fn line(&self) -> usize {
        self.line
    }

    /// How many rectangles this file and those before it may have made so far. An array of vias can make any number from a
    /// few words, so they are held to the file's size.
    pub fn most_shapes(&self, earlier_bytes: usize) -> usize {
        LEAST_SHAPES + (earlier_bytes + self.bytes_read) / BYTES_PER_SHAPE
    }

    pub fn bytes_read(&self) -> usize {
        self.bytes_read
    }

    pub fn error(&self, message: impl Display) -> FormatError {
        self.error_on(self.line, message)
    }

    pub fn error_on(&self, line: usize, message: impl Display) -> FormatError {
        FormatError::new(message).in_field(self.file).on_line(line)
    }

    /// A line of this file, as notes name it.
    pub fn place(&self, line: usize) -> String {
        format!("{}, line {line}", self.file)
    }

    /// The next word as messages show it.
    pub fn shown(&self) -> String {
        quote(&String::from_utf8_lossy(self.peek()))
    }

    #[cold]
    pub fn expected(&self, what: impl Display) -> FormatError {
        match self.at_end() {
            true => self.cut_off(),
            false => self.error(format_args!("expected {what}, found {}", self.shown())),
        }
    }

    #[cold]
    fn cut_off(&self) -> FormatError {
        self.error(format_args!("the file ends inside {}; it seems to be cut off", self.inside))
    }

    /// Moves what is still needed to the front of the buffer and reads on. False at the end.
    #[cold]
    fn refill(&mut self) -> Result<bool, FormatError> {
        self.buffer.copy_within(self.start..self.filled, 0);
        (self.end, self.filled, self.start) = (self.end - self.start, self.filled - self.start, 0);
        if self.filled >= LONGEST_WORD {
            return Err(self.error("a word or a quoted string does not end"));
        }
        if self.filled == self.buffer.len() {
            self.buffer.resize(2 * self.filled, 0);
        }
        loop {
            let error = match self.reader.read(&mut self.buffer[self.filled..]) {
                Ok(count) => {
                    self.filled += count;
                    self.bytes_read += count;
                    return Ok(count > 0);
                }
                Err(error) => error,
            };
            match error.kind() {
                io::ErrorKind::Interrupted => {}
                io::ErrorKind::FileTooLarge => {
                    return Err(FormatError { too_large: true, ..self.error(error) });
                }
                _ => {
                    return Err(self.error(format_args!("the file is cut off or damaged: {error}")));
                }
            }
        }
    }

    /// The byte after the word so far.
    #[inline(always)]
    fn byte(&mut self) -> Result<Option<u8>, FormatError> {
        if self.end == self.filled && !self.refill()? {
            return Ok(None);
        }
        Ok(Some(self.buffer[self.end]))
    }

    /// Passes white space and comments. A line ends in LF, CRLF or CR.
    #[inline]
    fn skip_blanks(&mut self) -> Result<(), FormatError> {
        let (mut in_comment, mut last) = (false, 0);
        loop {
            self.start = self.end;
            let Some(byte) = self.byte()? else { return Ok(()) };
            match byte {
                b'\n' | b'\r' => {
                    self.end_line += usize::from((last, byte) != (b'\r', b'\n'));
                    in_comment = false;
                }
                b'#' => in_comment = true,
                _ if byte > b' ' && !in_comment => return Ok(()),
                _ => {}
            }
            (last, self.end) = (byte, self.end + 1);
        }
    }

    fn advance(&mut self) -> Result<(), FormatError> {
        loop {
            self.skip_blanks()?;
            let Some(first) = self.byte()? else { return Ok(()) };
            self.line = self.end_line;
            return match first {
                b'"' => self.take_string(),
                b';' => {
                    self.end += 1;
                    Ok(())
                }
                _ if first == BYTE_ORDER_MARK[0] && self.take_byte_order_mark()? => continue,
                _ => self.take_word(),
            };
        }
    }

    /// Files that were joined with `cat` have these in the middle. What only starts like one starts a word.
    #[cold]
    fn take_byte_order_mark(&mut self) -> Result<bool, FormatError> {
        for &byte in BYTE_ORDER_MARK {
            if self.byte()? != Some(byte) {
                return Ok(false);
            }
            self.end += 1;
        }
        Ok(true)
    }

    /// A semicolon ends a word even without a space before it, unless it is escaped.
    #[inline]
    fn take_word(&mut self) -> Result<(), FormatError> {
        loop {
            let rest = &self.buffer[self.end..self.filled];
            match rest.iter().position(|&byte| byte <= b' ' || byte == b';') {
                Some(length) => self.end += length,
                None => {
                    self.end = self.filled;
                    if self.refill()? {
                        continue;
                    }
                    return Ok(());
                }
            }
            if self.buffer[self.end] != b';' || self.buffer[self.end - 1] != b'\\' {
                return Ok(());
            }
            self.end += 1;
        }
    }

    fn take_string(&mut self) -> Result<(), FormatError> {
        self.end += 1;
        let mut escaped = false;
        loop {
            let byte = self.byte()?.ok_or_else(|| {
                self.error("the file ends inside this quoted string; it seems to be cut off")
            })?;
            self.end += 1;
            self.end_line += usize::from(byte == b'\n');
            if byte == b'"' && !escaped {
                return Ok(());
            }
            escaped = byte == b'\\' && !escaped;
        }
    }

    /// Passes a word that has to be there.
    #[inline]
    pub fn skip(&mut self) -> Result<(), FormatError> {
        if self.at_end() { Err(self.cut_off()) } else { self.advance() }
    }

    #[inline]
    pub fn is(&self, keyword: &str) -> bool {
        self.peek().eq_ignore_ascii_case(keyword.as_bytes())
    }

    #[inline]
    pub fn eat(&mut self, keyword: &str) -> Result<bool, FormatError> {
        if self.is(keyword) { self.advance().map(|()| true) } else { Ok(false) }
    }

    #[inline]
    pub fn expect(&mut self, keyword: &str) -> Result<(), FormatError> {
        if self.eat(keyword)? { Ok(()) } else { Err(self.expected(format_args!("`{keyword}`"))) }
    }

    pub fn peek_keyword(&self) -> Keyword {
        let mut keyword = Keyword([0; LONGEST_KEYWORD], self.peek().len().min(LONGEST_KEYWORD));
        for (capital, byte) in keyword.0.iter_mut().zip(self.peek()) {
            *capital = byte.to_ascii_uppercase();
        }
        keyword
    }

    pub fn keyword(&mut self) -> Result<Keyword, FormatError> {
        let keyword = self.peek_keyword();
        self.skip().map(|()| keyword)
    }

    /// The next word as a name, without passing it. Escapes stay as they are written.
    #[inline]
    pub fn peek_name(&self, what: &str) -> Result<&str, FormatError> {
        match str::from_utf8(self.peek()) {
            Ok("" | ";") => Err(self.expected(what)),
            Ok(name) => Ok(name),
            Err(_) => Err(self.error(format_args!("the name {} is not UTF-8", self.shown()))),
        }
    }

    pub fn name(&mut self, what: &str) -> Result<String, FormatError> {
        let name = self.peek_name(what)?.to_owned();
        self.advance().map(|()| name)
    }

    pub fn peek_number(&self) -> Option<f64> {
        str::from_utf8(self.peek()).ok()?.parse().ok().filter(|number: &f64| number.is_finite())
    }

    /// Some tools write whole numbers with a fraction of zero; any fraction is rounded.
    #[inline]
    pub fn integer(&mut self, what: &str, range: RangeInclusive<i64>) -> Result<i64, FormatError> {
        let (sign, digits) = self.peek().strip_prefix(b"-").map_or((1, self.peek()), |d| (-1, d));
        let number = if (1..16).contains(&digits.len()) && digits.iter().all(u8::is_ascii_digit) {
            sign * digits.iter().fold(0, |number, digit| 10 * number + i64::from(digit - b'0'))
        } else {
            let written = self.peek_number().ok_or_else(|| self.expected(what))?;
            if written.fract() != 0.0 {
                self.first_rounded.get_or_insert(self.line);
            }
            written.round() as i64
        };
        if !range.contains(&number) {
            let (least, most) = range.into_inner();
            return Err(self.expected(format_args!("{what} from {least} to {most}")));
        }
        self.advance().map(|()| number)
    }

    /// Passes everything up to and with the next `word`.
    pub fn skip_past(&mut self, word: &str) -> Result<(), FormatError> {
        while !self.eat(word)? {
            self.skip()?;
        }
        Ok(())
    }

    /// Passes everything up to and with `END` and this name.
    pub fn skip_block(&mut self, name: &[u8]) -> Result<(), FormatError> {
        loop {
            self.skip_past("END")?;
            if self.peek().eq_ignore_ascii_case(name) {
                return self.advance();
            }
        }
    }

    /// Reads to the end of the file, where a gzipped one has its checksum.
    pub fn drain(&mut self) -> Result<(), FormatError> {
        loop {
            (self.start, self.end) = (self.filled, self.filled);
            if !self.refill()? {
                return Ok(());
            }
        }
    }

    /// Passes the next word and the free text after it, up to and with a semicolon. Quotes and `#`
    /// mean nothing there.
    pub fn skip_text(&mut self) -> Result<(), FormatError> {
        loop {
            self.start = self.end;
            let byte = self.byte()?.ok_or_else(|| self.cut_off())?;
            self.end += 1;
            self.end_line += usize::from(byte == b'\n');
            if byte == b';' {
                return self.advance();
            }
        }
    }
}
