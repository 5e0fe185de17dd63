//! Probes for supervisors and load balancers.

use axum::Json;
use axum::extract::State;
use serde_json::{Value, json};

use super::{Problem, Shared};

pub async fn alive() -> Json<Value> {
    Json(json!({"status": "ok"}))
}

pub async fn ready(State(service): State<Shared>) -> Result<Json<Value>, Problem> {
    service.store.ping().await?;
    Ok(alive().await)
}
