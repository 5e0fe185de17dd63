//! Tells a URL that a job has ended: at least once, signed as in the Standard Webhooks
//! specification, and only where the operator allows.

use std::collections::HashMap;
use std::convert::Infallible;
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use base64::prelude::{BASE64_STANDARD, Engine};
use hmac::{Hmac, KeyInit, Mac};
use sha2::Sha256;
use tokio::task::{JoinSet, spawn_blocking};
use tokio::time::sleep;
use ureq::http::{HeaderValue, StatusCode, header};
use url::Url;

use super::job::WebhookState;
use super::{Job, Owner, Store, Tally};
use crate::trust;

const CALL_TIMEOUT: Duration = Duration::from_secs(10);
/// After this long, a call that nobody has settled is taken to have died with its process.
const CLAIM_TERM: Duration = Duration::from_secs(20);
/// Receivers that hang must leave room for the others: retries get half of these, and so does one user.
const CALLS_AT_ONCE: usize = 256;
const LOOK_INTERVAL: Duration = Duration::from_millis(200);
/// Pauses double from a second up to the longest, so these tries span about a day.
const MAX_TRIES: i64 = 36;
const LONGEST_PAUSE: Duration = Duration::from_secs(3600);
/// A pause is drawn from its usual length to so many times that, so that retries do not come together.
const JITTER: f64 = 1.25;
/// The most that a receiver may ask for with `Retry-After`.
const LONGEST_ASKED_PAUSE: Duration = Duration::from_secs(24 * 3600);

/// Why a call failed.
enum Refusal {
    /// The receiver wants no more.
    Gone,
    /// With the pause that the receiver asks for.
    ForNow(String, Option<Duration>),
}

impl<E: std::error::Error> From<E> for Refusal {
    fn from(error: E) -> Self {
        Self::ForNow(error.to_string(), None)
    }
}

pub struct Webhooks {
    prefixes: Vec<Url>,
    signers: Vec<Hmac<Sha256>>,
    agent: ureq::Agent,
}

