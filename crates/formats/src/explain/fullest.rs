//! The fullest resources of a routing.

use rustc_hash::FxHashMap;
use steinerpack_check::RoutedLoads;
use steinerpack_model::{Element, Instance, Location, ResourceId, ResourceUse, Routing, Site};

pub const LISTED: usize = 20;

/// A resource in use.
#[derive(Clone)]
pub struct Used {
    pub resource: ResourceId,
    load: u64,
    pub excess: i64,
    price: f64,
}

/// The first few by load above capacity, and then by price.
pub fn ranked(instance: &Instance, routing: &Routing, prices: &[(ResourceId, f64)]) -> Vec<Used> {
    let prices: FxHashMap<_, _> =
        prices.iter().copied().filter(|(_, price)| price.is_finite()).collect();
    let order = |a: &Used, b: &Used| {
        b.excess.cmp(&a.excess).then(b.price.total_cmp(&a.price)).then(a.resource.cmp(&b.resource))
    };

    let insert = |mut ranked: Vec<Used>, used: Used| {
        ranked.insert(ranked.partition_point(|other| order(other, &used).is_lt()), used);
        ranked.truncate(LISTED);
        ranked
    };
    let add = |ranked: Vec<Used>, (resource, load): (ResourceId, u64)| {
        let Some(base) = instance.congestion_base(resource) else { return ranked };
        let excess = load as i64 - i64::from(base);
        if ranked.get(LISTED - 1).is_some_and(|last| excess < last.excess) {
            return ranked;
        }
        let used =
            Used { resource, load, excess, price: prices.get(&resource).copied().unwrap_or(0.0) };
        if ranked.get(LISTED - 1).is_some_and(|last| order(last, &used).is_lt()) {
            ranked
        } else {
            insert(ranked, used)
        }
    };
    RoutedLoads::of(instance, &routing.trees)
        .fold(Vec::new(), add, |a, b| b.into_iter().fold(a, insert))
}

pub fn find(
    instance: &Instance,
    routing: &Routing,
    prices: &[(ResourceId, f64)],
) -> Vec<ResourceUse> {
    let site = |vertex| Site::of(instance.graph(), vertex);
    let described = |Used { resource, load, price, .. }| {
        let (edge, vertex) = match instance.resources().element(resource) {
            Element::Edge(edge) => (Some(instance.graph().ends(edge).map(site)), None),
            Element::Vertex(vertex) => (None, Some(site(vertex))),
        };
        let at = match (instance.design(), instance.resources().element(resource)) {
            (Some(design), Element::Edge(edge)) => {
                let ends = instance.graph().ends(edge);
                let microns = design.crossing(ends).map(|at| design.gcells.microns(at));
                Some(Location { layer: design.layer_name(ends[0]).into(), microns })
            }
            _ => None,
        };
        let price = (!prices.is_empty()).then(|| (price * 1e6).round() / 1e6);
        ResourceUse {
            edge,
            vertex,
            load,
            capacity: instance.resources().capacity(resource),
            price,
            at,
        }
    };
    ranked(instance, routing, prices).into_iter().map(described).collect()
}
