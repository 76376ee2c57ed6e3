//! Who may ask. Statements read and write the user's files, so only the page that was given the token may.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use hyper::header::{HOST, HeaderMap, ORIGIN};
use hyper::{Method, Uri};

use crate::error::{Error, Result};

pub struct Guard {
    host: String,
    pub token: String,
    /// Other users can read a browser's command line, so the token that stands there works only once.
    launch_token: String,
    is_launched: AtomicBool,
}

pub enum Admission<'a> {
    Refused,
    Launch,
    /// With the path after the token.
    Admitted(&'a str),
}

fn random_token() -> Result<String> {
    let mut bytes = [0; 24];
    getrandom::fill(&mut bytes).map_err(|cause| Error::new(format!("cannot make a token: {cause}")))?;
    Ok(bytes.iter().map(|byte| format!("{byte:02x}")).collect())
}

/// Takes as long wherever they differ.
fn is_same(given: &str, secret: &str) -> bool {
    let difference =
        given.bytes().zip(secret.bytes()).fold(0, |all, (a, b)| std::hint::black_box(all | (a ^ b)));
    given.len() == secret.len() && difference == 0
}

impl Guard {
    pub fn new(port: u16) -> Result<Self> {
        // A browser leaves the default port out.
        let host = if port == 80 { "127.0.0.1".into() } else { format!("127.0.0.1:{port}") };
        Ok(Self { host, token: random_token()?, launch_token: random_token()?, is_launched: false.into() })
    }

    pub fn address(&self) -> String {
        format!("http://{}/?token={}", self.host, self.token)
    }

    pub fn launch_address(&self) -> String {
        format!("http://{}/?token={}", self.host, self.launch_token)
    }

    /// The token is in the query, or is the path's first step, where the modules' relative imports keep it. A cookie
    /// would also be sent to every other port.
    pub fn admit<'a>(&self, method: &Method, uri: &'a Uri, headers: &HeaderMap) -> Admission<'a> {
        let origin = format!("http://{}", self.host);
        let is_ours = headers.get_all(HOST).iter().eq([&self.host])
            && headers.get_all(ORIGIN).iter().all(|given| *given == origin)
            && uri.authority().is_none_or(|given| given.as_str() == self.host);
        let path = uri.path().strip_prefix('/').unwrap_or_default();
        let mut parameters = uri.query().unwrap_or_default().split('&');
        let given = parameters.find_map(|it| it.strip_prefix("token=")).unwrap_or_default();
        match path.split_once('/') {
            _ if !is_ours => Admission::Refused,
            Some((first, rest)) if is_same(first, &self.token) => Admission::Admitted(rest),
            _ if is_same(given, &self.token) => Admission::Admitted(path),
            _ if method == Method::GET
                && is_same(given, &self.launch_token)
                && !self.is_launched.swap(true, Relaxed) =>
            {
                Admission::Launch
            }
            _ => Admission::Refused,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_launch_address_works_once() {
        let guard = Guard::new(8000).unwrap();
        let uri = guard.launch_address().parse().unwrap();
        let headers = HeaderMap::from_iter([(HOST, "127.0.0.1:8000".parse().unwrap())]);
        assert!(matches!(guard.admit(&Method::GET, &uri, &headers), Admission::Launch));
        assert!(matches!(guard.admit(&Method::GET, &uri, &headers), Admission::Refused));
    }
}
