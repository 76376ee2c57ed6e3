//! Claims about `r` and `s` in all 262,144 databases of the values 0, 1 and 2. Each bit of a word is one database.

use std::array::from_fn;

use crate::syntax::parse_expression;
use crate::syntax::query::{Matching, Query};
use crate::syntax::tree::{Expr, ExprKind};

/// The pair (a,b) is at `3 * a + b`.
type Pairs = [u64; 9];

const NONE: Pairs = [0; 9];
const UNBOUND: usize = 3;

fn union(a: Pairs, b: Pairs) -> Pairs {
    from_fn(|at| a[at] | b[at])
}

fn inverse(a: Pairs) -> Pairs {
    from_fn(|at| a[at % 3 * 3 + at / 3])
}

fn compose(a: Pairs, b: Pairs) -> Pairs {
    from_fn(|at| {
        a[at / 3 * 3] & b[at % 3] | a[at / 3 * 3 + 1] & b[3 + at % 3] | a[at / 3 * 3 + 2] & b[6 + at % 3]
    })
}

fn lid(a: Pairs) -> Pairs {
    from_fn(|at| if at % 4 == 0 { a[at / 4 * 3] | a[at / 4 * 3 + 1] | a[at / 4 * 3 + 2] } else { 0 })
}

fn id(a: Pairs) -> Pairs {
    lid(union(a, inverse(a)))
}

fn closure(a: Pairs) -> Pairs {
    union(a, compose(a, union(a, compose(a, a))))
}

/// With the relation `x` of a `fix`.
#[derive(Clone, Copy)]
struct Databases {
    r: Pairs,
    s: Pairs,
    x: Pairs,
}

fn all() -> impl Iterator<Item = Databases> {
    let lanes: [u64; 6] = from_fn(|bit| (0..64).map(|lane| (lane >> bit & 1) << lane).sum());
    (0..1u64 << 12).map(move |batch| {
        let pair = |bit: usize| if bit < 6 { lanes[bit] } else { (batch >> (bit - 6) & 1).wrapping_neg() };
        Databases { r: from_fn(pair), s: from_fn(|at| pair(9 + at)), x: NONE }
    })
}

impl Databases {
    fn values_of(self, path: &Expr) -> Pairs {
        let (leaves, has_zero_steps) = path.path_leaves();
        if has_zero_steps { leaves.into_iter().map(|it| id(self.pairs(it))).fold(NONE, union) } else { NONE }
    }

    fn pairs(self, expression: &Expr) -> Pairs {
        self.path(expression, self.values_of(expression))
    }

    /// Zero steps hold on `values`.
    fn path(self, expression: &Expr, values: Pairs) -> Pairs {
        let number = |it: &Expr| it.to_string().trim_matches('"').parse::<usize>().unwrap();
        let only = |a, b| from_fn(|at| if at == 3 * number(a) + number(b) { !0 } else { 0 });
        let (step, whole) = (|it| self.path(it, values), |it| self.pairs(it));
        let both = |a: Pairs, b: Pairs| from_fn(|at| a[at] & b[at]);
        match expression.kind() {
            ExprKind::Name(name) => [self.r, self.s, self.x]["rsx".find(name).unwrap()],
            ExprKind::Constant(_) => only(expression, expression),
            ExprKind::Pair(a, b) => only(a, b),
            ExprKind::Compose(all) => all.iter().map(step).reduce(compose).unwrap(),
            ExprKind::Union(all) => all.iter().map(step).fold(NONE, union),
            ExprKind::Inter(all) => all.iter().map(whole).reduce(both).unwrap(),
            ExprKind::Diff(all) => all.iter().map(whole).reduce(|a, b| both(a, b.map(|it| !it))).unwrap(),
            ExprKind::Inverse(inner) => inverse(step(inner)),
            ExprKind::Repeat(inner, steps) => {
                let (one, mut power, mut found) =
                    (step(inner), NONE, if steps.min == 0 { values } else { NONE });
                for count in 1..=steps.max.unwrap_or(steps.min + 3) {
                    power = if count == 1 { one } else { compose(power, one) };
                    found = if count >= steps.min { union(found, power) } else { found };
                }
                found
            }
            ExprKind::Call(function, operands) => match (&*function.text, &operands[..]) {
                ("lid", [a]) => lid(whole(a)),
                ("rid", [a]) => lid(inverse(whole(a))),
                ("id", [a]) => id(whole(a)),
                ("cross", [a, b]) => compose(compose(whole(a), [!0; 9]), whole(b)),
                ("fix", [_, body]) => {
                    let rounds = std::iter::successors(Some(NONE), |&x| {
                        Some(Self { x, ..self }.pairs(body)).filter(|&it| it != x)
                    });
                    rounds.last().unwrap()
                }
                ("scc", [a]) => {
                    let (reached, own) = (closure(whole(a)), id(whole(a)));
                    let alike = union(own, both(reached, inverse(reached)));
                    from_fn(|at| (at / 3 * 3..at).fold(alike[at], |least, lower| least & !alike[lower]))
                }
                _ => panic!("{expression}"),
            },
            _ => panic!("{expression}"),
        }
    }

