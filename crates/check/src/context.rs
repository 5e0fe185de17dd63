//! The weights that each net sees at a leaf of the branching tree.

use std::sync::OnceLock;

use rustc_hash::FxHashMap;
use steinerpack_model::certificate::{
    MAX_BARRIERS, MAX_WEIGHED_RESOURCES, Pricing, SMALL_NET, SearchProof,
};
use steinerpack_model::{
    Barrier, ClassId, EdgeId, Element, Grid, Net, NetId, ResourceId, VertexId, Way,
};

use super::barriers::BarrierRule;
use super::chords::{Chord, Parted, on_border};
use super::trees::{BLOCKED, BoxBound, GridCosts, PartedNet, WeightedGraph};
use super::{Capacities, Checked, Refusal, require, require_room};

/// One step down the branching tree.
#[derive(Clone, Copy)]
pub struct Decision<'p> {
    pub before: Option<usize>,
    /// The last decision about a resource, up to and including this one.
    pub last_on_resource: Option<usize>,
    /// The nets that the first and the second subtree decide on, in rising order and never none.
    pub nets: [&'p [NetId]; 2],
    pub subject: Subject<'p>,
    /// Whether it leads to the second subtree, where the resource is reserved, the chord may stand, or the
    /// barrier is crossed.
    pub grants: bool,
}

impl<'p> Decision<'p> {
    pub fn nets(&self) -> &'p [NetId] {
        self.nets[usize::from(self.grants)]
    }

    pub fn is_about(&self, net: NetId) -> bool {
        self.nets().binary_search(&net).is_ok()
    }
}

#[derive(Clone, Copy)]
pub enum Subject<'p> {
    Resource(ResourceId),
    Chord(Chord),
    Barrier(&'p Barrier),
}

#[derive(Clone, Copy)]
pub struct Leaf<'p> {
    /// Its position in the tree, unless it is the pricing of the fixing.
    pub node: Option<usize>,
    /// The last decision on the way to it.
    pub last: Option<usize>,
    pub pricing: &'p Pricing,
}

/// What all leaves of a proof have in common.
pub struct ProofContext<'s> {
    pub capacities: &'s Capacities<'s>,
    pub proof: &'s SearchProof,
    pub decisions: Vec<Decision<'s>>,
    /// By edge, or empty.
    vias: Vec<bool>,
    cheapest_via: u64,
    /// The largest weight of a net.
    heaviest: u32,
    /// The vertices that the fixing keeps each net off.
    pub excluded: FxHashMap<NetId, Vec<VertexId>>,
    pub grid_costs: Option<GridCosts<'s>>,
    /// The grid and layer of the crossing bound, which has been checked.
    pub crossed: Option<(Grid, u32)>,
    explicit: OnceLock<ExplicitGraph>,
}

/// The instance edge by edge. It is built only if a claim needs a search of the real graph.
pub struct ExplicitGraph {
    pub graph: WeightedGraph,
    /// By edge, in steps.
    costs: Vec<u64>,
    /// By resource, its capacity cut off to the range of what a net can take.
    widths: Vec<u32>,
}

impl<'s> ProofContext<'s> {
    pub fn new(capacities: &'s Capacities<'s>, proof: &'s SearchProof, vias: Vec<bool>) -> Self {
        let (instance, graph) = (capacities.instance, capacities.instance.graph());
        let counted = (0..vias.len()).filter(|&edge| vias[edge]).map(EdgeId::new);
        Self {
            capacities,
            proof,
            decisions: Vec::new(),
            cheapest_via: counted.map(|edge| graph.steps(edge)).min().unwrap_or(0),
            heaviest: instance.classes().iter().map(|class| class.weight).max().unwrap_or(1),
            excluded: FxHashMap::default(),
            grid_costs: GridCosts::new(graph),
            crossed: graph.grid().zip(proof.crossing.map(|bound| bound.layer)),
            explicit: OnceLock::new(),
            vias,
        }
    }

    pub fn explicit(&self) -> Checked<&ExplicitGraph> {
        let (capacities, graph) = (self.capacities, self.capacities.instance.graph());
        require_room(capacities.instance.resources().id_count(), MAX_WEIGHED_RESOURCES)?;
        let cost = |edge| graph.cost_class(edge).map_or(0, |class| graph.class_steps()[class]);
        let width = |capacity: i64| capacity.clamp(0, u32::MAX.into()) as u32;
        Ok(self.explicit.get_or_init(|| ExplicitGraph {
            graph: WeightedGraph::of(graph),
            costs: (0..graph.edge_id_count()).map(EdgeId::new).map(cost).collect(),
            widths: capacities
                .resources()
                .map(|r| capacities.of(r).map_or(u32::MAX, width))
                .collect(),
        }))
    }

