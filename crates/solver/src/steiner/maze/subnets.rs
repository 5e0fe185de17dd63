//! Cuts a net of many pins into subnets of a few, which are routed like ordinary nets.
//!
//! Neighbouring subnets share one terminal, so whatever trees they get, together they join the net.
//! That makes the work on a clock net linear in its pins, and lets all threads share it.

use steinerpack_model::{EdgeId, Net, VertexId};

use crate::steiner::geometry::Geometry;
use crate::steiner::heuristic::spanning::spanning_tree;
use crate::steiner::network::Network;

/// A net with more terminals than this is routed as subnets.
pub const LARGE_NET: usize = 40;
/// A subnet is closed once it has this many terminals. The range lets the cuts move from one
/// division to the next, so that no vertex stays a terminal for long.
const SUBNET_TERMINALS: std::ops::Range<usize> = 12..23;

pub fn is_large(net: &Net) -> bool {
    net.groups().nth(LARGE_NET).is_some()
}

/// A part of a net.
#[derive(Clone, Debug, Default)]
pub struct Subnet {
    /// The net's pins in this part, and the vertices that it shares with other parts.
    pub terminals: Vec<VertexId>,
    /// Sorted, and empty until it is routed.
    pub tree: Vec<EdgeId>,
}

/// A vertex of a rooted tree. In a list of them, parents come first and the root is at 0.
#[derive(Clone, Copy, Debug)]
pub struct TreeVertex {
    pub vertex: VertexId,
    pub parent: usize,
    /// To the parent, if the tree is routed.
    pub edge: Option<EdgeId>,
    pub terminal: bool,
}

/// The subnets of a net that has no tree yet, along a spanning tree of its pins.
pub fn of_terminals(geometry: &Geometry, terminals: &[VertexId]) -> Vec<Subnet> {
    let gcells: Vec<_> = terminals
        .iter()
        .map(|&terminal| geometry.point(terminal))
        .map(|[x, y, _]| [x, y])
        .collect();
    let links = Network::new(terminals.len(), spanning_tree(&gcells));
    let root = TreeVertex { vertex: VertexId(0), parent: 0, edge: None, terminal: true };
    let (mut tree, mut next) = (vec![root], 0);
    while let Some(&TreeVertex { vertex, parent, .. }) = tree.get(next) {
        let above = tree[parent].vertex;
        let children = links.links(vertex).iter().filter(|link| link.head != above);
        tree.extend(children.map(|link| TreeVertex { vertex: link.head, parent: next, ..root }));
        next += 1;
    }
    tree.iter_mut().for_each(|pin| pin.vertex = terminals[pin.vertex.index()]);
    divide(&tree, SUBNET_TERMINALS.end)
}

/// The subnets of a routed tree. Each `turn` puts the cuts elsewhere.
pub fn of_tree(tree: &[TreeVertex], turn: usize) -> Vec<Subnet> {
    divide(tree, SUBNET_TERMINALS.start + 7 * turn % SUBNET_TERMINALS.len())
}

fn divide(tree: &[TreeVertex], size: usize) -> Vec<Subnet> {
    // From the leaves up, count the terminals below each vertex that are in no subnet yet.
    let mut open: Vec<_> = tree.iter().map(|vertex| usize::from(vertex.terminal)).collect();
    let mut is_cut = vec![false; tree.len()];
    for (position, vertex) in tree.iter().enumerate().skip(1).rev() {
        is_cut[position] = open[position] >= size;
        open[vertex.parent] += if is_cut[position] { 1 } else { open[position] };
    }

    // From the root down, each cut starts the subnet of its children.
    let starting_at =
        |vertex: &TreeVertex| Subnet { terminals: vec![vertex.vertex], tree: Vec::new() };
    let (mut subnets, mut below) = (vec![starting_at(&tree[0])], vec![0; tree.len()]);
    for (position, vertex) in tree.iter().enumerate().skip(1) {
        below[position] = below[vertex.parent];
        let subnet = &mut subnets[below[position]];
        subnet.tree.extend(vertex.edge);
        if vertex.terminal || is_cut[position] {
            subnet.terminals.push(vertex.vertex);
        }
        if is_cut[position] {
            below[position] = subnets.len();
            subnets.push(starting_at(vertex));
        }
    }
    subnets.iter_mut().for_each(|subnet| subnet.tree.sort_unstable());
    subnets
}
