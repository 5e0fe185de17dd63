//! Terminals that edges without a track shut in, as under a macro. Such a cut has any shape.

use crate::model::VertexId;
use crate::packing::problem::Problem;

/// Vertices that some net has to leave, though every edge that leaves them has capacity 0.
pub fn find(problem: &Problem<'_>) -> Option<Vec<VertexId>> {
    let (instance, network) = (problem.instance, &problem.network);
    let edges = instance.graph().edges();
    edges.iter().find(|edge| edge.capacity == Some(0))?;
    let (_, component) = network.components(|edge| edges[edge.index()].capacity != Some(0));
    let sides = instance.nets().iter().find_map(|net| {
        let mut sides = net.terminals.iter().map(|terminal| component[terminal.index()]);
        let first = sides.next()?;
        Some([first, sides.find(|&side| side != first)?])
    })?;
    let members = |side| network.vertices().filter(|v| component[v.index()] == side).collect();
    sides.map(members).into_iter().min_by_key(Vec::len)
}
