//! The integration tests of the formats, a module for each.
#![allow(clippy::unwrap_used)]

mod abaqus;
mod analysis;
mod cancelling;
mod cdb;
mod cgns_adf;
mod cgns_exchange;
mod cgns_read;
mod cgns_write;
mod common;
mod deck_faults;
mod decks;
mod detect;
mod exodus;
mod expansion;
mod fidelity;
mod flat_exports;
mod flattening;
mod frd;
mod gmsh;
mod gmsh_exchange;
mod growth;
mod large;
mod large_results;
mod layers;
mod mdpa;
mod moab;
mod models;
mod nastran;
mod scene;
mod stl;
mod tree;
mod vtk;
mod vtk_exchange;
mod xdmf;
