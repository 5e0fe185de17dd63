//! The barriers that every tree of a diagram crosses.
//!
//! The path between two terminals passes each line between them. Where all trees have that path on one layer,
//! the points that it can take make a barrier.

use steinerpack_model::{Barrier, Lattice, Meter, Point, VertexId};

use crate::steiner::diagram::Diagram;

/// Encloses some points of a line.
#[derive(Clone, Copy)]
struct Hull {
    span: [u32; 2],
    /// As bits.
    layers: u64,
}

const EMPTY: Hull = Hull { span: [u32::MAX, 0], layers: 0 };

/// Where paths touch a line, and where they step to the next.
#[derive(Clone, Copy)]
struct Line {
    points: Hull,
    steps: Hull,
}

impl Hull {
    fn of(point: Point, axis: usize) -> Self {
        Self { span: [point[1 - axis]; 2], layers: 1 << (point[2] % u64::BITS) }
    }

    #[inline]
    fn with(self, other: Self) -> Self {
        let span = [self.span[0].min(other.span[0]), self.span[1].max(other.span[1])];
        Self { span, layers: self.layers | other.layers }
    }
}

/// The longest first.
pub fn corridors(
    lattice: &Lattice,
    terminals: &[VertexId],
    diagram: &Diagram,
    meter: &mut Meter<'_>,
) -> Vec<Barrier> {
    let extents = [lattice.grid.width, lattice.grid.height];
    let no_lines =
        || extents.map(|extent| vec![Line { points: EMPTY, steps: EMPTY }; extent as usize]);

    // By the set of terminals on one side of an edge, and then by axis.
    let mut by_set = vec![None; 1 << terminals.len()];
    for (set, ends) in diagram.edges() {
        let [a, b] = ends.map(|end| lattice.point(end));
        for (axis, lines) in
            by_set[usize::from(set)].get_or_insert_with(no_lines).iter_mut().enumerate()
        {
            let line = &mut lines[a[axis].min(b[axis]) as usize];
            let both = Hull::of(a, axis).with(Hull::of(b, axis));
            line.points = line.points.with(both);
            if a[axis] != b[axis] {
                line.steps = line.steps.with(both);
                let next = &mut lines[a[axis].max(b[axis]) as usize];
                next.points = next.points.with(both);
            }
        }
    }
    meter.spend(2 * diagram.arc_count() as u64);

    let mut barriers = Vec::new();
    for (i, j) in (0..terminals.len()).flat_map(|j| (0..j).map(move |i| (i, j))) {
        let between = by_set.iter().enumerate().filter(|(set, _)| (set >> i ^ set >> j) & 1 == 1);
        let mut path = no_lines();
        for lines in between.filter_map(|(_, lines)| lines.as_ref()) {
            for (all, own) in path.iter_mut().flatten().zip(lines.iter().flatten()) {
                *all =
                    Line { points: all.points.with(own.points), steps: all.steps.with(own.steps) };
            }
            meter.spend(u64::from(extents[0] + extents[1]) / 2);
        }
        for (axis, lines) in path.iter().enumerate() {
            let mut ends = [i, j].map(|position| lattice.point(terminals[position]));
            ends.sort_unstable_by_key(|end| end[axis]);
            list_barriers(lines, axis, ends, &mut barriers);
        }
    }
    barriers.sort_by(|a, b| {
        (b.spans.len(), b.first, &b.spans).cmp(&(a.spans.len(), a.first, &a.spans))
    });
    barriers.dedup();
    barriers
}

/// Appends one for each longest stretch that a path between two terminals takes on one layer.
fn list_barriers(lines: &[Line], axis: usize, terminals: [Point; 2], barriers: &mut Vec<Barrier>) {
    let [start, end] = terminals.map(|terminal| terminal[axis] as usize);
    let mut first = start;
    while first < end {
        let layers = lines[first].steps.layers;
        let last =
            (first + 1..end).find(|&line| lines[line].points.layers != layers).unwrap_or(end);
        if layers.is_power_of_two() {
            // An end is where the path steps off its line, unless the path starts there and keeps to the layer.
            let [head, tail] =
                [(first, first, first.wrapping_sub(1), 0), (last, last - 1, last, 1)].map(
                    |(line, inward, outward, side)| {
                        if line != [start, end][side] || lines[line].points.layers != layers {
                            return [lines[inward].steps.span; 2];
                        }
                        let behind = lines.get(outward).map_or(EMPTY, |line| line.steps);
                        [Hull::of(terminals[side], axis).with(behind).span, lines[line].points.span]
                    },
                );
            let inner = lines[first + 1..last].iter().map(|line| line.points.span);
            let spans = head.into_iter().chain(inner).chain(tail.into_iter().rev()).collect();
            barriers.push(Barrier {
                layer: layers.trailing_zeros(),
                vertical: axis == 1,
                first: first as u32,
                spans,
            });
        }
        first = last;
    }
}
