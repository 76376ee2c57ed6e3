//! The one error type: a message in plain words, and the place in the statement that it is about.

use std::{fmt, io};

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

/// A range of bytes in the text of a script.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Span {
    pub start: usize,
    pub end: usize,
}

impl Span {
    pub fn new(start: usize, end: usize) -> Self {
        Self { start, end }
    }

    pub fn to(self, last: Span) -> Self {
        Self::new(self.start.min(last.start), self.end.max(last.end))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Failed,
    Interrupted,
    /// Whoever read the output has stopped reading, which needs no message.
    ClosedPipe,
}

/// Why a statement failed. A failed statement has changed nothing.
#[derive(Clone, Debug)]
pub struct Error(Box<Details>);

#[derive(Clone, Debug)]
struct Details {
    kind: Kind,
    message: String,
    span: Option<Span>,
    help: Option<String>,
    origin: Option<Origin>,
}

/// The part of a script that an [`Error`] is about.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Place<'a> {
    /// `None` for the text that the session was given.
    pub file: Option<&'a str>,
    /// From 1.
    pub line: usize,
    /// In characters, from 1.
    pub column: usize,
    /// Within the whole text.
    pub bytes: std::ops::Range<usize>,
}

/// The script that an error's span refers to.
#[derive(Clone, Debug)]
pub struct Origin {
    pub name: Option<String>,
    pub text: String,
}

impl Error {
    pub(crate) fn new(message: impl Into<String>) -> Self {
        Self::of_kind(Kind::Failed, message.into())
    }

    fn of_kind(kind: Kind, message: String) -> Self {
        Self(Box::new(Details { kind, message, span: None, help: None, origin: None }))
    }

    pub(crate) fn interrupted() -> Self {
        Self::of_kind(Kind::Interrupted, "interrupted".into())
    }

    /// `doing` completes "cannot …", as in `read "deps.csv"`.
    pub(crate) fn io(doing: impl fmt::Display, cause: &io::Error) -> Self {
        let kind = if cause.kind() == io::ErrorKind::BrokenPipe { Kind::ClosedPipe } else { Kind::Failed };
        let cause = cause.to_string();
        let cause = cause.split(" (os error").next().unwrap_or_default();
        Self::of_kind(kind, format!("cannot {doing}: {cause}"))
    }

    /// Points at `span`, unless a more exact place is already known.
    pub(crate) fn at(mut self, span: Span) -> Self {
        if self.0.origin.is_none() {
            self.0.span.get_or_insert(span);
        }
        self
    }

    /// Moves an error from text that the user did not just type, such as a view's, to where it was used.
    pub(crate) fn within(mut self, what: impl fmt::Display, span: Span) -> Self {
        if self.0.kind == Kind::Failed && !self.0.message.starts_with("in ") {
            self.0.message = format!("in {what}: {}", self.0.message);
        }
        self.0.span = Some(span);
        self
    }

    pub(crate) fn in_script(mut self, name: Option<&str>, text: &str) -> Self {
        self.0.origin.get_or_insert_with(|| Origin { name: name.map(Into::into), text: text.into() });
        self
    }

    pub(crate) fn reworded(mut self, message: String) -> Self {
        self.0.message = message;
        self
    }

    pub(crate) fn with_help(mut self, help: impl Into<String>) -> Self {
        self.0.help = Some(help.into());
        self
    }

    /// Offers the known name closest to `typed`, if one is close enough to be a slip.
    pub(crate) fn suggesting<S: AsRef<str>>(self, typed: &str, known: impl IntoIterator<Item = S>) -> Self {
        let length = typed.chars().count();
        if length > 100 {
            return self;
        }
        let lowered = typed.to_lowercase();
        let distance = |name: &str| strsim::osa_distance(&lowered, &name.to_lowercase());
        let closest = known
            .into_iter()
            .filter(|name| name.as_ref() != typed && name.as_ref().len() <= 400)
            .map(|name| (distance(name.as_ref()), name.as_ref().to_owned()))
            .filter(|(distance, _)| *distance <= (length + 1) / 3)
            .min();
        match closest {
            Some((_, name)) => self.with_help(format!("did you mean `{name}`?")),
            None => self,
        }
    }

    /// The cause in plain words, without the place.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// Whether the statement was cancelled, and did not fail by itself.
    pub fn is_cancelled(&self) -> bool {
        self.0.kind == Kind::Interrupted
    }

    /// Where the cause lies, if it lies in a statement.
    pub fn place(&self) -> Option<Place<'_>> {
        let (origin, span) = (self.origin()?, self.span().filter(|&span| span != Span::default())?);
        let start = origin.text.floor_char_boundary(span.start);
        let (before, end) = (&origin.text[..start], origin.text.ceil_char_boundary(span.end.max(start)));
        let lead = before.rsplit('\n').next().unwrap_or_default();
        let (line, column) = (1 + before.matches('\n').count(), 1 + lead.chars().count());
        Some(Place { file: origin.name.as_deref(), line, column, bytes: start..end })
    }

    pub(crate) fn kind(&self) -> Kind {
        self.0.kind
    }

    pub(crate) fn span(&self) -> Option<Span> {
        self.0.span
    }

    /// What to try instead.
    pub fn help(&self) -> Option<&str> {
        self.0.help.as_deref()
    }

    pub(crate) fn origin(&self) -> Option<&Origin> {
        self.0.origin.as_ref()
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.message())
    }
}

impl std::error::Error for Error {}

/// "1 pair", "2 pairs".
pub fn counted(count: impl TryInto<u64>, noun: &str) -> String {
    match count.try_into().unwrap_or(u64::MAX) {
        1 => format!("1 {noun}"),
        count => format!("{count} {noun}s"),
    }
}

/// The start of a user's text, short enough to quote in a message.
pub fn excerpt(text: &str) -> String {
    match text.char_indices().nth(60) {
        Some((cut, _)) => format!("{}…", &text[..cut]),
        None => text.to_owned(),
    }
}
