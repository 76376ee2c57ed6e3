//! The columns of rows: their own, and those that the user derives from them by a path, `@key`, `@value` or `each`.

use std::cmp::Reverse;

use foldhash::{HashMap, HashSet};

use super::Json;
use crate::formats::tabular::layout::OWN_HEADER;
use crate::formats::tabular::plan::Columns;
use crate::formats::{Column, Key, Options};
use crate::limits;
use crate::relation::parallel;

pub const KEY: &str = "@key";
pub const VALUE: &str = "@value";
/// Where jsonlite puts the names of a data frame's rows.
pub const R_ROW_NAMES: &str = "_row";

/// The columns that the options name.
pub fn columns_in(options: &Options) -> impl Iterator<Item = &Column> {
    let keys =
        options.key.iter().flat_map(|key| if let Key::Columns(all) = &key.value { &all[..] } else { &[] });
    let with = options.with.iter().flat_map(|with| with.value.iter().flatten());
    let chosen = options.columns.iter().flat_map(|columns| &columns.value);
    chosen.chain(&options.label).chain(keys).chain(with).map(|column| &column.value)
}

pub fn names_in(options: &Options) -> impl Iterator<Item = &str> {
    columns_in(options)
        .filter_map(|column| if let Column::Name(name) = column { Some(&**name) } else { None })
}

/// Whether a column's name is this key, or a path that starts with it.
pub fn starts_at(name: &str, key: &str) -> bool {
    name.to_lowercase() == key.to_lowercase() || after(name, key).is_some()
}

fn after<'p>(path: &'p str, key: &str) -> Option<&'p str> {
    path.strip_prefix(key)?.strip_prefix('.')
}

/// All keys of some objects, in the order that most of them have, and whether any has another order.
pub fn keys_of(rows: &[Json]) -> (Vec<String>, bool) {
    type Orders<'a> = HashMap<Vec<Json<'a>>, (usize, usize)>;
    let found = parallel::share(rows.len(), Orders::default, |orders, items| {
        for item in items {
            orders
                .entry(rows[item].members().into_iter().map(|(key, _)| key).collect())
                .or_insert((0, item))
                .0 += 1;
        }
    });
    let mut orders = Orders::default();
    for (order, (count, first)) in found.into_iter().flatten() {
        let sum = orders.entry(order).or_insert((0, first));
        *sum = (sum.0 + count, sum.1.min(first));
    }
    let mut orders: Vec<_> = orders.into_iter().collect();
    orders.sort_unstable_by_key(|(order, (count, first))| {
        (order.len() < 2, Reverse((*count, order.len())), *first)
    });
    let (mut keys, mut columns, mut is_mixed) = (Vec::new(), HashMap::default(), false);
    for (order, _) in orders {
        limits::check();
        let known = order.iter().filter_map(|key| columns.get(&key.name()));
        is_mixed |= !known.is_sorted();
        for key in order {
            columns.entry(key.name()).or_insert_with(|| {
                keys.push(key.name().into_owned());
                keys.len()
            });
        }
    }
    if keys.iter().rev().eq(OWN_HEADER) {
        keys.reverse();
    }
    (keys, is_mixed)
}

pub enum Origin {
    Key,
    Row,
    Own(usize),
    /// The own columns that the path may start at, the longest name first, each with the rest of the path.
    Path(Vec<(usize, Option<String>)>),
}

/// A column that is derived from a row.
pub struct Field {
    /// As the user wrote it.
    pub name: String,
    pub origin: Origin,
    pub each: bool,
}

impl Field {
    /// Its name among the columns.
    pub fn top(&self) -> String {
        if self.each { format!("each {}", self.name) } else { self.name.clone() }
    }
}

pub struct Fields {
    pub columns: Columns,
    /// They follow the rows' own columns.
    pub derived: Vec<Field>,
    /// By own column, whether it only serves others or numbers the rows.
    pub is_hidden: Vec<bool>,
    /// With the name of its derived column for each `each C`.
    pub options: Options,
}

