//! The rows that `at` selects. The crate evaluates the JSONPath, over a tree that grows only where it looks.

use std::borrow::Cow;
use std::cell::OnceCell;

use jsonpath_rust::parser::model::{JpQuery, Segment, Selector};
use jsonpath_rust::parser::parse_json_path;
use jsonpath_rust::query::js_path_process;
use jsonpath_rust::query::queryable::Queryable;

use super::rows::{RowKey, Rows};
use super::{Json, survey};
use crate::error::{Error, Result, excerpt};
use crate::formats::Given;
use crate::limits;

/// The crate descends by recursion, as deep as a document may be nested.
const STACK_BYTES: usize = 32 << 20;

pub enum Selected<'a> {
    Rows(Rows<'a>),
    /// The path names one object, which is read as a document would be.
    Object(Json<'a>),
}

/// The path is applied to each value of the document.
pub fn select<'a>(at: &Given<String>, values: &[Json<'a>], file: &str) -> Result<Selected<'a>> {
    let (query, mut found) = stacker::grow(STACK_BYTES, || {
        let query = parse_json_path(&at.value).ok()?;
        let mut found = Vec::new();
        for (index, &value) in values.iter().enumerate() {
            let root = Node::new(RowKey::Index(index), value);
            found.extend(js_path_process(&query, &root).ok()?.into_iter().filter_map(|it| it.val().place));
        }
        Some((query, found))
    })
    .ok_or_else(|| {
        Error::new(format!("{:?} is not a JSONPath", excerpt(&at.value)))
            .with_help("one looks like \"$.edges[*]\", \"$.services.*\" or \"$.rows[?@.size > 1]\"")
            .at(at.span)
    })?;
    found.sort_by_key(|(_, value)| value.raw().as_ptr());
    found.dedup_by_key(|(_, value)| value.raw().as_ptr());
    let is_single = values.len() == 1 && query.segments.iter().all(is_single_step);
    let is_list_of_rows = |value: Json| value.is_array() && value.items().iter().all(|item| item.is_nested());
    Ok(Selected::Rows(match found[..] {
        [] if values.iter().all(|&value| !leads_somewhere(&query, value)) && !values.is_empty() => {
            return Err(survey::nothing_at(at, values[0], file));
        }
        [(_, only)] if is_single && only.is_object() => return Ok(Selected::Object(only)),
        [(_, only)] if is_single && only.is_array() => Rows::of(only.items()),
        _ if query.segments.last().is_some_and(is_name) && found.iter().all(|it| is_list_of_rows(it.1)) => {
            Rows::keyed(found.iter().flat_map(|(_, list)| (0..).map(RowKey::Index).zip(list.items())))
        }
        _ => Rows::keyed(found),
    }))
}

fn is_single_step(segment: &Segment) -> bool {
    matches!(segment, Segment::Selector(Selector::Name(_) | Selector::Index(_)))
}

fn is_name(segment: &Segment) -> bool {
    match segment {
        Segment::Descendant(segment) => is_name(segment),
        _ => matches!(segment, Segment::Selector(Selector::Name(_))),
    }
}

/// Whether a path that selects nothing has found an empty list or a filter that nothing passes, and no misspelt name.
fn leads_somewhere(query: &JpQuery, value: Json) -> bool {
    let root = Node::new(RowKey::Index(0), value);
    let selects = |steps: &usize| {
        let start = JpQuery::new(query.segments[..*steps].to_vec());
        js_path_process(&start, &root).is_ok_and(|found| !found.is_empty())
    };
    let reached = stacker::grow(STACK_BYTES, || (1..query.segments.len()).take_while(selects).count());
    query.segments.get(reached).is_some_and(|failing| !is_name(failing))
}

#[derive(Clone, Debug, Default)]
struct Node<'a> {
    /// `None` for a literal of the path.
    place: Option<(RowKey<'a>, Json<'a>)>,
    key: Cow<'a, str>,
    content: Content<'a>,
}

