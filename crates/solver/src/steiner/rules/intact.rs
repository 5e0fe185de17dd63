//! Recognises the edges that are a legal tree as they stand. On a design most are, and that takes far less
//! to see than [assembling](super::assembly) a tree and finding its limits on paths.

use steinerpack_model::{EdgeId, Instance, Net, Tree};

use crate::steiner::subgraph::Subgraph;

/// One thread's buffers.
#[derive(Clone, Debug, Default)]
pub struct IntactTrees {
    subgraph: Subgraph,
    /// By vertex: the cost of the path from the driver, and whether it is a leaf that no pin has taken.
    reached: Vec<Option<(u64, bool)>>,
    open: Vec<usize>,
}

impl IntactTrees {
    /// The tree of some sorted edges that are open to a net, if they are one, no pin could be met with
    /// fewer, and all paths are plainly short enough. `None` says nothing.
    pub fn tree(&mut self, instance: &Instance, net: &Net, edges: &[EdgeId]) -> Option<Tree> {
        let (rules, graph) =
            (net.rules.as_ref().filter(|rules| rules.fixed.is_empty())?, instance.graph());
        let Self { subgraph, reached, open } = self;
        subgraph.build(graph, &[], edges);
        (subgraph.vertices().len() == edges.len() + 1).then_some(())?;
        let on_tree =
            |pin: usize| rules.pins[pin].iter().filter_map(|&point| subgraph.number(point));

        reached.clear();
        reached.resize(edges.len() + 1, None);
        let driver = on_tree(0).next()?;
        let (mut count, mut free_leaves) = (0, 0);
        reached[driver] = Some((0, false));
        open.push(driver);
        while let Some(vertex) = open.pop() {
            let (depth, mut degree) = (reached[vertex].map_or(0, |it| it.0), 0);
            for link in subgraph.links(vertex) {
                degree += 1;
                if reached[link.head].is_none() {
                    let step = if rules.max_stretch.is_some() { graph.steps(link.edge) } else { 0 };
                    reached[link.head] = Some((depth + step, false));
                    open.push(link.head);
                }
            }
            reached[vertex] = Some((depth, degree == 1));
            (count, free_leaves) = (count + 1, free_leaves + usize::from(degree == 1));
        }
        (count == reached.len()).then_some(())?;

        // Only a pin that the tree meets nowhere else can be the reason for a leaf.
        let (mut pins, limits) = (Vec::new(), instance.least_path_limits(net));
        pins.reserve_exact(if rules.names_pins { rules.pins.len() } else { 0 });
        for (pin, limit) in limits.enumerate() {
            let vertex = if pin == 0 {
                driver
            } else {
                on_tree(pin).min_by_key(|&vertex| reached[vertex])?
            };
            let (depth, is_free_leaf) = reached[vertex].as_mut()?;
            (*depth <= limit).then_some(())?;
            if on_tree(pin).nth(1).is_none() {
                free_leaves -= usize::from(std::mem::take(is_free_leaf));
            }
            pins.extend(rules.names_pins.then_some(subgraph.vertices()[vertex]));
        }
        (free_leaves == 0).then(|| Tree { edges: edges.into(), pins: pins.into() })
    }
}
