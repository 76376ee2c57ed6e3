//! From text to a tree with spans, one statement at a time, and back to text.
//!
//! `users = "libssl3" . ~depends+` is cut into tokens (`token`), its end is found (`extent`), the words that
//! act as keywords there are marked (`keywords`), and the grammar makes a tree of it (`tree`, `query`).

mod build;
mod extent;
mod keywords;
pub mod library;
pub mod operators;
mod parse;
pub mod print;
pub mod query;
pub mod token;
pub mod tree;
mod view;

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all, unused)]
    grammar,
    "/tarski.rs"
);

pub use extent::Extent;
pub use keywords::{CALLED, CLAUSE_WORDS, commands};
pub use parse::{parse_expression, parse_pair_line, parse_query_file};
pub use view::View;
