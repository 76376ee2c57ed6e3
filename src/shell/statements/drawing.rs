//! `draw`: its options, and the relations that a picture is made of.

use super::Runner;
use crate::draw::{self, MOST_NODES, MatchedEdge, Picture, PictureFormat};
use crate::error::{Error, Result};
use crate::formats::{self, Location, Packing};
use crate::graph::{Ending, Purpose};
use crate::relation::Relation;
use crate::syntax::parse_expression;
use crate::syntax::tree::{Clause, ClauseKind, ColumnName, Drawing, Expr, ExprKind, Word};
use crate::value::{Dictionary, Id};

struct Request<'a> {
    to: Location,
    format: PictureFormat,
    limit: Option<usize>,
    /// The attribute that labels the edges.
    label: Option<&'a Word>,
}

impl<'a> Request<'a> {
    fn new(to: Location, clauses: &'a [Clause]) -> Result<Self> {
        let (mut format, mut limit, mut label) = (None, None, None);
        for Clause { kind, span } in clauses {
            let is_repeated = match kind {
                ClauseKind::Format(name) => format.replace((&**name, *span)).is_some(),
                ClauseKind::Limit(nodes) if (1..=MOST_NODES as u64).contains(nodes) => {
                    limit.replace(*nodes as usize).is_some()
                }
                ClauseKind::Limit(_) => {
                    return Err(Error::new(format!("a picture has from 1 to {MOST_NODES} nodes")).at(*span));
                }
                ClauseKind::Label(
                    ColumnName::Bare(name) | ColumnName::Quoted(name) | ColumnName::Number(name),
                ) => label.replace(name).is_some(),
                _ => {
                    return Err(
                        Error::new("`draw` takes only the options `format`, `limit` and `label`").at(*span)
                    );
                }
            };
            if is_repeated {
                return Err(Error::new("an earlier option already settles this").at(*span));
            }
        }
        let unpacked = Packing::of_name(&to.name).map_or(&*to.name, |(_, stem)| stem);
        let extension = to.path.as_ref().map_or("svg", |_| unpacked.rsplit('.').next().unwrap_or_default());
        let (chosen, span) = format.unwrap_or((extension, to.span));
        let format = match &*chosen.to_lowercase() {
            "svg" => PictureFormat::Svg,
            "dot" | "gv" => PictureFormat::Dot,
            _ => {
                return Err(Error::new("a picture is written as SVG or DOT")
                    .with_help("end the name in .svg or .dot")
                    .at(span));
            }
        };
        Ok(Self { to, format, limit, label })
    }
}

/// The rows of a relation's edges, with one of their attributes.
struct EdgeRows {
    ends: [Relation; 2],
    values: Relation,
}

impl EdgeRows {
    /// The values of all rows between two nodes.
    fn text(&self, from: Id, to: Id, dictionary: &Dictionary) -> Option<String> {
        let rows = self.ends[0].columns().get(from).iter().filter(|&row| self.ends[1].contains(row, to));
        let mut values: Vec<Id> = rows.flat_map(|row| self.values.rows().get(row).iter()).collect();
        dictionary.sort(&mut values);
        values.dedup();
        let texts: Vec<_> = values.iter().map(|&value| dictionary.text(value)).collect();
        (!texts.is_empty()).then(|| texts.join(", "))
    }
}

impl Runner<'_, '_> {
    pub(super) fn draw(&mut self, drawing: &Drawing, file: &Word, clauses: &[Clause]) -> Result<()> {
        let request = Request::new(self.script.locate(file), clauses)?;
        match drawing {
            Drawing::Schema => self.write_picture(Picture::Schema(&self.schemas()), &request),
            Drawing::Chain(why) => {
                let Some(chain) = self.chain(why)? else { return Ok(()) };
                let (dictionary, mut steps) =
                    (&self.shell.workspace.dictionary, Vec::<(String, Relation)>::new());
                for row in chain.rows() {
                    let (label, pair) = match dictionary.text(row[1]).strip_prefix('~') {
                        Some(forward) => (forward.to_owned(), (row[2], row[0])),
                        None => (dictionary.text(row[1]).into(), (row[0], row[2])),
                    };
                    let known = steps.iter().position(|it| it.0 == label).unwrap_or(steps.len());
                    steps.extend((known == steps.len()).then(|| (label, Relation::default())));
                    steps[known].1 = steps[known].1.union(&Relation::from_pairs(vec![pair]));
                }
                self.write_picture(Picture::Relations(&steps), &request)
            }
            Drawing::Query(query) => match self.with_file_read(query, Self::matches)? {
                Some((edges, nodes)) => {
                    self.write_picture(Picture::Matches { edges: &edges, nodes: nodes.lefts() }, &request)
                }
                None => Ok(()),
            },
            Drawing::Relations(expressions) => {
                let Some(relations) = self.relations(&expressions.iter().collect::<Vec<_>>())? else {
                    return Ok(());
                };
                let labels =
                    expressions.iter().map(|it| it.as_name().map_or_else(|| it.to_string(), Into::into));
                self.write_picture(Picture::Relations(&labels.zip(relations).collect::<Vec<_>>()), &request)
            }
        }
    }

