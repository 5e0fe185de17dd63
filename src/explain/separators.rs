//! Looks among the contested places for a cut that explains what a search has proved.

use petgraph::unionfind::UnionFind;

use crate::model::{NetId, Stop, VertexId};
use crate::verify::{Capacities, Cut};

/// Roughly the edges and terminals that all tries together may scan.
const WORK: usize = 2_000_000;
const MOST_TRIES: usize = 40;

/// Places that more nets must pass than fit.
pub struct Separator {
    pub places: Vec<usize>,
    pub nets: Vec<NetId>,
    pub needed: i128,
    pub available: i128,
    /// If the places are the edges around some vertices, those vertices.
    pub inside: Vec<VertexId>,
}

impl Separator {
    /// The edges around `inside`, if they are too few.
    pub fn around(capacities: &Capacities<'_>, inside: Vec<VertexId>) -> Option<Self> {
        let cut = Cut::of_edges(capacities, &inside, &mut Stop::default().meter(u64::MAX));
        Self::of(cut.ok()?, inside)
    }

    /// The vertices on the rim of `inside`, if they are too few.
    pub fn on_rim(capacities: &Capacities<'_>, inside: &[VertexId]) -> Option<Self> {
        Self::of(Cut::of_vertices(capacities, inside).ok()?, Vec::new())
    }

    fn of(cut: Cut, inside: Vec<VertexId>) -> Option<Self> {
        let Cut { places, nets, needed, available } = Some(cut).filter(Cut::is_short)?;
        Some(Self { places, nets, needed, available, inside })
    }
}

/// Tries single vertices, and what the graph falls into without its most contested places.
pub fn find(capacities: &Capacities<'_>, ranked: &[(usize, f64)]) -> Option<Separator> {
    let (graph, nets) = (capacities.instance.graph(), capacities.instance.nets());
    let size = capacities.places() + nets.iter().map(|net| net.terminals.len()).sum::<usize>();
    let by_edges = counts(ranked, (WORK / 4 / size).max(1)).into_iter().map(|count| {
        let mut removed = vec![false; capacities.places()];
        ranked[..count].iter().for_each(|&(place, _)| removed[place] = true);
        removed
    });
    let every_edge = (0..graph.edges().len()).map(|edge| capacities.of(edge).is_some()).collect();
    let mut tries = std::iter::once(every_edge).chain(by_edges);
    tries.find_map(|removed| tightest_part(capacities, &removed)).or_else(|| {
        let tries = WORK / (nets.len() * size);
        (tries > 0 && capacities.instance.vertex_capacity().is_some()).then_some(())?;
        let mut counts = [0].into_iter().chain(counts(ranked, tries));
        counts.find_map(|count| barrier(capacities, &ranked[..count]))
    })
}

/// How many of the ranked places to take, in rising order: all, and up to where the score drops most.
fn counts(ranked: &[(usize, f64)], tries: usize) -> Vec<usize> {
    let drop = |count: usize| ranked[count - 1].1 - ranked.get(count).map_or(0.0, |next| next.1);
    let mut counts: Vec<_> = (1..ranked.len()).filter(|&count| drop(count) > 0.0).collect();
    counts.sort_by(|&a, &b| drop(b).total_cmp(&drop(a)));
    counts.truncate(tries.min(MOST_TRIES) - 1);
    counts.sort_unstable();
    counts.push(ranked.len());
    counts
}

/// Of the parts that are left without the `removed` edges, the one whose border is shortest of room.
fn tightest_part(capacities: &Capacities<'_>, removed: &[bool]) -> Option<Separator> {
    let (graph, nets) = (capacities.instance.graph(), capacities.instance.nets());
    let mut parts = UnionFind::new(graph.vertex_count());
    for (place, edge) in graph.edges().iter().enumerate() {
        if !removed[place] || capacities.of(place).is_none() {
            parts.union(edge.ends[0].index(), edge.ends[1].index());
        }
    }
    let part = parts.into_labeling();
    // One edge of each border stands for all in what a net takes; the count at the end is exact.
    let (mut lack, mut sample) = (vec![0i128; part.len()], vec![None; part.len()]);
    for (place, edge) in graph.edges().iter().enumerate() {
        let sides = edge.ends.map(|end| part[end.index()]);
        for side in sides.into_iter().filter(|_| sides[0] != sides[1]) {
            lack[side] -= i128::from(capacities.of(place)?);
            sample[side].get_or_insert(place);
        }
    }
    let mut last_net = vec![usize::MAX; part.len()];
    for (index, net) in nets.iter().enumerate() {
        let sides = || net.terminals.iter().map(|terminal| part[terminal.index()]);
        if sides().any(|side| Some(side) != sides().next()) {
            for side in sides().filter(|&s| std::mem::replace(&mut last_net[s], index) != index) {
                lack[side] += i128::from(capacities.taken(net.demand, sample[side]?));
            }
        }
    }
    let worst = (0..part.len()).rev().max_by_key(|&side| lack[side]).filter(|&s| lack[s] > 0)?;
    let inside = (0..part.len()).filter(|&vertex| part[vertex] == worst).map(VertexId::new);
    Separator::around(capacities, inside.collect())
}

/// The nets that cannot avoid the contested places and those with no room, and the ones of these
/// places that they run into first.
fn barrier(capacities: &Capacities<'_>, contested: &[(usize, f64)]) -> Option<Separator> {
    let (graph, edges) = (capacities.instance.graph(), capacities.instance.graph().edges().len());
    let mut barred: Vec<_> =
        (0..capacities.places()).map(|p| capacities.of(p) == Some(0)).collect();
    contested.iter().for_each(|&(place, _)| barred[place] = capacities.of(place).is_some());
    let (mut places, mut nets, mut needed) = (Vec::new(), Vec::new(), 0);
    for (index, net) in capacities.instance.nets().iter().enumerate() {
        let (mut reached, mut met) = (vec![false; graph.vertex_count()], Vec::new());
        let mut open = vec![net.terminals[0]];
        reached[net.terminals[0].index()] = true;
        while let Some(vertex) = open.pop() {
            for link in graph.links(vertex) {
                let (edge, head) = (link.edge.index(), edges + link.head.index());
                if barred[head] && !net.terminals.contains(&link.head) {
                    met.push((head, link.head));
                } else if barred[edge] {
                    met.push((edge, link.head));
                } else if !std::mem::replace(&mut reached[link.head.index()], true) {
                    open.push(link.head);
                }
            }
        }
        if net.terminals.iter().any(|terminal| !reached[terminal.index()]) {
            met.retain(|&(_, beyond)| !reached[beyond.index()]);
            let taken = met.iter().map(|&(place, _)| capacities.taken(net.demand, place));
            needed += i128::from(taken.min()?);
            places.extend(met.iter().map(|&(place, _)| place));
            nets.push(NetId::new(index));
        }
    }
    places.sort_unstable();
    places.dedup();
    let available = places.iter().filter_map(|&place| capacities.of(place)).map(i128::from).sum();
    (needed > available).then(|| Separator { places, nets, needed, available, inside: Vec::new() })
}
