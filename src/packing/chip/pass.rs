//! The jobs of one pass of rip-up and reroute, in batches.

use super::board::Board;
use crate::model::{EdgeId, NetId, VertexId};
use crate::steiner::subnets::Subnet;

/// The parts of the chip that a batch draws on, and the most jobs from each.
const STREAMS: usize = 16;
const MAX_RUN: usize = 12;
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
}

impl Focus {
    /// The test for the edges of a net's tree.
    pub fn suspects<'b>(self, board: &'b Board<'b>, net: NetId) -> impl Fn(&EdgeId) -> bool + 'b {
        let wide = self != Self::Overflow;
        let all = wide && board.costs[net.index()] > board.floors[net.index()];
        move |edge| {
            let state = &board.edges[edge.index()];
            all || state.room < 0 || wide && state.price > 0.0
        }
    }
}

/// A net, or one subnet of a large net.
#[derive(Default)]
pub struct Job {
    pub net: NetId,
    pub subnet: Option<Box<Subnet>>,
    changed: bool,
}

impl Job {
    /// The jobs for nets that are in the board's order, and for large nets with their subnets.
    pub fn all(
        board: &Board<'_>,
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
            jobs.sort_by_cached_key(|job| board.tile_order(job.terminals(board)[0]));
        }
        jobs
    }

    pub fn terminals<'j>(&'j self, board: &'j Board<'_>) -> &'j [VertexId] {
        self.subnet
            .as_ref()
            .map_or(&board.problem.net(self.net).terminals, |subnet| &subnet.terminals)
    }

    pub fn tree<'j>(&'j self, board: &'j Board<'_>) -> &'j [EdgeId] {
        self.subnet.as_ref().map_or(&board.trees[self.net.index()], |subnet| &subnet.tree)
    }

    /// A subnet moves only its loads. Its net keeps the old tree until the pass is finished.
    pub fn commit(&mut self, board: &mut Board<'_>, tree: Vec<EdgeId>) {
        self.changed = true;
        match &mut self.subnet {
            None => drop(board.lay(self.net, tree)),
            Some(subnet) => {
                board.move_load(self.net, &subnet.tree, &tree);
                subnet.tree = tree;
            }
        }
    }
}

/// Jobs in the order in which they are taken.
pub struct Pass {
    jobs: Vec<Job>,
    /// Where each batch ends.
    ends: Vec<usize>,
    taken: usize,
}

impl Pass {
    /// Takes one class after another. The jobs of a class, which lie tile by tile, are cut into
    /// streams, and a batch has a run from each stream.
    pub fn in_classes(jobs: Vec<Job>, class_of: impl Fn(&Job) -> u32) -> Self {
        let mut classes: Vec<Vec<Job>> = Vec::new();
        for job in jobs {
            let class = class_of(&job) as usize;
            classes.resize_with(classes.len().max(class + 1), Vec::new);
            classes[class].push(job);
        }
        let mut pass = Self { jobs: Vec::new(), ends: Vec::new(), taken: 0 };
        for mut jobs in classes {
            let streams = if jobs.len() < FEW_JOBS { 1 } else { STREAMS };
            let length = jobs.len().div_ceil(streams).max(1);
            let run = (length / 24).clamp(1, MAX_RUN);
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

    pub fn next_batch(&mut self) -> Option<&mut [Job]> {
        let start = self.taken.checked_sub(1).map_or(0, |last| self.ends[last]);
        let &end = self.ends.get(self.taken)?;
        self.taken += 1;
        Some(&mut self.jobs[start..end])
    }

    /// The large nets of which a subnet has changed, each with the edges of all its subnets.
    pub fn into_changed_nets(self) -> Vec<(NetId, Vec<EdgeId>)> {
        let mut parts: Vec<_> = self.jobs.into_iter().filter(|job| job.subnet.is_some()).collect();
        parts.sort_by_key(|job| job.net);
        let nets = parts.chunk_by(|a, b| a.net == b.net);
        let changed = nets.filter(|jobs| jobs.iter().any(|job| job.changed));
        let edges = |jobs: &[Job]| {
            jobs.iter()
                .flat_map(|job| &job.subnet)
                .flat_map(|subnet| &subnet.tree)
                .copied()
                .collect()
        };
        changed.map(|jobs| (jobs[0].net, edges(jobs))).collect()
    }
}
