//! `meshstore._native`: the library's calls, as plain as Python can take them.
//!
//! The Python sources beside this crate give them their shape. They also check and convert the user's input, so arrays
//! arrive here flat and in their final type, and values as a type's name with bytes.

mod array_writer;
mod arrays;
mod assembly;
mod block;
mod builder;
mod calls;
mod checkpoints;
mod command;
mod cutting;
mod domains;
mod entities;
mod errors;
mod filter;
mod formats;
mod long_calls;
mod memory;
mod model;
mod names;
mod part;
mod probes;
mod remote;
mod scene;
mod search;
mod set;
mod soundness;
mod state;
mod steps;
mod store;
mod transients;
mod values;
mod variables;

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use crate::{
        array_writer::ArrayWriter,
        assembly::{Assembly, Instance},
        block::Block,
        builder::Edit,
        calls::{after_fork, before_fork, process_id},
        checkpoints::{Checkpoints, deal_parts},
        command::run_command,
        cutting::{extract, join, nodes_in, nodes_in_set, partition, reordered, with_boundary_sets},
        domains::Domains,
        entities::{Entities, Scope},
        formats::{
            add_results, chosen, formats, has_store_extension, import_into, read, split_revision, vtk_grid, write,
        },
        memory::Memory,
        model::Model,
        names::{kind_name, layout},
        part::Part,
        probes::{history_at, history_by_ids, interpolate, probe},
        remote::{is_url, without_secrets},
        scene::{Scene, Tuples, steps_with_the_entities_of, with_set_marks},
        search::Search,
        set::Set,
        soundness::{check_assembly, check_model, oriented, quality, scaled},
        steps::{Step, Steps},
        store::{Store, is_store, load, save},
        transients::{define_transient, keep_transient, kept_transient},
        values::Column,
        variables::Variables,
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}

/// Large vectors go to spool files when they do not fit in memory.
#[global_allocator]
static ALLOCATOR: meshstore::SpoolingAllocator = meshstore::SpoolingAllocator;
