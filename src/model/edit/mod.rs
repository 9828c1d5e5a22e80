//! Every call that changes a model.
//!
//! Whatever changes a configuration passes the gate, which sees to it that no older step shows anything else
//! afterwards. The other files only say what each edit does.

mod additions;
mod configurations;
mod domains;
mod gate;
mod instances;
mod metadata;
mod parts;
mod sets;
mod steps;
mod values;

pub(crate) use additions::part_only_adds;
