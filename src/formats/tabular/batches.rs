//! Rows that come a column at a time, as those of Parquet and of a program's frames do.

use super::atoms::{Atoms, Code, SMALL};
use super::collector::{Collector, Parts};
use super::plan::Shape;
use super::{Place, Source};
use crate::error::{Error, Result, counted};
use crate::limits::MAX_VALUE_BYTES;

/// Few enough rows for their codes to stay in the cache.
pub const BATCH_ROWS: usize = 4096;
/// The code of an empty cell.
pub const EMPTY: Code = Code::MAX;
/// The code of a value that is longer than the limit.
pub const TOO_LONG: Code = Code::MAX - 1;
/// The code of an oid, of which a program has only the text.
pub const OID: Code = Code::MAX - 2;

/// What a column's values are to the import.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// Here alone the empty text is a value.
    End,
    /// Its values are unlikely to repeat.
    OnlyKey,
    Cell,
    /// In a batch, its codes are the reader's own numbers for the labels.
    Label,
}

impl Role {
    /// It may be a ticket.
    #[inline]
    pub fn code(self, text: &str, atoms: &mut Atoms) -> Code {
        match self {
            _ if text.len() > MAX_VALUE_BYTES => TOO_LONG,
            _ if text.is_empty() && self != Self::End => EMPTY,
            Self::OnlyKey => atoms.new_code(text),
            _ => atoms.code_or_ticket(text),
        }
    }

    /// Small integers go in without being spelled.
    #[inline(always)]
    pub fn code_of_integer(self, int: i64, atoms: &mut Atoms) -> Code {
        if (0..SMALL.into()).contains(&int) { atoms.small_code(int as Code) } else { self.spell(int, atoms) }
    }

    #[inline(never)]
    fn spell(self, int: i64, atoms: &mut Atoms) -> Code {
        self.code(itoa::Buffer::new().format(int), atoms)
    }
}

/// The cells of some rows in one column.
#[derive(Default)]
pub struct Batch {
    /// One for each row, or for each element of the rows' lists. An empty list has one, which is `EMPTY`.
    pub codes: Vec<Code>,
    /// For lists, 0 at each code that starts a row.
    pub repeats: Vec<i16>,
}

impl Batch {
    /// The codes of each row.
    fn cells(&self) -> impl Iterator<Item = &[Code]> {
        let mut start = 0;
        std::iter::from_fn(move || {
            let more =
                self.repeats.get(start + 1..).unwrap_or_default().iter().take_while(|&&level| level > 0);
            let cell = self.codes.get(start..=start + more.count())?;
            start += cell.len();
            Some(cell)
        })
    }

    /// Whether each row has one value.
    fn is_plain(&self) -> bool {
        self.repeats.is_empty() && !self.codes.iter().fold(false, |is_odd, &code| is_odd | (code >= OID))
    }
}

fn values(cell: &[Code]) -> impl Iterator<Item = Code> {
    cell.iter().copied().filter(|&code| code != EMPTY)
}

/// Takes a batch for each role to a collector.
pub struct Intake<'a> {
    pub source: Source<'a>,
    pub shape: &'a Shape,
    /// The columns to read: the ends and then the label of pairs, or the key and then the attributes of rows.
    pub roles: Vec<(usize, Role)>,
}

impl<'a> Intake<'a> {
    pub fn new(source: Source<'a>, shape: &'a Shape) -> Self {
        let roles = match shape {
            Shape::Pairs { ends, label } => ends
                .iter()
                .map(|&end| (end, Role::End))
                .chain(label.map(|label| (label, Role::Label)))
                .collect(),
            Shape::Table { key, attributes } => {
                let of_key = if key.len() == 1 { Role::OnlyKey } else { Role::Cell };
                key.iter()
                    .map(|&it| (it, of_key))
                    .chain(attributes.iter().map(|it| (it.0, Role::Cell)))
                    .collect()
            }
            Shape::Edges { ends, attributes, .. } => attributes
                .iter()
                .map(|it| (it.0, if ends.contains(&it.0) { Role::End } else { Role::Cell }))
                .collect(),
        };
        Self { source, shape, roles }
    }

