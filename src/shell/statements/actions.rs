//! Carrying out a query graph's action, and saying what it changed.

use super::Runner;
use super::queries::Computed;
use crate::error::{Result, counted};
use crate::graph::{Change, Ending, Purpose};
use crate::relation::Relation;
use crate::syntax::print;
use crate::syntax::query::Query;
use crate::syntax::tree::Expr;

impl Runner<'_, '_> {
    pub(super) fn act(&mut self, expression: &Expr, query: &Query) -> Result<()> {
        let computed = self.compute(&[expression], |lowerer| {
            lowerer.whole_query(query, expression.span(), Purpose::Answer)
        })?;
        let Some(mut computed) = computed else { return Ok(()) };
        let Some(Ending::Changes { changes, .. }) = computed.translation.take().map(|it| it.ending) else {
            return Ok(());
        };
        let (workspace, mut values, mut report) =
            (&mut self.shell.workspace, Computed::relations(computed).into_iter(), Vec::new());
        for (Change { target, schema, .. }, value) in changes.iter().zip(values.by_ref()) {
            let (before, after) =
                (workspace.entries().get(&target.text).and_then(|entry| entry.pairs()), value.len());
            // An action only adds or only removes, so the same size means the same pairs.
            if before == Some(after) {
                continue;
            }
            let noun = if value.is_set() && (after > 0 || std::ptr::eq(target, &changes[0].target)) {
                "node"
            } else {
                "pair"
            };
            match before {
                Some(_) => workspace.assign(&target.text, value),
                None => workspace.assign_with_schema(&target.text, value, schema.clone()),
            }
            .map_err(|error| error.at(target.span))?;
            let (name, before) = (print::name(&target.text), before.unwrap_or(0));
            report.push(match after.checked_sub(before) {
                Some(added) => format!("added {} to {name}", counted(added, noun)),
                None => format!("removed {} from {name}", counted(before - after, noun)),
            });
        }
        let holders =
            values.next().map(|deleted| self.holders_without_schema(&deleted, &changes)).transpose()?;
        self.sink.notice(&if report.is_empty() { "nothing changed".into() } else { report.join("; ") });
        if let Some(holders) = holders.filter(|holders| !holders.is_empty()) {
            self.sink.notice(&format!(
                "these have no schema, and still hold deleted values: {}",
                holders.join(", ")
            ));
        }
        Ok(())
    }

    fn holders_without_schema(&mut self, deleted: &Relation, changes: &[Change]) -> Result<Vec<String>> {
        let workspace = &mut self.shell.workspace;
        let is_changed = |name: &String| changes.iter().any(|change| change.target.text == *name);
        let unruled = workspace
            .entries()
            .iter()
            .filter(|(name, it)| it.schema.is_none() && it.pairs() > Some(0) && !is_changed(name));
        let mut holders = Vec::new();
        for name in unruled.filter(|_| !deleted.is_empty()).map(|(name, _)| name.clone()).collect::<Vec<_>>()
        {
            let relation = workspace.relation(&name)?;
            let holds = [relation.lefts(), relation.rights()]
                .iter()
                .any(|values| !values.inter(deleted.lefts()).is_empty());
            holders.extend(holds.then(|| print::name(&name)));
        }
        Ok(holders)
    }
}
