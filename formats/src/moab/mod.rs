//! MOAB's native `.h5m` files.

mod elements;
mod sets;
mod tables;
mod tags;
mod write;

use std::path::Path;

use meshstore::{Body, Ids, Kind, Model, Part, Result};

use self::tables::Tables;
pub(crate) use self::write::write;
use crate::Report;
use crate::common::fail::ensure;
use crate::common::hdf5::{Dataset, Group};

/// Adds the file's mesh to `model` as one part.
pub(crate) fn read(path: &Path, name: &str, model: &mut Model, report: &mut Report) -> Result<()> {
    let root = Group::open(path)?.group("tstt")?;
    let mut tables = Tables::default();
    let (mut points, mut first_node) = (Vec::new(), 1);
    if let Some(coordinates) = root.find_dataset("nodes/coordinates")? {
        points = read_points(&coordinates)?;
        first_node = tables.add(&root.group("nodes")?, &coordinates, Kind::Node, points.len())?;
    }
    let node_ids = Ids::consecutive(first_node, points.len());
    let blocks = elements::read(&root, first_node, &points, &mut tables, report)?;
    let bodies = if blocks.is_empty() { Vec::new() } else { vec![Body::new(name, blocks)] };
    let mut part = Part::new(name, points, bodies)?.with_node_ids(node_ids)?;
    let sets = sets::SetTable::read(&root, &mut tables)?;
    let set_tags = tags::read(&root, &tables, &mut part, report)?;
    part.put_sets(sets.into_sets(set_tags, &tables, report)?)?;
    if let Some(history) = root.find_dataset("history")?.filter(|history| history.rows() > 0) {
        part.attributes_mut().insert("history", history.read_texts(0..history.rows())?.join("\n"));
    }
    model.add_part(part)
}

fn read_points(coordinates: &Dataset) -> Result<Vec<[f64; 3]>> {
    let width = coordinates.row_len();
    ensure!((1..=3).contains(&width), Malformed, "{}: a node has {width} coordinates", coordinates.path());
    let flat = coordinates.read::<f64>()?;
    let padded = |given: &[f64]| std::array::from_fn(|axis| given.get(axis).copied().unwrap_or(0.0));
    Ok(flat.chunks_exact(width as usize).map(padded).collect())
}
