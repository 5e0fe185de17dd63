//! `steinerpack helper`: the child process of `serve` and `worker`, and how it is started.

use std::io;
use std::process::Stdio;

use serde::Deserialize;
use tokio::process::Command;
use tokio::runtime::Builder;

use super::process::termination;
use crate::cli::failure::Failure;
use crate::cli::flags::spelling;
use crate::cli::log::{LogFormat, start_log_quietly};
use crate::helpers::{Channel, Helper, Helpers, Message};
use crate::{api, jobs, solver};

#[derive(clap::Args)]
pub struct HelperArgs {
    log_format: LogFormat,
}

/// The first message of each task.
#[derive(Deserialize)]
enum Task {
    Solve(Box<jobs::SolveTask>),
    Request(Box<api::RequestTask>),
}

pub fn helpers(log_format: LogFormat, max_memory: u64) -> Helpers {
    let launch = move || {
        // This one stays the running program when its file is replaced by a newer one.
        let program = match cfg!(target_os = "linux") && std::fs::exists("/proc/self/exe")? {
            true => "/proc/self/exe".into(),
            false => std::env::current_exe()?,
        };
        let mut command = Command::new(program);
        command.args(["helper", &spelling(&log_format)]).kill_on_drop(true);
        start(command)
    };
    Helpers::new(Box::new(launch), max_memory)
}

/// Does tasks until its parent is gone.
pub fn run(args: &HelperArgs) -> Result<(), Failure> {
    start_log_quietly(args.log_format);
    // If memory runs out after all, the kernel should end a helper, and not the server.
    for (file, text) in [("oom_score_adj", "1000"), ("comm", "steinerpack")] {
        let _ = std::fs::write(format!("/proc/self/{file}"), text);
    }
    // The channel has a thread of its own, so that the tasks may block this one.
    let runtime = Builder::new_multi_thread().worker_threads(1).enable_all().build();
    let runtime = runtime.map_err(Failure::other)?;
    // A supervisor may signal all processes of a service. The parent decides what that means.
    let channel = runtime.block_on(async { termination().and_then(|_| parent()) });
    let mut channel = channel.map_err(Failure::other)?;
    loop {
        let Ok(Message { body, files }) = runtime.block_on(channel.receive()) else { leave() };
        let done = match body {
            Task::Solve(task) => runtime.block_on(task.run(files, &mut channel, solver::solve)),
            Task::Request(task) => task.run(files, &mut channel, runtime.handle()),
        };
        if done.is_err() {
            leave();
        }
    }
}

/// Without exit handlers, since a solver may still be running.
fn leave() -> ! {
    signal_hook::low_level::exit(0)
}

/// The channel is a socket on standard input, so that nothing that HiGHS prints can get into it.
#[cfg(unix)]
fn start(mut command: Command) -> io::Result<Helper> {
    let (ours, theirs) = std::os::unix::net::UnixStream::pair()?;
    command.arg0("steinerpack").process_group(0);
    let process =
        command.stdin(std::os::fd::OwnedFd::from(theirs)).stdout(Stdio::null()).spawn()?;
    Ok(Helper { channel: channel_on(ours, || ())?, process: Some(process) })
}

#[cfg(unix)]
fn parent() -> io::Result<Channel> {
    use std::os::fd::AsFd;
    channel_on(io::stdin().as_fd().try_clone_to_owned()?.into(), || leave())
}

#[cfg(unix)]
fn channel_on(socket: std::os::unix::net::UnixStream, on_close: fn()) -> io::Result<Channel> {
    socket.set_nonblocking(true)?;
    let (reader, writer) = tokio::net::UnixStream::from_std(socket)?.into_split();
    Ok(Channel::new(reader, writer, on_close))
}

#[cfg(not(unix))]
fn start(mut command: Command) -> io::Result<Helper> {
    let mut process = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
    let (reader, writer) =
        process.stdout.take().zip(process.stdin.take()).ok_or(io::ErrorKind::BrokenPipe)?;
    Ok(Helper { channel: Channel::new(reader, writer, || ()), process: Some(process) })
}

#[cfg(not(unix))]
fn parent() -> io::Result<Channel> {
    Ok(Channel::new(tokio::io::stdin(), tokio::io::stdout(), || leave()))
}
