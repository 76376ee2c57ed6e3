//! Statements about names: making, defining, declaring, storing, removing and listing them.

use std::collections::BTreeSet;

use super::Runner;
use crate::error::{Error, Result, counted};
use crate::plan::Lowerer;
use crate::relation::{Answer, AnswerBody, Relation, Schema, Table};
use crate::shell::Output;
use crate::syntax::operators::Operator;
use crate::syntax::tree::{Expr, ExprKind, Signature, Word};
use crate::syntax::{View, commands, print};
use crate::value::UNBOUND;
use crate::workspace::State;

/// How many names a notice lists.
const NAMES_SHOWN: usize = 12;

pub fn name_list(names: &[String]) -> String {
    let shown = names.iter().take(NAMES_SHOWN).map(|name| print::name(name)).collect::<Vec<_>>().join(", ");
    if names.len() > NAMES_SHOWN { format!("{shown} and {} more", names.len() - NAMES_SHOWN) } else { shown }
}

impl Runner<'_, '_> {
    fn typed_pairs(&mut self) -> Result<Relation> {
        let (dictionary, mut pairs) = (&mut self.shell.workspace.dictionary, Vec::new());
        self.sink.working(false);
        self.script
            .read_pairs(|[left, right]| pairs.push((dictionary.atom(&left), dictionary.atom(&right))))?;
        Ok(Relation::from_pairs(pairs))
    }

    pub(super) fn create(&mut self, name: &Word) -> Result<()> {
        if self.shell.workspace.entries().contains_key(&name.text) {
            let help =
                format!("add to it with append({0}), or remove it with delete({0})", print::name(&name.text));
            return Err(Error::new(format!("`{}` already exists", name.text)).with_help(help).at(name.span));
        }
        let pairs = self.typed_pairs()?;
        self.shell.workspace.assign(&name.text, pairs)?;
        self.shell.workspace.mark_as_input(&name.text);
        Ok(())
    }

    pub(super) fn append(&mut self, name: &Word, pairs: Option<&Expr>) -> Result<()> {
        let at_name = |error: Error| error.at(name.span);
        self.shell.workspace.entry(&name.text).map_err(at_name)?;
        let added = match pairs {
            Some(expression) => self.relations(&[expression])?.and_then(|mut added| added.pop()),
            None => {
                self.shell.workspace.refuse_view(&name.text).map_err(at_name)?;
                self.shell.workspace.mark_as_input(&name.text);
                Some(self.typed_pairs()?)
            }
        };
        let (Some(added), workspace) = (added, &mut self.shell.workspace) else { return Ok(()) };
        workspace.append(&name.text, &added).map_err(at_name)
    }

    /// The names without repeats, all of which must be in the workspace.
    fn known(&self, names: &[Word]) -> Result<Vec<String>> {
        let check = |name: &Word| {
            self.shell.workspace.entry(&name.text).map(|_| name.text.clone()).map_err(|it| it.at(name.span))
        };
        Ok(names.iter().map(check).collect::<Result<BTreeSet<_>>>()?.into_iter().collect())
    }

    pub(super) fn load(&mut self, names: &[Word]) -> Result<()> {
        if names.is_empty() {
            let dropped = self.shell.workspace.changed();
            self.shell.workspace.reload_all(&mut |text| self.sink.notice(text))?;
            if !dropped.is_empty() {
                self.sink.notice(&format!("dropped the changes to {}", name_list(&dropped)));
            }
            return Ok(());
        }
        let texts: Vec<&str> = names.iter().map(|name| &*name.text).collect();
        let loaded = self.shell.workspace.reload(&texts, &mut |text| self.sink.notice(text));
        loaded.map_err(|(position, error)| error.at(names[position].span))
    }

    pub(super) fn store(&mut self, names: &[Word]) -> Result<()> {
        let names = if names.is_empty() { self.shell.workspace.changed() } else { self.known(names)? };
        self.shell.workspace.save(&names, &mut |text| self.sink.notice(text))?;
        let workspace = &self.shell.workspace;
        let (mut pairs, mut views, mut missing) = (None, 0, BTreeSet::new());
        for entry in names.iter().map(|name| &workspace.entries()[name]) {
            match entry.view() {
                Some(view) => {
                    views += 1;
                    missing.extend(view.names());
                }
                None => *pairs.get_or_insert(0) += entry.pairs().unwrap_or(0),
            }
        }
        let sizes = [pairs.map(|pairs| counted(pairs, "pair")), (views > 0).then(|| counted(views, "view"))];
        let sizes = sizes.into_iter().flatten().collect::<Vec<_>>().join(", ");
        self.sink.notice(&match &names[..] {
            [] => "nothing has changed since it was stored".into(),
            _ if workspace.store().is_temporary() => format!(
                "kept {} ({sizes}) until this shell ends: the database is temporary, since no folder was named",
                name_list(&names)
            ),
            _ => format!("stored {} ({sizes})", name_list(&names)),
        });
        missing.retain(|name| {
            workspace.entries().contains_key(name) && !workspace.store().catalog().contains_key(name)
        });
        if !missing.is_empty() {
            self.sink.notice(&format!(
                "  named in a view, but not stored: {}",
                name_list(&Vec::from_iter(missing))
            ));
        }
        Ok(())
    }

    pub(super) fn delete(&mut self, names: &[Word]) -> Result<()> {
        let names = self.known(names)?;
        self.shell.workspace.delete(&names, &mut |text| self.sink.notice(text))
    }

