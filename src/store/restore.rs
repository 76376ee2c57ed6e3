//! Reading a dump, to replace the whole database.

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::path::Path;

use flate2::bufread::MultiGzDecoder;

use super::draft::Draft;
use super::dump::{FIRST_WORDS, VERSION};
use super::{Entry, Notify, Store, contents};
use crate::error::{Error, Kind, Result, counted, excerpt};
use crate::limits;
use crate::relation::{Relation, Schema};
use crate::value::{Atom, Dictionary, Id, Shift, Value};

/// Memory is checked each time that a line has grown by this much.
const READ_STEP: u64 = 1 << 20;

impl Store {
    /// Replaces the whole database in one commit, even a damaged one. Returns a notice, and what [`Self::latest`] would.
    pub fn restore(&mut self, file: &Path, name: &str, notify: Notify) -> Result<(String, (Self, Shift))> {
        let input = unpacked(file).map_err(|cause| Error::io(format_args!("read \"{name}\""), &cause))?;
        let mut draft = Draft::empty(&self.folder);
        read_dump(BufReader::with_capacity(1 << 16, input), name, &mut draft)?;
        let (_turn, latest) = self.take_turn(notify)?;
        if latest.damage.is_none() && self.damage().is_none() {
            self.refuse_conflicts(&latest.catalog, self.all_names(&latest.catalog))?;
        }
        // The counter never goes back, since a shell may still hold new oids.
        draft.catalog.fresh_oids =
            draft.catalog.fresh_oids.max(latest.catalog.fresh_oids).max(self.fresh_oids);
        draft.start(self.folder.packs().iter().map(|pack| pack.0).fold(latest.catalog.commit, u64::max))?;
        let restored = self.publish(draft, &latest)?;
        Ok((
            format!("restored {} from \"{name}\"", contents(&restored.catalog)),
            self.moved_to(restored.into(), &[]),
        ))
    }
}

fn unpacked(file: &Path) -> io::Result<Box<dyn Read>> {
    const GZIP_MARK: &[u8] = b"\x1f\x8b";
    let mut input = BufReader::new(File::open(file)?);
    Ok(if input.fill_buf()?.starts_with(GZIP_MARK) {
        Box::new(MultiGzDecoder::new(input))
    } else {
        Box::new(input)
    })
}

/// Adds the dump's definitions to `draft`.
pub fn read_dump(mut input: impl BufRead, name: &str, draft: &mut Draft) -> Result<()> {
    let mut reader = DumpReader { draft, relation: None, ended: false };
    let (mut line, mut number) = (Vec::new(), 1u64);
    let outcome = limits::guard(|| {
        let start = read_some(&mut input, 64, &mut line).map(|_| String::from_utf8_lossy(&line))?;
        check_first_line(&start)?;
        while read_line(&mut input, &mut line)? {
            number += 1;
            let text = str::from_utf8(&line).map_err(|_| Error::new("this line is not UTF-8"))?;
            reader.line(Words(text.trim_ascii()))?;
        }
        if reader.ended { Ok(()) } else { Err(Error::new("the dump is cut off: it has no line `end`")) }
    });
    outcome.map_err(|error| match error.kind() {
        Kind::Failed => Error::new(format!("\"{name}\", line {number}: {error}")),
        _ => error,
    })
}

fn read_some(input: &mut impl BufRead, most: u64, line: &mut Vec<u8>) -> Result<usize> {
    input.take(most).read_until(b'\n', line).map_err(|cause| Error::io("read the file", &cause))
}

fn read_line(input: &mut impl BufRead, line: &mut Vec<u8>) -> Result<bool> {
    line.clear();
    limits::check();
    while read_some(input, READ_STEP, line)? > 0 && !line.ends_with(b"\n") {
        limits::check();
        limits::reserve(line.len() * 2);
    }
    Ok(!line.is_empty())
}

