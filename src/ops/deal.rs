//! Sharing a model's parts out among the ranks of a parallel job.

use std::{cmp::Reverse, collections::BinaryHeap};

use crate::{
    array::Lazy,
    data::Map,
    error::{Result, ensure, error},
    model::{Configuration, Configurations, Listing, Metadata, Model, Placement},
};

impl Model {
    /// The names of the current configuration's parts, for each of `ranks` processes. The largest part goes first, and
    /// each to the rank with the fewest nodes and cells so far, counting every instance. No part is read.
    ///
    /// ```
    /// use meshstore::{Model, Part};
    ///
    /// let mut model = Model::new();
    /// for (name, nodes) in [("a", 10), ("b", 30), ("c", 20)] {
    ///     model.add_part(Part::new(name, vec![[0.0; 3]; nodes], Vec::new())?)?;
    /// }
    /// assert_eq!(model.deal_parts(2)?, [vec!["b"], vec!["c", "a"]]);
    /// # Ok::<(), meshstore::Error>(())
    /// ```
    ///
    /// # Errors
    /// `ranks` is 0, or the configuration's record is damaged or cannot be read.
    pub fn deal_parts(&self, ranks: usize) -> Result<Vec<Vec<String>>> {
        ensure!(ranks > 0, Invalid, "parts cannot be dealt to no ranks");
        let listing = self.configuration()?.listing()?;
        let mut sizes: Map<String, u64> = listing.parts.keys().map(|name| (name.clone(), 0)).collect();
        for placement in listing.instances.values() {
            let part = placement.part as usize;
            sizes[part] += listing.parts[part].summary.counts.0.into_iter().map(u64::from).sum::<u64>();
        }
        sizes.sort_by(|_, one, _, other| other.cmp(one));

        let mut hands = vec![Vec::new(); ranks];
        let mut loads: BinaryHeap<_> = (0..ranks).map(|rank| Reverse((0, rank))).collect();
        for (name, size) in sizes {
            if let Some(Reverse((load, rank))) = loads.pop() {
                hands[rank].push(name);
                loads.push(Reverse((load + size, rank)));
            }
        }
        Ok(hands)
    }

    /// A model of just these parts and their instances, with all the attributes, properties and descriptions. No part
    /// is read.
    pub(crate) fn with_only_parts(&self, names: &[String]) -> Result<Self> {
        let all = self.configuration()?.listing()?;
        let mut own = Listing::default();
        for name in names {
            let slot = all.parts.get(name).ok_or_else(|| error!(NotFound, "there is no part {name:?}"))?;
            own.parts.insert(name.clone(), slot.clone());
        }
        for (name, placement) in all.instances {
            let part_name = all.parts.get_index(placement.part as usize).map(|(name, _)| name);
            if let Some(part) = part_name.and_then(|name| own.parts.get_index_of(name)) {
                own.instances.insert(name, Placement { part: part as u64, ..placement });
            }
        }
        let configuration = Lazy::new(Configuration::from_listing(own, None, Lazy::default())?);
        Ok(Self {
            configurations: Configurations::only(self.current_configuration(), configuration),
            metadata: Lazy::new(Metadata { domains: Default::default(), ..self.metadata()?.clone() }),
            ..self.emptied()
        })
    }
}
