//! The file that has an address for each rank.

use std::net::{SocketAddr, ToSocketAddrs};
use std::path::Path;

use crate::error::{Error, Result, counted, excerpt};

#[derive(Clone)]
pub struct Hosts {
    /// As they are written.
    pub lines: Vec<String>,
    pub addresses: Vec<Vec<SocketAddr>>,
    pub rank: usize,
}

impl Hosts {
    pub fn read(file: &Path, rank: usize) -> Result<Self> {
        let name = file.display();
        let text = std::fs::read_to_string(file)
            .map_err(|cause| Error::io(format_args!("read \"{name}\""), &cause))?;
        let lines: Vec<String> =
            text.trim_start_matches('\u{feff}').trim_end().lines().map(|it| it.trim().into()).collect();
        let mut addresses: Vec<Vec<SocketAddr>> = Vec::new();
        for (at, line) in lines.iter().enumerate() {
            let fault = |cause: &str| {
                Error::new(format!("\"{name}\", line {}: \"{}\" {cause}", at + 1, excerpt(line)))
                    .with_help("each line is the host:port of one rank, such as 10.0.0.7:2101")
            };
            let own = line.to_socket_addrs().map_err(|cause| fault(&format!("is no address: {cause}")))?;
            let own: Vec<SocketAddr> = own.collect();
            if own.iter().any(|it| it.ip().is_unspecified() || it.port() == 0) {
                return Err(fault("stands for any address or port, and the others need to know which"));
            }
            if let Some(earlier) =
                addresses.iter().position(|others| others.iter().any(|it| own.contains(it)))
            {
                return Err(fault(&format!("is the address of line {} too", earlier + 1)));
            }
            addresses.push(own);
        }
        if rank >= lines.len() {
            let count = counted(lines.len(), "host");
            return Err(Error::new(format!(
                "there is no rank {rank}: \"{name}\" has {count}, and ranks count from 0"
            )));
        }
        Ok(Self { lines, addresses, rank })
    }

    pub fn title(&self, rank: usize) -> String {
        format!("rank {rank} ({})", self.lines[rank])
    }
}
