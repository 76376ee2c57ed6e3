//! Handing a file to threads in blocks of whole records, so that it is never in memory at once.

use std::sync::Mutex;

use super::dialect::Dialect;
use super::scanner::whole_records;
use crate::error::{Error, Result};
use crate::formats::io::{TextReader, line_ends};

pub struct Blocks<'r, 'a> {
    reader: &'r mut TextReader<'a>,
    dialect: Dialect<'r>,
    /// Read, but not yet handed out.
    pending: String,
    /// Where `pending` starts.
    line: u64,
    ended: bool,
    /// The failure that is earliest in the file, with the first line of its block.
    failure: Option<(u64, Error)>,
}

impl<'r, 'a> Blocks<'r, 'a> {
    /// `start` is the text that was read to look at, from line `line` on.
    pub fn new(reader: &'r mut TextReader<'a>, dialect: Dialect<'r>, start: String, line: u64) -> Self {
        Self { reader, dialect, pending: start, line, ended: false, failure: None }
    }

    /// Replaces `block` with the next one, and gives the number of its first line.
    fn next(&mut self, block: &mut String) -> Option<u64> {
        if self.ended || self.failure.is_some() {
            return None;
        }
        let first_line = self.line;
        self.fill(block).map_err(|error| self.fail(first_line, error)).ok()?;
        Some(first_line)
    }

    fn fill(&mut self, block: &mut String) -> Result<()> {
        block.clear();
        block.push_str(&self.pending);
        let whole = loop {
            // Doubling keeps the search for the end of one very long record linear.
            let wanted = block.len() * 2;
            while !self.ended && block.len() <= wanted {
                self.ended = !self.reader.append(block)?;
            }
            match if self.ended { return Ok(()) } else { whole_records(block, self.dialect) } {
                0 => {}
                whole => break whole,
            }
        };
        self.pending.clear();
        self.pending.push_str(&block[whole..]);
        block.truncate(whole);
        self.line = self.reader.line() - line_ends(self.pending.as_bytes());
        Ok(())
    }

    fn fail(&mut self, line: u64, error: Error) {
        if self.failure.as_ref().is_none_or(|(earliest, _)| line < *earliest) {
            self.failure = Some((line, error));
        }
    }

    /// Runs `parse` on each block with its first line. Each thread has a state, and gets its blocks in order.
    pub fn share<W: Send>(
        mut self,
        new_state: impl Fn() -> W + Sync,
        parse: impl Fn(&mut W, &str, u64) -> Result<()> + Sync,
    ) -> Result<Vec<W>> {
        // A file of one block is not worth waking a thread for.
        let (mut own, mut block) = (new_state(), String::new());
        if let Some(line) = self.next(&mut block) {
            parse(&mut own, &block, line)?;
        }
        let helpers = if self.ended { 0 } else { rayon::current_num_threads() - 1 };
        let mut states: Vec<W> = std::iter::repeat_with(&new_state).take(helpers).collect();
        let shared = Mutex::new(&mut self);
        // The lock is poisoned only when a thread stops the statement, and then the others have no more to do.
        let work = |state: &mut W, mut block: String| {
            while let Some(line) = shared.lock().ok().and_then(|mut blocks| blocks.next(&mut block)) {
                if let Err(error) = crate::limits::guard(|| parse(state, &block, line)) {
                    shared.lock().into_iter().for_each(|mut blocks| blocks.fail(line, error.clone()));
                }
            }
        };
        if states.is_empty() {
            work(&mut own, block);
        } else {
            rayon::in_place_scope(|scope| {
                states.iter_mut().for_each(|state| scope.spawn(|_| work(state, String::new())));
                work(&mut own, block);
            });
        }
        states.push(own);
        self.failure.map_or(Ok(states), |(_, error)| Err(error))
    }
}
