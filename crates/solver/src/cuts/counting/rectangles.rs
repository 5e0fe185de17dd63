//! Rectangular cuts: every net with terminals inside and outside a rectangle takes one of the edges
//! on its boundary.

use std::ops::Range;

use rayon::prelude::*;
use steinerpack_model::{Grid, Instance, Meter, VertexId};

use super::supply::{Barrier, Rectangle, Supply};

/// The work of one pass over the rectangles; it decides how many grid lines are tried as sides.
const PASS_WORK: usize = 12_000_000;
/// The range of that number, along each axis.
const LATTICE_LINES: Range<usize> = 8..70;
/// How many lines to either side of a crowded block's sides are tried in a pass.
const BLOCK_REACH: u32 = 3;

/// A grid with more gcells is not searched, at 32 bytes each.
const MAX_GCELLS: usize = 1 << 24;

/// A net that spans several gcells.
struct SpreadNet {
    /// The least that it takes of an edge.
    taken: i64,
    /// Sorted and distinct.
    gcells: Vec<[u32; 2]>,
    /// Two opposite corners of the box around them.
    corners: [[u32; 2]; 2],
}

struct RectangleSearch {
    extents: [u32; 2],
    nets: Vec<SpreadNet>,
    /// By axis, grid line and position along it: the edges across the line before that position.
    supply: [Vec<Vec<Supply>>; 2],
}

/// The rectangle found whose boundary lacks the most capacity for each edge. Small grids are
/// searched in full. In large ones the sides move closer and closer around the best rectangle of a
/// coarse lattice, and around the most crowded square block of each size that the lattice is too
/// coarse for.
pub fn tightest_rectangle(
    instance: &Instance,
    grid: Grid,
    barrier: Barrier,
    meter: &mut Meter<'_>,
) -> Option<Rectangle> {
    let gcells = (grid.width as usize + 2) * (grid.height as usize + 2);
    (gcells <= MAX_GCELLS).then_some(())?;
    let search = RectangleSearch::new(instance, grid, barrier);
    let pins: usize = search.nets.iter().map(|net| net.gcells.len()).sum();
    let fits = |lines: &usize| lines * lines / 2 * (pins + lines * lines) <= PASS_WORK;
    let count = LATTICE_LINES.take_while(fits).last().unwrap_or(LATTICE_LINES.start) as u32;

    let steps = search.extents.map(|extent| extent.div_ceil(count));
    let lattice = [0, 1].map(|axis| {
        let extent = search.extents[axis];
        (0..extent).step_by(steps[axis] as usize).chain([extent]).collect()
    });
    if steps == [1, 1] {
        return search.search(&lattice, meter);
    }

    // One start is the lattice's best rectangle, and the others are blocks of these sides.
    let sides = (0..u32::BITS).map(|power| 1 << power);
    let blocks = sides.take_while(|&side| side < steps[0].max(steps[1])).map(Some);
    let starts: Vec<_> = [None].into_iter().chain(blocks).collect();
    let (stop, share) = (meter.stop(), meter.remaining() / starts.len() as u64);
    let refine = |start: Option<u32>| {
        let meter = &mut stop.meter(share);
        let found = match start {
            _ if meter.exhausted() => None,
            None => search
                .search(&lattice, meter)
                .map(|best| search.refine(best, steps, count / 4, meter)),
            Some(side) => search
                .most_crowded_block(side, meter)
                .map(|block| search.refine(block, [side; 2], BLOCK_REACH, meter)),
        };
        (found, meter.spent())
    };

    let (found, work): (Vec<_>, Vec<_>) =
        starts.into_par_iter().with_max_len(1).map(refine).unzip();
    meter.spend(work.iter().sum());
    Rectangle::tightest(found.into_iter().flatten())
}

