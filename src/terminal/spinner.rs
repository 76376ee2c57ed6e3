//! The spinner of a long statement. Whoever else writes to the terminal holds a [`Pause`] meanwhile.

use std::fs::File;
use std::io::{self, IsTerminal};
use std::os::fd::AsFd;
use std::sync::{Condvar, LazyLock, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use super::{erase_status, show_status};

const DELAY: Duration = Duration::from_millis(500);
const FRAME: Duration = Duration::from_millis(100);
const FRAMES: [char; 10] = ['⠋', '⠙', '⠹', '⠸', '⠼', '⠴', '⠦', '⠧', '⠇', '⠏'];

struct State {
    started: Option<Instant>,
    pauses: usize,
    is_drawn: bool,
}

static STATE: Mutex<State> = Mutex::new(State { started: None, pauses: 0, is_drawn: false });
static STARTED: Condvar = Condvar::new();

static HAS_PAINTER: LazyLock<bool> = LazyLock::new(|| {
    let output = io::stdout().as_fd().try_clone_to_owned().and_then(|output| File::from(output).metadata());
    // Whatever reads a pipe, such as a pager, may be using the terminal.
    let is_alone = io::stdout().is_terminal() || output.is_ok_and(|output| output.is_file());
    is_alone && io::stderr().is_terminal() && !super::is_dumb() && thread::Builder::new().spawn(paint).is_ok()
});

fn state() -> MutexGuard<'static, State> {
    STATE.lock().unwrap_or_else(PoisonError::into_inner)
}

impl State {
    fn erase(&mut self) {
        if std::mem::take(&mut self.is_drawn) {
            erase_status();
        }
    }
}

pub fn set_running(is_running: bool) {
    if *HAS_PAINTER {
        let mut state = state();
        state.erase();
        state.started = is_running.then(Instant::now);
        STARTED.notify_one();
    }
}

/// The spinner is away until this is dropped.
pub struct Pause(());

pub fn pause() -> Pause {
    let mut state = state();
    state.erase();
    state.pauses += 1;
    Pause(())
}

impl Drop for Pause {
    fn drop(&mut self) {
        state().pauses -= 1;
    }
}

fn paint() {
    for frame in FRAMES.into_iter().cycle() {
        thread::sleep(FRAME);
        let waited = STARTED.wait_while(state(), |state| state.started.is_none());
        let mut state = waited.unwrap_or_else(PoisonError::into_inner);
        let elapsed = state.started.map_or(Duration::ZERO, |started| started.elapsed());
        if elapsed >= DELAY && state.pauses == 0 {
            state.is_drawn = true;
            show_status(&format!("{frame} {:.1} s  (Ctrl-C stops it)", elapsed.as_secs_f64()));
        }
    }
}
