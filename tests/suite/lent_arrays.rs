//! A write through a view, as NumPy's `add.at` makes, never reaches a store under the array's old hash.
#![allow(unsafe_code)]

use meshstore::{Compression, Mode, Model, View};

use crate::stores::*;

const NODES: usize = 1000;

fn view_of(model: &Model) -> View<[f64; 3]> {
    model.part("p").unwrap().points().view().unwrap()
}

fn write_through(view: &View<[f64; 3]>) {
    assert!(!view.is_mapped());
    // SAFETY: there is none; this is the misuse under test. The bytes are on the heap, and nothing reads them meanwhile.
    unsafe { std::hint::black_box(view.as_ptr()).cast_mut().write_volatile([-1.0; 3]) };
}

#[test]
fn a_loaded_array_that_was_written_to_is_hashed_again() {
    for is_spooled in [false, true] {
        let (folder, path) = scratch();
        commit_part(&options(Mode::Create).open(&path).unwrap(), "p", NODES, 1).unwrap();
        let (model, original) = (Model::load(&path).unwrap(), Model::load(&path).unwrap());
        let is_unchanged = || model.part("p").unwrap().points().same_as(original.part("p").unwrap().points()).unwrap();
        let view = view_of(&model);
        assert!(is_unchanged());
        write_through(&view);
        drop(view);
        if is_spooled {
            model.memory().spool().unwrap();
        }
        let copy = folder.path().join("copy.mst");
        model.save(&copy).unwrap();
        assert_sound(&options(Mode::Read).open(&copy).unwrap());
        assert!(!is_unchanged());
    }
}

#[test]
fn a_write_to_the_copy_of_a_stored_array_is_not_saved() {
    let (folder, path) = scratch();
    commit_part(&options(Mode::Create).open(&path).unwrap(), "p", NODES, 1).unwrap();
    let model = options(Mode::Read).plain_reads(true).open(&path).unwrap().model().unwrap();
    let view = view_of(&model);
    write_through(&view);
    let copy = folder.path().join("copy.mst");
    options(Mode::Replace).compression(Compression::Zstd).save(&model, &copy).unwrap();
    assert_sound(&options(Mode::Read).open(&copy).unwrap());
    assert!(has_points(&Model::open(&copy).unwrap(), "p", NODES, 1));
}
