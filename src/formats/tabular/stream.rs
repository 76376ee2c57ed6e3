//! Printing rows as text, on all threads and in bounded memory.

use std::collections::HashSet;
use std::io::{self, Write};
use std::ops::Range;
use std::sync::mpsc;

use super::delimited::{Delimiter, Quoting};
use crate::formats::io::Progress;
use crate::limits;
use crate::relation::{Answer, AnswerBody, Ranked, Table, simd};
use crate::value::{Atom, Dictionary, Id, UNBOUND, Value};

const PIECE_ROWS: usize = 16 << 10;
const FETCHED_ROWS: usize = 128;

/// A piece's text is passed on whenever it has grown to this.
const BUFFER_BYTES: usize = 1 << 20;

/// The shell's formats for results that are not tables on a terminal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stream {
    Csv,
    Tsv,
    Json,
    Markdown,
}

/// Prints all rows in order. JSON has the names in its objects, whatever `header` says.
pub fn print(
    answer: &Answer,
    format: Stream,
    header: bool,
    dictionary: &Dictionary,
    out: &mut dyn Write,
) -> io::Result<()> {
    let (style, header) = match format {
        Stream::Csv => {
            (Style::Delimited(Quoting { delimiter: Delimiter::COMMA, null: "", is_alone: false }), header)
        }
        Stream::Tsv => {
            (Style::Delimited(Quoting { delimiter: Delimiter::TAB, null: "", is_alone: false }), header)
        }
        Stream::Json => (Style::Json, true),
        Stream::Markdown => (Style::Markdown, header),
    };
    render(answer, style, header, dictionary, &Progress::default(), &mut |text| out.write_all(text))
}

#[derive(Clone, Copy)]
pub(super) enum Style<'a> {
    Delimited(Quoting<'a>),
    /// Every value as it is.
    Unquoted(Quoting<'a>),
    Json,
    JsonLines,
    Markdown,
}

impl Style<'_> {
    #[inline]
    fn write(self, text: &str, out: &mut Vec<u8>) {
        match self {
            Self::Delimited(quoting) => quoting.write(text, out),
            Self::Unquoted(_) => out.extend_from_slice(text.as_bytes()),
            Self::Json | Self::JsonLines => {
                serde_json::to_writer(out, text).expect("text can be written to memory")
            }
            Self::Markdown => super::markdown::write_cell(text, out),
        }
    }

    fn write_value(self, id: Id, dictionary: &Dictionary, out: &mut Vec<u8>) {
        match (self, id) {
            (Self::Delimited(quoting) | Self::Unquoted(quoting), UNBOUND) => {
                out.extend_from_slice(quoting.null.as_bytes())
            }
            (Self::Json | Self::JsonLines, UNBOUND) => out.extend_from_slice(b"null"),
            (Self::Markdown, UNBOUND) => {}
            _ => match dictionary.get(id) {
                Value::Atom(atom) => Atom::with_text(atom, |text| self.write(text, out)),
                _ => self.write(&dictionary.text(id), out),
            },
        }
    }

    /// What stands before each cell of a row, and last what ends the row.
    fn frame(self, names: &[String], header: bool) -> Vec<Vec<u8>> {
        let (first, between, end) = match (self, header) {
            (Self::Delimited(quoting) | Self::Unquoted(quoting), _) => ("", quoting.delimiter.0, "\n"),
            (Self::Json, true) => (",\n{", ",", "}"),
            (Self::Json, false) => (",\n[", ",", "]"),
            (Self::JsonLines, true) => ("{", ",", "}\n"),
            (Self::JsonLines, false) => ("[", ",", "]\n"),
            (Self::Markdown, _) => ("| ", " | ", " |\n"),
        };
        let before = |(column, name): (usize, &String)| {
            let mut text = Vec::from(if column == 0 { first } else { between });
            if header && matches!(self, Self::Json | Self::JsonLines) {
                self.write(name, &mut text);
                text.push(b':');
            }
            text
        };
        distinct_keys(names).iter().enumerate().map(before).chain([end.into()]).collect()
    }

    fn heading(self, names: &[String], header: bool, frame: &[Vec<u8>]) -> Vec<u8> {
        let mut text = Vec::new();
        match self {
            Self::Json => text.push(b'['),
            Self::Delimited(_) | Self::Unquoted(_) | Self::Markdown if header => {
                write_row(frame, names, |name, text| self.write(name, text), &mut text);
                if matches!(self, Self::Markdown) {
                    write_row(frame, names, |_, text| text.extend_from_slice(b"---"), &mut text);
                }
            }
            _ => {}
        }
        text
    }
}

