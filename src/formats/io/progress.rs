//! A progress bar, on a terminal only, and only for work that takes more than a moment.

use std::io::IsTerminal;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

use crate::formats::Location;

const DELAY: Duration = Duration::from_millis(500);
const FRAME: Duration = Duration::from_millis(100);

/// The bar goes when this is dropped. The default shows nothing.
#[derive(Default)]
pub struct Progress {
    done: Arc<AtomicU64>,
    painter: Option<(Sender<()>, JoinHandle<()>)>,
}

impl Progress {
    /// Without a total, what is counted must be bytes.
    pub fn start(doing: &'static str, total: Option<u64>) -> Self {
        let mut progress = Self::default();
        if std::io::stderr().is_terminal() {
            let (done, (stop, stopped)) = (progress.done.clone(), mpsc::channel());
            let painter = thread::Builder::new().spawn(move || paint(doing, total, &done, &stopped));
            progress.painter = painter.ok().map(|painter| (stop, painter));
        }
        progress
    }

    /// Shows nothing for standard output, where the bar would mix with the text.
    pub fn of_export(to: &Location, total: Option<u64>) -> Self {
        if to.path.is_some() { Self::start("writing", total) } else { Self::default() }
    }

    pub fn advance(&self, amount: u64) {
        self.done.fetch_add(amount, Relaxed);
    }
}

fn paint(doing: &'static str, total: Option<u64>, done: &AtomicU64, stopped: &Receiver<()>) {
    let goes_on_after = |wait| stopped.recv_timeout(wait) == Err(RecvTimeoutError::Timeout);
    if !goes_on_after(DELAY) {
        return;
    }
    let _pause = crate::terminal::spinner::pause();
    let template = match total {
        Some(_) => "{msg} {bar:30} {percent}% {elapsed}",
        None => "{msg} {spinner} {bytes} {elapsed}",
    };
    let style = ProgressStyle::with_template(template).expect("both templates are well formed");
    let bar = ProgressBar::with_draw_target(total, ProgressDrawTarget::stderr());
    let bar = bar.with_style(style).with_message(doing).with_elapsed(DELAY);
    loop {
        bar.set_position(done.load(Relaxed));
        bar.tick();
        if !bar.is_hidden() {
            // The bar fills its line, so an echoed `^C` would start another and strand it.
            _ = std::io::Write::write_all(&mut std::io::stderr(), b"\r");
        }
        if !goes_on_after(FRAME) {
            return bar.finish_and_clear();
        }
    }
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
