//! Fuzzes the reader of MED files.
#![no_main]

meshstore_fuzz::format_target!(Med);
