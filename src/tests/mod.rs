//! Tests that cross every layer, from a statement's text to what it prints.

mod actions;
mod expressions;
mod hubs;
mod model;
mod paths;
mod patterns;
mod proofs;
pub mod random;
mod recorder;
mod small_databases;
mod transcripts;
mod trial;
mod why;
