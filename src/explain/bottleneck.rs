//! The simplest reason why nothing fits at the level that a result rules out, in one sentence.

use super::contest;
use super::fullest::{self, LISTED};
use super::separators::{self, Separator};
use crate::model::certificate::{Argument, Certificate};
use crate::model::{
    Bottleneck, BottleneckKind, EdgeId, Instance, NetId, Outcome, Region, Routing, Site, Status,
    VertexId,
};
use crate::verify::Capacities;

/// How many places a sentence names.
const NAMED: usize = 3;

pub fn find(instance: &Instance, outcome: &Outcome, proofs: &Certificate) -> Option<Bottleneck> {
    if proofs.unconnectable.is_some() {
        return disconnected(instance);
    }
    let infeasible = outcome.status() == Status::Infeasible;
    let level = if infeasible { 0 } else { outcome.summary.congestion.bound? - 1 };
    let proof = (proofs.congestion.iter().chain(&proofs.wirelength))
        .find(|proof| proof.target.is_none() && proof.level >= Some(level));
    let capacities = Capacities::new(instance, Some(level));
    let teller = Teller { capacities: &capacities, level, infeasible };
    let given = match proof.map(|proof| &proof.argument) {
        Some(Argument::Cut(inside)) => Separator::around(&capacities, inside.clone()),
        Some(Argument::VertexCut(inside)) => Separator::on_rim(&capacities, inside),
        _ => None,
    };
    let rooms = (0..capacities.places()).filter_map(|place| Some((capacities.of(place)?, place)));
    if let Some((..0, place)) = rooms.min() {
        return Some(teller.overdrawn(place));
    }
    if instance.graph().edges().is_empty() {
        return None;
    }
    let ranked = contest::rank(proof, &outcome.backing.prices);
    Some(match given.or_else(|| separators::find(&capacities, &ranked)) {
        Some(separator) => teller.cut(&separator),
        None => teller.search(&ranked, outcome.routing.as_ref()),
    })
}

fn disconnected(instance: &Instance) -> Option<Bottleneck> {
    let (net, ends) = instance.unconnectable()?;
    let (graph, net) = (instance.graph(), &instance.nets()[net.index()]);
    let [from, to] = ends.map(|end| graph.describe(end));
    Some(Bottleneck {
        kind: BottleneckKind::Disconnected,
        sentence: format!(
            "No path leads from {from} to {to}, so net {:?} cannot be connected.",
            net.name
        ),
        vertices: ends.map(|end| Site::of(graph, end)).into(),
        nets: vec![net.name.clone()],
        ..Bottleneck::default()
    })
}

/// Puts a reason into words.
struct Teller<'t> {
    capacities: &'t Capacities<'t>,
    /// The congestion that is ruled out.
    level: i64,
    infeasible: bool,
}

