//! A progress bar, on a terminal only, and only for work that takes more than a moment.

use std::io::IsTerminal;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use crate::formats::Location;
use crate::limits::{self, Task};
use crate::terminal::{self, spinner};

const DELAY: Duration = Duration::from_millis(500);
const FRAME: Duration = Duration::from_millis(100);
const BAR_WIDTH: usize = 30;

/// The bar goes when this is dropped. The default shows nothing.
#[derive(Default)]
pub struct Progress {
    task: Option<Arc<Task>>,
    painter: Option<(Sender<()>, JoinHandle<()>)>,
}

impl Progress {
    /// Without a total, what is counted must be bytes.
    pub fn start(doing: &'static str, total: Option<u64>) -> Self {
        let (task, mut painter) = (Task::start(doing, total), None);
        if limits::has_streams() && std::io::stderr().is_terminal() && !terminal::is_dumb() {
            let (task, (stop, stopped)) = (task.clone(), mpsc::channel());
            painter = thread::Builder::new()
                .spawn(move || paint(&task, &stopped))
                .ok()
                .map(|thread| (stop, thread));
        }
        Self { task: Some(task), painter }
    }

    /// Shows nothing for standard output, where the bar would mix with the text.
    pub fn of_export(to: &Location, total: Option<u64>) -> Self {
        if to.path.is_some() { Self::start("writing", total) } else { Self::default() }
    }

    pub fn advance(&self, amount: u64) {
        self.task.iter().for_each(|task| task.advance(amount));
    }
}

fn paint(Task { doing, done, total }: &Task, stopped: &Receiver<()>) {
    let started = Instant::now();
    let goes_on_after = |wait| stopped.recv_timeout(wait) == Err(RecvTimeoutError::Timeout);
    if !goes_on_after(DELAY) {
        return;
    }
    let _pause = spinner::pause();
    loop {
        let amount = amount_text(done.load(Relaxed), *total);
        terminal::show_status(&format!("{doing} {amount}  {:.1} s", started.elapsed().as_secs_f64()));
        if !goes_on_after(FRAME) {
            return terminal::erase_status();
        }
    }
}

fn amount_text(done: u64, total: Option<u64>) -> String {
    let Some(total) = total else { return limits::size_text(done as usize) };
    let share = (done as f64 / total.max(1) as f64).min(1.0);
    let filled = "█".repeat((share * BAR_WIDTH as f64) as usize);
    format!("{filled:░<BAR_WIDTH$} {:.0}%", share * 100.0)
}

impl Drop for Progress {
    fn drop(&mut self) {
        if let Some((stop, painter)) = self.painter.take() {
            drop(stop);
            // Waiting keeps the next message from landing on the bar. A bar that failed is no loss.
            let _ = painter.join();
        }
    }
}

#[test]
fn a_bar_is_as_full_as_the_work_is_done() {
    assert_eq!(amount_text(1, Some(3)), format!("{}{} 33%", "█".repeat(10), "░".repeat(20)));
    assert_eq!(amount_text(7, Some(0)), format!("{} 100%", "█".repeat(30)));
}
