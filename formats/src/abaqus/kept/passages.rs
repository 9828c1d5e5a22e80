//! What is kept of a deck while it is read.

use std::collections::BTreeMap;

use meshstore::Transform;

use crate::common::deck::Point;
use crate::common::deck::kept::RemainderText;

/// What the model makes of a passage.
#[derive(Clone, PartialEq)]
pub(in crate::abaqus) enum Defines {
    Nothing,
    Surface(String),
    Material(String),
    Section {
        set: String,
        /// The parameters that name something outside the model, such as `, ORIENTATION=PLY`.
        references: String,
    },
}

/// Keywords with their data lines, as the deck has them.
#[derive(Clone)]
pub(in crate::abaqus) struct Passage {
    pub(in crate::abaqus) defines: Defines,
    pub(in crate::abaqus) text: String,
}

impl Passage {
    pub(in crate::abaqus) fn is_material(&self) -> bool {
        matches!(self.defines, Defines::Material(_))
    }

    /// Appends it to a list, as part of the last passage if both define the same.
    pub(in crate::abaqus) fn add_to(self, passages: &mut Vec<Self>) {
        match passages.last_mut() {
            Some(last) if last.defines == self.defines => last.text += &self.text,
            _ => passages.push(self),
        }
    }
}

/// What an element's line has besides the nodes of its cell.
#[derive(Clone, Copy, Default, PartialEq)]
pub(in crate::abaqus) struct ExtraNodes {
    pub(in crate::abaqus) starts_at_ground: bool,
    /// The node that orients a beam, or 0 for the open end of a network.
    pub(in crate::abaqus) last: Option<u32>,
}

impl ExtraNodes {
    /// The fields of the line, with `*` for the nodes of the cell.
    pub(in crate::abaqus) fn pattern(self) -> String {
        let last = self.last.map(|node| format!(",{node}")).unwrap_or_default();
        format!("{}*{last}", if self.starts_at_ground { "0," } else { "" })
    }
}

/// What is kept of a part, or of the entities outside all parts.
#[derive(Clone, Default)]
pub(in crate::abaqus) struct KeptInScope {
    /// The passages that come before its mesh, and those that come after.
    pub(in crate::abaqus) start: Vec<Passage>,
    pub(in crate::abaqus) passages: Vec<Passage>,
    pub(in crate::abaqus) normals: RemainderText,
    pub(in crate::abaqus) extra_nodes: BTreeMap<u32, ExtraNodes>,
}

impl KeptInScope {
    /// Keeps the normal of a node, which is given in `system`.
    pub(in crate::abaqus) fn add_normal(&mut self, node: u32, normal: Point, system: Transform) {
        let matrix = system.to_matrix();
        let [x, y, z]: Point = std::array::from_fn(|row| (0..3).map(|axis| matrix[row][axis] * normal[axis]).sum());
        self.normals.push(node, &format!("{x:?},{y:?},{z:?}"));
    }
}

/// What is kept outside the parts and instances.
#[derive(Default)]
pub(in crate::abaqus) struct KeptInDeck {
    /// The passages before the first definition, in the assembly, and all others.
    pub(in crate::abaqus) start: Vec<Passage>,
    pub(in crate::abaqus) assembly: Vec<Passage>,
    pub(in crate::abaqus) end: Vec<Passage>,
    pub(in crate::abaqus) is_past_start: bool,
    /// Whether anything is kept that the model does not have.
    pub(in crate::abaqus) has_analysis: bool,
    /// The scopes that became parts.
    pub(in crate::abaqus) built: Vec<usize>,
}
