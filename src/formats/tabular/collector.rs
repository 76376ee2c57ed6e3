//! What one thread keeps of the records that it reads.

use hashbrown::HashMap;

use super::atoms::{Atoms, Code};
use super::plan::{Plan, Shape};
use super::table::TableRows;
use super::{Record, Source, Tally, decimals, listed};
use crate::error::{Error, Result, counted};
use crate::limits::{self, MAX_VALUE_BYTES};

/// So many cells wait at most for the codes of their tickets.
const MOST_WAITING: usize = 2048;

/// Pairs in pieces, so that growing never copies them.
#[derive(Default)]
pub struct Parts {
    full: Vec<Vec<(Code, Code)>>,
    last: Vec<(Code, Code)>,
}

impl Parts {
    const LARGEST: usize = 1 << 20;

    #[inline]
    pub fn push(&mut self, pair: (Code, Code)) {
        if self.last.len() == self.last.capacity() {
            self.grow(4);
        }
        self.last.push(pair);
    }

    pub fn extend(&mut self, lefts: &[Code], rights: &[Code]) {
        if self.last.capacity() - self.last.len() < lefts.len() {
            self.grow(lefts.len());
        }
        self.last.extend(lefts.iter().copied().zip(rights.iter().copied()));
    }

    #[cold]
    fn grow(&mut self, needed: usize) {
        let room = (self.last.capacity() * 4).min(Self::LARGEST).max(needed);
        limits::reserve(room * size_of::<(Code, Code)>());
        let full = std::mem::replace(&mut self.last, Vec::with_capacity(room));
        self.full.extend(Some(full).filter(|part| !part.is_empty()));
    }

    pub fn into_vecs(self) -> impl Iterator<Item = Vec<(Code, Code)>> {
        self.full.into_iter().chain([self.last])
    }
}

pub struct Collector<'a> {
    plan: &'a Plan,
    source: Source<'a>,
    pub atoms: Atoms,
    pub pairs: Parts,
    pub labelled: HashMap<String, Parts>,
    pub table: TableRows,
    /// Rows that gave no pair.
    pub incomplete: Tally,
    pub oddities: Oddities,
    /// The codes since the first ticket: left and right values in turn, or cells of the table.
    waiting: Vec<Code>,
    /// The attribute and the row of each such cell.
    waiting_cells: Vec<(usize, u32)>,
}

/// What else the notice counts.
#[derive(Clone, Copy, Default)]
pub struct Oddities {
    /// Rows that are the header again.
    pub headers: Tally,
    /// Rows with more or fewer cells than is usual.
    pub uneven: Tally,
    /// Cells such as `1.234` in a file with decimal commas.
    pub grouped: Tally,
}

impl Oddities {
    pub fn and(self, other: Self) -> Self {
        Self {
            headers: self.headers.and(other.headers),
            uneven: self.uneven.and(other.uneven),
            grouped: self.grouped.and(other.grouped),
        }
    }
}

impl<'a> Collector<'a> {
    pub fn new(plan: &'a Plan, source: Source<'a>) -> Self {
        let mut table = TableRows::default();
        if let Shape::Table { attributes, .. } | Shape::Edges { attributes, .. } = &plan.shape {
            table.attributes.resize(attributes.len(), Default::default());
        }
        let (atoms, pairs, labelled, incomplete, oddities, waiting, waiting_cells) = Default::default();
        Self { plan, source, atoms, pairs, labelled, table, incomplete, oddities, waiting, waiting_cells }
    }

    /// Puts the cells that wait in their places.
    pub fn settle(&mut self) {
        self.atoms.redeem(&mut self.waiting);
        if self.waiting_cells.is_empty() {
            self.waiting.as_chunks().0.iter().for_each(|&[left, right]| self.pairs.push((left, right)));
        }
        for ((attribute, row), &code) in self.waiting_cells.drain(..).zip(&self.waiting) {
            self.table.attributes[attribute].push(row, code);
        }
        self.waiting.clear();
    }

    #[inline]
    pub fn add(&mut self, record: &Record) -> Result<()> {
        self.check(record)?;
        if self.waiting.len() >= MOST_WAITING {
            self.settle();
        }
        if self.plan.has_decimal_commas {
            let record = self.with_decimal_points(record);
            return self.add_checked(&record);
        }
        self.add_checked(record)
    }

