//! Feeds libFuzzer's inputs to the parser that `FUZZ_PARSER` names. `fuzz/run` builds and runs it.
#![no_main]

use std::ops::Range;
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
/// Where a certificate has its instance's hash, after the magic bytes and the version.
const HASH: Range<usize> = 9..41;

const LEF: &[u8] = include_bytes!("seeds/design/all.lef");
const DEF: &[u8] = include_bytes!("seeds/design/all.def");
const GUIDES: &[u8] = include_bytes!("seeds/design/all.guide");
const CAP: &[u8] = include_bytes!("seeds/contest/small.cap");
const NETS: &[u8] = include_bytes!("seeds/contest/small.net");
const SEGMENTS: &[u8] = include_bytes!("seeds/contest/small.ispd24");

static PARSER: LazyLock<String> = LazyLock::new(|| env::var("FUZZ_PARSER").unwrap());
static DESIGN: LazyLock<Instance> = LazyLock::new(|| design(LEF, DEF, None).unwrap());
static CONTEST: LazyLock<Instance> = LazyLock::new(|| contest(CAP, NETS).unwrap());

/// A solved instance, from the folder `FUZZ_CASES`.
struct Case {
    instance: Instance,
    objective: Objective,
    routing: Option<Routing>,
    hash: Vec<u8>,
}

static CASES: LazyLock<Vec<Case>> = LazyLock::new(|| {
    let case = |folder: fs::DirEntry| {
        let file = |name| fs::read(folder.path().join(name)).unwrap();
        let (instance, _) = format::read_instance(&file("instance"), None).unwrap();
        let Reading { summary, routing, .. } =
            format::read_result(&instance, &file("result")).unwrap();
        let hash = file("certificate")[HASH].to_vec();
        Case { instance, objective: summary.unwrap().objective, routing, hash }
    };
    fs::read_dir(env::var("FUZZ_CASES").unwrap()).unwrap().flatten().map(case).collect()
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| match PARSER.as_str() {
    "archive" => instance(bytes, None),
    "qoblib" => qoblib(bytes),
    "lef" => design(bytes, DEF, None).iter().for_each(|design| result(design, GUIDES)),
    "def" => design(LEF, bytes, None).iter().for_each(|design| result(design, GUIDES)),
    "weights" => drop(design(LEF, DEF, Some(bytes))),
    "guide" => result(&DESIGN, bytes),
    "cap" => contest(bytes, NETS).iter().for_each(|chip| result(chip, SEGMENTS)),
    "net" => contest(CAP, bytes).iter().for_each(|chip| result(chip, SEGMENTS)),
    "ispd24" => result(&CONTEST, bytes),
    // The start of a certificate comes first, and says which instance the result is for.
    "result" => result(&case_of(bytes).instance, bytes.get(HASH.end..).unwrap_or(bytes)),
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

fn source(bytes: &[u8]) -> Source<'_> {
    Source { name: "file".into(), content: Content::Bytes(bytes) }
}

fn design(lef: &[u8], def: &[u8], weights: Option<&[u8]>) -> Option<Instance> {
    let files =
        DesignFiles { def: source(def), lefs: vec![source(lef)], weights: weights.map(source) };
    format::read_design(&files, &Default::default(), &LIMITS).ok()
}

fn contest(cap: &[u8], nets: &[u8]) -> Option<Instance> {
    format::read_contest(&ContestFiles { cap: source(cap), nets: source(nets) }, &LIMITS).ok()
}

fn case_of(certificate: &[u8]) -> &'static Case {
    CASES.iter().find(|case| certificate.get(HASH) == Some(&case.hash)).unwrap_or(&CASES[0])
}

/// Reads a result as `verify` does, and as a warm start.
fn result(instance: &Instance, bytes: &[u8]) {
    if let Ok(reading) = format::read_result_within(instance, bytes, &LIMITS) {
        check(instance, None, reading, None);
        format::read_warm_start(instance, bytes, &LIMITS).unwrap();
    }
}

/// Whatever a certificate is found to prove, a known routing must not refute it.
fn certificate(bytes: &[u8]) {
    let case = case_of(bytes);
    let reading = Reading { routing: case.routing.clone(), ..Reading::default() };
    let verdict = check(&case.instance, Some(case.objective), reading, Some(bytes));
    if let Some(Verdict { holds: true, congestion, wirelength, .. }) =
        verdict.filter(|_| case.routing.is_some())
    {
        assert!(congestion.bound <= congestion.value && wirelength.bound <= wirelength.value);
    }
}

fn check(
    instance: &Instance,
    objective: Option<Objective>,
    reading: Reading,
    certificate: Option<&[u8]>,
) -> Option<Verdict> {
    let stop = Stop { deadline: Some(Instant::now() + Duration::from_secs(1)), ..Stop::default() };
    let check = Check { instance, objective, stop, threads: 1 };
    format::judge(&check, reading, certificate, &LIMITS).ok()
}