fn write_row<T>(frame: &[Vec<u8>], cells: &[T], write: impl Fn(&T, &mut Vec<u8>), out: &mut Vec<u8>) {
    for (before, cell) in frame.iter().zip(cells) {
        match before[..] {
            [] => {}
            [sign] => out.push(sign),
            _ => out.extend_from_slice(before),
        }
        write(cell, out);
    }
    out.extend_from_slice(&frame[cells.len()]);
}

type Emit<'a> = dyn FnMut(&[u8]) -> io::Result<()> + 'a;

/// Passes the answer's text to `emit`, in whole rows. Without `header`, JSON's rows are arrays.
pub(super) fn render(
    answer: &Answer,
    style: Style,
    header: bool,
    dictionary: &Dictionary,
    progress: &Progress,
    emit: &mut Emit,
) -> io::Result<()> {
    let frame = style.frame(&answer.header, header);
    let is_array = matches!(style, Style::Json);
    // In a JSON array every row but the first starts with a comma.
    let mut skipped = usize::from(is_array);
    emit(&style.heading(&answer.header, header, &frame))?;
    let mut emit_rows = |text: &[u8]| match text {
        [] => Ok(()),
        _ => emit(&text[std::mem::take(&mut skipped)..]),
    };
    match &answer.body {
        AnswerBody::Pairs(relation) => {
            let pairs = PairText::new(Ranked::new(relation, dictionary), style, &frame, dictionary);
            in_order(&pairs, progress, &mut emit_rows)?;
        }
        AnswerBody::Rows(table) => {
            in_order(&TableText { table, style, frame: &frame, dictionary }, progress, &mut emit_rows)?;
        }
    }
    match (is_array, answer.len()) {
        (false, _) => Ok(()),
        (true, 0) => emit(b"]\n"),
        (true, _) => emit(b"\n]\n"),
    }
}

/// Rows whose text can be made piece by piece, on any thread.
trait Pieces: Sync {
    /// Each piece, and how many rows it has.
    fn pieces(&self) -> Vec<(Range<usize>, usize)>;

    /// Appends the piece to `out`, and calls `spill` between rows to empty that when it is full.
    fn write(&self, piece: Range<usize>, out: &mut Vec<u8>, spill: &mut Spill) -> io::Result<()>;
}

type Spill<'a> = dyn FnMut(&mut Vec<u8>) -> io::Result<()> + 'a;

/// Threads take the pieces in turn, and each runs only a little ahead of the calling thread, which writes.
fn in_order(rows: &impl Pieces, progress: &Progress, emit: &mut Emit) -> io::Result<()> {
    let pieces = rows.pieces();
    let mut emit = |text: &[u8]| {
        limits::check();
        emit(text)
    };
    if pieces.len() <= 1 || rayon::current_num_threads() == 1 {
        let mut text = Vec::new();
        let mut spill = |text: &mut Vec<u8>| emit(text).map(|()| text.clear());
        return pieces.into_iter().try_for_each(|(piece, count)| {
            rows.write(piece, &mut text, &mut spill)?;
            progress.advance(count as u64);
            spill(&mut text)
        });
    }
    // Threads of their own, because these block, and the caller may itself be one of the pool's.
    let threads = rayon::current_num_threads().min(pieces.len());
    std::thread::scope(|scope| {
        let mut queues = Vec::new();
        for first in 0..threads {
            let (sender, queue) = mpsc::sync_channel(2);
            let own = pieces.iter().skip(first).step_by(threads).map(|(piece, _)| piece.clone());
            std::thread::Builder::new()
                .spawn_scoped(scope, limits::inheriting(move || make_pieces(rows, own, &sender)))?;
            queues.push(queue);
        }
        for ((_, count), queue) in pieces.iter().zip(queues.iter().cycle()) {
            loop {
                let made = queue.recv().map_err(io::Error::other)?;
                let (text, ends_piece) = made.unwrap_or_else(|error| limits::stop(error));
                emit(&text)?;
                if ends_piece {
                    break;
                }
            }
            progress.advance(*count as u64);
        }
        Ok(())
    })
}

/// Some text and whether it ends its piece, or the limit that was met.
type Made = crate::error::Result<(Vec<u8>, bool)>;

fn make_pieces(
    rows: &impl Pieces,
    mut own: impl Iterator<Item = Range<usize>>,
    sender: &mpsc::SyncSender<Made>,
) {
    let send = |text: &mut Vec<u8>, ends_piece| {
        let full = std::mem::replace(text, Vec::with_capacity(text.capacity().min(2 * BUFFER_BYTES)));
        sender.send(Ok((full, ends_piece))).map_err(|_| io::ErrorKind::BrokenPipe.into())
    };
    let mut text = Vec::new();
    // Sending fails only once the writer has given up, and that has its own error.
    let stopped = limits::guard(|| {
        Ok(own.try_for_each(|piece| {
            rows.write(piece, &mut text, &mut |text| send(text, false))?;
            send(&mut text, true)
        }))
    });
    if let Err(error) = stopped {
        let _ = sender.send(Err(error));
    }
}

