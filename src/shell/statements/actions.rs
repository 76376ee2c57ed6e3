//! Carrying out a query graph's action, and saying what it changed.

use super::Runner;
use super::queries::Computed;
use crate::error::{Result, counted, excerpt};
use crate::graph::{Change, Ending, Purpose};
use crate::relation::Schema;
use crate::relation::{IdSet, Relation};
use crate::syntax::print;
use crate::syntax::query::{Action, Query};
use crate::syntax::tree::Expr;
use crate::syntax::tree::Word;
use crate::value::Id;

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
        let mut added = Vec::new();
        for (Change { target, schema, .. }, value) in changes.iter().zip(values.by_ref()) {
            let (before, after) =
                (workspace.entries().get(&target.text).and_then(|entry| entry.pairs()), value.len());
            if let Some(Action::Set(_)) = query.action() {
                let old =
                    if before.is_some() { workspace.relation(&target.text)? } else { Relation::default() };
                let changed = value.diff(&old).lefts().union(old.diff(&value).lefts()).len();
                if changed > 0 || before.is_none() {
                    let schema =
                        schema.clone().or_else(|| workspace.entries().get(&target.text)?.schema.clone());
                    workspace
                        .assign_with_schema(&target.text, value, schema)
                        .map_err(|error| error.at(target.span))?;
                    report.push(format!(
                        "changed {} for {}",
                        print::name(&target.text),
                        counted(changed, "value")
                    ));
                }
                continue;
            }
            // Any other action only adds or only removes, so the same size means the same pairs.
            if before == Some(after) {
                continue;
            }
            let noun = if value.is_set() && (after > 0 || std::ptr::eq(target, &changes[0].target)) {
                "node"
            } else {
                "pair"
            };
            if before.is_some_and(|before| before < after)
                && workspace.entries()[&target.text].schema.is_some()
            {
                added.push((&target.text, value.diff(&workspace.relation(&target.text)?)));
            }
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
        let mut warnings = Vec::new();
        for (name, pairs) in added {
            warnings.extend(self.breach_of_schema(name, &pairs)?);
        }
        let deleted = values.next().filter(|deleted| !deleted.is_empty());
        let holders = deleted.map(|deleted| self.holders(deleted.lefts(), &changes)).transpose()?;
        if self.shell.is_strict {
            warnings.iter().try_for_each(|warning| self.warn(warning))?;
        }
        self.sink.notice(&if report.is_empty() { "nothing changed".into() } else { report.join("; ") });
        holders.iter().flatten().for_each(|notice| self.sink.notice(notice));
        warnings.iter().try_for_each(|warning| self.warn(warning))
    }

    /// `T = graph …` for more than two columns.
    pub(super) fn keep_table(&mut self, table: &Word, expression: &Expr, query: &Query) -> Result<()> {
        let computed = self.compute(&[expression], |lowerer| {
            lowerer.whole_query(query, expression.span(), Purpose::Table)
        })?;
        let Some(relations) = computed.map(Computed::relations) else { return Ok(()) };
        let columns =
            query.wide_columns().into_iter().flatten().map(|column| format!("{}_{column}", table.text));
        let names: Vec<String> = [table.text.clone()].into_iter().chain(columns).collect();
        for (name, pairs) in names.iter().zip(&relations) {
            let schema = (*name != table.text).then(|| Schema::new(table.text.clone(), None, true));
            self.shell
                .workspace
                .assign_with_schema(name, pairs.clone(), schema)
                .map_err(|error| error.at(table.span))?;
        }
        self.sink.notice(&format!(
            "kept {} as {}",
            counted(relations[0].len(), "row"),
            super::name_list(&names)
        ));
        Ok(())
    }

    /// One of `values` that the relation has at an end whose declared class lacks it, and that class.
    fn stray(&mut self, name: &str, pairs: &Relation, values: &IdSet) -> Result<Option<(Id, String)>> {
        let workspace = &mut self.shell.workspace;
        let Some(schema) = workspace.entries()[name].schema.clone() else { return Ok(None) };
        let classes = |end: fn(&Schema) -> Option<String>| schema.all().map(end).collect::<Option<Vec<_>>>();
        for (classes, end) in [
            (classes(|it| Some(it.from.clone())), pairs.lefts()),
            (classes(|it| it.to.clone()), pairs.rights()),
        ] {
            let is_relation =
                |class: &String| workspace.entries().get(class).is_some_and(|it| it.pairs().is_some());
            let Some(classes) = classes.filter(|all| all.iter().all(is_relation)) else { continue };
            let strays = classes.iter().try_fold(end.inter(values), |rest, class| {
                workspace.relation(class).map(|it| rest.diff(it.lefts()))
            })?;
            if let Some(&value) = strays.ids().iter().min_by(|a, b| workspace.dictionary.compare(**a, **b)) {
                return Ok(Some((value, classes.join("` or `"))));
            }
        }
        Ok(None)
    }

    fn breach_of_schema(&mut self, name: &str, added: &Relation) -> Result<Option<String>> {
        Ok(self.stray(name, added, &added.domain())?.map(|(value, class)| {
            let value = print::quoted(&excerpt(&self.shell.workspace.dictionary.text(value)));
            format!("the schema of `{name}` has the class `{class}`, but {value} is not in it; `delete node` goes by the schema")
        }))
    }

    /// Notices of the relations that a deletion has left alone although they hold its values.
    fn holders(&mut self, deleted: &IdSet, changes: &[Change]) -> Result<Vec<String>> {
        let is_changed = |name: &String| changes.iter().any(|change| change.target.text == *name);
        let others = self
            .shell
            .workspace
            .entries()
            .iter()
            .filter(|(name, it)| it.pairs() > Some(0) && !is_changed(name));
        let others: Vec<_> = others.map(|(name, entry)| (name.clone(), entry.schema.is_some())).collect();
        let (mut unruled, mut misruled) = (Vec::new(), Vec::new());
        for (name, has_schema) in others {
            let relation = self.shell.workspace.relation(&name)?;
            if has_schema {
                misruled.extend(self.stray(&name, &relation, deleted)?.map(|_| print::name(&name)));
            } else if [relation.lefts(), relation.rights()]
                .iter()
                .any(|values| !values.inter(deleted).is_empty())
            {
                unruled.push(print::name(&name));
            }
        }
        let notices = [("have no schema", unruled), ("are declared between other classes", misruled)];
        let notice = |(why, names): (&str, Vec<String>)| {
            (!names.is_empty())
                .then(|| format!("these {why}, and still hold deleted values: {}", names.join(", ")))
        };
        Ok(notices.into_iter().filter_map(notice).collect())
    }
}
