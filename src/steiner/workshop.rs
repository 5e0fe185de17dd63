//! Builds a tree on a grid, and improves one by local search: a key path, which runs between
//! terminals or branch points, is exchanged, or a branch point moves with its three key paths.

use std::ops::Range;

use super::maze::{Maze, Terrain};
use super::tidy::Tidier;
use super::topology::Topology;
use super::{BLOCKED, Network, Weight};
use crate::model::{EdgeId, Meter, VertexId};

const ABSENT: u32 = u32::MAX;
/// New paths may start this far, plus the length of the old ones, from where those ran.
const MARGIN: i32 = 2;
const MAX_MARGIN: i32 = 12;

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
    topology: Topology,
    tidier: Tidier,
    knots: Vec<Knot>,
    /// By vertex.
    position: Vec<u32>,
    in_tree: Vec<bool>,
    /// Moves that have been tried, by their vertex and whether they were stars.
    tried: Vec<(VertexId, bool)>,
    sets: [Vec<VertexId>; 3],
    fresh: Vec<EdgeId>,
}

impl Workshop {
    fn fit(&mut self, network: &Network) {
        self.position.resize(self.position.len().max(network.vertex_count()), ABSENT);
        self.in_tree.resize(self.in_tree.len().max(network.edge_count()), false);
    }

    /// Lays out a short tree in the plane and joins its points one by one to what is there.
    /// `None` if the terminals cannot be connected.
    pub fn build(
        &mut self,
        terrain: &Terrain<'_, impl Fn(EdgeId) -> Weight>,
        terminals: &[VertexId],
        meter: &mut Meter<'_>,
    ) -> Option<Vec<EdgeId>> {
        let (network, geometry) = (terrain.network, terrain.geometry);
        self.fit(network);
        self.topology.build(
            terminals.iter().map(|&terminal| geometry.point(terminal)).map(|[x, y, _]| [x, y]),
        );
        meter.spend(4 * (terminals.len() * terminals.len()) as u64);
        let mut anchors = vec![terminals[0]; self.topology.points.len()];
        self.position[terminals[0].index()] = 0;
        self.fresh.clear();
        for &(point, parent) in &self.topology.order {
            let ([x, y], sources) = (self.topology.points[point], &mut self.sets[0]);
            sources.clear();
            match terminals.get(point) {
                Some(&terminal) => sources.push(terminal),
                None => sources.extend(
                    (0..geometry.grid.layers)
                        .filter_map(|z| geometry.grid.vertex([x as u32, y as u32, z])),
                ),
            }
            let goal = (geometry.bounds([anchors[parent]]), |vertex: VertexId| {
                self.position[vertex.index()] != ABSENT
            });
            let known = self.fresh.len();
            // A Steiner point may lie on an obstacle; its children then head for its parent.
            anchors[point] = self
                .maze
                .path(terrain, sources, goal, BLOCKED, &mut self.fresh, meter)
                .unwrap_or(anchors[parent]);
            self.fresh[known..]
                .iter()
                .flat_map(|&edge| network.ends(edge))
                .for_each(|end| self.position[end.index()] = 0);
        }
        let vertices = self.fresh.iter().flat_map(|&edge| network.ends(edge)).chain([terminals[0]]);
        vertices.for_each(|vertex| self.position[vertex.index()] = ABSENT);
        self.tidier.tidy(network, terminals, &self.fresh)
    }

    /// A lighter tree, if trying each move once that would remove a `suspect` edge finds one.
    /// Moving branch points, with `stars`, takes several times as long as the rest.
    pub fn improve(
        &mut self,
        terrain: &Terrain<'_, impl Fn(EdgeId) -> Weight>,
        (terminals, tree): (&[VertexId], &[EdgeId]),
        suspect: impl Fn(EdgeId) -> bool,
        stars: bool,
        meter: &mut Meter<'_>,
    ) -> Option<Vec<EdgeId>> {
        self.fit(terrain.network);
        self.index(terrain.network, terminals, tree, meter);
        self.tried.clear();
        let (mut better, mut next) = (None, 1);
        while next < (1 + usize::from(stars)) * self.knots.len() {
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
        terrain: &Terrain<'_, impl Fn(EdgeId) -> Weight>,
        paths: &[Range<usize>],
        meter: &mut Meter<'_>,
    ) -> bool {
        let (geometry, knots) = (terrain.geometry, &self.knots);
        let removed = || paths.iter().flat_map(|path| &knots[path.clone()]);
        let cutoff: Weight = removed()
            .map(|knot| (terrain.weight)(knot.edge))
            .fold(0, |sum, w| (sum + w).min(BLOCKED));
        let top = knots[paths[0].start];
        let area = geometry
            .bounds(removed().map(|knot| knot.vertex).chain([knots[top.parent as usize].vertex]));
        let margin = (MARGIN + removed().count() as i32).min(MAX_MARGIN);
        let subtree = |path: &Range<usize>| path.end - 1..knots[path.end - 1].end as usize;
        let cut_off = paths[0].start..top.end as usize;
        let parts = match paths {
            [_, left, right] => [subtree(left), subtree(right)],
            _ => [subtree(&paths[0]), 0..0],
        };
        let part_of = |knot: usize| match parts.iter().position(|part| part.contains(&knot)) {
            Some(below) => Some(below + 1),
            None => (!cut_off.contains(&knot) && knot < knots.len()).then_some(0),
        };
        self.sets.iter_mut().for_each(Vec::clear);
        meter.spend(10 + knots.len() as u64 / 2);
        for (position, knot) in knots.iter().enumerate() {
            let point = geometry.point(knot.vertex);
            if area.gap(point, 0).max(area.gap(point, 1)) <= margin
                && let Some(part) = part_of(position)
            {
                self.sets[part].push(knot.vertex);
            }
        }
        self.fresh.clear();
        if paths.len() == 3 {
            return self.maze.star(terrain, &self.sets, cutoff, &mut self.fresh, meter);
        }
        let from = usize::from(self.sets[1].len() < self.sets[0].len());
        let is_goal =
            |vertex: VertexId| part_of(self.position[vertex.index()] as usize) == Some(1 - from);
        let goal = (geometry.bounds(self.sets[1 - from].iter().copied()), is_goal);
        self.maze.path(terrain, &self.sets[from], goal, cutoff, &mut self.fresh, meter).is_some()
    }
}
