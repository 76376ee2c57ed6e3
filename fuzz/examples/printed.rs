#![no_main]

/// The start of a table in each style, since chance would hardly draw one.
const STARTS: [&str; 6] = [
    "",
    "| a | b |\n|---|---|\n",
    " a | b \n---+---\n",
    "a    b\n---  ---\n",
    "+---+---+\n| a | b |\n+---+---+\n",
    "┌───┬───┐\n│ a │ b │\n│ t │ t │\n├───┼───┤\n",
];

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some((style, rest)) = bytes.split_first() else { return };
    let text = [STARTS[usize::from(*style) % STARTS.len()].as_bytes(), rest].concat();
    for format in ["text", "matrix", "adjlist", "facts"] {
        tarski::internals::fuzz_reader(format, &text);
    }
});
