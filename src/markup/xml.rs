//! XML in and out: a pull reader that checks well-formedness and knows lines, and escaping.

use std::borrow::Cow;
use std::fmt::Display;

use quick_xml::Reader;
use quick_xml::events::Event;
use quick_xml::events::attributes::{AttrError, Attributes};

use super::document::Document;
use super::document::{error_at, quoted};
use super::entities::Entities;
pub use super::entities::can_hold;
use crate::error::{Error, Result, excerpt};
use crate::limits::{self, MAX_NESTING};

/// A start tag.
pub struct Element<'a> {
    /// Without its namespace prefix.
    pub name: &'a str,
    /// It is in another namespace than the root.
    is_foreign: bool,
    pub offset: usize,
    pub attributes: Vec<(&'a str, Cow<'a, str>)>,
}

impl Element<'_> {
    /// The name, or nothing for an element of another vocabulary, which only happens to have that name.
    pub fn own_name(&self) -> &str {
        if self.is_foreign { "" } else { self.name }
    }

    pub fn attribute(&self, name: &str) -> Option<&str> {
        self.attributes.iter().find(|(key, _)| *key == name).map(|(_, value)| &**value)
    }
}

pub enum Item<'a> {
    Start(Element<'a>),
    /// A piece of text. The text between two tags may come in several.
    Text(Cow<'a, str>),
    End,
}

/// Reads a document from [`Self::root`] to [`Self::finish`]. Each element that it returns is *open*, and must
/// be read to its end: by [`Self::child`] until that gives `None`, by [`Self::text`] or by [`Self::skip`].
pub struct XmlReader<'a> {
    document: Document<'a>,
    reader: Reader<&'a [u8]>,
    entities: Entities<'a>,
    open: Vec<&'a str>,
    /// Each prefix in force with its namespace, after the depth of the element that binds it.
    prefixes: Vec<(usize, &'a str, Cow<'a, str>)>,
    root_namespace: String,
}

impl<'a> XmlReader<'a> {
    pub fn new(document: Document<'a>) -> Self {
        // The parser would leave these out of its offsets.
        let document = Document { text: document.text.trim_start_matches('\u{feff}'), ..document };
        let mut reader = Reader::from_str(document.text);
        reader.config_mut().expand_empty_elements = true;
        let (open, prefixes, root_namespace) = Default::default();
        Self {
            document,
            reader,
            entities: Entities::new(document.text.len()),
            open,
            prefixes,
            root_namespace,
        }
    }

