//! Telling a title and the control statements above a deck from its bulk data.

use super::card::Fields;
use super::names::{is_control, is_material, is_property, is_read};
use crate::common::text::{parse_int, parse_nastran_float, to_text, words};

/// Whether a line with this first field is a card of the mesh, and no sentence that starts with the name of one.
pub(super) fn is_mesh_card(first: &[u8], fields: &Fields) -> bool {
    let name = to_text(first);
    let name = name.trim_end_matches('*');
    let is_numbered = parse_int::<u32>(fields.get(0)).is_some() || name == "GRDSET";
    let has_word = (1..3).any(|at| fields.get(at).first().is_some_and(u8::is_ascii_alphabetic));
    is_read(name) && is_numbered && (!has_word || is_property(name) || is_material(name))
}

/// Whether a line is a statement of executive or case control by its own looks.
pub(super) fn is_statement(text: &[u8]) -> bool {
    let word = to_text(words(text).next().unwrap_or_default()).to_ascii_uppercase();
    is_control(word.split(',').next().unwrap_or_default()) || word.starts_with('%')
}

/// Whether the first line of a deck, which is no card of the mesh, reads as a title.
pub(super) fn is_title(text: &[u8]) -> bool {
    /// Cards whose fields are words.
    const WORDY: [&str; 10] = ["PARAM", "MDLPRM", "DMIG", "DMI", "DTI", "EIGR", "EIGB", "EIGC", "SET3", "ECHO"];
    let mut all = words(text);
    let first = to_text(all.next().unwrap_or_default()).to_ascii_uppercase();
    let name = first.split(',').next().unwrap_or_default().trim_end_matches('*');
    if is_statement(text) || WORDY.contains(&name) || text.contains(&b'=') {
        return false;
    }
    let starts_as_card = name.len() <= 8 && name.starts_with(|c: char| c.is_ascii_alphabetic());
    let is_name = starts_as_card && name.bytes().all(|byte| byte.is_ascii_alphanumeric());
    let is_prose = |word: &[u8]| {
        word.iter().any(u8::is_ascii_alphabetic)
            && !word.contains(&b',')
            && !word.starts_with(b"+")
            && !word.eq_ignore_ascii_case(b"THRU")
            && parse_nastran_float(word).is_none()
    };
    // In fixed field a card's name is padded to its eight columns.
    let is_in_columns = text.get(first.len()..8).is_some_and(|rest| rest.iter().all(|&byte| byte == b' '));
    let has_fields = first.contains(',') || is_in_columns && first.len() < 7;
    if is_name {
        !has_fields && all.any(is_prose)
    } else {
        text.iter().any(u8::is_ascii_alphabetic) && !first.starts_with(['+', '*'])
    }
}
