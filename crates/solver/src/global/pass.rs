//! The jobs of one pass of rip-up and reroute.

use rayon::prelude::*;
use steinerpack_model::{EdgeId, NetId};

use super::batches::Batches;
use super::congestion_map::{CongestionMap, anchor};
use super::edge_codes::{CONTESTED, OVERFULL};
use super::edge_states::LoadMove;
use crate::steiner::maze::subnets::Subnet;

/// Which parts of a net's tree are worth another try.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Focus {
    /// Those on overfull edges.
    Overflow,
    /// Those that pay a price, and all of a tree that is longer than the net's shortest.
    Pressure,
    /// The same, and branch points move too. That takes twice as long, and gains little unless
    /// the routing is nearly optimal.
    Thorough,
    /// Those on crowded edges.
    Crowding,
    /// Those on an edge whose price is at least this many typical edges.
    Dear(f32),
}

impl Focus {
    /// The test for the edges of a net's tree.
    pub fn suspects<'b>(
        self,
        map: &'b CongestionMap<'b>,
        net: NetId,
    ) -> impl Fn(&EdgeId) -> bool + 'b {
        let wide = matches!(self, Self::Pressure | Self::Thorough);
        let all =
            wide && map.floors[net.index()].is_none_or(|floor| map.costs[net.index()] > floor);
        // A contested edge is suspect if its price is above this.
        let threshold = match self {
            Self::Overflow => f32::INFINITY,
            Self::Pressure | Self::Thorough => 0.0,
            Self::Crowding => -1.0,
            Self::Dear(price) => price * map.unit,
        };
        let codes = &map.edges.codes;
        #[inline(always)]
        move |&edge| {
            all || codes.has(edge, OVERFULL)
                || codes.has(edge, CONTESTED) && map.price(edge) > threshold
        }
    }

    /// The test for a net: whether any edge of its tree is suspect.
    pub fn picks<'b>(self, map: &'b CongestionMap<'b>) -> impl Fn(NetId) -> bool + 'b {
        let overfull = (self == Self::Overflow).then(|| map.overfull_regions());
        move |net| {
            let edges = || map.trees[net.index()].edges.iter();
            match &overfull {
                Some(regions) => {
                    regions.meets(map.boxes[net.index()])
                        && edges().any(|&edge| map.edges.codes.has(edge, OVERFULL))
                }
                None => edges().any(self.suspects(map, net)),
            }
        }
    }
}

/// A net, or one subnet of a large net.
pub struct RerouteJob {
    pub net: NetId,
    pub subnet: Option<Box<SubnetJob>>,
}

/// A subnet moves only its loads. Its net keeps the old tree until the pass is finished.
pub struct SubnetJob {
    pub subnet: Subnet,
    /// What it has moved so far; `None` while it has its old tree.
    pub moved: Option<Vec<LoadMove>>,
    pub added_cost: i64,
}

impl RerouteJob {
    /// Sorted.
    pub fn edges<'j>(&'j self, map: &'j CongestionMap<'_>) -> &'j [EdgeId] {
        self.subnet.as_ref().map_or(&map.trees[self.net.index()].edges, |job| &job.subnet.tree)
    }
}

pub struct Pass {
    /// Square by square.
    jobs: Vec<RerouteJob>,
    batches: Batches,
    taken: usize,
    /// The nets that are too large for one thread, and must change as a whole. They come last.
    pub huge: Vec<NetId>,
}

impl Pass {
    /// For nets that are in the congestion map's order, and for large nets with their subnets.
    pub fn new(
        map: &CongestionMap<'_>,
        whole: impl Iterator<Item = NetId>,
        divided: impl Iterator<Item = (NetId, Vec<Subnet>)>,
        huge: Vec<NetId>,
    ) -> Self {
        let mut jobs: Vec<_> = whole.map(|net| RerouteJob { net, subnet: None }).collect();
        let whole = jobs.len();
        for (net, subnets) in divided {
            let job = |subnet| Some(Box::new(SubnetJob { subnet, moved: None, added_cost: 0 }));
            jobs.extend(subnets.into_iter().map(|subnet| RerouteJob { net, subnet: job(subnet) }));
        }
        jobs[whole..].par_sort_by_cached_key(|job| {
            map.square_of(
                job.subnet.as_ref().map_or_else(
                    || anchor(map.problem.net(job.net)),
                    |job| job.subnet.terminals[0],
                ),
            )
        });
        Self { batches: Batches::new([whole, jobs.len()].into_iter()), jobs, taken: 0, huge }
    }

    /// The runs of the next batch.
    pub fn next_batch(&mut self) -> Option<Vec<&mut [RerouteJob]>> {
        let batch = Some(self.taken).filter(|&batch| batch < self.batches.len())?;
        self.taken += 1;
        Some(self.batches.runs(batch, &mut self.jobs))
    }

    /// The large nets of which a subnet has changed, each with all its subnets.
    pub fn into_changed_nets(self) -> Vec<(NetId, Vec<SubnetJob>)> {
        let mut parts: Vec<_> =
            self.jobs.into_iter().filter_map(|job| Some((job.net, job.subnet?))).collect();
        parts.sort_by_key(|part| part.0);
        let mut nets: Vec<(NetId, Vec<SubnetJob>)> = Vec::new();
        for (net, job) in parts {
            match nets.last_mut().filter(|last| last.0 == net) {
                Some((_, jobs)) => jobs.push(*job),
                None => nets.push((net, vec![*job])),
            }
        }
        nets.retain(|(_, jobs)| jobs.iter().any(|job| job.moved.is_some()));
        nets
    }
}
