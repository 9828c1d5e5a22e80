//! Checkpoints that many processes write into one file, each its own arrays.
//!
//! Each process is a *rank*, and its model is its *share* of the checkpoint. Only rank 0 opens the store, and no array
//! passes through it. A checkpoint takes five rounds, in each of which all ranks report to rank 0 and get an answer:
//!
//! | Round | The ranks report | Rank 0 | It answers with |
//! |---|---|---|---|
//! | 1 | Which steps are unchanged | Takes the writer's lock | The first step to send |
//! | 2 | Records, and the hashes of arrays | Looks the hashes up | The arrays that nobody else has |
//! | 3 | The descriptors of those, and new ids as packed sets | Reserves room, in a commit | Where to write |
//! | 4 | That they have pinned their room | | Leave to write |
//! | 5 | That they have written and synced | Unites the shares, and commits | The revision |
//!
//! A rank that fails reports that instead, and all get its error for an answer.
//!
//! | Module | Holds |
//! |---|---|
//! | `communicator` | The caller's means of communication, and one round on top of it |
//! | `messages` | What is said in each round |
//! | `share`, `region` | A rank's side: hashing and compressing, then writing |
//! | `offers`, `reservation`, `publish` | The side of rank 0: checking messages, reserving room, committing |
//! | `checkpoints`, `restart` | The public calls |

mod checkpoints;
mod communicator;
mod messages;
mod offers;
mod publish;
mod region;
mod reservation;
mod restart;
mod share;

pub use checkpoints::Checkpoints;
pub use communicator::{Communicator, SharedFile};
pub use restart::Restart;
