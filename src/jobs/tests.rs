//! What the real solver cannot be made to do on demand, shown with solvers that follow a script.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;
use std::time::Duration;

use futures_util::TryStreamExt;
use tempfile::TempDir;
use tokio_util::sync::CancellationToken;

use super::event::EventKind;
use super::solving::{ResultUpdate, Solver};
use super::store::{AttemptEnd, Claim, Lease};
use super::*;
use crate::blob::Blob;
use crate::format::{self, InputFormat};
use crate::helpers::{Channel, FREE_BYTES, Files, Helper, Helpers, Message, cores};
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
    submit_as(store, ("", 0), 0, solver).await
}

async fn submit_as(
    store: &Store,
    (owner, priority): (&str, i32),
    memory: u64,
    solver: Options,
) -> JobId {
    let job = NewJob {
        owner: Owner::new(owner.into()),
        label: None,
        priority,
        options: JobOptions { solver, format: InputFormat::Json, design: None, warm_start: None },
        files: Files::default().with("instance", Some(INSTANCE.to_vec())),
        memory,
        webhook: None,
        idempotency: None,
    };
    store.submit(job, QueueLimits { all: 100, own: 100 }).await.unwrap().unwrap().id
}

async fn claim(store: &Store, term: Duration) -> Option<Job> {
    match store.claim(term, [FREE_BYTES; 2]).await.unwrap() {
        Claim::Job(job) => Some(*job),
        Claim::Waiting(_) | Claim::Empty => None,
    }
}

/// The job with its routing, as they are stored.
async fn stored(store: &Store, id: JobId) -> (Job, Option<Vec<u8>>) {
    let (job, mut files) = store.job_with_files(id, &[FileKind::Routing]).await.unwrap().unwrap();
    let Some(routing) = files.take("routing") else { return (job, None) };
    (job, Some(routing.pieces().try_concat().await.unwrap()))
}

fn update(
    result: Summary,
    routing: Option<Vec<u8>>,
    events: &[EventKind],
) -> Message<ResultUpdate> {
    let body = ResultUpdate { result, events: events.into(), proven: None, explanation: None };
    Message { body, files: Files::default().with("routing", routing) }
}

/// Helpers that are tasks of this process.
fn helpers(solver: Solver) -> Arc<Helpers> {
    let launch = move || {
        let (ours, theirs) = tokio::io::duplex(1 << 16);
        let [channel, mut parent] = [ours, theirs].map(|end| {
            let (reader, writer) = tokio::io::split(end);
            Channel::new(reader, writer, || ())
        });
        tokio::spawn(async move {
            while let Ok(Message { body, files }) =
                parent.receive::<HashMap<String, SolveTask>>().await
            {
                body.into_values().next().unwrap().run(files, &mut parent, solver).await.unwrap();
            }
        });
        Ok(Helper { channel, process: None })
    };
    Arc::new(Helpers::new(Box::new(launch), u64::MAX))
}