/// The text of each of some values, made once.
struct Texts {
    text: Vec<u8>,
    starts: Vec<usize>,
}

impl Texts {
    fn new(values: &[Id], ending: &[u8], style: Style, dictionary: &Dictionary) -> Self {
        let (mut text, mut starts) = (Vec::new(), vec![0]);
        dictionary.read_ahead(values);
        for &id in values {
            limits::check();
            style.write_value(id, dictionary, &mut text);
            text.extend_from_slice(ending);
            starts.push(text.len());
        }
        Self { text, starts }
    }

    #[inline]
    fn at(&self, position: usize) -> &[u8] {
        &self.text[self.starts[position]..self.starts[position + 1]]
    }
}

struct PairText<'a> {
    ranked: Ranked<'a>,
    frame: &'a [Vec<u8>],
    /// By rank, each value followed by the end of a row.
    endings: Texts,
}

impl<'a> PairText<'a> {
    fn new(ranked: Ranked<'a>, style: Style, frame: &'a [Vec<u8>], dictionary: &Dictionary) -> Self {
        Self { endings: Texts::new(ranked.values(), &frame[2], style, dictionary), ranked, frame }
    }
}

impl Pieces for PairText<'_> {
    fn pieces(&self) -> Vec<(Range<usize>, usize)> {
        let (mut pieces, mut start, mut count) = (Vec::new(), 0, 0);
        let lefts = self.ranked.values().len();
        for left in 0..lefts {
            count += self.ranked.degree(left);
            if count >= PIECE_ROWS || left + 1 == lefts {
                pieces.push((start..left + 1, count));
                (start, count) = (left + 1, 0);
            }
        }
        pieces
    }

    fn write(&self, lefts: Range<usize>, out: &mut Vec<u8>, spill: &mut Spill) -> io::Result<()> {
        let (mut rights, mut opening) = (Vec::new(), Vec::new());
        for left in lefts {
            self.ranked.row(left, &mut rights);
            let value = self.endings.at(left);
            opening.clear();
            for part in [&self.frame[0], &value[..value.len() - self.frame[2].len()], &self.frame[1]] {
                opening.extend_from_slice(part);
            }
            for &right in &rights {
                out.extend_from_slice(&opening);
                out.extend_from_slice(self.endings.at(right as usize));
                if out.len() >= BUFFER_BYTES {
                    spill(out)?;
                }
            }
        }
        Ok(())
    }
}

struct TableText<'a> {
    table: &'a Table,
    frame: &'a [Vec<u8>],
    style: Style<'a>,
    dictionary: &'a Dictionary,
}

impl Pieces for TableText<'_> {
    fn pieces(&self) -> Vec<(Range<usize>, usize)> {
        let len = self.table.len();
        let piece = |start| (start..len.min(start + PIECE_ROWS), PIECE_ROWS.min(len - start));
        (0..len).step_by(PIECE_ROWS).map(piece).collect()
    }

    fn write(&self, rows: Range<usize>, out: &mut Vec<u8>, spill: &mut Spill) -> io::Result<()> {
        let (width, mut atoms) = (self.table.width, Vec::new());
        for cells in self.table.cells[rows.start * width..rows.end * width].chunks(FETCHED_ROWS * width) {
            // Fetching the values first lets their cache misses overlap.
            atoms.clear();
            atoms.extend(cells.iter().map(|&id| match (id != UNBOUND).then(|| self.dictionary.get(id)) {
                Some(Value::Atom(atom)) => Ok(atom),
                _ => Err(id),
            }));
            for atom in &atoms {
                if let Ok(Atom::Text(text)) = atom {
                    simd::prefetch(text.as_bytes(), 0);
                }
            }
            let write = |cell: &Result<Atom, Id>, out: &mut Vec<u8>| match *cell {
                Ok(atom) => atom.with_text(|text| self.style.write(text, out)),
                Err(id) => self.style.write_value(id, self.dictionary, out),
            };
            for row in atoms.chunks_exact(width) {
                write_row(self.frame, row, write, out);
                if out.len() >= BUFFER_BYTES {
                    spill(out)?;
                }
            }
        }
        Ok(())
    }
}

/// A reader of JSON would keep only one of two equal keys, so a repeated name gets a number.
fn distinct_keys(names: &[String]) -> Vec<String> {
    let (mut taken, mut seen): (HashSet<String>, _) = (names.iter().cloned().collect(), HashSet::new());
    let key = |name: &String| match seen.insert(name.clone()) {
        true => name.clone(),
        false => (2u64..)
            .map(|number| format!("{name}_{number}"))
            .find(|key| taken.insert(key.clone()))
            .unwrap_or_default(),
    };
    names.iter().map(key).collect()
}
