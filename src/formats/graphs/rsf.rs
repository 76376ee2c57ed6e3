//! Rigi Standard Format: `relation left right` on each line.

use super::collector::Collector;
use super::cursor::{Cursor, is_blank, is_line_end};
use super::export::{Export, Spelled};
use crate::error::{Result, counted};
use crate::markup::Document;

pub fn read(document: Document, collector: &mut Collector) -> Result<()> {
    let (mut cursor, mut fields) = (Cursor::new(document), Vec::new());
    loop {
        cursor.skip_space(&["#"]);
        if cursor.at_end() {
            return Ok(());
        }
        fields.clear();
        while !cursor.at_line_end() {
            fields.push(field(&mut cursor)?);
        }
        let [relation, left, right] = fields[..] else {
            let found = counted(fields.len(), "field");
            let error = cursor.error(format!("expected a relation and two values, found {found}"));
            return Err(error.with_help("a value with spaces needs double quotes"));
        };
        let (left, right) = (collector.dictionary.atom(left), collector.dictionary.atom(right));
        collector.add_edge(relation, left, right);
    }
}

fn field<'a>(cursor: &mut Cursor<'a>) -> Result<&'a str> {
    let text = cursor.plain_string()?.unwrap_or_else(|| cursor.word());
    if cursor.take_while(is_blank).is_empty() && !cursor.at_line_end() {
        return Err(cursor.expected("a space after the closing quote"));
    }
    Ok(text)
}

pub fn write(export: &mut Export) -> Result<()> {
    let name = export.spelled_name(spell)? + " ";
    for (left, right) in export.pairs() {
        export.put(&name);
        export.put_value(left, spell)?;
        export.put(" ");
        export.put_value(right, spell)?;
        export.line("")?;
    }
    Ok(())
}

fn spell(text: &str, out: &mut String) -> Spelled {
    if !text.is_empty() && !text.starts_with(['"', '#']) && !text.contains(char::is_whitespace) {
        out.push_str(text);
        return Ok(());
    }
    spell_plain_string(text, out)
}

/// The counterpart of [`Cursor::plain_string`].
pub fn spell_plain_string(text: &str, out: &mut String) -> Spelled {
    if text.contains(|character| character == '"' || is_line_end(character)) {
        return Err("a string has no escape for a quote or a line break");
    }
    out.extend(["\"", text, "\""]);
    Ok(())
}
