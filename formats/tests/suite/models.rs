//! Small models that the tests of several writers share.

use meshstore::{Block, Body, CellType, Model, Part, Variable};

pub(crate) const TEMPERATURE: Variable<f64> = Variable::new("TEMPERATURE");

/// The extension of every format that can be written.
pub(crate) const WRITTEN: [&str; 12] =
    ["msh", "vtu", "pvd", "vtkhdf", "inp", "bdf", "mdpa", "exo", "cgns", "xdmf", "med", "h5m"];

/// The unit tetrahedron.
pub(crate) fn tet(name: &str) -> Part {
    let points = vec![[0.0; 3], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];
    let block = Block::new(CellType::TET4, vec![0, 1, 2, 3]).unwrap();
    Part::new(name, points, vec![Body::new("steel", vec![block])]).unwrap()
}

/// The tetrahedron `p`, with one step that has a temperature.
pub(crate) fn heated() -> Model {
    let mut model = Model::new();
    model.add_part(tet("p")).unwrap();
    model.add_step(1.0).unwrap().set(TEMPERATURE, "p", vec![0.0, 1.0, 2.0, 3.0]).unwrap();
    model
}
