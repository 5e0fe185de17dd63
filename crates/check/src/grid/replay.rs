//! Replays the dual ascent of one net.
//!
//! A turn raises the cuts around one pin by an amount in all: for each distance below it, the set of nodes
//! that reach the pin within that distance under the reduced weights. None may hold an access point of the
//! root, so every tree enters each. An arc pays for the cuts that it enters, which is never more than it
//! has left. So every tree weighs at least the sum of the amounts.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use steinerpack_model::certificate::GridClaim;
use steinerpack_model::{Meter, Net};

use super::PricedGrid;
use super::lines::NetGrid;
use super::nodes::{DEGREE, Nodes};
use crate::{Checked, Refusal, require, spend};

/// One thread's buffers.
#[derive(Default)]
pub struct Replay {
    grid: NetGrid,
    cuts: Cuts,
}

#[derive(Default)]
struct Cuts {
    /// By node, what each arc that enters it has paid.
    paid: Vec<[u32; DEGREE]>,
    is_root: Vec<bool>,
    /// By node, in the turn at hand.
    distances: Vec<u32>,
    /// The nodes that have a distance.
    inside: Vec<usize>,
    at_no_distance: Vec<usize>,
    queue: BinaryHeap<Reverse<(u32, u32)>>,
}

impl Replay {
    /// What the claim shows every tree of the net to weigh at least.
    pub fn confirm(
        &mut self,
        chip: &PricedGrid<'_>,
        net: &Net,
        claim: &GridClaim,
        meter: &mut Meter<'_>,
    ) -> Checked<u128> {
        let turns = chip.pricing.turns.get(claim.turns[0] as usize..claim.turns[1] as usize);
        let turns = turns.ok_or_else(|| Refusal::new("its turns do not exist"))?;
        if turns.is_empty() {
            return Ok(0);
        }
        self.grid.build(chip, net, claim.lines, meter)?;
        let (nodes, groups, cuts) =
            (Nodes { chip, grid: &self.grid }, Vec::from_iter(net.groups()), &mut self.cuts);
        let images = |group: u32| {
            let pins = groups
                .get(group as usize)
                .ok_or_else(|| Refusal::new("it names a pin that does not exist"))?;
            Checked::Ok(pins.iter().flat_map(|&pin| nodes.grid.images(chip, pin)))
        };

        cuts.reset(nodes.count());
        images(claim.root)?.for_each(|point| cuts.is_root[point] = true);
        for &(group, amount) in turns {
            cuts.raise(
                &nodes,
                images(group)?.flat_map(|point| nodes.reaching(point)),
                amount,
                meter,
            )?;
        }
        Ok(turns.iter().map(|&(_, amount)| u128::from(amount)).sum())
    }
}

impl Cuts {
    fn reset(&mut self, nodes: usize) {
        self.paid.clear();
        self.paid.resize(nodes, [0; DEGREE]);
        self.is_root.clear();
        self.is_root.resize(nodes, false);
        self.distances.clear();
        self.distances.resize(nodes, u32::MAX);
        self.inside.clear();
        self.at_no_distance.clear();
        self.queue.clear();
    }

    fn raise(
        &mut self,
        nodes: &Nodes<'_>,
        pin: impl Iterator<Item = usize>,
        amount: u32,
        meter: &mut Meter<'_>,
    ) -> Checked {
        pin.for_each(|node| self.reach(node, 0, amount));
        while let Some((distance, node)) = self.next() {
            require(!self.is_root[node], "a cut holds its root")?;
            spend(meter, DEGREE)?;
            for (arc, paid) in nodes.entering(node).into_iter().zip(self.paid[node]) {
                arc.into_iter().for_each(|(tail, weight)| {
                    self.reach(tail, distance.saturating_add(weight - paid), amount)
                });
            }
        }

        for &node in &self.inside {
            for (arc, paid) in nodes.entering(node).into_iter().zip(&mut self.paid[node]) {
                *paid += arc.map_or(0, |(tail, _)| {
                    self.distances[tail].min(amount).saturating_sub(self.distances[node])
                });
            }
        }
        self.inside.drain(..).for_each(|node| self.distances[node] = u32::MAX);
        Ok(())
    }

    #[inline]
    fn reach(&mut self, node: usize, distance: u32, amount: u32) {
        let known = self.distances[node];
        if distance < known.min(amount) {
            self.inside.extend((known == u32::MAX).then_some(node));
            self.distances[node] = distance;
            match distance {
                0 => self.at_no_distance.push(node),
                _ => self.queue.push(Reverse((distance, node as u32))),
            }
        }
    }

    #[inline]
    fn next(&mut self) -> Option<(u32, usize)> {
        let mut queued = std::iter::from_fn(|| self.queue.pop())
            .map(|Reverse((distance, node))| (distance, node as usize));
        self.at_no_distance
            .pop()
            .map(|node| (0, node))
            .or_else(|| queued.find(|&(distance, node)| distance == self.distances[node]))
    }
}
