//! Bytes that wait for a reader: a few in memory, and more in a temporary file.

use std::fs::{self, File};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::sync::{Mutex, PoisonError};

use uuid::Uuid;

/// The most that stays in memory, and that is read at once.
pub const PIECE_BYTES: usize = 256 << 10;

/// It is written to its end before it is read.
#[derive(Default)]
pub struct Spool {
    /// All the bytes, or none if there is a file.
    memory: Vec<u8>,
    file: Option<Mutex<File>>,
    size: u64,
}

impl Spool {
    pub fn size(&self) -> u64 {
        self.size
    }

    /// Some of the bytes after the first `start`; none at the end. Blocks.
    pub fn piece(&self, start: u64) -> io::Result<Vec<u8>> {
        let length = self.size.saturating_sub(start).min(PIECE_BYTES as u64) as usize;
        let Some(file) = &self.file else {
            return Ok(self.memory.get(start as usize..).unwrap_or_default()[..length].to_vec());
        };
        let mut file = file.lock().unwrap_or_else(PoisonError::into_inner);
        let mut piece = vec![0; length];
        file.seek(SeekFrom::Start(start))?;
        file.read_exact(&mut piece).map(|()| piece)
    }

    pub fn copy_to(&self, sink: &mut dyn Write) -> io::Result<()> {
        let mut starts = (0..self.size).step_by(PIECE_BYTES);
        starts.try_for_each(|start| sink.write_all(&self.piece(start)?))
    }
}

impl Write for Spool {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let size = self.size + bytes.len() as u64;
        if self.size <= PIECE_BYTES as u64 && size > PIECE_BYTES as u64 {
            match unnamed_file() {
                Ok(mut file) => {
                    file.write_all(&std::mem::take(&mut self.memory))?;
                    self.file = Some(file.into());
                }
                // As in a read-only container, which is no reason to withhold a result.
                Err(error) => tracing::warn!(%error, "cannot make a temporary file; using memory"),
            }
        }
        match &mut self.file {
            Some(file) => {
                file.get_mut().unwrap_or_else(PoisonError::into_inner).write_all(bytes)?
            }
            None => self.memory.extend_from_slice(bytes),
        }
        self.size = size;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Without a name, its space comes back however the process ends.
fn unnamed_file() -> io::Result<File> {
    let path = std::env::temp_dir().join(format!("steinerpack-{}", Uuid::now_v7()));
    let mut options = File::options();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    let file = options.read(true).write(true).create_new(true).open(&path)?;
    fs::remove_file(path).map(|()| file)
}
