//! What each statement does on a rank. One that touches no pairs is left to the shell.

use std::sync::atomic::Ordering::Relaxed;
use std::time::Instant;

use super::datum::Datum;
use super::evaluate::{self, Evaluator};
use super::flow::{Flow, Shard};
use super::links::BYTES_SENT;
use super::member::Member;
use super::scratch::Interner;
use super::survey::fingerprint;
use super::tables::{self, Row};
use crate::error::{Error, Result, counted, excerpt};
use crate::graph::Purpose;
use crate::join::Join;
use crate::limits;
use crate::plan::{Lowerer, NodeId, Op, Plan};
use crate::relation::{Answer, AnswerBody, Relation, Schema, Table};
use crate::shell::{self, Output, Script, Sink, name_list};
use crate::syntax::print::quoted;
use crate::syntax::tree::{Expr, ExprKind, Statement, Word};

/// This rank's part of what a statement computes.
pub enum Found {
    Relations(Vec<Flow>),
    Rows(Join, Vec<Row>),
}

/// With the headings of a query's columns.
pub type Computed = (Found, Option<Vec<String>>);

impl Member {
    pub fn run(&mut self, script: &mut Script, sink: &mut dyn Sink) -> Result<()> {
        let mut run = || {
            while let Some((statement, span)) =
                if self.shell.has_quit { None } else { script.next_statement()? }
            {
                let (started, sent) = (Instant::now(), BYTES_SENT.load(Relaxed));
                limits::guard(|| limits::deep(|| self.execute(&statement, script, sink)))
                    .map_err(|error| error.at(span))?;
                // No rank goes on, and perhaps fails, while another is still printing.
                let sent = self.team.sum(BYTES_SENT.load(Relaxed) - sent);
                if self.shows_time && !matches!(statement, Statement::Timer(_)) {
                    sink.notice(&format!("time: {:.6} s", started.elapsed().as_secs_f64()));
                    sink.notice(&format!("  the ranks exchanged {}", counted(sent, "byte")));
                }
            }
            Ok(())
        };
        run().map_err(|error: Error| error.in_script(script.name(), script.text()))
    }

    fn execute(&mut self, statement: &Statement, script: &mut Script, sink: &mut dyn Sink) -> Result<()> {
        match statement {
            Statement::Evaluate(it) if matches!(it.kind(), ExprKind::Variable(_)) => {
                self.shell.execute(statement, script, sink)
            }
            Statement::Evaluate(it) => self.evaluate(it, sink),
            Statement::Scan(it) => self.print(it, sink),
            Statement::Count(it) => self.count(it, sink).and_then(|count| sink.output(Output::Count(count))),
            Statement::Test(claim) => {
                self.objection(claim, sink).and_then(|it| sink.output(Output::Truth(it.is_none())))
            }
            Statement::Assert(claim) => self
                .objection(claim, sink)?
                .map_or(Ok(()), |why| Err(Error::new(format!("assertion failed: {why}")))),
            Statement::Import(file, clauses) => self.import(&script.locate(file), clauses, sink),
            Statement::Export(it, file, clauses) => self.export(it, &script.locate(file), clauses, sink),
            Statement::Create(name) if self.shell.workspace.entries().contains_key(&name.text) => {
                self.shell.execute(statement, script, sink)
            }
            Statement::Create(name) => {
                self.typed_pairs(script).and_then(|pairs| self.assign(&name.text, pairs, None)).map(drop)
            }
            Statement::Append(name, added) => {
                self.shard(&name.text).map_err(|error| error.at(name.span))?;
                let added = match added {
                    Some(it) => self.relations(&[it], sink)?.remove(0),
                    None => self.typed_pairs(script)?.into(),
                };
                let all = Flow::union([self.shard(&name.text)?.into(), added]);
                let all = self.team.collect(&all);
                self.assign(&name.text, all, None).map(drop)
            }
            Statement::Schema(edge, _) if self.shell.workspace.entries().contains_key(&edge.text) => {
                // The shell would look for the pairs to check them, so it declares an empty relation.
                let pairs = self.shard(&edge.text).map_err(|error| error.at(edge.span))?;
                self.shell.workspace.assign(&edge.text, Relation::default())?;
                self.shell.execute(statement, script, sink)?;
                self.assign(&edge.text, pairs, None).map(drop)
            }
            Statement::Load(names) => names.iter().try_for_each(|name| {
                self.shards.remove(&name.text);
                self.shell.workspace.revert(&name.text).map_err(|error| error.at(name.span))
            }),
            Statement::Delete(names) => {
                names.iter().for_each(|name| _ = self.shards.remove(&name.text));
                self.shell.execute(statement, script, sink)
            }
            Statement::Run(file) => self.run(&mut Script::of_file(&script.locate(file))?, sink),
            Statement::Timer(switch) => {
                self.shows_time = switch.text == "on";
                self.shell.execute(statement, script, sink)
            }
            _ => self.shell.execute(statement, script, sink),
        }?;
        // Nothing is ever taken back, since a failure ends all ranks.
        self.shell.workspace.begin();
        Ok(())
    }

