//! The nodes of sets and ranges.

use foldhash::HashSet;

use crate::{
    array::NO_INDEX,
    entity::{Handle, Kind, Range},
    error::Result,
    model::Assembly,
    ops::cut::visit_cells,
    part::Set,
};

impl Assembly {
    /// The nodes of a set: its own, and those of its cells and sides, of the sets that it holds and of its children.
    ///
    /// ```
    /// use meshstore::{Block, Body, CellType, Handle, Model, Part, Set};
    ///
    /// let bar = Body::new("steel", vec![Block::new(CellType::LINE2, vec![0, 1, 1, 2])?]);
    /// let mut part = Part::new("bar", vec![[0.0; 3]; 3], vec![bar])?;
    /// part.put_set(Set::ordered("tip", [Handle::element(1)]))?;
    /// let mut model = Model::new();
    /// model.add_part(part)?;
    /// assert!(model.assembly()?.nodes_in_set("tip")?.iter().eq([1, 2].map(Handle::node)));
    /// # Ok::<(), meshstore::Error>(())
    /// ```
    ///
    /// # Errors
    /// `NotFound` if there is no such set; otherwise as [`nodes_in`](Self::nodes_in).
    pub fn nodes_in_set(&self, name: &str) -> Result<Range> {
        self.nodes_in(&self.nested_members(self.set(name)?)?)
    }

    /// The nodes among `entities`, with those of the cells, sides and sets among them.
    ///
    /// # Errors
    /// `Invalid` if an entity does not exist; `Damaged` or `Io` if a cell or a set cannot be read.
    pub fn nodes_in(&self, entities: &Range) -> Result<Range> {
        let mut entities = entities.clone();
        for set in entities.of_kind(Kind::Set) {
            entities = &entities | &self.nested_members(self.set_at(set)?)?;
        }
        let mut found = Vec::new();
        let runs: Vec<_> = entities.runs().collect();
        for runs in runs.chunk_by(|(a, _), (b, _)| a.with_index(0) == b.with_index(0)) {
            let kind = runs[0].0.kind();
            if matches!(kind, Kind::Node | Kind::Set) {
                continue;
            }
            let instance = self.instance_of(runs[0].0)?;
            let part = instance.part()?;
            let indices = runs.iter().flat_map(|&(first, count)| first.index()..first.index() + count);
            let mut used = Vec::new();
            if Kind::CELLS.contains(&kind) {
                visit_cells(part, kind, &indices.collect::<Vec<_>>(), |_, nodes| used.extend_from_slice(nodes))?;
            } else {
                for index in indices {
                    used.extend(part.nodes_of(runs[0].0.with_index(index))?.1);
                }
            }
            used.sort_unstable();
            used.dedup();
            for node in used.into_iter().filter(|&node| node != NO_INDEX) {
                found.extend(instance.node(node)?);
            }
        }
        Ok(&entities.of_kind(Kind::Node) | &found.into_iter().collect::<Range>())
    }

    /// The nodes, cells and sides of a set, of the sets that it holds and of its children, however deep.
    ///
    /// # Errors
    /// `Damaged` or `Io` if a set cannot be read.
    pub fn nested_members(&self, set: Set) -> Result<Range> {
        let mut runs: Vec<(Handle, u32)> = Vec::new();
        let mut seen = HashSet::default();
        let mut pending = vec![set];
        while let Some(set) = pending.pop() {
            if !seen.insert(set.name().to_string()) {
                continue;
            }
            let members = set.range()?;
            runs.extend(members.runs().filter(|(first, _)| first.kind() != Kind::Set));
            for inner in members.of_kind(Kind::Set) {
                pending.push(self.set_at(inner)?);
            }
            for child in set.children() {
                pending.push(self.set(child)?);
            }
        }
        Ok(Range::from_runs(runs))
    }
}
