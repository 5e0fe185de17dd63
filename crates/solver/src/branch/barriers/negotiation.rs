//! Rip-up and reroute within the diagrams. It finds a routing, or else the conflict that will not go away.

use fastrand::Rng;
use rustc_hash::FxHashMap;
use steinerpack_model::{Meter, NetId, Routing, Tree, VertexId};

use super::choice::{Party, best_barrier};
use super::domains::Domains;
use super::literal::Literal;
use super::setting::Setting;
use crate::core::problem::Steps;
use crate::steiner::diagram::walk::Walk;
use crate::steiner::heuristic::noise;
use crate::steiner::prune::Pruner;

// Penalties, in typical edges.
/// For a vertex that another net has, and more for each pass in which the two have been in conflict.
const SHARING: f32 = 1.0;
const SHARING_GROWTH: f32 = 0.3;
/// For each pass in which a vertex has been shared.
const HISTORY: f32 = 0.1;
/// The reward on a priced vertex grows by this for each pass in which it has been missed.
const IDLE_GROWTH: f32 = 0.3;
/// A net's weights grow by this factor for each pass in which its detour has been too dear, up to a limit.
const DETOUR_GROWTH: f32 = 1.25;
const MAX_DETOUR_FACTOR: f32 = 1000.0;
/// At most, and at random for each vertex.
const NOISE: f32 = 0.01;

/// What is left of all blame after a branch.
const FADING: f32 = 0.9;
/// So many recent trees of each net in a conflict choose the barrier.
const SAMPLES: usize = 8;
/// A negotiation in which only the nets' own detours are wrong gets this many more passes.
const EXTRA_PASSES: usize = 40;

/// Why some trees are no routing below the target.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Fault {
    /// The lower net first.
    Conflict([NetId; 2]),
    /// A priced vertex, by its position, that no tree has.
    Idle(usize),
    /// The net's tree is heavier than it need be.
    Detour(NetId),
}

pub enum Settlement {
    Routing(Routing, Steps),
    Branch(Literal),
    Neither,
}

#[derive(Default)]
struct Routed {
    /// Of the stage that the walks are from.
    serial: u64,
    /// The present one last.
    walks: Vec<Walk>,
    vertices: Vec<VertexId>,
}

pub struct Negotiation {
    nets: Vec<Routed>,
    /// By vertex.
    users: Vec<Vec<NetId>>,
    history: Vec<f32>,
    rewards: Vec<f32>,
    /// For how many passes each fault has lasted.
    blame: FxHashMap<Fault, f32>,
    rng: Rng,
}

impl Negotiation {
    pub fn new(domains: &Domains<'_>, seed: u64) -> Self {
        let vertices = domains.setting.vertex_count();
        Self {
            nets: domains.nets().map(|_| Routed::default()).collect(),
            users: vec![Vec::new(); vertices],
            history: vec![0.0; vertices],
            rewards: vec![0.0; vertices],
            blame: FxHashMap::default(),
            rng: Rng::with_seed(seed),
        }
    }

    /// For domains in which every net has a tree.
    pub fn run(
        &mut self,
        domains: &Domains<'_>,
        passes: usize,
        meter: &mut Meter<'_>,
    ) -> Settlement {
        self.fade(domains, meter);
        for net in domains.nets() {
            if self.nets[net.index()].serial != domains.stage(net).serial {
                self.reroute(domains, net, meter);
            }
        }

        for pass in 0..passes + EXTRA_PASSES {
            let mut faults = self.faults(domains, meter);
            if !faults.iter().any(|fault| matches!(fault, Fault::Conflict(_)))
                && let Some((routing, cost)) =
                    self.routing(domains).filter(|found| found.1 < domains.setting.target)
            {
                return Settlement::Routing(routing, cost);
            }
            faults.iter().for_each(|&fault| *self.blame.entry(fault).or_default() += 1.0);

            let decidable = faults.iter().filter(|fault| !matches!(fault, Fault::Detour(_)));
            let worst = decidable.max_by(|a, b| self.blame_of(**a).total_cmp(&self.blame_of(**b)));
            if let Some(&fault) = worst.filter(|_| pass >= passes || meter.interrupted()) {
                return self
                    .branch_on(domains, fault, meter)
                    .map_or(Settlement::Neither, Settlement::Branch);
            }

            self.rng.shuffle(&mut faults);
            let mut moved = Vec::new();
            for fault in faults {
                if let Some(net) = self.culprit(domains, fault).filter(|net| !moved.contains(net)) {
                    self.reroute(domains, net, meter);
                    moved.push(net);
                }
            }
        }
        Settlement::Neither
    }

