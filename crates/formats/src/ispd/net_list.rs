//! The nets of a `labyrinth` or `ispd` file.

use steinerpack_model::{Instance, Layout, NetId, NetSpec, VertexId, limits};

use crate::error::quote;
use crate::input::lines::{Line, Lines, whole};
use crate::input::notes::Notes;
use crate::{FormatError, Limits};

/// The contests of 2007 and 2008 did not ask for nets with more pins to be routed.
pub const MOST_CONTEST_PINS: usize = 1000;

/// How a file writes its nets. The first net decides for all, so that a wrong count of pins shows.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Form {
    /// `name pins`. If the first name is no number, none is: a stray pin would pass for a net.
    Short { numeric_names: bool },
    /// `name id pins`
    Numbered,
    /// `name id pins width`
    Wide,
    /// `name x1 y1 x2 y2`, without lines for the pins.
    OneLine,
}

impl Form {
    fn of(mut heading: Line<'_>) -> Self {
        let numeric_names = heading.next().and_then(whole).is_some();
        match heading.count() {
            0 | 1 => Self::Short { numeric_names },
            2 => Self::Numbered,
            3 => Self::Wide,
            _ => Self::OneLine,
        }
    }
}

/// The nets of a file, with the line on which each starts.
pub struct NetList {
    nets: Vec<NetSpec>,
    starts: Vec<usize>,
    form: Option<Form>,
}

impl NetList {
    /// Reads `num net` and the nets. `pin` reads up to so many `coordinates` of one pin, and is told whether
    /// they have a line of their own.
    pub fn read(
        lines: &mut Lines<'_>,
        coordinates: usize,
        most: &Limits,
        notes: &mut Notes,
        mut pin: impl FnMut(&mut Line<'_>, bool) -> Result<VertexId, FormatError>,
    ) -> Result<Self, FormatError> {
        let first = lines.after("num net")?;
        let count = first.clone().last_integer("the number of nets", 1..=limits::NETS)?;
        most.check_nets(count).map_err(|error| error.on_line(first.number))?;

        let mut list = Self { nets: Vec::new(), starts: Vec::new(), form: None };
        loop {
            let (position, mut ahead) = (list.nets.len() + 1, lines.clone());
            let what = format_args!("net {position} of the {count} announced");
            let heading =
                match ahead.next_heading(|line, next| list.is_heading(line, next, coordinates)) {
                    None if position <= count => return Err(ahead.ends_before(what)),
                    Some(line) if position <= count || list.may_go_on_with(line.clone()) => line,
                    _ => break,
                };
            *lines = ahead;
            most.check_nets(position).map_err(|error| error.on_line(heading.number))?;
            list.starts.push(heading.number);
            list.read_net(heading, lines, &mut pin, what)?;
        }

        notes.surplus(first.number, "nets", count, list.nets.len());
        Ok(list)
    }

    /// Whether a line past the nets announced starts one more. A stray pin or adjustment starts with a
    /// number, so a name that is one has to follow from the last.
    fn may_go_on_with(&self, mut line: Line<'_>) -> bool {
        let last = self.nets.last().and_then(|net| whole(&net.name));
        let is_name = line.next().and_then(whole).is_none_or(|name| name.checked_sub(1) == last);
        is_name && line.next().is_some()
    }

    /// Whether what looks like a comment is a heading: it has that form, and a pin follows it.
    fn is_heading(&self, comment: Line<'_>, next: Line<'_>, coordinates: usize) -> bool {
        let form = self.form.unwrap_or_else(|| Form::of(comment.clone()));
        let fits = |mut line: Line<'_>| form != Form::OneLine && heading(&mut line, form).is_ok();
        let words = next.clone().count();
        let is_pin = words <= comment.clone().count().min(coordinates)
            && next.clone().all(|word| whole(word).is_some());
        let is_bare_mark = matches!(comment.clone().next(), Some("#" | "//"));
        !is_bare_mark && words >= 2 && is_pin && fits(comment) && !fits(next)
    }

    fn read_net<'a>(
        &mut self,
        mut line: Line<'a>,
        lines: &mut Lines<'a>,
        pin: &mut impl FnMut(&mut Line<'_>, bool) -> Result<VertexId, FormatError>,
        what: std::fmt::Arguments<'_>,
    ) -> Result<(), FormatError> {
        let form = *self.form.get_or_insert_with(|| Form::of(line.clone()));
        let (mut net, pins) = heading(&mut line, form).map_err(|error| within(error, what))?;
        for position in 1..=pins {
            let mut read = || {
                let has_own_line = form != Form::OneLine;
                if has_own_line {
                    line = lines.require("a pin")?;
                }
                let terminal = pin(&mut line, has_own_line)?;
                if has_own_line || position == pins {
                    line.end("the pin")?;
                }
                Ok(terminal)
            };
            let terminal = read().map_err(|error| {
                within(
                    error,
                    format_args!("pin {position} of the {pins} of net {}", quote(&net.name)),
                )
            })?;
            net.terminals.push(terminal);
        }
        self.nets.push(net);
        Ok(())
    }

    pub fn has_widths(&self) -> bool {
        self.form == Some(Form::Wide)
    }

    pub fn count(&self) -> usize {
        self.nets.len()
    }

    /// The nets that the contests excuse, numbered as in the instance.
    pub fn excused(&self) -> Vec<NetId> {
        let pins = self.nets.iter().map(|net| net.terminals.len()).filter(|&pins| pins > 0);
        let large = pins.enumerate().filter(|&(_, pins)| pins > MOST_CONTEST_PINS);
        large.map(|(net, _)| NetId::new(net)).collect()
    }

    pub fn into_instance(self, layout: Layout, notes: Notes) -> Result<Instance, FormatError> {
        notes.into_instance(layout, self.nets, None).map_err(|fault| {
            FormatError::invalid(fault, |error, net| error.on_line(self.starts[net.index()]))
        })
    }
}

/// A net without its terminals yet, and how many pins it announces.
fn heading(line: &mut Line<'_>, form: Form) -> Result<(NetSpec, usize), FormatError> {
    let whole_line = line.clone();
    let name = line.word("the net's name")?;
    let number = match form {
        Form::Short { numeric_names: false } if whole(name).is_some() => {
            return Err(whole_line.expected("a net's name and its number of pins"));
        }
        Form::Short { .. } | Form::OneLine => whole(name),
        Form::Numbered | Form::Wide => Some(line.integer("the net's id", i64::MIN..=i64::MAX)?),
    };
    let (mut pins, mut demand) = (2, 1);
    if form != Form::OneLine {
        pins = line.integer("the number of pins", 0..=u32::MAX as usize)?;
        if form == Form::Wide {
            demand = line.integer("the net's width", 1..=limits::DEMAND)?;
        }
        line.end("the net's heading")?;
    }

    // The count is only a claim until the pins have been read.
    let terminals = Vec::with_capacity(pins.min(1024));
    Ok((NetSpec { number, ..NetSpec::new(name.to_owned(), terminals, demand) }, pins))
}

/// Says what was being read, which is what gives a wrong count away.
fn within(error: FormatError, what: std::fmt::Arguments<'_>) -> FormatError {
    FormatError { message: format!("{} (reading {what})", error.message), ..error }
}
