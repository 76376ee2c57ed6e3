//! Results to standard output or a file, and notices to standard error.

use std::fs::File;
use std::io::{self, BufWriter, IsTerminal, Write};

use crate::error::{Error, Result};
use crate::formats::{self, Location, Stream};
use crate::relation::Answer;
use crate::session::Output;
use crate::shell::{Format, Sink};
use crate::value::Dictionary;

pub struct Console {
    format: Option<Format>,
    header: bool,
    /// Where `output` has sent the results, and that file's name.
    file: Option<(File, String)>,
}

impl Console {
    pub fn new(format: Option<Format>, header: bool) -> Self {
        Self { format, header, file: None }
    }

    fn write(&mut self, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
        let (mut standard, name) =
            (io::stdout().lock(), self.file.as_ref().map(|(_, name)| format!("\"{name}\"")));
        let mut out =
            BufWriter::new(self.file.as_mut().map_or(&mut standard as &mut dyn Write, |(file, _)| file));
        let written = write(&mut out).and_then(|()| out.flush());
        written.map_err(|cause| {
            Error::io(format_args!("write to {}", name.as_deref().unwrap_or("standard output")), &cause)
        })
    }
}

impl Sink for Console {
    fn answer(&mut self, answer: &Answer, dictionary: &Dictionary) -> Result<()> {
        let is_terminal = self.file.is_none() && io::stdout().is_terminal();
        let stream = match self.format.unwrap_or(if is_terminal { Format::Table } else { Format::Csv }) {
            Format::Csv => Stream::Csv,
            Format::Tsv => Stream::Tsv,
            Format::Json => Stream::Json,
            Format::Markdown | Format::Table => Stream::Markdown,
        };
        let header = self.header;
        self.write(|out| formats::print(answer, stream, header, dictionary, out))
    }

    fn output(&mut self, output: Output) -> Result<()> {
        self.write(|out| match output {
            Output::Count(count) => writeln!(out, "{count}"),
            Output::Truth(truth) => writeln!(out, "{truth}"),
            Output::Text(text) => writeln!(out, "{text}"),
            Output::Table(_) => Ok(()),
        })
    }

    fn notice(&mut self, text: &str) {
        _ = writeln!(io::stderr(), "{text}");
    }

    fn set_format(&mut self, format: Format) {
        self.format = Some(format);
    }

    fn redirect(&mut self, to: Option<&Location>) -> Result<()> {
        self.file = match to.and_then(|to| Some((to, to.path.as_ref()?))) {
            Some((to, path)) => {
                let failed = |cause| Error::io(format_args!("write to \"{}\"", to.name), &cause).at(to.span);
                Some((File::create(path).map_err(failed)?, to.name.clone()))
            }
            None => None,
        };
        Ok(())
    }
}
