//! A transactional, memory-mapped store for finite-element meshes.
//!
//! | To | Start at |
//! |---|---|
//! | Build a mesh | [`Part`], from whole arrays; [`PartBuilder`], node by node |
//! | Place parts, and add sets, properties and steps | [`Model`] |
//! | Read a mesh | [`Assembly`], with [`Filter`] and [`Search`] |
//! | Read and write values | [`Variable`], [`Steps`], [`Fields`] |
//! | Keep a model between runs | [`Model::save`], then [`Model::load`] or the mapped [`Model::open`] |
//! | Commit revisions beside live readers | [`Store`], [`Transaction`], [`OpenOptions`] |
//! | Write one store from the ranks of a parallel job | [`Checkpoints`] |
//! | Read a store on another machine | [`OpenOptions::open`] with a URL, and [`RemoteOptions`] |
//! | Bound the memory | [`Memory`]; [`ArrayWriter`] for arrays that are never held whole |
//! | Stop long work | [`Cancellation`] |
//!
//! Parts, steps and arrays are read when first used, which is why many getters return a [`Result`]. The crate
//! `meshstore-formats` reads and writes other programs' files.
//!
//! # Errors
//!
//! A method lists the [`ErrorKind`]s that are its own. Besides those, any call that reads from a store may fail with
//!
//! - `Damaged` if what it reads fails a checksum or is cut off,
//! - `Io` if the operating system, or the server of a URL, fails,
//! - `Unsupported` if it meets a record or a codec of a newer release,
//! - `Limit` if there is no memory for an array, and
//! - `Cancelled` if a [`Cancellation`] stops it.

mod array;
mod cancel;
mod data;
mod entity;
mod error;
mod file;
mod model;
mod ops;
mod part;
mod spatial;
mod store;
mod sync;
mod topology;
mod tree;

pub use array::{Array, ArrayWriter, Compression, Memory, MemoryUsage, NO_INDEX, Plain, View};
pub use cancel::Cancellation;
pub use data::{
    Attributes, Column, Component, Data, Description, Fields, FieldsMut, Location, Matrix, Number, Properties, Scalar,
    Table, Value, ValueType, Values, ValuesWriter, Variable, VariableKey, Variables, VariablesMut,
};
pub use entity::{
    EntityRef, GeometricEntity, Handle, Id, IdLookup, Ids, Index, Kind, Labels, NO_LABEL, Range, Sequence,
    SequenceBuilder, SequenceView,
};
pub use error::{Context, Error, ErrorKind, Result};
pub use file::{Locking, RemoteOptions, SpoolingAllocator};
pub use model::{
    Assembly, CellBucket, CellRef, CellView, Domain, Dropped, Filter, Finder, Instance, Model, NodeBucket, NodeRef,
    NodeView, Step, StepMut, Steps, StepsMut,
};
pub use num_complex::Complex;
pub use ops::{
    Absorbed, Change, Clash, Difference, ExtractOptions, Findings, Interpolated, JoinOptions, MeshCheck, MeshPlace,
    Oriented, PartitionOptions, QualitySummary, Remade, ShapeQuality, Statistics, VariableStatistics,
};
pub use part::{
    Block, BlockKey, BlockPlace, Body, BodyNodes, CellLabels, CellNodes, Cells, Hierarchy, HierarchyView, Neighbours,
    NodeCells, NodeClass, NodeClasses, NodeOwner, ParentElement, Part, PartBuilder, Set, Sets, Sides,
};
pub use spatial::{ProbeOptions, Search};
pub use store::{
    Checkpoints, Communicator, CompactOptions, Damage, Mode, OpenOptions, Progress, Restart, Revision, SharedFile,
    Store, StoreSize, Transaction, Verification,
};
pub use topology::{CellType, Constituent, Shape, Transform, inward_faces};

/// For tests that put a simulated disk behind a store, or change records behind their checksums. Not a stable API.
#[cfg(feature = "simulation")]
#[doc(hidden)]
pub mod simulation {
    pub use crate::file::{Disk, FileIdentity, LockMode, Region, Span, Volume};
    pub use crate::store::unchecked::{from_items, new_record_bytes, to_items};
}

/// Runs the manual's examples as tests.
#[cfg(doctest)]
mod manual {
    #[doc = include_str!("../README.md")]
    struct Readme;
    #[doc = include_str!("../docs/rust.md")]
    struct Rust;
    #[doc = include_str!("../docs/queries.md")]
    struct Queries;
}
