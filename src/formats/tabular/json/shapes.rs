//! The ways in which one object holds rows. Each that is not plain from the file has a note.

use std::borrow::Cow;

use foldhash::HashSet;

use super::fields::{self, KEY, VALUE};
use super::rows::{Cells, RowKey, Rows};
use super::value::{Member, member};
use super::{Json, survey};
use crate::formats::Options;
use crate::formats::tabular::{listed, names};
use crate::limits;

struct Object<'a, 'o> {
    whole: Json<'a>,
    members: &'o [Member<'a>],
    options: &'o Options,
    /// The keys that the user asks for, or paths that start at them.
    wanted: Vec<&'o str>,
}

pub fn rows_of<'a>(whole: Json<'a>, members: &[Member<'a>], options: &Options) -> Option<Rows<'a>> {
    let wanted = fields::names_in(options).filter(|name| ![KEY, VALUE].contains(name)).collect();
    let object = Object { whole, members, options, wanted };
    let shapes = [
        Object::names_and_data,
        Object::schema_and_data,
        Object::lists_as_columns,
        Object::objects_as_columns,
        Object::members_as_rows,
        Object::one_row,
        Object::neighbours,
        Object::only_list,
    ];
    shapes.into_iter().find_map(|shape| shape(&object))
}

fn keys<'a>(members: &[Member<'a>]) -> Vec<Cow<'a, str>> {
    members.iter().map(|(key, _)| key.name()).collect()
}

fn are_numbers(members: &[Member]) -> bool {
    keys(members).iter().all(|key| key.parse::<i64>().is_ok())
}

fn name_ends(members: &[Member]) -> bool {
    names::ends(keys(members).iter().map(|key| &**key).enumerate()).is_some()
}

