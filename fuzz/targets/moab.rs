//! Fuzzes the reader of MOAB's files.
#![no_main]

meshstore_fuzz::format_target!(Moab);
