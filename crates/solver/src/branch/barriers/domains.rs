//! The trees that the literals leave to each net, and which literals are to blame if these are too heavy.

use std::ops::Range;
use std::sync::Arc;

use steinerpack_model::{Meter, NetId, VertexId, Way};

use super::corridors::corridors;
use super::literal::{Literal, LiteralId, Rule};
use super::refutation::{Claim, Leaf};
use super::setting::Setting;
use crate::steiner::diagram::product::{MAX_PASSAGES, Product, Rules};
use crate::steiner::diagram::{Diagram, ShortWeight};

/// A rise of at least this many typical edges is taken off the slack of the other nets.
const NOTABLE_RISE: f32 = 0.2;

/// A net's trees after some more literals, or under a lower cutoff.
pub struct Stage {
    /// `None` if none are left.
    pub diagram: Option<Diagram>,
    /// Differs for all stages of a search.
    pub serial: u64,
    cutoff: ShortWeight,
    /// The vertices of the diagram, as bits.
    vertices: Vec<u64>,
    literals: Vec<LiteralId>,
    /// The depth at which it was made, and at which its corridors became literals.
    depth: usize,
    spread_at: Option<usize>,
    /// Claims with the literals that they need.
    explained: Vec<(ShortWeight, Vec<LiteralId>)>,
}

/// A priced vertex that no net can use, with the literals that say so.
struct Idle {
    position: usize,
    literals: Range<LiteralId>,
}

/// What has raised the Lagrangian.
enum Cause {
    Net(NetId),
    /// By its position among the idle vertices.
    Idle(usize),
}

pub struct Domains<'s> {
    pub setting: Setting<'s>,
    pub literals: Vec<Literal>,
    /// By net, the latest last.
    stages: Vec<Vec<Stage>>,
    idle: Vec<Idle>,
    rules: Rules,
    serials: u64,
    /// In all stages.
    pub arc_count: usize,
}

impl Stage {
    #[inline]
    pub fn holds(&self, vertex: VertexId) -> bool {
        self.vertices[vertex.index() / 64] >> (vertex.index() % 64) & 1 == 1
    }

    /// No tree is lighter.
    pub fn least(&self) -> ShortWeight {
        self.diagram.as_ref().map_or(self.cutoff, Diagram::least)
    }
}

impl<'s> Domains<'s> {
    pub fn new(setting: Setting<'s>, diagrams: Vec<Diagram>) -> Self {
        let stages = diagrams.iter().map(|_| Vec::new()).collect();
        let (literals, idle, rules) = Default::default();
        let mut domains = Self { setting, literals, stages, idle, rules, serials: 0, arc_count: 0 };
        for (net, diagram) in domains.nets().zip(diagrams) {
            domains.push(net, (Some(diagram), domains.setting.cutoff(net)), Vec::new(), 0);
        }
        domains
    }

    pub fn nets(&self) -> impl Iterator<Item = NetId> + use<> {
        (0..self.stages.len()).map(NetId::new)
    }

    pub fn stage(&self, net: NetId) -> &Stage {
        let stages = &self.stages[net.index()];
        &stages[stages.len() - 1]
    }

    fn push(
        &mut self,
        net: NetId,
        (diagram, cutoff): (Option<Diagram>, ShortWeight),
        literals: Vec<LiteralId>,
        depth: usize,
    ) {
        let mut vertices = vec![0; self.setting.vertex_count().div_ceil(64)];
        for vertex in diagram.iter().flat_map(Diagram::vertices) {
            vertices[vertex.index() / 64] |= 1 << (vertex.index() % 64);
        }
        self.arc_count += diagram.as_ref().map_or(0, Diagram::arc_count) + vertices.len() / 2;
        self.serials += 1;
        let stage = Stage {
            diagram,
            serial: self.serials,
            cutoff,
            vertices,
            literals,
            depth,
            spread_at: None,
            explained: Vec::new(),
        };
        self.stages[net.index()].push(stage);
    }

    /// Takes back all that was done at a depth or below it. Its literals stay listed.
    pub fn undo(&mut self, depth: usize, first: LiteralId) {
        for stages in &mut self.stages {
            while let Some(stage) = stages.pop_if(|stage| stage.depth >= depth) {
                self.arc_count -=
                    stage.diagram.as_ref().map_or(0, Diagram::arc_count) + stage.vertices.len() / 2;
            }
            stages.last_mut().and_then(|stage| stage.spread_at.take_if(|at| *at >= depth));
        }
        self.idle.retain(|idle| idle.literals.end <= first);
    }

    fn rise(&self, net: NetId) -> ShortWeight {
        self.stage(net).least() - self.setting.least[net.index()]
    }

    fn is_notable(&self, rise: ShortWeight) -> bool {
        rise as f32 >= NOTABLE_RISE * self.setting.edge
    }

    fn idle_prices(&self) -> impl Iterator<Item = ShortWeight> {
        self.idle.iter().map(|idle| self.setting.priced[idle.position].price)
    }

