//! A short rectilinear Steiner tree in the plane, blind to congestion: batched greedy triple
//! contraction (Kahng, Mandoiu and Zelikovsky, 2003). It takes quadratic time, so large nets are
//! divided into [subnets](super::subnets) first.

/// Triples are tried among a point and this many of its nearest.
const NEIGHBOURS: usize = 6;
const MAX_ROUNDS: usize = 6;

pub type Gcell = [i32; 2];

/// Points in the order in which Prim's algorithm joins them, with reused buffers.
#[derive(Clone, Debug, Default)]
pub struct Topology {
    /// The pins, then Steiner points.
    pub points: Vec<Gcell>,
    /// `(point, parent)`, each parent before its children. Point 0 is the root.
    pub order: Vec<(usize, usize)>,
    /// For each pair of points, the longest edge between them in the tree: its length and child.
    longest: Vec<(i32, u32)>,
    triples: Vec<(i32, Gcell, [u32; 2])>,
}

fn distance(a: Gcell, b: Gcell) -> i32 {
    (a[0] - b[0]).abs() + (a[1] - b[1]).abs()
}

impl Topology {
    pub fn build(&mut self, pins: impl IntoIterator<Item = Gcell>) {
        self.points.clear();
        self.points.extend(pins);
        let pins = self.points.len();
        self.span();
        for _ in 0..if pins > 2 { MAX_ROUNDS } else { 0 } {
            if !self.add_steiner_points() {
                break;
            }
            self.span();
            while self.drop_idle_points(pins) {
                self.span();
            }
        }
    }

    fn span(&mut self) {
        let points = &self.points;
        let mut outside: Vec<_> = (1..points.len()).map(|point| (i32::MAX, point, 0)).collect();
        let mut last = 0;
        self.order.clear();
        while !outside.is_empty() {
            let mut nearest = (i32::MAX, 0);
            for (position, (length, point, parent)) in outside.iter_mut().enumerate() {
                let direct = distance(points[*point], points[last]);
                if direct < *length {
                    (*length, *parent) = (direct, last);
                }
                nearest = nearest.min((*length, position));
            }
            let (_, point, parent) = outside.swap_remove(nearest.1);
            self.order.push((point, parent));
            last = point;
        }
    }

    /// Joining three points through their median saves the two longest edges between them. Takes
    /// the best triples that save different edges; returns whether there were any.
    fn add_steiner_points(&mut self) -> bool {
        let (points, count) = (&self.points, self.points.len());
        self.longest.clear();
        self.longest.resize(count * count, (0, 0));
        for (position, &(point, parent)) in self.order.iter().enumerate() {
            let own = (distance(points[point], points[parent]), point as u32);
            for earlier in self.order[..position].iter().map(|&(earlier, _)| earlier).chain([0]) {
                let longest = self.longest[parent * count + earlier].max(own);
                (self.longest[point * count + earlier], self.longest[earlier * count + point]) =
                    (longest, longest);
            }
        }
        self.triples.clear();
        let mut near = Vec::with_capacity(count);
        for a in 0..count {
            near.clear();
            near.extend(
                (0..count).filter(|&b| b != a).map(|b| (distance(points[a], points[b]), b)),
            );
            if near.len() > NEIGHBOURS {
                near.select_nth_unstable(NEIGHBOURS);
                near.truncate(NEIGHBOURS);
            }
            for (i, &(ab, b)) in near.iter().enumerate() {
                for &(ac, c) in &near[..i] {
                    let [x, y, z] = [a * count + b, a * count + c, b * count + c]
                        .map(|pair| self.longest[pair]);
                    let saved = [x.max(y).max(z), x.min(y).min(z)];
                    let gain =
                        saved[0].0 + saved[1].0 - (ab + ac + distance(points[b], points[c])) / 2;
                    if gain > 0 {
                        let median = |axis: usize| {
                            let [a, b, c] = [a, b, c].map(|point| points[point][axis]);
                            a.max(b).min(a.min(b).max(c))
                        };
                        self.triples.push((
                            -gain,
                            [median(0), median(1)],
                            saved.map(|(_, edge)| edge),
                        ));
                    }
                }
            }
        }
        self.triples.sort_unstable();
        let mut taken = vec![false; count];
        for &(_, median, edges) in &self.triples {
            if edges.iter().all(|&edge| !taken[edge as usize]) && !self.points.contains(&median) {
                edges.iter().for_each(|&edge| taken[edge as usize] = true);
                self.points.push(median);
            }
        }
        self.points.len() > count
    }

    /// Removes the Steiner points where the tree does not branch; returns whether there were any.
    fn drop_idle_points(&mut self, pins: usize) -> bool {
        let mut children = vec![0; self.points.len()];
        self.order.iter().for_each(|&(_, parent)| children[parent] += 1);
        let mut keep =
            children.iter().enumerate().map(|(point, &children)| point < pins || children > 1);
        self.points.retain(|_| keep.next() == Some(true));
        self.points.len() < children.len()
    }
}
