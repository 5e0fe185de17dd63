//! The shortest-path heuristic of Takahashi and Matsuyama (1980).

use steinerpack_model::{EdgeId, Link, Meter, VertexId};

use super::coarse_queue::CoarseQueue;
use crate::steiner::buffer::Buffer;
use crate::steiner::task::{BLOCKED, SteinerTask, Weight, WeightedTree};

#[derive(Clone, Copy, Debug)]
struct Mark {
    distance: Weight,
    parent: EdgeId,
    wanted: bool,
    in_tree: bool,
    /// Whether its links have been relaxed at this distance.
    scanned: bool,
}

const UNSEEN: Mark =
    Mark { distance: BLOCKED, parent: EdgeId(0), wanted: false, in_tree: false, scanned: false };

impl Default for Mark {
    fn default() -> Self {
        UNSEEN
    }
}

/// Reused buffers, all clear between calls.
#[derive(Clone, Debug, Default)]
pub struct ShortestPathHeuristic<const PAGED: bool> {
    marks: Buffer<Mark, PAGED>,
    touched: Vec<VertexId>,
    /// The terminals that have been reached and are not yet in the tree.
    reached: Vec<VertexId>,
    queue: CoarseQueue,
}

impl<const PAGED: bool> ShortestPathHeuristic<PAGED> {
    /// Grows a tree from `root` by joining the nearest terminal again and again. One search serves
    /// all of them: each new path becomes a source. `step` steers the search; the tree's weight
    /// is the task's. `None` if there is no tree, or the solve was interrupted.
    pub fn grow(
        &mut self,
        task: impl SteinerTask,
        root: VertexId,
        meter: &mut Meter<'_>,
        step: impl Fn(VertexId, Link) -> Weight,
    ) -> Option<WeightedTree> {
        self.want(task, task.terminals().iter().copied());
        let (mut tree, mut missing) = (WeightedTree::default(), task.terminals().len() - 1);
        self.join(root);
        while missing > 0
            && let Some(terminal) = self.nearest(task, meter, &step)
        {
            missing -= self.join_path(task, terminal, &mut tree);
        }
        self.clear();
        tree.edges.sort_unstable();
        (missing == 0).then_some(tree)
    }

    /// The edges of such a tree that holds a vertex of each group. It starts from the group at
    /// position `start`; if that has several vertices, from the vertex of another that is nearest.
    pub fn grow_groups(
        &mut self,
        task: impl SteinerTask,
        groups: &[&[VertexId]],
        start: usize,
        meter: &mut Meter<'_>,
        step: impl Fn(VertexId, Link) -> Weight,
    ) -> Option<Vec<EdgeId>> {
        let mut roots = groups[start].to_vec();
        roots.retain(|&point| task.vertex_weight(point) < BLOCKED);
        loop {
            let known = roots.len();
            let edges = self.grow_from(task, (groups, start), &mut roots, meter, &step);
            if edges.is_some() || roots.len() == known || meter.interrupted() {
                return edges;
            }
        }
    }

    /// One try from some vertices of the start group. If it fails, those in the component that it has
    /// searched are taken off `roots`.
    fn grow_from(
        &mut self,
        task: impl SteinerTask,
        (groups, start): (&[&[VertexId]], usize),
        roots: &mut Vec<VertexId>,
        meter: &mut Meter<'_>,
        step: &impl Fn(VertexId, Link) -> Weight,
    ) -> Option<Vec<EdgeId>> {
        let mut members: Vec<_> = (groups.iter().enumerate())
            .flat_map(|(group, points)| points.iter().map(move |&point| (point, group)))
            .collect();
        members.sort_unstable();
        let groups_at = |vertex: VertexId| {
            let from = &members[members.partition_point(|member| member.0 < vertex)..];
            from.iter().take_while(move |member| member.0 == vertex).map(|member| member.1)
        };

        let mut root = *roots.first()?;
        if roots.len() > 1 && groups.len() > 1 {
            self.want(
                task,
                members.iter().filter(|member| member.1 != start).map(|member| member.0),
            );
            let shared = roots.iter().find(|point| self.marks[point.index()].wanted);
            roots.iter().for_each(|&point| self.join(point));
            let nearest = shared.copied().or_else(|| self.nearest(task, meter, step));
            self.touched.extend(&*roots);
            self.clear();
            root = nearest?;
        }

        self.want(task, members.iter().map(|member| member.0));
        self.join(root);
        let (mut tree, mut joined) = (WeightedTree::default(), vec![root]);
        let (mut reached, mut missing) = (vec![false; groups.len()], groups.len());
        loop {
            for group in joined.drain(..).flat_map(groups_at) {
                if !std::mem::replace(&mut reached[group], true) {
                    missing -= 1;
                    for &point in groups[group] {
                        self.marks[point.index()].wanted =
                            groups_at(point).any(|other| !reached[other]);
                    }
                }
            }
            let Some(next) = (missing > 0).then(|| self.nearest(task, meter, step)).flatten()
            else {
                break;
            };
            let known = tree.edges.len();
            self.join_path(task, next, &mut tree);
            joined = task.ends_of(&tree.edges[known..]);
        }
        roots.retain(|root| self.marks[root.index()].distance == UNSEEN.distance);
        self.clear();
        (missing == 0).then_some(tree.edges)
    }

