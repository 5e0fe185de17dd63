//! The files of a design, each read as a stream, and how they are told apart.

use std::borrow::Cow;
use std::cell::Cell;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Cursor, Read};
use std::path::Path;

use flate2::bufread::MultiGzDecoder;

use super::tokens::{BYTE_ORDER_MARK, Tokens};
use crate::FormatError;
use crate::input::archive::{is_gzip, too_large};
use crate::input::text;

/// How many words from its start a file's kind must show within. Both kinds may start with the same few.
const TELLING_WORDS: usize = 200;

/// A file that can be opened more than once.
#[derive(Clone, Copy)]
pub enum Content<'a> {
    Bytes(&'a [u8]),
    Path(&'a Path),
}

/// A file, plain or gzipped, with the name that messages call it by.
#[derive(Clone)]
pub struct Source<'a> {
    pub name: String,
    pub content: Content<'a>,
}

/// A DEF, its LEFs in order, and a file of weights.
pub struct DesignFiles<'a> {
    pub def: Source<'a>,
    pub lefs: Vec<Source<'a>>,
    pub weights: Option<Source<'a>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Lef,
    Def,
}

/// The bytes that the files of one design may still unpack to.
#[derive(Clone)]
pub struct Allowance {
    limit: u64,
    left: Cell<u64>,
}

impl Allowance {
    pub fn new(limit: u64) -> Self {
        Self { limit, left: Cell::new(limit) }
    }
}

struct Counted<'a, R>(R, &'a Allowance);

impl<R: Read> Read for Counted<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let (count, Allowance { limit, left }) = (self.0.read(buffer)?, self.1);
        let rest = left.get().checked_sub(count as u64);
        left.set(
            rest.ok_or_else(|| io::Error::new(io::ErrorKind::FileTooLarge, too_large(*limit)))?,
        );
        Ok(count)
    }
}

impl<'a> Source<'a> {
    pub fn error(&self, message: impl std::fmt::Display) -> FormatError {
        FormatError::new(message).in_field(&self.name)
    }

    fn unreadable(&self, error: &io::Error) -> FormatError {
        match error.kind() {
            io::ErrorKind::FileTooLarge => FormatError { too_large: true, ..self.error(error) },
            io::ErrorKind::InvalidInput | io::ErrorKind::UnexpectedEof => {
                self.error(format_args!("the file is cut off or damaged: {error}"))
            }
            _ => self.error(error),
        }
    }

