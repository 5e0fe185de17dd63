//! The tree of every net, on the graph that it was routed in.

use steinerpack_model::{EdgeId, Grid, Naming, Net, VertexId};

use super::Plot;
use super::pen::{BLOCK, CASING, Frame, INK, PAPER, Pixel, RULE, escape, net_colour, stroke};
use crate::ispd::segments::straight_runs;

/// With more edges than this, the unused ones are left out.
const MOST_RULES: usize = 100_000;
/// The most vertices of a graph that are labelled.
const MOST_LABELS: usize = 60;

pub fn plot(frame: &Frame<'_>) -> Plot {
    let pen = WirePen::new(frame);
    let layers = 0..frame.scene.layers();
    let floors: Vec<_> = layers.clone().map(|layer| floor(frame, layer)).collect();
    let wires: Vec<_> = layers.clone().map(|layer| pen.wires(layer)).collect();
    let joints: Vec<_> = layers.map(|layer| pen.joints(layer)).collect();
    Plot {
        whole: [floors.concat(), wires.concat(), joints.concat(), labels(frame)].concat(),
        layers: (floors.into_iter().zip(wires).zip(joints))
            .map(|((floor, wires), joints)| floor + &wires + &joints)
            .collect(),
    }
}

/// The ends of each straight line that some edges make up.
fn lines(frame: &Frame<'_>, edges: &[EdgeId]) -> Vec<[VertexId; 2]> {
    let graph = frame.scene.graph;
    if graph.grid().is_none() {
        return edges.iter().map(|&edge| graph.ends(edge)).collect();
    }
    let mut runs = Vec::new();
    straight_runs(graph, edges, &mut runs);
    runs.iter().map(|run| [run.from, run.to]).collect()
}

/// The edges and obstacles of a layer.
fn floor(frame: &Frame<'_>, layer: u32) -> String {
    let scene = frame.scene;
    if scene.graph.edge_count() > MOST_RULES || scene.graph.vertex_count() > 2 * MOST_RULES {
        return String::new();
    }
    let within = |&edge: &EdgeId| scene.graph.ends(edge).map(|v| scene.layer(v)) == [layer; 2];
    let edges: Vec<_> = scene.graph.edges().filter(within).collect();
    let rules: String = lines(frame, &edges).into_iter().map(|ends| frame.line(ends)).collect();
    let obstacles = scene.graph.grid().map(|grid| obstacles(frame, grid, layer));
    stroke(RULE, (frame.unit / 12.0).clamp(0.3, 1.5), &rules) + &obstacles.unwrap_or_default()
}

fn obstacles(frame: &Frame<'_>, grid: Grid, layer: u32) -> String {
    let points = (0..grid.height).flat_map(|y| (0..grid.width).map(move |x| [x, y]));
    let blocked = |&[x, y]: &[u32; 2]| {
        grid.vertex([x, y, layer])
            .is_some_and(|vertex| frame.scene.graph.links(vertex).next().is_none())
    };
    match points.filter(blocked).map(|at| frame.rectangle(at, at)).collect::<String>() {
        data if data.is_empty() => data,
        data => format!("<path {BLOCK} fill-opacity=\"0.22\" d=\"{data}\"/>\n"),
    }
}

fn labels(frame: &Frame<'_>) -> String {
    let graph = frame.scene.graph;
    if graph.grid().is_some() || graph.vertex_count() > MOST_LABELS {
        return String::new();
    }
    let label = |vertex: VertexId| {
        let name = match graph.naming() {
            Naming::Names(names) => names[vertex.index()].to_string(),
            _ => graph.describe(vertex),
        };
        let (Pixel(x, y), name) = (frame.at(vertex), escape(&name, 16));
        format!("<text {INK} x=\"{x:.1}\" y=\"{y:.1}\" dx=\"8\" dy=\"-8\">{name}</text>\n")
    };
    let labels: String = (0..graph.vertex_count()).map(VertexId::new).map(label).collect();
    // Where `paint-order` is unknown a halo would hide the text, so it is a copy underneath.
    format!("<g {CASING} stroke-width=\"4\" aria-hidden=\"true\">\n{labels}</g>\n{labels}")
}

struct WirePen<'a> {
    frame: &'a Frame<'a>,
    /// The straight lines of each tree, stacks of vias among them.
    lines: Vec<Vec<[VertexId; 2]>>,
    /// How far each net is moved off the centre line, in pixels.
    shifts: Vec<f32>,
    width: f32,
}

impl<'a> WirePen<'a> {
    fn new(frame: &'a Frame<'a>) -> Self {
        let lanes = frame.scene.lanes();
        let count = f32::from(lanes.iter().copied().max().unwrap_or(0)) + 1.0;
        let pitch = (frame.unit * 0.8 / count.max(2.5)).min(8.0);
        Self {
            frame,
            lines: frame.scene.trees.iter().map(|tree| lines(frame, &tree.edges)).collect(),
            shifts: lanes.iter().map(|&at| (f32::from(at) - (count - 1.0) / 2.0) * pitch).collect(),
            width: (pitch * 0.62).max(0.8),
        }
    }

