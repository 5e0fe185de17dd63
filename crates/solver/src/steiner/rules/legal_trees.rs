//! The heuristic and the exact method for a net with rules. Every tree that they return is legal.

use steinerpack_model::certificate::Step;
use steinerpack_model::{EdgeId, Instance, Meter, Net, Tree, VertexId};

use super::assembly::Assembly;
use super::pin_search::{MAX_MEMBERS, PinSearch, PinSearchResult};
use super::ruled_net::RuledNet;
use super::shortcuts::add_shortcuts;
use crate::steiner::exact::ascent::Cuts;
use crate::steiner::exact::hanan::HananGrid;
use crate::steiner::exact::solver::SteinerSolver;
use crate::steiner::geometry::Geometry;
use crate::steiner::maze::cost_view::{CostView, GridWeights};
use crate::steiner::task::{Answer, BLOCKED, Bound, SteinerTask, Weight, WeightedTree};

/// Up to this many groups, a Hanan grid is searched exactly.
const SEARCHED_GROUPS: usize = 3;
/// How much more than its weight an arc's reduced weight counts in a tree along the dual.
const REDUCED_WEIGHT: Weight = 3;

/// A legal tree that is made of `edges` as far as `max_stretch` allows, and of the fixed wires.
/// `None` if the edges do not join the pins, or no shortcut was found.
pub fn legalise(
    task: impl SteinerTask,
    ruled: RuledNet<'_>,
    edges: &[EdgeId],
    meter: &mut Meter<'_>,
) -> Option<WeightedTree> {
    meter.spend(20 * (edges.len() + ruled.rules.fixed.len() + ruled.rules.pins.len()) as u64);
    let mut assembly = Assembly::new(ruled, edges, &[]);
    assembly.best_tree(task).or_else(|| {
        ruled.limits.first()?;
        // An access point on the tree needs the fewest new wires.
        let mut drivers: Vec<_> = ruled.rules.pins[0].iter().zip(0..).collect();
        drivers.sort_by_key(|&(_, number)| assembly.subgraph.links(number).next().is_none());
        drivers.into_iter().find_map(|(&driver, _)| {
            let edges = add_shortcuts(task, ruled, driver, edges, meter)?;
            Assembly::new(ruled, &edges, &[]).best_tree(task)
        })
    })
}

/// A tree by shortest paths, from the group at position `start` modulo their number.
pub fn legal_heuristic<const PAGED: bool>(
    solver: &mut SteinerSolver<PAGED>,
    task: impl SteinerTask,
    ruled: RuledNet<'_>,
    start: usize,
    meter: &mut Meter<'_>,
) -> Option<WeightedTree> {
    let groups: Vec<_> = ruled.net.groups().collect();
    // The first group is a terminal if there is any. Other starts may lie in a closed pocket.
    let edges = [start % groups.len(), 0].into_iter().find_map(|start| {
        solver
            .shortest_paths
            .grow_groups(task, &groups, start, meter, |_, link| task.step(link) + 1)
    })?;
    legalise(task, ruled, &edges, meter)
}

/// Some legal tree. The heuristic can fail where fixed wires or a choice of the driver's access point
/// meet a `max_stretch`, and then the search decides.
pub fn any_legal_tree<const PAGED: bool>(
    solver: &mut SteinerSolver<PAGED>,
    task: impl SteinerTask,
    ruled: RuledNet<'_>,
    meter: &mut Meter<'_>,
) -> Option<WeightedTree> {
    legal_heuristic(solver, task, ruled, 0, meter)
        .or_else(|| search(task, ruled, None, BLOCKED, meter)?.tree)
}

/// What is tried for a net with rules.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PinEffort {
    /// A bound that ignores `max_stretch`, and no search.
    BoundOnly,
    /// That bound, and a tree along the arcs that its dual ascent has saturated.
    Ascent,
    /// That bound and a heuristic tree, and the search if they differ.
    Full,
    /// The search at once, which is quickest for a few pins on a grid.
    SearchOnly,
}

