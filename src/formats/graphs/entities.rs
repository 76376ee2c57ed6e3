//! References such as `&amp;` and `&#233;`: strictly for XML, leniently for GML and DOT.

use std::borrow::Cow;

use foldhash::HashMap;

use super::cursor::quoted;
use super::xml::can_hold;
use crate::limits::{self, MAX_NESTING};

/// The names of U+00A0 to U+00FF.
const LATIN_1: &str = "nbsp iexcl cent pound curren yen brvbar sect uml copy ordf laquo not shy reg macr \
    deg plusmn sup2 sup3 acute micro para middot cedil sup1 ordm raquo frac14 frac12 frac34 iquest \
    Agrave Aacute Acirc Atilde Auml Aring AElig Ccedil Egrave Eacute Ecirc Euml Igrave Iacute Icirc Iuml \
    ETH Ntilde Ograve Oacute Ocirc Otilde Ouml times Oslash Ugrave Uacute Ucirc Uuml Yacute THORN szlig \
    agrave aacute acirc atilde auml aring aelig ccedil egrave eacute ecirc euml igrave iacute icirc iuml \
    eth ntilde ograve oacute ocirc otilde ouml divide oslash ugrave uacute ucirc uuml yacute thorn yuml";

/// The character of a numeric reference, or of one of XML's five names.
fn predefined(name: &str) -> Option<char> {
    let Some(number) = name.strip_prefix('#') else {
        let names = [("amp", '&'), ("lt", '<'), ("gt", '>'), ("quot", '"'), ("apos", '\'')];
        return names.into_iter().find(|(known, _)| *known == name).map(|(_, character)| character);
    };
    let (digits, radix) = number.strip_prefix(['x', 'X']).map_or((number, 10), |hex| (hex, 16));
    u32::from_str_radix(digits, radix).ok().filter(|_| !digits.starts_with('+')).and_then(char::from_u32)
}

fn latin_1(name: &str) -> Option<char> {
    LATIN_1.split(' ').zip('\u{a0}'..).find(|(known, _)| *known == name).map(|(_, character)| character)
}

/// The name of the reference that `text` continues after its `&`, and what follows the `;`.
fn split_reference(text: &str) -> Option<(&str, &str)> {
    let len = text.find(|c: char| !c.is_alphanumeric() && !"#_-.:".contains(c))?;
    Some((&text[..len], text[len..].strip_prefix(';')?))
}

/// Decodes numeric references and the names of XML and ISO 8859-1. Any other `&` stays as it is.
pub fn decode_leniently(text: &str) -> Cow<'_, str> {
    if !text.contains('&') {
        return Cow::Borrowed(text);
    }
    let (mut decoded, mut rest) = (String::new(), text);
    while let Some((before, after)) = rest.split_once('&') {
        let known = |(name, after)| Some((predefined(name).or_else(|| latin_1(name))?, after));
        let (character, after) = split_reference(after).and_then(known).unwrap_or(('&', after));
        decoded.push_str(before);
        decoded.push(character);
        rest = after;
    }
    Cow::Owned(decoded + rest)
}

/// The entities that an XML document declares. One that names another file is never fetched.
pub struct Entities<'a> {
    /// `None` for an external entity.
    declared: HashMap<&'a str, Option<&'a str>>,
    limit: usize,
    spent: usize,
}

impl<'a> Entities<'a> {
    /// All expansions together may take ten times the size of the document, and 1 MiB more.
    pub fn new(document_bytes: usize) -> Self {
        Self { declared: HashMap::default(), limit: document_bytes.saturating_mul(10) + (1 << 20), spent: 0 }
    }

    /// Reads the declarations inside a `<!DOCTYPE …>`.
    pub fn declare_all(&mut self, doctype: &'a str) {
        let mut rest = doctype;
        while let Some(start) = rest.find(['<', '"', '\'']) {
            rest = &rest[start..];
            rest = if let Some(comment) = rest.strip_prefix("<!--") {
                comment.split_once("-->").map_or("", |(_, after)| after)
            } else if let Some(declaration) = rest.strip_prefix("<!ENTITY") {
                let (name, body) =
                    declaration.trim_start().split_once(char::is_whitespace).unwrap_or_default();
                self.declared.entry(name).or_insert(literal(body.trim_start()).map(|(text, _)| text));
                body
            } else {
                literal(rest).map_or(&rest[1..], |(_, after)| after)
            };
        }
    }

    pub fn expand(&mut self, text: &str) -> Result<String, String> {
        let mut expanded = String::new();
        self.append(text, 0, &mut expanded)?;
        Ok(expanded)
    }

    fn append(&mut self, text: &str, depth: usize, out: &mut String) -> Result<(), String> {
        if depth > MAX_NESTING {
            return Err(limits::too_deep("entities", depth).to_string());
        }
        let mut rest = text;
        while let Some((before, after)) = rest.split_once('&') {
            out.push_str(before);
            let (name, after) = split_reference(after).ok_or("a bare `&` must be written `&amp;`")?;
            match predefined(name).filter(|&character| can_hold(character)) {
                Some(character) => out.push(character),
                None => {
                    let body = self.body(name)?;
                    limits::deep(|| self.append(body, depth + 1, out))?;
                }
            }
            rest = after;
        }
        out.push_str(rest);
        Ok(())
    }

    fn body(&mut self, name: &str) -> Result<&'a str, String> {
        let fault = match self.declared.get(name) {
            None if name.starts_with('#') => "is no character that XML allows".to_owned(),
            None => "is not declared in this file".to_owned(),
            Some(None) => "names another file, which is never fetched".to_owned(),
            Some(Some(body)) if body.contains('<') => "holds markup, and only text is expanded".to_owned(),
            Some(Some(body)) => {
                self.spent += body.len();
                if self.spent <= self.limit {
                    return Ok(body);
                }
                format!("expands past this file's limit of {} bytes", self.limit)
            }
        };
        Err(format!("the entity {} {fault}", quoted(name)))
    }
}

/// The text between the quotes that start `text`, and what follows.
fn literal(text: &str) -> Option<(&str, &str)> {
    let quote = text.chars().next().filter(|quote| matches!(quote, '"' | '\''))?;
    text[1..].split_once(quote)
}
