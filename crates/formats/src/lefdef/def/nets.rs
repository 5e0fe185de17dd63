//! `NETS` and `SPECIALNETS`

use rustc_hash::FxHashMap;

use super::wiring::Wiring;
use super::{Def, Reader};
use crate::FormatError;
use crate::error::quote;
use crate::lefdef::shapes::Placement;
use crate::lefdef::tokens::Tokens;

/// Each net that the limits allow may have this many pins, on average.
const PINS_PER_NET: usize = 16;

/// A signal net.
#[derive(Default)]
pub struct DefNet {
    pub name: String,
    pub line: usize,
    pub terminals: Vec<Terminal>,
    pub is_clock: bool,
    /// The position of its non-default rule in the library.
    pub rule: Option<usize>,
    /// Vias alone are no wires: tools put those under pins that lie above the routing layers.
    pub has_wires: bool,
}

#[derive(Clone, Copy)]
pub struct Terminal {
    pub kind: TerminalKind,
    pub line: u32,
}

/// By positions in the design's and the macro's lists.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum TerminalKind {
    Cell { cell: u32, pin: u32 },
    Port(u32),
}

impl Reader<'_, '_> {
    pub(super) fn read_net(&mut self) -> Result<(), FormatError> {
        let (line, name) = (self.tokens.line(), self.tokens.name("the net's name")?);
        let mut net = DefNet { name, line, ..DefNet::default() };
        while self.tokens.eat("(")? {
            self.read_terminal(&mut net)?;
        }
        // Or the net would lose this pin and all after it.
        if self.tokens.peek().starts_with(b"(") {
            return Err(self.tokens.expected("a space after `(`"));
        }

        // The rule gives the width of the wires, but may be named after them.
        let (mut is_supply, mut wiring) = (false, Wiring::regular());
        while let Some(option) = self.next_option()? {
            match option.bytes() {
                b"USE" => {
                    net.is_clock = self.tokens.is("CLOCK");
                    is_supply = self.tokens.is("POWER") || self.tokens.is("GROUND");
                }
                b"NONDEFAULTRULE" => net.rule = Some(self.rule()?),
                b"ROUTED" | b"FIXED" | b"COVER" | b"NOSHIELD" => self.read_paths(&mut wiring)?,
                b"SUBNET" => {
                    while !self.tokens.is("+") && !self.tokens.is(";") {
                        if let b"ROUTED" | b"FIXED" | b"COVER" | b"NOSHIELD" =
                            self.tokens.keyword()?.bytes()
                        {
                            self.read_paths(&mut wiring)?;
                        }
                    }
                }
                _ => {}
            }
        }
        net.has_wires = self.add_wires(wiring, net.rule);
        if !is_supply && net.name != "MUSTJOIN" {
            let count = self.limits.check_nets(self.def.nets.len() + 1);
            count.map_err(|error| self.tokens.error_on(line, error))?;
            self.def.nets.push(net);
        }
        Ok(())
    }

    /// From after the `(`.
    fn read_terminal(&mut self, net: &mut DefNet) -> Result<(), FormatError> {
        let Self { tokens, def, library, limits, terminals, .. } = self;
        let (line, known) = (tokens.line().min(u32::MAX as usize) as u32, net.terminals.len());
        let mut add = |kind| net.terminals.push(Terminal { kind, line });
        let missing = |tokens: &Tokens<'_>, what: &str, place: &str| {
            let (net, name) = (quote(&net.name), tokens.shown());
            tokens.error(format_args!("net {net} names {what} {name}, which is not in {place}"))
        };
        let pin_of = |cell: usize, name: &[u8]| {
            let pins = &library.macros.items[def.cells.items[cell].kind].pins;
            // LEF and DEF may mark the bits of a bus differently.
            let rebracketed = |[open, close]: &[u8; 2]| {
                let swap = |&byte: &u8| match byte {
                    b'[' | b'<' => *open,
                    b']' | b'>' => *close,
                    _ => byte,
                };
                pins.position(&name.iter().map(swap).collect::<Vec<_>>())
            };
            let pin =
                pins.position(name).or_else(|| [b"[]", b"<>"].into_iter().find_map(rebracketed))?;
            Some(TerminalKind::Cell { cell: cell as u32, pin: pin as u32 })
        };

