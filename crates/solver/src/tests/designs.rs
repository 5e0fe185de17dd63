//! What only designs have: room, incremental runs, the default `max_stretch` and spread wires.

use std::fmt::Write;
use std::sync::Mutex;

use fastrand::Rng;
use steinerpack_check::{check_outcome, check_room};
use steinerpack_formats::{Content, DesignFiles, DesignOptions, Limits, Source, read_design};
use steinerpack_model::{Instance, Options, Outcome, Routing, Status, Summary};

use super::seeds;
use crate::{Context, Event, solve};

/// Gcells of 4 um with four tracks, for nets between pins of the design.
const LEF: &str = "LAYER m1 TYPE ROUTING ; DIRECTION HORIZONTAL ; PITCH 1 ; END m1
LAYER m2 TYPE ROUTING ; DIRECTION VERTICAL ; PITCH 1 ; END m2";

/// `nets` are the gcells of their pins, and `blockages` entries of DEF.
fn design(
    [width, height]: [u32; 2],
    nets: &[Vec<[u32; 2]>],
    blockages: &str,
    adjustment: f64,
) -> Instance {
    let (mut pins, mut entries) = (String::new(), String::new());
    for (net, gcells) in nets.iter().enumerate() {
        write!(entries, "- n{net}").unwrap();
        for (pin, [x, y]) in gcells.iter().map(|at| at.map(|at| 400 * at + 200)).enumerate() {
            writeln!(pins, "- p{net}_{pin} + LAYER m1 ( 0 0 ) ( 9 9 ) + PLACED ( {x} {y} ) N ;")
                .unwrap();
            write!(entries, " ( PIN p{net}_{pin} )").unwrap();
        }
        entries += " ;\n";
    }
    let def = format!(
        "DESIGN d ; DIEAREA ( 0 0 ) ( {} {} ) ; PINS 0 ; {pins} END PINS BLOCKAGES 0 ; {blockages} END BLOCKAGES
         NETS 0 ; {entries} END NETS END DESIGN",
        400 * width,
        400 * height
    );
    let source = |bytes| Source { name: "file".into(), content: Content::Bytes(bytes) };
    let files = DesignFiles {
        def: source(def.as_bytes()),
        lefs: vec![source(LEF.as_bytes())],
        weights: None,
    };
    let adjustment = vec![adjustment.to_string().parse().unwrap()];
    let options = DesignOptions { adjustment, gcell_size: Some(4.0), ..Default::default() };
    read_design(&files, &options, &Limits::default()).unwrap()
}

fn random_nets(rng: &mut Rng, side: u32, count: usize) -> Vec<Vec<[u32; 2]>> {
    (0..count)
        .map(|_| (0..rng.usize(2..=4)).map(|_| [rng.u32(..side), rng.u32(..side)]).collect())
        .collect()
}

/// Checks the result, and that nothing reported on the way went back.
fn solved(instance: &Instance, options: Options, warm_start: Option<&Routing>) -> Outcome {
    let reports = Mutex::new(Vec::<Summary>::new());
    let observer = |(Event::Incumbent(summary, _)
                    | Event::Bound(summary)
                    | Event::Progress(summary)): Event<'_>| {
        reports.lock().unwrap().push(summary.clone());
    };
    let context = Context { warm_start, observer: Some(&observer), ..Context::default() };
    let outcome = solve(instance, &Options { threads: Some(1), ..options }, context).unwrap();
    check_outcome(&instance.as_routed(&outcome.summary), &outcome).unwrap();
    check_room(instance, &outcome.summary).unwrap();

    let mut reports = reports.into_inner().unwrap();
    reports.push(outcome.summary.clone());
    for [before, after] in reports.array_windows() {
        assert!(
            before.rank().is_none() || after.rank().is_some_and(|rank| Some(rank) <= before.rank()),
            "{before:?} {after:?}"
        );
        assert!(
            before.wirelength.bound <= after.wirelength.bound
                && before.stats.work <= after.stats.work,
            "{before:?} {after:?}"
        );
    }
    outcome
}

