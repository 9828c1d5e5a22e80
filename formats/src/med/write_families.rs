//! Writes sets as groups. Entities that are in the same groups make a family.

use foldhash::{HashMap, HashSet};
use indexmap::IndexMap;
use meshstore::{Kind, Result};

use super::types::GROUP_NAME_BYTES;
use super::write_mesh::{MedFile, integer, narrow};
use crate::Report;
use crate::common::fitted::FittedBlock;
use crate::common::flat::Flat;
use crate::common::hdf5::{Address, Links, Scalar, StoredType};
use crate::common::text::{NameRules, Names};

const GROUP_NAMES: NameRules =
    NameRules { max_len: GROUP_NAME_BYTES, allowed: |_| true, starts_with_letter: false, ignores_case: false };

/// Divides entities into classes, one group after another.
struct Classes {
    /// The class of each entity. Class 0 is in no group.
    of_entities: Vec<usize>,
    /// For each class, the class that it was split from and the group that it has beyond that one's.
    splits: Vec<(usize, usize)>,
}

impl Classes {
    fn new(count: usize) -> Self {
        Self { of_entities: vec![0; count], splits: vec![(0, usize::MAX)] }
    }

    fn add_group(&mut self, group: usize, members: impl Iterator<Item = usize>) {
        let mut split: HashMap<usize, usize> = HashMap::default();
        for member in members {
            let old = self.of_entities[member];
            if self.splits[old].1 != group {
                self.of_entities[member] = *split.entry(old).or_insert_with(|| {
                    self.splits.push((old, group));
                    self.splits.len() - 1
                });
            }
        }
    }

    /// The family of each entity, counted from 1 with this sign, and the groups of each family.
    fn into_families(self, sign: i32) -> (Vec<i32>, Vec<Vec<usize>>) {
        let mut numbers = vec![0; self.splits.len()];
        let mut families = Vec::new();
        for &class in &self.of_entities {
            if class != 0 && numbers[class] == 0 {
                let mut groups = Vec::new();
                let mut ancestor = class;
                while ancestor != 0 {
                    groups.push(self.splits[ancestor].1);
                    ancestor = self.splits[ancestor].0;
                }
                groups.reverse();
                families.push(groups);
                numbers[class] = sign * families.len() as i32;
            }
        }
        (self.of_entities.into_iter().map(|class| numbers[class]).collect(), families)
    }
}

pub(super) struct FamilyPlan {
    pub(super) of_nodes: Vec<i32>,
    /// By cell number.
    pub(super) of_cells: Vec<i32>,
    names: Vec<String>,
    /// The groups of each family, as positions among the names.
    node_families: Vec<Vec<usize>>,
    cell_families: Vec<Vec<usize>>,
}

impl FamilyPlan {
    /// Plans a group for each set. Where there are several bodies, each is a group too, unless a set has its name.
    pub(super) fn new(flat: &Flat<'_>, blocks: &[FittedBlock<'_>], report: &mut Report) -> Result<Self> {
        let sets = flat.assembly().sets()?;
        let set_names: HashSet<String> = sets.iter().map(|set| set.name().to_owned()).collect();
        let mut given = Names::new(GROUP_NAMES);
        given.reserve(sets.iter().map(|set| set.name()).filter(|name| name.trim_end() == *name));
        let mut name_for = |name: &str, report: &mut Report| {
            // Readers take the blanks at the end of a name for filling.
            let kept = name[..name.floor_char_boundary(GROUP_NAME_BYTES)].trim_end();
            let written = given.invent(&if kept == name { name.to_owned() } else { format!("{kept}_") });
            Names::report_change(name, &written, report);
            written
        };

        let mut names = Vec::new();
        let mut empty_groups = Vec::new();
        let mut nodes = Classes::new(flat.count(Kind::Node) as usize);
        let mut cells = Classes::new(flat.cell_count());
        for set in sets {
            let set = flat.set(set, report)?;
            if set.set.is_empty() {
                empty_groups.push(names.len());
            } else if set.set.is_ordered() && !set.members.is_sorted_by(|a, b| (a.kind, a.index) < (b.kind, b.index)) {
                report.count("the order of the members is not written, of sets", set.set.name());
            }
            nodes.add_group(names.len(), set.indices(Kind::Node).map(|index| index as usize));
            let whole_cells = set.members.iter().filter(|member| member.side.is_none());
            cells.add_group(names.len(), whole_cells.filter_map(|member| flat.cell_number(member)));
            names.push(name_for(set.set.name(), report));
        }
        let mut bodies: IndexMap<&str, Vec<&FittedBlock<'_>>> = IndexMap::new();
        for block in blocks {
            bodies.entry(&block.body).or_default().push(block);
        }
        if bodies.len() > 1 {
            for (body, blocks) in bodies.into_iter().filter(|(body, _)| !set_names.contains(*body)) {
                cells.add_group(names.len(), blocks.into_iter().flat_map(FittedBlock::numbers));
                names.push(name_for(body, report));
            }
        }
        let (of_nodes, node_families) = nodes.into_families(1);
        let (of_cells, mut cell_families) = cells.into_families(-1);
        if !empty_groups.is_empty() {
            cell_families.push(empty_groups);
        }
        Ok(Self { of_nodes, of_cells, names, node_families, cell_families })
    }

    pub(super) fn write(&self, file: &mut MedFile) -> Result<Address> {
        let mut folders = Links::one("FAMILLE_ZERO", file.group(Links::default(), &[integer("NUM", 0)])?);
        for (folder, sign, families) in [("NOEUD", 1, &self.node_families), ("ELEME", -1, &self.cell_families)] {
            let mut links = Links::default();
            for (number, groups) in (1..).map(|count| sign * count).zip(families) {
                for &group in groups {
                    let mut name = self.names[group].clone().into_bytes();
                    name.resize(GROUP_NAME_BYTES, 0);
                    file.append(&name)?;
                }
                let name_type = StoredType::Array(Scalar::I8, GROUP_NAME_BYTES as u32);
                let names = file.close_dataset(&name_type, &[groups.len() as u64], &[])?;
                let list = file.group(Links::one("NOM", names), &[integer("NBR", narrow(groups.len())?)])?;
                links.add(format!("FAM_{number}"), file.group(Links::one("GRO", list), &[integer("NUM", number)])?);
            }
            if !links.is_empty() {
                folders.add(folder, file.group(links, &[])?);
            }
        }
        file.group(folders, &[])
    }
}
