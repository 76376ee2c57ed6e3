//! Tests that cross every layer, from a statement's text to what it prints.

mod recorder;
mod transcripts;
