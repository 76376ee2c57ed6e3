//! The library's public face.
//!
//! `session.query("_x_ . r+")` moves to one of the session's own threads, all of which have entered its `Control`, and
//! runs the text in a `Shell`. A `Collector` takes the console's place: it keeps the notices, and makes [`Rows`] of the
//! relation, which share its pairs and copy only its distinct values.

mod collector;
mod columns;
mod handle;
mod options;
mod rows;
mod value;

use std::fmt::Display;
use std::path::Path;
use std::sync::Arc;

pub use collector::{Answer, Notice};
pub use columns::Column;
pub use handle::{Handle, Progress};
pub use options::Options;
use rayon::ThreadPool;
pub use rows::{Row, Rows};
pub use value::Value;

pub(crate) use self::collector::Collector;
use crate::error::{Error, Result};
use crate::limits::{self, Control, Task};
use crate::shell::{Output, Script, Shell, Table};
use crate::syntax::token::is_variable;
use crate::value::Id;

/// A workspace and its store. It prints nothing, sets no signal handler, and shares no state with other sessions.
pub struct Session {
    pub(crate) shell: Shell,
    control: Arc<Control>,
    workers: ThreadPool,
    notices: Vec<Notice>,
}

impl Session {
    /// Opens the database in `folder`, which the first `store` creates if it is not there.
    pub fn open(folder: impl AsRef<Path>) -> Result<Self> {
        Options::new().open(folder)
    }

    /// A session whose store is removed when it is dropped.
    pub fn temporary() -> Result<Self> {
        Options::new().temporary()
    }

    /// Runs statements, and returns what they print. [`Self::notices`] then has what they said beside that.
    ///
    /// The first statement that fails ends the run and changes nothing; those before it keep their effects.
    pub fn query(&mut self, statements: &str) -> Result<Vec<Answer>> {
        self.query_with(statements, &[])
    }

    /// The same, with a value for each of some variables, which have their old values again afterwards.
    ///
    /// ```
    /// # let mut session = tarski::Session::temporary()?;
    /// session.put_pairs("r", [("O'Neil \"Jr\"", "b"), ("b", "c")])?;
    /// let answers = session.query_with("count(_x_ . r+)", &[("x", "O'Neil \"Jr\"".into())])?;
    /// assert!(matches!(answers[..], [tarski::Answer::Count(2)]));
    /// # Ok::<(), tarski::Error>(())
    /// ```
    pub fn query_with(&mut self, statements: &str, variables: &[(&str, Value)]) -> Result<Vec<Answer>> {
        self.work(|shell, collector| {
            with_variables(shell, variables, |shell| shell.run(&mut Script::of_text(statements), collector))?;
            Ok(std::mem::take(&mut collector.answers))
        })
    }

    /// Like [`Self::query`], but with every cell copied into a `String`.
    pub fn execute(&mut self, statements: &str) -> Result<Vec<Output>> {
        let copy = |answer| match answer {
            Answer::Rows(rows) => {
                limits::reserve((rows.len() as usize).saturating_mul(size_of_val(rows.header())));
                let text = |value: Value| (value != Value::Unbound).then(|| value.to_string());
                let cells = rows.iter().flat_map(|row| row.values().map(text)).collect();
                Output::Table(Table { header: rows.header().into(), cells })
            }
            Answer::Count(count) => Output::Count(count),
            Answer::Truth(truth) => Output::Truth(truth),
            Answer::Text(text) | Answer::Picture(text) => Output::Text(text),
        };
        let answers = self.query(statements)?;
        self.control.clone().around(|| limits::guard(|| Ok(answers.into_iter().map(copy).collect())))
    }

    /// The notices and warnings of the latest call, whether or not it failed.
    pub fn notices(&self) -> &[Notice] {
        &self.notices
    }

    /// Gives the variable `_name_` a value, until it gets another. [`Value::Unbound`] removes it.
    pub fn bind<'v>(&mut self, name: &str, value: impl Into<Value<'v>>) -> Result<()> {
        let (name, value) = (variable_name(name)?, value.into());
        self.work(|shell, _| {
            shell.atomically(|shell| {
                let bound = (value != Value::Unbound).then(|| value.intern(&mut shell.workspace.dictionary));
                let id: Option<Id> = bound.transpose()?;
                shell.workspace.set_variable(&name, id);
                Ok(())
            })
        })
    }

    /// Makes `name` the relation of these pairs, each value being the text that it displays as.
    pub fn put_pairs(
        &mut self,
        name: &str,
        pairs: impl IntoIterator<Item = (impl Display, impl Display)>,
    ) -> Result<()> {
        let [left, right] = columns::texts_of(pairs);
        self.put(name, &[left.column("left"), right.column("right")])
    }

    /// Makes `name` the relation from the first column to the second, or the set of an only column. Further columns
    /// are attributes of the edges, as with `import … with *`.
    pub fn put(&mut self, name: &str, columns: &[Column]) -> Result<()> {
        self.work(|shell, collector| columns::put(shell, name, None, columns, collector))
    }

    /// Makes a class and a relation for each other column, as `import … key` does. Without a key, each row is a new oid.
    pub fn put_table(&mut self, class: &str, key: &[&str], columns: &[Column]) -> Result<()> {
        self.work(|shell, collector| columns::put(shell, class, Some(key), columns, collector))
    }

    /// The relations and views, in order.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.shell.workspace.entries().keys().map(String::as_str)
    }

    /// The names whose put, imported or stored data has changes that `store()` has not committed.
    pub fn unsaved(&self) -> Vec<String> {
        self.shell.workspace.unsaved()
    }

    /// What another thread needs to watch and to cancel this session's calls.
    pub fn handle(&self) -> Handle {
        Handle(self.control.clone())
    }

    pub(crate) fn work<T: Send>(
        &mut self,
        work: impl FnOnce(&mut Shell, &mut Collector) -> Result<T> + Send,
    ) -> Result<T> {
        self.control.set_interrupted(false);
        let (shell, mut collector) = (&mut self.shell, Collector::default());
        let done = self.workers.install(|| {
            collector.task = Some(Task::start("computing", None));
            limits::guard(|| work(shell, &mut collector))
        });
        (self.notices, self.shell.has_quit) = (collector.notices, false);
        done
    }
}

/// The variables have their old values again afterwards.
pub(crate) fn with_variables<T>(
    shell: &mut Shell,
    variables: &[(&str, Value)],
    work: impl FnOnce(&mut Shell) -> Result<T>,
) -> Result<T> {
    let done = limits::guard(|| {
        for (name, value) in variables {
            let (name, id) = (variable_name(name)?, value.intern(&mut shell.workspace.dictionary)?);
            shell.workspace.shadow_variable(&name, id);
        }
        work(shell)
    });
    shell.workspace.end_shadows();
    done
}

fn variable_name(name: &str) -> Result<String> {
    let written = if is_variable(name) { name.to_owned() } else { format!("_{name}_") };
    match is_variable(&written) && written.chars().all(unicode_ident::is_xid_continue) {
        true => Ok(written),
        false => Err(Error::new(format!("{name:?} cannot name a variable: use letters and digits"))),
    }
}
