//! Writing the whole database as text. `docs/storage.md` gives the lines.

use std::cell::OnceCell;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use flate2::Compression;
use flate2::write::GzEncoder;

use super::catalog::Catalog;
use super::folder::sync_path;
use super::numbering::Numbering;
use super::{Entry, Store, contents, read_relation};
use crate::error::{Error, Result};
use crate::limits;
use crate::relation::{Relation, Schema};
use crate::replacement::Replacement;
use crate::value::{Atom, Dictionary, Id, Value};

pub const FIRST_WORDS: &str = "tarski dump";
pub const VERSION: u64 = 1;

/// A longer row takes several lines.
const RIGHTS_PER_LINE: usize = 32;

impl Store {
    /// On a damaged store it saves what can still be read, and then fails.
    pub fn dump(&self, file: &Path, name: &str) -> Result<String> {
        let failure = |cause| Error::io(format_args!("write \"{name}\""), &cause);
        let target = self.dump_target(file).map_err(failure)?;
        if !self.folder.exists() && target.exists() {
            let help = "check the database's name, or `store()` first";
            let message = format!("{}, so a dump would only empty \"{name}\"", self.folder.absence());
            return Err(Error::new(message).with_help(help));
        }
        let replacement = Replacement::beside(&target).map_err(failure)?;
        let is_packed = file.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("gz"));
        let (saved, left_out) = if is_packed {
            let mut packer = GzEncoder::new(&replacement.file, Compression::fast());
            self.write_buffered(&mut packer).and_then(|done| packer.try_finish().map(|()| done))
        } else {
            self.write_buffered(&mut &replacement.file)
        }
        .map_err(failure)?;
        // The file that is there may be the last good copy.
        let is_whole = left_out.is_empty();
        let spare = (!is_whole && target.exists()).then(|| unused_name(&target));
        replacement.finish(spare.as_ref().unwrap_or(&target)).map_err(failure)?;
        target.parent().map_or(Ok(()), sync_path).map_err(failure)?;
        let saved = format!(
            "dumped {saved} to \"{}\"",
            spare.as_ref().map_or(name.into(), |it| it.to_string_lossy())
        );
        match (self.damage(), is_whole) {
            (None, true) => Ok(saved),
            (Some(damage), true) => Err(Error::new(format!("{damage}; {saved}, which is all that it held"))),
            (_, false) => Err(Error::new(format!(
                "{} is damaged: {saved}, but left out {}",
                self.folder,
                left_out.join(", ")
            ))),
        }
        .map_err(|error| error.with_help("`restore` makes a sound database of that file"))
    }

    /// Where the dump goes, with links followed.
    fn dump_target(&self, file: &Path) -> io::Result<PathBuf> {
        let absolute = std::path::absolute(file)?;
        let target = match (absolute.canonicalize(), absolute.parent(), absolute.file_name()) {
            (Err(_), Some(folder), Some(name)) => folder.canonicalize()?.join(name),
            (canonical, ..) => canonical?,
        };
        if self.folder.owns(&target) {
            Err(io::Error::other("that file is part of the database"))
        } else if absolute.exists() && !absolute.is_file() {
            Err(io::Error::other("it is not a plain file"))
        } else {
            Ok(target)
        }
    }

    fn write_buffered(&self, out: &mut dyn Write) -> io::Result<(String, Vec<String>)> {
        let mut out = BufWriter::with_capacity(1 << 16, out);
        self.write_dump(&mut out).and_then(|done| out.flush().map(|()| done))
    }

    /// Says what was saved, and what was not.
    fn write_dump(&self, out: &mut impl Write) -> io::Result<(String, Vec<String>)> {
        let (scanned, mut left_out) = (OnceCell::new(), Vec::new());
        let salvage = || scanned.get_or_init(|| self.salvage());
        let mut catalog = self.catalog.clone();
        if self.damage().is_some() && catalog == Catalog::default() {
            catalog = salvage().catalog().unwrap_or_default();
            left_out
                .push(format!("any commit after number {}, the last that could be found", catalog.commit));
        }
        writeln!(out, "{FIRST_WORDS} {VERSION}\nfresh {}", catalog.fresh_oids)?;
        let mut pairs = 0;
        for (name, entry) in catalog.entries.clone() {
            match entry {
                Entry::View { parameters, body } => {
                    write_line(out, "view", [&name].into_iter().chain(&parameters).chain([&body]))?;
                }
                Entry::Relation { schema, .. } => {
                    let mut dictionary = Dictionary::default();
                    let mut read = |source| read_relation(&catalog, &name, source, &mut dictionary).ok();
                    if let Some(relation) = self.source().ok().and_then(&mut read).or_else(|| read(salvage()))
                    {
                        write_relation(out, &name, schema.as_ref(), &relation, &dictionary)?;
                        pairs += relation.len();
                    } else {
                        write_line(out, "# damaged, and left out:", [&name])?;
                        left_out.push(format!("the relation `{name}`"));
                        catalog.entries.remove(&name);
                        catalog.places.remove(&name);
                    }
                }
            }
        }
        writeln!(out, "end {}", catalog.entries.len())?;
        Ok((contents(&catalog, pairs), left_out))
    }
}

