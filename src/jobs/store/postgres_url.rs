//! The URL of a PostgreSQL database. sqlx passes over a parameter that it does not know, and one
//! that is misspelt may be the one that asks for TLS.

use sqlx::postgres::{PgConnectOptions, PgSslMode};
use url::Url;

use super::OpenError;
use crate::{format, trust};

const ROOT_FILE: [&str; 3] = ["sslrootcert", "ssl-root-cert", "ssl-ca"];
const TAKEN: [&str; 15] = [
    "sslmode",
    "ssl-mode",
    "sslcert",
    "ssl-cert",
    "sslkey",
    "ssl-key",
    "host",
    "hostaddr",
    "port",
    "dbname",
    "user",
    "password",
    "application_name",
    "options",
    "statement-cache-capacity",
];
/// Those of libpq that hosts put in the URLs they hand out, and that sqlx does without.
const PASSED_OVER: [&str; 12] = [
    "channel_binding",
    "client_encoding",
    "connect_timeout",
    "fallback_application_name",
    "gssencmode",
    "keepalives",
    "keepalives_count",
    "keepalives_idle",
    "keepalives_interval",
    "sslsni",
    "target_session_attrs",
    "tcp_user_timeout",
];

pub fn connect_options(url: &str) -> Result<PgConnectOptions, OpenError> {
    let mut names_roots = std::env::var_os("PGSSLROOTCERT").is_some();
    for (name, _) in Url::parse(url).map_err(|_| OpenError::Url)?.query_pairs() {
        let (name, known) = (&*name, [&TAKEN[..], &ROOT_FILE].concat());
        names_roots |= ROOT_FILE.contains(&name);
        if PASSED_OVER.contains(&name) {
            tracing::warn!("the database's parameter {name} has no effect");
        } else if !(known.contains(&name) || name.starts_with("options[") && name.ends_with(']')) {
            let hint = format::suggest(name, &known);
            return Err(OpenError::Parameter(format!("unknown parameter {name:?}; {hint}")));
        }
    }

    let mut options: PgConnectOptions = url.parse().map_err(|error| match error {
        sqlx::Error::Configuration(cause) => OpenError::Parameter(cause.to_string()),
        _ => OpenError::Url,
    })?;
    if options.get_application_name().is_none() {
        options = options.application_name("steinerpack");
    }
    if !names_roots && matches!(options.get_ssl_mode(), PgSslMode::VerifyCa | PgSslMode::VerifyFull)
    {
        options = options.ssl_root_cert_from_pem(trust::for_postgres());
    }
    Ok(options)
}
