//! All metal that is in the way of new wires.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Placed;
use super::stack::Stack;
use crate::FormatError;
use crate::error::quote;
use crate::lefdef::lef::{Class, Macro};
use crate::lefdef::shapes::{Rect, Shape, common_area};

/// For all macros together: the rectangles that cutting their obstructions into bands looks at, and
/// those that it makes.
const MOST_LOOKS: usize = 2_000_000_000;
const MOST_MADE: usize = 5_000_000;

struct Allowance {
    looks: usize,
    made: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    /// The obstructions of a block, grown by the spacing that they need.
    Block,
    Other,
}

/// What one macro has on the layers with wires.
struct Outline {
    of_block: Vec<Shape>,
    other: Vec<Shape>,
}

/// Blockages, then cells, then wires.
pub fn for_each(
    Placed { library, def, file }: Placed<'_>,
    stack: &Stack,
    mut visit: impl FnMut(Shape, Origin) -> Result<(), FormatError>,
) -> Result<(), FormatError> {
    let matters = |shape: &&Shape| stack.has_wires(shape.layer);
    def.blockages.iter().filter(matters).try_for_each(|&shape| visit(shape, Origin::Other))?;

    let (mut outlines, mut left) =
        (FxHashMap::default(), Allowance { looks: MOST_LOOKS, made: MOST_MADE });
    for cell in &def.cells.items {
        let outline = outlines
            .entry(cell.kind)
            .or_insert_with(|| Outline::of(&library.macros.items[cell.kind], stack, &mut left));
        let outline = outline.as_ref().ok_or_else(|| {
            let name = quote(&library.macros.name_at(cell.kind));
            FormatError::new(format!("too large: macro {name} has too many obstructions"))
                .in_field(file)
        })?;
        for &shape in &outline.of_block {
            let (Shape { layer, rect }, tech) =
                (cell.placement.place(shape), &library.layers.items[shape.layer]);
            let margin =
                [0, 1].map(|axis| if axis == tech.axis { 0 } else { tech.largest_spacing });
            visit(Shape { layer, rect: rect.grown(margin) }, Origin::Block)?;
        }
        outline
            .other
            .iter()
            .try_for_each(|&shape| visit(cell.placement.place(shape), Origin::Other))?;
    }
    def.wires.iter().filter(matters).try_for_each(|&shape| visit(shape, Origin::Other))
}

impl Outline {
    /// `None` if it is too intricate.
    fn of(cell: &Macro, stack: &Stack, left: &mut Allowance) -> Option<Self> {
        let matters = |shape: &Shape| stack.has_wires(shape.layer);
        let obstructions = cell.obstructions.iter().copied().filter(matters);
        let pins = cell.pins.items.iter().flat_map(|pin| &pin.shapes).copied().filter(matters);
        Some(match cell.class {
            Class::Block => Self {
                of_block: with_enclosed_layers(obstructions, stack.wired, left)?,
                other: pins.collect(),
            },
            _ => Self { of_block: Vec::new(), other: obstructions.chain(pins).collect() },
        })
    }
}

/// No via leads to a layer where the layers on both sides are obstructed, so it is closed there too.
/// The lowest and the highest layer have only one side.
fn with_enclosed_layers(
    shapes: impl Iterator<Item = Shape>,
    [lowest, highest]: [usize; 2],
    left: &mut Allowance,
) -> Option<Vec<Shape>> {
    let mut by_layer = vec![Vec::new(); highest + 1];
    shapes.for_each(|Shape { layer, rect }| by_layer[layer].push(rect));
    let obstructed = || (lowest..=highest).filter(|&layer| !by_layer[layer].is_empty());
    let Some((bottom, top)) = obstructed().min().zip(obstructed().max()) else {
        return Some(Vec::new());
    };
    let bottom = if bottom == lowest + 1 { lowest } else { bottom };
    let top = if top + 1 == highest { highest } else { top };

    for layer in bottom..=top {
        let enclosed = match layer {
            _ if layer == lowest => by_layer[layer + 1].clone(),
            _ if layer == highest => by_layer[layer - 1].clone(),
            _ => overlaps(&by_layer[layer - 1], &by_layer[layer + 1], left)?,
        };
        left.made = left.made.checked_sub(enclosed.len())?;
        by_layer[layer].extend(enclosed);
    }
    let layers = by_layer.into_iter().enumerate();
    Some(
        layers
            .flat_map(|(layer, rects)| rects.into_iter().map(move |rect| Shape { layer, rect }))
            .collect(),
    )
}

fn overlaps(below: &[Rect], above: &[Rect], left: &mut Allowance) -> Option<Vec<Rect>> {
    let bands = |rects: &[Rect]| {
        rects.iter().flat_map(|rect| [rect.low[1], rect.high[1]]).collect::<FxHashSet<_>>().len()
    };
    let looks = (bands(below) + bands(above)).saturating_mul(below.len() + above.len());
    left.looks = left.looks.checked_sub(looks)?;
    Some(common_area([below, above], left.made + 1))
}
