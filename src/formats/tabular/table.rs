//! A table as a class and a functional relation for each attribute.

use rayon::prelude::*;

use super::atoms::Code;
use super::plan::Columns;
use super::translation::Translation;
use super::{Place, Source, listed, names};
use crate::error::{Error, Result, counted};
use crate::formats::ImportedRelation;
use crate::limits;
use crate::relation::{IdSet, Relation, Schema, kept_where};
use crate::value::{Dictionary, Id, UNBOUND, Value};

/// A column with a value in fewer than one in this many rows is sorted, and not laid out beside all keys.
const SPARSE: usize = 16;

/// The rows of a table that one thread has read, in the order of the file.
#[derive(Default)]
pub struct TableRows {
    pub len: u32,
    /// The place of each row that does not follow on the line after the row before.
    jumps: Vec<(u32, Place)>,
    /// The cells of each row's key, row after row.
    pub keys: Vec<Code>,
    pub attributes: Vec<Cells>,
}

/// The cells of one column that hold a value.
#[derive(Clone, Default)]
pub struct Cells {
    codes: Vec<Code>,
    /// The row of each that comes after the first empty cell.
    later_rows: Vec<u32>,
}

impl Cells {
    #[inline]
    pub fn push(&mut self, row: u32, code: Code) {
        if row as usize != self.codes.len() {
            self.later_rows.push(row);
        }
        self.codes.push(code);
    }

    fn iter(&self) -> impl Iterator<Item = (u32, Code)> {
        let unbroken = (self.codes.len() - self.later_rows.len()) as u32;
        (0..unbroken).chain(self.later_rows.iter().copied()).zip(self.codes.iter().copied())
    }
}

impl TableRows {
    /// Starts a row and gives its number, unless there are too many.
    #[inline]
    pub fn start_row(&mut self, place: Place) -> Option<u32> {
        if self.jumps.last().is_none_or(|&jump| after(jump, self.len) != place) {
            self.jumps.push((self.len, place));
        }
        self.len = self.len.checked_add(1)?;
        Some(self.len - 1)
    }

    fn place(&self, row: u32) -> Place {
        after(self.jumps[self.jumps.partition_point(|jump| jump.0 <= row) - 1], row)
    }
}

#[inline]
fn after((first, place): (u32, Place), row: u32) -> Place {
    Place { line: place.line + u64::from(row - first), ..place }
}

pub struct Table<'a> {
    pub class: &'a str,
    pub key: &'a [usize],
    pub attributes: &'a [(usize, Option<String>)],
    pub columns: &'a Columns,
    pub source: Source<'a>,
}

/// From the keys to the values of one column.
pub struct Function {
    pub column: usize,
    pub name: String,
    pub values: Relation,
}

