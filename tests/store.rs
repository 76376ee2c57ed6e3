//! The store's guarantees, tried on real processes.

use std::fs;
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::thread::sleep;
use std::time::Duration;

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

/// Kills processes that run `change(version)` for version after version, and checks what each leaves: `a` and
/// `b` both have the value `version`, and `a` has 3000 more pairs.
fn assert_whole_after_kills(scratch: &Scratch, change: impl Fn(u64) -> String) {
    let script: String = (1..=30).map(|version| format!("{}; count(b)\n", change(version))).collect();
    for round in 0..12 {
        let mut child = scratch.start(&format!("import \"big.csv\" as big noheader\n{script}"));
        let mut reports = BufReader::new(child.stdout.take().unwrap()).lines();
        let awaited = reports.by_ref().take(1 + round % 3).count();
        sleep(Duration::from_micros(round as u64 * 7919 % 40_000));
        child.kill().unwrap();
        child.wait().unwrap();
        let finished = awaited + reports.count();

        let left = scratch.output("verify; b; count(a); b <= a");
        let expected = |version| format!("v{version},v{version}\n3001\ntrue\n");
        assert!(left == expected(finished) || left == expected(finished + 1), "{finished}: {left}");
    }
}

fn next_version(version: u64) -> String {
    format!("b = \"v{version}\"; a = big | b; store(a, b)")
}

#[test]
fn a_killed_commit_or_compact_leaves_one_whole_state() {
    let scratch = Scratch::new();
    scratch.write_pairs("big", 3000);
    assert_whole_after_kills(&scratch, next_version);
    assert_whole_after_kills(&scratch, |version| format!("{}; compact", next_version(version)));
}

#[test]
fn a_killed_restore_leaves_one_whole_state() {
    let scratch = Scratch::new();
    scratch.write_pairs("big", 3000);
    scratch.output(&format!("import \"big.csv\" as big noheader; {}; dump \"0\"", next_version(0)));
    let dump = fs::read_to_string(scratch.path("0")).unwrap();
    for version in 1..=30 {
        fs::write(scratch.path(&version.to_string()), dump.replace("\"v0\"", &format!("\"v{version}\"")))
            .unwrap();
    }
    assert_whole_after_kills(&scratch, |version| format!("restore \"{version}\""));
}

#[test]
fn a_process_that_is_killed_in_creating_or_opening_harms_nothing() {
    for round in 0..20 {
        let scratch = Scratch::new();
        for _ in 0..2 {
            let mut child = scratch.start("a = \"x\"; store(a)");
            sleep(Duration::from_millis(round * 2));
            child.kill().unwrap();
            child.wait().unwrap();
            scratch.output("verify; b = \"y\"; store(b)");
        }
        assert_eq!(scratch.output("b"), "y,y\n");
    }
}

#[test]
fn a_damaged_log_gives_the_right_answer_or_an_error_and_can_be_repaired() {
    let scratch = Scratch::new();
    scratch.write_pairs("big", 8000);
    scratch.output("import \"big.csv\" as big noheader; a = \"old\"; store(a, big); a = \"new\"; store(a)");
    fs::rename(scratch.path(DATABASE), scratch.path("sound")).unwrap();
    let log = fs::read(scratch.path("sound/sled-1/db")).unwrap();
    let mut refusals = 0;
    for (round, place) in (0..log.len()).step_by(log.len() / 10).enumerate() {
        let mut damaged = log.clone();
        if round % 2 == 0 {
            damaged[place] ^= 1
        } else {
            damaged.truncate(place)
        }
        copy_folder(&scratch.path("sound"), &scratch.path(DATABASE));
        fs::write(scratch.path(DATABASE).join("sled-1/db"), damaged).unwrap();
        match run(&mut scratch.command("a; count(big | a)")) {
            Ok(answer) => assert_eq!(answer, "new,new\n8001\n"),
            Err(message) => {
                assert!(message.contains("is damaged"), "{message}");
                assert_refused(&mut scratch.command("verify"), "is damaged");
                assert_refused(&mut scratch.command(&format!("dump \"{round}\"")), "is damaged");
                scratch.output(&format!("restore \"{round}\"; verify"));
                assert!(round % 2 == 1 || scratch.output("a") == "new,new\n");
                refusals += 1;
            }
        }
        fs::remove_dir_all(scratch.path(DATABASE)).unwrap();
    }
    assert!(refusals >= 5);
}

