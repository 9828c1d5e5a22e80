//! Writes back the connections between zones that still hold.

use foldhash::HashMap;
use meshstore::{Handle, Id, Kind, Result};

use super::families::text;
use super::node::NewNode;
use super::plan::Plan;
use crate::Report;
use crate::cgns::connections::{
    Counted, DONOR_GRID, DONOR_PART, OWN_GRID, Renumber, condition_key, renumbered, size_of_grid,
};
use crate::cgns::conventions::attribute;
use crate::cgns::kept::{KeptData, KeptNode, from_text};

/// A zone that has all but its connections.
pub(super) struct WrittenZone<'a> {
    pub(super) plan: Plan<'a>,
    pub(super) node: NewNode,
    /// The position of its base, and the name of that one's node.
    pub(super) base: usize,
    pub(super) base_name: String,
}

pub(super) fn add_connections(zones: &mut [WrittenZone<'_>], report: &mut Report) -> Result<()> {
    let by_name: HashMap<_, _> = zones.iter().map(|zone| (zone.plan.instance.name(), zone)).collect();
    let mut all = Vec::new();
    for zone in zones.iter() {
        let kept = text(zone.plan.part.attributes(), attribute::CONNECTIONS).unwrap_or_default();
        let mut holders = from_text(kept).unwrap_or_else(|| {
            report.count("damaged attributes are not written", attribute::CONNECTIONS);
            Vec::new()
        });
        for holder in &mut holders {
            for connection in std::mem::take(&mut holder.children) {
                let name = format!("{}/{}", zone.plan.instance.name(), connection.name);
                match restored(connection, zone, &by_name)? {
                    Some(connection) => holder.children.push(connection),
                    None => report.count("connections are not written, as their zones have changed or gone", &name),
                }
            }
        }
        holders.retain(|holder| !holder.children.is_empty());
        all.push(holders);
    }
    for (zone, holders) in zones.iter_mut().zip(all) {
        zone.node.add_kept(&holders);
    }
    Ok(())
}

/// A kept connection of `zone` as the file is to have it; `None` if it no longer holds.
fn restored(
    mut connection: KeptNode,
    zone: &WrittenZone<'_>,
    zones: &HashMap<&str, &WrittenZone<'_>>,
) -> Result<Option<KeptNode>> {
    let is_as_read = |zone: &WrittenZone<'_>, grid: &str| {
        let instance = zone.plan.instance;
        instance.name() == instance.part_name()
            && instance.transform().is_identity()
            && connection.child(grid).and_then(KeptNode::integers) == Some(&size_of_grid(zone.plan.grid))
    };
    let donor = match connection.child(DONOR_PART).and_then(KeptNode::text).map(|name| zones.get(name)) {
        Some(Some(&donor)) if is_as_read(donor, DONOR_GRID) => Some(donor),
        Some(_) => return Ok(None),
        None => None,
    };
    if !is_as_read(zone, OWN_GRID) {
        return Ok(None);
    }
    connection.children.retain(|child| ![OWN_GRID, DONOR_GRID, DONOR_PART].contains(&child.name.as_str()));
    let mut in_donor = None;
    if let Some(donor) = donor {
        let name = &donor.node.name;
        let path = if donor.base == zone.base { name.clone() } else { format!("{}/{name}", donor.base_name) };
        connection.data = KeptData::Characters(path.into());
        connection.extents.clear();
        in_donor = to_numbers(&donor.plan)?;
    }
    Ok(renumbered(connection, &to_numbers(&zone.plan)?, &in_donor))
}

fn to_numbers<'a>(plan: &'a Plan<'_>) -> Result<Renumber<'a>> {
    if plan.grid.is_some() {
        return Ok(None);
    }
    let nodes = plan.part.lookup(Kind::Node)?;
    let elements = plan.part.lookup(Kind::Element)?;
    let conditions = plan.part.lookup(Kind::Condition)?;
    Ok(Some(Box::new(move |counted, key| {
        let entity = match counted {
            Counted::Nodes => Handle::node(nodes.get(Id(key.try_into().ok()?))?),
            Counted::Cells if key >= 0 => Handle::element(elements.get(Id(key as u64))?),
            Counted::Cells => Handle::new(Kind::Condition, conditions.get(Id(condition_key(key) as u64))?),
        };
        plan.point(entity).map(|(_, number)| number)
    })))
}
