use crate::{CROWDED, Desk, GENERATE_HARD};

#[test]
fn every_bundled_example_is_solved_to_a_result_that_verifies() {
    let desk = Desk::new();
    for example in ["switchbox.json", "layers.json", "graph.json"] {
        let run = desk.run(&format!("solve {example}")).exits(0).says("optimal");
        assert_eq!(run.json()["status"], "optimal");
        desk.pipe(&run.out, &format!("verify {example} -")).exits(0).prints("holds");
    }
}

#[test]
fn the_exit_code_follows_the_status() {
    let desk = Desk::new();
    let result = desk.pipe(CROWDED, "solve -").exits(3).says("no legal routing exists").json();
    assert_eq!((&result["status"], &result["overflow"]), (&"infeasible".into(), &1.into()));
    let result = desk.pipe(CROWDED, "solve - --objective congestion").exits(0).json();
    assert_eq!(result["congestion"]["value"], 1);
}

#[test]
fn without_a_routing_only_json_is_written() {
    let desk = Desk::new();
    let cut = CROWDED
        .replace("[[0, 0], [1, 0]]", "[[0, 0]]")
        .replace("1},", "1, \"blocked\": [[1, 0]]},");
    desk.pipe(&cut, "solve -").exits(3).says("\"a\"").prints("\"trees\":[]");
    desk.pipe(&cut, "solve - -o cut.ispd").exits(3).says("nothing is written");
    assert_eq!(desk.read("cut.ispd"), None);
}

#[test]
fn the_output_format_follows_the_extension_unless_it_is_named() {
    let desk = Desk::new();
    for (name, flags, start) in [
        ("r.out", "", &b"{\"status\""[..]),
        ("r.ISPD", "", b"clk 0 "),
        ("r.labyrinth", "", b"clk 0 "),
        ("r.sol", "", b"# Cost"),
        ("r.ispd.gz", "", b"\x1f\x8b"),
        ("r.json", " --output-format qoblib", b"# Cost"),
    ] {
        let run =
            desk.run(&format!("solve switchbox.json --quiet --output {name}{flags}")).exits(0);
        assert_eq!(run.out + &run.err, "");
        assert!(desk.read(name).unwrap().starts_with(start), "{name}");
        desk.run(&format!("verify switchbox.json {name}")).exits(0);
    }
}

#[test]
fn a_picture_is_written_by_its_extension() {
    let desk = Desk::new();
    desk.run("solve switchbox.json --output r.svg").exits(0);
    assert!(String::from_utf8(desk.read("r.svg").unwrap()).unwrap().contains("<svg"));
}

/// `script` gives the command a terminal.
#[cfg(target_os = "linux")]
#[test]
fn progress_is_one_live_line_on_a_terminal_and_plain_lines_in_a_log() {
    let (desk, arguments) = (Desk::new(), "solve graph.json -o r.json");
    let log = desk.run(arguments).exits(0).says(" s  congestion").err;
    assert!(!log.contains(['\r', '\x1b']), "{log:?}");
    let line = format!("'{}' {arguments}", env!("CARGO_BIN_EXE_steinerpack"));
    let mut script = std::process::Command::new("script");
    script.args(["-qec", &line, "/dev/null"]).env("TERM", "xterm").current_dir(desk.0.path());
    let Ok(output) = script.output() else { return eprintln!("skipped: `script` is missing") };
    crate::Run::from(output).exits(0).prints("\r\x1b[2K\x1b[?7l").prints("\r\x1b[2Koptimal: ");
}

#[test]
fn a_folder_is_a_qoblib_instance() {
    let desk = Desk::new();
    desk.write("box/arcs.dat", "1 2 4\n2 3 1\n");
    desk.write("box/terms.dat", "1 5\n3 5\n");
    desk.run("solve box --output-format qoblib").exits(0).prints("1 2 5\n2 3 5\n");
}

#[test]
fn bad_input_and_usage_exit_2_and_name_the_cause_before_solving() {
    let desk = Desk::new();
    desk.write("bad.json", &CROWDED.replace("edge_capacity", "edge_capcity"));
    for (arguments, cause) in [
        ("bad.json", "bad.json: edge_capcity, line 1"),
        ("missing.json", "missing.json"),
        (".", "no arcs.dat"),
        ("graph.json --format ispd", "expected `grid`"),
        ("graph.json --time-limit -1", "--time-limit must be"),
        ("graph.json --gap nan", "--gap must be"),
        ("graph.json --threads 0", "--threads must be"),
        ("graph.json --method best", "heuristic"),
        ("graph.json --output-format ispd", "need a grid"),
        ("layers.json --output r.labyrinth", "only one layer"),
        ("graph.json --output missing/r.json", "cannot write missing/r.json"),
        ("graph.json --output .", "cannot write"),
        ("graph.json --output ./graph.json", "overwrite the instance"),
        ("graph.json --warm-start layers.json", "layers.json: this is not a result"),
        ("- --warm-start -", "only one file"),
        ("graph.json --certificate missing/c", "cannot write missing/c"),
        ("graph.json --certificate graph.json", "overwrite the instance"),
        ("graph.json --certificate new --output ./new", "overwrite the result"),
        ("graph.json --certificate -", "overwrite the result"),
        ("graph.json --certificate layers.json --warm-start layers.json", "overwrite the warm"),
    ] {
        let run = desk.run(&format!("solve {arguments}")).exits(2).says(cause);
        assert!(run.out.is_empty() && !run.err.contains("overflow"), "{run:?}");
    }
}

