#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| boxwood::fuzzing::read("mps", bytes));
