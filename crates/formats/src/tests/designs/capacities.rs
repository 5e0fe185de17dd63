use super::Design;

const M2: usize = 1;
const M3: usize = 2;

fn blocked(entry: &str) -> Design {
    Design::new().with(&format!("BLOCKAGES 1 ; - {entry} ; END BLOCKAGES"))
}

fn powered(entry: &str) -> Design {
    Design::new()
        .with(&format!("SPECIALNETS 1 ; - VDD ( * VDD ) + USE POWER {entry} ; END SPECIALNETS"))
}

#[test]
fn an_edge_has_the_tracks_of_its_gcell_and_the_last_column_takes_the_rest() {
    assert_eq!(Design::new().capacities(M2), [15, 15, 15, 17, 15, 15, 15, 17]);
    assert_eq!(Design::new().capacities(M3), [15; 9]);
    assert!(Design::new().capacities(0).is_empty());
}

#[test]
fn adjustments_round_down_but_leave_an_open_edge_one_track() {
    let adjusted = |given: &[&str]| {
        let design = Design::new().options(|options| {
            options.adjustment = given.iter().map(|text| text.parse().unwrap()).collect()
        });
        [1, 2, 3].map(|layer| design.capacities(layer)[0])
    };
    assert_eq!(adjusted(&[]), [11; 3]);
    assert_eq!(adjusted(&["m3=0.5", "0.99"]), [1, 7, 1]);
    assert_eq!(adjusted(&["m2-m3=0.2", "M3=1"]), [12, 0, 11]);
}

#[test]
fn the_pitch_in_lef_stands_in_for_missing_tracks_and_several_patterns_count_as_their_mean() {
    let without = Design::new().def("TRACKS Y 100 DO 45 STEP 200 LAYER m1 m3 ;", "");
    assert_eq!(without.capacities(M3), [15; 9]);
    let halves = "TRACKS Y 100 DO 23 STEP 400 LAYER m3 ; TRACKS Y 300 DO 22 STEP 400 MASK 2 SAMEMASK LAYER m3 ;";
    assert_eq!(
        without.def("COMPONENTS 2", &format!("{halves} COMPONENTS 2")).capacities(M3),
        [15, 15, 15, 16, 16, 16, 14, 14, 14]
    );
}

#[test]
fn a_gcell_size_in_microns_sets_the_grid() {
    let design = Design::new().options(|options| options.gcell_size = Some(4.0));
    assert_eq!(design.capacities(M3), [20, 20, 25, 25]);
}

#[test]
fn an_obstacle_takes_its_tracks_from_the_edges_that_it_crosses() {
    let across = blocked("LAYER m3 RECT ( 2000 500 ) ( 7000 1400 )");
    assert_eq!(across.capacities(M3), [10, 10, 15, 15, 15, 15, 15, 15, 15]);
    let within_a_gcell = blocked("LAYER m3 + SPACING 0 RECT ( 3100 3100 ) ( 3200 3300 )");
    assert_eq!(within_a_gcell.capacities(M3), [15, 15, 15, 15, 14, 15, 15, 15, 15]);
    let tall = blocked("LAYER m3 + COMPONENT RECT RECT ( 0 2800 ) ( 3500 6400 )");
    assert_eq!(tall.capacities(M3), [14, 15, 15, 0, 15, 15, 13, 15, 15]);
    assert_eq!(blocked("LAYER m3 + FILLS RECT ( 0 0 ) ( 9000 9000 )").capacities(M3), [15; 9]);
    assert_eq!(blocked("PLACEMENT + SOFT RECT ( 0 0 ) ( 9000 9000 )").capacities(M3), [15; 9]);
}

#[test]
fn obstacles_that_overlap_take_a_track_once() {
    let twice = blocked("LAYER m3 RECT ( 0 0 ) ( 4000 600 ) RECT ( 0 400 ) ( 4000 1000 )");
    assert_eq!(twice.capacities(M3)[0], 10);
}

