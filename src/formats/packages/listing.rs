//! The packages that a reader has found, and the relations that they make.

use foldhash::HashSet;

use super::Outcome;
use crate::error::{counted, excerpt};
use crate::formats::{Imported, ImportedRelation};
use crate::limits::{self, MAX_VALUE_BYTES};
use crate::relation::Relation;
use crate::value::{Dictionary, Id};

/// The position of a package in its listing.
pub type Entry = usize;

struct Package {
    /// `name@version`, or the name alone.
    value: String,
    name_length: usize,
}

#[derive(Default)]
pub struct Listing {
    packages: Vec<Package>,
    links: Vec<(Entry, Entry)>,
    /// Dependencies on what the file does not list.
    unlisted: Vec<String>,
    pub notes: Vec<String>,
}

impl Listing {
    pub fn add(&mut self, name: &str, version: Option<&str>) -> Outcome<Entry> {
        limits::check();
        let value = version.map_or_else(|| name.to_owned(), |version| format!("{name}@{version}"));
        if value.len() > MAX_VALUE_BYTES {
            return Err(limits::too_long(value.len()).to_string());
        }
        self.packages.push(Package { value, name_length: name.len() });
        Ok(self.packages.len() - 1)
    }

    pub fn quoted(&self, entry: Entry) -> String {
        format!("{:?}", excerpt(&self.packages[entry].value))
    }

    /// `wanted` is how the file refers to `to`.
    pub fn link(&mut self, from: Entry, to: Option<Entry>, wanted: &str) {
        limits::check();
        match to {
            Some(to) => self.links.push((from, to)),
            None => self.leave_out(wanted),
        }
    }

    pub fn leave_out(&mut self, unlisted: &str) {
        self.unlisted.push(excerpt(unlisted));
    }

    pub fn finish(mut self, target: Option<&str>, dictionary: &mut Dictionary) -> Imported {
        let (mut names, mut versions, mut values) = (Vec::new(), Vec::new(), Vec::<Id>::new());
        let (mut seen, mut repeats) = (HashSet::default(), Vec::new());
        for (entry, Package { value, name_length }) in self.packages.iter().enumerate() {
            let id = dictionary.atom(value);
            values.push(id);
            names.push((id, dictionary.atom(&value[..*name_length])));
            versions.extend(value.get(name_length + 1..).map(|version| (id, dictionary.atom(version))));
            repeats.extend((!seen.insert(id)).then_some(entry));
        }
        if let Some(&first) = repeats.first() {
            let (count, example) = (counted(repeats.len(), "package"), self.quoted(first));
            self.notes
                .push(format!("copies with one name and version are one value: {count}, such as {example}"));
        }
        if let Some(first) = self.unlisted.first() {
            let count = counted(self.unlisted.len(), "link");
            self.notes.push(format!("left out {count} to what is no package of the file, such as {first:?}"));
        }
        // One copy that needs another is no cycle.
        let links = self.links.iter().filter(|(from, to)| from == to || values[*from] != values[*to]);
        let edges = target.unwrap_or("depends");
        let mut all = vec![(edges.to_owned(), links.map(|&(from, to)| (values[from], values[to])).collect())];
        for (name, pairs) in [("name", names), ("version", versions)] {
            let free = if name == edges { format!("{name}_2") } else { name.to_owned() };
            all.push((free, pairs));
        }
        let relation =
            |(name, pairs)| ImportedRelation { name, pairs: Some(Relation::from_pairs(pairs)), schema: None };
        Imported { relations: all.into_iter().map(relation).collect(), notes: self.notes, ends: None }
    }
}
