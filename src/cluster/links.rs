//! Finding the other ranks, and making sure that all are about to do the same.
//!
//! Each two ranks have two connections, which the higher one opens: one for timely, and one for the `watch`. timely's
//! own start-up would wait for ever, and would take any version of any script.

use std::io::{self, Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

use super::hosts::Hosts;
use super::survey::fingerprint;
use super::watch::{PATIENCE, Watch};
use crate::error::{Error, Result};
use crate::limits;
use crate::shell::Shell;

const RETRY: Duration = Duration::from_millis(10);
const GREETING_TIME: Duration = Duration::from_secs(2);
const MOST_GREETING_BYTES: u64 = 4096;

/// How long a rank that has refused its script waits for others to tell.
const REFUSAL_TIME: Duration = Duration::from_secs(2);

/// All that timely has written to other ranks.
pub static BYTES_SENT: AtomicU64 = AtomicU64::new(0);

/// One line of JSON. A later version must keep `version` and `rank`.
#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default)]
struct Greeting {
    version: String,
    rank: usize,
    channel: usize,
    hosts: u64,
    script: u64,
    options: u64,
    database: u64,
    refusal: Option<String>,
}

impl Greeting {
    fn objection(&self, own: &Self) -> Option<String> {
        let differences = [
            (self.hosts != own.hosts, "has another hosts file"),
            (self.script != own.script, "has another script"),
            (self.options != own.options, "has other options"),
            (self.database != own.database, "sees another database, or another commit of it"),
        ];
        match &self.refusal {
            _ if self.version != own.version => {
                Some(format!("runs {}, and this one {}", self.version, own.version))
            }
            Some(refusal) => Some(format!("failed: {refusal}")),
            None => differences.into_iter().find(|it| it.0).map(|it| it.1.into()),
        }
    }

    fn send(&self, channel: usize, mut stream: &TcpStream) -> io::Result<()> {
        stream
            .write_all(format!("{}\n", serde_json::to_string(&Self { channel, ..self.clone() })?).as_bytes())
    }

    /// A byte at a time, since what follows is not ours.
    fn receive(stream: &TcpStream) -> io::Result<Self> {
        stream.set_nonblocking(false)?;
        stream.set_nodelay(true)?;
        stream.set_read_timeout(Some(GREETING_TIME))?;
        let (mut line, mut byte, mut start) = (Vec::new(), [0], stream.take(MOST_GREETING_BYTES));
        while byte != *b"\n" {
            start.read_exact(&mut byte)?;
            line.extend(byte);
        }
        stream.set_read_timeout(None)?;
        let greeting: Self = serde_json::from_slice(&line)?;
        if greeting.version.starts_with("tarski ") {
            Ok(greeting)
        } else {
            Err(io::ErrorKind::InvalidData.into())
        }
    }
}

/// `script` is its fingerprint, or why it cannot run. This rank's own place among the links is empty.
pub fn connect(
    hosts: &Hosts,
    script: Result<u64>,
    shell: &Shell,
    fail: fn(Error) -> !,
) -> Result<(Vec<Option<Link>>, Watch)> {
    let own = Greeting {
        version: format!("tarski {}", env!("CARGO_PKG_VERSION")),
        rank: hosts.rank,
        channel: 0,
        hosts: fingerprint(&hosts.lines),
        script: *script.as_ref().unwrap_or(&0),
        options: fingerprint(&(shell.optimizes, shell.is_strict, shell.workspace.strategy as u8)),
        database: fingerprint(&shell.workspace.store().commit_read()),
        refusal: script.as_ref().err().map(|error| error.message().chars().take(400).collect()),
    };
    let met = meet(hosts, &own, if script.is_ok() { PATIENCE } else { REFUSAL_TIME });
    script?;
    let (data, control) = met?.into_iter().map(|[data, control]| (data.map(Link), control)).unzip();
    Ok((data, Watch::start(control, hosts, fail)?))
}

fn meet(hosts: &Hosts, own: &Greeting, mut patience: Duration) -> Result<Vec<[Option<TcpStream>; 2]>> {
    let cannot_listen = |cause| Error::io(format_args!("listen as {}", hosts.title(hosts.rank)), &cause);
    let listener = TcpListener::bind(&hosts.addresses[hosts.rank][..]).map_err(cannot_listen)?;
    listener.set_nonblocking(true).map_err(cannot_listen)?;
    let mut streams: Vec<[Option<TcpStream>; 2]> = hosts.lines.iter().map(|_| [None, None]).collect();
    let (started, mut objection) = (Instant::now(), None);
    loop {
        let missing =
            (0..streams.len()).filter(|&it| it != hosts.rank && streams[it].iter().any(Option::is_none));
        let missing: Vec<usize> = missing.collect();
        if missing.is_empty() || started.elapsed() > patience {
            let titles = missing.iter().map(|&rank| hosts.title(rank)).collect::<Vec<_>>().join(", ");
            let absence = (!missing.is_empty())
                .then(|| format!("{titles} did not come within {} seconds", patience.as_secs()));
            return objection.or(absence).map_or(Ok(streams), |why| Err(Error::new(why)));
        }
        limits::guard(|| {
            limits::check_interrupt();
            Ok(())
        })?;
        let mut met = Vec::new();
        while let Ok((stream, _)) = listener.accept() {
            if let Ok(other) =
                Greeting::receive(&stream).and_then(|it| own.send(it.channel, &stream).map(|()| it))
            {
                met.push((other, stream, None));
            }
        }
        for &rank in missing.iter().filter(|&&rank| rank < hosts.rank) {
            for channel in (0..2).filter(|&channel| streams[rank][channel].is_none()) {
                let open = |address| TcpStream::connect_timeout(address, GREETING_TIME).ok();
                // With nobody listening, a connection on the loopback can meet itself.
                let stream = hosts.addresses[rank]
                    .iter()
                    .find_map(open)
                    .filter(|it| it.local_addr().ok() != it.peer_addr().ok());
                let other = stream
                    .as_ref()
                    .and_then(|it| own.send(channel, it).and_then(|()| Greeting::receive(it)).ok());
                met.extend(other.zip(stream).map(|(other, stream)| (other, stream, Some(rank))));
            }
        }
        for (other, stream, wanted) in met {
            let is_expected = wanted.map_or(other.rank > hosts.rank, |rank| rank == other.rank);
            let title = if other.rank < streams.len() {
                hosts.title(other.rank)
            } else {
                format!("rank {}", other.rank)
            };
            let why = other.objection(own).or((!is_expected).then(|| "is at another's address".into()));
            if let Some(why) = why.filter(|_| objection.is_none()) {
                objection = Some(format!("{title} {why}"));
                patience = patience.min(started.elapsed() + REFUSAL_TIME);
            }
            // A later connection takes the place of one whose answer came too late.
            if let Some(place) = streams.get_mut(other.rank).and_then(|it| it.get_mut(other.channel)) {
                *place = Some(stream);
            }
        }
        std::thread::sleep(RETRY);
    }
}

/// A connection for timely, which would panic if it broke. It waits instead for the watch to say what has happened.
pub struct Link(TcpStream);

fn or_wait<T>(outcome: impl FnMut() -> io::Result<T>) -> io::Result<T> {
    let is_final =
        |it: &io::Result<T>| !matches!(it, Err(cause) if cause.kind() == io::ErrorKind::Interrupted);
    match std::iter::repeat_with(outcome).find(is_final) {
        Some(Ok(done)) => Ok(done),
        _ => {
            super::watch::IS_LINK_BROKEN.store(true, Relaxed);
            loop {
                std::thread::park();
            }
        }
    }
}

impl Read for Link {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        or_wait(|| {
            self.0
                .read(buffer)
                .and_then(|it| if it == 0 { Err(io::ErrorKind::UnexpectedEof.into()) } else { Ok(it) })
        })
    }
}

impl Write for Link {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        or_wait(|| self.0.write(bytes)).inspect(|&written| _ = BYTES_SENT.fetch_add(written as u64, Relaxed))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl timely::communication::allocator::zero_copy::stream::Stream for Link {
    fn try_clone(&self) -> io::Result<Self> {
        self.0.try_clone().map(Self)
    }

    fn set_nonblocking(&self, nonblocking: bool) -> io::Result<()> {
        self.0.set_nonblocking(nonblocking)
    }

    fn shutdown(&self, how: Shutdown) -> io::Result<()> {
        self.0.shutdown(how)
    }
}
