//! Calls of operators and functions.

use std::rc::Rc;

use regex::Regex;

use super::{Lets, Lowerer, Scope};
use crate::error::{Error, Result, Span};
use crate::facts::Facts;
use crate::plan::{NodeId, Op, Tag, Unique};
use crate::relation::{Aggregate, Theta};
use crate::syntax::library::LIBRARY;
use crate::syntax::operators::{OPERATORS, Operator};
use crate::syntax::tree::{Expr, ExprKind, OidStrategy, Word};
use crate::value::Comparison;
use crate::value::{Arithmetic, Builtin, Call, Id, Measure};

impl Lowerer<'_> {
    pub(super) fn call(&mut self, function: &Word, operands: &[Expr], span: Span) -> Result<NodeId> {
        let name = &function.text;
        if let Some(view) = self.function(name) {
            return self.inline(name, &view, operands, span);
        }
        let Some(operator) = Operator::named(name) else {
            return Err(self.unknown_function(name).at(function.span));
        };
        let signature = operator.signature();
        if !signature.arity.contains(&operands.len())
            || (operator == Operator::Calc && operands.len().is_multiple_of(2))
        {
            let (parameters, found) = (signature.parameters, operands.len());
            let message = format!("wrong number of arguments: `{name}({parameters})` cannot take {found}");
            return Err(Error::new(message).with_help(format!("for example: {}", signature.example)));
        }
        if self.in_fix && operator.makes_oids() {
            return Err(Error::new(format!("`{name}` makes oids, so `fix` might never end")));
        }
        let node = self.operator(operator, operands, true, span)?;
        self.cycles.taggings.extend(operator.makes_oids().then_some(node));
        Ok(node)
    }

    fn unknown_function(&self, name: &str) -> Error {
        if self.environment.definition(name).is_some() {
            return Error::new(format!("`{name}` is not a function, and takes no arguments"));
        }
        if self.function(name).is_none() && crate::syntax::commands().any(|command| command == name) {
            return Error::new(format!("`{name}` is a statement, and cannot be part of an expression"));
        }
        let built_in = OPERATORS.iter().map(|it| it.name).chain(LIBRARY.iter().map(|it| &*it.name));
        let known =
            built_in.chain(crate::syntax::commands()).map(String::from).chain(self.environment.names());
        Error::new(format!("unknown function `{name}`")).suggesting(name, known)
    }

    /// With `is_written` false the call is the translator's, and its oids need no name.
    pub(super) fn operator(
        &mut self,
        operator: Operator,
        operands: &[Expr],
        is_written: bool,
        span: Span,
    ) -> Result<NodeId> {
        use Operator as O;
        let named = |tag, relations: usize, lowerer: &mut Self| -> Result<_> {
            let name = lowerer.oid_name(&operands[relations - 1], operands.get(relations), is_written)?;
            Ok((Op::Tag(tag, name), &operands[..relations]))
        };
        let (op, operands) = match operator {
            O::Un | O::Di | O::Compl | O::Compl1 => return self.complement(operator, &operands[0], span),
            O::Sell | O::Selr => {
                return self.selection(operator == O::Sell, &operands[0], &operands[1], span);
            }
            O::Fix => return self.fix(&operands[0], &operands[1], span),
            O::Compare | O::Numcompare | O::Mixcompare | O::Calc | O::Apply => {
                return self.per_value(operator, operands, span);
            }
            O::Distance => return self.distance(operands, span),
            O::Cheapest => return self.cheapest(operands, span),
            O::Rowtags => return self.row_oids(&operands[0]),
            O::Levels => (Op::Levels, operands),
            O::Coalesce => {
                (Op::Call(Unique::new(Call { builtin: Builtin::Coalesce, regex: None })), operands)
            }
            O::Cell => {
                let [position, width] =
                    [1, 2].map(|at| text_of(&operands[at]).and_then(|it| it.parse().ok()).unwrap_or(0));
                if !(1..=width).contains(&position) {
                    return Err(Error::new("`cell(s, i, n)` needs whole numbers, with i from 1 to n"));
                }
                (Op::Cell { position, width }, &operands[..1])
            }
            O::Ltag => named(Tag::Left, 1, self)?,
            O::Rtag => named(Tag::Right, 1, self)?,
            O::Tau => named(Tag::Both, 1, self)?,
            O::Stag => named(Tag::Set, 1, self)?,
            O::Sstag => named(Tag::Members, 1, self)?,
            O::Gtag => named(Tag::Group, 2, self)?,
            O::Matches => (Op::Matches(Unique::new(regex(&operands[1])?)), &operands[..1]),
            O::Lopt => (Op::Tag(Tag::OptionalLeft, None), operands),
            O::Ropt => (Op::Tag(Tag::OptionalRight, None), operands),
            O::Ktag => (Op::Tag(Tag::Key, None), operands),
            O::Lpart | O::Rpart => (Op::Part { left: operator == O::Lpart }, operands),
            O::Compose => (Op::Compose, operands),
            O::Union => (Op::Union, operands),
            O::Inter => (Op::Inter, operands),
            O::Diff => (Op::Diff, operands),
            O::Inv => (Op::Inverse, operands),
            O::Closure => (Op::Closure, operands),
            O::Id => return self.identity(&operands[0], span),
            O::Lid => (Op::Lid, operands),
            O::Rid => (Op::Rid, operands),
            O::Cross => (Op::Cross, operands),
            O::Necompose => (Op::Theta(Theta::Unequal), operands),
            O::Lecompose => (Op::Theta(Theta::AtMost), operands),
            O::Gecompose => (Op::Theta(Theta::AtLeast), operands),
            O::New => (Op::New, operands),
            O::Degree => (Op::Degree, operands),
            O::Sum => (Op::Aggregate(Aggregate::Sum), operands),
            O::Min => (Op::Aggregate(Aggregate::Min), operands),
            O::Max => (Op::Aggregate(Aggregate::Max), operands),
            O::Avg => (Op::Aggregate(Aggregate::Avg), operands),
            O::Scc => (Op::Scc, operands),
            O::Rres => (Op::Rres, operands),
            O::Lres => (Op::Lres, operands),
        };
        let args = self.all(operands)?;
        Ok(self.add(op, args, span))
    }

    /// The values of a union are those of its operands, so the union need not be built.
    fn identity(&mut self, operand: &Expr, span: Span) -> Result<NodeId> {
        let node = self.expression(operand)?;
        let is_union = self.plan[node].op == Op::Union && !self.plan[node].has_effect;
        Ok(self.add(Op::Id, if is_union { self.plan[node].args.clone() } else { vec![node] }, span))
    }

    fn oid_name(&mut self, operand: &Expr, given: Option<&Expr>, is_written: bool) -> Result<Option<Id>> {
        let given = given.map(|given| {
            text_of(given).ok_or_else(|| {
                Error::new("wrong number of arguments: only a name for the oids, in quotes, may follow")
                    .at(given.span())
            })
        });
        let text = match given.transpose()? {
            _ if self.environment.strategy() == OidStrategy::Tuple => return Ok(None),
            Some(given) => given.to_owned(),
            None if is_written => self.scope.function_form(operand),
            None => return Ok(None),
        };
        Ok(Some(self.environment.dictionary().atom(&text)))
    }

    fn complement(&mut self, operator: Operator, operand: &Expr, span: Span) -> Result<NodeId> {
        let (relation, mut lets) = (self.expression(operand)?, Lets::new());
        let relation = self.reusable(relation, &mut lets);
        let values = if operator == Operator::Compl1 { relation } else { self.add(Op::Id, [relation], span) };
        let product = self.add(Op::Cross, [values, values], span);
        let body = match operator {
            Operator::Un => product,
            Operator::Di => self.add(Op::Diff, [product, values], span),
            _ => self.add(Op::Diff, [product, relation], span),
        };
        Ok(self.under(lets, body))
    }

    fn selection(&mut self, is_left: bool, key: &Expr, operand: &Expr, span: Span) -> Result<NodeId> {
        let is_parameter = key.as_name().and_then(|name| self.scope.local(name)).is_some();
        if !key.is_value() && !is_parameter {
            return Err(Error::new("the value to select is a constant in quotes, or a variable such as _x_")
                .at(key.span()));
        }
        let (key, mut lets) = (self.expression(key)?, Lets::new());
        let (key, relation) = (self.reusable(key, &mut lets), self.expression(operand)?);
        let body = self.add(Op::Compose, if is_left { [key, relation] } else { [relation, key] }, span);
        Ok(self.under(lets, body))
    }

    fn fix(&mut self, variable: &Expr, body: &Expr, span: Span) -> Result<NodeId> {
        let Some(name) = variable.as_name() else {
            return Err(
                Error::new("the first argument of `fix` names the relation that grows").at(variable.span())
            );
        };
        let mut scope = Scope::clone(&self.scope);
        let (all, _) = self.declare(&mut scope, name, Facts::unknown());
        let grown = self.plan.with_rounds(all);
        let was_in_fix = std::mem::replace(&mut self.in_fix, true);
        let body = self.within(Rc::new(scope), |lowerer| lowerer.expression(body));
        self.in_fix = was_in_fix;
        let body = body?;
        if let Some(place) = self.plan.non_monotone_part(body, all) {
            let message = format!(
                "`fix` needs an expression that is monotone in `{name}`, but this can lose pairs as `{name}` grows"
            );
            return Err(Error::new(message).at(place));
        }
        Ok(self.add(Op::Fix([grown].into()), [body], span))
    }

    /// `compare`, `calc` and `apply`: relations with symbols among them. A constant is a value for every left value.
    fn per_value(&mut self, operator: Operator, operands: &[Expr], span: Span) -> Result<NodeId> {
        let (mut relations, mut lets): (Vec<&Expr>, _) = (operands.iter().step_by(2).collect(), Lets::new());
        let compare = |measure| {
            Ok::<_, Error>(Op::Compare {
                comparison: symbol(&operands[1], Comparison::ALL, Comparison::symbol)?,
                measure,
            })
        };
        let op = match operator {
            Operator::Calc => {
                let symbols = operands.iter().skip(1).step_by(2);
                Op::Calc(
                    symbols
                        .map(|it| symbol(it, Arithmetic::ALL, Arithmetic::symbol))
                        .collect::<Result<_>>()?,
                )
            }
            Operator::Apply => {
                let builtin = symbol(&operands[0], Builtin::all(), Builtin::name)?;
                builtin.check_arguments(operands.len() - 1)?;
                relations = operands[1..].iter().collect();
                let regex = builtin.takes_regex().then(|| regex(relations.remove(1))).transpose()?;
                Op::Call(Unique::new(Call { builtin, regex }))
            }
            Operator::Numcompare => compare(Measure::Number)?,
            Operator::Mixcompare => compare(Measure::Mixed)?,
            _ => compare(Measure::Order)?,
        };
        let mut args = self.all(relations.iter().copied())?;
        args.iter_mut().for_each(|arg| *arg = self.reusable(*arg, &mut lets));
        let anchor = relations.iter().position(|relation| !relation.is_value()).unwrap_or(0);
        for position in
            (0..args.len()).filter(|&position| position != anchor && relations[position].is_value())
        {
            args[position] = self.add(Op::Cross, [args[anchor], args[position]], span);
        }
        let body = self.add(op, args, span);
        Ok(self.under(lets, body))
    }
}

