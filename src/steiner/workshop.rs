//! Builds a tree on a grid, and improves one by local search: a key path, which runs between
//! terminals or branch points, is exchanged, or a branch point moves with its three key paths.

use std::ops::Range;

use super::geometry::Bounds;
use super::grid_edges::{GridWeights, Terrain};
use super::maze::{Maze, Point};
use super::pattern::PatternRouter;
use super::subnets::{self, LARGE_NET, Subnet, TreeVertex};
use super::tidy::Tidier;
use super::topology::Topology;
use super::{BLOCKED, Network, Weight};
use crate::model::{EdgeId, Meter, VertexId};

const ABSENT: u32 = u32::MAX;
/// New paths may start this far, plus the length of the old ones, from where those ran.
const MARGIN: i32 = 2;
const MAX_MARGIN: i32 = 12;
/// Old paths that weigh more than their length add half of the detour, in steps, that this pays for.
const MAX_DETOUR: Weight = 1 << 24;

/// A vertex of the tree. They are kept in preorder, so a subtree is a range.
#[derive(Clone, Copy, Debug)]
struct Knot {
    vertex: VertexId,
    parent: u32,
    /// The edge to the parent.
    edge: EdgeId,
    /// The end of the subtree.
    end: u32,
    children: u32,
    terminal: bool,
}

/// One thread's buffers, all clear between calls.
#[derive(Clone, Debug, Default)]
pub struct Workshop {
    maze: Maze,
    patterns: PatternRouter,
    topology: Topology,
    tidier: Tidier,
    knots: Vec<Knot>,
    /// By vertex.
    position: Vec<u32>,
    in_tree: Vec<bool>,
    /// Moves that have been tried, by their vertex and whether they were stars.
    tried: Vec<(VertexId, bool)>,
    /// By knot.
    points: Vec<Point>,
    sets: [Vec<Point>; 3],
    fresh: Vec<EdgeId>,
}

impl Workshop {
    fn fit(&mut self, network: &Network) {
        self.position.resize(self.position.len().max(network.vertex_count()), ABSENT);
        self.in_tree.resize(self.in_tree.len().max(network.edge_count()), false);
    }

    /// The first tree of a net that is not large: by patterns or, where missing edges block those,
    /// by maze routing. `None` if the solve was interrupted or the terminals cannot be connected.
    pub fn build(
        &mut self,
        terrain: &Terrain<'_, impl GridWeights>,
        terminals: &[VertexId],
        meter: &mut Meter<'_>,
    ) -> Option<Vec<EdgeId>> {
        if !self.patterns.route(terrain, terminals, meter) {
            return self.build_by_maze(terrain, terminals, meter);
        }
        let mut edges = self.patterns.edges.clone();
        meter.spend(2 * edges.len() as u64);
        if self.patterns.overlaps() {
            return self.tidier.tidy(terrain.network, terminals, &edges);
        }
        // This sort makes use of the runs in which the wires come.
        edges.sort();
        Some(edges)
    }

    /// Cuts a tree into subnets. Each `turn` cuts it elsewhere.
    pub fn divide(
        &mut self,
        network: &Network,
        (terminals, tree): (&[VertexId], &[EdgeId]),
        turn: usize,
        meter: &mut Meter<'_>,
    ) -> Vec<Subnet> {
        self.fit(network);
        self.index(network, terminals, tree, meter);
        let rooted = self.knots.iter().map(|&Knot { vertex, parent, edge, terminal, .. }| {
            TreeVertex { vertex, parent: parent as usize, edge: Some(edge), terminal }
        });
        let subnets = subnets::of_tree(&rooted.collect::<Vec<_>>(), turn);
        self.clear();
        subnets
    }

    /// The tree that a net's subnets make together, without what they have twice.
    pub fn unite(
        &mut self,
        network: &Network,
        terminals: &[VertexId],
        edges: &[EdgeId],
    ) -> Option<Vec<EdgeId>> {
        self.tidier.tidy(network, terminals, edges)
    }

