//! The settings of `serve` and `worker`.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use clap::builder::BoolishValueParser;
use clap::value_parser;
use tokio_util::sync::CancellationToken;
use url::Url;

use super::helper;
use crate::api::{Guard, Limits, is_token, read_users};
use crate::cli::failure::Failure;
use crate::cli::log::LogFormat;
use crate::helpers::{Helpers, cores, default_memory_limit};
use crate::jobs::{Owner, Store, Webhooks, Workers};

/// Few workers, so that a lone job gets the speed of the machine.
const CORES_PER_WORKER: usize = 8;

#[derive(clap::Args)]
pub struct WorkerArgs {
    /// Where jobs are kept: sqlite:FILE, created if it is missing, or postgres://USER@HOST/NAME
    #[arg(long, env = "STEINERPACK_DATABASE", hide_env_values = true, value_name = "URL")]
    #[arg(default_value = "sqlite:steinerpack.db")]
    pub database: String,
    /// Jobs to solve at once; serve also takes 0 [default: one for every 8 cores, at least 1]
    #[arg(long, env = "STEINERPACK_WORKERS", value_name = "COUNT")]
    #[arg(value_parser = value_parser!(u16).range(..=256))]
    pub workers: Option<u16>,
    /// A job whose worker has fallen silent is taken up again within this time
    #[arg(long, env = "STEINERPACK_LEASE", value_name = "SECONDS", default_value_t = 10)]
    #[arg(value_parser = value_parser!(u64).range(1..=3600))]
    lease: u64,
    /// Fail a job when it has lost its worker this many times
    #[arg(long, env = "STEINERPACK_MAX_ATTEMPTS", value_name = "COUNT", default_value_t = 3)]
    #[arg(value_parser = value_parser!(u32).range(1..))]
    max_attempts: u32,
    /// The memory for solves and for reading files, all together [default: 3/4 of the machine's or the control group's]
    #[arg(long, env = "STEINERPACK_MAX_MEMORY_BYTES", value_name = "BYTES")]
    #[arg(value_parser = value_parser!(u64).range(1..))]
    max_memory_bytes: Option<u64>,
    /// How the log on standard error is written
    #[arg(long, env = "STEINERPACK_LOG_FORMAT", value_name = "FORMAT", default_value = "text")]
    pub log_format: LogFormat,
}

impl WorkerArgs {
    pub fn helpers(&self) -> Arc<Helpers> {
        let max_memory = self.max_memory_bytes.unwrap_or_else(default_memory_limit);
        Arc::new(helper::helpers(self.log_format, max_memory))
    }

    pub fn workers(
        &self,
        store: &Store,
        helpers: Arc<Helpers>,
        shutdown: &CancellationToken,
    ) -> Workers {
        Workers {
            store: store.clone(),
            helpers,
            count: self.workers.unwrap_or((cores() / CORES_PER_WORKER).clamp(1, 256) as u16),
            lease: Duration::from_secs(self.lease),
            max_attempts: self.max_attempts,
            shutdown: shutdown.clone(),
        }
    }
}

