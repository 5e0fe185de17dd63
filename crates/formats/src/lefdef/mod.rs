//! Placed designs: LEF and DEF in, route guides and markers out.

mod def;
mod derive;
mod files;
pub mod guides;
mod lef;
pub mod markers;
mod options;
mod shapes;
mod tokens;
mod weights;

use steinerpack_model::Instance;

use self::def::Def;
pub use self::files::{Allowance, Content, DesignFiles, Kind, Source, extension};
use self::lef::Library;
pub use self::options::{Adjustment, DEFAULT_GAP, DesignOptions, Stretch};
use crate::input::notes::Notes;
use crate::{FormatError, Limits};

pub const NEEDS_LEF: &str = "a DEF needs the LEF of its technology and its cells: give them with \
    --lef, as parts named `lef`, or in one archive with it";

/// Reads a design, and derives its gcells, capacities and nets.
pub fn read_design(
    files: &DesignFiles<'_>,
    options: &DesignOptions,
    limits: &Limits,
) -> Result<Instance, FormatError> {
    if files.lefs.is_empty() {
        return Err(FormatError::new(NEEDS_LEF));
    }
    let allowance = Allowance::new(limits.unpacked_bytes);
    let limits = &limits.capped();
    let mut notes = Notes::default();
    let mut library = Library::read(&files.lefs, &allowance, &mut notes)?;
    let def = Def::read(files.def.tokens(&allowance)?, &mut library, limits, &mut notes)?;
    let priorities = files.weights.as_ref().map(|file| weights::read(file, &def, &allowance));
    let priorities = priorities.transpose()?.unwrap_or_default();

    let placed = derive::Placed { file: &files.def.name, library: &library, def: &def };
    let instance = placed.derive(options, &priorities, limits, notes)?;
    limits.check_all_edges(instance.graph().edge_count())?;
    Ok(instance)
}
