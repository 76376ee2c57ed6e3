//! The small languages inside elements: terms in names and fields, and path expressions in predicates.

use super::document::Text;
use super::term::Term;
use crate::error::{Error, Result, excerpt};
use crate::limits::{self, MAX_NESTING};
use crate::syntax::query::Aggregation;
use crate::value::Comparison;
use crate::value::is_number;

/// The view that makes a functor uses those of all inside it, so planning grows fast with their number.
const MAX_FUNCTORS: usize = 20;

#[derive(Clone)]
pub enum Path {
    /// A name, and the attributes that follow the two ends.
    Predicate(String, Vec<Term>),
    Compare(Comparison),
    Not(Box<Path>),
    Inverse(Box<Path>),
    /// With `true`, zero steps too.
    Closure(Box<Path>, bool),
    Sequence(Box<Path>, Box<Path>),
    Either(Box<Path>, Box<Path>),
}

pub enum NodeLabel {
    Entity(String, Vec<Term>),
    Value(Term),
}

const COMPARISONS: &[(&str, Comparison)] = &[
    ("<>", Comparison::Unequal),
    ("!=", Comparison::Unequal),
    ("≠", Comparison::Unequal),
    ("<=", Comparison::AtMost),
    ("≤", Comparison::AtMost),
    (">=", Comparison::AtLeast),
    ("≥", Comparison::AtLeast),
    ("==", Comparison::Equal),
    ("=", Comparison::Equal),
    ("<", Comparison::Less),
    (">", Comparison::Greater),
];

pub fn aggregation(name: &str) -> Option<Aggregation> {
    use Aggregation::{Avg, Count, Max, Min, Sum};
    [Count, Sum, Min, Max, Avg].into_iter().find(|it| it.name().eq_ignore_ascii_case(name))
}

pub fn is_variable(word: &str) -> bool {
    word.starts_with(|first: char| first.is_uppercase() || first == '_')
}

fn is_in_word(character: char) -> bool {
    character.is_alphanumeric() || matches!(character, '_' | '$')
}

pub fn path(label: &Text) -> Result<Path> {
    Parser::whole(label, Parser::path)
}

/// A field that starts with a small letter is a constant, as in Datalog.
pub fn field(label: &Text) -> Result<Term> {
    let is_bare = label.text.starts_with(char::is_lowercase) && !label.text.contains(['(', '"']);
    if is_bare { Ok(Term::Text(label.text.clone())) } else { Parser::whole(label, Parser::sum) }
}

pub fn node(name: &Text, fields: &[Text]) -> Result<NodeLabel> {
    Parser::whole(name, |parser| {
        let word = parser.word();
        let has_brackets = parser.rest.trim_start().starts_with('(');
        let is_name = word.starts_with(|first: char| !first.is_ascii_digit());
        if is_name && !fields.is_empty() {
            Ok(NodeLabel::Entity(word.into(), fields.iter().map(field).collect::<Result<_>>()?))
        } else if !fields.is_empty() {
            Err(name.place.error(format!("`{}` is a value, so it has no fields", excerpt(&name.text))))
        } else if is_name && if has_brackets { aggregation(word).is_none() } else { !is_variable(word) } {
            Ok(NodeLabel::Entity(word.into(), parser.arguments()?))
        } else {
            parser.rest = &name.text;
            match parser.sum()? {
                Term::Functor(name, terms) => Ok(NodeLabel::Entity(name, terms)),
                value => Ok(NodeLabel::Value(value)),
            }
        }
    })
}

struct Parser<'a> {
    label: &'a Text,
    rest: &'a str,
    operators: usize,
}

impl<'a> Parser<'a> {
    fn whole<T>(label: &'a Text, parse: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let mut parser = Self { label, rest: &label.text, operators: 0 };
        let value = parse(&mut parser)?;
        if parser.rest.trim().is_empty() { Ok(value) } else { Err(parser.expected("an operator")) }
    }

