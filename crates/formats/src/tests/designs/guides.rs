use steinerpack_check::{Check, Verdict};
use steinerpack_model::{Instance, Objective, Options, Stop};

use super::Design;
use crate::{Limits, OutputFormat, judge, read_result, read_warm_start, write_outcome};

const GUIDES: &str = "in
(
0 0 3000 3000 m1
0 0 3000 6000 m2
0 3000 3000 6000 m3
)
n1
(
0 0 3000 3000 m1
9000 6000 12500 9000 m1
0 0 3000 9000 m2
9000 6000 12500 9000 m2
0 6000 12500 9000 m3
)
";

fn verdict(instance: &Instance, guides: &str) -> Verdict {
    let check = Check {
        instance,
        objective: Some(Objective::Wirelength),
        stop: Stop::default(),
        threads: 1,
    };
    judge(&check, read_result(instance, guides.as_bytes()).unwrap(), None, &Limits::default())
        .unwrap()
}

/// Solves from the guides above, which are shortest.
fn written(design: &Design, format: OutputFormat) -> String {
    let instance = design.read();
    let start = read_warm_start(&instance, GUIDES.as_bytes(), &Limits::default()).unwrap();
    let context =
        steinerpack_solver::Context { warm_start: Some(&start.routing), ..Default::default() };
    let outcome = steinerpack_solver::solve(
        &instance,
        &Options { threads: Some(1), ..Options::default() },
        context,
    )
    .unwrap();
    String::from_utf8(write_outcome(&instance, &outcome, format).unwrap()).unwrap()
}

#[test]
fn a_tree_is_written_as_its_straight_wires_and_every_layer_of_its_vias() {
    assert_eq!(written(&Design::new(), OutputFormat::Guide), GUIDES);
}

#[test]
fn a_net_within_one_gcell_gets_a_layer_with_wires() {
    let guides = written(&Design::new().net("loop ( b A ) ( b Y )"), OutputFormat::Guide);
    assert!(
        guides.contains("loop\n(\n9000 6000 12500 9000 m1\n9000 6000 12500 9000 m2\n"),
        "{guides}"
    );
}

#[test]
fn the_commonest_size_of_a_guide_is_that_of_a_gcell() {
    let local =
        (0..9).fold(Design::new(), |design, net| design.net(&format!("l{net} ( b A ) ( b Y )")));
    let guides = written(&local, OutputFormat::Guide);
    let wide = |width: u32| {
        let numbers = guides
            .lines()
            .map(|line| line.split(' ').filter_map(|word| word.parse().ok()).collect::<Vec<u32>>());
        numbers.filter(|at| at.len() == 4 && at[2] - at[0] == width).count()
    };
    assert!(wide(3000) > wide(3500), "{guides}");
    assert!(verdict(&local.read(), &guides).holds);
}

#[test]
fn guides_are_measured_in_microns_and_by_layer() {
    let verdict = verdict(&Design::new().read(), GUIDES);
    assert_eq!((verdict.holds, verdict.wirelength.value.unwrap().to_string()), (true, "36".into()));
    let layers = verdict.design.unwrap().layers.into_iter();
    let rows: Vec<_> =
        layers.map(|layer| (layer.supply, layer.demand, layer.microns, layer.vias)).collect();
    assert_eq!(rows, [(0, 0, 0.0, 3), (124, 3, 9.0, 3), (135, 3, 9.0, 0), (124, 0, 0.0, 0)]);
}

#[test]
fn other_routers_guides_may_touch_be_wide_and_lie_off_the_grid() {
    let instance = Design::new().read();
    let touching =
        GUIDES.replace("0 6000 12500 9000 m3", "0 6000 6000 9000 m3\r\n6000 6000 12500 9000 m3 ");
    let wide = GUIDES.replace("0 0 3000 9000 m2", "10 10 5000 8990 m2\n0 0 12500 9000 m1");
    for guides in [touching, wide, format!("{GUIDES}lone\n(\n0 0 3000 3000 m1\n)\n")] {
        assert_eq!(verdict(&instance, &guides).fault, None, "{guides}");
    }
}

#[test]
fn guides_may_have_a_title_comments_layers_in_capitals_and_names_without_escapes() {
    let instance = Design::new().def("- n1", "- bus\\[1\\]").read();
    let guides = GUIDES.replace("n1", "bus[1] # was n1").replace("m2", "M2");
    let verdict = verdict(&instance, &format!("Guides of Monday\n{guides}"));
    assert_eq!((verdict.fault, verdict.wirelength.value.unwrap().to_string()), (None, "36".into()));
}

#[test]
fn guides_that_depart_from_the_defaults_are_still_measured() {
    // A sliver of the pin lies in the gcell that the guides reach.
    let verdict = verdict(&Design::new().def("( 9500 6500 )", "( 8705 6500 )").read(), GUIDES);
    assert!(verdict.holds && verdict.note.unwrap().ends_with("max_stretch: 1"));
}

