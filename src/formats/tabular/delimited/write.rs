//! Exporting delimited text.

use super::Flavour;
use super::dialect::Delimiter;
use super::scanner::{Line, comment_kind};
use crate::error::{Error, Result, counted};
use crate::formats::io::{self, Encoder, Progress};
use crate::formats::tabular::layout::{HEADER_WARNING, OWN_HEADER, header_recurs, is_plainly_header};
use crate::formats::tabular::stream::{self, Style};
use crate::formats::tabular::{Cell, Record, listed};
use crate::formats::{Location, Options};
use crate::relation::{Answer, AnswerBody, IdSet};
use crate::value::{Atom, Dictionary, UNBOUND, Value, is_number};

/// RFC 4180's quoting, and quotes also around whatever an import would trim or skip.
#[derive(Clone, Copy)]
pub struct Quoting<'a> {
    pub delimiter: Delimiter<'a>,
    /// What an empty cell is written as.
    pub null: &'a str,
    /// In a file of one column, any sign that could pass for a delimiter is quoted.
    pub is_alone: bool,
}

impl Quoting<'_> {
    #[inline]
    pub fn write(&self, text: &str, out: &mut Vec<u8>) {
        // No delimiter has a letter or a digit.
        let is_word =
            !text.is_empty() && text.bytes().all(|it| it.is_ascii_alphanumeric()) && text != self.null;
        if is_word || !self.needs_quotes(text) {
            return out.extend_from_slice(text.as_bytes());
        }
        out.push(b'"');
        out.extend_from_slice(text.replace('"', "\"\"").as_bytes());
        out.push(b'"');
    }

    fn needs_quotes(&self, text: &str) -> bool {
        let delimiter = self.delimiter.0;
        let is_special = |it: char| {
            matches!(it, '"' | '\r' | '\n' | '\0' | '\u{feff}')
                || !it.is_alphanumeric() && delimiter.contains(it)
                || self.is_alone && matches!(it, ',' | ';' | '|' | '\t' | ' ')
                || it == '\t' && self.delimiter == Delimiter::BLANKS
        };
        let starts_with = |word: &str| text.get(..word.len()).is_some_and(|it| it.eq_ignore_ascii_case(word));
        text.is_empty()
            || text == self.null
            || text.contains(is_special)
            || text.trim().len() < text.len()
            || comment_kind(text.as_bytes()) == Some(Line::Comment)
            || ["sep=", "graphtype:", "<?xml", "//"].into_iter().any(starts_with)
    }
}

pub fn write(
    answer: &Answer,
    to: &Location,
    flavour: Flavour,
    options: &Options,
    dictionary: &Dictionary,
) -> Result<Vec<String>> {
    let given = options.delimiter.as_ref().map(Delimiter::given).transpose()?;
    let delimiter = given.or(flavour.delimiter()).unwrap_or(Delimiter::TAB);
    if flavour == Flavour::Matrix || flavour == Flavour::Adjacency && answer.header.len() != 2 {
        let error = Error::new("a matrix is not written, and an adjacency list holds only pairs");
        return Err(error.with_help("a .csv file holds any rows"));
    }
    let quoting =
        Quoting { delimiter, null: null_of(options, delimiter)?, is_alone: answer.header.len() == 1 };
    let style = if flavour == Flavour::Facts { Style::Unquoted(quoting) } else { Style::Delimited(quoting) };
    let encoding = options.encoding.as_ref().map(Encoder::named).transpose()?;
    let values = values_of(answer);
    dictionary.read_ahead(values.ids());
    let mut notes = Vec::from_iter(formula_note(&values, dictionary));
    check_spellable(&values, flavour, quoting, dictionary)?;
    let is_like_rows = |text: &str| text.contains('\t') && text.contains(['\r', '\n']);
    let has_hidden_rows = delimiter == Delimiter::TAB && texts(&values, dictionary).any(is_like_rows);
    let header = match &options.header {
        Some(header) => header.value,
        None => has_hidden_rows || wants_header(answer, flavour, dictionary, &mut notes),
    };
    if has_hidden_rows && !header {
        notes.push(
            "a value with tabs and line breaks could pass for rows: import it with `format csv`".into(),
        );
    }
    // A quote around the first name tells an import to trust all quotes, and the header from a row like it.
    let mut marks_header =
        header && flavour != Flavour::Facts && (has_hidden_rows || has_row_like_header(answer, dictionary));
    if let Some((encoding, given)) = encoding.zip(options.encoding.as_ref()) {
        check_encodable(answer, &values, encoding, dictionary).map_err(|error| error.at(given.span))?;
    }
    let progress = Progress::of_export(to, Some(answer.len()));
    io::replace_file(to, |out| {
        let mut mark = encoding.map_or("", Encoder::mark);
        let mut write = |text: &[u8]| match encoding {
            Some(encoding) => {
                let text = [std::mem::take(&mut mark), &String::from_utf8_lossy(text)].concat();
                out.write_all(&encoding.encode(&text).ok_or(std::io::ErrorKind::InvalidData)?)
            }
            None => out.write_all(text),
        };
        let mut emit =
            |text: &[u8]| match text.strip_prefix(answer.header.first().map_or("", |it| it).as_bytes()) {
                Some(rest) if std::mem::take(&mut marks_header) && !text.starts_with(b"\"") => {
                    write(&[b"\"", &text[..text.len() - rest.len()], b"\"", rest].concat())
                }
                _ => {
                    marks_header = false;
                    write(text)
                }
            };
        let written = stream::render(answer, style, header, dictionary, &progress, &mut emit);
        written.map_err(|cause| io::write_failure(to, &cause))
    })?;
    Ok(notes)
}

