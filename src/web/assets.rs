//! The page's files, which are built into the binary.

use bytes::Bytes;

const FILES: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/assets.rs"));

/// The media type and the content.
pub fn find(path: &str, token: &str) -> Option<(&'static str, Bytes)> {
    let path = if path.is_empty() { "index.html" } else { path };
    let text = FILES.iter().find(|(name, _)| *name == path)?.1;
    Some(match path.rsplit('.').next()? {
        "html" => ("text/html; charset=utf-8", text.replace("/TOKEN/", &format!("/{token}/")).into()),
        "css" => ("text/css; charset=utf-8", text.into()),
        "svg" => ("image/svg+xml", text.into()),
        _ => ("text/javascript; charset=utf-8", text.into()),
    })
}
