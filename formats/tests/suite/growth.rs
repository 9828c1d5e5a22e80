//! The work of writing and reading grows in step with the number of variables, sets and parts.
//!
//! Work is measured as the bytes that are allocated, which a loop that copies or lists everything again multiplies.

use meshstore::{Handle, Location, Model, Set, Transform};
use meshstore_formats::{ReadOptions, Report, WriteOptions};

use crate::models::{WRITTEN, heated, tet};

fn assert_linear(model_of: fn(u32) -> Model) {
    assert_linear_in(&WRITTEN, model_of);
}

fn assert_linear_in(extensions: &[&str], model_of: impl Fn(u32) -> Model) {
    let models = [100, 400].map(model_of);
    for extension in extensions {
        let [small, large] = models.each_ref().map(|model| {
            let folder = tempfile::tempdir().unwrap();
            let path = folder.path().join("a").with_extension(extension);
            let write =
                || meshstore_formats::write(model, &path, &WriteOptions::default(), &mut Report::new()).unwrap();
            let read = || drop(meshstore_formats::read(&path, &ReadOptions::default(), &mut Report::new()).unwrap());
            [allocation_counter::measure(write).bytes_total, allocation_counter::measure(read).bytes_total]
        });
        assert!(large[0] <= 5 * small[0] && large[1] <= 5 * small[1], "{extension}: from {small:?} to {large:?}");
    }
}

#[test]
fn among_many_variables() {
    assert_linear(|count| {
        let mut model = heated();
        for number in 0..count {
            let mut step = model.steps_mut().last().unwrap();
            step.fields_mut("p").unwrap().insert(Location::Nodes, &format!("A{number}"), vec![1.0; 4]).unwrap();
            model.fields_mut("p").unwrap().insert(Location::Elements, &format!("B{number}"), vec![1.0]).unwrap();
        }
        model
    });
}

#[test]
fn among_many_sets() {
    assert_linear(|count| {
        let mut model = heated();
        for number in 0..count {
            let name = format!("s{number}");
            model.put_set(Set::ordered(&name, [Handle::node(0), Handle::element(0)])).unwrap();
        }
        let mut step = model.add_step(2.0).unwrap();
        for number in 0..count {
            step.set_fields_mut(&format!("s{number}")).unwrap().insert(Location::Members, "w", vec![1.0; 2]).unwrap();
        }
        model
    });
}

#[test]
fn among_many_parts() {
    assert_linear(|count| {
        let mut model = Model::new();
        for number in 0..count {
            let name = format!("p{number}");
            model.add_part(tet(&name)).unwrap();
            model.set_transform(&name, Transform::translation([number.into(), 0.0, 0.0])).unwrap();
            model.define_part(tet(&format!("spare{number}"))).unwrap();
            model.put_set(Set::ordered(format!("s{number}"), [Handle::node(0).in_instance(number).unwrap()])).unwrap();
        }
        model
    });
}

/// The other formats have a value of each variable for every entity, so that their files grow with the square.
#[test]
fn among_many_parts_that_each_have_their_own_variable() {
    let on = |location| {
        move |count| {
            let mut model = Model::new();
            for number in 0..count {
                let name = format!("p{number}");
                model.add_part(tet(&name)).unwrap();
                let rows = if location == Location::Elements { 1 } else { 4 };
                let mut fields = model.fields_mut(&name).unwrap();
                match location {
                    Location::Fixity => fields.insert(location, &format!("V{number}"), vec![true; rows]).unwrap(),
                    _ => fields.insert(location, &format!("V{number}"), vec![1.0; rows]).unwrap(),
                };
            }
            model
        }
    };
    assert_linear_in(&["msh", "mdpa", "cgns", "med", "h5m"], on(Location::Nodes));
    assert_linear_in(&["msh", "mdpa", "cgns", "med", "h5m", "exo"], on(Location::Elements));
    assert_linear_in(&["mdpa"], on(Location::Fixity));
}
