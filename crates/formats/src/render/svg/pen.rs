//! Pixels, colours and text.

use std::fmt;

use steinerpack_model::VertexId;

use crate::render::scene::Scene;

pub const PAPER: &str = r##"class="paper" fill="#ffffff""##;
pub const CASING: &str = r##"class="casing" stroke="#ffffff""##;
pub const INK: &str = r##"class="ink" fill="#1b2330""##;
pub const MUTED: &str = r##"class="muted" fill="#5b6778""##;
pub const RULE: &str = r##"class="rule" stroke="#dfe4ec""##;
pub const BLOCK: &str = r##"class="block" fill="#9aa6b8""##;
pub const ALARM: &str = "#f5223f";

/// Middle tones, which show on light and on dark. Red is kept for the bottleneck.
const NET_COLOURS: [&str; 12] = [
    "#2f81f7", "#f08c1a", "#1fae6b", "#b062f0", "#14b0c9", "#ee62a8", "#a3ad14", "#6f74f2",
    "#bd7a4c", "#5fc2a0", "#e0b215", "#7f93ad",
];

const PLOT_SIZE: [f32; 2] = [760.0, 640.0];
const LARGEST_GRID_UNIT: f32 = 56.0;
const LARGEST_GRAPH_UNIT: f32 = 150.0;

pub fn net_colour(net: usize) -> &'static str {
    NET_COLOURS[net % NET_COLOURS.len()]
}

/// A position in pixels.
#[derive(Clone, Copy)]
pub struct Pixel(pub f32, pub f32);

impl fmt::Display for Pixel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let short = |value: f32| (value * 10.0).round() / 10.0;
        write!(f, "{} {}", short(self.0), short(self.1))
    }
}

/// A scene at its size on the page, with half a unit around it. As on a chip, y points up.
pub struct Frame<'a> {
    pub scene: &'a Scene<'a>,
    /// Pixels to one step of a grid.
    pub unit: f32,
    pub size: [f32; 2],
}

impl<'a> Frame<'a> {
    pub fn new(scene: &'a Scene<'a>) -> Self {
        let span = scene.extent().map(|extent| extent + 1.0);
        let largest = scene.graph.grid().map_or(LARGEST_GRAPH_UNIT, |_| LARGEST_GRID_UNIT);
        let unit = (PLOT_SIZE[0] / span[0]).min(PLOT_SIZE[1] / span[1]).min(largest);
        Self { scene, unit, size: span.map(|span| span * unit) }
    }

    pub fn pixel(&self, [x, y]: [f32; 2]) -> Pixel {
        Pixel((x + 0.5) * self.unit, self.size[1] - (y + 0.5) * self.unit)
    }

    pub fn at(&self, vertex: VertexId) -> Pixel {
        self.pixel(self.scene.position(vertex))
    }

    /// The path data of a line between two vertices.
    pub fn line(&self, [a, b]: [VertexId; 2]) -> String {
        format!("M{}L{}", self.at(a), self.at(b))
    }

    /// The path data of a rectangle around the points from `low` to `high`.
    pub fn rectangle(&self, low: [u32; 2], high: [u32; 2]) -> String {
        let Pixel(left, bottom) = self.pixel(low.map(|at| at as f32 - 0.5));
        let Pixel(right, top) = self.pixel(high.map(|at| at as f32 + 0.5));
        format!("M{left:.1} {bottom:.1}H{right:.1}V{top:.1}H{left:.1}z")
    }
}

/// Lines with round ends; nothing if there are none. A line of length 0 is a dot.
pub fn stroke(paint: &str, width: f32, data: &str) -> String {
    if data.is_empty() {
        return String::new();
    }
    format!(
        "<path {paint} stroke-width=\"{width:.1}\" stroke-linecap=\"round\" fill=\"none\" \
         d=\"{data}\"/>\n"
    )
}

/// A user's text as XML character data, cut to `most` characters. What XML cannot hold at all is
/// replaced.
pub fn escape(text: &str, most: usize) -> String {
    let mut out = String::new();
    for (position, character) in text.chars().enumerate() {
        match character {
            _ if position == most => return out + "…",
            '&' => out.push_str("&amp;"),
            '<' => out.push_str("&lt;"),
            '>' => out.push_str("&gt;"),
            '\u{fffe}' | '\u{ffff}' => out.push('\u{fffd}'),
            _ if character.is_control() => out.push('\u{fffd}'),
            _ => out.push(character),
        }
    }
    out
}
