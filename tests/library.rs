//! The library as a Rust program sees it.

use std::sync::Mutex;
use std::sync::atomic::AtomicBool;

use steinerpack::{
    Cost, ErrorKind, Figure, Instance, Layer, Method, Net, Objective, Options, OutputFormat,
    Solver, Status, StopReason, Vertex, read_instance, solve, verify,
};

/// Two nets that both want the one track along the lower row.
fn contested() -> Instance {
    Instance::grid(4, 3)
        .layer(Layer::horizontal().capacity(1))
        .layer(Layer::vertical())
        .via_cost(Cost::whole(2))
        .net(Net::new("heavy").pin([0, 0]).pin([3, 0]).weight(5).max_stretch(1.0))
        .net(Net::new("light").pin([0, 0]).pin_at_any([[3, 0], [3, 1]]))
        .build()
        .unwrap()
}

#[test]
fn an_instance_built_in_code_gives_trees_values_and_bounds() {
    let instance = contested();
    let solution = solve(&instance, &Options::default()).unwrap();
    assert_eq!((solution.status(), solution.stop_reason()), (Status::Optimal, StopReason::Proved));
    let length = Some(Cost::whole(5 * 3 + 8));
    assert_eq!(solution.wirelength(), Figure { value: length, bound: length });
    let trees: Vec<_> = solution
        .trees()
        .map(|tree| (tree.net(), tree.cost(), tree.pins().pop().unwrap()))
        .collect();
    assert_eq!(
        trees,
        [
            ("heavy", Cost::whole(3), Vertex::Point([3, 0, 0])),
            ("light", Cost::whole(8), Vertex::Point([3, 1, 0]))
        ]
    );
}

#[test]
fn a_graph_names_its_vertices_and_its_bottleneck() {
    let net = |name| Net::new(name).pin("a").pin("b");
    let instance = Instance::graph()
        .edge("a", "b", Cost::whole(1), Some(1))
        .net(net("x"))
        .net(net("y"))
        .build()
        .unwrap();
    let solution = solve(&instance, &Options::default()).unwrap();
    assert_eq!((solution.status(), solution.overflow()), (Status::Infeasible, Some(1)));
    assert!(solution.bottleneck().unwrap().contains("no legal routing exists"));
    assert_eq!(
        solution.trees().next().unwrap().edges().collect::<Vec<_>>(),
        [["a", "b"].map(Vertex::from)]
    );
}

#[test]
fn a_solve_is_watched_cancelled_and_continued() {
    let (instance, options, seen) = (contested(), Options::default(), Mutex::new(Vec::new()));
    let watched = Solver::new(&options)
        .on_progress(|progress| seen.lock().unwrap().push(progress))
        .solve(&instance)
        .unwrap();
    assert_eq!(seen.lock().unwrap().last().unwrap().wirelength, watched.wirelength());

    let (earlier, cancelled) = (watched.write(OutputFormat::Ispd).unwrap(), AtomicBool::new(true));
    let resumed =
        Solver::new(&options).warm_start(&earlier).cancel_on(&cancelled).solve(&instance).unwrap();
    assert_eq!(resumed.stop_reason(), StopReason::Cancelled);
    assert_eq!(resumed.wirelength().value, watched.wirelength().value);
}

#[test]
fn a_result_is_confirmed_and_a_changed_one_refused() {
    let instance = contested();
    let solution = solve(&instance, &Options::default()).unwrap();
    let (result, certificate) = (solution.to_json().unwrap(), solution.certificate());
    let verdict = verify(&instance, result.as_bytes(), Some(&certificate)).unwrap();
    assert!(verdict.holds && verdict.certified);
    assert_eq!(verdict.wirelength, solution.wirelength());

    let changed = result.replace(r#""value":23"#, r#""value":22"#);
    assert!(!verify(&instance, changed.as_bytes(), Some(&certificate)).unwrap().holds);
    assert_eq!(
        verify(&instance, result.as_bytes(), Some(b"no")).unwrap_err().kind(),
        ErrorKind::Input
    );
}

#[test]
fn errors_have_a_kind_and_name_their_field_or_line() {
    let error =
        Instance::grid(2, 2).net(Net::new("a").pin([0, 0]).layers(0, 4)).build().unwrap_err();
    assert_eq!(
        (error.kind(), error.field(), error.line()),
        (ErrorKind::Input, Some("nets[0].layers"), None)
    );
    let error = Instance::grid(2, 2)
        .net(Net::new("a").pin([0, 0]).max_stretch(f64::NAN))
        .build()
        .unwrap_err();
    assert_eq!(error.field(), Some("nets[0].max_stretch"));
    assert_eq!(read_instance(b"grid 2 2\nvertical capacity x").unwrap_err().line(), Some(2));

    let (instance, mut options) = (contested(), Options::default());
    let error = solve(&instance, &options).unwrap().write(OutputFormat::Labyrinth).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Output);
    options.gap = -1.0;
    let error = solve(&instance, &options).unwrap_err();
    assert_eq!((error.kind(), error.field()), (ErrorKind::Options, Some("gap")));
}

/// Every field that the options had when they were first released.
#[test]
fn options_are_set_field_by_field() {
    let mut options = Options::default();
    (options.objective, options.method) = (Some(Objective::Congestion), Method::Heuristic);
    (options.time_limit, options.work_limit, options.gap) = (60.0, Some(1_000_000), 0.0);
    (options.threads, options.seed) = (Some(1), 7);
    assert_eq!(solve(&contested(), &options).unwrap().congestion().value, Some(0));
}

#[test]
fn the_largest_grid_is_read_without_its_edges_and_a_larger_one_refused() {
    let grid = |width| {
        let builder =
            (0..10).fold(Instance::grid(width, 4000), |grid, _| grid.layer(Layer::both_ways()));
        builder.net(Net::new("a").pin([0, 0]).pin([4999, 3999, 9])).build()
    };
    assert!(grid(5000).is_ok());
    assert!(grid(5001).unwrap_err().to_string().contains("too large"));
}
