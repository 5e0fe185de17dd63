//! Reroutes the part of a tree that lies in a window of the grid, and keeps the rest.
//!
//! That is several times as quick as a new tree, and does not undo what the net has settled with its
//! neighbours elsewhere.

use petgraph::unionfind::UnionFind;
use steinerpack_model::{EdgeId, Meter, VertexId};

use super::noise;
use crate::steiner::geometry::{BoundingBox, Geometry};
use crate::steiner::network::EdgeEnds;
use crate::steiner::prune::Pruner;
use crate::steiner::queue::RadixQueue;
use crate::steiner::task::{BLOCKED, SteinerTask, Task, Weight};

/// The gcells within `radius` of a vertex along both axes, on all layers.
#[derive(Clone, Copy, Debug)]
pub struct Window {
    pub centre: VertexId,
    pub radius: i32,
    /// Picks a little noise for each edge, which breaks ties.
    pub salt: u64,
}

/// That noise is up to this part of the lightest wire.
const NOISE_DIVISOR: Weight = 10;

#[derive(Clone, Copy, Default)]
struct Label {
    /// The search that set the next three.
    search: u32,
    is_scanned: bool,
    distance: Weight,
    edge: EdgeId,
    /// Its position among the kept vertices, if that holds this vertex.
    position: u32,
}

/// One thread's buffers.
#[derive(Clone, Default)]
pub struct WindowRerouter {
    labels: Vec<Label>,
    searches: u32,
    /// The vertices outside the window, the terminals, and then those of the new paths; each with its part.
    kept: Vec<(VertexId, u32)>,
    edges: Vec<EdgeId>,
    queue: RadixQueue,
    pruner: Pruner,
}

/// Where a part that is not joined yet lies, if it holds a terminal.
type Parts = Vec<Option<BoundingBox>>;
/// The part of all that is joined.
const JOINED: u32 = u32::MAX;

impl WindowRerouter {
    /// The sorted edges of the new tree, under weights of at least `scale` times the geometry's. `None` if
    /// the solve was interrupted, or blocked edges part the net.
    pub fn reroute(
        &mut self,
        task: Task<'_>,
        (geometry, scale): (&Geometry, Weight),
        (tree, window): (&[EdgeId], Window),
        meter: &mut Meter<'_>,
    ) -> Option<Vec<EdgeId>> {
        meter.spend(8 * tree.len() as u64);
        let mut parts = self.rip_up(task, geometry, tree, window);

        // They are joined from the centre outwards.
        let (centre, mut order) = (geometry.point(window.centre), Vec::new());
        for (part, area) in
            parts.iter().enumerate().filter_map(|(part, area)| Some((part, (*area)?)))
        {
            order.push((
                area.gap(centre, 0) + area.gap(centre, 1),
                noise(part as u64, window.salt),
                part,
            ));
        }
        order.sort_unstable();
        self.join(order.first()?.2 as u32, &mut parts);
        for (.., part) in order {
            while let Some(aim) = parts[part] {
                let reached =
                    self.connect(task, (geometry, scale), (aim, &parts), window.salt, meter)?;
                self.join(reached, &mut parts);
            }
        }
        self.pruner.prune(task.network, task.terminals, &self.edges)
    }

    fn position(&self, vertex: VertexId) -> Option<usize> {
        let position = self.labels[vertex.index()].position as usize;
        self.kept.get(position).is_some_and(|kept| kept.0 == vertex).then_some(position)
    }

    fn keep(&mut self, vertex: VertexId, part: u32) -> usize {
        self.position(vertex).unwrap_or_else(|| {
            self.labels[vertex.index()].position = self.kept.len() as u32;
            self.kept.push((vertex, part));
            self.kept.len() - 1
        })
    }

