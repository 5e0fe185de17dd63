//! Improves one Steiner tree by simulated annealing.
//!
//! A move cuts a few neighbouring key paths out, may put in a vertex from nearby, and joins the parts
//! again by shortest paths under slightly random weights. Key-path exchange, key-vertex elimination and
//! vertex insertion are all cases of it.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use fastrand::Rng;
use steinerpack_model::{EdgeId, Link, Meter, VertexId};

use super::forest::Forest;
use super::noise;
use crate::steiner::network::EdgeEnds;
use crate::steiner::task::{BLOCKED, SteinerTask, Task, Weight, WeightedTree};

/// In typical edges of the tree, the temperature at the start, at least and at most, and at the end.
const HOT: [f64; 2] = [0.1, 0.35];
const COLD: f64 = 0.015;

/// The part of the work for moves that begin with a junction. On a dense graph they are far quicker than others.
const JUNCTION_SHARE: f64 = 0.3;

// The chances in a move.
/// That it goes on after it has put in a junction.
const GOING_ON_CHANCE: f64 = 0.2;
/// That one more cut follows, and that a cut takes all key paths at its vertex.
const CUT_CHANCE: f64 = 0.6;
const STAR_CHANCE: f64 = 0.3;
/// That the parts have to be joined through a vertex at most so many steps from them.
const VERTEX_CHANCE: f64 = 0.25;
const MAX_WALK: u32 = 3;

/// An edge of a junction is compared with so many key paths of the cycle that it closes.
const CYCLE_PATHS: usize = 12;
/// A search starts from at least so many vertices of its part.
const LEAST_SOURCES: f64 = 3.0;
/// Searches count in these parts of a weight. A step is lighter by up to a random number of them in this range.
const FINENESS: u64 = 256;
const NOISE: std::ops::Range<u64> = 4..20;

/// What a search knows of a vertex.
#[derive(Clone, Copy, Default)]
struct Label {
    search: u64,
    distance: Weight,
    /// `None` at a source.
    back: Option<Link>,
}

struct Annealer<'t, 'r> {
    task: Task<'t>,
    forest: Forest<'t>,
    rng: &'r mut Rng,
    /// A vertex of each part, or several, near where it was cut.
    ends: Vec<VertexId>,
    labels: Vec<Label>,
    /// The least that a search can count for an edge.
    lightest: Weight,
    searches: u64,
    sources: Vec<VertexId>,
    links: Vec<Link>,
    queue: BinaryHeap<Reverse<(Weight, VertexId)>>,
}

/// The lightest tree that one cooling from `start` meets. It takes about this much work. The task has
/// two terminals or more.
pub fn anneal(
    task: Task<'_>,
    start: WeightedTree,
    work: u64,
    rng: &mut Rng,
    meter: &mut Meter<'_>,
) -> WeightedTree {
    let lightest = task.network.edges().map(|edge| task.edge_weight(edge)).min().unwrap_or(0);
    let mut annealer = Annealer {
        task,
        forest: Forest::new(task, &start.edges),
        rng,
        ends: Vec::new(),
        labels: vec![Label::default(); task.vertex_count()],
        lightest: lightest.saturating_mul(FINENESS - NOISE.end),
        searches: 0,
        sources: Vec::new(),
        links: Vec::new(),
        queue: BinaryHeap::new(),
    };
    let mut weights: Vec<_> = start.edges.iter().map(|&edge| task.edge_weight(edge)).collect();
    weights.sort_unstable();
    let typical = weights.get(weights.len() / 3).map_or(1.0, |&weight| weight.max(1) as f64);
    let hot = HOT[0] + (HOT[1] - HOT[0]) * annealer.rng.f64();

    let (first, mut best, mut is_saved) = (meter.spent(), start, true);
    let mut junction_work = 0;
    while meter.spent() - first < work && !meter.exhausted() {
        let done = (meter.spent() - first) as f64 / work as f64;
        let temperature = typical * hot * (COLD / hot).powf(done);
        let before = annealer.forest.weight;
        let slack = (-temperature * (1.0 - annealer.rng.f64()).ln()) as Weight;
        let limit = before + slack.min(BLOCKED);
        let (spent, with_junction) =
            (meter.spent(), junction_work as f64 <= JUNCTION_SHARE * done * work as f64);
        let is_accepted = annealer.attempt(with_junction, limit, meter);
        let forest = &mut annealer.forest;
        meter.spend(std::mem::take(&mut forest.steps) / 2);
        junction_work += if with_junction { meter.spent() - spent } else { 0 };

        // The best tree is copied only when the search leaves it, and that move is dropped.
        if is_accepted && (is_saved || forest.weight <= before) {
            forest.commit();
            if forest.weight < best.weight {
                (best.weight, is_saved) = (forest.weight, false);
            }
            continue;
        }
        forest.undo();
        if is_accepted {
            meter.spend(task.vertex_count() as u64 / 4);
            (best.edges, is_saved) = (forest.edges().collect(), true);
        }
    }
    if !is_saved {
        best.edges = annealer.forest.edges().collect();
    }
    best.edges.sort_unstable();
    best
}

