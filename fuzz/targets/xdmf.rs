//! Fuzzes the reader of XDMF, with the HDF5 file that it names.
#![no_main]

use meshstore_fuzz::{file_sets, start};

libfuzzer_sys::fuzz_target!(
    init: start("xdmf", file_sets::xdmf_seeds()),
    |bytes: &[u8]| file_sets::run_xdmf(bytes)
);
