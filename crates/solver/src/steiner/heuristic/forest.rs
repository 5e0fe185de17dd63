//! Parts of a Steiner tree that can be cut and joined in place, and put back as they were.
//!
//! Each part is rooted anywhere, so a change takes time in proportion to its depth and not to its size.

use steinerpack_model::{EdgeId, Link, VertexId};

use crate::steiner::network::EdgeEnds;
use crate::steiner::task::{SteinerTask, Task, Weight};

#[derive(Clone, Copy, Default)]
struct Node {
    parent: Option<Link>,
    degree: u32,
    is_member: bool,
    is_terminal: bool,
}

pub struct Forest<'t> {
    task: Task<'t>,
    nodes: Vec<Node>,
    pub weight: Weight,
    /// The vertices that have changed since the last commit, as they were, and the weight then.
    journal: Vec<(VertexId, Node)>,
    committed: Weight,
    /// By vertex: the root of its part, and the version of the forest in which that was found.
    roots: Vec<(VertexId, u64)>,
    version: u64,
    /// The parents that have been followed, for the caller to book as work.
    pub steps: u64,
}

impl<'t> Forest<'t> {
    /// Of one tree that joins the task's terminals.
    pub fn new(task: Task<'t>, edges: &[EdgeId]) -> Self {
        let vertices = task.vertex_count();
        let mut forest = Self {
            task,
            nodes: vec![Node::default(); vertices],
            weight: 0,
            journal: Vec::new(),
            committed: 0,
            roots: vec![(VertexId(0), 0); vertices],
            version: 1,
            steps: (vertices + task.edge_id_count()) as u64,
        };
        for terminal in task.terminals {
            forest.nodes[terminal.index()].is_terminal = true;
        }
        let mut is_unused = vec![false; task.edge_id_count()];
        edges.iter().for_each(|edge| is_unused[edge.index()] = true);

        let mut open = vec![task.terminals[0]];
        forest.add(open[0]);
        while let Some(head) = open.pop() {
            for &Link { head: child, edge } in task.network.links(head) {
                if std::mem::take(&mut is_unused[edge.index()]) && !forest.holds(child) {
                    forest.add(child);
                    forest.join(child, Link { head, edge });
                    open.push(child);
                }
            }
        }
        forest.commit();
        forest
    }

    #[inline]
    pub fn holds(&self, vertex: VertexId) -> bool {
        self.nodes[vertex.index()].is_member
    }

    #[inline]
    pub fn degree(&self, vertex: VertexId) -> u32 {
        self.nodes[vertex.index()].degree
    }

    #[inline]
    pub fn parent(&self, vertex: VertexId) -> Option<Link> {
        self.nodes[vertex.index()].parent
    }

    /// The forest's own links at a vertex.
    pub fn links(&self, vertex: VertexId) -> impl Iterator<Item = Link> {
        let node = self.nodes[vertex.index()];
        let children = self
            .task
            .network
            .links(vertex)
            .iter()
            .copied()
            .filter(|link| self.parent(link.head).is_some_and(|up| up.edge == link.edge));
        node.parent.into_iter().chain(children).take(node.degree as usize)
    }

    pub fn edges(&self) -> impl Iterator<Item = EdgeId> {
        self.nodes.iter().filter_map(|node| Some(node.parent?.edge))
    }

    #[inline]
    fn change(&mut self, vertex: VertexId) -> &mut Node {
        self.journal.push((vertex, self.nodes[vertex.index()]));
        self.version += 1;
        &mut self.nodes[vertex.index()]
    }

    /// Makes a vertex that is not in the forest a part of its own.
    pub fn add(&mut self, vertex: VertexId) {
        debug_assert!(!self.holds(vertex));
        self.change(vertex).is_member = true;
        self.weight += self.task.vertex_weight(vertex);
    }

    /// Joins two parts by an edge. The work is the depth of `tail`.
    pub fn join(&mut self, tail: VertexId, link: Link) {
        self.change(link.head).degree += 1;
        self.change(tail).degree += 1;
        self.weight += self.task.edge_weight(link.edge);

        self.make_root(tail);
        self.change(tail).parent = Some(link);
    }

    /// Turns the way from a vertex to its root round.
    pub fn make_root(&mut self, mut vertex: VertexId) {
        let mut up = None;
        while let Some(old) = std::mem::replace(&mut self.change(vertex).parent, up) {
            (vertex, up) = (old.head, Some(Link { head: vertex, edge: old.edge }));
            self.steps += 1;
        }
    }

    /// An edge of the heaviest key path among the first few on the way to the root, and what that weighs.
    pub fn heaviest_key_path(
        &mut self,
        mut vertex: VertexId,
        paths: usize,
    ) -> Option<(EdgeId, Weight)> {
        let (mut heaviest, mut weight, mut left) = (None, 0, paths);
        while let Some(up) = self.parent(vertex).filter(|_| left > 0) {
            let above = self.nodes[up.head.index()];
            (vertex, weight) = (up.head, weight + self.task.edge_weight(up.edge));
            self.steps += 2;
            if !above.is_terminal && above.degree == 2 && above.parent.is_some() {
                weight += self.task.vertex_weight(vertex);
                continue;
            }
            if heaviest.is_none_or(|(_, most)| weight > most) {
                heaviest = Some((up.edge, weight));
            }
            (weight, left) = (0, left - 1);
        }
        heaviest
    }

    pub fn cut(&mut self, edge: EdgeId) {
        for end in self.task.ends(edge) {
            let node = self.change(end);
            node.degree -= 1;
            node.parent.take_if(|up| up.edge == edge);
        }
        self.weight -= self.task.edge_weight(edge);
    }

    /// Removes a leaf that is no terminal, and so on. Returns the vertex at which that stops.
    pub fn trim(&mut self, mut vertex: VertexId) -> VertexId {
        while let Node { degree: 1, is_terminal: false, .. } = self.nodes[vertex.index()] {
            let Some(link) = self.links(vertex).next() else { break };
            self.cut(link.edge);
            self.change(vertex).is_member = false;
            self.weight -= self.task.vertex_weight(vertex);
            self.steps += 4;
            vertex = link.head;
        }
        vertex
    }

    /// Is the same for all vertices of a part, until the forest changes.
    pub fn root(&mut self, vertex: VertexId) -> VertexId {
        let mut top = vertex;
        let root = loop {
            match (self.roots[top.index()], self.parent(top)) {
                ((root, version), _) if version == self.version => break root,
                (_, Some(up)) => top = up.head,
                (_, None) => break top,
            }
        };
        let mut below = vertex;
        while let Some(up) = self.parent(below).filter(|_| below != top) {
            self.roots[below.index()] = (root, self.version);
            self.steps += 1;
            below = up.head;
        }
        root
    }

    pub fn commit(&mut self) {
        self.journal.clear();
        self.committed = self.weight;
    }

    /// Goes back to the last commit.
    pub fn undo(&mut self) {
        for (vertex, node) in self.journal.drain(..).rev() {
            self.nodes[vertex.index()] = node;
        }
        self.version += 1;
        self.weight = self.committed;
    }
}
