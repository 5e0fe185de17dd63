//! Tests the claims of the leaves, net by net and on several threads.

use std::sync::atomic::{AtomicUsize, Ordering};

use rustc_hash::FxHashMap;

use super::regions::Tolls;
use super::setting::{Leaf, Setting};
use super::trees::{BLOCKED, Map, Shrunk, Tools};
use super::{Checked, require, require_room, spend};
use crate::model::certificate::{Evidence, Pricing, SMALL_NET, Step};
use crate::model::{NetId, Stop, VertexId};

/// The most pairs of a net and a vertex that a fixing may be about.
const MAX_FIXINGS: usize = 1 << 24;

/// Claims on a shrunk map, by the regions of all the net's terminals and of those that are joined.
type Confirmed = FxHashMap<[Vec<VertexId>; 2], u64>;

/// One thread's map, weighed for one leaf and one demand.
struct Worker<'s> {
    setting: &'s Setting<'s>,
    map: Map,
    weighed: Option<(Option<usize>, u32)>,
    /// The same for the nets about which nothing has been decided.
    shrunk: Option<(Shrunk, Confirmed)>,
    tolls: Tolls,
    tools: Tools<'s>,
}

impl Setting<'_> {
    /// Tests every claim. Threads share out the leaves or, if those are few, the nets.
    pub fn confirm(&self, leaves: &[Leaf<'_>], stop: Stop<'_>, threads: usize) -> Checked {
        let all = self.capacities.instance.nets();
        let mut nets: Vec<_> = (0..all.len()).map(NetId::new).collect();
        nets.sort_by_key(|net| all[net.index()].demand);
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
        require_room(cutoffs.len() * self.map.vertex_count(), MAX_FIXINGS)?;
        let job = |worker: &mut Worker<'_>, index: usize| {
            let (net, cutoff) = cutoffs[index];
            Ok((net, worker.out_of_reach(root, net, cutoff)?))
        };
        self.fixed = self.share_out(cutoffs.len(), stop, threads, job)?.into_iter().collect();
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
            let (map, tools) = (self.map.clone(), Tools::new(stop.meter(u64::MAX)));
            let mut worker = Worker {
                setting: self,
                map,
                weighed: None,
                shrunk: None,
                tolls: Tolls::default(),
                tools,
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
    fn prepare(&mut self, leaf: Leaf<'_>, net: NetId) -> Checked<Vec<(usize, u64)>> {
        let demand = self.setting.capacities.instance.nets()[net.index()].demand;
        if self.weighed.replace((leaf.node, demand)) != Some((leaf.node, demand)) {
            spend(&mut self.tools.meter, 2 * self.setting.capacities.places())?;
            self.setting.weigh(leaf, demand, &mut self.map.weights);
            self.shrunk = None;
            if let tolls @ [_, ..] = &leaf.pricing.tolls[..] {
                self.tolls = Tolls::new(self.setting.capacities, tolls, &mut self.tools.meter)?;
            }
        }
        let rules = self.setting.rules(leaf, net);
        spend(&mut self.tools.meter, 100 + rules.len())?;
        Ok(rules)
    }

    fn confirm(&mut self, leaf: Leaf<'_>, net: NetId) -> Checked {
        let claim = leaf.pricing.claims[net.index()].unwrap_or(BLOCKED);
        if claim == 0 {
            return Ok(());
        }
        let terminals = &self.setting.capacities.instance.nets()[net.index()].terminals;
        let rules = self.prepare(leaf, net)?;
        let Some(parted) = self.setting.parted(leaf, net) else {
            return self.confirm_unparted(leaf.pricing, net, &rules, claim);
        };
        match self
            .map
            .with(&rules, terminals, |map| parted.confirm(map, claim, &mut self.tools.meter))
        {
            // On a large grid the solver does not part every net, and its claim holds without.
            Err(refusal) if refusal.stopped => {
                self.confirm_unparted(leaf.pricing, net, &rules, claim).or(Err(refusal))
            }
            verdict => verdict,
        }
    }

    fn confirm_unparted(
        &mut self,
        pricing: &Pricing,
        net: NetId,
        rules: &[(usize, u64)],
        claim: u64,
    ) -> Checked {
        let Pricing { scale, reward, evidence, .. } = pricing;
        let Self { setting, map, shrunk, tolls, tools, .. } = self;
        let terminals = &setting.capacities.instance.nets()[net.index()].terminals;
        let evidence =
            evidence.binary_search_by_key(&net, |entry| entry.0).map(|at| &evidence[at].1);
        let chosen = match evidence {
            Ok(Evidence::Script(steps)) if steps.first() == Some(&Step::Hanan) => {
                let (chart, weights) = (setting.chart.as_ref(), (*scale, *reward));
                return tools.replay_on_hanan_grid(chart, weights, terminals, &steps[1..], claim);
            }
            Ok(Evidence::Script(steps)) => {
                return map
                    .with(rules, terminals, |map| tools.replay(map, terminals, steps, claim));
            }
            Ok(Evidence::Subset(chosen)) => chosen,
            Err(_) => terminals,
        };
        require(chosen.len() <= SMALL_NET, "it is too large to go without a script")?;
        require(chosen.iter().all(|t| terminals.contains(t)), "its subset holds a non-terminal")?;
        let ruler = setting.chart.as_ref().map(|chart| chart.ruler(*scale, *reward));
        // Tolls only add weight, so it is safe to leave them out, and no toll takes a tree away.
        if !pricing.tolls.is_empty() && evidence.is_err() && terminals.len() > 1 && claim < BLOCKED
        {
            return map.with(rules, terminals, |map| {
                tools.solve_with_tolls(map, terminals, tolls, ruler, claim)
            });
        }
        if *scale > 0 {
            return map.with(rules, terminals, |map| tools.solve(map, chosen, ruler, claim));
        }
        // Without costs most places weigh nothing, and a search would flood them over and over.
        let mut own = None;
        let shrunk = if rules.is_empty() { shrunk } else { &mut own };
        if shrunk.is_none() {
            spend(&mut tools.meter, 4 * map.weights.len())?;
        }
        let (shrunk, confirmed) =
            shrunk.get_or_insert_with(|| (map.with(rules, &[], Shrunk::new), Default::default()));
        let regions = [terminals, chosen].map(|vertices| shrunk.regions(vertices));
        if confirmed.get(&regions) < Some(&claim) {
            shrunk.map.with(&[], &regions[0], |map| tools.solve(map, &regions[1], None, claim))?;
            confirmed.insert(regions, claim);
        }
        Ok(())
    }

    fn out_of_reach(&mut self, root: Leaf<'_>, net: NetId, cutoff: u64) -> Checked<Vec<VertexId>> {
        let terminals = &self.setting.capacities.instance.nets()[net.index()].terminals;
        let rules = self.prepare(root, net)?;
        let Pricing { scale, reward, .. } = *root.pricing;
        let ruler = self.setting.chart.as_ref().map(|chart| chart.ruler(scale, reward));
        self.map
            .with(&rules, terminals, |map| self.tools.out_of_reach(map, terminals, ruler, cutoff))
    }
}
