//! The path and the query of a request.

use std::str::FromStr;
use std::time::Duration;

use axum::extract::{self, FromRequestParts, Path};
use axum::http::StatusCode;
use axum::http::request::Parts;
use clap::ValueEnum;

use super::{Problem, Shared};
use crate::format;
use crate::jobs::{JobId, Owner};

/// Who asks, as the guard has found.
impl<S: Sync> FromRequestParts<S> for Owner {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self, Problem> {
        parts.extensions.get().cloned().ok_or_else(|| Problem::internal("a route has no guard"))
    }
}

/// The job in the path. To a user, that of another is as if it were not there.
impl FromRequestParts<Shared> for JobId {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, service: &Shared) -> Result<Self, Problem> {
        let Path(id) = Path::from_request_parts(parts, service).await.map_err(|_| {
            Problem::new(StatusCode::NOT_FOUND, "there is no such job: its id is a UUID")
        })?;
        let owner = Owner::from_request_parts(parts, service).await?;
        service.may_see(&owner, id).await?.then_some(id).ok_or_else(|| Problem::no_job(id))
    }
}

/// Whether a header's value will do as a name that the client has chosen.
pub fn is_name(text: &str) -> bool {
    (1..=255).contains(&text.len()) && text.bytes().all(|byte| (b' '..=b'~').contains(&byte))
}

/// Query parameters. A handler takes those it knows and then calls [`Query::finish`], so that a
/// misspelt one is never ignored.
pub struct Query {
    pairs: Vec<(String, String)>,
    known: Vec<&'static str>,
}

impl<S: Sync> FromRequestParts<S> for Query {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self, Problem> {
        let pairs = extract::Query::try_from_uri(&parts.uri);
        let pairs =
            pairs.map_err(|error| Problem::new(StatusCode::BAD_REQUEST, error.body_text()))?;
        Ok(Self { pairs: pairs.0, known: Vec::new() })
    }
}

impl Query {
    /// A parameter that `read` understands; `expected` ends the sentence "it must be ...".
    pub fn take_with<T>(
        &mut self,
        name: &'static str,
        expected: &str,
        read: impl FnOnce(&str) -> Option<T>,
    ) -> Result<Option<T>, Problem> {
        self.known.push(name);
        let mut values = self.pairs.iter().filter(|(key, _)| key == name).map(|(_, value)| value);
        match (values.next(), values.next()) {
            (None, _) => Ok(None),
            (Some(value), None) => {
                read(value).map(Some).ok_or_else(|| Problem::expected(name, expected))
            }
            (Some(_), Some(_)) => Err(Problem::expected(name, "given only once")),
        }
    }

    pub fn take<T: FromStr>(
        &mut self,
        name: &'static str,
        expected: &str,
    ) -> Result<Option<T>, Problem> {
        self.take_with(name, expected, |value| value.parse().ok())
    }

    /// A parameter that may be repeated. The values keep their order.
    pub fn take_all<T: FromStr>(
        &mut self,
        name: &'static str,
        expected: &str,
    ) -> Result<Vec<T>, Problem> {
        self.known.push(name);
        let values = self.pairs.iter().filter(|(key, _)| key == name);
        values
            .map(|(_, value)| value.parse().map_err(|_| Problem::expected(name, expected)))
            .collect()
    }

    pub fn choice<T: ValueEnum>(&mut self, name: &'static str) -> Result<Option<T>, Problem> {
        let values: Vec<_> = T::value_variants().iter().filter_map(T::to_possible_value).collect();
        let names: Vec<_> = values.iter().map(|value| value.get_name()).collect();
        self.take_with(name, &format!("one of: {}", names.join(", ")), |value| {
            T::from_str(value, true).ok()
        })
    }

    pub fn seconds(&mut self, name: &'static str) -> Result<Option<Duration>, Problem> {
        /// Thirty years are as good as any more, and the clock can still add them.
        const LONGEST: f64 = 1e9;
        self.take_with(name, "a number of seconds, not negative", |text| {
            let seconds = text.parse().ok().filter(|seconds| (0.0..=f64::MAX).contains(seconds))?;
            Duration::try_from_secs_f64(LONGEST.min(seconds)).ok()
        })
    }

    pub fn label(&mut self) -> Result<Option<String>, Problem> {
        self.take_with(
            "label",
            "at most 200 characters, none of them a control character",
            |label| {
                (label.chars().count() <= 200 && !label.contains(char::is_control))
                    .then(|| label.to_owned())
            },
        )
    }

    /// The same text for the same parameters, in whatever order and encoding they came.
    pub fn canonical(&self) -> String {
        let mut pairs: Vec<_> = self.pairs.iter().collect();
        // Among the values of one parameter the order counts.
        pairs.sort_by_key(|(name, _)| name);
        url::form_urlencoded::Serializer::new(String::new()).extend_pairs(pairs).finish()
    }

    /// Refuses any parameter that was not asked for.
    pub fn finish(self) -> Result<(), Problem> {
        let Some((name, _)) =
            self.pairs.iter().find(|(name, _)| !self.known.contains(&name.as_str()))
        else {
            return Ok(());
        };
        let hint = match self.known.as_slice() {
            [] => "this route takes none".to_owned(),
            known => format::suggest(name, known),
        };
        let detail = format!("unknown query parameter {name:?}; {hint}");
        Err(Problem::new(StatusCode::BAD_REQUEST, detail).in_field(name))
    }
}
