//! The jobs of one pass of rip-up and reroute, in batches.

use steinerpack_model::{EdgeId, NetId, Tree, VertexId};

use super::congestion_map::CongestionMap;
use super::congestion_map::anchor;
use crate::steiner::geometry::BoundingBox;
use crate::steiner::maze::subnets::Subnet;

/// The parts of the chip that a batch draws on, and the most jobs from each.
const STREAMS: usize = 16;
const MAX_RUN: usize = 12;
/// Runs are kept short enough for this many batches, so that most jobs see what others committed.
const LEAST_BATCHES: usize = 24;
/// With fewer jobs than this, handing them out takes longer than routing them.
const FEW_JOBS: usize = 48;

/// Which parts of a net's tree are worth another try.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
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
}

impl Focus {
    /// The test for the edges of a net's tree.
    pub fn suspects<'b>(
        self,
        map: &'b CongestionMap<'b>,
        net: NetId,
    ) -> impl Fn(&EdgeId) -> bool + 'b {
        let (wide, crowding) =
            (matches!(self, Self::Pressure | Self::Thorough), self == Self::Crowding);
        let all =
            wide && map.floors[net.index()].is_none_or(|floor| map.costs[net.index()] > floor);
        #[inline(always)]
        move |&edge| {
            all || map.codes.is_overfull(edge)
                || map.codes.is_contested(edge) && (crowding || wide && map.price(edge) > 0.0)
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
                        && edges().any(|&edge| map.codes.is_overfull(edge))
                }
                None => edges().any(self.suspects(map, net)),
            }
        }
    }
}

/// A net, or one subnet of a large net.
#[derive(Default)]
pub struct RerouteJob {
    pub net: NetId,
    pub subnet: Option<Box<Subnet>>,
    changed: bool,
}

impl RerouteJob {
    /// The jobs for nets that are in the congestion map's order, and for large nets with their subnets.
    pub fn all(
        map: &CongestionMap<'_>,
        whole: Vec<NetId>,
        divided: impl Iterator<Item = (NetId, Vec<Subnet>)>,
    ) -> Vec<Self> {
        let mut jobs: Vec<_> =
            whole.into_iter().map(|net| Self { net, ..Self::default() }).collect();
        let count = jobs.len();
        for (net, subnets) in divided {
            let job = |subnet| Self { net, subnet: Some(Box::new(subnet)), changed: false };
            jobs.extend(subnets.into_iter().map(job));
        }
        if jobs.len() > count {
            jobs.sort_by_cached_key(|job| map.square_of(job.position(map)));
        }
        jobs
    }

    fn position(&self, map: &CongestionMap<'_>) -> VertexId {
        self.subnet
            .as_ref()
            .map_or_else(|| anchor(map.problem.net(self.net)), |subnet| subnet.terminals[0])
    }

    /// The box around its pins, and how many they are.
    pub fn extent(&self, map: &CongestionMap<'_>) -> (BoundingBox, usize) {
        let Some(subnet) = &self.subnet else {
            let groups = map.problem.net(self.net).groups();
            return (map.geometry.bounds(groups.clone().map(|group| group[0])), groups.count());
        };
        (map.geometry.bounds(subnet.terminals.iter().copied()), subnet.terminals.len())
    }

    /// Sorted.
    pub fn edges<'j>(&'j self, map: &'j CongestionMap<'_>) -> &'j [EdgeId] {
        self.subnet.as_ref().map_or(&map.trees[self.net.index()].edges, |subnet| &subnet.tree)
    }

    /// A subnet moves only its loads. Its net keeps the old tree until the pass is finished.
    pub fn commit(&mut self, map: &mut CongestionMap<'_>, tree: Tree) {
        self.changed = true;
        match &mut self.subnet {
            None => drop(map.commit(self.net, tree)),
            Some(subnet) => {
                map.move_load(self.net, &subnet.tree, &tree.edges);
                subnet.tree = tree.edges.to_vec();
            }
        }
    }
}

/// Jobs in the order in which they are taken.
pub struct Pass {
    jobs: Vec<RerouteJob>,
    /// Where each batch ends.
    ends: Vec<usize>,
    taken: usize,
}

impl Pass {
    /// Takes one class after another. The jobs of a class, which lie square by square, are cut into
    /// streams, and a batch has a run from each stream.
    pub fn in_classes(jobs: Vec<RerouteJob>, class_of: impl Fn(&RerouteJob) -> u32) -> Self {
        let mut classes: Vec<Vec<RerouteJob>> = Vec::new();
        for job in jobs {
            let class = class_of(&job) as usize;
            classes.resize_with(classes.len().max(class + 1), Vec::new);
            classes[class].push(job);
        }
        let mut pass = Self { jobs: Vec::new(), ends: Vec::new(), taken: 0 };
        for mut jobs in classes {
            let streams = if jobs.len() < FEW_JOBS { 1 } else { STREAMS };
            let length = jobs.len().div_ceil(streams).max(1);
            let run = (length / LEAST_BATCHES).clamp(1, MAX_RUN);
            for start in (0..length).step_by(run) {
                let runs = jobs
                    .chunks_mut(length)
                    .flat_map(|stream| stream.iter_mut().skip(start).take(run));
                pass.jobs.extend(runs.map(std::mem::take));
                pass.ends.push(pass.jobs.len());
            }
        }
        pass
    }

    pub fn is_done(&self) -> bool {
        self.taken == self.ends.len()
    }

    pub fn next_batch(&mut self) -> Option<&mut [RerouteJob]> {
        let start = self.taken.checked_sub(1).map_or(0, |last| self.ends[last]);
        let &end = self.ends.get(self.taken)?;
        self.taken += 1;
        Some(&mut self.jobs[start..end])
    }

    /// The large nets of which a subnet has changed, each with the sorted edges of all its subnets.
    pub fn into_changed_nets(self) -> Vec<(NetId, Vec<EdgeId>)> {
        let mut parts: Vec<_> = self.jobs.into_iter().filter(|job| job.subnet.is_some()).collect();
        parts.sort_by_key(|job| job.net);
        let nets = parts.chunk_by(|a, b| a.net == b.net);
        let changed = nets.filter(|jobs| jobs.iter().any(|job| job.changed));
        let edges = |jobs: &[RerouteJob]| {
            let subnets = jobs.iter().flat_map(|job| &job.subnet);
            let mut edges: Vec<_> = subnets.flat_map(|subnet| &subnet.tree).copied().collect();
            edges.sort();
            edges
        };
        changed.map(|jobs| (jobs[0].net, edges(jobs))).collect()
    }
}
