//! The C interface. `include/meshstore.h` declares and documents every call, and a test holds it to this source.
//!
//! | Folder | Job |
//! |---|---|
//! | `boundary` | Statuses, handles and the caller's pointers |
//! | `objects` | What handles stand for |
//! | `calls` | The exported functions, a file for each section of the header |
//! | `ranks` | The checkpoints of parallel jobs, which `include/meshstore_ranks.h` declares |

#![allow(unsafe_code, reason = "exporting a function and following a C pointer both need it")]

mod boundary;
mod calls;
mod objects;
mod ranks;

/// Large vectors go to spool files when they do not fit in memory.
#[global_allocator]
static ALLOCATOR: meshstore::SpoolingAllocator = meshstore::SpoolingAllocator;
