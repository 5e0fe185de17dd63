//! What the real solver cannot be made to do on demand, shown with solvers that follow a script.

use std::collections::HashSet;
use std::sync::Arc;
use std::time::Duration;

use tempfile::TempDir;
use tokio::time::Instant;
use tokio_util::sync::CancellationToken;

use super::event::EventKind;
use super::recorder::Recorder;
use super::store::{AttemptEnd, Lease, ResultUpdate};
use super::trees;
use super::workers::Solver;
use super::*;
use crate::format::{self, InputFormat};
use crate::model::{
    Cost, EdgeId, Figure, Instance, Objective, Options, Outcome, Routing, Stats, Status,
    StopReason, Summary,
};
use crate::solver::{self, Context, SolveError};

const INSTANCE: &[u8] =
    br#"{"grid": {"width": 3, "height": 2}, "nets": [{"terminals": [[0, 0], [2, 0]]}]}"#;
const LEASE: Duration = Duration::from_secs(600);

/// A new database: on the server that `TEST_POSTGRES_URL` names, or else a SQLite file.
async fn open() -> (TempDir, Store) {
    let folder = TempDir::new().unwrap();
    let mut url = format!("sqlite:{}/jobs.db", folder.path().display());
    if let Ok(server) = std::env::var("TEST_POSTGRES_URL") {
        let name = format!("test_{}", fastrand::u64(..));
        let create = sqlx::raw_sql(sqlx::AssertSqlSafe(format!("CREATE DATABASE {name}")));
        create.execute(&sqlx::PgPool::connect(&server).await.unwrap()).await.unwrap();
        url = format!("{server}/{name}");
    }
    (folder, Store::open(&url).await.unwrap())
}

async fn submit(store: &Store, solver: Options) -> JobId {
    let job = NewJob {
        label: None,
        priority: 0,
        options: JobOptions { solver, format: InputFormat::Json, design: None, warm_start: None },
        instance: INSTANCE.into(),
        warm_start: None,
        webhook: None,
        idempotency: None,
    };
    store.submit(job, 100).await.unwrap().unwrap().id
}

/// Runs one worker until the job has ended.
async fn work_until(store: &Store, solver: Solver, id: JobId) -> Job {
    let shutdown = CancellationToken::new();
    let workers = Workers {
        store: store.clone(),
        solver,
        count: 1,
        lease: LEASE,
        max_attempts: 3,
        max_memory: u64::MAX,
        shutdown: shutdown.clone(),
    };
    let ended = async {
        let (mut watch, _stop_workers) = (store.watch(id), shutdown.drop_guard());
        loop {
            match store.job(id).await.unwrap().unwrap() {
                job if job.state.is_final() => return job,
                _ => watch.changed().await,
            }
        }
    };
    tokio::join!(workers.run(), ended).1
}

fn summary(overflow: u64, value: u64, bound: u64) -> Summary {
    Summary {
        status: if overflow == 0 { Status::Feasible } else { Status::Unknown },
        objective: Objective::Wirelength,
        score: None,
        stop_reason: Some(StopReason::TimeLimit),
        congestion: Figure { value: Some(overflow.cast_signed()), bound: None },
        wirelength: Figure { value: Some(Cost::whole(value)), bound: Some(Cost::whole(bound)) },
        overflow: Some(overflow),
        message: None,
        room: None,
        stretch_lifted: false,
        stats: Stats::default(),
    }
}

fn straight() -> (Instance, Routing) {
    let (instance, _) = format::read_instance(INSTANCE, None).unwrap();
    let trees = br#"{"trees": [{"net": "1", "edges": [[[0, 0], [1, 0]], [[1, 0], [2, 0]]]}]}"#;
    let mut routing =
        format::read_warm_start(&instance, trees, &Default::default()).unwrap().routing;
    routing.trees[0] = routing.trees[0].clone().sorted();
    (instance, routing)
}