impl RectangleSearch {
    fn new(instance: &Instance, grid: Grid, barrier: Barrier) -> Self {
        let [width, height] = [grid.width, grid.height].map(|extent| extent as usize + 1);
        let mut supply = [
            vec![vec![Supply::default(); height]; width],
            vec![vec![Supply::default(); width]; height],
        ];
        let taken = barrier.scan(instance, |axis, line, position, edge| {
            let slot = &mut supply[axis][line][position + 1];
            *slot = *slot + edge;
        });
        // Prefix sums, so that any stretch of a line is one subtraction.
        for line in supply.iter_mut().flatten() {
            (1..line.len()).for_each(|i| line[i] = line[i] + line[i - 1]);
        }

        let nets =
            instance.nets().iter().filter(|net| barrier.counts(instance, net)).filter_map(|net| {
                // A pin with access points in several gcells may lie on either side, and is left out.
                let gcell = |&point: &VertexId| [0, 1].map(|axis| grid.point(point)[axis]);
                let is_local =
                    |group: &[VertexId]| group[1..].iter().all(|p| gcell(p) == gcell(&group[0]));
                let local = net.groups().filter(|group| is_local(group));
                let mut gcells: Vec<_> = local.map(|group| gcell(&group[0])).collect();
                gcells.sort_unstable();
                gcells.dedup();

                let rows = || gcells.iter().map(|gcell| gcell[1]);
                let corners = [
                    [gcells.first()?[0], rows().min()?],
                    [gcells[gcells.len() - 1][0], rows().max()?],
                ];
                (gcells.len() > 1).then(|| SpreadNet {
                    taken: taken[net.class.index()],
                    gcells,
                    corners,
                })
            });
        Self { extents: [grid.width, grid.height], nets: nets.collect(), supply }
    }

    /// Of the square blocks that tile the grid, the one whose boundary is fullest.
    fn most_crowded_block(&self, side: u32, meter: &mut Meter<'_>) -> Option<Rectangle> {
        let [columns, rows] = self.extents.map(|extent| extent.div_ceil(side));
        let block = |[x, y]: [u32; 2]| (y / side * columns + x / side) as usize;

        // By block: the demand across its boundary, and the last net counted, so that each counts
        // once.
        let mut needed = vec![(0, usize::MAX); (columns * rows) as usize];
        for (index, net) in self.nets.iter().enumerate() {
            if block(net.corners[0]) != block(net.corners[1]) {
                for &gcell in &net.gcells {
                    let (sum, last_net) = &mut needed[block(gcell)];
                    *sum += if std::mem::replace(last_net, index) == index { 0 } else { net.taken };
                }
            }
        }
        meter.spend((needed.len() + 2 * self.nets.len()) as u64);

        let entered = needed.into_iter().zip(0..).filter(|&((needed, _), _)| needed > 0);
        let blocks = entered.filter_map(|((needed, _), block)| {
            let [x, y] = [(block % columns, 0), (block / columns, 1)]
                .map(|(at, axis)| [at * side, ((at + 1) * side).min(self.extents[axis])]);
            let supply = self.sides(x[0], y)[0] + self.sides(x[1], y)[1];
            let fullness = needed as f64 / (supply.capacity + i64::from(supply.edges)) as f64;
            supply.is_limited().then(|| (fullness, Rectangle::new(x, y, needed, supply)))
        });
        blocks.max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, block)| block)
    }

    /// Moves the sides of a rectangle, in ever finer steps and by up to `reach` steps at a time.
    fn refine(
        &self,
        mut best: Rectangle,
        mut steps: [u32; 2],
        reach: u32,
        meter: &mut Meter<'_>,
    ) -> Rectangle {
        debug_assert!(reach > 1, "the steps would never shrink");
        loop {
            steps = steps.map(|step| step.div_ceil(reach));
            let near = |axis: usize, sides: [u32; 2]| {
                let (step, extent) = (steps[axis], self.extents[axis]);
                let around = |side: u32| {
                    (0..=2 * reach).map(move |i| (side + i * step).saturating_sub(reach * step))
                };
                let lines = sides.into_iter().flat_map(around).map(|line| line.min(extent));
                let mut lines: Vec<_> = lines.chain([0, extent]).collect();
                lines.sort_unstable();
                lines.dedup();
                lines
            };

            let moved = self.search(&[near(0, best.x), near(1, best.y)], meter);
            best = Rectangle::tightest(moved.into_iter().chain([best])).unwrap_or(best);
            if steps == [1, 1] || meter.exhausted() {
                return best;
            }
        }
    }

    /// The nets by the cells between the lines in which they have terminals; equal ones are merged.
    fn in_cells(&self, lines: &[Vec<u32>; 2]) -> Vec<(i64, Vec<[u16; 2]>)> {
        let [columns, rows]: [Vec<u16>; 2] = lines.each_ref().map(|lines| {
            let gaps = lines.windows(2).zip(0..);
            gaps.flat_map(|(gap, cell)| (gap[0]..gap[1]).map(move |_| cell)).collect()
        });
        let cell = |[x, y]: [u32; 2]| [columns[x as usize], rows[y as usize]];
        let spread = self.nets.iter().filter(|net| cell(net.corners[0]) != cell(net.corners[1]));
        let in_cells = spread.map(|net| {
            let mut cells: Vec<_> = net.gcells.iter().copied().map(cell).collect();
            cells.sort_unstable();
            cells.dedup();
            (net.taken, cells)
        });

        let mut nets: Vec<_> = in_cells.collect();
        nets.sort_unstable_by(|a, b| a.1.cmp(&b.1));
        nets.dedup_by(|next, kept| {
            next.1 == kept.1 && {
                kept.0 += next.0;
                true
            }
        });
        nets
    }

    /// The best rectangle with its sides on the given lines, which include the grid's borders.
    fn search(&self, lines: &[Vec<u32>; 2], meter: &mut Meter<'_>) -> Option<Rectangle> {
        let (nets, [xs, ys]) = (self.in_cells(lines), lines);
        meter.spend(self.nets.len() as u64);

        let columns = xs.len() - 1;
        let (mut best, mut best_shortage, mut sides) = (None, f64::NEG_INFINITY, Vec::new());
        let mut need = vec![0; columns * columns];
        for (low, high) in (0..ys.len()).flat_map(|high| (0..high).map(move |low| (low, high))) {
            meter.spend((need.len() + 2 * nets.len()) as u64);
            if meter.exhausted() {
                break;
            }

            crossing_demand(&nets, low as u16..high as u16, columns, &mut need);
            let y = [ys[low], ys[high]];
            sides.clear();
            sides.extend(xs.iter().map(|&x| self.sides(x, y)));

            for (left, need) in need.chunks(columns).enumerate() {
                let [start, _] = sides[left];
                let rights = need.iter().zip(&sides[1..]).enumerate().skip(left);
                for (right, (&need, &[_, end])) in rights {
                    let supply = start + end;
                    if (need - supply.capacity) as f64 > best_shortage * f64::from(supply.edges)
                        && supply.is_limited()
                    {
                        best_shortage = supply.shortage(need);
                        best = Some(Rectangle::new([xs[left], xs[right + 1]], y, need, supply));
                    }
                }
            }
        }
        best
    }

    /// What a line adds to the boundary of a rectangle in a strip, as its left or right side.
    fn sides(&self, x: u32, y: [u32; 2]) -> [Supply; 2] {
        let [from, to] = y.map(|y| self.supply[0][x as usize][y as usize]);
        let [below, above] = y.map(|y| self.supply[1][y as usize][x as usize]);
        [to - from - (below + above), to - from + (below + above)]
    }
}

