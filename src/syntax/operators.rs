//! The one table of operators, which feeds the resolver, completion, `help` and the manual's test.

use std::ops::RangeInclusive;

pub struct Signature {
    pub operator: Operator,
    pub name: &'static str,
    pub parameters: &'static str,
    pub arity: RangeInclusive<usize>,
    pub summary: &'static str,
    /// Runs in an empty workspace.
    pub example: &'static str,
}

const MANY: usize = usize::MAX;

macro_rules! operators {
    ($($operator:ident $name:literal $parameters:literal $arity:expr, $summary:literal, $example:literal;)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
        pub enum Operator { $($operator),* }

        pub const OPERATORS: &[Signature] = &[$(Signature {
            operator: Operator::$operator,
            name: $name,
            parameters: $parameters,
            arity: $arity,
            summary: $summary,
            example: $example,
        }),*];
    };
}

operators! {
    Compose "compose" "r, s" 2..=2, "(a,c) where (a,b) is in r and (b,c) in s; also r . s",
        r#"compose(("a","b"), ("b","c"))"#;
    Union "union" "r, s" 2..=2, "the pairs of either; also r | s", r#"union(("a","b"), ("b","c"))"#;
    Inter "inter" "r, s" 2..=2, "the pairs of both; also r & s", r#"inter({"a","b"}, {"b","c"})"#;
    Diff "diff" "r, s" 2..=2, "the pairs of r that s lacks; also r - s", r#"diff({"a","b"}, {"b","c"})"#;
    Inv "inv" "r" 1..=1, "the pairs reversed; also ~r", r#"inv(("a","b"))"#;
    Closure "closure" "r" 1..=1, "one or more steps of r; also r+", r#"closure({("a","b"), ("b","c")})"#;
    Id "id" "r" 1..=1, "(v,v) for each left or right value of r", r#"id(("a","b"))"#;
    Lid "lid" "r" 1..=1, "(v,v) for each left value of r", r#"lid(("a","b"))"#;
    Rid "rid" "r" 1..=1, "(v,v) for each right value of r", r#"rid(("a","b"))"#;
    Un "un" "r" 1..=1, "every pair of r's values", r#"un(("a","b"))"#;
    Di "di" "r" 1..=1, "every pair of two different values of r", r#"di(("a","b"))"#;
    Compl "compl" "r" 1..=1, "the pairs of r's values that r lacks", r#"compl(("a","b"))"#;
    Compl1 "compl1" "r" 1..=1, "the pairs of a left and a right value of r that r lacks",
        r#"compl1({("a","x"), ("b","y")})"#;
    Cross "cross" "r, s" 2..=2, "each left value of r with each right value of s", r#"cross({"a","b"}, {"x","y"})"#;
    Necompose "necompose" "r, s" 2..=2, "(a,d) where (a,b) is in r, (c,d) in s and b differs from c",
        r#"necompose(("p",2), {(2,"u"), (9,"v")})"#;
    Lecompose "lecompose" "r, s" 2..=2, "(a,d) where (a,b) is in r, (c,d) in s and b is at most c",
        r#"lecompose(("p",5), {(2,"u"), (9,"v")})"#;
    Gecompose "gecompose" "r, s" 2..=2, "(a,d) where (a,b) is in r, (c,d) in s and b is at least c",
        r#"gecompose(("p",5), {(2,"u"), (9,"v")})"#;
    Sell "sell" "k, r" 2..=2, "the pairs of r whose left value is the constant or variable k",
        r#"sell("a", {("a","b"), ("b","c")})"#;
    Selr "selr" "k, r" 2..=2, "the pairs of r whose right value is the constant or variable k",
        r#"selr("c", {("a","b"), ("b","c")})"#;
    Ltag "ltag" "r" 1..=2, "(t,a) for the oid t of each pair (a,b)", r#"ltag(("a","b"))"#;
    Rtag "rtag" "r" 1..=2, "(t,b) for the oid t of each pair (a,b)", r#"rtag(("a","b"))"#;
    Tau "tau" "r" 1..=2, "(t,t) for the oid t of each pair", r#"tau(("a","b"))"#;
    Stag "stag" "r" 1..=2, "(a,t) for the oid t of the set of a's right values", r#"stag({("a","b"), ("a","c")})"#;
    Sstag "sstag" "r" 1..=2, "(t,b) for each such set oid t and each of its members",
        r#"sstag({("a","b"), ("a","c")})"#;
    New "new" "[r]" 0..=1, "(v,v) for a value v that this database has never seen", "new()";
    Degree "degree" "r" 1..=1, "(a, how many right values a has)", r#"degree({("a","b"), ("a","c")})"#;
    Sum "sum" "r [, w]" 1..=2, "(a, the sum of a's right values, or of what w gives each of them)",
        r#"sum({("a",0.1), ("a",0.2)})"#;
    Min "min" "r [, w]" 1..=2, "(a, the least of a's right values, or of what w gives each of them)",
        r#"min({("a",9), ("a",10)})"#;
    Max "max" "r [, w]" 1..=2, "(a, the greatest of a's right values, or of what w gives each of them)",
        r#"max({("a",9), ("a",10)})"#;
    Avg "avg" "r [, w]" 1..=2, "(a, the mean of a's right values, or of what w gives each of them)",
        r#"avg({("a","x"), ("a","y")}, {("x",1), ("y",2)})"#;
    Scc "scc" "r" 1..=1, "(v, the least value of v's strongly connected component)",
        r#"scc({("a","b"), ("b","a"), ("b","c")})"#;
    Rres "rres" "r, s" 2..=2, "(x,y) where every z with (z,x) in r has (z,y) in s",
        r#"rres({("db","cs"), ("os","cs")}, {("db","ann"), ("os","ann"), ("db","bob")})"#;
    Lres "lres" "s, r" 2..=2, "(x,y) where every z with (y,z) in r has (x,z) in s",
        r#"lres({("ann","db"), ("ann","os"), ("bob","db")}, {("cs","db"), ("cs","os")})"#;
    Fix "fix" "x, e" 2..=2, "the least relation x that equals e, which must be monotone in x",
        r#"fix(x, {("a","b"), ("b","c")} | x . x)"#;
    Compare "compare" "r, \"<\", s" 3..=3, "(t,t) where some right values of t in r and in s compare so, in value order",
        r#"compare({("p","ann"), ("q","zoe")}, "<", "m")"#;
    Numcompare "numcompare" "r, \"<\", s" 3..=3, "(t,t) where some right values of t in r and in s compare so, as numbers",
        r#"numcompare({("p",3.0), ("q",4)}, "=", 3)"#;
    Matches "matches" "r, \"regex\"" 2..=2, "(t,t) where a right value of t matches the regular expression",
        r#"matches({"libc6", "bash"}, "^lib")"#;
    Calc "calc" "r, \"+\", s, …" 3..=MANY, "(t, a + b) for t's right values a in r and b in s; also - * / %",
        r#"calc({("p",2), ("q",5)}, "*", 10)"#;
    Lopt "lopt" "s, r" 2..=2, "ltag(lid(s) . r), and one tag for each left value of s that r lacks",
        r#"lopt({"a","b"}, ("a","x"))"#;
    Ropt "ropt" "s, r" 2..=2, "(t,b) for each tag t of lopt(s, r) that stands for a pair (a,b)",
        r#"ropt({"a","b"}, ("a","x"))"#;
    Gtag "gtag" "s, r" 2..=3, "(a, the oid of the set of a's right values in r, even if empty) for each left value of s",
        r#"gtag({"a","b"}, ("a","x"))"#;
    Ktag "ktag" "s, r, …" 2..=MANY, "(a,t) for each left value of s, with one oid t for all that agree in each r",
        r#"ktag({"a","b"}, {("a",1), ("b",1)}, {("a",2), ("b",2)})"#;
    Lpart "lpart" "r" 1..=1, "(t,a) for each right value t of r that is a pair oid [a][b]", r#"lpart(tau(("a","b")))"#;
    Rpart "rpart" "r" 1..=1, "(t,b) for each right value t of r that is a pair oid [a][b]", r#"rpart(tau(("a","b")))"#;
    Mixcompare "mixcompare" "r, \"<\", s" 3..=3, "(t,t) where some right values of t compare so: two numbers by magnitude, others in value order",
        r#"mixcompare({("p","100.00"), ("q","x")}, "<=", 100)"#;
    Apply "apply" "\"lower\", r, …" 2..=MANY, "(t, a function of terms on t's right values in each relation)",
        r#"apply("round", {("p",2.25), ("q",5)}, 1)"#;
    Coalesce "coalesce" "r, s, …" 1..=MANY, "each left value with its right values in the first relation that has it",
        r#"coalesce(("a",1), {("a",2), ("b",2)})"#;
    Rowtags "rowtags" "query" 1..=1, "(t,t) for each row of a query, whose cells nest to the left in the pair oid t",
        r#"rowtags(graph (a)-[("x","y")]->(b) select a, b, 7)"#;
    Cell "cell" "s, i, n" 3..=3, "(t, cell i) for each left value t of s that is the oid of a row of n cells",
        r#"cell(tau(("a","b")), 2, 2)"#;
    Distance "distance" "s, r [, w]" 2..=3, "(v, the fewest steps of r from the set s to v, or the least sum of the weights w)",
        r#"distance("a", {("a","b"), ("b","c")})"#;
    Levels "levels" "r" 1..=1, "(v, the most steps in a chain that ends at v), with a strongly connected component as one node",
        r#"levels({("a","b"), ("b","c"), ("a","c")})"#;
    Cheapest "cheapest" "s, path, t [, \"attribute\"]" 3..=4, "([a][b], [cost][steps]) for a cheapest path from each a of the set s to each b of the set t",
        r#"cheapest("a", {("a","b"), ("b","c")}+, "c")"#;
}

impl Operator {
    pub fn named(name: &str) -> Option<Self> {
        OPERATORS.iter().find(|signature| signature.name == name).map(|signature| signature.operator)
    }

    pub fn signature(self) -> &'static Signature {
        &OPERATORS[self as usize]
    }

    /// A user's function may take the name of any other operator, so adding one breaks no script.
    pub fn is_core(self) -> bool {
        self <= Self::Fix
    }

    pub fn makes_oids(self) -> bool {
        use Operator::{Cheapest, Gtag, Ktag, Lopt, Ltag, New, Ropt, Rowtags, Rtag, Sstag, Stag, Tau};
        matches!(
            self,
            Ltag | Rtag | Tau | Stag | Sstag | New | Lopt | Ropt | Gtag | Ktag | Rowtags | Cheapest
        )
    }
}
