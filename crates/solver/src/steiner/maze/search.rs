//! Maze routing: A* on a grid, for a path between two sets of points and a star between three.

use steinerpack_model::{EdgeId, Grid, Lattice, Meter, VIA};

use super::cost_view::{CostView, GridWeights};
use super::window::{GridPoint, SearchWindow};
use crate::steiner::geometry::BoundingBox;
use crate::steiner::queue::RadixQueue;
use crate::steiner::task::Weight;

/// The window is kept from search to search, since the next net lies nearby, until it has this many
/// points.
const KEPT_POINTS: usize = 1 << 16;
/// A search gives up beyond this, where the number of a label would leave 32 bits.
const MAX_POINTS: usize = 1 << 29;

/// What a search knows of a point: its distance in the high bits, and flags below them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Label(u64);

impl Label {
    /// The step by which the point was reached: twice the axis, plus 1 if it led down.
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
    window: SearchWindow,
    /// One array for each arm of a star, by the window's numbers.
    labels: [Vec<Label>; 3],
    /// The labels that are not blank. Here and in the queue, a label is `number << 2 | arm`.
    touched: Vec<u32>,
    queue: RadixQueue,
    /// The box that searches keep to, if there is one.
    pub fence: Option<BoundingBox>,
    /// The same within the grid: the lowest and the highest point.
    limits: [GridPoint; 2],
}

impl Maze {
    fn begin(&mut self, grid: Grid) {
        for item in self.touched.drain(..) {
            self.labels[item as usize & 3][item as usize >> 2] = Label::BLANK;
        }
        self.queue.clear();
        if self.window.len() > 4 * KEPT_POINTS {
            *self = Self { fence: self.fence, ..Self::default() };
        }
        let last = [grid.width, grid.height, grid.layers].map(|extent| extent as i32 - 1);
        self.limits = self.fence.map_or([[0; 3], last], |BoundingBox { low, high }| {
            [
                [low[0].max(0), low[1].max(0), 0],
                [high[0].min(last[0]), high[1].min(last[1]), last[VIA]],
            ]
        });
        self.window.limit(KEPT_POINTS, grid.layers);
    }

    /// The points that its buffers have room for.
    #[cfg(test)]
    pub fn capacity(&self) -> usize {
        self.labels[0].len()
    }

    #[inline(always)]
    fn label(&self, arm: usize, number: usize) -> Label {
        self.labels[arm].get(number).copied().unwrap_or(Label::BLANK)
    }

    #[inline(always)]
    fn label_mut(&mut self, arm: usize, number: usize) -> &mut Label {
        if number >= self.labels[arm].len() {
            self.labels[arm].resize(self.window.len(), Label::BLANK);
        }
        &mut self.labels[arm][number]
    }

    /// Queues a label whose distance is an improvement.
    #[inline(always)]
    fn reach(
        &mut self,
        (arm, number): (usize, usize),
        (distance, step): (Weight, u64),
        estimate: Weight,
    ) {
        let (item, label) = ((number << 2 | arm) as u32, self.label_mut(arm, number));
        let before = *label;
        *label = Label(distance << Label::FLAG_BITS | before.0 & Label::GOAL | step);
        if before == Label::BLANK {
            self.touched.push(item);
        }
        self.queue.push(estimate, item);
    }

    /// Queues the sources that may lead to something below the cutoff.
    fn start(
        &mut self,
        arm: usize,
        sources: &[GridPoint],
        future: &impl Fn(GridPoint) -> Weight,
        cutoff: Weight,
    ) {
        for &source in sources {
            let estimate = future(source);
            if estimate < cutoff {
                let number = self.window.number(source);
                self.reach((arm, number), (0, Label::SOURCE), estimate);
            }
        }
    }

    #[inline(always)]
    fn scan(
        &mut self,
        view: &CostView<'_, impl GridWeights>,
        (arm, number): (usize, usize),
        label: Label,
        future: &impl Fn(GridPoint) -> Weight,
        cutoff: Weight,
    ) {
        let (point, distance) = (self.window.point(number), label.distance());
        let [along_x, along_y] = view.geometry.runs[point[VIA] as usize];
        let came_by_via = (label.0 & Label::STEP) / 2 == VIA as u64;
        let passing = if came_by_via { view.passing_weight(point, false) } else { 0 };
        self.scan_axis::<VIA>(view, (arm, number), (point, distance + passing), future, cutoff);
        if along_y {
            self.scan_axis::<1>(view, (arm, number), (point, distance), future, cutoff);
        }
        if along_x {
            self.scan_axis::<0>(view, (arm, number), (point, distance), future, cutoff);
        }
    }

    #[inline(always)]
    fn scan_axis<const AXIS: usize>(
        &mut self,
        view: &CostView<'_, impl GridWeights>,
        (arm, number): (usize, usize),
        (point, distance): (GridPoint, Weight),
        future: &impl Fn(GridPoint) -> Weight,
        cutoff: Weight,
    ) {
        if point[AXIS] < self.limits[1][AXIS] {
            self.relax::<AXIS, false>(view, (arm, number), (point, distance), future, cutoff);
        }
        if point[AXIS] > self.limits[0][AXIS] {
            self.relax::<AXIS, true>(view, (arm, number), (point, distance), future, cutoff);
        }
    }