        if tokens.peek() == b"PIN" {
            tokens.skip()?;
            let port = def.ports.position(tokens.peek_name("a pin")?.as_bytes());
            add(TerminalKind::Port(port.ok_or_else(|| missing(tokens, "pin", "PINS"))? as u32));
        } else if tokens.eat("*")? {
            (0..def.cells.items.len()).filter_map(|cell| pin_of(cell, tokens.peek())).for_each(add);
            // The search counts as pins, whether or not it finds any.
            *terminals += def.cells.items.len();
        } else {
            let cell = def.cells.position(tokens.peek_name("a cell")?.as_bytes());
            let cell = cell.ok_or_else(|| missing(tokens, "cell", "COMPONENTS"))?;
            tokens.skip()?;
            let pin = pin_of(cell, tokens.peek_name("a pin")?.as_bytes());
            add(pin.ok_or_else(|| {
                let kind = library.macros.name_at(def.cells.items[cell].kind);
                missing(tokens, "pin", &format!("macro {}", quote(&kind)))
            })?);
        }

        *terminals += net.terminals.len() - known;
        let most = limits.nets.saturating_mul(PINS_PER_NET);
        if *terminals > most {
            return Err(tokens.error(format_args!("too large: at most {most} pins")));
        }
        tokens.skip()?;
        if tokens.eat("+")? {
            tokens.expect("SYNTHESIZED")?;
        }
        tokens.expect(")")
    }

    /// A pin belongs to the net that it names, even if that net does not list it.
    pub(super) fn connect_ports(&mut self) {
        let Def { nets, ports, .. } = &mut self.def;
        let mut is_listed = vec![false; ports.items.len()];
        for terminal in nets.iter().flat_map(|net| &net.terminals) {
            if let TerminalKind::Port(port) = terminal.kind {
                is_listed[port as usize] = true;
            }
        }

        let mut by_net = FxHashMap::<_, Vec<_>>::default();
        for (position, port) in ports
            .items
            .iter()
            .enumerate()
            .filter(|(at, port)| !is_listed[*at] && !port.shapes.is_empty())
        {
            by_net
                .entry(&port.net)
                .or_default()
                .push(Terminal { kind: TerminalKind::Port(position as u32), line: 0 });
        }
        nets.iter_mut()
            .for_each(|net| net.terminals.extend(by_net.remove(&net.name).unwrap_or_default()));
    }

    pub(super) fn read_special_net(&mut self) -> Result<(), FormatError> {
        let (name, before) = (self.tokens.name("the net's name")?, self.def.wires.len());
        while self.tokens.eat("(")? {
            self.tokens.skip_past(")")?;
        }
        let mut wiring = Wiring::special();
        while let Some(option) = self.next_option()? {
            match option.bytes() {
                b"ROUTED" | b"FIXED" | b"COVER" | b"SHIELD" => {
                    if option.bytes() == b"SHIELD" {
                        self.tokens.skip()?;
                    }
                    // The shapes may follow as options of their own.
                    if !self.tokens.is("+") {
                        self.read_paths(&mut wiring)?;
                    }
                }
                b"RECT" | b"POLYGON" => {
                    let shapes = self.layer_shapes()?;
                    self.def.wires.extend(shapes);
                }
                b"VIA" => {
                    let via = self.via()?;
                    if self.tokens.eat("+")? {
                        self.tokens.expect("MASK")?;
                        self.tokens.skip()?;
                    }
                    let orientation = self.optional_orientation()?.unwrap_or_default();
                    let mut offset = [0, 0];
                    while self.tokens.is("(") {
                        offset = self.point_after(offset)?.0;
                        self.add_via(via, Placement { orientation, offset })?;
                    }
                }
                _ => {}
            }
            self.check_shapes(0)?;
        }
        self.add_wires(wiring, None);
        if self.def.wires.len() > before {
            self.def.wired_special_nets.insert(name);
        }
        Ok(())
    }
}
