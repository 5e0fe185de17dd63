//! The first stage of a chip's routing: every net and subnet keeps one topology, and is routed again
//! and again by patterns. That is several times as quick as maze routing, and settles most of the
//! competition for layers. Only at its end do the patterns become trees.

use multiversion::multiversion;
use rayon::prelude::*;
use steinerpack_model::{ClassId, EdgeId, Meter, Net, NetId, Tree, VertexId};

use super::batches::Batches;
use super::commits::Changes;
use super::congestion_map::{CongestionMap, MeasuredTree, NETS_PER_SHARE, anchor};
use super::layer_vectors::{ClassVectors, LayerVectors};
use super::load_moves::merge_moves;
use super::worker::{Worker, job_view};
use crate::core::budget::{share_out, share_out_mut};
use crate::heuristics::shortening::Unrouted;
use crate::steiner::maze::layer_assignment::LayerAssigner;
use crate::steiner::maze::pattern::{Pattern, PatternNode, PatternPlanner, Piece, list_pieces};
use crate::steiner::maze::subnets::{is_large, of_terminals};
use crate::steiner::rules::access::first_terminals;
use crate::steiner::rules::ruled_net::RuledNet;

/// The first pass takes the nets in this many classes of reach, each twice that of the last. Short nets
/// go first: they have the most to lose by climbing to another layer.
const REACH_CLASSES: u32 = 4;
/// The work for each node of a pattern.
const WORK_PER_NODE: u64 = 25;
/// The first tree of a net with rules, or with more terminals than this, is seldom its shortest, so
/// it gets no floor, and every wide pass tries all of it.
const SHORT_AT_FIRST: usize = 16;

/// A net, or one subnet of a large net.
struct PatternJob {
    net: NetId,
    class: ClassId,
    /// By reach, and then by square.
    key: (u8, u32),
    is_subnet: bool,
    /// Whether it has neither points to avoid nor fixed wires.
    is_plain: bool,
    pattern: Pattern,
}

pub struct PatternStage {
    jobs: Vec<PatternJob>,
    batches: Batches,
}

/// One thread's buffers.
#[derive(Clone, Default)]
pub struct PatternWorker {
    planner: PatternPlanner,
    up_to_8: VectorRouter<8>,
    up_to_16: VectorRouter<16>,
    /// The job at hand before it is routed, and its pieces before and after.
    before: Vec<PatternNode>,
    pieces: [Vec<Piece>; 2],
    legs: Vec<[[i32; 2]; 2]>,
    edges: Vec<EdgeId>,
}

#[derive(Clone, Default)]
struct VectorRouter<const N: usize> {
    assigner: LayerAssigner<N>,
    class: Option<(ClassId, Option<ClassVectors<N>>)>,
}

impl<const N: usize> VectorRouter<N> {
    /// Whether it has routed the job.
    fn route(&mut self, map: &CongestionMap<'_>, job: &mut PatternJob) -> bool {
        if self.class.as_ref().is_none_or(|(class, _)| *class != job.class) {
            self.class = Some((job.class, ClassVectors::new(map, job.class)));
        }
        let Some((_, Some(class))) = &self.class else { return false };
        route_with_vectors(&mut self.assigner, &mut job.pattern, &LayerVectors { map, class })
    }
}

/// Is compiled for each of these processors too, and picks one when it is first called. All compute the same.
#[multiversion(targets("x86_64+avx2+bmi1+bmi2+lzcnt"))]
fn route_with_vectors<const N: usize>(
    assigner: &mut LayerAssigner<N>,
    pattern: &mut Pattern,
    weights: &LayerVectors<'_, N>,
) -> bool {
    assigner.route(pattern, weights)
}

impl PatternJob {
    fn new(
        map: &CongestionMap<'_>,
        planner: &mut PatternPlanner,
        (id, is_subnet): (NetId, bool),
        terminals: &[VertexId],
    ) -> Self {
        let (net, area) = (map.problem.net(id), map.geometry.bounds(terminals.iter().copied()));
        let extent = (area.high[0] - area.low[0] + area.high[1] - area.low[1]) as usize;
        let reach = (extent / terminals.len().isqrt()).max(1).ilog2().min(REACH_CLASSES - 1);
        Self {
            net: id,
            class: net.class,
            key: (reach as u8, map.square_of(if is_subnet { terminals[0] } else { anchor(net) })),
            is_subnet,
            is_plain: net.avoid().is_empty() && net.fixed().is_empty(),
            pattern: planner.plan(&map.geometry, terminals),
        }
    }

    /// Appends the moves that put a piece on the chip or take it off. Fixed wires are no load.
    #[inline]
    fn push_piece(&self, map: &CongestionMap<'_>, piece: Piece, sign: i32, changes: &mut Changes) {
        let start = changes.moves.len();
        map.push_piece(self.class, piece, sign, &mut changes.moves);
        if !self.is_plain {
            let fixed = map.problem.net(self.net).fixed();
            changes
                .moves
                .extract_if(start.., |it| fixed.binary_search(&it.edge).is_ok())
                .for_each(drop);
        }
    }
}

