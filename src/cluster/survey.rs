//! Reading the scripts through before any work, to refuse what cannot be distributed.

use std::collections::{BTreeMap, BTreeSet};
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher, Hash};

use crate::error::{Error, Result};
use crate::limits;
use crate::shell::{Script, Shell};
use crate::syntax::parse_expression;
use crate::syntax::query::EdgeKind;
use crate::syntax::tree::{Expr, ExprKind, Statement};

/// The same on every rank that runs the same version.
pub fn fingerprint(value: &impl Hash) -> u64 {
    BuildHasherDefault::<DefaultHasher>::default().hash_one(value)
}

/// Gives the fingerprint of the scripts and of those that they run.
pub fn survey(scripts: &mut [Script], shell: &Shell) -> Result<u64> {
    let mut survey = Survey::new(shell);
    for script in scripts {
        survey.script(script, 0)?;
        script.rewind();
    }
    Ok(fingerprint(&survey.texts))
}

pub struct Survey {
    views: BTreeMap<String, Expr>,
    stored: BTreeSet<String>,
    texts: Vec<String>,
}

fn refusal(what: &str) -> Error {
    Error::new(format!("{what} cannot be distributed")).with_help("run it without --hosts")
}

impl Survey {
    pub fn new(shell: &Shell) -> Self {
        let view = |(name, entry): (&String, &crate::workspace::Entry)| {
            Some((name.clone(), parse_expression(&entry.view()?.text).ok()?))
        };
        let views = shell.workspace.entries().iter().filter_map(view).collect();
        Self { views, stored: shell.workspace.store().catalog().keys().cloned().collect(), texts: Vec::new() }
    }

    pub fn script(&mut self, script: &mut Script, depth: usize) -> Result<()> {
        self.texts.push(script.text().into());
        let mut read = || {
            while let Some((statement, span)) = script.next_statement()? {
                if matches!(statement, Statement::Quit) {
                    break;
                }
                self.statement(&statement, script, depth).map_err(|error| error.at(span))?;
            }
            Ok(())
        };
        read().map_err(|error: Error| error.in_script(script.name(), script.text()))
    }

    fn statement(&mut self, statement: &Statement, script: &mut Script, depth: usize) -> Result<()> {
        use Statement::*;
        match statement {
            Evaluate(it) | Scan(it) | Count(it) | Export(it, ..) | Append(_, Some(it)) => self.expression(it),
            Test(claim) | Assert(claim) => {
                self.expression(&claim.left).and_then(|()| self.expression(&claim.right))
            }
            Create(_) | Append(_, None) => script.read_pairs(drop),
            Define { name, body, .. } => {
                self.views.insert(name.text.clone(), body.clone());
                Ok(())
            }
            Import(file, _) | Run(file) if file.text == "-" => Err(refusal("standard input")),
            Run(_) if depth >= limits::MAX_NESTING => {
                Err(limits::too_deep("scripts that `run` each other", depth + 1))
            }
            Run(file) => limits::deep(|| self.script(&mut Script::of_file(&script.locate(file))?, depth + 1)),
            Delete(names) if names.iter().any(|it| self.stored.contains(&it.text)) => {
                Err(refusal("`delete` of what is stored"))
            }
            Load(names) if names.is_empty() => Err(refusal("`load()` of everything")),
            Store(_) => Err(refusal("`store`")
                .with_help("`export` writes a relation, and a name with * does so in parts")),
            Why(_) => Err(refusal("`why`")),
            Draw(..) => Err(refusal("`draw`")),
            Explain { .. } => Err(refusal("`explain`")),
            Translate(_) => Err(refusal("`translate`")),
            Verify => Err(refusal("`verify`")),
            Compact => Err(refusal("`compact`")),
            Dump(_) => Err(refusal("`dump`")),
            Restore(_) => Err(refusal("`restore`")),
            Import(..) | Load(_) | Delete(_) | DeleteVariable(_) | Schema(..) | ShowSchema
            | ShowDictionary => Ok(()),
            SetStrategy(_)
            | ShowStrategy
            | Output(_)
            | Format(_)
            | Timer(_)
            | Help(_)
            | Prove { .. }
            | Quit => Ok(()),
        }
    }

    /// With the views that it uses.
    fn expression(&self, expression: &Expr) -> Result<()> {
        let (mut pending, mut seen) = (vec![expression], BTreeSet::new());
        while let Some(whole) = pending.pop() {
            for part in whole.descendants() {
                let name = match part.kind() {
                    ExprKind::Name(name) => name,
                    ExprKind::Call(function, _) if self.views.contains_key(&function.text) => &function.text,
                    _ => {
                        obstacle(part).map_or(Ok(()), |what| Err(refusal(what)))?;
                        continue;
                    }
                };
                pending.extend(self.views.get(name).filter(|_| seen.insert(name)));
            }
        }
        Ok(())
    }
}

fn obstacle(expression: &Expr) -> Option<&'static str> {
    match expression.kind() {
        ExprKind::Call(function, _) if function.text == "cheapest" => Some("`cheapest`"),
        ExprKind::Call(function, operands) if function.text == "distance" && operands.len() > 2 => {
            Some("`distance` with weights")
        }
        ExprKind::GraphFile(_) => Some("a query from a file"),
        ExprKind::Graph(query) if query.action().is_some() => Some("an action"),
        ExprKind::Graph(query) => {
            let mut links = query
                .alternatives()
                .flat_map(|it| &it.parts)
                .flat_map(|it| &it.chains)
                .flat_map(|it| &it.links);
            links.any(|(edge, _)| matches!(edge.kind, EdgeKind::Shortest(..))).then_some("`shortest`")
        }
        _ => None,
    }
}
