//! The exported functions. The header documents each.

mod arrays;
mod attributes;
mod building;
mod editing;
mod exchange;
mod finding;
mod general;
mod info;
mod lists;
mod memory;
mod models;
mod properties;
mod remote;
mod revisions;
mod sets;
mod shrinking;
mod steps;
pub(crate) mod stores;
mod variables;
mod views;
