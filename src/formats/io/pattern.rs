//! The files that a name with `*` stands for.

use std::path::{Path, PathBuf};
use std::{fs, io};

use crate::error::{Error, Result};
use crate::formats::Location;
use crate::limits;

/// In the order of their names. `None` if the name has no `*`, or is that of a file.
///
/// `*` is any text within one name, and `**` between slashes any number of folders. Neither finds hidden files.
pub fn files_matching(pattern: &Location) -> Result<Option<Vec<Location>>> {
    let (Some(path), Some(star)) = (&pattern.path, pattern.name.find('*')) else { return Ok(None) };
    if path.symlink_metadata().is_ok() {
        return Ok(None);
    }
    let (fixed, open) = pattern.name.split_at(pattern.name[..star].rfind('/').map_or(0, |slash| slash + 1));
    let mut parts: Vec<_> = open.split('/').filter(|part| !matches!(*part, "" | ".")).collect();
    let base = path.ancestors().nth(parts.len()).unwrap_or(Path::new(""));
    parts.extend((parts.last() == Some(&"**")).then_some("*"));
    let mut found = Vec::new();
    Search { base, fixed, found: &mut found }.descend(PathBuf::new(), &parts)?;
    found.sort();
    found.dedup();
    if found.is_empty() {
        let help = match Path::new(".").join(base).is_dir() {
            true => "`*` stands for any part of one name, and `**/` for any folders".into(),
            false => format!("there is no folder \"{fixed}\""),
        };
        return Err(Error::new(format!("no file matches \"{}\"", pattern.name)).with_help(help));
    }
    let located = |file: PathBuf| Location {
        name: format!("{fixed}{}", file.display()),
        path: Some(base.join(file)),
        span: pattern.span,
    };
    Ok(Some(found.into_iter().map(located).collect()))
}

struct Search<'a> {
    /// The folder above the first `*`.
    base: &'a Path,
    /// That folder as the user wrote it.
    fixed: &'a str,
    found: &'a mut Vec<PathBuf>,
}

impl Search<'_> {
    fn descend(&mut self, here: PathBuf, parts: &[&str]) -> Result<()> {
        limits::check();
        let path = Path::new(".").join(self.base).join(&here);
        let Some((&part, rest)) = parts.split_first() else {
            // A broken link counts, so that reading it reports it.
            self.found.extend((path.symlink_metadata().is_ok() && !path.is_dir()).then_some(here));
            return Ok(());
        };
        if !path.is_dir() {
            return Ok(());
        }
        if !part.contains('*') {
            return self.descend(here.join(part), rest);
        }
        let entries = fs::read_dir(path).and_then(Iterator::collect::<io::Result<Vec<_>>>);
        let unlisted = |cause| Error::io(format_args!("list \"{}{}\"", self.fixed, here.display()), &cause);
        for entry in entries.map_err(unlisted)? {
            let name = entry.file_name();
            match part {
                _ if !fits(part, &name.to_string_lossy()) => {}
                // Not through links, which may lead in a circle.
                "**" if entry.file_type().is_ok_and(|it| it.is_dir()) => {
                    self.descend(here.join(name), parts)?
                }
                "**" => {}
                _ => self.descend(here.join(name), rest)?,
            }
        }
        if part == "**" { self.descend(here, rest) } else { Ok(()) }
    }
}

/// The pattern has a `*`.
fn fits(pattern: &str, name: &str) -> bool {
    let mut pieces = pattern.split('*');
    let (first, last) = (pieces.next().unwrap_or_default(), pieces.next_back().unwrap_or_default());
    let middle = name.strip_prefix(first).and_then(|rest| rest.strip_suffix(last));
    let after = |rest: &'_ str, piece: &str| rest.find(piece).map(|at| at + piece.len());
    name.starts_with('.') == pattern.starts_with('.')
        && middle
            .and_then(|it| pieces.try_fold(it, |rest, piece| Some(&rest[after(rest, piece)?..])))
            .is_some()
}
