//! The element library, and the true shapes of collapsed elements.

use meshstore::{CellType, Shape};

use crate::common::deck::MISSING;

/// The most nodes that an element's cell has.
const MAX_NODES: usize = 20;

/// The elements by the shape and the number of nodes that they have at most. Any further nodes only orient them.
const LIBRARY: [(Shape, usize, &str); 10] = [
    (Shape::Point, 1, "MASS21 MASS71 CONTA175 MASS166 FOLLW201"),
    (
        Shape::Line,
        2,
        "LINK1 BEAM3 BEAM4 COMBIN7 LINK8 INFIN9 LINK10 LINK11 CONTAC12 COMBIN14 PIPE16 PIPE18 PIPE20 BEAM23 BEAM24 \
        MATRIX27 LINK31 LINK32 LINK33 LINK34 SOURC36 COMBIN37 FLUID38 COMBIN39 COMBIN40 BEAM44 SHELL51 CONTAC52 BEAM54 \
        PIPE59 PIPE60 SHELL61 FLUID66 LINK68 CIRCU94 FLUID116 CIRCU124 CIRCU125 TRANS126 FLUID129 FLUID138 LINK160 \
        BEAM161 COMBI165 LINK167 CONTA171 CONTA178 PRETS179 LINK180 MPC184 BEAM188 SHELL208 COMBI214 LINK228 COMBI250 \
        SURF251 PIPE288",
    ),
    (
        Shape::Line,
        3,
        "SURF151 SURF153 SURF156 TARGE169 CONTA172 CONTA176 CONTA177 BEAM189 SHELL209 CABLE280 PIPE289 ELBOW290",
    ),
    (Shape::Triangle, 6, "PLANE2 PLANE35 PLANE146"),
    (
        Shape::Quad,
        4,
        "PLANE13 PLANE25 SHELL28 FLUID29 SHELL41 PLANE42 SHELL43 INFIN47 PLANE55 HYPER56 SHELL57 SHELL63 PLANE67 PLANE75 \
        FLUID79 FLUID81 VISCO106 INTER115 SHELL131 FLUID141 SHELL143 SHELL157 PLANE162 SHELL163 CONTA173 SHELL181 \
        PLANE182 INTER192 INTER202 CPT212 FLUID218 PLANE222 SURF252 PLANE292",
    ),
    (
        Shape::Quad,
        8,
        "PLANE53 HYPER74 PLANE77 PLANE78 PLANE82 PLANE83 VISCO88 SHELL91 SHELL93 SHELL99 VISCO108 INFIN110 HF118 PLANE121 \
        FLUID130 SHELL132 FLUID136 PLANE145 SHELL150 SURF152 SURF154 SURF155 TARGE170 CONTA174 PLANE183 CPT213 PLANE223 \
        PLANE230 PLANE233 PLANE238 FLUID243 FLUID244 SHELL281 PLANE293",
    ),
    (Shape::Tet, 4, "SOLID72 SOLID285"),
    (
        Shape::Tet,
        10,
        "SOLID87 SOLID92 SOLID98 HF119 SOLID123 SOLID127 SOLID148 SOLID168 SOLID187 CPT217 FLUID221 SOLID227 \
        SOLID232 SOLID237 SOLID240 SOLID291",
    ),
    (
        Shape::Hex,
        8,
        "SOLID5 FLUID30 SOLID45 SOLID46 HYPER58 SOLID62 SOLID64 SOLID65 SOLID69 SOLID70 SOLID73 FLUID80 HYPER86 SOLID96 \
        SOLID97 VISCO107 FLUID142 SOLID164 SOLID185 SOLSH190 INTER195 INTER205 CPT215 SOLID225 SOLID278",
    ),
    (
        Shape::Hex,
        20,
        "VISCO89 SOLID90 SOLID95 INFIN111 SOLID117 HF120 SOLID122 SOLID128 SOLID147 SOLID186 SOLID191 INTER194 INTER204 \
        CPT216 FLUID220 SOLID226 SOLID231 SOLID236 SOLID239 SOLID279",
    ),
];

