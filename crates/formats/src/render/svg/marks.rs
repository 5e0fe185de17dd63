//! The bottleneck, drawn over the plot.

use std::collections::BTreeSet;

use steinerpack_model::VertexId;

use super::pen::{ALARM, Frame, Pixel, stroke};
use crate::render::scene::Marks;

pub fn draw(frame: &Frame<'_>, marks: &Marks) -> String {
    let size = (frame.unit * 0.6).clamp(7.0, 26.0);
    // Edges on several layers may lie above each other.
    let edges: BTreeSet<_> =
        marks.edges.iter().map(|ends| frame.line(ends.map(VertexId))).collect();
    let paint = format!("stroke=\"{ALARM}\" stroke-opacity=\"0.3\"");
    let mut out = stroke(&paint, size, &edges.into_iter().collect::<String>());
    for &vertex in &marks.vertices {
        let Pixel(x, y) = frame.at(VertexId(vertex));
        out += &format!("<circle cx=\"{x:.1}\" cy=\"{y:.1}\" r=\"{:.1}\"/>\n", size * 0.75);
    }
    if let Some(region) = &marks.region {
        let data = frame.rectangle(region.from, region.to);
        out += &format!("<path stroke-dasharray=\"7 5\" d=\"{data}\"/>\n");
    }
    format!(
        "<g id=\"bottleneck\" fill=\"{ALARM}\" fill-opacity=\"0.06\" stroke=\"{ALARM}\" \
         stroke-width=\"2\" pointer-events=\"none\">\n{out}</g>\n"
    )
}