    /// How much further the Lagrangian may rise. Negative if it proves the target.
    fn slack(&self) -> i64 {
        let rises = self.nets().map(|net| self.rise(net)).chain(self.idle_prices());
        i64::from(self.setting.slack) - rises.map(i64::from).sum::<i64>()
    }

    /// Lists literals that follow from those above; returns whether there are any.
    pub fn infer(&mut self, depth: usize, meter: &mut Meter<'_>) -> bool {
        let before = self.literals.len();
        if self.find_idle(meter) {
            return true;
        }
        for net in self.nets() {
            let Some(stage) = self.stages[net.index()].last_mut() else { continue };
            if let (Some(diagram), None) = (&stage.diagram, stage.spread_at) {
                let terminals = &self.setting.master.problem.net(net).terminals;
                let barriers = corridors(self.setting.lattice, terminals, diagram, meter);
                let crossed = |barrier| Literal { net, barrier: Arc::new(barrier), crosses: true };
                self.literals.extend(barriers.into_iter().map(crossed));
                stage.spread_at = Some(depth);
            }
        }
        self.literals.len() > before
    }

    /// Finds the priced vertices that no net can use any more, if their prices matter.
    fn find_idle(&mut self, meter: &mut Meter<'_>) -> bool {
        let Setting { priced, lattice, .. } = &self.setting;
        meter.spend(priced.len() as u64);
        let mut unused: Vec<_> = (0..priced.len()).collect();
        unused.retain(|&at| {
            !priced[at].users.iter().any(|&net| self.stage(net).holds(priced[at].vertex))
        });
        unused.retain(|&at| self.idle.iter().all(|idle| idle.position != at));
        if unused.iter().map(|&at| i64::from(priced[at].price)).sum::<i64>() <= self.slack() {
            unused.retain(|&at| self.is_notable(priced[at].price));
        }

        for &position in &unused {
            let (vertex, first) = (priced[position].vertex, self.literals.len());
            let near = self.nets().filter(|&net| self.setting.is_in_reach(net, vertex));
            self.literals.extend(near.map(|net| Literal::avoiding(lattice, net, vertex)));
            self.idle.push(Idle { position, literals: first..self.literals.len() });
        }
        !unused.is_empty()
    }

    /// Narrows the nets by some literals. Those that were `inferred` hold for their own nets already.
    pub fn apply(
        &mut self,
        ids: Range<LiteralId>,
        inferred: bool,
        depth: usize,
        meter: &mut Meter<'_>,
    ) {
        let mut by_net = vec![Vec::new(); self.stages.len()];
        for id in ids {
            let literal = &self.literals[id];
            by_net[literal.net.index()].extend((!inferred).then_some(id));
            if literal.crosses {
                let mut banks = [Vec::new(), Vec::new()];
                for (vertex, sides) in literal.passage(self.setting.lattice, Way::BankToBank) {
                    (0..2).for_each(|side| {
                        banks[side].extend((sides >> side & 1 == 1).then_some(vertex))
                    });
                    meter.spend(1);
                }
                meter.spend((self.stages.len() * banks[0].len() / 8) as u64);
                for net in self.nets().filter(|&net| net != literal.net) {
                    let touches = |bank: &Vec<VertexId>| {
                        bank.iter().any(|&vertex| self.stage(net).holds(vertex))
                    };
                    by_net[net.index()].extend(banks.iter().all(touches).then_some(id));
                }
            }
        }

        for (net, ids) in self.nets().zip(by_net) {
            for ids in ids.chunks(MAX_PASSAGES) {
                self.narrow(net, ids, inferred, depth, meter);
                if self.slack() < 0 {
                    return;
                }
            }
        }
        self.lower_cutoffs(depth, meter);
    }

    fn narrow(
        &mut self,
        net: NetId,
        ids: &[LiteralId],
        inferred: bool,
        depth: usize,
        meter: &mut Meter<'_>,
    ) {
        let (latest, cutoff) = (self.stages[net.index()].len() - 1, self.stage(net).cutoff);
        let Some(mut product) = self.product(net, latest, ids, cutoff, meter) else { return };
        let mut binding = ids.to_vec();
        if inferred {
            // A rule that removes nothing would still split the parts.
            binding = (0..ids.len())
                .filter(|&position| product.binds(position))
                .map(|position| ids[position])
                .collect();
            if binding.is_empty() {
                return;
            }
            if binding.len() < ids.len() {
                product = self.product(net, latest, &binding, cutoff, meter).unwrap_or(product);
            }
        }
        self.push(net, (product.into_diagram(meter), cutoff), binding, depth);
    }

