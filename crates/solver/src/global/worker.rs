//! One thread's work on one net or subnet of a chip, under the weights that the net sees.

use steinerpack_model::{EdgeId, Meter, NetId, Tree};

use super::congestion_map::CongestionMap;
use super::edge_codes::EdgeCode;
use super::load_costs::LayerDemand;
use super::pass::{Focus, RerouteJob};
use super::pattern_stage::PatternWorker;
use crate::steiner::exact::solver::SteinerSolver;
use crate::steiner::maze::cost_view::{CostView, GridWeights};
use crate::steiner::maze::pattern::Pattern;
use crate::steiner::maze::rerouter::{Candidate, Moves, TreeRerouter};
use crate::steiner::maze::subnets::Subnet;
use crate::steiner::maze::window::GridPoint;
use crate::steiner::rules::intact::IntactTrees;
use crate::steiner::rules::legal_trees::{any_legal_tree, legal_on_grid, legalise};
use crate::steiner::rules::ruled_net::RuledNet;
use crate::steiner::task::{BLOCKED, Weight, WeightedTree};

/// The edges of the tree at hand are marked by their ids modulo this.
const MARKS: usize = 1 << 15;
/// The marks that name no single edge.
const NO_EDGE: u16 = 0;
const SEVERAL_EDGES: u16 = u16::MAX;

/// One thread's buffers. None of them grows with the grid.
#[derive(Clone, Default)]
pub struct Worker {
    pub rerouter: TreeRerouter,
    pub patterns: PatternWorker,
    solver: SteinerSolver<true>,
    intact: IntactTrees,
    marks: Marks,
}

/// Says which edge of the tree at hand has an id with this remainder, which saves looking for it.
#[derive(Clone)]
struct Marks(Box<[u16; MARKS]>);

impl Default for Marks {
    fn default() -> Self {
        Self(Box::new([NO_EDGE; MARKS]))
    }
}

/// Tells the edges on which a job's load lies.
pub trait OwnEdges: Copy {
    fn has(&self, edge: EdgeId) -> bool;
}

/// All edges or none.
impl OwnEdges for bool {
    #[inline(always)]
    fn has(&self, _: EdgeId) -> bool {
        *self
    }
}

#[derive(Clone, Copy)]
struct MarkedEdges<'v> {
    marks: &'v [u16; MARKS],
    /// Sorted.
    edges: &'v [EdgeId],
}

impl OwnEdges for MarkedEdges<'_> {
    #[inline(always)]
    fn has(&self, edge: EdgeId) -> bool {
        match self.marks[edge.index() % MARKS] {
            SEVERAL_EDGES => self.edges.binary_search(&edge).is_ok(),
            mark => mark == mark_of(edge),
        }
    }
}

/// Tells an edge from all others with the same remainder. Ids are far below 2^31.
#[inline]
fn mark_of(edge: EdgeId) -> u16 {
    (edge.index() / MARKS + 1) as u16
}

/// The congestion map as one job sees it: its own wires are no load.
#[derive(Clone, Copy)]
pub struct JobWeights<'v, O> {
    map: &'v CongestionMap<'v>,
    weight: Weight,
    /// By layer, or just one if all are the same.
    demands: &'v [LayerDemand],
    own: O,
}

impl<O: OwnEdges> GridWeights for JobWeights<'_, O> {
    #[inline(always)]
    fn of_edge(&self, edge: EdgeId) -> Weight {
        match self.map.edges.codes.get(edge) {
            EdgeCode::Plain(base) => base * self.weight,
            EdgeCode::Contested { base, narrow } => {
                base * self.weight + self.surcharge(edge, narrow)
            }
            EdgeCode::Missing => BLOCKED,
        }
    }

    #[inline(always)]
    fn of_passing(&self, [x, y, z]: GridPoint, is_own: bool) -> Weight {
        let Some(costs) = self.map.load_costs.soft.as_ref().filter(|_| z > 0) else { return 0 };
        let around = self.map.wires_around(costs.soft, [x, y], z as usize);
        let prices: f32 = around.into_iter().flatten().map(|edge| self.map.price(edge)).sum();
        Weight::from((prices * if is_own { costs.own_half_track } else { costs.half_track }) as u32)
    }
}

impl<O: OwnEdges> JobWeights<'_, O> {
    #[inline]
    fn surcharge(&self, edge: EdgeId, narrow: bool) -> Weight {
        let demand = match *self.demands {
            [same] => same,
            _ => self.demands[self.map.geometry.lattice.step(edge).layer as usize],
        };
        self.map.surcharge(edge, demand, narrow, self.own.has(edge))
    }
}

