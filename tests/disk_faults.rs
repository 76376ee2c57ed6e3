//! Fails the nth read, write or sync of each operation on the store, once or from then on. The functions below take the
//! place of the C library's in this program, so they also reach sled's threads.
#![cfg(all(target_os = "linux", target_env = "gnu"))]

use std::ffi::{c_int, c_long, c_uint, c_void};
use std::fs;
use std::path::Path;
use std::sync::Mutex;

use tarski::{Output, Session};

const DATABASE: &str = "faulty.db";

#[derive(Clone, Copy, Debug, PartialEq)]
enum Call {
    Read,
    Write,
    Sync,
}

struct Plan {
    call: Call,
    /// How many calls still succeed.
    left: isize,
    is_lasting: bool,
}

static PLAN: Mutex<Option<Plan>> = Mutex::new(None);

fn fails(call: Call, file: c_int) -> bool {
    let is_in_database = |path: std::path::PathBuf| path.iter().any(|part| part == DATABASE);
    if !fs::read_link(format!("/proc/self/fd/{file}")).is_ok_and(is_in_database) {
        return false;
    }
    PLAN.lock().unwrap().as_mut().filter(|plan| plan.call == call).is_some_and(|plan| {
        plan.left -= 1;
        plan.left == -1 || plan.left < 0 && plan.is_lasting
    })
}

macro_rules! interpose {
    ($($call:ident $name:ident($($argument:ident: $type:ty),*) -> $result:ty = $number:ident;)*) => {$(
        #[unsafe(no_mangle)]
        unsafe extern "C" fn $name(file: c_int, $($argument: $type),*) -> $result {
            if fails(Call::$call, file) {
                // SAFETY: the location is this thread's own.
                unsafe { *libc::__errno_location() = libc::EIO };
                return -1;
            }
            // SAFETY: the caller vouches for the arguments, which are those of the system call.
            unsafe { libc::syscall(libc::$number, file as c_long, $($argument),*) as $result }
        }
    )*};
}

interpose! {
    Read read(bytes: *mut c_void, len: usize) -> isize = SYS_read;
    Read pread64(bytes: *mut c_void, len: usize, offset: i64) -> isize = SYS_pread64;
    Write write(bytes: *const c_void, len: usize) -> isize = SYS_write;
    Write pwrite64(bytes: *const c_void, len: usize, offset: i64) -> isize = SYS_pwrite64;
    Sync fsync() -> c_int = SYS_fsync;
    Sync fdatasync() -> c_int = SYS_fdatasync;
    Sync sync_file_range(offset: i64, len: i64, flags: c_uint) -> c_int = SYS_sync_file_range;
}

fn copy_folder(from: &Path, to: &Path) {
    fs::create_dir(to).unwrap();
    for entry in fs::read_dir(from).unwrap().map(Result::unwrap) {
        let copy = to.join(entry.file_name());
        if entry.path().is_dir() {
            copy_folder(&entry.path(), &copy)
        } else {
            _ = fs::copy(entry.path(), copy).unwrap()
        }
    }
}

fn run(database: &Path, statements: &str) -> Result<Vec<Output>, tarski::Error> {
    Session::open(database)?.execute(statements)
}

/// All that a sound database holds.
fn contents(database: &Path) -> String {
    let dump = database.with_extension("dump");
    run(database, &format!("verify; dump {dump:?}")).unwrap();
    fs::read_to_string(dump).unwrap()
}

/// Returns how many faults were tried.
fn try_every_fault(start: &Path, statements: &str) -> usize {
    let copy = || {
        let scratch = tempfile::tempdir().unwrap();
        copy_folder(start, &scratch.path().join(DATABASE));
        (scratch.path().join(DATABASE), scratch)
    };
    let (database, _scratch) = copy();
    let (before, answer) = (contents(&database), format!("{:?}", run(&database, statements).unwrap()));
    let (after, mut tried) = (contents(&database), 0);
    for (call, is_lasting) in
        [Call::Read, Call::Write, Call::Sync].into_iter().flat_map(|it| [(it, false), (it, true)])
    {
        for nth in 0.. {
            let (database, _scratch) = copy();
            *PLAN.lock().unwrap() = Some(Plan { call, left: nth, is_lasting });
            let outcome = run(&database, statements);
            if PLAN.lock().unwrap().take().unwrap().left >= 0 {
                break;
            }
            let (left, place) =
                (contents(&database), format!("{statements}: {call:?} {nth}, {is_lasting}: {outcome:?}"));
            match outcome.map_err(|error| error.to_string()) {
                Ok(outputs) => assert!(
                    left == after
                        && (after != before || statements == "compact" || format!("{outputs:?}") == answer),
                    "{place}"
                ),
                Err(message) => {
                    assert!(!message.contains("damaged"), "{place}");
                    assert!(
                        left == before || left == after && message.contains("it is unknown whether"),
                        "{place}"
                    );
                }
            }
            tried += 1;
        }
    }
    tried
}

/// One test, because the plan is the whole program's.
#[test]
fn no_failed_read_write_or_sync_loses_what_was_committed() {
    let scratch = tempfile::tempdir().unwrap();
    let (current, pairs) = (scratch.path().join("start"), scratch.path().join("pairs.csv"));
    let line = |number: u64| format!("{number},n{:x}\n", number.wrapping_mul(0x9e37_79b9_7f4a_7c15));
    fs::write(&pairs, (0..9000).map(line).collect::<String>()).unwrap();
    run(
        &current,
        &format!("import {pairs:?} as knows noheader; age = (1, 2); store(); append(knows, (1, 2)); store()"),
    )
    .unwrap();
    let fixtures = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures");
    let restore = format!("restore {:?}", fixtures.join("format-1.dump"));
    let operations = [
        "1 . knows; count(~knows)",
        "verify",
        "append(knows, (\"new\", 3)); age = (3, 4); store()",
        "delete(age)",
        "compact",
        &restore,
    ];
    let mut tried: usize = operations.iter().map(|statements| try_every_fault(&current, statements)).sum();
    for statements in ["knows", "more = 1; store()"] {
        tried += try_every_fault(&fixtures.join("format-1"), statements);
    }
    println!("{tried} faults");
    assert!(tried > 300, "only {tried} calls were reached");
}
