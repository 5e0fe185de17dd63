use crate::{CROWDED, Desk};

#[test]
fn a_result_that_was_tampered_with_does_not_hold() {
    let desk = Desk::new();
    let result = desk.run("solve graph.json").exits(0).out;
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
