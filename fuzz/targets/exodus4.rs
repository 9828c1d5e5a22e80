//! Fuzzes the reader of Exodus files in netCDF-4.
#![no_main]

use meshstore_formats::Format;
use meshstore_fuzz::{formats, start};

libfuzzer_sys::fuzz_target!(
    init: start("exodus4", formats::hdf5_seeds(Format::Exodus)),
    |bytes: &[u8]| formats::run(Format::Exodus, bytes)
);