#[derive(Clone, Debug, Default)]
enum Content<'a> {
    #[default]
    Null,
    Truth(bool),
    Number(f64),
    Text(Cow<'a, str>),
    Array(OnceCell<Vec<Node<'a>>>),
    Object(OnceCell<Vec<Node<'a>>>),
}

impl<'a> Node<'a> {
    fn new(key: RowKey<'a>, value: Json<'a>) -> Self {
        limits::check();
        let content = match value.raw().as_bytes()[0] {
            b'n' => Content::Null,
            first @ (b't' | b'f') => Content::Truth(first == b't'),
            b'"' => Content::Text(value.name()),
            b'[' => Content::Array(OnceCell::new()),
            b'{' => Content::Object(OnceCell::new()),
            _ => Content::Number(value.raw().parse().unwrap_or(f64::NAN)),
        };
        let name = if let RowKey::Name(name) = key { name.name() } else { Cow::default() };
        Self { place: Some((key, value)), key: name, content }
    }

    fn members(&self) -> Option<&[Self]> {
        let (Content::Object(members), Some((_, object))) = (&self.content, self.place) else { return None };
        let node = |(key, value)| Self::new(RowKey::Name(key), value);
        Some(members.get_or_init(|| object.members().into_iter().map(node).collect()))
    }
}

impl Queryable for Node<'_> {
    fn get(&self, key: &str) -> Option<&Self> {
        self.members()?.iter().rfind(|member| member.key == key)
    }

    fn as_array(&self) -> Option<&Vec<Self>> {
        limits::check();
        let Content::Array(items) = &self.content else { return None };
        let written = || self.place.into_iter().flat_map(|(_, array)| array.items()).enumerate();
        Some(items.get_or_init(|| written().map(|(at, item)| Self::new(RowKey::Index(at), item)).collect()))
    }

    fn as_object(&self) -> Option<Vec<(&str, &Self)>> {
        Some(self.members()?.iter().map(|member| (&*member.key, member)).collect())
    }

    fn as_str(&self) -> Option<&str> {
        if let Content::Text(text) = &self.content { Some(text) } else { None }
    }

    fn as_i64(&self) -> Option<i64> {
        self.as_f64().filter(|number| number.fract() == 0.0).map(|number| number as i64)
    }

    fn as_f64(&self) -> Option<f64> {
        if let Content::Number(number) = self.content { Some(number) } else { None }
    }

    fn as_bool(&self) -> Option<bool> {
        if let Content::Truth(truth) = self.content { Some(truth) } else { None }
    }

    fn null() -> Self {
        Self::default()
    }
}

impl PartialEq for Node<'_> {
    fn eq(&self, other: &Self) -> bool {
        match (&self.content, &other.content) {
            (Content::Null, Content::Null) => true,
            (Content::Truth(a), Content::Truth(b)) => a == b,
            (Content::Number(a), Content::Number(b)) => a == b,
            (Content::Text(a), Content::Text(b)) => a == b,
            (Content::Array(_), Content::Array(_)) => self.as_array() == other.as_array(),
            _ => self.members().zip(other.members()).is_some_and(|(own, others)| {
                own.len() == others.len() && own.iter().all(|member| other.get(&member.key) == Some(member))
            }),
        }
    }
}

macro_rules! literals {
    ($($from:ty: $value:ident => $content:expr,)*) => {$(
        impl From<$from> for Node<'_> {
            fn from($value: $from) -> Self {
                Self { content: $content, ..Self::default() }
            }
        }
    )*};
}

literals! {
    &str: text => Content::Text(text.to_owned().into()),
    String: text => Content::Text(text.into()),
    bool: truth => Content::Truth(truth),
    i64: number => Content::Number(number as f64),
    f64: number => Content::Number(number),
}

impl From<Vec<Self>> for Node<'_> {
    fn from(items: Vec<Self>) -> Self {
        Self { content: Content::Array(items.into()), ..Self::default() }
    }
}
