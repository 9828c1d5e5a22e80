//! Keeps what a file says about the units of a zone's numbers.

use foldhash::HashSet;
use meshstore::Result;

use super::conversion::Conversion;
use super::keep::copy;
use super::node::{Children, Node};
use super::schedule::Schedule;
use super::zone::Zone;
use crate::Report;
use crate::cgns::conventions::{AXES, UNITS, attribute, holder};
use crate::cgns::kept::{KeptData, KeptNode, to_text};

/// Gives the zone's part the attribute of its units, if it has any.
pub(super) fn keep(zone: &mut Zone, schedule: &Schedule) -> Result<()> {
    let grid = zone.children.required(&zone.grid_name)?.children()?;
    let mut holders = vec![
        holding("", holder::BASE, units_among(&zone.base.children)?),
        holding("", holder::ZONE, units_among(&zone.children)?),
        holding("", holder::GRID, units_among(&grid)?),
    ];
    for name in AXES.map(|axis| format!("Coordinate{axis}")) {
        if let Some(array) = grid.named(&name).or(grid.named("CoordinateR")) {
            holders.push(holding(&name, holder::ARRAY, units_of_array(array, &array.children()?, &[])?));
        }
    }
    // The first array of each name speaks for those of later steps.
    let mut seen = HashSet::default();
    for solution in schedule.lasting.iter().chain(schedule.solutions.iter().flatten()) {
        let children = solution.children()?;
        let mut arrays = children.labelled(holder::ARRAY).filter(|array| seen.insert(array.name.clone())).peekable();
        if arrays.peek().is_none() {
            continue;
        }
        let inherited = units_among(&children)?;
        for array in arrays {
            let about = array.children()?;
            holders.push(holding(&about.title(array)?, holder::ARRAY, units_of_array(array, &about, &inherited)?));
        }
    }
    holders.retain(|holder| !holder.children.is_empty());
    if !holders.is_empty() {
        zone.part.attributes_mut().insert(attribute::UNITS, to_text(&holders));
    }
    Ok(())
}

fn holding(name: &str, label: &str, children: Vec<KeptNode>) -> KeptNode {
    KeptNode { children, ..KeptNode::new(name, label, KeptData::None) }
}

fn units_among(children: &Children) -> Result<Vec<KeptNode>> {
    UNITS.iter().filter_map(|label| children.labelled(label).next()).map(copy).collect()
}

/// An array's own units, and those that it inherits from its solution. One that is converted has become dimensional.
fn units_of_array(array: &Node, about: &Children, inherited: &[KeptNode]) -> Result<Vec<KeptNode>> {
    let mut units = Vec::new();
    // What is wrong with a conversion is reported when the array is read.
    if Conversion::of(array, about, &mut Report::new())? != Conversion::NONE {
        units.push(KeptNode::of_text("DataClass", "DataClass_t", "Dimensional"));
    }
    for node in units_among(about)?.into_iter().chain(inherited.iter().cloned()) {
        if units.iter().all(|known| known.label != node.label) {
            units.push(node);
        }
    }
    Ok(units)
}
