//! Builds a tree on a grid, and improves one by local search: a key path, which runs between
//! terminals or branch points, is exchanged, or a branch point moves with its three key paths.

use std::borrow::Cow;
use std::ops::Range;

use steinerpack_model::{EdgeId, Meter, Net, Tree, VIA, VertexId, limits};

use super::cost_view::{CostView, GridWeights};
use super::layer_assignment::LayerAssigner;
use super::pattern::Pattern;
use super::search::Maze;
use super::subnets::{LARGE_NET, Subnet, TreeVertex, of_tree};
use super::window::GridPoint;
use crate::steiner::geometry::{BoundingBox, Geometry};
use crate::steiner::heuristic::topology::Topology;
use crate::steiner::network::EdgeEnds;
use crate::steiner::prune::Pruner;
use crate::steiner::subgraph::Subgraph;
use crate::steiner::task::{BLOCKED, Weight};

/// New paths may start this far, plus the length of the old ones, from where those ran.
const MARGIN: i32 = 2;
const MAX_MARGIN: i32 = 12;
/// Old paths that weigh more than their length add half of the detour, in steps, that this pays for.
const MAX_DETOUR: Weight = 1 << 24;

/// A vertex of the tree. They are kept in preorder, so a subtree is a range.
#[derive(Clone, Copy, Debug)]
struct RootedVertex {
    vertex: VertexId,
    parent: u32,
    /// The edge to the parent.
    edge: EdgeId,
    /// The end of the subtree.
    end: u32,
    children: u32,
    terminal: bool,
}

/// One thread's buffers.
#[derive(Clone, Debug, Default)]
pub struct TreeRerouter {
    maze: Maze,
    /// For grids of more and more layers.
    assigners: (LayerAssigner<2>, LayerAssigner<12>, LayerAssigner<{ limits::LAYERS }>),
    topology: Topology,
    pruner: Pruner,
    nodes: Vec<RootedVertex>,
    subgraph: Subgraph,
    /// By vertex of the subgraph, its node.
    position: Vec<u32>,
    /// Moves that have been tried, by their vertex and whether they were stars.
    tried: Vec<(VertexId, bool)>,
    /// By node.
    points: Vec<GridPoint>,
    sets: [Vec<GridPoint>; 3],
    fresh: Vec<EdgeId>,
}

/// Which moves local search tries.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Moves {
    /// A key path is exchanged.
    Paths,
    /// Branch points move too, which takes several times as long.
    PathsAndStars,
}

/// A tree to be improved.
pub struct Candidate<'c> {
    /// The tree holds them all. They change as pins move to other access points.
    pub terminals: Cow<'c, [VertexId]>,
    /// The access points of the first few terminals.
    pub access: &'c [Vec<VertexId>],
    pub edges: &'c [EdgeId],
}

impl<'c> Candidate<'c> {
    pub fn new(terminals: &'c [VertexId], edges: &'c [EdgeId]) -> Self {
        Self { terminals: terminals.into(), access: &[], edges }
    }

    /// A legal tree of a whole net.
    pub fn of_net(net: &'c Net, Tree { edges, pins }: &'c Tree) -> Self {
        match net.rules.as_ref().filter(|rules| rules.names_pins) {
            Some(rules) => {
                let fixed = rules.fixed_vertices.iter().map(|&(vertex, _)| vertex);
                Self {
                    terminals: pins.iter().copied().chain(fixed).collect(),
                    access: &rules.pins,
                    edges,
                }
            }
            None => Self::new(net.held(), edges),
        }
    }

    /// The position of the terminal at a vertex, if it is the only one there and may move.
    fn movable(&self, vertex: VertexId) -> Option<usize> {
        self.access.first()?;
        let mut here = (0..self.terminals.len()).filter(|&at| self.terminals[at] == vertex);
        here.next()
            .filter(|&at| here.next().is_none() && self.access.get(at).is_some_and(|p| p.len() > 1))
    }
}

