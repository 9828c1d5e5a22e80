//! Ways to name entities: kinds, handles, ranges, ids and labels.

mod handle;
mod lookup;
mod names;
mod per_kind;
mod range;
mod sequence;

pub(crate) use handle::SIDES;
pub use handle::{EntityRef, GeometricEntity, Handle, Id, Index, Kind};
pub use lookup::IdLookup;
pub(crate) use names::parse_name;
pub(crate) use per_kind::{Numbered, PerKind};
pub use range::Range;
pub(crate) use sequence::Form as SequenceForm;
pub use sequence::{Ids, Labels, NO_LABEL, Sequence, SequenceBuilder, SequenceView};
