//! Running statements for what they print, and then taking them all back.

use super::{Script, Shell, Sink};
use crate::error::{Error, Result};
use crate::limits;
use crate::syntax::tree::Statement;
use crate::workspace::State;

impl Statement {
    /// Whether all that it does is to print, and to change the workspace.
    pub fn can_be_taken_back(&self) -> bool {
        match self {
            Self::Explain { statement, .. } => statement.can_be_taken_back(),
            Self::Export(_, file, _) | Self::Draw(_, file, _) => file.text == "-",
            Self::Evaluate(_) | Self::Scan(_) | Self::Count(_) | Self::Test(_) | Self::Assert(_) => true,
            Self::Prove { .. } | Self::Why(_) | Self::Translate(_) | Self::Define { .. } => true,
            Self::ShowSchema | Self::ShowDictionary | Self::Help(_) => true,
            _ => false,
        }
    }
}

impl Shell {
    /// Returns the relations that the scripts changed for the while.
    pub fn rehearse<'a>(
        &mut self,
        scripts: impl Iterator<Item = Script<'a>>,
        sink: &mut dyn Sink,
    ) -> Result<Vec<String>> {
        let mark = self.workspace.begin();
        let done = scripts.into_iter().try_for_each(|mut script| {
            limits::guard(|| limits::deep(|| self.rehearse_script(&mut script, sink)))
                .map_err(|error| error.in_script(script.name(), script.text()))
        });
        let (mut read, mut changed) = (Vec::new(), Vec::new());
        for name in self.workspace.touched() {
            match self.workspace.entries().get(&name).filter(|entry| entry.pairs().is_some()) {
                Some(entry) if entry.state == State::Stored => read.push(name),
                Some(_) => changed.push(name),
                None => {}
            }
        }
        self.workspace.roll_back(mark);
        done?;
        // What was read from the store went with the rest, and the next rehearsal would read it again.
        _ = self
            .atomically(|shell| read.iter().try_for_each(|name| shell.workspace.relation(name).map(drop)));
        Ok(changed)
    }

    fn rehearse_script(&mut self, script: &mut Script, sink: &mut dyn Sink) -> Result<()> {
        while let Some((statement, span)) = script.next_statement()? {
            if !statement.can_be_taken_back() {
                return Err(Error::new("this statement cannot be tried out, only run").at(span));
            }
            sink.working(true);
            let done = self.execute(&statement, script, sink);
            sink.working(false);
            done.map_err(|error| error.at(span))?;
        }
        Ok(())
    }
}