    fn typed_pairs(&mut self, script: &mut Script) -> Result<Shard> {
        let mut pairs = std::collections::BTreeSet::new();
        script.read_pairs(|pair| {
            _ = pairs.insert(pair.map(|it| Datum::atom(crate::value::Atom::new(&it))).into())
        })?;
        Ok(self.own_share(pairs))
    }

    fn evaluate(&mut self, expression: &Expr, sink: &mut dyn Sink) -> Result<()> {
        match expression.kind() {
            ExprKind::Assign(table, value)
                if let ExprKind::Graph(query) = value.kind()
                    && let Some(columns) = query.wide_columns() =>
            {
                let relations = self.wide_rows(value, sink)?;
                self.keep_table(table, &columns, relations, sink)
            }
            ExprKind::Assign(..) | ExprKind::SetVariable(..) => self.relations(&[expression], sink).map(drop),
            _ => self.print(expression, sink),
        }
    }

    /// The set of a wide query's rows, and then its columns.
    pub fn wide_rows(&mut self, query: &Expr, sink: &mut dyn Sink) -> Result<Vec<Flow>> {
        let ExprKind::Graph(graph) = query.kind() else { return self.relations(&[query], sink) };
        Ok(self
            .compute(&[query], sink, |it| it.whole_query(graph, query.span(), Purpose::Table))?
            .0
            .relations())
    }

    fn keep_table(
        &mut self,
        table: &Word,
        columns: &[String],
        relations: Vec<Flow>,
        sink: &mut dyn Sink,
    ) -> Result<()> {
        let columns = columns.iter().map(|column| format!("{}_{column}", table.text));
        let (names, mut rows) = (Vec::from_iter([table.text.clone()].into_iter().chain(columns)), None);
        for (name, pairs) in names.iter().zip(relations) {
            let (pairs, schema) =
                (self.team.collect(&pairs), rows.map(|_| Schema::new(table.text.clone(), None, true)));
            let sizes = self.assign(name, pairs, schema).map_err(|error| error.at(table.span))?;
            rows.get_or_insert(sizes.pairs);
        }
        sink.notice(&format!("kept {} as {}", counted(rows.unwrap_or(0), "row"), name_list(&names)));
        Ok(())
    }

    fn warn(&self, text: &str, sink: &mut dyn Sink) -> Result<()> {
        self.shell.warn(text, sink)
    }

    fn compute(
        &mut self,
        expressions: &[&Expr],
        sink: &mut dyn Sink,
        lower: impl FnOnce(&mut Lowerer) -> Result<NodeId>,
    ) -> Result<Computed> {
        let mut lowerer = Lowerer::new(&mut self.shell.workspace, expressions.iter().copied());
        lowerer.optimizes = self.shell.optimizes;
        let root = lower(&mut lowerer)?;
        let (mut translations, warnings) =
            (std::mem::take(&mut lowerer.translations), std::mem::take(&mut lowerer.warnings));
        let mut plan = lowerer.into_plan();
        warnings.iter().try_for_each(|warning| self.warn(warning, sink))?;
        self.warn_of_absent_constants(&plan, root, sink)?;
        let root = if self.shell.optimizes { evaluate::optimize(&mut plan, root) } else { root };
        self.check_agreement(&plan, root)?;

        let mut evaluator = Evaluator::new(self, &plan, root);
        let root = evaluator.enter(root)?;
        let found = match (&plan[root].op, &plan[root].args[..]) {
            (Op::Table(join), _) => {
                let operands = evaluator.operands(root)?;
                Found::Rows((*join.0).clone(), self.rows(&join.0, &operands)?)
            }
            (_, &[only]) => Found::Relations(vec![evaluator.flow(only)?]),
            _ => Found::Relations(evaluator.operands(root)?.into_iter().map(Flow::from).collect()),
        };
        self.warn_of_non_numbers(sink)?;
        for mismatch in translations.iter().flat_map(|translation| &translation.mismatches) {
            let sets = self.relations(&mismatch.sets.each_ref(), sink)?;
            if self.team.count(&sets[0].inter(&sets[1])) == 0 {
                self.warn(&mismatch.warning, sink)?;
            }
        }
        Ok((found, shell::headings(expressions[0], translations.pop())))
    }

