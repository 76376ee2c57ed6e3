//! `explain` and `translate`.

use super::Runner;
use crate::error::{Error, Result};
use crate::graph::{Line, Purpose, Translation};
use crate::plan::{Lowerer, NodeId, Plan};
use crate::shell::Output;
use crate::syntax::print;
use crate::syntax::tree::{Expr, ExprKind, Statement};
use crate::value::Dictionary;
use crate::vm::{self, Program};
use crate::workspace::Workspace;

pub(super) struct Explanation {
    /// The statement also runs, and each instruction is measured.
    pub analyzes: bool,
    lines: Vec<String>,
}

impl Explanation {
    pub fn section(&mut self, title: &str, lines: impl IntoIterator<Item = String>) {
        let body: Vec<String> = lines.into_iter().map(|line| format!("  {line}")).collect();
        if !body.is_empty() {
            self.lines.push(format!("{title}:"));
            self.lines.extend(body);
        }
    }

    /// `roots` are the plan as written and as rewritten by the passes in `applied`.
    pub fn describe(
        &mut self,
        translations: &[Translation],
        plan: &Plan,
        roots: [NodeId; 2],
        applied: &[&str],
        dictionary: &Dictionary,
    ) {
        let steps = translations.iter().flat_map(|translation| &translation.lines).map(|line| match line {
            Line::Step(name, subject) => format!("{name}: {subject}"),
            Line::Assign(name, value) => format!("  {} = {value}", print::name(name)),
        });
        self.section("reductions", steps);
        self.section("plan", plan.text(roots[0], dictionary));
        self.section(
            "rewrites",
            applied.iter().map(|&name| name.into()).chain(applied.is_empty().then(|| "none".into())),
        );
        self.section("optimized plan", plan.text(roots[1], dictionary));
    }

    pub fn finish(&mut self, program: &Program, workspace: &mut Workspace) -> Result<Option<vm::Output>> {
        let mut measures = Vec::new();
        let output = self.analyzes.then(|| program.run(workspace, Some(&mut measures))).transpose()?;
        self.section(
            "bytecode",
            program.disassemble(self.analyzes.then_some(&measures), &workspace.dictionary),
        );
        Ok(output)
    }
}

impl Runner<'_, '_> {
    pub(super) fn explain(&mut self, statement: &Statement, analyzes: bool) -> Result<()> {
        use Statement::{Append, Assert, Count, Draw, Evaluate, Export, Scan, Test, Why};
        if let Statement::Prove { claim, is_asserted } = statement {
            return self.prove(claim, *is_asserted, true);
        }
        let evaluates = matches!(statement, Evaluate(_) | Scan(_) | Count(_) | Test(_) | Assert(_) | Why(_))
            || matches!(statement, Append(_, Some(_)) | Export(..))
            || matches!(statement, Draw(drawing, ..) if !matches!(drawing, crate::syntax::tree::Drawing::Schema));
        if !evaluates {
            return self.sink.output(Output::Text(
                "this statement evaluates nothing, so it has no plan; it was not run".into(),
            ));
        }
        self.explanation = Some(Explanation { analyzes, lines: Vec::new() });
        self.run(statement)?;
        let lines = self.explanation.take().map(|explanation| explanation.lines).unwrap_or_default();
        self.sink.output(Output::Text(lines.join("\n")))
    }

    pub(super) fn translate(&mut self, statement: &Expr) -> Result<()> {
        self.with_file_read(statement, |runner, statement| {
            let (target, value) = match statement.kind() {
                ExprKind::Assign(target, value) => (Some(&*target.text), value),
                _ => (None, statement),
            };
            let ExprKind::Graph(query) = value.kind() else {
                return Err(Error::new("`translate` takes a query that starts with `graph`").at(value.span()));
            };
            let mut lowerer = Lowerer::new(&mut runner.shell.workspace, [statement]);
            match target {
                Some(_) if query.wide_columns().is_some() => {
                    lowerer.whole_query(query, value.span(), Purpose::Table)?
                }
                Some(_) => lowerer.results(&[statement])?,
                None => lowerer.whole_query(query, value.span(), Purpose::Answer)?,
            };
            let translations = std::mem::take(&mut lowerer.translations);
            runner.warn_of_mismatches(&translations)?;
            let script =
                translations.last().map(|translation| translation.script(target)).unwrap_or_default();
            runner.sink.output(Output::Text(script.trim_end().into()))
        })
    }
}
