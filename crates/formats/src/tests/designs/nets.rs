use steinerpack_model::{Cost, Instance};

use super::Design;

fn stretch(instance: &Instance, name: &str) -> Option<String> {
    let net = instance.nets().iter().find(|net| net.name == name).unwrap();
    net.max_stretch().as_ref().map(Cost::to_string)
}

/// A driver in the first gcell, with sinks at these places.
fn fanning_out(places: [&str; 2]) -> Design {
    let cells = ["c", "d"].into_iter().zip(places);
    let design = cells.fold(Design::new(), |design, (name, at)| {
        design.cell(&format!("{name} BUF + PLACED ( {at} ) N"))
    });
    design.net("fan ( c A ) ( d A ) ( a Y )")
}

#[test]
fn the_driver_comes_first_and_costs_are_microns() {
    let design = Design::new();
    assert_eq!(design.pins("in"), [[[0, 1, 2]], [[0, 0, 0]]]);
    assert_eq!(design.pins("n1"), [[[0, 0, 0]], [[3, 2, 0]]]);
    let instance = design.options(|options| options.via_cost = Some(1.5)).read();
    let costs = instance
        .graph()
        .edges()
        .map(|edge| (instance.graph().is_via(edge), instance.graph().cost(edge).to_string()));
    assert!(costs.into_iter().all(|(is_via, cost)| cost == if is_via { "4.5" } else { "3" }));
}

#[test]
fn each_orientation_puts_a_pin_into_its_own_corner() {
    // The cell lies across the corner of four gcells, and its pin A near its own origin.
    let corners = [
        ("N", [0, 0]),
        ("S", [1, 1]),
        ("FN", [1, 0]),
        ("FS", [0, 1]),
        ("W", [1, 0]),
        ("E", [0, 1]),
        ("FW", [0, 0]),
        ("FE", [1, 1]),
    ];
    for (orientation, [x, y]) in corners {
        let design = Design::new().def("( 9500 6500 ) N", &format!("( 2500 2500 ) {orientation}"));
        let pin = design.def("( a Y )", "( PIN in )").pins("n1").pop().unwrap();
        assert_eq!(pin, [[x, y, 0]], "{orientation}");
    }
}

#[test]
fn a_pin_can_be_reached_wherever_it_has_a_fair_part_of_its_metal() {
    let at = |x: u32| {
        Design::new().def("( 9500 6500 )", &format!("( {x} 6500 )")).pins("n1").pop().unwrap()
    };
    assert_eq!(at(8800), [[2, 2, 0], [3, 2, 0]]);
    assert_eq!(at(8895), [[3, 2, 0]]);

    let ports = "PORT LAYER m1 ; POLYGON 0 0 0.2 0 0.2 0.2 0 0.2 ; END PORT LAYER m2 ; WIDTH 0.1 ; PATH -1 0 -1 0.3 ; END END A";
    let design = Design::new().cells("PORT LAYER m1 ; RECT 0.1 0.1 0.3 0.3 ; END END A", ports);
    assert_eq!(design.def("( 500 500 )", "( 1500 500 )").pins("n1")[1], [[3, 2, 0], [2, 2, 1]]);
}

#[test]
fn the_origin_of_a_macro_shifts_its_shapes() {
    let design = Design::new()
        .cells("SIZE 1 BY 2 ;", "SIZE 1 BY 2 ; ORIGIN 0 -1.5 ;")
        .def("( 500 500 )", "( 500 2000 )");
    assert_eq!(design.pins("n1")[1], [[3, 1, 0]]);
}

#[test]
fn a_pin_above_the_routing_layers_is_reached_by_vias() {
    let design = Design::new()
        .def("+ LAYER m3", "+ PORT + LAYER m4")
        .options(|options| options.max_layer = Some("m3".into()));
    assert_eq!(design.pins("in")[0], [[0, 1, 3]]);
    assert!(design.capacities(3).is_empty());
}

#[test]
fn supply_special_and_single_pin_nets_are_left_out() {
    let design = Design::new()
        .net("vdd ( a A ) ( b A ) + USE POWER")
        .net("lone ( b Y )")
        .net("shield ( a A ) ( b A )")
        .net("all ( * Y )")
        .with("SPECIALNETS 1 ; - shield + ROUTED m2 100 ( 0 0 ) ( 0 100 ) ; END SPECIALNETS");
    let names: Vec<_> = design.read().nets().iter().map(|net| net.name.clone()).collect();
    assert_eq!(names, ["in", "n1", "all"]);
}

#[test]
fn a_wide_net_takes_an_odd_number_of_tracks_and_a_clock_keeps_to_its_layers() {
    let design = Design::new()
        .with("NONDEFAULTRULES 1 ; - wide + LAYER m2 WIDTH 200 SPACING 200 + LAYER m3 WIDTH 100 ; END NONDEFAULTRULES")
        .def("+ USE SIGNAL", "+ USE CLOCK + NONDEFAULTRULE wide")
        .options(|options| options.clock_min_layer = Some("m3".into()));
    let instance = design.read();
    let [signal, clock] = [0, 1].map(|net| instance.class(instance.nets()[net].class));
    assert_eq!((&*clock.demands, clock.layers), (&[1, 3, 1, 1][..], [2, 3]));
    assert!(!instance.is_confined(instance.nets()[0].class) && *signal.demands == [1]);
}

#[test]
fn the_default_stretch_is_for_nets_that_branch_and_spares_a_close_sink() {
    let far = fanning_out(["9500 3500", "6500 6500"]).read();
    assert_eq!(stretch(&far, "fan").unwrap(), "3");
    assert_eq!(stretch(&far, "n1"), None);
    let on_m1 = fanning_out(["3500 500", "6500 6500"])
        .options(|options| options.min_layer = Some("m1".into()));
    assert_eq!(stretch(&on_m1.read(), "fan").unwrap(), "7");
    assert_eq!(stretch(&far.with_stretch_lifted(), "fan"), None);
}

#[test]
fn a_given_stretch_and_the_file_of_weights_prevail_and_are_never_lifted() {
    let mut design = fanning_out(["9500 3500", "6500 6500"])
        .options(|options| options.max_stretch = Some("1.25".parse().unwrap()));
    design.weights = Some("net,weight\r\n# critical\r\nn1,5\r\nfan 2 none\n".into());
    let instance = design.read();
    let instance = instance.with_stretch_lifted();
    assert_eq!(
        ["in", "n1", "fan"].map(|name| stretch(&instance, name)),
        [Some("1.25".into()), Some("1.25".into()), None]
    );
    let weights: Vec<_> =
        instance.nets().iter().map(|net| instance.class(net.class).weight).collect();
    assert_eq!(weights, [1, 5, 2]);
}

#[test]
fn the_default_stretch_takes_no_access_point_from_a_driver() {
    let design = fanning_out(["9500 3500", "6500 6500"]).def("( 500 500 )", "( 2200 500 )");
    assert_eq!(design.pins("fan")[0], [[0, 0, 0], [1, 0, 0]]);
    assert!(stretch(&design.read(), "fan").is_some());
}

#[test]
fn a_pin_belongs_to_the_net_that_it_names() {
    assert_eq!(
        Design::new().def("( a A ) ( PIN in )", "( a A )").pins("in"),
        Design::new().pins("in")
    );
}