fn unused_name(taken: &Path) -> PathBuf {
    let endings =
        std::iter::once("partial".to_owned()).chain((2u64..).map(|number| format!("partial{number}")));
    let mut names = endings.map(|ending| taken.with_added_extension(ending));
    names.find(|name| !name.exists()).expect("the numbers do not end")
}

fn write_text(out: &mut impl Write, text: &str) -> io::Result<()> {
    out.write_all(b" ")?;
    Ok(serde_json::to_writer(out, text)?)
}

fn write_line<'a>(
    out: &mut impl Write,
    word: &str,
    texts: impl IntoIterator<Item = &'a String>,
) -> io::Result<()> {
    out.write_all(word.as_bytes())?;
    texts.into_iter().try_for_each(|text| write_text(out, text))?;
    out.write_all(b"\n")
}

fn write_relation(
    out: &mut impl Write,
    name: &str,
    schema: Option<&Schema>,
    relation: &Relation,
    dictionary: &Dictionary,
) -> io::Result<()> {
    out.write_all(b"relation")?;
    write_text(out, name)?;
    writeln!(out, " {}", relation.len())?;
    if let Some(Schema { from, to, functional }) = schema {
        write_line(out, if *functional { "schema ->" } else { "schema ->>" }, [from].into_iter().chain(to))?;
    }
    let numbering = Numbering::new(relation, dictionary);
    let ids = || (0..numbering.len()).map(|rank| numbering.id(rank));
    let plain = ids().take_while(|&id| dictionary.depth(id) == 0).count() as u32;
    let mut values = ValueWriter { out, numbering: &numbering, dictionary, plain };
    for id in ids().skip(plain as usize) {
        let oid = dictionary.get(id);
        let word = match oid {
            Value::Pair { name: None, .. } => "pair",
            Value::Pair { .. } => "named-pair",
            Value::Set { name: None, .. } => "set",
            _ => "named-set",
        };
        values.line(word, [id].into_iter().chain(oid.parts()))?;
    }
    let mut ranks = Vec::new();
    for left in ids() {
        for rights in numbering.ranks(relation.rows().get(left), &mut ranks).chunks(RIGHTS_PER_LINE) {
            values.line("row", [left].into_iter().chain(rights.iter().map(|&rank| numbering.id(rank))))?;
        }
    }
    Ok(())
}

struct ValueWriter<'a, W> {
    out: W,
    numbering: &'a Numbering,
    dictionary: &'a Dictionary,
    /// How many ranks come before the first pair or set oid, which is `@1`.
    plain: u32,
}

impl<W: Write> ValueWriter<'_, W> {
    fn line(&mut self, word: &str, ids: impl Iterator<Item = Id>) -> io::Result<()> {
        limits::check();
        self.out.write_all(word.as_bytes())?;
        for id in ids {
            match self.dictionary.get(id) {
                Value::Atom(Atom::Int(int)) => {
                    self.out.write_all(b" ")?;
                    self.out.write_all(itoa::Buffer::new().format(int).as_bytes())?;
                }
                Value::Atom(Atom::Text(text)) => write_text(&mut self.out, text)?,
                Value::Fresh(number) => write!(self.out, " #{number}")?,
                _ => write!(self.out, " @{}", self.numbering.rank(id) - self.plain + 1)?,
            }
        }
        self.out.write_all(b"\n")
    }
}
