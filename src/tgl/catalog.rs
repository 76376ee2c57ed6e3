//! Finding in the workspace the table that a name stands for, and the names of its fields.

use std::collections::{BTreeSet, HashMap};
use std::sync::LazyLock;

use super::table::{Shape, Table};
use crate::error::{Error, Result, excerpt};
use crate::syntax::print;

/// The field names of the thesis's university. They apply to the relations whose names and shapes they fit.
static UNIVERSITY: LazyLock<Schemes> = LazyLock::new(|| {
    let text = "person(ID, Name) staff(ID, Salary) student(ID) tutor(ID) visiting_staff(ID) dept(No, Name)
        course(Code, Title, Credit) address(AID, Street, District, City) works_in(ID, Dept)
        teaches(ID, Course) majors_in(ID, Dept) takes(ID, Course) run_by(Course, Dept)
        prerequisites(Course, PreCourse) assessment(Course, assName, Percent) lives_in(ID, AID)
        first_supervisor(StaffID, StudentID) second_supervisor(StaffID, StudentID) resides(Dept, AID)";
    read_schemes(text).expect("the built-in schemes are well formed")
});

/// A view that a program defines starts with this comment, so that later programs know its fields.
pub const FIELDS_MARK: &str = "(/* fields: ";

/// What the translation needs to know of the workspace.
pub trait Catalog {
    fn names(&self) -> Vec<String>;
    fn kind(&mut self, name: &str) -> Kind;
    fn view_text(&self, name: &str) -> Option<&str>;
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Empty,
    Set,
    Pairs,
}

/// Field names by relation.
pub type Schemes = HashMap<String, Vec<String>>;

pub struct Tables<'a> {
    catalog: &'a mut dyn Catalog,
    pub names: BTreeSet<String>,
    schemes: Schemes,
    known: HashMap<String, Table>,
}

/// Reads lines such as `course(Code, Title, Credit).`, or gives the offset of one that is not.
pub fn read_schemes(text: &str) -> Result<Schemes, usize> {
    let is_gap = |character: char| character.is_whitespace() || character == '.';
    let (mut schemes, mut rest) = (Schemes::new(), text.trim_start_matches(is_gap));
    while !rest.is_empty() {
        let offset = text.len() - rest.len();
        let (scheme, after) = rest.split_once(')').ok_or(offset)?;
        let (name, fields) = scheme.split_once('(').ok_or(offset)?;
        let fields: Vec<String> = fields.split(',').map(|field| field.trim().into()).collect();
        if name.trim().contains(char::is_whitespace)
            || fields.iter().any(|it| it.is_empty() || it.contains('('))
        {
            return Err(offset);
        }
        schemes.insert(name.trim().into(), fields);
        rest = after.trim_start_matches(is_gap);
    }
    Ok(schemes)
}

/// The name as written, or else with a capital, since TGL cannot start a relation's name with one.
pub fn spelled(name: &str, exists: impl Fn(&str) -> bool) -> Option<String> {
    let mut rest = name.chars();
    let capitalized = rest.next()?.to_uppercase().chain(rest).collect();
    [name.to_owned(), capitalized].into_iter().find(|name| exists(name))
}

impl<'a> Tables<'a> {
    pub fn new(catalog: &'a mut dyn Catalog, schemes: Schemes) -> Self {
        Self { names: catalog.names().into_iter().collect(), catalog, schemes, known: HashMap::new() }
    }

    pub fn is_relation(&self, name: &str) -> bool {
        self.catalog.view_text(name).is_none() && self.names.contains(name) && !self.known.contains_key(name)
    }

    /// Makes known a view that the program defines.
    pub fn declare(&mut self, name: &str, fields: Vec<String>) {
        self.names.insert(name.into());
        self.known.insert(name.into(), Table::of_view(name, fields));
    }

    pub fn find(&mut self, name: &str) -> Result<Table> {
        let Some(name) = spelled(name, |name| self.names.contains(name)) else {
            let help = "`show_dict` lists the relations; a constant goes in double quotes";
            let error = Error::new(format!("unknown relation `{}`", excerpt(name)));
            return Err(error.with_help(help).suggesting(name, &self.names));
        };
        let marked = self.marked_fields(&name).map(|fields| Table::of_view(&name, fields));
        Ok(self.known.get(&name).cloned().or(marked).unwrap_or_else(|| self.inspect(name)))
    }

    fn marked_fields(&self, name: &str) -> Option<Vec<String>> {
        let (fields, _) = self.catalog.view_text(name)?.strip_prefix(FIELDS_MARK)?.split_once(" */")?;
        Some(fields.split(", ").map(String::from).collect())
    }

    fn is_defined(&self, name: &str) -> bool {
        self.known.contains_key(name) || self.marked_fields(name).is_some()
    }

    /// The relations `name_…`, by what follows the `_`.
    fn attributes(&self, name: &str) -> Vec<String> {
        let prefix = format!("{name}_");
        let following = self.names.range(prefix.clone()..).take_while(|other| other.starts_with(&prefix));
        let own = following.filter(|other| !self.is_defined(other));
        own.map(|other| other[prefix.len()..].to_owned()).collect()
    }

