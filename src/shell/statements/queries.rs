//! Statements that evaluate: from an expression, through a plan and its bytecode, to what is printed.

use super::Runner;
use crate::error::{Error, Result};
use crate::formats::{self, Location};
use crate::graph::{Ending, Line, Purpose, REDUNDANT_EDGES, Translation};
use crate::plan::{Lowerer, NodeId, PASSES};
use crate::relation::{Answer, AnswerBody, Relation};
use crate::shell::Output;
use crate::syntax::parse_query_file;
use crate::syntax::query::Item;
use crate::syntax::tree::{Expr, ExprKind, Word};
use crate::vm::{self, Program};

/// What the machine gave, and the translation of the outermost query.
pub(super) struct Computed {
    pub output: vm::Output,
    pub translation: Option<Translation>,
}

impl Computed {
    pub fn relations(self) -> Vec<Relation> {
        if let vm::Output::Relations(relations) = self.output { relations } else { Vec::new() }
    }
}

/// The names of a query's columns. `translation` is the last that the expression has needed.
pub fn headings(expression: &Expr, translation: Option<Translation>) -> Option<Vec<String>> {
    let ending = translation.filter(|_| matches!(expression.kind(), ExprKind::Graph(_))).map(|it| it.ending);
    match (&ending, expression) {
        (Some(Ending::Pairs { header, .. }), _) => Some(header.clone()),
        (Some(Ending::Table(table)), _) | (_, table) => match table.kind() {
            ExprKind::Tabulate(_, selection) => {
                Some(selection.items.iter().map(|item| item.heading.clone()).collect())
            }
            _ => None,
        },
    }
}

fn shows_a_match(output: &vm::Output, translation: &Translation) -> bool {
    match (output, &translation.ending) {
        (vm::Output::Table(table), Ending::Table(selected)) => {
            let is_plain = |item: &Item| !item.term.is_aggregate();
            table.len() > 1
                || table.len() == 1
                    && matches!(selected.kind(), ExprKind::Tabulate(_, it) if it.items.iter().any(is_plain))
        }
        (vm::Output::Relations(relations), Ending::Pairs { .. }) => relations.iter().all(|it| !it.is_empty()),
        _ => false,
    }
}

impl Runner<'_, '_> {
    /// Plans what `lower` makes of the statement's `expressions`, and runs it. `None` where it is only explained.
    pub(super) fn compute(
        &mut self,
        expressions: &[&Expr],
        lower: impl FnOnce(&mut Lowerer) -> Result<NodeId>,
    ) -> Result<Option<Computed>> {
        let mut lowerer = Lowerer::new(&mut self.shell.workspace, expressions.iter().copied());
        lowerer.optimizes = self.shell.optimizes;
        let mut root = lower(&mut lowerer)?;
        let mut translations = std::mem::take(&mut lowerer.translations);
        let mut warnings = std::mem::take(&mut lowerer.warnings);
        let mut plan = lowerer.into_plan();
        warnings.extend(self.absent_constants(plan.constants_beside_relations(root))?);
        warnings.dedup();
        warnings.iter().try_for_each(|warning| self.warn(warning))?;
        self.shell.workspace.dictionary.take_non_numbers();
        let mut steps = translations.iter().flat_map(|translation| &translation.lines);
        let dropped_edges = steps.any(|line| matches!(line, Line::Step(REDUNDANT_EDGES, _)));
        let (written, mut applied) = (root, Vec::from_iter(dropped_edges.then_some(REDUNDANT_EDGES)));
        for pass in PASSES.iter().filter(|_| self.shell.optimizes) {
            let changed;
            (root, changed) = pass.run(&mut plan, root);
            applied.extend(changed.then_some(pass.name));
        }
        let program = Program::compile(&plan, root, self.shell.optimizes);
        let workspace = &mut self.shell.workspace;
        let output = match &mut self.explanation {
            None => Some(program.run(workspace, None)?),
            Some(explanation) => {
                explanation.describe(&translations, &plan, [written, root], &applied, &workspace.dictionary);
                explanation.finish(&program, workspace)?
            }
        };
        self.warn_of_non_numbers()?;
        // The check reads whole relations, which a row of the answer makes needless.
        if !matches!((&output, &translations[..]), (Some(output), [only]) if shows_a_match(output, only)) {
            self.warn_of_mismatches(&translations)?;
        }
        Ok(output.map(|output| Computed { output, translation: translations.pop() }))
    }

    pub(super) fn relations(&mut self, expressions: &[&Expr]) -> Result<Option<Vec<Relation>>> {
        Ok(self.compute(expressions, |lowerer| lowerer.results(expressions))?.map(Computed::relations))
    }