/// The lightest legal tree below `cutoff`, as far as the meter and the net's size allow. `relaxed`
/// solves the task for its terminals alone. `geometry` comes with what a step of cost weighs at least.
pub fn legal_exact<const PAGED: bool, T: SteinerTask>(
    solver: &mut SteinerSolver<PAGED>,
    (task, ruled): (T, RuledNet<'_>),
    geometry: Option<(&Geometry, Weight)>,
    (cutoff, effort): (Weight, PinEffort),
    meter: &mut Meter<'_>,
    relaxed: impl FnOnce(&mut SteinerSolver<PAGED>, &mut Meter<'_>) -> Answer,
) -> Answer {
    let (mut tree, mut bound) = if ruled.net.has_choices() && effort == PinEffort::SearchOnly {
        solver.log.clear();
        (None, Bound::default())
    } else if ruled.net.has_choices() {
        solver.log.clear();
        let groups: Vec<_> = ruled.net.groups().collect();
        let bound = ascend_pins(solver, task, &groups, meter);
        let open = bound.0 < cutoff && !meter.exhausted();
        let tree = open.then(|| match effort {
            PinEffort::BoundOnly => None,
            PinEffort::Ascent => along_dual(solver, task, ruled, &groups, meter),
            _ => legal_heuristic(solver, task, ruled, 0, meter),
        });
        (tree.flatten(), bound)
    } else {
        let Answer { tree, bound } = relaxed(solver, meter);
        // With neither choices nor limits, legalising only adds wires that weigh nothing.
        let tree = tree.and_then(|tree| legalise(task, ruled, &tree.edges, meter));
        if ruled.limits.is_empty() {
            return Answer { tree, bound };
        }
        (tree, bound)
    };
    tree = tree.filter(|tree| tree.weight < cutoff);
    let upper = tree.as_ref().map_or(cutoff, |tree| tree.weight);

    let geometry = geometry.filter(|_| ruled.rules.fixed.is_empty());
    if bound.0 < upper
        && matches!(effort, PinEffort::Full | PinEffort::SearchOnly)
        && let Some(searched) = search(task, ruled, geometry, upper, meter)
    {
        tree = searched.tree.or(tree);
        if searched.bound > bound {
            bound = searched.bound;
            solver.log = vec![Step::SearchPins, Step::Done];
        }
    }
    debug_assert!(tree.as_ref().is_none_or(|tree| bound.0 <= tree.weight));
    Answer { tree, bound: bound.min(Bound(cutoff)) }
}

/// [`SteinerSolver::hanan_bound`] for a net with a choice of access points.
pub fn hanan_bound_on_pins(
    solver: &mut SteinerSolver,
    grid: &HananGrid,
    net: &Net,
    cutoff: Weight,
    meter: &mut Meter<'_>,
) -> Bound {
    let local = |point| grid.names.binary_search(point).ok().map(VertexId::new);
    let groups: Vec<Vec<_>> =
        net.groups().map(|group| group.iter().filter_map(local).collect()).collect();
    let groups: Vec<_> = groups.iter().map(Vec::as_slice).collect();
    meter.spend(2 * grid.names.len() as u64);

    solver.log = vec![Step::Hanan];
    if groups.len() > SEARCHED_GROUPS {
        return ascend_pins(solver, grid.task(), &groups, meter).min(Bound(cutoff));
    }
    solver.log.extend([Step::SearchPins, Step::Done]);
    PinSearch::new(grid.task(), &groups, None, None).run(cutoff, meter).bound
}

/// A tree by shortest paths on which the reduced weights of the last ascent count most.
fn along_dual<const PAGED: bool>(
    solver: &mut SteinerSolver<PAGED>,
    task: impl SteinerTask,
    ruled: RuledNet<'_>,
    groups: &[&[VertexId]],
    meter: &mut Meter<'_>,
) -> Option<WeightedTree> {
    let SteinerSolver { dual, shortest_paths, .. } = solver;
    let step = |tail, link| {
        (task.step(link) + REDUCED_WEIGHT * dual.reduced(task, tail, link) + 1).min(BLOCKED)
    };
    let root = (0..groups.len()).min_by_key(|&group| groups[group].len())?;
    legalise(task, ruled, &shortest_paths.grow_groups(task, groups, root, meter, step)?, meter)
}

/// Dual ascent from the smallest group, which is appended to the log.
fn ascend_pins<const PAGED: bool>(
    solver: &mut SteinerSolver<PAGED>,
    task: impl SteinerTask,
    groups: &[&[VertexId]],
    meter: &mut Meter<'_>,
) -> Bound {
    let usable = |group: &&[VertexId]| {
        group.iter().copied().filter(|&v| task.vertex_weight(v) < BLOCKED).collect()
    };
    let groups: Vec<Vec<_>> = groups.iter().map(usable).collect();
    let root = (0..groups.len()).min_by_key(|&group| groups[group].len()).unwrap_or(0);
    // The ascent takes its last group for the root.
    let position = |index: usize| (index + root + 1) % groups.len();

    let (mut bound, mut turns) = (BLOCKED, Vec::new());
    if !groups[root].is_empty() {
        solver.dual.ascend_groups(
            task,
            groups.len(),
            |index| &groups[position(index)],
            Cuts::Dropped,
            meter,
        );
        bound = solver.dual.bound;
        turns.extend(
            solver.dual.turns.iter().map(|&(index, n)| (position(index as usize) as u32, n)),
        );
    }
    solver.log.extend([Step::AscendPins { root: root as u32, turns }, Step::Done]);
    Bound(bound)
}

/// `None` for a net with too many pins.
fn search(
    task: impl SteinerTask,
    ruled: RuledNet<'_>,
    geometry: Option<(&Geometry, Weight)>,
    cutoff: Weight,
    meter: &mut Meter<'_>,
) -> Option<Answer> {
    let stretch = Some(ruled).filter(|ruled| !ruled.limits.is_empty());
    let pins: Vec<_> = match stretch {
        Some(_) => ruled.rules.pins.iter().map(Vec::as_slice).collect(),
        None => ruled.net.groups().collect(),
    };
    let search = Some(PinSearch::new(task, &pins, stretch, geometry));
    let PinSearchResult { arcs, bound } =
        search.filter(|search| search.members() <= MAX_MEMBERS)?.run(cutoff, meter);

    let tree = arcs.and_then(|(edges, tails)| {
        // Without limits the search has started from another group than the driver's.
        let tree = Assembly::new(ruled, &edges, if stretch.is_some() { &tails } else { &[] })
            .best_tree(task);
        debug_assert!(
            tree.as_ref().is_some_and(|tree| tree.weight == bound.0),
            "{tree:?} {bound:?}"
        );
        tree
    });
    Some(Answer { tree, bound })
}

/// The legal tree that the sorted edges from a local search make. For most nets they are one already.
pub fn legal_on_grid<'a>(
    view: CostView<'a, impl GridWeights>,
    (instance, net): (&Instance, &'a Net),
    edges: Vec<EdgeId>,
    meter: &mut Meter<'_>,
) -> Option<Tree> {
    if !RuledNet::applies(net) {
        return Some(edges.into());
    }
    let ruled = RuledNet::new(instance, net, meter)?;
    legalise(view.task(&net.terminals), ruled, &edges, meter).map(WeightedTree::into_tree)
}
