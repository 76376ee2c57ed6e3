//! `kill -9` at any moment leaves one whole state.

use std::thread::sleep;
use std::time::Duration;

use super::*;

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
