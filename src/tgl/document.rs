//! A program's elements, checked against the DTD in figure 10 of the thesis.

use std::rc::Rc;

use super::source::{Place, Source};
use crate::error::{Result, excerpt};
use crate::markup::xml::{Element, Item, XmlReader};

/// The content of an element that holds only text, trimmed.
#[derive(Clone)]
pub struct Text {
    pub text: String,
    pub place: Place,
}

pub struct Node {
    pub id: Text,
    pub name: Text,
    pub fields: Vec<Text>,
}

/// An edge, or a blob, which is an edge from its outer node to each inner one.
pub struct Edge {
    pub id: Text,
    pub predicate: Text,
    pub from: Text,
    pub to: Vec<Text>,
    pub is_blob: bool,
}

#[derive(Default)]
pub struct Elements {
    pub nodes: Vec<Node>,
    pub edges: Vec<Edge>,
}

/// A `defineGraphlog`, or with an ID a `showGraphlog`.
pub struct Pattern {
    pub id: Option<Text>,
    pub includes: Vec<Text>,
    pub distinguished: Elements,
    pub content: Elements,
    pub place: Place,
}

pub fn read(source: &Rc<Source>) -> Result<Vec<Pattern>> {
    let mut reader = Reader { xml: XmlReader::new(source.document()), source };
    let root = reader.xml.root()?;
    if !root.name.eq_ignore_ascii_case("graphlog") {
        let cause = format!("a TGL program starts with `<graphlog>`, not `<{}>`", excerpt(root.name));
        return Err(reader.xml.error_at(root.offset, cause));
    }
    let mut open = reader.open(root, "defineGraphlog*, showGraphlog*")?;
    let mut patterns = reader.all(&mut open, "defineGraphlog", |reader, it| reader.pattern(it, false))?;
    patterns.extend(reader.all(&mut open, "showGraphlog", |reader, it| reader.pattern(it, true))?);
    let place = reader.close(open)?;
    reader.xml.finish()?;
    if patterns.is_empty() {
        return Err(place.error("`<graphlog>` needs a `<defineGraphlog>` or a `<showGraphlog>`"));
    }
    Ok(patterns)
}

struct Reader<'a> {
    xml: XmlReader<'a>,
    source: &'a Rc<Source>,
}

/// An element whose children are being read.
struct Open<'a> {
    element: Element<'a>,
    /// Its children in the DTD's notation.
    model: &'static str,
    next: Option<Element<'a>>,
}

impl Open<'_> {
    fn rule(&self) -> String {
        format!("the DTD has <!ELEMENT {} ({})>", self.element.name, self.model)
    }
}

impl<'a> Reader<'a> {
    fn pattern(&mut self, element: Element<'a>, shows: bool) -> Result<Pattern> {
        let (model, marked) = match shows {
            true => ("include*, ID, distinguished-show, content", "distinguished-show"),
            false => ("include*, distinguished-define, content", "distinguished-define"),
        };
        let mut open = self.open(element, model)?;
        let includes = self.all(&mut open, "include", Self::text)?;
        let id = shows.then(|| self.one(&mut open, "ID", Self::text)).transpose()?;
        let distinguished =
            self.one(&mut open, marked, |reader, element| {
                let place = reader.source.place(element.offset);
                let elements =
                    reader.elements(element, if shows { "node*, edge*, blob*" } else { "node|edge|blob" })?;
                match elements.nodes.len() + elements.edges.len() {
                    0 => Err(place.error(format!("`<{marked}>` needs a node, an edge or a blob"))),
                    count @ 2.. if !shows => Err(place
                        .error(format!("`<{marked}>` holds one node, edge or blob, but this has {count}"))),
                    _ => Ok(elements),
                }
            })?;
        let content =
            self.one(&mut open, "content", |reader, it| reader.elements(it, "node*, edge*, blob*"))?;
        Ok(Pattern { id, includes, distinguished, content, place: self.close(open)? })
    }

    fn elements(&mut self, element: Element<'a>, model: &'static str) -> Result<Elements> {
        let mut open = self.open(element, model)?;
        let nodes = self.all(&mut open, "node", Self::node)?;
        let mut edges = self.all(&mut open, "edge", |reader, it| reader.edge(it, false))?;
        edges.extend(self.all(&mut open, "blob", |reader, it| reader.edge(it, true))?);
        self.close(open).map(|_| Elements { nodes, edges })
    }

    fn node(&mut self, element: Element<'a>) -> Result<Node> {
        let mut open = self.open(element, "ID, entity")?;
        let id = self.one(&mut open, "ID", Self::text)?;
        let node = self.one(&mut open, "entity", |reader, element| {
            let mut open = reader.open(element, "name, field*")?;
            let name = reader.one(&mut open, "name", Self::text)?;
            let fields = reader.all(&mut open, "field", Self::text)?;
            reader.close(open).map(|_| Node { id, name, fields })
        })?;
        self.close(open).map(|_| node)
    }

