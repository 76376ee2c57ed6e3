//! `why`: a shortest or a cheapest chain of steps between two values.

use super::Runner;
use crate::error::{Result, excerpt};
use crate::paths::cheapest_chain;
use crate::relation::{Answer, AnswerBody, Table};
use crate::syntax::print::quoted;
use crate::syntax::tree::Why;

impl Runner<'_, '_> {
    pub(super) fn why(&mut self, why: &Why) -> Result<()> {
        let Some(table) = self.chain(why)? else { return Ok(()) };
        let header = ["from", "step", "to", "cost"][..table.width].iter().map(|&name| name.into()).collect();
        self.sink.answer(&Answer { header, body: AnswerBody::Rows(table) }, &self.shell.workspace.dictionary)
    }

    /// `None` where it is only explained.
    pub(super) fn chain(&mut self, why: &Why) -> Result<Option<Table>> {
        let mut moves = None;
        let computed = self
            .compute(&[&why.path], |lowerer| lowerer.why(why).map(|(root, it)| (moves = Some(it), root).1))?;
        let (Some(computed), Some(moves), None) = (computed, moves, &self.explanation) else {
            return Ok(None);
        };
        let (leaves, dictionary) = (computed.relations(), &mut self.shell.workspace.dictionary);
        let [from, to] = [0, 1].map(|end| leaves[end].lefts().ids()[0]);
        let chain = cheapest_chain(&moves, &leaves, [from, to], dictionary);

        let pair = [from, to].map(|id| quoted(&excerpt(&dictionary.text(id)))).join(",");
        let (width, mut cells) = (3 + usize::from(why.by.is_some()), Vec::new());
        for (from, step, to, cost) in chain.iter().flatten() {
            cells.extend([*from, dictionary.atom(step), *to]);
            cells.extend(why.by.is_some().then(|| dictionary.number(cost)));
        }
        match &chain {
            None => {
                let path = excerpt(&why.path.to_string());
                self.sink.notice(&format!("there is no chain: ({pair}) is not in {path}"));
                let names: Vec<String> =
                    why.path.descendants().filter_map(|it| it.as_name().map(Into::into)).collect();
                let is_relation = |name: &String| {
                    self.shell.workspace.entries().get(name).is_some_and(|it| it.pairs().is_some())
                };
                if !names.is_empty() && names.iter().all(is_relation) {
                    let ends = [from, to].map(|end| (end, names.iter().map(|name| &**name).collect()));
                    self.absent_constants(ends.into())?.iter().try_for_each(|warning| self.warn(warning))?;
                }
            }
            Some(chain) if chain.is_empty() => self.sink.notice(&format!("({pair}) takes zero steps")),
            Some(_) => {}
        }
        Ok(Some(Table { width, cells }))
    }
}
