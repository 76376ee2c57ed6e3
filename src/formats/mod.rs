//! Files in and out. `io` deals with bytes and encodings, `tabular` with the formats that hold rows,
//! `binary` with those whose columns have types, and `graphs` with those that name their own relations.

mod binary;
mod edge_rows;
mod format;
mod graphs;
mod io;
mod packages;
mod request;
mod several;
mod share;
mod signature;
mod tabular;
#[cfg(test)]
mod tests;

pub use io::{Packing, read_text, write_failure};
pub use request::{Column, Content, Given, Imported, ImportedRelation, Key, Location, Options};
pub use share::Share;
pub use tabular::batches::{EMPTY, OID};
pub use tabular::held::{Coding, Held};
pub use tabular::stream::{Stream, print};
#[cfg(feature = "cluster")]
pub use {several::check_headers, share::ShareReport};

use self::binary::{parquet, sqlite};
use self::format::{Direction, Format};
use self::graphs::GraphFormat;
use self::io::{Input, Kind, TextReader};
use self::tabular::delimited::{self, Flavour};
use self::tabular::{json, xlsx};
use crate::error::{Error, Result};
use crate::markup::Document;
use crate::value::Dictionary;

pub fn import(from: &Location, options: &Options, dictionary: &mut Dictionary) -> Result<Imported> {
    let mut import = || match io::files_matching(from)? {
        Some(files) => match &options.share {
            None => several::import(&files, options, None, dictionary),
            Some(share) => {
                let size = |it: &Location| Some(it.path.as_ref()?.metadata().ok()?.len());
                share.locked().extent = (files.len() as u64, files.iter().filter_map(size).sum());
                let own = share.take();
                let whole = Options { share: None, ..options.clone() };
                several::import(&files[own.start as usize..own.end as usize], &whole, Some(share), dictionary)
            }
        },
        None => import_file(from, options, dictionary),
    };
    import().map_err(|error| error.at(from.span))
}

fn import_file(from: &Location, options: &Options, dictionary: &mut Dictionary) -> Result<Imported> {
    let named = Format::named(from, options)?;
    if let Some(share) = &options.share {
        share.locked().extent = text_extent(from, options)?;
    }
    read(Input::open(from)?, named, options, dictionary)
}

/// The lines and the bytes of a text, and zeros for another file.
fn text_extent(from: &Location, options: &Options) -> Result<(u64, u64)> {
    // Opening a named pipe would wait for a writer.
    if from.path.as_ref().is_none_or(|path| path.exists() && !path.is_file() && !path.is_dir()) {
        return Err(Error::new(format!("\"{}\" is a stream, which several ranks cannot share", from.name)));
    }
    let input = Input::open(from)?;
    if Kind::of(input.start()) != Kind::Text {
        return Ok((0, 0));
    }
    let (mut reader, mut block, mut bytes) =
        (TextReader::new(input, options.encoding.as_ref())?, String::new(), 0);
    while reader.append(&mut block)? {
        bytes += block.len() as u64;
        block.clear();
    }
    Ok((reader.line(), bytes + block.len() as u64))
}

/// Refuses a name whose file an export to it would not replace.
#[cfg(feature = "cluster")]
pub fn check_replacing(to: &Location) -> Result<()> {
    Format::named(to, &Options::default())?
        .unwrap_or_else(|| Format::for_export(to))
        .kind()
        .check_replacing(to)
}

/// What a file starts with overrides its extension, but not the `format` option.
fn read(
    mut input: Input,
    named: Option<Format>,
    options: &Options,
    dictionary: &mut Dictionary,
) -> Result<Imported> {
    let may_detect = options.format.is_none() && matches!(named, None | Some(Format::Delimited(_)));
    let shown = match Kind::of(input.start()) {
        Kind::Zip if named == Some(Format::Delimited(Flavour::Matrix)) => Some(Format::Xlsx),
        _ if options.format.is_some() => None,
        Kind::Zip if may_detect => Some(Format::Xlsx),
        Kind::Parquet => Some(Format::Parquet),
        Kind::Sqlite => Some(Format::Sqlite),
        Kind::Foreign(title) if named != Some(Format::Xlsx) => {
            return Err(Error::new(format!("\"{}\" is {title}, which cannot be read", input.name)));
        }
        _ => None,
    };
    if let Some(format) = shown.or(named).filter(|format| format.kind() != Kind::Text) {
        format.check_options(Direction::Import, options)?;
        return match format {
            Format::Parquet => parquet::read(&mut input, options, dictionary),
            Format::Sqlite => sqlite::read(&mut input, options, dictionary),
            _ => xlsx::read(&mut input, options, dictionary),
        };
    }
    let mut reader = TextReader::new(input, options.encoding.as_ref())?;
    let is_open = named.is_none() && options.delimiter.is_none();
    let recognized = is_open.then(|| signature::format_of(&reader.start())).flatten();
    // Facts have no quotes that could hide a first word.
    let may_detect = may_detect && named != Some(Format::Delimited(Flavour::Facts));
    let format = if may_detect && reader.starts_with("graphtype:") {
        Format::Graph(GraphFormat::Iugql)
    } else if may_detect && (reader.starts_with("<?xml") || reader.starts_with("<graphml")) {
        Format::Graph(GraphFormat::GraphMl)
    } else {
        named.or(recognized).unwrap_or(Format::Delimited(Flavour::Plain))
    };
    let choice = recognized
        .map(|it| format!("read as {}, which it starts like; `format NAME` names another", it.title()));
    match read_as(format, &mut reader, options, dictionary) {
        Ok(mut imported) => {
            imported.notes.splice(..0, choice.into_iter().chain(reader.note()));
            Ok(imported)
        }
        Err(error) => Err(match choice {
            Some(choice) => with_more_help(error, &choice),
            None => error,
        }),
    }
}

