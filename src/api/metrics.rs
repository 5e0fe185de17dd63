//! Figures for Prometheus. Those on jobs come from the database, so any server tells of all workers.

use axum::extract::State;
use axum::http::header::CONTENT_TYPE;
use axum::http::{Method, StatusCode};
use axum::response::IntoResponse;
use clap::ValueEnum;
use prometheus_client::encoding::text::encode;
use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::{ConstGauge, Gauge};
use prometheus_client::metrics::histogram::{Histogram, exponential_buckets};
use prometheus_client::registry::Registry;

use super::{Problem, Shared};
use crate::jobs;

const MEDIA_TYPE: &str = "application/openmetrics-text; version=1.0.0; charset=utf-8";

type Labels = Vec<(&'static str, String)>;

pub struct Metrics {
    requests: Family<Labels, Counter>,
    durations: Family<Labels, Histogram>,
}

impl Metrics {
    pub fn new() -> Self {
        let histogram = || Histogram::new(exponential_buckets(0.001, 4.0, 9));
        Self { requests: Family::default(), durations: Family::new_with_constructor(histogram) }
    }

    /// Clients choose paths and methods, so only known ones may become labels.
    pub fn count(&self, method: &Method, route: Option<&str>, status: StatusCode, seconds: f64) {
        let known = [Method::GET, Method::HEAD, Method::POST, Method::DELETE].contains(method);
        let method = if known { method.as_str() } else { "other" };
        let mut labels =
            vec![("method", method.into()), ("route", route.unwrap_or("other").into())];
        self.durations.get_or_create(&labels).observe(seconds);
        labels.push(("status", status.as_str().into()));
        self.requests.get_or_create(&labels).inc();
    }
}

/// Answers also while the database is away, which is when the figures are wanted most.
pub async fn scrape(State(service): State<Shared>) -> Result<impl IntoResponse, Problem> {
    let census = service.store.census().await.ok();
    let jobs = Family::<Labels, Gauge>::default();
    if let Some(census) = &census {
        for &state in jobs::State::value_variants() {
            let count = census.iter().find(|count| count.state == state);
            jobs.get_or_create(&vec![("state", state.to_string())])
                .set(count.map_or(0, |it| it.jobs));
        }
    }
    let up = ConstGauge::new(i64::from(census.is_some()));
    let streams = service.limits.max_streams as usize - service.slots.streams.available_permits();
    let Metrics { requests, durations } = &service.metrics;

    let mut registry = Registry::with_prefix("steinerpack");
    registry.register("database_up", "Whether the database answers", up);
    registry.register("jobs", "Jobs in the database", jobs);
    registry.register("streams", "Open streams and waiting polls", ConstGauge::new(streams as i64));
    registry.register("http_requests", "Requests answered", requests.clone());
    registry.register("http_request_seconds", "Time to the start of an answer", durations.clone());
    let mut text = String::new();
    encode(&mut text, &registry).map_err(Problem::internal)?;
    Ok(([(CONTENT_TYPE, MEDIA_TYPE)], text))
}
