//! One thread's work on one net or subnet of a chip, under the weights that the net sees.

use steinerpack_model::{ClassId, EdgeId, Meter, NetId, Tree};

use super::congestion_map::{CongestionMap, LayerDemand};
use super::edge_codes::EdgeCode;
use super::pass::{Focus, RerouteJob};
use super::pressure::MAX_RELATIVE_WEIGHT;
use crate::steiner::exact::solver::SteinerSolver;
use crate::steiner::maze::cost_view::{CostView, GridWeights};
use crate::steiner::maze::rerouter::{Candidate, Moves, TreeRerouter};
use crate::steiner::rules::access::first_terminals;
use crate::steiner::rules::legal_trees::{any_legal_tree, legal_on_grid, legalise};
use crate::steiner::rules::ruled_net::RuledNet;
use crate::steiner::task::{BLOCKED, Weight, WeightedTree};

/// The edges of the tree at hand are marked by their ids modulo this.
const MARKS: usize = 1 << 15;
/// The marks that name no single edge.
const NO_EDGE: u16 = 0;
const SEVERAL_EDGES: u16 = u16::MAX;

/// One thread's buffers. None of them grows with the grid.
#[derive(Clone)]
pub struct Worker {
    pub rerouter: TreeRerouter,
    solver: SteinerSolver<true>,
    own: OwnWires,
}

/// What makes the congestion map look different to the job at hand.
#[derive(Clone)]
struct OwnWires {
    /// Says which edge of the tree has an id with this remainder, which saves looking for it.
    marks: Box<[u16; MARKS]>,
    /// The class that the rest is filled in for.
    class: Option<ClassId>,
    weight: Weight,
    /// By layer, or just one if all are the same.
    demands: Vec<LayerDemand>,
}

/// The congestion map as one job sees it: its own wires are no load.
#[derive(Clone, Copy)]
pub struct JobWeights<'v> {
    map: &'v CongestionMap<'v>,
    own: &'v OwnWires,
    /// Sorted.
    edges: &'v [EdgeId],
}

impl GridWeights for JobWeights<'_> {
    #[inline(always)]
    fn of_edge(&self, edge: EdgeId) -> Weight {
        match self.map.codes.get(edge) {
            EdgeCode::Plain(base) => base * self.own.weight,
            EdgeCode::Contested { base, narrow } => {
                base * self.own.weight + self.surcharge(edge, narrow)
            }
            EdgeCode::Missing => BLOCKED,
        }
    }
}

impl JobWeights<'_> {
    #[inline]
    fn surcharge(&self, edge: EdgeId, narrow: bool) -> Weight {
        let demand = match self.own.demands[..] {
            [same] => same,
            ref by_layer => by_layer[self.map.geometry.lattice.step(edge).layer as usize],
        };
        let is_own = match self.own.marks[edge.index() % MARKS] {
            SEVERAL_EDGES => self.edges.binary_search(&edge).is_ok(),
            mark => mark == mark_of(edge),
        };
        self.map.surcharge(edge, demand, narrow, is_own)
    }
}

/// Tells an edge from all others with the same remainder. Ids are far below 2^31.
#[inline]
fn mark_of(edge: EdgeId) -> u16 {
    (edge.index() / MARKS + 1) as u16
}

type JobView<'v> = CostView<'v, JobWeights<'v>>;

