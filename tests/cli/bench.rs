use crate::{CROWDED, Desk};

#[test]
fn the_table_shows_the_baseline_beside_the_solver() {
    let run = Desk::new().run("bench . --only graph --baseline").exits(0);
    let row: Vec<_> = run.out.lines().nth(1).unwrap().split_whitespace().collect();
    assert_eq!(row[..6], ["graph.json", "2", "wirelength", "optimal", "7.25", "7.25"]);
    assert_eq!(row[7..9], ["optimal", "7.25"]);
    run.prints("steinerpack: 1 of 1 proved").prints("baseline: 1 of 1 proved");
}

#[test]
fn a_bad_instance_is_named_and_the_others_still_run() {
    let desk = Desk::new();
    desk.write("set/a-broken.json", "{");
    desk.write("set/box/arcs.dat", "1 2 1");
    desk.write("set/box/terms.dat", "1 1\n2 1");
    desk.write("set/crowded.json", CROWDED);
    desk.write("set/notes.md", "not an instance");
    desk.run("bench set").exits(2).says("a-broken.json").prints("2 of 3 proved, 1 routed legally");
    desk.run("bench set --only zzz").exits(2).says("no instances");
}

#[test]
fn kept_results_and_certificates_verify() {
    let desk = Desk::new();
    desk.run("bench . --only graph --keep runs/today").exits(0);
    desk.run("verify graph.json runs/today/graph.json.json.gz --certificate runs/today/graph.json.cert.gz").exits(0);
    desk.run("bench . --only graph --keep .").exits(2).says("another folder");
    desk.run("bench . --only graph --keep graph.json").exits(2).says("cannot write");
}
