//! An assembly as one mesh, for writers: what [`WriteOptions`](crate::WriteOptions) select, an instance at a time.
//!
//! A [`Flat`] is a row of [`Piece`]s, one for each instance and a last for the independent entities. A *flat index*
//! counts, from 0, the written entities of one kind through the pieces, their bodies and their blocks. Refined
//! elements are left out unless all levels were asked for, and mirrored cells are turned positive; side numbers and
//! values on element nodes follow. No array is read until a writer asks for it.

mod by_id;
mod id_list;
mod losses;
mod mesh;
mod order;
mod piece;
mod select;
mod sets;
mod variables;

pub(crate) use by_id::{ById, IdBlock, inverted};
pub(crate) use id_list::IdList;
pub(crate) use losses::Feature;
pub(crate) use mesh::Flat;
pub(crate) use order::Order;
pub(crate) use piece::{FlatBlock, NodeMap, Piece};
pub(crate) use sets::{FlatSet, Member};
pub(crate) use variables::{Field, ValuesOf, present_rows};