impl Teller<'_> {
    fn conclusion(&self) -> String {
        match self.infeasible {
            true => "no legal routing exists".into(),
            false => format!("congestion is at least {}", self.level + 1),
        }
    }

    fn at_level(&self) -> String {
        if self.infeasible { String::new() } else { format!("at congestion {} ", self.level) }
    }

    fn marking(&self, places: &[usize], nets: &[NetId]) -> Bottleneck {
        let (graph, all) = (self.capacities.instance.graph(), self.capacities.instance.nets());
        let site = |vertex| Site::of(graph, vertex);
        let edges = places.iter().filter_map(|&place| graph.edges().get(place));
        Bottleneck {
            edges: edges.map(|edge| edge.ends.map(site)).collect(),
            vertices: places.iter().filter_map(|&p| self.capacities.vertex(p)).map(site).collect(),
            nets: nets.iter().map(|net| all[net.index()].name.clone()).collect(),
            ..Bottleneck::default()
        }
    }

    fn list(&self, places: &[usize]) -> String {
        let mut names: Vec<_> =
            places.iter().take(NAMED).map(|&place| self.capacities.describe(place)).collect();
        names.extend((places.len() > NAMED).then(|| format!("{} more", places.len() - NAMED)));
        match names.split_last() {
            Some((last, others @ [_, ..])) => format!("{} and {last}", others.join(", ")),
            _ => names.concat(),
        }
    }

    fn overdrawn(&self, place: usize) -> Bottleneck {
        let (instance, name) = (self.capacities.instance, self.capacities.describe(place));
        let vertex = self.capacities.vertex(place);
        let ending = |net: &NetId| {
            vertex.is_some_and(|vertex| instance.nets()[net.index()].terminals.contains(&vertex))
        };
        let nets: Vec<_> = (0..instance.nets().len()).map(NetId::new).filter(ending).collect();
        let room = self.capacities.of(place).unwrap_or(0) + nets.len() as i64;
        let (capacity, conclusion) = (room - self.level, self.conclusion());
        let sentence = match nets.len() {
            0 if instance.capacitated() => {
                format!(
                    "Even if no net uses it, {name} has only {} to spare, so {conclusion}.",
                    count(capacity.into(), "track")
                )
            }
            0 => format!("No edge has a load below 0, so {conclusion}."),
            1 => format!(
                "A net has a terminal at {name}, whose capacity is {capacity}, so {conclusion}."
            ),
            many => format!(
                "{many} nets have a terminal at {name}, whose capacity is {capacity}, so {conclusion}."
            ),
        };
        Bottleneck {
            kind: BottleneckKind::Place,
            sentence,
            needed: vertex.map(|_| nets.len() as u64),
            available: vertex.map(|_| room.max(0) as u64),
            ..self.marking(&[place], &nets)
        }
    }

    fn cut(&self, Separator { places, nets, needed, available, inside }: &Separator) -> Bottleneck {
        let graph = self.capacities.instance.graph();
        let region = self.region(inside);
        let edges = || count(places.len() as i128, "edge");
        let way = match (region, &inside[..]) {
            (_, &[vertex]) => format!("leave {} by its {}", graph.describe(vertex), edges()),
            (Some(Region { from, to }), _) if places.len() > 1 => {
                format!("cross the {} around the region from {from:?} to {to:?}", edges())
            }
            _ if places.len() == 1 => format!("use {}", self.list(places)),
            _ => format!("use one of {}", self.list(places)),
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
            ..self.marking(places, nets)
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

    fn search(&self, ranked: &[(usize, f64)], routing: Option<&Routing>) -> Bottleneck {
        let (instance, graph) = (self.capacities.instance, self.capacities.instance.graph());
        let mut places: Vec<_> = ranked.iter().take(LISTED).map(|&(place, _)| place).collect();
        // A proof may rest on implied capacities alone, and price nothing.
        if let Some(routing) = routing.filter(|_| places.is_empty()) {
            let fullest = fullest::places(instance, routing, &[]).into_iter();
            places.extend(fullest.filter(|used| used.excess > self.level).map(|used| used.place));
        }
        let mut marked = vec![false; graph.edges().len()];
        for &place in &places {
            match self.capacities.vertex(place) {
                Some(vertex) => {
                    graph.links(vertex).iter().for_each(|l| marked[l.edge.index()] = true)
                }
                None => marked[place] = true,
            }
        }
        let uses = |tree: &[EdgeId]| tree.iter().any(|edge| marked[edge.index()]);
        let trees = (0..instance.nets().len()).zip(routing.iter().flat_map(|r| &r.trees));
        let nets: Vec<_> =
            trees.filter(|(_, tree)| uses(tree)).map(|(net, _)| NetId::new(net)).collect();
        let worst = match places.len() {
            0 => String::new(),
            _ => format!(
                "; the nets compete most for {}",
                self.list(&places[..places.len().min(NAMED)])
            ),
        };
        Bottleneck {
            kind: BottleneckKind::Search,
            sentence: format!(
                "No simple cut was found: only the search proves that {}{worst}.",
                self.conclusion()
            ),
            ..self.marking(&places, &nets)
        }
    }
}

fn count(number: i128, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}
