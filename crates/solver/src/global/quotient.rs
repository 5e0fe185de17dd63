//! A chip seen from its contested edges: the regions between them shrink to a vertex each, and nets
//! with terminals in the same regions merge into one wide net. What does not fit here does not fit
//! on the chip.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use rustc_hash::FxHashMap;
use steinerpack_model::{
    Cost, Edge, EdgeId, Instance, Layout, Naming, Net, NetId, NetSpec, VertexId, limits,
};

use super::congestion_map::{CongestionMap, resource_of};
use super::pressure::UNIT;
use crate::colgen::fractional::FractionalSolution;
use crate::colgen::master::MasterProblem;
use crate::core::capacities::Capacities;
use crate::steiner::exact::solver::SteinerSolver;
use crate::steiner::task::number_components;

/// A master's prices start as overloads. One typical edge of the congestion map's price counts as this many
/// wires too many.
const WIRES_PER_PRICE: f64 = 0.05;

/// One of the chip's nets, as part of a merged one.
pub struct Member {
    pub net: NetId,
    /// One in each of its regions.
    pub terminals: Vec<VertexId>,
    /// The least that it takes of any contested edge.
    pub usage: u64,
}

pub struct Quotient {
    pub instance: Instance,
    /// For each of its edges, the chip's edges that it stands for.
    pub bundles: Vec<Vec<EdgeId>>,
    /// For each of its nets, the chip's nets.
    pub members: Vec<Vec<Member>>,
}

impl Quotient {
    /// Keeps the edges priced at `threshold` or more. `None` if no net has to cross one.
    pub fn new(map: &CongestionMap<'_>, capacities: &Capacities, threshold: f32) -> Option<Self> {
        let (problem, graph) = (map.problem, map.problem.graph);
        let has_wires =
            |layer| problem.instance.classes().iter().any(|class| class.has_wires_on(layer));
        let used_layers: Vec<_> = (0..graph.layers()).map(has_wires).collect();
        let is_used = |edge| graph.is_via(edge) || used_layers[graph.layer(edge)];
        let is_contested =
            |edge| map.price(edge) >= threshold && capacities.get(resource_of(edge)).is_some();
        let (lowest, region) =
            number_components(graph.components(|edge| !is_contested(edge) && is_used(edge)));

        let mut contested: Vec<_> =
            map.listed().filter(|&edge| is_contested(edge) && is_used(edge)).collect();
        contested.sort_unstable();
        let mut bundles: BTreeMap<[VertexId; 2], Vec<EdgeId>> = BTreeMap::new();
        let mut layers = BTreeSet::new();
        for edge in contested {
            let [a, b] = graph.ends(edge).map(|end| region[end.index()]);
            if a != b {
                bundles.entry([a.min(b), a.max(b)]).or_default().push(edge);
                layers.insert(graph.layer(edge));
            }
        }

        // Fixed wires cross between regions for nothing, so their nets are left out.
        let mut groups: BTreeMap<Vec<VertexId>, Vec<Member>> = BTreeMap::new();
        for &net in map.order.iter().filter(|&&net| problem.net(net).fixed().is_empty()) {
            let Net { terminals, class, .. } = problem.net(net);
            let mut terminals = terminals.clone();
            terminals.sort_by_key(|terminal| region[terminal.index()]);
            terminals.dedup_by_key(|terminal| region[terminal.index()]);
            if terminals.len() > 1 {
                let usage = layers
                    .iter()
                    .map(|&layer| problem.instance.layer_usage(*class, layer))
                    .min()?
                    .into();
                let key = terminals.iter().map(|terminal| region[terminal.index()]).collect();
                groups.entry(key).or_default().push(Member { net, terminals, usage });
            }
        }

        let edges = bundles.iter().map(|(&ends, edges)| {
            let capacity: i128 =
                edges.iter().filter_map(|&e| capacities.get(resource_of(e))).map(i128::from).sum();
            let capacity = Some(capacity.clamp(0, limits::CAPACITY.into()) as u32);
            Edge { ends, cost: Cost::whole(1), capacity }
        });
        let nets = groups.iter().enumerate().map(|(index, (terminals, members))| {
            let demand: u64 = members.iter().map(|member| member.usage).sum();
            let demand = demand.min(limits::DEMAND.into()) as u32;
            NetSpec::new(index.to_string(), terminals.clone(), demand)
        });
        let layout =
            Layout::new(Naming::Numbers { count: lowest.len(), grid: None }, edges.collect());
        Some(Self {
            instance: Instance::new(layout, nets.collect(), None).ok()?,
            bundles: bundles.into_values().collect(),
            members: groups.into_values().collect(),
        })
    }

    /// The congestion map's trees and prices as they look in `master`, which is the quotient's.
    pub fn fractional(
        &self,
        map: &CongestionMap<'_>,
        master: &MasterProblem<'_>,
        solver: &mut SteinerSolver,
    ) -> FractionalSolution {
        let problem = master.problem;
        let (mut image, mut prices) = (FxHashMap::default(), Vec::new());
        for (bundle, edges) in (0..).map(EdgeId).zip(&self.bundles) {
            image.extend(edges.iter().map(|&edge| (edge, bundle)));
            let worth = |&edge: &EdgeId| {
                map.price(edge) * map.problem.track(resource_of(edge)) as f32 / UNIT
            };
            let mean = f64::from(edges.iter().map(worth).sum::<f32>()) / edges.len() as f64;
            prices.push((
                resource_of(bundle),
                WIRES_PER_PRICE * mean / master.track(resource_of(bundle)).powi(2),
            ));
        }

        let shares = problem.nets().zip(&self.members).map(|(merged, members)| {
            let trees = members.iter().filter_map(|member| {
                let tree = &map.trees[member.net.index()];
                let edges: Vec<_> =
                    tree.edges.iter().filter_map(|edge| image.get(edge).copied()).collect();
                solver.prune(problem.network(), &problem.net(merged).terminals, &edges)
            });
            let mut trees: Vec<_> = trees.collect();
            trees.sort();
            let share = |same: &[Vec<EdgeId>]| {
                (Arc::new(master.column(merged, same[0].clone().into())), same.len() as f64)
            };
            trees.chunk_by(|a, b| a == b).map(share).collect()
        });
        FractionalSolution { shares: shares.collect(), prices, ..FractionalSolution::default() }
    }
}