    /// For each two values, or `UNBOUND`, where some matching of a pattern selects them. Its nodes are `n0`, `n1` and so
    /// on, and its edges ascend.
    fn matchings(self, query: &Query) -> [[u64; 4]; 4] {
        let number = |name: &str| name[1..].parse::<usize>().unwrap();
        let chains = || query.parts.iter().flat_map(|part| &part.chains);
        let class = chains().any(|chain| chain.first.class.is_some()).then_some(self.s);
        let leaves = query.expressions().flat_map(|label| label.path_leaves().0);
        let values = leaves.map(|it| self.pairs(it)).chain(class).map(id).fold(NONE, union);
        let edge = |chain: &crate::syntax::query::Chain| {
            let (edge, to) = chain.links.first()?;
            Some((
                number(&chain.first.name.as_ref()?.text),
                self.path(&edge.label, values),
                number(&to.name.as_ref()?.text),
            ))
        };
        let edges: Vec<_> = chains().filter_map(edge).collect();
        let roots = class
            .unwrap_or_else(|| edges.iter().filter(|it| it.0 == 0).map(|it| lid(it.1)).fold(NONE, union));
        let shown = number(&query.selection().items[1].term.to_string());
        let (mut found, mut pending) =
            ([[0; 4]; 4], Vec::from_iter((0..3).map(|root| ([root; 4], 1, roots[4 * root]))));
        while let Some((mut cells, node, lanes)) = pending.pop() {
            if node > edges[edges.len() - 1].2 {
                found[cells[0]][cells[shown]] |= lanes;
                continue;
            }
            for value in 0..=UNBOUND {
                let (mut any, mut every, mut between_bound) = (0, !0, !0);
                for (from, pairs, _) in edges.iter().filter(|it| it.2 == node && value != UNBOUND) {
                    let holds = if cells[*from] == UNBOUND { 0 } else { pairs[3 * cells[*from] + value] };
                    (any, every) = (any | holds, every & holds);
                    between_bound &= if cells[*from] == UNBOUND { !0 } else { holds };
                }
                cells[node] = value;
                let allowed = lanes
                    & match query.matching.map(|it| it.0) {
                        None if value == UNBOUND => 0,
                        _ if value == UNBOUND => !0,
                        None | Some(Matching::And) => every,
                        Some(Matching::Or) => any,
                        Some(Matching::Weak) => any & between_bound,
                    };
                pending.extend((allowed != 0).then_some((cells, node + 1, allowed)));
            }
        }
        found
    }
}

pub fn is_contained(left: &str, right: &str) -> bool {
    let [left, right] = [left, right].map(|text| parse_expression(text).unwrap());
    all().all(|it| it.pairs(&left).iter().zip(it.pairs(&right)).all(|(own, other)| own & !other == 0))
}

/// Whether a matching of the right pattern extends each of the left. One that is not maximal has one that is over it.
pub fn is_extended(left: &str, right: &str) -> bool {
    let sides = [left, right].map(|text| parse_expression(text).unwrap());
    let [ExprKind::Graph(left), ExprKind::Graph(right)] = sides.each_ref().map(Expr::kind) else { panic!() };
    all().all(|it| {
        it.matchings(left).iter().zip(it.matchings(right)).all(|(own, mut other)| {
            other[UNBOUND] = other.iter().fold(0, |any, lanes| any | lanes);
            own.iter().zip(other).all(|(own, other)| own & !other == 0)
        })
    })
}

#[test]
fn they_tell_true_claims_from_false_ones() {
    assert!(is_contained("r", "r . ~r . r") && !is_contained("r+", "r | r . r"));
    let [one, both] =
        ["", ", (n0)-[s]->(n1)"].map(|more| format!("graph (n0)-[r]->(n1){more} matching or select n0, n1"));
    assert!(is_extended(&one, &both) && !is_extended(&both, &one));
}
