//! The text of a program as well-formed XML, and places in it.

use std::fmt::Display;
use std::rc::Rc;
use std::sync::LazyLock;

use regex::{Captures, Regex};

use crate::error::{Error, Kind};
use crate::markup::Document;
use crate::markup::error_at;

pub struct Source {
    name: String,
    text: String,
}

#[derive(Clone)]
pub struct Place {
    source: Rc<Source>,
    offset: usize,
}

/// The thesis's spellings that XML lacks, after the markup in which they must be left alone.
static SPELLINGS: LazyLock<Regex> = LazyLock::new(|| {
    let pattern = r"(?x)
        (?<kept> (?s: <!--.*?--> | <!\[CDATA\[.*?\]\]> )
            | <(?i: id | name | field | predicate | include )> \s* --)
        | (?<before> ^ | [\r\n] | </[\w:-]+> | /> | \?>
            | <(?i: graphlog | \w+graphlog | distinguished-\w+ | content | node | entity | edge | blob )>)
          [\ \t]* --[^\r\n]*
        | (?<not> &(?: not | \#0*AC ); )
        | &(?<comparison> [<>=] )
        | \(\s*< (?<aggregated> \s*[\w$]+\s* ) >\s*\)";
    Regex::new(pattern).expect("the pattern is valid")
});

impl Source {
    /// Lines keep their numbers.
    pub fn new(name: &str, text: &str) -> Rc<Self> {
        let respell = |found: &Captures| {
            let part = |name| found.name(name).map(|part| part.as_str());
            match (part("kept").or(part("before")), part("comparison"), part("aggregated")) {
                (Some(kept), ..) => kept.to_owned(),
                (_, Some(symbol), _) => symbol.replace('<', "&lt;"),
                (.., Some(variable)) => format!("(&lt;{variable}>)"),
                _ => "¬".to_owned(),
            }
        };
        let text = SPELLINGS.replace_all(text.trim_start_matches('\u{feff}'), respell);
        Rc::new(Self { name: name.into(), text: text.trim_start_matches('\u{feff}').into() })
    }

    pub fn document(&self) -> Document<'_> {
        Document { name: &self.name, text: &self.text }
    }

    pub fn place(self: &Rc<Self>, offset: usize) -> Place {
        Place { source: self.clone(), offset }
    }
}

impl Place {
    pub fn error(&self, cause: impl Display) -> Error {
        error_at(self.source.document(), self.offset, cause)
    }

    /// Moves an error that names no file here.
    pub fn locate(&self, error: Error) -> Error {
        match (error.kind(), error.help()) {
            (Kind::Failed, Some(help)) => self.error(&error).with_help(help),
            (Kind::Failed, None) => self.error(&error),
            _ => error,
        }
    }
}
