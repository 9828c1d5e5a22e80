//! What differs between two models.

mod mesh;
mod steps;
mod values;

use std::{fmt, hash::Hash};

use crate::{
    data::{Map, Properties},
    error::{Context, Result, ensure},
    model::{DomainData, Metadata, Model},
};

/// How two things differ.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Change {
    /// Only the first model has it.
    Removed,
    /// Only the second model has it.
    Added,
    /// It is one thing in the first model and another in the second.
    Unequal(String, String),
    /// Some of its values differ.
    Values {
        /// How many.
        count: u64,
        /// Out of how many.
        of: u64,
        /// The largest difference of a component, if they are quantities. A NaN against a number gives infinity.
        largest: Option<f64>,
    },
    /// The same things are listed in another order.
    Reordered,
}

/// One difference that [`Model::diff`] found.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Difference {
    /// What differs, the outermost thing first, such as `part "wing"` and then `points`.
    pub place: Vec<String>,
    /// How.
    pub change: Change,
    /// Whether the mesh and its values are the same in spite of it: it is in the name of a model's only part or of what
    /// is named after that, the order of things that go by name, the way in which equal values are stored, or the
    /// text of a deck's analysis.
    pub cosmetic: bool,
}

impl fmt::Display for Change {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Removed => f.write_str("only in the first"),
            Self::Added => f.write_str("only in the second"),
            Self::Unequal(first, second) => write!(f, "{first} against {second}"),
            Self::Values { count, of, largest } => {
                write!(f, "{count} of {of} {}", if *count == 1 { "differs" } else { "differ" })?;
                largest.map_or(Ok(()), |largest| write!(f, ", by at most {largest:.3e}"))
            }
            Self::Reordered => f.write_str("in another order"),
        }
    }
}

impl fmt::Display for Difference {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.place.iter().try_for_each(|place| write!(f, "{place}: "))?;
        self.change.fmt(f)
    }
}

