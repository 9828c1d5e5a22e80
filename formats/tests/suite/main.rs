//! The integration tests of the formats, a module for each.
#![allow(clippy::unwrap_used)]

mod abaqus;
mod cdb;
mod cgns_read;
mod cgns_write;
mod common;
mod decks;
mod detect;
mod exodus;
mod expansion;
mod flattening;
mod gmsh;
mod layers;
mod mdpa;
mod moab;
mod nastran;
mod tree;
mod vtk;
