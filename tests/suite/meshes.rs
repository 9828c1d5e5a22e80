//! Small meshes that tests share.

use meshstore::{Block, Body, CellType, Handle, Kind, Model, Part, Range, Result};

/// `cells` unit lines along x, at height `y`.
pub(crate) fn bar(name: &str, cells: u32, y: f64) -> Result<Part> {
    let points: Vec<_> = (0..=cells).map(|node| [node.into(), y, 0.0]).collect();
    let nodes: Vec<_> = (0..cells).flat_map(|cell| [cell, cell + 1]).collect();
    Part::new(name, points, vec![Body::new("steel", vec![Block::new(CellType::LINE2, nodes)?])])
}

/// The points of a grid of unit cubes, with x running fastest.
pub(crate) fn grid_points([i, j, k]: [u32; 3]) -> Vec<[f64; 3]> {
    (0..i * j * k).map(|node| [node % i, node / i % j, node / i / j].map(f64::from)).collect()
}

/// A structured block of unit cubes with that many nodes along each axis.
pub(crate) fn grid(name: &str, size: [u32; 3]) -> Result<Part> {
    Part::new(name, grid_points(size), vec![Body::new("grid", vec![Block::structured(0, size)?])])
}

/// A model of one part, "part", whose one body has these blocks.
pub(crate) fn model_of(points: Vec<[f64; 3]>, blocks: Vec<Block>) -> Model {
    let mut model = Model::new();
    model.add_part(Part::new("part", points, vec![Body::new("body", blocks)]).unwrap()).unwrap();
    model
}

/// A model of bars, each of that many cells, at heights 0, 1 and so on.
pub(crate) fn bars(parts: &[(&str, u32)]) -> Result<Model> {
    let mut model = Model::new();
    for (&(name, cells), y) in parts.iter().zip(0..) {
        model.add_part(bar(name, cells, y.into())?)?;
    }
    Ok(model)
}

/// The nodes at these indices of the instance at `position`.
pub(crate) fn nodes(position: u32, indices: &[u32]) -> Result<Range> {
    indices.iter().map(|&index| Handle::new(Kind::Node, index).in_instance(position)).collect()
}

/// The message of a call that must fail.
pub(crate) fn refusal<T>(outcome: Result<T>) -> String {
    outcome.map_or_else(|error| error.to_string(), |_| panic!("the call succeeded"))
}
