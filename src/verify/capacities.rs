//! What each place has room for at one level of congestion, and what whole routings imply.

use super::sums::Sums;
use super::{Checked, Refusal, require, spend};
use crate::model::{EdgeId, Instance, Meter, Net, VertexId, WireRule};

const UNLIMITED: i64 = i64::MAX;

/// By place. A vertex has room only for nets that have no terminal there.
pub struct Capacities<'a> {
    pub instance: &'a Instance,
    pub level: Option<i64>,
    room: Vec<i64>,
}

/// What the nets with two or more terminals ask for.
pub(super) struct Wired {
    /// In rising order.
    pub demands: Vec<u32>,
    /// By vertex, how many have a terminal there.
    pub ending: Vec<u32>,
}

impl Wired {
    pub fn of(instance: &Instance) -> Self {
        let (mut demands, mut ending) = (Vec::new(), vec![0; instance.graph().vertex_count()]);
        for Net { terminals, demand, .. } in instance.nets() {
            if terminals.len() > 1 {
                demands.push(*demand);
                terminals.iter().for_each(|terminal| ending[terminal.index()] += 1);
            }
        }
        demands.sort_unstable();
        Self { demands, ending }
    }
}

impl<'a> Capacities<'a> {
    /// Above any load, and far from overflow.
    pub const MAX_LEVEL: u64 = 1 << 50;

    pub fn new(instance: &'a Instance, level: Option<i64>) -> Self {
        let (graph, bare) = (instance.graph(), (!instance.capacitated()).then_some(0));
        let raised = |capacity: Option<u32>| match (capacity, level) {
            (Some(capacity), Some(level)) => level.saturating_add(capacity.into()),
            _ => UNLIMITED,
        };
        let mut room: Vec<_> = graph.edges().iter().map(|e| raised(e.capacity.or(bare))).collect();
        let at_vertex = raised(instance.vertex_capacity());
        room.resize(room.len() + graph.vertex_count(), at_vertex);
        if at_vertex < UNLIMITED {
            for terminal in instance.nets().iter().flat_map(|net| &net.terminals) {
                let room = &mut room[graph.edges().len() + terminal.index()];
                *room = room.saturating_sub(1);
            }
        }
        Self { instance, level, room }
    }

    pub fn places(&self) -> usize {
        self.room.len()
    }

    /// `None` if the place has no capacity, or does not exist.
    #[inline]
    pub fn of(&self, place: usize) -> Option<i64> {
        self.room.get(place).copied().filter(|&room| room < UNLIMITED)
    }

    pub fn overdrawn(&self) -> bool {
        self.room.iter().any(|&room| room < 0)
    }

    /// The vertex that a place is, unless it is an edge.
    #[inline]
    pub fn vertex(&self, place: usize) -> Option<VertexId> {
        place.checked_sub(self.instance.graph().edges().len()).map(VertexId::new)
    }

    /// What a net of this demand takes of a place.
    #[inline]
    pub fn taken(&self, demand: u32, place: usize) -> i64 {
        match self.vertex(place) {
            Some(_) => 1,
            None => self.instance.usage(demand, EdgeId::new(place)).into(),
        }
    }

    /// A place as messages show it.
    pub fn describe(&self, place: usize) -> String {
        let graph = self.instance.graph();
        match self.vertex(place) {
            Some(vertex) => format!("vertex {}", graph.describe(vertex)),
            None => {
                let [a, b] = graph.edges()[place].ends.map(|end| graph.describe(end));
                format!("edge {a}-{b}")
            }
        }
    }

    /// Lowers capacities in order, each no further than whole wires imply.
    pub(super) fn lower(&mut self, implied: &[(u32, i64)], meter: &mut Meter<'_>) -> Checked {
        if implied.is_empty() {
            return Ok(());
        }
        let Wired { demands, ending } = Wired::of(self.instance);
        require(implied.is_sorted_by(|a, b| a.0 < b.0), "the implied capacities are out of order")?;
        let mut by_rule: Vec<(WireRule, Sums)> = Vec::new();
        for &(place, capacity) in implied {
            let place = place as usize;
            require(place < self.places(), "an implied capacity is of no place")?;
            spend(meter, by_rule.len())?;
            let holds = match (self.vertex(place), self.of(place)) {
                (Some(vertex), _) => (demands.first())
                    .and_then(|&demand| self.tracks_around(vertex, demand))
                    .map(|tracks| (tracks - i128::from(ending[vertex.index()])).div_euclid(2))
                    .is_some_and(|passing| passing <= capacity.into()),
                (None, Some(room)) => {
                    let rule = self.instance.wire_rule(EdgeId::new(place));
                    let known = by_rule.iter().position(|&(other, _)| other == rule);
                    let known = known.unwrap_or_else(|| {
                        by_rule.push((rule, Sums::new(&demands, rule)));
                        by_rule.len() - 1
                    });
                    by_rule[known].1.none_between(capacity, room, meter)?
                }
                (None, None) => false,
            };
            if !holds {
                let place = self.describe(place);
                return Err(Refusal::new(format_args!(
                    "capacity {capacity} of {place} is not implied"
                )));
            }
            self.room[place] = capacity.min(self.room[place]);
        }
        Ok(())
    }

    fn tracks_around(&self, vertex: VertexId, demand: u32) -> Option<i128> {
        let edges = self.instance.graph().links(vertex).iter().map(|link| link.edge.index());
        edges.map(|edge| Some(i128::from(self.of(edge)? / self.taken(demand, edge)))).sum()
    }
}