impl PatternStage {
    /// For the nets that have no tree yet. `None` if the solve was interrupted.
    pub fn new(
        map: &CongestionMap<'_>,
        workers: &mut [Worker],
        meter: &mut Meter<'_>,
    ) -> Option<Self> {
        let _span = tracing::trace_span!("topologies").entered();
        let (problem, geometry) = (map.problem, &map.geometry);
        let shares: Vec<_> = map.order.chunks(NETS_PER_SHARE / 8).collect();
        let planned = share_out(workers, &shares, |worker, nets| {
            let (mut jobs, mut subnets, mut meter) =
                (Vec::with_capacity(nets.len()), Vec::new(), meter.fork());
            for &id in nets.iter().filter(|net| map.trees[net.index()].is_blank()) {
                (!meter.interrupted()).then_some(())?;
                let terminals = first_terminals(geometry, problem.net(id));
                meter.spend(4 * (terminals.len() * terminals.len().min(20)) as u64);
                if is_large(problem.net(id)) {
                    subnets.extend(
                        of_terminals(geometry, &terminals).into_iter().map(|it| (id, it.terminals)),
                    );
                } else {
                    jobs.push(PatternJob::new(
                        map,
                        &mut worker.patterns.planner,
                        (id, false),
                        &terminals,
                    ));
                }
            }
            Some((jobs, subnets, meter.spent()))
        });
        let mut planned = planned.into_iter().collect::<Option<Vec<_>>>()?;
        meter.spend(planned.iter().map(|share| share.2).sum());

        let subnets: Vec<_> =
            planned.iter_mut().flat_map(|share| std::mem::take(&mut share.1)).collect();
        let mut jobs = share_out(workers, &subnets, |worker, (id, terminals)| {
            PatternJob::new(map, &mut worker.patterns.planner, (*id, true), terminals)
        });
        jobs.reserve_exact(planned.iter().map(|share| share.0.len()).sum());
        planned.into_iter().for_each(|share| jobs.extend(share.0));
        jobs.par_sort_by_key(|job| job.key);
        let classes =
            (0..REACH_CLASSES as u8).map(|reach| jobs.partition_point(|job| job.key.0 <= reach));
        Some(Self { batches: Batches::new(classes), jobs })
    }

    /// Of all patterns, in steps from gcell to gcell.
    pub fn length(&self) -> u64 {
        self.jobs.par_iter().with_min_len(NETS_PER_SHARE).map(|job| job.pattern.length()).sum()
    }

    /// Routes every job once. `None` if the solve was interrupted.
    pub fn pass(
        &mut self,
        map: &mut CongestionMap<'_>,
        workers: &mut [Worker],
        meter: &mut Meter<'_>,
    ) -> Option<()> {
        let _span = tracing::trace_span!("pass").entered();
        for batch in 0..self.batches.len() {
            (!meter.interrupted()).then_some(())?;
            let mut runs = self.batches.runs(batch, &mut self.jobs);
            let done = share_out_mut(workers, &mut runs, |worker, run| {
                let (mut changes, mut work) = (Changes::default(), 0);
                changes.moves.reserve(32 * run.len());
                for job in run.iter_mut() {
                    work += reroute(map, worker, job, &mut changes);
                    if changes.is_open() {
                        changes.close(None);
                    }
                }
                (changes, work)
            });
            map.commit_changes(&done.iter().map(|run| &run.0).collect::<Vec<_>>());
            meter.spend(done.iter().map(|run| run.1).sum());
        }
        Some(())
    }

    /// Gives each net the tree that its patterns make. Where missing edges have blocked them, it is
    /// found by maze routing.
    pub fn into_trees(
        mut self,
        map: &mut CongestionMap<'_>,
        workers: &mut [Worker],
        meter: &mut Meter<'_>,
    ) -> Result<(), Unrouted> {
        let _span = tracing::trace_span!("trees").entered();
        let mut subnets: Vec<_> = self.jobs.extract_if(.., |job| job.is_subnet).collect();
        subnets.sort_by_key(|job| job.net);
        let mut large: Vec<_> = subnets.chunk_by(|a, b| a.net == b.net).collect();
        large.sort_by_key(|jobs| std::cmp::Reverse(jobs.len()));

        // The largest nets are begun first, and the other threads go on with the small ones.
        let mut large = Some(large);
        let blocks = self.jobs.chunks(32 * NETS_PER_SHARE).chain([&[][..]]);
        for block in blocks {
            let large = large.take().unwrap_or_default().into_iter().map(|jobs| (jobs, jobs.len()));
            let mut shares: Vec<_> = large.chain(block.chunks(64).map(|jobs| (jobs, 1))).collect();
            let done = share_out_mut(workers, &mut shares, |worker, &mut (jobs, per_net)| {
                let (mut changes, mut meter) = (Changes::default(), meter.fork());
                let trees = jobs.chunks(per_net).map(|jobs| {
                    let tree = unite(map, worker, jobs, &mut changes, &mut meter);
                    tree.map(|tree| (jobs[0].net, tree)).ok_or(jobs[0].net)
                });
                (trees.collect::<Result<Vec<_>, _>>(), changes, meter.spent())
            });

            map.commit_changes(&done.iter().map(|share| &share.1).collect::<Vec<_>>());
            for (trees, _, work) in done {
                meter.spend(work);
                let is_stopped = meter.stop().reason().is_some();
                for (net, (tree, has_floor)) in trees.map_err(|net| {
                    if is_stopped { Unrouted::Interrupted } else { Unrouted::Net(net) }
                })? {
                    map.record(net, tree);
                    map.floors[net.index()].take_if(|_| !has_floor);
                }
            }
        }
        self.jobs.into_par_iter().with_min_len(NETS_PER_SHARE).for_each(drop);
        Ok(())
    }
}

