//! The simplest reason why nothing fits at the level that a result rules out, in one sentence.

use steinerpack_check::Capacities;
use steinerpack_model::certificate::{Argument, Certificate};
use steinerpack_model::{
    Bottleneck, BottleneckKind, Element, Instance, NetId, Outcome, Region, ResourceId, Routing,
    Site, Status, Summary, Tree, VertexId,
};

use super::contest;
use super::fullest::{self, LISTED};
use super::separators::{self, Separator};

/// How many resources a sentence names.
const NAMED: usize = 3;

/// `claims` are those that the certificate is for.
pub fn find(
    instance: &Instance,
    result: (&Outcome, &Summary),
    proofs: &Certificate,
) -> Option<Bottleneck> {
    let found = reason(instance, result, proofs)?;
    Some(Bottleneck { microns: extent(instance, &found), ..found })
}

/// For a design, the corners in microns of all that a bottleneck marks.
fn extent(instance: &Instance, bottleneck: &Bottleneck) -> Option<[[f64; 2]; 2]> {
    let gcells = instance.design()?.gcells;
    let sites = bottleneck.edges.iter().flatten().chain(&bottleneck.vertices);
    let points = sites
        .filter_map(|site| site.vertex(instance.graph()))
        .map(|vertex| gcells.grid.point(vertex));
    let along = |axis: usize| points.clone().map(move |point| point[axis]);
    let around = || {
        Some(Region {
            from: [along(0).min()?, along(1).min()?],
            to: [along(0).max()?, along(1).max()?],
        })
    };
    let Region { from, to } = bottleneck.region.or_else(around)?;
    Some(
        gcells
            .corners([from[0], from[1], 0], [to[0], to[1], 0])
            .map(|corner| corner.map(|at| gcells.microns(at))),
    )
}

fn reason(
    instance: &Instance,
    (outcome, claims): (&Outcome, &Summary),
    proofs: &Certificate,
) -> Option<Bottleneck> {
    if let Some(net) = proofs.unconnectable {
        return disconnected(instance, net);
    }
    let infeasible = claims.status == Status::Infeasible;
    let level = if infeasible { 0 } else { claims.congestion.bound? - 1 };
    let proof = (proofs.congestion.iter().chain(&proofs.wirelength))
        .find(|proof| proof.target.is_none() && proof.level >= Some(level));
    let capacities = Capacities::new(instance, Some(level));
    let narrator = Narrator { capacities: &capacities, level, infeasible };
    let given = match proof.map(|proof| &proof.argument) {
        Some(Argument::Cut(inside)) => Separator::around(&capacities, inside.clone()),
        Some(Argument::VertexCut(inside)) => Separator::on_rim(&capacities, inside),
        _ => None,
    };
    if capacities.overdrawn() {
        let left = capacities
            .resources()
            .filter_map(|resource| Some((capacities.of(resource)?, resource)));
        return left.min().map(|(_, resource)| narrator.overdrawn(resource));
    }
    if instance.graph().edge_count() == 0 {
        return None;
    }
    let ranked = contest::rank(proof, &outcome.evidence.prices);
    Some(match given.or_else(|| separators::find(&capacities, &ranked)) {
        Some(separator) => narrator.cut(&separator),
        None => narrator.search(&ranked, outcome.routing.as_ref()),
    })
}

fn disconnected(instance: &Instance, id: NetId) -> Option<Bottleneck> {
    let (graph, net) = (instance.graph(), instance.nets().get(id.index())?);
    let apart = instance.unconnectable().filter(|&(first, _)| first == id).map(|(_, ends)| ends);
    let sentence = match apart.map(|ends| ends.map(|end| graph.describe(end))) {
        Some([from, to]) => {
            format!("No path leads from {from} to {to}, so net {:?} cannot be connected.", net.name)
        }
        None => format!(
            "Even on its own, net {:?} has no tree that {}.",
            net.name,
            instance.conditions(net)
        ),
    };
    let marked =
        apart.map_or_else(|| net.groups().flatten().copied().take(LISTED).collect(), Vec::from);
    Some(Bottleneck {
        kind: BottleneckKind::Disconnected,
        sentence,
        vertices: marked.into_iter().map(|vertex| Site::of(graph, vertex)).collect(),
        nets: vec![net.name.clone()],
        ..Bottleneck::default()
    })
}

