//! One column of one row group, as the codes of its atoms.
//!
//! The library's readers give values, and would give a dictionary's entry again for each row that has it. So the
//! pages that refer to a dictionary go to a reader of integers, which is handed the entries' codes as its own.

use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, Sender};

use parquet::basic::{Encoding, Type as PhysicalType};
use parquet::column::page::{Page, PageMetadata, PageReader};
use parquet::column::reader::{ColumnReader, ColumnReaderImpl, get_column_reader};
use parquet::data_type::{DataType, Int32Type};
use parquet::errors::Result;
use parquet::file::metadata::ColumnChunkMetaData;
use parquet::file::serialized_reader::SerializedPageReader;
use parquet::schema::types::{ColumnDescPtr, ColumnDescriptor, Type};

use super::file::{Stored, fault};
use super::values::{Coder, Physical};
use crate::formats::tabular::atoms::{Atoms, Code};
use crate::formats::tabular::batches::{BATCH_ROWS, Batch, EMPTY};
use crate::limits;

pub struct Chunk {
    /// For each code that was read last, how many of the optional fields above it are there.
    depths: Vec<i16>,
    column: ColumnDescPtr,
    /// `None` for lists, whose rows may span pages, so that `values` reads those itself.
    pages: Option<SerializedPageReader<Stored>>,
    values: (Sender<Page>, Box<dyn Decoder>),
    codes: (Sender<Page>, ColumnReaderImpl<Int32Type>),
    left_in_page: usize,
    page_has_codes: bool,
}

impl Chunk {
    pub fn open(stored: &Arc<Stored>, metadata: &ColumnChunkMetaData, rows: usize) -> Result<Self> {
        let column = metadata.column_descr_ptr();
        let mut pages = Some(SerializedPageReader::new(stored.clone(), metadata, rows, None)?);
        let ((to_values, for_values), (to_codes, for_codes)) = (Handed::pages(), Handed::pages());
        let own_pages = pages.take_if(|_| column.max_rep_level() > 0);
        let values = decoder(column.clone(), own_pages.map_or(for_values, |pages| Box::new(pages)));
        let integer = Type::primitive_type_builder("code", PhysicalType::INT32).build()?;
        let codes = ColumnReaderImpl::new(flat(integer.into(), column.max_def_level()), for_codes);
        let (values, codes) = ((to_values, values), (to_codes, codes));
        Ok(Self { depths: Vec::new(), column, pages, values, codes, left_in_page: 0, page_has_codes: false })
    }

    /// Fills the batch with so many more rows.
    pub fn read(
        &mut self,
        mut rows: usize,
        batch: &mut Batch,
        coder: &mut Coder,
        atoms: &mut Atoms,
    ) -> Result<()> {
        batch.codes.clear();
        batch.repeats.clear();
        while rows > 0 {
            let count = if self.pages.is_some() { self.rows_at_hand(coder, atoms)?.min(rows) } else { rows };
            let start = batch.codes.len();
            self.depths.clear();
            let read = if self.page_has_codes {
                let mut codes = Vec::with_capacity(count);
                let (read, ..) =
                    self.codes.1.read_records(count, Some(&mut self.depths), None, &mut codes)?;
                batch.codes.extend(codes.into_iter().map(i32::cast_unsigned));
                read
            } else {
                self.values.1.decode(count, batch, &mut self.depths, coder, atoms)?
            };
            if read != count {
                return Err(too_short());
            }
            spread(&mut batch.codes, start, &self.depths, self.column.max_def_level());
            (rows, self.left_in_page) = (rows - count, self.left_in_page.saturating_sub(count));
        }
        Ok(())
    }

    /// Whether the column has no more rows than were read.
    pub fn is_spent(&mut self, coder: &mut Coder, atoms: &mut Atoms) -> Result<bool> {
        let Some(pages) = &mut self.pages else {
            return Ok(self.values.1.decode(1, &mut Batch::default(), &mut self.depths, coder, atoms)? == 0);
        };
        let has_rows = |page: &Page| page.is_data_page() && page.num_values() > 0;
        Ok(self.left_in_page == 0
            && pages.find(|page| page.as_ref().is_ok_and(has_rows) || page.is_err()).is_none())
    }

    /// Turns to the next page that has rows, if this one has none left.
    fn rows_at_hand(&mut self, coder: &mut Coder, atoms: &mut Atoms) -> Result<usize> {
        while self.left_in_page == 0 {
            let mut page = self.pages.as_mut().and_then(Iterator::next).ok_or_else(too_short)??;
            if page.is_dictionary_page() {
                page = self.coded_dictionary(&page, coder, atoms)?;
            } else if page.num_values() == 0 {
                continue;
            } else {
                self.left_in_page = page.num_values() as usize;
            }
            self.page_has_codes = page.is_dictionary_page()
                || matches!(page.encoding(), Encoding::PLAIN_DICTIONARY | Encoding::RLE_DICTIONARY);
            let reader = if self.page_has_codes { &self.codes.0 } else { &self.values.0 };
            reader.send(page).expect("the readers live as long as the chunk");
        }
        Ok(self.left_in_page)
    }

