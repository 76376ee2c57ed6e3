//! Lock files and bills of materials, which all list packages and say which needs which.
//!
//! In a `Cargo.lock`, the entry of `regex` 1.11.0 has the dependency `"memchr"`. The text is parsed to one tree,
//! whether it is TOML or JSON, and [`Kind`] tells from its top keys who wrote it. That tool's reader hands each entry
//! to a [`Listing`], finds the entry that `"memchr"` means by the tool's own rules, and links the two. The listing
//! then gives `depends` the pair (`regex@1.11.0`, `memchr@2.7.4`), and each of them its `name` and `version`.

mod bills;
mod listing;
mod locks;
mod npm;

use std::path::Path;

use serde_json::Value;

use self::listing::Listing;
use super::io::line_error;
use super::{Document, Imported, Options};
use crate::error::{Error, Result};
use crate::markup::error_at;
use crate::value::Dictionary;

/// About how much larger than its text a parsed file is. The parsers cannot be stopped at the memory limit.
const TREE_BYTES_PER_BYTE: usize = 6;

/// Why a file cannot be read, as the end of a sentence.
type Outcome<T = ()> = Result<T, String>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Kind {
    CargoLock,
    UvLock,
    CargoMetadata,
    Npm,
    CycloneDx,
    Spdx,
}

impl Kind {
    fn of_json(has: impl Fn(&str) -> bool) -> Option<Self> {
        let marks: [(Self, &[&str]); 4] = [
            (Self::Npm, &["lockfileVersion"]),
            (Self::CargoMetadata, &["packages", "resolve"]),
            (Self::CycloneDx, &["bomFormat"]),
            (Self::Spdx, &["spdxVersion"]),
        ];
        marks.into_iter().find(|(_, keys)| keys.iter().all(|key| has(key))).map(|(kind, _)| kind)
    }

    fn title(self) -> &'static str {
        match self {
            Self::CargoLock => "Cargo's lock file",
            Self::UvLock => "uv's lock file",
            Self::CargoMetadata => "the output of `cargo metadata`",
            Self::Npm => "npm's lock file",
            Self::CycloneDx => "a CycloneDX bill of materials",
            Self::Spdx => "an SPDX bill of materials",
        }
    }
}

/// Whether the name is that of a lock file in TOML. Those in JSON are known by their keys.
pub fn is_lock_file(path: &Path) -> bool {
    path.file_name()
        .is_some_and(|name| ["Cargo.lock", "uv.lock"].iter().any(|it| name.eq_ignore_ascii_case(it)))
}

/// Whether a JSON object with these keys lists packages.
pub fn has_json_shape(has: impl Fn(&str) -> bool) -> bool {
    Kind::of_json(has).is_some()
}

/// Whether text starts as a lock file in TOML does.
pub fn starts_like_lock(start: &str) -> bool {
    let mut lines = start.lines().map(str::trim).filter(|line| !line.is_empty() && !line.starts_with('#'));
    let is_mark = |line: &str| line == "[[package]]" || line.starts_with("requires-python = ");
    lines.next().is_some_and(|first| is_mark(first) || first.starts_with("version = ") && lines.any(is_mark))
}

pub fn read(document: Document, options: &Options, dictionary: &mut Dictionary) -> Result<Imported> {
    let (tree, kind) = parse(document)?;
    let refused = options.given().filter(|(option, _)| *option != "encoding");
    if let Some((option, span)) = refused.min_by_key(|(_, span)| span.start) {
        let error = Error::new(format!("`{option}` does not apply to {}", kind.title())).at(span);
        return Err(match kind {
            Kind::CargoLock | Kind::UvLock => error,
            _ => error.with_help("leave it out, or say with `at` where the rows are"),
        });
    }
    let mut listing = Listing::default();
    let outcome = match kind {
        Kind::CargoLock => locks::read_cargo_lock(&tree, &mut listing),
        Kind::UvLock => locks::read_uv_lock(&tree, &mut listing),
        Kind::CargoMetadata => locks::read_cargo_metadata(&tree, &mut listing),
        Kind::Npm => npm::read(&tree, &mut listing),
        Kind::CycloneDx => bills::read_cyclonedx(&tree, &mut listing),
        Kind::Spdx => bills::read_spdx(&tree, &mut listing),
    };
    outcome
        .map_err(|cause| Error::new(format!("\"{}\", read as {}: {cause}", document.name, kind.title())))?;
    Ok(listing.finish(options.target.as_ref().map(|name| name.value.as_str()), dictionary))
}

fn parse(document: Document) -> Result<(Value, Kind)> {
    crate::limits::reserve(document.text.len() * TREE_BYTES_PER_BYTE);
    let (tree, kind);
    if document.text.trim_start().starts_with('{') {
        tree = serde_json::from_str::<Value>(document.text)
            .map_err(|fault| line_error(document.name, fault.line() as u64, super::json::cause_of(&fault)))?;
        kind = Kind::of_json(|key| tree.get(key).is_some());
    } else {
        tree = toml::from_str::<Value>(document.text).map_err(|fault| {
            let offset = fault.span().map_or(0, |span| span.start);
            error_at(document, offset, format!("this is not TOML: {}", fault.message()))
        })?;
        let is_uv = tree.get("requires-python").is_some();
        kind = if is_uv { Some(Kind::UvLock) } else { tree.get("package").map(|_| Kind::CargoLock) };
    }
    let unknown = || {
        Error::new(format!("\"{}\" lists no packages in a way that is known", document.name)).with_help(
            "those known are Cargo.lock, `cargo metadata`, package-lock.json, uv.lock, CycloneDX and SPDX 2",
        )
    };
    Ok((tree, kind.ok_or_else(unknown)?))
}

/// The list under a key. A key that is missing has an empty one.
fn list<'a>(object: &'a Value, key: &str) -> Outcome<&'a [Value]> {
    match &object[key] {
        Value::Null => Ok(&[]),
        Value::Array(items) => Ok(items),
        _ => Err(format!("{key:?} is not a list")),
    }
}

/// The members of the object under a key, if there is one.
fn members<'a>(object: &'a Value, key: &str) -> Outcome<impl Iterator<Item = (&'a String, &'a Value)>> {
    match &object[key] {
        found @ (Value::Null | Value::Object(_)) => Ok(found.as_object().into_iter().flatten()),
        _ => Err(format!("{key:?} is not an object")),
    }
}

/// The text under a key, unless it is missing or empty.
fn optional<'a>(object: &'a Value, key: &str) -> Outcome<Option<&'a str>> {
    match &object[key] {
        Value::Null => Ok(None),
        value => Ok(Some(text(value, key)?).filter(|text| !text.is_empty())),
    }
}

fn required<'a>(object: &'a Value, key: &str) -> Outcome<&'a str> {
    let missing = || format!("the entry {} has no {key:?}", crate::error::excerpt(&object.to_string()));
    optional(object, key)?.ok_or_else(missing)
}

fn text<'a>(value: &'a Value, key: &str) -> Outcome<&'a str> {
    value.as_str().ok_or_else(|| {
        format!("{key:?} holds {}, where a string belongs", crate::error::excerpt(&value.to_string()))
    })
}
