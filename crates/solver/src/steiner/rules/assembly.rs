//! Makes a legal tree out of edges that join a net's pins: adds the fixed wires, breaks the cycles,
//! chooses the access points, and prunes what is then not needed.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use steinerpack_model::{EdgeId, Link, VertexId};

use super::ruled_net::RuledNet;
use crate::steiner::subgraph::Subgraph;
use crate::steiner::task::{BLOCKED, SteinerTask, Weight, WeightedTree};

const UNREACHED: u64 = u64::MAX;

/// Some edges and a net's fixed wires, as a tree from one access point of its driver.
pub struct Assembly<'a> {
    ruled: RuledNet<'a>,
    pub subgraph: Subgraph,
    /// By edge as given, the end from which alone it may be taken, if it is directed.
    tails: &'a [VertexId],
    /// By vertex: its distance from the root, which is the cost of its path if that is limited.
    pub depths: Vec<u64>,
    pub parents: Vec<Option<(usize, EdgeId)>>,
    /// The vertices that have been reached, each after its parent.
    order: Vec<usize>,
}

impl<'a> Assembly<'a> {
    /// `tails` is empty, or directs each edge away from the driver.
    pub fn new(ruled: RuledNet<'a>, edges: &[EdgeId], tails: &'a [VertexId]) -> Self {
        let mut subgraph = Subgraph::default();
        subgraph.build(ruled.graph, &ruled.rules.pins[0], &[edges, &ruled.rules.fixed].concat());
        Self { ruled, subgraph, tails, depths: Vec::new(), parents: Vec::new(), order: Vec::new() }
    }

    /// The lightest legal tree, over the access points of the driver.
    pub fn best_tree(&mut self, task: impl SteinerTask) -> Option<WeightedTree> {
        let trees = (0..self.ruled.rules.pins[0].len()).filter_map(|root| {
            self.span(task, root);
            self.legal_tree(task, root)
        });
        trees.min_by_key(|tree| tree.weight).filter(|tree| tree.weight < BLOCKED)
    }

    /// A shortest-path tree from the driver's access point at position `root`. Where a path first
    /// meets a part of the fixed wires, all of that part follows.
    pub fn span(&mut self, task: impl SteinerTask, root: usize) {
        let RuledNet { graph, rules, limits, .. } = self.ruled;
        let count = self.subgraph.vertices().len();
        (self.depths, self.parents) = (vec![UNREACHED; count], vec![None; count]);
        self.order.clear();
        let length =
            |edge| if limits.is_empty() { task.edge_weight(edge) } else { graph.steps(edge) };

        let mut queue = BinaryHeap::from([(Reverse((0, 0)), root, None)]);
        let mut forced = Vec::new();
        while let Some((Reverse((depth, _)), vertex, parent)) = forced.pop().or_else(|| queue.pop())
        {
            if self.depths[vertex] != UNREACHED {
                continue;
            }
            (self.depths[vertex], self.parents[vertex]) = (depth, parent);
            self.order.push(vertex);

            for link in
                self.subgraph.links(vertex).filter(|link| self.depths[link.head] == UNREACHED)
            {
                let weight =
                    task.step(Link { head: self.subgraph.vertices()[link.head], edge: link.edge });
                let entry = (
                    Reverse((depth + length(link.edge), weight)),
                    link.head,
                    Some((vertex, link.edge)),
                );
                let forward = self
                    .tails
                    .get(link.position)
                    .is_none_or(|&tail| tail == self.subgraph.vertices()[vertex]);
                if rules.is_fixed(link.edge) {
                    forced.push(entry);
                } else if forward && weight < BLOCKED {
                    queue.push(entry);
                }
            }
        }
    }

    /// The vertices of the spanned tree at which a pin may be reached.
    pub fn access(&self, pin: usize) -> impl Iterator<Item = usize> {
        let numbers =
            self.ruled.rules.pins[pin].iter().filter_map(|&point| self.subgraph.number(point));
        numbers.filter(move |&at| {
            self.depths[at] != UNREACHED && self.depths[at] <= self.ruled.limit(pin)
        })
    }

    /// Prunes the spanned tree; `None` if it misses a pin or a fixed wire.
    fn legal_tree(&self, task: impl SteinerTask, root: usize) -> Option<WeightedTree> {
        let rules = self.ruled.rules;
        let mut kept = vec![false; self.subgraph.vertices().len()];
        let keep = |kept: &mut [bool], mut vertex: usize| {
            while !std::mem::replace(&mut kept[vertex], true)
                && let Some((parent, _)) = self.parents[vertex]
            {
                vertex = parent;
            }
        };
        keep(&mut kept, root);
        for &(vertex, _) in &rules.fixed_vertices {
            keep(
                &mut kept,
                self.subgraph.number(vertex).filter(|&at| self.depths[at] != UNREACHED)?,
            );
        }

        // Pins without a choice come first. The others take the access point that adds the least.
        let mut pins: Vec<_> =
            (1..rules.pins.len()).map(|pin| (self.access(pin).count(), pin)).collect();
        pins.sort_unstable();
        let mut chosen = vec![self.subgraph.vertices()[root]; rules.pins.len()];
        for (count, pin) in pins {
            let added = |&vertex: &usize| {
                let climb = std::iter::successors(Some(vertex), |&at| Some(self.parents[at]?.0));
                let steps = climb.take_while(|&at| count > 1 && !kept[at]).filter_map(|at| {
                    Some(
                        task.step(Link {
                            head: self.subgraph.vertices()[at],
                            edge: self.parents[at]?.1,
                        }) + 1,
                    )
                });
                steps.sum::<Weight>()
            };
            let vertex = self.access(pin).min_by_key(added)?;
            keep(&mut kept, vertex);
            chosen[pin] = self.subgraph.vertices()[vertex];
        }

        let kept = self.order.iter().filter(|&&vertex| kept[vertex]);
        let mut edges: Vec<_> = kept.filter_map(|&vertex| Some(self.parents[vertex]?.1)).collect();
        edges.sort_unstable();
        let weight = task.weigh(&edges, &chosen);
        let pins = if rules.names_pins { chosen.into() } else { Box::default() };
        Some(WeightedTree { edges, pins, weight })
    }
}
