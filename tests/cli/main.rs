//! The command line, through the real binary.

mod bench;
mod contest;
mod designs;
mod generate;
mod help;
mod solve;
mod submit;
mod verify;

use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::path::Path;
use std::process::{Command, Output, Stdio};

use serde_json::Value;
use tempfile::TempDir;

/// Two nets along one row of edges.
const CROWDED: &str = r#"{"grid": {"width": 3, "height": 1}, "edge_capacity": 1, "nets": [
    {"name": "a", "terminals": [[0, 0], [2, 0]]}, {"name": "b", "terminals": [[0, 0], [1, 0]]}]}"#;

/// Writes an instance whose solve outlasts any test.
const GENERATE_HARD: &str =
    "generate grid --width 40 --height 40 --nets 40 --terminals 30 -o hard.json";

/// A folder of its own to run commands in, with the bundled examples in it.
struct Desk(TempDir);

impl Desk {
    fn new() -> Self {
        let desk = Self(TempDir::new().unwrap());
        for example in fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("examples")).unwrap()
        {
            let example = example.unwrap();
            if example.path().extension().is_some_and(|extension| extension == "json") {
                fs::copy(example.path(), desk.0.path().join(example.file_name())).unwrap();
            }
        }
        desk
    }

    fn write(&self, name: &str, text: &str) {
        let path = self.0.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }

    fn read(&self, name: &str) -> Option<Vec<u8>> {
        fs::read(self.0.path().join(name)).ok()
    }

    fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_steinerpack"));
        command.args(arguments.split(' ')).current_dir(self.0.path());
        command.env_remove("STEINERPACK_TOKEN").env_remove("STEINERPACK_SERVER");
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    fn run(&self, arguments: &str) -> Run {
        self.pipe("", arguments)
    }

    fn pipe(&self, input: &str, arguments: &str) -> Run {
        let mut child = self.command(arguments).spawn().unwrap();
        child.stdin.take().unwrap().write_all(input.as_bytes()).unwrap();
        child.wait_with_output().unwrap().into()
    }
}

/// Sends Ctrl-C once a line on standard error has `cue`, and collects the rest. Standard output
/// is read last, so it has to fit in a pipe.
#[cfg(unix)]
fn interrupt_at(mut command: Command, cue: &str) -> Run {
    let mut child = command.spawn().unwrap();
    let mut lines = BufReader::new(child.stderr.take().unwrap()).lines().map(Result::unwrap);
    lines.find(|line| line.contains(cue)).unwrap();
    let signal = format!("kill -INT {}", child.id());
    assert!(Command::new("sh").args(["-c", &signal]).status().unwrap().success());
    let err = lines.collect::<Vec<_>>().join("\n");
    Run { err, ..child.wait_with_output().unwrap().into() }
}

#[derive(Debug)]
struct Run {
    code: Option<i32>,
    out: String,
    err: String,
}

impl From<Output> for Run {
    fn from(Output { status, stdout, stderr }: Output) -> Self {
        let [out, err] = [stdout, stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Self { code: status.code(), out, err }
    }
}

impl Run {
    #[track_caller]
    fn exits(self, code: i32) -> Self {
        assert_eq!(self.code, Some(code), "{self:?}");
        self
    }

    /// On standard output.
    #[track_caller]
    fn prints(self, part: &str) -> Self {
        assert!(self.out.contains(part), "{self:?} lacks {part:?}");
        self
    }

    /// On standard error.
    #[track_caller]
    fn says(self, part: &str) -> Self {
        assert!(self.err.contains(part), "{self:?} lacks {part:?}");
        self
    }

    fn json(&self) -> Value {
        serde_json::from_str(&self.out).unwrap()
    }
}
