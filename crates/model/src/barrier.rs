//! A part of one layer that two vertex-disjoint trees cannot both cross, one lengthwise and one crosswise.

use super::Point;

/// A strip of consecutive lines of a layer, with one span of points on each.
///
/// Every path within it from one *end* to the other meets every path within it from one *bank* to the
/// other. The first path divides the plane between the two ends into a low side and a high one. From a point
/// of the low bank that is not on it, a ray leaves the strip on the low side without touching the strip
/// again: along the point's line, or half a step beside it. The same holds of the high bank. So the second
/// path starts on one side and ends on the other.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Barrier {
    pub layer: u32,
    /// Whether it leads along y, and its spans along x.
    pub vertical: bool,
    /// The coordinate of its first line.
    pub first: u32,
    /// The lowest and highest coordinate on each line. Before them comes the end on the first line, and after
    /// them the end on the last.
    pub spans: Vec<[u32; 2]>,
}

/// One of the two ways to cross a barrier.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Way {
    EndToEnd,
    BankToBank,
}

impl Barrier {
    /// To cross it, in either way, is to touch the point.
    pub fn at([x, y, layer]: Point) -> Self {
        Self { layer, vertical: false, first: x, spans: vec![[y, y]; 3] }
    }

    /// `None` outside. Otherwise two bits: whether the point lies on the first and on the second end, or bank.
    #[inline]
    pub fn sides(&self, way: Way, [x, y, layer]: Point) -> Option<u8> {
        let [along, across] = if self.vertical { [y, x] } else { [x, y] };
        let line = along.checked_sub(self.first).filter(|_| layer == self.layer)? as usize;
        let &[before, own, after] = self.spans.get(line..)?.first_chunk()?;
        let holds = |[low, high]: [u32; 2]| (low..=high).contains(&across);
        holds(own).then_some(())?;

        let [first, second] = match way {
            Way::EndToEnd => {
                [line == 0 && holds(before), line + 3 == self.spans.len() && holds(after)]
            }
            Way::BankToBank => [
                across <= before[0].max(own[0]).max(after[0]),
                across >= before[1].min(own[1]).min(after[1]),
            ],
        };
        Some(u8::from(first) | u8::from(second) << 1)
    }

    pub fn points(&self) -> impl Iterator<Item = Point> {
        let lines = (0..).zip(self.spans.windows(3));
        lines.flat_map(move |(line, spans)| {
            (spans[1][0]..=spans[1][1]).map(move |across| self.point_on(line, across))
        })
    }

    fn point_on(&self, line: u32, across: u32) -> Point {
        let along = self.first.saturating_add(line);
        if self.vertical { [across, along, self.layer] } else { [along, across, self.layer] }
    }
}
