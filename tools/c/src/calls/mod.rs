//! The exported functions. The header documents each.

mod general;
mod models;
pub(crate) mod stores;
