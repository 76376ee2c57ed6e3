//! The file that keeps entries between runs. Each is added at once, so shells that run together lose none.

use std::env;
use std::fs;
use std::path::PathBuf;

use rustyline::history::{FileHistory, History as _};

use crate::cli::console::notice;

/// A longer entry is pasted data, which would slow every later start and search.
const LONGEST_ENTRY: usize = 64 << 10;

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
        if let Some(Err(cause)) = history.file.as_ref().filter(|it| it.is_file()).map(|it| entries.load(it)) {
            history.give_up(cause);
        }
        history
    }

    pub fn add(&mut self, entry: &str, entries: &mut FileHistory) {
        if entry.trim().is_empty() || entry.len() > LONGEST_ENTRY {
            return;
        }
        let kept = entries.add(entry).and_then(|_| {
            let Some(file) = &self.file else { return Ok(()) };
            file.parent().map(fs::create_dir_all).transpose()?;
            entries.append(file)
        });
        kept.unwrap_or_else(|cause| self.give_up(cause));
    }

    fn give_up(&mut self, cause: rustyline::error::ReadlineError) {
        if let Some(file) = self.file.take() {
            notice(&format!("warning: the history is not kept in \"{}\": {cause}", file.display()));
        }
    }
}
