//! What takes the console's place in a program.

use std::sync::Arc;

use super::Rows;
use crate::error::{Error, Result};
use crate::formats::Location;
use crate::limits::{Control, Task};
use crate::relation;
use crate::shell::{Format, Output, Sink};
use crate::value::Dictionary;

/// What one statement gives.
#[derive(Debug)]
#[non_exhaustive]
pub enum Answer {
    /// A relation, or the rows of a query.
    Rows(Box<Rows>),
    /// The result of `count`.
    Count(u64),
    /// The result of a comparison.
    Truth(bool),
    /// A variable's value, what `explain`, `translate`, `schema` or `help` prints, or an export to `"-"`.
    Text(String),
    /// The SVG of `draw … to "-"`.
    Picture(String),
}

/// What the shell would have said on standard error.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Notice {
    /// One line, or several.
    pub text: String,
    /// It says that an answer may not be what was meant, and a strict session would have failed instead.
    pub is_warning: bool,
}

#[derive(Default)]
pub(crate) struct Collector {
    pub answers: Vec<Answer>,
    pub notices: Vec<Notice>,
    pub task: Option<Arc<Task>>,
}

impl Sink for Collector {
    fn answer(&mut self, answer: &relation::Answer, dictionary: &Dictionary) -> Result<()> {
        self.answers.push(Answer::Rows(Box::new(Rows::new(answer, dictionary))));
        Ok(())
    }

    fn output(&mut self, output: Output) -> Result<()> {
        self.answers.push(match output {
            Output::Count(count) => Answer::Count(count),
            Output::Truth(truth) => Answer::Truth(truth),
            Output::Text(text) => Answer::Text(text),
            Output::Table(_) => unreachable!("tables come as answers"),
        });
        Ok(())
    }

    fn notice(&mut self, text: &str) {
        self.notices.push(Notice { text: text.into(), is_warning: false });
    }

    fn warning(&mut self, text: &str) {
        self.notices.push(Notice { text: text.into(), is_warning: true });
    }

    fn set_format(&mut self, _: Format) {}

    fn redirect(&mut self, _: Option<&Location>) -> Result<()> {
        Err(Error::new("`output` works only in the shell")
            .with_help("write a result to a file with `export`"))
    }

    fn working(&mut self, is_working: bool) {
        self.task.iter().for_each(|task| task.advance((!is_working).into()));
        if !is_working {
            Control::current().map(|control| control.take_captured());
        }
    }

    fn written(&mut self, is_picture: bool) -> Result<()> {
        let bytes = Control::current().map(|control| control.take_captured()).unwrap_or_default();
        let text = String::from_utf8(bytes)
            .map_err(|_| Error::new("only UTF-8 text can be returned").with_help("write it to a file"))?;
        self.answers.push(if is_picture { Answer::Picture(text) } else { Answer::Text(text) });
        Ok(())
    }
}
