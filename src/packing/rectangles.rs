//! A quick bound on congestion in a grid: every net with terminals inside and outside a rectangle
//! takes one of the edges on its boundary.

use crate::model::{EdgeId, Grid, Instance, Meter, VertexId};

/// The work of one pass over the rectangles; it decides how many grid lines are tried as sides.
const PASS_WORK: usize = 12_000_000;
/// Stands for the capacity of an edge that has none.
const AMPLE: i64 = 1 << 36;

/// The tiles `x[0]..x[1]` by `y[0]..y[1]` on all layers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Rectangle {
    pub x: [u32; 2],
    pub y: [u32; 2],
    /// Proven: no routing has less congestion.
    pub bound: i64,
}

impl Rectangle {
    pub fn vertices(&self, grid: Grid) -> Vec<VertexId> {
        let rows = (0..grid.layers).flat_map(|z| (self.y[0]..self.y[1]).map(move |y| (y, z)));
        rows.flat_map(|(y, z)| (self.x[0]..self.x[1]).filter_map(move |x| grid.vertex([x, y, z])))
            .collect()
    }
}

/// The capacity and the number of some edges.
#[derive(Clone, Copy, Default)]
struct Supply(i64, i64);

struct Finder {
    /// For each net that spans several tiles: what it takes of an edge at least, and its tiles.
    nets: Vec<(i64, Vec<[u32; 2]>)>,
    /// By axis, grid line and position along it: the edges across the line before that position.
    supply: [Vec<Vec<Supply>>; 2],
}

/// The rectangle found whose boundary is shortest of room. Small grids are searched in full; in
/// large ones the sides lie on a coarse lattice first, and then closer and closer to the best.
pub fn tightest_rectangle(instance: &Instance, meter: &mut Meter<'_>) -> Option<Rectangle> {
    let on_edges = !instance.capacitated()
        || instance.graph().edges().iter().any(|edge| edge.capacity.is_some());
    let grid = instance.graph().grid().filter(|_| on_edges)?;
    let finder = Finder::new(instance, grid);
    let pins: usize = finder.nets.iter().map(|(_, tiles)| tiles.len()).sum();
    let fits = |lines: &usize| lines * lines / 2 * (pins + lines * lines) <= PASS_WORK;
    let count = (8..70).take_while(fits).last().unwrap_or(8) as u32;
    let extents = [grid.width, grid.height];
    let mut steps = extents.map(|extent| extent.div_ceil(count));
    let lattice = |axis: usize| {
        (0..extents[axis]).step_by(steps[axis] as usize).chain([extents[axis]]).collect()
    };
    let mut best = finder.search(&[lattice(0), lattice(1)], meter)?;
    while steps != [1, 1] && !meter.exhausted() {
        let reach = (count / 4).max(2);
        steps = steps.map(|step| step.div_ceil(reach));
        let near = |axis: usize, sides: [u32; 2]| {
            let around = |side: u32| {
                (0..=2 * reach)
                    .map(move |i| (side + i * steps[axis]).saturating_sub(reach * steps[axis]))
            };
            let mut lines: Vec<_> =
                sides.into_iter().flat_map(around).map(|l| l.min(extents[axis])).collect();
            lines.extend([0, extents[axis]]);
            lines.sort_unstable();
            lines.dedup();
            lines
        };
        best = finder
            .search(&[near(0, best.1.x), near(1, best.1.y)], meter)
            .filter(|b| b.0 >= best.0)
            .unwrap_or(best);
    }
    Some(best.1)
}

