//! Datalog facts, as Prolog, Soufflé and answer set solvers write them.

use std::borrow::Cow;

use foldhash::{HashMap, HashSet};

use super::collector::{Collector, Ends, Handle, Role};
use super::cursor::{Cursor, is_line_end, line_at, quoted};
use super::export::{Export, Spelled};
use crate::error::{Error, Result, counted};
use crate::limits;
use crate::markup::Document;
use crate::relation::AnswerBody;
use crate::value::{Id, is_number};

const COMMENTS: &[&str] = &["%", "//", "# "];

struct Predicate {
    first_fact: usize,
    arity: usize,
    relation: Handle,
    /// For a table: its columns, and its rows so far, since a repeated fact is the same fact.
    columns: Vec<Handle>,
    rows: HashSet<Vec<Id>>,
}

struct Reader<'a, 'g, 'c> {
    cursor: Cursor<'a>,
    collector: &'g mut Collector<'c>,
    predicates: HashMap<Cow<'a, str>, Predicate>,
    arguments: Vec<Id>,
    directives: HashSet<&'a str>,
    bare_facts: HashSet<Cow<'a, str>>,
}

pub fn read(document: Document, collector: &mut Collector) -> Result<()> {
    let text = without_blocks(document, collector);
    let document = Document { text: &text, ..document };
    let (predicates, arguments, directives, bare_facts) = Default::default();
    let mut reader =
        Reader { cursor: Cursor::new(document), collector, predicates, arguments, directives, bare_facts };
    loop {
        reader.cursor.skip_space_and_blocks(COMMENTS)?;
        if reader.cursor.at_end() {
            break;
        }
        if !reader.directive()? {
            reader.fact()?;
        }
    }
    let Reader { collector, predicates, directives, bare_facts, .. } = reader;
    if let (Some(target), 1, Some(only)) = (collector.target, predicates.len(), predicates.values().next()) {
        collector.rename(only.relation, target);
        for (&column, number) in only.columns.iter().zip(1..) {
            collector.rename(column, &format!("{target}_{number}"));
        }
    }
    collector.left_out("directive", directives);
    collector.left_out("argumentless fact", bare_facts);
    Ok(())
}

/// Blanks out clingo's comments `%* … *%`, which nest. One that never ends is Prolog's comment of one line.
fn without_blocks<'a>(document: Document<'a>, collector: &mut Collector) -> Cow<'a, str> {
    if !document.text.contains("%*") {
        return document.text.into();
    }
    let (ends, mut cursor) = (block_ends(document.text), Cursor::new(document));
    let (mut text, mut copied, mut long_blocks) = (String::new(), 0, 0u64);
    while !cursor.at_end() {
        limits::check();
        let start = cursor.offset;
        if let Some(&end) = ends.get(&start) {
            let block = &document.text[start..end];
            long_blocks += u64::from(block.contains(is_line_end));
            text.push_str(&document.text[copied..start]);
            text.extend(block.chars().map(|character| if is_line_end(character) { character } else { ' ' }));
            (cursor.offset, copied) = (end, end);
        } else if COMMENTS.iter().any(|comment| cursor.eat(comment)) {
            cursor.rest_of_line();
        } else if cursor.skip_block_comment().is_err() || string(&mut cursor).is_err() {
            // The reader reports the fault.
            break;
        } else if cursor.offset == start {
            cursor.advance();
        }
    }
    if long_blocks > 0 {
        let comments = counted(long_blocks, "comment");
        collector.note(format!("read {comments} from `%*` to `*%` on a later line, as clingo does"));
    }
    (text + &document.text[copied..]).into()
}

/// For each `%*` that has its `*%`, where that ends.
fn block_ends(text: &str) -> HashMap<usize, usize> {
    let (mut ends, mut open, mut offset) = (HashMap::default(), Vec::new(), 0);
    while let Some(two) = text.as_bytes().get(offset..offset + 2) {
        match two {
            b"%*" => open.push(offset),
            b"*%" if !open.is_empty() => ends.extend(open.pop().map(|start| (start, offset + 2))),
            _ => {
                offset += 1;
                continue;
            }
        }
        offset += 2;
    }
    ends
}

impl<'a> Reader<'a, '_, '_> {
    /// Passes a declaration or a query, if one starts here.
    fn directive(&mut self) -> Result<bool> {
        let cursor = &mut self.cursor;
        let start = cursor.offset;
        let ends_with_period = cursor.eat(":-") || cursor.eat("?-");
        if !ends_with_period && !cursor.eat(".") && !cursor.eat("#") {
            return Ok(false);
        }
        if !ends_with_period && cursor.take_while(is_in_name).is_empty() {
            return Err(cursor.expected_at(start, "a fact"));
        }
        self.directives.insert(cursor.since(start));
        let mut depth = 0i64;
        loop {
            if cursor.skip_block_comment()? || string(cursor)?.is_some() {
                continue;
            }
            if COMMENTS.iter().any(|comment| cursor.eat(comment)) {
                cursor.rest_of_line();
            }
            let ends_line = cursor.at_line_end();
            match cursor.advance() {
                _ if ends_line && depth <= 0 && !ends_with_period => return Ok(true),
                Some('(' | '[') => depth += 1,
                Some(')' | ']') => depth -= 1,
                Some('.') if depth <= 0 && cursor.peek().is_none_or(char::is_whitespace) => return Ok(true),
                Some(_) => {}
                None => return Err(cursor.error_at(start, "this directive has no end")),
            }
        }
    }

