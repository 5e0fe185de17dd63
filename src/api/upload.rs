//! The body of a request, as one file or as the parts of a form.

use axum::body::Bytes;
use axum::extract::multipart::{Field, MultipartError};
use axum::extract::{FromRequest, Multipart, Request};
use axum::http::StatusCode;
use axum::http::header::{CONTENT_LENGTH, CONTENT_TYPE};

use super::{Problem, Service};
use crate::format::{self, FormatError};

/// Files with their names. A plain body is one file without a name.
pub struct Upload(Vec<(String, Vec<u8>)>);

impl Upload {
    /// The one file, or an archive of several. Blocks.
    pub fn into_bytes(self) -> Result<Vec<u8>, FormatError> {
        match <[_; 1]>::try_from(self.0) {
            Ok([(_, bytes)]) => Ok(bytes),
            Err(files) => format::bundle(&files),
        }
    }
}

impl FromRequest<Service> for Upload {
    type Rejection = Problem;

    async fn from_request(request: Request, service: &Service) -> Result<Self, Problem> {
        let limit = service.max_body_bytes;
        let refuse = |status, why: String| match status {
            StatusCode::PAYLOAD_TOO_LARGE => too_large(limit),
            _ => Problem::new(StatusCode::BAD_REQUEST, why),
        };
        let headers = request.headers();
        let header = |name| headers.get(name).and_then(|value| value.to_str().ok()).unwrap_or("");
        if header(CONTENT_LENGTH).parse().is_ok_and(|length: u64| length > limit as u64) {
            return Err(too_large(limit));
        }
        let content_type = header(CONTENT_TYPE).to_ascii_lowercase();
        if !(content_type.starts_with("multipart/form-data") && content_type.contains("boundary="))
        {
            let body = Bytes::from_request(request, service).await;
            let body = body.map_err(|error| refuse(error.status(), error.body_text()))?;
            return Ok(Self(vec![(String::new(), body.into())]));
        }
        let form = Multipart::from_request(request, service).await;
        let mut form = form.map_err(|error| refuse(error.status(), error.body_text()))?;
        let broken = |error: MultipartError| {
            refuse(error.status(), format!("bad form: {}", error.body_text()))
        };
        let (mut files, mut stray) = (Vec::new(), None);
        while let Some(part) = form.next_field().await.map_err(broken)? {
            let name = file_name(&part);
            if name.is_none() {
                stray.get_or_insert_with(|| part.name().unwrap_or_default().to_owned());
            }
            files.push((name.unwrap_or_default(), part.bytes().await.map_err(broken)?.into()));
        }
        match stray.filter(|_| files.len() > 1) {
            Some(name) => {
                let detail =
                    format!("the form's part {name:?} is not a file; options go in the query");
                Err(Problem::new(StatusCode::BAD_REQUEST, detail).in_field(&name))
            }
            None => Ok(Self(files)),
        }
    }
}

/// A part called `arcs` or `arcs.dat` is that file, whatever it was called on the client's disk.
fn file_name(part: &Field<'_>) -> Option<String> {
    part.name().filter(|name| format::is_qoblib_file(name)).or(part.file_name()).map(str::to_owned)
}

fn too_large(limit: usize) -> Problem {
    let detail =
        format!("the body is larger than {limit} bytes; gzip it, or raise --max-body-bytes");
    Problem::new(StatusCode::PAYLOAD_TOO_LARGE, detail)
}
