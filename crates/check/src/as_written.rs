//! The figures of wires that are no legal routing.

use steinerpack_model::{Cost, Instance, Measures, NetId, Tree, VertexId};

use super::routing::figures;
use super::{RoutedLoads, score};

/// A wire between neighbouring points of a grid that has no edge there, as against a layer's direction.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct TracklessStep {
    /// The lower first.
    pub ends: [VertexId; 2],
    pub net: NetId,
}

/// Every edge counts as often as it is written. As in the ISPD 2008 contest, a trackless step costs 1
/// and overflows a capacity of 0.
pub fn measure_as_written(
    instance: &Instance,
    trees: &[Tree],
    mut trackless: Vec<TracklessStep>,
) -> Measures {
    let mut measures = figures(instance, &RoutedLoads::of(instance, trees));
    measures.score = score(instance, trees);
    let Some(grid) = instance.graph().grid() else { return measures };

    trackless.sort_unstable();
    for steps in trackless.chunk_by(|a, b| a.ends == b.ends) {
        let layer = grid.point(steps[0].ends[0])[2] as usize;
        let classes = steps.iter().map(|step| instance.nets()[step.net.index()].class);
        let load: u64 =
            classes.clone().map(|class| u64::from(instance.layer_usage(class, layer))).sum();
        let cost = Cost::whole(classes.map(|class| u64::from(instance.class(class).weight)).sum());
        measures.wirelength = [measures.wirelength, cost].into_iter().sum();
        measures.congestion = measures.congestion.max(load as i64);
        measures.overflow += load;
    }
    measures
}