    #[inline(always)]
    fn relax<const AXIS: usize, const DOWN: bool>(
        &mut self,
        view: &CostView<'_, impl GridWeights>,
        (arm, number): (usize, usize),
        (point, distance): (GridPoint, Weight),
        future: &impl Fn(GridPoint) -> Weight,
        cutoff: Weight,
    ) {
        let next = self.window.neighbour(number, AXIS, DOWN);
        let known = self.label(arm, next).distance();
        // A weight takes long to find, so the step is first tried at the least that it could weigh.
        let at_least = distance + view.least[AXIS];
        if at_least >= known {
            return;
        }
        let mut there = point;
        there[AXIS] += if DOWN { -1 } else { 1 };
        let rest = future(there);
        if at_least + rest >= cutoff {
            return;
        }

        let lower_end = if DOWN { there } else { point };
        let further = distance
            + view.weight(view.geometry.lattice.id_at(lower_end.map(|at| at as u32), AXIS));
        debug_assert!(further >= at_least);
        if further < known && further + rest < cutoff {
            self.reach((arm, next), (further, 2 * AXIS as u64 + u64::from(DOWN)), further + rest);
        }
    }

    /// The next label to scan, with its estimate, arm and number.
    #[inline(always)]
    fn next(&mut self) -> Option<(Weight, usize, usize, Label)> {
        while self.window.len() < MAX_POINTS {
            let (estimate, item) = self.queue.pop()?;
            let (arm, number) = (item as usize & 3, item as usize >> 2);
            let label = &mut self.labels[arm][number];
            if label.0 & Label::SCANNED == 0 {
                label.0 |= Label::SCANNED;
                return Some((estimate, arm, number, *label));
            }
        }
        None
    }

    /// Appends the path from a point back to its source, and returns that.
    fn trace(
        &mut self,
        lattice: &Lattice,
        arm: usize,
        mut number: usize,
        edges: &mut Vec<EdgeId>,
    ) -> GridPoint {
        while let step = self.labels[arm][number].0 & Label::STEP
            && step != Label::SOURCE
        {
            let (axis, came_up) = (step as usize / 2, step % 2 == 0);
            let before = self.window.neighbour(number, axis, came_up);
            let lower_end = self.window.point(if came_up { before } else { number });
            edges.push(lattice.id_at(lower_end.map(|at| at as u32), axis));
            number = before;
        }
        self.window.point(number)
    }

    /// Appends the lightest path below `cutoff` from a source to a goal, and returns those two.
    /// The search heads for `aim`; it ends at a goal outside that too, if it meets one first.
    /// `None` also if the solve is interrupted.
    pub fn path(
        &mut self,
        view: &CostView<'_, impl GridWeights>,
        sources: &[GridPoint],
        (aim, goals): (BoundingBox, impl Iterator<Item = GridPoint>),
        cutoff: Weight,
        edges: &mut Vec<EdgeId>,
        meter: &mut Meter<'_>,
    ) -> Option<[GridPoint; 2]> {
        let future = view.geometry.towards(aim, view.scale);
        self.begin(view.geometry.grid);
        self.start(0, sources, &future, cutoff);
        // Most searches end here, as the old path is as short as any can be.
        self.touched.first()?;
        goals.for_each(|goal| {
            let number = self.window.number(goal);
            self.label_mut(0, number).0 |= Label::GOAL;
            self.touched.push((number << 2) as u32);
        });

        while let Some((_, _, number, label)) = self.next().filter(|_| !meter.interrupted()) {
            if label.0 & Label::GOAL != 0 {
                let source = self.trace(&view.geometry.lattice, 0, number, edges);
                return Some([source, self.window.point(number)]);
            }
            meter.spend(5);
            self.scan(view, (0, number), label, &future, cutoff);
        }
        None
    }

    /// Appends the lightest three paths below `cutoff` that meet and start in the three sets;
    /// returns whether there are any. `others` is for each set the least that it is taken to weigh
    /// to join the other two.
    pub fn star(
        &mut self,
        view: &CostView<'_, impl GridWeights>,
        (sets, others): (&[Vec<GridPoint>; 3], [Weight; 3]),
        cutoff: Weight,
        edges: &mut Vec<EdgeId>,
        meter: &mut Meter<'_>,
    ) -> bool {
        let mut cutoff = cutoff.min(Label::FAR);
        self.begin(view.geometry.grid);
        let boxes = sets.each_ref().map(|set| BoundingBox::around(set.iter().copied()));
        let reaches = [(1, 2), (0, 2), (0, 1)]
            .map(|(a, b)| BoundingBox::EMPTY.reaching(boxes[a]).reaching(boxes[b]));
        let future = |arm: usize| {
            #[inline(always)]
            move |point| view.geometry.span(reaches[arm], point, view.scale).max(others[arm])
        };
        for (arm, set) in sets.iter().enumerate() {
            self.start(arm, set, &future(arm), cutoff);
        }

        let mut centre = None;
        while let Some((estimate, arm, number, label)) = self.next()
            && estimate < cutoff
            && !meter.interrupted()
        {
            let total: Weight = (0..3).map(|arm| self.label(arm, number).distance()).sum();
            if total < cutoff {
                (cutoff, centre) = (total, Some(number));
            }
            meter.spend(6);
            self.scan(view, (arm, number), label, &future(arm), cutoff);
        }
        for (arm, centre) in (0..3).filter_map(|arm| Some((arm, centre?))) {
            self.trace(&view.geometry.lattice, arm, centre, edges);
        }
        centre.is_some()
    }
}
