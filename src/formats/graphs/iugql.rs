//! The schema and instance files of IUGQL, the Indiana University Graph Query Language: an edge on each line.
//!
//! `P_4 n_2 S_41"Jim"` is an edge labelled `n` from node 4 of the class `P` to a printable node.

use foldhash::HashMap;

use super::collector::{Collector, Ends, Handle, Role, listed};
use super::cursor::{Cursor, is_blank, quoted};
use super::export::Export;
use super::rsf::spell_plain_string;
use crate::error::Result;
use crate::markup::Document;
use crate::value::Id;

const HEADER: &str = "graphtype";

enum Node<'a> {
    Object { class: &'a str, number: &'a str },
    Printable(&'a str),
}

struct Reader<'a, 'g, 'c> {
    cursor: Cursor<'a>,
    collector: &'g mut Collector<'c>,
    /// `None` for a label whose edges do not all join the same two classes.
    ends: HashMap<Handle, Option<Ends>>,
    class_of: HashMap<Id, Handle>,
}

pub fn read(document: Document, collector: &mut Collector) -> Result<()> {
    let (ends, class_of) = Default::default();
    let mut reader = Reader { cursor: Cursor::new(document), collector, ends, class_of };
    reader.graph()?;
    while !reader.cursor.at_end() {
        reader.graph()?;
    }
    let mut mixed = Vec::new();
    for (edge, ends) in reader.ends {
        match ends {
            Some(ends) => reader.collector.set_ends(edge, ends),
            None => mixed.push(reader.collector.name(edge).to_owned()),
        }
    }
    if let Some(list) = listed("relation", mixed) {
        reader
            .collector
            .note(format!("declared no schema for {list}, whose edges have no one class at each end"));
    }
    Ok(())
}

impl<'a> Reader<'a, '_, '_> {
    fn graph(&mut self) -> Result<()> {
        let is_instance = self.header()?;
        loop {
            self.cursor.skip_space_and_blocks(&[])?;
            if self.cursor.at_end() {
                return Err(self.cursor.expected("an edge or `end`"));
            }
            if self.keyword("end") {
                return self.cursor.skip_space_and_blocks(&[]);
            }
            self.edge(is_instance)?;
        }
    }

    /// Whether an instance follows, rather than a schema.
    fn header(&mut self) -> Result<bool> {
        self.cursor.skip_space_and_blocks(&[])?;
        let start = self.cursor.offset;
        if self.keyword(HEADER) && self.cursor.eat(":") {
            if self.keyword("instance") {
                return Ok(true);
            } else if self.keyword("schema") {
                return Ok(false);
            }
        }
        Err(self.cursor.expected_at(start, "`graphtype:schema` or `graphtype:instance`"))
    }

    fn keyword(&mut self, keyword: &str) -> bool {
        let start = self.cursor.offset;
        self.cursor.take_while(is_blank);
        if self.cursor.take_while(is_in_name).eq_ignore_ascii_case(keyword) {
            self.cursor.take_while(is_blank);
            return true;
        }
        self.cursor.offset = start;
        false
    }

    fn edge(&mut self, is_instance: bool) -> Result<()> {
        let left = self.node()?;
        let (label, _) = self.numbered("an edge such as `ch_1`")?;
        let right = self.node()?;
        let edge = self.collector.declared(Role::Edges, label);
        let (from, to) = (self.class(&left), self.class(&right));
        let ends = from.map(|from| Ends { from, to });
        self.ends.entry(edge).and_modify(|known| *known = known.filter(|_| *known == ends)).or_insert(ends);
        if is_instance {
            let (left, right) = (self.value(&left)?, self.value(&right)?);
            self.collector.add(edge, left, right);
        }
        Ok(())
    }

    fn node(&mut self) -> Result<Node<'a>> {
        let (class, number) = self.numbered("a node such as `P_1` or `S_1\"Jim\"`")?;
        Ok(self.cursor.plain_string()?.map_or(Node::Object { class, number }, Node::Printable))
    }

    /// A name, and the number after its last `_`.
    fn numbered(&mut self, what: &str) -> Result<(&'a str, &'a str)> {
        self.cursor.take_while(is_blank);
        while self.cursor.skip_block_comment()? {
            self.cursor.take_while(is_blank);
        }
        let start = self.cursor.offset;
        let parts = self.cursor.take_while(is_in_name).rsplit_once('_');
        let parts = parts.filter(|(name, number)| !name.is_empty() && is_digits(number));
        parts.ok_or_else(|| self.cursor.expected_at(start, what))
    }

    fn class(&mut self, node: &Node) -> Option<Handle> {
        match node {
            Node::Object { class, .. } => Some(self.collector.declared(Role::Class, class)),
            Node::Printable(_) => None,
        }
    }

    fn value(&mut self, node: &Node) -> Result<Id> {
        let (class, atom) = match node {
            Node::Printable(text) => return Ok(self.collector.dictionary.atom(text)),
            Node::Object { class, number } => {
                (self.collector.declared(Role::Class, class), format!("{class}{number}"))
            }
        };
        let value = self.collector.dictionary.atom(&atom);
        match self.class_of.insert(value, class) {
            None => self.collector.add(class, value, value),
            Some(other) if other != class => {
                let (one, other) = (quoted(self.collector.name(class)), quoted(self.collector.name(other)));
                let cause = format!("nodes of the classes {other} and {one} would both be {}", quoted(&atom));
                return Err(self.cursor.error(cause));
            }
            Some(_) => {}
        }
        Ok(value)
    }
}

fn is_in_name(character: char) -> bool {
    !character.is_whitespace() && !matches!(character, '"' | '/' | ':')
}

fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// An instance file. A value is a node of a class where the schema gives the class and the value is that name
/// with a number. Any other value is a printable node.
pub fn write(export: &mut Export) -> Result<()> {
    let label = export.spelled_name(|name, out| {
        out.push_str(name);
        name.chars().all(is_in_name).then_some(()).ok_or("a label has no space, quote, slash or colon")
    })?;
    let schema = export.content.schema.as_ref();
    let classes = [schema.map(|schema| &schema.from[..]), schema.and_then(|schema| schema.to.as_deref())];
    // `P1` and `P` could not tell their nodes apart.
    let is_usable =
        |class: &&str| class.chars().all(is_in_name) && class.ends_with(|last: char| !last.is_numeric());
    let [from, to] = classes.map(|class| class.filter(is_usable));
    let nodes = export.nodes();
    let put_node = |export: &mut Export, node: Id, class: Option<&str>| {
        export.put_value(node, |text, out| {
            match class.and_then(|class| Some((class, text.strip_prefix(class).filter(|it| is_digits(it))?)))
            {
                Some((class, number)) => out.extend([class, "_", number]),
                None => {
                    out.extend(["S_", itoa::Buffer::new().format(u64::from(nodes.rank(node)) + 1)]);
                    spell_plain_string(text, out)?;
                }
            }
            Ok(())
        })
    };
    export.line("graphtype:instance")?;
    for ((left, right), number) in export.pairs().zip(1u64..) {
        put_node(export, left, from)?;
        export.put(&format!(" {label}_{number} "));
        put_node(export, right, to)?;
        export.line("")?;
    }
    export.line("end")
}
