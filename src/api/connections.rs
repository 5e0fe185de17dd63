//! Connections, with the timeouts that `axum::serve` lacks.

use std::io::{self, IoSlice};
use std::pin::Pin;
use std::task::{Context, Poll, ready};
use std::time::Duration;

use axum::Router;
use axum::http::StatusCode;
use hyper::server::conn::http1;
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::service::TowerToHyperService;
use tokio::io::{AsyncRead, AsyncWrite, AsyncWriteExt, ReadBuf};
use tokio::net::{TcpListener, TcpStream};
use tokio::task::JoinSet;
use tokio::time::{Sleep, sleep, timeout};
use tokio_util::sync::CancellationToken;

use super::{Limits, Problem, problem};

/// After a failed accept, which mostly means that the process is out of files.
const ACCEPT_PAUSE: Duration = Duration::from_millis(100);
/// How long the rest of a refused body is read and thrown away.
const LINGER: Duration = Duration::from_secs(5);

pub async fn accept(
    listener: TcpListener,
    app: Router,
    limits: Limits,
    closing: CancellationToken,
) {
    let mut connections = JoinSet::new();
    loop {
        let has_room = connections.len() < limits.max_connections as usize;
        tokio::select! {
            () = closing.cancelled() => break,
            Some(_) = connections.join_next() => {}
            accepted = listener.accept(), if has_room => match accepted {
                Ok((stream, _)) => {
                    connections.spawn(serve(stream, app.clone(), limits.patience(), closing.clone()));
                }
                Err(error) => {
                    tracing::warn!(%error, "cannot accept a connection");
                    sleep(ACCEPT_PAUSE).await;
                }
            },
        }
    }
    drop(listener);
    while connections.join_next().await.is_some() {}
}

async fn serve(stream: TcpStream, app: Router, patience: Duration, closing: CancellationToken) {
    // Events are small writes, which Nagle's algorithm would hold back.
    let _ = stream.set_nodelay(true);
    let socket = TokioIo::new(Impatient { stream, patience, stalled: None, bare_refusal: None });
    let mut connection = (http1::Builder::new().timer(TokioTimer::new()))
        .header_read_timeout(patience)
        .serve_connection(socket, TowerToHyperService::new(app));
    match closing.run_until_cancelled(&mut connection).await {
        Some(ended) => {
            let mut socket = connection.into_parts().io.into_inner();
            if let Err(error) = ended {
                tracing::debug!(%error, "a connection broke off");
                let Some(status) = socket.bare_refusal else { return };
                let _ = timeout(LINGER, refuse(&mut socket.stream, status)).await;
            }
            // Closing a socket with unread data resets it, and a client that is still sending would
            // never see its refusal.
            let mut bin = tokio::io::sink();
            closing
                .run_until_cancelled(timeout(LINGER, tokio::io::copy(&mut socket, &mut bin)))
                .await;
        }
        None => {
            Pin::new(&mut connection).graceful_shutdown();
            let _ = connection.await;
        }
    }
}

/// The status of what hyper answers by itself to a head that it cannot read. That has no body, unlike any
/// refusal of the service.
fn bare_refusal(written: &[u8]) -> Option<StatusCode> {
    let status = StatusCode::from_bytes(written.strip_prefix(b"HTTP/1.1 ")?.get(..3)?).ok()?;
    let head = str::from_utf8(written).ok().filter(|_| status.is_client_error())?;
    let (headers, body) = head.split_once("\r\n\r\n")?;
    let is_bare =
        headers.contains("\r\ncontent-length: 0") && !headers.contains("\r\ncontent-type");
    (is_bare && body.is_empty()).then_some(status)
}

async fn refuse(stream: &mut TcpStream, status: StatusCode) -> io::Result<()> {
    let detail = match status {
        StatusCode::URI_TOO_LONG => "the path and the query may have 65,534 bytes together",
        StatusCode::REQUEST_HEADER_FIELDS_TOO_LARGE => {
            "the request line and the headers are too long, or too many"
        }
        _ => "this is not a request in HTTP/1",
    };
    let document = Problem::new(status, detail).document();
    let answer = format!(
        "HTTP/1.1 {status}\r\ncontent-type: {}\r\ncontent-length: {}\r\nconnection: close\r\n\r\n{document}",
        problem::MEDIA_TYPE,
        document.len()
    );
    stream.write_all(answer.as_bytes()).await?;
    stream.shutdown().await
}

/// A socket whose writes fail when the client has read nothing for too long.
struct Impatient {
    stream: TcpStream,
    patience: Duration,
    stalled: Option<Pin<Box<Sleep>>>,
    /// It has been held back, to be sent as a problem document.
    bare_refusal: Option<StatusCode>,
}

impl AsyncRead for Impatient {
    fn poll_read(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_read(cx, buffer)
    }
}

impl AsyncWrite for Impatient {
    fn poll_write(
        self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        self.poll_write_vectored(cx, &[IoSlice::new(bytes)])
    }

    fn poll_write_vectored(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        slices: &[IoSlice<'_>],
    ) -> Poll<io::Result<usize>> {
        if let [head] = slices
            && let Some(status) = bare_refusal(head)
        {
            self.bare_refusal = Some(status);
            return Poll::Ready(Ok(head.len()));
        }
        let Self { stream, patience, stalled, .. } = &mut *self;
        if let Poll::Ready(written) = Pin::new(stream).poll_write_vectored(cx, slices) {
            *stalled = None;
            return Poll::Ready(written);
        }
        ready!(stalled.get_or_insert_with(|| Box::pin(sleep(*patience))).as_mut().poll(cx));
        Poll::Ready(Err(io::ErrorKind::TimedOut.into()))
    }

    fn is_write_vectored(&self) -> bool {
        true
    }

    fn poll_flush(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_flush(cx)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        match self.bare_refusal {
            Some(_) => Poll::Ready(Ok(())),
            None => Pin::new(&mut self.stream).poll_shutdown(cx),
        }
    }
}
