//! An instance without what does not matter to a proof: names, and the order of edges and terminals.

use std::cell::OnceCell;
use std::ops::Range;

use sha2::{Digest, Sha256};
use steinerpack_model::{Cost, EdgeId, Element, Instance, Net, NetClass, ResourceId, VertexId};

use super::numbers::{push_number, push_optional};

/// One vertex in this many has the number of its first edge noted.
const SAMPLED_VERTICES: usize = 8;
/// How many bytes are gathered before they are hashed.
const HASHED_AT_ONCE: usize = 1 << 16;

/// Files number the edges by their lower end and then by their higher end, and the vertices after
/// them.
pub struct Canonical<'a> {
    pub instance: &'a Instance,
    numbering: OnceCell<Numbering>,
}

enum Numbering {
    /// The edges in the file's order, and by edge its position there.
    Listed { order: Vec<EdgeId>, position: Vec<u32> },
    /// On a grid: for every few vertices, how many edges start at lower ones.
    Sampled(Vec<u32>),
}

impl<'a> Canonical<'a> {
    pub fn new(instance: &'a Instance) -> Self {
        Self { instance, numbering: OnceCell::new() }
    }

    /// The edges whose lower end is one of these vertices, in the file's order, with their ends.
    fn edges_from(&self, vertices: Range<usize>, mut visit: impl FnMut(EdgeId, [VertexId; 2])) {
        let (graph, mut upward) = (self.instance.graph(), Vec::new());
        for low in (vertices.start..vertices.end.min(graph.vertex_count())).map(VertexId::new) {
            upward.extend(graph.links(low).filter(|link| link.head > low));
            upward.sort_unstable_by_key(|link| link.head);
            upward.drain(..).for_each(|link| visit(link.edge, [low, link.head]));
        }
    }

    fn numbering(&self) -> &Numbering {
        let graph = self.instance.graph();
        self.numbering.get_or_init(|| {
            if graph.grid().is_some() {
                let mut before = vec![0; graph.vertex_count() / SAMPLED_VERTICES + 2];
                graph.edges().for_each(|edge| {
                    before[graph.ends(edge)[0].index() / SAMPLED_VERTICES + 1] += 1
                });
                (1..before.len()).for_each(|sample| before[sample] += before[sample - 1]);
                return Numbering::Sampled(before);
            }
            let (mut order, mut position) = (Vec::new(), vec![0; graph.edge_count()]);
            self.edges_from(0..usize::MAX, |edge, _| {
                position[edge.index()] = order.len() as u32;
                order.push(edge);
            });
            Numbering::Listed { order, position }
        })
    }

    /// The edges of a grid that start at the vertices of one sample, in the file's order.
    fn sampled_edges(&self, sample: usize) -> impl Iterator<Item = EdgeId> {
        let (graph, first) = (self.instance.graph(), sample * SAMPLED_VERTICES);
        let vertices =
            (first..(first + SAMPLED_VERTICES).min(graph.vertex_count())).map(VertexId::new);
        let ids = vertices.flat_map(move |vertex| {
            (0..3).filter_map(move |axis| {
                graph.lattice()?.id(graph.lattice()?.step_from(vertex, axis))
            })
        });
        ids.filter(|&edge| graph.contains(edge))
    }

    pub fn resource_in_file(&self, resource: ResourceId) -> u32 {
        let graph = self.instance.graph();
        match self.instance.resources().element(resource) {
            Element::Vertex(vertex) => vertex.0.saturating_add(graph.edge_count() as u32),
            Element::Edge(edge) if !graph.contains(edge) => u32::MAX,
            Element::Edge(edge) => match self.numbering() {
                Numbering::Listed { position, .. } => position[edge.index()],
                Numbering::Sampled(before) => {
                    let sample = graph.ends(edge)[0].index() / SAMPLED_VERTICES;
                    before[sample]
                        + self.sampled_edges(sample).take_while(|&e| e != edge).count() as u32
                }
            },
        }
    }

    /// A number past the last vertex gives an id that stands for nothing.
    pub fn resource_in_memory(&self, number: u32) -> ResourceId {
        let (graph, resources) = (self.instance.graph(), self.instance.resources());
        if let Some(vertex) = number.checked_sub(graph.edge_count() as u32) {
            return resources.of_vertex(VertexId(vertex.min(graph.vertex_count() as u32)));
        }
        let edge = match self.numbering() {
            Numbering::Listed { order, .. } => order.get(number as usize).copied(),
            Numbering::Sampled(before) => {
                let sample = before.partition_point(|&count| count <= number) - 1;
                self.sampled_edges(sample).nth((number - before[sample]) as usize)
            }
        };
        edge.map_or(ResourceId::new(resources.id_count()), |edge| resources.of_edge(edge))
    }