    /// The pattern's edges with the pairs that they match, and the set of matched values.
    fn matches(&mut self, expression: &Expr) -> Result<Option<(Vec<MatchedEdge>, Relation)>> {
        let query = match expression.kind() {
            ExprKind::Graph(query) if query.action().is_none() => query,
            _ => {
                return Err(Error::new("only a pattern without an action can be drawn").at(expression.span()));
            }
        };
        let computed = self.compute(&[expression], |lowerer| {
            lowerer.whole_query(query, expression.span(), Purpose::Picture)
        })?;
        let Some(mut computed) = computed else { return Ok(None) };
        let Some(Ending::Picture(edges, _)) = computed.translation.take().map(|it| it.ending) else {
            return Ok(None);
        };
        let mut relations = computed.relations();
        let edge = |((label, ..), pairs): ((String, Expr, Expr), &[Relation])| MatchedEdge {
            label,
            all: pairs[0].clone(),
            matched: pairs[1].clone(),
        };
        let edges = edges.into_iter().zip(relations.chunks(2)).map(edge).collect();
        Ok(relations.pop().map(|nodes| (edges, nodes)))
    }

    /// The rows that label the edges drawn for `written`, each with whether it is read backward. They are those of the
    /// relations that it names or, if none of them has the attribute, of all that have.
    fn rows_for(&mut self, written: &str, attribute: &Word) -> Result<Vec<(EdgeRows, bool)>> {
        let workspace = &mut self.shell.workspace;
        let names = |owner: &str| ["from", "to", &attribute.text].map(|part| format!("{owner}_{part}"));
        let is_relation =
            |name: &String| workspace.entries().get(name).is_some_and(|it| it.pairs().is_some());
        let owners = workspace.entries().keys().filter_map(|name| name.strip_suffix("_from"));
        let owners: Vec<&str> = owners.filter(|owner| names(owner).iter().all(is_relation)).collect();
        if owners.is_empty() {
            return Err(Error::new(format!("no edges have the attribute `{}`", attribute.text))
                .with_help(format!("`import … with {}` keeps a column as one", attribute.text))
                .at(attribute.span));
        }
        let mut used: Vec<(String, bool)> = Vec::new();
        if let Ok(expression) = parse_expression(written) {
            let mut pending = vec![(&expression, false)];
            while let Some((part, is_backward)) = pending.pop() {
                match part.kind() {
                    ExprKind::Name(name) if owners.contains(&&**name) => {
                        used.push((name.clone(), is_backward))
                    }
                    ExprKind::Inverse(inner) => pending.push((inner, !is_backward)),
                    _ => {
                        pending.extend(part.path_operands().into_iter().flatten().map(|it| (it, is_backward)))
                    }
                }
            }
        }
        if used.is_empty() {
            let has_rows = workspace.entries().contains_key(&format!("{written}_from"));
            let fitting = owners.iter().filter(|&&owner| !has_rows || owner == written);
            used.extend(fitting.map(|&owner| (owner.into(), false)));
        }
        used.sort_by_key(|&(_, is_backward)| is_backward);
        let read = |(owner, is_backward): (String, bool)| {
            let [from, to, values] = names(&owner).map(|name| workspace.relation(&name));
            Ok((EdgeRows { ends: [from?, to?], values: values? }, is_backward))
        };
        used.into_iter().map(read).collect()
    }

    fn write_picture(&mut self, picture: Picture, request: &Request) -> Result<()> {
        let mut diagram = draw::diagram(picture, request.limit, &self.shell.workspace.dictionary);
        if let Some(attribute) = request.label {
            let rows = diagram.relations.iter().map(|written| self.rows_for(written, attribute));
            let (rows, dictionary) = (rows.collect::<Result<Vec<_>>>()?, &self.shell.workspace.dictionary);
            diagram.label_edges(|relation, from, to| {
                rows[relation].iter().find_map(|(rows, is_backward)| match is_backward {
                    true => rows.text(to, from, dictionary),
                    false => rows.text(from, to, dictionary),
                })
            });
        }
        let (Request { to, format, .. }, dictionary) = (request, &self.shell.workspace.dictionary);
        let is_svg = *format == PictureFormat::Svg;
        if to.path.is_none() && is_svg && self.sink.takes_diagram(&diagram, dictionary) {
            return Ok(());
        }
        let text = diagram.render(*format);
        formats::write_file(to, |out| {
            out.write_all(text.as_bytes()).map_err(|cause| Error::io("write the picture", &cause))
        })?;
        self.report_written("drew a picture", to, &diagram.notes());
        if to.path.is_none() { self.sink.written(is_svg) } else { Ok(()) }
    }
}