    /// `labelled` has the pairs by the number of their label.
    pub fn add(
        &self,
        batches: &[Batch],
        first_line: u64,
        rows: usize,
        collector: &mut Collector,
        labelled: &mut Vec<Option<Parts>>,
    ) -> Result<()> {
        let mut are_plain = true;
        for (batch, (column, _)) in batches.iter().zip(&self.roles).filter(|(batch, _)| !batch.is_plain()) {
            are_plain = false;
            let line_of = |code| {
                batch.codes.contains(&code).then(|| {
                    first_line + batch.cells().take_while(|cell| !cell.contains(&code)).count() as u64
                })
            };
            if let Some(line) = line_of(TOO_LONG) {
                let cause = format!("a value in column {} is longer than the limit", column + 1);
                return Err(self.error(line, cause).with_help("a value has at most 16 MiB"));
            }
            if let Some(line) = line_of(OID) {
                let cause =
                    "an oid cannot be put, since only its text is here: assign to the name in a statement";
                return Err(self.error(line, cause.into()));
            }
        }
        match (self.shape, batches) {
            (Shape::Pairs { .. }, [lefts, rights]) if are_plain => {
                collector.pairs.extend(&lefts.codes, &rights.codes)
            }
            (Shape::Pairs { .. }, _) => self.add_pairs(batches, first_line, collector, labelled)?,
            _ => self.add_rows(batches, first_line, rows, collector)?,
        }
        Ok(())
    }

    fn add_pairs(
        &self,
        batches: &[Batch],
        first_line: u64,
        collector: &mut Collector,
        labelled: &mut Vec<Option<Parts>>,
    ) -> Result<()> {
        let (lefts, rights) = (&batches[0], &batches[1]);
        let is_set = self.roles[0].0 == self.roles[1].0;
        for (row, (lefts, rights)) in lefts.cells().zip(rights.cells()).enumerate() {
            let line = first_line + row as u64;
            if values(lefts).next().is_none() || values(rights).next().is_none() {
                collector.incomplete.add(line);
                continue;
            }
            let pairs = match batches.get(2).map(|labels| labels.codes[row]) {
                None => &mut collector.pairs,
                Some(EMPTY) => return Err(self.lacking("label", 2, line)),
                Some(label) => {
                    labelled.resize_with(labelled.len().max(label as usize + 1), || None);
                    labelled[label as usize].get_or_insert_default()
                }
            };
            for left in values(lefts) {
                let same = [left];
                values(if is_set { &same } else { rights }).for_each(|right| pairs.push((left, right)));
            }
        }
        Ok(())
    }

    fn add_rows(
        &self,
        batches: &[Batch],
        first_line: u64,
        rows: usize,
        collector: &mut Collector,
    ) -> Result<()> {
        let position = |column: usize| self.roles.iter().position(|it| it.0 == column);
        let (key_width, ends, label) = match self.shape {
            Shape::Table { key, .. } => (key.len(), Vec::new(), None),
            Shape::Edges { ends, label, .. } => {
                (0, ends.iter().filter_map(|&end| position(end)).collect(), label.and_then(position))
            }
            Shape::Pairs { .. } => unreachable!("pairs are no rows"),
        };
        for (row, line) in (0..rows).zip(first_line..) {
            let is_empty = |&at: &usize| batches[at].codes[row] == EMPTY;
            if ends.iter().any(is_empty) {
                collector.incomplete.add(line);
                continue;
            }
            if let Some(at) = (0..key_width).chain(label).find(is_empty) {
                return Err(self.lacking(if key_width > 0 { "key" } else { "label" }, at, line));
            }
            let table = &mut collector.table;
            let Some(number) = table.start_row(Place { line, item: 0 }) else {
                return Err(self.error(line, format!("an import takes at most {}", counted(u32::MAX, "row"))));
            };
            table.keys.extend(batches[..key_width].iter().map(|batch| batch.codes[row]));
            for (cells, batch) in table.attributes.iter_mut().zip(&batches[key_width..]) {
                if batch.codes[row] != EMPTY {
                    cells.push(number, batch.codes[row]);
                }
            }
        }
        Ok(())
    }

    fn lacking(&self, what: &str, role: usize, line: u64) -> Error {
        self.error(line, format!("the {what} in column {} is empty", self.roles[role].0 + 1))
    }

    fn error(&self, line: u64, cause: String) -> Error {
        self.source.error(Place { line, item: 0 }, cause)
    }
}
