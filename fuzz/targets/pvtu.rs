//! Fuzzes the reader of VTK's parallel files, with the files that they name.
#![no_main]

use meshstore_formats::Format;
use meshstore_fuzz::{file_sets, start};

libfuzzer_sys::fuzz_target!(
    init: start("pvtu", file_sets::pvtu_seeds()),
    |bytes: &[u8]| file_sets::run(Format::Vtu, bytes)
);