fn check_first_line(line: &str) -> Result<()> {
    let version = line.trim_start_matches('\u{feff}').strip_prefix(FIRST_WORDS);
    match version.and_then(|version| version.trim().parse::<u64>().ok()) {
        Some(VERSION) => Ok(()),
        Some(version) if version > VERSION => Err(Error::new(format!(
            "the dump has version {version}, which is newer than this program's {VERSION}"
        ))),
        _ => Err(Error::new(format!("this is not a dump, which starts with `{FIRST_WORDS} {VERSION}`"))),
    }
}

struct DumpReader<'a> {
    draft: &'a mut Draft,
    relation: Option<OpenRelation>,
    ended: bool,
}

/// The relation whose lines are being read.
#[derive(Default)]
struct OpenRelation {
    name: String,
    promised: u64,
    schema: Option<Schema>,
    dictionary: Dictionary,
    oids: Vec<Id>,
    pairs: Vec<(Id, Id)>,
}

impl DumpReader<'_> {
    fn line(&mut self, mut words: Words) -> Result<()> {
        if words.is_empty() || words.0.starts_with('#') {
            return Ok(());
        }
        if self.ended {
            return Err(Error::new("there is more after the line `end`"));
        }
        match words.bare() {
            "fresh" => self.draft.catalog.fresh_oids = self.draft.catalog.fresh_oids.max(words.count()?),
            "relation" => {
                let (name, promised) = (self.start_definition(&mut words)?, words.count()?);
                self.relation = Some(OpenRelation { name, promised, ..OpenRelation::default() });
            }
            "view" => {
                let (name, mut parameters) = (self.start_definition(&mut words)?, Vec::new());
                let mut body = words.text()?.into_owned();
                while !words.is_empty() {
                    parameters.push(std::mem::replace(&mut body, words.text()?.into()));
                }
                self.draft.define(&name, Entry::View { parameters, body });
            }
            "end" => {
                self.close_relation()?;
                let (promised, found) = (words.count()?, self.draft.catalog.records.len());
                if promised != found as u64 {
                    let promised = counted(promised, "definition");
                    return Err(Error::new(format!("the dump should have {promised}, and has {found}")));
                }
                self.ended = true;
            }
            word => match &mut self.relation {
                Some(relation) => relation.line(word, &mut words)?,
                None => return Err(expected("`fresh`, `relation`, `view` or `end`", word)),
            },
        }
        if words.is_empty() { Ok(()) } else { Err(expected("the end of the line", words.0)) }
    }

    fn start_definition(&mut self, words: &mut Words) -> Result<String> {
        self.close_relation()?;
        let name = words.text()?.into_owned();
        if self.draft.catalog.records.contains_key(&name) {
            return Err(Error::new(format!("`{}` is defined twice", excerpt(&name))));
        }
        Ok(name)
    }

    fn close_relation(&mut self) -> Result<()> {
        let Some(OpenRelation { name, promised, schema, dictionary, pairs, .. }) = self.relation.take()
        else {
            return Ok(());
        };
        let pairs = Relation::from_pairs(pairs);
        let broken = |how| Err(Error::new(format!("the relation `{}` that ends here {how}", excerpt(&name))));
        if pairs.len() != promised {
            return broken(format!("should have {}, and has {}", counted(promised, "pair"), pairs.len()));
        }
        if schema.as_ref().is_some_and(Schema::is_functional) && pairs.lefts().len() as u64 != pairs.len() {
            return broken("is functional, yet gives a value two targets".into());
        }
        let adoption = self.draft.adopt([&pairs].into_iter(), &dictionary, 0, Shift::default());
        self.draft.put(&name, &adoption.relation(&pairs), pairs.sizes(), schema.as_ref()).map(drop)
    }
}

