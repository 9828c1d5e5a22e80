//! What an Exodus file calls its dimensions and variables, and what a model calls the things that only Exodus has.

use meshstore::Kind;

use crate::common::text::NameRules;

pub(super) const NAMES: NameRules =
    NameRules { max_len: 255, allowed: |_| true, starts_with_letter: false, ignores_case: false };

/// Attributes of the part.
pub(super) const DIMENSION: &str = "exodus:dimension";
pub(super) const TITLE: &str = "title";
pub(super) const AXIS_NAMES: &str = "exodus:coordinate_names";
/// A record a line; the four fields of a QA record are parted by tabs.
pub(super) const INFO_RECORDS: &str = "exodus:info_records";
pub(super) const QA_RECORDS: &str = "exodus:qa_records";

/// An attribute of a body: the names of its block's Exodus attributes, one a line. Solvers go by their order.
pub(super) const ATTRIBUTE_ORDER: &str = "exodus:attribute_order";

/// Columns on the members of a set.
pub(super) const FACTORS: &str = "distribution_factors";
pub(super) const ORIENTATION: &str = "orientation";
/// The number of a side that no handle can name, such as the end of a bar. The member is then the element.
pub(super) const SIDE_NUMBER: &str = "exodus:side";

/// Marks a face block that was made up to write polyhedra, and is no part of the model.
pub(super) const MADE_UP: &str = "only_faces_of_polyhedra";

/// On a block of `TETRA15`: which of a cell's nodes is its centre, for cells whose shape does not tell.
pub(super) const CENTRE_NODE: &str = "meshstore_centre_node";
/// On a file of a series: its number from 1, and the number of files.
pub(super) const SERIES: &str = "meshstore_series";

pub(super) const COORDINATES: [&str; 3] = ["coordx", "coordy", "coordz"];
pub(super) const ASSEMBLY: &str = "assembly_entity";
pub(super) const ASSEMBLY_ID: &str = "exodus:assembly_id";
pub(super) const ASSEMBLY_CODE: i64 = 16;
/// The dimension, the values and the names of the attributes of nodes.
pub(super) const NODE_ATTRIBUTES: [&str; 3] = ["num_att_in_nblk", "nattrb", "nattrib_name"];

/// Whether a netCDF attribute describes the file, and is not the user's.
pub(super) fn is_internal(name: &str) -> bool {
    const INTERNAL: [&str; 17] = [
        "api_version",
        "version",
        "file_size",
        "floating_point_word_size",
        "maximum_name_length",
        "int64_status",
        "last_written_time",
        "nemesis_api_version",
        "nemesis_file_version",
        "processor_info",
        "number_equations",
        "elem_type",
        "entity_type1",
        "entity_type2",
        MADE_UP,
        CENTRE_NODE,
        SERIES,
    ];
    name.starts_with('_') || INTERNAL.contains(&name.replace(' ', "_").as_str())
}

/// Whether an attribute of a body or set is the [id](Class::id_attribute) of some class.
pub(super) fn is_id_attribute(name: &str) -> bool {
    BLOCKS.iter().chain(&SETS).any(|class| class.id_attribute() == name)
}

/// The name of an Exodus attribute that the file does not name, by its position from 0.
pub(super) fn unnamed_attribute(position: usize) -> String {
    format!("attribute_{}", position + 1)
}

/// Entities that the file numbers from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Space {
    Nodes,
    Elements,
    Faces,
    Edges,
}

impl Space {
    pub(super) const ALL: [Self; 4] = [Self::Nodes, Self::Elements, Self::Faces, Self::Edges];

    pub(super) fn kind(self) -> Kind {
        [Kind::Node, Kind::Element, Kind::Geometry, Kind::Geometry][self as usize]
    }

    pub(super) fn noun(self) -> &'static str {
        ["node", "element", "face", "edge"][self as usize]
    }

    /// The dimension that counts them.
    pub(super) fn count(self) -> &'static str {
        ["num_nodes", "num_elem", "num_face", "num_edge"][self as usize]
    }

    /// As in `elem_num_map`, `elem_map1` and `num_elem_maps`.
    pub(super) fn stem(self) -> &'static str {
        ["node", "elem", "face", "edge"][self as usize]
    }

    /// As in `em_prop1` and `emap_names`.
    pub(super) fn map_prefix(self) -> &'static str {
        ["nm", "em", "fam", "edm"][self as usize]
    }
}

