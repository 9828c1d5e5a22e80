//! Fuzzes the reader of STL files.
#![no_main]

meshstore_fuzz::format_target!(Stl);