    /// Ranks with different plans would send their pairs to the wrong operations.
    fn check_agreement(&mut self, plan: &Plan, root: NodeId) -> Result<()> {
        let own = fingerprint(&plan.text(root, &self.shell.workspace.dictionary));
        match self.team.share(own).iter().position(|&other| other != own) {
            Some(rank) => Err(Error::new(format!("rank {rank} has made another plan of this statement"))),
            None => Ok(()),
        }
    }

    fn warn_of_absent_constants(&mut self, plan: &Plan, root: NodeId, sink: &mut dyn Sink) -> Result<()> {
        let mut warned = None;
        for (id, names) in plan.constants_beside_relations(root) {
            let value = self.value(id);
            let is_there = names
                .iter()
                .try_fold(false, |found, name| Ok::<_, Error>(found || self.has_value(name, &value)?))?;
            if !is_there && warned.replace(id) != Some(id) {
                self.warn(&shell::absence(&Interner::default().text(&value), &names), sink)?;
            }
        }
        Ok(())
    }

    fn warn_of_non_numbers(&mut self, sink: &mut dyn Sink) -> Result<()> {
        let met = foldhash::HashSet::from_iter(
            self.team.exchange(std::mem::take(&mut self.non_numbers), Datum::spread),
        );
        let all = self.team.share((met.len(), met.into_iter().min_by(Datum::order)));
        let Some(least) = all.iter().filter_map(|it| it.1.as_ref()).min_by(|a, b| a.order(b)) else {
            return Ok(());
        };
        let example = quoted(&excerpt(&Interner::default().text(least)));
        self.warn(&shell::non_numbers(all.iter().map(|it| it.0).sum(), &example), sink)
    }

    pub fn relations(&mut self, expressions: &[&Expr], sink: &mut dyn Sink) -> Result<Vec<Flow>> {
        Ok(self.compute(expressions, sink, |lowerer| lowerer.results(expressions))?.0.relations())
    }

    pub fn find(&mut self, expression: &Expr, sink: &mut dyn Sink) -> Result<Computed> {
        self.compute(&[expression], sink, |lowerer| match expression.kind() {
            ExprKind::Graph(query) => lowerer.whole_query(query, expression.span(), Purpose::Answer),
            _ => lowerer.table(expression),
        })
    }

    pub fn count(&mut self, expression: &Expr, sink: &mut dyn Sink) -> Result<u64> {
        if let Some(known) =
            expression.as_name().and_then(|name| self.shell.workspace.entries().get(name)?.pairs())
        {
            return Ok(known);
        }
        Ok(match self.find(expression, sink)?.0 {
            Found::Relations(relations) => self.team.count(&relations[0]),
            Found::Rows(_, rows) => self.team.sum(rows.len() as u64),
        })
    }

    /// This rank's part, or with `is_gathered` all of it on rank 0 and nothing elsewhere.
    pub fn answer(&mut self, (found, header): Computed, is_gathered: bool) -> (Answer, Interner) {
        let mut interner = Interner::default();
        let answer = match found {
            Found::Relations(relations) => {
                let own = self.team.collect(&relations[0]);
                let own = if is_gathered { self.team.exchange(own.pairs(), |_| 0).into() } else { own };
                Answer::of_relation(interner.relation(&own.0))
            }
            Found::Rows(join, mut rows) => {
                if is_gathered {
                    rows = self.team.exchange(rows, |_| 0);
                    tables::arrange(&join, &mut rows);
                }
                let cells =
                    rows.iter().flat_map(|row| &row[..join.shown]).map(|cell| interner.id(cell)).collect();
                Answer { header: Vec::new(), body: AnswerBody::Rows(Table { width: join.shown, cells }) }
            }
        };
        (Answer { header: header.unwrap_or(answer.header), ..answer }, interner)
    }

    fn print(&mut self, expression: &Expr, sink: &mut dyn Sink) -> Result<()> {
        let computed = self.find(expression, sink)?;
        let (answer, interner) = self.answer(computed, true);
        sink.answer(&answer, &interner.dictionary)
    }
}

impl Found {
    fn relations(self) -> Vec<Flow> {
        if let Self::Relations(relations) = self { relations } else { Vec::new() }
    }
}