impl OwnWires {
    /// Calls `work` with the view of a net whose load lies on the sorted `edges`.
    fn with_view<T>(
        &mut self,
        map: &CongestionMap<'_>,
        net: NetId,
        edges: &[EdgeId],
        work: impl FnOnce(JobView<'_>) -> T,
    ) -> T {
        let (problem, net) = (map.problem, map.problem.net(net));
        if self.class.replace(net.class) != Some(net.class) {
            let relative = problem.weight(net.class) as f64 / f64::from(problem.least_weight);
            self.weight = (relative.round() as Weight).min(MAX_RELATIVE_WEIGHT.into());
            self.demands = (0..problem.graph.layers())
                .map(|layer| map.layer_demand(net.class, layer))
                .collect();
            if self.demands.iter().all(|demand| *demand == self.demands[0]) {
                self.demands.truncate(1);
            }
        }

        debug_assert!(edges.is_sorted());
        for &edge in edges {
            let mark = &mut self.marks[edge.index() % MARKS];
            *mark = if *mark == NO_EDGE { mark_of(edge) } else { SEVERAL_EDGES };
        }
        let view = CostView::new(&map.geometry, JobWeights { map, own: self, edges }, self.weight);
        let result = work(view.of_net(problem.instance, net));
        edges.iter().for_each(|edge| self.marks[edge.index() % MARKS] = NO_EDGE);
        result
    }
}

impl Default for Worker {
    fn default() -> Self {
        let own = OwnWires {
            marks: Box::new([NO_EDGE; MARKS]),
            class: None,
            weight: 1,
            demands: Vec::new(),
        };
        Self { rerouter: TreeRerouter::default(), solver: SteinerSolver::default(), own }
    }
}

impl Worker {
    /// The job's first tree; `None` if none was found, or the solve was interrupted.
    pub fn build(
        &mut self,
        map: &CongestionMap<'_>,
        job: &RerouteJob,
        meter: &mut Meter<'_>,
    ) -> Option<Tree> {
        let net = map.problem.net(job.net);
        let terminals = match &job.subnet {
            Some(subnet) => subnet.terminals[..].into(),
            None => first_terminals(&map.geometry, net),
        };
        let edges = self
            .own
            .with_view(map, job.net, &[], |view| self.rerouter.build(&view, &terminals, meter));
        if job.subnet.is_some() || !RuledNet::applies(net) {
            return edges.map(Tree::from);
        }
        self.complete(map, job.net, &[], &edges.unwrap_or_default(), meter)
    }

    /// A legal tree of a whole net, made of `edges` if they join it. Its load lies on `loaded`.
    pub fn complete(
        &mut self,
        map: &CongestionMap<'_>,
        id: NetId,
        loaded: &[EdgeId],
        edges: &[EdgeId],
        meter: &mut Meter<'_>,
    ) -> Option<Tree> {
        let net = map.problem.net(id);
        if !RuledNet::applies(net) {
            return self.solver.prune(&map.geometry, &net.terminals, edges).map(Tree::from);
        }
        let ruled = RuledNet::new(map.problem.instance, net, meter)?;
        let tree = self.own.with_view(map, id, loaded, |view| {
            let task = view.task(&net.terminals);
            legalise(task, ruled, edges, meter)
                .or_else(|| any_legal_tree(&mut self.solver, task, ruled, meter))
        });
        tree.map(WeightedTree::into_tree)
    }

    /// Another tree, if local search on the parts that `focus` picks finds one. `turn` varies how a
    /// large net is divided.
    pub fn improve(
        &mut self,
        map: &CongestionMap<'_>,
        job: &RerouteJob,
        (focus, turn): (Focus, usize),
        meter: &mut Meter<'_>,
    ) -> Option<Tree> {
        let (suspects, edges) = (focus.suspects(map, job.net), job.edges(map));
        edges.iter().any(&suspects).then_some(())?;
        let (instance, net) = (map.problem.instance, map.problem.net(job.net));
        let moves = if focus == Focus::Thorough { Moves::PathsAndStars } else { Moves::Paths };

        self.own.with_view(map, job.net, edges, |view| match &job.subnet {
            Some(subnet) => {
                let tree = Candidate::new(&subnet.terminals, edges);
                self.rerouter
                    .improve(&view, tree, |edge| suspects(&edge), moves, meter)
                    .map(Tree::from)
            }
            None => {
                let tree = Candidate::of_net(net, &map.trees[job.net.index()]);
                let better = self.rerouter.improve_any(
                    &view,
                    tree,
                    |edge| suspects(&edge),
                    (moves, turn),
                    meter,
                )?;
                legal_on_grid(view, (instance, net), better, meter)
            }
        })
    }

    /// Whether a tree weighs less than the job's own, as the congestion map stands now.
    pub fn is_lighter(&mut self, map: &CongestionMap<'_>, job: &RerouteJob, tree: &Tree) -> bool {
        let old = job.edges(map);
        self.own.with_view(map, job.net, old, |view| {
            view.total(tree.edges.iter().copied()) < view.total(old.iter().copied())
        })
    }
}
