//! A chip seen from its contested edges: the regions between them shrink to a vertex each, and nets
//! with terminals in the same regions merge into one wide net. What does not fit here does not fit
//! on the chip.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::board::{Board, UNIT};
use crate::model::{Cost, Edge, EdgeId, Graph, Instance, Naming, Net, NetId, VertexId, limits};
use crate::packing::problem::{Place, UNLIMITED};
use crate::packing::search::{Mixture, Scope};
use crate::steiner::Solver;

/// A master's prices start as overloads. One typical edge of the board's price counts as this many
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
    pub fn new(board: &Board<'_>, capacities: &[i64], threshold: f32) -> Option<Self> {
        let (problem, network) = (board.problem, &board.problem.network);
        let contested =
            |edge: usize| board.edges[edge].price >= threshold && capacities[edge] < UNLIMITED;
        let (lowest, region) = network.components(|edge| !contested(edge.index()));
        let mut bundles: BTreeMap<[VertexId; 2], Vec<EdgeId>> = BTreeMap::new();
        let mut samples = BTreeMap::new();
        for edge in network.edges() {
            let [a, b] = network.ends(edge).map(|end| region[end.index()]);
            if a != b {
                bundles.entry([a.min(b), a.max(b)]).or_default().push(edge);
                samples.insert(board.layers[edge.index()], edge.index());
            }
        }
        let mut groups: BTreeMap<Vec<VertexId>, Vec<Member>> = BTreeMap::new();
        for &net in &board.order {
            let Net { terminals, demand, .. } = problem.net(net);
            let mut terminals = terminals.clone();
            terminals.sort_by_key(|terminal| region[terminal.index()]);
            terminals.dedup_by_key(|terminal| region[terminal.index()]);
            if terminals.len() > 1 {
                let usage =
                    samples.values().map(|&edge| problem.usage(*demand, edge) as u64).min()?;
                let key = terminals.iter().map(|terminal| region[terminal.index()]).collect();
                groups.entry(key).or_default().push(Member { net, terminals, usage });
            }
        }
        let edges = bundles.iter().map(|(&ends, edges)| {
            let capacity: i128 = edges.iter().map(|e| i128::from(capacities[e.index()])).sum();
            let capacity = Some(capacity.clamp(0, limits::CAPACITY.into()) as u32);
            Edge { ends, cost: Cost::whole(1), capacity }
        });
        let nets = groups.iter().enumerate().map(|(index, (terminals, members))| {
            let demand: u64 = members.iter().map(|member| member.usage).sum();
            let demand = demand.min(limits::DEMAND.into()) as u32;
            Net { name: index.to_string(), terminals: terminals.clone(), demand, number: None }
        });
        let graph =
            Graph::new(Naming::Numbers { count: lowest.len(), grid: None }, edges.collect());
        Some(Self {
            instance: Instance::new(graph, nets.collect(), None).ok()?,
            bundles: bundles.into_values().collect(),
            members: groups.into_values().collect(),
        })
    }

    /// The board's trees and prices as they look in `scope`, which is the quotient's.
    pub fn mixture(&self, board: &Board<'_>, scope: &Scope<'_>, solver: &mut Solver) -> Mixture {
        let problem = scope.problem;
        let mut image = vec![None; board.edges.len()];
        let mut prices = Vec::new();
        for (bundle, edges) in self.bundles.iter().enumerate() {
            edges.iter().for_each(|edge| image[edge.index()] = Some(EdgeId::new(bundle)));
            let worth = |e: &EdgeId| board.edges[e.index()].price * board.track(e.index()) / UNIT;
            let mean = f64::from(edges.iter().map(worth).sum::<f32>()) / edges.len() as f64;
            prices.push((bundle as Place, WIRES_PER_PRICE * mean / scope.track(bundle).powi(2)));
        }
        let shares = problem.nets().zip(&self.members).map(|(merged, members)| {
            let trees = members.iter().filter_map(|member| {
                let tree = &board.trees[member.net.index()];
                let edges: Vec<_> = tree.iter().filter_map(|edge| image[edge.index()]).collect();
                solver.tidy(&problem.network, &problem.net(merged).terminals, &edges)
            });
            let mut trees: Vec<_> = trees.collect();
            trees.sort();
            let share = |same: &[Vec<EdgeId>]| {
                (Arc::new(scope.column(merged, same[0].clone())), same.len() as f64)
            };
            trees.chunk_by(|a, b| a == b).map(share).collect()
        });
        Mixture { shares: shares.collect(), prices, ..Mixture::default() }
    }
}
