//! Messages between a process and its helper: JSON, each with the named files that came before it.
//!
//! A frame is its kind, its length and its bytes. Both ends are one build, so there is no version.

use std::collections::BTreeMap;
use std::io;
use std::pin::{Pin, pin};
use std::sync::Arc;

use futures_util::{StreamExt, TryFutureExt};
use serde::Serialize;
use serde::de::DeserializeOwned;
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt, BufReader, BufWriter};
use tokio::sync::{Mutex, mpsc};
use tokio::task::JoinSet;

use crate::blob::{Blob, BlobWriter};

// The kinds of frame.
const MESSAGE: u8 = 0;
/// A name and a size. The pieces follow, and the receiver keeps the file in memory.
const FILE: u8 = 1;
/// A name. Pieces follow up to the next frame of another kind, and the receiver spools them.
const STREAM: u8 = 2;
const PIECE: u8 = 3;
const MAX_PIECE: usize = 1 << 18;

type Writer = BufWriter<Pin<Box<dyn AsyncWrite + Send>>>;

/// What goes with a message.
#[derive(Clone, Default)]
pub struct Files(BTreeMap<String, Blob>);

impl Files {
    pub fn with(mut self, name: &str, file: Option<impl Into<Blob>>) -> Self {
        self.0.extend(file.map(|file| (name.to_owned(), file.into())));
        self
    }

    pub fn take(&mut self, name: &str) -> Option<Blob> {
        self.0.remove(name)
    }

    /// One that was sent as a file, and not as a stream.
    pub fn take_bytes(&mut self, name: &str) -> Option<Vec<u8>> {
        match self.take(name)? {
            Blob::Memory(bytes) => Some(Arc::unwrap_or_clone(bytes)),
            Blob::Elsewhere { .. } => None,
        }
    }

    pub fn size(&self) -> u64 {
        self.0.values().map(Blob::size).sum()
    }
}

pub struct Message<T> {
    pub body: T,
    pub files: Files,
}

pub enum SendError {
    /// A file could not be read.
    File(io::Error),
    Channel(io::Error),
}

impl From<SendError> for io::Error {
    fn from((SendError::File(error) | SendError::Channel(error)): SendError) -> Self {
        error
    }
}

/// Cheap to clone. After a send that failed or was dropped, the channel is of no more use.
#[derive(Clone)]
pub struct Sender(Arc<Mutex<Writer>>);

impl Sender {
    pub async fn send(
        &self,
        body: &(impl Serialize + Sync),
        files: Files,
    ) -> Result<(), SendError> {
        let mut writer = self.0.lock().await;
        for (name, file) in files.0 {
            let head = (name, file.size());
            write_json(&mut writer, FILE, &head).map_err(SendError::Channel).await?;
            let mut pieces = pin!(file.pieces());
            while let Some(piece) = pieces.next().await {
                let piece = piece.map_err(SendError::File)?;
                write_pieces(&mut writer, &piece).map_err(SendError::Channel).await?;
            }
        }
        write_json(&mut writer, MESSAGE, body).map_err(SendError::Channel).await?;
        writer.flush().map_err(SendError::Channel).await
    }

    pub async fn say(&self, body: &(impl Serialize + Sync)) -> io::Result<()> {
        Ok(self.send(body, Files::default()).await?)
    }

    /// Begins a file of the next message that may be too large for the receiver's memory.
    pub async fn begin_stream(&self, name: &str) -> io::Result<()> {
        write_json(&mut *self.0.lock().await, STREAM, &name).await
    }

    pub async fn stream(&self, bytes: &[u8]) -> io::Result<()> {
        write_pieces(&mut *self.0.lock().await, bytes).await
    }
}

async fn write_frame(writer: &mut Writer, kind: u8, bytes: &[u8]) -> io::Result<()> {
    writer.write_u8(kind).await?;
    writer.write_u64(bytes.len() as u64).await?;
    writer.write_all(bytes).await
}

async fn write_json(
    writer: &mut Writer,
    kind: u8,
    value: &(impl Serialize + Sync),
) -> io::Result<()> {
    write_frame(writer, kind, &serde_json::to_vec(value)?).await
}

async fn write_pieces(writer: &mut Writer, bytes: &[u8]) -> io::Result<()> {
    for piece in bytes.chunks(MAX_PIECE) {
        write_frame(writer, PIECE, piece).await?;
    }
    Ok(())
}

/// One end.
pub struct Channel {
    pub sender: Sender,
    inbox: mpsc::UnboundedReceiver<io::Result<Message<Vec<u8>>>>,
    _reading: JoinSet<()>,
}

impl Channel {
    /// `on_close` is called when the other end has gone, whatever this end is doing.
    pub fn new(
        reader: impl AsyncRead + Send + Unpin + 'static,
        writer: impl AsyncWrite + Send + 'static,
        on_close: fn(),
    ) -> Self {
        let ((messages, inbox), mut reading) = (mpsc::unbounded_channel(), JoinSet::new());
        reading.spawn(async move {
            let mut reader = BufReader::new(reader);
            loop {
                let message = read_message(&mut reader).await;
                let is_last = message.is_err();
                if messages.send(message).is_err() || is_last {
                    return on_close();
                }
            }
        });
        let sender = Sender(Arc::new(Mutex::new(BufWriter::new(Box::pin(writer)))));
        Self { sender, inbox, _reading: reading }
    }

    pub fn is_open(&self) -> bool {
        !self.inbox.is_closed()
    }

    /// Nothing is lost if this is dropped while it waits.
    pub async fn receive<T: DeserializeOwned>(&mut self) -> io::Result<Message<T>> {
        let Message { body, files } =
            self.inbox.recv().await.ok_or(io::ErrorKind::BrokenPipe)??;
        Ok(Message { body: serde_json::from_slice(&body)?, files })
    }
}

/// The file that is arriving.
enum Arriving {
    File(Vec<u8>),
    Stream(BlobWriter),
}

async fn read_message(reader: &mut (impl AsyncRead + Unpin)) -> io::Result<Message<Vec<u8>>> {
    let (mut files, mut arriving) = (Files::default(), None);
    let mut bytes = Vec::new();
    loop {
        let kind = reader.read_u8().await?;
        bytes.resize(reader.read_u64().await? as usize, 0);
        reader.read_exact(&mut bytes).await?;

        if let Some((name, file)) = arriving.take_if(|_| kind != PIECE) {
            let file = match file {
                Arriving::File(bytes) => bytes.into(),
                Arriving::Stream(writer) => writer.finish().await.map_err(no_space)?,
            };
            files.0.insert(name, file);
        }
        match (kind, &mut arriving) {
            (PIECE, Some((_, Arriving::File(file)))) => file.extend_from_slice(&bytes),
            (PIECE, Some((_, Arriving::Stream(file)))) => {
                file.write(&bytes).await.map_err(no_space)?
            }
            (FILE, _) => {
                let (name, size) = serde_json::from_slice(&bytes)?;
                arriving = Some((name, Arriving::File(Vec::with_capacity(size))));
            }
            (STREAM, _) => {
                arriving = Some((serde_json::from_slice(&bytes)?, Arriving::Stream(<_>::default())))
            }
            (MESSAGE, _) => return Ok(Message { body: bytes, files }),
            _ => return Err(io::ErrorKind::InvalidData.into()),
        }
    }
}

/// Tells a failed spool from a failed helper.
fn no_space(error: io::Error) -> io::Error {
    io::Error::new(io::ErrorKind::StorageFull, error)
}