    fn fade(&mut self, domains: &Domains<'_>, meter: &mut Meter<'_>) {
        self.blame.retain(|_, blame| {
            *blame *= FADING;
            *blame > 0.1
        });
        self.history.iter_mut().for_each(|history| *history = (*history * FADING - 1e-3).max(0.0));
        (0..domains.setting.priced.len()).for_each(|position| self.set_reward(domains, position));
        meter.spend((self.history.len() / 32 + domains.setting.priced.len()) as u64);
    }

    fn blame_of(&self, fault: Fault) -> f32 {
        self.blame.get(&fault).copied().unwrap_or(0.0)
    }

    fn set_reward(&mut self, domains: &Domains<'_>, position: usize) {
        let priced = &domains.setting.priced[position];
        self.rewards[priced.vertex.index()] = priced.price as f32 / domains.setting.edge
            + IDLE_GROWTH * self.blame_of(Fault::Idle(position));
    }

    /// All conflicts and, if the trees exceed the slack, the largest causes of that.
    fn faults(&mut self, domains: &Domains<'_>, meter: &mut Meter<'_>) -> Vec<Fault> {
        let (setting, mut faults, mut losses) = (&domains.setting, Vec::new(), Vec::new());
        let mut excess = -i64::from(setting.slack);
        for (net, routed) in domains.nets().zip(&self.nets) {
            meter.spend(routed.vertices.len() as u64 / 2);
            let own = faults.len();
            for vertex in &routed.vertices {
                for &other in self.users[vertex.index()].iter().filter(|&&other| other > net) {
                    self.history[vertex.index()] += HISTORY;
                    let conflict = Fault::Conflict([net, other]);
                    faults.extend((!faults[own..].contains(&conflict)).then_some(conflict));
                }
            }
            let weight = routed.walks.last().map_or(0, |walk| walk.weight);
            excess += i64::from(weight - setting.least[net.index()]);
            losses.push((weight - domains.stage(net).least(), Fault::Detour(net)));
        }

        for (position, priced) in setting.priced.iter().enumerate() {
            if self.users[priced.vertex.index()].is_empty() {
                excess += i64::from(priced.price);
                let usable =
                    priced.users.iter().any(|&net| domains.stage(net).holds(priced.vertex));
                losses.extend(usable.then_some((priced.price, Fault::Idle(position))));
            }
        }
        meter.spend(setting.priced.len() as u64);
        let largest = losses.iter().map(|loss| loss.0).max().filter(|&loss| excess > 0 && loss > 0);
        let large =
            losses.into_iter().filter(|loss| largest.is_some_and(|largest| 2 * loss.0 > largest));
        faults.extend(large.map(|loss| loss.1));
        faults
    }

    /// A net that could mend a fault, if that is still there.
    fn culprit(&mut self, domains: &Domains<'_>, fault: Fault) -> Option<NetId> {
        match fault {
            Fault::Conflict(nets) => self.shared(nets).map(|_| nets[self.rng.usize(..2)]),
            Fault::Detour(net) => Some(net),
            Fault::Idle(position) => {
                self.set_reward(domains, position);
                let priced = &domains.setting.priced[position];
                let able =
                    priced.users.iter().filter(|&&net| domains.stage(net).holds(priced.vertex));
                let able: Vec<_> = able.copied().collect();
                self.rng.choice(able).filter(|_| self.users[priced.vertex.index()].is_empty())
            }
        }
    }