    pub(super) fn define(&mut self, name: &Word, parameters: &[Word], body: &Expr, text: &str) -> Result<()> {
        let is_taken = Operator::named(&name.text).is_some_and(Operator::is_core)
            // A function could be called `prove` before there was such a command.
            || commands().any(|it| it == name.text && it != "prove");
        if is_taken && !parameters.is_empty() {
            return Err(Error::new(format!("`{}` is built in, so a function needs another name", name.text))
                .at(name.span));
        }
        let mut names: Vec<String> = Vec::new();
        for parameter in parameters {
            if names.contains(&parameter.text) {
                return Err(
                    Error::new(format!("two parameters are called `{}`", parameter.text)).at(parameter.span)
                );
            }
            names.push(parameter.text.clone());
        }
        let workspace = &mut self.shell.workspace;
        workspace
            .define(&name.text, View::new(names.clone(), text.into()))
            .map_err(|error| error.at(name.span))?;
        let mut lowerer = Lowerer::new(workspace, []);
        let (undefined, mut warnings) = (lowerer.check_view(&name.text, &names, body)?, lowerer.warnings);
        for missing in undefined {
            let hint = Error::new("")
                .suggesting(&missing, workspace.entries().keys().filter(|it| **it != name.text));
            warnings.push(format!(
                "`{missing}` is not defined yet{}",
                hint.help().map(|it| format!("; {it}")).unwrap_or_default()
            ));
        }
        let columns = if let ExprKind::Graph(query) = body.kind() { query.wide_columns() } else { None }
            .unwrap_or_default();
        // A column's view goes by its position, so one that is left over would show another column's cells.
        let starts = [',', '('].map(|next| format!("cell({}{next}", print::name(&name.text)));
        let is_stale = |(own, entry): &(&String, &crate::workspace::Entry)| {
            let column = own.strip_prefix(&format!("{}_", name.text));
            column.is_some_and(|column| !columns.iter().any(|it| it == column))
                && entry.view().is_some_and(|view| starts.iter().any(|start| view.text.starts_with(start)))
        };
        for stale in Vec::from_iter(workspace.entries().iter().filter(is_stale).map(|it| it.0.clone())) {
            workspace.define(&stale, View::new(names.clone(), "{}".into()))?;
            self.sink
                .notice(&format!("`{stale}` is no column of `{}` any more, and is now empty", name.text));
        }
        for (position, column) in columns.iter().enumerate() {
            let arguments = if names.is_empty() { String::new() } else { format!("({})", name_list(&names)) };
            let text =
                format!("cell({}{arguments}, {}, {})", print::name(&name.text), position + 1, columns.len());
            workspace
                .define(&format!("{}_{column}", name.text), View::new(names.clone(), text))
                .map_err(|error| error.at(name.span))?;
        }
        warnings.iter().try_for_each(|warning| self.warn(warning))
    }

    pub(super) fn declare(&mut self, edge: &Word, signatures: &[Signature]) -> Result<()> {
        let (workspace, mut created) = (&mut self.shell.workspace, Vec::new());
        for name in
            [edge].into_iter().chain(signatures.iter().flat_map(|it| [&it.from].into_iter().chain(&it.to)))
        {
            if !workspace.entries().contains_key(&name.text) {
                workspace.assign(&name.text, Relation::default())?;
                created.push(name.text.clone());
            }
        }
        let own = |it: &Signature| {
            Schema::new(it.from.text.clone(), it.to.as_ref().map(|to| to.text.clone()), it.functional)
        };
        let schema = signatures.iter().map(own).reduce(Schema::with).expect("the grammar asks for one");
        let earlier = workspace.entries()[&edge.text].schema.clone();
        workspace.declare(&edge.text, schema.clone()).map_err(|error| error.at(edge.span))?;
        if let Some(earlier) =
            earlier.filter(|old| old.all().any(|old| schema.all().all(|new| new.from != old.from)))
        {
            let both = signatures.iter().map(own).fold(earlier, Schema::with).declaration(&edge.text);
            self.sink.notice(&format!("this replaced the earlier declaration; to keep both: {both}"));
        }
        if !created.is_empty() {
            self.sink.notice(&format!("created, with no pairs yet: {}", name_list(&created)));
        }
        Ok(())
    }

    pub(super) fn schemas(&self) -> Vec<(String, Schema)> {
        let entries = self.shell.workspace.entries().iter();
        entries.filter_map(|(name, entry)| Some((name.clone(), entry.schema.clone()?))).collect()
    }

    pub(super) fn show_schema(&mut self) -> Result<()> {
        let lines: Vec<String> =
            self.schemas().iter().map(|(name, schema)| schema.declaration(name)).collect();
        if lines.is_empty() {
            self.sink.notice("no schema is declared; see `help schema`");
            return Ok(());
        }
        self.sink.output(Output::Text(lines.join("\n")))
    }

    pub(super) fn show_dictionary(&mut self) -> Result<()> {
        let workspace = &mut self.shell.workspace;
        let entries = workspace.entries().iter().map(|(name, entry)| {
            let (kind, state) = (
                entry.pairs().map_or("view", |_| "relation"),
                if entry.state == State::Stored { "stored" } else { "changed" },
            );
            [
                Some(name.clone()),
                Some(kind.into()),
                entry.pairs().map(|pairs| pairs.to_string()),
                Some(state.into()),
            ]
        });
        let variables = workspace
            .variables()
            .keys()
            .map(|name| [Some(name.clone()), Some("variable".into()), None, None]);
        let texts: Vec<Option<String>> = entries.chain(variables).flatten().collect();
        let cells = texts
            .iter()
            .map(|text| text.as_ref().map_or(UNBOUND, |text| workspace.dictionary.atom(text)))
            .collect();
        let header = ["name", "kind", "pairs", "state"].map(String::from).into();
        self.sink.answer(
            &Answer { header, body: AnswerBody::Rows(Table { width: 4, cells }) },
            &workspace.dictionary,
        )
    }
}
