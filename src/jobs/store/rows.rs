//! Between jobs and their rows.

use serde::Serialize;
use serde::de::DeserializeOwned;
use sqlx::{FromRow, Row};

use super::Database;
use crate::jobs::Job;

type DatabaseRow = <Database as sqlx::Database>::Row;

impl FromRow<'_, DatabaseRow> for Job {
    fn from_row(row: &DatabaseRow) -> sqlx::Result<Self> {
        Ok(Self {
            id: row.try_get::<&str, _>("id")?.parse().map_err(sqlx::Error::decode)?,
            state: row.try_get("state")?,
            label: row.try_get("label")?,
            priority: row.try_get("priority")?,
            options: from_json(row.try_get("options")?)?,
            attempts: row.try_get("attempts")?,
            created_at: row.try_get("created_at")?,
            started_at: row.try_get("started_at")?,
            finished_at: row.try_get("finished_at")?,
            result: row.try_get::<Option<&str>, _>("result")?.map(from_json).transpose()?,
            error: row.try_get("error")?,
            lost_attempts: row.try_get("lost_attempts")?,
            cancel_requested: row.try_get("cancel_requested")?,
            seconds_spent: row.try_get("seconds_spent")?,
        })
    }
}

fn from_json<T: DeserializeOwned>(text: &str) -> sqlx::Result<T> {
    serde_json::from_str(text).map_err(sqlx::Error::decode)
}

pub fn to_json(value: &impl Serialize) -> sqlx::Result<String> {
    serde_json::to_string(value).map_err(|error| sqlx::Error::Encode(error.into()))
}
