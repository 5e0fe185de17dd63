//! `steinerpack submit`

mod client;
mod events;
mod upload;

use std::process::ExitCode;
use std::sync::atomic::Ordering;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, OnceLock};
use std::thread;
use std::time::{Duration, Instant};

use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::value::RawValue;
use uuid::Uuid;

use self::client::Client;
use self::upload::Upload;
use super::failure::Failure;
use super::files::FileFlags;
use super::flags::{SolverFlags, spelling};
use super::output::Output;
use super::progress::ProgressLine;
use super::report;
use super::solve::{exit_code, stop_on_signals};
use crate::model::Summary;

const AFTER_HELP: &str = "\
Exit codes: 0 optimal or feasible, 3 infeasible, 4 unknown, 2 bad input or usage, 1 anything else.
Ctrl-C cancels the job and writes its best routing so far. --warm-start also takes a job's id.

Examples:
  steinerpack submit design.def --lef tech.lef --lef cells.lef --output design.guide
  steinerpack submit switchbox.json --output result.json --certificate result.cert
  STEINERPACK_TOKEN=secret steinerpack submit chip.gr.gz --server https://router.example --label nightly";

const SIGNAL_POLL: Duration = Duration::from_millis(20);
/// How long Ctrl-C waits for the job to end.
const CANCEL_GRACE: Duration = Duration::from_secs(10);

#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
pub struct SubmitArgs {
    #[command(flatten)]
    files: FileFlags,
    #[command(flatten)]
    server: ServerFlags,
    #[command(flatten)]
    solver: SolverFlags,
    /// Search for the largest adjustment at which a design routes, as `steinerpack room` does
    #[arg(long)]
    room: bool,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Server options")]
struct ServerFlags {
    /// Where the service is
    #[arg(
        long,
        env = "STEINERPACK_SERVER",
        hide_env_values = true,
        value_name = "URL",
        default_value = "http://127.0.0.1:8080"
    )]
    server: String,
    /// Its bearer token; of several, separated by commas, the first
    #[arg(long, env = "STEINERPACK_TOKEN", hide_env_values = true)]
    token: Option<String>,
    /// A name to find the job by
    #[arg(long)]
    label: Option<String>,
    /// Jobs of higher priority are taken first [default: 0]
    #[arg(long, allow_negative_numbers = true)]
    priority: Option<i32>,
    /// Keep trying this long when the server is busy or the connection is lost
    #[arg(long, value_name = "SECONDS", default_value_t = 120)]
    retry_for: u64,
}

/// What this command needs of a job.
#[derive(Deserialize)]
struct Job {
    id: Uuid,
    state: String,
    queue_position: Option<u64>,
    result: Option<Box<RawValue>>,
    error: Option<String>,
}

pub fn run(args: &SubmitArgs) -> Result<ExitCode, Failure> {
    let SubmitArgs { files, server, .. } = args;
    let (options, mut destination) = (args.solver.asked(args.room)?, files.destination()?);
    let progress = Arc::new(ProgressLine::new(files.quiet));
    let client = Client::new(server, progress.clone())?;
    let upload = Upload::new(args, &options, &mut destination)?;

    let client = client.for_job(upload.nets, stop_on_signals()?);
    let ended = see_through(&client, upload);
    progress.end();
    let path = format!("v1/jobs/{}", ended?);
    let job: Job = parse(&client.download(&path)?)?;
    let result = match &job.result {
        Some(result) if job.state != "failed" => result.get().as_bytes(),
        _ => {
            let why = job.error.map_or(" before it had a result".into(), |why| format!(": {why}"));
            let verb = if job.state == "failed" { "failed" } else { "was cancelled" };
            return Err(Failure::other(client::plain(&format!("job {} {verb}{why}", job.id))));
        }
    };
    let summary: Summary = parse(result)?;
    let save = |part: &str, output: &Output<'_>| {
        let file = client.download_file(&format!("{path}/{part}"))?;
        output.write_with(|sink| file.copy_to(sink))
    };
    destination.write_results(&summary, |output, format| {
        save(&format!("result?format={}", spelling(&format)), output)
    })?;
    if let Some(file) = &destination.certificate {
        save("certificate", file)?;
    }
    files.tell(report::conclusion(&summary, &parse(result)?));
    Ok(exit_code(summary.status).into())
}

/// Makes the job and returns its id once it has ended. The requests run on threads of their own, so
/// that Ctrl-C is heard whatever they wait for.
fn see_through(client: &Client, upload: Upload) -> Result<Uuid, Failure> {
    let (job, (sender, ended)) = (Arc::new(OnceLock::new()), mpsc::channel());
    let (follower, made) = (client.clone(), job.clone());
    let follow = move || {
        let Job { id, queue_position, .. } = parse(&upload.send(&follower)?)?;
        made.get_or_init(|| id);
        follower.progress.note(format_args!("job {id}"));
        if let Some(position @ 2..) = queue_position {
            follower.progress.note(format_args!("number {position} in the queue"));
        }
        let left =
            |failure| Failure::other(format_args!("{failure}; job {id} may still be running"));
        events::follow(&follower, id).map(|()| id).map_err(left)
    };
    thread::spawn(move || sender.send(follow()));

    let (mut interrupted, mut cancelling) = (None, None);
    loop {
        match ended.recv_timeout(SIGNAL_POLL) {
            Ok(ended) => return ended,
            Err(RecvTimeoutError::Disconnected) => return Err(Failure::other("internal error")),
            Err(RecvTimeoutError::Timeout) if !client.interrupted.load(Ordering::Relaxed) => {
                continue;
            }
            Err(RecvTimeoutError::Timeout) => {}
        }
        if interrupted.get_or_insert_with(Instant::now).elapsed() > CANCEL_GRACE {
            return Err(Failure::other(match job.get() {
                Some(id) => format!("interrupted; job {id} has not ended yet"),
                None => "interrupted before the server had accepted the job".into(),
            }));
        }
        if let Some(&id) = job.get().filter(|_| cancelling.is_none()) {
            let client = client.clone();
            client.progress.note("cancelling the job");
            let path = format!("v1/jobs/{id}/cancel");
            cancelling = Some(thread::spawn(move || client.post(&path, &[], &[])));
        }
    }
}

fn parse<T: DeserializeOwned>(json: &[u8]) -> Result<T, Failure> {
    serde_json::from_slice(json).map_err(|error| {
        Failure::other(format_args!("the server's answer is not that of steinerpack: {error}"))
    })
}
