//! The classes of cards other than elements, by their names.

use super::elements::ElementCard;

fn among(names: &str, name: &str) -> bool {
    names.split(' ').any(|known| known == name)
}

pub(super) fn is_frame(name: &str) -> bool {
    matches!(name.as_bytes(), [b'C', b'O', b'R', b'D', b'1' | b'2', b'R' | b'C' | b'S'])
}

pub(super) fn is_property(name: &str) -> bool {
    const NAMES: &str = "PSOLID PLSOLID PCOMPS PCOMPLS PSHELL PCOMP PCOMPG PCOMPP PSHEAR PLPLANE PPLANE PBAR PBARL PBEAM \
        PBEAML PBEAM3 PBCOMP PBEND PROD PTUBE PELAS PDAMP PDAMP5 PMASS PVISC PBUSH PBUSH1D PBUSH2D PGAP PWELD PFAST \
        PSEAM PAABSF PACABS PACBAR PCOHE PIHEX PQUAD1 PQUAD2 PTRIA1 PTRIA2 PQDMEM PTRMEM";
    among(NAMES, name)
}

/// Those that define a material, and do not only add to one.
pub(super) fn is_material(name: &str) -> bool {
    among("MAT1 MAT2 MAT3 MAT4 MAT5 MAT8 MAT9 MAT10 MAT11 MATORT MATHP MATHE MATG", name)
}

/// A thermal material may have the id of a structural one.
pub(super) fn is_thermal(name: &str) -> bool {
    matches!(name, "MAT4" | "MAT5")
}

/// Whether a card is one of those that make a mesh.
pub(super) fn is_read(name: &str) -> bool {
    matches!(name, "GRID" | "GRDSET")
        || is_frame(name)
        || ElementCard::named(name).is_some()
        || is_property(name)
        || is_material(name)
}

/// Whether a card that is not read makes or moves nodes or elements. The names of elements start with a C.
pub(super) fn changes_geometry(name: &str) -> bool {
    const MAKERS: &str = "GRIDB GRIDF GRIDS GRIDG GRIDU EGRID RINGAX POINTAX RINGFL MDLOC MDMPLN MDMOVE MDROT1 \
        MDROT2 MDTRAN MDMIR1 MDMIR2 INSTNCE RELOC";
    const OTHERS: &str = "CLOAD CREEP CSET CSET1 CSSCHD CSUPER CSUPEXT CBARAO CAMPBLL CYJOIN CYAX CYSYM CYSUP CYCADD CYCAXIS \
        CYCSET COHESIV COMBWLD CONCTL CONTRLT CONTACT CONTPRM CNTSTB CMSMETH CNGRNT CONSPOT CLRNC CDSMETH CHAN CAMPBELL CYCDEF CONTSTAB CSETOP";
    let is_other =
        among(OTHERS, name) || ["CORD", "CONV", "CAERO", "CHBDY", "CFLUID"].iter().any(|start| name.starts_with(start));
    among(MAKERS, name) || name.starts_with('C') && !is_other
}

/// Whether a word starts a statement of executive or case control.
pub(super) fn is_control(word: &str) -> bool {
    among("SOL CEND ID TIME DIAG NASTRAN ASSIGN INIT APP COMPILE RESTART SUBCASE DBLOCATE ACQUIRE PROJECT", word)
}
