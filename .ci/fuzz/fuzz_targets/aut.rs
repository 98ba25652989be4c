#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| pbis_fuzz::read("aut", data));