#[test]
fn guides_that_do_not_serve_are_refused_in_the_designs_terms() {
    let instance = Design::new().read();
    let fault = |guides: &str| verdict(&instance, guides).fault.unwrap();
    assert_eq!(
        fault(&GUIDES.replace("9000 6000 12500 9000 m2\n", "")),
        r#"net "n1" does not reach its terminal (10.75, 7.5) um on m1"#
    );
    assert_eq!(fault(&GUIDES[..GUIDES.find("n1").unwrap()]), r#"net "n1" has no guides"#);
    assert_eq!(fault(&GUIDES.replace("n1", "n2")), r#"line 7: the instance has no net "n2""#);

    let malformed =
        |guides: &str| read_result(&instance, guides.as_bytes()).unwrap_err().to_string();
    assert!(
        fault(&GUIDES.replace("6000 m3", "6000 m9"))
            .starts_with(r#"line 5: "m9" is none of the routing layers"#)
    );
    assert!(
        malformed(&GUIDES[..GUIDES.len() - 2])
            .starts_with(r#"line 7: the guides of net "n1" do not end"#)
    );
}

#[test]
fn a_warm_start_tells_which_nets_have_changed() {
    let changed = |design: Design| {
        read_warm_start(&design.read(), GUIDES.as_bytes(), &Limits::default()).unwrap().changed_nets
    };
    assert_eq!(changed(Design::new().def("( 9500 6500 )", "( 9900 6900 )")), 0);
    assert_eq!(changed(Design::new().def("( 9500 6500 )", "( 9500 3500 )")), 1);
}

#[test]
fn markers_name_the_overfull_edges_with_their_nets() {
    assert_eq!(written(&Design::new(), OutputFormat::Markers), "");
    let closed = Design::new().options(|options| options.adjustment.push("m3=1".parse().unwrap()));
    let markers = written(&closed, OutputFormat::Markers);
    let first = "violation type: Horizontal congestion\n\tsrcs: net:n1\n\tcomment: capacity:0 usage:1 overflow:1\n\
                 \tbbox = ( 0.0000, 6.0000 ) - ( 6.0000, 9.0000 ) on Layer m3\n";
    assert!(
        markers.starts_with(first) && markers.contains("violation type: Bottleneck"),
        "{markers}"
    );
}

#[test]
fn a_design_that_is_wired_already_has_no_guides() {
    let wires = "+ ROUTED m2 ( 100 100 ) ( * 900 )";
    let design =
        Design::new().def("+ USE SIGNAL", wires).def("( PIN in )", &format!("( PIN in ) {wires}"));
    assert_eq!(written(&design, OutputFormat::Guide), "");
    assert!(written(&design, OutputFormat::Json).starts_with(r#"{"status":"optimal""#));
    assert!(written(&design, OutputFormat::Svg).contains("0 nets"));
    assert!(verdict(&design.read(), "").holds);
}

#[test]
fn names_stay_text_in_a_picture() {
    let rename = |text: &str| text.replace("m3", "<m&3>");
    let Design { tech, cells, def, .. } = Design::new();
    let instance =
        Design { tech: rename(&tech), cells: rename(&cells), def: rename(&def), ..Design::new() }
            .read();
    let outcome =
        steinerpack_solver::solve(&instance, &Options::default(), Default::default()).unwrap();
    let svg =
        String::from_utf8(write_outcome(&instance, &outcome, OutputFormat::Svg).unwrap()).unwrap();
    assert!(svg.contains("&lt;m&amp;3&gt;") && !svg.contains("<m&") && svg.contains("12.5 × 9 µm"));
}

#[test]
fn a_net_that_has_gone_is_a_change_too() {
    let without = Design::new().def("- n1 ( b A ) ( a Y ) + USE SIGNAL ;", "").read();
    let start = read_warm_start(&without, GUIDES.as_bytes(), &Limits::default()).unwrap();
    assert_eq!((start.changed_nets, start.has_changed), (0, true));
}

#[test]
fn a_result_cannot_claim_room_that_its_trees_do_not_show() {
    let (instance, result) = (Design::new().read(), written(&Design::new(), OutputFormat::Json));
    let with_room = |room: &str| result.replacen('{', &format!("{{\"room\":{room},"), 1);
    assert_eq!(
        verdict(&instance, &with_room("{}")).fault.unwrap(),
        "the routing must be legal just if there is a routes_at"
    );
    assert_eq!(
        verdict(&instance, &with_room(r#"{"routes_at":0}"#)).fault.unwrap(),
        "a search for room claims no bounds"
    );
    let bare = r#"{"status":"unknown","objective":"wirelength","stop_reason":null,"overflow":0,"room":{"routes_at":0.99},
        "congestion":{"value":null,"bound":null},"wirelength":{"value":null,"bound":null}}"#;
    assert!(verdict(&instance, bare).fault.unwrap().ends_with("has no trees"));
}
