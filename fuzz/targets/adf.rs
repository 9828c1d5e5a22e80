//! Fuzzes the reader of CGNS files in ADF.
#![no_main]

use meshstore_formats::Format;
use meshstore_fuzz::{formats, start};

libfuzzer_sys::fuzz_target!(init: start("adf", formats::adf_seeds()), |bytes: &[u8]| formats::run(Format::Cgns, bytes));
