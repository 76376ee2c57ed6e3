//! Statements about a program in GraphLog's TGL, which run as its translation.

use super::Runner;
use super::names::name_list;
use crate::error::{Error, Result, counted};
use crate::limits;
use crate::plan::Lowerer;
use crate::relation::Answer;
use crate::shell::Output;
use crate::syntax::parse_expression;
use crate::syntax::tree::{Clause, Expr, ExprKind, Statement, Word};
use crate::tgl::{self, Catalog, Kind, Place, Purpose, Translation};
use crate::workspace::{Content, Workspace};

impl Catalog for Workspace {
    fn names(&self) -> Vec<String> {
        self.entries().keys().cloned().collect()
    }

    fn kind(&mut self, name: &str) -> Kind {
        if self.entries().get(name).is_some_and(|entry| entry.pairs() == Some(0)) {
            return Kind::Empty;
        }
        let name = Expr::name(&Word { text: name.into(), ..Word::default() });
        let mut lowerer = Lowerer::new(self, []);
        let results = lowerer.results(&[&name]);
        let plan = lowerer.into_plan();
        let is_set = results.is_ok_and(|results| plan[results].args.iter().all(|&it| plan[it].facts.is_set));
        if is_set { Kind::Set } else { Kind::Pairs }
    }

    fn view_text(&self, name: &str) -> Option<&str> {
        if let Content::View(view) = &self.entries().get(name)?.content { Some(&view.text) } else { None }
    }
}

/// The file of `graph "FILE"`, if it is a TGL program.
fn program_of(expression: &Expr) -> Option<&Word> {
    match expression.kind() {
        ExprKind::GraphFile(file) if tgl::is_program(&file.text) => Some(file),
        _ => None,
    }
}

impl Runner<'_, '_> {
    /// Runs the statement if it takes a program as a whole.
    pub(super) fn run_tgl(&mut self, statement: &Statement) -> Option<Result<()>> {
        Some(match statement {
            Statement::Evaluate(query) | Statement::Scan(query) => self.print_program(program_of(query)?),
            Statement::Translate(query) => self.translate_program(program_of(query)?),
            Statement::Export(query, to, clauses) if is_result_document(to, clauses) => {
                self.export_results(program_of(query)?, to)
            }
            _ => return None,
        })
    }

    fn translation(&mut self, file: &Word) -> Result<Translation> {
        tgl::translate(&self.script.locate(file), &mut self.shell.workspace)
            .map_err(|error| error.at(file.span))
    }

    fn translate_program(&mut self, file: &Word) -> Result<()> {
        let statements = self.translation(file)?.statements();
        self.sink.output(Output::Text(statements.join("\n")))
    }

    /// Calls `run` on text that was translated from `place`, and reports an error there.
    fn translated<T>(
        &mut self,
        text: &str,
        place: &Place,
        run: impl FnOnce(&mut Self, &Expr) -> Result<T>,
    ) -> Result<T> {
        limits::guard(|| run(self, &parse_expression(text)?)).map_err(|error| place.locate(error))
    }

    /// Defines the program's views and calls `run`. What is only explained leaves no view behind.
    fn with_program<T>(
        &mut self,
        file: &Word,
        run: impl FnOnce(&mut Self, &Translation) -> Result<T>,
    ) -> Result<T> {
        let (translation, mark) = (self.translation(file)?, self.shell.workspace.dictionary.mark());
        if let Some(explanation) = &mut self.explanation {
            explanation.section("translation", translation.statements());
        }
        for view in &translation.views {
            let name = Word { text: view.name.clone(), span: file.span };
            self.translated(&view.text, &view.place, |runner, body| {
                runner.define(&name, &[], body, &view.text)
            })
            .map_err(|error| error.at(file.span))?;
        }
        let value = run(self, &translation).map_err(|error| error.at(file.span))?;
        let defined = translation.names(Purpose::Named);
        if self.explanation.as_ref().is_some_and(|explanation| !explanation.analyzes) {
            self.shell.workspace.roll_back(mark);
            return Ok(value);
        }
        if !defined.is_empty() {
            self.sink.notice(&format!("defined {}", name_list(&defined)));
        }
        self.shell
            .workspace
            .delete(&translation.names(Purpose::Temporary), &mut |text| self.sink.notice(text))
            .map(|()| value)
    }

    /// `None` where they are only explained.
    fn answers(&mut self, translation: &Translation) -> Result<Option<Vec<Answer>>> {
        let answers =
            translation.shows.iter().map(|show| self.translated(&show.query, &show.place, Self::answer));
        Ok(answers.collect::<Result<Vec<_>>>()?.into_iter().collect())
    }

    fn print_program(&mut self, file: &Word) -> Result<()> {
        let answers = self.with_program(file, Self::answers)?.filter(|_| self.explanation.is_none());
        answers
            .iter()
            .flatten()
            .try_for_each(|answer| self.sink.answer(answer, &self.shell.workspace.dictionary))
    }

    fn export_results(&mut self, file: &Word, to: &Word) -> Result<()> {
        let location = self.script.locate(to);
        let rows = self.with_program(file, |runner, translation| {
            if translation.shows.is_empty() {
                return Err(Error::new(format!(
                    "\"{}\" has no `showGraphlog`, so it has no result",
                    file.text
                )));
            }
            let Some(answers) = runner.answers(translation)? else { return Ok(None) };
            tgl::write_results(&translation.shows, &answers, &location, &runner.shell.workspace.dictionary)?;
            Ok(Some(answers.iter().map(Answer::len).sum::<u64>()))
        })?;
        if let Some(rows) = rows {
            self.report_written(&format!("exported {}", counted(rows, "result")), &location, &[]);
        }
        Ok(())
    }

    /// Calls `run` on the query of the program's one `showGraphlog`.
    pub(super) fn with_only_show<T>(
        &mut self,
        file: &Word,
        run: impl FnOnce(&mut Self, &Expr) -> Result<T>,
    ) -> Result<T> {
        self.with_program(file, |runner, translation| match &translation.shows[..] {
            [show] => runner.translated(&show.query, &show.place, run),
            shows => Err(Error::new(format!(
                "this needs a program with one `showGraphlog`, but \"{}\" has {}",
                file.text,
                shows.len()
            ))),
        })
    }
}

fn is_result_document(to: &Word, clauses: &[Clause]) -> bool {
    clauses.is_empty() && (to.text == "-" || tgl::is_program(&to.text))
}
