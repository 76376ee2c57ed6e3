//! Runs any text as statements on a small workspace. Only a panic or a hang is a fault.

#![no_main]

use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use tarski::{CountingAllocator, Options};


#[global_allocator]
static ALLOCATOR: CountingAllocator = CountingAllocator;

const WORKSPACE: &str = r#"
P = {"a", "b", "c"}
r = {("a","b"), ("b","c"), ("c","a"), ("c","c")}
s = {("a",1), ("b",2.5), ("c","x")}
schema r: P ->> P
schema s: P -> value
"#;

/// A sound statement may take any time, so one that is slow gets a Ctrl-C, which it must obey.
const PATIENCE: Duration = Duration::from_millis(500);

fn may_touch_files(text: &str) -> bool {
    let words = ["import", "export", "draw", "run", "output", "dump", "store", "compact"];
    let starts_pattern = |rest: &str| rest.trim_start().starts_with(['(', '{', 'a', 'n', 'o']);
    words.iter().any(|word| text.contains(word)) || !text.split("graph").skip(1).all(starts_pattern)
}

libfuzzer_sys::fuzz_target!(|text: &str| {
    if may_touch_files(text) {
        return;
    }
    let mut session = Options::new().memory(256 << 20).temporary().unwrap();
    let handle = session.handle();
    session.execute(WORKSPACE).unwrap();
    let (running, ended) = mpsc::channel::<()>();
    let watch = thread::spawn(move || {
        if ended.recv_timeout(PATIENCE) == Err(RecvTimeoutError::Timeout) {
            handle.cancel();
        }
    });
    let _refusal_is_fine = session.execute(text);
    drop(running);
    watch.join().unwrap();
});
