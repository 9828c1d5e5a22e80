//! [`Array<T>`]: resident, mapped or compressed, with checksums, codecs, the memory budget and the spool.

mod blob;
mod buffer;
mod checksums;
mod codec;
mod derived;
mod extent;
mod fallible;
mod grain;
mod hash;
mod lazy;
mod memory;
mod owner;
mod paged;
mod spool;
mod stream;
mod typed;
mod writer;

pub(crate) use blob::{Backing, Blob};
pub(crate) use buffer::Heap;
pub use codec::Compression;
pub(crate) use codec::{Codec, Filter};
pub(crate) use derived::Derived;
pub(crate) use extent::{Durability, Extent, Layout, Medium, PLAIN_CHUNK, write_extent};
pub(crate) use fallible::{try_collect, try_filled, try_vec};
pub(crate) use grain::Grain;
pub(crate) use hash::{Hash, hash, hash_array, hash_beside};
pub(crate) use lazy::{Lazy, Sameness, Token};
pub(crate) use memory::{Charge, Class, Home};
pub use memory::{Memory, MemoryUsage};
pub(crate) use owner::{ArrayOwner, HoldsArrays, Sink};
pub(crate) use stream::Draft;
pub(crate) use typed::check_offsets;
pub use typed::{Array, NO_INDEX, Plain, View};
pub use writer::ArrayWriter;
