//! A table as a class and a functional relation for each attribute.

use rayon::slice::ParallelSliceMut;

use super::atoms::Translation;
use super::collector::TableRows;
use super::plan::Columns;
use super::{Source, listed};
use crate::error::{Error, Result, counted};
use crate::formats::ImportedRelation;
use crate::limits;
use crate::relation::{IdSet, Relation, Schema};
use crate::value::{Dictionary, Id, Value};

pub struct Table<'a> {
    pub class: &'a str,
    pub key: &'a [usize],
    pub attributes: &'a [(usize, Option<String>)],
    pub columns: &'a Columns,
    pub source: Source<'a>,
}

impl Table<'_> {
    pub fn relations(
        &self,
        mut all: Vec<TableRows>,
        ids: &Translation,
        dictionary: &mut Dictionary,
        notes: &mut Vec<String>,
    ) -> Result<Vec<ImportedRelation>> {
        let keys = self.keys(&all, ids, dictionary);
        let members: IdSet = keys.iter().flatten().copied().collect();
        let repeated = keys.iter().map(Vec::len).sum::<usize>() - members.len();
        let pairs = Some(Relation::identity(&members));
        let mut relations = vec![ImportedRelation { name: self.class.into(), pairs, schema: None }];
        let mut column_of_name = foldhash::HashMap::default();
        for (attribute, (column, spelling)) in self.attributes.iter().enumerate() {
            limits::check();
            let is_empty = all.iter().all(|rows| rows.attributes[attribute].is_empty());
            if is_empty && self.columns.tops[*column].is_empty() {
                continue;
            }
            let name = spelling.clone().unwrap_or_else(|| self.columns.name(*column));
            if let Some(other) = column_of_name.insert(name.clone(), column) {
                let (numbers, name) = (format!("{} and {}", other + 1, column + 1), listed([name]));
                let message = format!("columns {numbers} of \"{}\" are both called {name}", self.source.name);
                return Err(Error::new(message).with_help("rename one, or pick the others with `columns`"));
            }
            if repeated > 0 {
                self.check_agreement(attribute, &all, &keys, ids, dictionary)?;
            }
            let part = |(owner, rows): (usize, &mut TableRows)| {
                let cells = std::mem::take(&mut rows.attributes[attribute]).into_iter();
                cells.map(|(row, code)| (keys[owner][row as usize], ids.id(owner, code))).collect()
            };
            relations.push(ImportedRelation {
                name: format!("{}_{name}", self.class),
                pairs: Some(Relation::from_parts(all.iter_mut().enumerate().map(part).collect())),
                schema: Some(Schema { from: self.class.into(), to: None, functional: true }),
            });
        }
        if repeated > 0 {
            notes.push(format!("{} repeated an earlier key, without conflict", counted(repeated, "row")));
        }
        Ok(relations)
    }

    /// The key of each row of each collector. Oids are made in the order of the file, whoever read the row.
    fn keys(&self, all: &[TableRows], ids: &Translation, dictionary: &mut Dictionary) -> Vec<Vec<Id>> {
        let mut keys: Vec<Vec<Id>> = all.iter().map(|rows| Vec::with_capacity(rows.places.len())).collect();
        // A collector has its rows in order, so the earliest row that is left is the next one of some collector.
        let next_place = |owner: usize, keys: &[Vec<Id>]| all[owner].places.get(keys[owner].len()).copied();
        loop {
            let waiting = (0..all.len()).filter_map(|owner| Some((next_place(owner, &keys)?, owner)));
            let Some((_, owner)) = waiting.min() else { return keys };
            let cells = &all[owner].keys[keys[owner].len() * self.key.len()..][..self.key.len()];
            let nest = |left, right| dictionary.intern(Value::Pair { name: None, left, right });
            let key = cells.iter().map(|&code| ids.id(owner, code)).reduce(nest);
            keys[owner].push(key.unwrap_or_else(|| dictionary.fresh()));
        }
    }

    fn check_agreement(
        &self,
        attribute: usize,
        all: &[TableRows],
        keys: &[Vec<Id>],
        ids: &Translation,
        dictionary: &Dictionary,
    ) -> Result<()> {
        let mut cells = Vec::new();
        for (owner, rows) in all.iter().enumerate() {
            let described =
                |&(row, code)| (keys[owner][row as usize], rows.places[row as usize], ids.id(owner, code));
            cells.extend(rows.attributes[attribute].iter().map(described));
        }
        cells.par_sort_unstable();
        let conflicts = cells.windows(2).filter(|two| two[0].0 == two[1].0 && two[0].2 != two[1].2);
        let Some(&[(key, earlier, old), (_, place, new)]) = conflicts.min_by_key(|two| two[1].1) else {
            return Ok(());
        };
        let [key, old, new] = [key, old, new].map(|id| listed([dictionary.text(id)]));
        let (column, unit) = (listed([self.columns.name(self.attributes[attribute].0)]), self.source.unit);
        let cause =
            format!("the key {key} has {new} in column {column}, but {old} at {unit} {}", earlier.line);
        Err(self
            .source
            .error(place, cause)
            .with_help("a key of more columns, or `key auto`, tells the rows apart"))
    }
}
