//! EPP over HTTP: a frame to a request, and a session to a cookie, whichever connection it comes on.

use std::io;

use epp_core::Secret;
use epp_core::frame::DEFAULT_MAX_FRAME;
use http_body_util::{BodyExt, Full, Limited};
use hyper::body::{Bytes, Incoming};
use hyper::header::{CONTENT_TYPE, COOKIE, SET_COOKIE};
use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper::{Method, Request, Response};
use hyper_util::rt::TokioIo;
use tokio::io::{AsyncRead, AsyncWrite};

use super::Server;

const COOKIE_PREFIX: &str = "session=";

pub(super) async fn converse(server: &Server, stream: impl AsyncRead + AsyncWrite + Unpin) -> io::Result<()> {
    let service = service_fn(|request| answer(server, request));
    http1::Builder::new().serve_connection(TokioIo::new(stream), service).await.map_err(io::Error::other)
}

/// An error cuts the connection.
async fn answer(server: &Server, request: Request<Incoming>) -> io::Result<Response<Full<Bytes>>> {
    let mut response = Response::builder().header(CONTENT_TYPE, "text/xml; charset=UTF-8");
    let known = cookie(&request).and_then(|cookie| server.engine().sessions.with_cookie(cookie));
    let id = match known {
        Some(id) => id,
        None => {
            let cookie = Secret::random(32).expose().bytes().map(|byte| format!("{byte:02x}")).collect::<String>();
            response = response.header(SET_COOKIE, format!("{COOKIE_PREFIX}{cookie}; Path=/; HttpOnly"));
            server.engine().sessions.open_with_cookie(cookie).ok_or(io::ErrorKind::ConnectionAborted)?
        }
    };
    let output = if request.method() == Method::POST {
        let body = Limited::new(request.into_body(), DEFAULT_MAX_FRAME).collect().await.map_err(io::Error::other)?;
        server.exchange(id, &body.to_bytes())
    } else {
        server.greet(id)
    };
    if output.closes {
        server.engine().sessions.close(id);
    }
    tokio::time::sleep(server.config.delay.saturating_add(output.stall)).await;
    let payload = output.payload().ok_or(io::ErrorKind::ConnectionAborted)?;
    response.body(Bytes::copy_from_slice(payload).into()).map_err(io::Error::other)
}

fn cookie(request: &Request<Incoming>) -> Option<&str> {
    let headers = request.headers().get_all(COOKIE).iter().filter_map(|header| header.to_str().ok());
    headers.flat_map(|header| header.split(';')).find_map(|pair| pair.trim().strip_prefix(COOKIE_PREFIX))
}
