//! The paths of a document that hold rows, for the errors that ask the user to choose one.

use super::Json;
use super::value::Member;
use crate::error::{Error, counted, excerpt};
use crate::formats::Given;
use crate::limits;

const PATHS_SHOWN: usize = 8;
const KEYS_SHOWN: usize = 6;
/// Each level reads its part of the text once more.
const LEVELS: usize = 8;

pub fn no_rows(object: Json, file: &str, at: Option<&Given<String>>) -> Error {
    let mut help = offer(object, at.map_or("$", |at| &at.value));
    if object.members().iter().all(|(_, value)| value.is_object() && value.depth() == 1) {
        help += "\nif its members are columns, as pandas writes them, name those with `columns`";
    }
    match at {
        Some(at) => Error::new(format!("\"{file}\" has one object there, not a list of rows")).at(at.span),
        None => Error::new(format!("\"{file}\" is one object, not a list of rows")),
    }
    .with_help(help)
}

pub fn nothing_at(at: &Given<String>, document: Json, file: &str) -> Error {
    Error::new(format!("\"{file}\" has nothing at {:?}", excerpt(&at.value)))
        .with_help(offer(document, "$"))
        .at(at.span)
}

/// The path to a member.
pub fn step(path: &str, key: &str) -> String {
    let is_plain = key.starts_with(|first: char| !first.is_ascii_digit())
        && key.chars().all(|it| it.is_alphanumeric() || it == '_');
    let escaped = || key.replace('\\', "\\\\").replace('\'', "\\'");
    if is_plain { format!("{path}.{key}") } else { format!("{path}['{}']", escaped()) }
}

/// Level by level, with all values of one path together.
fn offer(document: Json, root: &str) -> String {
    let (mut level, mut offers) = (vec![(root.to_owned(), vec![document])], Vec::new());
    for _ in 0..LEVELS {
        let mut next = Vec::new();
        for (path, values) in level {
            limits::check();
            if offers.len() > PATHS_SHOWN {
                break;
            }
            let items: Vec<_> = values.iter().flat_map(|value| value.items()).collect();
            let mut members: Vec<_> = values.iter().flat_map(|value| value.members()).collect();
            let (path, rows) = if !items.is_empty() {
                (format!("{path}[*]"), items)
            } else if values.len() == 1 && is_map(&members) {
                (format!("{path}.*"), members.iter().map(|(_, value)| *value).collect())
            } else {
                members.retain(|(_, value)| value.is_nested());
                members.sort_by_key(|(key, _)| key.raw());
                let path_of = |same: &[Member]| step(&path, &same[0].0.name());
                let groups = members.chunk_by(|a, b| a.0 == b.0);
                next.extend(groups.map(|same| (path_of(same), same.iter().map(|it| it.1).collect())));
                continue;
            };
            offers.push((!rows[0].is_nested(), format!("at {path:?}: {}", describe(&rows))));
            next.push((path, rows));
        }
        level = next;
    }
    if offers.is_empty() {
        return format!("`at \"{root}.*\" columns \"@key\", \"@value\"` reads its members");
    }
    offers.sort_by_key(|(has_single_values, _)| *has_single_values);
    let offers: Vec<_> = offers.into_iter().take(PATHS_SHOWN).map(|(_, offer)| offer).collect();
    format!("these paths hold rows:\n  {}", offers.join("\n  "))
}

/// Whether an object's keys are more likely names of rows than of fields.
fn is_map(members: &[Member]) -> bool {
    let [(_, first), others @ ..] = members else { return false };
    let keys: foldhash::HashSet<_> = first.members().into_iter().map(|(key, _)| key).collect();
    let is_alike = |(_, other): &Member| other.members().iter().any(|(key, _)| keys.contains(key));
    let is_flat = |(_, value): &Member| !value.members().iter().any(|(_, inner)| inner.is_nested());
    members.iter().all(|(_, value)| value.is_object())
        && (others.iter().any(is_alike) || members.iter().all(is_flat))
}

fn describe(rows: &[Json]) -> String {
    let mut keys = Vec::new();
    for (key, _) in rows.iter().take(100).flat_map(|row| row.members()) {
        if keys.len() <= KEYS_SHOWN && !keys.contains(&key) {
            keys.push(key);
        }
    }
    let more = if keys.len() > KEYS_SHOWN { ", …" } else { "" };
    let keys: Vec<_> = keys.iter().take(KEYS_SHOWN).map(|key| excerpt(key.raw())).collect();
    match (keys.is_empty(), rows[0].is_nested()) {
        (false, _) => format!("{} with {}{more}", counted(rows.len(), "row"), keys.join(", ")),
        (true, is_nested) => counted(rows.len(), if is_nested { "row" } else { "single value" }),
    }
}