    pub fn net(&self, net: NetId) -> &'s Net {
        &self.capacities.instance.nets()[net.index()]
    }

    pub fn usage(&self, net: NetId, resource: ResourceId) -> i64 {
        self.capacities.usage(self.net(net).class, resource)
    }

    /// What a step of cost weighs for a class, under a pricing whose shape has been checked.
    pub fn scale(&self, pricing: &Pricing, class: ClassId) -> u64 {
        pricing.scale.saturating_mul(self.capacities.instance.class(class).weight.into())
    }

    /// What a net's trees weigh at least by their extent. Fixed wires span any distance for nothing.
    pub fn box_bound(&self, pricing: &Pricing, net: &Net) -> Option<BoxBound<'s>> {
        let costs = self.grid_costs.as_ref().filter(|_| net.fixed().is_empty())?;
        Some(costs.box_bound(self.scale(pricing, net.class), pricing.reward))
    }

    /// After this no weight is negative, and all together stay below half of [`BLOCKED`].
    pub fn check_shape(&self, pricing: &Pricing) -> Checked {
        let Pricing { scale, reward, claims, claim_proofs, .. } = pricing;
        let graph = self.capacities.instance.graph();
        let total = u128::from(*scale) * (graph.total_steps() * u128::from(self.heaviest))
            + u128::from(self.proof.max_surcharge)
                * (graph.edge_count() + graph.vertex_count()) as u128;
        require(total <= (BLOCKED / 2).into(), "its weights are too large")?;
        require(*reward <= scale * self.cheapest_via, "its reward is more than a via weighs")?;
        let nets = self.capacities.instance.nets().len();
        require(claims.len() == nets, "it does not have one claim for each net")?;
        require(claims.iter().flatten().all(|&claim| claim < BLOCKED), "a claim is too large")?;
        require(claim_proofs.is_sorted_by(|a, b| a.0 < b.0), "its evidence is out of order")
    }

    fn path(&self, leaf: Leaf<'_>) -> impl Iterator<Item = &Decision<'s>> {
        let at = |index: Option<usize>| index.map(|index| &self.decisions[index]);
        std::iter::successors(at(leaf.last), move |decision| at(decision.before))
    }

    /// The decisions about resources on the way to a leaf, the last first.
    fn resources(&self, leaf: Leaf<'_>) -> impl Iterator<Item = (ResourceId, &Decision<'s>)> {
        self.path(leaf).filter_map(|decision| match decision.subject {
            Subject::Resource(resource) => Some((resource, decision)),
            Subject::Chord(_) | Subject::Barrier(_) => None,
        })
    }

    /// The same for all leaves whose weights differ only by their pricings.
    pub fn last_resource_decision(&self, leaf: Leaf<'_>) -> Option<usize> {
        self.decisions[leaf.last?].last_on_resource
    }

    /// The pairs of a net that are parted at a leaf.
    pub fn parted(&self, leaf: Leaf<'_>, net: NetId) -> Parted {
        let terminals = &self.net(net).terminals;
        let Some((grid, _)) = self.crossed.filter(|_| terminals.len() <= SMALL_NET) else {
            return Parted::default();
        };
        let positions: Vec<_> =
            terminals.iter().map(|&terminal| on_border(grid, terminal)).collect();
        let mut parted = Parted::default();
        for decision in self.path(leaf) {
            match (decision.subject, decision.is_about(net), decision.grants) {
                (Subject::Chord(chord), true, false) => parted.add(chord.ends_among(&positions)),
                (Subject::Chord(chord), false, true) => parted.add(chord.sides_of(&positions)),
                _ => {}
            }
        }
        parted
    }

    /// What some of the branches on barriers above a leaf demand of a net.
    pub fn barrier_rules(
        &self,
        leaf: Leaf<'_>,
        net: NetId,
        branches: &[u32],
    ) -> Checked<Vec<BarrierRule<'s>>> {
        require(branches.len() <= MAX_BARRIERS, "it rests on too many barriers")?;
        let above = self.path(leaf).filter_map(|decision| match decision.subject {
            Subject::Barrier(barrier) => Some((barrier, decision.is_about(net), decision.grants)),
            Subject::Resource(_) | Subject::Chord(_) => None,
        });
        let above: Vec<_> = above.collect();
        let rule = |&branch: &u32| match above.iter().rev().nth(branch as usize) {
            Some(&(barrier, true, required)) => {
                Ok(BarrierRule { barrier, way: Way::EndToEnd, required })
            }
            Some(&(barrier, false, true)) => {
                Ok(BarrierRule { barrier, way: Way::BankToBank, required: false })
            }
            _ => Err(Refusal::new("it rests on a barrier that does not bind it")),
        };
        branches.iter().map(rule).collect()
    }

    /// A net at a leaf, with its parted pairs and these rules. `None` unless it is a small net on a grid.
    pub fn parted_net<'n>(
        &'n self,
        leaf: Leaf<'_>,
        net: NetId,
        barriers: &'n [BarrierRule<'n>],
    ) -> Option<PartedNet<'n>> {
        let (terminals, grid_costs) = (&self.net(net).terminals[..], self.grid_costs.as_ref()?);
        let grid = self
            .capacities
            .instance
            .graph()
            .grid()
            .filter(|_| (2..=SMALL_NET).contains(&terminals.len()))?;
        let scale = self.scale(leaf.pricing, self.net(net).class);
        let (layer, via) = (
            self.crossed.map_or(0, |(_, layer)| layer),
            scale * self.cheapest_via - leaf.pricing.reward,
        );
        let (parted, box_bound) =
            (self.parted(leaf, net), self.box_bound(leaf.pricing, self.net(net)));
        Some(PartedNet {
            grid_costs,
            box_bound,
            grid,
            layer,
            terminals,
            parted,
            barriers,
            scale,
            via,
        })
    }

    /// A resource's weight before its price.
    #[inline]
    fn base(
        &self,
        explicit: &ExplicitGraph,
        [scale, reward]: [u64; 2],
        resource: ResourceId,
    ) -> u64 {
        let reward = if self.vias.get(resource.index()) == Some(&true) { reward } else { 0 };
        explicit.costs.get(resource.index()).map_or(0, |cost| cost * scale - reward)
    }

    /// Whether the layers of a class close a resource to it.
    fn is_off_layer(&self, class: ClassId, resource: ResourceId) -> bool {
        let instance = self.capacities.instance;
        matches!(instance.resources().element(resource), Element::Edge(edge) if !instance.permits(class, edge))
    }

    /// The weights for a net of this class that has no rules, and about which nothing is decided.
    pub fn weigh(&self, leaf: Leaf<'_>, class: ClassId, weights: &mut [u64]) -> Checked {
        let (capacities, pricing, explicit) = (self.capacities, leaf.pricing, self.explicit()?);
        let factors = [self.scale(pricing, class), pricing.reward];
        for (resource, weight) in capacities.resources().zip(weights.iter_mut()) {
            *weight = self.base(explicit, factors, resource);
        }
        for &(resource, price) in pricing.prices.iter() {
            let charge = price.saturating_mul(capacities.usage(class, resource) as u64);
            weights[resource.index()] =
                self.base(explicit, factors, resource) + charge.min(self.proof.max_surcharge);
        }

        if self.proof.blocks {
            for (resource, &width) in capacities.resources().zip(&explicit.widths) {
                if i64::from(width) < capacities.usage(class, resource) {
                    weights[resource.index()] = BLOCKED;
                }
            }
            let mut reserved = FxHashMap::<ResourceId, i64>::default();
            for (resource, decision) in self.resources(leaf).filter(|(_, decision)| decision.grants)
            {
                let load = reserved.entry(resource).or_default();
                *load += decision.nets().iter().map(|&net| self.usage(net, resource)).sum::<i64>();
                if capacities
                    .of(resource)
                    .is_some_and(|c| c - *load < capacities.usage(class, resource))
                {
                    weights[resource.index()] = BLOCKED;
                }
            }
        }

        if capacities.instance.is_confined(class) {
            let closed =
                capacities.resources().filter(|&resource| self.is_off_layer(class, resource));
            closed.for_each(|resource| weights[resource.index()] = BLOCKED);
        }
        Ok(())
    }

    /// How a net's own weights differ from those. Later entries prevail.
    pub fn overrides(&self, leaf: Leaf<'_>, id: NetId) -> Checked<Vec<(usize, u64)>> {
        let (net, explicit) = (self.net(id), self.explicit()?);
        let factors = [self.scale(leaf.pricing, net.class), leaf.pricing.reward];
        let decided = self.resources(leaf).filter(|(_, decision)| decision.is_about(id));
        let decided = decided.map(|(resource, decision)| {
            let open = decision.grants && !self.is_off_layer(net.class, resource);
            (resource.index(), if open { self.base(explicit, factors, resource) } else { BLOCKED })
        });
        let mut overrides: Vec<_> = decided.collect();
        overrides.sort_by_key(|&(_, weight)| weight);

        let of_vertex = |&vertex: &VertexId| explicit.graph.resource(vertex);
        let closed = self.excluded.get(&id).into_iter().flatten().chain(net.avoid());
        overrides.extend(closed.map(|vertex| (of_vertex(vertex), BLOCKED)));
        if let Some(rules) = &net.rules {
            let own = rules.fixed.iter().map(|edge| edge.index());
            overrides.extend(
                own.chain(rules.fixed_vertices.iter().map(|(v, _)| of_vertex(v))).map(|at| (at, 0)),
            );
        }
        Ok(overrides)
    }
}
