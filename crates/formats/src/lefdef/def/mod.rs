//! DEF: a placed design, as far as it bears on global routing.

mod cells;
mod floorplan;
mod nets;
mod rules;
mod syntax;
mod wiring;

use rustc_hash::FxHashSet;

pub use self::cells::{Cell, Port};
pub use self::floorplan::TrackPattern;
pub use self::nets::{DefNet, Terminal, TerminalKind};
use super::lef::{Library, Named};
use super::shapes::{Rect, Shape};
use super::tokens::Tokens;
use crate::input::notes::Notes;
use crate::{FormatError, Limits};

/// What DEF assumes if it has no `UNITS`.
const DEFAULT_UNITS: i64 = 100;

#[derive(Default)]
pub struct Def {
    pub name: Option<String>,
    pub units_per_micron: i64,
    /// The box around the die, and the line that gives it.
    pub die: Option<(Rect, usize)>,
    /// By routing layer, those in its direction.
    pub tracks: Vec<Vec<TrackPattern>>,
    pub cells: Named<Cell>,
    /// The design's own pins.
    pub ports: Named<Port>,
    pub nets: Vec<DefNet>,
    /// With what lies outside a die that is no rectangle.
    pub blockages: Vec<Shape>,
    /// Power grids, fill, and the wires that nets have already.
    pub wires: Vec<Shape>,
    /// The names of the special nets that have wires.
    pub wired_special_nets: FxHashSet<String>,
}

struct Reader<'r, 's> {
    tokens: Tokens<'s>,
    /// The DEF adds its own vias and rules.
    library: &'r mut Library,
    limits: &'r Limits,
    notes: &'r mut Notes,
    def: Def,
    /// Of all nets so far.
    terminals: usize,
    /// The rectangles of all vias and pins so far.
    other_shapes: usize,
}

impl Def {
    /// Leaves the library in the DEF's units.
    pub fn read(
        tokens: Tokens<'_>,
        library: &mut Library,
        limits: &Limits,
        notes: &mut Notes,
    ) -> Result<Self, FormatError> {
        let def = Self { tracks: vec![Vec::new(); library.layers.items.len()], ..Self::default() };
        let mut reader =
            Reader { tokens, library, limits, notes, def, terminals: 0, other_shapes: 0 };
        if reader.tokens.at_end() {
            return Err(reader.tokens.error("the file is empty"));
        }
        while reader.statement()? {}
        reader.tokens.drain()?;
        reader.assume_units();
        reader.connect_ports();
        if let Some(line) = reader.tokens.first_rounded {
            let place = reader.tokens.place(line);
            reader.notes.say(format_args!("numbers are rounded to whole ones, first at {place}"));
        }
        Ok(reader.def)
    }
}

impl Reader<'_, '_> {
    /// False after `END DESIGN`.
    fn statement(&mut self) -> Result<bool, FormatError> {
        self.tokens.inside = "the design, without END DESIGN";
        if self.tokens.is("HISTORY") {
            return self.tokens.skip_text().map(|()| true);
        }
        let (line, keyword) = (self.tokens.line(), self.tokens.keyword()?);
        match keyword.bytes() {
            b"END" => return self.tokens.expect("DESIGN").map(|()| false),
            b"DESIGN" => self.def.name = Some(self.tokens.name("the design's name")?),
            b"UNITS" => self.read_units()?,
            b"DIEAREA" => self.read_die(line)?,
            b"TRACKS" => self.read_tracks()?,
            b"VIAS" => self.section("VIAS", Self::read_via)?,
            b"NONDEFAULTRULES" => self.section("NONDEFAULTRULES", Self::read_rule)?,
            b"COMPONENTS" => self.section("COMPONENTS", Self::read_cell)?,
            b"PINS" => self.section("PINS", Self::read_port)?,
            b"BLOCKAGES" => self.section("BLOCKAGES", Self::read_blockage)?,
            b"FILLS" => self.section("FILLS", Self::read_fill)?,
            b"SPECIALNETS" => self.section("SPECIALNETS", Self::read_special_net)?,
            b"NETS" => self.section("NETS", Self::read_net)?,
            b"PROPERTYDEFINITIONS"
            | b"REGIONS"
            | b"GROUPS"
            | b"SCANCHAINS"
            | b"SLOTS"
            | b"STYLES"
            | b"PINPROPERTIES"
            | b"CONSTRAINTS"
            | b"ASSERTIONS"
            | b"IOTIMINGS"
            | b"PARTITIONS"
            | b"TIMINGDISABLES"
            | b"FLOORPLANCONSTRAINTS"
            | b"DEFAULTCAP" => {
                self.tokens.skip_block(keyword.bytes())?;
            }
            b"BEGINEXT" => self.tokens.skip_past("ENDEXT")?,
            b"MACRO" | b"LAYER" => {
                return Err(self.tokens.error_on(line, "this is LEF, where DEF was expected"));
            }
            b";" => {}
            word if word.iter().all(u8::is_ascii_alphabetic) => self.tokens.skip_past(";")?,
            _ => return Err(self.tokens.error_on(line, "expected a DEF statement")),
        }
        Ok(true)
    }

    fn read_units(&mut self) -> Result<(), FormatError> {
        self.tokens.expect("DISTANCE")?;
        self.tokens.expect("MICRONS")?;
        if self.def.units_per_micron != 0 {
            return Err(self.tokens.error("UNITS must come once, and before the sections"));
        }
        let units = self.tokens.integer("the units in a micron", 1..=1_000_000)?;
        self.fix_units(units);
        Ok(())
    }

    fn fix_units(&mut self, units: i64) {
        self.def.units_per_micron = units;
        self.library.rescale(units);
    }

    fn assume_units(&mut self) {
        if self.def.units_per_micron == 0 {
            self.notes.say(format_args!(
                "the DEF has no UNITS, so a micron is {DEFAULT_UNITS} of its units"
            ));
            self.fix_units(DEFAULT_UNITS);
        }
    }

    /// `entry` reads from after the `-` up to the `;`. The announced count is only a hint.
    fn section(
        &mut self,
        name: &'static str,
        entry: fn(&mut Self) -> Result<(), FormatError>,
    ) -> Result<(), FormatError> {
        self.assume_units();
        self.tokens.inside = name;
        let (line, announced, mut found) = (self.tokens.line(), self.tokens.peek_number(), 0.0);
        self.tokens.skip_past(";")?;
        while !self.tokens.eat("END")? {
            if !self.tokens.eat("-")? {
                return Err(self.tokens.expected(format_args!("`-` or END {name}")));
            }
            entry(self)?;
            self.tokens.expect(";")?;
            self.check_shapes(0)?;
            found += 1.0;
        }

        if let Some(count) = announced.filter(|&count| count != found) {
            let place = self.tokens.place(line);
            self.notes
                .add(name, format_args!("{place} announces {count} {name}, but {found} follow"));
        }
        self.tokens.expect(name)
    }

    /// Refuses a design that would have too many rectangles with so many more.
    fn check_shapes(&self, more: usize) -> Result<(), FormatError> {
        let made = self.other_shapes + self.def.wires.len() + self.def.blockages.len();
        if more.saturating_add(made) > self.tokens.most_shapes(0) {
            return Err(self.tokens.error("too large: the DEF makes too many shapes for its size"));
        }
        Ok(())
    }
}
