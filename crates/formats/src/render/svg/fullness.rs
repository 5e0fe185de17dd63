//! The heat map: load against capacity, in the cells of a grid or on the edges of a graph.

use steinerpack_model::Grid;

use super::Plot;
use super::pen::{ALARM, Frame, stroke};
use crate::render::heat::{self, Heat};

/// The most cells along a side, in the whole and in the view of one layer.
const SIDE: u32 = 256;
const INSET_SIDE: u32 = 96;

/// One colour for each tenth of the capacity, one for full, and the last for overflow.
pub const SHADES: [&str; 12] = [
    "#151a3a", "#1d2a5e", "#213d7d", "#205390", "#1c6a98", "#1b8199", "#279894", "#48ae87",
    "#7cc173", "#bbd05e", "#fbdc5c", ALARM,
];

fn shade(level: i8) -> Option<usize> {
    match level {
        heat::UNLIMITED => None,
        heat::OVERFLOW => Some(SHADES.len() - 1),
        percent => Some(percent as usize / 10),
    }
}

pub fn plot(frame: &Frame<'_>) -> Plot {
    let Some(grid) = frame.scene.graph.grid() else {
        return Plot { whole: edges(frame), layers: Vec::new() };
    };
    let insets = (0..grid.layers).filter(|_| (2..=super::MOST_INSETS).contains(&grid.layers));
    let map = |layer, side| cells(frame, grid, &Heat::new(frame.scene, grid, layer, side));
    Plot { whole: map(None, SIDE), layers: insets.map(|z| map(Some(z), INSET_SIDE)).collect() }
}

fn cells(frame: &Frame<'_>, grid: Grid, heat: &Heat) -> String {
    let mut paths = SHADES.map(|_| String::new());
    for (row, levels) in levels_from_the_top(heat).enumerate() {
        let mut column = 0;
        for run in levels.chunk_by(|a, b| shade(*a) == shade(*b)) {
            if let Some(shade) = shade(run[0]) {
                paths[shade] += &format!("M{column} {row}h{0}v1h-{0}z", run.len());
            }
            column += run.len();
        }
    }
    let used = SHADES.iter().zip(paths).filter(|(_, data)| !data.is_empty());
    let paths: String =
        used.map(|(fill, d)| format!("<path fill=\"{fill}\" d=\"{d}\"/>\n")).collect();
    // The view box cuts off what the last row and column of cells reach beyond the grid.
    let [columns, rows] = [grid.width, grid.height].map(|side| side as f32 / heat.cell as f32);
    let ([width, height], top) = (frame.size, heat.rows as f32 - rows);
    format!(
        "<svg width=\"{width:.1}\" height=\"{height:.1}\" viewBox=\"0 {top} {columns} {rows}\" \
         shape-rendering=\"crispEdges\">\n{paths}</svg>\n"
    )
}

fn levels_from_the_top(heat: &Heat) -> impl Iterator<Item = &[i8]> {
    heat.levels.chunks(heat.columns as usize).rev()
}

fn edges(frame: &Frame<'_>) -> String {
    let scene = frame.scene;
    let mut paths = SHADES.map(|_| String::new());
    for edge in scene.graph.edges() {
        let fill = scene.edge_fill(edge);
        if scene.edge_load(edge) > 0 {
            let shade = fill.and_then(|(load, capacity)| shade(heat::level(load, capacity)));
            paths[shade.unwrap_or(0)] += &frame.line(scene.graph.ends(edge));
        }
    }
    let width = (frame.unit / 8.0).clamp(0.8, 5.0);
    let line = |(colour, data): (_, String)| stroke(&format!("stroke=\"{colour}\""), width, &data);
    SHADES.iter().zip(paths).map(line).collect()
}
