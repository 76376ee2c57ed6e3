//! The store's guarantees, tried on real processes.

mod kills;
#[cfg(target_os = "linux")]
mod limited;
mod refusals;
mod sharing;
mod space;
mod versions;

use std::fs;
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};

use tempfile::{TempDir, tempdir};

const DATABASE: &str = "graph.db";

/// A working folder, in which each run opens [`DATABASE`].
struct Scratch(TempDir);

impl Scratch {
    fn new() -> Self {
        Self(tempdir().unwrap())
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn command(&self, statements: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_tarski"));
        command.current_dir(&self.0).args([DATABASE, "--no-header", "-c", statements]).stdin(Stdio::null());
        command
    }

    #[track_caller]
    fn output(&self, statements: &str) -> String {
        run(&mut self.command(statements)).unwrap()
    }

    fn start(&self, statements: &str) -> Child {
        self.command(statements).stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap()
    }

    /// Writes `NAME.csv` with this many pairs, of about 20 bytes each in the store.
    fn write_pairs(&self, name: &str, pairs: u64) {
        let line = |number: u64| format!("{number},n{:x}\n", number.wrapping_mul(0x9e37_79b9_7f4a_7c15));
        fs::write(self.path(&format!("{name}.csv")), (0..pairs).map(line).collect::<String>()).unwrap();
    }
}

/// The standard output of a success, or the standard error of a failed statement.
#[track_caller]
fn run(command: &mut Command) -> Result<String, String> {
    let output = command.output().unwrap();
    let messages = String::from_utf8(output.stderr).unwrap();
    assert!(!messages.contains("panicked"), "{messages}");
    match output.status.code() {
        Some(0) => Ok(String::from_utf8(output.stdout).unwrap()),
        Some(1) => Err(messages),
        _ => panic!("{}: {messages}", output.status),
    }
}

#[track_caller]
fn assert_refused(command: &mut Command, cause: &str) {
    let message = run(command).unwrap_err();
    assert!(message.contains(cause) && message.contains(DATABASE), "{message}");
}

fn paths_under(folder: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder).into_iter().flatten().map(|entry| entry.unwrap().path());
    paths.flat_map(|path| [paths_under(&path), vec![path]].concat()).collect()
}

fn copy_folder(from: &Path, to: &Path) {
    for file in paths_under(from).into_iter().filter(|path| path.is_file()) {
        let copy = to.join(file.strip_prefix(from).unwrap());
        fs::create_dir_all(copy.parent().unwrap()).unwrap();
        fs::write(copy, fs::read(file).unwrap()).unwrap();
    }
}
