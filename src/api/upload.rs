//! The body of a request, as one file or as the parts of a form.

use std::convert::Infallible;

use axum::body::Body;
use axum::extract::multipart::MultipartError;
use axum::extract::{FromRequest, Multipart, Request};
use axum::http::StatusCode;
use axum::http::header::CONTENT_TYPE;
use futures_util::{StreamExt, stream};
use tokio::task::yield_now;

use super::body::{self, Room};
use super::{Problem, Service};
use crate::format;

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

pub struct Upload(Vec<Part>);

impl Upload {
    /// Keep the room for as long as the bytes.
    pub async fn receive(service: &Service, request: Request) -> Result<(Self, Room), Problem> {
        let (head, body) = request.into_parts();
        let (bytes, room) = body::receive(service, &head.headers, body).await?;
        let content_type = head.headers.get(CONTENT_TYPE).and_then(|value| value.to_str().ok());
        let content_type = content_type.unwrap_or_default().to_ascii_lowercase();
        if !(content_type.starts_with("multipart/form-data") && content_type.contains("boundary="))
        {
            let whole = (!bytes.is_empty()).then(|| Part { bytes, ..Part::default() });
            return Ok((Self(whole.into_iter().collect()), room));
        }
        let bad = |why| Problem::new(StatusCode::BAD_REQUEST, format_args!("bad form: {why}"));
        let (body, room) = service.offload(move || Ok((piece_by_piece(bytes), room))).await?;
        let form = Multipart::from_request(Request::from_parts(head, body), &()).await;
        let mut form = form.map_err(|error| bad(error.body_text()))?;
        let (broken, mut parts) = (|error: MultipartError| bad(error.body_text()), Vec::new());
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
        Ok((Self(parts), room))
    }

    /// Takes out the form's part of this name.
    pub fn take(&mut self, name: &str) -> Result<Option<Vec<u8>>, Problem> {
        let mut named = self.0.extract_if(.., |part| part.name == name);
        match (named.next(), named.next()) {
            (part, None) => Ok(part.map(|part| part.bytes)),
            _ => Err(Problem::expected(name, "given only once")),
        }
    }

    /// What is left, if anything: the one file, or an archive of several. Blocks.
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
fn piece_by_piece(mut bytes: Vec<u8>) -> Body {
    // The parser may take a form for incomplete if its end comes together with its first boundary.
    let mut last_first = vec![Vec::new()];
    while !bytes.is_empty() {
        last_first.push(bytes.split_off((bytes.len() - 1) / PIECE_BYTES * PIECE_BYTES));
        bytes.shrink_to_fit();
    }
    // The form's parser copies all that is ready into a buffer before it looks at any.
    Body::from_stream(stream::iter(last_first.into_iter().rev()).then(async |piece| {
        yield_now().await;
        Ok::<_, Infallible>(piece)
    }))
}