    fn want(&mut self, task: impl SteinerTask, vertices: impl Iterator<Item = VertexId>) {
        self.marks.prepare(task.vertex_count());
        for vertex in vertices {
            self.marks[vertex.index()].wanted = true;
            self.touched.push(vertex);
        }
    }

    fn clear(&mut self) {
        self.queue.clear();
        self.reached.clear();
        self.touched.drain(..).for_each(|vertex| self.marks[vertex.index()] = UNSEEN);
    }

    /// Goes on searching until it is clear which terminal is nearest to the tree.
    fn nearest(
        &mut self,
        task: impl SteinerTask,
        meter: &mut Meter<'_>,
        step: &impl Fn(VertexId, Link) -> Weight,
    ) -> Option<VertexId> {
        self.reached.retain(|terminal| {
            let mark = &self.marks[terminal.index()];
            mark.wanted && !mark.in_tree
        });
        let distances = self.reached.iter().map(|terminal| self.marks[terminal.index()].distance);
        let mut limit = CoarseQueue::bucket(distances.fold(BLOCKED, Weight::min));
        meter.spend(self.reached.len() as u64);
        while let Some(tail) = self.queue.pop(limit).map(VertexId) {
            let mark = &mut self.marks[tail.index()];
            if std::mem::replace(&mut mark.scanned, true) {
                continue;
            }
            let (distance, links) = (mark.distance, task.links(tail));
            meter.spend(2 * links.len() as u64);
            if meter.interrupted() {
                return None;
            }
            for link in links {
                let further = distance + step(tail, link);
                if further < self.marks[link.head.index()].distance {
                    let head = &mut self.marks[link.head.index()];
                    let bucket = CoarseQueue::bucket(further);
                    if head.distance == BLOCKED {
                        self.touched.push(link.head);
                    }
                    if head.wanted {
                        limit = limit.min(bucket);
                        self.reached.extend((head.distance == BLOCKED).then_some(link.head));
                    }
                    (head.distance, head.parent, head.scanned) = (further, link.edge, false);
                    self.queue.push(bucket, link.head.0);
                }
            }
        }
        self.reached.iter().copied().min_by_key(|terminal| self.marks[terminal.index()].distance)
    }

    fn join(&mut self, vertex: VertexId) {
        let mark = &mut self.marks[vertex.index()];
        (mark.distance, mark.in_tree, mark.scanned) = (0, true, false);
        self.queue.push(0, vertex.0);
    }

    /// Adds the path from `vertex` back to the tree; returns how many terminals lie on it.
    fn join_path(
        &mut self,
        task: impl SteinerTask,
        mut vertex: VertexId,
        tree: &mut WeightedTree,
    ) -> usize {
        let mut terminals = 0;
        while let Mark { in_tree: false, parent, wanted, .. } = self.marks[vertex.index()] {
            terminals += usize::from(wanted);
            tree.edges.push(parent);
            tree.weight += task.step(Link { head: vertex, edge: parent });
            self.join(vertex);
            vertex = task.other_end(parent, vertex);
        }
        terminals
    }
}
