//! A JSON value as it is written, taken apart only as far as it is asked for.

use std::borrow::Cow;
use std::fmt;

use serde::de::{Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

use crate::error::{Error, Result};
use crate::formats::io::line_error;
use crate::limits;
use crate::markup::Document;

/// Text that is known to be one well-formed value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Json<'a>(&'a str);

/// A key and its value.
pub type Member<'a> = (Json<'a>, Json<'a>);

impl<'a> Json<'a> {
    /// The values of a document, one after another.
    pub fn parse(document: Document<'a>) -> Result<Vec<Self>> {
        let checked = |value: serde_json::Result<&'a RawValue>| {
            limits::check();
            value.map(|value| Self(value.get())).map_err(|fault| malformed(document, &fault))
        };
        serde_json::Deserializer::from_str(document.text).into_iter().map(checked).collect()
    }

    /// The items of an array that this module has written itself.
    pub(super) fn items_of(array: &'a str) -> Vec<Self> {
        Self(array).items()
    }

    pub fn raw(self) -> &'a str {
        self.0
    }

    pub fn offset_in(self, document: Document) -> usize {
        self.0.as_ptr() as usize - document.text.as_ptr() as usize
    }

    pub fn is_object(self) -> bool {
        self.0.starts_with('{')
    }

    pub fn is_array(self) -> bool {
        self.0.starts_with('[')
    }

    pub fn is_nested(self) -> bool {
        self.is_object() || self.is_array()
    }

    pub fn is_string(self) -> bool {
        self.0.starts_with('"')
    }

    pub fn is_null(self) -> bool {
        self.0 == "null"
    }

    pub fn kind(self) -> &'static str {
        match self.0.as_bytes()[0] {
            b'{' => "an object",
            b'[' => "an array",
            _ => "a single value",
        }
    }

    /// Nothing unless this is an array.
    pub fn items(self) -> Vec<Self> {
        if !self.is_array() {
            return Vec::new();
        }
        let items: Vec<&RawValue> = serde_json::from_str(self.0).unwrap_or_default();
        items.into_iter().map(|item| Self(item.get())).collect()
    }

    /// In order and with any repeats. Nothing unless this is an object.
    pub fn members(self) -> Vec<Member<'a>> {
        struct Members;

        impl<'a> Visitor<'a> for Members {
            type Value = Vec<Member<'a>>;

            fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
                f.write_str("an object")
            }

            fn visit_map<M: MapAccess<'a>>(self, mut map: M) -> Result<Self::Value, M::Error> {
                let member =
                    |(key, value): (&'a RawValue, &'a RawValue)| (Json(key.get()), Json(value.get()));
                std::iter::from_fn(|| map.next_entry().transpose()).map(|entry| entry.map(member)).collect()
            }
        }

        if !self.is_object() {
            return Vec::new();
        }
        serde_json::Deserializer::from_str(self.0).deserialize_map(Members).unwrap_or_default()
    }

    pub fn get(self, key: &str) -> Option<Self> {
        member(&self.members(), key)
    }

    /// A string's content, and anything else as it is written, without blanks. Half a surrogate pair fails.
    pub fn text(self) -> serde_json::Result<Cow<'a, str>> {
        Ok(match self.0.as_bytes()[0] {
            b'"' if self.0.contains('\\') => Cow::Owned(serde_json::from_str(self.0)?),
            b'"' => self.0[1..self.0.len() - 1].into(),
            b'[' | b'{' => {
                let tight =
                    self.characters().filter(|(it, in_string)| *in_string || !it.is_ascii_whitespace());
                tight.map(|(it, _)| it).collect()
            }
            _ => self.0.into(),
        })
    }

    /// The text, for a comparison or a message.
    pub fn name(self) -> Cow<'a, str> {
        self.text().unwrap_or(self.0.into())
    }

    pub fn holds_array(self) -> bool {
        self.characters().any(|character| character == ('[', false))
    }

    pub fn depth(self) -> usize {
        let depths = self.characters().filter(|(_, in_string)| !in_string).scan(0, |depth, (it, _)| {
            *depth = *depth + usize::from(matches!(it, '[' | '{')) - usize::from(matches!(it, ']' | '}'));
            Some(*depth)
        });
        depths.max().unwrap_or(0)
    }

    /// Each character, and whether it is part of a string.
    fn characters(self) -> impl Iterator<Item = (char, bool)> {
        self.0.chars().scan((false, false), |(in_string, escaped), it| {
            *in_string ^= it == '"' && !*escaped;
            *escaped = it == '\\' && !*escaped;
            Some((it, *in_string))
        })
    }
}

/// Of a repeated key the last value counts, as in most readers.
pub fn member<'a>(members: &[Member<'a>], key: &str) -> Option<Json<'a>> {
    members.iter().rfind(|(own, _)| own.name() == key).map(|(_, value)| *value)
}

fn malformed(document: Document, fault: &serde_json::Error) -> Error {
    let error = line_error(document.name, fault.line() as u64, cause_of(fault));
    let line = document.text.lines().nth(fault.line().saturating_sub(1)).unwrap_or_default();
    match line.get(fault.column().saturating_sub(1)..) {
        Some(rest) if rest.starts_with("NaN") || rest.starts_with("Infinity") => error
            .with_help("JSON has no NaN or Infinity, although Python writes them: put `null` in their place"),
        _ => error,
    }
}

pub fn cause_of(fault: &serde_json::Error) -> String {
    if fault.is_eof() {
        return "the JSON is cut off here".into();
    }
    let text = fault.to_string();
    format!("this is not JSON: {}", text.split(" at line ").next().unwrap_or_default())
}