    fn error(&self, cause: impl std::fmt::Display) -> Error {
        self.label.place.error(format!("in `{}`: {cause}", excerpt(&self.label.text)))
    }

    fn expected(&self, what: &str) -> Error {
        match self.rest.trim() {
            "" => self.error(format!("expected {what} at the end")),
            rest => self.error(format!("expected {what} before `{}`", excerpt(rest))),
        }
    }

    fn eat(&mut self, symbol: &str) -> bool {
        self.rest.trim_start().strip_prefix(symbol).map(|rest| self.rest = rest).is_some()
    }

    fn expect(&mut self, symbol: &str) -> Result<()> {
        if self.eat(symbol) { Ok(()) } else { Err(self.expected(&format!("`{symbol}`"))) }
    }

    /// Takes one of the characters as an operator. Their number bounds the depth of the tree.
    fn operator(&mut self, symbols: &str) -> Result<Option<char>> {
        let Some(symbol) = symbols.chars().find(|symbol| self.eat(symbol.encode_utf8(&mut [0; 4]))) else {
            return Ok(None);
        };
        self.operators += 1;
        if self.operators > MAX_NESTING {
            return Err(self.error(format!("a label has a limit of {MAX_NESTING} operators and brackets")));
        }
        Ok(Some(symbol))
    }

