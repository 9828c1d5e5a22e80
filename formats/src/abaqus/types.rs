//! What the name of an element type says about its shape and its nodes.

use meshstore::{CellType, Shape};

#[derive(Clone)]
pub(super) struct ElementType {
    pub(super) cell_type: CellType,
    /// The fewest nodes that an element may list. The others are optional.
    pub(super) least: usize,
    /// Whether it is a surface in space, with a front and a back, and not a plane solid.
    pub(super) is_shell: bool,
    /// Whether an end may be left out, which then is the ground.
    pub(super) may_be_grounded: bool,
}

/// How the number after a family's name is read.
#[derive(Clone, Copy)]
enum Family {
    /// The number of nodes of a solid, a plane solid, a shell or a line.
    Solid,
    Plane,
    Shell,
    Line,
    /// The last digit is the order of a line.
    Beam,
}

const FAMILIES: [(Family, &str); 5] = [
    (Family::Solid, "C3D DC3D DCC3D AC3D EC3D EMC3D FC3D F3D Q3D QC3D QEC3D SC CSS COH3D COD3D GK3D CIN3D"),
    (
        Family::Plane,
        "CPS CPE CPEG CAX CGAX DC2D DCC2D DCAX DCCAX AC2D ACAX EMC2D EC2D COH2D COHAX COD2D CODAX GKPS GKPE GKAX \
        CINPE CINPS CINAX WARP2D QCPE QCPS QCAX",
    ),
    (Family::Shell, "S STRI DS M3D R3D SFM3D ACIN3D ASI3D SHEAR US"),
    (
        Family::Line,
        "T2D T3D DC1D DCC1D AC1D R2D RB2D RB3D RAX CONN2D CONN3D GK2D ACIN2D ACINAX ASI2D ASIAX FP2D FP3D FPC2D FPC3D \
        F2D FAX",
    ),
    (Family::Beam, "B PIPE ELBOW SAX DSAX MAX MGAX SFMAX SFMGAX"),
];

const POINTS: &str = "MASS ROTARYI HEATCAP SPRING1 DASHPOT1 DCOUP2D DCOUP3D PC3D PD3D ASI1 ITT21 ITT31 DRAG2D \
    DRAG3D";
const LINKS: &str = "SPRING2 SPRINGA DASHPOT2 DASHPOTA GAPUNI GAPUNIT GAPCYL GAPSPHER DGAP ITSUNI ITSCYL JOINTC JOINT2D \
    JOINT3D FRAME2D FRAME3D GK3D2 GK3D2N";

impl ElementType {
    /// The type of a name in capitals.
    pub(super) fn named(name: &str) -> Option<Self> {
        let listed = |names: &str| names.split(' ').any(|known| known == name);
        let cell_type = match name {
            _ if listed(POINTS) => CellType::POINT1,
            _ if listed(LINKS) => CellType::LINE2,
            "D" => CellType::LINE3,
            "STRI65" => CellType::TRI6,
            "F3D3" => CellType::TRI3,
            "C3D15V" | "C3D15VH" => CellType::WEDGE18,
            _ => unusual(name).or_else(|| regular(name))?,
        };
        let least = match name {
            _ if name.starts_with("C3D15V") => 15,
            _ if name.starts_with("C3D27") => 21,
            _ if name.starts_with("CONN") => 1,
            _ => cell_type.node_count()?,
        };
        let is_shell = matches!(split(name), Some((Family::Shell, _))) || name == "F3D3";
        Some(Self { cell_type, least, is_shell, may_be_grounded: name.starts_with("CONN") || name == "D" })
    }

    /// Whether a name is of the form that `*USER ELEMENT` gives.
    pub(super) fn is_user_name(name: &str) -> bool {
        (name.starts_with('U') || name.starts_with("VU")) && name.bytes().all(|byte| byte.is_ascii_alphanumeric())
    }

    /// A type that `*USER ELEMENT` defines.
    pub(super) fn user(name: &str, dimension: u8, nodes: usize) -> meshstore::Result<Self> {
        let cell_type = general(name, Shape::Other(dimension), nodes)?;
        Ok(Self { cell_type, least: nodes, is_shell: false, may_be_grounded: false })
    }
}

