//! The barrier to branch on where two nets are in conflict.
//!
//! A branch rules out the pairs of trees of which one crosses it from end to end and the other from bank to
//! bank. The best rules out the most pairs of those that negotiation has tried.

use std::sync::Arc;

use rustc_hash::FxHashSet;
use steinerpack_model::{Barrier, Lattice, Meter, NetId, Point, VertexId, Way};

use super::literal::Literal;
use crate::steiner::diagram::walk::Walk;

/// So many pairs of trees suggest barriers.
const SUGGESTING_PAIRS: usize = 4;

/// A net with some of its trees, the present one last.
#[derive(Clone, Copy)]
pub struct Party<'w> {
    pub net: NetId,
    pub walks: &'w [Walk],
}

/// The lowest and highest coordinate along x, and along y.
type Rectangle = [[u32; 2]; 2];

/// The child in which the net avoids it comes first. `None` if no two of their trees meet.
pub fn best_barrier(
    lattice: &Lattice,
    parties: [Party<'_>; 2],
    meter: &mut Meter<'_>,
) -> Option<Literal> {
    let [first, second] = parties.map(|party| party.walks.iter().rev());
    let (mut seen, mut best) = (FxHashSet::default(), None);
    for pair in first.zip(second).take(SUGGESTING_PAIRS).map(<[_; 2]>::from) {
        let vertices = pair[1].vertices();
        let shared: Vec<_> =
            pair[0].vertices().into_iter().filter(|v| vertices.binary_search(v).is_ok()).collect();
        let Some(&vertex) = shared.get(shared.len() / 2) else { continue };

        for owner in 0..2 {
            let barriers = suggestions(lattice, [pair[owner], pair[1 - owner]], vertex);
            for barrier in
                barriers.into_iter().filter(|barrier| seen.insert((owner, barrier.clone())))
            {
                let sides = [(owner, Way::EndToEnd), (1 - owner, Way::BankToBank)];
                let mut crosses = |walk: &Walk, way: Way| {
                    meter.spend(walk.steps.len() as u64 / 2);
                    walk.crosses(|vertex| barrier.sides(way, lattice.point(vertex)))
                };
                if !sides.iter().all(|&(party, way)| crosses(pair[party], way)) {
                    continue;
                }
                let [own, other] = sides.map(|(party, way)| {
                    parties[party].walks.iter().filter(|walk| crosses(walk, way)).count()
                });
                let area: u32 = barrier.spans.iter().map(|[low, high]| high - low + 1).sum();
                if best.as_ref().is_none_or(|(score, _)| (own * other, area) > *score) {
                    let literal = Literal {
                        net: parties[owner].net,
                        barrier: Arc::new(barrier),
                        crosses: false,
                    };
                    best = Some(((own * other, area), literal));
                }
            }
        }
    }
    best.map(|(_, literal)| literal)
}

/// The vertex where two trees meet, and rectangles around it that the first may cross from end to end.
fn suggestions(lattice: &Lattice, walks: [&Walk; 2], vertex: VertexId) -> Vec<Barrier> {
    let point = lattice.point(vertex);
    let mut barriers = vec![Barrier::at(point)];
    let [own, other] =
        walks.map(|walk| [false, true].map(|whole| piece(lattice, walk, vertex, whole)));
    for (own, other) in own.iter().flat_map(|own| other.iter().map(move |other| (own, other))) {
        let [a, b] = [own, other].map(|points| enclose(points));
        let common: Rectangle =
            [0, 1].map(|axis| [a[axis][0].max(b[axis][0]), a[axis][1].min(b[axis][1])]);

        for axis in 0..2 {
            let (lines, span @ [low, high]) = (common[axis], common[1 - axis]);
            // An end is a whole side, or the part of it up to or from where the tree is.
            let [starts, ends] = lines.map(|line| {
                let on_line =
                    own.iter().filter(|point| point[axis] == line).map(|point| point[1 - axis]);
                let on_line = on_line.filter(|across| (low..=high).contains(across));
                let parts = on_line.clone().min().zip(on_line.max());
                Vec::from_iter(
                    parts.into_iter().flat_map(|(least, most)| [span, [low, least], [most, high]]),
                )
            });
            for (&start, &end) in
                starts.iter().flat_map(|start| ends.iter().map(move |end| (start, end)))
            {
                let spans = [start]
                    .into_iter()
                    .chain((lines[0]..=lines[1]).map(|_| span))
                    .chain([end])
                    .collect();
                barriers.push(Barrier {
                    layer: point[2],
                    vertical: axis == 1,
                    first: lines[0],
                    spans,
                });
            }
        }
    }
    barriers
}

/// The points that a tree joins to one of its vertices within the layer: all, or those up to its branch points.
fn piece(lattice: &Lattice, walk: &Walk, vertex: VertexId, whole: bool) -> Vec<Point> {
    let mut neighbours = vec![Vec::new(); walk.steps.len()];
    for (position, &(_, parent)) in walk.steps.iter().enumerate().skip(1) {
        neighbours[position].push(parent);
        neighbours[parent].push(position);
    }
    let (layer, mut points) = (lattice.point(vertex)[2], Vec::new());
    let start = walk.steps.iter().position(|step| step.0 == vertex);
    let mut open = Vec::from_iter(start.map(|start| (start, start)));
    while let Some((step, from)) = open.pop() {
        let point = lattice.point(walk.steps[step].0);
        if point[2] == layer {
            points.push(point);
            let goes_on = whole || step == from || neighbours[step].len() <= 2;
            open.extend(
                neighbours[step]
                    .iter()
                    .filter(|&&next| goes_on && next != from)
                    .map(|&next| (next, step)),
            );
        }
    }
    points
}

fn enclose(points: &[Point]) -> Rectangle {
    [0, 1].map(|axis| {
        points
            .iter()
            .fold([u32::MAX, 0], |[low, high], point| [low.min(point[axis]), high.max(point[axis])])
    })
}
