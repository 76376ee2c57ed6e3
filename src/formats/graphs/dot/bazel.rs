//! The graphs of `bazel query --output graph`, where one node stands for all targets that have the same edges.

/// Between the targets in such a node's name.
pub const SEPARATOR: &str = "\\n";

pub fn is_factored(name: &str) -> bool {
    let is_target = |part: &str| part.starts_with("//") || part.starts_with('@') && part.contains("//");
    name.contains(SEPARATOR)
        && name
            .split(SEPARATOR)
            .enumerate()
            .all(|(place, part)| is_target(part) || place > 0 && is_omission(part))
}

/// Bazel ends a long list with `...and 12 more items`.
pub fn is_omission(part: &str) -> bool {
    part.starts_with("...and ") && part.ends_with(" more items")
}
