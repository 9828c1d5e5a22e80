//! Fuzzes the reader of CalculiX results.
#![no_main]

meshstore_fuzz::format_target!(Frd);
