//! The master problem of one search: choose a tree for each net within the capacities of one level.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use steinerpack_model::{EdgeId, Graph, Meter, Net, NetId, ResourceId, Tree};

use super::parity::{cost_parity, round_up};
use crate::core::capacities::{Capacities, Level};
use crate::core::column::Column;
use crate::core::future_costs::FutureCosts;
use crate::core::problem::{Problem, Steps};
use crate::cuts::crossing::bound::Crossing;
use crate::cuts::crossing::chords::Chords;
use crate::cuts::parity::regions::RegionEnds;
use crate::cuts::parity::separation::Separator;
use crate::steiner::exact::pieces::Pairs;

/// What the search looks for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Goal {
    /// Any routing within the capacities.
    Fit,
    /// The shortest.
    Shortest,
}

/// The capacities of one level, and all that is derived from them once.
pub struct MasterProblem<'s> {
    pub problem: &'s Problem<'s>,
    pub goal: Goal,
    pub level: Level,
    /// By resource. With a crossing bound, one more entry stands for it: a resource of which vias
    /// take -1 and of which there is minus the number needed.
    pub capacities: Arc<Capacities>,
    pub crossing: Option<Crossing>,
    pub separator: Option<Separator>,
    /// By net, the first of its twins; empty if the search does not branch on twins.
    pub first_twins: Vec<NetId>,
    /// Whether a net is kept off the resources that are too narrow for it alone.
    pub blocks: bool,
    /// Whether every routing without dangling wires has an odd cost, if all have the same parity.
    pub odd: Option<bool>,
    /// Whether the search may branch on barriers.
    pub has_barriers: bool,
    plain_future_costs: &'s FutureCosts,
}

impl<'s> MasterProblem<'s> {
    /// With everything that whole routings imply.
    pub fn new(
        problem: &'s Problem<'s>,
        future_costs: &'s FutureCosts,
        goal: Goal,
        level: Level,
        meter: &mut Meter<'_>,
    ) -> Self {
        let mut master = Self::linear(problem, future_costs, goal, level).rounded().blocking();
        let capacities = Arc::make_mut(&mut master.capacities);
        capacities.resize(problem.resources().id_count());
        let ends = RegionEnds::new(problem, capacities);
        ends.iter().for_each(|ends| ends.imply_vertex_capacities(problem, capacities));

        master.crossing = level
            .filter(|_| goal == Goal::Shortest)
            .and_then(|level| Crossing::find(problem, level, meter));
        if let Some(needed) = master.crossing.as_ref().map(|crossing| crossing.needed) {
            let resource = master.crossing_resource();
            Arc::make_mut(&mut master.capacities).set(resource, -i64::from(needed));
        } else if !master.overdrawn() {
            master.separator = ends.and_then(|ends| Separator::new(problem, ends));
            master.first_twins = first_twins(problem);
        }
        if goal == Goal::Shortest && master.has_resources() {
            master.odd = cost_parity(problem);
            master.has_barriers = master.suits_barriers();
        }
        master
    }

    /// Trees are vertex-disjoint on a grid without free edges, each net can have a diagram, and wires can cross.
    fn suits_barriers(&self) -> bool {
        let graph = self.problem.graph;
        let is_guided = |net: NetId| {
            self.problem.net(net).terminals.len() < 2 || self.plain_future_costs.of(net).is_some()
        };
        self.problem.nets_per_vertex(self.level) == Some(1)
            && graph.grid().is_some()
            && !graph.class_steps().contains(&0)
            && !self.problem.has_ruled_nets()
            && self.problem.nets().all(is_guided)
            && wires_can_cross(graph)
    }

    /// The least cost from a bound on that a routing can have.
    pub fn round_up(&self, bound: Steps) -> Steps {
        round_up(bound, self.odd)
    }

    /// The greatest cost below a cutoff that a routing can have.
    pub fn below(&self, cutoff: Steps) -> Steps {
        let cost = cutoff.saturating_sub(1);
        cost.saturating_sub(self.round_up(cost) - cost)
    }

    /// The plain tree formulation.
    pub fn linear(
        problem: &'s Problem<'s>,
        future_costs: &'s FutureCosts,
        goal: Goal,
        level: Level,
    ) -> Self {
        Self {
            problem,
            goal,
            level,
            capacities: Arc::new(problem.capacities(level)),
            crossing: None,
            separator: None,
            first_twins: Vec::new(),
            blocks: false,
            odd: None,
            has_barriers: false,
            plain_future_costs: future_costs,
        }
    }

    /// With capacities rounded down to what whole wires can use.
    pub fn rounded(mut self) -> Self {
        self.problem.round_capacities(Arc::make_mut(&mut self.capacities));
        self
    }