    /// Calls `run` on the expression, or on what it is once the query in its file has been read.
    pub(super) fn with_file_read<T>(
        &mut self,
        expression: &Expr,
        run: impl FnOnce(&mut Self, &Expr) -> Result<T>,
    ) -> Result<T> {
        let (target, value) = match expression.kind() {
            ExprKind::Assign(target, value) => (Some(target), value),
            _ => (None, expression),
        };
        let ExprKind::GraphFile(file) = value.kind() else { return run(self, expression) };
        let assigned = |query: Expr| match target {
            Some(target) => {
                Expr::new(ExprKind::Assign(target.clone().at(query.span()), query.clone()), query.span())
            }
            None => query,
        };
        if crate::tgl::is_program(&file.text) {
            return self.with_only_show(file, |runner, query| run(runner, &assigned(query.clone())));
        }
        let location: Location = self.script.locate(file);
        let (text, query) = parse_query_file(&formats::read_text(&location)?);
        query
            .and_then(|query| run(self, &assigned(query)))
            .map_err(|error| error.in_script(Some(&location.name), &text))
    }

    pub(super) fn evaluate(&mut self, expression: &Expr) -> Result<()> {
        self.with_file_read(expression, |runner, expression| match expression.kind() {
            ExprKind::Assign(target, value) if let Some(added) = runner.appended_by(target, value) => {
                runner.append(target, Some(&added))
            }
            ExprKind::Assign(target, value)
                if let ExprKind::Graph(query) = value.kind()
                    && query.wide_columns().is_some() =>
            {
                runner.keep_table(target, value, query)
            }
            ExprKind::Assign(..) | ExprKind::SetVariable(..) => runner.relations(&[expression]).map(drop),
            ExprKind::Variable(name) if runner.explanation.is_none() => {
                let workspace = &runner.shell.workspace;
                runner.sink.output(Output::Text(workspace.dictionary.text(workspace.value_of(name)?).into()))
            }
            ExprKind::Graph(query) if query.action().is_some() => runner.act(expression, query),
            _ => runner.print(expression),
        })
    }

    /// What `r = r | …` adds, if it can be appended without a look at all of r.
    fn appended_by(&self, target: &Word, value: &Expr) -> Option<Expr> {
        let ExprKind::Union(operands) = value.kind() else { return None };
        let is_relation = self.shell.workspace.entries().get(&target.text)?.pairs().is_some();
        let assigns = value.descendants().any(|inner| matches!(inner.kind(), ExprKind::Assign(..)));
        let is_plain = is_relation && !assigns && !value.path_leaves().1 && self.explanation.is_none();
        (is_plain && self.shell.optimizes && operands[0].as_name() == Some(&target.text))
            .then(|| Expr::new(ExprKind::Set(operands[1..].into()), value.span()))
    }

    pub(super) fn print(&mut self, expression: &Expr) -> Result<()> {
        match self.answer(expression)? {
            Some(answer) if self.explanation.is_none() => {
                self.sink.answer(&answer, &self.shell.workspace.dictionary)
            }
            _ => Ok(()),
        }
    }

    fn compute_rows(&mut self, expression: &Expr, are_counted: bool) -> Result<Option<Computed>> {
        self.compute(&[expression], |lowerer| {
            lowerer.counts_rows = are_counted;
            match expression.kind() {
                ExprKind::Graph(query) if query.action().is_none() => {
                    lowerer.whole_query(query, expression.span(), Purpose::Answer)
                }
                _ => lowerer.table(expression),
            }
        })
    }

    /// A query's rows with their header, or any other expression's pairs.
    pub(super) fn answer(&mut self, expression: &Expr) -> Result<Option<Answer>> {
        self.with_file_read(expression, |runner, expression| {
            let computed = runner.compute_rows(expression, false)?;
            let Some(Computed { output, translation }) = computed else { return Ok(None) };
            let header = headings(expression, translation);
            let answer = match output {
                vm::Output::Table(table) => Answer { header: Vec::new(), body: AnswerBody::Rows(table) },
                vm::Output::Relations(mut relations) => Answer::of_relation(relations.remove(0)),
            };
            Ok(Some(Answer { header: header.unwrap_or(answer.header), ..answer }))
        })
    }

    pub(super) fn show(&mut self, output: Option<Output>) -> Result<()> {
        output.filter(|_| self.explanation.is_none()).map_or(Ok(()), |output| self.sink.output(output))
    }

    pub(super) fn count(&mut self, expression: &Expr) -> Result<()> {
        let count = self.count_of(expression)?;
        self.show(count.map(Output::Count))
    }

    pub(super) fn count_of(&mut self, expression: &Expr) -> Result<Option<u64>> {
        let entry = expression.as_name().and_then(|name| self.shell.workspace.entries().get(name));
        match entry.and_then(|entry| entry.pairs()).filter(|_| self.explanation.is_none()) {
            Some(known) => Ok(Some(known)),
            None => self.with_file_read(expression, Self::row_count),
        }
    }

    fn row_count(&mut self, expression: &Expr) -> Result<Option<u64>> {
        let count = |computed: Computed, runner: &Self| match computed.output {
            vm::Output::Relations(relations) => Ok(relations[0].len()),
            vm::Output::Table(table) => {
                runner.shell.workspace.dictionary.text(table.cells[0]).parse().map_err(|_| {
                    Error::new("there are 2^64 rows or more")
                        .with_help("`select count(*)` counts without a bound")
                })
            }
        };
        self.compute_rows(expression, true)?.map(|computed| count(computed, self)).transpose()
    }
}