#[tokio::test]
async fn a_solver_panic_fails_one_job_only() {
    fn fragile(
        instance: &Instance,
        options: &Options,
        context: Context<'_>,
    ) -> Result<Outcome, SolveError> {
        assert!(options.seed != 13, "unlucky");
        solver::solve(instance, options, context)
    }
    let (_folder, store) = open().await;
    let unlucky = submit(&store, Options { seed: 13, ..Options::default() }).await;
    let next = submit(&store, Options::default()).await;
    assert_eq!(work_until(&store, fragile, next).await.state, State::Done);
    let job = store.job(unlucky).await.unwrap().unwrap();
    assert_eq!(
        (job.state, job.error.as_deref()),
        (State::Failed, Some("the solver panicked: unlucky"))
    );
}

#[tokio::test]
async fn a_flood_of_reports_is_merged_and_the_last_one_is_kept() {
    const REPORTS: u64 = 100_000;
    fn chatty(_: &Instance, _: &Options, context: Context<'_>) -> Result<Outcome, SolveError> {
        for bound in 0..REPORTS {
            context.observer.unwrap()(solver::Event::Bound(&summary(0, 2 * REPORTS, bound)));
        }
        Ok(Outcome {
            summary: summary(0, 2 * REPORTS, REPORTS),
            routing: None,
            evidence: Default::default(),
        })
    }
    let (_folder, store) = open().await;
    let id = submit(&store, Options::default()).await;
    let job = work_until(&store, chatty, id).await;
    assert_eq!(job.summary().unwrap().wirelength.bound, Some(Cost::whole(REPORTS)));
    assert!(store.history(id, 1000).await.unwrap().unwrap().events.is_empty());
}

#[tokio::test]
async fn a_new_attempt_starts_from_the_stored_routing_with_the_limits_that_remain() {
    fn resumed(
        _: &Instance,
        options: &Options,
        context: Context<'_>,
    ) -> Result<Outcome, SolveError> {
        assert_eq!(context.warm_start, Some(&straight().1));
        assert_eq!(
            (options.time_limit, options.work_limit, options.threads),
            (20.0, Some(70), Some(cores().min(256)))
        );
        Ok(Outcome {
            evidence: Default::default(),
            summary: summary(0, 4, 0),
            routing: Some(Routing { trees: vec![vec![EdgeId(0)].into()] }),
        })
    }
    let (_folder, store) = open().await;
    let id =
        submit(&store, Options { work_limit: Some(100), threads: Some(256), ..Options::default() })
            .await;
    let lease = Lease::of(&store.claim(LEASE).await.unwrap().unwrap());
    let (instance, routing) = straight();
    let result = Summary { stats: Stats { work: 30, ..Stats::default() }, ..summary(0, 2, 1) };
    let stored = trees::encode(instance.graph(), &routing).ok();
    store.renew(lease, LEASE, 40.0).await.unwrap();
    let progress = ResultUpdate { result, routing: stored, closing: None, events: Vec::new() };
    store.report(lease, Some(&progress), Some(&AttemptEnd::Interrupted)).await.unwrap();

    assert_eq!(work_until(&store, resumed, id).await.error, None);
    let (_, outcome) = store.contents(id).await.unwrap().unwrap().outcome().unwrap().unwrap();
    assert_eq!(
        (outcome.summary.wirelength, outcome.routing),
        (progress.result.wirelength, Some(routing))
    );
}

#[tokio::test]
async fn no_write_of_a_stale_attempt_lands() {
    let (_folder, store) = open().await;
    let id = submit(&store, Options::default()).await;
    let stale = Lease::of(&store.claim(Duration::ZERO).await.unwrap().unwrap());
    while store.job(id).await.unwrap().unwrap().state == State::Running {
        store.recover(3).await.unwrap();
    }
    let snapshot = async || {
        let contents = store.contents(id).await.unwrap().unwrap();
        format!("{:?} {} {:?}", contents.job, contents.has_routing(), store.history(id, 0).await)
    };
    // While the job waits in the queue, and again once it has a new worker.
    for _ in 0..2 {
        let before = snapshot().await;
        let progress = ResultUpdate {
            result: summary(0, 2, 2),
            routing: Some(vec![0; PIECE_BYTES + 1]),
            closing: None,
            events: vec![EventKind::Incumbent],
        };
        store.renew(stale, LEASE, 5.0).await.unwrap();
        store.report(stale, Some(&progress), Some(&AttemptEnd::Done)).await.unwrap();
        assert!(!store.is_wanted(stale).await.unwrap());
        assert_eq!(snapshot().await, before);
        store.claim(LEASE).await.unwrap();
    }
}

