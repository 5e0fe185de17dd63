//! Bottlenecks and the fullest resources say what is true.

use petgraph::unionfind::UnionFind;
use steinerpack_formats::{explain, read_instance};
use steinerpack_model::{
    Bottleneck, BottleneckKind, Explanation, Instance, Objective, Status, VertexId,
};

use super::{assert_all_seen, sample};
use crate::tests::samples::ruled;
use crate::tests::{OBJECTIVES, options, run, seeds};

fn explained(json: &str, objective: Objective) -> Explanation {
    let (instance, _) = read_instance(json.as_bytes(), None).unwrap();
    explain(&instance, &run(&instance, &options(objective, 0)))
}

/// Whether each net named falls apart without the resources named.
fn must_cross(instance: &Instance, bottleneck: &Bottleneck) -> bool {
    let graph = instance.graph();
    let vertex = |site: &steinerpack_model::Site| site.vertex(graph).unwrap();
    let edges: Vec<_> = bottleneck.edges.iter().map(|ends| ends.each_ref().map(vertex)).collect();
    let vertices: Vec<_> = bottleneck.vertices.iter().map(vertex).collect();
    instance.nets().iter().filter(|net| bottleneck.nets.contains(&net.name)).all(|net| {
        let mut parts = UnionFind::new(graph.vertex_count());
        for ends in graph
            .edges()
            .filter(|&edge| instance.is_open_to(net, edge))
            .map(|edge| graph.ends(edge))
        {
            let barred = |end| vertices.contains(end);
            if !edges.contains(&ends) && !ends.iter().any(barred) {
                parts.union(ends[0].0, ends[1].0);
            }
        }
        let joins_all = |first: &VertexId| {
            net.groups().all(|group| group.iter().any(|point| parts.equiv(point.0, first.0)))
        };
        net.held().iter().any(|held| vertices.contains(held))
            || !net.groups().next().unwrap().iter().any(joins_all)
    })
}

#[test]
fn every_bound_on_congestion_has_a_true_bottleneck() {
    let mut seen = Vec::new();
    let samples = (0..seeds(400)).flat_map(|seed| {
        [Some(sample(seed)), ruled(seed)]
            .into_iter()
            .flatten()
            .map(move |instance| (seed, instance))
    });
    for (seed, instance) in samples {
        let objective = OBJECTIVES[seed as usize % 3];
        let outcome = run(&instance, &options(objective, seed));
        let (summary, explanation) = (&outcome.summary, explain(&instance, &outcome));
        let stored = serde_json::to_string(&explanation).unwrap();
        assert_eq!(
            serde_json::from_str::<Explanation>(&stored).unwrap().bottleneck,
            explanation.bottleneck
        );
        assert_eq!(explanation.certified, None, "seed {seed}");
        if let Some(top) =
            explanation.fullest.first().filter(|_| summary.congestion.value >= Some(0))
        {
            let excess = top.load as i64 - i64::from(top.capacity.unwrap_or(0));
            assert!(Some(excess) == summary.congestion.value || excess < 0, "seed {seed}");
        }
        let due = summary.status == Status::Infeasible || summary.congestion.bound.is_some();
        assert_eq!(explanation.bottleneck.is_some(), due, "seed {seed}");
        let Some(bottleneck) = explanation.bottleneck else { continue };
        if bottleneck.kind == BottleneckKind::Cut {
            assert!(bottleneck.needed > bottleneck.available, "seed {seed}");
            assert!(must_cross(&instance, &bottleneck), "seed {seed}: {bottleneck:?}");
        }
        seen.push(match bottleneck.kind {
            BottleneckKind::Cut if bottleneck.vertices.is_empty() => "edges",
            BottleneckKind::Cut => "vertices",
            BottleneckKind::Overfull => "place",
            BottleneckKind::Disconnected => "disconnected",
            BottleneckKind::Search => "search",
        });
    }
    assert_all_seen(&seen, &["edges", "vertices", "place", "disconnected", "search"]);
}

#[test]
fn the_bridge_of_a_general_graph_is_found() {
    let edge = |(a, b)| format!(r#"{{"from": "{a}", "to": "{b}"}}"#);
    let edges = ["ab", "bc", "ca", "cd", "de", "ef", "fd"].map(|ends| edge(ends.split_at(1)));
    let json = format!(
        r#"{{"graph": {{"edges": [{}]}}, "nets": [{{"terminals": ["a", "e"]}}, {{"terminals": ["b", "f"]}}]}}"#,
        edges.join(",")
    );
    assert_eq!(
        explained(&json, Objective::Congestion).bottleneck.unwrap().sentence,
        "2 nets must use edge \"c\"-\"d\", which takes 2 tracks, but at congestion 1 there is \
         only 1, so congestion is at least 2."
    );
}

/// Every cut has room for the two diagonals of a square, yet they cannot both be routed.
#[test]
fn what_only_the_search_proves_is_called_so() {
    let json = r#"{"grid": {"width": 2, "height": 2}, "edge_capacity": 1,
        "nets": [{"terminals": [[0, 0], [1, 1]]}, {"terminals": [[1, 0], [0, 1]]}]}"#;
    let bottleneck = explained(json, Objective::Wirelength).bottleneck.unwrap();
    assert_eq!((bottleneck.kind, bottleneck.needed), (BottleneckKind::Search, None));
    assert!(bottleneck.sentence.contains("only the search proves that no legal routing exists"));
    assert!(!bottleneck.edges.is_empty() || !bottleneck.vertices.is_empty());
}

/// A second track on the short edge would save the detour of 9.
#[test]
fn the_price_of_a_full_edge_is_about_what_another_track_saves() {
    let json = r#"{"graph": {"edges": [{"from": 1, "to": 2, "capacity": 1},
        {"from": 1, "to": 3, "cost": 5, "capacity": 5}, {"from": 3, "to": 2, "cost": 5, "capacity": 5}]},
        "nets": [{"terminals": [1, 2]}, {"terminals": [1, 2]}, {"terminals": [1, 2]}]}"#;
    let fullest = explained(json, Objective::Wirelength).fullest;
    let figures: Vec<_> = fullest.iter().map(|r| (r.load, r.capacity)).collect();
    assert_eq!(figures, [(1, Some(1)), (2, Some(5)), (2, Some(5))]);
    assert!((fullest[0].price.unwrap() - 9.0).abs() <= 1.0 && fullest[1].price == Some(0.0));
}

#[test]
fn a_result_says_when_its_certificate_proves_less() {
    let instance = sample(1);
    let mut outcome = run(&instance, &options(Objective::CongestionWirelength, 0));
    let proof = outcome.evidence.certificate.as_mut().unwrap().wirelength.as_mut().unwrap();
    proof.target = Some(3);
    let certified = explain(&instance, &outcome).certified.unwrap();
    assert_eq!(certified.congestion, outcome.summary.congestion.bound);
    assert!(certified.sentence.contains("proves a wirelength bound of 3, not"));
}
