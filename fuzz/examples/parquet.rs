#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| tarski::internals::fuzz_reader("parquet", bytes));
