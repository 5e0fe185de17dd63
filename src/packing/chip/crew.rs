//! Reroutes many nets on several threads, with a result that does not depend on the threads.
//!
//! The nets of a batch are routed against the same loads, and then laid in order, each only if its
//! new tree is still the lighter one. A batch draws on distant parts of the chip, so few collide.
//! A large net takes part as many subnets, which are united again at the end of a pass.

use super::board::Board;
use super::hand::Hand;
use super::pass::{Focus, Job, Pass};
use crate::model::{EdgeId, Meter, NetId};
use crate::packing::budget::share_out;
use crate::steiner::subnets::{self, LARGE_NET};
use crate::steiner::{GridWeights, Weight};

/// After a search in vain a net rests for the square root of its work in this unit, in passes.
const REST_WORK: u64 = 300;
const MAX_REST: u64 = 4;
/// The first routing takes the nets in this many classes of reach, each twice that of the last.
const REACH_CLASSES: u32 = 4;
/// The first tree of a net with more terminals than this is seldom its shortest, so it gets no
/// floor, and every wide pass tries all of it.
const SHORT_AT_FIRST: usize = 16;

/// The threads' buffers.
pub struct Crew {
    hands: Vec<Hand>,
    /// For each net, the pass in which it may try again after a long search in vain.
    rest: Vec<u32>,
    passes: u32,
}

impl Crew {
    pub fn new(board: &Board<'_>, threads: usize) -> Self {
        Self { hands: vec![Hand::new(board); threads], rest: vec![0; board.trees.len()], passes: 0 }
    }

    /// Gives each net that has none its first tree, by pattern routing. Short nets go first: they
    /// have the most to lose by climbing to another layer. Returns false if it was interrupted.
    pub fn lay_out(&mut self, board: &mut Board<'_>, meter: &mut Meter<'_>) -> bool {
        let (problem, geometry) = (board.problem, &board.geometry);
        let unrouted = board.order.iter().filter(|net| board.trees[net.index()].is_empty());
        let (large, small): (Vec<NetId>, _) = unrouted.partition(|&&net| is_large(board, net));
        let divided = share_out(&mut self.hands, &large, |_, &net| {
            subnets::of_terminals(geometry, &problem.net(net).terminals)
        });
        let jobs = Job::all(board, small, large.into_iter().zip(divided));
        let mut pass = Pass::in_classes(jobs, |job| {
            let terminals = job.terminals(board);
            let area = geometry.bounds(terminals.iter().copied());
            let extent = (area.high[0] - area.low[0] + area.high[1] - area.low[1]) as usize;
            (extent / terminals.len().isqrt()).max(1).ilog2().min(REACH_CLASSES - 1)
        });

        while let Some(batch) = pass.next_batch() {
            let trees = self.propose(board, batch, meter, |hand, board, job, meter| {
                hand.build(board, job, meter)
            });
            for (job, (tree, _)) in batch.iter_mut().zip(trees) {
                let Some(tree) = tree else { return false };
                job.commit(board, tree);
            }
            if meter.interrupted() && !pass.is_done() {
                return false;
            }
        }
        self.finish(board, pass, meter);
        for net in problem.nets().filter(|&net| problem.net(net).terminals.len() > SHORT_AT_FIRST) {
            board.floors[net.index()] = 0;
        }
        true
    }

    /// Ends every net's rest.
    pub fn wake(&mut self) {
        self.rest.fill(0);
    }

