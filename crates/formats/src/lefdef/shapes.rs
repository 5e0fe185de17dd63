//! Rectangles, and how cells, pins and vias are placed.

/// No coordinate that is read lies further from 0, so sums of a few stay far within 64 bits.
pub const FURTHEST: i64 = i32::MAX as i64;
/// Cutting a polygon into rectangles takes the square of this.
pub const MOST_CORNERS: usize = 2000;
/// Only a polygon that crosses itself many times has more.
const MOST_POLYGON_RECTS: usize = 50 * MOST_CORNERS;

pub type Position = [i64; 2];

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Rect {
    pub low: Position,
    pub high: Position,
}

impl Rect {
    /// From any two opposite corners.
    #[inline]
    pub fn new(a: Position, b: Position) -> Self {
        Self { low: [a[0].min(b[0]), a[1].min(b[1])], high: [a[0].max(b[0]), a[1].max(b[1])] }
    }

    pub fn around(points: impl IntoIterator<Item = Position>) -> Option<Self> {
        points.into_iter().map(|point| Self::new(point, point)).reduce(Self::hull)
    }

    pub fn hull(self, other: Self) -> Self {
        Self {
            low: [0, 1].map(|axis| self.low[axis].min(other.low[axis])),
            high: [0, 1].map(|axis| self.high[axis].max(other.high[axis])),
        }
    }

    /// `None` unless they share some area.
    #[inline]
    pub fn overlap(self, other: Self) -> Option<Self> {
        let low = [0, 1].map(|axis| self.low[axis].max(other.low[axis]));
        let high = [0, 1].map(|axis| self.high[axis].min(other.high[axis]));
        (low[0] < high[0] && low[1] < high[1]).then_some(Self { low, high })
    }

    pub fn holds(self, point: Position) -> bool {
        (0..2).all(|axis| (self.low[axis]..=self.high[axis]).contains(&point[axis]))
    }

    pub fn extent(self, axis: usize) -> i64 {
        self.high[axis] - self.low[axis]
    }

    pub fn centre(self) -> Position {
        [0, 1].map(|axis| self.low[axis] + self.extent(axis) / 2)
    }

    /// On both sides, by axis.
    #[inline]
    pub fn grown(self, by: [i64; 2]) -> Self {
        let ([x, y], Self { low, high }) = (by, self);
        Self::new([low[0] - x, low[1] - y], [high[0] + x, high[1] + y])
    }

    #[inline]
    pub fn moved(self, by: Position) -> Self {
        self.map(|[x, y]| [x + by[0], y + by[1]])
    }

    #[inline]
    pub fn map(self, corner: impl Fn(Position) -> Position) -> Self {
        Self::new(corner(self.low), corner(self.high))
    }

    /// A straight piece of wire that runs on past each end by that end's extension. A diagonal
    /// piece takes the box around it.
    pub fn of_wire(ends: [Position; 2], width: i64, extensions: [i64; 2]) -> Self {
        let (spine, half) = (Self::new(ends[0], ends[1]), width / 2);
        let along = match (spine.extent(0), spine.extent(1)) {
            (1.., 0) => 0,
            (0, 1..) => 1,
            _ => return spine.grown([half; 2]),
        };
        let first_is_low = ends[0][along] < ends[1][along];
        let mut wire = spine.grown(if along == 0 { [0, half] } else { [half, 0] });
        wire.low[along] -= extensions[usize::from(!first_is_low)];
        wire.high[along] += extensions[usize::from(first_is_low)];
        wire
    }
}

/// A rectangle on a routing layer. Those are numbered from the bottom.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shape {
    pub layer: usize,
    pub rect: Rect,
}

/// First mirrors, then swaps the axes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Orientation {
    mirrors: [bool; 2],
    pub swaps: bool,
}

impl Orientation {
    /// From DEF's name for it, in capitals.
    pub fn named(name: &[u8]) -> Option<Self> {
        let (mirrors, swaps) = match name {
            b"N" => ([false, false], false),
            b"S" => ([true, true], false),
            b"FN" => ([true, false], false),
            b"FS" => ([false, true], false),
            b"W" => ([false, true], true),
            b"E" => ([true, false], true),
            b"FW" => ([false, false], true),
            b"FE" => ([true, true], true),
            _ => return None,
        };
        Some(Self { mirrors, swaps })
    }

    /// About the origin.
    #[inline]
    pub fn turn(self, rect: Rect) -> Rect {
        rect.map(|point| {
            let [x, y] =
                [0, 1].map(|axis| if self.mirrors[axis] { -point[axis] } else { point[axis] });
            if self.swaps { [y, x] } else { [x, y] }
        })
    }
}

