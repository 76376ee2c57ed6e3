//! Finding the delimiter: the one that splits the most of a file's first rows alike.

use super::scanner::{Delimiter, Dialect, Line, Scanner};
use crate::error::{Error, Result};
use crate::formats::tabular::layout::commonest;
use crate::formats::tabular::{Record, SAMPLE_ROWS};

const SIGNS: [Delimiter; 4] = [Delimiter::TAB, Delimiter::COMMA, Delimiter(";"), Delimiter("|")];

/// The first records of a text as one dialect reads them, without comments and empty rows.
pub struct Sample<'a> {
    pub records: Vec<Record<'a>>,
    faults: usize,
    all_quoted: bool,
}

impl<'a> Sample<'a> {
    pub fn new(text: &'a str, first_line: u64, dialect: Dialect<'a>) -> Self {
        let (mut scanner, mut record) = (Scanner::new(text, first_line, dialect), Record::default());
        let (mut lines, mut faults) = (Vec::new(), 0);
        while lines.len() < SAMPLE_ROWS && faults < 20 {
            match scanner.next(&mut record) {
                Ok(None) => break,
                Ok(Some(Line::Comment)) => {}
                Ok(Some(Line::Empty)) => record.follows_empty_row = true,
                Ok(Some(kind)) => lines.push((kind, std::mem::take(&mut record))),
                Err(_) => {
                    faults += 1;
                    scanner.skip_line();
                }
            }
        }
        let unmarked = lines.iter().filter(|(kind, _)| *kind == Line::Row);
        if let Some((usual, _)) = commonest(unmarked.map(|(_, record)| record.width)) {
            lines.retain(|(kind, record)| *kind == Line::Row || record.width == usual);
        }
        let records = lines.into_iter().map(|(_, record)| record).collect();
        Self { records, faults, all_quoted: scanner.unquoted == 0 }
    }

    /// Whether even a plain word is quoted, and nothing is not.
    pub fn quotes_all(&self, null: Option<&str>) -> bool {
        let is_word = |text: &str| !text.is_empty() && text.chars().all(char::is_alphanumeric);
        self.all_quoted
            && self.records.iter().flat_map(Record::texts).any(|text| is_word(text) && Some(text) != null)
    }

    fn rows(&self) -> usize {
        self.records.len() + self.faults
    }

    fn split(&self) -> impl Iterator<Item = &Record<'a>> {
        self.records.iter().filter(|record| record.width > 1)
    }

    /// How many rows are split into the same number of cells.
    fn alike(&self) -> usize {
        commonest(self.split().map(|record| record.width)).map_or(0, |(_, count)| count)
    }

    fn fits_all(&self) -> bool {
        self.alike() == self.rows()
    }

    fn splits_half(&self) -> bool {
        self.alike() > 0 && self.split().count() * 2 >= self.rows()
    }

    /// Whether the delimiter does more than stand in a few values.
    fn is_plausible(&self) -> bool {
        let all_split =
            |records: Option<&[Record]>| records.is_some_and(|it| it.iter().all(|it| it.width > 1));
        let last_two = self.records.last_chunk::<2>().map(|two| &two[..]);
        self.splits_half() || all_split(self.records.get(..1)) || all_split(last_two)
    }
}

pub struct Detected {
    pub delimiter: Delimiter<'static>,
    /// Another that fits every row too.
    pub rival: Option<Delimiter<'static>>,
}

/// `usual` is the delimiter that the file's name promises.
pub fn detect(
    text: &str,
    usual: Option<Delimiter<'static>>,
    has_comments: bool,
    file: &str,
) -> Result<Detected> {
    let sample =
        |delimiter| Sample::new(text, 1, Dialect { delimiter, null: None, quotes_all: false, has_comments });
    let mut signs: Vec<_> = SIGNS.into_iter().map(|sign| (sign, sample(sign))).collect();
    signs.retain(|(_, sample)| sample.is_plausible());
    signs.sort_by_key(|(sign, sample)| (std::cmp::Reverse(sample.alike()), Some(*sign) != usual));
    if blanks_fit_better(&sample(Delimiter::BLANKS), &signs, usual.is_some()) {
        return Ok(Detected { delimiter: Delimiter::BLANKS, rival: None });
    }
    let delimiter = signs.first().map_or(usual.unwrap_or(Delimiter::TAB), |(sign, _)| *sign);
    let rival = signs.get(1).filter(|(_, sample)| sample.fits_all()).map(|(sign, _)| *sign);
    match rival {
        // Tabs are hardly ever part of every row's values.
        Some(_) if delimiter == Delimiter::TAB => Ok(Detected { delimiter, rival: None }),
        Some(rival) if Some(delimiter) != usual => {
            let (one, other) = (delimiter.plural(), rival.plural());
            Err(Error::new(format!("both {one} and {other} split every row of \"{file}\" alike"))
                .with_help(format!("say which: `delimiter {:?}` or `delimiter {:?}`", delimiter.0, rival.0)))
        }
        _ => Ok(Detected { delimiter, rival }),
    }
}

/// Spaces stand inside values so often that they split cells only where nothing else does.
fn blanks_fit_better(blanks: &Sample, signs: &[(Delimiter, Sample)], promised_other: bool) -> bool {
    let gives_way = |(sign, sample): &(Delimiter, Sample)| match *sign {
        Delimiter::TAB => {
            let has_spaced_values = sample.split().flat_map(Record::texts).any(|text| text.contains(' '));
            !has_spaced_values && blanks.alike() > sample.alike()
        }
        _ => !sample.splits_half() && blanks.alike() > sample.alike(),
    };
    let is_convincing = if promised_other { blanks.fits_all() } else { blanks.splits_half() };
    is_convincing && blanks.alike() > 0 && signs.iter().all(gives_way)
}
