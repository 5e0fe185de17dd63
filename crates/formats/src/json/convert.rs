//! Writes any instance as a JSON instance.

use std::collections::BTreeMap;
use std::io::{self, Write};

use steinerpack_model::{Cost, EdgeId, Graph, Grid, Instance, Naming, Net, VIA, VertexId};

use super::result::write_vertex;

type Values = (Cost, Option<u32>);

/// One edge or net a line. Says why not, if JSON cannot say what the instance has.
pub fn write_instance(instance: &Instance, sink: &mut dyn Write) -> io::Result<()> {
    let mut out = Writer { graph: instance.graph(), sink, line: b"{".to_vec() };
    if let Some(name) = &instance.name {
        writeln!(out.line, "\"name\":{},", serde_json::to_string(name)?)?;
    }
    if let Some(capacity) = instance.vertex_capacity() {
        writeln!(out.line, "\"vertex_capacity\":{capacity},")?;
    }
    match (instance.soft(), instance.graph().naming()) {
        (Some(soft), _) => {
            out.sink.write_all(&std::mem::take(&mut out.line))?;
            super::soft_grid::write(soft, out.sink)?;
        }
        (None, Naming::Points(grid)) => out.grid(instance, *grid)?,
        _ => {
            out.line.extend(b"\"graph\":{");
            out.edges(instance, instance.graph().edges())?;
        }
    }
    out.line.extend(b"},\n\"nets\":");
    out.list(instance.nets(), "\n", |out, net| out.net(instance, net))?;
    out.line.extend(b"}\n");
    out.sink.write_all(&out.line)
}

/// Says why an instance cannot be written as JSON, if it cannot.
pub fn check_convertible(instance: &Instance) -> Result<(), String> {
    let graph = instance.graph();
    let is_lone = |&&pin: &&VertexId| graph.links(pin).next().is_none();
    if instance.nets().is_empty() {
        return Err("no net is left to route, and a JSON instance needs one".into());
    }
    match instance.nets().iter().find_map(|net| net.terminals.iter().find(is_lone)) {
        Some(&pin) if !matches!(graph.naming(), Naming::Points(_)) => Err(format!(
            "no edge ends at terminal {}, and a JSON graph has only the vertices of its edges",
            graph.describe(pin)
        )),
        _ => Ok(()),
    }
}

struct Writer<'a> {
    graph: &'a Graph,
    sink: &'a mut dyn Write,
    /// What has not gone to the sink yet.
    line: Vec<u8>,
}