/// A routing's bytes and a result that tells their number.
fn update_of(bytes: Vec<u8>) -> ResultUpdate {
    let result = summary(0, bytes.len() as u64, 0);
    ResultUpdate { result, routing: Some(bytes), closing: None, events: Vec::new() }
}

#[tokio::test]
async fn a_file_of_any_size_replaces_one_of_any_other() {
    let (_folder, store) = open().await;
    let id = submit(&store, Options::default()).await;
    let lease = Lease::of(&store.claim(LEASE).await.unwrap().unwrap());
    for size in [PIECE_BYTES + 1, 3 * PIECE_BYTES, PIECE_BYTES, 0, 2 * PIECE_BYTES - 1] {
        let mut bytes = vec![0; size];
        fastrand::fill(&mut bytes);
        let update = update_of(bytes);
        store.report(lease, Some(&update), None).await.unwrap();
        assert!(store.file(id, FileKind::Routing).await.unwrap() == update.routing, "{size}");
        let inventory = store.inventory(id).await.unwrap().unwrap();
        assert_eq!(inventory.bytes, (INSTANCE.len() + size) as u64);
    }
    store.delete(id).await.unwrap();
    assert_eq!(store.piece(id, FileKind::Routing, PIECE_BYTES as u64).await.unwrap(), None);
}

#[tokio::test]
async fn a_routing_that_is_read_while_it_is_replaced_is_one_whole_with_its_result() {
    let (_folder, store) = open().await;
    let id = submit(&store, Options::default()).await;
    let lease = Lease::of(&store.claim(LEASE).await.unwrap().unwrap());
    let version = |number: u8| update_of(vec![number; 3 * PIECE_BYTES + usize::from(number)]);
    store.report(lease, Some(&version(0)), None).await.unwrap();
    const LAST: u8 = 20;
    let write = async {
        for number in 1..=LAST {
            store.report(lease, Some(&version(number)), None).await.unwrap();
        }
    };
    let read = async {
        loop {
            let Contents { job, routing, .. } = store.contents(id).await.unwrap().unwrap();
            let number = routing.as_ref().unwrap()[0];
            let written = version(number);
            assert!(routing == written.routing && job.summary() == Some(&written.result));
            if number == LAST {
                break;
            }
        }
    };
    tokio::join!(write, read);
}

#[tokio::test]
async fn after_a_large_routing_the_next_one_waits_in_proportion_to_its_size() {
    let (_folder, store) = open().await;
    submit(&store, Options::default()).await;
    let lease = Lease::of(&store.claim(LEASE).await.unwrap().unwrap());
    let (mut recorder, reporter) = Recorder::new(&store, lease, None, Stats::default());
    let (instance, routing) = straight();
    let instance = Arc::new(instance);
    let large = Routing { trees: vec![vec![EdgeId(0); 1_000_000].into()] };
    reporter.report(&instance, &summary(0, 9, 0), Some(&large));
    let began = Instant::now();
    recorder.record().await;

    reporter.report(&instance, &summary(0, 8, 1), Some(&routing));
    assert!(recorder.next_turn() >= began + Duration::from_secs(1));
}

#[tokio::test]
async fn claims_at_once_never_get_the_same_job() {
    let (_folder, store) = open().await;
    let mut ids = HashSet::new();
    for _ in 0..12 {
        ids.insert(submit(&store, Options::default()).await);
    }
    let claims = futures_util::future::try_join_all((0..16).map(|_| store.claim(LEASE))).await;
    let claimed: Vec<_> = claims.unwrap().into_iter().flatten().map(|job| job.id).collect();
    assert_eq!(claimed.len(), ids.len());
    assert_eq!(HashSet::from_iter(claimed), ids);
}

