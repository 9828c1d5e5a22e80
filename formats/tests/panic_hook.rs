//! Reading an HDF5 file leaves the program's panic hook in place. The hook is global, so this test has a process.
#![allow(clippy::unwrap_used)]

use std::panic::{self, PanicHookInfo};

use meshstore::{Model, Part};
use meshstore_formats::{ReadOptions, Report, WriteOptions};

#[test]
fn the_panic_hook_is_left_alone() {
    let name = String::from("the program's hook");
    let hook: Box<dyn Fn(&PanicHookInfo<'_>) + Send + Sync> = Box::new(move |info| eprintln!("{name}: {info}"));
    let address = (&raw const *hook).cast::<()>();
    panic::set_hook(hook);

    let mut model = Model::new();
    model.add_part(Part::new("p", vec![[0.0; 3]], Vec::new()).unwrap()).unwrap();
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.vtkhdf");
    meshstore_formats::write(&model, &path, &WriteOptions::default(), &mut Report::new()).unwrap();
    meshstore_formats::read(&path, &ReadOptions::default(), &mut Report::new()).unwrap();

    assert_eq!((&raw const *panic::take_hook()).cast::<()>(), address);
}
