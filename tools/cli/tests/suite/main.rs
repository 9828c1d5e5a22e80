//! Tests that drive the real program, with a module per topic.
#![allow(clippy::unwrap_used)]

mod cutting;
mod export;
mod geometry;
mod history;
mod import;
mod inspect;
mod looking;
mod many_parts;
mod selection;
mod shell;
mod signals;
