//! Keeps the connections of each zone to others.

use foldhash::HashMap;
use meshstore::{Handle, Kind, Result};

use super::keep::copy;
use super::zone::{Layout, Zone};
use crate::Report;
use crate::cgns::connections::{
    Counted, DONOR_GRID, DONOR_PART, LABELS, OWN_GRID, Renumber, condition_key, renumbered, size_of_grid,
};
use crate::cgns::conventions::attribute;
use crate::cgns::kept::{KeptData, KeptNode, to_text};

/// Gives the part of each zone that has connections the attribute of them.
pub(super) fn keep(zones: &mut [&mut Zone], report: &mut Report) -> Result<()> {
    let by_path: HashMap<_, _> =
        zones.iter().map(|zone| ((zone.base.node_name.as_str(), zone.node.name.as_str()), &**zone)).collect();
    let texts = zones.iter().map(|zone| of_zone(zone, &by_path, report)).collect::<Result<Vec<_>>>()?;
    for (zone, text) in zones.iter_mut().zip(texts).filter(|(_, text)| !text.is_empty()) {
        zone.part.attributes_mut().insert(attribute::CONNECTIONS, text);
    }
    Ok(())
}

/// `zones` are all of the file's, by the names of their bases and their own.
fn of_zone(zone: &Zone, zones: &HashMap<(&str, &str), &Zone>, report: &mut Report) -> Result<String> {
    let mut holders = Vec::new();
    for holder in zone.children.labelled("ZoneGridConnectivity_t") {
        let mut kept = KeptNode::new(&holder.name, &holder.label, KeptData::None);
        let children = holder.children()?;
        children.skip_others(&LABELS, report);
        for node in children.iter().filter(|node| LABELS.contains(&node.label.as_str())) {
            let donor_path = node.text()?;
            let path = donor_path.trim_start_matches('/').split_once('/');
            let donor = zones.get(&path.unwrap_or((&zone.base.node_name, &donor_path))).copied();
            let Some(mut connection) = renumbered(copy(node)?, &to_ids(zone), &donor.and_then(to_ids)) else {
                report.count("connections skipped, as they name entities that their zones lack", node.path());
                continue;
            };
            connection.children.push(grid_node(OWN_GRID, zone));
            if let Some(donor) = donor {
                connection.children.push(grid_node(DONOR_GRID, donor));
                connection.children.push(KeptNode::of_text(DONOR_PART, "Descriptor_t", donor.part.name()));
            }
            kept.children.push(connection);
        }
        if !kept.children.is_empty() {
            holders.push(kept);
        }
    }
    Ok(to_text(&holders))
}

fn grid_node(name: &str, zone: &Zone) -> KeptNode {
    let grid = if let Layout::Structured(grid) = zone.layout { Some(grid) } else { None };
    KeptNode::new(name, "DataArray_t", KeptData::Integers(size_of_grid(grid).into()))
}

fn to_ids<'a>(zone: &'a Zone) -> Renumber<'a> {
    let Layout::Unstructured(numbering) = &zone.layout else { return None };
    Some(Box::new(move |counted, number| {
        let entity = match counted {
            Counted::Nodes => Handle::node(u32::try_from(number).ok()?.checked_sub(1)?),
            Counted::Cells => numbering.cell(number)?,
        };
        let id = i64::try_from(zone.part.id(entity).ok()?.0).ok()?;
        Some(if entity.kind() == Kind::Condition { condition_key(id) } else { id })
    }))
}