    /// Lays out a short tree in the plane and joins its points one by one to what is there.
    fn build_by_maze(
        &mut self,
        terrain: &Terrain<'_, impl GridWeights>,
        terminals: &[VertexId],
        meter: &mut Meter<'_>,
    ) -> Option<Vec<EdgeId>> {
        let (network, geometry) = (terrain.network, terrain.geometry);
        self.topology.build(
            terminals.iter().map(|&terminal| geometry.point(terminal)).map(|[x, y, _]| [x, y]),
        );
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
            let goal = (Bounds::around([anchors[parent]]), joined.iter().copied());
            let known = self.fresh.len();
            // A Steiner point may lie on an obstacle; its children then head for its parent.
            anchors[point] = self
                .maze
                .path(terrain, sources, goal, BLOCKED, &mut self.fresh, meter)
                .unwrap_or(anchors[parent]);
            let ends = self.fresh[known..].iter().flat_map(|&edge| network.ends(edge));
            joined.extend(ends.map(|end| geometry.point(end)));
        }
        self.tidier.tidy(network, terminals, &self.fresh)
    }

    /// [`Workshop::improve`] for a net of any size. A large one is improved subnet
    /// by subnet, and each `turn` divides it differently.
    pub fn improve_any(
        &mut self,
        terrain: &Terrain<'_, impl GridWeights>,
        (terminals, tree): (&[VertexId], &[EdgeId]),
        suspect: impl Fn(EdgeId) -> bool,
        (turn, stars): (usize, bool),
        meter: &mut Meter<'_>,
    ) -> Option<Vec<EdgeId>> {
        if terminals.len() <= LARGE_NET {
            return self.improve(terrain, (terminals, tree), suspect, stars, meter);
        }
        let (mut edges, mut changed) = (Vec::with_capacity(tree.len()), false);
        for Subnet { terminals, tree } in
            self.divide(terrain.network, (terminals, tree), turn, meter)
        {
            let better = self.improve(terrain, (&terminals, &tree), &suspect, stars, meter);
            changed |= better.is_some();
            edges.extend(better.unwrap_or(tree));
        }
        changed.then(|| self.unite(terrain.network, terminals, &edges))?
    }

    /// A lighter tree, if trying each move once that would remove a `suspect` edge finds one.
    /// Moving branch points, with `stars`, takes several times as long as the rest.
    pub fn improve(
        &mut self,
        terrain: &Terrain<'_, impl GridWeights>,
        (terminals, tree): (&[VertexId], &[EdgeId]),
        suspect: impl Fn(EdgeId) -> bool,
        stars: bool,
        meter: &mut Meter<'_>,
    ) -> Option<Vec<EdgeId>> {
        self.fit(terrain.network);
        self.index(terrain.network, terminals, tree, meter);
        self.tried.clear();
        let (mut better, mut next) = (None, 1);
        while next < (1 + usize::from(stars)) * self.knots.len() && !meter.interrupted() {
            let (knot, star) = (next % self.knots.len(), next >= self.knots.len());
            next += 1;
            let Some(paths) = self.paths_of(knot, star) else { continue };
            let attempt = (self.knots[knot].vertex, star);
            let suspected =
                paths.iter().flat_map(Range::clone).any(|knot| suspect(self.knots[knot].edge));
            if !suspected || self.tried.contains(&attempt) {
                continue;
            }
            self.tried.push(attempt);
            if self.reconnect(terrain, &paths[..if star { 3 } else { 1 }], meter) {
                let kept = (1..self.knots.len())
                    .filter(|knot| !paths.iter().any(|path| path.contains(knot)));
                self.fresh.extend(kept.map(|knot| self.knots[knot].edge));
                let Some(tree) = self.tidier.tidy(terrain.network, terminals, &self.fresh) else {
                    break;
                };
                self.index(terrain.network, terminals, &tree, meter);
                (better, next) = (Some(tree), 1);
            }
        }
        self.clear();
        better
    }

    fn clear(&mut self) {
        self.points.clear();
        self.knots.drain(..).for_each(|knot| self.position[knot.vertex.index()] = ABSENT);
    }

    fn index(
        &mut self,
        network: &Network,
        terminals: &[VertexId],
        tree: &[EdgeId],
        meter: &mut Meter<'_>,
    ) {
        meter.spend(10 + 5 * tree.len() as u64);
        self.clear();
        tree.iter().for_each(|edge| self.in_tree[edge.index()] = true);
        let mut open = vec![(terminals[0], 0, EdgeId(0))];
        while let Some((vertex, parent, edge)) = open.pop() {
            let (position, known) = (self.knots.len() as u32, open.len());
            self.position[vertex.index()] = position;
            for link in network.links(vertex) {
                if std::mem::take(&mut self.in_tree[link.edge.index()]) {
                    open.push((link.head, position, link.edge));
                }
            }
            let children = (open.len() - known) as u32;
            self.knots.push(Knot {
                vertex,
                parent,
                edge,
                end: position + 1,
                children,
                terminal: false,
            });
        }
        for knot in (1..self.knots.len()).rev() {
            let Knot { parent, end, .. } = self.knots[knot];
            self.knots[parent as usize].end = self.knots[parent as usize].end.max(end);
        }
        terminals.iter().for_each(|terminal| {
            self.knots[self.position[terminal.index()] as usize].terminal = true
        });
    }

    fn is_key(&self, knot: usize) -> bool {
        self.knots[knot].terminal || self.knots[knot].children != 1
    }

    /// The key paths that a move at a knot removes, as the knots whose edges they are: the path
    /// above it and, for a star, the two below. `None` if there is no such move there.
    fn paths_of(&self, knot: usize, star: bool) -> Option<[Range<usize>; 3]> {
        let Knot { terminal, children, .. } = self.knots[knot];
        if knot == 0 || !self.is_key(knot) || star && (terminal || children != 2) {
            return None;
        }
        let top = (1..=knot).rev().find(|&knot| self.is_key(self.knots[knot].parent as usize))?;
        let below = |child: usize| {
            Some(child..(child..self.knots.len()).find(|&knot| self.is_key(knot))? + 1)
        };
        Some(match star {
            true => [top..knot + 1, below(knot + 1)?, below(self.knots[knot + 1].end as usize)?],
            false => [top..knot + 1, 0..0, 0..0],
        })
    }

    /// Looks for a lighter way to join the parts that `paths` leave, and puts it in `fresh`.
    fn reconnect(
        &mut self,
        terrain: &Terrain<'_, impl GridWeights>,
        paths: &[Range<usize>],
        meter: &mut Meter<'_>,
    ) -> bool {
        let knots = &self.knots;
        if self.points.is_empty() {
            self.points.extend(knots.iter().map(|knot| terrain.geometry.point(knot.vertex)));
        }
        let points = &self.points;
        let mut weights = [0; 3];
        for (weight, path) in weights.iter_mut().zip(paths) {
            let edges = knots[path.clone()].iter().map(|knot| terrain.weights.of_edge(knot.edge));
            *weight = edges.fold(0, |sum, edge| (sum + edge).min(BLOCKED));
        }
        let cutoff = weights.iter().sum::<Weight>().min(BLOCKED);

        let (top, removed) = (knots[paths[0].start], || paths.iter().flat_map(Range::clone));
        let area = Bounds::around(removed().chain([top.parent as usize]).map(|knot| points[knot]));
        let (length, step) = (removed().count(), terrain.geometry.wire_step() * terrain.scale);
        let detour = (cutoff / step.max(1)).saturating_sub(length as Weight).min(MAX_DETOUR);
        let margin = (MARGIN + length as i32).min(MAX_MARGIN) + detour as i32 / 2;
        let subtree = |path: &Range<usize>| path.end - 1..knots[path.end - 1].end as usize;
        let cut_off = paths[0].start..top.end as usize;
        let parts = match paths {
            [_, left, right] => [subtree(left), subtree(right)],
            _ => [subtree(&paths[0]), 0..0],
        };
        let part_of = |knot: usize| match parts.iter().position(|part| part.contains(&knot)) {
            Some(below) => Some(below + 1),
            None => (!cut_off.contains(&knot)).then_some(0),
        };
        self.sets.iter_mut().for_each(Vec::clear);
        meter.spend(10 + knots.len() as u64 / 2);
        for (knot, &point) in points.iter().enumerate() {
            if area.gap(point, 0).max(area.gap(point, 1)) <= margin
                && let Some(part) = part_of(knot)
            {
                self.sets[part].push(point);
            }
        }

        self.fresh.clear();
        if paths.len() == 3 {
            // No exchange has shortened these key paths, so no two parts are closer than the
            // heavier of their paths.
            let others = [(1, 2), (0, 2), (0, 1)].map(|(a, b)| weights[a].max(weights[b]));
            return self.maze.star(terrain, (&self.sets, others), cutoff, &mut self.fresh, meter);
        }
        let from = usize::from(self.sets[1].len() < self.sets[0].len());
        let goals = (0..knots.len()).filter(|&knot| part_of(knot) == Some(1 - from));
        let goal =
            (Bounds::around(self.sets[1 - from].iter().copied()), goals.map(|knot| points[knot]));
        self.maze.path(terrain, &self.sets[from], goal, cutoff, &mut self.fresh, meter).is_some()
    }
}
