//! Writing the whole database as text. `docs/storage.md` gives the lines.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use flate2::Compression;
use flate2::write::GzEncoder;

use super::catalog::Catalog;
use super::snapshot::Snapshot;
use super::{Entry, Store, contents};
use crate::destination::{Destination, Replacement};
use crate::error::{Error, Kind, Result};
use crate::limits;
use crate::relation::{Adoption, Relation, Schema};
use crate::value::{Atom, Dictionary, Id, Shift, Value};

pub const FIRST_WORDS: &str = "tarski dump";
pub const VERSION: u64 = 1;

/// A longer row takes several lines.
const RIGHTS_PER_LINE: usize = 32;

impl Store {
    /// Saves the latest commit. On a damaged store it saves what can still be read, and then fails.
    pub fn dump(&self, file: &Path, name: &str) -> Result<String> {
        let failure = |cause| Error::io(format_args!("write \"{name}\""), &cause);
        let (destination, latest) =
            (Destination::of(file).map_err(failure)?, Snapshot::latest(&self.folder)?);
        if latest.file.is_none() && matches!(&destination, Destination::File(target) if target.exists()) {
            let help = "check the database's name, or `store()` first";
            let message = format!("{}, so a dump would only empty \"{name}\"", self.folder.absence());
            return Err(Error::new(message).with_help(help));
        }
        let salvaged = latest.damage.as_ref().map(|_| Snapshot::salvaged(&self.folder)).transpose()?;
        let mut dump = Dump { snapshot: salvaged.as_ref().unwrap_or(&latest), left_out: Vec::new() };
        let last = salvaged.as_ref().map(|it| it.catalog.commit);
        dump.left_out
            .extend(last.map(|last| format!("any commit after number {last}, the last that could be found")));
        let is_packed = file.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("gz"));
        let (saved, spare) = dump.write_to(destination, is_packed).map_err(failure)?;
        let saved = format!(
            "dumped {saved} to \"{}\"",
            spare.as_ref().map_or(name.into(), |it| it.to_string_lossy())
        );
        if dump.left_out.is_empty() {
            return Ok(saved);
        }
        Err(Error::new(format!(
            "{} is damaged: {saved}, but left out {}",
            self.folder,
            dump.left_out.join(", ")
        ))
        .with_help("`restore` makes a sound database of that file"))
    }
}

struct Dump<'a> {
    snapshot: &'a Snapshot,
    left_out: Vec<String>,
}

impl Dump<'_> {
    /// Says what was saved, and where if not at the destination.
    fn write_to(
        &mut self,
        destination: Destination,
        is_packed: bool,
    ) -> io::Result<(String, Option<PathBuf>)> {
        let target = match destination {
            Destination::Stream(stream) => return Ok((self.write_file(&stream, is_packed)?, None)),
            Destination::File(target) => target,
        };
        let mut replacement = Replacement::of(&target)?;
        let saved = self.write_file(&replacement.file, is_packed)?;
        // The file that is there may be the last good copy.
        let spare = (!self.left_out.is_empty() && target.exists()).then(|| unused_name(&target));
        if let Some(spare) = &spare {
            let mut written = std::mem::replace(&mut replacement, Replacement::of(spare)?);
            io::Seek::rewind(&mut written.file)?;
            io::copy(&mut written.file, &mut replacement.file)?;
        }
        replacement.finish().map(|()| (saved, spare))
    }

    fn write_file(&mut self, mut file: &File, is_packed: bool) -> io::Result<String> {
        let mut packer = is_packed.then(|| GzEncoder::new(file, Compression::fast()));
        let mut out =
            BufWriter::with_capacity(1 << 16, packer.as_mut().map_or(&mut file as &mut dyn Write, |it| it));
        let saved = self.write(&mut out).and_then(|saved| out.flush().map(|()| saved))?;
        drop(out);
        packer.map_or(Ok(()), |mut packer| packer.try_finish()).map(|()| saved)
    }

    fn write(&mut self, out: &mut impl Write) -> io::Result<String> {
        let mut saved = Catalog::default();
        writeln!(out, "{FIRST_WORDS} {VERSION}\nfresh {}", self.snapshot.catalog.fresh_oids)?;
        for (name, record) in &self.snapshot.catalog.records {
            match &record.entry {
                Entry::View { parameters, body } => {
                    write_line(out, "view", [name].into_iter().chain(parameters).chain([body]))?
                }
                Entry::Relation { schema, .. } => match limits::guard(|| self.read(name)) {
                    Ok((relation, dictionary)) => {
                        write_relation(out, name, schema.as_ref(), &relation, &dictionary)?
                    }
                    Err(error)
                        if error.kind() == Kind::Failed && error.message().contains(" is damaged: ") =>
                    {
                        write_line(out, "# damaged, and left out:", [name])?;
                        self.left_out.push(format!("the relation `{name}`"));
                        continue;
                    }
                    Err(error) => limits::stop(error),
                },
            }
            saved.records.insert(name.clone(), record.clone());
        }
        writeln!(out, "end {}", saved.records.len())?;
        Ok(contents(&saved))
    }

    /// With a dictionary of its own, whose ids are in an order that does not depend on the database's history.
    fn read(&self, name: &str) -> Result<(Relation, Dictionary)> {
        let (mut source, mut own) = (self.snapshot.dictionary(), Dictionary::default());
        let relation = self.snapshot.relation(name, &mut source)?;
        Ok((
            Adoption::new(relation.domain(), &source, &mut own, 0, Shift::default()).relation(&relation),
            own,
        ))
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
    for Schema { from, to, functional, .. } in schema.into_iter().flat_map(Schema::all) {
        write_line(out, if *functional { "schema ->" } else { "schema ->>" }, [from].into_iter().chain(to))?;
    }
    let ids = 0..dictionary.len() as Id;
    let plain = ids.clone().take_while(|&id| dictionary.depth(id) == 0).count() as Id;
    let mut values = ValueWriter { out, dictionary, plain };
    for id in plain..ids.end {
        let oid = dictionary.get(id);
        let word = match oid {
            Value::Pair { name: None, .. } => "pair",
            Value::Pair { .. } => "named-pair",
            Value::Set { name: None, .. } => "set",
            _ => "named-set",
        };
        values.line(word, [id].into_iter().chain(oid.parts()))?;
    }
    for (left, row) in relation.rows().iter() {
        let mut rights = row.iter();
        for _ in 0..row.len().div_ceil(RIGHTS_PER_LINE) {
            values.line("row", [left].into_iter().chain(rights.by_ref().take(RIGHTS_PER_LINE)))?;
        }
    }
    Ok(())
}

struct ValueWriter<'a, W> {
    out: W,
    dictionary: &'a Dictionary,
    /// How many ids come before the first pair or set oid, which is `@1`.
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
                _ => write!(self.out, " @{}", id - self.plain + 1)?,
            }
        }
        self.out.write_all(b"\n")
    }
}
