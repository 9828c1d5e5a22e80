//! Fuzzes the reader of VTKHDF files.
#![no_main]

meshstore_fuzz::format_target!(VtkHdf);