fn null_of<'a>(options: &'a Options, delimiter: Delimiter) -> Result<&'a str> {
    let Some(null) = options.null.as_ref().filter(|null| !null.value.is_empty()) else { return Ok("") };
    match (Quoting { delimiter, null: "", is_alone: false }).needs_quotes(&null.value) {
        true => {
            Err(Error::new("this text would need quotes, so it cannot stand for an empty cell").at(null.span))
        }
        false => Ok(&null.value),
    }
}

fn values_of(answer: &Answer) -> IdSet {
    match &answer.body {
        AnswerBody::Pairs(relation) => relation.domain(),
        AnswerBody::Rows(table) => table.values(),
    }
}

/// Those that are atoms and no plain integers.
fn texts<'a>(values: &'a IdSet, dictionary: &'a Dictionary) -> impl Iterator<Item = &'a str> {
    values.ids().iter().filter_map(|&id| match dictionary.get(id) {
        Value::Atom(Atom::Text(text)) => Some(text),
        _ => None,
    })
}

/// The programs that read facts and adjacency lists know no quotes.
fn check_spellable(
    values: &IdSet,
    flavour: Flavour,
    quoting: Quoting,
    dictionary: &Dictionary,
) -> Result<()> {
    let is_unfit = |text: &str| match flavour {
        Flavour::Adjacency => quoting.needs_quotes(text) || text.contains('#'),
        _ => {
            text.is_empty()
                || text == quoting.null
                || text.contains(['\r', '\n', '\0', '\u{feff}'])
                || text.contains(quoting.delimiter.0)
        }
    };
    let checked = if matches!(flavour, Flavour::Facts | Flavour::Adjacency) { values.ids() } else { &[] };
    checked.iter().map(|&id| dictionary.text(id)).find(|text| is_unfit(text)).map_or(Ok(()), |text| {
        let error =
            Error::new(format!("this format has no quotes, so it cannot hold the value {}", listed([text])));
        Err(error.with_help("a .csv or .json file holds any value"))
    })
}

fn has_row_like_header(answer: &Answer, dictionary: &Dictionary) -> bool {
    let names = answer.header.iter().map(|name| dictionary.find(Value::Atom(Atom::new(name))));
    match (&answer.body, names.collect::<Option<Vec<_>>>().as_deref()) {
        (AnswerBody::Pairs(pairs), Some(&[left, right])) => pairs.contains(left, right),
        (AnswerBody::Rows(table), Some(ids @ [_, ..])) => table.cells.chunks(ids.len()).any(|row| row == ids),
        _ => false,
    }
}

fn formula_note(values: &IdSet, dictionary: &Dictionary) -> Option<String> {
    let mut formulas = texts(values, dictionary).filter(|text| {
        !text.starts_with(|first: char| first.is_ascii_alphanumeric())
            && text.trim_start().starts_with(['=', '+', '-', '@'])
            && text.len() > 1
            && !is_number(text)
    });
    let (example, count) = (listed([formulas.next()?]), counted(1 + formulas.count(), "value"));
    Some(format!(
        "a spreadsheet would run {count} as a formula, such as {example}; an .xlsx file keeps all as text"
    ))
}

/// The programs that read edge lists and fact files expect no header, so pairs get one there only if need be.
fn wants_header(answer: &Answer, flavour: Flavour, dictionary: &Dictionary, notes: &mut Vec<String>) -> bool {
    if flavour == Flavour::Adjacency || flavour == Flavour::Facts && answer.header.len() != 2 {
        return false;
    }
    if answer.header != OWN_HEADER && flavour != Flavour::Facts {
        let is_mistakable = flavour != Flavour::Csv || header_recurs(answer, dictionary);
        notes.extend(is_mistakable.then(|| HEADER_WARNING.into()));
        return true;
    }
    if matches!(flavour, Flavour::Csv | Flavour::Tsv) {
        return true;
    }
    let ids: Vec<_> = answer.cells(dictionary).take(40).collect();
    let record = |pair: &[u32]| {
        let bound = pair.iter().enumerate().filter(|&(_, &id)| id != UNBOUND);
        let cells = bound.map(|(column, &id)| Cell { column, text: dictionary.text(id) }).collect();
        Record { width: 2, cells, ..Record::default() }
    };
    let records: Vec<_> = ids.chunks(2).map(record).collect();
    let needed = records.split_first().is_some_and(|(first, below)| {
        is_plainly_header(first, if flavour == Flavour::Facts { &[] } else { below })
    });
    if needed {
        notes
            .push("wrote a header, since the first pair would pass for one; `noheader` leaves it out".into());
    }
    needed
}

fn check_encodable(
    answer: &Answer,
    values: &IdSet,
    encoding: Encoder,
    dictionary: &Dictionary,
) -> Result<()> {
    let names = answer.header.iter().map(|name| name.into());
    let mut texts = values.ids().iter().map(|&id| dictionary.text(id)).chain(names);
    match texts.find(|text| encoding.encode(text).is_none()) {
        Some(text) => Err(Error::new(format!("{} cannot hold the value {}", encoding.name, listed([text])))),
        None => Ok(()),
    }
}
