//! What one search is about.

use super::separation::Separator;
use super::twins::first_twins;
use crate::model::{EdgeId, Meter, NetId};
use crate::packing::chords::Chords;
use crate::packing::column::Column;
use crate::packing::crossing::Crossing;
use crate::packing::futures::Futures;
use crate::packing::problem::{Place, Problem, UNLIMITED};
use crate::steiner::Pairs;

/// A wirelength in steps of the costs' common divisor.
pub type Steps = u128;

/// The wirelength, or the bound, where there is no routing.
pub const NO_ROUTING: Steps = Steps::MAX;

/// What the search looks for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Goal {
    /// Any routing within the capacities.
    Fit,
    /// The shortest.
    Shortest,
}

/// The capacities of one level, and all that is derived from them once.
pub struct Scope<'s> {
    pub problem: &'s Problem<'s>,
    pub goal: Goal,
    pub level: i64,
    /// By place. With a crossing bound, one more entry stands for it: a resource of which vias
    /// take -1 and of which there is minus the number needed.
    pub capacities: Vec<i64>,
    pub crossing: Option<Crossing>,
    pub separator: Option<Separator>,
    /// By net, the first of its twins; empty if the search does not branch on twins.
    pub first_twins: Vec<NetId>,
    /// Whether a net is kept off the places that are too narrow for it alone.
    pub blocks: bool,
    plain_futures: &'s Futures,
}

impl<'s> Scope<'s> {
    /// With everything that whole routings imply.
    pub fn new(
        problem: &'s Problem<'s>,
        futures: &'s Futures,
        goal: Goal,
        level: i64,
        meter: &mut Meter<'_>,
    ) -> Self {
        let mut scope = Self::linear(problem, futures, goal, level).rounded().blocking();
        problem.imply_vertex_capacities(&mut scope.capacities);
        scope.crossing =
            (goal == Goal::Shortest).then(|| Crossing::find(problem, level, meter)).flatten();
        scope.capacities.extend(scope.crossing.as_ref().map(|c| -i64::from(c.needed)));
        if scope.crossing.is_none() && !scope.overdrawn() {
            scope.separator = Separator::new(problem, &scope.capacities);
            scope.first_twins = first_twins(problem);
        }
        scope
    }

    /// The plain tree formulation.
    pub fn linear(problem: &'s Problem<'s>, futures: &'s Futures, goal: Goal, level: i64) -> Self {
        Self {
            problem,
            goal,
            level,
            capacities: problem.capacities(level),
            crossing: None,
            separator: None,
            first_twins: Vec::new(),
            blocks: false,
            plain_futures: futures,
        }
    }

    /// With capacities rounded down to what whole wires can use.
    pub fn rounded(mut self) -> Self {
        self.problem.round_capacities(&mut self.capacities);
        self
    }

    pub fn blocking(self) -> Self {
        Self { blocks: true, ..self }
    }

    /// Whether one set of prices bounds every level at once, as they do when no place is blocked.
    pub fn bounds_all_levels(&self) -> bool {
        self.goal == Goal::Fit && !self.blocks
    }

    /// Whether a place is an edge or a vertex, and no stand-in for the crossing bound or a region.
    #[inline]
    pub fn is_real(&self, place: usize) -> bool {
        place < self.problem.network.place_count()
    }

    /// The place that stands for the crossing bound.
    pub fn crossing_place(&self) -> usize {
        self.problem.network.place_count()
    }

    /// The place that stands for a master's region at this position.
    pub fn region_place(&self, position: usize) -> usize {
        self.crossing_place() + 1 + position
    }

    /// The position of the region that a place stands for, if any.
    pub fn region_at(&self, place: usize) -> Option<usize> {
        place.checked_sub(self.region_place(0))
    }

    pub fn chords(&self) -> Option<&Chords> {
        self.crossing.as_ref().map(|crossing| &crossing.chords)
    }

    /// Future costs that hold with or without a reward on vias.
    pub fn futures(&self, rewarded: bool) -> &Futures {
        self.crossing.as_ref().filter(|_| rewarded).map_or(self.plain_futures, |c| &c.futures)
    }

    /// Whether the terminals alone overfill a resource.
    pub fn overdrawn(&self) -> bool {
        self.overdrawn_by(&self.capacities)
    }

    /// Whether an edge or a vertex is left with less than nothing.
    pub fn overdrawn_by(&self, capacities: &[i64]) -> bool {
        capacities[..self.problem.network.place_count()].iter().any(|&capacity| capacity < 0)
    }

    pub fn has_resources(&self) -> bool {
        self.capacities.iter().any(|&capacity| capacity < UNLIMITED)
    }

    /// What a typical net takes of a resource.
    pub fn track(&self, place: usize) -> f64 {
        self.problem.usage(self.problem.typical_demand, place) as f64
    }

    /// What a column adds to the objective, in typical edges.
    pub fn objective(&self, column: &Column) -> f64 {
        match self.goal {
            Goal::Fit => 0.0,
            Goal::Shortest => column.cost as f64 / self.problem.typical_cost,
        }
    }

    pub fn column(&self, net: NetId, edges: Vec<EdgeId>) -> Column {
        self.parted_column(net, edges, Vec::new(), Pairs::default())
    }

    /// The column of a tree that has paid for `surplus` to keep pairs apart.
    pub fn parted_column(
        &self,
        net: NetId,
        mut edges: Vec<EdgeId>,
        surplus: Vec<EdgeId>,
        parted: Pairs,
    ) -> Column {
        let own = edges.len();
        edges.extend(&surplus);
        let mut column = Column::new(self.problem, &self.capacities, net, edges);
        if let Some(crossing) = &self.crossing {
            let vias = column.edges.iter().filter(|edge| crossing.is_via[edge.index()]).count();
            column.uses.push((self.crossing_place() as Place, -(vias as i32)));
            // A surplus, which occurs only here, may repeat edges of the tree.
            column.uses.sort_unstable();
            column.uses.dedup();
            column.edges.truncate(own);
            column.joined =
                crossing.chords.joined(self.problem, net, &column.edges).without(parted);
        }
        Column { surplus: surplus.into(), ..column }
    }
}