impl Webhooks {
    /// Calls are signed with each secret. One is `whsec_` and base64, as receivers' libraries take it, or else
    /// plain text.
    pub fn new(prefixes: Vec<Url>, secrets: &[&str]) -> Result<Self, &'static str> {
        let signer = |secret: &&str| {
            let key = match secret.strip_prefix("whsec_") {
                Some(encoded) => {
                    BASE64_STANDARD.decode(encoded).map_err(|_| "base64 after whsec_")?
                }
                None => (*secret).into(),
            };
            Hmac::new_from_slice(&key).ok().filter(|_| !key.is_empty()).ok_or("given")
        };
        let signers = secrets.iter().map(signer).collect::<Result<_, _>>()?;
        let agent = (ureq::Agent::config_builder().max_redirects(0).proxy(None))
            .tls_config(trust::for_https())
            .http_status_as_error(false)
            .timeout_global(Some(CALL_TIMEOUT))
            .user_agent(concat!("steinerpack/", env!("CARGO_PKG_VERSION")));
        Ok(Self { prefixes, signers, agent: agent.build().into() })
    }

    /// An HTTP URL, unless the receiver might read it otherwise than it is compared here.
    pub fn parse(text: &str) -> Option<Url> {
        let url = Url::parse(text).ok().filter(|url| matches!(url.scheme(), "http" | "https"))?;
        let path = url.path().to_ascii_lowercase();
        let hides_steps = ["%2f", "%5c", "%2e", "..;"].iter().any(|step| path.contains(step));
        let has_user = !url.username().is_empty() || url.password().is_some();
        (!hides_steps && !has_user && url.fragment().is_none()).then_some(url)
    }

    /// A prefix covers whole steps of the path, on its very scheme, host and port.
    pub fn allows(&self, url: &Url) -> bool {
        self.prefixes.iter().any(|prefix| {
            let rest = url.path().strip_prefix(prefix.path().trim_end_matches('/'));
            url.origin() == prefix.origin()
                && rest.is_some_and(|rest| rest.is_empty() || rest.starts_with('/'))
        })
    }

    /// Makes the calls that are due, for the jobs of all processes.
    pub async fn deliver(self: Arc<Self>, store: &Store) -> Infallible {
        // By task, the call's owner and whether it is a retry.
        let (mut calls, mut open) = (JoinSet::new(), HashMap::<_, (Owner, bool)>::new());
        loop {
            while let Some(ended) = calls.try_join_next_with_id() {
                open.remove(&ended.map_or_else(|error| error.id(), |(id, ())| id));
            }
            let retries = open.values().filter(|(_, is_retry)| *is_retry).count();
            let most_tries = if retries < CALLS_AT_ONCE / 2 { i64::MAX } else { 0 };
            let mut by_user = HashMap::new();
            for (user, _) in open.values().filter(|(owner, _)| owner.is_user()) {
                *by_user.entry(user).or_insert(0) += 1;
            }
            let at_limit = by_user.into_iter().find(|&(_, calls)| calls >= CALLS_AT_ONCE / 2);

            let claimed = match calls.len() {
                CALLS_AT_ONCE => Ok(None),
                _ => store.claim_webhook(CLAIM_TERM, most_tries, at_limit.map(|it| it.0)).await,
            };
            match claimed {
                Ok(Some(job)) => {
                    let call =
                        (job.owner.clone(), job.webhook.as_ref().is_some_and(|it| it.tries > 1));
                    open.insert(calls.spawn(self.clone().try_once(store.clone(), job)).id(), call);
                }
                Ok(None) => sleep(LOOK_INTERVAL).await,
                Err(error) => {
                    tracing::warn!(%error, "cannot look for webhooks to call");
                    sleep(LOOK_INTERVAL * 5).await;
                }
            }
        }
    }

    async fn try_once(self: Arc<Self>, store: Store, mut job: Job) {
        let Some(webhook) = job.webhook.take() else { return };
        let (id, tries) = (job.id, webhook.tries);
        let called = spawn_blocking(move || self.call(&webhook.url, &job)).await;
        let (state, asked) = match called.unwrap_or_else(|panic| Err(panic.into())) {
            Ok(()) => (WebhookState::Delivered, None),
            Err(Refusal::Gone) => {
                tracing::warn!(job = %id, tries, "a webhook's receiver is gone");
                (WebhookState::Failed, None)
            }
            Err(Refusal::ForNow(error, asked)) => {
                tracing::warn!(job = %id, tries, error, "a webhook failed");
                (
                    if tries < MAX_TRIES { WebhookState::Pending } else { WebhookState::Failed },
                    asked,
                )
            }
        };
        let tallies: &[_] = match state {
            WebhookState::Delivered => &[Tally::WebhooksDelivered],
            WebhookState::Pending => &[Tally::WebhookErrors],
            WebhookState::Failed => &[Tally::WebhookErrors, Tally::WebhooksFailed],
        };
        tallies.iter().for_each(|&tally| store.count(tally, 1.0));
        if let Err(error) = store.settle_webhook(id, tries, state, pause(tries, asked)).await {
            tracing::warn!(job = %id, %error, "cannot record a webhook's outcome");
        }
    }

    fn call(&self, url: &str, job: &Job) -> Result<(), Refusal> {
        // The list may have changed since the job was accepted.
        let url = Self::parse(url).filter(|url| self.allows(url));
        let url =
            url.ok_or(Refusal::ForNow("its URL is not under any --webhook-allow".into(), None))?;
        let (id, body) = (job.id.to_string(), serde_json::to_string(job)?);
        let now = jiff::Timestamp::now().as_second().to_string();
        let signed = format!("{id}.{now}.{body}");
        let signatures = self.signers.iter().map(|signer| {
            let signature = signer.clone().chain_update(&signed).finalize().into_bytes();
            format!("v1,{}", BASE64_STANDARD.encode(signature))
        });
        let request = (self.agent.post(url.as_str()).content_type("application/json"))
            .header("webhook-id", id)
            .header("webhook-timestamp", now)
            .header("webhook-signature", signatures.collect::<Vec<_>>().join(" "));
        let answer = request.send(body)?;
        match answer.status() {
            status if status.is_success() => Ok(()),
            StatusCode::GONE => Err(Refusal::Gone),
            status => {
                let asked = answer.headers().get(header::RETRY_AFTER).and_then(retry_after);
                Err(Refusal::ForNow(format!("it answered {status}"), asked))
            }
        }
    }
}

/// Seconds, or a date.
pub(super) fn retry_after(value: &HeaderValue) -> Option<Duration> {
    let text = value.to_str().ok()?;
    let until_date =
        || httpdate::parse_http_date(text).ok()?.duration_since(SystemTime::now()).ok();
    text.parse().ok().map(Duration::from_secs).or_else(until_date)
}

/// After so many tries.
pub(super) fn pause(tries: i64, asked: Option<Duration>) -> Duration {
    let usual = Duration::from_secs(1 << (tries - 1).clamp(0, 20)).min(LONGEST_PAUSE);
    let least = usual.max(asked.unwrap_or_default().min(LONGEST_ASKED_PAUSE));
    least + usual.mul_f64((JITTER - 1.0) * fastrand::f64())
}