impl<'a> Object<'a, '_> {
    fn values(&self) -> impl Iterator<Item = Json<'a>> {
        self.members.iter().map(|(_, value)| *value)
    }

    fn list(&self, key: &str) -> Option<Vec<Json<'a>>> {
        member(self.members, key).filter(|list| list.is_array()).map(Json::items)
    }

    /// Whether the user names columns, and one of them is among these keys.
    fn asks_for(&self, members: &[Member]) -> bool {
        let keys = keys(members);
        self.wanted.iter().any(|name| keys.iter().any(|key| fields::starts_at(name, key)))
    }

    fn path(&self) -> &str {
        self.options.at.as_ref().map_or("$", |at| &at.value)
    }

    /// pandas' `split`, and the answers of many databases.
    fn names_and_data(&self) -> Option<Rows<'a>> {
        let names = self.list("columns").filter(|names| !names.iter().any(|name| name.is_nested()))?;
        let values = ["data", "rows", "values"].into_iter().find_map(|key| self.list(key))?;
        let index = self.list("index").filter(|index| index.len() == values.len()).unwrap_or_default();
        values.iter().all(|row| row.is_array()).then(|| Rows {
            keys: index.into_iter().map(RowKey::Name).collect(),
            cells: Cells::Named(names.iter().map(|name| name.name().into()).collect()),
            ..Rows::of(values)
        })
    }

    /// pandas' `table`.
    fn schema_and_data(&self) -> Option<Rows<'a>> {
        let schema = member(self.members, "schema").filter(|schema| schema.get("fields").is_some())?;
        let is_numbered = schema.get("primaryKey").is_some_and(|key| key.name() == r#"["index"]"#);
        Some(Rows { index: is_numbered.then_some("index"), ..Rows::of(self.list("data")?) })
    }

    /// The lists, if all members are lists of one length.
    fn even_lists(&self) -> Option<Vec<(String, Vec<Json<'a>>)>> {
        let column = |(key, list): &Member<'a>| list.is_array().then(|| (key.name().into(), list.items()));
        let columns: Vec<(String, Vec<_>)> = self.members.iter().map(column).collect::<Option<_>>()?;
        columns.windows(2).all(|two| two[0].1.len() == two[1].1.len()).then_some(columns)
    }

    /// `{"from": ["a", "b"], "to": ["b", "c"]}`, as jsonlite writes a data frame by columns.
    fn lists_as_columns(&self) -> Option<Rows<'a>> {
        let has_lists_of_rows =
            || self.members.len() == 1 && self.wanted.iter().any(|name| name.contains('.'));
        let is_meant = match self.options.each.is_empty() {
            true => self.asks_for(self.members) && !has_lists_of_rows(),
            false => self.asks_for(self.members) && self.wanted.len() > self.options.each.len(),
        };
        let is_table = self.wanted.is_empty() && self.options.key.is_some() && self.members.len() > 1;
        let has_row_names = member(self.members, fields::R_ROW_NAMES).is_some();
        let columns = (is_meant || is_table || has_row_names || name_ends(self.members))
            .then(|| self.even_lists())??;
        Some(Rows::of_columns(columns).noting("read each list as a column"))
    }

    /// The keys that the members have, if all are objects with the same ones.
    fn inner_keys(&self) -> Option<Vec<Member<'a>>> {
        let first = self.values().next()?.members();
        let is_alike = |value: Json| value.members().iter().map(|it| it.0).eq(first.iter().map(|it| it.0));
        self.values().all(|value| value.is_object() && is_alike(value)).then_some(first)
    }

    /// `{"from": {"0": "a"}, "to": {"0": "b"}}`, which pandas writes unless it is told otherwise.
    fn objects_as_columns(&self) -> Option<Rows<'a>> {
        let inner = self.inner_keys()?;
        let is_meant = match (are_numbers(&inner), are_numbers(self.members)) {
            _ if self
                .wanted
                .iter()
                .any(|name| name.contains('.') && member(self.members, name).is_none()) =>
            {
                false
            }
            _ if !self.options.each.is_empty() && !are_numbers(&inner) => false,
            _ if !self.wanted.is_empty() => self.asks_for(self.members),
            (true, true) => self.members.len() < inner.len(),
            (true, false) => true,
            (false, _) => name_ends(self.members),
        };
        let cells = |column: Json<'a>| column.members().into_iter().map(|(_, cell)| cell).collect();
        is_meant.then(|| {
            let columns = self.members.iter().map(|(key, column)| (key.name().into(), cells(*column)));
            let keys = inner.iter().map(|(key, _)| RowKey::Name(*key)).collect();
            Rows { keys, ..Rows::of_columns(columns.collect()) }.noting(format!(
                "read each member as a column, as pandas writes them; `at \"{}.*\"` reads each as a row",
                self.path()
            ))
        })
    }

    /// `{"0": {"from": "a", "to": "b"}}`, which is pandas' `index`, and any object whose keys the user asks for.
    fn members_as_rows(&self) -> Option<Rows<'a>> {
        let are_objects = !self.members.is_empty() && self.values().all(Json::is_object);
        let has_wanted = || are_objects && self.values().any(|row| self.asks_for(&row.members()));
        let is_meant = if fields::names_in(self.options).any(|name| [KEY, VALUE].contains(&name)) {
            self.wanted.is_empty() || has_wanted()
        } else if self.wanted.is_empty() {
            self.inner_keys().is_some_and(|inner| match are_numbers(&inner) {
                true => are_numbers(self.members) && inner.len() < self.members.len(),
                false => are_numbers(self.members) || name_ends(&inner),
            })
        } else {
            !self.asks_for(self.members) && has_wanted()
        };
        let rows = self.members.iter().map(|(key, row)| (RowKey::Name(*key), *row));
        is_meant
            .then(|| Rows::keyed(rows).noting("read each member as a row, whose key is the column \"@key\""))
    }

    fn one_row(&self) -> Option<Rows<'a>> {
        if self.asks_for(self.members) || name_ends(self.members) && !self.values().any(Json::is_array) {
            return Some(Rows::of(vec![self.whole]));
        }
        (!self.values().any(Json::is_nested)).then(|| {
            let members = format!("`at \"{}.*\" columns \"@key\", \"@value\"`", self.path());
            Rows::of(vec![self.whole])
                .noting(format!("read the object as one row; {members} pairs its keys and values"))
        })
    }

    /// `{"app": ["net", "log"], "net": ["log"]}`.
    fn neighbours(&self) -> Option<Rows<'a>> {
        let (mut lefts, mut rights, mut has_bare) = (Vec::new(), Vec::new(), false);
        for &(key, list) in self.members {
            limits::check();
            // jsonlite writes R's `NULL` as `{}`, and may write a list of one without its brackets.
            if list.is_array() {
                rights.extend(list.items());
            } else if !list.is_null() && list.name() != "{}" {
                rights.push(list);
                has_bare = true;
            }
            lefts.resize(rights.len(), key);
        }
        let is_graph = || {
            let keys: HashSet<_> = keys(self.members).into_iter().collect();
            rights.iter().any(|right| keys.contains(&right.name()))
        };
        if !self.wanted.is_empty() || rights.iter().any(|right| right.is_nested()) || has_bare && !is_graph()
        {
            return None;
        }
        let mut note = "read each key with the items of its list as pairs".to_owned();
        if let [(first, _), (second, _), ..] = self.members
            && !is_graph()
            && self.even_lists().is_some()
        {
            note +=
                &format!("; `columns {}` reads the lists as columns", listed([first.name(), second.name()]));
        }
        Some(Rows::of_columns(vec![("key".into(), lefts), ("item".into(), rights)]).noting(note))
    }

    /// `{"count": 2, "rows": […]}`.
    fn only_list(&self) -> Option<Rows<'a>> {
        let mut lists: Vec<_> = self.members.iter().filter(|(_, value)| value.holds_array()).collect();
        // Such as `"errors": []`.
        if lists.len() > 1 {
            lists.retain(|(_, value)| value.is_object() || !value.items().is_empty());
        }
        let [(key, list)] = lists[..] else { return None };
        let rows = list.is_array().then(|| list.items())?;
        // Beside objects, a list of single values is more likely a detail than the data.
        if self.values().any(Json::is_object) && !rows.iter().all(|row| row.is_nested()) {
            return None;
        }
        let path = survey::step(self.path(), &key.name()) + "[*]";
        Some(Rows::of(rows).noting(format!("read only the rows at {path:?}, the object's one list")))
    }
}
