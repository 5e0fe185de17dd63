//! Figures for Prometheus. Those on jobs come from the database, so any server tells of all workers.

use axum::extract::State;
use axum::http::header::CONTENT_TYPE;
use axum::http::{Method, StatusCode};
use axum::response::IntoResponse;
use clap::ValueEnum;
use prometheus_client::encoding::text::encode;
use prometheus_client::encoding::{EncodeMetric, MetricEncoder, NoLabelSet};
use prometheus_client::metrics::MetricType;
use prometheus_client::metrics::counter::{ConstCounter, Counter};
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::{ConstGauge, Gauge};
use prometheus_client::metrics::histogram::{Histogram, exponential_buckets};
use prometheus_client::registry::Registry;

use super::{Problem, Shared};
use crate::helpers::Usage;
use crate::jobs::{self, Figures, SOLVE_BUCKETS, Tally};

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
    let (mut registry, figures) =
        (Registry::with_prefix("steinerpack"), service.store.figures().await);
    gauge(&mut registry, "database_up", "Whether the database answers", figures.is_ok().into());
    figures.iter().for_each(|figures| register_service(&mut registry, figures));

    let (budget, own) = (&service.helpers.budget, Usage::of(Some(std::process::id())));
    let (granted, waiting) = budget.load();
    for (name, help, value) in [
        ("streams", "Open streams and waiting polls", service.slots.streams.in_use()),
        ("memory_limit_bytes", "What this server's helpers may take", budget.capacity()),
        ("memory_used_bytes", "What they take, or have been granted", granted),
        ("memory_server_bytes", "What the server itself takes", own.memory()),
        ("tasks_waiting", "Requests and jobs that wait for memory or a helper", waiting as u64),
    ] {
        gauge(&mut registry, name, help, value);
    }
    let Metrics { requests, durations } = &service.metrics;
    registry.register("http_requests", "Requests answered", requests.clone());
    registry.register("http_request_seconds", "Time to the start of an answer", durations.clone());

    let mut text = String::new();
    encode(&mut text, &registry).map_err(Problem::internal)?;
    Ok(([(CONTENT_TYPE, MEDIA_TYPE)], text))
}

fn gauge(registry: &mut Registry, name: &str, help: &str, value: u64) {
    registry.register(name, help, ConstGauge::new(i64::try_from(value).unwrap_or(i64::MAX)));
}

/// What is the same on all servers.
fn register_service(registry: &mut Registry, figures: &Figures) {
    let jobs = Family::<Labels, Gauge>::default();
    for &state in jobs::State::value_variants() {
        let count = figures.jobs.iter().find(|count| count.0 == state).map_or(0, |count| count.1);
        jobs.get_or_create(&vec![("state", state.to_string())]).set(count);
    }
    registry.register("jobs", "Jobs in the database", jobs);
    let oldest = ConstGauge::new(figures.oldest_queued.as_secs_f64());
    registry.register("oldest_queued_seconds", "The age of the oldest queued job", oldest);

    let of_workers = figures.workers.iter().map(|it| [it.slots, it.memory_limit, it.memory_used]);
    let [slots, limit, used] = of_workers
        .fold([0u64; 3], |sums, own| [0, 1, 2].map(|at| sums[at].saturating_add(own[at])));
    for (name, help, value) in [
        ("workers", "Live workers, each for one job at a time", slots),
        ("workers_memory_limit_bytes", "What their processes' helpers may take", limit),
        ("workers_memory_used_bytes", "What those take, or have been granted", used),
        (
            "webhooks_pending",
            "Webhooks still to be delivered",
            figures.webhooks_pending.cast_unsigned(),
        ),
    ] {
        gauge(registry, name, help, value);
    }
    for (name, help, tally) in [
        ("memory_stops", "Jobs stopped at the memory limit", Tally::MemoryStops),
        ("solver_crashes", "Attempts whose process died", Tally::Crashes),
        ("webhooks_delivered", "Webhooks delivered", Tally::WebhooksDelivered),
        ("webhook_errors", "Calls of webhooks that failed", Tally::WebhookErrors),
        ("webhooks_failed", "Webhooks given up", Tally::WebhooksFailed),
    ] {
        registry.register(name, help, ConstCounter::new(figures.tally(tally) as u64));
    }

    let bucket = |(position, &end)| (end, figures.tally(Tally::SolvesInBucket(position)) as u64);
    let buckets = SOLVE_BUCKETS.iter().enumerate().map(bucket).collect();
    let times = StoredHistogram { sum: figures.tally(Tally::SolveSeconds), buckets };
    registry.register("solve_seconds", "The solving time of jobs that are done", times);
}

#[derive(Debug)]
struct StoredHistogram {
    sum: f64,
    /// The upper end of each, and what lies between that and the one before.
    buckets: Vec<(f64, u64)>,
}

impl EncodeMetric for StoredHistogram {
    fn encode(&self, mut encoder: MetricEncoder<'_>) -> std::fmt::Result {
        let count = self.buckets.iter().map(|bucket| bucket.1).sum();
        encoder.encode_histogram::<NoLabelSet>(self.sum, count, &self.buckets, None)
    }

    fn metric_type(&self) -> MetricType {
        MetricType::Histogram
    }
}