/// Turns about the origin, then moves.
#[derive(Clone, Copy, Debug, Default)]
pub struct Placement {
    pub orientation: Orientation,
    pub offset: Position,
}

impl Placement {
    /// DEF gives the lower left corner of a cell as it lies after it has been turned.
    pub fn of_cell(size: Position, corner: Position, orientation: Orientation) -> Self {
        let turned = orientation.turn(Rect::new([0, 0], size));
        Self { orientation, offset: [0, 1].map(|axis| corner[axis] - turned.low[axis]) }
    }

    #[inline]
    pub fn place(self, Shape { layer, rect }: Shape) -> Shape {
        Shape { layer, rect: self.orientation.turn(rect).moved(self.offset) }
    }
}

/// Cuts an area into rectangles, as wide as they can be. `spans` gives the area's disjoint stretches
/// along x, in order, between each two of the `heights`. It stops once it has `most` or more.
fn in_bands(
    mut heights: Vec<i64>,
    most: usize,
    mut spans: impl FnMut([i64; 2]) -> Vec<[i64; 2]>,
) -> Vec<Rect> {
    heights.sort_unstable();
    heights.dedup();
    let (mut done, mut open) = (Vec::new(), Vec::<Rect>::new());
    for band in heights.windows(2) {
        if done.len() >= most {
            break;
        }
        let mut below = std::mem::take(&mut open).into_iter().peekable();
        for [left, right] in
            spans([band[0], band[1]]).into_iter().filter(|[left, right]| left < right)
        {
            done.extend(std::iter::from_fn(|| below.next_if(|rect| rect.low[0] < left)));
            let same = below.next_if(|rect| (rect.low[0], rect.high[0]) == (left, right));
            open.push(Rect::new(
                [left, same.map_or(band[0], |rect| rect.low[1])],
                [right, band[1]],
            ));
        }
        done.extend(below);
    }
    done.extend(open);
    done
}

/// Rectangles that cover a polygon, exactly if its sides are parallel to the axes.
pub fn polygon_rects(corners: &[Position]) -> Vec<Rect> {
    in_bands(corners.iter().map(|corner| corner[1]).collect(), MOST_POLYGON_RECTS, |band| {
        let sides = corners.iter().zip(corners.iter().cycle().skip(1));
        let crossing =
            sides.filter(|(a, b)| a[1].min(b[1]) <= band[0] && band[1] <= a[1].max(b[1]));
        let reach = |(a, b): (&Position, &Position)| {
            let rise =
                |y: i64| i128::from(b[0] - a[0]) * i128::from(y - a[1]) / i128::from(b[1] - a[1]);
            let [first, second] = band.map(|y| a[0] + rise(y) as i64);
            [first.min(second), first.max(second)]
        };
        // The sides that cross a band alternate between entering and leaving.
        let mut crossings: Vec<_> = crossing.map(reach).collect();
        crossings.sort_unstable();
        crossings.chunks_exact(2).map(|pair| [pair[0][0], pair[1][1]]).collect()
    })
}

/// The area that both sets of rectangles cover. This takes the square of their number, and stops
/// at about `most`.
pub fn common_area(sets: [&[Rect]; 2], most: usize) -> Vec<Rect> {
    let heights =
        sets.iter().flat_map(|set| set.iter()).flat_map(|rect| [rect.low[1], rect.high[1]]);
    in_bands(heights.collect(), most, |band| {
        let crossing = |set: usize| {
            sets[set].iter().filter(move |rect| rect.low[1] <= band[0] && band[1] <= rect.high[1])
        };
        let events = (0..2).flat_map(|set| {
            crossing(set).flat_map(move |rect| [(rect.low[0], -1, set), (rect.high[0], 1, set)])
        });
        // At one x, rectangles start before others end, so that those which touch are joined.
        let mut events: Vec<_> = events.collect();
        events.sort_unstable();

        let (mut depths, mut start, mut spans) = ([0, 0], None, Vec::new());
        for (x, fall, set) in events {
            depths[set] -= fall;
            match depths.contains(&0) {
                true => spans.extend(start.take().map(|start| [start, x])),
                false => start = start.or(Some(x)),
            }
        }
        spans
    })
}

/// What the box around a polygon has outside it.
pub fn outside_polygon(corners: &[Position]) -> Vec<Rect> {
    let (Some(Rect { low, high }), Some(&first)) =
        (Rect::around(corners.iter().copied()), corners.first())
    else {
        return Vec::new();
    };
    // The box and the polygon as one outline: the link between them is there twice, and cancels.
    let link = [low[0], first[1]];
    let around = [first, link, low, [high[0], low[1]], high, [low[0], high[1]], link];
    polygon_rects(&[corners, &around].concat())
}
