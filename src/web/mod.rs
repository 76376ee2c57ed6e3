//! The workbench's server. The page is in `web/`, and all that it asks is statements.
//!
//! A user draws an edge, and the page writes `graph (a)-[r]->(b)`. The request passes the `guard`, and `http` hands it
//! to the thread that holds the shell. There the `bench` rehearses it in a `Session`, keeps its rows for paging, and
//! gives the `reply`. The page then asks for `draw graph … to "-"`, whose diagram comes back placed, as a `scene`. When
//! the user edits the text instead, its `outline` tells the page what to draw.

mod assets;
mod bench;
mod catalog;
mod guard;
mod http;
mod outline;
mod reply;
mod scene;

use std::net::{Ipv4Addr, TcpListener};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, mpsc};
use std::time::Duration;

use self::bench::{Bench, Job, Results};
use self::guard::Guard;
use crate::error::{Error, Result};
use crate::limits::{self, Control, locked};
use crate::session::{Handle, Options};
use crate::shell::Shell;

/// How soon Ctrl-C, or a page that no longer waits, stops the work.
const WATCH: Duration = Duration::from_millis(30);

/// What the thread that speaks HTTP shares with the one that runs statements.
struct Shared {
    guard: Guard,
    jobs: mpsc::Sender<Job>,
    results: Mutex<Results>,
    /// The running job's flag, which says that it is no longer wanted.
    running: Mutex<Option<Arc<AtomicBool>>>,
    handle: Handle,
    /// Where dropped files are kept.
    dropped: tempfile::TempDir,
}

/// Serves the shell's workspace until the calling thread is interrupted. Port 0 is any free one.
pub fn serve(shell: &mut Shell, port: u16, announce: impl FnOnce(&str)) -> Result<()> {
    let failed = |cause| Error::io(format_args!("serve on 127.0.0.1:{port}"), &cause);
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, port)).map_err(failed)?;
    let options = Options::new().threads(rayon::current_num_threads()).memory(limits::memory_limit());
    let (mut session, (jobs, waiting)) = (options.temporary()?, mpsc::channel());
    let shared = Arc::new(Shared {
        guard: Guard::new(listener.local_addr().map_err(failed)?.port())?,
        jobs,
        results: Mutex::default(),
        running: Mutex::default(),
        handle: session.handle(),
        dropped: tempfile::Builder::new().prefix("tarski-dropped-").tempdir().map_err(failed)?,
    });
    let server = http::Server::new(listener, shared.clone()).map_err(failed)?;
    announce(&shared.guard.address());
    if has_browser() {
        _ = open::that_detached(shared.guard.launch_address());
    }

    std::mem::swap(&mut session.shell, shell);
    let mut bench = Bench { session };
    std::thread::scope(|scope| {
        let watching = limits::inheriting(|| {
            server.run_while(|| {
                let running = locked(&shared.running);
                if limits::is_interrupted() || running.as_ref().is_some_and(|unwanted| unwanted.load(Relaxed))
                {
                    shared.handle.cancel();
                }
                !limits::is_interrupted()
            });
        });
        let watcher = scope.spawn(watching);
        while !watcher.is_finished() {
            if let Ok(job) = waiting.recv_timeout(WATCH) {
                bench.answer(job, &shared);
            }
        }
    });
    std::mem::swap(&mut bench.session.shell, shell);
    Control::current().inspect(|control| control.set_interrupted(false));
    Ok(())
}

/// Without a display, the opener would start a text browser in our terminal.
fn has_browser() -> bool {
    let is_set = |name| std::env::var_os(name).is_some_and(|value| !value.is_empty());
    !cfg!(target_os = "linux") || ["DISPLAY", "WAYLAND_DISPLAY", "WSL_DISTRO_NAME"].into_iter().any(is_set)
}