impl Annealer<'_, '_> {
    /// Makes a move, and returns whether it has ended in one tree of at most this weight.
    fn attempt(&mut self, with_junction: bool, limit: Weight, meter: &mut Meter<'_>) -> bool {
        meter.spend(20);
        let mut start = self.task.terminals[self.rng.usize(..self.task.terminals.len())];
        while let Some(up) = self.forest.parent(start).filter(|_| self.rng.u32(..4) > 0) {
            start = up.head;
        }
        if with_junction {
            let Some(junction) = self.insert_junction(start, meter) else { return false };
            if self.rng.f64() >= GOING_ON_CHANCE {
                return self.forest.weight <= limit;
            }
            self.ends.retain(|&end| self.forest.holds(end));
            start = self.rng.choice(&self.ends).map_or(junction, |&end| end);
        }

        let mut parts = 1 + self.cut_paths(start);
        if self.rng.f64() < VERTEX_CHANCE {
            parts += usize::from(self.insert_vertex());
        }

        let noise = (self.rng.u64(..), self.rng.u64(NOISE));
        while parts > 1 {
            let Some(room) = limit.checked_sub(self.forest.weight) else { return false };
            // A part with few edges at its end is likely to be small, and then its search is complete.
            let [a, b] = [(); 2].map(|()| self.ends[self.rng.usize(..self.ends.len())]);
            let end = if self.forest.degree(a) <= self.forest.degree(b) { a } else { b };
            if !self.connect(end, room, noise, meter) {
                return false;
            }
            parts -= 1;
        }
        for position in 0..self.ends.len() {
            self.forest.trim(self.ends[position]);
        }
        self.forest.weight <= limit
    }

    /// Puts in a free neighbour of a vertex, with each of its edges that can replace a key path. Returns it,
    /// if it stays, and leaves the ends of those paths.
    fn insert_junction(&mut self, near: VertexId, meter: &mut Meter<'_>) -> Option<VertexId> {
        let (task, around) = (self.task, self.task.network.links(near));
        let first = around[self.rng.usize(..around.len())];
        let (junction, links) = (first.head, task.network.links(first.head));
        (task.step(first) < BLOCKED && !self.forest.holds(junction)).then_some(())?;
        meter.spend(links.len() as u64);
        self.links.clear();
        self.links.extend(
            links.iter().filter(|link| {
                self.forest.holds(link.head) && task.edge_weight(link.edge) < BLOCKED
            }),
        );
        (self.links.len() > 2).then_some(())?;
        self.rng.shuffle(&mut self.links);
        self.links.sort_by_key(|link| task.edge_weight(link.edge));

        self.ends.clear();
        self.forest.add(junction);
        self.forest.join(junction, self.links[0]);
        self.forest.make_root(junction);
        for position in 1..self.links.len() {
            let Link { head, edge } = self.links[position];
            if let Some((old, weight)) = self.forest.heaviest_key_path(head, CYCLE_PATHS)
                && weight >= task.edge_weight(edge)
            {
                self.forest.cut(old);
                self.forest.join(head, Link { head: junction, edge });
                let ends = task.ends(old).into_iter().filter(|&end| end != junction);
                self.ends.extend(ends.map(|end| self.forest.trim(end)));
            }
        }
        (self.forest.degree(junction) > 1).then_some(junction)
    }

