//! The shapes of a port, an obstruction or a via.

use super::{Library, length, point};
use crate::FormatError;
use crate::lefdef::shapes::{MOST_CORNERS, Position, Rect, Shape, polygon_rects};
use crate::lefdef::tokens::Tokens;

#[derive(Default)]
pub struct Geometry {
    pub shapes: Vec<Shape>,
    /// `None` also while the shapes lie on a layer that is not for routing.
    layer: Option<usize>,
    path_width: i64,
}

impl Geometry {
    /// Reads statements up to and with `END`.
    pub fn read_block(
        library: &mut Library,
        tokens: &mut Tokens<'_>,
    ) -> Result<Vec<Shape>, FormatError> {
        let mut geometry = Self::default();
        while !tokens.eat("END")? {
            let keyword = tokens.keyword()?;
            if keyword.bytes() != b";" {
                geometry.read(keyword.bytes(), library, tokens)?;
                tokens.skip_past(";")?;
            }
        }
        Ok(geometry.shapes)
    }

    /// Reads what matters of the statement that starts with `keyword`.
    pub fn read(
        &mut self,
        keyword: &[u8],
        library: &mut Library,
        tokens: &mut Tokens<'_>,
    ) -> Result<(), FormatError> {
        let first = self.shapes.len();
        match keyword {
            // Libraries often have shapes on wells and implants that the technology leaves out.
            b"LAYER" => {
                self.layer = library.layers.position(tokens.peek_name("a layer")?.as_bytes());
                self.path_width = self.layer.map_or(0, |layer| library.layers.items[layer].width);
            }
            b"WIDTH" => self.path_width = length(tokens)?,
            b"RECT" | b"POLYGON" | b"PATH" | b"VIA" => {
                while tokens.is("MASK") || tokens.is("ITERATE") {
                    if tokens.keyword()?.bytes() == b"MASK" {
                        tokens.skip()?;
                    }
                }
                match keyword {
                    b"VIA" => self.read_via(library, tokens)?,
                    _ => self.read_metal(keyword, tokens)?,
                }
                self.repeat(
                    first,
                    tokens.most_shapes(library.bytes).saturating_sub(library.shapes),
                    tokens,
                )?;
                library.shapes += self.shapes.len() - first;
            }
            _ => {}
        }
        Ok(())
    }

    fn read_via(&mut self, library: &Library, tokens: &mut Tokens<'_>) -> Result<(), FormatError> {
        let at = point(tokens)?;
        let via = library.vias.get(tokens.peek_name("a via")?.as_bytes());
        let via =
            via.ok_or_else(|| tokens.error(format_args!("via {} is in no LEF", tokens.shown())))?;
        self.shapes
            .extend(via.shapes.iter().map(|&shape| Shape { rect: shape.rect.moved(at), ..shape }));
        tokens.skip()
    }

    fn read_metal(&mut self, keyword: &[u8], tokens: &mut Tokens<'_>) -> Result<(), FormatError> {
        let mut add = |rect| self.shapes.extend(self.layer.map(|layer| Shape { layer, rect }));
        if keyword == b"RECT" {
            add(Rect::new(point(tokens)?, point(tokens)?));
            return Ok(());
        }

        let mut points = vec![point(tokens)?];
        while !tokens.is(";") && !tokens.is("DO") {
            if points.len() == MOST_CORNERS {
                return Err(tokens
                    .error(format_args!("too large: at most {MOST_CORNERS} points in a shape")));
            }
            points.push(point(tokens)?);
        }
        if keyword == b"POLYGON" {
            polygon_rects(&points).into_iter().for_each(add);
        } else {
            let (ends, width) =
                (points.iter().zip(&points[1.min(points.len() - 1)..]), self.path_width);
            ends.for_each(|(&from, &to)| add(Rect::of_wire([from, to], width, [width / 2; 2])));
        }
        Ok(())
    }

    /// Applies `DO x BY y STEP dx dy` to the shapes from `first` on, if it follows.
    fn repeat(
        &mut self,
        first: usize,
        most: usize,
        tokens: &mut Tokens<'_>,
    ) -> Result<(), FormatError> {
        let (counts, step) = repetition(tokens, length)?;
        let once = self.shapes.len() - first;
        if (once as i64).saturating_mul(counts[0] * counts[1]) > most as i64 {
            return Err(tokens.error("too large: the LEF makes too many shapes for its size"));
        }
        for shape in first..first + once {
            let Shape { layer, rect } = self.shapes[shape];
            let copies =
                offsets(counts, step).skip(1).map(|by| Shape { layer, rect: rect.moved(by) });
            self.shapes.extend(copies);
        }
        Ok(())
    }
}

/// The counts and steps of `DO x BY y STEP dx dy`, or of a single copy.
pub fn repetition(
    tokens: &mut Tokens<'_>,
    length: fn(&mut Tokens<'_>) -> Result<i64, FormatError>,
) -> Result<([i64; 2], Position), FormatError> {
    if !tokens.eat("DO")? {
        return Ok(([1, 1], [0, 0]));
    }
    let columns = tokens.integer("a count", 1..=1_000_000)?;
    tokens.expect("BY")?;
    let rows = tokens.integer("a count", 1..=1_000_000)?;
    tokens.expect("STEP")?;
    Ok(([columns, rows], [length(tokens)?, length(tokens)?]))
}

pub fn offsets([columns, rows]: [i64; 2], step: Position) -> impl Iterator<Item = Position> {
    (0..rows).flat_map(move |row| (0..columns).map(move |column| [column * step[0], row * step[1]]))
}