#[test]
fn the_room_is_where_solves_at_single_adjustments_change_their_answer() {
    for seed in 0..seeds(12) {
        let mut rng = Rng::with_seed(seed);
        let nets = random_nets(&mut rng, 4, 3 + 3 * seed as usize % 22);
        // The work limit alone decides how far each trial gets, however slow the machine.
        let limits =
            Options { time_limit: 3600.0, work_limit: Some(1_000_000_000), ..Options::default() };
        let room = solved(
            &design([4, 4], &nets, "", 0.25),
            Options { room: true, ..limits.clone() },
            None,
        )
        .summary
        .room
        .unwrap();

        // Four tracks make these five sets of capacities.
        let levels = [[0.0, 0.0], [0.01, 0.25], [0.26, 0.5], [0.51, 0.99], [1.0, 1.0]];
        let routes = |share| {
            solved(&design([4, 4], &nets, "", share), Options { gap: 1.0, ..limits.clone() }, None)
                .status()
                != Status::Infeasible
        };
        let count = levels.iter().take_while(|level| routes(level[0])).count();
        assert_eq!(room.routes_at, count.checked_sub(1).map(|last| levels[last][1]), "seed {seed}");
        assert_eq!(room.fails_at, levels.get(count).map(|level| level[0]), "seed {seed}");
    }
}

#[test]
fn the_default_stretch_is_lifted_if_the_design_routes_only_without_it() {
    // A wall has one track at its foot and one at its top, and both nets have to cross it.
    let wall = "- LAYER m1 RECT ( 390 100 ) ( 410 7900 ) ;";
    let net = vec![[0, 0], [1, 0], [1, 1]];
    let [alone, both] = [1, 2].map(|count| {
        solved(&design([2, 20], &vec![net.clone(); count], wall, 0.0), Options::default(), None)
            .summary
    });
    assert_eq!((alone.status, alone.stretch_lifted), (Status::Optimal, false));
    assert_eq!((both.status, both.stretch_lifted), (Status::Optimal, true));
}

#[test]
fn an_incremental_run_leaves_the_other_nets_alone() {
    let mut rng = Rng::with_seed(1);
    let mut nets = random_nets(&mut rng, 20, 40);
    let options = || Options { gap: 0.01, ..Options::default() };
    let before = solved(&design([20, 20], &nets, "", 0.0), options(), None).routing.unwrap();

    nets[7][0] = [19, 0];
    let after = solved(
        &design([20, 20], &nets, "", 0.0),
        Options { incremental: true, ..options() },
        Some(&before),
    );
    assert_eq!(after.summary.overflow, Some(0));
    let trees = before.trees.iter().zip(after.routing.unwrap().trees).enumerate();
    let changed: Vec<_> =
        trees.filter(|(_, (old, new))| old.edges != new.edges).map(|(net, _)| net).collect();
    assert_eq!(changed, [7]);
}

#[test]
fn an_incremental_run_moves_a_net_that_is_in_the_way() {
    // A wall has a gap of one track at each end. The old net has the lower, and the new one cannot pass it
    // on the way to the upper.
    let wall = "- LAYER m1 RECT ( 390 400 ) ( 410 7600 ) ;";
    let (old, new) = (vec![[0, 9], [1, 9]], vec![[0, 0], [1, 0]]);
    let first =
        solved(&design([2, 20], std::slice::from_ref(&old), wall, 0.9), Options::default(), None);
    let start = Routing { trees: vec![first.routing.unwrap().trees.remove(0), Default::default()] };
    let incremental = || Options { incremental: true, ..Options::default() };
    let mended = solved(
        &design([2, 20], &[old.clone(), new.clone()], wall, 0.9),
        incremental(),
        Some(&start),
    );
    assert_eq!(mended.summary.overflow, Some(0));
    assert_ne!(mended.routing.unwrap().trees[0], start.trees[0]);

    let start = Routing { trees: [start.trees, vec![Default::default()]].concat() };
    let crowded =
        solved(&design([2, 20], &[old, new.clone(), new], wall, 0.9), incremental(), Some(&start));
    assert_eq!(crowded.status(), Status::Infeasible);
}

#[test]
fn wires_are_spread_where_that_is_free() {
    // Each net has two ways of the same cost, and either has room for all four.
    let instance = design([2, 2], &vec![vec![[0, 0], [1, 1]]; 4], "", 0.0);
    let summary = solved(&instance, Options::default(), None).summary;
    assert_eq!((summary.status, summary.congestion.value), (Status::Optimal, Some(-2)));
}