    /// What one net has used of the slack, the others cannot.
    fn lower_cutoffs(&mut self, depth: usize, meter: &mut Meter<'_>) {
        let notable = |rise: ShortWeight| if self.is_notable(rise) { rise } else { 0 };
        let rises: Vec<_> = self.nets().map(|net| notable(self.rise(net))).collect();
        if self.slack() < 0 {
            return;
        }
        let used: ShortWeight = rises.iter().copied().chain(self.idle_prices().map(notable)).sum();
        for net in self.nets() {
            let cutoff = self.setting.cutoff(net) - used + rises[net.index()];
            if self.is_notable(self.stage(net).cutoff - cutoff) {
                let product =
                    self.product(net, self.stages[net.index()].len() - 1, &[], cutoff, meter);
                self.push(
                    net,
                    (product.and_then(|it| it.into_diagram(meter)), cutoff),
                    Vec::new(),
                    depth,
                );
            }
        }
    }

    /// The trees of one of a net's stages that keep to some literals. `None` if there are clearly none.
    fn product(
        &mut self,
        net: NetId,
        stage: usize,
        ids: &[LiteralId],
        cutoff: ShortWeight,
        meter: &mut Meter<'_>,
    ) -> Option<Product> {
        let mut product: Option<Product> = None;
        for ids in ids.chunks(MAX_PASSAGES).chain(ids.is_empty().then_some(ids)) {
            self.rules.reset(self.setting.vertex_count());
            for literal in ids.iter().map(|&id| &self.literals[id]) {
                let rule = literal.rule(net)?;
                let way = if let Rule::Avoid(way) = rule { way } else { Way::EndToEnd };
                self.rules.add(literal.passage(self.setting.lattice, way), rule == Rule::Cross);
            }
            product = Some(match product {
                Some(earlier) => earlier.into_diagram(meter)?.product(&self.rules, cutoff, meter),
                None => self.stages[net.index()][stage].diagram.as_ref()?.product(
                    &self.rules,
                    cutoff,
                    meter,
                ),
            });
        }
        product
    }

    /// The leaf that proves the target, if the Lagrangian has risen enough. It rests on the largest rises.
    pub fn failure(&mut self, meter: &mut Meter<'_>) -> Option<Leaf> {
        (self.slack() < 0).then_some(())?;
        let of_nets = self.nets().map(|net| (self.rise(net), Cause::Net(net)));
        let of_idle =
            self.idle_prices().enumerate().map(|(position, price)| (price, Cause::Idle(position)));
        let mut rises: Vec<_> = of_nets.chain(of_idle).collect();
        rises.sort_by_key(|&(rise, _)| -rise);

        let (mut leaf, mut missing) = (Leaf::default(), self.setting.slack + 1);
        for (rise, cause) in rises {
            match cause {
                _ if missing <= 0 => break,
                Cause::Net(net) => {
                    let weight = self.setting.least[net.index()] + rise.min(missing);
                    let literals = self.explain(net, weight, meter);
                    leaf.add(Claim { net, weight, literals });
                }
                Cause::Idle(position) => {
                    leaf.idle.push(self.setting.priced[self.idle[position].position].resource);
                    for id in self.idle[position].literals.clone() {
                        let net = self.literals[id].net;
                        leaf.add(Claim {
                            net,
                            weight: self.setting.least[net.index()],
                            literals: vec![id],
                        });
                    }
                }
            }
            missing -= rise;
        }
        Some(leaf)
    }

    /// A minimal set of literals under which a net has no tree below a weight, with the earliest preferred.
    fn explain(
        &mut self,
        net: NetId,
        weight: ShortWeight,
        meter: &mut Meter<'_>,
    ) -> Vec<LiteralId> {
        let stages = &self.stages[net.index()];
        if let Some((_, known)) =
            stages.iter().flat_map(|stage| &stage.explained).find(|entry| entry.0 == weight)
        {
            return known.clone();
        }
        let all: Vec<_> = stages.iter().flat_map(|stage| &stage.literals).copied().collect();
        // Each stage that has trees, with the number of literals in and before it.
        let counts = stages.iter().scan(0, |count, stage| {
            *count += stage.literals.len();
            stage.diagram.as_ref().map(|_| *count)
        });
        let counts: Vec<_> = counts.collect();

        // The needed ones suffice together with the first `enough` of all.
        let (mut needed, mut enough) = (Vec::new(), all.len());
        loop {
            let mut too_few = 0..enough;
            while !too_few.is_empty() {
                let count = if too_few.len() == enough && !needed.is_empty() {
                    0
                } else {
                    too_few.start + too_few.len() / 2
                };
                let stage = counts.partition_point(|&within| within <= count) - 1;
                let ids = [&all[counts[stage]..count], &needed].concat();
                match self
                    .product(net, stage, &ids, weight, meter)
                    .is_none_or(|product| product.is_empty())
                {
                    true => too_few.end = count,
                    false => too_few.start = count + 1,
                }
            }
            let Some(last) = too_few.end.checked_sub(1) else { break };
            needed.push(all[last]);
            enough = last;
        }
        if let Some(stage) = self.stages[net.index()].last_mut() {
            stage.explained.push((weight, needed.clone()));
        }
        needed
    }
}
