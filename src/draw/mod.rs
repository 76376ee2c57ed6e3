//! Pictures of relations, as SVG or DOT.
