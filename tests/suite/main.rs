//! The integration tests, with a module per topic.
#![allow(clippy::unwrap_used)]

mod absorb;
mod adjacency;
mod assemblies;
mod cancelling;
mod classes;
mod crashes;
mod damage;
mod diff;
mod forged;
mod gate;
mod generator;
mod history;
mod keys;
mod layers;
mod listing;
mod long_lists;
mod long_lists_kept;
mod merge;
mod meshes;
mod mixed_meshes;
mod names;
mod old_files;
mod parts;
mod processes;
mod ranges;
mod restart;
mod round_trip;
mod set_names;
mod spatial;
mod steps;
mod stores;
mod transactions;
mod values;
mod variables;
mod views;
