//! Importing a share of a file, and exporting to one file or in parts.

use std::collections::BTreeMap;
use std::fs;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::flow::{Flow, Shard};
use super::member::Member;
use super::scratch::Reader;
use crate::error::{Error, Result, counted};
use crate::formats::{self, Content, Imported, Location, Options, Share, ShareReport};
use crate::relation::Schema;
use crate::shell::{self, Sink};
use crate::syntax::print;
use crate::syntax::tree::{Clause, ClauseKind, Expr};
use crate::value::Dictionary;

/// The classes at an edge's ends, and whether it is functional.
type Signature = (String, Option<String>, bool);

/// What one rank has read, without the pairs.
#[derive(Clone, Serialize, Deserialize)]
struct Account {
    report: ShareReport,
    /// Each with whether it has pairs, and its classes.
    relations: Vec<(String, bool, Vec<Signature>)>,
    notes: Vec<String>,
    fresh_oids: u64,
}

impl Member {
    /// `recurring` are the words of a first row that other ranks have met below it.
    fn read_share(
        &mut self,
        from: &Location,
        options: &Options,
        recurring: Vec<String>,
    ) -> Result<(Imported, Dictionary, Vec<Account>)> {
        let share = Arc::new(Share::new(self.team.rank(), self.team.size(), recurring.clone()));
        let mut dictionary = Dictionary::default();
        let mut imported = formats::import(
            from,
            &Options { share: Some(share.clone()), ..options.clone() },
            &mut dictionary,
        )?;
        let report = share.report();
        if !report.is_divided && self.team.rank() > 0 {
            (imported, dictionary) = Default::default();
        }
        let classes = |it: &Schema| (it.from.clone(), it.to.clone(), it.functional);
        let relations = imported.relations.iter();
        let relations = relations.map(|it| {
            (
                it.name.clone(),
                it.pairs.is_some(),
                it.schema.iter().flat_map(Schema::all).map(classes).collect(),
            )
        });
        let own = Account {
            report,
            relations: relations.collect(),
            notes: imported.notes.clone(),
            fresh_oids: dictionary.fresh_oids(),
        };
        let all = self.team.share(own);
        if let Some(rank) = all.iter().position(|it| it.report.extent != all[0].report.extent) {
            return Err(Error::new(format!("\"{}\" is not the same on rank {rank} as on rank 0", from.name))
                .at(from.span));
        }
        formats::check_headers(all.iter().flat_map(|it| &it.report.headers), options)
            .map_err(|error| error.at(from.span))?;
        let met = Vec::from_iter(all.iter().flat_map(|it| it.report.recurring.clone()));
        if recurring.is_empty() && !met.is_empty() {
            self.read_share(from, options, met)
        } else {
            Ok((imported, dictionary, all))
        }
    }

    pub fn import(&mut self, from: &Location, clauses: &[Clause], sink: &mut dyn Sink) -> Result<()> {
        let adds = clauses.iter().any(|clause| matches!(clause.kind, ClauseKind::Into(_)));
        let (imported, dictionary, all) = self.read_share(from, &shell::options(clauses)?, Vec::new())?;
        // Each rank has a stretch of the input, so its new oids follow on those of the ranks before.
        let own = &mut self.shell.workspace.dictionary;
        let fresh_before =
            |rank: usize| own.fresh_oids() + all[..rank].iter().map(|it| it.fresh_oids).sum::<u64>();
        let (mut reader, used) = (Reader::new(&dictionary), fresh_before(all.len()));
        reader.fresh_offset = fresh_before(self.team.rank());
        own.skip_fresh_oids(used);
        let read = imported
            .relations
            .into_iter()
            .filter_map(|it| Some((it.name, Shard::from(reader.pairs(&it.pairs?)))));
        let mut read: BTreeMap<String, Shard> = read.collect();
        drop(reader);
        drop(dictionary);

        let (mut names, mut made) = (Vec::<&str>::new(), Vec::new());
        let relations = || all.iter().flat_map(|it| &it.relations);
        relations().for_each(|it| names.extend((!names.contains(&&*it.0)).then_some(&*it.0)));
        for &name in &names {
            let parts = || relations().filter(|it| it.0 == name);
            let classes = parts().flat_map(|it| it.2.clone());
            let schema =
                classes.map(|(from, to, functional)| Schema::new(from, to, functional)).reduce(Schema::with);
            let (has_pairs, exists) =
                (parts().any(|it| it.1), self.shell.workspace.entries().contains_key(name));
            let new = self.team.collect(&Flow::union([read.remove(name).unwrap_or_default().into()]));
            let size = if has_pairs {
                counted(self.team.count(&new.clone().into()), "pair")
            } else {
                "declared".into()
            };
            let pairs = match exists && (adds || !has_pairs) {
                true => {
                    self.shard(name).map(|old| self.team.collect(&Flow::union([old.into(), new.into()])))?
                }
                false => new,
            };
            if exists && has_pairs && !adds {
                self.empty_stale_rows(name, &names, sink)?;
            }
            let sizes = self.assign(name, pairs, schema)?;
            let total = if adds && exists { format!(", now {}", sizes.pairs) } else { String::new() };
            made.push(format!("{} ({size}{total})", print::name(name)));
        }
        sink.notice(&format!(
            "imported {}",
            if made.is_empty() { "nothing".into() } else { made.join(", ") }
        ));
        report_notes(&all, sink);
        Ok(())
    }