    /// On a grid a whole net moves along the diagonal, which keeps its corners closed.
    fn at(&self, net: usize, vertex: VertexId) -> Pixel {
        let (Pixel(x, y), shift) = (self.frame.at(vertex), self.shifts[net]);
        Pixel(x + shift, y - shift)
    }

    fn line(&self, net: usize, [a, b]: [VertexId; 2]) -> String {
        let (from, to) = (self.at(net, a), self.at(net, b));
        if self.frame.scene.graph.grid().is_some() || self.shifts[net] == 0.0 {
            return format!("M{from}L{to}");
        }
        // An edge of a graph may run along the diagonal too, so its wires bow out sideways.
        let bow = 2.0 * self.shifts[net] / (to.0 - from.0).hypot(to.1 - from.1).max(1.0);
        let (x, y) = ((from.0 + to.0) / 2.0, (from.1 + to.1) / 2.0);
        let side = if (to.0 - from.0) + (to.1 - from.1) < 0.0 { -bow } else { bow };
        format!("M{from}Q{} {to}", Pixel(x + side * (to.1 - from.1), y - side * (to.0 - from.0)))
    }

    /// Each wire has a casing of the paper's colour, so that a crossing shows which is on top.
    fn wires(&self, layer: u32) -> String {
        let scene = self.frame.scene;
        let mut out = String::new();
        for (net, lines) in self.lines.iter().enumerate() {
            let within = lines.iter().filter(|ends| ends.map(|v| scene.layer(v)) == [layer; 2]);
            let data: String = within.map(|&ends| self.line(net, ends)).collect();
            if !data.is_empty() {
                let name = escape(&scene.instance.nets()[net].name, 200);
                let casing = stroke(CASING, self.width * 1.6, &data);
                let wire = stroke(&format!("stroke=\"{}\"", net_colour(net)), self.width, &data);
                out += &format!("<g><title>{name}</title>{casing}{wire}</g>\n");
            }
        }
        out
    }

    /// Access points as rings, points to avoid as crosses, and fixed wires with a dashed core.
    fn rules(&self, index: usize, net: &Net, layer: u32) -> String {
        let (scene, reach) = (self.frame.scene, (self.width * 1.5).max(2.0));
        let on_layer = |vertex: &&VertexId| scene.layer(**vertex) == layer;
        let ring = |&vertex: &VertexId| {
            let (Pixel(x, y), across) = (self.at(index, vertex), 2.0 * reach);
            let half = format!("a{reach:.1} {reach:.1} 0 1 0");
            format!("M{}{half} {across:.1} 0{half} -{across:.1} 0", Pixel(x - reach, y))
        };
        let cross = |&vertex: &VertexId| {
            let Pixel(x, y) = self.at(index, vertex);
            let diagonal =
                |dy: f32| format!("M{}L{}", Pixel(x - reach, y - dy), Pixel(x + reach, y + dy));
            diagonal(reach) + &diagonal(-reach)
        };
        let rings: String = net.choices().flatten().filter(on_layer).map(ring).collect();
        let crosses: String = net.avoid().iter().filter(on_layer).map(cross).collect();
        let fixed = lines(self.frame, net.fixed()).into_iter();
        let fixed = fixed.filter(|ends| ends.map(|end| scene.layer(end)) == [layer; 2]);
        let fixed: String = fixed.map(|ends| self.line(index, ends)).collect();

        let (paint, thin) =
            (format!("stroke=\"{}\"", net_colour(index)), (self.width * 0.4).max(0.6));
        stroke(&format!("class=\"access\" {paint}"), thin, &rings)
            + &stroke(&format!("class=\"avoid\" {paint}"), thin, &crosses)
            + &stroke(&format!("{CASING} stroke-dasharray=\"3 4\""), thin, &fixed)
    }

    /// Terminals as discs, and vias as open squares.
    fn joints(&self, layer: u32) -> String {
        let (scene, width) = (self.frame.scene, self.width);
        let mut out = String::new();
        for (index, net) in scene.instance.nets().iter().enumerate() {
            let (colour, pins) = (net_colour(index), scene.pins(index));
            out += &self.rules(index, net, layer);
            let square = |&[a, b]: &[VertexId; 2]| {
                let (low, high) = (scene.layer(a), scene.layer(b));
                let (Pixel(x, y), side) = (self.at(index, a), width * 1.7);
                let corner = Pixel(x - side / 2.0, y - side / 2.0);
                let passes = low != high && (low..=high).contains(&layer);
                (passes && !pins.contains(&a) && !pins.contains(&b))
                    .then(|| format!("M{corner}h{side:.1}v{side:.1}h-{side:.1}z"))
            };
            let vias: String =
                self.lines.get(index).into_iter().flatten().flat_map(square).collect();
            if !vias.is_empty() {
                let edge = width * 0.5;
                out += &format!(
                    "<path {PAPER} stroke=\"{colour}\" stroke-width=\"{edge:.1}\" \
                     stroke-linejoin=\"round\" d=\"{vias}\"/>\n"
                );
            }
            let within = pins.iter().filter(|&&vertex| scene.layer(vertex) == layer);
            let dots: String = within.map(|&v| format!("M{}h0", self.at(index, v))).collect();
            out += &stroke(&format!("stroke=\"{colour}\""), (width * 2.6).max(3.0), &dots);
        }
        out
    }
}