#[tokio::test]
async fn a_bound_from_a_lost_attempt_is_kept_but_not_called_certified() {
    fn boundless(
        instance: &Instance,
        options: &Options,
        _: Context<'_>,
    ) -> Result<Outcome, SolveError> {
        let routing = solver::solve(instance, options, Context::default())?.routing;
        Ok(Outcome { summary: summary(0, 2, 0), routing, evidence: Default::default() })
    }
    let (_folder, store) = open().await;
    let [resumed, cancelled] = [(); 2].map(|()| submit(&store, Options::default()));
    let ids = [resumed.await, cancelled.await];
    let claims = [store.claim(LEASE).await, store.claim(LEASE).await];
    for claim in claims {
        let result = Summary { overflow: None, status: Status::Unknown, ..summary(0, 2, 1) };
        let progress = ResultUpdate { result, routing: None, closing: None, events: Vec::new() };
        let lease = Lease::of(&claim.unwrap().unwrap());
        store.report(lease, Some(&progress), Some(&AttemptEnd::Interrupted)).await.unwrap();
    }
    store.cancel(ids[1]).await.unwrap();
    for id in ids {
        let result = work_until(&store, boundless, id).await.result.unwrap();
        assert_eq!(result.summary.wirelength.bound, Some(Cost::whole(1)));
        assert!(result.explanation.certified.unwrap().wirelength < Some(Cost::whole(1)));
    }
}

#[test]
fn a_webhook_prefix_covers_only_its_own_host_and_whole_steps_of_its_path() {
    let prefix = Webhooks::parse("https://ci.example/hooks").unwrap();
    let webhooks = Webhooks::new(vec![prefix], "key").unwrap();
    let allowed = |url| Webhooks::parse(url).is_some_and(|url| webhooks.allows(&url));
    for url in ["https://ci.example/hooks", "https://CI.example:443/hooks/a?b=c"] {
        assert!(allowed(url), "{url}");
    }
    for url in [
        "http://ci.example/hooks",
        "https://ci.example:444/hooks",
        "https://ci.example.other.example/hooks",
        "https://ci.example@other.example/hooks",
        "https://ci.example/hooks-admin",
        "https://ci.example/hooks/../admin",
        "https://ci.example/hooks/%2e%2e/admin",
        "https://ci.example/hooks/..%2Fadmin",
    ] {
        assert!(!allowed(url), "{url}");
    }
}

#[test]
fn a_stored_bound_and_a_later_routing_make_a_proof_together() {
    let (next, events) =
        standing::advance(Some(&summary(3, 8, 10)), &summary(0, 10, 7), Stats::default());
    assert_eq!((next.status, next.stop_reason), (Status::Optimal, Some(StopReason::Proved)));
    assert_eq!(events, [EventKind::Incumbent]);
}

#[test]
fn a_shorter_routing_that_overflows_does_not_replace_a_legal_one() {
    let (next, events) =
        standing::advance(Some(&summary(0, 12, 7)), &summary(1, 9, 8), Stats::default());
    assert_eq!((next, events), (summary(0, 12, 8), vec![EventKind::Bound]));
}

#[test]
fn the_stored_form_of_a_routing_stays_as_it_is() {
    let (instance, routing) = straight();
    let bytes = [1, 1, 2, 2, 0, 2, 2, 2];
    assert_eq!(trees::encode(instance.graph(), &routing).unwrap(), bytes);
    assert_eq!(trees::decode(&instance, &bytes), Some(routing));
    assert_eq!(trees::decode(&instance, &bytes[..7]), None);
    assert_eq!(trees::decode(&instance, &[1, 1, 1, 1, 100, 2]), None);
}

#[test]
fn stored_trees_keep_their_pins() {
    let json = br#"{"grid": {"width": 3, "height": 1}, "nets": [{"terminals": [[1, 0], {"any": [[0, 0], [2, 0]]}]}]}"#;
    let (instance, _) = format::read_instance(json, None).unwrap();
    let trees =
        br#"{"trees": [{"net": "1", "edges": [[[1, 0], [2, 0]]], "pins": [[1, 0], [2, 0]]}]}"#;
    let routing = format::read_warm_start(&instance, trees, &Default::default()).unwrap().routing;
    let bytes = [2, 1, 1, 1, 2, 2, 1, 0, 2, 1, 2];
    assert_eq!(trees::encode(instance.graph(), &routing).unwrap(), bytes);
    assert_eq!(trees::decode(&instance, &bytes), Some(routing));
    assert_eq!(trees::decode(&instance, &bytes[..10]), None);
}
