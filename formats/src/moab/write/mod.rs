//! Writes a `.h5m` file. Nodes, elements and sets share one space of ids, and are numbered from 1 in that order.

mod elements;
mod sets;
mod tags;
mod values;

use std::path::Path;

use meshstore::{Kind, Location, Model, Result};

use self::elements::Elements;
use self::sets::SetList;
use self::tags::{EntityTable, TagWriter};
use super::elements::TOPOLOGIES;
use crate::common::flat::{Feature, Flat};
use crate::common::hdf5::{Links, NewAttribute, Scalar, StoredType, StreamWriter};
use crate::common::output::Output;
use crate::{Report, WriteOptions};

pub(crate) fn write(model: &Model, path: &Path, options: &WriteOptions, report: &mut Report) -> Result<()> {
    let flat = Flat::new(model, options)?;
    flat.report_moved_nodes(report)?;
    let blocks = flat.fitted_blocks(&elements::known_types(&flat)?, report)?;
    let elements = Elements::new(&flat, &blocks, report)?;
    let sets = SetList::new(&flat, &blocks, &elements, report)?;

    let mut file = StreamWriter::new(Output::create(path)?)?;
    let topologies = StoredType::Enumeration(TOPOLOGIES.iter().map(|(name, _)| *name).collect());
    for piece in flat.pieces() {
        file.append(piece.points()?.as_flattened())?;
    }
    let node_count = flat.count(Kind::Node);
    let coordinates = file.close_dataset(&StoredType::Number(Scalar::F64), &[node_count, 3], &[start_id(1)])?;
    let mut tables = vec![EntityTable::new(1..node_count + 1, Links::one("coordinates", coordinates))];
    for group in &elements.groups {
        tables.push(EntityTable::new(group.ids(), Links::one("connectivity", group.write(&mut file)?)));
    }
    tables.push(EntityTable::of_sets(sets.ids(), sets.write(&mut file)?));

    let mut tags = TagWriter::new(&mut file, &mut tables, report);
    let carried = values::write_all(&mut tags, &flat, &blocks, &elements, &sets)?;
    let tags = tags.finish()?;

    let mut top = Links::one("elemtypes", file.datatype(&topologies)?);
    top.add("tags", tags);
    let mut groups = Links::default();
    let last = tables.len() - 1;
    for (position, table) in tables.into_iter().enumerate() {
        let links = table.into_links(&mut file)?;
        if position == 0 || position == last {
            top.add(if position == 0 { "nodes" } else { "sets" }, file.group(links, &[])?);
        } else {
            let group = &elements.groups[position - 1];
            let topology = NewAttribute::new("element_type", topologies.clone(), vec![group.topology as u8 + 1]);
            groups.add(group.name(), file.group(links, &[topology])?);
        }
    }
    top.add("elements", file.group(groups, &[])?);
    let top = file.group(top, &[NewAttribute::number("max_id", sets.ids().end - 1)])?;

    let is_carried = |feature, name: &str| match feature {
        Feature::Bodies => true,
        Feature::Ids => carried.has_ids,
        Feature::Sets(kind) => matches!(kind, Kind::Node | Kind::Element | Kind::Condition | Kind::Set),
        Feature::Variables(location) => matches!(location, Location::Nodes | Location::Elements | Location::Conditions),
        Feature::Attributes => carried.attributes.contains(name),
        _ => false,
    };
    flat.report_unless(is_carried, report)?;
    file.finish(Links::one("tstt", top))?.finish()
}

fn start_id(id: u64) -> NewAttribute {
    NewAttribute::number("start_id", id as i64)
}
