//! Proves that the nets of a chip do not fit at a level.
//!
//! Such a proof prices few edges, so most of the chip weighs nothing. The regions between the
//! edges that negotiation has found contested shrink to a vertex each, nets with terminals in the
//! same regions merge into one wide net, and the first-order master works on what is left.

use std::collections::BTreeMap;
use std::sync::Arc;

use petgraph::unionfind::UnionFind;

use super::board::Board;
use crate::model::certificate::{Evidence, Pricing, Proof, SMALL_NET, TreeNode};
use crate::model::{
    Cost, Edge, EdgeId, Graph, Instance, Meter, Naming, Net, NetId, VertexId, limits,
};
use crate::packing::futures::Futures;
use crate::packing::knob;
use crate::packing::problem::{Place, Problem, UNLIMITED};
use crate::packing::search::{
    Goal, Mixture, NO_ROUTING, Node, Patience, Pricer, Record, Relaxation, Restrictions, Scope,
    Verdict,
};

/// A chip with its regions shrunk.
struct Quotient {
    instance: Instance,
    /// For each of its edges, the chip's edges that it stands for.
    bundles: Vec<Vec<EdgeId>>,
    /// For each of its nets, the chip's nets, each with one terminal in each region kept.
    members: Vec<Vec<(NetId, Vec<VertexId>)>>,
}

/// Tries to refute a level from the edges priced at `threshold` or more.
pub fn refute(
    board: &Board<'_>,
    (threshold, level): (f32, i64),
    pricers: &mut [Pricer],
    meter: &mut Meter<'_>,
) -> Option<(Proof, Vec<(Place, f64)>)> {
    let futures = Futures::default();
    let mut chip = Scope::linear(board.problem, &futures, Goal::Fit, level);
    board.problem.round_capacities(&mut chip.capacities);
    let quotient = Quotient::new(board, &chip.capacities, threshold)?;
    meter.spend(4 * chip.capacities.len() as u64 + 100 * board.order.len() as u64);
    let problem = Problem::new(&quotient.instance);
    let scope = Scope::linear(&problem, &futures, Goal::Fit, 0);
    let record = Arc::<Record>::default();
    let start = Mixture { shares: vec![Vec::new(); quotient.members.len()], ..Mixture::default() };
    let node = Node { record: Some(record.clone()), ..Node::root(Arc::new(start)) };
    let patience =
        Patience { least: 10, most: knob("QMOST", 100.0) as u64, thorough: false, simplex_work: 0 };
    let mut relaxation = Relaxation::new(&scope, node, Restrictions::new(&scope, &[]), patience);
    while !meter.exhausted() && relaxation.step(NO_ROUTING, pricers, meter) == Verdict::Continue {}
    if knob("TRACE", 0.0) > 0.0 {
        eprintln!(
            "quotient level {} thr {threshold} v {} e {} nets {} its {} refuted {} work {}",
            level,
            problem.network.vertex_count(),
            problem.network.edge_count(),
            quotient.members.len(),
            relaxation.stats.iterations,
            relaxation.node.bound == NO_ROUTING,
            meter.spent()
        );
    }
    let Some((NO_ROUTING, TreeNode::Leaf(pricing))) = record.own() else { return None };
    let pricing = quotient.lift(&pricing, &chip)?;
    let prices = pricing.prices.iter().map(|&(place, price)| (place, price as f64)).collect();
    Some((chip.proof(NO_ROUTING, vec![TreeNode::Leaf(Arc::new(pricing))], None), prices))
}

impl Quotient {
    fn new(board: &Board<'_>, capacities: &[i64], threshold: f32) -> Option<Self> {
        let (problem, network) = (board.problem, &board.problem.network);
        let mut regions = UnionFind::new(network.vertex_count());
        for edge in network.edges() {
            if board.tracks[edge.index()].price < threshold || capacities[edge.index()] == UNLIMITED
            {
                regions.union(network.ends(edge)[0].0, network.ends(edge)[1].0);
            }
        }
        let (mut numbers, mut count) = (vec![None; network.vertex_count()], 0);
        let mut number = |root: u32| {
            *numbers[root as usize].get_or_insert_with(|| (VertexId::new(count), count += 1).0)
        };
        let region: Vec<_> = regions.into_labeling().into_iter().map(&mut number).collect();

        let mut bundles: BTreeMap<[VertexId; 2], Vec<EdgeId>> = BTreeMap::new();
        for edge in network.edges() {
            let [a, b] = network.ends(edge).map(|end| region[end.index()]);
            if a != b {
                bundles.entry([a.min(b), a.max(b)]).or_default().push(edge);
            }
        }
        let mut groups: BTreeMap<Vec<VertexId>, Vec<_>> = BTreeMap::new();
        for &net in &board.order {
            let kept = spread_out(board, &region, net);
            if kept.len() > 1 {
                groups
                    .entry(kept.iter().map(|t| region[t.index()]).collect())
                    .or_default()
                    .push((net, kept));
            }
        }
        let least = least_usage(problem, bundles.values().flatten());
        let edges = bundles.iter().map(|(&ends, edges)| {
            let capacity: i64 = edges.iter().map(|edge| capacities[edge.index()]).sum();
            Edge {
                ends,
                cost: Cost::whole(1),
                capacity: Some(capacity.clamp(0, limits::CAPACITY.into()) as u32),
            }
        });
        let nets = groups.iter().enumerate().map(|(index, (terminals, members))| {
            let demand: u64 = members.iter().map(|&(net, _)| least(net)).sum();
            Net {
                name: index.to_string(),
                terminals: terminals.clone(),
                demand: demand.min(limits::DEMAND.into()) as u32,
                number: None,
            }
        });
        let graph = Graph::new(Naming::Numbers { count, grid: None }, edges.collect());
        let instance = Instance::new(graph, nets.collect(), None).ok()?;
        drop(least);
        Some(Self {
            instance,
            bundles: bundles.into_values().collect(),
            members: groups.into_values().collect(),
        })
    }

