//! Every error as an RFC 9457 problem document.

use std::any::Any;
use std::fmt::Display;
use std::io;

use axum::http::header::{CONTENT_TYPE, RETRY_AFTER, WWW_AUTHENTICATE};
use axum::http::{HeaderValue, Method, StatusCode, Uri};
use axum::response::{IntoResponse, Response};
use serde::{Deserialize, Serialize};

use crate::format::FormatError;
use crate::jobs::JobId;
use crate::model::InvalidOption;

pub const MEDIA_TYPE: &str = "application/problem+json";

/// Why a request was not served.
#[derive(Debug, Serialize, Deserialize)]
pub struct Problem {
    status: u16,
    detail: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    line: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    field: Option<String>,
}

impl Problem {
    pub fn new(status: StatusCode, detail: impl Display) -> Self {
        Self { status: status.as_u16(), detail: detail.to_string(), line: None, field: None }
    }

    /// Names the parameter, header or part at fault.
    pub fn in_field(self, field: &str) -> Self {
        Self { field: Some(field.to_owned()), ..self }
    }

    /// Says which of several files the line and field are in.
    pub fn in_part(self, part: &str) -> Self {
        let field = self.field.or_else(|| Some(part.to_owned()));
        Self { detail: format!("{part}: {}", self.detail), field, ..self }
    }

    pub fn unprocessable(detail: impl Display) -> Self {
        Self::new(StatusCode::UNPROCESSABLE_ENTITY, detail)
    }

    /// A limit that other requests have used up for now.
    pub fn busy(why: impl Display) -> Self {
        Self::new(StatusCode::TOO_MANY_REQUESTS, format_args!("{why}; try again"))
    }

    /// A parameter or header with a value that it cannot take.
    pub fn expected(field: &str, expected: impl Display) -> Self {
        Self::new(StatusCode::BAD_REQUEST, format_args!("{field} must be {expected}"))
            .in_field(field)
    }

    pub fn no_job(id: JobId) -> Self {
        Self::new(StatusCode::NOT_FOUND, format_args!("there is no job {id}"))
    }

    pub fn too_much_memory(what: &str, needed: u64, limit: u64) -> Self {
        let [needed, limit] = [needed.div_ceil(1 << 20), limit >> 20];
        Self::unprocessable(format_args!(
            "{what} needs {needed} MiB of memory or more, and the limit is {limit} MiB (--max-memory-bytes)"
        ))
    }

    /// For a file that could not be read from the database, or kept in the folder for temporary files.
    pub fn of_storage(error: io::Error) -> Self {
        error.downcast::<sqlx::Error>().map(Self::from).unwrap_or_else(|error| {
            tracing::error!(%error, "cannot use a temporary file");
            let detail = "the server's folder for temporary files has no space; try again";
            Self::new(StatusCode::SERVICE_UNAVAILABLE, detail)
        })
    }

    /// A fault of ours. The cause goes to the log, not to the client.
    pub fn internal(cause: impl Display) -> Self {
        tracing::error!(%cause, "a request failed");
        Self::new(
            StatusCode::INTERNAL_SERVER_ERROR,
            "internal error; the server's log has the cause",
        )
    }
}

impl From<FormatError> for Problem {
    fn from(error: FormatError) -> Self {
        let status = match error.too_large {
            true => StatusCode::PAYLOAD_TOO_LARGE,
            false => StatusCode::UNPROCESSABLE_ENTITY,
        };
        Self { line: error.line, field: error.field.clone(), ..Self::new(status, error) }
    }
}

impl From<InvalidOption> for Problem {
    fn from(InvalidOption { option, expected }: InvalidOption) -> Self {
        Self::expected(option, expected)
    }
}

impl From<sqlx::Error> for Problem {
    fn from(error: sqlx::Error) -> Self {
        use sqlx::Error::{Database, Io, PoolClosed, PoolTimedOut, Protocol, Tls};
        if !matches!(error, Database(_) | Io(_) | PoolClosed | PoolTimedOut | Protocol(_) | Tls(_))
        {
            return Self::internal(error);
        }
        tracing::error!(%error, "the database is not available");
        Self::new(StatusCode::SERVICE_UNAVAILABLE, "the database is not available; try again")
    }
}

impl Problem {
    fn status(&self) -> StatusCode {
        StatusCode::from_u16(self.status).unwrap_or(StatusCode::INTERNAL_SERVER_ERROR)
    }

    pub fn document(&self) -> String {
        #[derive(Serialize)]
        struct Document<'a> {
            r#type: &'static str,
            title: &'static str,
            #[serde(flatten)]
            problem: &'a Problem,
        }
        let title = self.status().canonical_reason().unwrap_or_default();
        serde_json::to_string(&Document { r#type: "about:blank", title, problem: self })
            .unwrap_or_default()
    }
}

impl IntoResponse for Problem {
    fn into_response(self) -> Response {
        let mut response =
            (self.status(), [(CONTENT_TYPE, MEDIA_TYPE)], self.document()).into_response();
        let advice = match self.status() {
            StatusCode::SERVICE_UNAVAILABLE | StatusCode::TOO_MANY_REQUESTS => {
                Some((RETRY_AFTER, "1"))
            }
            StatusCode::UNAUTHORIZED => Some((WWW_AUTHENTICATE, "Bearer")),
            _ => None,
        };
        response
            .headers_mut()
            .extend(advice.map(|(name, it)| (name, HeaderValue::from_static(it))));
        response
    }
}

pub async fn no_route(uri: Uri) -> Problem {
    let detail = format!("there is no route {}; /openapi.yaml lists them", uri.path());
    Problem::new(StatusCode::NOT_FOUND, detail)
}

pub async fn wrong_method(method: Method, uri: Uri) -> Problem {
    let detail = format!("{} does not take {method}; see the Allow header", uri.path());
    Problem::new(StatusCode::METHOD_NOT_ALLOWED, detail)
}

/// The panic hook has already logged the message.
pub fn panicked(_: Box<dyn Any + Send>) -> Response {
    Problem::internal("a handler panicked").into_response()
}
