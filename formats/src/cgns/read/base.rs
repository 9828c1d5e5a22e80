//! What a base says about all its zones: dimensions, families and times.

use foldhash::HashSet;
use indexmap::IndexMap;
use meshstore::Result;

use super::conversion::Conversion;
use super::node::{Children, Node};
use crate::Report;
use crate::cgns::conventions::{Note, UNITS};
use crate::common::fail::{bail, ensure};

pub(super) struct Base {
    pub(super) name: String,
    /// The name of its node, by which other nodes refer to it.
    pub(super) node_name: String,
    pub(super) children: Children,
    /// The file's version, in thousandths.
    pub(super) version: i64,
    pub(super) cell_dimension: u8,
    /// The number of coordinates.
    pub(super) coordinates: usize,
    /// By the name of its node: each family's name, and the type of its boundary condition.
    pub(super) families: IndexMap<String, (String, Option<String>)>,
    pub(super) steps: Vec<BaseStep>,
}

pub(super) struct BaseStep {
    pub(super) time: f64,
    pub(super) iteration: Option<i64>,
    /// The zones that make up the mesh, where they change with time.
    pub(super) zones: Option<HashSet<String>>,
}

impl Base {
    pub(super) fn read(node: &Node, version: i64, report: &mut Report) -> Result<Self> {
        let (cell_dimension, coordinates) = match node.integers()?[..] {
            [cells @ 1..=3] => (cells as u8, cells as usize),
            [cells @ 0..=3, coordinates @ 1..=3] => (cells as u8, coordinates as usize),
            ref other => bail!(node => Malformed, "{other:?} are not the dimensions of cells and of space"),
        };
        let children = node.children()?;
        children
            .skip_others(&[["Zone_t", "Family_t", "BaseIterativeData_t", "SimulationType_t"], UNITS].concat(), report);
        let mut families = IndexMap::new();
        for family in children.labelled("Family_t") {
            let about = family.children()?;
            about.skip_others(&["FamilyBC_t"], report);
            if about.note(Note::Kind)?.is_none() {
                families.insert(family.name.clone(), (about.title(family)?, about.text_of("FamilyBC_t")?));
            }
        }
        let steps =
            children.labelled("BaseIterativeData_t").next().map_or(Ok(Vec::new()), |node| steps(node, report))?;
        Ok(Self {
            name: children.title(node)?,
            node_name: node.name.clone(),
            children,
            version,
            cell_dimension,
            coordinates,
            families,
            steps,
        })
    }
}

fn steps(node: &Node, report: &mut Report) -> Result<Vec<BaseStep>> {
    let arrays = node.children()?;
    arrays.skip_others(&["TimeValues", "IterationValues", "NumberOfZones", "ZonePointers"], report);
    let iterations = arrays.named("IterationValues").map_or(Ok(Vec::new()), Node::integers)?;
    let mut times: Vec<f64> = match arrays.named("TimeValues") {
        Some(times) => {
            let mut values = times.data()?.read()?;
            Conversion::of(times, &times.children()?, report)?.apply(&mut values);
            values
        }
        None => iterations.iter().map(|&iteration| iteration as f64).collect(),
    };
    let paths = arrays.named("ZonePointers").map_or(Ok(Vec::new()), Node::names)?;
    let name = |path: &String| path.rsplit('/').next().unwrap_or_default().to_owned();
    let each = paths.len().checked_div(times.len()).unwrap_or(0).max(1);
    let mut zones = paths.chunks(each).map(|paths| paths.iter().map(name).collect());
    // Some programs make room for more steps than they come to write.
    times.truncate(node.integers()?.first().and_then(|&count| count.try_into().ok()).unwrap_or(usize::MAX));
    ensure!(!times.iter().any(|time| time.is_nan()), node => Malformed, "a time is not a number");
    let step = |(at, time)| BaseStep { time, iteration: iterations.get(at).copied(), zones: zones.next() };
    Ok(times.into_iter().enumerate().map(step).collect())
}
