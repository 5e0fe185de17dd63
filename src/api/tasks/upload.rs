//! The body of a request, as one file or as the parts of a form.

use std::convert::Infallible;
use std::io::{self, Read, Write};

use axum::body::Bytes;
use axum::http::StatusCode;
use flate2::bufread::MultiGzDecoder;
use futures_util::{Stream, StreamExt, stream};
use serde::{Deserialize, Serialize};
use tokio::task::yield_now;

use super::Server;
use crate::api::Problem;
use crate::api::body::too_large;
use crate::format;
use crate::helpers::Files;

/// The name of the body among a task's files.
pub const BODY: &str = "body";
/// A large design has a LEF for each of its macros.
const MAX_PARTS: usize = 1024;
/// Blocks of this size go back to the system when they are freed.
const PIECE_BYTES: usize = 1 << 20;

/// A plain body is one part without any name.
#[derive(Default)]
struct Part {
    name: String,
    file_name: Option<String>,
    bytes: Vec<u8>,
}

/// What the headers say of a body.
#[derive(Clone, Serialize, Deserialize)]
pub struct Envelope {
    pub is_gzipped: bool,
    /// The content type, if it is that of a form.
    pub form: Option<String>,
    /// The most bytes once the `Content-Encoding` is undone.
    pub limit: u64,
}

impl Envelope {
    pub fn is_plain(&self) -> bool {
        !self.is_gzipped && self.form.is_none()
    }
}

pub struct Upload(Vec<Part>);

impl Upload {
    pub(super) fn open(
        envelope: &Envelope,
        files: &mut Files,
        server: &mut Server<'_>,
    ) -> Result<Self, Problem> {
        let mut bytes = files.take_bytes(BODY).unwrap_or_default();
        if envelope.is_gzipped {
            // Counts first, so that a few kilobytes of zeros are refused without taking any memory.
            let size = gunzip(&bytes, envelope.limit, &mut io::sink())?;
            server.await_room(size + files.size())?;
            let mut plain = Vec::with_capacity(size as usize);
            gunzip(&bytes, envelope.limit, &mut plain)?;
            bytes = plain;
        }
        match &envelope.form {
            // Some clients send a form without parts as no bytes at all.
            _ if bytes.is_empty() => Ok(Self(Vec::new())),
            Some(content_type) => server.runtime.block_on(Self::of_form(bytes, content_type)),
            None => Ok(Self(vec![Part { bytes, ..Part::default() }])),
        }
    }

    async fn of_form(bytes: Vec<u8>, content_type: &str) -> Result<Self, Problem> {
        let bad = |why| Problem::new(StatusCode::BAD_REQUEST, format_args!("bad form: {why}"));
        let (broken, mut parts) = (|error: multer::Error| bad(error.to_string()), Vec::new());
        let boundary = multer::parse_boundary(content_type).map_err(broken)?;
        let mut form = multer::Multipart::new(piece_by_piece(bytes), boundary);
        while let Some(mut part) = form.next_field().await.map_err(broken)? {
            if parts.len() == MAX_PARTS {
                return Err(bad(format!("it has more than {MAX_PARTS} parts")));
            }
            let name = part.name().unwrap_or_default().to_owned();
            // One called `arcs` or `arcs.dat` is that file, whatever its name on the client's disk.
            let file_name = part.name().filter(|name| format::is_qoblib_file(name));
            let file_name = file_name.or(part.file_name()).map(str::to_owned);
            let mut bytes = Vec::new();
            while let Some(chunk) = part.chunk().await.map_err(broken)? {
                bytes.extend_from_slice(&chunk);
            }
            parts.push(Part { name, file_name, bytes });
        }
        Ok(Self(parts))
    }

    /// Takes out the form's part of this name.
    pub fn take(&mut self, name: &str) -> Result<Option<Vec<u8>>, Problem> {
        let mut named = self.0.extract_if(.., |part| part.name == name);
        match (named.next(), named.next()) {
            (part, None) => Ok(part.map(|part| part.bytes)),
            _ => Err(Problem::expected(name, "given only once")),
        }
    }

    /// What is left, if anything: the one file, or an archive of several.
    pub fn into_instance(mut self) -> Result<Option<Vec<u8>>, Problem> {
        if self.0.len() <= 1 {
            return Ok(self.0.pop().map(|part| part.bytes).filter(|bytes| !bytes.is_empty()));
        }
        let file = |Part { name, file_name, bytes }| {
            // In the archive, the files of a design and of ISPD 2024 are known by their extensions.
            if let "lef" | "def" | "weights" | "cap" | "nets" = name.as_str() {
                let given: String = file_name.unwrap_or_else(|| name.clone());
                let is_told = format::extension(&given).trim_start_matches('t') == name;
                return Ok((if is_told { given } else { format!("{given}.{name}") }, bytes));
            }
            let detail = format!("the form's part {name:?} is not a file; options go in the query");
            let stray = || Problem::new(StatusCode::BAD_REQUEST, detail).in_field(&name);
            Ok((file_name.ok_or_else(stray)?, bytes))
        };
        let files: Vec<_> = self.0.into_iter().map(file).collect::<Result<_, Problem>>()?;
        Ok(Some(format::bundle(&files)?))
    }
}

/// A body that is freed as it is read, so that a form and its parts are never both whole in memory.
fn piece_by_piece(mut bytes: Vec<u8>) -> impl Stream<Item = Result<Bytes, Infallible>> + Send {
    // The parser may take a form for incomplete if its end comes together with its first boundary.
    let mut last_first = vec![Vec::new()];
    while !bytes.is_empty() {
        last_first.push(bytes.split_off((bytes.len() - 1) / PIECE_BYTES * PIECE_BYTES));
        bytes.shrink_to_fit();
    }
    // The form's parser copies all that is ready into a buffer before it looks at any.
    stream::iter(last_first.into_iter().rev()).then(async |piece| {
        yield_now().await;
        Ok(piece.into())
    })
}

/// Returns how many bytes it has written.
fn gunzip(bytes: &[u8], limit: u64, sink: &mut impl Write) -> Result<u64, Problem> {
    let size =
        io::copy(&mut MultiGzDecoder::new(bytes).take(limit + 1), sink).map_err(|error| {
            let detail = format!("the body is not the gzip that Content-Encoding says: {error}");
            Problem::new(StatusCode::BAD_REQUEST, detail)
        })?;
    if size > limit { Err(too_large(limit)) } else { Ok(size) }
}
