//! What blocks and sets have in common: a number, an id, a name and attributes.

use meshstore::{Attributes, Result};

use super::columns::{ColumnOwner, RowSpan};
use super::names::UniqueNames;
use crate::Report;
use crate::common::fail::ensure;
use crate::common::netcdf::{File, Variable};
use crate::exodus::schema::{Class, is_internal};

/// One block or set of the file.
pub(super) struct FileEntry {
    pub(super) class: &'static Class,
    /// Its position in its class, from 1.
    pub(super) number: usize,
    pub(super) id: i64,
    pub(super) name: String,
    pub(super) attributes: Attributes,
    /// Where its cells or members are in the part, once they have been read.
    pub(super) rows: RowSpan,
}

impl FileEntry {
    /// All those of a class, under names that `names` has not given out before.
    pub(super) fn all(
        file: &File,
        class: &'static Class,
        names: &mut UniqueNames,
        report: &mut Report,
    ) -> Result<Vec<Self>> {
        let (prefix, count) = (class.prefix, file.dimension(class.count).unwrap_or(0) as usize);
        let given = file.texts(&format!("{prefix}_names"), report)?;
        // A block or set is empty if it has no variables, so its status says nothing new.
        file.find(&format!("{prefix}_status"));
        if file.find(&format!("{prefix}_prop1")).is_none() && count == 0 {
            return Ok(Vec::new());
        }
        let mut entries = Vec::new();
        for (position, id) in file.variable(&format!("{prefix}_prop1"))?.read_exactly(count)?.into_iter().enumerate() {
            let name = names.of(given.get(position), || format!("{}_{id}", class.unnamed), report);
            let attributes = Attributes::from_iter([(class.id_attribute(), id)]);
            let rows = RowSpan { target: ColumnOwner::Entities(class.space.kind()), first: 0, len: 0 };
            entries.push(Self { class, number: position + 1, id, name, attributes, rows });
        }
        for property in (2..).map_while(|number| file.find(&format!("{prefix}_prop{number}"))) {
            let name = text(&property.attributes, "name").unwrap_or(&property.name);
            // Zero stands for a property that is not set.
            let values = entries.iter_mut().zip(property.read_exactly::<i64>(count)?).filter(|(_, value)| *value != 0);
            values.for_each(|(entry, value)| entry.attributes.insert(name, value));
        }
        Ok(entries)
    }

    /// Its variable whose name starts with `stem`.
    pub(super) fn find<'f>(&self, file: &'f File, stem: &str) -> Option<&'f Variable> {
        file.find(&format!("{stem}{}", self.number))
    }

    /// As [`find`](Self::find), for one that it must have.
    pub(super) fn variable<'f>(&self, file: &'f File, stem: &str) -> Result<&'f Variable> {
        file.variable(&format!("{stem}{}", self.number))
    }

    /// Its connectivity or members, from the variable `stem`, whose attributes it takes. `None` if it is empty.
    pub(super) fn list<'f>(&mut self, file: &'f File, stem: &str) -> Result<Option<&'f Variable>> {
        let list = self.find(file, stem);
        let len = file.dimension(&format!("{}{}", self.class.len, self.number)).unwrap_or(0);
        ensure!(list.is_some() || len == 0, Malformed, "the variable {stem}{} is missing", self.number);
        list.iter().for_each(|list| take_attributes(&list.attributes, &mut self.attributes));
        Ok(list)
    }

    pub(super) fn place(&self) -> String {
        format!("{} {}", self.class.noun, self.id)
    }
}

pub(super) fn text<'a>(attributes: &'a Attributes, name: &str) -> Option<&'a str> {
    attributes.get(name)?.as_text()
}

/// Copies the netCDF attributes that are the user's.
pub(super) fn take_attributes(from: &Attributes, to: &mut Attributes) {
    from.iter().filter(|(name, _)| !is_internal(name)).for_each(|(name, value)| to.insert(name, value.clone()));
}