    /// Keeps those parts of the tree outside the window that hold a terminal.
    fn rip_up(
        &mut self,
        task: Task<'_>,
        geometry: &Geometry,
        tree: &[EdgeId],
        window: Window,
    ) -> Parts {
        self.labels.resize(self.labels.len().max(task.vertex_count()), Label::default());
        self.kept.clear();
        task.terminals.iter().for_each(|&terminal| _ = self.keep(terminal, 0));
        let centre = geometry.point(window.centre);
        let is_outside = |end: &VertexId| {
            let [x, y, _] = geometry.point(*end);
            (x - centre[0]).abs().max((y - centre[1]).abs()) > window.radius
        };

        let mut edges = std::mem::take(&mut self.edges);
        edges.clear();
        edges.extend(tree.iter().filter(|&&edge| task.ends(edge).iter().all(is_outside)));
        let mut sets = UnionFind::new(task.terminals.len() + 2 * edges.len());
        for &edge in &edges {
            let [a, b] = task.ends(edge).map(|end| self.keep(end, 0));
            sets.union(a, b);
        }

        let mut parts = vec![None; self.kept.len()];
        for (position, (vertex, part)) in self.kept.iter_mut().enumerate() {
            *part = sets.find_mut(position) as u32;
            let (area, is_terminal) = (&mut parts[*part as usize], position < task.terminals.len());
            *area = area
                .or(is_terminal.then_some(BoundingBox::EMPTY))
                .map(|area| area.with(geometry.point(*vertex)));
        }
        let part_of =
            |edge: EdgeId| self.position(task.ends(edge)[0]).map(|at| self.kept[at].1 as usize);
        edges.retain(|&edge| part_of(edge).is_some_and(|part| parts[part].is_some()));
        self.edges = edges;
        parts
    }

    fn join(&mut self, part: u32, parts: &mut Parts) {
        parts[part as usize] = None;
        self.kept.iter_mut().filter(|kept| kept.1 == part).for_each(|kept| kept.1 = JOINED);
    }

    /// A* from all that is joined, towards `aim`, until it meets any other part. Returns that.
    fn connect(
        &mut self,
        task: Task<'_>,
        (geometry, scale): (&Geometry, Weight),
        (aim, parts): (BoundingBox, &Parts),
        salt: u64,
        meter: &mut Meter<'_>,
    ) -> Option<u32> {
        self.searches = self.searches.checked_add(1).unwrap_or_else(|| {
            self.labels.iter_mut().for_each(|label| label.search = 0);
            1
        });
        let (future, search) = (geometry.towards(aim, scale), self.searches);
        let most_noise = (geometry.wire_step() * scale / NOISE_DIVISOR).min(1 << 40);
        self.queue.clear();
        meter.spend(2 * self.kept.len() as u64);
        for &(vertex, _) in self.kept.iter().filter(|kept| kept.1 == JOINED) {
            let label = &mut self.labels[vertex.index()];
            *label = Label { search, is_scanned: false, distance: 0, ..*label };
            self.queue.push(future(geometry.point(vertex)), vertex.0);
        }

        while let Some((_, tail)) = self.queue.pop().filter(|_| !meter.interrupted()) {
            let (tail, distance) = (VertexId(tail), self.labels[tail as usize].distance);
            let part = self.position(tail).map(|position| self.kept[position].1);
            if let Some(part) =
                part.filter(|&part| part != JOINED && parts[part as usize].is_some())
            {
                self.trace(task, tail);
                return Some(part);
            }
            if std::mem::replace(&mut self.labels[tail.index()].is_scanned, true) {
                continue;
            }
            meter.spend(8);
            for link in task.links(tail) {
                let further = distance
                    + task.step(link)
                    + ((noise(link.edge.0.into(), salt) * most_noise) >> 8);
                let label = &mut self.labels[link.head.index()];
                if further < if label.search == search { label.distance } else { BLOCKED } {
                    *label = Label {
                        search,
                        is_scanned: false,
                        distance: further,
                        edge: link.edge,
                        ..*label
                    };
                    self.queue.push(further + future(geometry.point(link.head)), link.head.0);
                }
            }
        }
        None
    }

    /// Adds the path by which the search has come to a vertex.
    fn trace(&mut self, task: Task<'_>, mut vertex: VertexId) {
        loop {
            let edge = self.labels[vertex.index()].edge;
            self.edges.push(edge);
            vertex = task.other_end(edge, vertex);
            let known = self.kept.len();
            let position = self.keep(vertex, JOINED);
            if std::mem::replace(&mut self.kept[position].1, JOINED) == JOINED && position < known {
                return;
            }
        }
    }
}