    /// Cuts out key paths around a vertex, and returns how many more parts there are.
    fn cut_paths(&mut self, start: VertexId) -> usize {
        self.ends.clear();
        self.ends.push(start);

        let mut cuts = 0;
        while cuts == 0 || self.rng.f64() < CUT_CHANCE {
            let (end, is_star) =
                (self.ends[self.rng.usize(..self.ends.len())], self.rng.f64() < STAR_CHANCE);
            while let degree @ 1.. = self.forest.degree(end) {
                let Some(link) = self.forest.links(end).nth(self.rng.usize(..degree as usize))
                else {
                    break;
                };
                self.cut(link.edge);
                cuts += 1;
                if !is_star {
                    break;
                }
            }
        }
        cuts
    }

    fn cut(&mut self, edge: EdgeId) {
        self.forest.cut(edge);
        let ends = self.task.ends(edge).map(|end| self.forest.trim(end));
        self.ends.retain(|&end| self.forest.holds(end) && !ends.contains(&end));
        self.ends.extend(ends);
        self.forest.steps += 20;
    }

    /// Makes a new part of the vertex at which a short random walk from an end arrives, if that is free.
    fn insert_vertex(&mut self) -> bool {
        let mut vertex = self.ends[self.rng.usize(..self.ends.len())];
        for _ in 0..self.rng.u32(1..=MAX_WALK) {
            let links = self.task.network.links(vertex);
            let link = links[self.rng.usize(..links.len())];
            if self.task.step(link) < BLOCKED {
                vertex = link.head;
            }
        }
        let is_free = !self.forest.holds(vertex);
        if is_free {
            self.forest.add(vertex);
            self.ends.push(vertex);
        }
        is_free
    }

    /// Labels some of a part's vertices, those nearest to an end, as the sources of a new search.
    fn begin_search(&mut self, end: VertexId) {
        self.searches += 1;
        self.queue.clear();
        self.sources.clear();
        self.sources.push(end);
        let source = Label { search: self.searches, distance: 0, back: None };
        self.labels[end.index()] = source;

        // The chance of a number falls with its square, so that far ends get their turn at little cost.
        let (wanted, mut next) = ((LEAST_SOURCES / (1.0 - self.rng.f64())) as usize, 0);
        while let Some(&vertex) = self.sources.get(next).filter(|_| self.sources.len() < wanted) {
            for link in self.forest.links(vertex) {
                if std::mem::replace(&mut self.labels[link.head.index()], source).search
                    != source.search
                {
                    self.sources.push(link.head);
                }
            }
            next += 1;
        }
    }

    /// Joins the part of an end to the nearest other, if that weighs about `room` at most. The salt
    /// picks for each edge by how much it is lighter.
    fn connect(
        &mut self,
        end: VertexId,
        room: Weight,
        (salt, most_noise): (u64, u64),
        meter: &mut Meter<'_>,
    ) -> bool {
        self.begin_search(end);
        let own = self.forest.root(end);
        let mut nearest: Option<(VertexId, Link)> = None;
        let mut cutoff = (room + 1).saturating_mul(FINENESS);
        let mut next = 0;
        loop {
            let (distance, tail) = match self.sources.get(next) {
                Some(&source) => (0, source),
                None => match self.queue.pop() {
                    Some(Reverse(entry)) if entry.0.saturating_add(self.lightest) < cutoff => entry,
                    _ => break,
                },
            };
            next += 1;
            if distance > self.labels[tail.index()].distance {
                continue;
            }
            let links = self.task.network.links(tail);
            meter.spend(6 + links.len() as u64);
            for &link in links {
                let is_held = self.forest.holds(link.head);
                let weight =
                    if is_held { self.task.edge_weight(link.edge) } else { self.task.step(link) };
                let factor = FINENESS - ((noise(link.edge.0.into(), salt) * most_noise) >> 8);
                let further = distance.saturating_add(weight.saturating_mul(factor));
                let label = &mut self.labels[link.head.index()];
                if weight >= BLOCKED
                    || further >= cutoff
                    || label.search == self.searches && label.distance <= further
                {
                    continue;
                }
                if !is_held {
                    *label = Label {
                        search: self.searches,
                        distance: further,
                        back: Some(Link { head: tail, ..link }),
                    };
                    self.queue.push(Reverse((further, link.head)));
                } else if self.forest.root(link.head) != own {
                    (cutoff, nearest) = (further, Some((tail, link)));
                }
            }
        }

        let Some((mut tail, mut link)) = nearest else { return false };
        while let Some(back) = self.labels[tail.index()].back {
            self.forest.add(tail);
            self.forest.join(tail, link);
            (tail, link) = (back.head, Link { head: tail, ..back });
        }
        self.forest.join(tail, link);
        true
    }
}