    fn shared(&self, [a, b]: [NetId; 2]) -> Option<VertexId> {
        self.nets[a.index()]
            .vertices
            .iter()
            .copied()
            .find(|vertex| self.users[vertex.index()].contains(&b))
    }

    /// The tree that a net would take among the others as they lie.
    fn best_walk(
        &mut self,
        domains: &Domains<'_>,
        net: NetId,
        meter: &mut Meter<'_>,
    ) -> Option<Walk> {
        let salt = self.rng.u64(..);
        let penalty = |vertex: VertexId| {
            let others = self.users[vertex.index()].iter().filter(|&&other| other != net);
            let blames = others
                .map(|&other| self.blame_of(Fault::Conflict([net.min(other), net.max(other)])));
            let sharing = blames.map(|blame| SHARING + SHARING_GROWTH * blame).reduce(|a, b| a + b);
            let noise = noise(vertex.0.into(), salt) as f32 * (NOISE / 256.0);
            sharing.unwrap_or(-self.rewards[vertex.index()]) + self.history[vertex.index()] + noise
        };
        let factor = DETOUR_GROWTH.powf(self.blame_of(Fault::Detour(net))).min(MAX_DETOUR_FACTOR)
            / domains.setting.edge;
        Some(domains.stage(net).diagram.as_ref()?.cheapest(factor, penalty, meter))
    }

    fn reroute(&mut self, domains: &Domains<'_>, net: NetId, meter: &mut Meter<'_>) {
        let Some(walk) = self.best_walk(domains, net, meter) else { return };
        let (routed, serial) = (&mut self.nets[net.index()], domains.stage(net).serial);
        routed
            .vertices
            .iter()
            .for_each(|vertex| self.users[vertex.index()].retain(|&user| user != net));
        routed.vertices = walk.vertices();
        routed.vertices.iter().for_each(|vertex| self.users[vertex.index()].push(net));
        meter.spend(4 * walk.steps.len() as u64);

        let kept =
            if std::mem::replace(&mut routed.serial, serial) == serial { SAMPLES - 1 } else { 0 };
        routed.walks.drain(..routed.walks.len().saturating_sub(kept));
        routed.walks.push(walk);
    }

    fn branch_on(
        &mut self,
        domains: &Domains<'_>,
        fault: Fault,
        meter: &mut Meter<'_>,
    ) -> Option<Literal> {
        let Fault::Conflict(nets) = fault else {
            let Fault::Idle(position) = fault else { return None };
            let net = self.culprit(domains, fault)?;
            let Setting { lattice, priced, .. } = &domains.setting;
            return Some(Literal::avoiding(lattice, net, priced[position].vertex));
        };
        for net in nets {
            while self.nets[net.index()].walks.len() < SAMPLES / 2 {
                let walk = self.best_walk(domains, net, meter)?;
                self.nets[net.index()].walks.insert(0, walk);
            }
        }
        let parties = nets.map(|net| Party { net, walks: &self.nets[net.index()].walks });
        best_barrier(domains.setting.lattice, parties, meter)
    }

    /// The present trees, without what they have twice.
    fn routing(&self, domains: &Domains<'_>) -> Option<(Routing, Steps)> {
        let (master, mut pruner) = (domains.setting.master, Pruner::default());
        let problem = master.problem;
        let tree = |(net, routed): (NetId, &Routed)| {
            let steps = &routed.walks.last()?.steps;
            let edges = steps[1..]
                .iter()
                .map(|&(vertex, parent)| problem.graph.edge_between(vertex, steps[parent].0));
            let edges: Vec<_> = edges.collect::<Option<_>>()?;
            pruner.prune(problem.graph, &problem.net(net).terminals, &edges).map(Tree::from)
        };
        let trees: Vec<_> = domains.nets().zip(&self.nets).map(tree).collect::<Option<_>>()?;
        let cost = domains
            .nets()
            .zip(&trees)
            .map(|(net, tree)| Steps::from(master.column(net, tree.clone()).cost));
        let cost = cost.sum();
        Some((Routing { trees }, cost))
    }
}
