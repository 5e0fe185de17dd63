//! Files of any size that pass through a server, which holds only a piece of each at a time.

mod spool;

use std::io::{self, Write};
use std::sync::Arc;

use futures_util::future::BoxFuture;
use futures_util::stream::{Stream, try_unfold};
use tokio::task::spawn_blocking;

use self::spool::PIECE_BYTES;
pub use self::spool::Spool;

/// Bytes that are kept elsewhere.
pub trait Source: Send + Sync {
    /// Some of the bytes after the first `start`, which is 0 or the end of an earlier piece.
    fn piece(&self, start: u64) -> BoxFuture<'_, io::Result<Vec<u8>>>;
}

/// Cheap to clone.
#[derive(Clone)]
pub enum Blob {
    Memory(Arc<Vec<u8>>),
    Elsewhere { size: u64, source: Arc<dyn Source> },
}

impl Blob {
    pub fn size(&self) -> u64 {
        match self {
            Self::Memory(bytes) => bytes.len() as u64,
            Self::Elsewhere { size, .. } => *size,
        }
    }

    /// Each is read when it is asked for.
    pub fn pieces(self) -> impl Stream<Item = io::Result<Vec<u8>>> + Send {
        try_unfold((self, 0), async |(blob, start)| {
            let piece = match &blob {
                _ if start >= blob.size() => return Ok(None),
                Self::Memory(bytes) => {
                    bytes[start as usize..bytes.len().min(start as usize + PIECE_BYTES)].to_vec()
                }
                Self::Elsewhere { source, .. } => source.piece(start).await?,
            };
            let next = start + piece.len() as u64;
            Ok(Some((piece, (blob, next))))
        })
    }
}

impl From<Vec<u8>> for Blob {
    fn from(bytes: Vec<u8>) -> Self {
        Self::Memory(Arc::new(bytes))
    }
}

impl Source for Arc<Spool> {
    fn piece(&self, start: u64) -> BoxFuture<'_, io::Result<Vec<u8>>> {
        let spool = self.clone();
        Box::pin(async move { spawn_blocking(move || Spool::piece(&spool, start)).await? })
    }
}

/// Makes a blob of an unknown size, which goes to a spool unless it stays small.
#[derive(Default)]
pub struct BlobWriter {
    spool: Spool,
    pending: Vec<u8>,
}

impl BlobWriter {
    pub async fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.pending.extend_from_slice(bytes);
        if self.pending.len() > PIECE_BYTES {
            self.flush().await?;
        }
        Ok(())
    }

    pub async fn finish(mut self) -> io::Result<Blob> {
        if self.spool.size() == 0 {
            return Ok(self.pending.into());
        }
        self.flush().await?;
        Ok(Blob::Elsewhere { size: self.spool.size(), source: Arc::new(Arc::new(self.spool)) })
    }

    async fn flush(&mut self) -> io::Result<()> {
        let Self { mut spool, pending } = std::mem::take(self);
        self.spool = spawn_blocking(move || spool.write_all(&pending).map(|()| spool)).await??;
        Ok(())
    }
}
