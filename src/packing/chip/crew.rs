//! Reroutes many nets on several threads, with a result that does not depend on the threads.
//!
//! The nets of a batch are routed against the same loads, and then laid in order, each only if its
//! new tree is still the lighter one. A batch draws on distant parts of the chip, so few collide.

use super::board::{Board, Gauge};
use crate::model::{EdgeId, Meter, NetId, limits};
use crate::packing::budget::share_out;
use crate::steiner::{Terrain, Weight, Workshop};

/// The parts of the chip that a batch draws on, and the most nets from each.
const STREAMS: usize = 16;
const MAX_RUN: usize = 12;
/// With fewer nets to route than this, handing them out takes longer than routing them.
const FEW_NETS: usize = 48;
/// After a search in vain a net rests for the square root of its work in this unit, in passes.
const REST_WORK: u64 = 300;
const MAX_REST: u64 = 4;

/// Which parts of a net's tree are worth another try.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Focus {
    /// Those on overfull edges.
    Overflow,
    /// Those that pay a price, and all of a tree that is longer than the net's shortest.
    Pressure,
    Everything,
}

/// One thread's buffers.
#[derive(Clone)]
struct Hand {
    workshop: Workshop,
    /// By edge, twice its layer, plus 1 while it is in the tree of the net at hand.
    marks: Vec<u8>,
    /// By layer, with room for whatever a mark can say, so that indexing needs no check.
    gauges: [Gauge; 2 * limits::LAYERS],
}

impl Hand {
    /// Runs `job` with the weights that a net sees.
    fn with_net<T>(
        &mut self,
        board: &Board<'_>,
        net: NetId,
        job: impl FnOnce(&mut Workshop, View<'_>) -> T,
    ) -> T {
        let tree = &board.trees[net.index()];
        board.gauge(net, &mut self.gauges);
        tree.iter().for_each(|edge| self.marks[edge.index()] |= 1);
        let result =
            job(&mut self.workshop, View { board, marks: &self.marks, gauges: &self.gauges });
        tree.iter().for_each(|edge| self.marks[edge.index()] &= !1);
        result
    }
}

#[derive(Clone, Copy)]
struct View<'v> {
    board: &'v Board<'v>,
    marks: &'v [u8],
    gauges: &'v [Gauge; 2 * limits::LAYERS],
}

impl View<'_> {
    #[inline]
    fn weight(&self, edge: EdgeId) -> Weight {
        let mark = self.marks[edge.index()];
        self.board.weight(edge, self.gauges[usize::from(mark >> 1)], mark & 1 == 1)
    }
}

/// The threads' buffers.
pub struct Crew {
    hands: Vec<Hand>,
    /// For each net, the pass in which it may try again after a long search in vain.
    rest: Vec<u32>,
    passes: u32,
}

impl Crew {
    pub fn new(board: &Board<'_>, threads: usize) -> Self {
        let marks = board.layers.iter().map(|layer| 2 * layer).collect();
        Self {
            hands: vec![
                Hand { workshop: Workshop::default(), marks, gauges: [Gauge::default(); _] };
                threads
            ],
            rest: vec![0; board.trees.len()],
            passes: 0,
        }
    }

    /// Gives each net that has none its first tree, whatever the meter says. Short nets go first:
    /// they have the most to lose by climbing to another layer.
    pub fn lay_out(&mut self, board: &mut Board<'_>, meter: &mut Meter<'_>) {
        let mut classes = [const { Vec::new() }; 4];
        for &net in board.order.iter().filter(|net| board.trees[net.index()].is_empty()) {
            let terminals = &board.problem.net(net).terminals;
            let area = board.geometry.bounds(terminals.iter().copied());
            let extent = (area.high[0] - area.low[0] + area.high[1] - area.low[1]) as usize;
            let reach = (extent / terminals.len().isqrt()).max(1);
            classes[(reach.ilog2() as usize).min(classes.len() - 1)].push(net);
        }
        for batch in classes.iter().flat_map(|nets| batches(nets)) {
            self.route(board, &batch, Focus::Everything, meter);
        }
    }

    /// Ends every net's rest.
    pub fn wake(&mut self) {
        self.rest.fill(0);
    }

