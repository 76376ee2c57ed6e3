//! Real readers, writers and kills together.

use std::io::Write;
use std::process::{ChildStdin, ChildStdout};
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::Duration;

use super::*;

/// A process that stays open between statements.
struct Open {
    child: Child,
    input: ChildStdin,
    output: BufReader<ChildStdout>,
}

impl Open {
    fn on(scratch: &Scratch) -> Self {
        let mut command = Command::new(env!("CARGO_BIN_EXE_tarski"));
        command.current_dir(&scratch.0).args([DATABASE, "--no-header"]);
        let mut child =
            command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        Self {
            input: child.stdin.take().unwrap(),
            output: BufReader::new(child.stdout.take().unwrap()),
            child,
        }
    }

    /// The statements must print one line.
    fn ask(&mut self, statements: &str) -> String {
        writeln!(self.input, "{statements}").unwrap();
        (&mut self.output).lines().next().map_or_else(String::new, Result::unwrap)
    }

    fn messages(self) -> String {
        drop(self.input);
        String::from_utf8(self.child.wait_with_output().unwrap().stderr).unwrap()
    }
}

#[test]
fn an_open_shell_blocks_nobody_and_keeps_its_commit_until_it_loads() {
    let scratch = Scratch::new();
    scratch.output("a = 1; b = 1; store()");
    let mut shell = Open::on(&scratch);
    assert_eq!(shell.ask("c = 5; store(c); a"), "1,1");
    scratch.output("a = 2; b = 2; store(); compact");
    assert_eq!(shell.ask("b"), "1,1");
    assert_eq!(shell.ask("load(); a & b"), "2,2");
    scratch.output("a = 3; store()");
    assert_eq!(shell.ask("a = 4; store(); a"), "");
    assert!(shell.messages().contains("another process has changed `a`"));
    assert_eq!(scratch.output("verify; a; c"), "3,3\n5,5\n");
}

#[test]
fn new_oids_of_two_processes_never_collide() {
    let scratch = Scratch::new();
    let mut shell = Open::on(&scratch);
    assert_eq!(shell.ask("mine = new(); also = mine; mine"), "#1,#1");
    scratch.output("theirs = new() | new(); store()");
    assert_eq!(shell.ask("store(mine); also"), "#3,#3");
    assert_eq!(shell.ask("load(theirs); count(theirs | also | new())"), "4");
    assert!(shell.messages().contains("from #1 on now start at #3"));
    assert_eq!(scratch.output("mine | theirs"), "#1,#1\n#2,#2\n#3,#3\n");
}

/// Each commit of a writer adds the next number to its two relations, and then reports it.
fn write_and_be_killed(scratch: &Scratch, writer: u64, kills: u64) {
    let mut random = writer + 1;
    let mut next = |bound: u64| {
        random = random.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (random >> 33) % bound
    };
    let (log, copy, mut stored) = (format!("log{writer}"), format!("copy{writer}"), 0);
    for _ in 0..kills {
        let commit = |number: u64| {
            let extra = ["compact", "bulk = big | log0; store(bulk)"].get(next(12) as usize);
            let extra = extra.unwrap_or(&"").replace("bulk", &format!("bulk{writer}"));
            format!(
                "append({log}, {number}); {copy} = {log} . {log}; store({log}, {copy}); count({log})\n{extra}\n"
            )
        };
        let mut child = scratch.start(&(stored + 1..stored + 200).map(commit).collect::<String>());
        let mut reports = BufReader::new(child.stdout.take().unwrap()).lines();
        let awaited = reports.by_ref().take(next(2) as usize).count();
        thread::sleep(Duration::from_micros(next(30_000)));
        child.kill().unwrap();
        assert_ne!(child.wait().unwrap().code(), Some(1), "a writer failed");
        let reported = stored + (awaited + reports.count()) as u64;
        stored = scratch.output(&format!("count({log})")).trim().parse().unwrap();
        assert!(
            stored == reported || stored == reported + 1,
            "{stored} are stored, and {reported} were reported"
        );
    }
}

/// `KILLS=10000` makes it long.
#[test]
fn readers_see_whole_commits_while_writers_are_killed() {
    let kills: u64 = std::env::var("KILLS").map_or(40, |kills| kills.parse().unwrap());
    let (scratch, is_over) = (&Scratch::new(), &AtomicBool::new(false));
    scratch.write_pairs("big", 6000);
    scratch
        .output("import \"big.csv\" as big noheader; log0 = {}; log1 = {}; copy0 = {}; copy1 = {}; store()");
    let read = || loop {
        let printed = scratch.output("log0 == copy0; count(big); verify; log1 == copy1");
        assert_eq!(printed, "true\n6000\ntrue\n");
        if is_over.load(Ordering::Relaxed) {
            return;
        }
    };
    thread::scope(|scope| {
        scope.spawn(read);
        scope.spawn(read);
        let writers =
            [0, 1].map(|writer| scope.spawn(move || write_and_be_killed(scratch, writer, kills / 2)));
        let outcomes = writers.map(|writer| writer.join());
        is_over.store(true, Ordering::Relaxed);
        outcomes.into_iter().for_each(Result::unwrap);
    });
}
