//! The file that keeps entries between runs. Each is added at once, so shells that run together lose none.
//!
//! The format is rustyline's. Its own code is not used, as that empties the file before it writes it again.

use std::env;
use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::os::unix::fs::{FileExt, MetadataExt, OpenOptionsExt};
use std::path::{Path, PathBuf};

use rustyline::history::{FileHistory, History as _};

use crate::cli::console::notice;
use crate::destination::{Destination, Replacement};

/// A longer entry is pasted data, which would slow every later start and search.
const LONGEST_ENTRY: usize = 64 << 10;

pub const MOST_ENTRIES: usize = 10_000;
/// The first line of a file whose entries have their line breaks and backslashes escaped.
const ESCAPED: &str = "#V2\n";

pub struct History {
    /// `None` where nothing is kept.
    file: Option<PathBuf>,
}

fn file() -> Option<PathBuf> {
    if let Some(chosen) = env::var_os("TARSKI_HISTORY") {
        return (!chosen.is_empty()).then(|| chosen.into());
    }
    let state = env::var_os("XDG_STATE_HOME").map(PathBuf::from).filter(|folder| folder.is_absolute());
    Some(state.or_else(|| Some(env::home_dir()?.join(".local/state")))?.join("tarski/history"))
}

impl History {
    pub fn load(entries: &mut FileHistory) -> Self {
        let mut history = Self { file: file() };
        match history.file.as_ref().filter(|it| it.is_file()).map(|file| read(file)) {
            Some(Ok(found)) => found.into_iter().for_each(|entry| _ = entries.add_owned(entry)),
            Some(Err(cause)) => history.give_up(&cause),
            None => {}
        }
        history
    }

    pub fn add(&mut self, entry: &str, entries: &mut FileHistory) {
        let is_new =
            !entry.trim().is_empty() && entry.len() <= LONGEST_ENTRY && entries.add(entry).unwrap_or(false);
        if let Some(Err(cause)) = self.file.as_ref().filter(|_| is_new).map(|file| append(file, entry)) {
            self.give_up(&cause);
        }
    }

    fn give_up(&mut self, cause: &io::Error) {
        if let Some(file) = self.file.take() {
            notice(&format!("warning: the history is not kept in \"{}\": {cause}", file.display()));
        }
    }
}

fn line(entry: &str) -> String {
    entry.replace('\\', "\\\\").replace('\n', "\\n") + "\n"
}

fn entries_in(text: &str) -> Vec<String> {
    let unescaped =
        |line: &str| line.split("\\\\").map(|part| part.replace("\\n", "\n")).collect::<Vec<_>>().join("\\");
    let lines = text.strip_prefix(ESCAPED).unwrap_or(text).lines().filter(|line| !line.is_empty());
    lines.map(|line| if text.starts_with(ESCAPED) { unescaped(line) } else { line.into() }).collect()
}

/// The file, locked. Another shell may have replaced it while this one waited.
fn locked(path: &Path) -> io::Result<File> {
    loop {
        let file = File::options().read(true).append(true).create(true).mode(0o600).open(path)?;
        // Where nothing can be locked, an entry is still added in one write.
        let _ = file.lock();
        if file.metadata()?.ino() == fs::metadata(path)?.ino() {
            return Ok(file);
        }
    }
}

fn read(path: &Path) -> io::Result<Vec<String>> {
    let text = String::from_utf8_lossy(&fs::read(path)?).into_owned();
    let entries = entries_in(&text);
    if entries.len() > MOST_ENTRIES * 2 || !text.is_empty() && !text.starts_with(ESCAPED) {
        // If this fails, the file is as it was.
        let _ = rewrite(path);
    }
    Ok(entries)
}

/// Replaces the file with its latest entries.
fn rewrite(path: &Path) -> io::Result<()> {
    let (mut file, mut bytes) = (locked(path)?, Vec::new());
    file.read_to_end(&mut bytes)?;
    let (entries, Destination::File(target)) =
        (entries_in(&String::from_utf8_lossy(&bytes)), Destination::of(path)?)
    else {
        return Ok(());
    };
    let kept: String =
        entries[entries.len().saturating_sub(MOST_ENTRIES)..].iter().map(|entry| line(entry)).collect();
    let mut replacement = Replacement::of(&target)?;
    replacement.file.write_all([ESCAPED, &kept].concat().as_bytes())?;
    replacement.finish()
}

fn append(path: &Path, entry: &str) -> io::Result<()> {
    path.parent().map(fs::create_dir_all).transpose()?;
    let (mut file, mut last) = (locked(path)?, [0]);
    let before = match file.metadata()?.len().checked_sub(1) {
        // A write that a full disk cut short leaves a line without its end.
        Some(end) => file.read_exact_at(&mut last, end).map(|()| if last == *b"\n" { "" } else { "\n" })?,
        None => ESCAPED,
    };
    file.write_all([before, &line(entry)].concat().as_bytes())
}

#[test]
fn entries_outlast_a_bad_byte_a_cut_line_and_the_trimming() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("history");
    fs::write(&path, [ESCAPED.as_bytes(), &b"old\n".repeat(MOST_ENTRIES * 2), b"caf\xe9\ncut"].concat())
        .unwrap();
    append(&path, "a\\n\nb").unwrap();
    for len in [MOST_ENTRIES * 2 + 3, MOST_ENTRIES] {
        assert_eq!(read(&path).unwrap()[len - 4..], ["old", "caf\u{fffd}", "cut", "a\\n\nb"]);
    }
}
