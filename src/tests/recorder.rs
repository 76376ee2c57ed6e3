//! A shell that records what a user would see, with results, notices and errors in one text.

use std::path::Path;

use crate::error::Result;
use crate::formats::{self, Location, Stream};
use crate::relation::Answer;
use crate::shell::Output;
use crate::shell::samples;
use crate::shell::{Format, Script, Shell, Sink};
use crate::value::Dictionary;

pub struct Recorder {
    shell: Shell,
    screen: Screen,
}

struct Screen {
    stream: Stream,
    text: Vec<u8>,
}

impl Recorder {
    pub fn new(sample: Option<&str>) -> Self {
        let screen = Screen { stream: Stream::Csv, text: Vec::new() };
        let mut recorder = Self { shell: Shell::open(None).unwrap(), screen };
        if let Some(name) = sample {
            recorder.enter(samples::named(name).expect("a sample of that name").text, Path::new(""));
        }
        recorder
    }

    /// What typing `statements` in `folder` prints.
    pub fn enter(&mut self, statements: &str, folder: &Path) -> String {
        let mut script = Script::of_text(statements).in_folder(folder);
        if let Err(error) = self.shell.run(&mut script, &mut self.screen) {
            self.screen.notice(&error.report());
        }
        String::from_utf8(std::mem::take(&mut self.screen.text)).unwrap()
    }
}

impl Sink for Screen {
    fn answer(&mut self, answer: &Answer, dictionary: &Dictionary) -> Result<()> {
        formats::print(answer, self.stream, true, dictionary, &mut self.text).unwrap();
        Ok(())
    }

    fn output(&mut self, output: Output) -> Result<()> {
        match output {
            Output::Count(count) => self.notice(&count.to_string()),
            Output::Truth(truth) => self.notice(&truth.to_string()),
            Output::Text(text) => self.notice(&text),
            Output::Table(_) => unreachable!("tables come as answers"),
        }
        Ok(())
    }

    fn notice(&mut self, text: &str) {
        self.text.extend(text.bytes().chain([b'\n']));
    }

    fn set_format(&mut self, format: Format) {
        self.stream = match format {
            Format::Csv => Stream::Csv,
            Format::Tsv => Stream::Tsv,
            Format::Json => Stream::Json,
            Format::Markdown => Stream::Markdown,
            Format::Table => panic!("tables depend on the terminal, and are tested on one"),
        };
    }

    fn redirect(&mut self, _: Option<&Location>) -> Result<()> {
        panic!("`output` is tested on the real program")
    }
}
