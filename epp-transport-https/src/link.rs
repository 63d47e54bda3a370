//! One HTTP/1.1 connection. It is driven by its caller and not by a task, so dropping it stops it at once.

use std::future::poll_fn;
use std::io;
use std::pin::{Pin, pin};
use std::task::Poll;

use bytes::Bytes;
use epp_core::transport::Stream;
use http_body_util::{BodyExt, Full};
use hyper::client::conn::http1::{self, Connection, SendRequest};
use hyper::http::response::Parts;
use hyper::{Request, StatusCode};
use hyper_util::rt::TokioIo;

type Io = TokioIo<Box<dyn Stream>>;

pub(crate) struct Link {
    sender: SendRequest<Full<Bytes>>,
    /// None once it has closed.
    connection: Option<Connection<Io, Full<Bytes>>>,
}

impl Link {
    pub(crate) async fn new(stream: Box<dyn Stream>) -> io::Result<Self> {
        let handshake = http1::Builder::new().title_case_headers(true).handshake(TokioIo::new(stream));
        let (sender, connection) = handshake.await.map_err(explain)?;
        Ok(Self { sender, connection: Some(connection) })
    }

    /// Whether it can take another request, as far as is known now.
    pub(crate) async fn is_open(&mut self) -> bool {
        poll_fn(|cx| {
            self.connection.take_if(|connection| Pin::new(connection).poll(cx).is_ready());
            Poll::Ready(self.connection.is_some() && self.sender.is_ready())
        })
        .await
    }

    /// The head and body of a 2xx reply.
    pub(crate) async fn request(
        &mut self,
        request: Request<Full<Bytes>>,
        limit: usize,
    ) -> io::Result<(Parts, Vec<u8>)> {
        let Self { sender, connection } = self;
        let mut reply = pin!(async {
            let (head, mut body) = sender.send_request(request).await.map_err(explain)?.into_parts();
            check_status(head.status)?;
            let mut bytes = Vec::new();
            while let Some(frame) = body.frame().await {
                bytes.extend_from_slice(&frame.map_err(explain)?.into_data().unwrap_or_default());
                if bytes.len() > limit {
                    return Err(wrong(format!(
                        "a reply is over the limit of {limit} bytes: raise `max_frame` if it is genuine"
                    )));
                }
            }
            Ok((head, bytes))
        });
        let mut failure = None;
        let result = poll_fn(|cx| {
            if let Some(Poll::Ready(end)) = connection.as_mut().map(|connection| Pin::new(connection).poll(cx)) {
                (*connection, failure) = (None, end.err());
            }
            reply.as_mut().poll(cx)
        })
        .await;
        // The request may know only that its connection has gone.
        result.map_err(|error| failure.map_or(error, explain))
    }
}

/// Neither the body nor a `Location` is quoted, since either may hold the session's id.
fn check_status(status: StatusCode) -> io::Result<()> {
    let answer = format!("the server answered with HTTP status {status}");
    match status.as_u16() {
        200..=299 => Ok(()),
        300..=399 => Err(wrong(format!("{answer}, and no redirect is followed: check `host` and the `path` option"))),
        401 | 403 => Err(wrong(format!("{answer}: check the client certificate and the registry's access list"))),
        408 | 429 | 500.. => Err(io::Error::other(answer)),
        _ => Err(wrong(format!("{answer}: check `path`, `media_type` and `greeting` in `transport_options`"))),
    }
}

/// A fault that another attempt would meet again.
pub(crate) fn wrong(message: impl Into<String>) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, message.into())
}

#[derive(Debug, thiserror::Error)]
#[error("{message}")]
struct Broken {
    message: String,
    source: hyper::Error,
}

fn explain(source: hyper::Error) -> io::Error {
    if source.is_parse() {
        return wrong("the server does not speak HTTP: check `port`, or set `transport` to \"tcp\"");
    }
    let cause = std::error::Error::source(&source).map(|cause| format!(": {cause}")).unwrap_or_default();
    io::Error::other(Broken { message: format!("{source}{cause}"), source })
}