    fn edge(&mut self, element: Element<'a>, is_blob: bool) -> Result<Edge> {
        let (model, start, end) = match is_blob {
            true => ("ID, predicate, outerNodeID, innerNodeID+", "outerNodeID", "innerNodeID"),
            false => ("ID, predicate, fromNodeID, toNodeID", "fromNodeID", "toNodeID"),
        };
        let mut open = self.open(element, model)?;
        let id = self.one(&mut open, "ID", Self::text)?;
        let predicate = self.one(&mut open, "predicate", Self::text)?;
        let from = self.one(&mut open, start, Self::text)?;
        let mut to = vec![self.one(&mut open, end, Self::text)?];
        if is_blob {
            to.extend(self.all(&mut open, end, Self::text)?);
        }
        self.close(open).map(|_| Edge { id, predicate, from, to, is_blob })
    }

    fn text(&mut self, element: Element<'a>) -> Result<Text> {
        self.refuse_attributes(&element)?;
        let (mut text, place) = (String::new(), self.source.place(element.offset));
        loop {
            match self.xml.item()? {
                Item::Text(piece) => text.push_str(&piece),
                Item::Start(inner) => {
                    let cause =
                        format!("`<{}>` holds only text, not `<{}>`", element.name, excerpt(inner.name));
                    return Err(self.xml.error_at(inner.offset, cause));
                }
                Item::End if text.trim().is_empty() => {
                    return Err(place.error(format!("`<{}>` is empty", element.name)));
                }
                Item::End => return Ok(Text { text: text.trim().into(), place }),
            }
        }
    }

    fn refuse_attributes(&self, element: &Element) -> Result<()> {
        let is_xml_s_own = |name: &str| name.starts_with("xml") || name.starts_with("xsi:");
        element.attributes.iter().find(|(name, _)| !is_xml_s_own(name)).map_or(Ok(()), |(name, _)| {
            let cause = format!("`<{}>` takes no attributes, but has `{}`", element.name, excerpt(name));
            Err(self.xml.error_at(element.offset, cause))
        })
    }

    fn open(&mut self, element: Element<'a>, model: &'static str) -> Result<Open<'a>> {
        self.refuse_attributes(&element)?;
        let mut open = Open { element, model, next: None };
        self.advance(&mut open).map(|()| open)
    }

    fn advance(&mut self, open: &mut Open<'a>) -> Result<()> {
        open.next = loop {
            let start = self.xml.offset();
            match self.xml.item()? {
                Item::Start(child) => break Some(child),
                Item::End => break None,
                Item::Text(text) if text.trim().is_empty() => {}
                Item::Text(text) => {
                    let (found, whole) = (excerpt(text.trim()), self.source.document().text);
                    let cause =
                        format!("`<{}>` holds only elements, not the text {found:?}", open.element.name);
                    let offset = whole.len() - whole[start..].trim_start().len();
                    return Err(self.xml.error_at(offset, cause).with_help(open.rule()));
                }
            }
        };
        Ok(())
    }

    /// The thesis itself writes `showGraphLog` and `FromNodeID`, so letter case is free.
    fn take(open: &mut Open<'a>, name: &str) -> Option<Element<'a>> {
        open.next.take_if(|child| child.name.eq_ignore_ascii_case(name))
    }

    fn one<T>(
        &mut self,
        open: &mut Open<'a>,
        name: &str,
        read: impl FnOnce(&mut Self, Element<'a>) -> Result<T>,
    ) -> Result<T> {
        let Some(child) = Self::take(open, name) else {
            let parent = open.element.name;
            let (offset, cause) = match &open.next {
                Some(other) => (
                    other.offset,
                    format!("`<{parent}>` needs `<{name}>` here, not `<{}>`", excerpt(other.name)),
                ),
                None => (open.element.offset, format!("`<{parent}>` lacks `<{name}>`")),
            };
            return Err(self.xml.error_at(offset, cause).with_help(open.rule()));
        };
        let value = read(self, child)?;
        self.advance(open).map(|()| value)
    }

    fn all<T>(
        &mut self,
        open: &mut Open<'a>,
        name: &str,
        read: impl Fn(&mut Self, Element<'a>) -> Result<T>,
    ) -> Result<Vec<T>> {
        let mut values = Vec::new();
        while let Some(child) = Self::take(open, name) {
            values.push(read(self, child)?);
            self.advance(open)?;
        }
        Ok(values)
    }

    fn close(&self, open: Open<'a>) -> Result<Place> {
        let Some(extra) = &open.next else { return Ok(self.source.place(open.element.offset)) };
        let cause = format!("`<{}>` cannot stand here in `<{}>`", excerpt(extra.name), open.element.name);
        Err(self.xml.error_at(extra.offset, cause).with_help(open.rule()))
    }
}