#[derive(clap::Args)]
pub struct ServeArgs {
    /// The address to listen on; port 0 takes any free port
    #[arg(long, env = "STEINERPACK_LISTEN", value_name = "HOST:PORT")]
    #[arg(default_value = "127.0.0.1:8080")]
    pub listen: String,
    #[command(flatten)]
    pub worker: WorkerArgs,
    /// Delete jobs this long after their end, such as 3600, 90m, 12h or 30d [default: never]
    #[arg(long, env = "STEINERPACK_RETENTION", value_name = "TIME", value_parser = period)]
    pub retention: Option<Duration>,
    /// Require this bearer token; with several, any of them
    #[arg(long, env = "STEINERPACK_TOKEN", hide_env_values = true, value_delimiter = ',')]
    #[arg(allow_hyphen_values = true, help_heading = "Access")]
    token: Vec<String>,
    /// A file with lines of `name token`. Each of these users sees only their own jobs
    #[arg(long, env = "STEINERPACK_USERS", value_name = "FILE", help_heading = "Access")]
    users: Option<PathBuf>,
    /// Listen beyond this machine without a token
    #[arg(long, env = "STEINERPACK_ALLOW_ANONYMOUS", value_parser = BoolishValueParser::new())]
    #[arg(help_heading = "Access")]
    pub allow_anonymous: bool,
    /// Without a token, a host name that clients may use besides localhost and IP addresses
    #[arg(long, env = "STEINERPACK_ALLOW_HOST", value_name = "NAME", value_delimiter = ',')]
    #[arg(help_heading = "Access")]
    allow_host: Vec<String>,
    /// Let jobs name a webhook under this URL
    #[arg(long, env = "STEINERPACK_WEBHOOK_ALLOW", value_name = "PREFIX", value_delimiter = ',')]
    #[arg(hide_env_values = true, value_parser = prefix, help_heading = "Access")]
    webhook_allow: Vec<Url>,
    /// The key that signs webhooks
    #[arg(long, env = "STEINERPACK_WEBHOOK_SECRET", hide_env_values = true, value_name = "SECRET")]
    #[arg(allow_hyphen_values = true, help_heading = "Access")]
    webhook_secret: Option<String>,
    /// A second key that signs them too, while receivers change over to the first
    #[arg(
        long,
        env = "STEINERPACK_WEBHOOK_OLD_SECRET",
        hide_env_values = true,
        value_name = "SECRET"
    )]
    #[arg(allow_hyphen_values = true, help_heading = "Access")]
    webhook_old_secret: Option<String>,
    #[command(flatten)]
    pub limits: Limits,
}

impl ServeArgs {
    pub fn has_token(&self) -> bool {
        !self.token.is_empty() || self.users.is_some()
    }

    /// Tokens are checked here, since clap would print a bad one.
    pub fn guard(&self) -> Result<Guard, Failure> {
        if !self.token.iter().all(|token| is_token(token)) {
            return Err(Failure::usage(
                "--token must be printable ASCII, not empty, without spaces",
            ));
        }
        let mut tokens: Vec<_> =
            self.token.iter().map(|it| (it.clone(), Owner::default())).collect();
        if let Some(file) = &self.users {
            let text = std::fs::read_to_string(file).map_err(|error| error.to_string());
            let users = text.and_then(|text| read_users(&text, &self.token));
            tokens.extend(users.map_err(|why| {
                Failure::usage(format_args!("--users {}: {why}", file.display()))
            })?);
        }
        let name =
            |host: &String| host.rsplit_once(':').map_or(&**host, |(name, _)| name).to_owned();
        Ok(Guard::new(tokens, self.allow_host.iter().chain([&self.listen]).map(name).collect()))
    }

    pub fn webhooks(&self) -> Result<Option<Arc<Webhooks>>, Failure> {
        if self.webhook_allow.is_empty() {
            return Ok(None);
        }
        let secret = self.webhook_secret.as_deref().unwrap_or_default();
        let old = self.webhook_old_secret.as_deref().filter(|old| !old.is_empty());
        let secrets: Vec<_> = [secret].into_iter().chain(old).collect();
        let webhooks = Webhooks::new(self.webhook_allow.clone(), &secrets).map_err(|expected| {
            Failure::usage(format_args!(
                "with --webhook-allow, --webhook-secret and any --webhook-old-secret must be {expected}"
            ))
        })?;
        Ok(Some(Arc::new(webhooks)))
    }
}

fn prefix(text: &str) -> Result<Url, &'static str> {
    let url = Webhooks::parse(text).filter(|url| url.query().is_none());
    url.ok_or("expected an HTTP URL without user, query or fragment")
}

fn period(text: &str) -> Result<Duration, &'static str> {
    let (count, unit) = [("s", 1), ("m", 60), ("h", 3600), ("d", 86_400)]
        .into_iter()
        .find_map(|(suffix, seconds)| Some((text.strip_suffix(suffix)?, seconds)))
        .unwrap_or((text, 1));
    let count = count.parse::<u32>().ok().filter(|&count| count > 0);
    let count = count.ok_or("expected a whole number above 0, and maybe s, m, h or d")?;
    Ok(Duration::from_secs(u64::from(count) * unit))
}
