//! Who may use the API: those with a token, or without tokens anyone but a foreign web page.

use std::net::IpAddr;

use axum::extract::{Request, State};
use axum::http::header::{AUTHORIZATION, HOST, ORIGIN};
use axum::http::uri::Authority;
use axum::http::{Method, StatusCode};
use axum::middleware::Next;
use axum::response::Response;
use sha2::{Digest, Sha256};
use subtle::ConstantTimeEq;

use super::{Problem, Shared};
use crate::jobs::Owner;

pub struct Guard {
    /// Only their hashes, which are all of one length and cannot end up in a log.
    tokens: Vec<([u8; 32], Owner)>,
    hosts: Vec<String>,
}

impl Guard {
    /// `hosts` are the server's names besides `localhost`; they matter only without tokens.
    pub fn new(tokens: Vec<(String, Owner)>, hosts: Vec<String>) -> Self {
        let hashed = tokens.into_iter().map(|(token, owner)| (Sha256::digest(token).into(), owner));
        Self { tokens: hashed.collect(), hosts }
    }

    pub fn has_tokens(&self) -> bool {
        !self.tokens.is_empty()
    }

    fn check_token(&self, request: &Request) -> Result<Owner, Problem> {
        let refuse = |detail| Problem::new(StatusCode::UNAUTHORIZED, detail);
        let credentials = header(request, AUTHORIZATION.as_str()).and_then(|it| it.split_once(' '));
        let (_, token) =
            credentials.filter(|(scheme, _)| scheme.eq_ignore_ascii_case("bearer")).ok_or_else(
                || refuse("this server needs a token; send `Authorization: Bearer TOKEN`"),
            )?;
        let offered: [u8; 32] = Sha256::digest(token.trim()).into();
        let known = self.tokens.iter().find(|(hash, _)| hash.ct_eq(&offered).into());
        known
            .map(|(_, owner)| owner.clone())
            .ok_or_else(|| refuse("the token is not one of this server's"))
    }

    /// A page can point a name of its own at this address, but then it sends that name.
    fn check_host(&self, request: &Request) -> Result<(), Problem> {
        let Some(host) = header(request, HOST.as_str()) else { return Ok(()) };
        let is_ours = |authority: Authority| {
            let name = authority.host().trim_end_matches('.');
            name.trim_matches(['[', ']']).parse::<IpAddr>().is_ok()
                || name.eq_ignore_ascii_case("localhost")
                || self.hosts.iter().any(|ours| name.eq_ignore_ascii_case(ours))
        };
        if host.parse().is_ok_and(is_ours) {
            return Ok(());
        }
        let detail = format!("{host:?} is not a name of this server; see --allow-host and --token");
        Err(Problem::new(StatusCode::FORBIDDEN, detail).in_field("Host"))
    }
}

pub async fn admit(
    State(service): State<Shared>,
    mut request: Request,
    next: Next,
) -> Result<Response, Problem> {
    let guard = &service.guard;
    let owner = if guard.has_tokens() {
        guard.check_token(&request)?
    } else {
        guard.check_host(&request)?;
        check_origin(&request)?;
        Owner::default()
    };
    request.extensions_mut().insert(owner);
    Ok(next.run(request).await)
}

/// Browsers tell where a request comes from, and a page cannot change that.
fn check_origin(request: &Request) -> Result<(), Problem> {
    let host = header(request, HOST.as_str()).unwrap_or_default();
    let foreign_origin = header(request, ORIGIN.as_str()).is_some_and(|origin| {
        origin.split_once("://").is_none_or(|(_, origin)| !origin.eq_ignore_ascii_case(host))
    });
    // A link that the user follows shows the answer to the user, not to the page.
    let is_link =
        request.method() == Method::GET && header(request, "sec-fetch-dest") == Some("document");
    let foreign = match header(request, "sec-fetch-site") {
        // This holds even behind a proxy that rewrites `Host`.
        Some("same-origin") => false,
        Some("none") | None => foreign_origin,
        Some(_) => !is_link,
    };
    if !foreign {
        return Ok(());
    }
    let detail = "without a token, this server takes no requests from other web pages";
    Err(Problem::new(StatusCode::FORBIDDEN, detail).in_field("Origin"))
}

/// One that is not text counts as empty, which nothing here accepts.
fn header<'a>(request: &'a Request, name: &str) -> Option<&'a str> {
    request.headers().get(name).map(|value| value.to_str().unwrap_or_default())
}