fn text_of(expression: &Expr) -> Option<&str> {
    if let ExprKind::Constant(text) = expression.kind() { Some(text) } else { None }
}

fn symbol<T: Copy, const N: usize>(
    written: &Expr,
    options: [T; N],
    symbol: fn(T) -> &'static str,
) -> Result<T> {
    options.into_iter().find(|&option| text_of(written) == Some(symbol(option))).ok_or_else(|| {
        let options = options.map(|option| format!("\"{}\"", symbol(option))).join(", ");
        Error::new(format!("expected one of {options}")).at(written.span())
    })
}

fn regex(written: &Expr) -> Result<Regex> {
    /// `\w` is all of Unicode's letters, so that `\w{1,255}` passes the crate's own limit.
    const MOST_BYTES: usize = 256 << 20;
    let text = text_of(written)
        .ok_or_else(|| Error::new("expected a regular expression in quotes").at(written.span()))?;
    regex::RegexBuilder::new(text).size_limit(MOST_BYTES).build().map_err(|error| {
        if let regex::Error::CompiledTooBig(_) = error {
            let error = Error::new(format!(
                "this regular expression would take more than {}",
                crate::limits::size_text(MOST_BYTES)
            ));
            return error.with_help("repeat fewer times, or write [A-Za-z0-9_] for \\w").at(written.span());
        }
        let report = error.to_string();
        let cause = report.lines().last().unwrap_or_default().trim_start_matches("error: ");
        Error::new(format!("this regular expression is not valid: {cause}")).at(written.span())
    })
}