#[test]
fn a_database_that_is_open_in_another_process_is_refused() {
    let scratch = Scratch::new();
    scratch.write_pairs("big", 20_000);
    // It stays alive, since nobody reads the end of its output.
    let mut holder = scratch.start("import \"big.csv\" as big noheader; store(big); big");
    let mut lines = BufReader::new(holder.stdout.take().unwrap()).lines();
    lines.next().unwrap().unwrap();
    assert_refused(&mut scratch.command("delete(big)"), "open in another process");
    holder.kill().unwrap();
    holder.wait().unwrap();
    assert_eq!(scratch.output("count(big)"), "20000\n");
}

#[test]
fn another_folder_and_a_newer_format_are_refused() {
    let scratch = Scratch::new();
    let folder = scratch.path(DATABASE);
    fs::create_dir(&folder).unwrap();
    for (text, cause) in [("books", "not a tarski database"), ("tarski database, format 2\n", "newer")] {
        fs::write(folder.join("catalog"), text).unwrap();
        assert_refused(&mut scratch.command("a = \"x\"; store(a)"), cause);
        assert_eq!(paths_under(&folder), [folder.join("catalog")]);
    }
}

#[cfg(target_os = "linux")]
mod limited {
    use std::os::unix::fs::PermissionsExt;
    use std::os::unix::process::CommandExt;

    use super::*;

    /// Writes past this size fail, as they do on a full disk.
    fn with_file_limit(mut command: Command, bytes: libc::rlim_t) -> Command {
        let limit = move || {
            // SAFETY: the pointer is to a live `rlimit`.
            unsafe {
                libc::setrlimit(libc::RLIMIT_FSIZE, &libc::rlimit { rlim_cur: bytes, rlim_max: bytes })
            };
            // SAFETY: ignoring a signal installs no handler.
            unsafe { libc::signal(libc::SIGXFSZ, libc::SIG_IGN) };
            Ok(())
        };
        // SAFETY: the closure only makes system calls that are safe after a fork.
        unsafe { command.pre_exec(limit) };
        command
    }

    /// Permissions then bind root too.
    fn without_privilege(mut command: Command) -> Command {
        const CAP_DAC_OVERRIDE: libc::c_ulong = 1;
        let give_up = || {
            // SAFETY: this request takes no pointer.
            unsafe { libc::prctl(libc::PR_CAPBSET_DROP, CAP_DAC_OVERRIDE) };
            Ok(())
        };
        // SAFETY: the closure only makes a system call that is safe after a fork.
        unsafe { command.pre_exec(give_up) };
        command
    }

    #[test]
    fn a_write_that_does_not_fit_harms_nothing() {
        let scratch = Scratch::new();
        scratch.write_pairs("big", 50_000);
        scratch.output("a = \"old\"; store(a)");
        let store_big = "import \"big.csv\" as big noheader; a = \"new\"; store(a, big)";
        for (statements, bytes) in [(store_big, 600_000), (store_big, 1000), ("compact", 100)] {
            assert_refused(&mut with_file_limit(scratch.command(statements), bytes), "too large");
            assert_eq!(run(&mut with_file_limit(scratch.command("verify; a"), bytes)).unwrap(), "old,old\n");
            assert_eq!(scratch.output("verify; a"), "old,old\n");
        }
        assert_eq!(scratch.output(&format!("{store_big}; verify; count(big)")), "50000\n");
    }

    #[test]
    fn a_read_only_folder_is_refused_and_harms_nothing() {
        let scratch = Scratch::new();
        let folder = scratch.path(DATABASE);
        let assert_protected = |paths: &[PathBuf]| {
            let set_mode = |mode| {
                paths
                    .iter()
                    .for_each(|path| fs::set_permissions(path, fs::Permissions::from_mode(mode)).unwrap())
            };
            set_mode(0o555);
            assert_refused(
                &mut without_privilege(scratch.command("a = \"new\"; store(a)")),
                "ermission denied",
            );
            set_mode(0o755);
        };
        assert_protected(&[scratch.path("")]);
        scratch.output("a = \"old\"; store(a)");
        assert_protected(std::slice::from_ref(&folder));
        assert_protected(&[paths_under(&folder), vec![folder]].concat());
        assert_eq!(scratch.output("verify; a"), "old,old\n");
    }
}
