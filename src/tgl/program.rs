//! A whole program: the files that it includes, the order of its definitions, and what each one defines.

use std::collections::{HashMap, HashSet};
use std::path::{Path as FilePath, PathBuf};

use super::catalog::{Catalog, Schemes, Tables, read_schemes, spelled};
use super::document::{self, Text};
use super::label::{self, Path};
use super::pattern::Pattern;
use super::result::Layout;
use super::rule::Rule;
use super::source::{Place, Source};
use super::term::Term;
use super::views::Translator;
use super::{Show, Translation};
use crate::error::{Result, counted, excerpt};
use crate::formats::{self, Location};
use crate::limits::{self, MAX_NESTING};
use crate::markup;

#[derive(Default)]
pub struct Program {
    patterns: Vec<Pattern>,
    /// The relations that `include` elements name.
    required: Vec<Text>,
    schemes: Schemes,
    existing: HashSet<String>,
    /// The files being read, outermost first, with their names as written.
    open: Vec<(PathBuf, String)>,
    finished: HashSet<PathBuf>,
}

/// The name that a `defineGraphlog` defines, its place, and the head of each rule.
fn heads(pattern: &Pattern) -> Result<(&str, &Place, Vec<Vec<Term>>)> {
    if let Some(node) = pattern.nodes.iter().find(|node| node.is_distinguished) {
        let unnamed = || node.place.error("a defined node needs a name and fields, as in `rich(ID)`");
        return Ok((node.entity.as_ref().ok_or_else(unnamed)?, &node.place, vec![node.terms.clone()]));
    }
    let edge = &pattern.edges[0];
    let Path::Predicate(name, attributes) = &edge.path else {
        return Err(edge.place.error("what is defined needs a plain name, not a path or a comparison"));
    };
    let key = |node: usize| pattern.nodes[node].terms[0].clone();
    let head = |&to: &usize| [&[key(edge.from), key(to)], &attributes[..]].concat();
    Ok((name, &edge.place, edge.to.iter().map(head).collect()))
}

impl Program {
    pub fn of_file(file: &Location, catalog: &dyn Catalog) -> Result<Self> {
        let mut program = Self { existing: catalog.names().into_iter().collect(), ..Self::default() };
        program.read_file(file, &formats::read_text(file)?).map(|()| program)
    }

    #[cfg(any(test, feature = "internals"))]
    pub fn of_text(name: &str, text: &str) -> Result<Self> {
        let mut program = Self::default();
        program.required = program.read(name, text)?;
        Ok(program)
    }

    /// Returns what the patterns include.
    fn read(&mut self, name: &str, text: &str) -> Result<Vec<Text>> {
        let mut includes = Vec::new();
        let is_included = self.open.len() > 1;
        for written in
            document::read(&Source::new(name, text))?.into_iter().filter(|it| it.id.is_none() || !is_included)
        {
            self.patterns.push(Pattern::new(&written, &|name| self.existing.contains(name))?);
            includes.extend(written.includes);
        }
        Ok(includes)
    }

    fn read_file(&mut self, file: &Location, text: &str) -> Result<()> {
        let path = file.path.clone().unwrap_or_default();
        self.open.push((identity(&path), file.name.clone()));
        for include in self.read(&file.name, text)? {
            limits::deep(|| self.include(include, path.parent().unwrap_or(&path), file))?;
        }
        self.finished.extend(self.open.pop().map(|(path, _)| path));
        Ok(())
    }

    /// An `include` names a relation, a program, or a file of field names. A relation that is not known yet is
    /// looked for in the program of its name.
    fn include(&mut self, include: Text, folder: &FilePath, within: &Location) -> Result<()> {
        let is_schemes =
            [".schemes", ".txt"].iter().any(|ending| include.text.to_lowercase().ends_with(ending));
        let mut name = include.text.clone();
        if !is_schemes && !super::is_program(&name) {
            let is_defined =
                |pattern: &Pattern| pattern.show.is_none() && heads(pattern).is_ok_and(|it| it.0 == name);
            let is_known = self.existing.contains(&name) || self.patterns.iter().any(is_defined);
            name += ".xml";
            self.required.push(include.clone());
            if is_known || !folder.join(&name).is_file() {
                return Ok(());
            }
        }
        let path = folder.join(&name);
        if let Some(start) = self.open.iter().position(|(open, _)| *open == identity(&path)) {
            let chain: String =
                self.open[start..].iter().map(|(_, name)| format!("\"{name}\" includes ")).collect();
            return Err(include.place.error(format!("the includes form a cycle: {chain}\"{name}\"")));
        }
        if self.open.len() >= MAX_NESTING {
            return Err(include.place.error(limits::too_deep("includes", self.open.len() + 1)));
        }
        if self.finished.contains(&identity(&path)) {
            return Ok(());
        }
        let file = Location { name, path: Some(path), span: within.span };
        let text = formats::read_text(&file).map_err(|error| include.place.locate(error))?;
        if !is_schemes {
            return self.read_file(&file, &text);
        }
        let document = markup::Document { name: &file.name, text: &text };
        let fault = |offset| markup::error_at(document, offset, "expected a line such as `dept(No, Name).`");
        self.schemes.extend(read_schemes(&text).map_err(fault)?);
        Ok(())
    }

