//! What a routing takes of each layer of a design.

use steinerpack_check::RoutedLoads;
use steinerpack_model::{Design, DesignUse, Instance, LayerUse, Routing, VIA};

pub fn find(instance: &Instance, design: &Design, routing: Option<&Routing>) -> DesignUse {
    let (graph, gcells) = (instance.graph(), design.gcells);
    let trees = routing.map_or(&[][..], |routing| &routing.trees);
    let unused = design.layers.iter().enumerate().map(|(z, layer)| LayerUse {
        name: layer.name.clone(),
        direction: ["horizontal", "vertical"][layer.axis].into(),
        adjustment: layer.has_wires.then(|| design.adjustment_of(z)),
        supply: design.edges_of(z).map(|from| u64::from(design.capacity(z, from))).sum(),
        demand: 0,
        overflow: 0,
        microns: 0.0,
        vias: 0,
    });
    let mut layers: Vec<_> = unused.collect();

    let (loads, mut steps) = (RoutedLoads::of(instance, trees), vec![0; layers.len()]);
    for (resource, load) in loads.used() {
        if let (Some(capacity), steinerpack_model::Element::Edge(edge)) =
            (instance.resources().capacity(resource), instance.resources().element(resource))
        {
            let layer = &mut layers[graph.layer(edge)];
            layer.demand += load;
            layer.overflow += load.saturating_sub(capacity.into());
        }
    }
    let edges = trees.iter().flat_map(|tree| tree.edges.iter());
    for step in edges.filter_map(|&edge| Some(graph.lattice()?.step(edge))) {
        let z = step.layer as usize;
        if step.axis == VIA { layers[z].vias += 1 } else { steps[z] += gcells.size }
    }
    layers
        .iter_mut()
        .zip(&steps)
        .for_each(|(layer, &length)| layer.microns = gcells.microns(length));

    DesignUse {
        die: gcells.die.map(|corner| corner.map(|at| gcells.microns(at))),
        gcell_size: gcells.microns(gcells.size),
        gcells: [gcells.grid.width, gcells.grid.height],
        microns: gcells.microns(steps.iter().sum()),
        vias: layers.iter().map(|layer| layer.vias).sum(),
        wired_nets: design.wired_nets.len(),
        layers,
    }
}
