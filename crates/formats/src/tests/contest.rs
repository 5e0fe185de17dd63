//! The files of ISPD 2024.

use steinerpack_check::{Check, Verdict};
use steinerpack_model::{Instance, Method, Options, Stop};

use crate::{
    FormatError, InputFormat, Limits, OutputFormat, bundle, judge, read_instance, read_result,
    write_cap, write_instance, write_nets, write_outcome,
};

const CAP: &str = "3 3 2\n0.00131579 4 0 5 2\n1995 3800\n4200\nmetal1 0 0\n9 9 9\n9 9 9\n\
    metal2 1 0\n2 0 1.5\n0 0 0.5\nmetal3 0 0\n1.25 0.001 1\n3 -1 0\n";
const NETS: &str = "bus[0]\n(\n[(0, 0, 0), (0, 0, 1)]\n[(0, 2, 1)]\n)\nlocal\n(\n[(0, 1, 1)]\n[(0, 1, 1), (0, 2, 1)]\n)\n\
    up\n(\n[(0, 1, 0)]\n[(2, 2, 0)]\n)\n";
const SEGMENTS: &str = "bus[0]\n(\n0 1 0 0 1 2\n0 1 2 2 1 2\n2 1 0 2 1 2\n)\nlocal\n(\n1 1 0 1 1 1\n)\n\
    up\n(\n1 0 0 1 0 2\n1 0 2 2 0 2\n)\n";

fn read(cap: &str, nets: &str) -> Result<Instance, FormatError> {
    let files = [("a.cap".into(), cap.into()), ("a.net".into(), nets.into())];
    read_instance(&bundle(&files)?, None)
        .inspect(|read| assert_eq!(read.1, InputFormat::Ispd24))
        .map(|read| read.0)
}

fn verdict(instance: &Instance, result: &[u8]) -> Verdict {
    let check = Check { instance, objective: None, stop: Stop::default(), threads: 1 };
    judge(&check, read_result(instance, result).unwrap(), None, &Limits::default()).unwrap()
}

fn score(instance: &Instance, result: &str) -> f64 {
    let verdict = verdict(instance, result.as_bytes());
    assert_eq!(verdict.fault, None);
    verdict.score.unwrap().value.unwrap().millionths() as f64 / 1e6
}

#[test]
fn scores_are_those_of_the_contests_evaluator() {
    let instance = read(CAP, NETS).unwrap();
    let twice = SEGMENTS.replace("1 0 2 2 0 2\n", "1 0 2 2 0 2\n1 0 2 2 0 2\n1 0 0 1 0 2\n");
    let stub = SEGMENTS.replace("1 0 2 2 0 2\n", "1 0 2 2 0 2\n1 0 1 1 1 1\n");
    for (segments, expected) in [(SEGMENTS, 85.8368), (&twice, 130.0445), (&stub, 91.3632)] {
        assert!((score(&instance, segments) - expected).abs() < 1e-4, "{segments}");
    }
}

#[test]
fn none_of_the_evaluators_loopholes_holds() {
    let instance = read(CAP, NETS).unwrap();
    for (old, new, why) in [
        ("0 1 2 2 1 2\n", "0 1 2 1 1 2\n", "does not reach"),
        ("local\n(\n1 1 0 1 1 1\n)\n", "", "is not in the file"),
        ("1 1 0 1 1 1\n", "", "none of its segments touches"),
        ("2 1 0 2 1 2\n", "2 1 2 2 1 0\n", "line 5"),
        ("1 0 2 2 0 2\n", "1 0 0 2 0 0\n", "line 14"),
        ("1 0 2 2 0 2\n", "1 0 2 4000000000 0 2\n", "line 14"),
    ] {
        let fault =
            verdict(&instance, SEGMENTS.replace(old, new).as_bytes()).fault.unwrap_or_default();
        assert!(fault.contains(why), "{new}: {fault}");
    }
}

#[test]
fn our_routing_has_the_score_that_its_result_claims() {
    let instance = read(CAP, NETS).unwrap();
    let options = Options { method: Method::Heuristic, ..Options::default() };
    let outcome = steinerpack_solver::solve(&instance, &options, Default::default()).unwrap();
    for format in [OutputFormat::Ispd24, OutputFormat::Json] {
        let verdict = verdict(&instance, &write_outcome(&instance, &outcome, format).unwrap());
        assert_eq!(
            (verdict.fault, verdict.note, verdict.score),
            (None, None, outcome.summary.score)
        );
    }
}