/// A kind of block or set. Names that end in `#` here end in the block's or set's number, counted from 1.
#[derive(Debug, PartialEq, Eq, Hash)]
pub(super) struct Class {
    pub(super) noun: &'static str,
    /// What an assembly of these has as its type.
    pub(super) code: i64,
    /// What it holds or lists.
    pub(super) space: Space,
    /// As in `eb_prop1`, `eb_status`, `eb_names` and `dist_fact_ns#`.
    pub(super) prefix: &'static str,
    /// The dimensions that count these, and the entries of one (`#`).
    pub(super) count: &'static str,
    pub(super) len: &'static str,
    /// The connectivity or the members (`#`).
    pub(super) list: &'static str,
    /// For a block, the nodes or faces in each polygon or polyhedron; for a set, each side or orientation (`#`).
    pub(super) second: Option<&'static str>,
    /// For a block, the dimension that counts the nodes of a cell (`#`).
    pub(super) width: Option<&'static str>,
    /// The dimension, the values and the names of the attributes of its entries (`#`).
    pub(super) attributes: [&'static str; 3],
    /// As in `vals_elem_var1eb#`, `name_elem_var` and `vals_red_var_eb#`.
    pub(super) results: [&'static str; 3],
    /// With its id, the name of one that has none.
    pub(super) unnamed: &'static str,
}

impl Class {
    /// The attribute of a body or set that keeps its id, such as `exodus:side_set_id`.
    pub(super) fn id_attribute(&self) -> String {
        format!("exodus:{}_id", self.noun.replace(' ', "_"))
    }
}

pub(super) const BLOCKS: [&Class; 3] = [&ELEMENT_BLOCK, &FACE_BLOCK, &EDGE_BLOCK];
/// In the order in which their members sort as handles.
pub(super) const SETS: [&Class; 5] = [&NODE_SET, &ELEMENT_SET, &FACE_SET, &EDGE_SET, &SIDE_SET];

pub(super) const ELEMENT_BLOCK: Class = Class {
    noun: "element block",
    code: 1,
    space: Space::Elements,
    prefix: "eb",
    count: "num_el_blk",
    len: "num_el_in_blk",
    list: "connect",
    second: Some("ebepecnt"),
    width: Some("num_nod_per_el"),
    attributes: ["num_att_in_blk", "attrib", "attrib_name"],
    results: ["elem", "eb", "eb"],
    unnamed: "block",
};

pub(super) const FACE_BLOCK: Class = Class {
    noun: "face block",
    code: 8,
    space: Space::Faces,
    prefix: "fa",
    count: "num_fa_blk",
    len: "num_fa_in_blk",
    list: "fbconn",
    second: Some("fbepecnt"),
    width: Some("num_nod_per_fa"),
    attributes: ["num_att_in_fblk", "fattrb", "fattrib_name"],
    results: ["face", "fb", "fb"],
    unnamed: "faceblock",
};

pub(super) const EDGE_BLOCK: Class = Class {
    noun: "edge block",
    code: 6,
    space: Space::Edges,
    prefix: "ed",
    count: "num_ed_blk",
    len: "num_ed_in_blk",
    list: "ebconn",
    second: None,
    width: Some("num_nod_per_ed"),
    attributes: ["num_att_in_eblk", "eattrb", "eattrib_name"],
    results: ["edge", "eb", "edb"],
    unnamed: "edgeblock",
};

pub(super) const NODE_SET: Class = Class {
    noun: "node set",
    code: 2,
    space: Space::Nodes,
    prefix: "ns",
    count: "num_node_sets",
    len: "num_nod_ns",
    list: "node_ns",
    second: None,
    width: None,
    attributes: ["num_att_in_ns", "nsattrb", "nsattrib_name"],
    results: ["nset", "ns", "nset"],
    unnamed: "nodelist",
};

pub(super) const ELEMENT_SET: Class = Class {
    noun: "element set",
    code: 10,
    space: Space::Elements,
    prefix: "els",
    count: "num_elem_sets",
    len: "num_ele_els",
    list: "elem_els",
    second: None,
    width: None,
    attributes: ["num_att_in_els", "elsattrb", "elsattrib_name"],
    results: ["elset", "es", "elset"],
    unnamed: "elementlist",
};

pub(super) const FACE_SET: Class = Class {
    noun: "face set",
    code: 9,
    space: Space::Faces,
    prefix: "fs",
    count: "num_face_sets",
    len: "num_face_fs",
    list: "face_fs",
    second: Some("ornt_fs"),
    width: None,
    attributes: ["num_att_in_fs", "fsattrb", "fsattrib_name"],
    results: ["fset", "fs", "fset"],
    unnamed: "facelist",
};

pub(super) const EDGE_SET: Class = Class {
    noun: "edge set",
    code: 7,
    space: Space::Edges,
    prefix: "es",
    count: "num_edge_sets",
    len: "num_edge_es",
    list: "edge_es",
    second: Some("ornt_es"),
    width: None,
    attributes: ["num_att_in_es", "esattrb", "esattrib_name"],
    results: ["eset", "es", "eset"],
    unnamed: "edgelist",
};

pub(super) const SIDE_SET: Class = Class {
    noun: "side set",
    code: 3,
    space: Space::Elements,
    prefix: "ss",
    count: "num_side_sets",
    len: "num_side_ss",
    list: "elem_ss",
    second: Some("side_ss"),
    width: None,
    attributes: ["num_att_in_ss", "ssattrb", "ssattrib_name"],
    results: ["sset", "ss", "sset"],
    unnamed: "surface",
};
