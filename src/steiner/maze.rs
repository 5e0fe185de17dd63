//! Maze routing: A* on a grid, for a path between two sets of points and a star between three.

use super::geometry::Bounds;
use super::grid_edges::{GridEdges, GridWeights, Terrain, VIA};
use super::{RadixQueue, Weight};
use crate::model::{EdgeId, Meter};

pub type Point = [i32; 3];

/// What a search knows of a slot: its distance in the high bits, and flags below them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Label(u64);

impl Label {
    /// The step by which the slot was reached: twice the axis, plus 1 if it led down.
    const STEP: u64 = 0b111;
    const SOURCE: u64 = Self::STEP;
    const SCANNED: u64 = 1 << 3;
    const GOAL: u64 = 1 << 4;
    const FLAG_BITS: u32 = 5;
    /// Above the sum of all usable weights.
    const FAR: Weight = u64::MAX >> Self::FLAG_BITS;
    const BLANK: Self = Self(Self::FAR << Self::FLAG_BITS);

    #[inline]
    fn distance(self) -> Weight {
        self.0 >> Self::FLAG_BITS
    }
}

/// One thread's buffers.
#[derive(Clone, Debug, Default)]
pub struct Maze {
    /// One array for each arm of a star.
    labels: [Vec<Label>; 3],
    /// The labels that are not blank. Here and in the queue, a label is `slot << 2 | arm`.
    touched: Vec<u32>,
    queue: RadixQueue,
}

impl Maze {
    fn begin(&mut self, grid: &GridEdges, arms: usize) {
        for item in self.touched.drain(..) {
            self.labels[item as usize & 3][item as usize >> 2] = Label::BLANK;
        }
        self.queue.clear();
        for labels in &mut self.labels[..arms] {
            labels.resize(labels.len().max(grid.slots()), Label::BLANK);
        }
    }

    /// Queues a label if it is an improvement and may still lead to something below the cutoff.
    #[inline(always)]
    fn reach(
        &mut self,
        (arm, slot): (usize, usize),
        (distance, step): (Weight, u64),
        (future, point): (&impl Fn(Point) -> Weight, Point),
        cutoff: Weight,
    ) {
        let label = &mut self.labels[arm][slot];
        if distance < label.distance()
            && let estimate = distance + future(point)
            && estimate < cutoff
        {
            let item = (slot << 2 | arm) as u32;
            if *label == Label::BLANK {
                self.touched.push(item);
            }
            *label = Label(distance << Label::FLAG_BITS | label.0 & Label::GOAL | step);
            self.queue.push(estimate, item);
        }
    }

    #[inline(always)]
    fn scan(
        &mut self,
        terrain: &Terrain<'_, impl GridWeights>,
        (arm, slot): (usize, usize),
        distance: Weight,
        future: impl Fn(Point) -> Weight,
        cutoff: Weight,
    ) {
        let point = terrain.grid.point(slot);
        let [along_x, along_y] = terrain.grid.runs[point[VIA] as usize];
        self.scan_axis::<VIA>(terrain, (arm, slot), (point, distance), &future, cutoff);
        if along_y {
            self.scan_axis::<1>(terrain, (arm, slot), (point, distance), &future, cutoff);
        }
        if along_x {
            self.scan_axis::<0>(terrain, (arm, slot), (point, distance), &future, cutoff);
        }
    }

    #[inline(always)]
    fn scan_axis<const AXIS: usize>(
        &mut self,
        terrain: &Terrain<'_, impl GridWeights>,
        (arm, slot): (usize, usize),
        (point, distance): (Point, Weight),
        future: &impl Fn(Point) -> Weight,
        cutoff: Weight,
    ) {
        let stride = terrain.grid.strides[AXIS];
        let [mut above, mut below] = [point; 2];
        (above[AXIS], below[AXIS]) = (point[AXIS] + 1, point[AXIS] - 1);
        // A step up and off the grid has no edge.
        if self.labels[arm].get(slot + stride).is_some_and(|label| distance < label.distance()) {
            let arrival = (distance + terrain.step(slot, AXIS), 2 * AXIS as u64);
            self.reach((arm, slot + stride), arrival, (future, above), cutoff);
        }
        if point[AXIS] > 0 && distance < self.labels[arm][slot - stride].distance() {
            let arrival = (distance + terrain.step(slot - stride, AXIS), 2 * AXIS as u64 + 1);
            self.reach((arm, slot - stride), arrival, (future, below), cutoff);
        }
    }

