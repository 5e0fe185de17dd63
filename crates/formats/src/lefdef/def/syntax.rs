//! What DEF's sections have in common.

use super::Reader;
use crate::FormatError;
use crate::lefdef::shapes::{
    FURTHEST, MOST_CORNERS, Orientation, Placement, Position, Rect, Shape, polygon_rects,
};
use crate::lefdef::tokens::{Keyword, Tokens};

#[inline]
pub fn coordinate(tokens: &mut Tokens<'_>) -> Result<i64, FormatError> {
    tokens.integer("a coordinate", -FURTHEST..=FURTHEST)
}

pub fn width(tokens: &mut Tokens<'_>) -> Result<i64, FormatError> {
    tokens.integer("a width", 0..=FURTHEST)
}

impl Reader<'_, '_> {
    /// `( x y [extension] )`. A `*` repeats the coordinate of the `last` point.
    #[inline]
    pub(super) fn point_after(
        &mut self,
        last: Position,
    ) -> Result<(Position, Option<i64>), FormatError> {
        self.tokens.expect("(")?;
        let mut point = last;
        for at in &mut point {
            if !self.tokens.eat("*")? {
                *at = coordinate(&mut self.tokens)?;
            }
        }
        let extension = (!self.tokens.is(")")).then(|| width(&mut self.tokens)).transpose()?;
        self.tokens.expect(")").map(|()| (point, extension))
    }

    pub(super) fn point(&mut self) -> Result<Position, FormatError> {
        Ok(self.point_after([0, 0])?.0)
    }

    /// At least two.
    pub(super) fn points(&mut self) -> Result<Vec<Position>, FormatError> {
        let mut points = vec![self.point()?];
        while points.len() < 2 || self.tokens.is("(") {
            if points.len() == MOST_CORNERS {
                return Err(self
                    .tokens
                    .error(format_args!("too large: at most {MOST_CORNERS} points in a shape")));
            }
            points.push(self.point_after(points[points.len() - 1])?.0);
        }
        Ok(points)
    }

    /// A rectangle or a polygon, after any masks and spacings.
    pub(super) fn shapes_on(&mut self, layer: Option<usize>) -> Result<Vec<Shape>, FormatError> {
        while !self.tokens.is("(") && !self.tokens.is(";") {
            self.tokens.skip()?;
        }
        let rects = match &self.points()?[..] {
            &[a, b] => vec![Rect::new(a, b)],
            corners => polygon_rects(corners),
        };
        Ok(rects.into_iter().filter_map(|rect| Some(Shape { layer: layer?, rect })).collect())
    }

    /// A layer, and then its shape.
    pub(super) fn layer_shapes(&mut self) -> Result<Vec<Shape>, FormatError> {
        let layer = self.library.layer(&mut self.tokens)?;
        self.shapes_on(layer)
    }

    pub(super) fn optional_orientation(&mut self) -> Result<Option<Orientation>, FormatError> {
        let orientation = Orientation::named(self.tokens.peek_keyword().bytes());
        orientation.map(|orientation| self.tokens.skip().map(|()| orientation)).transpose()
    }

    /// A point and an orientation.
    pub(super) fn placement(&mut self) -> Result<Placement, FormatError> {
        let (offset, orientation) = (self.point()?, self.optional_orientation()?);
        let expected = || self.tokens.expected("an orientation: N, S, E, W, FN, FS, FE or FW");
        Ok(Placement { orientation: orientation.ok_or_else(expected)?, offset })
    }

    /// The position in the library of the via that the next word names.
    pub(super) fn via(&mut self) -> Result<usize, FormatError> {
        let via = self.library.vias.position(self.tokens.peek_name("a via")?.as_bytes());
        let unknown = || format!("via {} is neither in VIAS nor in any LEF", self.tokens.shown());
        let via = via.ok_or_else(|| self.tokens.error(unknown()))?;
        self.tokens.skip().map(|()| via)
    }

    /// Passes what is left of an option, and returns the keyword of the next; `None` at the `;`.
    #[inline]
    pub(super) fn next_option(&mut self) -> Result<Option<Keyword>, FormatError> {
        while !self.tokens.eat("+")? {
            match self.tokens.peek() {
                b";" => return Ok(None),
                // Or the next entry would be taken for more of this one.
                b"-" => return Err(self.tokens.expected("`;`")),
                _ => self.tokens.skip()?,
            }
        }
        self.tokens.keyword().map(Some)
    }
}
