//! Reroutes many nets on several threads, with a result that does not depend on the threads.
//!
//! The nets of a batch are routed against the same loads, and then [committed](super::commits), each
//! only if its new tree is still the lighter one. A batch draws on distant parts of the chip, so few
//! collide. A large net takes part as many subnets, which are united again at the end of a pass.

use steinerpack_model::{EdgeId, Meter, NetId, Routing};

use super::commits::Changes;
use super::congestion_map::{CongestionMap, MeasuredTree, NETS_PER_SHARE};
use super::edge_states::LoadMove;
use super::load_moves::merge_moves;
use super::pass::{Focus, Pass, RerouteJob};
use super::worker::Worker;
use crate::core::budget::{share_out, share_out_mut};
use crate::core::problem::Steps;
use crate::steiner::maze::rerouter::Candidate;
use crate::steiner::maze::subnets::{Subnet, is_large};

/// After a search in vain a net rests for the square root of its work in this unit, in passes.
const REST_WORK: u64 = 300;
const MAX_REST: u64 = 4;
/// What it takes to unite a large net.
const WORK_PER_UNITED_EDGE: u64 = 10;
/// With more edges than this, a net that must change as a whole has its subnets searched on all threads.
const HUGE_TREE: usize = 1500;

/// The threads' buffers.
pub struct BatchRouter {
    pub workers: Vec<Worker>,
    /// For each net, the pass in which it may try again after a long search in vain.
    rest: Vec<u32>,
    passes: u32,
}

/// What one run of jobs has found.
#[derive(Default)]
struct Proposals {
    changes: Changes,
    /// By change: the position of its job in the run, its tree, and by how much that costs more.
    trees: Vec<(usize, MeasuredTree, i64)>,
    /// By job.
    work: Vec<u64>,
}

