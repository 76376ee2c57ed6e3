//! How values print.

use std::borrow::Cow;

use super::{Atom, Dictionary, Id, Value};
use crate::limits::{self, MAX_VALUE_BYTES};

impl Dictionary {
    pub fn text(&self, id: Id) -> Cow<'_, str> {
        if let Value::Atom(Atom::Text(text)) = self.get(id) {
            return Cow::Borrowed(text);
        }
        let mut text = String::new();
        self.write(id, &mut text);
        Cow::Owned(text)
    }

    /// Appends the value's text. An oid's text can double with each level, so the limit on one value applies.
    pub fn write(&self, id: Id, out: &mut String) {
        self.write_part(id, out.len(), out);
    }

    fn write_part(&self, id: Id, start: usize, out: &mut String) {
        let part = |id, out: &mut String| limits::deep(|| self.write_part(id, start, out));
        match self.get(id) {
            Value::Atom(atom) => atom.with_text(|text| out.push_str(text)),
            Value::Pair { name, left, right } => {
                name.into_iter().for_each(|name| part(name, out));
                for side in [left, right] {
                    out.push('[');
                    part(side, out);
                    out.push(']');
                }
            }
            Value::Set { name, members } => {
                name.into_iter().for_each(|name| part(name, out));
                out.push('{');
                for (position, &member) in members.iter().enumerate() {
                    if position > 0 {
                        out.push(',');
                    }
                    part(member, out);
                }
                out.push('}');
            }
            Value::Fresh(number) => {
                out.push('#');
                out.push_str(itoa::Buffer::new().format(number));
            }
        }
        if out.len() - start > MAX_VALUE_BYTES {
            limits::stop(
                limits::too_long(out.len() - start).with_help("it is the text of a deeply nested oid"),
            );
        }
    }
}
