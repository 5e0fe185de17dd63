//! The weights that each net sees at a leaf of the branching tree.

use rustc_hash::FxHashMap;

use super::chords::{Chord, Parted, on_border};
use super::trees::{BLOCKED, Chart, Map, PartedNet};
use super::{Capacities, Checked, crossing, require};
use crate::model::certificate::{Pricing, SMALL_NET, SearchProof};
use crate::model::{Grid, NetId, VertexId};

/// One step down the branching tree.
#[derive(Clone, Copy)]
pub struct Decision<'p> {
    pub before: Option<usize>,
    /// The last decision about a place, up to and including this one.
    pub last_on_place: Option<usize>,
    /// The nets that the first and the second subtree decide on, in rising order and never none.
    pub nets: [&'p [NetId]; 2],
    pub subject: Subject,
    /// Whether it leads to the second subtree, where the place is reserved or the chord may stand.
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
pub enum Subject {
    Place(usize),
    Chord(Chord),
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
pub struct Setting<'s> {
    pub capacities: &'s Capacities<'s>,
    pub proof: &'s SearchProof,
    pub decisions: Vec<Decision<'s>>,
    /// By edge, in steps.
    costs: Vec<u64>,
    total_cost: u64,
    /// By edge, or empty.
    vias: Vec<bool>,
    cheapest_via: u64,
    /// The vertices that the fixing keeps each net off.
    pub fixed: FxHashMap<NetId, Vec<VertexId>>,
    pub map: Map,
    pub chart: Option<Chart>,
    /// The grid and layer of the crossing bound, which has been checked.
    pub crossed: Option<(Grid, u32)>,
}

impl<'s> Setting<'s> {
    pub fn new(capacities: &'s Capacities<'s>, proof: &'s SearchProof, vias: Vec<bool>) -> Self {
        let (instance, step) = (capacities.instance, capacities.instance.cost_step().millionths());
        let edges = instance.graph().edges();
        // The instance's limits keep the sum of these within 2^53.
        let costs: Vec<_> = edges.iter().map(|e| (e.cost.millionths() / step) as u64).collect();
        let via_costs = costs.iter().zip(&vias).filter(|(_, via)| **via).map(|(&cost, _)| cost);
        let grid = crossing::true_grid(instance);
        Self {
            capacities,
            proof,
            decisions: Vec::new(),
            total_cost: costs.iter().sum(),
            cheapest_via: via_costs.min().unwrap_or(0),
            fixed: FxHashMap::default(),
            map: Map::of(instance.graph()),
            chart: grid.map(|grid| Chart::new(grid, edges, &costs)),
            crossed: grid.zip(proof.crossing.map(|bound| bound.layer)),
            costs,
            vias,
        }
    }

    pub fn taken(&self, net: NetId, place: usize) -> i64 {
        self.capacities.taken(self.capacities.instance.nets()[net.index()].demand, place)
    }

    /// After this no weight is negative, and all together stay below half of [`BLOCKED`].
    pub fn check_shape(&self, pricing: &Pricing) -> Checked {
        let Pricing { scale, reward, claims, evidence, .. } = pricing;
        let total = u128::from(*scale) * u128::from(self.total_cost)
            + u128::from(self.proof.max_surcharge) * self.capacities.places() as u128;
        require(total <= (BLOCKED / 2).into(), "its weights are too large")?;
        require(*reward <= scale * self.cheapest_via, "its reward is more than a via weighs")?;
        let nets = self.capacities.instance.nets().len();
        require(claims.len() == nets, "it does not have one claim for each net")?;
        require(claims.iter().flatten().all(|&claim| claim < BLOCKED), "a claim is too large")?;
        require(evidence.is_sorted_by(|a, b| a.0 < b.0), "its evidence is out of order")
    }

    fn path(&self, leaf: Leaf<'_>) -> impl Iterator<Item = &Decision<'s>> {
        let at = |index: Option<usize>| index.map(|index| &self.decisions[index]);
        std::iter::successors(at(leaf.last), move |decision| at(decision.before))
    }

    /// The decisions about places on the way to a leaf, the last first.
    fn places(&self, leaf: Leaf<'_>) -> impl Iterator<Item = (usize, &Decision<'s>)> {
        self.path(leaf).filter_map(|decision| match decision.subject {
            Subject::Place(place) => Some((place, decision)),
            Subject::Chord(_) => None,
        })
    }

    /// The same for all leaves whose weights differ only by their pricings.
    pub fn last_place_decision(&self, leaf: Leaf<'_>) -> Option<usize> {
        self.decisions[leaf.last?].last_on_place
    }

    /// The net at a leaf, if it has parted pairs there.
    pub fn parted(&self, leaf: Leaf<'_>, net: NetId) -> Option<PartedNet<'_>> {
        let terminals = &self.capacities.instance.nets()[net.index()].terminals;
        let (grid, layer) = self.crossed.filter(|_| terminals.len() <= SMALL_NET)?;
        let spots: Vec<_> = terminals.iter().map(|&terminal| on_border(grid, terminal)).collect();
        let mut parted = Parted::default();
        for decision in self.path(leaf) {
            match (decision.subject, decision.is_about(net), decision.grants) {
                (Subject::Chord(chord), true, false) => parted.add(chord.ends_among(&spots)),
                (Subject::Chord(chord), false, true) => parted.add(chord.sides_of(&spots)),
                _ => {}
            }
        }
        (parted != Parted::default()).then_some(())?;
        let Pricing { scale, reward, .. } = *leaf.pricing;
        let via = scale * self.cheapest_via - reward;
        Some(PartedNet { chart: self.chart.as_ref()?, grid, layer, terminals, parted, scale, via })
    }

    /// A place's weight before its price.
    #[inline]
    fn plain(&self, pricing: &Pricing, place: usize) -> u64 {
        let reward = if self.vias.get(place) == Some(&true) { pricing.reward } else { 0 };
        self.costs.get(place).map_or(0, |cost| cost * pricing.scale - reward)
    }

    /// The weights for a net of this demand about which nothing has been decided.
    pub fn weigh(&self, leaf: Leaf<'_>, demand: u32, weights: &mut [u64]) {
        let (capacities, pricing) = (self.capacities, leaf.pricing);
        for (place, weight) in weights.iter_mut().enumerate() {
            *weight = self.plain(pricing, place);
        }
        for &(place, price) in pricing.prices.iter() {
            let charge = price.saturating_mul(capacities.taken(demand, place as usize) as u64);
            weights[place as usize] =
                self.plain(pricing, place as usize) + charge.min(self.proof.max_surcharge);
        }
        if self.proof.blocks {
            let mut drawn = FxHashMap::<usize, i64>::default();
            for (place, decision) in self.places(leaf).filter(|(_, decision)| decision.grants) {
                *drawn.entry(place).or_default() +=
                    decision.nets().iter().map(|&net| self.taken(net, place)).sum::<i64>();
            }
            for (place, drawn) in (0..weights.len()).map(|place| (place, 0)).chain(drawn) {
                if capacities.of(place).is_some_and(|c| c - drawn < capacities.taken(demand, place))
                {
                    weights[place] = BLOCKED;
                }
            }
        }
    }

    /// How a net's own weights differ from those, its terminals aside. Later entries prevail.
    pub fn rules(&self, leaf: Leaf<'_>, net: NetId) -> Vec<(usize, u64)> {
        let own = self.places(leaf).filter(|(_, decision)| decision.is_about(net));
        let mut rules: Vec<_> = own
            .map(|(place, d)| {
                (place, if d.grants { self.plain(leaf.pricing, place) } else { BLOCKED })
            })
            .collect();
        rules.sort_by_key(|&(_, weight)| weight);
        let fixed = self.fixed.get(&net).into_iter().flatten();
        rules.extend(fixed.map(|&vertex| (self.map.place(vertex), BLOCKED)));
        rules
    }
}
