//! Between the queue's types and the databases' values.

use std::time::Duration;

use clap::ValueEnum;
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::sql::{Record, Row, Value};
use crate::jobs::event::EventKind;
use crate::jobs::job::{JobResult, Time, Webhook, WebhookState};
use crate::jobs::solving::{Proven, unexplained};
use crate::jobs::{Job, JobId, Owner, State};
use crate::model::Summary;

impl Record for Job {
    fn read(row: &Row) -> sqlx::Result<Self> {
        let state: State = choice(row, "state")?;
        let time = |column| row.get::<Option<i64>>(column).map(|millis| millis.map(Time));
        let result = |summary: Summary| -> sqlx::Result<_> {
            let proven: Proven = json(row, "proven")?.unwrap_or_default();
            let stored =
                if state.is_final() { json(row, "explanation")? } else { Some(<_>::default()) };
            // A search for room that was never concluded has neither its routing nor its proof.
            let summary = Summary { room: summary.room.filter(|_| stored.is_some()), ..summary };
            let explanation = stored.unwrap_or_else(|| unexplained(&summary, proven));
            Ok(JobResult { summary, explanation })
        };
        let webhook = |url| -> sqlx::Result<_> {
            let (state, tries) = (choice(row, "webhook_state")?, row.get("webhook_tries")?);
            Ok(Webhook { url, state, tries })
        };
        Ok(Self {
            id: JobId::read(row)?,
            state,
            owner: Owner::new(row.get("owner")?),
            queue_position: None,
            label: row.get("label")?,
            priority: row.get("priority")?,
            options: from_json(row.get("options")?)?,
            attempts: row.get("attempts")?,
            created_at: Time(row.get("created_at")?),
            started_at: time("started_at")?,
            finished_at: time("finished_at")?,
            result: json(row, "result")?.map(result).transpose()?,
            error: row.get("error")?,
            webhook: row.get::<Option<String>>("webhook")?.map(webhook).transpose()?,
            fingerprint: row.get("fingerprint")?,
            memory: row.get::<i64>("memory")?.cast_unsigned(),
            lost_attempts: row.get("lost_attempts")?,
            cancel_requested: row.get("cancel_requested")?,
            seconds_spent: row.get("seconds_spent")?,
        })
    }
}

impl Record for (Job, bool) {
    fn read(row: &Row) -> sqlx::Result<Self> {
        Ok((Job::read(row)?, row.get("flag")?))
    }
}

impl Record for JobId {
    fn read(row: &Row) -> sqlx::Result<Self> {
        row.get::<&str>("id")?.parse().map_err(sqlx::Error::decode)
    }
}

impl Record for i64 {
    fn read(row: &Row) -> sqlx::Result<Self> {
        row.get("number")
    }
}

impl Record for String {
    fn read(row: &Row) -> sqlx::Result<Self> {
        row.get("name")
    }
}

impl Record for Vec<u8> {
    fn read(row: &Row) -> sqlx::Result<Self> {
        row.get("content")
    }
}

pub fn choice<T: ValueEnum>(row: &Row, column: &str) -> sqlx::Result<T> {
    T::from_str(row.get(column)?, false).map_err(|error| sqlx::Error::Decode(error.into()))
}

fn json<T: DeserializeOwned>(row: &Row, column: &str) -> sqlx::Result<Option<T>> {
    row.get::<Option<&str>>(column)?.map(from_json).transpose()
}

fn from_json<T: DeserializeOwned>(text: &str) -> sqlx::Result<T> {
    serde_json::from_str(text).map_err(sqlx::Error::decode)
}

pub fn to_json(value: &impl Serialize) -> sqlx::Result<String> {
    serde_json::to_string(value).map_err(|error| sqlx::Error::Encode(error.into()))
}

fn name(choice: &impl ValueEnum) -> Option<String> {
    choice.to_possible_value().map(|value| value.get_name().to_owned())
}

macro_rules! parameters {
    ($($type:ty: |$value:ident| $stored:expr,)*) => {$(
        impl<'a> From<$type> for Value<'a> {
            fn from($value: $type) -> Self {
                $stored
            }
        }
    )*};
}

parameters! {
    bool: |flag| Self::Flag(flag),
    i64: |integer| Self::Integer(integer),
    u64: |size| Self::Integer(size.try_into().unwrap_or(i64::MAX)),
    f64: |real| Self::Real(real),
    &'a [u8]: |bytes| Self::Bytes(bytes),
    &str: |text| Self::Text(Some(text.to_owned())),
    String: |text| Self::Text(Some(text)),
    Option<String>: |text| Self::Text(text),
    Duration: |span| Self::Integer(span.as_millis() as i64),
    JobId: |id| Self::Text(Some(id.to_string())),
    &Owner: |owner| Self::Text(Some(owner.name().to_owned())),
    State: |state| Self::Text(name(&state)),
    EventKind: |kind| Self::Text(name(&kind)),
    WebhookState: |state| Self::Text(name(&state)),
}
