//! Noticing that another rank has failed, died or fallen silent.
//!
//! Each rank sends every other an empty line each second. Its last line is `end`, or the reason why all must stop.

use std::io::{BufRead, BufReader, ErrorKind, Read, Write};
use std::net::TcpStream;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use super::hosts::Hosts;
use crate::error::{Error, Result};

pub const PATIENCE: Duration = Duration::from_secs(30);
const BEAT: Duration = Duration::from_secs(1);

/// Most errors are met by all ranks, and each then reports its own, which has the place.
const GRACE: Duration = Duration::from_millis(500);

/// A broken link mostly belongs to a rank that is gone, whose silence says more.
const BEATS_AFTER_BREAK: usize = 5;

const MOST_LINE_BYTES: u64 = 1 << 16;
const END: &str = "end";

pub static IS_LINK_BROKEN: AtomicBool = AtomicBool::new(false);

#[derive(Clone)]
pub struct Watch(Arc<Shared>);

struct Shared {
    others: Mutex<Vec<TcpStream>>,
    title: String,
    running: AtomicUsize,
    has_failed: AtomicBool,
    fail: fn(Error) -> !,
}

impl Watch {
    pub fn start(streams: Vec<Option<TcpStream>>, hosts: &Hosts, fail: fn(Error) -> !) -> Result<Self> {
        let failed = |cause| Error::io("watch the other ranks", &cause);
        let others = streams
            .iter()
            .flatten()
            .map(TcpStream::try_clone)
            .collect::<Result<Vec<_>, _>>()
            .map_err(failed)?;
        let (running, title) = (others.len().into(), hosts.title(hosts.rank));
        let watch =
            Self(Arc::new(Shared { others: others.into(), title, running, has_failed: false.into(), fail }));
        for (rank, stream) in streams.into_iter().enumerate().filter_map(|(rank, it)| Some((rank, it?))) {
            stream
                .set_read_timeout(Some(PATIENCE))
                .and(stream.set_write_timeout(Some(BEAT)))
                .map_err(failed)?;
            let (watch, title) = (watch.clone(), hosts.title(rank));
            std::thread::Builder::new().spawn(move || watch.listen(stream, &title)).map_err(failed)?;
        }
        let beating = watch.clone();
        std::thread::Builder::new().spawn(move || beating.beat()).map_err(failed)?;
        Ok(watch)
    }

    fn tell(&self, line: &str) {
        let others = crate::limits::locked(&self.0.others);
        others.iter().for_each(|mut other| _ = other.write_all(format!("{line}\n").as_bytes()));
    }

    fn beat(&self) {
        let mut beats_since_break = 0;
        while beats_since_break < BEATS_AFTER_BREAK {
            std::thread::sleep(BEAT);
            self.tell("");
            beats_since_break += usize::from(IS_LINK_BROKEN.load(Relaxed));
        }
        self.stop(&format!("{} lost a connection", self.0.title));
    }

    fn listen(&self, stream: TcpStream, title: &str) {
        let mut lines = BufReader::new(stream);
        loop {
            let mut line = String::new();
            match lines.by_ref().take(MOST_LINE_BYTES).read_line(&mut line) {
                Ok(1) => {}
                Ok(2..) if line.trim_end() == END => {
                    self.0.running.fetch_sub(1, Relaxed);
                    return;
                }
                Ok(2..) => return self.stop(line.trim_end()),
                Err(cause) if matches!(cause.kind(), ErrorKind::WouldBlock | ErrorKind::TimedOut) => {
                    return self.stop(&format!("{title} has been silent for {} seconds", PATIENCE.as_secs()));
                }
                _ => return self.stop(&format!("{title} ended before the script did")),
            }
        }
    }

    /// The reason is passed on, or the others might blame this rank for ending.
    fn stop(&self, reason: &str) {
        self.tell(reason);
        std::thread::sleep(GRACE);
        if !self.0.has_failed.swap(true, Relaxed) {
            (self.0.fail)(Error::new(reason));
        }
    }

    pub fn announce_failure(&self, error: &Error) {
        self.0.has_failed.store(true, Relaxed);
        self.tell(&format!(
            "{} failed: {}",
            self.0.title,
            error.message().lines().next().unwrap_or_default()
        ));
    }

    pub fn announce_end(&self) {
        self.tell(END);
    }

    pub fn have_all_ended(&self) -> bool {
        self.0.running.load(Relaxed) == 0
    }
}
