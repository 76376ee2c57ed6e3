//! Which format a file has, and which options go with that.

use std::path::Path;

use super::graphs::GraphFormat;
use super::io::{Kind, Packing};
use super::tabular::delimited::Flavour;
use super::{Location, Options};
use crate::error::{Error, Result, excerpt};

/// The extensions of other formats: of tables, databases, graphs, documents, pictures and archives.
const NOT_WRITTEN: &str = "xlsm xltx numbers arrow arrows feather ipc avro orc h5 hdf5 nc npy npz pkl pickle \
    rds rda rdata mat sav dta sas7bdat dbf bson msgpack cbor \
    duckdb ddb mdb accdb kuzu sql cypher \
    rdf owl jsonld nq trig gephi graphson gpickle xgmml \
    yaml yml toml lock html htm md markdown tex rtf doc docx odt ppt pptx \
    jpg jpeg gif webp bmp tif tiff eps ps \
    tar tgz 7z rar lz4 lzma br";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Delimited(Flavour),
    Json { lines: bool },
    Xlsx,
    Parquet,
    Sqlite,
    Packages,
    Graph(GraphFormat),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    Import,
    Export,
}

impl Format {
    /// One name a format, for `format NAME`.
    pub fn names() -> impl Iterator<Item = &'static str> {
        [
            "csv", "tsv", "text", "facts", "adjlist", "matrix", "json", "jsonl", "xlsx", "parquet", "sqlite",
            "packages",
        ]
        .into_iter()
        .chain(GraphFormat::NAMES.iter().copied())
    }

    /// The format of a name or a file extension, in any letter case.
    pub fn from_name(name: &str) -> Option<Self> {
        Some(match name.to_lowercase().as_str() {
            "csv" => Self::Delimited(Flavour::Csv),
            "tsv" | "tab" => Self::Delimited(Flavour::Tsv),
            "text" | "txt" => Self::Delimited(Flavour::Plain),
            "facts" => Self::Delimited(Flavour::Facts),
            "adjlist" => Self::Delimited(Flavour::Adjacency),
            "matrix" => Self::Delimited(Flavour::Matrix),
            "json" => Self::Json { lines: false },
            "jsonl" | "ndjson" => Self::Json { lines: true },
            "xlsx" | "xlsm" => Self::Xlsx,
            "parquet" | "parq" | "pq" => Self::Parquet,
            "sqlite" | "sqlite3" => Self::Sqlite,
            "packages" => Self::Packages,
            other => Self::Graph(GraphFormat::from_name(other)?),
        })
    }

    /// The format that the `format` option or else the file's extension names, if one does.
    pub fn named(file: &Location, options: &Options) -> Result<Option<Self>> {
        if let Some(name) = &options.format {
            let unknown = || {
                Error::new(format!("there is no file format called `{}`", excerpt(&name.value)))
                    .with_help(format!("the formats are {}", Self::names().collect::<Vec<_>>().join(", ")))
                    .suggesting(&name.value, Self::names())
                    .at(name.span)
            };
            return Self::from_name(&name.value).map(Some).ok_or_else(unknown);
        }
        if file.path.as_deref().is_some_and(super::packages::is_lock_file) {
            return Ok(Some(Self::Packages));
        }
        match extension(file).as_deref() {
            Some(other @ ("xls" | "xlsb" | "ods" | "zip" | "bz2" | "xz" | "tgf" | "lgl")) => {
                Err(Error::new(format!(".{other} files are neither read nor written"))
                    .with_help("use .xlsx, .csv or .csv.gz; `format NAME` overrides the extension"))
            }
            Some(other @ ("svg" | "png" | "pdf")) => Err(Error::new(format!(
                ".{other} files are pictures, which are neither imported nor exported"
            ))
            .with_help("`draw r to \"r.svg\"` makes a picture")),
            extension => Ok(extension.and_then(Self::from_name).filter(|it| *it != Self::Packages)),
        }
    }

    pub fn title(self) -> &'static str {
        match self {
            Self::Delimited(_) => "delimited text",
            Self::Json { lines: false } => "JSON",
            Self::Json { lines: true } => "JSON Lines",
            Self::Xlsx => "a workbook",
            Self::Parquet => "Parquet",
            Self::Sqlite => "SQLite",
            Self::Packages => "a list of packages",
            Self::Graph(format) => format.title(),
        }
    }

    /// What a file of this format is, by its first bytes.
    pub fn kind(self) -> Kind {
        match self {
            Self::Xlsx => Kind::Zip,
            Self::Parquet => Kind::Parquet,
            Self::Sqlite => Kind::Sqlite,
            _ => Kind::Text,
        }
    }

    /// Refuses a name under which another program would expect what is not written.
    pub fn check_export_name(file: &Location, options: &Options) -> Result<()> {
        match extension(file).filter(|_| options.format.is_none()) {
            Some(other) if NOT_WRITTEN.split_whitespace().any(|it| it == other) => {
                Err(Error::new(format!(".{other} files are not written")).with_help(
                    "use .csv, .json, .xlsx, .parquet, .sqlite or .graphml; `format NAME` overrides the extension",
                ))
            }
            _ => Ok(()),
        }
    }

    /// What to write where nothing names a format.
    pub fn for_export(file: &Location) -> Self {
        match extension(file).as_deref() {
            Some("xml") => Self::Graph(GraphFormat::GraphMl),
            Some("db" | "db3") => Self::Sqlite,
            Some("net") => Self::Graph(GraphFormat::Pajek),
            Some("instance") => Self::Graph(GraphFormat::Iugql),
            _ if file.path.is_none() => Self::Delimited(Flavour::Csv),
            _ => Self::Delimited(Flavour::Plain),
        }
    }

    pub fn check_options(self, direction: Direction, options: &Options) -> Result<()> {
        let taken: &[_] = match (self, direction) {
            (Self::Delimited(Flavour::Adjacency), Direction::Import) => {
                &["comments", "delimiter", "encoding", "null"]
            }
            (Self::Delimited(_), Direction::Import) => {
                &["header", "comments", "delimiter", "encoding", "null", "decimal"]
            }
            (Self::Delimited(_), Direction::Export) => &["header", "delimiter", "encoding", "null"],
            (Self::Json { .. }, Direction::Import) => &["header", "encoding", "null", "at", "each"],
            (Self::Json { .. }, Direction::Export) => &["header"],
            (Self::Xlsx, Direction::Import) => &["header", "sheet", "null", "decimal"],
            (Self::Xlsx, Direction::Export) => &["header", "sheet"],
            (Self::Parquet, Direction::Import) => &["each"],
            (Self::Parquet, Direction::Export) => &[],
            (Self::Sqlite, Direction::Import) => &["table", "query", "null"],
            (Self::Sqlite, Direction::Export) => &["table"],
            // Each of these readers knows which options it takes.
            (Self::Graph(_) | Self::Packages, Direction::Import) => return Ok(()),
            (Self::Graph(_) | Self::Packages, Direction::Export) => &[],
        };
        let picks_columns =
            |option| direction == Direction::Import && matches!(option, "columns" | "label" | "key" | "with");
        let refused = options.given().filter(|&(option, _)| {
            !picks_columns(option) && !taken.contains(&option.trim_start_matches("no"))
        });
        let Some((option, span)) = refused.min_by_key(|(_, span)| span.start) else { return Ok(()) };
        let doing = if direction == Direction::Export { "an export to " } else { "" };
        Err(Error::new(format!("`{option}` does not apply to {doing}{}", self.title())).at(span))
    }
}

/// In lower case, and from before any `.gz` or `.zst`.
fn extension(file: &Location) -> Option<String> {
    let name = file.path.as_ref()?.file_name()?.to_string_lossy().to_lowercase();
    Some(
        Path::new(Packing::of_name(&name).map_or(&*name, |(_, stem)| stem)).extension()?.to_str()?.to_owned(),
    )
}