    /// The next label to scan, with its estimate, arm and slot.
    #[inline(always)]
    fn next(&mut self) -> Option<(Weight, usize, usize, Label)> {
        loop {
            let (estimate, item) = self.queue.pop()?;
            let (arm, slot) = (item as usize & 3, item as usize >> 2);
            let label = &mut self.labels[arm][slot];
            if label.0 & Label::SCANNED == 0 {
                label.0 |= Label::SCANNED;
                return Some((estimate, arm, slot, *label));
            }
        }
    }

    /// Appends the path from a slot back to its source, and returns that.
    fn trace(
        &self,
        grid: &GridEdges,
        arm: usize,
        mut slot: usize,
        edges: &mut Vec<EdgeId>,
    ) -> Point {
        while let step = self.labels[arm][slot].0 & Label::STEP
            && step != Label::SOURCE
        {
            let axis = step as usize / 2;
            let before =
                if step % 2 == 0 { slot - grid.strides[axis] } else { slot + grid.strides[axis] };
            edges.extend(grid.edge(slot.min(before), axis));
            slot = before;
        }
        grid.point(slot)
    }

    /// Appends the lightest path below `cutoff` from a source to a goal, and returns its source.
    /// The search heads for `aim`; it ends at a goal outside that too, if it meets one first.
    /// `None` also if the solve is interrupted.
    pub fn path(
        &mut self,
        terrain: &Terrain<'_, impl GridWeights>,
        sources: &[Point],
        (aim, goals): (Bounds, impl Iterator<Item = Point>),
        cutoff: Weight,
        edges: &mut Vec<EdgeId>,
        meter: &mut Meter<'_>,
    ) -> Option<Point> {
        let (grid, future) = (terrain.grid, terrain.geometry.towards(aim, terrain.scale));
        self.begin(grid, 1);
        for &source in sources {
            self.reach((0, grid.slot(source)), (0, Label::SOURCE), (&future, source), cutoff);
        }
        // Most searches end here, as the old path is as short as any can be.
        self.touched.first()?;
        for slot in goals.map(|goal| grid.slot(goal)) {
            self.labels[0][slot].0 |= Label::GOAL;
            self.touched.push((slot << 2) as u32);
        }

        while let Some((_, _, slot, label)) = self.next().filter(|_| !meter.interrupted()) {
            if label.0 & Label::GOAL != 0 {
                return Some(self.trace(grid, 0, slot, edges));
            }
            meter.spend(5);
            self.scan(terrain, (0, slot), label.distance(), &future, cutoff);
        }
        None
    }

    /// Appends the lightest three paths below `cutoff` that meet and start in the three sets;
    /// returns whether there are any. `others` is for each set the least that it is taken to weigh
    /// to join the other two.
    pub fn star(
        &mut self,
        terrain: &Terrain<'_, impl GridWeights>,
        (sets, others): (&[Vec<Point>; 3], [Weight; 3]),
        cutoff: Weight,
        edges: &mut Vec<EdgeId>,
        meter: &mut Meter<'_>,
    ) -> bool {
        let (grid, mut cutoff) = (terrain.grid, cutoff.min(Label::FAR));
        self.begin(grid, 3);
        let boxes = sets.each_ref().map(|set| Bounds::around(set.iter().copied()));
        // To touch two boxes a tree must reach down to the lower top and up to the higher bottom.
        let reaches = [(1, 2), (0, 2), (0, 1)].map(|(a, b): (usize, usize)| Bounds {
            low: [0, 1, 2].map(|axis| boxes[a].high[axis].min(boxes[b].high[axis])),
            high: [0, 1, 2].map(|axis| boxes[a].low[axis].max(boxes[b].low[axis])),
        });
        let future = |arm: usize| {
            #[inline(always)]
            move |point| terrain.geometry.span(reaches[arm], point, terrain.scale).max(others[arm])
        };
        for (arm, set) in sets.iter().enumerate() {
            for &source in set {
                let start = (0, Label::SOURCE);
                self.reach((arm, grid.slot(source)), start, (&future(arm), source), cutoff);
            }
        }

        let mut centre = None;
        while let Some((estimate, arm, slot, label)) = self.next()
            && estimate < cutoff
            && !meter.interrupted()
        {
            let total: Weight = self.labels.iter().map(|labels| labels[slot].distance()).sum();
            if total < cutoff {
                (cutoff, centre) = (total, Some(slot));
            }
            meter.spend(6);
            self.scan(terrain, (arm, slot), label.distance(), future(arm), cutoff);
        }
        for (arm, centre) in (0..3).filter_map(|arm| Some((arm, centre?))) {
            self.trace(grid, arm, centre, edges);
        }
        centre.is_some()
    }
}
