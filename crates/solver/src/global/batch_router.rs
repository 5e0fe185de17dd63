//! Reroutes many nets on several threads, with a result that does not depend on the threads.
//!
//! The nets of a batch are routed against the same loads, and then committed in order, each only if its
//! new tree is still the lighter one. A batch draws on distant parts of the chip, so few collide.
//! A large net takes part as many subnets, which are united again at the end of a pass.

use steinerpack_model::{EdgeId, Meter, Net, NetId, Routing, Tree};

use super::congestion_map::CongestionMap;
use super::pass::{Focus, Pass, RerouteJob};
use super::worker::Worker;
use crate::core::budget::share_out;
use crate::heuristics::shortening::Unrouted;
use crate::steiner::maze::rerouter::Candidate;
use crate::steiner::maze::subnets::{LARGE_NET, of_terminals};
use crate::steiner::rules::access::first_terminals;
use crate::steiner::rules::ruled_net::RuledNet;

/// After a search in vain a net rests for the square root of its work in this unit, in passes.
const REST_WORK: u64 = 300;
const MAX_REST: u64 = 4;
/// The first routing takes the nets in this many classes of reach, each twice that of the last.
const REACH_CLASSES: u32 = 4;
/// The first tree of a net with rules, or with more terminals than this, is seldom its shortest, so
/// it gets no floor, and every wide pass tries all of it.
const SHORT_AT_FIRST: usize = 16;

/// A thread looks through this many nets at a time for those that a pass takes.
const NETS_PER_SCAN: usize = 2048;
/// What it takes to unite a large net.
const WORK_PER_UNITED_EDGE: u64 = 10;

/// The threads' buffers.
pub struct BatchRouter {
    workers: Vec<Worker>,
    /// For each net, the pass in which it may try again after a long search in vain.
    rest: Vec<u32>,
    passes: u32,
}

impl BatchRouter {
    pub fn new(map: &CongestionMap<'_>, threads: usize) -> Self {
        Self {
            workers: vec![Worker::default(); threads],
            rest: vec![0; map.trees.len()],
            passes: 0,
        }
    }

    /// Commits each tree of an earlier routing that can be made legal for its net.
    pub fn keep(&mut self, map: &mut CongestionMap<'_>, earlier: &Routing, meter: &mut Meter<'_>) {
        let kept = share_out(&mut self.workers, &map.order, |worker, &net| {
            let tree = Some(&earlier.trees[net.index()]).filter(|tree| !tree.is_blank())?;
            let tree = map.problem.intact_tree(net, tree, meter.stop()).or_else(|| {
                let is_open =
                    |&edge: &EdgeId| map.problem.instance.is_open_to(map.problem.net(net), edge);
                let usable: Vec<_> = tree.edges.iter().copied().filter(is_open).collect();
                worker.complete(map, net, &[], &usable, &mut meter.fork())
            })?;
            Some((net, tree))
        });
        kept.into_iter().flatten().for_each(|(net, tree)| drop(map.commit(net, tree)));
    }

    /// Gives each net that has none its first tree, by pattern routing. Short nets go first: they
    /// have the most to lose by climbing to another layer.
    pub fn route_first(
        &mut self,
        map: &mut CongestionMap<'_>,
        meter: &mut Meter<'_>,
    ) -> Result<(), Unrouted> {
        let (problem, geometry) = (map.problem, &map.geometry);
        let unrouted = map.order.iter().filter(|net| map.trees[net.index()].is_blank());
        let (large, small): (Vec<NetId>, _) =
            unrouted.partition(|&&net| is_large(problem.net(net)));
        let divided = share_out(&mut self.workers, &large, |_, &net| {
            of_terminals(geometry, &first_terminals(geometry, problem.net(net)))
        });
        let jobs = RerouteJob::all(map, small, large.into_iter().zip(divided));
        let mut pass = Pass::in_classes(jobs, |job| {
            let (area, pins) = job.extent(map);
            let extent = (area.high[0] - area.low[0] + area.high[1] - area.low[1]) as usize;
            (extent / pins.isqrt()).max(1).ilog2().min(REACH_CLASSES - 1)
        });

        let blame = |net, meter: &Meter<'_>| match meter.stop().reason() {
            Some(_) => Unrouted::Interrupted,
            None => Unrouted::Net(net),
        };
        while let Some(batch) = pass.next_batch() {
            let trees = self.propose(map, batch, meter, Worker::build);
            for (job, (tree, _)) in batch.iter_mut().zip(trees) {
                // What a subnet lacks shows when its net is put together.
                let tree = tree.or(job.subnet.as_ref().map(|_| Tree::default()));
                job.commit(map, tree.ok_or_else(|| blame(job.net, meter))?);
            }
            if meter.interrupted() && !pass.is_done() {
                return Err(Unrouted::Interrupted);
            }
        }
        self.finish(map, pass, meter).map_err(|net| blame(net, meter))?;