/// For each node in VTK's order, its position in the deck; `None` where the two agree.
pub(super) fn node_order(cell_type: &CellType) -> Option<&'static [u8]> {
    const HEX27: [u8; 27] =
        [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 26, 24, 23, 25, 21, 22, 20];
    [(CellType::LINE3, &[0, 2, 1][..]), (CellType::HEX27, &HEX27)]
        .into_iter()
        .find_map(|(known, order)| (known == *cell_type).then_some(order))
}

fn general(name: &str, shape: Shape, nodes: usize) -> meshstore::Result<CellType> {
    CellType::general(&format!("abaqus:{name}"), shape, Some(nodes))
}

/// The number after `family` in `name`. Only letters, and the 5 of a thin shell, may follow it.
fn number_after(name: &str, family: &str) -> Option<usize> {
    let rest = name.strip_prefix(family)?;
    let (number, suffix) = rest.split_at(rest.bytes().take_while(u8::is_ascii_digit).count());
    let suffix = suffix.strip_suffix('5').unwrap_or(suffix);
    number.parse().ok().filter(|_| suffix.bytes().all(|byte| byte.is_ascii_uppercase()))
}

fn split(name: &str) -> Option<(Family, usize)> {
    let of =
        |&(family, names): &(Family, &str)| Some((family, names.split(' ').find_map(|of| number_after(name, of))?));
    FAMILIES.iter().find_map(of)
}

fn regular(name: &str) -> Option<CellType> {
    let (shape, nodes) = match split(name)? {
        (Family::Solid, nodes @ (4 | 10)) => (Shape::Tet, nodes),
        (Family::Solid, nodes @ (5 | 13)) => (Shape::Pyramid, nodes),
        (Family::Solid, nodes @ (6 | 15)) => (Shape::Wedge, nodes),
        (Family::Solid, nodes @ (8 | 20 | 27)) => (Shape::Hex, nodes),
        (Family::Plane | Family::Shell, nodes @ (3 | 6)) => (Shape::Triangle, nodes),
        (Family::Plane | Family::Shell, nodes @ (4 | 8 | 9)) => (Shape::Quad, nodes),
        (Family::Line, nodes @ (2 | 3)) | (Family::Plane, nodes @ 2) => (Shape::Line, nodes),
        (Family::Beam, 1 | 21 | 31 | 23 | 33) => (Shape::Line, 2),
        (Family::Beam, 2 | 22 | 32) => (Shape::Line, 3),
        _ => return None,
    };
    CellType::new(shape, nodes).ok()
}

/// The types whose nodes are not those of a standard cell. They keep the deck's order.
fn unusual(name: &str) -> Option<CellType> {
    let number = |families: &str| families.split(' ').find_map(|family| number_after(name, family));
    let has_pores = name.starts_with("CO") && name.trim_end_matches('T').ends_with('P');
    let (shape, nodes) = match name {
        _ if has_pores => regular(name).and_then(|plain| Some((plain.shape(), plain.node_count()? * 3 / 2)))?,
        _ if let Some(nodes @ (4 | 6)) = number("GK3D").filter(|_| name.contains('L')) => (Shape::Other(2), nodes),
        _ if let Some(nodes @ (9 | 12 | 18 | 24)) = number("GK3D CIN3D CCL") => (Shape::Other(3), nodes),
        _ if let Some(nodes @ (5 | 6)) = number("GKPS GKPE GKAX CINPE CINPS CINAX") => (Shape::Other(2), nodes),
        _ if let Some(nodes @ (6 | 9)) = number("MCL SFMCL LS") => (Shape::Other(2), nodes),
        _ if let Some(kind @ (24 | 26 | 34 | 36)) = number("PSI") => (Shape::Other(2), kind % 10),
        // These repeat their nodes in one more plane than the last digit says.
        _ if let Some(kind @ (11..=14 | 21..=24)) = number("SAXA") => {
            (Shape::Other(2), (kind / 10 + 1) * (kind % 10 + 1))
        }
        _ if let Some(rest) = name.strip_prefix("CAXA") => match *rest.as_bytes() {
            [each @ (b'4' | b'8'), .., modes @ b'1'..=b'4'] => {
                (Shape::Other(3), usize::from((each - b'0') * (modes - b'0' + 1)))
            }
            _ => return None,
        },
        _ => return None,
    };
    general(name, shape, nodes).ok()
}
