//! Reading server-sent events.

use reqwest::{Method, Response};
use serde_json::Value;

use super::{Server, spec};

#[derive(Clone, Debug, PartialEq)]
pub struct Event {
    pub id: usize,
    pub kind: String,
    pub data: Value,
}

pub struct Stream {
    response: Response,
    buffer: String,
    seen: Vec<Event>,
}

impl Server {
    pub async fn events(&self, id: &str, after: Option<usize>) -> Stream {
        let mut request = self.request(Method::GET, &format!("/v1/jobs/{id}/events"));
        if let Some(after) = after {
            request = request.header("Last-Event-ID", after);
        }
        let response = request.send().await.unwrap();
        assert_eq!(response.headers()["content-type"], "text/event-stream");
        Stream { response, buffer: String::new(), seen: Vec::new() }
    }
}

impl Stream {
    /// All events so far, once one of them is `wanted`.
    pub async fn until(&mut self, wanted: impl Fn(&Event) -> bool) -> Vec<Event> {
        while !self.seen.iter().any(&wanted) {
            assert!(self.read().await, "the stream ended after {:#?}", self.seen);
        }
        self.seen.clone()
    }

    /// All events, once the server has ended the stream in good order.
    pub async fn all(mut self) -> Vec<Event> {
        while self.read().await {}
        self.seen
    }

    async fn read(&mut self) -> bool {
        let Some(chunk) = self.response.chunk().await.unwrap() else { return false };
        self.buffer.push_str(std::str::from_utf8(&chunk).unwrap());
        while let Some(end) = self.buffer.find("\n\n") {
            let block: String = self.buffer.drain(..end + 2).collect();
            let field = |name| block.lines().find_map(|line| line.strip_prefix(name));
            if let Some(data) = field("data: ") {
                let data = serde_json::from_str(data).unwrap();
                spec::check_schema("EventData", &data);
                let (id, kind) = (field("id: ").unwrap(), field("event: ").unwrap());
                self.seen.push(Event { id: id.parse().unwrap(), kind: kind.into(), data });
            }
        }
        true
    }
}

/// For the whole history of a job that minimises wirelength: no gap, no repeat, one `done`, and
/// neither time, bounds nor routing ever worse than before.
pub fn assert_nothing_goes_back(events: &[Event]) {
    for (position, event) in events.iter().enumerate() {
        assert_eq!(event.id, position + 1);
        assert_eq!(event.kind == "done", event.id == events.len());
    }
    for pair in events.windows(2) {
        let figures = |pointer| [0, 1].map(|i| pair[i].data.pointer(pointer).unwrap().as_f64());
        for rising in ["/seconds", "/congestion/bound", "/wirelength/bound"] {
            assert!(figures(rising)[0] <= figures(rising)[1], "{rising} fell: {pair:#?}");
        }
        let (overflow, length) = (figures("/overflow"), figures("/wirelength/value"));
        let kept = overflow[1].is_some() && (overflow[1], length[1]) <= (overflow[0], length[0]);
        assert!(overflow[0].is_none() || kept, "the routing got worse: {pair:#?}");
    }
}
