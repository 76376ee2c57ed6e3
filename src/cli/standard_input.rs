//! A script that arrives on standard input. Each statement runs as soon as it is whole.

use std::io::{self, BufRead};

use crate::error::{Error, Result};
use crate::shell::{Input, Wanted};

/// An unfinished statement longer than this is not looked at again until it has doubled.
const LONG_STATEMENT: usize = 4 << 10;

#[derive(Default)]
pub struct StandardInput {
    lines: usize,
}

impl Input for StandardInput {
    fn more(&mut self, text: &mut String, wanted: Wanted) -> Result<bool> {
        let at_least = if let Wanted::Statement(pending @ LONG_STATEMENT..) = wanted { pending } else { 1 };
        let (start, mut line) = (text.len(), Vec::new());
        while text.len() - start < at_least {
            line.clear();
            if io::stdin()
                .lock()
                .read_until(b'\n', &mut line)
                .map_err(|it| Error::io("read standard input", &it))?
                == 0
            {
                break;
            }
            self.lines += 1;
            let not_text = |_| Error::new(format!("line {} of standard input is not UTF-8", self.lines));
            text.push_str(str::from_utf8(&line).map_err(not_text)?);
        }
        Ok(text.len() > start)
    }
}
