//! Writes the columns that do not change with the steps: as maps where they can be, and else as Exodus attributes.

use foldhash::HashMap;
use indexmap::IndexMap;
use meshstore::{Result, Scalar, ValueType};

use super::plan::FilePlan;
use super::values::{Share, WrittenMesh, component_name};
use crate::Report;
use crate::common::netcdf::Type;
use crate::common::text::Names;
use crate::exodus::schema::{ATTRIBUTE_ORDER, BLOCKS, NAMES, NODE_ATTRIBUTES, Space, unnamed_attribute};

pub(super) fn define<'a>(
    plan: &mut FilePlan<'a>,
    mesh: &WrittenMesh<'_>,
    mut shares: Vec<Share<'a>>,
    report: &mut Report,
) -> Result<()> {
    for space in Space::ALL {
        define_maps(plan, space, mesh.blocks.count(space), &mut shares, report)?;
    }
    let mut holders = IndexMap::<_, Vec<_>>::new();
    for share in shares {
        holders.entry(share.entry.map(|entry| (entry.class.code, entry.number))).or_default().push(share);
    }
    holders.into_values().for_each(|shares| define_attributes(plan, shares, report));
    Ok(())
}

/// Takes from `shares` the columns that give a 64-bit integer to each of the `count` entities of a space.
fn define_maps<'a>(
    plan: &mut FilePlan<'a>,
    space: Space,
    count: u64,
    shares: &mut Vec<Share<'a>>,
    report: &mut Report,
) -> Result<()> {
    let is_candidate = |share: &Share<'_>| {
        *share.of.column.value_type() == ValueType::Scalar(Scalar::I64)
            && share
                .entry
                .map_or(space == Space::Nodes, |entry| entry.class.space == space && BLOCKS.contains(&entry.class))
    };
    let mut maps = IndexMap::<_, Vec<_>>::new();
    for share in shares.iter().filter(|share| is_candidate(share)) {
        maps.entry(share.of.name.clone()).or_default().push(share.clone());
    }
    maps.retain(|_, shares| shares.iter().map(Share::present).sum::<usize>() as u64 == count);
    shares.retain(|share| !is_candidate(share) || !maps.contains_key(&share.of.name));
    let (stem, prefix, mut names) = (space.stem(), space.map_prefix(), Names::new(NAMES));
    let dimension = format!("num_{stem}_maps");
    plan.ids(prefix, &dimension, (1..=maps.len() as i64).collect());
    plan.names(&format!("{prefix}ap_names"), &dimension, maps.keys().map(|name| names.fresh(name, report)).collect());
    for (mut shares, number) in maps.into_values().zip(1..) {
        shares.sort_by_key(|share| share.entry.map(|entry| entry.number));
        let mut values = Vec::new();
        for share in shares {
            values.extend(share.of.column.gather(share.first..share.first + share.len)?.view::<i64>()?.iter());
        }
        plan.file.integers(&format!("{stem}_map{number}"), &[(space.count(), count)], values);
    }
    Ok(())
}

/// Defines the attributes of the nodes, or of one block or set.
fn define_attributes<'a>(plan: &mut FilePlan<'a>, mut shares: Vec<Share<'a>>, report: &mut Report) {
    let Some(&Share { entry, len, .. }) = shares.first() else { return };
    let order = entry.and_then(|entry| entry.attributes.get(ATTRIBUTE_ORDER)?.as_text()).unwrap_or_default();
    let order: HashMap<_, _> = order.split('\n').zip(0..).collect();
    shares.sort_by_key(|share| order.get(share.of.name.as_str()).copied().unwrap_or(usize::MAX));
    let (mut unique, mut names) = (Names::new(NAMES), Vec::new());
    for share in &shares {
        share.report_changes(report);
        for component in 0..share.of.components {
            let name = unique.fresh(&component_name(&share.of.name, component, share.of.components), report);
            names.push(if name == unnamed_attribute(names.len()) { String::new() } else { name });
        }
    }
    let (rows, [width, values, variable]) = match entry {
        Some(entry) => (entry.named(entry.class.len), entry.class.attributes.map(|stem| entry.named(stem))),
        None => (Space::Nodes.count().into(), NODE_ATTRIBUTES.map(String::from)),
    };
    plan.file.variable(&values, Type::Real, &[(&rows, len as u64), (&width, names.len() as u64)], move |sink| {
        let columns = shares.iter().flat_map(|share| (0..share.of.components).map(|component| share.reals(component)));
        let columns = columns.collect::<Result<Vec<_>>>()?;
        sink.reals((0..len).flat_map(|row| columns.iter().map(move |column| column[row])))
    });
    plan.names(&variable, &width, names);
}