        for (net, floor) in problem.instance.nets().iter().zip(&mut map.floors) {
            if net.terminals.len() > SHORT_AT_FIRST || RuledNet::applies(net) {
                *floor = None;
            }
        }
        Ok(())
    }

    /// Frees the threads' buffers, which have grown to what the largest net needs.
    pub fn release_buffers(&mut self) {
        self.workers.fill(Worker::default());
    }

    /// Ends every net's rest.
    pub fn wake(&mut self) {
        self.rest.fill(0);
    }

    /// Picks the nets and subnets that `focus` finds worth another try.
    pub fn begin(&mut self, map: &CongestionMap<'_>, focus: Focus, meter: &mut Meter<'_>) -> Pass {
        self.passes += 1;
        let (chunks, picks) =
            (map.order.chunks(NETS_PER_SCAN).collect::<Vec<_>>(), focus.picks(map));
        let picked = share_out(&mut self.workers, &chunks, |_, nets| {
            let is_due = |&net: &NetId| self.rest[net.index()] <= self.passes && picks(net);
            nets.iter().copied().filter(is_due).collect::<Vec<_>>()
        });
        meter.spend(4 * map.order.len() as u64);

        // A limit on path lengths ties all parts of a tree together, so such a net stays one job.
        let is_divided = |net: &Net| is_large(net) && net.max_stretch().is_none();
        let (large, small): (Vec<NetId>, _) =
            picked.into_iter().flatten().partition(|&net| is_divided(map.problem.net(net)));
        let divided = share_out(&mut self.workers, &large, |worker, &net| {
            let (tree, mut meter) =
                (Candidate::of_net(map.problem.net(net), &map.trees[net.index()]), meter.fork());
            let subnets =
                worker.rerouter.divide(&map.geometry, &tree, self.passes as usize, &mut meter);
            (subnets, meter.spent())
        });
        meter.spend(divided.iter().map(|&(_, work)| work).sum());
        let divided = large.into_iter().zip(divided.into_iter().map(|(subnets, _)| subnets));
        Pass::in_classes(RerouteJob::all(map, small, divided), |_| 0)
    }

    /// Tries to improve the jobs of a batch; returns how many changed.
    pub fn improve(
        &mut self,
        map: &mut CongestionMap<'_>,
        batch: &mut [RerouteJob],
        focus: Focus,
        meter: &mut Meter<'_>,
    ) -> usize {
        let turn = self.passes as usize;
        let proposals = self.propose(map, batch, meter, |worker, map, job, meter| {
            worker.improve(map, job, (focus, turn), meter)
        });

        let mut changed = 0;
        for (job, (tree, work)) in batch.iter_mut().zip(proposals) {
            let tree = tree.filter(|tree| {
                focus != Focus::Crowding || map.affords(job.net, job.edges(map), &tree.edges)
            });
            if let Some(tree) = tree.filter(|tree| self.workers[0].is_lighter(map, job, tree)) {
                job.commit(map, tree);
                changed += 1;
            } else if job.subnet.is_none() {
                self.rest[job.net.index()] = self.passes + 1 + rest_after(work);
            }
        }
        changed
    }

    /// Gives each large net the tree that its subnets now make. A pass may end at any batch. A net
    /// whose subnets make no legal tree keeps its old one, and the first such net is returned.
    pub fn finish(
        &mut self,
        map: &mut CongestionMap<'_>,
        pass: Pass,
        meter: &mut Meter<'_>,
    ) -> Result<(), NetId> {
        let changed = pass.into_changed_nets();
        let trees = share_out(&mut self.workers, &changed, |worker, (net, edges)| {
            let mut meter = meter.fork();
            let tree = worker.complete(map, *net, edges, edges, &mut meter);
            meter.spend(WORK_PER_UNITED_EDGE * edges.len() as u64);
            (tree, meter.spent())
        });

        let mut failed = None;
        for ((net, edges), (tree, work)) in changed.into_iter().zip(trees) {
            meter.spend(work);
            failed = failed.or(tree.is_none().then_some(net));
            let tree = tree.unwrap_or_else(|| map.trees[net.index()].clone());
            map.commit_instead_of(net, &edges, tree);
        }
        failed.map_or(Ok(()), Err)
    }

    /// Routes each job of a batch against the congestion map as it stands. Returns its tree and its work.
    fn propose<'b>(
        &mut self,
        map: &CongestionMap<'b>,
        batch: &[RerouteJob],
        meter: &mut Meter<'_>,
        route: impl Fn(&mut Worker, &CongestionMap<'b>, &RerouteJob, &mut Meter<'_>) -> Option<Tree>
        + Sync,
    ) -> Vec<(Option<Tree>, u64)> {
        let workers = if batch.len() < 4 { &mut self.workers[..1] } else { &mut self.workers[..] };
        let proposals = share_out(workers, batch, |worker, job| {
            let mut meter = meter.fork();
            (route(worker, map, job, &mut meter), meter.spent() + 20)
        });
        meter.spend(proposals.iter().map(|&(_, work)| work).sum());
        proposals
    }
}

/// The passes that a net sits out after a search in vain.
pub fn rest_after(work: u64) -> u32 {
    (work / REST_WORK).isqrt().min(MAX_REST) as u32
}

fn is_large(net: &Net) -> bool {
    net.groups().nth(LARGE_NET).is_some()
}
