//! The shortest-path heuristic of Takahashi and Matsuyama (1980).

use super::coarse_queue::CoarseQueue;
use super::{BLOCKED, Task, Tree, Weight};
use crate::model::{EdgeId, Link, Meter, VertexId};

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

/// Reused buffers, all clear between calls.
#[derive(Clone, Debug, Default)]
pub struct Grower {
    marks: Vec<Mark>,
    touched: Vec<VertexId>,
    /// The terminals that have been reached and are not yet in the tree.
    reached: Vec<VertexId>,
    queue: CoarseQueue,
}

impl Grower {
    /// Grows a tree from `root` by joining the nearest terminal again and again. One search serves
    /// all of them: each new path becomes a source. `step` steers the search; the tree's weight
    /// is the task's. `None` if there is no tree, or the solve was interrupted.
    pub fn grow(
        &mut self,
        task: Task<'_>,
        root: VertexId,
        meter: &mut Meter<'_>,
        step: impl Fn(VertexId, Link) -> Weight,
    ) -> Option<Tree> {
        self.marks.resize(self.marks.len().max(task.network.vertex_count()), UNSEEN);
        for &terminal in task.terminals {
            self.marks[terminal.index()].wanted = true;
            self.touched.push(terminal);
        }
        let (mut tree, mut missing) = (Tree::default(), task.terminals.len() - 1);
        self.join(root);
        while missing > 0
            && let Some(terminal) = self.nearest(task, meter, &step)
        {
            missing -= self.join_path(task, terminal, &mut tree);
        }
        self.queue.clear();
        self.reached.clear();
        self.touched.drain(..).for_each(|vertex| self.marks[vertex.index()] = UNSEEN);
        tree.edges.sort_unstable();
        (missing == 0).then_some(tree)
    }

    /// Goes on searching until it is clear which terminal is nearest to the tree.
    fn nearest(
        &mut self,
        task: Task<'_>,
        meter: &mut Meter<'_>,
        step: &impl Fn(VertexId, Link) -> Weight,
    ) -> Option<VertexId> {
        self.reached.retain(|terminal| !self.marks[terminal.index()].in_tree);
        let distances = self.reached.iter().map(|terminal| self.marks[terminal.index()].distance);
        let mut limit = CoarseQueue::bucket(distances.fold(BLOCKED, Weight::min));
        meter.spend(self.reached.len() as u64);
        while let Some(tail) = self.queue.pop(limit).map(VertexId) {
            let mark = &mut self.marks[tail.index()];
            if std::mem::replace(&mut mark.scanned, true) {
                continue;
            }
            let (distance, links) = (mark.distance, task.network.links(tail));
            meter.spend(2 * links.len() as u64);
            if meter.interrupted() {
                return None;
            }
            for &link in links {
                let further = distance + step(tail, link);
                let head = &mut self.marks[link.head.index()];
                if further < head.distance {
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
    fn join_path(&mut self, task: Task<'_>, mut vertex: VertexId, tree: &mut Tree) -> usize {
        let mut terminals = 0;
        while let Mark { in_tree: false, parent, wanted, .. } = self.marks[vertex.index()] {
            terminals += usize::from(wanted);
            tree.edges.push(parent);
            tree.weight += task.step(Link { head: vertex, edge: parent });
            self.join(vertex);
            vertex = task.network.other_end(parent, vertex);
        }
        terminals
    }
}
