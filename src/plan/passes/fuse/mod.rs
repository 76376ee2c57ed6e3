//! Replacing tags that never leave the statement by one multiway join.
//!
//! The tags of `c = rtag(e) . f & ltag(e) . g` stand for three values each. `forms` reads such expressions as
//! statements about those values, and `levels` keeps the steps that give the values.
//! What cannot be read so is left to run on real oids, with the same result.

mod forms;
mod levels;

pub(super) use levels::Forms;

use self::levels::Target;
use super::Rewriter;
use crate::join::{Column, Join, Source, Step, Test};
use crate::plan::{NodeId, Op, Unique};

pub(super) fn rule(plan: &mut Rewriter, id: NodeId) -> Option<NodeId> {
    let (op, args) = plan.parts(id);
    let Rewriter { plan, forms, .. } = plan;
    forms.read(plan, id);
    let (form_of, projection) = (|id: NodeId| forms.of(id), |shown| Join { shown, ..Join::default() });
    let (rows, mut join) = match (&op, &args[..]) {
        (Op::Table(join) | Op::Join(join), _) => (form_of(args[0])?, (*join.0).clone()),
        (Op::Rid, &[column]) => (form_of(column)?, projection(1)),
        (Op::Compose, &[back, _]) if plan[back].op == Op::Inverse => {
            (form_of(plan[back].args[0])?, projection(2))
        }
        _ => return None,
    };
    let source =
        |id: NodeId| form_of(id).filter(|form| form.level == rows.level).and_then(|form| forms.source(form));
    let mut steps = forms.steps_to(rows.level, None)?;
    if matches!(op, Op::Table(_) | Op::Join(_)) {
        steps.extend(rows.domain().into_iter().map(Step::Filter));
        for column in &mut join.columns {
            if let Column::Value(old) | Column::Aggregate(_, old) = column {
                *old = source(args[old.as_row()?.1])?;
            }
        }
    } else {
        let Target::Values(first) = &rows.target else { return None };
        steps.extend(rows.tests.iter().cloned().map(Step::Filter));
        for source in [first.clone()].into_iter().map(Some).chain(args.get(1).map(|&arg| source(arg))) {
            let var = forms.next_var + join.columns.len();
            let (var, step) = match source? {
                Source::Var(var) => (var, Step::Filter(Test::Yields(Source::Var(var)))),
                source => (var, Step::Bind(var, source)),
            };
            steps.push(step);
            join.columns.push(Column::Value(Source::Var(var)));
        }
    }
    let (join, operands) = Join { steps, ..join }.renumbered()?;
    let op = if matches!(op, Op::Table(_)) { Op::Table } else { Op::Join };
    Some(plan.add(op(Unique::new(join)), operands))
}