/// Runs one worker until the job has ended.
async fn work_until(store: &Store, solver: Solver, id: JobId) -> Job {
    let shutdown = CancellationToken::new();
    let workers = Workers {
        store: store.clone(),
        helpers: helpers(solver),
        count: 1,
        lease: LEASE,
        max_attempts: 3,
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

pub fn summary(overflow: u64, value: u64, bound: u64) -> Summary {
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

pub fn straight() -> (Instance, Routing) {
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
    let lease = Lease::of(&claim(&store, LEASE).await.unwrap());
    let (instance, routing) = straight();
    let result = Summary { stats: Stats { work: 30, ..Stats::default() }, ..summary(0, 2, 1) };
    let trees = trees::encode(instance.graph(), &routing).ok();
    store.renew(lease, LEASE, 40.0).await.unwrap();
    let progress = update(result, trees.clone(), &[]);
    store.report(lease, Some(&progress), Some(&AttemptEnd::Interrupted)).await.unwrap();

    assert_eq!(work_until(&store, resumed, id).await.error, None);
    let (job, kept) = stored(&store, id).await;
    assert_eq!((job.summary().unwrap().wirelength, kept), (progress.body.result.wirelength, trees));
}

#[tokio::test]
async fn no_write_of_a_stale_attempt_lands() {
    let (_folder, store) = open().await;
    let id = submit(&store, Options::default()).await;
    let stale = Lease::of(&claim(&store, Duration::ZERO).await.unwrap());
    while store.job(id).await.unwrap().unwrap().state == State::Running {
        store.recover(3).await.unwrap();
    }
    let snapshot =
        async || format!("{:?} {:?}", stored(&store, id).await, store.history(id, 0).await);
    // While the job waits in the queue, and again once it has a new worker.
    for _ in 0..2 {
        let before = snapshot().await;
        let progress =
            update(summary(0, 2, 2), Some(vec![0; PIECE_BYTES + 1]), &[EventKind::Incumbent]);
        store.renew(stale, LEASE, 5.0).await.unwrap();
        store.report(stale, Some(&progress), Some(&AttemptEnd::Done)).await.unwrap();
        assert!(!store.is_wanted(stale).await.unwrap());
        assert_eq!(snapshot().await, before);
        claim(&store, LEASE).await;
    }
}

/// A routing's bytes and a result that tells their number.
fn update_of(bytes: Vec<u8>) -> Message<ResultUpdate> {
    update(summary(0, bytes.len() as u64, 0), Some(bytes), &[])
}

#[tokio::test]
async fn a_file_of_any_size_replaces_one_of_any_other() {
    let (_folder, store) = open().await;
    let id = submit(&store, Options::default()).await;
    let lease = Lease::of(&claim(&store, LEASE).await.unwrap());
    for size in [PIECE_BYTES + 1, 3 * PIECE_BYTES, PIECE_BYTES, 0, 2 * PIECE_BYTES - 1] {
        let mut bytes = vec![0; size];
        fastrand::fill(&mut bytes);
        store.report(lease, Some(&update_of(bytes.clone())), None).await.unwrap();
        assert!(stored(&store, id).await.1 == Some(bytes), "{size}");
        let inventory = store.inventory(id).await.unwrap().unwrap();
        assert_eq!(inventory.bytes, (INSTANCE.len() + size) as u64);
    }
    let (_, mut files) = store.job_with_files(id, &[FileKind::Routing]).await.unwrap().unwrap();
    store.delete(id).await.unwrap();
    assert!(files.take("routing").map(Blob::pieces).unwrap().try_concat().await.is_err());
}

#[tokio::test]
async fn a_routing_that_is_read_while_it_is_replaced_is_one_whole_with_its_result() {
    let (_folder, store) = open().await;
    let id = submit(&store, Options::default()).await;
    let lease = Lease::of(&claim(&store, LEASE).await.unwrap());
    let version = |number: u8| vec![number; 3 * PIECE_BYTES + usize::from(number)];
    store.report(lease, Some(&update_of(version(0))), None).await.unwrap();
    const LAST: u8 = 20;
    let write = async {
        for number in 1..=LAST {
            store.report(lease, Some(&update_of(version(number))), None).await.unwrap();
        }
    };
    let read = async {
        loop {
            let (job, routing) = stored(&store, id).await;
            let number = routing.as_ref().unwrap()[0];
            assert!(routing == Some(version(number)));
            assert_eq!(job.summary(), Some(&update_of(version(number)).body.result));
            if number == LAST {
                break;
            }
        }
    };
    tokio::join!(write, read);
}

#[tokio::test]
async fn claims_at_once_never_get_the_same_job() {
    let (_folder, store) = open().await;
    let mut ids = HashSet::new();
    for _ in 0..12 {
        ids.insert(submit(&store, Options::default()).await);
    }
    let claims = futures_util::future::join_all((0..16).map(|_| claim(&store, LEASE))).await;
    let claimed: Vec<_> = claims.into_iter().flatten().map(|job| job.id).collect();
    assert_eq!(claimed.len(), ids.len());
    assert_eq!(HashSet::from_iter(claimed), ids);
}

#[tokio::test]
async fn owners_take_turns_as_the_queue_positions_say() {
    let (_folder, store) = open().await;
    let mut ids = Vec::new();
    for who in [("a", 0), ("a", 0), ("a", 9), ("a", 0), ("b", -5), ("b", -5), ("", 0)] {
        ids.push(submit_as(&store, who, 0, Options::default()).await);
    }
    let mut jobs = Vec::new();
    for &id in &ids {
        jobs.push(store.job(id).await.unwrap().unwrap());
    }
    let (mut one_by_one, positions) = (jobs.clone(), [4, 6, 2, 7, 3, 5, 1]);
    store.number_queued(&mut jobs).await.unwrap();
    for job in one_by_one.chunks_mut(1) {
        store.number_queued(job).await.unwrap();
    }
    for numbered in [jobs, one_by_one] {
        assert_eq!(Vec::from_iter(numbered.iter().flat_map(|job| job.queue_position)), positions);
    }

    for position in 1..=ids.len() as i64 {
        let job = claim(&store, LEASE).await.unwrap();
        assert_eq!(Some(job.id), positions.iter().position(|&it| it == position).map(|at| ids[at]));
        // Nothing is gained by leaving no trace.
        store.delete(job.id).await.unwrap();
    }
}

#[tokio::test]
async fn a_worker_waits_for_a_job_that_it_can_hold_and_leaves_one_that_it_cannot() {
    let (_folder, store) = open().await;
    let mut ids = Vec::new();
    for memory in [9000, 500, 1] {
        ids.push(submit_as(&store, ("", 0), memory, Options::default()).await);
    }
    assert!(matches!(store.claim(LEASE, [100, 1000]).await.unwrap(), Claim::Waiting(500)));
    for id in &ids[1..] {
        assert!(
            matches!(store.claim(LEASE, [500, 1000]).await.unwrap(), Claim::Job(job) if job.id == *id)
        );
    }
    assert!(matches!(store.claim(LEASE, [1000, 1000]).await.unwrap(), Claim::Empty));
}

#[tokio::test]
async fn a_bound_that_was_stored_without_its_proof_is_kept_but_not_called_certified() {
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
    let claims = [claim(&store, LEASE).await, claim(&store, LEASE).await];
    for claim in claims {
        let result = Summary { overflow: None, status: Status::Unknown, ..summary(0, 2, 1) };
        let progress = update(result, None, &[]);
        let lease = Lease::of(&claim.unwrap());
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
    let webhooks = Webhooks::new(vec![prefix], &["key"]).unwrap();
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
fn a_webhook_pauses_as_long_as_it_is_asked_to_and_never_in_step_with_others() {
    let [four, hour, day] = [4, 3600, 86_400].map(Duration::from_secs);
    let pauses: HashSet<_> = (0..20).map(|_| webhooks::pause(3, None)).collect();
    assert!(pauses.len() > 10 && pauses.iter().all(|pause| (four..=four * 5 / 4).contains(pause)));
    assert!((hour..hour + four).contains(&webhooks::pause(3, Some(hour))));
    assert!((day..day + four).contains(&webhooks::pause(3, Some(Duration::MAX))));

    let asked = |text: &str| webhooks::retry_after(&text.parse().unwrap());
    assert_eq!([asked("3600"), asked("soon")], [Some(hour), None]);
    assert!(asked("Fri, 31 Dec 9999 23:59:59 GMT") > Some(day));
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
