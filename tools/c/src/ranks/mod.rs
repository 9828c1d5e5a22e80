//! The checkpoints of a parallel job. `include/meshstore_ranks.h` declares and documents these calls.

mod calls;
mod communicator;