    /// All of the file, unpacked. Plain bytes in memory are not copied.
    pub(crate) fn read_all(&self, allowance: &Allowance) -> Result<Cow<'a, [u8]>, FormatError> {
        let size = match self.content {
            Content::Bytes(bytes) if !is_gzip(bytes) => return Ok(bytes.into()),
            Content::Bytes(_) => 0,
            Content::Path(path) => path.metadata().map_or(0, |file| file.len()),
        };
        let mut bytes = Vec::new();
        let _ = bytes.try_reserve_exact(size as usize + 1);
        self.open(allowance)?.read_to_end(&mut bytes).map_err(|error| self.unreadable(&error))?;
        Ok(bytes.into())
    }

    /// The file's text, unpacked as it is read.
    pub(crate) fn open<'s>(
        &'s self,
        allowance: &'s Allowance,
    ) -> Result<Box<dyn Read + 's>, FormatError> {
        let failed = |error| self.unreadable(&error);
        let mut reader: Box<dyn BufRead + 's> = match self.content {
            Content::Bytes(bytes) => Box::new(bytes),
            Content::Path(path) => Box::new(BufReader::new(File::open(path).map_err(failed)?)),
        };
        if is_gzip(reader.fill_buf().map_err(failed)?) {
            reader = Box::new(BufReader::new(MultiGzDecoder::new(reader)));
        }

        let head = reader.fill_buf().map_err(failed)?;
        if head.starts_with(BYTE_ORDER_MARK) {
            reader.consume(BYTE_ORDER_MARK.len());
        } else if !text::starts_as_8_bit_text(head) {
            // UTF-16 is too rare here to be worth streaming. Anything else gets its error.
            let mut bytes = Vec::new();
            Counted(reader, allowance).read_to_end(&mut bytes).map_err(failed)?;
            let text = text::decode(&bytes).map_err(|error| error.in_field(&self.name))?;
            return Ok(Box::new(Cursor::new(text.into_owned())));
        }
        Ok(Box::new(Counted(reader, allowance)))
    }

    pub(super) fn tokens<'s>(
        &'s self,
        allowance: &'s Allowance,
    ) -> Result<Tokens<'s>, FormatError> {
        Tokens::new(&self.name, self.open(allowance)?)
    }

    /// By its extension, or else by its first statements.
    pub fn kind(&self) -> Option<Kind> {
        match extension(&self.name).as_str() {
            "lef" | "tlef" => return Some(Kind::Lef),
            "def" => return Some(Kind::Def),
            _ => {}
        }
        let allowance = Allowance::new(1 << 24);
        let mut tokens = self.tokens(&allowance).ok()?;
        for _ in 0..TELLING_WORDS {
            // Tools write keywords in capitals, and a README that starts with "Design" does not.
            tokens.peek().iter().all(u8::is_ascii_uppercase).then_some(())?;
            match tokens.keyword().ok()?.bytes() {
                b"DESIGN" | b"TECHNOLOGY" | b"HISTORY" | b"DIEAREA" => return Some(Kind::Def),
                b"UNITS" if tokens.is("DISTANCE") => return Some(Kind::Def),
                b"UNITS"
                | b"LAYER"
                | b"MACRO"
                | b"SITE"
                | b"VIA"
                | b"PROPERTYDEFINITIONS"
                | b"MANUFACTURINGGRID"
                | b"CLEARANCEMEASURE"
                | b"USEMINSPACING" => return Some(Kind::Lef),
                b"VERSION"
                | b"NAMESCASESENSITIVE"
                | b"BUSBITCHARS"
                | b"DIVIDERCHAR"
                | b"NOWIREEXTENSIONATPIN" => tokens.skip_past(";").ok()?,
                _ => return None,
            }
        }
        None
    }
}

/// That of a file's name, in lower case and without `.gz`.
pub fn extension(name: &str) -> String {
    let name = name.to_ascii_lowercase();
    name.trim_end_matches(".gz").rsplit('.').next().unwrap_or_default().to_owned()
}

/// Whether a member of an archive holds the weights of nets: `weights`, `*.weights` or `weights.*`.
fn is_weights_file(name: &str) -> bool {
    let stem = name.split('.').next().unwrap_or_default();
    let is_other = ["lef", "tlef", "def"].contains(&extension(name).as_str());
    extension(name) == "weights" || stem.eq_ignore_ascii_case("weights") && !is_other
}

impl<'a> DesignFiles<'a> {
    /// Picks them from the members of an archive. `None` if there is neither a DEF nor a LEF.
    pub(crate) fn among(members: &'a [(String, Vec<u8>)]) -> Result<Option<Self>, FormatError> {
        let (mut defs, mut lefs, mut weights) = (Vec::new(), Vec::new(), Vec::new());
        for (name, bytes) in members {
            let source =
                Source { name: name.escape_debug().to_string(), content: Content::Bytes(bytes) };
            match source.kind() {
                _ if is_weights_file(name) => weights.push(source),
                Some(Kind::Def) => defs.push(source),
                Some(Kind::Lef) => lefs.push(source),
                None => {}
            }
        }
        for (files, what) in [(&defs, "DEF"), (&weights, "file of weights")] {
            if let [first, second, ..] = &files[..] {
                return Err(second.error(format_args!(
                    "a design has one {what}, and {} is another",
                    first.name
                )));
            }
        }
        match defs.pop() {
            Some(def) => Ok(Some(Self { def, lefs, weights: weights.pop() })),
            None if lefs.is_empty() => Ok(None),
            None => Err(FormatError::new("there is LEF, but no DEF with the placed design")),
        }
    }
}
