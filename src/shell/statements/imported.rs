//! What an import has read, on its way into the workspace.

use super::names::name_list;
use crate::error::{Result, counted};
use crate::formats::{Imported, ImportedRelation};
use crate::relation::Relation;
use crate::shell::{Shell, Sink};
use crate::syntax::print;
use crate::value::Value;

/// How many of the relations that an import makes are named in its notice.
const RELATIONS_SHOWN: usize = 40;

impl Shell {
    /// Puts what was read into the workspace, in place of relations of the same names or, with `adds`, into them.
    pub fn take_in(&mut self, imported: Imported, adds: bool, sink: &mut dyn Sink) -> Result<()> {
        let emptied = if adds { Vec::new() } else { self.empty_stale_rows(&imported.relations)? };
        let (mut made, mut replaced) = (Vec::new(), Vec::new());
        for relation in imported.relations {
            let had_pairs =
                self.workspace.entries().get(&relation.name).is_some_and(|old| old.pairs() > Some(0));
            if had_pairs && !adds && relation.pairs.is_some() {
                replaced.push(relation.name.clone());
            }
            made.push(self.take_relation(relation, adds)?);
        }
        if made.len() > RELATIONS_SHOWN {
            let more = made.drain(RELATIONS_SHOWN..).count();
            made.push(format!("and {more} more, which `show_dict` lists"));
        }
        sink.notice(&format!(
            "imported {}",
            if made.is_empty() { "nothing".into() } else { made.join(", ") }
        ));
        let replaced = (!replaced.is_empty())
            .then(|| format!("this replaced {} in the workspace", name_list(&replaced)));
        imported
            .notes
            .iter()
            .chain(&replaced)
            .chain(&emptied)
            .for_each(|note| sink.notice(&format!("  {note}")));
        Ok(())
    }

    /// The edge rows of an earlier import would lend their attributes to the new pairs. Returns what to say of it.
    fn empty_stale_rows(&mut self, relations: &[ImportedRelation]) -> Result<Vec<String>> {
        let (workspace, mut notes) = (&mut self.workspace, Vec::new());
        for new in relations.iter().filter(|it| it.pairs.is_some()) {
            let ends = ["from", "to"].map(|end| format!("{}_{end}", new.name));
            let is_stale = |end: &String| {
                workspace.entries().get(end).is_some_and(|it| it.schema.is_none() && it.pairs() > Some(0))
                    && relations.iter().all(|it| it.name != *end)
            };
            if ends.iter().all(is_stale) && workspace.entries().contains_key(&new.name) {
                let row = workspace.relation(&ends[0])?.lefts().ids()[0];
                if matches!(workspace.dictionary.get(row), Value::Fresh(_)) {
                    ends.iter().try_for_each(|end| workspace.assign(end, Relation::default()))?;
                    notes.push(format!(
                        "this emptied {}, the rows of the edges that it replaced",
                        name_list(&ends)
                    ));
                }
            }
        }
        Ok(notes)
    }

    /// Returns the relation's part of the notice.
    fn take_relation(&mut self, relation: ImportedRelation, adds: bool) -> Result<String> {
        let (ImportedRelation { name, pairs, schema }, workspace) = (relation, &mut self.workspace);
        let old_schema = workspace.entries().get(&name).map(|old| old.schema.clone());
        let (existed, old_schema) = (old_schema.is_some(), old_schema.flatten());
        let schema = schema.or_else(|| old_schema.clone());
        let mut size = pairs.as_ref().map_or("declared".into(), |pairs| counted(pairs.len(), "pair"));
        match pairs {
            Some(pairs) if existed && adds && schema == old_schema => workspace.append(&name, &pairs)?,
            pairs => {
                let keeps_old = existed && (adds || pairs.is_none());
                let mut pairs = pairs.unwrap_or_default();
                if keeps_old {
                    pairs = workspace.relation(&name)?.union(&pairs);
                }
                workspace.assign_with_schema(&name, pairs, schema)?;
            }
        }
        workspace.mark_as_input(&name);
        if adds && existed {
            size += &format!(", now {}", workspace.entry(&name)?.pairs().unwrap_or(0));
        }
        Ok(format!("{} ({size})", print::name(&name)))
    }
}
