//! Reads boundary conditions and subregions as a part's sets, and families as sets across the parts.

use foldhash::HashSet;
use indexmap::IndexMap;
use meshstore::{Attributes, Error, Model, Range, Result, Set};

use super::base::Base;
use super::node::{Children, Node};
use super::point_set::{POINT_SET, PointSet};
use super::zone::Zone;
use crate::Report;
use crate::cgns::conventions::{Note, UNITS, attribute};
use crate::common::members::Members;

/// The members that a zone gives to each family, by the family's name.
pub(super) type Shares = IndexMap<String, Members>;

const READ: [&str; 6] = [
    "FamilyName_t",
    "AdditionalFamilyName_t",
    "InwardNormalIndex",
    "BCRegionName",
    "GridConnectivityRegionName",
    "Ordinal_t",
];

#[derive(Default)]
struct PendingSet {
    members: Members,
    /// Whether it keeps its order, where the file says.
    listed: Option<bool>,
    attributes: Attributes,
}

/// Gives the zone's part its sets.
pub(super) fn read(zone: &mut Zone, report: &mut Report) -> Result<Shares> {
    let (mut shares, mut drafts) = (Shares::new(), IndexMap::<String, PendingSet>::new());
    let cells = zone.cells();
    if let Some((family, _)) = join_families(zone.base, &zone.children, &cells, &mut shares)? {
        zone.part.attributes_mut().insert(attribute::FAMILY, family);
    }
    let mut nodes: Vec<Node> = Vec::new();
    for conditions in zone.children.labelled("ZoneBC_t") {
        let conditions = conditions.children()?;
        conditions.skip_others(&["BC_t"], report);
        nodes.extend(conditions.labelled("BC_t").cloned());
    }
    nodes.extend(zone.children.labelled("ZoneSubRegion_t").cloned());
    for node in nodes {
        let children = node.children()?;
        let values = if node.label == "BC_t" { Vec::new() } else { [&["DataArray_t"], &UNITS[..]].concat() };
        children.skip_others(&[&READ[..], &POINT_SET, &values].concat(), report);
        let Some(points) = PointSet::of_subregion(zone, &children)? else { continue };
        let Some(members) = points.members(zone) else {
            report.count("sets skipped, as they name entities that their zone lacks", node.path());
            continue;
        };
        // A subregion may have only the name of a condition, which is a set already. Values on sides need one too.
        let is_of_sides = members.0.first().is_some_and(|(first, _)| first.side().is_some());
        let has_values_on_sides = is_of_sides && children.labelled("DataArray_t").next().is_some();
        if !has_values_on_sides && POINT_SET[1..].iter().all(|name| children.named(name).is_none()) {
            continue;
        }
        let made_up = children.note(Note::Kind)?.is_some();
        let family = if made_up { None } else { join_families(zone.base, &children, &members, &mut shares)? };
        if children.note(Note::NoSet)?.is_some() {
            continue;
        }
        let (mut name, order) = (children.title(&node)?, children.note(Note::Order)?);
        while order.is_none() && drafts.contains_key(&name) {
            name.push_str("_region");
        }
        if has_values_on_sides && node.label == "ZoneSubRegion_t" && order.is_none() {
            zone.side_sets.insert(node.name.clone(), name.clone());
        }
        let draft = drafts.entry(name).or_default();
        draft.members.0.extend(members.0);
        draft.listed = order.map(|order| order == "listed");
        let own_type = if node.label == "BC_t" && !made_up { Some(node.text()?) } else { None };
        let (family, family_type) = family.map_or((None, None), |(name, of)| (Some(name), of));
        let texts = [(attribute::TYPE, own_type), (attribute::FAMILY, family), (attribute::FAMILY_TYPE, family_type)];
        for (key, text) in texts {
            text.into_iter()
                .filter(|text| says_something(key, text))
                .for_each(|text| draft.attributes.insert(key, text));
        }
    }
    let set = |(name, PendingSet { members, listed, attributes }): (String, PendingSet)| {
        let listed = listed.unwrap_or(!members.rises());
        let mut set = if listed { Set::ordered(name, members.iter()) } else { Set::ranged(name, members.range()) };
        *set.attributes_mut() = attributes;
        set
    };
    zone.part.put_sets(drafts.into_iter().map(set).collect())?;
    Ok(shares)
}

fn says_something(key: &str, text: &str) -> bool {
    key == attribute::FAMILY || !matches!(text.strip_prefix("BCType").unwrap_or(text), "" | "Null" | "UserDefined")
}

/// Adds `members` to the families named among `children`, and gives the name and type of the main one.
fn join_families(
    base: &Base,
    children: &Children,
    members: &Members,
    shares: &mut Shares,
) -> Result<Option<(String, Option<String>)>> {
    let mut main = None;
    for node in children.labelled("FamilyName_t").chain(children.labelled("AdditionalFamilyName_t")) {
        let path = node.text()?;
        let name = path.rsplit('/').next().unwrap_or_default();
        if !name.is_empty() {
            let family = base.families.get(name).cloned().unwrap_or_else(|| (name.to_owned(), None));
            shares.entry(family.0.clone()).or_default().0.extend(&members.0);
            main.get_or_insert(family);
        }
    }
    Ok(main)
}

/// Gives the model a set for each family of `bases` or of `zones`, which are a part and its shares each.
pub(super) fn put_families(bases: &[Base], zones: &[(&str, &Shares)], model: &mut Model) -> Result<()> {
    let declared = bases.iter().flat_map(|base| base.families.values());
    let mut families: IndexMap<_, _> = declared.map(|(name, of)| (name, (of.as_ref(), Vec::new()))).collect();
    let assembly = model.assembly()?;
    for (part, shares) in zones {
        let position = assembly.instance(part)?.position();
        for (name, members) in *shares {
            families.entry(name).or_default().1.extend(members.range().in_instance(position)?.runs());
        }
    }
    let only_part = if let [(part, _)] = zones { Some(assembly.part(part)?) } else { None };
    let is_of_a_part =
        |name: &str| Ok::<_, Error>(assembly.set(name).is_ok() && assembly.own_sets()?.get(name).is_none());
    let names: HashSet<&String> = families.keys().copied().collect();
    let mut sets = Vec::new();
    for (name, (of, runs)) in families {
        let mut set = Set::ranged(name, Range::from_runs(runs));
        // A lone part's sets go by their own names, and a condition is often named after its family.
        if let Some(namesake) = only_part.and_then(|part| part.sets().get(name)) {
            let belongs =
                namesake.attributes().get(attribute::FAMILY).and_then(|family| family.as_text()) == Some(name);
            if belongs && namesake.range()?.len() == set.len() {
                continue;
            }
        }
        let mut free = name.clone();
        while is_of_a_part(&free)? || free != *name && names.contains(&free) {
            free.push_str("_family");
        }
        if free != *name {
            set = set.with_name(free);
            set.attributes_mut().insert(attribute::FAMILY, name.as_str());
        }
        if let Some(of) = of.filter(|of| says_something(attribute::FAMILY_TYPE, of)) {
            set.attributes_mut().insert(attribute::FAMILY_TYPE, of.as_str());
        }
        sets.push(set);
    }
    model.put_sets(sets)
}