/// The name of a list, and whether its order gives entities their indices.
enum Order<'a> {
    Matters(&'a str),
    Cosmetic(&'a str),
}

/// Walks two models side by side.
struct Differ {
    tolerance: f64,
    place: Vec<String>,
    found: Vec<Difference>,
}

impl Model {
    /// All that differs between this model and `other`. Records and arrays that are known to be equal, as between two
    /// revisions of a store, are not read.
    ///
    /// Floats may differ by `tolerance`. With 0 their bits must be equal, and no difference then means that the two
    /// models are equal in all that a save keeps. Things are paired by name, steps by number and entities by index;
    /// but if each model has just one part, or one instance, those are a pair whatever their names.
    ///
    /// ```
    /// use meshstore::{Id, Model, Part};
    ///
    /// let mut old = Model::new();
    /// old.add_part(Part::new("probe", vec![[0.0; 3]; 4], Vec::new())?)?;
    /// let mut new = old.clone();
    /// new.move_node("probe", Id(2), [0.0, 0.25, 0.0])?;
    /// assert_eq!(old.diff(&new, 0.0)?[0].to_string(), "part \"probe\": points: 1 of 4 differs, by at most 2.500e-1");
    /// assert!(old.diff(&new, 0.3)?.is_empty());
    /// # Ok::<(), meshstore::Error>(())
    /// ```
    ///
    /// # Errors
    /// The tolerance is negative or NaN, or something that must be compared is damaged or cannot be read.
    pub fn diff(&self, other: &Self, tolerance: f64) -> Result<Vec<Difference>> {
        ensure!(tolerance >= 0.0, Invalid, "a tolerance is zero or more, not {tolerance}");
        let mut differ = Differ { tolerance, place: Vec::new(), found: Vec::new() };
        differ.equal("current configuration", self.current_configuration(), other.current_configuration());
        if self.configurations.len() == 1 && other.configurations.len() == 1 {
            differ.configurations(self.configurations.current(), other.configurations.current())?;
        } else {
            let lists = [self.configurations.all()?, other.configurations.all()?];
            differ.named("configuration", lists, Differ::configurations)?;
        }
        if !self.metadata.is(&other.metadata) {
            differ.metadata(self.metadata()?, other.metadata()?)?;
        }
        differ.timelines(self, other)?;
        Ok(differ.found)
    }
}

fn by_name<T>(all: &Map<String, T>) -> impl Iterator<Item = (&str, &T)> {
    all.iter().map(|(name, item)| (name.as_str(), item))
}

impl Differ {
    /// Compares two small things, whose difference does not change the mesh or its values.
    fn equal_cosmetically<T: PartialEq + fmt::Debug>(&mut self, what: &str, a: T, b: T) {
        self.cosmetic(|differ| {
            differ.equal(what, a, b);
        });
    }

    fn note(&mut self, what: impl fmt::Display, change: Change) {
        let place = self.place.iter().cloned().chain([what.to_string()]).collect();
        self.found.push(Difference { place, change, cosmetic: false });
    }

    /// Marks all that `compare` finds as cosmetic.
    fn cosmetic(&mut self, compare: impl FnOnce(&mut Self)) {
        let start = self.found.len();
        compare(self);
        for difference in &mut self.found[start..] {
            difference.cosmetic = true;
        }
    }

    fn within(&mut self, place: String, compare: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        self.place.push(place);
        let outcome = compare(self);
        let place = self.place.pop().unwrap_or_default();
        outcome.context(|| place)
    }

    /// Compares two small things, and says whether they are equal.
    fn equal<T: PartialEq + fmt::Debug>(&mut self, what: impl fmt::Display, a: T, b: T) -> bool {
        if a != b {
            self.note(what, Change::Unequal(format!("{a:?}"), format!("{b:?}")));
        }
        a == b
    }

    /// Compares two things that may be absent.
    fn optional<T>(
        &mut self,
        what: impl fmt::Display,
        a: Option<T>,
        b: Option<T>,
        compare: impl FnOnce(&mut Self, String, T, T) -> Result<()>,
    ) -> Result<()> {
        match (a, b) {
            (Some(a), Some(b)) => return compare(self, what.to_string(), a, b),
            (Some(_), None) => self.note(what, Change::Removed),
            (None, Some(_)) => self.note(what, Change::Added),
            (None, None) => {}
        }
        Ok(())
    }

    /// Compares the things that share a key, and notes the others. `label` names one.
    fn paired<K: Hash + Eq, T: Copy>(
        &mut self,
        order: Order<'_>,
        [a, b]: [Map<K, T>; 2],
        label: impl Fn(&K) -> String,
        mut compare: impl FnMut(&mut Self, String, T, T) -> Result<()>,
    ) -> Result<()> {
        for key in a.keys().chain(b.keys().filter(|key| !a.contains_key(*key))) {
            self.optional(label(key), a.get(key).copied(), b.get(key).copied(), &mut compare)?;
        }
        if !a.keys().filter_map(|key| b.get_index_of(key)).is_sorted() {
            match order {
                Order::Matters(list) => self.note(list, Change::Reordered),
                Order::Cosmetic(list) => self.cosmetic(|differ| differ.note(list, Change::Reordered)),
            }
        }
        Ok(())
    }

    /// Compares the things that share a name, each as a place of its own.
    fn named<'a, T: 'a>(
        &mut self,
        noun: &str,
        lists: [impl IntoIterator<Item = (&'a str, &'a T)>; 2],
        mut compare: impl FnMut(&mut Self, &T, &T) -> Result<()>,
    ) -> Result<()> {
        let label = |name: &&str| format!("{noun} {name:?}");
        self.paired(Order::Cosmetic(&format!("{noun}s")), lists.map(Map::from_iter), label, |differ, place, a, b| {
            differ.within(place, |differ| compare(differ, a, b))
        })
    }

    fn metadata(&mut self, a: &Metadata, b: &Metadata) -> Result<()> {
        let Metadata { attributes, properties, descriptions, domains } = a;
        self.attributes(attributes, &b.attributes)?;
        let lists = [properties.all()?, b.properties.all()?].map(|all| all.iter().collect());
        let compare = |differ: &mut Self, place, a, b| differ.within(place, |differ| differ.properties(a, b));
        self.paired(Order::Cosmetic("properties"), lists, |id| format!("properties {id}"), compare)?;
        self.named("description", [descriptions, &b.descriptions].map(by_name), |differ, a, b| {
            differ.equal("text", &a.text, &b.text);
            differ.equal("unit", &a.unit, &b.unit);
            Ok(())
        })?;
        let lists = [domains.entries()?, b.domains.entries()?]
            .map(|all| all.into_iter().map(|entry| (entry.name(), entry.item())));
        self.named("domain", lists, |differ, DomainData { attributes, properties }, b| {
            differ.equal("properties", properties, &b.properties);
            differ.attributes(attributes, &b.attributes)
        })
    }

    fn properties(&mut self, Properties { name, values, tables }: &Properties, b: &Properties) -> Result<()> {
        self.equal("name", name, &b.name);
        let [ours, theirs] =
            [tables, &b.tables].map(|all| Vec::from_iter(all.iter().map(|it| (&it.input, &it.output))));
        if self.equal("tables", ours, theirs) {
            for (a, b) in tables.iter().zip(&b.tables) {
                self.floats(format_args!("table of {:?} by {:?}", a.output, a.input), &a.rows, &b.rows);
            }
        }
        self.attributes(values, &b.values)
    }
}