impl OpenRelation {
    fn line(&mut self, word: &str, words: &mut Words) -> Result<()> {
        match word {
            "row" => {
                let left = self.value(words)?;
                while !words.is_empty() {
                    let right = self.value(words)?;
                    if self.pairs.len() == self.pairs.capacity() {
                        limits::reserve(size_of_val(&self.pairs[..]));
                    }
                    self.pairs.push((left, right));
                }
            }
            "pair" | "named-pair" | "set" | "named-set" => self.oid(word, words)?,
            "schema" => {
                let functional = match words.bare() {
                    "->" => true,
                    "->>" => false,
                    other => return Err(expected("`->` or `->>`", other)),
                };
                let from = words.text()?.into();
                let to = if words.is_empty() { None } else { Some(words.text()?.into()) };
                self.schema = self
                    .schema
                    .take()
                    .into_iter()
                    .chain([Schema::new(from, to, functional)])
                    .reduce(Schema::with);
            }
            _ => return Err(expected("`row`, `pair`, `set`, `schema`, `relation`, `view` or `end`", word)),
        }
        Ok(())
    }

    fn oid(&mut self, kind: &str, words: &mut Words) -> Result<()> {
        let (label, next) = (words.bare(), format!("@{}", self.oids.len() + 1));
        if label != next {
            return Err(expected(&format!("`{next}`"), label));
        }
        let name = if kind.starts_with("named-") { Some(words.atom(&mut self.dictionary)?) } else { None };
        let id = if kind.ends_with("pair") {
            let (left, right) = (self.value(words)?, self.value(words)?);
            self.dictionary.intern(Value::Pair { name, left, right })
        } else {
            let mut members = Vec::new();
            while !words.is_empty() {
                members.push(self.value(words)?);
            }
            members.sort_unstable();
            members.dedup();
            self.dictionary.set(name, &mut members)
        };
        self.oids.push(id);
        Ok(())
    }

    fn value(&mut self, words: &mut Words) -> Result<Id> {
        if !words.0.starts_with(['#', '@']) {
            return words.atom(&mut self.dictionary);
        }
        let word = words.bare();
        let number = word[1..].parse::<u64>().ok().filter(|&number| number > 0);
        let id = match word.starts_with('#') {
            true => number.map(|number| self.dictionary.intern(Value::Fresh(number))),
            false => number.and_then(|number| self.oids.get(usize::try_from(number - 1).ok()?).copied()),
        };
        id.ok_or_else(|| expected("a new oid or one that is defined above", word))
    }
}

/// The rest of a line, without leading spaces.
struct Words<'a>(&'a str);

impl<'a> Words<'a> {
    fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    fn take(&mut self, len: usize) -> &'a str {
        let (word, rest) = self.0.split_at(len);
        self.0 = rest.trim_ascii_start();
        word
    }

    fn bare(&mut self) -> &'a str {
        self.take(self.0.bytes().take_while(|byte| !byte.is_ascii_whitespace()).count())
    }

    fn count(&mut self) -> Result<u64> {
        let word = self.bare();
        word.parse().map_err(|_| expected("a count", word))
    }

    /// A JSON string.
    fn text(&mut self) -> Result<Cow<'a, str>> {
        let Some(inside) = self.0.strip_prefix('"') else {
            return Err(expected("text in quotes", self.bare()));
        };
        if let Some(len) =
            memchr::memchr2(b'"', b'\\', inside.as_bytes()).filter(|&at| inside[at..].starts_with('"'))
        {
            self.take(len + 2);
            return Ok(inside[..len].into());
        }
        let mut strings = serde_json::Deserializer::from_str(self.0).into_iter::<String>();
        let text =
            strings.next().and_then(Result::ok).ok_or_else(|| expected("a whole JSON string", self.0))?;
        self.take(strings.byte_offset());
        Ok(text.into())
    }

    fn atom(&mut self, dictionary: &mut Dictionary) -> Result<Id> {
        if self.0.starts_with('"') {
            return Ok(dictionary.atom(&self.text()?));
        }
        let word = self.bare();
        let int = Atom::int_of(word.as_bytes()).ok_or_else(|| expected("a value", word))?;
        Ok(dictionary.intern(Value::Atom(Atom::Int(int))))
    }
}

fn expected(what: &str, found: &str) -> Error {
    match found {
        "" => Error::new(format!("expected {what}, and the line ends")),
        _ => Error::new(format!("expected {what}, and found `{}`", excerpt(found))),
    }
}