pub fn job_view<'v, O: OwnEdges>(
    map: &'v CongestionMap<'v>,
    net: NetId,
    own: O,
) -> CostView<'v, JobWeights<'v, O>> {
    let net = map.problem.net(net);
    let (weight, demands) = (map.relative_weight(net.class), map.demands(net.class));
    let demands = if demands.iter().all(|it| *it == demands[0]) { &demands[..1] } else { demands };
    let mut view = CostView::new(&map.geometry, JobWeights { map, weight, demands, own }, weight);
    view.margin = map.margin;
    view.of_net(map.problem.instance, net)
}

impl Marks {
    /// Calls `work` with the view of a net whose load lies on the sorted `edges`.
    fn with_view<T>(
        &mut self,
        map: &CongestionMap<'_>,
        net: NetId,
        edges: &[EdgeId],
        work: impl FnOnce(CostView<'_, JobWeights<'_, MarkedEdges<'_>>>) -> T,
    ) -> T {
        debug_assert!(edges.is_sorted());
        for &edge in edges {
            let mark = &mut self.0[edge.index() % MARKS];
            *mark = if *mark == NO_EDGE { mark_of(edge) } else { SEVERAL_EDGES };
        }
        let result = work(job_view(map, net, MarkedEdges { marks: &self.0, edges }));
        edges.iter().for_each(|edge| self.0[edge.index() % MARKS] = NO_EDGE);
        result
    }
}

impl Worker {
    /// A tree for the pins of a pattern that missing edges block; `None` if there is none, or the solve
    /// was interrupted.
    pub fn build_by_maze(
        &mut self,
        map: &CongestionMap<'_>,
        net: NetId,
        pattern: &Pattern,
        meter: &mut Meter<'_>,
    ) -> Option<Vec<EdgeId>> {
        let terminals = pattern.terminals(map.geometry.grid);
        self.marks
            .with_view(map, net, &[], |view| self.rerouter.build_by_maze(&view, &terminals, meter))
    }

    /// A legal tree of a whole net, made of the sorted `edges` if they join it. Its load lies on those.
    pub fn complete(
        &mut self,
        map: &CongestionMap<'_>,
        net: NetId,
        edges: &[EdgeId],
        meter: &mut Meter<'_>,
    ) -> Option<Tree> {
        self.complete_from(map, net, [edges; 2], meter)
    }

    /// The same while its load lies on its old tree.
    pub fn complete_instead(
        &mut self,
        map: &CongestionMap<'_>,
        net: NetId,
        edges: &[EdgeId],
        meter: &mut Meter<'_>,
    ) -> Option<Tree> {
        self.complete_from(map, net, [&map.trees[net.index()].edges, edges], meter)
    }

    fn complete_from(
        &mut self,
        map: &CongestionMap<'_>,
        id: NetId,
        [loaded, edges]: [&[EdgeId]; 2],
        meter: &mut Meter<'_>,
    ) -> Option<Tree> {
        let net = map.problem.net(id);
        if !RuledNet::applies(net) {
            return self.solver.prune(&map.geometry, &net.terminals, edges).map(Tree::from);
        }
        if let Some(tree) = self.intact.tree(map.problem.instance, net, edges) {
            return Some(tree.sorted());
        }
        let ruled = RuledNet::new(map.problem.instance, net, meter)?;
        let tree = self.marks.with_view(map, id, loaded, |view| {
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
        if let Some(part) = &job.subnet {
            return self.improve_subnet(map, job.net, &part.subnet, focus, meter).map(Tree::from);
        }
        let (suspects, old) = (focus.suspects(map, job.net), &map.trees[job.net.index()]);
        old.edges.iter().any(&suspects).then_some(())?;
        let (instance, net) = (map.problem.instance, map.problem.net(job.net));
        self.marks.with_view(map, job.net, &old.edges, |view| {
            let (tree, how) = (Candidate::of_net(net, old), (moves_for(focus), turn));
            let better =
                self.rerouter.improve_any(&view, tree, |edge| suspects(&edge), how, meter)?;
            let intact = self.intact.tree(instance, net, &better);
            intact.or_else(|| legal_on_grid(view, (instance, net), better, meter))
        })
    }

    pub fn improve_subnet(
        &mut self,
        map: &CongestionMap<'_>,
        net: NetId,
        Subnet { terminals, tree }: &Subnet,
        focus: Focus,
        meter: &mut Meter<'_>,
    ) -> Option<Vec<EdgeId>> {
        let suspects = focus.suspects(map, net);
        tree.iter().any(&suspects).then_some(())?;
        self.marks.with_view(map, net, tree, |view| {
            let tree = Candidate::new(terminals, tree);
            self.rerouter.improve(&view, tree, |edge| suspects(&edge), moves_for(focus), meter)
        })
    }
}

fn moves_for(focus: Focus) -> Moves {
    if focus == Focus::Thorough { Moves::PathsAndStars } else { Moves::Paths }
}
