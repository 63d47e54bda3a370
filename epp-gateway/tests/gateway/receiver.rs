//! A webhook's receiver on loopback, which shares nothing with the gateway. The tests of `epp` use it too.

use std::collections::HashMap;
use std::net::SocketAddr;
use std::sync::{Arc, Mutex};

use serde_json::Value;
use tokio::io::{AsyncBufReadExt, AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt, BufReader};
use tokio::net::TcpListener;

pub(crate) const SECRET: &str = "whsec_dGhlIHNlY3JldCBvZiB0aGUgdGVzdHMgb2Ygd2ViaG9va3M=";

#[derive(Clone, Debug, serde::Serialize)]
pub(crate) struct Post {
    pub(crate) line: String,
    pub(crate) headers: HashMap<String, String>,
    pub(crate) body: String,
    pub(crate) is_accepted: bool,
}

impl Post {
    pub(crate) fn json(&self) -> Value {
        serde_json::from_str(&self.body).unwrap()
    }

    pub(crate) fn id(&self) -> &str {
        &self.headers["webhook-id"]
    }
}

#[derive(Clone)]
pub(crate) struct Receiver {
    pub(crate) address: SocketAddr,
    posts: Arc<Mutex<Vec<Post>>>,
    status: Arc<Mutex<Option<String>>>,
}

impl Receiver {
    pub(crate) async fn start() -> Self {
        Self::start_with(async |stream| Some(stream)).await
    }

    /// `wrap` can put TLS on a connection.
    pub(crate) async fn start_with<F, S>(wrap: impl Fn(tokio::net::TcpStream) -> F + Send + 'static) -> Self
    where
        F: Future<Output = Option<S>> + Send + 'static,
        S: AsyncRead + AsyncWrite + Unpin + Send,
    {
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let status = Arc::new(Mutex::new(Some("204 No Content".to_owned())));
        let receiver = Self { address: listener.local_addr().unwrap(), posts: Arc::default(), status };
        let own = receiver.clone();
        tokio::spawn(async move {
            while let Ok((stream, _)) = listener.accept().await {
                let (own, stream) = (own.clone(), wrap(stream));
                tokio::spawn(async move { own.serve(stream.await?).await });
            }
        });
        receiver
    }

    /// The status line and any headers of its answers from now on. With none, it stays silent.
    pub(crate) fn answer(&self, status: Option<&str>) {
        *self.status.lock().unwrap() = status.map(str::to_owned);
    }

    pub(crate) fn posts(&self) -> Vec<Post> {
        self.posts.lock().unwrap().clone()
    }

    pub(crate) fn accepted(&self) -> Vec<Post> {
        self.posts().into_iter().filter(|post| post.is_accepted).collect()
    }

    async fn serve(&self, stream: impl AsyncRead + AsyncWrite + Unpin) -> Option<()> {
        let mut lines = BufReader::new(stream).lines();
        let (line, mut headers) = (lines.next_line().await.ok()??, HashMap::new());
        while let Some((name, value)) = lines.next_line().await.ok()??.split_once(": ") {
            headers.insert(name.to_owned(), value.to_owned());
        }
        let (mut stream, mut body) = (lines.into_inner(), vec![0; headers.get("content-length")?.parse().ok()?]);
        stream.read_exact(&mut body).await.ok()?;
        let status = self.status.lock().unwrap().clone();
        let is_accepted = status.as_ref().is_some_and(|status| status.starts_with('2'));
        self.posts.lock().unwrap().push(Post { line, headers, body: String::from_utf8(body).unwrap(), is_accepted });
        if let Some(status) = status {
            stream.write_all(format!("HTTP/1.1 {status}\r\nContent-Length: 0\r\n\r\n").as_bytes()).await.ok()?;
            stream.flush().await.ok()?;
        }
        stream.read_u8().await.ok().map(drop)
    }
}