fn with_more_help(error: Error, more: &str) -> Error {
    let help = error.help().map_or(more.into(), |help| format!("{help}\n{more}"));
    error.with_help(help)
}

fn read_as(
    format: Format,
    reader: &mut TextReader,
    options: &Options,
    dictionary: &mut Dictionary,
) -> Result<Imported> {
    format.check_options(Direction::Import, options)?;
    let name = reader.name();
    match format {
        Format::Delimited(flavour) => delimited::read(reader, flavour, options, dictionary),
        Format::Json { lines } => {
            json::read(Document { name, text: &reader.read_all()? }, lines, options, dictionary)
        }
        Format::Graph(format) => {
            graphs::read(format, Document { name, text: &reader.read_all()? }, options, dictionary)
        }
        Format::Packages => packages::read(Document { name, text: &reader.read_all()? }, options, dictionary),
        Format::Xlsx | Format::Parquet | Format::Sqlite => unreachable!("these are not read as text"),
    }
}

/// Returns notes on what it chose, and warnings.
pub fn export(
    content: &Content,
    to: &Location,
    options: &Options,
    dictionary: &Dictionary,
) -> Result<Vec<String>> {
    let export = || {
        Format::check_export_name(to, options)?;
        let named = Format::named(to, options)?;
        let format = named.unwrap_or_else(|| Format::for_export(to));
        format.check_options(Direction::Export, options)?;
        format.kind().check_replacing(to)?;
        let (answer, mut notes) = (&content.answer, Vec::new());
        match format {
            Format::Delimited(flavour) => notes = delimited::write(answer, to, flavour, options, dictionary)?,
            Format::Json { lines } => json::write(answer, to, lines, options, dictionary)?,
            Format::Packages => return Err(Error::new("lock files and bills of materials are only read")),
            Format::Xlsx => notes = xlsx::write(answer, to, options, dictionary)?,
            Format::Parquet => notes = parquet::write(answer, to, dictionary)?,
            Format::Sqlite => notes = sqlite::write(content, to, options, dictionary)?,
            Format::Graph(format) => {
                io::write_file(to, |out| {
                    graphs::write(format, content, dictionary, out).map(|said| notes = said)
                })?;
            }
        }
        if named.is_none() && to.path.is_some() && options.delimiter.is_none() {
            let title = if let Format::Delimited(_) = format { "text with tabs" } else { format.title() };
            notes.insert(0, format!("written as {title}; `format NAME` names another"));
        }
        Ok(notes)
    };
    export().map_err(|error: Error| error.at(to.span))
}

/// Writes text that is no export, such as a picture. It takes the place of no binary file either.
pub fn write_file(to: &Location, write: impl FnOnce(&mut dyn std::io::Write) -> Result<()>) -> Result<()> {
    Kind::Text.check_replacing(to)?;
    io::write_file(to, write)
}

/// Imports the bytes in the named format, in each way that the format can be read. Only a panic is a fault.
#[cfg(any(test, feature = "internals"))]
pub fn fuzz_reader(format_name: &str, bytes: &[u8]) {
    fn given<T>(value: T) -> Given<T> {
        Given { value, span: Default::default() }
    }
    let format = Format::from_name(format_name).expect("the fuzz target names a format");
    let column = |number| given(Column::Number(number));
    let (target, ends) = (Some(given("r".to_owned())), Some(given(vec![column(1), column(2)])));
    let ways = [
        Options::default(),
        Options { target: target.clone(), ..Options::default() },
        Options { columns: ends, label: Some(column(3)), ..Options::default() },
        Options { target, key: Some(given(Key::Columns(vec![column(1)]))), ..Options::default() },
    ];
    for options in ways {
        let import = || read(Input::new("fuzz", bytes)?, Some(format), &options, &mut Dictionary::default());
        let _refusal_is_fine = crate::limits::guard(import);
    }
}
