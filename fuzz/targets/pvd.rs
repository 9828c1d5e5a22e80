//! Fuzzes the reader of ParaView's series, with the files that they name.
#![no_main]

use meshstore_formats::Format;
use meshstore_fuzz::{file_sets, start};

libfuzzer_sys::fuzz_target!(
    init: start("pvd", file_sets::pvd_seeds()),
    |bytes: &[u8]| file_sets::run(Format::Pvd, bytes)
);
