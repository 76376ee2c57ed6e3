//! Running statements, each all or nothing, and handing what they print to a [`Sink`].

pub mod help;
mod output;
mod rehearsal;
pub mod samples;
mod script;
mod statements;

use std::path::Path;
use std::time::Instant;

pub use output::{Output, Table};
pub use script::{Input, Script, Wanted};
pub use statements::name_list;
#[cfg(feature = "cluster")]
pub use statements::{
    claims,
    files::{export_options, options},
    queries::headings,
    warnings::{absence, non_numbers},
};

use crate::error::Result;
use crate::formats::Location;
use crate::limits;
use crate::relation::Answer;

use crate::syntax::tree::Statement;
use crate::value::Dictionary;
use crate::workspace::Workspace;

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    Table,
    Csv,
    Tsv,
    Json,
    Markdown,
}

/// Where results and notices go.
pub trait Sink {
    fn answer(&mut self, answer: &Answer, dictionary: &Dictionary) -> Result<()>;
    /// Anything but a table.
    fn output(&mut self, output: Output) -> Result<()>;
    fn notice(&mut self, text: &str);
    fn warning(&mut self, text: &str) {
        self.notice(&format!("warning: {text}"));
    }
    fn set_format(&mut self, format: Format);
    /// Sends later results to a file, or back to standard output.
    fn redirect(&mut self, to: Option<&Location>) -> Result<()>;

    /// A statement starts, or with `false` has ended.
    fn working(&mut self, _is_working: bool) {}

    /// Returns whether it shows a picture for `"-"` by itself, which is then not written.
    fn takes_diagram(&mut self, _: &crate::draw::Diagram, _: &Dictionary) -> bool {
        false
    }

    /// Lends the shell to the workbench until that is closed.
    fn serve_workbench(&mut self, _: &mut Shell) -> Result<()> {
        Err(crate::Error::new("unknown relation `web`").with_help("the workbench is opened from the shell"))
    }

    /// A file has been written to `"-"`.
    fn written(&mut self, _is_picture: bool) -> Result<()> {
        Ok(())
    }
}

pub struct Shell {
    pub workspace: Workspace,
    pub optimizes: bool,
    /// Each warning is an error.
    pub is_strict: bool,
    pub is_read_only: bool,
    /// Set by `quit`; no further statement runs until it is cleared.
    pub has_quit: bool,
    shows_time: bool,
    scripts_open: usize,
}

impl Shell {
    pub fn open(folder: Option<&Path>) -> Result<Self> {
        let workspace = limits::guard(|| Workspace::open(folder))?;
        Ok(Self {
            workspace,
            optimizes: true,
            is_strict: false,
            is_read_only: false,
            has_quit: false,
            shows_time: false,
            scripts_open: 0,
        })
    }

    /// Runs the script up to its end, its first error or `quit`.
    pub fn run(&mut self, script: &mut Script, sink: &mut dyn Sink) -> Result<()> {
        while !self.has_quit {
            let ran = limits::guard(|| self.run_next(script, sink));
            if !ran.map_err(|error| error.in_script(script.name(), script.text()))? {
                break;
            }
        }
        Ok(())
    }

    /// Returns whether there was a statement.
    fn run_next(&mut self, script: &mut Script, sink: &mut dyn Sink) -> Result<bool> {
        let Some((statement, span)) = script.next_statement()? else { return Ok(false) };
        let (started, shows_time) =
            (Instant::now(), self.shows_time && !matches!(statement, Statement::Timer(_)));
        if let Statement::Run(file) = &statement {
            // Each statement of the script stands or falls by itself.
            self.run_file(&script.locate(file), sink)?;
        } else if matches!(&statement, Statement::Evaluate(it) if it.as_name() == Some("web"))
            && !self.workspace.entries().contains_key("web")
        {
            sink.serve_workbench(self).map_err(|error| error.at(span))?;
        } else {
            sink.working(true);
            let done = self.atomically(|shell| shell.execute(&statement, script, sink));
            sink.working(false);
            done.map_err(|error| error.at(span))?;
        }
        if shows_time {
            sink.notice(&format!("time: {:.6} s", started.elapsed().as_secs_f64()));
        }
        Ok(true)
    }

    /// Does all of `work` or nothing of it.
    pub fn atomically<T>(&mut self, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let mark = self.workspace.begin();
        let done = limits::guard(|| limits::deep(|| work(self)));
        match done {
            Ok(_) => self.workspace.settle(),
            Err(_) => self.workspace.roll_back(mark),
        }
        done
    }

    pub fn run_file(&mut self, file: &Location, sink: &mut dyn Sink) -> Result<()> {
        if self.scripts_open >= limits::MAX_NESTING {
            return Err(
                limits::too_deep("scripts that `run` each other", self.scripts_open + 1).at(file.span)
            );
        }
        let mut script = limits::guard(|| Script::of_file(file))?;
        self.scripts_open += 1;
        let result = limits::deep(|| self.run(&mut script, sink));
        self.scripts_open -= 1;
        result
    }
}