impl Proposals {
    fn add(
        &mut self,
        map: &CongestionMap<'_>,
        (position, job): (usize, &RerouteJob),
        tree: MeasuredTree,
    ) {
        let old = job.edges(map);
        let other_weight =
            map.moves_between(job.net, old, &tree.tree.edges, &mut self.changes.moves);
        self.changes.close(Some(other_weight));
        let old_cost = if job.subnet.is_some() {
            map.cost_of(job.net, old)
        } else {
            map.costs[job.net.index()]
        };
        let added_cost = tree.cost as i64 - old_cost as i64;
        self.trees.push((position, tree, added_cost));
    }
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
                let mut usable: Vec<_> = tree.edges.iter().copied().filter(is_open).collect();
                usable.sort_unstable();
                worker.complete(map, net, &usable, &mut meter.fork())
            })?;
            Some((net, tree))
        });
        for (net, tree) in kept.into_iter().flatten() {
            map.commit(net, tree);
            map.floors[net.index()]
                .take_if(|_| !super::pattern_stage::is_short_at_first(map.problem.net(net)));
        }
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
            (map.order.chunks(NETS_PER_SHARE).collect::<Vec<_>>(), focus.picks(map));
        let picked = share_out(&mut self.workers, &chunks, |_, nets| {
            let is_due = |&net: &NetId| picks(net) && self.rest[net.index()] <= self.passes;
            let (mut whole, mut large, mut huge) = (Vec::new(), Vec::new(), Vec::new());
            for id in nets.iter().copied().filter(is_due) {
                let (net, edges) = (map.problem.net(id), map.trees[id.index()].edges.len());
                // A limit on path lengths ties all parts of a tree together.
                match (is_large(net), net.max_stretch()) {
                    (true, None) => large.push(id),
                    (true, Some(_)) if edges > HUGE_TREE => huge.push(id),
                    _ => whole.push(id),
                }
            }
            [whole, large, huge]
        });
        meter.spend(4 * map.order.len() as u64);

        let of_kind = |kind: usize| picked.iter().flat_map(move |lists| &lists[kind]).copied();
        let large: Vec<_> = of_kind(1).collect();
        let divided = share_out(&mut self.workers, &large, |worker, &net| {
            let mut meter = meter.fork();
            (divide(map, worker, (net, self.passes), &mut meter), meter.spent())
        });
        meter.spend(divided.iter().map(|&(_, work)| work).sum());
        let divided = large.into_iter().zip(divided.into_iter().map(|(subnets, _)| subnets));
        Pass::new(map, of_kind(0), divided, of_kind(2).collect())
    }

    /// Tries to improve the next few jobs of a pass. Returns how many changed; `None` if none is left.
    pub fn improve_next(
        &mut self,
        map: &mut CongestionMap<'_>,
        pass: &mut Pass,
        focus: Focus,
        meter: &mut Meter<'_>,
    ) -> Option<usize> {
        let Some(mut runs) = pass.next_batch() else {
            return pass.huge.pop().map(|net| self.improve_huge(map, net, focus, meter));
        };
        let turn = self.passes as usize;
        let proposals = share_out_mut(&mut self.workers, &mut runs, |worker, run| {
            let mut proposals = Proposals::default();
            for (position, job) in run.iter().enumerate() {
                let mut meter = meter.fork();
                if let Some(tree) = worker.improve(map, job, (focus, turn), &mut meter) {
                    proposals.add(map, (position, job), map.measure(job.net, tree));
                }
                proposals.work.push(meter.spent() + 20);
            }
            proposals
        });
        meter.spend(proposals.iter().flat_map(|run| &run.work).sum());
        Some(self.commit(map, runs, proposals))
    }

    /// Searches the subnets of one net side by side, and commits all of them or none.
    fn improve_huge(
        &mut self,
        map: &mut CongestionMap<'_>,
        net: NetId,
        focus: Focus,
        meter: &mut Meter<'_>,
    ) -> usize {
        let start = meter.spent();
        let subnets = divide(map, &mut self.workers[0], (net, self.passes), meter);
        let found = share_out(&mut self.workers, &subnets, |worker, subnet| {
            let mut meter = meter.fork();
            (worker.improve_subnet(map, net, subnet, focus, &mut meter), meter.spent())
        });
        meter.spend(found.iter().map(|&(_, work)| work).sum());

        let (mut job, mut proposals) = ([RerouteJob { net, subnet: None }], Proposals::default());
        if found.iter().any(|(tree, _)| tree.is_some()) {
            let trees = subnets
                .iter()
                .zip(&found)
                .map(|(subnet, (tree, _))| tree.as_ref().unwrap_or(&subnet.tree));
            let edges: Vec<_> = trees.flatten().copied().collect();
            if let Some(tree) = self.workers[0].complete_instead(map, net, &edges, meter) {
                proposals.add(map, (0, &job[0]), map.measure(net, tree));
            }
        }
        proposals.work.push(meter.spent() - start);
        self.commit(map, vec![&mut job[..]], vec![proposals])
    }

    /// Returns how many jobs have changed.
    fn commit(
        &mut self,
        map: &mut CongestionMap<'_>,
        runs: Vec<&mut [RerouteJob]>,
        mut proposals: Vec<Proposals>,
    ) -> usize {
        // While wires are spread, the routing may grow only so far.
        if map.load_costs.crowding.is_on() {
            let mut cost = map.cost;
            for Proposals { changes, trees, .. } in &mut proposals {
                for (change, &(.., added)) in
                    trees.iter().enumerate().filter(|(_, tree)| tree.2 > 0)
                {
                    match cost + added as Steps {
                        more if more <= map.load_costs.crowding.most_cost => cost = more,
                        _ => changes.veto(change),
                    }
                }
            }
        }

        let refused =
            map.commit_changes(&proposals.iter().map(|run| &run.changes).collect::<Vec<_>>());
        let (mut refused, mut changed) = (refused.into_iter().peekable(), 0);
        for ((run, Proposals { changes, trees, work }), list) in
            runs.into_iter().zip(proposals).zip(0..)
        {
            for (job, work) in run.iter().zip(work).filter(|(job, _)| job.subnet.is_none()) {
                self.rest[job.net.index()] = self.passes + 1 + rest_after(work);
            }
            for ((position, tree, added_cost), change) in trees.into_iter().zip(0..) {
                if refused.next_if_eq(&(list, change)).is_some() {
                    continue;
                }
                changed += 1;
                let RerouteJob { net, subnet } = &mut run[position];
                let Some(job) = subnet else {
                    self.rest[net.index()] = 0;
                    map.record(*net, tree);
                    continue;
                };
                job.subnet.tree = tree.tree.edges.to_vec();
                (job.moved, job.added_cost) =
                    (Some(changes.moves_of(change as usize).into()), added_cost);
                map.cost = map.cost.wrapping_add_signed(added_cost.into());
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
        let united = share_out(&mut self.workers, &changed, |worker, (net, jobs)| {
            let (mut meter, mut changes) = (meter.fork(), Changes::default());
            let mut edges: Vec<_> = jobs.iter().flat_map(|job| &job.subnet.tree).copied().collect();
            edges.sort();
            let tree = worker.complete(map, *net, &edges, &mut meter);
            meter.spend(WORK_PER_UNITED_EDGE * edges.len() as u64);

            // The loads go from what the subnets have made of the old tree to the new one.
            let moved = jobs.iter().flat_map(|job| job.moved.iter().flatten());
            changes.moves.extend(moved.map(|&it| LoadMove { amount: -it.amount, ..it }));
            if let Some(tree) = &tree {
                map.moves_between(
                    *net,
                    &map.trees[net.index()].edges,
                    &tree.edges,
                    &mut changes.moves,
                );
            }
            merge_moves(&mut changes.moves, 0);
            changes.close(None);
            (tree.map(|tree| map.measure(*net, tree)), changes, meter.spent())
        });
        map.commit_changes(&united.iter().map(|net| &net.1).collect::<Vec<_>>());

        let mut failed = None;
        for ((net, jobs), (tree, _, work)) in changed.into_iter().zip(united) {
            meter.spend(work);
            map.cost = map.cost.wrapping_add_signed(
                -jobs.iter().map(|job| i128::from(job.added_cost)).sum::<i128>(),
            );
            match tree {
                Some(tree) => drop(map.record(net, tree)),
                None => failed = failed.or(Some(net)),
            }
        }
        failed.map_or(Ok(()), Err)
    }
}

fn divide(
    map: &CongestionMap<'_>,
    worker: &mut Worker,
    (net, turn): (NetId, u32),
    meter: &mut Meter<'_>,
) -> Vec<Subnet> {
    let tree = Candidate::of_net(map.problem.net(net), &map.trees[net.index()]);
    worker.rerouter.divide(&map.geometry, &tree, turn as usize, meter)
}

/// The passes that a net sits out after a search in vain.
pub fn rest_after(work: u64) -> u32 {
    (work / REST_WORK).isqrt().min(MAX_REST) as u32
}