impl Finder {
    fn new(instance: &Instance, grid: Grid) -> Self {
        let [width, height] = [grid.width, grid.height].map(|extent| extent as usize + 1);
        let mut supply = [
            vec![vec![Supply::default(); height]; width],
            vec![vec![Supply::default(); width]; height],
        ];
        let mut layers = vec![None; grid.layers as usize];
        let lacking = if instance.capacitated() { AMPLE } else { 0 };
        for (index, edge) in instance.graph().edges().iter().enumerate() {
            let [a, b] = edge.ends.map(|end| grid.point(end));
            if let Some(axis) = (0..2).find(|&axis| a[axis] != b[axis]) {
                let slot =
                    &mut supply[axis][a[axis].max(b[axis]) as usize][a[1 - axis] as usize + 1];
                *slot = Supply(slot.0 + edge.capacity.map_or(lacking, i64::from), slot.1 + 1);
                layers[a[2] as usize] = Some(EdgeId::new(index));
            }
        }
        for line in supply.iter_mut().flatten() {
            (1..line.len()).for_each(|i| {
                line[i] = Supply(line[i].0 + line[i - 1].0, line[i].1 + line[i - 1].1)
            });
        }
        let nets = instance.nets().iter().filter_map(|net| {
            let mut tiles: Vec<_> =
                net.terminals.iter().map(|&t| grid.point(t)).map(|[x, y, _]| [x, y]).collect();
            tiles.sort_unstable();
            tiles.dedup();
            let least =
                layers.iter().flatten().map(|&edge| instance.usage(net.demand, edge)).min()?;
            (tiles.len() > 1).then_some((least.into(), tiles))
        });
        Self { nets: nets.collect(), supply }
    }

    /// The best rectangle with its sides on the given lines, with its unrounded bound.
    fn search(&self, [xs, ys]: &[Vec<u32>; 2], meter: &mut Meter<'_>) -> Option<(f64, Rectangle)> {
        let cell = |lines: &[u32], at: u32| (lines.partition_point(|&line| line <= at) - 1) as u16;
        let cells = self.nets.iter().filter_map(|(demand, tiles)| {
            let mut cells: Vec<_> =
                tiles.iter().map(|&[x, y]| [cell(xs, x), cell(ys, y)]).collect();
            cells.sort_unstable();
            cells.dedup();
            (cells.len() > 1).then_some((*demand, cells))
        });
        let mut nets: Vec<_> = cells.collect();
        nets.sort_unstable_by(|a, b| a.1.cmp(&b.1));
        nets.dedup_by(|next, kept| {
            next.1 == kept.1 && {
                kept.0 += next.0;
                true
            }
        });
        let columns = xs.len() - 1;
        let (mut best, mut top, mut sides) = (None, f64::NEG_INFINITY, Vec::new());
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
                for (right, (need, [_, end])) in need.iter().zip(&sides[1..]).enumerate().skip(left)
                {
                    let (short, edges) = (need - start.0 - end.0, start.1 + end.1);
                    if short as f64 > top * edges as f64 && edges > 0 && short > -AMPLE / 2 {
                        let (x, bound) = ([xs[left], xs[right + 1]], -(-short).div_euclid(edges));
                        top = short as f64 / edges as f64;
                        best = Some((top, Rectangle { x, y, bound }));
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
        [-1, 1].map(|sign| {
            Supply(
                to.0 - from.0 + sign * (below.0 + above.0),
                to.1 - from.1 + sign * (below.1 + above.1),
            )
        })
    }
}

/// For each range of columns within a strip of rows, the demand of the nets that cross its
/// boundary. A net's cells in the range, less the neighbouring pairs among them, count 1 if it has
/// any there; a net that lies wholly inside takes that 1 off again.
fn crossing_demand(
    nets: &[(i64, Vec<[u16; 2]>)],
    rows: std::ops::Range<u16>,
    columns: usize,
    need: &mut [i64],
) {
    need.fill(0);
    for (demand, cells) in nets {
        let (mut previous, mut inside) = (None, 0);
        for column in cells
            .iter()
            .filter(|[_, row]| rows.contains(row))
            .map(|&[column, _]| usize::from(column))
        {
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
    for left in (0..columns).rev() {
        let mut from_left = 0;
        for right in left..columns {
            from_left += need[left * columns + right];
            need[left * columns + right] =
                from_left + if right > left { need[(left + 1) * columns + right] } else { 0 };
        }
    }
}
