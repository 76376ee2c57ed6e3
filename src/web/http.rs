//! Connections, routes, and the bounds on a request.

use std::convert::Infallible;
use std::io::{self, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use bytes::Bytes;
use http_body_util::{BodyExt, Full, Limited};
use hyper::body::{Body, Incoming};
use hyper::header::{self, HeaderValue};
use hyper::server::conn::http1;
use hyper::{Method, Request, StatusCode};
use hyper_util::rt::{TokioIo, TokioTimer};
use serde::de::DeserializeOwned;
use serde_json::json;
use tokio::sync::oneshot;

use super::bench::{Job, Reply, Work};
use super::guard::Admission;
use super::{Shared, WATCH, assets, locked, outline};

const MOST_HEADER_BYTES: usize = 64 << 10;
const MOST_REQUEST_BYTES: usize = 4 << 20;
const MOST_FILE_BYTES: usize = 2 << 30;

const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; \
    img-src 'self' blob:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; \
    require-trusted-types-for 'script'; trusted-types 'none'";

type Response = hyper::Response<Full<Bytes>>;

/// A request that is not served, and why.
struct Refusal(StatusCode, String);

pub struct Server {
    runtime: tokio::runtime::Runtime,
}

impl Server {
    pub fn new(listener: std::net::TcpListener, shared: Arc<Shared>) -> io::Result<Self> {
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
        listener.set_nonblocking(true)?;
        let listener = runtime.block_on(async { tokio::net::TcpListener::from_std(listener) })?;
        runtime.spawn(accept(listener, shared));
        Ok(Self { runtime })
    }

    pub fn run_while(self, goes_on: impl Fn() -> bool) {
        self.runtime.block_on(async {
            while goes_on() {
                tokio::time::sleep(WATCH).await;
            }
        });
    }
}

async fn accept(listener: tokio::net::TcpListener, shared: Arc<Shared>) {
    loop {
        let Ok((stream, _)) = listener.accept().await else {
            tokio::time::sleep(WATCH).await;
            continue;
        };
        _ = stream.set_nodelay(true);
        let shared = shared.clone();
        let service = hyper::service::service_fn(move |request| respond(request, shared.clone()));
        let mut http = http1::Builder::new();
        http.timer(TokioTimer::new()).max_buf_size(MOST_HEADER_BYTES);
        tokio::spawn(http.serve_connection(TokioIo::new(stream), service));
    }
}

fn response(kind: &'static str, body: impl Into<Bytes>) -> Response {
    let mut response = Response::new(Full::new(body.into()));
    let headers = [
        (header::CONTENT_TYPE, kind),
        (header::CONTENT_SECURITY_POLICY, POLICY),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (header::REFERRER_POLICY, "same-origin"),
        (header::CACHE_CONTROL, "no-store"),
    ];
    response.headers_mut().extend(headers.map(|(name, value)| (name, HeaderValue::from_static(value))));
    response
}

fn plain(status: StatusCode, text: String) -> Response {
    let mut response = response("text/plain; charset=utf-8", text);
    *response.status_mut() = status;
    response
}

fn json(value: serde_json::Value) -> Response {
    response("application/json", value.to_string())
}

async fn respond(request: Request<Incoming>, shared: Arc<Shared>) -> Result<Response, Infallible> {
    Ok(route(request, shared).await.unwrap_or_else(|Refusal(status, why)| plain(status, why)))
}

async fn route(request: Request<Incoming>, shared: Arc<Shared>) -> Result<Response, Refusal> {
    let (head, body) = request.into_parts();
    let path = match shared.guard.admit(&head.method, &head.uri, &head.headers) {
        Admission::Admitted(path) => path,
        Admission::Refused => {
            return Err(Refusal(
                StatusCode::FORBIDDEN,
                "Open the address that tarski printed, with its token.".into(),
            ));
        }
        Admission::Launch => {
            let mut onward = plain(StatusCode::SEE_OTHER, String::new());
            onward.headers_mut().extend(shared.guard.address().parse().ok().map(|to| (header::LOCATION, to)));
            return Ok(onward);
        }
    };
    let missing = || Refusal(StatusCode::NOT_FOUND, "There is no such page.".into());
    match (&head.method, path) {
        (&Method::GET | &Method::HEAD, _) => assets::find(path, &shared.guard.token)
            .map(|(kind, text)| response(kind, text))
            .ok_or_else(missing),
        (&Method::POST, "run") => queue(Work::Run(read(body).await?), &shared).await,
        (&Method::POST, "catalog") => queue(Work::Catalog, &shared).await,
        (&Method::POST, "outline") => {
            let text: String = read(body).await?;
            tokio::task::spawn_blocking(move || json(outline::of_script(&text))).await.map_err(failure)
        }
        (&Method::POST, "rows") => {
            let page = read(body).await?;
            let rows = locked(&shared.results).page(&page);
            rows.map(json).ok_or_else(|| Refusal(StatusCode::GONE, "These rows are no longer kept.".into()))
        }
        (&Method::POST, "progress") => {
            let progress = shared.handle.progress();
            Ok(json(json!(progress.map(|it| json!({"doing": it.doing, "done": it.done, "total": it.total})))))
        }
        (&Method::POST, "cancel") => {
            locked(&shared.running).iter().for_each(|unwanted| unwanted.store(true, Relaxed));
            Ok(json(json!(null)))
        }
        (&Method::POST, _) if let Some(name) = path.strip_prefix("files/") => {
            keep_file(name, body, &shared).await
        }
        _ => Err(missing()),
    }
}

fn failure(cause: impl ToString) -> Refusal {
    Refusal(StatusCode::INTERNAL_SERVER_ERROR, cause.to_string())
}

/// Hands on the body a piece at a time.
async fn receive(
    body: Incoming,
    most: usize,
    mut take: impl FnMut(&[u8]) -> io::Result<()>,
) -> Result<(), Refusal> {
    let too_large = || {
        Refusal(
            StatusCode::PAYLOAD_TOO_LARGE,
            format!("The page can send at most {} MB at once.", most >> 20),
        )
    };
    if body.size_hint().lower() > most as u64 {
        return Err(too_large());
    }
    let mut body = Limited::new(body, most);
    while let Some(frame) = body.frame().await {
        frame.map_err(|_| too_large())?.data_ref().map_or(Ok(()), |bytes| take(bytes)).map_err(failure)?;
    }
    Ok(())
}

async fn read<T: DeserializeOwned>(body: Incoming) -> Result<T, Refusal> {
    let mut bytes = Vec::new();
    receive(body, MOST_REQUEST_BYTES, |piece| bytes.write_all(piece)).await?;
    serde_json::from_slice(&bytes).map_err(|cause| Refusal(StatusCode::BAD_REQUEST, cause.to_string()))
}

async fn keep_file(name: &str, body: Incoming, shared: &Shared) -> Result<Response, Refusal> {
    let name = percent_encoding::percent_decode_str(name).decode_utf8_lossy();
    if std::path::Path::new(&*name).file_name() != Some(std::ffi::OsStr::new(&*name)) {
        return Err(Refusal(StatusCode::BAD_REQUEST, "A file's name has no folder in it.".into()));
    }
    let mut file = tempfile::NamedTempFile::new_in(&shared.dropped).map_err(failure)?;
    receive(body, MOST_FILE_BYTES, |piece| file.write_all(piece)).await?;
    file.persist(shared.dropped.path().join(&*name)).map_err(failure)?;
    Ok(json(json!(null)))
}

async fn queue(work: Work, shared: &Shared) -> Result<Response, Refusal> {
    /// hyper drops the request's future when the page hangs up.
    struct Waiting(Arc<AtomicBool>);
    impl Drop for Waiting {
        fn drop(&mut self) {
            self.0.store(true, Relaxed);
        }
    }
    let (waiting, (reply, replied)) = (Waiting(Arc::default()), oneshot::channel());
    shared.jobs.send(Job { work, reply, is_unwanted: waiting.0.clone() }).map_err(failure)?;
    Ok(match replied.await.map_err(failure)? {
        Reply::Json(value) => json(value),
        Reply::File(text) => plain(StatusCode::OK, text),
    })
}