/// For each range of columns within a strip of rows, the demand of the nets that cross its
/// boundary. A net's cells in the range, less the neighbouring pairs among them, count 1 if it has
/// any there; a net that lies wholly inside takes that 1 off again.
fn crossing_demand(
    nets: &[(i64, Vec<[u16; 2]>)],
    rows: Range<u16>,
    columns: usize,
    need: &mut [i64],
) {
    // First, entry `(left, right)` holds what counts for every range that includes both columns.
    need.fill(0);
    for (demand, cells) in nets {
        let (mut previous, mut inside) = (None, 0);
        let in_strip = cells.iter().filter(|[_, row]| rows.contains(row));
        for column in in_strip.map(|&[column, _]| usize::from(column)) {
            need[column * columns + column] += demand;
            if let Some(left) = previous.replace(column) {
                need[left * columns + column] -= demand;
            }
            inside += 1;
        }
        if let Some(right) = previous.filter(|_| inside == cells.len()) {
            need[usize::from(cells[0][0]) * columns + right] -= demand;
        }
    }

    // Then each range sums the entries within it.
    for left in (0..columns).rev() {
        let mut from_left = 0;
        for right in left..columns {
            from_left += need[left * columns + right];
            need[left * columns + right] =
                from_left + if right > left { need[(left + 1) * columns + right] } else { 0 };
        }
    }
}
