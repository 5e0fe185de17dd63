//! Deletes jobs some time after they have ended.

use std::convert::Infallible;
use std::time::Duration;

use tokio::time::sleep;

use super::Store;

const LONGEST_PAUSE: Duration = Duration::from_secs(60);

pub async fn keep_for(store: &Store, retention: Duration) -> Infallible {
    loop {
        match store.expire(retention).await {
            Ok(0) => {}
            Ok(jobs) => {
                tracing::info!(jobs, "deleted jobs past their retention");
                continue;
            }
            Err(error) => tracing::warn!(%error, "cannot delete old jobs"),
        }
        sleep((retention / 10).min(LONGEST_PAUSE)).await;
    }
}
