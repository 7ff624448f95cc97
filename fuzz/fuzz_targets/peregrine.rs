//! The reader of Peregrine's JSON.
#![no_main]

mod model;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| -> libfuzzer_sys::Corpus {
    model::check(cpn_formats::Format::Peregrine, bytes)
});