#[test]
fn an_instance_is_the_same_however_it_is_saved_or_converted() {
    let instance = read(CAP, NETS).unwrap();
    let [mut cap, mut nets, mut json] = [(); 3].map(|()| Vec::new());
    write_cap(instance.soft().unwrap(), &mut cap).unwrap();
    write_nets(&instance, &mut nets).unwrap();
    write_instance(&instance, &mut json).unwrap();
    assert_eq!(nets, NETS.as_bytes());

    let edited = |text: &str| format!("\u{feff}{}", text.replace('\n', " \r\n\r\n"));
    let unnamed = bundle(&[("one".into(), NETS.into()), ("two".into(), CAP.into())]).unwrap();
    for other in [
        read(str::from_utf8(&cap).unwrap(), NETS.trim_end()).unwrap(),
        read(&edited(CAP), &edited(&NETS.replace(", ", ","))).unwrap(),
        read_instance(&json, None).unwrap().0,
        read_instance(&unnamed, None).unwrap().0,
    ] {
        let certificate =
            |instance| steinerpack_check::write_certificate(instance, &Default::default());
        assert_eq!(certificate(&other), certificate(&instance));
        assert_eq!(score(&other, SEGMENTS), score(&instance, SEGMENTS));
    }
}

#[test]
fn bad_files_are_refused_with_their_name_and_line() {
    for (old, new, why) in [
        ("3 3 2\n", "3 3 1\n", "a.cap, line 1: the grid needs at least"),
        ("3 3 2\n", "3 30000 20000\n", "a.cap, line 1: a grid of"),
        (" 4 0", " -4 0", "a.cap, line 2: expected a via cost"),
        ("3800", "38.5", "a.cap, line 3: expected a whole distance"),
        ("metal2 1", "metal2 2", "a.cap, line 8: expected layer 1"),
        ("2 0 1.5", "2 0", "a.cap, line 9: expected a row of 3 capacities, found 2"),
        ("2 0 1.5", "2 nan 1.5", "a.cap, line 9: expected a capacity"),
        ("3 -1 0\n", "", "a.cap, line 12: the file ends before row 1"),
        ("3 -1 0\n", "3 -1 0\n1 1 1\n", "a.cap, line 14: expected the end"),
        ("(2, 2, 0)", "(3, 2, 0)", "a.net, line 14: net \"up\": the access point (3, 2, 0) is off"),
        ("(0, 1, 0)", "(0, 1)", "a.net, line 13: net \"up\": expected a pin"),
        ("[(2, 2, 0)]\n)\n", "[(2, 2, 0)]\n", "a.net, line 14: the file ends before the `)`"),
        ("local", "bus[0]", "a.net, line 6: two nets are named"),
    ] {
        let error = read(&CAP.replace(old, new), &NETS.replace(old, new)).unwrap_err().to_string();
        assert!(error.starts_with(why), "{error}");
    }
    for (alone, why) in [(CAP, "--nets"), (NETS, "the .cap file")] {
        assert!(read_instance(alone.as_bytes(), None).unwrap_err().message.contains(why));
    }
}

#[test]
fn a_net_without_pins_is_left_out_but_written_for_the_evaluator() {
    let instance = read(CAP, &format!("spare\n(\n)\n{NETS}")).unwrap();
    super::assert_notes(&instance, &[r#"net "spare" has no pins"#]);
    let options = Options { method: Method::Heuristic, threads: Some(1), ..Options::default() };
    let outcome = steinerpack_solver::solve(&instance, &options, Default::default()).unwrap();
    let written = write_outcome(&instance, &outcome, OutputFormat::Ispd24).unwrap();
    assert!(written.ends_with(b")\nspare\n(\n)\n"));
    assert_eq!(verdict(&instance, &written).fault, None);
}

#[test]
fn files_from_scripts_and_editors_give_the_same_score() {
    let expected = score(&read(CAP, NETS).unwrap(), SEGMENTS);
    let ways: [fn(&str) -> String; 6] = [
        |text| text.replace('\n', "\n# and now\n"),
        |text| format!("\u{feff}{}", text.replace('\n', " \r\n\t")),
        |text| format!("# by a script\n{}", text.replace("\n)\n", "\n# end\n)\n// next\n")),
        |text| text.replace("\n(\n", " (\n").replace("metal2", "# second\nmetal2"),
        |text| text.replace("1, ", "1.0, ").replace("\n1 ", "\n1. ").replace("3 3 2", "3.0 3e0 2"),
        |text| text.replace("local", "#local").replace("(0, 2, 1)", "[0, 2, 1]"),
    ];
    for (way, save) in ways.into_iter().enumerate() {
        let instance = read(&save(CAP), &save(NETS)).unwrap();
        assert_eq!(score(&instance, &save(SEGMENTS)), expected, "{way}");
    }
    let error = read(CAP, &NETS.replace("(2, 2, 0)", "(2, 1.5, 0)")).unwrap_err();
    assert_eq!(error.line, Some(14));
}