/// Appends the moves to the job's lightest pattern, and returns the work.
fn reroute(
    map: &CongestionMap<'_>,
    worker: &mut Worker,
    job: &mut PatternJob,
    changes: &mut Changes,
) -> u64 {
    let PatternWorker { up_to_8, up_to_16, before, pieces: [old, new], .. } = &mut worker.patterns;
    before.clear();
    before.extend_from_slice(if job.pattern.is_routed { &job.pattern.nodes } else { &[] });
    let is_routed = match map.geometry.runs.len() {
        ..=8 => job.is_plain && up_to_8.route(map, job),
        _ => job.is_plain && up_to_16.route(map, job),
    };
    let work = WORK_PER_NODE * job.pattern.nodes.len() as u64 + 2 * job.pattern.length();
    if !is_routed
        && !worker
            .rerouter
            .route_pattern(&mut job.pattern, &[false, true].map(|own| job_view(map, job.net, own)))
    {
        return work;
    }

    let is_same = |(old, new): (&PatternNode, &PatternNode)| old.route == new.route;
    if !before.is_empty() && before.iter().zip(&job.pattern.nodes).all(is_same) {
        return work;
    }
    list_pieces(before, old);
    list_pieces(&job.pattern.nodes, new);
    for (position, &piece) in new.iter().enumerate() {
        if old.get(position) != Some(&piece) {
            old.get(position).into_iter().for_each(|&old| job.push_piece(map, old, -1, changes));
            job.push_piece(map, piece, 1, changes);
        }
    }
    work
}

/// The tree that all jobs of a net make, and whether it is likely to be its shortest. Closes a change
/// with the load by which that differs from the patterns.
fn unite(
    map: &CongestionMap<'_>,
    worker: &mut Worker,
    jobs: &[PatternJob],
    changes: &mut Changes,
    meter: &mut Meter<'_>,
) -> Option<(MeasuredTree, bool)> {
    (!meter.interrupted()).then_some(())?;
    let (id, net, start) = (jobs[0].net, map.problem.net(jobs[0].net), changes.moves.len());
    let mut edges = std::mem::take(&mut worker.patterns.edges);
    edges.clear();
    let mut is_tree = jobs.len() == 1;
    for job in jobs {
        let PatternWorker { pieces: [pieces, _], legs, .. } = &mut worker.patterns;
        if !job.pattern.is_routed {
            is_tree = false;
            edges.extend(worker.build_by_maze(map, id, &job.pattern, meter).unwrap_or_default());
            continue;
        }
        is_tree = is_tree && !job.pattern.overlaps(legs);
        list_pieces(&job.pattern.nodes, pieces);
        pieces
            .iter()
            .for_each(|piece| piece.for_each_edge(&map.geometry.lattice, |edge| edges.push(edge)));
    }
    edges.sort_unstable();
    meter.spend(10 + 4 * edges.len() as u64);

    let tree = match is_tree && !RuledNet::applies(net) {
        true => Tree { edges: edges[..].into(), pins: Box::default() },
        false => worker.complete(map, id, &edges, meter)?,
    };
    if !is_tree || tree.edges[..] != edges[..] {
        for job in jobs.iter().filter(|job| job.pattern.is_routed) {
            let pieces = &mut worker.patterns.pieces[0];
            list_pieces(&job.pattern.nodes, pieces);
            pieces.iter().for_each(|&piece| job.push_piece(map, piece, -1, changes));
        }
        map.moves_between(id, &[], &tree.edges, &mut changes.moves);
        merge_moves(&mut changes.moves, start);
        changes.close(None);
    }
    worker.patterns.edges = edges;
    Some((map.measure(id, tree), is_short_at_first(net)))
}

/// Whether a net's first tree is likely to be its shortest.
pub fn is_short_at_first(net: &Net) -> bool {
    net.terminals.len() <= SHORT_AT_FIRST && !RuledNet::applies(net)
}
