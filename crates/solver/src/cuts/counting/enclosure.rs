//! Terminals that edges without a track shut in, as under a macro. Such a cut has any shape.

use steinerpack_model::VertexId;

use crate::core::problem::Problem;

/// Vertices that some net has to leave, though every edge that leaves them has capacity 0.
pub fn find_enclosure(problem: &Problem<'_>) -> Option<Vec<VertexId>> {
    let (instance, graph) = (problem.instance, problem.graph);
    instance.resources().edge_capacity_range().filter(|&[least, _]| least == 0)?;
    let component =
        graph.components(|edge| instance.edge_capacity(edge) != Some(0)).into_labeling();

    // A fixed wire may lead out, which the bound on what is overdrawn sees.
    let sides = instance.nets().iter().filter(|net| net.fixed().is_empty()).find_map(|net| {
        let mut sides = net.terminals.iter().map(|terminal| component[terminal.index()]);
        let first = sides.next()?;
        Some([first, sides.find(|&side| side != first)?])
    })?;
    let members =
        |side: u32| (0..).map(VertexId).zip(&component).filter(move |(_, own)| **own == side);
    let smaller = sides.into_iter().min_by_key(|&side| members(side).count())?;
    Some(members(smaller).map(|(vertex, _)| vertex).collect())
}
