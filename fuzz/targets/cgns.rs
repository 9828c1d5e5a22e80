//! Fuzzes the reader of CGNS files.
#![no_main]

meshstore_fuzz::format_target!(Cgns);