impl Writer<'_> {
    fn list<T>(
        &mut self,
        items: impl IntoIterator<Item = T>,
        before_each: &str,
        mut write: impl FnMut(&mut Self, T) -> io::Result<()>,
    ) -> io::Result<()> {
        self.line.push(b'[');
        for (position, item) in items.into_iter().enumerate() {
            write!(self.line, "{}{before_each}", if position > 0 { "," } else { "" })?;
            write(self, item)?;
            if self.line.len() > 1 << 18 {
                self.sink.write_all(&std::mem::take(&mut self.line))?;
            }
        }
        self.line.push(b']');
        Ok(())
    }

    fn vertex(&mut self, vertex: VertexId) -> io::Result<()> {
        Ok(write_vertex(&mut self.line, self.graph, vertex)?)
    }

    fn vertices(&mut self, vertices: &[VertexId]) -> io::Result<()> {
        self.list(vertices, "", |out, &vertex| out.vertex(vertex))
    }

    fn values(&mut self, (cost, capacity): Values) -> io::Result<()> {
        write!(self.line, "\"cost\":{cost}")?;
        capacity.iter().try_for_each(|capacity| write!(self.line, ",\"capacity\":{capacity}"))
    }

    fn edges(
        &mut self,
        instance: &Instance,
        edges: impl Iterator<Item = EdgeId>,
    ) -> io::Result<()> {
        self.line.extend(b"\"edges\":");
        self.list(edges, "\n", |out, edge| {
            for (field, end) in ["{\"from\":", ",\"to\":"].into_iter().zip(out.graph.ends(edge)) {
                out.line.extend(field.as_bytes());
                out.vertex(end)?;
            }
            out.line.push(b',');
            out.values(values_of(instance, edge))?;
            out.line.write_all(b"}")
        })
    }

    fn grid(&mut self, instance: &Instance, grid: Grid) -> io::Result<()> {
        let graph = self.graph;
        let points = || (0..grid.points()).map(VertexId::new);
        let pins: std::collections::HashSet<_> =
            instance.nets().iter().flat_map(|net| net.groups().flatten()).collect();
        let is_blocked = |point: VertexId| {
            grid.points() > 1 && graph.links(point).next().is_none() && !pins.contains(&point)
        };
        let layers: Vec<_> =
            (0..grid.layers).map(|z| Usual::of(instance, grid, z, &is_blocked)).collect();
        let via_cost = graph
            .edges()
            .find(|&edge| graph.is_via(edge))
            .map_or(Cost::whole(1), |via| graph.cost(via));

        write!(
            self.line,
            "\"grid\":{{\"width\":{},\"height\":{},\"via_cost\":{via_cost},\"layers\":",
            grid.width, grid.height
        )?;
        self.list(&layers, "\n", |out, Usual { runs, values }| {
            let direction = [["none", "vertical"], ["horizontal", "both"]][usize::from(runs[0])]
                [usize::from(runs[1])];
            write!(out.line, "{{\"direction\":\"{direction}\",")?;
            out.values(*values)?;
            out.line.write_all(b"}")
        })?;
        self.line.extend(b",\n\"blocked\":");
        self.list(points().filter(|&point| is_blocked(point)), "", Self::vertex)?;
        self.line.extend(b",\n");

        let differs = |&edge: &EdgeId| {
            let (own, [low, high]) = (values_of(instance, edge), graph.ends(edge));
            match (grid.axis(low, high), &layers[graph.layer(edge)]) {
                (Some(axis @ (0 | 1)), usual) => !usual.runs[axis] || own != usual.values,
                _ => own != (via_cost, None),
            }
        };
        self.edges(instance, graph.edges().filter(differs))
    }

    fn net(&mut self, instance: &Instance, net: &Net) -> io::Result<()> {
        write!(self.line, "{{\"name\":{},\"terminals\":", serde_json::to_string(&net.name)?)?;
        match &net.rules {
            None => self.vertices(&net.terminals)?,
            // One `any` is enough to make a tree name its pins.
            Some(rules) => self.list(
                rules.pins.iter().enumerate(),
                "",
                |out, (position, points)| match points[..] {
                    [only] if position > 0 || !rules.names_pins || net.has_choices() => {
                        out.vertex(only)
                    }
                    _ => {
                        out.line.extend(b"{\"any\":");
                        out.vertices(points)?;
                        out.line.write_all(b"}")
                    }
                },
            )?,
        }

        let class = instance.class(net.class);
        let demands: Vec<_> =
            (0..self.graph.layers()).map(|z| instance.layer_usage(net.class, z)).collect();
        match demands.iter().all(|&demand| demand == demands[0]) {
            true if demands[0] == 1 => {}
            true => write!(self.line, ",\"demand\":{}", demands[0])?,
            false => write!(self.line, ",\"demand\":{}", serde_json::to_string(&demands)?)?,
        }
        if instance.is_confined(net.class) {
            write!(self.line, ",\"layers\":[{},{}]", class.layers[0], class.layers[1])?;
        }
        if class.weight > 1 {
            write!(self.line, ",\"weight\":{}", class.weight)?;
        }
        if !net.avoid().is_empty() {
            self.line.extend(b",\"avoid\":");
            self.vertices(net.avoid())?;
        }
        if !net.fixed().is_empty() {
            self.line.extend(b",\"fixed\":");
            self.list(net.fixed(), "", |out, &edge| out.vertices(&out.graph.ends(edge)))?;
        }
        if let Some(stretch) = net.max_stretch() {
            write!(self.line, ",\"max_stretch\":{stretch}")?;
        }
        self.line.write_all(b"}")
    }
}

fn values_of(instance: &Instance, edge: EdgeId) -> Values {
    (instance.graph().cost(edge), instance.edge_capacity(edge))
}

/// What the entry of a layer says for all its wires.
struct Usual {
    /// By axis, whether every two free neighbours have an edge.
    runs: [bool; 2],
    values: Values,
}

impl Usual {
    fn of(instance: &Instance, grid: Grid, z: u32, is_blocked: &impl Fn(VertexId) -> bool) -> Self {
        let (mut runs, mut counts) =
            ([grid.width > 1, grid.height > 1], [(); 2].map(|()| BTreeMap::<Values, usize>::new()));
        for (x, y, axis) in (0..grid.height)
            .flat_map(|y| (0..grid.width).flat_map(move |x| (0..VIA).map(move |axis| (x, y, axis))))
        {
            let next = [x + u32::from(axis == 0), y + u32::from(axis == 1), z];
            let Some((low, high)) = grid.vertex([x, y, z]).zip(grid.vertex(next)) else { continue };
            match instance.graph().edge_between(low, high) {
                Some(edge) => *counts[axis].entry(values_of(instance, edge)).or_default() += 1,
                None => runs[axis] &= is_blocked(low) || is_blocked(high),
            }
        }
        // A listed edge can replace its layer's capacity, but not remove it.
        let usual = (0..VIA).filter(|&axis| runs[axis]).flat_map(|axis| &counts[axis]);
        let commonest = usual.max_by_key(|&(&(_, capacity), &count)| (capacity.is_none(), count));
        Self { runs, values: commonest.map_or((Cost::whole(1), None), |(&values, _)| values) }
    }
}
