//! Finding values by how they start, for completion.

use super::Workspace;
use crate::error::Result;
use crate::value::{Atom, Id, Value, partition_point};

/// Of the ids whose order is no help, only so many are read.
const MOST_SCANNED: usize = 500_000;

impl Workspace {
    /// Up to `most` atoms that some relation holds.
    pub fn values_starting_with(&mut self, prefix: &str, most: usize) -> Result<Vec<String>> {
        let dictionary = &self.dictionary;
        let text =
            |id: Id| if let Value::Atom(Atom::Text(text)) = dictionary.get(id) { Some(text) } else { None };
        let starts = |id: &Id| matches!(dictionary.get(*id), Value::Atom(atom) if atom.with_text(|text| text.starts_with(prefix)));
        let (mut found, mut unordered, mut end) = (Vec::new(), Vec::new(), 0);
        for run in dictionary.runs() {
            let texts = dictionary.numbers_in(run).end;
            let first = partition_point(texts as usize..run.end as usize, |id| {
                text(id as Id).is_some_and(|it| it < prefix)
            });
            found.extend((first as Id..run.end).take_while(starts).take(most));
            unordered.push(end..if prefix.starts_with(char::is_alphabetic) { run.start } else { texts });
            end = run.end;
        }
        let others = (end..dictionary.len() as Id).chain(unordered.into_iter().flatten());
        found.extend(others.take(MOST_SCANNED).filter(starts).take(most));
        let names: Vec<String> = self
            .entries
            .iter()
            .filter(|(_, it)| it.pairs() > Some(0))
            .map(|(name, _)| name.clone())
            .collect();
        let mut held = Vec::new();
        for id in found {
            if held.len() < most
                && names
                    .iter()
                    .try_fold(false, |has, name| Ok::<_, crate::Error>(has || self.has_value(name, id)?))?
            {
                held.push(self.dictionary.text(id).into_owned());
            }
        }
        Ok(held)
    }
}
