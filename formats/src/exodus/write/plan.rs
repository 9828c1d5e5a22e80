//! The file being defined, and what its blocks and sets have in common.

use foldhash::HashSet;
use meshstore::{Attributes, IdLookup, Ids, Kind, Result, SequenceBuilder};

use crate::Report;
use crate::common::netcdf::{NewFile, Type, is_attribute};
use crate::exodus::schema::{ASSEMBLY_ID, ATTRIBUTE_ORDER, Class, Space, is_id_attribute, is_internal};
use crate::exodus::tensors::{ComponentNames, TENSORS};

/// One block or set of the file.
pub(super) struct NewEntry {
    pub(super) class: &'static Class,
    pub(super) name: String,
    /// Its cells or members.
    pub(super) len: u64,
    pub(super) attributes: Attributes,
    /// Its position in its class, from 1, and its id; see [`number`].
    pub(super) number: usize,
    pub(super) id: i64,
}

impl NewEntry {
    pub(super) fn new(class: &'static Class, name: String, len: u64, attributes: Attributes) -> Self {
        Self { class, name, len, attributes, number: 0, id: 0 }
    }

    /// The name of one of its dimensions or variables.
    pub(super) fn named(&self, stem: &str) -> String {
        format!("{stem}{}", self.number)
    }
}

/// Gives the blocks or sets of one class their numbers and ids.
pub(super) fn number<'e>(class: &Class, entries: impl Iterator<Item = &'e mut NewEntry>, report: &mut Report) {
    let mut entries: Vec<_> = entries.filter(|entry| entry.class == class).collect();
    let named: Vec<_> = entries.iter().map(|entry| (entry.name.as_str(), &entry.attributes)).collect();
    let ids = choose_ids(&named, &class.id_attribute(), report);
    entries.iter_mut().zip(ids).zip(1..).for_each(|((entry, id), number)| (entry.number, entry.id) = (number, id));
}

/// For each name, the id in its attribute `key` if that is free, and else the lowest that is.
pub(super) fn choose_ids(named: &[(&str, &Attributes)], key: &str, report: &mut Report) -> Vec<i64> {
    let (mut taken, mut kept) = (HashSet::default(), Vec::new());
    for (name, attributes) in named {
        let wanted = attributes.get(key).map(|value| value.to_string().parse::<i64>().ok());
        kept.push(wanted.flatten().filter(|&id| id >= 0 && taken.insert(id)));
        if wanted.is_some() && kept.last() == Some(&None) {
            report.count("ids that are taken or unfit are replaced, of", name);
        }
    }
    let mut free = (1..).filter(|id| !taken.contains(id));
    kept.into_iter().filter_map(|id| id.or_else(|| free.next())).collect()
}

/// Copies the user's attributes to the file or a variable, if there is one, and reports those that it cannot hold.
pub(super) fn put_attributes(from: &Attributes, mut to: Option<&mut Attributes>, report: &mut Report) {
    let is_spent = |name: &str| is_id_attribute(name) || [ASSEMBLY_ID, ATTRIBUTE_ORDER].contains(&name);
    for (name, value) in from.iter().filter(|(name, _)| !is_spent(name)) {
        match to.as_mut().filter(|_| is_attribute(name, value) && !is_internal(name)) {
            Some(to) => to.insert(name, value.clone()),
            None => report.count("attributes are not written", name),
        }
    }
}

pub(super) struct FilePlan<'a> {
    pub(super) file: NewFile<'a>,
    /// They wait until the longest name is known.
    names: Vec<NameList>,
}

/// A variable of names.
struct NameList {
    variable: String,
    dimension: String,
    names: Vec<String>,
    /// The value of [`TENSORS`].
    tensors: Vec<i64>,
}

