//! Setting what the shell prints against what the model says.

use super::model::{Database, Pairs, Refusal, Row};
use crate::error::Result;
use crate::shell::Output;
use crate::shell::{Script, Shell};

pub type Cells = Vec<Vec<Option<String>>>;

pub struct Trial {
    shell: Shell,
    /// All that has run, so that a failure can be replayed.
    history: String,
    _folder: Option<tempfile::TempDir>,
    /// It runs all that the shell does, for as long as it can.
    #[cfg(feature = "cluster")]
    mirror: Option<crate::cluster::mirror::Mirror>,
}

/// A dataflow takes milliseconds to start, so only every few of a test's trials have a mirror. `MIRROR=1` gives all one.
#[cfg(feature = "cluster")]
fn is_mirrored() -> bool {
    thread_local!(static TRIALS: std::cell::Cell<usize> = const { std::cell::Cell::new(0) });
    let every = std::env::var("MIRROR").map_or(23, |every| every.parse().unwrap());
    TRIALS.replace(TRIALS.get() + 1).is_multiple_of(every)
}

impl Trial {
    pub fn empty(optimizes: bool) -> Self {
        let mut shell = Shell::open(None).unwrap();
        shell.optimizes = optimizes;
        Self::of(shell, String::new(), None)
    }

    fn of(shell: Shell, history: String, folder: Option<tempfile::TempDir>) -> Self {
        Self {
            #[cfg(feature = "cluster")]
            mirror: (folder.is_none() && is_mirrored())
                .then(|| crate::cluster::mirror::Mirror::new(shell.optimizes)),
            shell,
            history,
            _folder: folder,
        }
    }

    pub fn new(database: &Database, optimizes: bool) -> Self {
        let mut trial = Self::empty(optimizes);
        trial.must_run(&database.script());
        trial
    }

    /// With every relation in the store, and none read yet.
    pub fn reopened(database: &Database) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let (path, history) = (folder.path().join("db"), database.script() + "store()\n");
        Shell::open(Some(&path)).unwrap().run(&mut Script::of_text(&history), &mut Vec::new()).unwrap();
        let mut trial = Self::of(Shell::open(Some(&path)).unwrap(), history, Some(folder));
        trial.must_run(database.strategy());
        trial
    }

    /// What the last of the statements prints.
    pub fn run(&mut self, statements: &str) -> Result<Option<Output>> {
        let mut outputs = Vec::new();
        self.history += &format!("{statements}\n");
        let ran = self.shell.run(&mut Script::of_text(statements), &mut outputs);
        #[cfg(feature = "cluster")]
        match self.mirror.as_mut().filter(|_| ran.is_ok()).and_then(|mirror| mirror.run(statements)) {
            Some(mirrored) => {
                assert_eq!(mirrored.as_ref().map_err(|it| it.message()), Ok(&outputs), "{}", self.history)
            }
            None => self.mirror = None,
        }
        ran.map(|()| outputs.pop())
    }

    #[track_caller]
    pub fn must_run(&mut self, statements: &str) -> Option<Output> {
        self.run(statements).unwrap_or_else(|error| panic!("{}\nfailed: {error}", self.history))
    }

    pub fn cells(&mut self, statements: &str) -> Result<Cells> {
        let Some(Output::Table(table)) = self.run(statements)? else {
            panic!("{}\nprinted no table", self.history)
        };
        Ok(table.rows().map(<[_]>::to_vec).collect())
    }

    pub fn translation(&mut self, query: &str) -> String {
        let Some(Output::Text(text)) = self.must_run(&format!("translate {query}")) else {
            panic!("no translation")
        };
        text
    }

    #[track_caller]
    pub fn expect_rows(&mut self, statements: &str, expected: &Result<Vec<Row>, Refusal>) {
        let text = |row: &Row| row.iter().map(|cell| cell.as_ref().map(ToString::to_string)).collect();
        let (found, expected) =
            (self.cells(statements), expected.as_ref().ok().map(|rows| rows.iter().map(text).collect()));
        let (history, optimizes) = (&self.history, self.shell.optimizes);
        assert!(
            found.as_ref().ok() == expected.as_ref(),
            "{history}\noptimized: {optimizes}\nfound {found:?}\nexpected {expected:?}"
        );
    }

    #[track_caller]
    pub fn expect_pairs(&mut self, statements: &str, expected: Option<&Pairs>) {
        let rows =
            expected.map(|pairs| pairs.iter().map(|(a, b)| vec![Some(a.clone()), Some(b.clone())]).collect());
        self.expect_rows(statements, &rows.ok_or(Refusal));
    }
}

impl crate::shell::Sink for Vec<Output> {
    fn answer(
        &mut self,
        answer: &crate::relation::Answer,
        dictionary: &crate::value::Dictionary,
    ) -> Result<()> {
        let text = |id| (id != crate::value::UNBOUND).then(|| dictionary.text(id).into_owned());
        let cells = answer.cells(dictionary).map(text).collect();
        self.output(Output::Table(crate::Table { header: answer.header.clone(), cells }))
    }

    fn output(&mut self, output: Output) -> Result<()> {
        self.push(output);
        Ok(())
    }

    fn notice(&mut self, _: &str) {}

    fn set_format(&mut self, _: crate::shell::Format) {}

    fn redirect(&mut self, _: Option<&crate::formats::Location>) -> Result<()> {
        Ok(())
    }
}
