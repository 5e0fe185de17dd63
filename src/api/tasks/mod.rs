//! The part of a request that reads users' files. It runs in a helper, and blocks.

mod examination;
mod rendering;
mod upload;
mod verification;

use std::io::{self, BufWriter, Write};

use serde::{Deserialize, Serialize};
use serde_json::value::{RawValue, to_raw_value};
use tokio::runtime::Handle;

pub use self::examination::{Examination, Examined};
pub use self::rendering::{RESULT, Rendering};
pub use self::upload::{BODY, Envelope};
pub use self::verification::Verification;
use super::Problem;
use crate::helpers::{Channel, FREE_BYTES, Files};

const STREAM_BUFFER: usize = 1 << 18;
/// What is read from a file takes about so many times its bytes, with the file. A chip takes twice that.
pub const MEMORY_PER_BYTE: u64 = 3;

#[derive(Serialize, Deserialize)]
pub enum RequestTask {
    Examine(Examination),
    Render(Rendering),
    Verify(Verification),
}

/// From the helper to the server.
#[derive(Serialize, Deserialize)]
pub enum Reply {
    /// Its files unpack to so many bytes. It waits for any message before it unpacks them.
    Unpacks(u64),
    Done(Result<Box<RawValue>, Problem>),
}

impl RequestTask {
    pub fn run(self, files: Files, channel: &mut Channel, runtime: &Handle) -> io::Result<()> {
        let server = &mut Server { channel, runtime };
        let answer = match self {
            Self::Examine(task) => task.run(files, server).and_then(raw),
            Self::Render(task) => task.run(files, server).and_then(raw),
            Self::Verify(task) => task.run(files, server).and_then(raw),
        };
        runtime.block_on(channel.sender.say(&Reply::Done(answer)))
    }

    /// The message that starts it.
    pub(super) fn message(&self) -> impl Serialize + Sync {
        #[derive(Serialize)]
        enum Task<'a> {
            Request(&'a RequestTask),
        }
        Task::Request(self)
    }
}

fn raw(answer: impl Serialize) -> Result<Box<RawValue>, Problem> {
    to_raw_value(&answer).map_err(Problem::internal)
}

/// The server, as a task sees it.
struct Server<'a> {
    channel: &'a mut Channel,
    runtime: &'a Handle,
}

impl Server<'_> {
    /// Returns once there is memory to unpack and read so many bytes.
    fn await_room(&mut self, bytes: u64) -> Result<(), Problem> {
        if bytes * MEMORY_PER_BYTE <= FREE_BYTES {
            return Ok(());
        }
        let ask = async {
            self.channel.sender.say(&Reply::Unpacks(bytes)).await?;
            self.channel.receive::<()>().await.map(drop)
        };
        self.runtime.block_on(ask).map_err(Problem::internal)
    }

    /// Adds a file to the answer.
    fn send(
        &mut self,
        name: &str,
        write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> io::Result<()> {
        self.runtime.block_on(self.channel.sender.begin_stream(name))?;
        let mut writer = BufWriter::with_capacity(STREAM_BUFFER, self);
        write(&mut writer).and_then(|()| writer.flush())
    }
}

impl Write for Server<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.runtime.block_on(self.channel.sender.stream(bytes)).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
