//! Every error as an RFC 9457 problem document.

use std::any::Any;
use std::fmt::Display;

use axum::Json;
use axum::http::header::{CONTENT_TYPE, RETRY_AFTER, WWW_AUTHENTICATE};
use axum::http::{HeaderValue, Method, StatusCode, Uri};
use axum::response::{IntoResponse, Response};
use serde::Serialize;

use crate::format::FormatError;
use crate::jobs::JobId;
use crate::model::InvalidOption;

/// Why a request was not served.
#[derive(Debug, Serialize)]
pub struct Problem {
    #[serde(skip)]
    status: StatusCode,
    detail: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    line: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    field: Option<String>,
}

impl Problem {
    pub fn new(status: StatusCode, detail: impl Display) -> Self {
        Self { status, detail: detail.to_string(), line: None, field: None }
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
        Self { status, detail: error.to_string(), line: error.line, field: error.field }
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

impl IntoResponse for Problem {
    fn into_response(self) -> Response {
        #[derive(Serialize)]
        struct Document<'a> {
            r#type: &'static str,
            title: &'static str,
            status: u16,
            #[serde(flatten)]
            problem: &'a Problem,
        }
        let title = self.status.canonical_reason().unwrap_or_default();
        let document =
            Document { r#type: "about:blank", title, status: self.status.as_u16(), problem: &self };
        let headers = [(CONTENT_TYPE, "application/problem+json")];
        let mut response = (self.status, headers, Json(document)).into_response();
        let advice = match self.status {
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
