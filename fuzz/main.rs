//! Feeds libFuzzer's inputs to the parser that `FUZZ_PARSER` names. `fuzz/run` builds and runs it.
#![no_main]

use std::sync::LazyLock;
use std::time::{Duration, Instant};
use std::{env, fs};

use clap::ValueEnum;
use steinerpack_check::{Check, Verdict};
use steinerpack_formats::{
    self as format, Content, ContestFiles, DesignFiles, InputFormat, Limits, Reading, Source,
};
use steinerpack_model::{Instance, Objective, Routing, Stop};

/// So small that memory which runs past them shows at once.
const LIMITS: Limits =
    Limits { vertices: 2000, edges: 6000, nets: 200, unpacked_bytes: 1 << 18, nesting: 4 };
/// The magic bytes, the version and the instance's hash.
const CERTIFICATE_HEADER: usize = 41;

const LEF: &[u8] = include_bytes!("seeds/design/all.lef");
const DEF: &[u8] = include_bytes!("seeds/design/all.def");
const GUIDES: &[u8] = include_bytes!("seeds/design/all.guide");
const CAP: &[u8] = include_bytes!("seeds/contest/small.cap");
const NETS: &[u8] = include_bytes!("seeds/contest/small.net");
const SEGMENTS: &[u8] = include_bytes!("seeds/contest/small.ispd24");

static PARSER: LazyLock<String> = LazyLock::new(|| env::var("FUZZ_PARSER").unwrap());

/// A solved instance, from the folder `FUZZ_CASES`.
struct Case {
    instance: Instance,
    objective: Objective,
    routing: Option<Routing>,
    header: Vec<u8>,
}

static CASES: LazyLock<Vec<Case>> = LazyLock::new(|| {
    let case = |folder: fs::DirEntry| {
        let file = |name| fs::read(folder.path().join(name)).unwrap();
        let (instance, _) = format::read_instance(&file("instance"), None).unwrap();
        let Reading { summary, routing, .. } =
            format::read_result(&instance, &file("result")).unwrap();
        let header = file("certificate")[..CERTIFICATE_HEADER].to_vec();
        Case { instance, objective: summary.unwrap().objective, routing, header }
    };
    fs::read_dir(env::var("FUZZ_CASES").unwrap()).unwrap().flatten().map(case).collect()
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| match PARSER.as_str() {
    "archive" => instance(bytes, None),
    "qoblib" => qoblib(bytes),
    "lef" => design(bytes, DEF, GUIDES),
    "def" => design(LEF, bytes, GUIDES),
    "guide" => design(LEF, DEF, bytes),
    "cap" => contest(bytes, NETS, SEGMENTS),
    "net" => contest(CAP, bytes, SEGMENTS),
    "ispd24" => contest(CAP, NETS, bytes),
    "result" => CASES.iter().for_each(|case| result(case, bytes)),
    "certificate" => certificate(bytes),
    name => instance(bytes, Some(InputFormat::from_str(name, false).unwrap())),
});

fn instance(bytes: &[u8], format: Option<InputFormat>) {
    let _ = format::read_instance_within(bytes, format, &LIMITS).map_err(|error| error.to_string());
}

/// The input is the files of a folder, with `|` between them.
fn qoblib(bytes: &[u8]) {
    let names = ["arcs.dat", "terms.dat", "param.dat", "roots.dat"].map(String::from);
    let contents = bytes.split(|&byte| byte == b'|').map(Vec::from);
    let files: Vec<_> = names.into_iter().zip(contents).collect();
    instance(&format::bundle(&files).unwrap(), Some(InputFormat::Qoblib));
}

fn design(lef: &[u8], def: &[u8], guides: &[u8]) {
    let source = |bytes| Source { name: "file".into(), content: Content::Bytes(bytes) };
    let files = DesignFiles { def: source(def), lefs: vec![source(lef)], weights: None };
    let Ok(instance) = format::read_design(&files, &Default::default(), &LIMITS) else { return };
    if let Ok(reading) = format::read_result_within(&instance, guides, &LIMITS) {
        let objective = Objective::Wirelength;
        check(&Case { instance, objective, routing: None, header: Vec::new() }, reading, None);
    }
}

fn contest(cap: &[u8], nets: &[u8], segments: &[u8]) {
    let source = |bytes| Source { name: "file".into(), content: Content::Bytes(bytes) };
    let files = ContestFiles { cap: source(cap), nets: source(nets) };
    let Ok(instance) = format::read_contest(&files, &LIMITS) else { return };
    if let Ok(reading) = format::read_result_within(&instance, segments, &LIMITS) {
        let objective = Objective::Score;
        check(&Case { instance, objective, routing: None, header: Vec::new() }, reading, None);
    }
}

fn result(case: &Case, bytes: &[u8]) {
    if let Ok(reading) = format::read_result_within(&case.instance, bytes, &LIMITS) {
        check(case, reading, None);
    }
}

/// Whatever a certificate is found to prove, a known routing must not refute it.
fn certificate(bytes: &[u8]) {
    let case = CASES.iter().find(|case| bytes.starts_with(&case.header)).unwrap_or(&CASES[0]);
    let Some(routing) = case.routing.clone() else { return };
    let reading = Reading { routing: Some(routing), ..Reading::default() };
    if let Some(Verdict { holds: true, congestion, wirelength, .. }) =
        check(case, reading, Some(bytes))
    {
        assert!(congestion.bound <= congestion.value && wirelength.bound <= wirelength.value);
    }
}

fn check(case: &Case, reading: Reading, certificate: Option<&[u8]>) -> Option<Verdict> {
    let stop = Stop { deadline: Some(Instant::now() + Duration::from_secs(1)), ..Stop::default() };
    let check =
        Check { instance: &case.instance, objective: Some(case.objective), stop, threads: 1 };
    format::judge(&check, reading, certificate, &LIMITS).ok()
}
