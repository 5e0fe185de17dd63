//! The shortest-path heuristic of Takahashi and Matsuyama (1980).

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::{BLOCKED, Task, Tree, Weight};
use crate::model::{EdgeId, Link, Meter, VertexId};

#[derive(Clone, Copy, Debug)]
struct Mark {
    distance: Weight,
    parent: EdgeId,
    wanted: bool,
    in_tree: bool,
}

const UNSEEN: Mark = Mark { distance: BLOCKED, parent: EdgeId(0), wanted: false, in_tree: false };

/// Reused buffers, all clear between calls.
#[derive(Clone, Debug, Default)]
pub struct Grower {
    marks: Vec<Mark>,
    touched: Vec<VertexId>,
    /// Distance in the high bits and vertex in the low, for one comparison.
    heap: BinaryHeap<Reverse<u128>>,
}

impl Grower {
    /// Grows a tree from `root` by joining the nearest terminal again and again. One search serves
    /// all of them: each new path becomes a source. `step` steers the search; the tree's weight
    /// is the task's.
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
            && let Some(Reverse(entry)) = self.heap.pop()
        {
            let (distance, tail) = ((entry >> 32) as Weight, VertexId(entry as u32));
            let mark = self.marks[tail.index()];
            if distance > mark.distance {
                continue;
            }
            if mark.wanted && !mark.in_tree {
                missing -= self.join_path(task, tail, &mut tree);
                continue;
            }
            let links = task.network.links(tail);
            meter.spend(2 * links.len() as u64);
            for &link in links {
                let further = distance + step(tail, link);
                let head = &mut self.marks[link.head.index()];
                if further < head.distance {
                    if head.distance == BLOCKED {
                        self.touched.push(link.head);
                    }
                    (head.distance, head.parent) = (further, link.edge);
                    self.heap.push(Reverse(u128::from(further) << 32 | u128::from(link.head.0)));
                }
            }
        }
        self.heap.clear();
        self.touched.drain(..).for_each(|vertex| self.marks[vertex.index()] = UNSEEN);
        tree.edges.sort_unstable();
        (missing == 0).then_some(tree)
    }

    fn join(&mut self, vertex: VertexId) {
        let mark = &mut self.marks[vertex.index()];
        (mark.distance, mark.in_tree) = (0, true);
        self.heap.push(Reverse(u128::from(vertex.0)));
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
