//! `why`: a shortest chain of steps between two values.

use super::Runner;
use super::chain::shortest_chain;
use crate::error::{Result, excerpt};
use crate::relation::{Answer, AnswerBody, Table};
use crate::syntax::print::quoted;
use crate::syntax::tree::Expr;

impl Runner<'_, '_> {
    pub(super) fn why(&mut self, from: &Expr, to: &Expr, path: &Expr) -> Result<()> {
        let mut automaton = None;
        let computed = self.compute(&[path], |lowerer| {
            lowerer.why(from, to, path).map(|(root, it)| (automaton = Some(it), root).1)
        })?;
        let (Some(computed), Some(automaton), None) = (computed, automaton, &self.explanation) else {
            return Ok(());
        };
        let (leaves, dictionary) = (computed.relations(), &mut self.shell.workspace.dictionary);
        let [from, to] = [0, 1].map(|end| leaves[end].lefts().ids()[0]);
        let chain = shortest_chain(&automaton, &leaves, from, to);
        let pair = [from, to].map(|id| quoted(&excerpt(&dictionary.text(id)))).join(",");
        match &chain {
            None => self
                .sink
                .notice(&format!("there is no chain: ({pair}) is not in {}", excerpt(&path.to_string()))),
            Some(chain) if chain.is_empty() => self.sink.notice(&format!("({pair}) takes zero steps")),
            Some(_) => {}
        }
        let cells = chain
            .into_iter()
            .flatten()
            .flat_map(|(from, step, to)| [from, dictionary.atom(step), to])
            .collect();
        let header = ["from", "step", "to"].map(String::from).into();
        self.sink.answer(&Answer { header, body: AnswerBody::Rows(Table { width: 3, cells }) }, dictionary)
    }
}