#[test]
fn a_failed_run_leaves_the_output_file_as_it_was() {
    let desk = Desk::new();
    desk.write("old.json", "earlier");
    for name in ["old.json", "new.json"] {
        desk.run(&format!("solve missing.json --output {name}")).exits(2);
    }
    assert_eq!((desk.read("old.json"), desk.read("new.json")), (Some("earlier".into()), None));
}

#[test]
fn a_warm_start_keeps_its_trees_and_may_be_the_output_too() {
    let desk = Desk::new();
    desk.write(
        "square.json",
        r#"{"grid": {"width": 2, "height": 2}, "nets": [{"terminals": [[0, 0], [1, 1]]}]}"#,
    );
    for start in ["1 0 2\n(0,0)-(1,0)\n(1,0)-(1,1)\n!\n", "1 0 2\n(0,1)-(1,1)\n(0,0)-(0,1)\n!\n"] {
        desk.write("r.labyrinth", start);
        desk.run("solve square.json --warm-start r.labyrinth -o r.labyrinth")
            .exits(0)
            .says("1 of 1 net");
        assert_eq!(desk.read("r.labyrinth"), Some(start.into()));
    }
}

#[test]
fn a_result_without_a_routing_does_not_replace_its_warm_start() {
    let desk = Desk::new();
    desk.write(
        "cut.json",
        r#"{"grid": {"width": 3, "height": 1, "blocked": [[1, 0]]},
            "nets": [{"name": "a", "terminals": [[0, 0], [2, 0]]}]}"#,
    );
    let start = r#"{"trees": [{"net": "a", "edges": [[[0, 0], [1, 0]], [[1, 0], [2, 0]]]}]}"#;
    desk.write("r.json", start);
    desk.run("solve cut.json --warm-start r.json -o r.json").exits(3).says("nothing is written");
    assert_eq!(desk.read("r.json"), Some(start.into()));
}

#[test]
fn closed_pipes_are_no_failure() {
    let desk = Desk::new();
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let mut command = desk.command("solve graph.json");
    let status = command.stdout(writer.try_clone().unwrap()).stderr(writer).status().unwrap();
    assert_eq!(status.code(), Some(0));
}

#[cfg(unix)]
#[test]
fn ctrl_c_writes_the_best_routing_so_far() {
    let desk = Desk::new();
    desk.run(GENERATE_HARD).exits(0);
    let solve =
        "solve hard.json --objective congestion-wirelength --threads 1 -o r.json --certificate c";
    crate::interrupt_at(desk.command(solve), "overflow 0").exits(0).says("interrupted");
    assert!(String::from_utf8(desk.read("r.json").unwrap()).unwrap().contains("\"cancelled\""));
    desk.run("verify hard.json r.json --certificate c").exits(0).prints("every net has a tree");
}

#[test]
fn the_log_says_where_the_time_went_only_if_asked() {
    let desk = Desk::new();
    let mut command = desk.command("solve net-options.json --quiet --output result.json");
    assert_eq!(
        crate::Run::from(command.env_remove("STEINERPACK_LOG").output().unwrap()).exits(0).err,
        ""
    );
    let run = crate::Run::from(command.env("STEINERPACK_LOG", "debug").output().unwrap()).exits(0);
    run.says("reading: close time.busy=").says("first_routing: close").says("writing: close");
}

#[test]
fn what_the_reader_has_rounded_is_said_even_when_quiet_and_stands_in_the_result() {
    let desk = Desk::new();
    let instance = r#"{"graph": {"edges": [{"from": 1, "to": 2, "cost": 0.3333333333333333}]},
        "nets": [{"terminals": [1, 2]}]}"#;
    let note = "costs are rounded to six decimal places, first at graph.edges[0].cost";
    let result =
        desk.pipe(instance, "solve - --quiet").exits(0).says(&format!("note: {note}")).json();
    assert_eq!(result["wirelength"]["value"], 0.333333);
    assert_eq!(result["notes"], serde_json::json!([note]));
    desk.pipe(instance, "convert -").exits(0).says(note);
}
