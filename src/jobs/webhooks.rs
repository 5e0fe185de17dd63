//! Tells a URL that a job has ended: at least once, signed as in the Standard Webhooks
//! specification, and only where the operator allows.

use std::convert::Infallible;
use std::sync::Arc;
use std::time::Duration;

use base64::prelude::{BASE64_STANDARD, Engine};
use hmac::{Hmac, KeyInit, Mac};
use sha2::Sha256;
use tokio::task::{JoinSet, spawn_blocking};
use tokio::time::sleep;
use url::Url;

use super::job::WebhookState;
use super::{Job, Store};

const CALL_TIMEOUT: Duration = Duration::from_secs(10);
/// After this long, a call that nobody has settled is taken to have died with its process.
const CLAIM_TERM: Duration = Duration::from_secs(20);
const CALLS_AT_ONCE: usize = 16;
const LOOK_INTERVAL: Duration = Duration::from_millis(200);
/// Pauses double from a second up to the longest, so these tries span about a day.
const MAX_TRIES: i64 = 36;
const LONGEST_PAUSE: Duration = Duration::from_secs(3600);

type Error = Box<dyn std::error::Error + Send + Sync>;

pub struct Webhooks {
    prefixes: Vec<Url>,
    signer: Hmac<Sha256>,
    agent: ureq::Agent,
}

impl Webhooks {
    /// A secret is `whsec_` and base64, as receivers' libraries take it, or else plain text.
    pub fn new(prefixes: Vec<Url>, secret: &str) -> Result<Self, &'static str> {
        let key = match secret.strip_prefix("whsec_") {
            Some(encoded) => BASE64_STANDARD.decode(encoded).map_err(|_| "base64 after whsec_")?,
            None => secret.into(),
        };
        let signer = Hmac::new_from_slice(&key).ok().filter(|_| !key.is_empty());
        let agent = (ureq::Agent::config_builder().max_redirects(0).proxy(None))
            .http_status_as_error(false)
            .timeout_global(Some(CALL_TIMEOUT))
            .user_agent(concat!("steinerpack/", env!("CARGO_PKG_VERSION")));
        Ok(Self { prefixes, signer: signer.ok_or("given")?, agent: agent.build().into() })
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
        let mut calls = JoinSet::new();
        loop {
            while calls.try_join_next().is_some() {}
            if calls.len() == CALLS_AT_ONCE {
                calls.join_next().await;
            }
            match store.claim_webhook(CLAIM_TERM).await {
                Ok(Some(job)) => drop(calls.spawn(self.clone().try_once(store.clone(), job))),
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
        let state = match called.unwrap_or_else(|panic| Err(panic.into())) {
            Ok(()) => WebhookState::Delivered,
            Err(error) => {
                tracing::warn!(job = %id, tries, %error, "a webhook failed");
                if tries < MAX_TRIES { WebhookState::Pending } else { WebhookState::Failed }
            }
        };
        let pause = Duration::from_secs(1 << (tries - 1).clamp(0, 20)).min(LONGEST_PAUSE);
        if let Err(error) = store.settle_webhook(id, tries, state, pause).await {
            tracing::warn!(job = %id, %error, "cannot record a webhook's outcome");
        }
    }

    fn call(&self, url: &str, job: &Job) -> Result<(), Error> {
        // The list may have changed since the job was accepted.
        let url = Self::parse(url).filter(|url| self.allows(url));
        let url = url.ok_or("its URL is not under any --webhook-allow")?;
        let (id, body) = (job.id.to_string(), serde_json::to_string(job)?);
        let now = jiff::Timestamp::now().as_second().to_string();
        let signed = self.signer.clone().chain_update(format!("{id}.{now}.{body}"));
        let signature = BASE64_STANDARD.encode(signed.finalize().into_bytes());
        let request = (self.agent.post(url.as_str()).content_type("application/json"))
            .header("webhook-id", id)
            .header("webhook-timestamp", now)
            .header("webhook-signature", format!("v1,{signature}"));
        match request.send(body)?.status() {
            status if status.is_success() => Ok(()),
            status => Err(format!("it answered {status}").into()),
        }
    }
}