impl TreeRerouter {
    /// Gives a pattern its lightest routes, through a view for new edges and one for those that it has.
    /// Returns false if missing edges block them all.
    pub fn route_pattern<W: GridWeights>(
        &mut self,
        pattern: &mut Pattern,
        views: &[CostView<'_, W>; 2],
    ) -> bool {
        match views[0].geometry.runs.len() {
            ..=2 => self.assigners.0.route(pattern, views),
            3..=12 => self.assigners.1.route(pattern, views),
            _ => self.assigners.2.route(pattern, views),
        }
    }

    /// Cuts a tree into subnets. Each `turn` cuts it elsewhere.
    pub fn divide(
        &mut self,
        geometry: &Geometry,
        tree: &Candidate<'_>,
        turn: usize,
        meter: &mut Meter<'_>,
    ) -> Vec<Subnet> {
        self.index(geometry, &tree.terminals, tree.edges, meter);
        let rooted =
            self.nodes.iter().map(|&RootedVertex { vertex, parent, edge, terminal, .. }| {
                TreeVertex { vertex, parent: parent as usize, edge: Some(edge), terminal }
            });
        of_tree(&rooted.collect::<Vec<_>>(), turn)
    }

    /// Lays out a short tree in the plane and joins its points one by one to what is there. `None` if the
    /// solve was interrupted or the terminals cannot be connected.
    pub fn build_by_maze(
        &mut self,
        view: &CostView<'_, impl GridWeights>,
        terminals: &[VertexId],
        meter: &mut Meter<'_>,
    ) -> Option<Vec<EdgeId>> {
        let geometry = view.geometry;
        self.topology.build(
            terminals.iter().map(|&terminal| geometry.point(terminal)).map(|[x, y, _]| [x, y]),
        );
        self.maze.fence = None;
        let root = geometry.point(terminals[0]);
        let (mut anchors, mut joined) = (vec![root; self.topology.points.len()], vec![root]);
        self.fresh.clear();
        for &(point, parent) in &self.topology.order {
            let ([x, y], sources) = (self.topology.points[point], &mut self.sets[0]);
            sources.clear();
            match terminals.get(point) {
                Some(&terminal) => sources.push(geometry.point(terminal)),
                None => sources.extend((0..geometry.grid.layers as i32).map(|z| [x, y, z])),
            }
            let goal = (BoundingBox::around([anchors[parent]]), joined.iter().copied());
            let known = self.fresh.len();
            // A Steiner point may lie on an obstacle; its children then head for its parent.
            anchors[point] = self
                .maze
                .path(view, sources, goal, BLOCKED, &mut self.fresh, meter)
                .map_or(anchors[parent], |[source, _]| source);
            let ends = self.fresh[known..].iter().flat_map(|&edge| geometry.ends(edge));
            joined.extend(ends.map(|end| geometry.point(end)));
        }
        self.pruner.prune(geometry, terminals, &self.fresh)
    }

    /// [`TreeRerouter::improve`] for a net of any size. A large one is improved subnet by subnet with
    /// its pins where they are, and each `turn` divides it differently.
    pub fn improve_any(
        &mut self,
        view: &CostView<'_, impl GridWeights>,
        tree: Candidate<'_>,
        suspect: impl Fn(EdgeId) -> bool,
        (moves, turn): (Moves, usize),
        meter: &mut Meter<'_>,
    ) -> Option<Vec<EdgeId>> {
        if tree.terminals.len() <= LARGE_NET {
            return self.improve(view, tree, suspect, moves, meter);
        }

        let (mut edges, mut changed) = (Vec::with_capacity(tree.edges.len()), false);
        for subnet in self.divide(view.geometry, &tree, turn, meter) {
            let better = self.improve(
                view,
                Candidate::new(&subnet.terminals, &subnet.tree),
                &suspect,
                moves,
                meter,
            );
            changed |= better.is_some();
            edges.extend(better.unwrap_or(subnet.tree));
        }
        changed.then(|| self.pruner.prune(view.geometry, &tree.terminals, &edges))?
    }

    /// A lighter tree, sorted, if trying each move once that would remove a `suspect` edge finds one.
    pub fn improve(
        &mut self,
        view: &CostView<'_, impl GridWeights>,
        mut tree: Candidate<'_>,
        suspect: impl Fn(EdgeId) -> bool,
        moves: Moves,
        meter: &mut Meter<'_>,
    ) -> Option<Vec<EdgeId>> {
        self.index(view.geometry, &tree.terminals, tree.edges, meter);
        self.tried.clear();
        let kinds = if moves == Moves::Paths { 1 } else { 2 };

        // All paths come before the first star, and a success starts both over.
        let (mut better, mut next) = (None, 1);
        while next < kinds * self.nodes.len() && !meter.interrupted() {
            let star = next >= self.nodes.len();
            let node = if star { next - self.nodes.len() } else { next };
            next += 1;
            let Some(paths) = self.paths_of(node, star) else { continue };
            let attempt = (self.nodes[node].vertex, star);
            let suspected =
                paths.iter().flat_map(Range::clone).any(|node| suspect(self.nodes[node].edge));
            if !suspected || self.tried.contains(&attempt) {
                continue;
            }

            self.tried.push(attempt);
            if self.reconnect(view, &mut tree, &paths[..if star { 3 } else { 1 }], meter) {
                let kept = (1..self.nodes.len())
                    .filter(|node| !paths.iter().any(|path| path.contains(node)));
                self.fresh.extend(kept.map(|node| self.nodes[node].edge));
                let edges = self.pruner.prune(view.geometry, &tree.terminals, &self.fresh);
                debug_assert!(edges.is_some(), "a move leaves the terminals connected");
                let edges = edges?;
                self.index(view.geometry, &tree.terminals, &edges, meter);
                (better, next) = (Some(edges), 1);
            }
        }
        better
    }

    /// Roots a tree at its first terminal, and lists its vertices in preorder.
    fn index(
        &mut self,
        geometry: &Geometry,
        terminals: &[VertexId],
        tree: &[EdgeId],
        meter: &mut Meter<'_>,
    ) {
        meter.spend(10 + 5 * tree.len() as u64);
        self.points.clear();
        self.nodes.clear();
        self.subgraph.build(geometry, terminals, tree);
        self.position.clear();
        self.position.resize(self.subgraph.vertices().len(), u32::MAX);

        let mut open = vec![(0, 0, EdgeId(0))];
        while let Some((number, parent, edge)) = open.pop() {
            let (position, known) = (self.nodes.len() as u32, open.len());
            self.position[number] = position;
            for link in self.subgraph.links(number) {
                if self.position[link.head] == u32::MAX {
                    open.push((link.head, position, link.edge));
                }
            }
            let (vertex, children) =
                (self.subgraph.vertices()[number], (open.len() - known) as u32);
            self.nodes.push(RootedVertex {
                vertex,
                parent,
                edge,
                end: position + 1,
                children,
                terminal: false,
            });
        }
        debug_assert_eq!(self.nodes.len(), tree.len() + 1, "the edges are one tree");

        for node in (1..self.nodes.len()).rev() {
            let RootedVertex { parent, end, .. } = self.nodes[node];
            self.nodes[parent as usize].end = self.nodes[parent as usize].end.max(end);
        }
        for number in terminals.iter().filter_map(|&terminal| self.subgraph.number(terminal)) {
            self.nodes[self.position[number] as usize].terminal = true;
        }
    }

    fn is_key(&self, node: usize) -> bool {
        self.nodes[node].terminal || self.nodes[node].children != 1
    }

    /// The key paths that a move at a node removes, as the nodes whose edges they are: the path
    /// above it and, for a star, the two below. `None` if there is no such move there.
    fn paths_of(&self, node: usize, star: bool) -> Option<[Range<usize>; 3]> {
        let RootedVertex { terminal, children, .. } = self.nodes[node];
        if node == 0 || !self.is_key(node) || star && (terminal || children != 2) {
            return None;
        }
        let top = (1..=node).rev().find(|&node| self.is_key(self.nodes[node].parent as usize))?;
        let below = |child: usize| {
            Some(child..(child..self.nodes.len()).find(|&node| self.is_key(node))? + 1)
        };
        Some(match star {
            true => [top..node + 1, below(node + 1)?, below(self.nodes[node + 1].end as usize)?],
            false => [top..node + 1, 0..0, 0..0],
        })
    }

    /// Looks for a lighter way to join the parts that `paths` leave, and puts it in `fresh`.
    fn reconnect(
        &mut self,
        view: &CostView<'_, impl GridWeights>,
        tree: &mut Candidate<'_>,
        paths: &[Range<usize>],
        meter: &mut Meter<'_>,
    ) -> bool {
        let nodes = &self.nodes;
        if self.points.is_empty() {
            self.points.extend(nodes.iter().map(|node| view.geometry.point(node.vertex)));
        }
        let points = &self.points;
        let mut weights = [0; 3];
        for (weight, path) in weights.iter_mut().zip(paths) {
            *weight = view.total(nodes[path.clone()].iter().map(|node| node.edge));
            for node in path.clone().skip(1) {
                let (here, before) = (node - 1, nodes[node - 1].parent as usize);
                let [before, here, after] = [before, here, node].map(|at| points[at]);
                if before[VIA] != here[VIA] && here[VIA] != after[VIA] {
                    *weight += view.passing_weight(here, true);
                }
            }
        }
        let cutoff = weights.iter().sum::<Weight>().min(BLOCKED);

        let (top, removed) = (nodes[paths[0].start], || paths.iter().flat_map(Range::clone));
        let area =
            BoundingBox::around(removed().chain([top.parent as usize]).map(|node| points[node]));
        let (length, step) = (removed().count(), view.geometry.wire_step() * view.scale);
        let detour = (cutoff / step.max(1)).saturating_sub(length as Weight).min(MAX_DETOUR);
        let margin =
            ((MARGIN + length as i32).min(MAX_MARGIN) + detour as i32 / 2).min(view.margin);
        let (low, high) =
            (area.low.map(|at| at - view.margin), area.high.map(|at| at + view.margin));
        self.maze.fence = Some(BoundingBox { low, high });
        let subtree = |path: &Range<usize>| path.end - 1..nodes[path.end - 1].end as usize;
        let cut_off = paths[0].start..top.end as usize;
        let parts = match paths {
            [_, left, right] => [subtree(left), subtree(right)],
            _ => [subtree(&paths[0]), 0..0],
        };
        // In preorder, the part with the root lies on both sides of what is cut off.
        let points_of = |part: usize| match part {
            0 => points[..cut_off.start].iter().chain(&points[cut_off.end..]),
            _ => points[parts[part - 1].clone()].iter().chain(&[]),
        };
        meter.spend(10 + nodes.len() as u64 / 2);
        for (part, set) in self.sets.iter_mut().enumerate() {
            let is_near =
                |&&point: &&GridPoint| area.gap(point, 0).max(area.gap(point, 1)) <= margin;
            set.clear();
            points_of(part).filter(is_near).for_each(|&point| set.push(point));
        }

        self.fresh.clear();
        if paths.len() == 3 {
            // No exchange has shortened these key paths, so no two parts are closer than the
            // heavier of their paths.
            let others = [(1, 2), (0, 2), (0, 1)].map(|(a, b)| weights[a].max(weights[b]));
            return self.maze.star(view, (&self.sets, others), cutoff, &mut self.fresh, meter);
        }

        // A part that is one pin may be met at any of its access points.
        let leaves = [
            Some(0).filter(|_| cut_off == (1..nodes.len())),
            Some(parts[0].start).filter(|_| parts[0].len() == 1),
        ];
        let movable = leaves.map(|leaf| tree.movable(nodes[leaf?].vertex));
        for (set, pin) in self.sets.iter_mut().zip(movable) {
            let access = pin.into_iter().flat_map(|pin| &tree.access[pin]);
            set.extend(access.map(|&point| view.geometry.point(point)));
        }

        let from = usize::from(self.sets[1].len() < self.sets[0].len());
        let (sources, near_goals) = (&self.sets[from], &self.sets[1 - from]);
        let access = if movable[1 - from].is_some() { &near_goals[..] } else { &[] };
        let goals = points_of(1 - from).chain(access).copied();
        let goal = (BoundingBox::around(near_goals.iter().copied()), goals);
        let Some(ends) = self.maze.path(view, sources, goal, cutoff, &mut self.fresh, meter) else {
            return false;
        };
        for (pin, end) in [movable[from], movable[1 - from]].into_iter().zip(ends) {
            if let Some((pin, vertex)) = pin.zip(view.geometry.grid.vertex(end.map(|at| at as u32)))
            {
                tree.terminals.to_mut()[pin] = vertex;
            }
        }
        true
    }
}