    /// A dictionary's entries lie as those of a plain page do, in a column without empty cells.
    fn coded_dictionary(&self, page: &Page, coder: &mut Coder, atoms: &mut Atoms) -> Result<Page> {
        let (num_values, encoding, (sender, pages)) = (page.num_values(), Encoding::PLAIN, Handed::pages());
        let plain = Page::DataPage {
            buf: page.buffer().clone(),
            num_values,
            encoding,
            def_level_encoding: Encoding::RLE,
            rep_level_encoding: Encoding::RLE,
            statistics: None,
        };
        sender.send(plain).expect("its receiver is at hand");
        let (mut entries, mut batch) =
            (decoder(flat(self.column.self_type_ptr(), 0), pages), Batch::default());
        while entries.decode(BATCH_ROWS, &mut batch, &mut Vec::new(), coder, atoms)? > 0 {
            limits::check();
        }
        let buf = batch.codes.into_iter().flat_map(Code::to_le_bytes).collect::<Vec<_>>().into();
        Ok(Page::DictionaryPage { buf, num_values, encoding, is_sorted: false })
    }
}

fn too_short() -> parquet::errors::ParquetError {
    fault("a column has fewer values than there are rows")
}

fn flat(leaf: Arc<Type>, depth: i16) -> ColumnDescPtr {
    ColumnDescriptor::new(leaf, depth, 0, "".into()).into()
}

/// Moves the codes from `start` on to their places among the empty cells, whose depth is not `full`.
fn spread(codes: &mut Vec<Code>, start: usize, depths: &[i16], full: i16) {
    let mut unplaced = codes.len();
    if unplaced >= start + depths.len() {
        return;
    }
    codes.resize(start + depths.len(), EMPTY);
    for (place, &depth) in depths.iter().enumerate().rev() {
        unplaced -= usize::from(depth == full);
        codes[start + place] = if depth == full { codes[unplaced] } else { EMPTY };
    }
}

trait Decoder {
    /// Appends the codes of the values in up to so many rows, and says how many rows there were.
    fn decode(
        &mut self,
        rows: usize,
        batch: &mut Batch,
        depths: &mut Vec<i16>,
        coder: &mut Coder,
        atoms: &mut Atoms,
    ) -> Result<usize>;
}

impl<T: DataType<T: Physical>> Decoder for ColumnReaderImpl<T> {
    fn decode(
        &mut self,
        rows: usize,
        batch: &mut Batch,
        depths: &mut Vec<i16>,
        coder: &mut Coder,
        atoms: &mut Atoms,
    ) -> Result<usize> {
        let mut values = Vec::with_capacity(rows);
        let (rows, ..) = self.read_records(rows, Some(depths), Some(&mut batch.repeats), &mut values)?;
        let start = batch.codes.len();
        batch.codes.extend(values.iter().map(|value| value.code(coder, atoms)));
        atoms.redeem(&mut batch.codes[start..]);
        Ok(rows)
    }
}

fn decoder(column: ColumnDescPtr, pages: Box<dyn PageReader>) -> Box<dyn Decoder> {
    match get_column_reader(column, pages) {
        ColumnReader::BoolColumnReader(reader) => Box::new(reader),
        ColumnReader::Int32ColumnReader(reader) => Box::new(reader),
        ColumnReader::Int64ColumnReader(reader) => Box::new(reader),
        ColumnReader::Int96ColumnReader(reader) => Box::new(reader),
        ColumnReader::FloatColumnReader(reader) => Box::new(reader),
        ColumnReader::DoubleColumnReader(reader) => Box::new(reader),
        ColumnReader::ByteArrayColumnReader(reader) => Box::new(reader),
        ColumnReader::FixedLenByteArrayColumnReader(reader) => Box::new(reader),
    }
}

/// The pages that a reader is handed one at a time. It neither looks ahead nor skips in a column without lists.
struct Handed(Receiver<Page>);

impl Handed {
    fn pages() -> (Sender<Page>, Box<dyn PageReader>) {
        let (sender, receiver) = mpsc::channel();
        (sender, Box::new(Self(receiver)))
    }
}

impl Iterator for Handed {
    type Item = Result<Page>;

    fn next(&mut self) -> Option<Self::Item> {
        self.0.try_recv().ok().map(Ok)
    }
}

impl PageReader for Handed {
    fn get_next_page(&mut self) -> Result<Option<Page>> {
        self.next().transpose()
    }

    fn peek_next_page(&mut self) -> Result<Option<PageMetadata>> {
        Ok(None)
    }

    fn skip_next_page(&mut self) -> Result<()> {
        self.get_next_page().map(drop)
    }
}