    pub fn blocking(self) -> Self {
        Self { blocks: true, ..self }
    }

    /// Whether one set of prices bounds every level at once, as they do when no resource is blocked.
    pub fn bounds_all_levels(&self) -> bool {
        self.goal == Goal::Fit && !self.blocks
    }

    /// Whether a resource is an edge or a vertex, and no stand-in for the crossing bound or a region.
    #[inline]
    pub fn is_physical(&self, resource: ResourceId) -> bool {
        resource < self.crossing_resource()
    }

    /// The resource that stands for the crossing bound.
    #[inline]
    pub fn crossing_resource(&self) -> ResourceId {
        ResourceId::new(self.problem.resources().id_count())
    }

    /// The resource that stands for a master's region at this position.
    pub fn region_resource(&self, position: usize) -> ResourceId {
        ResourceId::new(self.crossing_resource().index() + 1 + position)
    }

    /// The position of the region that a resource stands for, if any.
    pub fn region_at(&self, resource: ResourceId) -> Option<usize> {
        resource.index().checked_sub(self.region_resource(0).index())
    }

    pub fn chords(&self) -> Option<&Chords> {
        self.crossing.as_ref().map(|crossing| &crossing.chords)
    }

    /// Future costs that hold with or without a reward on vias.
    pub fn future_costs(&self, rewarded: bool) -> &FutureCosts {
        self.crossing
            .as_ref()
            .filter(|_| rewarded)
            .map_or(self.plain_future_costs, |c| &c.future_costs)
    }

    /// Whether the terminals alone overfill a resource.
    pub fn overdrawn(&self) -> bool {
        self.overdrawn_by(&self.capacities)
    }

    /// Whether an edge or a vertex is left with less than nothing.
    pub fn overdrawn_by(&self, capacities: &Capacities) -> bool {
        capacities.iter().any(|(resource, capacity)| capacity < 0 && self.is_physical(resource))
    }

    pub fn has_resources(&self) -> bool {
        self.capacities.any()
    }

    /// What a typical net takes of a resource.
    #[inline]
    pub fn track(&self, resource: ResourceId) -> f64 {
        self.problem.track(resource).into()
    }

    /// What a column adds to the objective, in typical edges.
    pub fn objective(&self, column: &Column) -> f64 {
        match self.goal {
            Goal::Fit => 0.0,
            Goal::Shortest => column.cost as f64 / self.problem.typical_cost,
        }
    }

    pub fn column(&self, net: NetId, tree: Tree) -> Column {
        self.parted_column(net, tree, Vec::new(), Pairs::default())
    }

    /// The column of a tree that has paid for `surplus` to keep pairs apart.
    pub fn parted_column(
        &self,
        net: NetId,
        tree: Tree,
        surplus: Vec<EdgeId>,
        parted: Pairs,
    ) -> Column {
        let paid = match surplus.is_empty() {
            true => tree.clone(),
            false => Tree { edges: [&tree.edges[..], &surplus].concat().into(), ..tree.clone() },
        };
        let mut column = Column::new(self.problem, &self.capacities, net, paid);
        if let Some(crossing) = &self.crossing {
            let vias =
                column.tree.edges.iter().filter(|edge| crossing.is_via[edge.index()]).count();
            column.uses.push((self.crossing_resource(), -(vias as i32)));
            // A surplus, which occurs only here, may repeat edges of the tree.
            column.uses.sort_unstable();
            column.uses.dedup();

            column.joined = crossing.chords.joined(self.problem, net, &tree.edges).without(parted);
        }
        Column { tree, surplus: surplus.into(), ..column }
    }
}

/// For each net, the first of its *twins*: the nets that can swap trees with it.
fn first_twins(problem: &Problem<'_>) -> Vec<NetId> {
    let mut first = FxHashMap::default();
    let twins = problem.nets().map(|id| match problem.net(id) {
        Net { rules: Some(_), .. } => id,
        Net { terminals, class, .. } => {
            let mut terminals = terminals.clone();
            terminals.sort_unstable();
            *first.entry((terminals, *class)).or_insert(id)
        }
    });
    twins.collect()
}

/// Whether some layer of a grid runs both ways. If none does, the relaxation has no crossings to overlook, and
/// branching on resources is far quicker than on barriers.
fn wires_can_cross(graph: &Graph) -> bool {
    let Some(grid) = graph.grid() else { return false };
    let mut axes = vec![[false; 3]; grid.layers as usize];
    graph.edges().map(|edge| graph.ends(edge)).any(|[a, b]| {
        let seen = &mut axes[grid.point(a)[2] as usize];
        if let Some(axis) = grid.axis(a, b) {
            seen[axis] = true;
        }
        seen[0] && seen[1]
    })
}
