//! Any instance as a JSON instance.

use steinerpack_check::write_certificate;
use steinerpack_model::Instance;

use super::{ISPD, JSON, LABYRINTH, STEINLIB, folder, qoblib, read};
use crate::{check_convertible, write_instance};

fn converted(instance: &Instance) -> Instance {
    let mut json = Vec::new();
    check_convertible(instance).unwrap();
    write_instance(instance, &mut json).unwrap();
    read(json)
}

/// The edges with their costs and capacities, and the nets with their pins and usages, all by name.
fn contents(instance: &Instance) -> Vec<String> {
    let graph = instance.graph();
    let edges = graph.edges().map(|edge| {
        let mut ends = graph.ends(edge).map(|end| graph.describe(end));
        ends.sort();
        let usages: Vec<_> = instance
            .nets()
            .iter()
            .map(|net| instance.usage(net.class, instance.resources().of_edge(edge)))
            .collect();
        format!("{ends:?} {} {:?} {usages:?}", graph.cost(edge), instance.edge_capacity(edge))
    });
    let nets = instance.nets().iter().map(|net| {
        format!(
            "{} {:?}",
            net.name,
            net.terminals.iter().map(|&pin| graph.describe(pin)).collect::<Vec<_>>()
        )
    });
    let mut all: Vec<_> =
        edges.chain(nets).chain([format!("{:?}", instance.vertex_capacity())]).collect();
    all.sort();
    all
}

#[test]
fn every_format_keeps_its_edges_and_nets() {
    let one_way = LABYRINTH.replace("vertical capacity 2", "vertical capacity 0");
    for input in
        [JSON.into(), LABYRINTH.into(), one_way.into(), ISPD.into(), STEINLIB.into(), qoblib()]
    {
        let instance = read(&input);
        assert_eq!(
            contents(&converted(&instance)),
            contents(&instance),
            "{}",
            String::from_utf8_lossy(&input)
        );
    }
}

#[test]
fn a_certificate_for_json_or_a_design_holds_for_its_conversion() {
    let design = folder(&[
        ("demo.def", include_str!("../../../../examples/design/demo.def")),
        ("tech.lef", include_str!("../../../../examples/design/tech.lef")),
        ("cells.lef", include_str!("../../../../examples/design/cells.lef")),
    ]);
    let examples = [
        include_str!("../../../../examples/net-options.json"),
        include_str!("../../../../examples/vias.json"),
        include_str!("../../../../examples/layers.json"),
        include_str!("../../../../examples/graph.json"),
    ];
    for input in examples.map(Vec::from).into_iter().chain([design]) {
        let instance = read(&input);
        let hash = |instance: &Instance| write_certificate(instance, &Default::default());
        assert_eq!(hash(&converted(&instance)), hash(&instance), "{:?}", instance.name);
    }
}

#[test]
fn a_terminal_without_edges_cannot_be_said_in_a_json_graph() {
    let lone = read(STEINLIB.replace("Nodes 4", "Nodes 5").replace("T 4", "T 5"));
    assert!(check_convertible(&lone).unwrap_err().contains("terminal 5"));
}