impl Table<'_> {
    pub fn relations(
        &self,
        all: Vec<TableRows>,
        ids: &Translation,
        dictionary: &mut Dictionary,
        notes: &mut Vec<String>,
    ) -> Result<Vec<ImportedRelation>> {
        let (members, functions) = self.functions(all, ids, dictionary, notes)?;
        let attribute = |Function { name, values, .. }| ImportedRelation {
            name: format!("{}_{name}", self.class),
            pairs: Some(values),
            schema: Some(Schema::new(self.class.into(), None, true)),
        };
        let class = ImportedRelation {
            name: self.class.into(),
            pairs: Some(Relation::identity(&members)),
            schema: None,
        };
        Ok([class].into_iter().chain(functions.into_iter().map(attribute)).collect())
    }

    /// With the keys.
    pub fn functions(
        &self,
        mut all: Vec<TableRows>,
        ids: &Translation,
        dictionary: &mut Dictionary,
        notes: &mut Vec<String>,
    ) -> Result<(IdSet, Vec<Function>)> {
        let keys = self.keys(&mut all, ids, dictionary);
        let members =
            keys.iter().fold(IdSet::default(), |members, keys| members.union(&IdSet::of_cells(keys)));
        let repeated = keys.iter().map(Vec::len).sum::<usize>() - members.len();
        let (mut column_of_name, mut columns) = (foldhash::HashMap::default(), Vec::new());
        for (attribute, (column, spelling)) in self.attributes.iter().enumerate() {
            limits::check();
            let is_empty = all.iter().all(|rows| rows.attributes[attribute].codes.is_empty());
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
            columns.push((
                *column,
                name,
                all.iter_mut().map(|rows| std::mem::take(&mut rows.attributes[attribute])).collect(),
            ));
        }
        if repeated > 0 {
            notes.push(format!("{} repeated an earlier key, without conflict", counted(repeated, "row")));
        }
        let build = |(column, name, cells): (usize, String, Vec<Cells>)| Function {
            column,
            name,
            values: function(&cells, &keys, &members, ids),
        };
        let functions = columns.into_par_iter().map(build).collect();
        Ok((members, with_unmarked_names(functions)))
    }

    /// The key of each row of each collector. Oids are made in the order of the file, whoever read the row.
    fn keys(&self, all: &mut [TableRows], ids: &Translation, dictionary: &mut Dictionary) -> Vec<Vec<Id>> {
        let cells_of = |(owner, rows): (usize, &mut TableRows)| {
            std::mem::take(&mut rows.keys).into_iter().map(|code| ids.id(owner, code)).collect::<Vec<Id>>()
        };
        let cells: Vec<_> = all.par_iter_mut().enumerate().map(cells_of).collect();
        if self.key.len() == 1 {
            return cells;
        }
        let mut stretches = Vec::new();
        for (owner, rows) in all.iter().enumerate() {
            let ends = rows.jumps.iter().skip(1).map(|jump| jump.0).chain([rows.len]);
            stretches
                .extend(rows.jumps.iter().zip(ends).map(|(&(first, place), end)| (place, owner, first, end)));
        }
        stretches.sort_unstable();
        let rows = if self.key.is_empty() { all.iter().map(|rows| rows.len as usize).sum() } else { 0 };
        let (mut keys, mut fresh) = (vec![Vec::new(); all.len()], dictionary.several_fresh(rows).into_iter());
        for (owner, row) in
            stretches.into_iter().flat_map(|(_, owner, first, end)| (first..end).map(move |it| (owner, it)))
        {
            let nest = |left, right| dictionary.intern(Value::Pair { name: None, left, right });
            let key =
                cells[owner][row as usize * self.key.len()..][..self.key.len()].iter().copied().reduce(nest);
            keys[owner].extend(key.or_else(|| fresh.next()));
        }
        keys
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
            let described = |(row, code)| (keys[owner][row as usize], rows.place(row), ids.id(owner, code));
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

/// A column such as `code:string` is there as `code` too, unless another has a claim to that name.
fn with_unmarked_names(functions: Vec<Function>) -> Vec<Function> {
    let mut claims = foldhash::HashMap::<String, usize>::default();
    functions.iter().for_each(|it| *claims.entry(names::unmarked(&it.name).into()).or_default() += 1);
    let both = |marked: Function| {
        let name = names::unmarked(&marked.name);
        let is_free = name != marked.name && claims[name] == 1;
        let plain = is_free.then(|| Function { name: name.into(), values: marked.values.clone(), ..marked });
        plain.into_iter().chain([marked])
    };
    functions.into_iter().flat_map(both).collect()
}

/// One column, from each collector's cells and keys.
fn function(cells: &[Cells], keys: &[Vec<Id>], members: &IdSet, ids: &Translation) -> Relation {
    let pairs = cells.iter().enumerate().flat_map(|(owner, cells)| {
        cells.iter().map(move |(row, code)| (keys[owner][row as usize], ids.id(owner, code)))
    });
    if cells.iter().map(|cells| cells.codes.len()).sum::<usize>() * SPARSE < members.len() {
        return Relation::from_pairs(pairs.collect());
    }
    limits::reserve(size_of_val(members.ids()));
    let mut values = vec![UNBOUND; members.len()];
    pairs.for_each(|(key, value)| values[members.position(key).expect("every key is a member")] = value);
    if !values.contains(&UNBOUND) {
        return Relation::of_function(members.clone(), values);
    }
    let [keys, values] = [members.ids(), &values].map(|all| kept_where(all, |row| values[row] != UNBOUND));
    Relation::of_function(IdSet::from_sorted(keys), values)
}
