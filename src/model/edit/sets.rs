//! Editing the sets of a configuration.

use crate::{
    error::{Result, ensure},
    model::model::Model,
    part::Set,
};

impl Model {
    /// Adds a set to the current configuration, or replaces the one that the assembly lists under that name, be it
    /// the configuration's or a part's. Its members may be in any instance. The steps so far keep a replaced set.
    ///
    /// A part's set is replaced in the part if the new members are all in its only instance. Otherwise it leaves the
    /// part, and each instance's copy becomes one of the configuration's sets, under the name that it was listed by.
    ///
    /// ```
    /// use meshstore::{Handle, Model, Part, Range, Set};
    ///
    /// let mut model = Model::new();
    /// model.add_part(Part::new("cloud", vec![[0.0; 3]; 9], Vec::new())?)?;
    /// model.put_set(Set::ranged("contact", Range::run(Handle::node(0), 2)))?;
    /// model.add_step(1.0)?;
    /// model.put_set(Set::ranged("contact", Range::run(Handle::node(4), 5)))?;
    /// assert_eq!(model.assembly()?.set("contact")?.len(), 5);
    /// assert_eq!(model.steps().last()?.assembly()?.set("contact")?.len(), 2);
    /// # Ok::<(), meshstore::Error>(())
    /// ```
    ///
    /// # Errors
    /// - `Invalid`: a member does not exist, or the name is empty or that of a domain.
    /// - `NotFound`: a child does not exist.
    /// - `AlreadyExists`: a set that would have to leave its part is linked with others.
    /// - `Damaged` or `Io`: a part or a set cannot be read from the store.
    pub fn put_set(&mut self, set: Set) -> Result<()> {
        self.put_sets(vec![set])
    }

    /// Adds or replaces sets that may contain or link to one another: all of them, or none. As a member, one of the
    /// configuration's sets is in the instance [`Handle::INDEPENDENT`](crate::Handle::INDEPENDENT).
    ///
    /// # Errors
    /// - `Invalid`: a member does not exist, or a name is empty or that of a domain.
    /// - `NotFound`: a child does not exist.
    /// - `AlreadyExists`: two of the sets share a name, or one that would have to leave its part is linked with others.
    /// - `Damaged` or `Io`: a part or a set cannot be read from the store.
    pub fn put_sets(&mut self, sets: Vec<Set>) -> Result<()> {
        sets.iter().try_for_each(|set| self.refuse_domain(set.name()))?;
        self.edit_configuration(|configuration, array_owner| configuration.put_sets(sets, array_owner))
    }

    /// Takes a set out of the current configuration, with the links to it and its place in other sets. The steps so
    /// far keep it.
    ///
    /// ```
    /// # use meshstore::*;
    /// # let steel = Body::new("steel", vec![Block::new(CellType::LINE2, vec![0, 1, 1, 2])?]);
    /// # let part = Part::new("bar", vec![[0.0; 3], [1.0, 0.0, 0.0], [3.0, 0.0, 0.0]], vec![steel])?;
    /// # let mut model = Model::new();
    /// # model.add_part(part)?;
    /// // `model` has the part "bar": nodes at x = 0, 1 and 3, and two line elements.
    /// model.put_set(Set::ordered("tip", [Handle::node(2)]))?;
    /// assert_eq!(model.remove_set("tip")?.len(), 1);
    /// assert!(model.assembly()?.sets()?.is_empty());
    /// # Ok::<(), meshstore::Error>(())
    /// ```
    ///
    /// # Errors
    /// - `NotFound`: the configuration has no such set of its own.
    /// - `Invalid`: the set holds the members of a domain.
    /// - `Damaged` or `Io`: another set cannot be read from the store.
    pub fn remove_set(&mut self, name: &str) -> Result<Set> {
        self.refuse_domain(name)?;
        self.edit_configuration(|configuration, array_owner| configuration.remove_own_set(name, array_owner))
    }

    fn refuse_domain(&self, name: &str) -> Result<()> {
        let is_domain = self.metadata()?.domains.contains(name)?;
        ensure!(!is_domain, Invalid, "set {name:?} holds the members of a domain; change it through the domain");
        Ok(())
    }
}
