//! Tests the claims of the leaves, net by net and on several threads.

use std::sync::atomic::{AtomicUsize, Ordering};

use rustc_hash::FxHashMap;
use steinerpack_model::certificate::{ClaimProof, Pricing, SMALL_NET, Step};
use steinerpack_model::{ClassId, NetId, Stop, VertexId};

use super::chords::Parted;
use super::context::{Leaf, ProofContext};
use super::regions::spread_on_arcs;
use super::trees::{BLOCKED, ClaimChecker, CutDuals, PinSearch, Shrunk, WeightedGraph};
use super::{Checked, Refusal, require, require_room, spend};

/// The most pairs of a net and a vertex that a fixing may be about.
const MAX_FIXINGS: usize = 1 << 24;

/// Claims on a shrunk graph, by the regions of all the net's terminals and of those that are joined.
type Confirmed = FxHashMap<[Vec<VertexId>; 2], u64>;

/// One thread's map, weighed for one leaf and one class.
struct Worker<'s> {
    context: &'s ProofContext<'s>,
    /// Empty until a claim needs it.
    graph: WeightedGraph,
    weighed: Option<(Option<usize>, ClassId)>,
    /// The same for the nets about which nothing has been decided.
    shrunk: Option<(Shrunk, Confirmed)>,
    cut_duals: CutDuals,
    checker: ClaimChecker<'s>,
}

impl ProofContext<'_> {
    /// Tests every claim. Threads share out the leaves or, if those are few, the nets.
    pub fn confirm(&self, leaves: &[Leaf<'_>], stop: Stop<'_>, threads: usize) -> Checked {
        let all = self.capacities.instance.nets();
        let mut nets: Vec<_> = (0..all.len()).map(NetId::new).collect();
        nets.sort_by_key(|net| all[net.index()].class);
        let share = if leaves.len() >= 8 * threads { nets.len() } else { 1 };
        let shares: Vec<_> = nets.chunks(share).collect();
        let implied = self.implied_claims(leaves, stop)?;
        let job = |worker: &mut Worker<'_>, index: usize| {
            let (position, nets) = (index / shares.len(), shares[index % shares.len()]);
            let leaf = leaves[position];
            nets.iter()
                .filter(|&&net| implied[position].get(net.index()) != Some(&true))
                .try_for_each(|&net| {
                    worker.confirm(leaf, net).map_err(|refusal| {
                        let refusal =
                            refusal.within(format_args!("net {:?}", all[net.index()].name));
                        leaf.node
                            .into_iter()
                            .fold(refusal, |r, at| r.within(format_args!("node {at}")))
                    })
                })
        };
        self.share_out(leaves.len() * shares.len(), stop, threads, job).map(drop)
    }

    /// Keeps each net off the vertices that lie on none of its trees below its cutoff.
    pub fn fix(
        &mut self,
        root: Leaf<'_>,
        cutoffs: &[(NetId, u64)],
        stop: Stop<'_>,
        threads: usize,
    ) -> Checked {
        require_room(cutoffs.len() * self.capacities.instance.graph().vertex_count(), MAX_FIXINGS)?;
        let job = |worker: &mut Worker<'_>, index: usize| {
            let (net, cutoff) = cutoffs[index];
            Ok((net, worker.out_of_reach(root, net, cutoff)?))
        };
        self.excluded = self.share_out(cutoffs.len(), stop, threads, job)?.into_iter().collect();
        Ok(())
    }

    /// Runs numbered jobs. The refusal is that of the first to fail, however many threads there are.
    fn share_out<T: Send>(
        &self,
        count: usize,
        stop: Stop<'_>,
        threads: usize,
        job: impl Fn(&mut Worker<'_>, usize) -> Checked<T> + Sync,
    ) -> Checked<Vec<T>> {
        let next = AtomicUsize::new(0);
        let work = || {
            let (graph, checker) =
                (WeightedGraph::default(), ClaimChecker::new(stop.meter(u64::MAX)));
            let mut worker = Worker {
                context: self,
                graph,
                weighed: None,
                shrunk: None,
                cut_duals: CutDuals::default(),
                checker,
            };
            let indices = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
            let results = indices.take_while(|&index| index < count).map(|index| {
                job(&mut worker, index).map_err(|refusal| {
                    next.fetch_max(count, Ordering::Relaxed);
                    (index, refusal)
                })
            });
            results.collect::<Result<Vec<_>, _>>()
        };
        let mut parts = std::thread::scope(|scope| {
            // A thread that cannot be started leaves its share to the others.
            let spawn = |_| std::thread::Builder::new().spawn_scoped(scope, work).ok();
            let others: Vec<_> = (1..threads.min(count)).filter_map(spawn).collect();
            let own = work();
            let joined = others.into_iter().map(|thread| thread.join());
            let joined = joined.map(|part| part.unwrap_or_else(|p| std::panic::resume_unwind(p)));
            joined.chain([own]).collect::<Vec<_>>()
        });
        parts.sort_by_key(|part| part.as_ref().err().map(|&(index, _)| index));
        let parts: Result<Vec<_>, _> = parts.into_iter().collect();
        Ok(parts.map_err(|(_, refusal)| refusal)?.into_iter().flatten().collect())
    }
}

