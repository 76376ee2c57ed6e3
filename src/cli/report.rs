//! Showing an error with its place underlined.

use std::io::{self, Write};

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};

use crate::error::Error;

pub fn print(error: &Error) {
    _ = writeln!(io::stderr(), "{}", plain_text(error));
}

pub fn plain_text(error: &Error) -> String {
    let mut group = Group::with_title(Level::ERROR.primary_title(error.message()));
    if let (Some(origin), Some(span)) = (error.origin(), error.span()) {
        let place = AnnotationKind::Primary.span(span.start..span.end);
        group = group.element(Snippet::source(&origin.text).path(origin.name.as_deref()).annotation(place));
    }
    if let Some(help) = error.help() {
        group = group.element(Level::HELP.message(help));
    }
    Renderer::plain().render(&[group])
}
