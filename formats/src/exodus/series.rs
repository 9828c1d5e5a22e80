//! The names of the files of a series, which has a file for each mesh: `run.e`, `run.e-s0002`, `run.e-s0003`.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use crate::common::output::is_gzip_name;

/// The digits in the numbers that we and Sierra write, and then in those of MOOSE.
const DIGITS: [usize; 2] = [4, 3];

/// The file with this number, from 2, in the series that starts with `first`.
pub(super) fn member(first: &Path, number: usize) -> PathBuf {
    numbered(first, number, DIGITS[0])
}

/// The files that go on from `first`, whichever program numbered them.
pub(super) fn later_members(first: &Path) -> Vec<PathBuf> {
    let existing =
        |number| DIGITS.into_iter().map(|digits| numbered(first, number, digits)).find(|path| path.is_file());
    existing(1).into_iter().chain((2..).map_while(existing)).collect()
}

/// The number goes before a final `.gz`, and before the `.4.0` of a decomposed mesh.
fn numbered(first: &Path, number: usize, digits: usize) -> PathBuf {
    let is_number =
        |path: &Path| path.extension().is_some_and(|text| text.as_encoded_bytes().iter().all(u8::is_ascii_digit));
    let plain = if is_gzip_name(first) { first.with_extension("") } else { first.into() };
    let is_piece = is_number(&plain) && is_number(&plain.with_extension(""));
    let mut base = first.to_owned();
    let mut ending = OsString::new();
    for _ in 0..usize::from(is_gzip_name(first)) + 2 * usize::from(is_piece) {
        ending = [".".as_ref(), base.extension().unwrap_or_default(), &ending].into_iter().collect();
        base.set_extension("");
    }
    let mut path = base.into_os_string();
    path.push(format!("-s{number:0digits$}"));
    path.push(ending);
    path.into()
}
