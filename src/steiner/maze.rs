//! A* on a grid with reused flat buffers: a path between two sets, and a star between three.

use super::geometry::Bounds;
use super::{BLOCKED, Geometry, Network, RadixQueue, Weight};
use crate::model::{EdgeId, Meter, VertexId};

const SOURCE: u32 = u32::MAX;

/// A grid and the weights of its edges. Vertices weigh nothing here.
#[derive(Clone, Copy)]
pub struct Terrain<'a, W> {
    pub network: &'a Network,
    pub geometry: &'a Geometry,
    /// At least `scale` times what `geometry` takes for the least.
    pub weight: W,
    pub scale: Weight,
}

#[derive(Clone, Copy, Debug, Default)]
struct Label {
    distance: Weight,
    parent: u32,
    /// Twice the number of the search that the label belongs to, plus 1 once it is scanned.
    stamp: u32,
}

/// One thread's buffers.
#[derive(Clone, Debug, Default)]
pub struct Maze {
    /// One array for each arm of a star.
    labels: [Vec<Label>; 3],
    stamp: u32,
    queue: RadixQueue,
}

impl Maze {
    fn begin(&mut self, network: &Network, arms: usize) {
        if self.stamp >= u32::MAX - 4 {
            *self = Self::default();
        }
        self.stamp += 2;
        self.queue.clear();
        for labels in &mut self.labels[..arms] {
            labels.resize(labels.len().max(network.vertex_count()), Label::default());
        }
    }

    /// Queues a label if it is an improvement and may still lead to something below the cutoff.
    #[inline(always)]
    fn reach(
        &mut self,
        (arm, vertex): (usize, VertexId),
        distance: Weight,
        parent: u32,
        future: impl Fn(VertexId) -> Weight,
        cutoff: Weight,
    ) {
        let label = &mut self.labels[arm][vertex.index()];
        if label.stamp < self.stamp || distance < label.distance {
            let estimate = distance + future(vertex);
            if estimate < cutoff {
                *label = Label { distance, parent, stamp: self.stamp };
                self.queue.push(estimate, vertex.0 << 2 | arm as u32);
            }
        }
    }

    #[inline(always)]
    fn scan(
        &mut self,
        terrain: &Terrain<'_, impl Fn(EdgeId) -> Weight>,
        (arm, tail): (usize, VertexId),
        distance: Weight,
        future: impl Fn(VertexId) -> Weight,
        cutoff: Weight,
    ) {
        for link in terrain.network.links(tail) {
            // Future costs are consistent, so a scanned label is final.
            if self.labels[arm][link.head.index()].stamp <= self.stamp {
                self.reach(
                    (arm, link.head),
                    distance + (terrain.weight)(link.edge),
                    link.edge.0,
                    &future,
                    cutoff,
                );
            }
        }
    }

    /// The next label to scan: its estimate, arm, vertex and distance.
    #[inline(always)]
    fn next(&mut self) -> Option<(Weight, usize, VertexId, Weight)> {
        loop {
            let (estimate, item) = self.queue.pop()?;
            let (arm, vertex) = (item as usize & 3, VertexId(item >> 2));
            let label = &mut self.labels[arm][vertex.index()];
            if label.stamp == self.stamp {
                label.stamp += 1;
                return Some((estimate, arm, vertex, label.distance));
            }
        }
    }

    fn trace(
        &self,
        network: &Network,
        arm: usize,
        mut vertex: VertexId,
        edges: &mut Vec<EdgeId>,
    ) -> VertexId {
        while let edge = self.labels[arm][vertex.index()].parent
            && edge != SOURCE
        {
            edges.push(EdgeId(edge));
            vertex = network.other_end(EdgeId(edge), vertex);
        }
        vertex
    }

    /// Appends the lightest path below `cutoff` from a source to a goal, and returns its source.
    /// The search heads for `aim`; it ends at a goal outside that too, if it meets one first.
    pub fn path(
        &mut self,
        terrain: &Terrain<'_, impl Fn(EdgeId) -> Weight>,
        sources: &[VertexId],
        (aim, is_goal): (Bounds, impl Fn(VertexId) -> bool),
        cutoff: Weight,
        edges: &mut Vec<EdgeId>,
        meter: &mut Meter<'_>,
    ) -> Option<VertexId> {
        self.begin(terrain.network, 1);
        let future = terrain.geometry.towards(aim, terrain.scale);
        sources.iter().for_each(|&source| self.reach((0, source), 0, SOURCE, &future, cutoff));
        while let Some((_, _, tail, distance)) = self.next() {
            if is_goal(tail) {
                return Some(self.trace(terrain.network, 0, tail, edges));
            }
            meter.spend(5);
            self.scan(terrain, (0, tail), distance, &future, cutoff);
        }
        None
    }

    /// Appends the lightest three paths below `cutoff` that meet and start in the three sets;
    /// returns whether there are any.
    pub fn star(
        &mut self,
        terrain: &Terrain<'_, impl Fn(EdgeId) -> Weight>,
        sets: &[Vec<VertexId>; 3],
        mut cutoff: Weight,
        edges: &mut Vec<EdgeId>,
        meter: &mut Meter<'_>,
    ) -> bool {
        self.begin(terrain.network, 3);
        let boxes = sets.each_ref().map(|set| terrain.geometry.bounds(set.iter().copied()));
        // To touch two boxes a tree must reach down to the lower top and up to the higher bottom.
        let reaches = [(1, 2), (0, 2), (0, 1)].map(|(a, b): (usize, usize)| Bounds {
            low: [0, 1, 2].map(|axis| boxes[a].high[axis].min(boxes[b].high[axis])),
            high: [0, 1, 2].map(|axis| boxes[a].low[axis].max(boxes[b].low[axis])),
        });
        let future =
            |arm: usize| move |vertex| terrain.geometry.span(reaches[arm], vertex, terrain.scale);
        for (arm, set) in sets.iter().enumerate() {
            set.iter()
                .for_each(|&source| self.reach((arm, source), 0, SOURCE, future(arm), cutoff));
        }
        let mut centre = None;
        while let Some((_, arm, tail, distance)) = self.next().filter(|next| next.0 < cutoff) {
            let here = self.labels.iter().map(|labels| labels[tail.index()]);
            let total: Weight = here
                .map(|label| if label.stamp < self.stamp { BLOCKED } else { label.distance })
                .sum();
            if total < cutoff {
                (cutoff, centre) = (total, Some(tail));
            }
            meter.spend(6);
            self.scan(terrain, (arm, tail), distance, future(arm), cutoff);
        }
        for (arm, centre) in (0..3).filter_map(|arm| Some((arm, centre?))) {
            self.trace(terrain.network, arm, centre, edges);
        }
        centre.is_some()
    }
}
