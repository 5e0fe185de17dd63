//! The same design, as other tools and editors write it.

use std::io::Write;

use flate2::write::GzEncoder;

use super::{CELLS, DEF, Design, TECH, fingerprint};
use crate::tests::{folder, read};
use crate::{Limits, bundle, read_instance, read_instance_within};

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn packed(save: impl Fn(&str) -> Vec<u8>) -> Vec<u8> {
    bundle(
        &[("cells", CELLS), ("top", DEF), ("tech", TECH)]
            .map(|(name, text)| (name.into(), save(text))),
    )
    .unwrap()
}

#[test]
fn packaging_encoding_and_order_change_nothing() {
    let expected = fingerprint(&read(folder(&[
        ("tech.lef", TECH),
        ("cells.lef", CELLS),
        ("README", "hello"),
        ("top.def", DEF),
    ])));
    let ways: [fn(&str) -> Vec<u8>; 7] = [
        |text| text.into(),
        |text| gzip(text.as_bytes()),
        |text| format!("\u{feff}{}", text.replace('\n', "\r\n")).into(),
        |text| format!("# by a tool\r{}", text.replace('\n', "\r")).into(),
        |text| [b"# \xb5m\n", text.replace(" ;", ";").replace(' ', "\t").as_bytes()].concat(),
        |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        // Words then lie across the ends of the reader's buffer.
        |text| text.replace(' ', &" ".repeat(4093)).into(),
    ];
    for (way, save) in ways.into_iter().enumerate() {
        assert_eq!(fingerprint(&read(packed(save))), expected, "{way}");
    }
}

#[test]
fn a_gzipped_file_is_held_to_its_checksum_and_to_the_limit() {
    let cut = packed(|text| gzip(text.as_bytes()).split_last_chunk::<20>().unwrap().0.into());
    assert!(read_instance(&cut, None).is_err());
    let damaged = bundle(&[
        ("a.lef".into(), [TECH, CELLS].concat().into()),
        ("a.def".into(), {
            let mut bytes = gzip(format!("{DEF}{}", "\n".repeat(1 << 20)).as_bytes());
            *bytes.iter_mut().nth_back(5).unwrap() ^= 1;
            bytes
        }),
    ]);
    assert!(read_instance(&damaged.unwrap(), None).unwrap_err().to_string().contains("damaged"));

    let padded = packed(|text| gzip(format!("{}{text}", "\n".repeat(1 << 20)).as_bytes()));
    let limits = Limits { unpacked_bytes: 1 << 20, ..Limits::default() };
    assert!(read_instance_within(&padded, None, &limits).unwrap_err().too_large);
}

#[test]
fn what_does_not_bear_on_routing_is_skipped() {
    let tech = TECH.replace("END LIBRARY", "").replace(
        "WIDTH 0.1 ; END m1",
        "WIDTH 0.1 ; PROPERTY LEF58_SPACING \"SPACING 9 ; # \\\" \n END m1\" ;
         ACCURRENTDENSITY RMS FREQUENCY 1 ; WIDTH 9 ; TABLEENTRIES 1 ; END m1
         PROPERTYDEFINITIONS LAYER LEF58_SPACING STRING ; END PROPERTYDEFINITIONS
         SITE core SIZE 1 BY 2 ; END core VIARULE r GENERATE LAYER m1 ; ENCLOSURE 0 0 ; END r
         BEGINEXT \"tool\" END anything ENDEXT",
    );
    let noisy = Design { tech, ..Design::new() }
        .cells("CLASS CORE ;", "class core ; FOREIGN BUF 0 0 ; DENSITY LAYER m1 ; RECT 0 0 1 1 50 ; END")
        .cells("RECT 0.1 0.1 0.3 0.3 ;", "Rect MASK 1 ( 0.1 1e-1 ) ( 0.3 0.3 ) ; LAYER nwell ; RECT 0 0 9 9 ;")
        .def("DESIGN top ;", "HISTORY it's 5\" wide # END DESIGN ;\ndesign top ; ROW r core 0 0 N DO 9 BY 1 STEP 1 0 ;")
        .def("+ PLACED ( 500 500 ) N", "+ SOURCE DIST + PROPERTY note \"+ FIXED ;\" + placed ( 500.0 500 ) n + HALO 1 1 1 1")
        .def("( b A )", "( b A + SYNTHESIZED )")
        .with("REGIONS 1 ; - r ( 0 0 ) ( 1 1 ) ; END REGIONS GROUPS 1 ; - g a b + REGION r ; END GROUPS");
    assert_eq!(fingerprint(&noisy.read()), fingerprint(&Design::new().read()));
}

#[test]
fn lefs_may_be_joined_with_their_byte_order_marks() {
    let joined = format!("\u{feff}{TECH}\u{feff}# cells\n\u{feff}{CELLS}");
    let files = folder(&[("all.lef", &joined), ("top.def", DEF)]);
    assert_eq!(fingerprint(&read(files)), fingerprint(&read(packed(|text| text.into()))));
}

#[test]
fn pins_that_are_glued_to_their_brackets_are_refused_and_not_skipped() {
    let refusal = Design::new().def("( b A ) ( a Y )", "( b A ) (a Y)").refusal();
    assert!(refusal.contains("line 16") && refusal.contains("(a"), "{refusal}");
}

#[test]
fn names_keep_their_escapes() {
    let design = Design::new().def("- n1", "- u\\/bus\\[3\\]\\;#x");
    let design = Design { weights: Some("u\\/bus\\[3\\]\\;#x 2".into()), ..design };
    let instance = design.read();
    assert_eq!(instance.nets()[1].name, "u\\/bus\\[3\\]\\;#x");
    assert_eq!(instance.class(instance.nets()[1].class).weight, 2);
}

#[test]
fn other_units_give_the_same_instance() {
    let doubled = |word: &str| {
        word.parse::<u32>().ok().filter(|&n| n >= 100).map_or(word.into(), |n| (2 * n).to_string())
    };
    let def = DEF.split(' ').map(doubled).collect::<Vec<_>>().join(" ");
    assert_eq!(
        fingerprint(&Design { def, ..Design::new() }.read()),
        fingerprint(&Design::new().read())
    );
}

#[test]
fn a_macros_lef_may_repeat_layers_and_a_readme_is_no_def() {
    let repeats = "LAYER m3 TYPE ROUTING ; DIRECTION HORIZONTAL ; END m3";
    let files = [
        ("a.lef", repeats),
        ("cells.lef", CELLS),
        ("README", "Design notes ;"),
        ("tech.lef", TECH),
        ("top.def", DEF),
    ];
    assert_eq!(fingerprint(&read(folder(&files))), fingerprint(&read(packed(|text| text.into()))));
}

#[test]
fn a_diagonal_layer_on_top_gets_no_wires() {
    let tech = TECH
        .replace("END LIBRARY", "LAYER rdl TYPE ROUTING ; DIRECTION DIAG45 ; PITCH 9 ; END rdl");
    let design = Design { tech, ..Design::new() }.def("LAYER m1 m3", "LAYER m1 m3 rdl");
    assert_eq!(fingerprint(&design.read()), fingerprint(&Design::new().read()));
    assert!(
        design
            .options(|it| it.max_layer = Some("rdl".into()))
            .refusal()
            .contains(r#"layer "rdl" needs DIRECTION"#)
    );
}
