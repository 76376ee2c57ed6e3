//! The columns of an export after the first two, which become attributes of its edges.

use foldhash::HashSet;

use super::cursor::quoted;
use crate::limits;
use crate::relation::Table;
use crate::value::{Dictionary, UNBOUND, is_number};

/// The narrowest type that holds all of a column's values.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    Integer,
    Real,
    Text,
}

impl Kind {
    pub fn of(text: &str) -> Self {
        match is_number(text) {
            true if text.contains(['.', 'e', 'E']) => Self::Real,
            // A longer one would lose digits as a real.
            true if text.parse::<i64>().is_ok() => Self::Integer,
            _ => Self::Text,
        }
    }

    pub fn xml_type(self) -> &'static str {
        match self {
            Self::Integer => "long",
            Self::Real => "double",
            Self::Text => "string",
        }
    }
}

pub struct Column {
    pub name: String,
    pub kind: Kind,
    /// Every row has a value.
    pub is_full: bool,
}

impl Column {
    pub fn can_be_weight(&self) -> bool {
        self.is_full && self.kind != Kind::Text
    }
}

/// What a format allows as the name of an attribute.
pub struct Naming<'a> {
    pub is_ascii: bool,
    pub is_reserved: &'a dyn Fn(&str) -> bool,
}

pub fn describe(
    table: &Table,
    header: &[String],
    naming: Naming,
    dictionary: &Dictionary,
    notes: &mut Vec<String>,
) -> Vec<Column> {
    let (headings, mut taken, mut columns) =
        (header.get(2..).unwrap_or_default(), HashSet::default(), Vec::new());
    for (heading, position) in headings.iter().zip(2..) {
        let short = without_node(heading);
        let is_alone = headings.iter().filter(|other| without_node(other) == short).count() == 1;
        let mut name = one_word(if is_alone { short } else { heading }, naming.is_ascii);
        while (naming.is_reserved)(&name) || !taken.insert(name.clone()) {
            name.push('_');
        }
        if name != short {
            notes.push(format!("the column {} is the attribute {}", quoted(heading), quoted(&name)));
        }
        let (mut kind, mut is_full, mut has_empty) = (Kind::Integer, true, false);
        for cell in table.rows().map(|row| row[position]) {
            limits::check();
            is_full &= cell != UNBOUND;
            if cell != UNBOUND {
                let text = dictionary.text(cell);
                (kind, has_empty) = (kind.max(Kind::of(&text)), has_empty || text.is_empty());
            }
        }
        if has_empty {
            notes.push(format!("an empty text in the column {} imports as no value", quoted(heading)));
        }
        columns.push(Column { name, kind, is_full });
    }
    columns
}

/// `dist` for `e.dist`, so that after an import it is `e.dist` again.
fn without_node(heading: &str) -> &str {
    let is_word = |text: &str| {
        !text.starts_with(char::is_numeric) && text.chars().all(|it| it.is_alphanumeric() || it == '_')
    };
    heading.split_once('.').filter(|(node, name)| is_word(node) && is_word(name)).map_or(heading, |it| it.1)
}

fn one_word(heading: &str, is_ascii: bool) -> String {
    let belongs = |it: char| it == '_' || it.is_alphanumeric() && (it.is_ascii() || !is_ascii);
    let words: Vec<&str> = heading.split(|it| !belongs(it)).filter(|word| !word.is_empty()).collect();
    let start =
        if words.first().is_some_and(|word| word.starts_with(char::is_alphabetic)) { "" } else { "column" };
    start.to_owned() + &words.join("_")
}
