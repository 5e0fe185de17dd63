//! The pages built into the binary: the live page at `/` and the API reference at `/docs`.

mod files;
mod in_order;

use std::sync::LazyLock;

use axum::Router;
use axum::http::StatusCode;
use axum::http::header::{
    CACHE_CONTROL, CONTENT_SECURITY_POLICY, CONTENT_TYPE, REFERRER_POLICY, X_CONTENT_TYPE_OPTIONS,
};
use axum::response::{IntoResponse, Response};
use axum::routing::get;

use self::in_order::InOrder;

/// Nothing inline and nothing from elsewhere; with trusted types no string can become markup.
const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; \
    connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; \
    require-trusted-types-for 'script'";

/// A browser reads no YAML.
static OPENAPI_JSON: LazyLock<Option<String>> = LazyLock::new(|| {
    let document: InOrder = serde_saphyr::from_str(include_str!("../../openapi.yaml")).ok()?;
    Some(document.0)
});

/// `/`, `/docs` and `/assets/*`. They hold no user's data, so they need no token.
pub fn routes<S: Clone + Send + Sync + 'static>() -> Router<S> {
    let openapi = async || match OPENAPI_JSON.as_ref() {
        Some(document) => file("openapi.json", document.as_bytes()),
        None => StatusCode::INTERNAL_SERVER_ERROR.into_response(),
    };
    let router = Router::new().route("/assets/openapi.json", get(openapi));
    let files = [files::PAGES, files::ASSETS, files::EXAMPLES].into_iter().flatten();
    files.fold(router, |router, &(path, bytes)| {
        router.route(path, get(move || async move { file(path, bytes) }))
    })
}

fn file(path: &str, bytes: &'static [u8]) -> Response {
    let media_type = match path.rsplit_once('.').map(|(_, extension)| extension) {
        None => "text/html; charset=utf-8",
        Some("css") => "text/css; charset=utf-8",
        Some("js") => "text/javascript; charset=utf-8",
        Some("json") => "application/json",
        Some("svg") => "image/svg+xml",
        Some(_) => "application/octet-stream",
    };
    let headers = [
        (CONTENT_TYPE, media_type),
        (CONTENT_SECURITY_POLICY, POLICY),
        (X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (REFERRER_POLICY, "same-origin"),
        // After an upgrade, a browser must not mix the modules of two versions.
        (CACHE_CONTROL, "no-cache"),
    ];
    (headers, bytes).into_response()
}
