//! Files in and out, one file a format.

pub mod graphs;
mod request;

pub use request::{Column, Content, Document, Given, Imported, ImportedRelation, Key, Location, Options};
