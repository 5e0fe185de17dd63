//! What stays the same during one search: the prices, and how much more than its lightest trees a routing may weigh.

use std::sync::Arc;

use steinerpack_model::{Element, Lattice, Meter, NetId, ResourceId, VertexId};

use crate::branch::node::Node;
use crate::colgen::master::MasterProblem;
use crate::colgen::prices::Prices;
use crate::colgen::pricing::price_nets;
use crate::colgen::restrictions::Restrictions;
use crate::colgen::round::{Effort, PricingRound};
use crate::core::problem::Steps;
use crate::core::workspace::Workspace;
use crate::steiner::diagram::{Diagram, ShortWeight};
use crate::steiner::exact::labels::Blind;
use crate::steiner::exact::pieces::PieceGuide;
use crate::steiner::task::Weight;

/// The most slack, in typical edges. With more, every net has a way round every other.
const MAX_SLACK: f64 = 7.0;
/// The work for one net's lightest tree, and for its diagram.
const NET_WORK: u64 = 50_000_000;

/// A vertex with a price. A routing that leaves it idle costs that much more than the prices prove.
pub struct PricedVertex {
    pub vertex: VertexId,
    pub resource: ResourceId,
    pub price: ShortWeight,
    /// The nets whose first diagrams hold it.
    pub users: Vec<NetId>,
}

pub struct Setting<'s> {
    pub master: &'s MasterProblem<'s>,
    pub lattice: &'s Lattice,
    /// The bound to prove.
    pub target: Steps,
    pub scale: Weight,
    pub prices: Arc<[(ResourceId, Weight)]>,
    /// By net, the weight of its lightest tree.
    pub least: Vec<ShortWeight>,
    /// By how much the Lagrangian may rise before it proves the target.
    pub slack: ShortWeight,
    /// The weight of a typical edge.
    pub edge: f32,
    pub priced: Vec<PricedVertex>,
}

impl<'s> Setting<'s> {
    /// With each net's diagram. `None` if these would be too large.
    pub fn new(
        master: &'s MasterProblem<'s>,
        node: &Node,
        prices: &Prices,
        workspaces: &mut [Workspace],
        meter: &mut Meter<'_>,
    ) -> Option<(Self, Vec<Diagram>)> {
        let (problem, scale) = (master.problem, prices.scale);
        // A reward on vias would hide what they cost.
        let prices = &Prices { scale, on: prices.on.clone(), ..Prices::default() };
        let restrictions = &Restrictions::new(master, &node.decisions);
        let round = PricingRound { master, restrictions, prices };
        let no_columns = vec![Vec::new(); problem.nets().len()];
        let mut lightest =
            price_nets(round, &no_columns, Effort::Exact(NET_WORK), workspaces, meter);

        let value = round.lagrangian(&lightest)?.value?;
        let slack = (i128::try_from(node.bound).ok()?.checked_mul(scale.into())? - value).max(0);
        let edge = scale as f64 * problem.typical_cost;
        (slack as f64 <= MAX_SLACK * edge).then_some(())?;

        lightest.sort_unstable_by_key(|net| net.net);
        let stop = meter.stop();
        let mut diagrams = round.for_each_net(workspaces, |_, weighed| {
            let (net, task, meter) = (weighed.net, weighed.task(), &mut stop.meter(NET_WORK));
            let cutoff = lightest[net.index()].lightest + slack as Weight + 1;
            let diagram = match (round.parting(net), master.future_costs(false).of(net)) {
                (Some((future, parting)), _) => {
                    let guide = PieceGuide::new(future.guide(scale), parting, task.terminals);
                    Diagram::new(task, guide, cutoff, meter)
                }
                (None, Some(future)) => Diagram::new(task, future.guide(scale), cutoff, meter),
                (None, None) => Diagram::new(task, Blind, cutoff, meter),
            };
            (net, diagram, meter.spent())
        });
        meter.spend(diagrams.iter().map(|entry| entry.2).sum());
        diagrams.sort_unstable_by_key(|entry| entry.0);
        let diagrams: Vec<_> = diagrams.into_iter().map(|entry| entry.1).collect::<Option<_>>()?;

        // The slack stands only if pricing has found the very same weights.
        let least: Vec<_> = diagrams.iter().map(Diagram::least).collect();
        let bounds = lightest.iter().map(|net| net.bound.map(|bound| bound.weight()));
        bounds.eq(least.iter().map(|&least| Some(least as Weight))).then_some(())?;

        let priced = prices
            .on
            .iter()
            .filter(|(resource, _)| restrictions.capacities.get(*resource) == Some(1));
        let priced =
            priced.filter_map(|&(resource, price)| match problem.resources().element(resource) {
                Element::Vertex(vertex) => {
                    let price = price.min(slack as Weight + 1) as ShortWeight;
                    Some(PricedVertex { vertex, resource, price, users: Vec::new() })
                }
                Element::Edge(_) => None,
            });
        let mut setting = Self {
            master,
            lattice: problem.graph.lattice()?,
            target: master.round_up(node.bound + 1),
            scale,
            prices: prices.on[..].into(),
            least,
            slack: slack as ShortWeight,
            edge: edge as f32,
            priced: priced.collect(),
        };
        setting.list_users(&diagrams);
        Some((setting, diagrams))
    }

    fn list_users(&mut self, diagrams: &[Diagram]) {
        let mut positions = vec![None; self.vertex_count()];
        self.priced
            .iter()
            .zip(0u32..)
            .for_each(|(priced, at)| positions[priced.vertex.index()] = Some(at));
        for (net, diagram) in self.master.problem.nets().zip(diagrams) {
            for position in diagram.vertices().filter_map(|vertex| positions[vertex.index()]) {
                let users = &mut self.priced[position as usize].users;
                users.extend((users.last() != Some(&net)).then_some(net));
            }
        }
    }

    pub fn vertex_count(&self) -> usize {
        self.master.problem.graph.vertex_count()
    }

    /// The weight from which a net's tree alone proves the target.
    pub fn cutoff(&self, net: NetId) -> ShortWeight {
        self.least[net.index()] + self.slack + 1
    }

    /// Whether some prices could give a net a tree through a vertex that is below its cutoff.
    pub fn is_in_reach(&self, net: NetId, vertex: VertexId) -> bool {
        let future = self.master.future_costs(false).of(net);
        future
            .is_some_and(|future| future.through(vertex) * self.scale < self.cutoff(net) as Weight)
    }
}
