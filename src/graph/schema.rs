//! What the declared schema says of a pattern's nodes.

use super::node::{End, NodeId};
use super::script::Translator;
use crate::relation::Schema;
use crate::syntax::operators::Operator;
use crate::syntax::print;
use crate::syntax::tree::{Expr, ExprKind};

/// A node that the schema puts in two classes. The pattern cannot match if the two sets share no value.
#[derive(Debug)]
pub struct Mismatch {
    pub warning: String,
    pub sets: [Expr; 2],
}

impl Schema {
    /// The statement that declares this for `edge`.
    pub fn declaration(&self, edge: &str) -> String {
        let class = |class: &String| if class == "value" { "`value`".into() } else { print::name(class) };
        let signature = |it: &Self| {
            let (arrow, to) =
                (if it.functional { "->" } else { "->>" }, it.to.as_ref().map_or("value".into(), class));
            format!("{} {arrow} {to}", print::name(&it.from))
        };
        format!("schema {}: {}", print::name(edge), self.all().map(signature).collect::<Vec<_>>().join(", "))
    }
}

impl Translator<'_> {
    /// The declared ends at a node, each with its class, or `None` for plain values.
    fn declared_ends(&self, node: NodeId) -> impl Iterator<Item = (&End, Option<&String>)> {
        self.nodes[node].ends.iter().filter_map(|end| {
            let schema = self.context.schema(&end.0.text)?;
            // An end that may be in several classes says nothing.
            let mut classes = schema.all().map(|it| if end.1 { Some(&it.from) } else { it.to.as_ref() });
            classes.next().filter(|first| classes.all(|other| other == *first)).map(|class| (end, class))
        })
    }

    /// The class that the node is given, or else one that its edges declare.
    pub fn class_of(&self, node: NodeId) -> Option<String> {
        let given = self.nodes[node].classes.first().map(|class| &class.text);
        given.or_else(|| self.declared_ends(node).find_map(|(_, class)| class)).cloned()
    }

    pub fn mismatches(&self) -> Vec<Mismatch> {
        let mut mismatches = Vec::new();
        for node in 0..self.nodes.len() {
            let Some(class) = self.class_of(node).filter(|class| self.context.has(class)) else { continue };
            for (edge, is_left) in &self.nodes[node].ends {
                let Some(schema) = self.context.schema(&edge.text) else { continue };
                let mut declared: Vec<_> =
                    schema.all().map(|it| if *is_left { Some(&it.from) } else { it.to.as_ref() }).collect();
                declared.dedup();
                if declared.contains(&Some(&class)) {
                    continue;
                }
                let shown = |it: &Option<&String>| it.map_or("plain values".into(), |it| format!("`{it}`"));
                let named = |name: &String| Expr::new(ExprKind::Name(name.clone()), edge.span);
                let ends = ExprKind::Apply(
                    if *is_left { Operator::Lid } else { Operator::Rid },
                    vec![Expr::name(edge)],
                );
                let class_sets =
                    declared.iter().copied().flatten().filter(|it| self.context.has(it)).map(named);
                let sets = class_sets.chain([Expr::new(ends, edge.span)]);
                let expected = Expr::new(ExprKind::Union(sets.collect()), edge.span);
                let warning = format!(
                    "the pattern cannot match: the edge `{}` leads {} {}, but ({}) is in `{class}`",
                    edge.text,
                    if *is_left { "from" } else { "to" },
                    declared.iter().map(shown).collect::<Vec<_>>().join(" or "),
                    if self.nodes[node].is_named { &self.nodes[node].name } else { "" },
                );
                mismatches.push(Mismatch { warning, sets: [named(&class), expected] });
            }
        }
        mismatches
    }
}