    /// Whether the text of some view holds `mark`.
    pub fn any_view_has(&self, mark: &str) -> bool {
        self.names.iter().filter_map(|name| self.catalog.view_text(name)).any(|text| text.contains(mark))
    }

    /// The columns of `define name = graph … select a, b, c`, in that order.
    fn selected(&self, name: &str) -> Option<Vec<String>> {
        let start = format!("cell({}, ", print::name(name));
        let place = |suffix: String| {
            let text = self.catalog.view_text(&format!("{name}_{suffix}"))?;
            let (position, width) = text.strip_prefix(&start)?.strip_suffix(')')?.split_once(", ")?;
            Some((position.parse().ok()?, width.parse().ok()?, suffix))
        };
        let mut columns: Vec<(usize, usize, String)> =
            self.attributes(name).into_iter().filter_map(place).collect();
        columns.sort();
        let is_whole =
            columns.iter().zip(1..).all(|(it, position)| (it.0, it.1) == (position, columns.len()));
        (is_whole && columns.len() > 2).then(|| columns.into_iter().map(|(.., suffix)| suffix).collect())
    }

    fn inspect(&mut self, name: String) -> Table {
        let (kind, mut suffixes) = (self.catalog.kind(&name), self.attributes(&name));
        let given = self.schemes.get(&name).or_else(|| self.schemes.get(&name.to_lowercase()));
        let scheme = given.or(UNIVERSITY.get(&name)).map_or(&[][..], Vec::as_slice);
        let named = |width: usize| (scheme.len() == width).then(|| scheme.to_vec());
        let relations = |suffixes: &[String]| suffixes.iter().map(|it| format!("{name}_{it}")).collect();
        let numbered = |first: usize| -> Vec<String> {
            (first..).map(|it: usize| it.to_string()).take_while(|it| suffixes.contains(it)).collect()
        };
        let spelling = |field: &String| {
            suffixes
                .iter()
                .find(|it| *it == field || given.is_some() && it.eq_ignore_ascii_case(field))
                .cloned()
        };
        let columns = |fields: &[String]| fields.iter().map(spelling).collect::<Option<Vec<String>>>();
        let (shape, fields) = if let Some(selected) = self.selected(&name) {
            (Shape::Rows(relations(&selected)), named(selected.len()).unwrap_or(selected))
        } else if kind == Kind::Pairs || kind == Kind::Empty && suffixes.is_empty() {
            (Shape::Pairs, named(2).unwrap_or_else(|| vec!["_".into(); 2]))
        } else if let numbers @ [_, _, ..] = &numbered(1)[..] {
            (Shape::Rows(relations(numbers)), named(numbers.len()).unwrap_or_else(|| numbers.to_vec()))
        } else if let Some(all) = columns(scheme).filter(|all| all.len() > 1) {
            // After `key auto`, the first field has a relation too.
            (Shape::Rows(relations(&all)), scheme.to_vec())
        } else {
            let known = scheme.get(1..).and_then(columns).unwrap_or_else(|| numbered(2));
            let ordered = if suffixes.len() == 1 && scheme.len() != 1 { 1 } else { known.len() };
            suffixes.sort_by_key(|suffix| known.iter().position(|it| it == suffix).unwrap_or(usize::MAX));
            let key = scheme.first().cloned().unwrap_or("_".into());
            (Shape::Keyed { attributes: relations(&suffixes), ordered }, [vec![key], suffixes].concat())
        };
        Table { name, shape, fields }
    }

    /// The relation from keys to values that `has_FIELD` means, at a node of `owner` or at any node.
    pub fn attribute(&mut self, owner: Option<&Table>, field: &str) -> Result<String> {
        if let Some(own) = owner.and_then(|owner| owner.attribute(field)) {
            return Ok(own);
        }
        let key = owner.map(|owner| &owner.fields[0]);
        let (mut found, mut fields) = (Vec::new(), Vec::new());
        // What programs have defined is left out, so that running one does not change what the next means.
        for name in self.names.iter().filter(|name| !self.is_defined(name)).cloned().collect::<Vec<_>>() {
            let table = self.find(&name)?;
            let shares_key = key.is_none_or(|key| key != "_" && key.eq_ignore_ascii_case(&table.fields[0]));
            if shares_key || owner.is_some_and(|owner| owner.name == name) {
                found.extend(table.attribute(field));
                fields.extend(table.fields.into_iter().skip(1).map(|field| format!("has_{field}")));
            }
        }
        let plain =
            || self.names.iter().find(|name| name.eq_ignore_ascii_case(field)).map(|it| print::name(it));
        match (&found[..], owner) {
            ([only], _) => Ok(only.clone()),
            ([_, ..], None) => Ok(format!("({})", found.join(" | "))),
            _ => plain().ok_or_else(|| {
                let whose =
                    owner.map_or("no relation has a".into(), |owner| format!("`{}` has no", owner.scheme()));
                Error::new(format!("{whose} field `{}`", excerpt(field)))
                    .suggesting(&format!("has_{field}"), fields)
            }),
        }
    }
}
