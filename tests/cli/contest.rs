//! The files of ISPD 2024 on the command line.

use crate::submit::Server;
use crate::{Desk, Run};

const FILES: &str = "small.cap --nets small.net";

fn desk() -> Desk {
    let desk = Desk::new();
    desk.write("small.cap", include_str!("fixtures/small.cap"));
    desk.write("small.net", include_str!("fixtures/small.net"));
    desk
}

#[test]
fn a_routing_is_scored_bounded_and_verified_here_and_on_a_server() {
    let desk = desk();
    let server = Server::start(&desk, "");
    let outputs = "--output r.PR_output --output r.json --certificate r.cert";
    for command in
        [format!("solve {FILES} {outputs}"), server.submit(&format!("{FILES} {outputs}"))]
    {
        desk.run(&command).exits(0).says("without the constant");
        assert!(desk.read("r.PR_output").unwrap().starts_with(b"bus[0]\n(\n"));
        for result in ["r.json", "r.PR_output"] {
            let verify = desk.run(&format!("verify {FILES} {result} --certificate r.cert"));
            verify.exits(0).prints("the certificate proves the").prints("without the constant");
        }
    }
    desk.run("solve small.cap").exits(2).says("--nets");
    desk.run(&format!("solve {FILES} --output small.net")).exits(2).says("would overwrite");
    desk.run("solve switchbox.json --objective score").exits(2).says("soft capacities");
    desk.run("solve switchbox.json --output r.PR_output").exits(2).says("soft capacities");
}

#[test]
fn other_objectives_take_the_whole_tracks_as_limits() {
    let desk = desk();
    desk.run("generate chip --placed --nets 60 --layers 6 --output p.json").exits(0);
    let result = desk.run("solve p.json --objective wirelength --gap 0.2").exits(0).json();
    assert!(result["overflow"] == 0 && result["score"]["bound"].is_null());
    assert!(result["score"]["value"].as_f64() > result["wirelength"]["value"].as_f64());
}

#[test]
fn designs_and_generated_chips_are_written_in_the_contests_form() {
    let desk = Desk::new();
    let design = ["demo.def", "tech.lef", "cells.lef"]
        .map(|name| format!("{}/examples/design/{name}", env!("CARGO_MANIFEST_DIR")));
    let convert = |outputs: &str| {
        let mut command = desk.command(&format!("convert {outputs}"));
        Run::from(
            command.args([&design[0], "--lef", &design[1], "--lef", &design[2]]).output().unwrap(),
        )
    };
    convert("--output d.cap").exits(2).says("a .cap and a .net file");
    convert("--output d.net --output d.cap").exits(0);
    desk.run("solve d.cap --nets d.net --gap 0.05")
        .exits(0)
        .says("175 nets")
        .says("reached the gap");

    let generate = "generate chip --placed --nets 1500 --layers 10 --macros 3";
    desk.run(&format!("{generate} --output g.cap.gz --output g.net")).exits(0);
    desk.run(&format!("{generate} --output g.json")).exits(0);
    let score = |files: &str| {
        desk.run(&format!("solve {files} --method heuristic")).exits(0).json()["score"].clone()
    };
    assert_eq!(score("g.cap.gz --nets g.net"), score("g.json"));
    assert!(desk.read("g.net").unwrap().starts_with(b"clock\n(\n"));
}

#[test]
fn a_certificate_of_version_5_still_holds() {
    let desk = desk();
    let stored = |name: &str| format!("{}/tests/cli/fixtures/{name}", env!("CARGO_MANIFEST_DIR"));
    let mut verify = desk.command(&format!("verify {FILES}"));
    verify.args([&stored("small.result.json"), "--certificate", &stored("small.cert")]);
    Run::from(verify.output().unwrap()).exits(0).prints("the certificate proves the status");
}
