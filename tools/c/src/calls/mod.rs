//! The exported functions. The header documents each.

mod general;
mod models;
mod stores;
