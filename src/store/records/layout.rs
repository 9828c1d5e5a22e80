//! The bodies of the records, as the file has them.
//!
//! The order and the types of these fields, and the order of the variants, are the format: released ones never
//! change. A record gains fields through [`Envelope::extensions`], or a new version.

use rkyv::{Archive, Deserialize, Serialize};

macro_rules! archived {
    ($($item:item)+) => { $(#[derive(Archive, Serialize, Deserialize)] $item)+ };
}

/// The position of a record among the children of this one.
pub(super) type Child = u32;

archived! {
    pub(super) struct Envelope<B> {
        pub(super) body: B,
        pub(super) extensions: Vec<Extension>,
    }

    /// A reader skips an odd tag that it does not know, and refuses an even one.
    pub(super) struct Extension {
        pub(super) tag: u32,
        pub(super) bytes: Vec<u8>,
    }

    pub(super) struct Named<B> {
        pub(super) name: String,
        pub(super) item: B,
    }

    pub(super) enum Array {
        Inline(Vec<u8>),
        /// The position of the array among those of this record.
        Stored(u32),
    }

    pub(super) struct Sequence {
        pub(super) len: u64,
        pub(super) min: u64,
        pub(super) max: u64,
        pub(super) form: SequenceForm,
    }

    pub(super) enum SequenceForm {
        Run,
        Runs(Array),
        List(Array),
    }

    pub(super) enum ValueType {
        Scalar(u8),
        Vector(u8, u32),
        Tensor(u8, u32, u32),
        List(u8),
        Matrix(u8),
        Text,
        Bytes,
        Custom(String),
    }

    pub(super) struct Attribute {
        pub(super) name: String,
        pub(super) value_type: ValueType,
        pub(super) bytes: Vec<u8>,
    }

    pub(super) struct Column {
        pub(super) location: u8,
        pub(super) name: String,
        pub(super) len: u64,
        pub(super) rows: Option<Sequence>,
        pub(super) points: Option<Sequence>,
        pub(super) constant: bool,
        pub(super) value_type: ValueType,
        pub(super) bytes: Array,
        pub(super) offsets: Option<Array>,
    }

    pub(super) struct Set {
        pub(super) name: String,
        pub(super) ordered: bool,
        pub(super) members: Array,
        pub(super) len: u64,
        pub(super) kinds: u8,
        pub(super) children: Vec<String>,
        pub(super) attributes: Vec<Attribute>,
        pub(super) columns: Vec<Column>,
    }

    pub(super) struct CellType {
        pub(super) shape: u8,
        pub(super) nodes: u32,
        pub(super) name: String,
    }

    pub(super) enum Connectivity {
        Fixed(Array),
        Ragged(Array, Array),
        Polyhedra(Array, Array, Array),
        Structured(u32, [u32; 3]),
    }

    pub(super) struct Sides {
        pub(super) by_faces: bool,
        pub(super) kind: u8,
        pub(super) ids: Array,
        pub(super) offsets: Option<Array>,
    }

    pub(super) struct Block {
        pub(super) kind: u8,
        pub(super) cell_type: CellType,
        pub(super) type_name: String,
        pub(super) connectivity: Connectivity,
        pub(super) ids: Sequence,
        pub(super) properties: Option<Sequence>,
        pub(super) entities: Option<Sequence>,
        pub(super) sides: Option<Sides>,
        pub(super) parents: Option<Array>,
        pub(super) boundary: u64,
        pub(super) attributes: Vec<Attribute>,
    }

    pub(super) struct Body {
        pub(super) name: String,
        pub(super) blocks: Vec<Block>,
        pub(super) attributes: Vec<Attribute>,
    }

    pub(super) struct Hierarchy {
        pub(super) first_child: Array,
        pub(super) sibling: Array,
    }

    /// `S` is a list in version 1, and trees in version 2.
    pub(super) struct Part<S> {
        pub(super) name: String,
        pub(super) points: Array,
        pub(super) node_ids: Sequence,
        pub(super) node_entities: Option<Sequence>,
        pub(super) borrowed_ids: Sequence,
        pub(super) bodies: Vec<Body>,
        pub(super) hierarchy: Option<Hierarchy>,
        pub(super) sets: S,
        pub(super) columns: Vec<Column>,
        pub(super) attributes: Vec<Attribute>,
    }

    pub(super) struct Slot {
        pub(super) part: Child,
        pub(super) counts: [u32; 4],
        pub(super) id_bounds: [[u64; 2]; 4],
        pub(super) cells: [u64; 4],
    }

    pub(super) struct Placement {
        pub(super) part: u32,
        pub(super) transform: [[f64; 4]; 3],
        pub(super) offsets: [u64; 4],
        pub(super) columns: Option<Child>,
        pub(super) attributes: Vec<Attribute>,
    }

    pub(super) struct Independent {
        pub(super) slot: Slot,
        pub(super) placement: Placement,
        pub(super) links: Array,
    }

    pub(super) struct Configuration {
        pub(super) parts: Vec<Named<Slot>>,
        pub(super) instances: Vec<Named<Placement>>,
        pub(super) independent: Option<Independent>,
        pub(super) sets: Child,
    }

    pub(super) struct Scope {
        pub(super) instance: Option<String>,
        pub(super) set: Option<String>,
        pub(super) columns: Child,
    }

    /// `S` is a list in version 1, and a tree in version 2.
    pub(super) struct Step<S> {
        pub(super) time: f64,
        pub(super) attributes: Vec<Attribute>,
        pub(super) configuration: String,
        pub(super) frozen: Option<Child>,
        pub(super) scopes: S,
    }

    pub(super) struct Branch {
        pub(super) follows: u64,
        pub(super) node: Node,
    }

    pub(super) enum Node {
        Gone,
        Step(Child),
        Pair(Child),
    }

    pub(super) struct Declaration {
        pub(super) location: u8,
        pub(super) name: String,
        pub(super) value_type: ValueType,
        pub(super) binding: bool,
    }

    /// The zero of the variable at that position among the declarations.
    pub(super) struct Zero {
        pub(super) variable: u32,
        pub(super) bytes: Vec<u8>,
    }

    pub(super) struct Declarations {
        pub(super) strict: bool,
        pub(super) variables: Vec<Declaration>,
    }

    pub(super) struct Timeline<B> {
        pub(super) first: u64,
        pub(super) end: u64,
        /// 0 keeps every step.
        pub(super) buffer: u64,
        pub(super) peaks: Vec<B>,
        pub(super) declarations: Child,
    }

    pub(super) struct Table {
        pub(super) input: String,
        pub(super) output: String,
        pub(super) rows: Vec<[f64; 2]>,
    }

    pub(super) struct PropertiesWithId {
        pub(super) id: u64,
        pub(super) properties: Properties,
    }

    pub(super) struct Properties {
        pub(super) name: String,
        pub(super) values: Vec<Attribute>,
        pub(super) tables: Vec<Table>,
    }

    pub(super) struct Description {
        pub(super) text: String,
        pub(super) unit: String,
    }

    pub(super) struct Domain {
        pub(super) attributes: Vec<Attribute>,
        pub(super) properties: Vec<u64>,
    }

    /// `P` and `D` are lists in version 1, and trees in version 2.
    pub(super) struct Metadata<P, D> {
        pub(super) attributes: Vec<Attribute>,
        pub(super) properties: P,
        pub(super) descriptions: Vec<Named<Description>>,
        pub(super) domains: D,
    }

    pub(super) struct Model {
        pub(super) configurations: Vec<Named<Child>>,
        pub(super) current: u32,
        pub(super) timelines: Vec<Named<Timeline<Branch>>>,
        pub(super) metadata: Child,
    }
}

/// A list of named things whose totals are `T`.
pub(super) type NamedList<T> = ListTrees<Option<Subtree<u64, T>>>;

// Trees, and the records that hold them.
archived! {
    /// Empty if `min` is greater than `max`.
    pub(super) struct Span {
        pub(super) min: u64,
        pub(super) max: u64,
    }

    pub(super) struct Subtree<K, T> {
        pub(super) first_key: K,
        pub(super) len: u64,
        pub(super) totals: T,
        pub(super) node: Child,
    }

    pub(super) enum TreeNode<K, V, S> {
        /// The keys, and their values.
        Leaf(Vec<K>, V),
        Branch(Vec<S>),
    }

    pub(super) struct ListTrees<S> {
        pub(super) by_serial: S,
        pub(super) by_name: Option<Subtree<String, ()>>,
    }

    pub(super) struct Summary {
        pub(super) counts: [u32; 4],
        pub(super) id_bounds: [[u64; 2]; 4],
        pub(super) cells: [u64; 4],
    }

    pub(super) struct InstanceLeaf {
        pub(super) summaries: Vec<Summary>,
        pub(super) instances: Vec<LeafInstance>,
    }

    pub(super) struct LeafInstance {
        pub(super) instance: Named<Placement>,
        /// The position of its part's summary among those of the leaf.
        pub(super) summary: u32,
    }

    pub(super) struct InstanceTotals {
        pub(super) counts: [u64; 4],
        pub(super) ids: [Span; 4],
        pub(super) cells: [u64; 4],
        pub(super) parts: Span,
    }

    pub(super) struct Reach {
        pub(super) instances: Span,
        pub(super) independent: bool,
        pub(super) nests: bool,
    }

    pub(super) struct LeafSet {
        pub(super) set: Set,
        pub(super) reach: Reach,
    }

    pub(super) struct ScopeKey {
        pub(super) instance: Option<String>,
        pub(super) set: Option<String>,
    }

    pub(super) struct ConfigurationWithTrees {
        pub(super) parts: NamedList<()>,
        pub(super) instances: NamedList<InstanceTotals>,
        pub(super) independent: Option<Independent>,
        pub(super) sets: Child,
    }

    pub(super) struct BranchWithMeshes {
        pub(super) branch: Branch,
        pub(super) frozen: Vec<Named<Child>>,
    }

    pub(super) struct ModelWithTrees {
        pub(super) current: Named<Child>,
        pub(super) configurations: NamedList<()>,
        pub(super) timelines: Vec<Named<Timeline<BranchWithMeshes>>>,
        pub(super) metadata: Child,
    }
}
