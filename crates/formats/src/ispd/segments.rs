//! Routings as the ISPD contests write them: for each net a heading, straight segments and `!`.
//! The `labyrinth` form is the same without layers, in grid coordinates.

use steinerpack_model::{EdgeId, Graph, Grid, Instance, NetId, Routing, Tiling, VertexId};

use super::instance::{UNIT_TILES, vertex_at};
use super::net_list::MOST_CONTEST_PINS;
use crate::error::quote;
use crate::input::lines::{Line, Lines, check_word, push_integer, whole};
use crate::wiring::{Reading, Wiring};
use crate::{FormatError, OutputFormat};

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
    let (mut lines, mut wiring) = (Lines::new(text), Wiring::new(instance));
    skip_title(&mut lines, &wiring);
    while let Some(mut heading) = lines.next_heading(|_, next| in_block(next)) {
        let name = heading.word("a net's name")?;
        heading.integer("the net's id after its name", i64::MIN..=i64::MAX)?;
        // The `!` ends a net. Routers leave the count out, or write 0.
        let announced = (!heading.rest().is_empty())
            .then(|| heading.clone().last_integer("the number of segments", i64::MIN..=i64::MAX))
            .transpose()?;
        let net = wiring.open(name, |error| error.on_line(heading.number));

        let mut found = 0;
        while let line = lines.require("the `!` that ends the net")?
            && !ends_net(&line)
        {
            let (ends, layered) = segment(line.rest())
                .ok_or_else(|| line.expected("`(x,y)-(x,y)`, `(x,y,layer)-(x,y,layer)` or `!`"))?;
            let ends = ends.map(|end| vertex_at(grid, tiling(instance, layered), end));
            match net {
                Some(net) => lay(&mut wiring, grid, (net, name), ends, &line)?,
                None => wiring.mismatch(|| Wiring::wire_without_pins(name).on_line(line.number)),
            }
            found += 1;
        }
        if let Some(count) = announced.filter(|&count| count != found) {
            let line = heading.number;
            wiring.notes.add(
                "count",
                format_args!("line {line} announces {count} segments, but {found} follow"),
            );
        }
    }

    for &net in &instance.notes.excused_nets {
        let spec = &instance.nets()[net.index()];
        if spec.may_have_wires() && !wiring.has_wires(net) {
            wiring.notes.add("excused", format_args!(
                "the ISPD 2008 contest excuses nets of over {MOST_CONTEST_PINS} pins, such as the unrouted {}",
                quote(&spec.name)
            ));
        }
    }
    Ok(wiring.finish())
}

/// Passes over all that stands above the first heading, which is the last line before a segment unless a
/// net's name starts like a comment.
fn skip_title(lines: &mut Lines<'_>, wiring: &Wiring<'_>) {
    let above = lines.top().take_while(|line| !in_block(line.clone())).count();
    let mut below = lines.clone();
    below.by_ref().take(above).for_each(drop);
    let names_net = |mut line: Line<'_>| line.next().is_some_and(|name| wiring.net(name).is_some());
    let has_marked_name =
        below.next_heading(|line, _| names_net(line)).is_some_and(|line| !in_block(line));
    lines.take(if has_marked_name { above } else { above.saturating_sub(1) }).for_each(drop);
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

/// Gives a net the edges of the segment on a line.
fn lay(
    wiring: &mut Wiring<'_>,
    grid: Grid,
    (net, name): (NetId, &str),
    [a, b]: [Option<VertexId>; 2],
    line: &Line<'_>,
) -> Result<(), FormatError> {
    let ends = a.zip(b).map(|(a, b)| [a.min(b), a.max(b)].map(|end| grid.point(end)));
    let straight = ends.and_then(|[from, to]| {
        let mut axes = (0..3).filter(|&axis| from[axis] != to[axis]);
        Some((from, to, axes.next().unwrap_or(0))).filter(|_| axes.next().is_none())
    });
    let Some((mut at, goal, axis)) = straight else {
        wiring.mismatch(|| line.expected("a straight segment within the grid"));
        return Ok(());
    };

    while at != goal {
        let (from, layer) = (grid.vertex(at), at[2] + 1);
        at[axis] += 1;
        if !wiring.join(net, [from, grid.vertex(at)])? {
            wiring.mismatch(|| {
                let what = ["horizontal tracks", "vertical tracks", "via up"][axis];
                line.error(format_args!(
                    "net {} has a wire where layer {layer} has no {what}",
                    quote(name)
                ))
            });
        }
    }
    Ok(())
}