#[test]
fn a_polygon_blocks_only_what_it_covers() {
    let l_shape =
        blocked("LAYER m3 POLYGON ( 0 0 ) ( 7000 * ) ( * 400 ) ( 4000 * ) ( * 2000 ) ( 0 * )");
    assert_eq!(l_shape.capacities(M3)[..3], [5, 13, 15]);
}

#[test]
fn what_lies_outside_a_rectilinear_die_is_closed() {
    let notched = Design::new().def(
        "( 0 0 ) ( 12500 9000 )",
        "( 0 0 ) ( 6100 0 ) ( 6100 3000 ) ( 12500 3000 ) ( 12500 9000 ) ( 0 9000 )",
    );
    assert_eq!(notched.capacities(M3), [15, 15, 0, 15, 15, 15, 15, 15, 15]);
    assert_eq!(notched.capacities(M2), [15, 15, 0, 0, 15, 15, 15, 17]);
}

#[test]
fn a_power_grid_blocks_with_its_wires_and_vias() {
    let stripe = powered(
        "+ ROUTED m3 1000 + SHAPE STRIPE ( 0 4500 ) ( 12500 * ) NEW m2 0 ( 1500 1500 ) v23",
    );
    assert_eq!(stripe.capacities(M3), [12, 15, 15, 10, 10, 10, 15, 15, 15]);
    assert_eq!(stripe.capacities(M2)[0], 14);
    let array = powered("+ FIXED m2 0 ( 1500 1500 ) v23 N DO 2 BY 2 STEP 3000 6000");
    assert_eq!(array.capacities(M3), [12, 12, 15, 15, 15, 15, 12, 12, 15]);
    let shapes = powered("+ RECT m3 ( 0 0 ) ( 100 400 ) + VIA v23 ( 4500 7500 ) ( 7500 * )");
    assert_eq!(shapes.capacities(M3), [13, 15, 15, 15, 15, 15, 15, 12, 12]);
}

#[test]
fn a_generated_via_has_the_size_of_its_cuts_and_enclosure() {
    let via = "VIAS 1 ; - big + VIARULE r + CUTSIZE 100 100 + LAYERS m2 c2 m3 + CUTSPACING 100 100
               + ENCLOSURE 50 0 0 150 + ROWCOL 3 2 ; END VIAS";
    let design = powered("+ ROUTED m2 0 ( 1500 1500 ) big")
        .def("COMPONENTS 2", &format!("{via} COMPONENTS 2"));
    assert_eq!([design.capacities(M2)[0], design.capacities(M3)[0]], [13, 11]);
}

#[test]
fn a_net_with_wires_is_not_routed_again_and_is_in_the_way() {
    let wired = Design::new().def(
        "+ USE SIGNAL",
        "+ ROUTED m2 ( 1500 1500 ) ( * 7500 0 ) v23 ( 9700 * ) RECT ( 0 0 50 50 )",
    );
    let instance = wired.read();
    assert_eq!(instance.nets().len(), 1);
    assert_eq!(*instance.design().unwrap().wired_nets, ["n1"]);
    assert_eq!(wired.capacities(M2), [14, 15, 15, 17, 14, 15, 15, 17]);
    assert_eq!(wired.capacities(M3)[6..], [12, 14, 14]);
}

#[test]
fn a_block_keeps_wires_at_its_spacing_and_its_pin_gets_a_track_back() {
    let block = Design::new().cell("rom ROM + FIXED ( 3500 3500 ) N");
    // 2 um and twice 0.4 leave one track, which is of no use. Above and below, no via could get out.
    assert_eq!(block.capacities(M3)[3..6], [15, 0, 15]);
    assert_eq!(block.capacities(M2)[5..7], [2, 7]);
    let connected = block.net("q ( rom Q\\[0\\] ) ( b A )");
    assert_eq!(connected.capacities(M3)[3..6], [16, 0, 15]);
    assert_eq!(connected.pins("q")[0], [[1, 1, 2]]);
}
