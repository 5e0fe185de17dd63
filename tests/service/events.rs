//! The event stream.

use reqwest::Method;

use crate::support::{Server, assert_nothing_goes_back, instances};

#[tokio::test]
async fn even_a_quick_job_shows_its_incumbent_and_bound_before_done() {
    let server = Server::start(&[]);
    let id = server.submit("", instances::small()).await;
    let events = server.events(&id, None).await.all().await;
    assert_nothing_goes_back(&events);
    assert_eq!([&events[0].data["state"], &events[1].data["state"]], ["queued", "running"]);
    for kind in ["state", "incumbent", "bound"] {
        assert!(events.iter().any(|event| event.kind == kind), "no {kind} in {events:#?}");
    }
    let (last, result) = (&events.last().unwrap().data, server.result(&id).await);
    assert_eq!(last["state"], "done");
    for field in ["status", "stop_reason", "congestion", "wirelength", "overflow", "stats"] {
        assert_eq!(last[field], result[field]);
    }
}

#[tokio::test]
async fn a_replay_repeats_the_live_stream_from_any_event() {
    let server = Server::start(&[]);
    let id = server.occupy().await;
    let (live, resumed) = (server.events(&id, None).await, server.events(&id, Some(2)).await);
    server.cancel(&id).await;
    let events = live.all().await;
    assert_nothing_goes_back(&events);
    assert_eq!(events.last().unwrap().data["state"], "cancelled");
    assert_eq!(resumed.all().await, events[2..]);
    for seen in 0..events.len() {
        assert_eq!(server.events(&id, Some(seen)).await.all().await, events[seen..]);
    }

    let after = |last: &str| {
        server.request(Method::GET, &format!("/v1/jobs/{id}/events")).header("Last-Event-ID", last)
    };
    assert_eq!(server.send(after(&events.len().to_string())).await.status, 204);
    server.send(after("latest")).await.problem(400, "Last-Event-ID");
}