impl Fields {
    /// A name that leads nowhere gets no column, and the plan reports that.
    pub fn new(own: &[String], index: &str, options: &Options, is_reached: impl Fn(&Origin) -> bool) -> Self {
        let origin_of = |column: &Column| {
            let exact = own_column(own, column);
            let Column::Name(name) = column else { return exact.map(Origin::Own) };
            let start = |(column, key): (usize, &String)| Some((column, Some(after(name, key)?.to_owned())));
            let mut starts: Vec<_> = own.iter().enumerate().filter_map(start).collect();
            match (exact, &**name) {
                (None, KEY) => Some(Origin::Key),
                (None, VALUE) => Some(Origin::Row),
                _ if starts.is_empty() => exact.map(Origin::Own),
                _ => {
                    starts.extend(exact.map(|column| (column, None)));
                    starts.sort_by_key(|(_, rest)| rest.as_ref().map(String::len));
                    Some(Origin::Path(starts)).filter(&is_reached)
                }
            }
        };
        let (mut derived, mut renamed) = (Vec::<Field>::new(), options.clone());
        let (mut serving, mut asked_for) = (HashSet::default(), HashSet::default());
        for (position, column) in columns_in(options).enumerate() {
            let (Some(origin), each) =
                (origin_of(column), options.each.iter().any(|it| it.value == position))
            else {
                continue;
            };
            match &origin {
                Origin::Own(column) if !each => {
                    asked_for.insert(*column);
                    continue;
                }
                Origin::Own(column) => serving.extend([*column]),
                Origin::Path(starts) => serving.extend(starts.iter().map(|(column, _)| *column)),
                Origin::Row => serving.extend(0..own.len()),
                Origin::Key => {}
            }
            let name = match column {
                Column::Name(name) => name.clone(),
                Column::Number(number) => own[number - 1].clone(),
            };
            let mut field = Field { name, origin, each };
            if derived.iter().any(|other| other.top() == field.top()) {
                if !each || options.key.is_some() {
                    continue;
                }
                // `each a, each a` pairs all items with one another.
                field.name += " again";
            }
            if let Some(chosen) = renamed.columns.as_mut().filter(|_| each) {
                chosen.value[position].value = Column::Name(field.top());
            }
            derived.push(field);
        }
        let keeps_all = options.key.is_some() && options.columns.is_none();
        let is_idle = |column| !keeps_all && (serving.contains(&column) || own[column] == index);
        let is_replaced = |column: usize| derived.iter().any(|field| field.top() == own[column]);
        let is_hidden: Vec<_> =
            (0..own.len()).map(|it| is_replaced(it) || is_idle(it) && !asked_for.contains(&it)).collect();
        let shown =
            own.iter().zip(&is_hidden).map(|(name, hidden)| if *hidden { "" } else { name }.to_owned());
        let tops: Vec<_> = shown.chain(derived.iter().map(Field::top)).collect();
        let used = (0..tops.len()).filter(|&column| is_hidden.get(column) != Some(&true)).collect();
        renamed.each.clear();
        Self { columns: Columns { tops, named: true, used }, derived, is_hidden, options: renamed }
    }
}

fn own_column(own: &[String], column: &Column) -> Option<usize> {
    match column {
        Column::Number(number) => (1..=own.len()).contains(number).then(|| number - 1),
        Column::Name(name) => (own.iter().position(|key| key == name))
            .or_else(|| own.iter().position(|key| key.to_lowercase() == name.to_lowercase())),
    }
}

/// What a path reaches.
#[derive(Default)]
pub struct Reached<'a> {
    pub values: Vec<Json<'a>>,
    /// The first array in all of whose items the path went on.
    pub through: Option<Json<'a>>,
}

impl<'a> Reached<'a> {
    /// `cells` are those of a row, by own column.
    pub fn along(starts: &[(usize, Option<String>)], cells: &[(usize, Json<'a>)]) -> Self {
        let mut reached = Self::default();
        for (start, rest) in starts {
            if let Some((_, cell)) = cells.iter().find(|(column, _)| column == start)
                && reached.arrive(*cell, rest.as_deref())
            {
                break;
            }
        }
        reached
    }

    /// The longest key that leads somewhere wins. A number is a position in an array, from 0.
    fn follow(&mut self, value: Json<'a>, path: &str) -> bool {
        limits::deep(|| {
            let before = self.values.len();
            if value.is_array() {
                let (first, rest) =
                    path.split_once('.').map_or((path, None), |(first, rest)| (first, Some(rest)));
                let items = value.items();
                if let Ok(position) = first.parse::<usize>() {
                    return items.get(position).is_some_and(|&item| self.arrive(item, rest));
                }
                self.through.get_or_insert(value);
                items.into_iter().for_each(|item| _ = self.follow(item, path));
                return self.values.len() > before;
            }
            let way = |(key, value): (Json, Json<'a>)| match key.name() {
                key if key == path => Some((value, None)),
                key => Some((value, Some(after(path, &key)?))),
            };
            let mut ways: Vec<_> = value.members().into_iter().rev().filter_map(way).collect();
            ways.sort_by_key(|(_, rest)| rest.map(str::len));
            ways.into_iter().any(|(value, rest)| self.arrive(value, rest))
        })
    }

    fn arrive(&mut self, value: Json<'a>, rest: Option<&str>) -> bool {
        self.values.extend(rest.is_none().then_some(value));
        rest.is_none_or(|rest| self.follow(value, rest))
    }
}