    /// The edge rows of an earlier import would lend their attributes to the new pairs.
    fn empty_stale_rows(&mut self, name: &str, imported: &[&str], sink: &mut dyn Sink) -> Result<()> {
        let ends = ["from", "to"].map(|end| format!("{name}_{end}"));
        let is_stale = |end: &String| {
            let entry = self.shell.workspace.entries().get(end);
            entry.is_some_and(|it| it.schema.is_none() && it.pairs() > Some(0)) && !imported.contains(&&**end)
        };
        if ends.iter().all(is_stale) {
            let has_oids =
                self.shard(&ends[0])?.0.iter().any(|it| matches!(it.0.view(), super::datum::View::Fresh(_)));
            if self.team.sum(has_oids.into()) > 0 {
                ends.iter().try_for_each(|end| self.assign(end, Shard::default(), None).map(drop))?;
                sink.notice(&format!(
                    "emptied {}, the rows of the edges that are replaced",
                    shell::name_list(&ends)
                ));
            }
        }
        Ok(())
    }

    pub fn export(
        &mut self,
        expression: &Expr,
        to: &Location,
        clauses: &[Clause],
        sink: &mut dyn Sink,
    ) -> Result<()> {
        let (options, is_in_parts) = (shell::export_options(clauses)?, to.name.contains('*'));
        let computed = self.find(expression, sink)?;
        let (answer, interner) = self.answer(computed, !is_in_parts);
        let (name, rows) = (expression.as_name(), self.team.sum(answer.len()));
        let schema = name.and_then(|name| self.shell.workspace.entries().get(name)?.schema.clone());
        let content = Content { name: name.map(Into::into), schema, answer };
        let write = |to: &Location| formats::export(&content, to, &options, &interner.dictionary);
        let notes = match is_in_parts {
            true => self.write_part(to, write)?,
            false if self.team.rank() == 0 => write(to)?,
            false => Vec::new(),
        };
        let parts =
            if is_in_parts { format!(" in {}", counted(self.team.size(), "part")) } else { String::new() };
        sink.notice(&format!("exported {} to {}{parts}", counted(rows, "row"), print::quoted(&to.name)));
        let notes = std::collections::BTreeSet::from_iter(self.team.share(notes).concat());
        notes.iter().for_each(|note| sink.notice(&format!("  {note}")));
        Ok(())
    }

    /// Part 0 goes first and comes last, so the parts are whole if it is there.
    fn write_part(
        &mut self,
        to: &Location,
        write: impl FnOnce(&Location) -> Result<Vec<String>>,
    ) -> Result<Vec<String>> {
        let (rank, ranks, pattern) =
            (self.team.rank(), self.team.size(), to.path.clone().unwrap_or_default());
        let own_name = pattern.file_name().unwrap_or_default().to_string_lossy();
        if to.name.matches('*').count() > 1 || !own_name.contains('*') {
            return Err(Error::new("the name of parts has one *, after its last slash").at(to.span));
        }
        let part = |rank: usize| pattern.with_file_name(own_name.replace('*', &rank.to_string()));
        if part(ranks).exists() {
            let message = format!(
                "\"{}\" is there, and would pass for one of these {ranks} parts",
                part(ranks).display()
            );
            return Err(Error::new(message).with_help("remove the earlier parts first").at(to.span));
        }
        let named =
            Location { name: to.name.replace('*', &rank.to_string()), path: Some(part(rank)), span: to.span };
        formats::check_replacing(&named)?;
        let failed = |cause| formats::write_failure(&named, &cause);
        let folder = std::path::Path::new(".").join(pattern.parent().unwrap_or(&pattern));
        let draft = tempfile::Builder::new().prefix(".part-").tempdir_in(&folder).map_err(failed)?;
        let notes = write(&Location { path: Some(draft.path().join("part")), ..named.clone() })?;
        self.team.wait_for_all();
        if rank == 0 && part(0).exists() {
            fs::remove_file(part(0)).map_err(failed)?;
        }
        for is_turn in [rank > 0, rank == 0] {
            self.team.wait_for_all();
            if is_turn {
                fs::rename(draft.path().join("part"), part(rank))
                    .and_then(|()| crate::destination::sync_folder(&folder))
                    .map_err(failed)?;
            }
        }
        Ok(notes)
    }
}

/// A note's counts are of one rank's share, unless all ranks have the same note.
fn report_notes(all: &[Account], sink: &mut dyn Sink) {
    let is_divided = all[0].report.is_divided;
    for (rank, account) in all.iter().enumerate() {
        for note in &account.notes {
            let has_counts = note.starts_with(|it: char| it.is_ascii_digit());
            match !is_divided || !has_counts && all.iter().all(|other| other.notes.contains(note)) {
                true if rank == 0 => sink.notice(&format!("  {note}")),
                true => {}
                false => sink.notice(&format!("  rank {rank}: {note}")),
            }
        }
    }
    if !is_divided && all.len() > 1 {
        sink.notice("  a file of this kind cannot be divided, so it was read whole and then spread");
    }
}
