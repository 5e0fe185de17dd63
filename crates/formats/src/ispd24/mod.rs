//! The formats of the ISPD 2024 global routing contest: resources in `.cap`, nets in `.net`, and the
//! routing.

mod blocks;
mod cap;
mod conversion;
mod nets;
pub mod routing;

use std::io::Read;

use steinerpack_model::Instance;

pub use self::cap::{check_extent, opens as opens_cap, write as write_cap};
pub use self::conversion::{check_contest_form, contest_capacities};
pub use self::nets::{opens as opens_nets, write as write_nets};
use crate::input::notes::Notes;
use crate::input::text;
use crate::lefdef::{Allowance, Content, Source, extension};
use crate::{FormatError, Limits};

pub const NEEDS_NETS: &str = "a .cap file needs its .net file: give it with --nets, as a part named \
    `nets`, or in one archive with it";

/// The two files of an instance.
pub struct ContestFiles<'a> {
    pub cap: Source<'a>,
    pub nets: Source<'a>,
}

impl<'a> ContestFiles<'a> {
    /// Picks them from the members of an archive, by their extensions or else their first lines. `None`
    /// if there is no `.cap` file.
    pub(crate) fn among(members: &'a [(String, Vec<u8>)]) -> Result<Option<Self>, FormatError> {
        let (mut caps, mut nets) = (Vec::new(), Vec::new());
        for (name, bytes) in members {
            let source =
                Source { name: name.escape_debug().to_string(), content: Content::Bytes(bytes) };
            match extension(name).as_str() {
                "cap" => caps.push(source),
                "net" | "nets" => nets.push(source),
                "lef" | "tlef" | "def" | "dat" => {}
                _ if opens_cap(&head(&source)) => caps.push(source),
                _ if opens_nets(&head(&source)) => nets.push(source),
                _ => {}
            }
        }
        if caps.is_empty() {
            return Ok(None);
        }
        for (files, what) in [(&caps, ".cap"), (&nets, ".net")] {
            if let [first, second, ..] = &files[..] {
                return Err(second.error(format_args!(
                    "an instance has one {what} file, and {} is another",
                    first.name
                )));
            }
        }
        let files = caps.pop().zip(nets.pop()).map(|(cap, nets)| Self { cap, nets });
        files.map(Some).ok_or_else(|| FormatError::new(NEEDS_NETS))
    }
}

/// The first few lines of a file, if it can be read.
fn head(source: &Source<'_>) -> String {
    let (allowance, mut bytes) = (Allowance::new(1 << 24), Vec::new());
    if let Ok(reader) = source.open(&allowance) {
        let _ = reader.take(4096).read_to_end(&mut bytes);
    }
    String::from_utf8_lossy(&bytes).into_owned()
}

/// Calls `parse` with the whole text of a file.
fn with_text<T>(
    source: &Source<'_>,
    allowance: &Allowance,
    parse: impl FnOnce(&str) -> Result<T, FormatError>,
) -> Result<T, FormatError> {
    let bytes = source.read_all(allowance)?;
    text::decode(&bytes).and_then(|text| parse(&text)).map_err(|error| error.in_field(&source.name))
}

pub fn read_contest(
    ContestFiles { cap, nets }: &ContestFiles<'_>,
    limits: &Limits,
) -> Result<Instance, FormatError> {
    let (allowance, limits) = (Allowance::new(limits.unpacked_bytes), &limits.capped());
    let soft = with_text(cap, &allowance, |text| cap::read(text, limits))?;
    let instance = with_text(nets, &allowance, |text| {
        let grid = soft.grid;
        let (layout, specs) = rayon::join(|| soft.into_layout(), || nets::read(text, grid, limits));
        Notes::default().into_instance(layout, specs?, None).map_err(|fault| {
            FormatError::invalid(fault, |error, net| error.on_line(nets::line_of_net(text, net)))
        })
    })?;
    limits.check_all_edges(instance.graph().edge_count())?;
    Ok(instance)
}

/// The lines of a text that are not blank, without the blanks around them.
fn filled_lines(text: &str) -> impl Iterator<Item = &str> + Clone {
    text.split('\n').map(str::trim_ascii).filter(|line| !line.is_empty())
}

/// An error about a part of a text, with its line.
fn error_at(text: &str, part: &str, message: impl std::fmt::Display) -> FormatError {
    let offset = part.as_ptr().addr().saturating_sub(text.as_ptr().addr()).min(text.len());
    let line = text.as_bytes()[..offset].iter().filter(|&&byte| byte == b'\n').count() + 1;
    FormatError::new(message).on_line(line)
}

/// The same about its last line.
fn error_at_end(text: &str, what: impl std::fmt::Display) -> FormatError {
    let end = text.trim_ascii_end();
    error_at(text, &end[end.len()..], format_args!("the file ends before {what}"))
}

/// Cuts a text into parts of about a megabyte that each end with the `)` of a net, for threads to share.
fn blocks_of_nets(text: &str) -> Vec<&str> {
    const BYTES: usize = if cfg!(test) { 40 } else { 1 << 20 };
    let (mut rest, mut blocks) = (text, Vec::new());
    while let Some(after) = rest.as_bytes().get(BYTES..)
        && let Some(found) =
            after.windows(3).position(|it| matches!(it, [b'\n', b')', b'\n' | b'\r']))
    {
        let (block, others) = rest.split_at(BYTES + found + 3);
        blocks.push(block);
        rest = others;
    }
    blocks.push(rest);
    blocks
}

/// Refuses a name that would not be read back as the name of a net.
fn check_name(name: &str) -> Result<(), FormatError> {
    let is_clean = |c: char| !c.is_control() && !"()".contains(c);
    if !name.is_empty() && name.trim() == name && name.chars().all(is_clean) {
        return Ok(());
    }
    let name = crate::error::quote(name);
    Err(FormatError::new(format!(
        "the net name {name} has round brackets, line breaks or blanks around it, which the ispd24 formats cannot hold"
    )))
}
