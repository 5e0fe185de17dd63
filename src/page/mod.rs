//! The pages built into the binary.

use axum::Router;

/// `/`, `/docs` and `/assets/*`. They hold no user's data, so they need no token.
pub fn routes<S: Clone + Send + Sync + 'static>() -> Router<S> {
    Router::new()
}
