//! Results to standard output or a file, and notices to standard error.

use std::fs::File;
use std::io::{self, BufWriter, Write};

use super::table;
use crate::destination::Destination;
use crate::error::{Error, Result};
use crate::formats::{self, Location, Stream};
use crate::relation::Answer;
use crate::shell::Output;
use crate::shell::{Format, Shell, Sink};
use crate::terminal::{self, Screen, spinner};
use crate::value::Dictionary;

pub fn notice(text: &str) {
    let _pause = spinner::pause();
    let text = match terminal::width(io::stderr()) {
        Some(width) => terminal::wrap(&terminal::harmless(text), width),
        None => text.into(),
    };
    _ = io::stderr().write_all(format!("{text}\n").as_bytes());
}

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

    /// The width of the terminal that results go to, if they go to one.
    fn width(&self) -> Option<usize> {
        self.file.as_ref().map_or_else(|| terminal::width(io::stdout()), |(file, _)| terminal::width(file))
    }

    /// Serves the workbench until Ctrl-C. Port 0 is any free one.
    pub fn serve(&mut self, shell: &mut Shell, port: u16) -> Result<()> {
        crate::web::serve(shell, port, |address| {
            _ = writeln!(io::stdout(), "{address}");
            notice("the workbench is at this address until Ctrl-C");
        })
    }

    pub fn write(&mut self, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
        let (out, name): (Box<dyn Write>, _) = match &self.file {
            Some((file, name)) => (Box::new(Screen::new(file)), format!("\"{name}\"")),
            None => (Box::new(Screen::new(io::stdout().lock())), "standard output".into()),
        };
        let mut out = BufWriter::new(out);
        let written = write(&mut out).and_then(|()| out.flush());
        written.map_err(|cause| Error::io(format_args!("write to {name}"), &cause))
    }
}

impl Sink for Console {
    fn answer(&mut self, answer: &Answer, dictionary: &Dictionary) -> Result<()> {
        let (header, width) = (self.header, self.width());
        let stream = match (self.format, width) {
            (None | Some(Format::Table), Some(width)) => {
                let table = table::fitted(
                    &table::with_sets_as_one_column(answer, dictionary),
                    header,
                    width,
                    dictionary,
                );
                return self.write(|out| out.write_all(table.as_bytes()));
            }
            (Some(Format::Table), None) => {
                let answer = table::with_sets_as_one_column(answer, dictionary);
                return self.write(|out| table::write_whole(&answer, header, dictionary, out));
            }
            (None | Some(Format::Csv), _) => Stream::Csv,
            (Some(Format::Tsv), _) => Stream::Tsv,
            (Some(Format::Json), _) => Stream::Json,
            (Some(Format::Markdown), _) => Stream::Markdown,
        };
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
        notice(text);
    }

    fn serve_workbench(&mut self, shell: &mut Shell) -> Result<()> {
        self.serve(shell, 0)
    }

    fn working(&mut self, is_working: bool) {
        spinner::set_running(is_working);
    }

    fn set_format(&mut self, format: Format) {
        self.format = Some(format);
    }

    fn redirect(&mut self, to: Option<&Location>) -> Result<()> {
        self.file = match to.and_then(|to| Some((to, to.path.as_ref()?))) {
            Some((to, path)) => {
                let failed = |cause| Error::io(format_args!("write to \"{}\"", to.name), &cause).at(to.span);
                Some((Destination::of(path).and_then(Destination::open).map_err(failed)?, to.name.clone()))
            }
            None => None,
        };
        Ok(())
    }
}
