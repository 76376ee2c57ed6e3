//! What each statement does.

mod actions;
pub mod claims;
mod drawing;
mod explain;
pub mod files;
mod imported;
mod names;
mod proofs;
pub mod queries;
mod tgl;
pub mod warnings;
mod why;

use clap::ValueEnum;
pub use names::name_list;

use super::{Format, Script, Shell, Sink, help};
use crate::error::{Error, Result};
use crate::shell::Output;
use crate::syntax::tree::{OidStrategy, Statement, Word};

/// One statement's surroundings.
struct Runner<'a, 'b> {
    shell: &'a mut Shell,
    script: &'a mut Script<'b>,
    sink: &'a mut dyn Sink,
    explanation: Option<explain::Explanation>,
}

impl Shell {
    pub fn execute(&mut self, statement: &Statement, script: &mut Script, sink: &mut dyn Sink) -> Result<()> {
        let mends = matches!(statement, Statement::Verify | Statement::Dump(_) | Statement::Restore(_));
        let is_harmless = matches!(
            statement,
            Statement::Help(_) | Statement::Quit | Statement::Timer(_) | Statement::Format(_)
        );
        if let Some(damage) = self.workspace.store().damage().filter(|_| !mends && !is_harmless) {
            return Err(damage.clone());
        }
        let writes = match statement {
            Statement::Store(_) | Statement::Compact | Statement::Restore(_) => true,
            Statement::Delete(names) => {
                names.iter().any(|it| self.workspace.store().catalog().contains_key(&it.text))
            }
            _ => false,
        };
        if writes && self.is_read_only {
            return Err(Error::new("the database was opened read-only"));
        }
        let done = Runner { shell: self, script, sink, explanation: None }.run(statement);
        done.map_err(|error| match self.workspace.store().missing_folder() {
            Some(folder)
                if self.workspace.entries().is_empty() && error.message().starts_with("unknown relation") =>
            {
                let message = format!("{error}: there is no database at \"{}\"", folder.display());
                error
                    .reworded(message)
                    .with_help("check the folder's name; a new one is made by the first `store`")
            }
            _ => error,
        })
    }
}

impl Runner<'_, '_> {
    fn run(&mut self, statement: &Statement) -> Result<()> {
        if let Some(done) = self.run_tgl(statement) {
            return done;
        }
        let workspace = &mut self.shell.workspace;
        match statement {
            Statement::Evaluate(expression) => self.evaluate(expression),
            Statement::Scan(expression) => self.print(expression),
            Statement::Count(expression) => self.count(expression),
            Statement::Test(claim) => self.test(claim),
            Statement::Assert(claim) => self.assert(claim),
            Statement::Prove { claim, is_asserted } => self.prove(claim, *is_asserted, false),
            Statement::Why(why) => self.why(why),
            Statement::Explain { analyze, statement } => self.explain(statement, *analyze),
            Statement::Translate(query) => self.translate(query),
            Statement::Create(name) => self.create(name),
            Statement::Append(name, pairs) => self.append(name, pairs.as_ref()),
            Statement::Load(names) => self.load(names),
            Statement::Store(names) => self.store(names),
            Statement::Delete(names) => self.delete(names),
            Statement::DeleteVariable(name) => {
                workspace.value_of(&name.text).map_err(|error| error.at(name.span))?;
                workspace.set_variable(&name.text, None);
                Ok(())
            }
            Statement::Define { name, parameters, body, text } => self.define(name, parameters, body, text),
            Statement::Schema(edge, signatures) => self.declare(edge, signatures),
            Statement::ShowSchema => self.show_schema(),
            Statement::ShowDictionary => self.show_dictionary(),
            Statement::SetStrategy(strategy) => {
                workspace.strategy = *strategy;
                Ok(())
            }
            Statement::ShowStrategy => self.sink.output(Output::Text(match workspace.strategy {
                OidStrategy::Tuple => "tuple sensitive".into(),
                OidStrategy::Relation => "relation sensitive".into(),
            })),
            Statement::Import(file, clauses) => self.import(file, clauses),
            Statement::Export(expression, file, clauses) => self.export(expression, file, clauses),
            Statement::Draw(drawing, file, clauses) => self.draw(drawing, file, clauses),
            Statement::Run(file) => self.shell.run_file(&self.script.locate(file), self.sink),
            Statement::Output(file) => {
                let location = file.as_ref().map(|file| self.script.locate(file));
                self.sink.redirect(location.as_ref().filter(|location| location.path.is_some()))
            }
            Statement::Format(name) => self.set_format(name),
            Statement::Timer(switch) => self.set_timer(switch),
            Statement::Help(topic) => {
                let text = help::text(topic.as_ref().map(|topic| topic.text.trim_matches(['"', '`'])))?;
                self.sink.output(Output::Text(text))
            }
            Statement::Verify => workspace.store().verify().map(|notice| self.sink.notice(&notice)),
            Statement::Compact => {
                workspace.compact(&mut |text| self.sink.notice(text)).map(|notice| self.sink.notice(&notice))
            }
            Statement::Dump(file) => self.dump(file),
            Statement::Restore(file) => self.restore(file),
            Statement::Quit => {
                self.shell.has_quit = true;
                Ok(())
            }
        }
    }

    fn set_format(&mut self, name: &Word) -> Result<()> {
        let unknown = |_| {
            Error::new(format!("unknown format `{}`: choose table, csv, tsv, json or markdown", name.text))
        };
        self.sink
            .set_format(Format::from_str(&name.text, true).map_err(|cause| unknown(cause).at(name.span))?);
        Ok(())
    }

    fn set_timer(&mut self, switch: &Word) -> Result<()> {
        self.shell.shows_time = match &*switch.text {
            "on" => true,
            "off" => false,
            _ => return Err(Error::new("the timer is `on` or `off`").at(switch.span)),
        };
        Ok(())
    }
}