    pub fn root(&mut self) -> Result<Element<'a>> {
        let root = self.top_level_element()?;
        root.ok_or_else(|| self.error_at(self.offset(), "the file has no XML element"))
    }

    /// Checks what follows the root element.
    pub fn finish(mut self) -> Result<()> {
        match self.top_level_element()? {
            Some(second) => Err(self.error_at(second.offset, "an XML file has only one root element")),
            None => Ok(()),
        }
    }

    fn top_level_element(&mut self) -> Result<Option<Element<'a>>> {
        loop {
            let start = self.offset();
            match self.item()? {
                Item::Start(element) => return Ok(Some(element)),
                Item::End => return Ok(None),
                Item::Text(text) if text.trim().is_empty() => {}
                Item::Text(text) => {
                    let offset = self.document.text.len() - self.document.text[start..].trim_start().len();
                    let cause = format!("the text {} is outside any XML element", quoted(text.trim()));
                    return Err(self.error_at(offset, cause));
                }
            }
        }
    }

    /// The next child of the open element, or `None` at its end. Text between children is passed over.
    pub fn child(&mut self) -> Result<Option<Element<'a>>> {
        loop {
            match self.item()? {
                Item::Start(element) => return Ok(Some(element)),
                Item::End => return Ok(None),
                Item::Text(_) => {}
            }
        }
    }

    /// All text in the rest of the open element, at any depth.
    pub fn text(&mut self) -> Result<String> {
        let (depth, mut text) = (self.open.len(), String::new());
        while self.open.len() >= depth.max(1) {
            if let Item::Text(piece) = self.item()? {
                text.push_str(&piece);
            }
        }
        Ok(text)
    }

    /// Passes the rest of the open element.
    pub fn skip(&mut self) -> Result<()> {
        self.text().map(drop)
    }

    pub fn item(&mut self) -> Result<Item<'a>> {
        limits::check();
        loop {
            let start = self.offset();
            let event = self.reader.read_event().map_err(|cause| self.syntax_error(&cause))?;
            let source = &self.document.text[start..self.offset()];
            return match event {
                Event::Start(tag) | Event::Empty(tag) => {
                    self.element(start, &source[1..][..tag.len()], tag.name().0.len()).map(Item::Start)
                }
                Event::End(_) => {
                    self.open.pop();
                    self.prefixes.truncate(self.prefixes.partition_point(|it| it.0 <= self.open.len()));
                    Ok(Item::End)
                }
                Event::Text(text) => Ok(Item::Text(text.xml10_content())),
                Event::CData(text) => Ok(Item::Text(text.xml10_content())),
                Event::GeneralRef(_) => {
                    let text = self.entities.expand(source).map_err(|cause| self.error_at(start, cause))?;
                    Ok(Item::Text(Cow::Owned(text)))
                }
                Event::DocType(_) => {
                    self.entities.declare_all(source);
                    continue;
                }
                Event::Comment(_) | Event::Decl(_) | Event::PI(_) => continue,
                Event::Eof => self.open.last().map_or(Ok(Item::End), |name| {
                    Err(self.error_at(start, format!("the file ends before `</{}>`", excerpt(name))))
                }),
            };
        }
    }

    fn element(&mut self, offset: usize, tag: &'a str, name_len: usize) -> Result<Element<'a>> {
        let full_name = &tag[..name_len];
        if !is_name(full_name) {
            return Err(self.error_at(offset, format!("{} is not the name of an element", quoted(full_name))));
        }
        self.open.push(full_name);
        if self.open.len() > MAX_NESTING {
            return Err(self.error_at(offset, limits::too_deep("elements", self.open.len())));
        }
        let mut attributes = Vec::new();
        for attribute in Attributes::new(tag, name_len) {
            let attribute = attribute.map_err(|cause| self.error_at(offset, attribute_fault(&cause)))?;
            if !is_name(attribute.key.0) || attribute.value.contains('<') {
                return Err(self.error_at(offset, "this tag lacks a quote or its `>`, or holds a bare `<`"));
            }
            let value =
                self.attribute_value(attribute.value).map_err(|cause| self.error_at(offset, cause))?;
            attributes.push((attribute.key.0, value));
        }
        for (name, default) in self.entities.attribute_defaults(full_name).to_vec() {
            if attributes.iter().all(|(given, _)| *given != name) {
                let value =
                    self.attribute_value(default.into()).map_err(|cause| self.error_at(offset, cause))?;
                attributes.push((name, value));
            }
        }
        let (prefix, name) = full_name.rsplit_once(':').unwrap_or(("", full_name));
        Ok(Element { name, is_foreign: self.enter_namespace(prefix, &attributes), offset, attributes })
    }

    /// Returns whether an element is foreign. Files that are lax about namespaces get the benefit of the doubt.
    fn enter_namespace(&mut self, prefix: &str, attributes: &[(&'a str, Cow<'a, str>)]) -> bool {
        for (name, namespace) in attributes {
            let bound = if *name == "xmlns" { Some("") } else { name.strip_prefix("xmlns:") };
            self.prefixes.extend(bound.map(|bound| (self.open.len(), bound, namespace.clone())));
        }
        let namespace = self.prefixes.iter().rfind(|it| it.1 == prefix).map_or("", |it| &it.2);
        if self.open.len() == 1 {
            namespace.clone_into(&mut self.root_namespace);
        }
        !namespace.is_empty()
            && namespace != self.root_namespace
            && !(prefix.is_empty() && self.root_namespace.is_empty())
    }

    fn attribute_value(&mut self, raw: Cow<'a, str>) -> Result<Cow<'a, str>, String> {
        if !raw.contains(['&', '\t', '\n', '\r']) {
            return Ok(raw);
        }
        let spaced = raw.replace("\r\n", " ").replace(['\t', '\n', '\r'], " ");
        self.entities.expand(&spaced).map(Cow::Owned)
    }

    pub fn required<'e>(&self, element: &'e Element, attribute: &str) -> Result<&'e str> {
        element.attribute(attribute).ok_or_else(|| {
            self.error_at(element.offset, format!("`<{}>` needs the attribute `{attribute}`", element.name))
        })
    }

    pub fn offset(&self) -> usize {
        self.reader.buffer_position() as usize
    }

    fn syntax_error(&self, cause: &quick_xml::Error) -> Error {
        let cause = match cause {
            quick_xml::Error::Syntax(cause) => cause.to_string(),
            quick_xml::Error::IllFormed(cause) => cause.to_string(),
            other => other.to_string(),
        };
        let cause: String = cause.chars().take(200).collect();
        self.error_at(self.reader.error_position() as usize, cause)
    }

    pub fn error_at(&self, offset: usize, cause: impl Display) -> Error {
        error_at(self.document, offset, cause)
    }
}

fn attribute_fault(fault: &AttrError) -> &'static str {
    match fault {
        AttrError::ExpectedEq(_) | AttrError::ExpectedValue(_) => "an attribute of this tag has no value",
        AttrError::UnquotedValue(_) => "the value of an attribute needs quotes",
        AttrError::ExpectedQuote(..) => "the value of an attribute has no closing quote",
        AttrError::Duplicated(..) => "this tag has the same attribute twice",
    }
}

fn is_name(name: &str) -> bool {
    let can_start = |c: char| c.is_ascii_alphabetic() || matches!(c, '_' | ':') || !c.is_ascii();
    name.starts_with(can_start) && name.chars().all(|c| can_start(c) || matches!(c, '0'..='9' | '-' | '.'))
}

/// Appends text for an element's content or a quoted attribute, or says why XML cannot hold it.
pub fn escape(text: &str, out: &mut String) -> Result<(), &'static str> {
    for character in text.chars() {
        match character {
            '&' => out.push_str("&amp;"),
            '<' => out.push_str("&lt;"),
            '>' => out.push_str("&gt;"),
            '"' => out.push_str("&quot;"),
            '\'' => out.push_str("&apos;"),
            // A parser turns these into spaces or line feeds unless they are references.
            '\t' => out.push_str("&#9;"),
            '\n' => out.push_str("&#10;"),
            '\r' => out.push_str("&#13;"),
            _ if can_hold(character) => out.push(character),
            _ => return Err("it has a control character that XML forbids"),
        }
    }
    Ok(())
}

/// As [`escape`], with U+FFFD for what XML cannot hold. It suits text that is only shown.
pub fn escaped_lossily(text: &str) -> String {
    let mut escaped = String::new();
    for character in text.chars() {
        if escape(character.encode_utf8(&mut [0; 4]), &mut escaped).is_err() {
            escaped.push(char::REPLACEMENT_CHARACTER);
        }
    }
    escaped
}
