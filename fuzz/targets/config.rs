#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| rallyd::fuzzing::config(input));
