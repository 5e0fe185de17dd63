use serde_json::json;

use crate::{CROWDED, Desk};

#[test]
fn a_result_that_was_tampered_with_does_not_hold() {
    let desk = Desk::new();
    let mut result = desk.run("solve graph.json").exits(0).json();
    result["fullest"].take();
    let result = result.to_string();
    for (old, new, fault) in [
        ("\"value\":7.25", "\"value\":7", "wirelength is 7.25, not 7"),
        ("\"bound\":7.25", "\"bound\":7", "the status is optimal"),
        ("[\"dma\",\"io\"]", "", "does not reach its terminal"),
        ("[\"dma\",\"io\"]", "[\"dma\",\"io\"],[\"io\",\"east\"]", "dangling"),
        ("[\"dma\",\"io\"]", "[\"dma\",\"ram\"]", "no edge from \"dma\" to \"ram\""),
        ("irq", "nmi", "no net \"nmi\""),
    ] {
        desk.pipe(&result.replace(old, new), "verify graph.json -").exits(1).prints(fault);
    }
    desk.pipe(&result[..result.len() / 2], "verify graph.json -").exits(2).says("truncated");
}

#[test]
fn a_certificate_confirms_the_bounds_of_its_own_result_only() {
    let desk = Desk::new();
    for (name, objective) in [
        ("graph", "wirelength"),
        ("layers", "wirelength"),
        ("switchbox", "congestion"),
        ("switchbox", "congestion-wirelength"),
    ] {
        let files = format!("{name}.json r.json --certificate {name}.cert.gz");
        desk.run(&format!(
            "solve {} --objective {objective}",
            files.replace("r.json", "-o r.json")
        ))
        .exits(0);
        desk.run(&format!("verify {files}")).exits(0).prints("proves the status (optimal)");
    }
    desk.run("verify switchbox.json r.json").exits(0).prints("a routing cannot prove them");
    desk.run("verify switchbox.json r.json --certificate graph.cert.gz")
        .exits(1)
        .prints("does not hold: the certificate belongs to another instance");
    desk.run("verify switchbox.json r.json --certificate r.json")
        .exits(2)
        .says("not a certificate");
}

#[test]
fn a_routing_that_is_called_optimal_without_proof_does_not_hold() {
    let desk = Desk::new();
    let mut result =
        desk.run("solve graph.json --method heuristic --certificate c").exits(0).json();
    result["status"] = "optimal".into();
    result["wirelength"]["bound"] = result["wirelength"]["value"].clone();
    desk.pipe(&result.to_string(), "verify graph.json -").exits(0);
    desk.pipe(&result.to_string(), "verify graph.json - --certificate c")
        .exits(1)
        .prints("proves a wirelength bound of 0, not");
}

#[test]
fn infeasibility_is_explained_and_certified() {
    let desk = Desk::new();
    desk.write("row.json", CROWDED);
    let sentence = "2 nets must leave [0, 0] by its 1 edge, which takes 2 tracks, but there is \
                    only 1, so no legal routing exists.";
    let run = desk.run("solve row.json --certificate c").exits(3).says(sentence);
    let edge = json!([[0, 0], [1, 0]]);
    assert_eq!(
        run.json()["bottleneck"],
        json!({"kind": "cut", "sentence": sentence, "region": {"from": [0, 0], "to": [0, 0]},
               "edges": [edge], "vertices": [], "nets": ["a", "b"], "needed": 2, "available": 1})
    );
    assert_eq!(
        run.json()["fullest"][0],
        json!({"edge": edge, "load": 2, "capacity": 1, "price": null})
    );
    desk.pipe(&run.out, "verify row.json - --certificate c").exits(0).prints("(infeasible)");
    desk.pipe(&run.out, "solve row.json --warm-start -").exits(3);
}

#[test]
fn a_certificate_bounds_another_routers_wires() {
    let desk = Desk::new();
    desk.write("row.json", &CROWDED.replace("capacity\": 1", "capacity\": 2"));
    desk.run("solve row.json --certificate c").exits(0);
    desk.pipe("1 2 a\n2 3 a\n1 2 b\n", "verify row.json - --certificate c")
        .exits(0)
        .prints("wirelength 3 (bound 3)");
}

#[test]
fn another_routers_needless_wires_are_counted_and_left_out() {
    let desk = Desk::new();
    desk.write("row.json", &CROWDED.replace("capacity\": 1", "capacity\": 2"));
    desk.pipe("a 0\n(0,0)-(2,0)\n(1,0)-(0,0)\n!\nb 1\n(0,0)-(2,0)\n!\n", "verify row.json -")
        .exits(0)
        .prints("congestion 0, wirelength 3, overflow 0")
        .prints("1 repeated, 0 closing a cycle, 1 dangling")
        .prints("with them the wirelength is 5");
    desk.pipe("a 0\n(0,0)-(2,0)\n!\n", "verify row.json -")
        .exits(1)
        .prints("net \"b\" does not reach");
}

#[test]
fn overflow_fails_a_bare_routing_unless_the_objective_allows_it() {
    let desk = Desk::new();
    desk.write("row.json", CROWDED);
    desk.write("r.sol", "1 2 a\n2 3 a\n1 2 b\n");
    desk.run("verify row.json r.sol")
        .exits(1)
        .prints("exceeded")
        .prints("wirelength 3, overflow 1");
    desk.run("verify row.json r.sol --objective congestion").exits(0).prints("congestion 1");
}
