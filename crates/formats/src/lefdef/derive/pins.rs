//! The nets that need a route, and the metal of their pins.

use super::Placed;
use super::stack::Stack;
use crate::FormatError;
use crate::error::quote;
use crate::lefdef::def::{DefNet, Terminal, TerminalKind};
use crate::lefdef::lef::Class;
use crate::lefdef::shapes::{Placement, Rect, Shape};

/// All pins together may have this many shapes, and so many more for each.
const LEAST_SHAPES: usize = 10_000_000;
const SHAPES_PER_PIN: usize = 64;

pub struct RoutedNet<'a> {
    pub net: &'a DefNet,
    /// In the DEF.
    pub position: usize,
    driver: usize,
}

impl<'a> RoutedNet<'a> {
    /// Those with two pins or more, and no wires yet.
    pub fn all(placed: Placed<'a>) -> Vec<Self> {
        let nets = placed.def.nets.iter().enumerate();
        let open = nets.filter(|(_, net)| net.terminals.len() > 1 && !placed.is_wired(net));
        open.map(|(position, net)| {
            let driver = net.terminals.iter().position(|&terminal| placed.pin(terminal).drives);
            Self { net, position, driver: driver.unwrap_or(0) }
        })
        .collect()
    }

    /// The driver first, then the others in their order.
    pub fn terminals(&self) -> impl Iterator<Item = Terminal> + use<'a> {
        let (before, from) = self.net.terminals.split_at(self.driver);
        from[..1].iter().chain(before).chain(&from[1..]).copied()
    }
}

/// A pin of a cell or of the design.
pub struct Pin<'a> {
    unplaced: &'a [Shape],
    placement: Placement,
    drives: bool,
    /// The outline of its block or pad.
    pub block: Option<Rect>,
}

impl Pin<'_> {
    pub fn shapes(&self) -> impl Iterator<Item = Shape> + Clone {
        self.unplaced.iter().map(|&shape| self.placement.place(shape))
    }

    fn lowest_layer(&self) -> Option<usize> {
        self.unplaced.iter().map(|shape| shape.layer).min()
    }

    /// The parts that a route may end at: those on the die, and not above the net's `top` layer unless
    /// all are.
    pub fn usable_shapes(&self, stack: &Stack, top: usize) -> impl Iterator<Item = Shape> + Clone {
        let (top, die) = (self.lowest_layer().unwrap_or(0).max(top), stack.die);
        self.shapes().filter(move |shape| shape.layer <= top).filter_map(
            move |Shape { layer, rect }| {
                rect.grown([1, 1]).overlap(die)?;
                let onto_die =
                    |at: [i64; 2]| [0, 1].map(|axis| at[axis].clamp(die.low[axis], die.high[axis]));
                Some(Shape { layer, rect: rect.map(onto_die) })
            },
        )
    }
}

/// Refuses nets whose pins have too many shapes between them to be looked at.
pub fn check_shapes(placed: Placed<'_>, nets: &[RoutedNet<'_>]) -> Result<(), FormatError> {
    let mut left = LEAST_SHAPES;
    for RoutedNet { net, .. } in nets {
        let shapes =
            net.terminals.iter().map(|&terminal| placed.pin(terminal).unplaced.len()).sum();
        left = (left + SHAPES_PER_PIN * net.terminals.len())
            .checked_sub(shapes)
            .ok_or_else(|| placed.error(net.line, "too large: the pins have too many shapes"))?;
    }
    Ok(())
}

/// The highest layer that some pin can be reached on no lower than.
pub fn highest_layer(placed: Placed<'_>, nets: &[RoutedNet<'_>]) -> usize {
    let terminals = nets.iter().flat_map(|routed| &routed.net.terminals);
    terminals.filter_map(|&terminal| placed.pin(terminal).lowest_layer()).max().unwrap_or(0)
}

impl<'a> Placed<'a> {
    pub(super) fn is_wired(self, net: &DefNet) -> bool {
        net.has_wires || self.def.wired_special_nets.contains(&net.name)
    }

    pub(super) fn pin(self, terminal: Terminal) -> Pin<'a> {
        match terminal.kind {
            TerminalKind::Port(port) => {
                let port = &self.def.ports.items[port as usize];
                Pin {
                    unplaced: &port.shapes,
                    placement: Placement::default(),
                    drives: port.is_input,
                    block: None,
                }
            }
            TerminalKind::Cell { cell, pin } => {
                let cell = &self.def.cells.items[cell as usize];
                let kind = &self.library.macros.items[cell.kind];
                let outline = || {
                    cell.placement
                        .place(Shape { layer: 0, rect: Rect::new([0, 0], kind.size) })
                        .rect
                };
                let pin = &kind.pins.items[pin as usize];
                let block = (kind.class != Class::Cell).then(outline);
                Pin {
                    unplaced: &pin.shapes,
                    placement: cell.placement,
                    drives: pin.is_output,
                    block,
                }
            }
        }
    }

    /// The error for a pin of which no shape is usable.
    pub(super) fn unusable(self, net: &DefNet, terminal: Terminal) -> FormatError {
        let why = match terminal.kind {
            TerminalKind::Port(port) if !self.def.ports.items[port as usize].is_placed => {
                "it is not placed"
            }
            _ if self.pin(terminal).unplaced.is_empty() => "it has no shape on a routing layer",
            _ => "it lies outside the die",
        };
        self.unreachable(net, terminal, why)
    }

    pub(super) fn unreachable(self, net: &DefNet, terminal: Terminal, why: &str) -> FormatError {
        let (line, pin) = match terminal.kind {
            TerminalKind::Port(port) => (
                self.def.ports.items[port as usize].line,
                quote(&self.def.ports.name_at(port as usize)),
            ),
            TerminalKind::Cell { cell, pin } => {
                let kind = &self.library.macros.items[self.def.cells.items[cell as usize].kind];
                let [pin, cell] =
                    [kind.pins.name_at(pin as usize), self.def.cells.name_at(cell as usize)];
                (terminal.line as usize, format!("{} of cell {}", quote(&pin), quote(&cell)))
            }
        };
        self.error(line, format_args!("net {} cannot reach pin {pin}: {why}", quote(&net.name)))
    }
}