    /// The same prices on the chip, if they prove the same there. A merged net's tree weighs its
    /// demand times what a tree of one unit does, and no member's tree on the chip is lighter.
    fn lift(&self, pricing: &Pricing, chip: &Scope<'_>) -> Option<Pricing> {
        let problem = chip.problem;
        let bundled =
            pricing.prices.iter().map(|&(place, price)| (&self.bundles[place as usize], price));
        let prices: Vec<_> = bundled
            .flat_map(|(edges, price)| edges.iter().map(move |edge| (edge.0, price)))
            .collect();
        let least = least_usage(problem, self.bundles.iter().flatten());
        let dearest = prices.iter().map(|&(_, price)| price).max()?;
        let mut lifted =
            Pricing { prices, claims: vec![Some(0); problem.nets().len()], ..Pricing::default() };
        let mut value = -lifted
            .prices
            .iter()
            .map(|&(e, price)| i128::from(price) * i128::from(chip.capacities[e as usize]))
            .sum::<i128>();
        for ((merged, claim), members) in
            self.instance.nets().iter().zip(&pricing.claims).zip(&self.members)
        {
            for (net, kept) in members {
                // A surcharge that is cut off would not weigh what the claim counts on.
                (dearest.checked_mul(least(*net))? <= problem.max_surcharge).then_some(())?;
                let claim = (*claim)? / u64::from(merged.demand) * least(*net);
                lifted.claims[net.index()] = Some(claim);
                value += i128::from(claim);
                if claim > 0 && problem.net(*net).terminals.len() > SMALL_NET {
                    lifted.evidence.push((*net, Evidence::Subset(kept.clone())));
                }
            }
        }
        lifted.evidence.sort_by_key(|&(net, _)| net);
        (value > 0).then_some(lifted)
    }
}

/// The least that a net takes of any of these edges.
fn least_usage<'a>(
    problem: &'a Problem<'a>,
    edges: impl Iterator<Item = &'a EdgeId>,
) -> impl Fn(NetId) -> u64 + 'a {
    let layer = |edge: EdgeId| {
        problem.instance.graph().grid().map(|grid| {
            grid.point(problem.network.ends(edge).into_iter().min().unwrap_or_default())[2]
        })
    };
    let samples: BTreeMap<_, _> = edges.map(|&edge| (layer(edge), edge.index())).collect();
    move |net| {
        samples
            .values()
            .map(|&edge| problem.usage(problem.net(net).demand, edge) as u64)
            .min()
            .unwrap_or(1)
    }
}

/// One terminal in each of a net's regions, ordered by region. Of too many regions, those are kept
/// whose terminals lie furthest apart.
fn spread_out(board: &Board<'_>, region: &[VertexId], net: NetId) -> Vec<VertexId> {
    let mut terminals = board.problem.net(net).terminals.clone();
    terminals.sort_by_key(|terminal| region[terminal.index()]);
    terminals.dedup_by_key(|terminal| region[terminal.index()]);
    let distance = |a: VertexId, b: VertexId| {
        let [a, b] = [a, b].map(|vertex| board.geometry.point(vertex));
        (a[0] - b[0]).abs() + (a[1] - b[1]).abs()
    };
    for kept in 0..if terminals.len() > SMALL_NET { SMALL_NET } else { 0 } {
        let apart =
            |&i: &usize| terminals[..kept.max(1)].iter().map(|&t| distance(t, terminals[i])).min();
        let furthest = (kept..terminals.len()).max_by_key(apart).unwrap_or(kept);
        terminals.swap(kept, furthest);
    }
    terminals.truncate(SMALL_NET);
    terminals.sort_by_key(|terminal| region[terminal.index()]);
    terminals
}
