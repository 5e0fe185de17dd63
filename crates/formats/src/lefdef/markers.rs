//! The overfull gcell edges and the bottleneck as a report that OpenROAD's DRC viewer loads.

use std::collections::BTreeMap;
use std::fmt::Write;

use steinerpack_check::RoutedLoads;
use steinerpack_model::{Bottleneck, Design, EdgeId, Instance, Outcome, VertexId};

use crate::explain::explain;

/// The most nets that a marker of the bottleneck names.
const MOST_NETS: usize = 100;

pub fn write(instance: &Instance, design: &Design, outcome: &Outcome) -> Vec<u8> {
    let (graph, mut out) = (instance.graph(), String::new());
    let trees = outcome.routing.as_ref().map_or(&[][..], |routing| &routing.trees);
    let loads = RoutedLoads::of(instance, trees);
    let fill = |edge: EdgeId| {
        Some((loads.get(instance.resources().of_edge(edge)), instance.edge_capacity(edge)?))
    };

    let mut overfull = BTreeMap::<_, Vec<&str>>::new();
    for (net, tree) in instance.nets().iter().zip(trees) {
        for &edge in tree.edges.iter() {
            if let Some((load, capacity)) =
                fill(edge).filter(|&(load, capacity)| load > capacity.into())
            {
                overfull.entry((graph.ends(edge), load, capacity)).or_default().push(&net.name);
            }
        }
    }
    for ((ends, load, capacity), nets) in overfull {
        let way = if ends[1].0 - ends[0].0 == 1 && design.gcells.grid.width > 1 {
            "Horizontal"
        } else {
            "Vertical"
        };
        let comment =
            format!("capacity:{capacity} usage:{load} overflow:{}", load - u64::from(capacity));
        marker(&mut out, &format!("{way} congestion"), &nets, &comment, place(design, ends));
    }
    if let Some(bottleneck) = explain(instance, outcome).bottleneck {
        mark_bottleneck(&mut out, instance, design, &bottleneck);
    }
    out.into_bytes()
}

/// A region is one marker on all layers. Anything else gets one for each edge or point.
fn mark_bottleneck(
    out: &mut String,
    instance: &Instance,
    design: &Design,
    bottleneck: &Bottleneck,
) {
    let nets: Vec<_> = bottleneck.nets.iter().take(MOST_NETS).map(String::as_str).collect();
    if let Some(corners) = bottleneck.region.and(bottleneck.microns) {
        return marker(out, "Bottleneck", &nets, &bottleneck.sentence, (corners, "-"));
    }
    let points = bottleneck.vertices.iter().map(|site| [site, site]);
    for [from, to] in bottleneck.edges.iter().map(<[_; 2]>::each_ref).chain(points) {
        if let Some(ends) = from.vertex(instance.graph()).zip(to.vertex(instance.graph())) {
            marker(out, "Bottleneck", &nets, &bottleneck.sentence, place(design, ends.into()));
        }
    }
}

/// The two gcells of an edge in microns, and its layer.
fn place(design: &Design, ends: [VertexId; 2]) -> ([[f64; 2]; 2], &str) {
    let [from, to] = ends.map(|end| design.gcells.grid.point(end));
    let corners =
        design.gcells.corners(from, to).map(|corner| corner.map(|at| design.gcells.microns(at)));
    (corners, design.layer_name(ends[0]))
}

fn marker(
    out: &mut String,
    kind: &str,
    nets: &[&str],
    comment: &str,
    place: ([[f64; 2]; 2], &str),
) {
    let ([[x1, y1], [x2, y2]], layer) = place;
    let nets: Vec<_> = nets.iter().map(|name| format!("net:{name}")).collect();
    // A name in quotes can hold a line break, which would end the entry.
    let [nets, comment, layer] =
        [&nets.join(" "), comment, layer].map(|text| text.replace(char::is_control, " "));
    let _ = writeln!(
        out,
        "violation type: {kind}\n\tsrcs: {nets}\n\tcomment: {comment}\n\
         \tbbox = ( {x1:.4}, {y1:.4} ) - ( {x2:.4}, {y2:.4} ) on Layer {layer}"
    );
}
