//! Looks among the contested resources for a cut that explains what a search has proved.

use steinerpack_check::{Capacities, Cut};
use steinerpack_model::{NetId, ResourceId, Stop, VertexId};

/// Roughly the edges and terminals that all tries together may scan.
const WORK: usize = 2_000_000;
const MOST_TRIES: usize = 40;
/// One try takes some 50 bytes for each vertex, which is too much on a larger grid.
const MAX_RESOURCES: usize = 64_000_000;

/// Resources that more nets must pass than fit.
pub struct Separator {
    pub resources: Vec<ResourceId>,
    pub nets: Vec<NetId>,
    pub needed: i128,
    pub available: i128,
    /// If the resources are the edges around some vertices, those vertices.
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
        let Cut { resources, nets, needed, available } = Some(cut).filter(Cut::is_short)?;
        Some(Self { resources, nets, needed, available, inside })
    }
}

/// Tries single vertices, and what the graph falls into without its most contested resources.
pub fn find(capacities: &Capacities<'_>, ranked: &[(ResourceId, f64)]) -> Option<Separator> {
    let (ids, nets) = (capacities.instance.resources().id_count(), capacities.instance.nets());
    (ids <= MAX_RESOURCES).then_some(())?;
    let size = ids + nets.iter().map(|net| net.terminals.len()).sum::<usize>();
    let by_edges = counts(ranked, (WORK / 4 / size).max(1)).into_iter().map(|count| {
        let mut removed = vec![false; ids];
        ranked[..count].iter().for_each(|&(resource, _)| removed[resource.index()] = true);
        removed
    });
    let mut tries = std::iter::once(vec![true; ids]).chain(by_edges);
    tries.find_map(|removed| tightest_part(capacities, &removed)).or_else(|| {
        let tries = WORK / (nets.len() * size);
        (tries > 0 && capacities.instance.vertex_capacity().is_some()).then_some(())?;
        let mut counts = [0].into_iter().chain(counts(ranked, tries));
        counts.find_map(|count| barrier(capacities, &ranked[..count]))
    })
}

/// How many of the ranked resources to take, in rising order: all, and up to where the score drops most.
fn counts(ranked: &[(ResourceId, f64)], tries: usize) -> Vec<usize> {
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
    let resource_of = |edge| capacities.instance.resources().of_edge(edge);
    let stays = |edge| !removed[resource_of(edge).index()] || capacities.of_edge(edge).is_none();
    let part: Vec<_> =
        graph.components(stays).into_labeling().into_iter().map(|root| root as usize).collect();

    // One edge of each border stands for all in what a net takes; the count at the end is exact.
    let (mut lack, mut sample) = (vec![0i128; part.len()], vec![None; part.len()]);
    for (edge, resource) in graph.edges().map(|edge| (edge, resource_of(edge))) {
        let sides = graph.ends(edge).map(|end| part[end.index()]);
        for side in sides.into_iter().filter(|_| sides[0] != sides[1]) {
            lack[side] -= i128::from(capacities.of(resource)?);
            sample[side].get_or_insert(resource);
        }
    }
    let mut last_net = vec![usize::MAX; part.len()];
    for (index, net) in nets.iter().enumerate() {
        let sides = || net.terminals.iter().map(|terminal| part[terminal.index()]);
        if sides().any(|side| Some(side) != sides().next()) {
            for side in sides().filter(|&s| std::mem::replace(&mut last_net[s], index) != index) {
                lack[side] += i128::from(capacities.usage(net.class, sample[side]?));
            }
        }
    }
    let worst = (0..part.len()).rev().max_by_key(|&side| lack[side]).filter(|&s| lack[s] > 0)?;
    let inside = (0..part.len()).filter(|&vertex| part[vertex] == worst).map(VertexId::new);
    Separator::around(capacities, inside.collect())
}

/// The nets that cannot avoid the contested resources and those with no room, and the ones of these
/// resources that they run into first.
fn barrier(capacities: &Capacities<'_>, contested: &[(ResourceId, f64)]) -> Option<Separator> {
    let (graph, all) = (capacities.instance.graph(), capacities.instance.resources());
    let mut barred: Vec<_> =
        capacities.resources().map(|resource| capacities.of(resource) == Some(0)).collect();
    contested
        .iter()
        .for_each(|&(resource, _)| barred[resource.index()] = capacities.of(resource).is_some());

    let (mut resources, mut nets, mut needed) = (Vec::new(), Vec::new(), 0);
    for (index, net) in capacities.instance.nets().iter().enumerate() {
        let Some(&first) = net.terminals.first() else { continue };
        let (mut reached, mut met, mut open) =
            (vec![false; graph.vertex_count()], Vec::new(), vec![first]);
        reached[first.index()] = true;
        while let Some(vertex) = open.pop() {
            for link in
                graph.links(vertex).filter(|link| capacities.instance.is_open_to(net, link.edge))
            {
                let (edge, head) = (all.of_edge(link.edge), all.of_vertex(link.head));
                if barred[head.index()] && !net.holds(link.head) {
                    met.push((head, link.head));
                } else if barred[edge.index()] && !net.fixed().contains(&link.edge) {
                    met.push((edge, link.head));
                } else if !std::mem::replace(&mut reached[link.head.index()], true) {
                    open.push(link.head);
                }
            }
        }
        if net.terminals.iter().any(|terminal| !reached[terminal.index()]) {
            met.retain(|&(_, beyond)| !reached[beyond.index()]);
            let taken = met.iter().map(|&(resource, _)| capacities.usage(net.class, resource));
            needed += i128::from(taken.min()?);
            resources.extend(met.iter().map(|&(resource, _)| resource));
            nets.push(NetId::new(index));
        }
    }
    resources.sort_unstable();
    resources.dedup();
    let available =
        resources.iter().filter_map(|&resource| capacities.of(resource)).map(i128::from).sum();
    (needed > available).then(|| Separator {
        resources,
        nets,
        needed,
        available,
        inside: Vec::new(),
    })
}