    /// Tries to improve each net that `focus` picks; returns how many changed.
    pub fn pass(&mut self, board: &mut Board<'_>, focus: Focus, meter: &mut Meter<'_>) -> usize {
        self.passes += 1;

        let parts: Vec<_> = board.order.chunks(4096).collect();
        let picked = share_out(&mut self.hands, &parts, |_, nets| {
            let rested = nets.iter().copied().filter(|net| self.rest[net.index()] <= self.passes);
            rested
                .filter(|&net| board.trees[net.index()].iter().any(suspect(board, net, focus)))
                .collect::<Vec<_>>()
        });
        meter.spend(4 * board.order.len() as u64);
        let mut changed = 0;
        for batch in batches(&picked.concat()) {
            if meter.exhausted() || focus == Focus::Overflow && board.overflow == 0 {
                break;
            }
            changed += self.route(board, &batch, focus, meter);
        }
        changed
    }

    fn route(
        &mut self,
        board: &mut Board<'_>,
        nets: &[NetId],
        focus: Focus,
        meter: &mut Meter<'_>,
    ) -> usize {
        let (stop, shared) = (meter.stop(), &*board);
        let hands = if nets.len() < 4 { &mut self.hands[..1] } else { &mut self.hands[..] };
        let proposals = share_out(hands, nets, |hand, &net| {
            let mut meter = stop.meter(u64::MAX);
            (propose(hand, shared, net, focus, &mut meter), meter.spent() + 20)
        });
        let mut changed = 0;
        for (&net, (tree, work)) in nets.iter().zip(proposals) {
            meter.spend(work);
            let old = &board.trees[net.index()];
            let still_lighter = |tree: &Vec<EdgeId>| {
                old.is_empty()
                    || self.hands[0].with_net(board, net, |_, view| {
                        let weigh = |tree: &[EdgeId]| {
                            tree.iter().map(|&edge| view.weight(edge)).sum::<Weight>()
                        };
                        weigh(tree) < weigh(old)
                    })
            };
            if let Some(tree) = tree.filter(still_lighter) {
                board.lay(net, tree);
                changed += 1;
            } else {
                self.rest[net.index()] =
                    self.passes + 1 + (work / REST_WORK).isqrt().min(MAX_REST) as u32;
            }
        }
        changed
    }
}

fn suspect<'b>(board: &'b Board<'b>, net: NetId, focus: Focus) -> impl Fn(&EdgeId) -> bool + 'b {
    let all = match focus {
        Focus::Overflow => false,
        Focus::Pressure => board.cost_of(&board.trees[net.index()]) > board.floors[net.index()],
        Focus::Everything => true,
    };
    move |edge| {
        let state = &board.edges[edge.index()];
        all || state.room < 0 || focus == Focus::Pressure && state.price > 0.0
    }
}

fn propose(
    hand: &mut Hand,
    board: &Board<'_>,
    net: NetId,
    focus: Focus,
    meter: &mut Meter<'_>,
) -> Option<Vec<EdgeId>> {
    let (terminals, tree) = (&board.problem.net(net).terminals[..], &board.trees[net.index()][..]);
    let suspect = suspect(board, net, focus);
    if !tree.is_empty() && !tree.iter().any(&suspect) {
        return None;
    }
    hand.with_net(board, net, |workshop, view| {
        let weight = |edge| view.weight(edge);
        let terrain = Terrain {
            network: &board.problem.network,
            geometry: &board.geometry,
            weight,
            scale: 1,
        };
        match tree {
            [] => workshop.build(&terrain, terminals, meter),
            _ => workshop.improve(
                &terrain,
                (terminals, tree),
                |edge| suspect(&edge),
                focus != Focus::Overflow,
                meter,
            ),
        }
    })
}

/// Cuts the nets into streams, and yields a run from each at a time.
fn batches(nets: &[NetId]) -> impl Iterator<Item = Vec<NetId>> {
    let streams = if nets.len() < FEW_NETS { 1 } else { STREAMS };
    let length = nets.len().div_ceil(streams).max(1);
    let run = (length / 24).clamp(1, MAX_RUN);
    (0..length).step_by(run).map(move |start| {
        nets.chunks(length)
            .flat_map(|stream| stream.iter().skip(start).take(run))
            .copied()
            .collect()
    })
}