impl Worker<'_> {
    /// Weighs the graph for the net's class, and returns how the net's own weights differ.
    fn prepare(&mut self, leaf: Leaf<'_>, net: NetId) -> Checked<Vec<(usize, u64)>> {
        let (context, meter) = (self.context, &mut self.checker.meter);
        let class = context.net(net).class;
        if self.weighed.is_none() {
            self.graph = context.explicit()?.graph.clone();
        }
        if self.weighed.replace((leaf.node, class)) != Some((leaf.node, class)) {
            spend(meter, 2 * self.graph.weights.len())?;
            context.weigh(leaf, class, &mut self.graph.weights)?;
            self.shrunk = None;
            if let duals @ [_, ..] = &leaf.pricing.cut_duals[..] {
                self.cut_duals = spread_on_arcs(context.capacities.instance.graph(), duals, meter)?;
            }
        }
        let overrides = context.overrides(leaf, net)?;
        spend(meter, 100 + overrides.len())?;
        Ok(overrides)
    }

    fn confirm(&mut self, leaf: Leaf<'_>, net: NetId) -> Checked {
        let (own, claim) =
            (self.context.net(net), leaf.pricing.claims[net.index()].unwrap_or(BLOCKED));
        spend(&mut self.checker.meter, own.terminals.len())?;
        let extent = self.context.box_bound(leaf.pricing, own);
        if claim <= extent.map_or(0, |extent| extent.of_groups(own.groups())) {
            return Ok(());
        }
        if let Some(ClaimProof::ReductionLog(log)) = proof_of(leaf.pricing, net)
            && let [Step::Hanan, steps @ ..] = &log[..]
        {
            let factors = (self.context.scale(leaf.pricing, own.class), leaf.pricing.reward);
            let (costs, class) = (
                self.context.grid_costs.as_ref(),
                self.context.capacities.instance.class(own.class),
            );
            return self.checker.replay_on_hanan_grid(costs, factors, (own, class), steps, claim);
        }

        let (terminals, overrides) = (&own.terminals, self.prepare(leaf, net)?);
        if let Some(ClaimProof::Barriers(branches)) = proof_of(leaf.pricing, net) {
            let rules = self.context.barrier_rules(leaf, net, branches)?;
            let barred = self.context.parted_net(leaf, net, &rules);
            let barred =
                barred.ok_or_else(|| Refusal::new("only a small net on a grid has barriers"))?;
            return self.graph.with(&overrides, terminals, |graph| {
                barred.confirm(graph, claim, &mut self.checker.meter)
            });
        }
        let is_parted = self.context.parted(leaf, net) != Parted::default();
        let Some(parted) = is_parted.then(|| self.context.parted_net(leaf, net, &[])).flatten()
        else {
            return self.confirm_unparted(leaf.pricing, net, &overrides, claim);
        };
        match self.graph.with(&overrides, terminals, |graph| {
            parted.confirm(graph, claim, &mut self.checker.meter)
        }) {
            // On a large grid the solver does not part every net, and its claim holds without.
            Err(refusal) if refusal.stopped => {
                self.confirm_unparted(leaf.pricing, net, &overrides, claim).or(Err(refusal))
            }
            verdict => verdict,
        }
    }

    fn confirm_unparted(
        &mut self,
        pricing: &Pricing,
        net: NetId,
        overrides: &[(usize, u64)],
        claim: u64,
    ) -> Checked {
        let Self { context, graph, shrunk, cut_duals, checker, .. } = self;
        let (own, proof) = (context.net(net), proof_of(pricing, net));
        let (terminals, box_bound) = (&own.terminals, context.box_bound(pricing, own));
        let chosen = match proof {
            Some(ClaimProof::ReductionLog(steps)) => {
                let instance = context.capacities.instance;
                return graph.with(overrides, terminals, |graph| match &steps[..] {
                    [Step::SearchPins, Step::Done] => {
                        let search =
                            PinSearch::on_own_graph(instance, own, box_bound, &mut checker.meter)?;
                        search.confirm(graph, claim, &mut checker.meter)
                    }
                    [Step::AscendPins { root, turns }, Step::Done] => {
                        checker.ascend_pins(graph, own, *root, turns, claim)
                    }
                    _ => checker.replay(graph, terminals, steps, claim),
                });
            }
            Some(ClaimProof::Subset(chosen)) => &chosen[..],
            Some(ClaimProof::Barriers(_)) | None => terminals,
        };
        require(chosen.len() <= SMALL_NET, "it is too large to go without a reduction log")?;
        require(chosen.iter().all(|t| terminals.contains(t)), "its subset holds a non-terminal")?;

        // Cut duals only add weight, so it is safe to leave them out, and no cut dual takes a tree away.
        if !pricing.cut_duals.is_empty()
            && proof.is_none()
            && terminals.len() > 1
            && claim < BLOCKED
        {
            return graph.with(overrides, terminals, |graph| {
                checker.solve_with_cut_duals(graph, terminals, cut_duals, box_bound, claim)
            });
        }
        if pricing.scale > 0 {
            return graph.with(overrides, terminals, |graph| {
                checker.solve(graph, chosen, box_bound, claim)
            });
        }
        // Without costs most resources weigh nothing, and a search would flood them over and over.
        let mut own = None;
        let shrunk = if overrides.is_empty() { shrunk } else { &mut own };
        if shrunk.is_none() {
            spend(&mut checker.meter, 4 * graph.weights.len())?;
        }
        let (shrunk, confirmed) = shrunk
            .get_or_insert_with(|| (graph.with(overrides, &[], Shrunk::new), Default::default()));
        let regions = [terminals, chosen].map(|vertices| shrunk.regions(vertices));
        if confirmed.get(&regions) < Some(&claim) {
            shrunk
                .graph
                .with(&[], &regions[0], |graph| checker.solve(graph, &regions[1], None, claim))?;
            confirmed.insert(regions, claim);
        }
        Ok(())
    }

    fn out_of_reach(&mut self, root: Leaf<'_>, net: NetId, cutoff: u64) -> Checked<Vec<VertexId>> {
        let terminals = &self.context.capacities.instance.nets()[net.index()].terminals;
        let overrides = self.prepare(root, net)?;
        let box_bound = self.context.box_bound(root.pricing, self.context.net(net));
        self.graph.with(&overrides, terminals, |graph| {
            self.checker.out_of_reach(graph, terminals, box_bound, cutoff)
        })
    }
}

pub fn proof_of(pricing: &Pricing, net: NetId) -> Option<&ClaimProof> {
    let position = pricing.claim_proofs.binary_search_by_key(&net, |entry| entry.0).ok()?;
    Some(&pricing.claim_proofs[position].1)
}
