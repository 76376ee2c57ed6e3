//! Terms as relations from tags to values, and conditions as sets of tags.

use super::node::{NodeId, Scope, resolve};
use super::rel::Rel;
use super::rows::Rows;
use super::script::Translator;
use crate::error::{Error, Result};
use crate::facts::Facts;
use crate::limits;
use crate::syntax::operators::Operator;
use crate::syntax::query::{Condition, Term};
use crate::syntax::tree::{Expr, Word};
use crate::value::Builtin;
use crate::value::Comparison;

/// The share of rows that a test is taken to pass.
const SELECTIVITY: f64 = 0.3;

impl Translator<'_> {
    /// The relations of `node.a.b`, each `Class_a` where what it starts from has such a class.
    pub fn attributes(&mut self, node: NodeId, path: &[Word]) -> Result<Vec<Rel>> {
        let mut classes: Vec<String> =
            self.nodes[node].classes.iter().map(|class| class.text.clone()).collect();
        let mut declared = self.class_of(node);
        let (mut attributes, mut path) = (Vec::new(), path);
        if let Some((first, rest)) = path.split_first()
            && let Some(own) = self.attribute_of_edge(node, first)?
        {
            (attributes, path, classes, declared) = (vec![own], rest, Vec::new(), None);
        }
        for step in path {
            let of_class =
                |class: &String| Some(format!("{class}_{}", step.text)).filter(|it| self.context.has(it));
            let own = || self.context.has(&step.text).then(|| step.text.clone());
            let name = classes
                .iter()
                .find_map(of_class)
                .or_else(own)
                .or_else(|| declared.as_ref().and_then(of_class));
            let name = Word { text: name.unwrap_or_else(|| step.text.clone()), span: step.span };
            attributes.push(self.adopt(&Expr::name(&name))?);
            (classes, declared) = (
                Vec::new(),
                self.context.schema(&name.text).and_then(|schema| {
                    schema.to.clone().filter(|_| schema.all().all(|it| it.to == schema.to))
                }),
            );
        }
        Ok(attributes)
    }

    /// A constant stays one, which `compare` and `calc` take as the same value for every tag.
    fn operand(&mut self, term: &Term, scope: &Scope, rows: &mut Rows) -> Result<Rel> {
        match term {
            Term::Constant(value) | Term::Number(value) => self.adopt(value),
            _ => self.term(term, scope, rows),
        }
    }

    pub fn term(&mut self, term: &Term, scope: &Scope, rows: &mut Rows) -> Result<Rel> {
        if let Some(known) = (!rows.grouped.is_empty()).then(|| rows.grouped.get(&term.to_string())).flatten()
        {
            return Ok(known.clone());
        }
        limits::deep(|| match term {
            Term::Aggregate(aggregation, _, span) => {
                let message = format!(
                    "`{}` can stand only in `select`, `having` and `order by`, outside other aggregates",
                    aggregation.name()
                );
                Err(Error::new(message).with_help("`having` tests an aggregate, after `select`").at(*span))
            }
            Term::Call(Builtin::Coalesce, terms) => {
                let all =
                    terms.iter().map(|term| self.term(term, scope, rows)).collect::<Result<Vec<_>>>()?;
                Ok(all[0].apply(Operator::Coalesce, &all[1..]))
            }
            Term::Call(builtin, terms) => {
                let mut all = vec![self.term(&terms[0], scope, rows)?];
                for term in &terms[1..] {
                    all.push(self.operand(term, scope, rows)?);
                }
                Ok(Rel::constant(builtin.name(), self.span)
                    .apply(Operator::Apply, &all)
                    .with_facts(all[0].facts.uncertain()))
            }
            Term::Follow { node: name, path } => {
                let node = resolve(scope, name)?;
                if !rows.has(node) {
                    let message = format!(
                        "`{term}` has no one value for a group: select it, or put it in an aggregate"
                    );
                    return Err(Error::new(message).at(name.span));
                }
                Ok(Rel::chain([self.column(rows, node)].into_iter().chain(self.attributes(node, path)?)))
            }
            Term::Constant(value) | Term::Number(value) => Ok(rows.all.cross(&self.adopt(value)?)),
            Term::Arithmetic(first, rest) => {
                let (first, mut others) = (self.term(first, scope, rows)?, Vec::new());
                for (operation, term) in rest {
                    others.extend([
                        Rel::constant(operation.symbol(), self.span),
                        self.operand(term, scope, rows)?,
                    ]);
                }
                Ok(first.apply(Operator::Calc, &others))
            }
        })
    }

    pub fn test(&mut self, condition: &Condition, scope: &Scope, rows: &mut Rows) -> Result<Rel> {
        self.test_of_strength(condition, false, scope, rows)
    }

    fn test_of_strength(
        &mut self,
        condition: &Condition,
        weak: bool,
        scope: &Scope,
        rows: &mut Rows,
    ) -> Result<Rel> {
        let mut each = |parts: &[Condition], weak| -> Result<Vec<Rel>> {
            parts.iter().map(|part| limits::deep(|| self.test_of_strength(part, weak, scope, rows))).collect()
        };
        let strong = match condition {
            Condition::All(parts) => return Ok(Rel::all(each(parts, weak)?)),
            Condition::Any(parts) => return Ok(Rel::any(each(parts, weak)?)),
            Condition::Weak(inner) => return Ok(Rel::all(each(std::slice::from_ref(inner), true)?)),
            Condition::Not(inner) => {
                let failing = each(std::slice::from_ref(inner), false)?;
                rows.all.without(failing)
            }
            Condition::Bound(term) => self.term(term, scope, rows)?.lid(),
            Condition::Among(term, set) => self.term(term, scope, rows)?.then(&self.adopt(set)?.lid()).lid(),
            Condition::Matches(term, regex) => {
                let values = self.term(term, scope, rows)?;
                passing(&values, Operator::Matches, &[Rel::constant(&regex.text, regex.span)])
            }
            Condition::Compare(left, comparison, right) => {
                self.comparison(left, *comparison, right, scope, rows)?
            }
        };
        let is_leaf = |term: &Term| {
            matches!(term, Term::Follow { .. } | Term::Aggregate(..) | Term::Call(Builtin::Coalesce, _))
        };
        let leaves = condition.terms().into_iter().flat_map(|term| term.parts(|it| !is_leaf(it)));
        let unsure = leaves.filter(|leaf| weak && is_leaf(leaf));
        let bound = unsure.map(|leaf| Ok(self.term(leaf, scope, rows)?.lid())).collect::<Result<Vec<_>>>()?;
        Ok(if bound.is_empty() { strong } else { Rel::any([strong, rows.all.without([Rel::all(bound)])]) })
    }

    fn comparison(
        &mut self,
        left: &Term,
        comparison: Comparison,
        right: &Term,
        scope: &Scope,
        rows: &mut Rows,
    ) -> Result<Rel> {
        let numeric = left.is_numeric() || right.is_numeric();
        let is_equality = comparison == Comparison::Equal && !numeric;
        let (left, right) =
            if is_equality && matches!(left, Term::Constant(_)) { (right, left) } else { (left, right) };
        let (values, others) = (self.term(left, scope, rows)?, self.operand(right, scope, rows)?);
        Ok(match right {
            Term::Constant(_) if is_equality => values.then(&others).lid(),
            _ if is_equality => values.and(&others).lid(),
            _ => {
                let is_attribute =
                    |term: &Term| term.as_node().is_none() && !matches!(term, Term::Constant(_));
                let operator =
                    match comparison != Comparison::Unequal && (is_attribute(left) || is_attribute(right)) {
                        _ if numeric => Operator::Numcompare,
                        true => Operator::Mixcompare,
                        false => Operator::Compare,
                    };
                let tags =
                    passing(&values, operator, &[Rel::constant(comparison.symbol(), self.span), others]);
                if comparison == Comparison::Equal { tags.with_facts(Facts::set(1.0)) } else { tags }
            }
        })
    }
}

fn passing(values: &Rel, operator: Operator, others: &[Rel]) -> Rel {
    values.apply(operator, others).with_facts(Facts::set(values.facts.lefts * SELECTIVITY))
}