    /// Whether implied capacities may rest on more than the demands' common divisor.
    pub fn may_round_to_sums(&self, implied: &[(ResourceId, i64)]) -> bool {
        let wired = self.instance.nets().iter().filter(|net| net.may_have_wires());
        let classes = wired.map(|net| net.class);
        let is_edge =
            |resource| matches!(self.instance.resources().element(resource), Element::Edge(_));
        implied.iter().any(|&(resource, _)| is_edge(resource))
            && classes.clone().min() != classes.max()
    }

    /// Whether any net has more to it than terminals and one demand.
    pub fn has_net_options(&self) -> bool {
        self.instance.nets().iter().any(|net| self.has_options(net))
    }

    fn has_options(&self, net: &Net) -> bool {
        let class = self.instance.class(net.class);
        net.rules.is_some()
            || class.demands.len() > 1
            || class.weight > 1
            || self.instance.is_confined(net.class)
    }

    pub fn hash(&self) -> [u8; 32] {
        let (instance, graph) = (self.instance, self.instance.graph());
        let (mut hash, out) = (Sha256::new(), &mut Vec::new());
        push_number(out, graph.vertex_count() as u64);
        push_optional(out, instance.vertex_capacity());
        let extents = graph.grid().map_or([0; 3], |grid| [grid.width, grid.height, grid.layers]);
        extents.into_iter().for_each(|extent| push_number(out, extent));
        push_number(out, instance.wire_rules.len() as u64);
        for rule in &instance.wire_rules {
            push_number(out, rule.min_width);
            push_number(out, rule.spacing);
        }

        push_number(out, graph.edge_count() as u64);
        self.edges_from(0..usize::MAX, |edge, [low, high]| {
            push_number(out, low.0);
            push_number(out, high.0);
            push_number(out, graph.cost(edge).millionths());
            push_optional(out, instance.edge_capacity(edge));
            if out.len() > HASHED_AT_ONCE {
                hash.update(&out);
                out.clear();
            }
        });

        push_number(out, instance.nets().len() as u64);
        for net in instance.nets() {
            push_number(out, instance.class(net.class).demand(0));
            push_sorted(out, net.terminals.iter().map(|terminal| terminal.0));
        }
        // An instance without options hashes as it did before there were any.
        for (number, net) in
            instance.nets().iter().enumerate().filter(|(_, net)| self.has_options(net))
        {
            push_number(out, number as u64);
            self.push_options(out, net);
        }
        if let Some(soft) = instance.soft() {
            let weights = soft.layers.iter().map(|layer| layer.overflow_weight);
            [soft.wire_cost, soft.via_cost]
                .into_iter()
                .chain(weights)
                .for_each(|cost| push_number(out, cost.to_bits()));
            soft.distances.iter().flatten().for_each(|&distance| push_number(out, distance));
            for ids in (0..soft.capacities.classes.len()).step_by(HASHED_AT_ONCE) {
                hash.update(&out);
                out.clear();
                let ids = ids..soft.capacities.classes.len().min(ids + HASHED_AT_ONCE);
                out.extend(ids.flat_map(|id| (soft.tracks(id) + 0.0).to_le_bytes()));
            }
        }
        hash.chain_update(out).finalize().into()
    }

    fn push_options(&self, out: &mut Vec<u8>, net: &Net) {
        let NetClass { demands, weight, layers } = self.instance.class(net.class);
        push_number(out, demands.len() as u64);
        demands.iter().chain([weight]).chain(layers).for_each(|&number| push_number(out, number));
        push_optional(out, net.max_stretch().map(Cost::millionths));

        let pins = net.rules.as_ref().map_or(&[][..], |rules| &rules.pins);
        push_number(out, pins.len() as u64);
        pins.iter().for_each(|points| push_sorted(out, points.iter().map(|point| point.0)));
        push_sorted(out, net.avoid().iter().map(|vertex| vertex.0));
        let fixed = net.fixed().iter().map(|&edge| self.instance.resources().of_edge(edge));
        push_sorted(out, fixed.map(|resource| self.resource_in_file(resource)));
    }
}

fn push_sorted(out: &mut Vec<u8>, numbers: impl Iterator<Item = u32>) {
    let mut numbers: Vec<_> = numbers.collect();
    numbers.sort_unstable();
    push_number(out, numbers.len() as u64);
    numbers.into_iter().for_each(|number| push_number(out, number));
}