    fn take_while(&mut self, belongs: impl Fn(char) -> bool) -> &'a str {
        let rest = self.rest.trim_start();
        let taken;
        (taken, self.rest) = rest.split_at(rest.find(|it| !belongs(it)).unwrap_or(rest.len()));
        taken
    }

    fn word(&mut self) -> &'a str {
        self.take_while(is_in_word)
    }

    /// `|` and `.` share the lowest level, as table 3 of the thesis has it.
    fn path(&mut self) -> Result<Path> {
        let mut path = self.closure()?;
        while let Some(symbol) = self.operator("|.·•⋅")? {
            let join = if symbol == '|' { Path::Either } else { Path::Sequence };
            path = join(Box::new(path), Box::new(self.closure()?));
        }
        Ok(path)
    }

    fn closure(&mut self) -> Result<Path> {
        let mut path = self.prefixed()?;
        while let Some(symbol) = self.operator("+*")? {
            path = Path::Closure(Box::new(path), symbol == '*');
        }
        Ok(path)
    }

    fn prefixed(&mut self) -> Result<Path> {
        self.eat("&");
        if let Some((_, comparison)) = COMPARISONS.iter().find(|(symbol, _)| self.eat(symbol)) {
            return Ok(Path::Compare(*comparison));
        }
        if self.rest.trim_start().starts_with("not ") || self.rest.trim_start().starts_with("not(") {
            self.rest = &self.rest.trim_start()[2..];
            self.operator("t")?;
            return limits::deep(|| Ok(Path::Not(Box::new(self.prefixed()?))));
        }
        limits::deep(|| match self.operator("¬!-−(")? {
            Some('¬' | '!') => Ok(Path::Not(Box::new(self.prefixed()?))),
            Some('(') => self.path().and_then(|path| self.expect(")").map(|()| path)),
            Some(_) => Ok(Path::Inverse(Box::new(self.prefixed()?))),
            None => match self.word() {
                "" => Err(self.expected("a predicate")),
                name => Ok(Path::Predicate(name.into(), self.arguments()?)),
            },
        })
    }

    fn arguments(&mut self) -> Result<Vec<Term>> {
        if self.eat("(") && !self.eat(")") { self.rest_of_arguments() } else { Ok(Vec::new()) }
    }

    fn rest_of_arguments(&mut self) -> Result<Vec<Term>> {
        let mut arguments = vec![self.sum()?];
        while self.eat(",") {
            arguments.push(self.sum()?);
        }
        self.expect(")").map(|()| arguments)
    }

    fn sum(&mut self) -> Result<Term> {
        self.chain("+-", |parser| parser.chain("*/", |parser| limits::deep(|| parser.factor())))
    }

    fn chain(&mut self, symbols: &str, operand: impl Fn(&mut Self) -> Result<Term>) -> Result<Term> {
        let mut term = operand(self)?;
        while let Some(symbol) = self.operator(symbols)? {
            let right = operand(self)?;
            term = Term::Arithmetic(self.numeric(term)?, symbol, self.numeric(right)?);
        }
        Ok(term)
    }

    fn numeric(&self, term: Term) -> Result<Box<Term>> {
        match term {
            Term::Anonymous | Term::Text(_) | Term::Functor(..) => {
                Err(self.error(format!("expected a variable or a number, not {term}")))
            }
            _ => Ok(Box::new(term)),
        }
    }

    fn factor(&mut self) -> Result<Term> {
        match self.operator("(-")? {
            Some('(') => return self.sum().and_then(|term| self.expect(")").map(|()| term)),
            Some(_) => {
                return match limits::deep(|| self.factor())? {
                    Term::Number(number) if !number.starts_with('-') => {
                        Ok(Term::Number(format!("-{number}")))
                    }
                    term => {
                        Ok(Term::Arithmetic(Box::new(Term::Number("0".into())), '-', self.numeric(term)?))
                    }
                };
            }
            None => {}
        }
        if let Some(quote) = ["\"", "'"].into_iter().find(|quote| self.eat(quote)) {
            return self.string(quote);
        }
        if self.rest.trim_start().starts_with(|first: char| first.is_ascii_digit()) {
            let word = self.take_while(|character| is_in_word(character) || character == '.');
            return Ok(if is_number(word) { Term::Number(word.into()) } else { Term::Text(word.into()) });
        }
        match self.word() {
            "" => Err(self.expected("a variable or a constant")),
            "_" => Ok(Term::Anonymous),
            word if self.operator("(")?.is_some() => match aggregation(word) {
                Some(aggregation) => self.aggregate(aggregation),
                None => self.functor(word),
            },
            word if is_variable(word) => Ok(Term::Variable(word.into())),
            word => Ok(Term::Text(word.into())),
        }
    }

    fn functor(&mut self, name: &str) -> Result<Term> {
        if is_variable(name) {
            let cause = "is none of COUNT, SUM, MIN, MAX and AVG, and a functor starts with a small letter";
            return Err(self.error(format!("`{}` {cause}", excerpt(name))));
        }
        let functor = Term::Functor(name.into(), self.rest_of_arguments()?);
        if functor.parts().filter_map(Term::as_functor).count() > MAX_FUNCTORS {
            return Err(self.error(format!("a term has a limit of {MAX_FUNCTORS} functors")));
        }
        if functor.aggregates() { Err(self.error("a functor cannot hold an aggregate")) } else { Ok(functor) }
    }

    fn aggregate(&mut self, aggregation: Aggregation) -> Result<Term> {
        self.eat("&");
        let is_marked = self.eat("<");
        let term = self.sum()?;
        if is_marked {
            self.eat("&");
            self.expect(">")?;
        }
        if term.aggregates() {
            return Err(self.error("an aggregate cannot hold another"));
        }
        self.expect(")")?;
        Ok(Term::Aggregate(aggregation, self.numeric(term)?))
    }

    fn string(&mut self, quote: &str) -> Result<Term> {
        let mut text = String::new();
        loop {
            let mut characters = self.rest.chars();
            match characters.next() {
                None => return Err(self.error("the string has no closing quote")),
                Some('\\') if self.rest[1..].starts_with(['"', '\'', '\\']) => text.extend(characters.next()),
                Some(_) if self.rest.starts_with(quote) => {
                    self.rest = characters.as_str();
                    return Ok(Term::Text(text));
                }
                Some(character) => text.push(character),
            }
            self.rest = characters.as_str();
        }
    }
}
