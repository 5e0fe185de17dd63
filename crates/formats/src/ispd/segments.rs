//! Routings as the ISPD contests write them: for each net a heading, straight segments and `!`.
//! The `labyrinth` form is the same without layers, in grid coordinates.

use steinerpack_model::{EdgeId, Graph, Grid, Instance, NetId, Routing, Tiling, VertexId};

use super::instance::vertex_at;
use crate::input::lines::{Line, Lines, check_word, push_integer, whole};
use crate::wiring::{Reading, Wiring};
use crate::{FormatError, OutputFormat};

const UNIT_TILES: Tiling = Tiling { origin: [0, 0], tile: [1, 1] };

/// The instance's grid, if `format` can express its routings.
pub fn check(instance: &Instance, format: OutputFormat) -> Result<Grid, FormatError> {
    let grid = grid(instance)?;
    if format == OutputFormat::Labyrinth && grid.layers > 1 {
        return Err(FormatError::new("the labyrinth format has only one layer; use ispd or json"));
    }
    instance.nets().iter().try_for_each(|net| check_word("net", &net.name))?;
    Ok(grid)
}

fn grid(instance: &Instance) -> Result<Grid, FormatError> {
    let message = "the ispd and labyrinth formats need a grid; use json or qoblib";
    instance.graph().grid().ok_or_else(|| FormatError::new(message))
}

fn tiling(instance: &Instance, layered: bool) -> Tiling {
    instance.tiling.filter(|_| layered).unwrap_or(UNIT_TILES)
}

pub fn write(
    instance: &Instance,
    routing: &Routing,
    format: OutputFormat,
) -> Result<Vec<u8>, FormatError> {
    let grid = check(instance, format)?;
    let layered = format == OutputFormat::Ispd;
    let Tiling { origin, tile } = tiling(instance, layered);
    let (mut out, mut runs) = (Vec::new(), Vec::new());
    for (position, (net, tree)) in instance.nets().iter().zip(&routing.trees).enumerate() {
        straight_runs(instance.graph(), &tree.edges, &mut runs);
        out.extend_from_slice(net.name.as_bytes());
        for number in [net.number.unwrap_or(position as i64), runs.len() as i64] {
            out.push(b' ');
            push_integer(&mut out, number);
        }
        for run in &runs {
            for (opening, end) in [(b"\n(", run.from), (b"-(", run.to)] {
                let point = grid.point(end).map(i64::from);
                let centre = |axis: usize| origin[axis] + point[axis] * tile[axis] + tile[axis] / 2;
                out.extend_from_slice(opening);
                push_integer(&mut out, centre(0));
                out.push(b',');
                push_integer(&mut out, centre(1));
                if layered {
                    out.push(b',');
                    push_integer(&mut out, point[2] + 1);
                }
                out.push(b')');
            }
        }
        out.extend_from_slice(b"\n!\n");
    }
    Ok(out)
}

/// Edges in a row. `stride` is the difference between the ends of each, which tells the axis.
pub struct Run {
    stride: u32,
    pub from: VertexId,
    pub to: VertexId,
}

/// Merges edges of a grid into `runs`, each from its lower end.
pub fn straight_runs(graph: &Graph, tree: &[EdgeId], runs: &mut Vec<Run>) {
    runs.clear();
    runs.extend(tree.iter().map(|&edge| {
        let [a, b] = graph.ends(edge);
        Run { stride: a.0.abs_diff(b.0), from: a.min(b), to: a.max(b) }
    }));
    runs.sort_unstable_by_key(|run| (run.stride, run.from.0 % run.stride, run.from));
    runs.dedup_by(|next, run| {
        let continues = next.stride == run.stride && next.from == run.to;
        if continues {
            run.to = next.to;
        }
        continues
    });
}

/// Whether a line is a segment or the `!` that ends a net.
pub fn in_block(line: Line<'_>) -> bool {
    ends_net(&line) || line.rest().starts_with('(') && line.rest().contains(',')
}

fn ends_net(line: &Line<'_>) -> bool {
    line.clone().eq(["!"])
}

pub fn read(instance: &Instance, text: &str) -> Result<Reading, FormatError> {
    let grid = grid(instance)?;
    let mut lines = Lines::new(text);
    let first_heading = lines.top().take_while(|line| !in_block(line.clone())).last();
    lines.skip_title(|line| Some(line.number) == first_heading.as_ref().map(|first| first.number));
    let mut wiring = Wiring::new(instance);
    while let Some(mut heading) = lines.next() {
        let name = heading.word("a net's name")?;
        heading.integer("the net's id after its name", i64::MIN..=i64::MAX)?;
        // Some routers leave the count out.
        let announced = (!heading.rest().is_empty())
            .then(|| heading.clone().last_integer("the number of segments", 0..=u32::MAX as usize))
            .transpose()?;
        let net = wiring.open(name, |error| error.on_line(heading.number));
        let mut found = 0;
        loop {
            let line = lines.require("the `!` that ends the net")?;
            if ends_net(&line) {
                break;
            }
            let (ends, layered) = segment(line.rest())
                .ok_or_else(|| line.expected("`(x,y)-(x,y)`, `(x,y,layer)-(x,y,layer)` or `!`"))?;
            let ends = ends.map(|end| vertex_at(grid, tiling(instance, layered), end));
            if let Some(net) = net
                && !lay(&mut wiring, grid, net, ends)?
            {
                wiring.note(|| line.expected("a straight segment along edges of the instance"));
            }
            found += 1;
        }
        if let Some(count) = announced.filter(|&count| count != found) {
            return Err(
                heading.error(format_args!("{count} segments are announced, but {found} follow"))
            );
        }
    }
    Ok(wiring.finish())
}

/// The ends of a segment, and whether they name their layer.
fn segment(text: &str) -> Option<([[i64; 3]; 2], bool)> {
    let (from, rest) = point(text)?;
    let (to, rest) = point(rest.strip_prefix('-')?.trim_start())?;
    let alone = Lines::new(rest).next().is_none();
    (alone && from.1 == to.1).then_some(([from.0, to.0], from.1))
}

type Point = ([i64; 3], bool);

fn point(text: &str) -> Option<(Point, &str)> {
    let (inside, rest) = text.strip_prefix('(')?.split_once(')')?;
    let mut numbers = inside.split(',').map(|number| whole(number.trim()));
    let (x, y, layer) = (numbers.next()??, numbers.next()??, numbers.next());
    let point = ([x, y, layer.unwrap_or(Some(1))?], layer.is_some());
    numbers.next().is_none().then_some((point, rest.trim_start()))
}

/// Gives a net the edges of a segment, and says whether the instance has them all.
fn lay(
    wiring: &mut Wiring<'_>,
    grid: Grid,
    net: NetId,
    ends: [Option<VertexId>; 2],
) -> Result<bool, FormatError> {
    let [Some(a), Some(b)] = ends else { return Ok(false) };
    let (mut at, goal) = (grid.point(a.min(b)), grid.point(a.max(b)));
    let mut axes = (0..3).filter(|&axis| at[axis] != goal[axis]);
    let (axis, None) = (axes.next().unwrap_or(0), axes.next()) else { return Ok(false) };
    let mut complete = true;
    while at != goal {
        let from = grid.vertex(at);
        at[axis] += 1;
        complete &= wiring.join(net, [from, grid.vertex(at)])?;
    }
    Ok(complete)
}
