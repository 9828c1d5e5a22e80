//! Writes the columns that do not change with the steps: as maps where they can be, and else as Exodus attributes.

use foldhash::HashMap;
use indexmap::IndexMap;
use meshstore::{Result, Scalar, ValueType};

use super::plan::FilePlan;
use super::values::{Share, WrittenMesh, slices};
use crate::Report;
use crate::common::netcdf::Type;
use crate::common::text::Names;
use crate::exodus::schema::{ATTRIBUTE_ORDER, BLOCKS, NAMES, NODE_ATTRIBUTES, Space, unnamed_attribute};
use crate::exodus::tensors::ComponentNames;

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
        for_each_integer_slice(&shares, |slice| {
            for &value in slice {
                plan.file.admit(value);
            }
            Ok(())
        })?;
        plan.file.variable(&format!("{stem}_map{number}"), Type::Integer, &[(space.count(), count)], move |sink| {
            for_each_integer_slice(&shares, |slice| sink.integers(slice.iter().copied()))
        });
    }
    Ok(())
}

/// Visits the values of shares of 64-bit integers, in which no row is absent.
fn for_each_integer_slice(shares: &[Share<'_>], mut visit: impl FnMut(&[i64]) -> Result<()>) -> Result<()> {
    for share in shares {
        for rows in slices(share.len, 1) {
            visit(&share.of.column.gather(share.first + rows.start..share.first + rows.end)?.view::<i64>()?)?;
        }
    }
    Ok(())
}

/// Defines the attributes of the nodes, or of one block or set.
fn define_attributes<'a>(plan: &mut FilePlan<'a>, mut shares: Vec<Share<'a>>, report: &mut Report) {
    let Some(&Share { entry, len, .. }) = shares.first() else { return };
    let order = entry.and_then(|entry| entry.attributes.get(ATTRIBUTE_ORDER)?.as_text()).unwrap_or_default();
    let order: HashMap<_, _> = order.split('\n').zip(0..).collect();
    shares.sort_by_key(|share| order.get(share.of.name.as_str()).copied().unwrap_or(usize::MAX));
    let mut components = ComponentNames::new();
    for share in &shares {
        share.report_changes(report);
        components.push(&share.of.name, share.of.extents, report);
    }
    for (position, name) in components.names.iter_mut().enumerate() {
        if *name == unnamed_attribute(position) {
            name.clear();
        }
    }
    let count = components.names.len();
    let (rows, [width, values, variable]) = match entry {
        Some(entry) => (entry.named(entry.class.len), entry.class.attributes.map(|stem| entry.named(stem))),
        None => (Space::Nodes.count().into(), NODE_ATTRIBUTES.map(String::from)),
    };
    plan.file.variable(&values, Type::Real, &[(&rows, len as u64), (&width, count as u64)], move |sink| {
        for rows in slices(len, count) {
            let columns = shares.iter().map(|share| share.reals(rows.clone())).collect::<Result<Vec<_>>>()?;
            for row in 0..rows.len() {
                for (share, column) in shares.iter().zip(&columns) {
                    let width = share.of.extents.count();
                    sink.reals(column[row * width..][..width].iter().copied())?;
                }
            }
        }
        Ok(())
    });
    plan.component_names(&variable, &width, components);
}