    pub fn translate(self, catalog: &mut dyn Catalog) -> Result<Translation> {
        let place = self.patterns[0].place.clone();
        let mut translator = Translator::new(Tables::new(catalog, self.schemes), place);
        let (shows, defines): (Vec<_>, Vec<_>) = self.patterns.into_iter().partition(|it| it.show.is_some());
        let (mut names, mut waiting) = (Vec::new(), HashMap::<String, Vec<Pattern>>::new());
        for pattern in defines {
            let (name, place, _) = heads(&pattern)?;
            if translator.tables.is_relation(name) {
                let error = place.error(format!("`{name}` is a relation, so it cannot be defined"));
                return Err(error.with_help("choose another name, or `delete` it first"));
            }
            names.push(name.to_owned());
            waiting.entry(name.into()).or_default().push(pattern);
        }
        for pattern in waiting.values().flatten() {
            heads(pattern)?.2.iter().flatten().for_each(|term| translator.expect_functors(term));
        }
        for include in &self.required {
            let is_known = |name: &str| waiting.contains_key(name) || translator.tables.names.contains(name);
            if spelled(&include.text, is_known).is_none() {
                let cause = format!("the included relation `{}` is not defined", excerpt(&include.text));
                let known = names.iter().chain(&translator.tables.names);
                return Err(include.place.error(cause).suggesting(&include.text, known));
            }
        }
        names
            .iter()
            .try_for_each(|name| translator.define_after_its_inputs(name, &mut waiting, &mut Vec::new()))?;
        let shows = shows.into_iter().map(|pattern| translator.show(pattern)).collect::<Result<_>>()?;
        Ok(Translation { views: translator.views, shows })
    }
}

fn identity(path: &FilePath) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.into())
}

impl Translator<'_> {
    /// `users` are the definitions that wait for this one.
    fn define_after_its_inputs(
        &mut self,
        name: &str,
        waiting: &mut HashMap<String, Vec<Pattern>>,
        users: &mut Vec<String>,
    ) -> Result<()> {
        let Some(patterns) = waiting.remove(name) else { return Ok(()) };
        users.push(name.into());
        for (input, place) in patterns.iter().flat_map(Pattern::uses) {
            if let Some(start) = users.iter().position(|user| user == input) {
                let cause =
                    format!("`{input}` refers to itself: {} uses {input}", users[start..].join(" uses "));
                return Err(place.error(cause).with_help("write recursion with `+` or `*`"));
            }
            if users.len() > MAX_NESTING {
                return Err(place.error(limits::too_deep("views", users.len())));
            }
            limits::deep(|| self.define_after_its_inputs(input, waiting, users))?;
        }
        users.pop();
        self.define_by(name, patterns)
    }

    fn define_by(&mut self, name: &str, patterns: Vec<Pattern>) -> Result<()> {
        let start = patterns[0].place.clone();
        self.begin(Some(name), &start);
        let (mut rules, mut fields) = (Vec::new(), None);
        for mut pattern in patterns {
            pattern.name_keys(&mut self.fresh);
            let (body, (_, place, heads)) = (self.body(&pattern)?, heads(&pattern)?);
            for head in heads {
                let field = |term: &Term| {
                    term.as_variable().filter(|it| label::is_variable(it)).unwrap_or("_").into()
                };
                let width =
                    fields.get_or_insert_with(|| head.iter().map(field).collect::<Vec<String>>()).len();
                if head.len() != width {
                    let here = counted(head.len(), "field");
                    return Err(place
                        .error(format!("`{name}` has {here} here, but {width} in an earlier definition")));
                }
                let rule = self.with_made_functors(&head, body.clone()).map_err(|it| place.locate(it))?;
                // Writing the rule by itself finds its faults while their place is known.
                let checked = rule.clone().query(&[], &mut self.fresh.clone());
                rules
                    .push(checked.and_then(|_| self.with_whole_groups(rule)).map_err(|it| place.locate(it))?);
            }
        }
        self.define(name, fields.unwrap_or_default(), rules).map_err(|error| start.locate(error))
    }

    fn show(&mut self, mut pattern: Pattern) -> Result<Show> {
        self.begin(None, &pattern.place);
        pattern.name_keys(&mut self.fresh);
        let body = self.body(&pattern)?;
        let (layout, head, headings) = Layout::of(&pattern);
        let rule = self.with_whole_groups(Rule { head, body });
        let query = rule
            .and_then(|rule| rule.query(&headings, &mut self.fresh))
            .map_err(|it| pattern.place.locate(it))?;
        Ok(Show { id: pattern.show.unwrap_or_default(), query, place: pattern.place, layout })
    }
}
