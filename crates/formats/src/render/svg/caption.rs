//! The words around a plot.

use std::fmt::Display;

use steinerpack_model::{DesignUse, Figure, Net, Status, Summary};

use super::fullness::SHADES;
use super::pen::{ALARM, INK, MUTED, escape, net_colour};
use crate::render::scene::Scene;

/// A generous width of one character, since the font is the viewer's.
const CHARACTER: f32 = 7.4;
const LINE: f32 = 21.0;
const MOST_NAMES: usize = 24;
const LONGEST_NAME: usize = 24;

/// One line with the status and the figures.
pub fn figures(scene: &Scene<'_>, summary: &Summary) -> String {
    let status = match summary.status {
        Status::Optimal => "Proven optimal",
        Status::Feasible => "Feasible",
        Status::Infeasible => "Proven infeasible",
        Status::Unknown => "No legal routing found",
    };
    let nets = scene.instance.nets().len();
    let parts = [
        Some(status.to_owned()),
        Some(format!("{nets} net{}", if nets == 1 { "" } else { "s" })),
        figure(
            if scene.instance.design().is_some() { "wirelength in µm" } else { "wirelength" },
            summary.wirelength,
        ),
        figure("congestion", summary.congestion),
        summary.overflow.filter(|&overflow| overflow > 0).map(|over| format!("overflow {over}")),
    ];
    parts.into_iter().flatten().collect::<Vec<_>>().join(" · ")
}

fn figure<T: Display + PartialEq>(name: &str, figure: Figure<T>) -> Option<String> {
    let value = figure.value?;
    Some(match figure.bound.filter(|bound| *bound != value) {
        Some(bound) => format!("{name} {value} (bound {bound})"),
        None => format!("{name} {value}"),
    })
}

/// Lines below a plot.
pub struct Footer {
    pub markup: String,
    pub height: f32,
    width: f32,
}

impl Footer {
    pub fn new(width: f32) -> Self {
        Self { markup: String::new(), height: 0.0, width }
    }

    fn text(&mut self, paint: &str, x: f32, escaped: &str) {
        let y = self.height + 13.0;
        self.markup += &format!("<text {paint} x=\"{x:.0}\" y=\"{y}\">{escaped}</text>\n");
    }

    fn swatch(&mut self, colour: &str, x: f32, width: f32, radius: f32) {
        let y = self.height + 3.0;
        self.markup += &format!(
            "<rect fill=\"{colour}\" x=\"{x:.0}\" y=\"{y}\" width=\"{width}\" height=\"11\" \
             rx=\"{radius}\"/>"
        );
    }

    /// The colour of each net, if there are few.
    pub fn nets(&mut self, nets: &[Net]) {
        if nets.len() > MOST_NAMES {
            return;
        }
        let mut x = 0.0;
        for (index, net) in nets.iter().enumerate() {
            let width = 30.0 + width_of(&net.name).min((LONGEST_NAME + 1) as f32 * CHARACTER);
            if x + width > self.width {
                (x, self.height) = (0.0, self.height + LINE);
            }
            self.swatch(net_colour(index), x, 11.0, 5.5);
            self.text(INK, x + 16.0, &escape(&net.name, LONGEST_NAME));
            x += width;
        }
        self.height += LINE;
    }

    /// The colours of a heat map.
    pub fn scale(&mut self, capacitated: bool) {
        let mut x = 48.0;
        self.text(MUTED, 0.0, "empty");
        for colour in &SHADES[..SHADES.len() - 1] {
            self.swatch(colour, x, 16.0, 0.0);
            x += 16.0;
        }
        self.text(MUTED, x + 8.0, if capacitated { "full" } else { "largest load" });
        if capacitated {
            self.swatch(ALARM, x + 52.0, 16.0, 0.0);
            self.text(MUTED, x + 76.0, "over capacity");
        }
        self.height += LINE;
    }

    /// The size of a design, and its tracks by layer.
    pub fn layers(&mut self, design: &DesignUse) {
        const COLUMN: f32 = 96.0;
        let [width, height] =
            [0, 1].map(|axis| ((design.die[1][axis] - design.die[0][axis]) * 1e3).round() / 1e3);
        self.text(
            MUTED,
            0.0,
            &format!("{width} × {height} µm, in gcells of {} µm", design.gcell_size),
        );
        self.height += LINE;

        let titles = ["layer", "supply", "demand", "overflow", "wire (µm)"].map(String::from);
        let wired = design.layers.iter().filter(|layer| layer.adjustment.is_some());
        let rows = wired.map(|layer| {
            let [supply, demand, overflow] =
                [layer.supply, layer.demand, layer.overflow].map(|tracks| tracks.to_string());
            (
                INK,
                [
                    escape(&layer.name, 12),
                    supply,
                    demand,
                    overflow,
                    format!("{:.0}", layer.microns),
                ],
            )
        });
        for (paint, [name, figures @ ..]) in [(MUTED, titles)].into_iter().chain(rows) {
            self.text(paint, 0.0, &name);
            for (column, figure) in (2u8..).zip(figures) {
                self.text(
                    &format!("{paint} text-anchor=\"end\""),
                    f32::from(column) * COLUMN,
                    &figure,
                );
            }
            self.height += LINE;
        }
    }

    /// A sentence, broken into lines, beside a bar in the colour of the bottleneck.
    pub fn sentence(&mut self, sentence: &str) {
        let room = self.width - 12.0;
        let mut lines: Vec<String> = Vec::new();
        for word in sentence.split(' ') {
            match lines.last_mut().filter(|line| width_of(line) + width_of(word) < room) {
                Some(line) => *line += &format!(" {word}"),
                None => lines.push(word.to_owned()),
            }
        }
        self.height += 6.0;
        let (top, height) = (self.height, lines.len() as f32 * LINE - 3.0);
        self.markup +=
            &format!("<rect fill=\"{ALARM}\" y=\"{top}\" width=\"3\" height=\"{height}\"/>\n");
        for line in lines {
            self.text(INK, 12.0, &escape(&line, (room / CHARACTER) as usize + 1));
            self.height += LINE;
        }
    }
}

/// East Asian characters take twice the room.
fn width_of(text: &str) -> f32 {
    text.chars().map(|c| if c >= '\u{2e80}' { 2.0 * CHARACTER } else { CHARACTER }).sum()
}