/// Puts a reason into words.
struct Narrator<'t> {
    capacities: &'t Capacities<'t>,
    /// The congestion that is ruled out.
    level: i64,
    infeasible: bool,
}

impl Narrator<'_> {
    fn conclusion(&self) -> String {
        match (self.infeasible, self.capacities.instance.design()) {
            (true, Some(design)) => {
                format!("no legal routing exists at an adjustment of {}", design.adjustment)
            }
            (true, None) => "no legal routing exists".into(),
            (false, _) => format!("congestion is at least {}", self.level + 1),
        }
    }

    fn at_level(&self) -> String {
        if self.infeasible { String::new() } else { format!("at congestion {} ", self.level) }
    }

    fn marking(&self, resources: &[ResourceId], nets: &[NetId]) -> Bottleneck {
        let instance = self.capacities.instance;
        let site = |vertex| Site::of(instance.graph(), vertex);
        let nets = nets.iter().map(|net| instance.nets()[net.index()].name.clone()).collect();
        let mut marked = Bottleneck { nets, ..Bottleneck::default() };
        for &resource in resources {
            match instance.resources().element(resource) {
                Element::Edge(edge) => marked.edges.push(instance.graph().ends(edge).map(site)),
                Element::Vertex(vertex) => marked.vertices.push(site(vertex)),
            }
        }
        marked
    }

    fn list(&self, resources: &[ResourceId]) -> String {
        let mut names: Vec<_> = resources
            .iter()
            .take(NAMED)
            .map(|&resource| self.capacities.instance.describe(resource))
            .collect();
        names
            .extend((resources.len() > NAMED).then(|| format!("{} more", resources.len() - NAMED)));
        match names.split_last() {
            Some((last, others @ [_, ..])) => format!("{} and {last}", others.join(", ")),
            _ => names.concat(),
        }
    }

    /// For a resource that terminals and fixed wires overfill, or the level alone.
    fn overdrawn(&self, resource: ResourceId) -> Bottleneck {
        let (instance, conclusion) = (self.capacities.instance, self.conclusion());
        let (name, element) = (instance.describe(resource), instance.resources().element(resource));
        let net = |id: &NetId| &instance.nets()[id.index()];
        let holds = |id: &NetId| match element {
            Element::Vertex(vertex) => net(id).holds(vertex),
            Element::Edge(edge) => net(id).fixed().contains(&edge),
        };
        let nets: Vec<_> = (0..instance.nets().len()).map(NetId::new).filter(holds).collect();
        let needed: u64 =
            nets.iter().map(|id| u64::from(instance.usage(net(id).class, resource))).sum();
        let capacity = instance.congestion_base(resource).unwrap_or(0);

        let wired = nets.iter().any(|id| !net(id).fixed().is_empty());
        let what = if wired { "a terminal or a fixed wire" } else { "a terminal" };
        let sentence = match (nets.len(), element) {
            (0, _) if instance.capacitated() => {
                let spare = count(capacity.into(), "track");
                format!(
                    "Even if no net uses it, {name} has only {spare} to spare, so {conclusion}."
                )
            }
            (0, _) => format!("No edge has a load below 0, so {conclusion}."),
            (_, Element::Edge(_)) => {
                let taken = count(needed.into(), "track");
                let limit =
                    instance.capacitated().then(|| format!(", whose capacity is {capacity}"));
                format!(
                    "Fixed wires take {taken} of {name}{}, so {conclusion}.",
                    limit.unwrap_or_default()
                )
            }
            (1, _) => format!(
                "A net has {what} at {name}, whose capacity is {capacity}, so {conclusion}."
            ),
            (many, _) => format!(
                "{many} nets have {what} at {name}, whose capacity is {capacity}, so {conclusion}."
            ),
        };
        let counted = !nets.is_empty() || matches!(element, Element::Vertex(_));
        Bottleneck {
            kind: BottleneckKind::Overfull,
            sentence,
            needed: counted.then_some(needed),
            available: counted.then_some((i64::from(capacity) + self.level).max(0) as u64),
            ..self.marking(&[resource], &nets)
        }
    }

    fn cut(
        &self,
        Separator { resources, nets, needed, available, inside }: &Separator,
    ) -> Bottleneck {
        let graph = self.capacities.instance.graph();
        let region = self.region(inside);
        let edges = || count(resources.len() as i128, "edge");
        let way = match (region, &inside[..]) {
            (_, &[vertex]) => format!("leave {} by its {}", graph.describe(vertex), edges()),
            (Some(Region { from, to }), _) if resources.len() > 1 => {
                let corners = match self.capacities.instance.design() {
                    Some(design) => {
                        let corners =
                            design.gcells.corners([from[0], from[1], 0], [to[0], to[1], 0]);
                        let [from, to] = corners.map(|corner| design.describe_position(corner));
                        format!("{from} to {to} um")
                    }
                    None => format!("{from:?} to {to:?}"),
                };
                format!("cross the {} around the region from {corners}", edges())
            }
            _ if resources.len() == 1 => format!("use {}", self.list(resources)),
            _ => format!("use one of {}", self.list(resources)),
        };
        let who = match nets[..] {
            [net] => format!("Net {:?}", self.capacities.instance.nets()[net.index()].name),
            _ => format!("{} nets", nets.len()),
        };
        let supply = match available {
            0 => "there is none".into(),
            1 => "there is only 1".into(),
            _ => format!("there are only {available}"),
        };
        Bottleneck {
            kind: BottleneckKind::Cut,
            sentence: format!(
                "{who} must {way}, which takes {}, but {}{supply}, so {}.",
                count(*needed, "track"),
                self.at_level(),
                self.conclusion()
            ),
            region,
            needed: (*needed).try_into().ok(),
            available: (*available).try_into().ok(),
            ..self.marking(resources, nets)
        }
    }

    /// The rectangle that these vertices fill on all layers, if they do.
    fn region(&self, inside: &[VertexId]) -> Option<Region> {
        let grid = self.capacities.instance.graph().grid()?;
        let along = |axis: usize| inside.iter().map(move |&vertex| grid.point(vertex)[axis]);
        let from = [along(0).min()?, along(1).min()?];
        let to = [along(0).max()?, along(1).max()?];
        let points = (to[0] - from[0] + 1) * (to[1] - from[1] + 1) * grid.layers;
        (points as usize == inside.len()).then_some(Region { from, to })
    }

    fn search(&self, ranked: &[(ResourceId, f64)], routing: Option<&Routing>) -> Bottleneck {
        let (instance, graph) = (self.capacities.instance, self.capacities.instance.graph());
        let mut resources: Vec<_> =
            ranked.iter().take(LISTED).map(|&(resource, _)| resource).collect();
        // A proof may rest on implied capacities alone, and price nothing.
        if let Some(routing) = routing.filter(|_| resources.is_empty()) {
            let fullest = fullest::ranked(instance, routing, &[]).into_iter();
            resources
                .extend(fullest.filter(|used| used.excess > self.level).map(|used| used.resource));
        }
        let mut marked = Vec::new();
        for &resource in &resources {
            match instance.resources().element(resource) {
                Element::Vertex(vertex) => marked.extend(graph.links(vertex).map(|link| link.edge)),
                Element::Edge(edge) => marked.push(edge),
            }
        }
        marked.sort_unstable();
        let uses = |tree: &Tree| tree.edges.iter().any(|edge| marked.binary_search(edge).is_ok());
        let trees = (0..instance.nets().len()).zip(routing.iter().flat_map(|r| &r.trees));
        let nets: Vec<_> =
            trees.filter(|(_, tree)| uses(tree)).map(|(net, _)| NetId::new(net)).collect();
        let worst = match resources.len() {
            0 => String::new(),
            _ => format!(
                "; the nets compete most for {}",
                self.list(&resources[..resources.len().min(NAMED)])
            ),
        };
        Bottleneck {
            kind: BottleneckKind::Search,
            sentence: format!(
                "No simple cut was found: only the search proves that {}{worst}.",
                self.conclusion()
            ),
            ..self.marking(&resources, &nets)
        }
    }
}

fn count(number: i128, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}