    fn with_decimal_points<'r>(&mut self, record: &Record<'r>) -> Record<'r> {
        let mut record = record.clone();
        for cell in record.cells.iter_mut().filter(|cell| self.plan.reads(cell.column)) {
            match decimals::with_point(&cell.text) {
                Some(number) => cell.text = number.into(),
                None if decimals::is_grouped(&cell.text) => self.oddities.grouped.add(record.place.line),
                None => {}
            }
        }
        record
    }

    #[inline(always)]
    fn add_checked(&mut self, record: &Record) -> Result<()> {
        match &self.plan.shape {
            Shape::Pairs { ends, label } => self.add_pair(record, *ends, *label),
            Shape::Table { key, attributes } => self.add_row(record, key, attributes, &[]),
            Shape::Edges { ends, .. } if ends.iter().any(|&end| record.get(end).is_none()) => {
                self.incomplete.add(record.place.line);
                Ok(())
            }
            Shape::Edges { ends, label, attributes, .. } => {
                label.map(|label| self.required(record, label, "label")).transpose()?;
                self.add_row(record, &[], attributes, ends)
            }
        }
    }

    #[inline]
    fn check(&mut self, record: &Record) -> Result<()> {
        let plan = self.plan;
        for cell in &record.cells {
            if plan.refuses.get(cell.column).map_or(!plan.takes_wider, |refuses| *refuses) {
                return Err(self.misfit(record, Some(cell.column)));
            }
            if cell.text.len() > MAX_VALUE_BYTES {
                return Err(self.source.error(record.place, limits::too_long(cell.text.len())));
            }
        }
        if record.width < plan.least_width {
            return Err(self.misfit(record, None));
        }
        if record.width < plan.usual_width
            || record.cells.last().is_some_and(|last| last.column >= plan.width)
        {
            self.oddities.uneven.add(record.place.line);
        }
        Ok(())
    }

    #[cold]
    fn misfit(&self, record: &Record, stray: Option<usize>) -> Error {
        if let Some(column) = stray.filter(|&column| column < self.plan.width) {
            let cause = format!("column {} has a value here, but none in the first rows", column + 1);
            return self.source.error(record.place, cause).with_help("pick two, as in `columns 1, 2`");
        }
        let (found, cells) = (counted(record.width, "cell"), listed(record.texts()));
        let expected = if stray.is_some() { self.plan.width } else { self.plan.usual_width };
        let cause = format!("this row has {found} and the first has {expected}: {cells}");
        self.source.error(record.place, cause)
    }

    #[inline]
    fn add_pair(&mut self, record: &Record, [left, right]: [usize; 2], label: Option<usize>) -> Result<()> {
        let (Some(left), Some(right)) = (record.get(left), record.get(right)) else {
            self.incomplete.add(record.place.line);
            return Ok(());
        };
        if let Some(label) = label {
            let name = self.required(record, label, "label")?;
            self.labelled.entry_ref(name).or_default().push((self.atoms.code(left), self.atoms.code(right)));
            return Ok(());
        }
        let pair = [self.atoms.code_or_ticket(left), self.atoms.code_or_ticket(right)];
        if self.atoms.has_tickets() {
            self.waiting.extend(pair)
        } else {
            self.pairs.push(pair.into())
        }
        Ok(())
    }

    fn add_row(
        &mut self,
        record: &Record,
        key: &[usize],
        attributes: &[(usize, Option<String>)],
        ends: &[usize],
    ) -> Result<()> {
        let Some(row) = self.table.start_row(record.place) else {
            return Err(self.source.error(record.place, "the table has more rows than one import can take"));
        };

        for &column in key {
            let text = self.required(record, column, "key")?;
            self.table.keys.push(if key.len() == 1 {
                self.atoms.new_code(text)
            } else {
                self.atoms.code(text)
            });
        }
        // Cells mostly come in the order of the attributes.
        let mut next = 0;
        for cell in record.cells.iter().filter(|cell| !cell.text.is_empty() || ends.contains(&cell.column)) {
            let found = match attributes.get(next) {
                Some((column, _)) if *column == cell.column => Ok(next),
                _ => attributes.binary_search_by_key(&cell.column, |it| it.0),
            };
            if let Ok(attribute) = found {
                let code = self.atoms.code_or_ticket(&cell.text);
                if self.atoms.has_tickets() {
                    self.waiting.push(code);
                    self.waiting_cells.push((attribute, row));
                } else {
                    self.table.attributes[attribute].push(row, code);
                }
                next = attribute + 1;
            }
        }
        Ok(())
    }

    fn required<'r>(&self, record: &'r Record, column: usize, role: &str) -> Result<&'r str> {
        let missing =
            || self.source.error(record.place, format!("the {role} in column {} is empty", column + 1));
        record.get(column).filter(|text| !text.is_empty()).ok_or_else(missing)
    }
}