/// The element that has any shape, which its first option chooses.
const MESH: (u32, &str) = (200, "MESH200");
const MESH_SHAPES: [(Shape, usize); 12] = [
    (Shape::Line, 2),
    (Shape::Line, 3),
    (Shape::Line, 2),
    (Shape::Line, 3),
    (Shape::Triangle, 3),
    (Shape::Triangle, 6),
    (Shape::Quad, 4),
    (Shape::Quad, 8),
    (Shape::Tet, 4),
    (Shape::Tet, 10),
    (Shape::Hex, 8),
    (Shape::Hex, 20),
];

/// What an `ET` command defines.
#[derive(Clone, Default)]
pub(super) struct ElementType {
    pub(super) number: u32,
    /// `KEYOPT(1)` to `KEYOPT(4)`. The others change no shape.
    pub(super) options: [u32; 4],
}

/// The nodes that the elements of one type have at most.
#[derive(Clone, Copy)]
pub(super) struct Layout {
    pub(super) name: &'static str,
    shape: Shape,
    pub(super) nodes: usize,
}

/// The number at the end of a name such as `SOLID185`.
pub(super) fn number_of(name: &str) -> Option<u32> {
    name.trim_start_matches(|c: char| c.is_ascii_alphabetic()).parse().ok()
}

impl ElementType {
    pub(super) fn layout(&self) -> Option<Layout> {
        if self.number == MESH.0 {
            let &(shape, nodes) = MESH_SHAPES.get(self.options[0] as usize)?;
            return Some(Layout { name: MESH.1, shape, nodes });
        }
        let layout = LIBRARY.iter().find_map(|&(shape, nodes, names)| {
            Some(Layout { name: names.split(' ').find(|name| number_of(name) == Some(self.number))?, shape, nodes })
        })?;
        Some(match (self.number, self.options) {
            (183, [1, ..]) => Layout { shape: Shape::Triangle, nodes: 6, ..layout },
            (151..=156, [.., 1]) => Layout { nodes: layout.shape.corner_count()?, ..layout },
            _ => layout,
        })
    }
}

impl Layout {
    /// The cell that an element's nodes make. `given` holds them in VTK's order afterwards.
    pub(super) fn cell(self, given: &mut Vec<u32>) -> Option<CellType> {
        given.truncate(self.nodes);
        let count = given.iter().rposition(|&node| node != MISSING)? + 1;
        given.resize(MAX_NODES, MISSING);
        let same = |places: &[usize]| places.iter().all(|&at| given[at] == given[places[0]]);
        let is_target = self.name.starts_with("TARGE");
        let (shape, order): (_, &[u8]) = match self.shape {
            // A link to the ground, or the pilot node of a rigid target.
            Shape::Line if given[0] == MISSING && self.nodes == 2 => (Shape::Point, &[1]),
            _ if count == 1 && (is_target || self.shape == Shape::Line) => (Shape::Point, &[]),
            _ if is_target && count == 2 => (Shape::Line, &[]),
            Shape::Quad if count == 3 => (Shape::Triangle, &[0, 1, 2, 4, 5, 7]),
            Shape::Quad if is_target && count == 6 && !same(&[2, 3]) => (Shape::Triangle, &[]),
            Shape::Quad if same(&[2, 3]) => (Shape::Triangle, &[0, 1, 2, 4, 5, 7]),
            Shape::Hex if same(&[4, 5, 6, 7]) && same(&[2, 3]) => (Shape::Tet, &[0, 1, 2, 4, 8, 9, 11, 16, 17, 18]),
            Shape::Hex if same(&[4, 5, 6, 7]) => (Shape::Pyramid, &[0, 1, 2, 3, 4, 8, 9, 10, 11, 16, 17, 18, 19]),
            Shape::Hex if same(&[2, 3]) && same(&[6, 7]) => {
                (Shape::Wedge, &[0, 1, 2, 4, 5, 6, 8, 9, 11, 12, 13, 15, 16, 17, 18])
            }
            shape => (shape, &[]),
        };
        // Each node moves towards the front, so none is overwritten before it is read.
        order.iter().enumerate().for_each(|(to, &from)| given[to] = given[usize::from(from)]);
        let corners = shape.corner_count()?;
        given.truncate(corners + shape.edges().len());
        if given[corners..].iter().all(|&node| node == MISSING) {
            given.truncate(corners);
        }
        CellType::new(shape, given.len()).ok()
    }
}