    fn fact(&mut self) -> Result<()> {
        let start = self.cursor.offset;
        let name = string(&mut self.cursor)?.unwrap_or_else(|| self.cursor.take_while(is_in_name).into());
        if name.is_empty() {
            return Err(self.cursor.expected_at(start, "a fact"));
        }
        self.arguments.clear();
        self.cursor.skip_space_and_blocks(COMMENTS)?;
        let variable = if self.cursor.eat("(") { self.arguments()? } else { None };
        let end = self.cursor.offset;
        self.cursor.skip_space_and_blocks(COMMENTS)?;
        if self.cursor.eat(":-") || self.cursor.eat("<-") {
            let error = self.cursor.error_at(start, "this is a rule, and only facts can be imported");
            return Err(error.with_help("move the rules to another file, and write them as views"));
        }
        if !self.cursor.eat(".") {
            return Err(self.cursor.expected_at(end, "`.` after the fact"));
        }
        if let Some(variable) = variable {
            let error =
                self.cursor.error_at(start, format!("this fact has the variable {}", quoted(variable)));
            return Err(error.with_help("a constant that starts with a capital or `_` needs quotes"));
        }
        self.add(name, start)
    }

    /// Reads up to the `)`, and returns the first variable.
    fn arguments(&mut self) -> Result<Option<&'a str>> {
        let (cursor, mut variable) = (&mut self.cursor, None);
        cursor.skip_space_and_blocks(COMMENTS)?;
        while !(self.arguments.is_empty() && cursor.eat(")")) {
            let text = match string(cursor)? {
                Some(text) => text,
                None => match cursor.take_while(|c| is_in_name(c) || matches!(c, '.' | '-' | '+')) {
                    "" => return Err(cursor.expected("a constant")),
                    range if range.contains("..") => return Err(not_a_constant(cursor)),
                    word => {
                        let is_variable =
                            word.starts_with(|first: char| first.is_uppercase() || first == '_');
                        variable = variable.or(is_variable.then_some(word));
                        word.into()
                    }
                },
            };
            self.arguments.push(self.collector.dictionary.atom(&text));
            cursor.skip_space_and_blocks(COMMENTS)?;
            match cursor.peek() {
                Some('(') => return Err(not_a_constant(cursor)),
                _ if cursor.eat(")") => break,
                _ if cursor.eat(",") => cursor.skip_space_and_blocks(COMMENTS)?,
                _ => return Err(cursor.expected("`,` or `)`")),
            }
        }
        Ok(variable)
    }

    fn add(&mut self, name: Cow<'a, str>, start: usize) -> Result<()> {
        let (collector, arity) = (&mut *self.collector, self.arguments.len());
        if arity == 0 {
            self.bare_facts.insert(name);
            return Ok(());
        }
        let entry = self.predicates.entry(name.clone());
        let predicate = entry.or_insert_with(|| Predicate::new(&name, arity, start, collector));
        if predicate.arity != arity {
            let (here, line) =
                (counted(arity, "argument"), line_at(self.cursor.document.text, predicate.first_fact));
            let cause = format!("{} has {here} here, and {} on line {line}", quoted(&name), predicate.arity);
            return Err(self.cursor.error_at(start, cause));
        }
        match self.arguments[..] {
            [member] => collector.add(predicate.relation, member, member),
            [left, right] => collector.add(predicate.relation, left, right),
            _ if predicate.rows.insert(self.arguments.clone()) => {
                let row = collector.dictionary.fresh();
                collector.add(predicate.relation, row, row);
                for (&column, &value) in predicate.columns.iter().zip(&self.arguments) {
                    collector.add(column, row, value);
                }
            }
            _ => {}
        }
        Ok(())
    }
}

impl Predicate {
    fn new(name: &str, arity: usize, first_fact: usize, collector: &mut Collector) -> Self {
        let relation = collector.relation(if arity == 2 { Role::Edges } else { Role::Class }, name);
        let column = |number| {
            let column = collector.relation(Role::Attribute, &format!("{name}_{number}"));
            collector.set_ends(column, Ends { from: relation, to: None });
            column
        };
        let columns = if arity > 2 { (1..=arity).map(column).collect() } else { Vec::new() };
        Self { first_fact, arity, relation, columns, rows: HashSet::default() }
    }
}

fn not_a_constant(cursor: &Cursor) -> Error {
    cursor
        .error("an argument must be a constant, not a compound term or a range")
        .with_help("put it in quotes")
}