    /// Picks the nets and subnets that `focus` finds worth another try.
    pub fn begin(&mut self, board: &Board<'_>, focus: Focus, meter: &mut Meter<'_>) -> Pass {
        self.passes += 1;
        let chunks: Vec<_> = board.order.chunks(2048).collect();
        let picked = share_out(&mut self.hands, &chunks, |_, nets| {
            let rested = nets.iter().copied().filter(|net| self.rest[net.index()] <= self.passes);
            rested
                .filter(|&net| board.trees[net.index()].iter().any(focus.suspects(board, net)))
                .collect::<Vec<_>>()
        });
        meter.spend(4 * board.order.len() as u64);

        let (large, small): (Vec<NetId>, _) =
            picked.into_iter().flatten().partition(|&net| is_large(board, net));
        let divided = share_out(&mut self.hands, &large, |hand, &net| {
            let (problem, mut meter) = (board.problem, meter.fork());
            let tree = (&problem.net(net).terminals[..], &board.trees[net.index()][..]);
            let turn = self.passes as usize;
            (hand.workshop.divide(&problem.network, tree, turn, &mut meter), meter.spent())
        });
        meter.spend(divided.iter().map(|&(_, work)| work).sum());
        let divided = large.into_iter().zip(divided.into_iter().map(|(subnets, _)| subnets));
        Pass::in_classes(Job::all(board, small, divided), |_| 0)
    }

    /// Tries to improve the jobs of a batch; returns how many changed.
    pub fn improve(
        &mut self,
        board: &mut Board<'_>,
        batch: &mut [Job],
        focus: Focus,
        meter: &mut Meter<'_>,
    ) -> usize {
        let proposals = self.propose(board, batch, meter, |hand, board, job, meter| {
            hand.improve(board, job, focus, meter)
        });
        let mut changed = 0;
        for (job, (tree, work)) in batch.iter_mut().zip(proposals) {
            let still_lighter = |tree: &Vec<EdgeId>| {
                self.hands[0].with_job(board, job, |_, view| {
                    let weigh =
                        |tree: &[EdgeId]| tree.iter().map(|&e| view.of_edge(e)).sum::<Weight>();
                    weigh(tree) < weigh(job.tree(board))
                })
            };
            if let Some(tree) = tree.filter(still_lighter) {
                job.commit(board, tree);
                changed += 1;
            } else if job.subnet.is_none() {
                self.rest[job.net.index()] = self.passes + 1 + rest_after(work);
            }
        }
        changed
    }

    /// Gives each large net the tree that its subnets now make. A pass may end at any batch.
    pub fn finish(&mut self, board: &mut Board<'_>, pass: Pass, meter: &mut Meter<'_>) {
        let (problem, changed) = (board.problem, pass.into_changed_nets());
        let trees = share_out(&mut self.hands, &changed, |hand, (net, edges)| {
            hand.workshop.unite(&problem.network, &problem.net(*net).terminals, edges)
        });
        for ((net, edges), tree) in changed.into_iter().zip(trees) {
            meter.spend(10 * edges.len() as u64);
            debug_assert!(tree.is_some(), "subnets that share terminals join their net");
            board.lay_instead_of(net, &edges, tree.unwrap_or_default());
        }
    }

    /// Routes each job of a batch against the board as it stands. Returns its tree and its work.
    fn propose<'b>(
        &mut self,
        board: &Board<'b>,
        batch: &[Job],
        meter: &mut Meter<'_>,
        route: impl Fn(&mut Hand, &Board<'b>, &Job, &mut Meter<'_>) -> Option<Vec<EdgeId>> + Sync,
    ) -> Vec<(Option<Vec<EdgeId>>, u64)> {
        let hands = if batch.len() < 4 { &mut self.hands[..1] } else { &mut self.hands[..] };
        let proposals = share_out(hands, batch, |hand, job| {
            let mut meter = meter.fork();
            (route(hand, board, job, &mut meter), meter.spent() + 20)
        });
        meter.spend(proposals.iter().map(|&(_, work)| work).sum());
        proposals
    }
}

/// The passes that a net sits out after a search in vain.
pub fn rest_after(work: u64) -> u32 {
    (work / REST_WORK).isqrt().min(MAX_REST) as u32
}

fn is_large(board: &Board<'_>, net: NetId) -> bool {
    board.problem.net(net).terminals.len() > LARGE_NET
}
