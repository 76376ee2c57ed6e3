//! The instruction that node combinations are fused into: a multiway intersection whose tags are never built.
//!
//! Take the triangles `(a)-[e]->(b)-[e]->(c), (a)-[e]->(c), (b)-[likes]->() where a.age < c.age select a, count(*)`.
//! A [`Join`] gives its variables values one after the other, each from the intersection of the rows that the earlier
//! ones select (`domain`, `candidates`): c from the rows of a and b. That keeps a cyclic pattern within the worst-case
//! optimal bound.
//!
//! `tree` hangs each step below the last one that it depends on, and the branches below one node are its *forest*. The
//! *spine* is the path down to the result's columns, here just a; it is listed, and ends in `groups`. Every other branch
//! is a *side*, which gives only a number. What b likes is a side that depends on b alone, so it is counted *ahead* for
//! every b at once; `sides` keeps the numbers of other branches that come again.
//!
//! A `worker` walks the tree one value at a time. Where attributes are read, `pipeline` sends whole batches down it
//! instead, so that the ages are compared as columns (`compile`). Had a and c no edge between them but only tests,
//! `index` would find each c by those `ties`.

mod ahead;
mod candidates;
mod compile;
mod domain;
mod groups;
mod hubs;
mod index;
mod kept;
mod order;
mod pipeline;
mod probing;
mod program;
mod renumber;
mod run;
mod sides;
mod sink;
mod sources;
mod spine;
mod stage;
mod tally;
mod text;
mod ties;
mod totals;
mod tree;
mod weight;
mod worker;

pub use program::{Column, Join, Operand, Source, Step, Test};

pub use crate::column::Var;