fn is_in_name(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

/// A string in single or double quotes, if one starts here.
fn string<'a>(cursor: &mut Cursor<'a>) -> Result<Option<Cow<'a, str>>> {
    let (start, Some(quote @ ('"' | '\''))) = (cursor.offset, cursor.peek()) else { return Ok(None) };
    cursor.advance();
    let is_plain = |character| character != quote && character != '\\' && !is_line_end(character);
    let mut text = Cow::Borrowed(cursor.take_while(is_plain));
    loop {
        match cursor.advance() {
            Some('\\') if !cursor.at_end() => text.to_mut().extend(escape(cursor)?),
            Some(found) if found == quote && cursor.peek() == Some(quote) => {
                text.to_mut().extend(cursor.advance())
            }
            Some(found) if found == quote => return Ok(Some(text)),
            _ => return Err(cursor.unclosed_string(start)),
        }
        text.to_mut().push_str(cursor.take_while(is_plain));
    }
}

/// What follows a backslash. Before a line break it stands for nothing.
fn escape(cursor: &mut Cursor) -> Result<Option<char>> {
    if ["\r\n", "\n", "\r"].iter().any(|line_break| cursor.eat(line_break)) {
        return Ok(None);
    }
    let start = cursor.offset - 1;
    let character = match cursor.advance() {
        Some(same @ ('\\' | '"' | '\'' | '`')) => Some(same),
        Some(form @ ('x' | 'u' | 'U')) => code_point(cursor, form),
        letter => "abfnrtv"
            .chars()
            .zip("\x07\x08\x0c\n\r\t\x0b".chars())
            .find(|it| Some(it.0) == letter)
            .map(|it| it.1),
    };
    character.map(Some).ok_or_else(|| {
        let error = cursor.error_at(start, format!("`{}` is not an escape", cursor.since(start)));
        error.with_help("a backslash is written `\\\\`")
    })
}

/// `\uXXXX`, `\UXXXXXXXX`, or ISO Prolog's `\xX…\`.
fn code_point(cursor: &mut Cursor, form: char) -> Option<char> {
    let (len, mut taken) = (if form == 'u' { 4 } else { 8 }, 0);
    let digits = cursor.take_while(|digit| {
        taken += 1;
        taken <= len && digit.is_ascii_hexdigit()
    });
    let is_whole = if form == 'x' { cursor.eat("\\") || digits.len() == 2 } else { digits.len() == len };
    u32::from_str_radix(digits, 16).ok().filter(|_| is_whole).and_then(char::from_u32)
}

pub fn write(export: &mut Export) -> Result<()> {
    let answer = &export.content.answer;
    let (width, arity) = match &answer.body {
        AnswerBody::Pairs(relation) => (2, if relation.is_set() { 1 } else { 2 }),
        AnswerBody::Rows(table) => (table.width, table.width),
    };
    let name = export.spelled_name(|name, out| spell(name, is_bare_word(name), '\'', out))?;
    let (mut has_quoted_numbers, mut has_rare_escapes) = (false, false);
    for (cell, column) in answer.cells(export.dictionary).zip((0..width).cycle()).filter(|it| it.1 < arity) {
        if column == 0 {
            export.put(&name);
        }
        export.put(if column == 0 { "(" } else { ", " });
        export.put_value(cell, |text, out| {
            // These are the numbers that every dialect has. clingo wraps a larger one around in silence.
            let is_integer =
                text.parse::<i32>().is_ok_and(|number| itoa::Buffer::new().format(number) == text);
            has_quoted_numbers |= !is_integer && is_number(text);
            has_rare_escapes |= text.contains(['\r', '\0']);
            spell(text, is_integer || is_bare_word(text), '"', out)
        })?;
        if column + 1 == arity {
            export.line(").")?;
        }
    }
    let notes = [
        (
            has_quoted_numbers,
            "wrote fractions and integers of more than 32 bits as strings, which every dialect reads",
        ),
        (has_rare_escapes, "wrote a carriage return or a NUL as an escape, which clingo does not read"),
        (
            name.starts_with('\''),
            "wrote the name in quotes, which only Prolog reads; a lower-case name needs none",
        ),
    ];
    export.notes.extend(notes.into_iter().filter(|(applies, _)| *applies).map(|(_, note)| note.to_owned()));
    Ok(())
}

fn is_bare_word(text: &str) -> bool {
    text != "not"
        && text.starts_with(|first: char| first.is_ascii_lowercase())
        && text.is_ascii()
        && text.chars().all(is_in_name)
}

fn spell(text: &str, is_bare: bool, quote: char, out: &mut String) -> Spelled {
    let quote = (!is_bare).then_some(quote);
    out.extend(quote);
    for character in text.chars() {
        match character {
            '\n' | '\r' | '\\' => out.extend(character.escape_default()),
            _ if Some(character) == quote => out.extend(['\\', character]),
            '\0' => out.push_str("\\u0000"),
            _ => out.push(character),
        }
    }
    out.extend(quote);
    Ok(())
}
