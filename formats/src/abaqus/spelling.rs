//! Keywords, parameters and values that are cut short, which Abaqus allows as long as they stay unambiguous; and the
//! names that need no quotes.

use super::keywords::{CHANGE_GEOMETRY, MATERIAL_OPTIONS, SECTIONS, is_section};

/// What becomes of a parameter that a keyword does not have.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Unknown {
    /// The keyword makes geometry, which the parameter might change.
    Refused,
    Reported,
    /// The list of parameters has only those that are read.
    Expected,
}

/// The keywords that are read, with their parameters. `INPUT` is left out, which all of them may have.
const PARAMETERS: [(&str, &str, Unknown); 20] = [
    ("NODE", "NSET SYSTEM", Unknown::Refused),
    ("ELEMENT", "TYPE ELSET FILE OFFSET SOLIDELEMENTNUMBERING", Unknown::Refused),
    ("SYSTEM", "", Unknown::Refused),
    ("NGEN", "LINE NSET SYSTEM", Unknown::Refused),
    ("NFILL", "BIAS NSET SINGULAR TWOSTEP", Unknown::Refused),
    ("NCOPY", "CHANGENUMBER OLDSET NEWSET SHIFT MULTIPLE REFLECT POLE", Unknown::Refused),
    ("ELGEN", "ELSET ALLNODES", Unknown::Refused),
    ("ELCOPY", "ELEMENTSHIFT OLDSET NEWSET SHIFTNODES REFLECT", Unknown::Refused),
    ("INSTANCE", "NAME PART INSTANCE LIBRARY", Unknown::Refused),
    ("NSET", "NSET ELSET GENERATE INSTANCE INTERNAL UNSORTED", Unknown::Reported),
    ("ELSET", "ELSET GENERATE INSTANCE INTERNAL UNSORTED", Unknown::Reported),
    ("PART", "NAME", Unknown::Reported),
    ("ASSEMBLY", "NAME", Unknown::Reported),
    ("SURFACE", "NAME TYPE COMBINE CROP INTERNAL TRIM", Unknown::Expected),
    ("USERELEMENT", "TYPE NODES COORDINATES INTEGRATION", Unknown::Expected),
    ("MATERIAL", "NAME", Unknown::Expected),
    ("ELASTIC", "TYPE", Unknown::Expected),
    ("INCLUDE", "", Unknown::Expected),
    ("HEADING", "", Unknown::Expected),
    ("PARAMETER", "", Unknown::Expected),
];
const SECTION_PARAMETERS: &str =
    "ELSET MATERIAL COMPOSITE ORIENTATION CONTROLS BEHAVIOR SHELLTHICKNESS MEMBRANETHICKNESS NODALTHICKNESS";

/// Keywords in their own right that start as one does that is read.
const WHOLE: [&str; 3] = ["CYCLIC", "JOINT", "VISCO"];
/// The fewest letters that are taken for the start of a keyword.
const SHORTEST: usize = 3;

pub(super) enum Expansion<'a> {
    One(&'a str),
    Several,
    None,
}

/// The word among `words` that `start` is, or that it alone starts.
pub(super) fn expand<'a>(start: &str, words: impl Iterator<Item = &'a str>) -> Expansion<'a> {
    let mut found = Expansion::None;
    for word in words.filter(|word| !start.is_empty() && word.starts_with(start)) {
        found = match found {
            _ if word == start => return Expansion::One(word),
            Expansion::None => Expansion::One(word),
            _ => Expansion::Several,
        };
    }
    found
}

/// The keyword that `name` is short for, among those that are read. Both are in capitals and without blanks.
pub(super) fn whole_keyword(name: &str) -> Option<&'static str> {
    if name.len() < SHORTEST || WHOLE.contains(&name) {
        return None;
    }
    let lists = ["ENDPART ENDASSEMBLY ENDINSTANCE", SECTIONS, MATERIAL_OPTIONS, CHANGE_GEOMETRY];
    let known = PARAMETERS.iter().map(|(keyword, ..)| *keyword).chain(lists.iter().flat_map(|list| list.split(' ')));
    let candidates: Vec<_> = known.filter(|keyword| keyword.starts_with(name)).collect();
    // `*PARAM` is `*PARAMETER`, although `*PARAMETER SHAPE VARIATION` starts that way too.
    let shortest = candidates.iter().copied().min_by_key(|keyword| keyword.len())?;
    (shortest != name && candidates.iter().all(|keyword| keyword.starts_with(shortest))).then_some(shortest)
}

/// The parameters of a keyword that is read.
pub(super) fn parameters_of(keyword: &str) -> Option<(impl Iterator<Item = &'static str> + Clone + use<>, Unknown)> {
    let (names, unknown) = match PARAMETERS.iter().find(|(known, ..)| *known == keyword) {
        Some(&(_, names, unknown)) => (names, unknown),
        None if is_section(keyword) => (SECTION_PARAMETERS, Unknown::Expected),
        None => return None,
    };
    Some((names.split_whitespace().chain(["INPUT"]), unknown))
}

pub(super) const MAX_LABEL_LENGTH: usize = 80;

/// Whether a label may have this character without quotes.
pub(super) fn is_allowed(c: char) -> bool {
    c.is_ascii_alphanumeric() || "_-+()[]".contains(c)
}

pub(super) fn starts_well(name: &str) -> bool {
    name.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_')
}

/// Whether a name is a label as it stands.
pub(super) fn is_plain_label(name: &str) -> bool {
    name.len() <= MAX_LABEL_LENGTH && starts_well(name) && name.chars().all(is_allowed)
}