impl FilePlan<'_> {
    pub(super) fn new() -> Self {
        let mut file = NewFile::new("time_step");
        for (name, length) in [("len_string", 33), ("len_line", 81), ("four", 4)] {
            file.dimension(name, length);
        }
        Self { file, names: Vec::new() }
    }

    pub(super) fn names(&mut self, variable: &str, dimension: &str, names: Vec<String>) {
        self.names.push(NameList {
            variable: variable.into(),
            dimension: dimension.into(),
            names,
            tensors: Vec::new(),
        });
    }

    /// As [`names`](Self::names), for those of results or attributes.
    pub(super) fn component_names(&mut self, variable: &str, dimension: &str, components: ComponentNames) {
        let ComponentNames { names, tensors, .. } = components;
        self.names.push(NameList { variable: variable.into(), dimension: dimension.into(), names, tensors });
    }

    /// Defines the ids of blocks, sets or maps.
    pub(super) fn ids(&mut self, prefix: &str, dimension: &str, ids: Vec<i64>) {
        let attributes = self.file.integers(&format!("{prefix}_prop1"), &[(dimension, ids.len() as u64)], ids);
        attributes.into_iter().for_each(|attributes| attributes.insert("name", "ID"));
    }

    /// Defines the statuses, ids and names of those entries that are of `class`.
    pub(super) fn entries<'e>(&mut self, class: &Class, entries: impl Iterator<Item = &'e NewEntry>) {
        let (prefix, entries) = (class.prefix, entries.filter(|entry| entry.class == class).collect::<Vec<_>>());
        let statuses = entries.iter().map(|entry| i64::from(entry.len > 0)).collect();
        self.file.integers(&format!("{prefix}_status"), &[(class.count, entries.len() as u64)], statuses);
        self.ids(prefix, class.count, entries.iter().map(|entry| entry.id).collect());
        self.names(&format!("{prefix}_names"), class.count, entries.iter().map(|entry| entry.name.clone()).collect());
    }

    /// Defines the size and the id map of a space, from lists that each have distinct ids.
    pub(super) fn id_map(&mut self, space: Space, lists: &[Ids], report: &mut Report) -> Result<()> {
        let clash = lists.len() > 1 && IdLookup::new(Kind::Element, lists).is_err();
        let (mut all, mut largest) = (SequenceBuilder::new(), 0u64);
        for list in lists {
            let Some((low, high)) = list.bounds() else { continue };
            // Exodus's ids are positive, and each is used once.
            let shift =
                if clash { largest } else { 0 }.saturating_add(u64::from(low == 0 || has_zero(lists) && !clash));
            largest = largest.max(high.saturating_add(shift));
            if largest > i64::MAX as u64 {
                break;
            } else if shift > 0 {
                report.warn(format_args!(
                    "{shift} is added to the {} ids {low} to {high}, to make all positive and distinct",
                    space.noun()
                ));
            }
            list.view()?.runs().for_each(|(first, count)| all.push_run(first + shift, count));
        }
        let (mut all, len) = (all.finish(), lists.iter().map(Ids::len).sum());
        if largest > i64::MAX as u64 {
            report.warn(format_args!("the {} ids pass 63 bits, and are not written", space.noun()));
            (all, largest) = (Ids::consecutive(1, len), 0);
        }
        self.file.admit(largest as i64);
        let (name, shape) = (format!("{}_num_map", space.stem()), [(space.count(), len as u64)]);
        self.file
            .variable(&name, Type::Integer, &shape, move |sink| sink.integers(all.view()?.iter().map(|id| id as i64)));
        Ok(())
    }
}

fn has_zero(lists: &[Ids]) -> bool {
    lists.iter().filter_map(Ids::bounds).any(|(low, _)| low == 0)
}

impl<'a> FilePlan<'a> {
    /// The file, with its names and the attributes that describe it.
    pub(super) fn finish(self) -> NewFile<'a> {
        /// The release of the Exodus library whose layout this is.
        const VERSION: f32 = 8.25;
        /// The flags for 64-bit maps, ids and bulk data.
        const ALL_INT64: i32 = 0x1c00;
        let Self { mut file, names } = self;
        let longest = names.iter().flat_map(|list| &list.names).map(String::len).fold(32, usize::max);
        for NameList { variable, dimension, names, tensors } in names {
            let shape = [(dimension.as_str(), names.len() as u64), ("len_name", longest as u64 + 1)];
            if let Some(attributes) = file.texts(&variable, &shape, names).filter(|_| !tensors.is_empty()) {
                attributes.insert(TENSORS, tensors);
            }
        }
        let int64 = if file.is_wide() { ALL_INT64 } else { 0 };
        ["api_version", "version"].into_iter().for_each(|name| file.attributes.insert(name, VERSION));
        let sizes = [("floating_point_word_size", 8), ("file_size", 1), ("maximum_name_length", longest as i32)];
        sizes
            .into_iter()
            .chain([("int64_status", int64)])
            .for_each(|(name, value)| file.attributes.insert(name, value));
        file
    }
}
