//! What one pass over a model remembers, and how it rearranges columns.

use std::{ptr, rc::Rc, sync::Arc};

use foldhash::HashMap;

use crate::{
    array::{ArrayOwner, HoldsArrays, Lazy},
    cancel::Cancellation,
    data::{Column, Fields, Location},
    entity::Handle,
    error::{Context, Result},
    model::{Configuration, Slot},
    part::{Mesh, Moves, Part, Set, SetList, Sets},
};

/// The addresses of all that a result was made from. The old model outlives the pass, so an address in it names one
/// value throughout.
pub(super) type Ingredients = Vec<usize>;

pub(super) fn address<T>(value: &T) -> usize {
    ptr::from_ref(value).addr()
}

pub(super) fn mesh_address(part: &Part) -> usize {
    address::<Mesh>(&part.0.mesh)
}

/// A way to order the entities of a part.
pub(in crate::ops) trait Order {
    /// Where they go. Cells stay in their blocks. Parts that share a mesh must get the same answer every time.
    fn moves(&mut self, part: &Part) -> Result<Moves>;
}

/// One pass over a model, with its results so far.
pub(super) struct Pass<'a> {
    pub(super) array_owner: &'a ArrayOwner,
    order: &'a mut dyn Order,
    pub(super) done: Done,
}

/// The results so far, by what they were made from.
#[derive(Default)]
pub(super) struct Done {
    pub(super) configurations: HashMap<u64, Lazy<Configuration>>,
    pub(super) slots: HashMap<u64, Slot>,
    pub(super) meshes: HashMap<usize, Arc<Mesh>>,
    pub(super) part_sets: HashMap<[usize; 2], Arc<Sets>>,
    pub(super) own_sets: HashMap<Ingredients, Lazy<SetList>>,
    /// The old column and the new.
    columns: HashMap<Ingredients, (Column, Column)>,
    /// The moves of each mesh that this step has used. They are large, so only those of the step before are kept too.
    recent_moves: HashMap<usize, Rc<Moves>>,
    older_moves: HashMap<usize, Rc<Moves>>,
}

/// Where the entities of some instances go, by position.
#[derive(Default)]
pub(super) struct InstanceMoves {
    meshes: Ingredients,
    moves: Vec<Rc<Moves>>,
}

impl InstanceMoves {
    pub(super) fn spares(&self, entity: Handle) -> bool {
        self.moves.get(entity.instance() as usize).is_none_or(|moves| moves.spares(entity))
    }

    pub(super) fn new_place(&self, entity: Handle) -> Option<Handle> {
        self.moves.get(entity.instance() as usize).map_or(Some(entity), |moves| moves.new_place(entity))
    }

    /// The ingredients of a result that is made from these moves and the value at that address.
    pub(super) fn and(&self, value: usize) -> Ingredients {
        self.meshes.iter().copied().chain([value]).collect()
    }
}

impl<'a> Pass<'a> {
    pub(super) fn new(array_owner: &'a ArrayOwner, order: &'a mut dyn Order) -> Self {
        Self { array_owner, order, done: Done::default() }
    }

    pub(super) fn begin_step(&mut self) {
        self.done.older_moves = std::mem::take(&mut self.done.recent_moves);
    }

    /// Where the entities of a part go.
    pub(super) fn moves(&mut self, part: &Part) -> Result<Rc<Moves>> {
        let key = mesh_address(part);
        let moves = match self.done.recent_moves.get(&key).or_else(|| self.done.older_moves.get(&key)) {
            Some(known) => known.clone(),
            None => Rc::new(self.order.moves(part)?),
        };
        self.done.recent_moves.insert(key, moves.clone());
        Ok(moves)
    }

    /// Where the entities go of instances that place these parts.
    pub(super) fn moves_of<'p>(&mut self, parts: impl IntoIterator<Item = Result<&'p Part>>) -> Result<InstanceMoves> {
        let mut all = InstanceMoves::default();
        for part in parts {
            let part = part?;
            all.meshes.push(mesh_address(part));
            all.moves.push(self.moves(part)?);
        }
        Ok(all)
    }

    pub(super) fn instance_moves(&mut self, configuration: &Configuration) -> Result<InstanceMoves> {
        self.moves_of(configuration.placed_instances()?.iter().map(|instance| instance.part()))
    }

    /// Hands `new`, which is a copy of `old`, to the model. Both leave memory if `old` had left it before.
    pub(super) fn settle(&self, old: &impl HoldsArrays, new: &impl HoldsArrays) -> Result<()> {
        let mut in_a_file = Vec::new();
        old.arrays(&mut |blob, _| {
            if blob.is_backed() {
                in_a_file.push(blob);
            }
        });
        for blob in &in_a_file {
            blob.spool()?;
        }
        self.array_owner.keep(new, 0)?;
        if in_a_file.is_empty() { Ok(()) } else { self.array_owner.put_away(new) }
    }

    /// The column whose rows are the old ones at `rows`, which were made from `ingredients`.
    pub(super) fn column(&mut self, old: &Column, rows: &[u32], mut ingredients: Ingredients) -> Result<Column> {
        old.arrays(&mut |blob, _| ingredients.push(address(&**blob)));
        if let Some((known, new)) = self.done.columns.get(&ingredients)
            && known.bound() == old.bound()
            && known.same_as(old)?
        {
            return Ok(new.clone());
        }
        Cancellation::check()?;
        let new = old.gather(rows.iter().map(|&row| row as usize))?;
        self.settle(old, &new)?;
        self.done.columns.insert(ingredients, (old.clone(), new.clone()));
        Ok(new)
    }

    /// The columns, each with the rows that `old_rows` gives for its location, or as it is.
    fn fields<'r>(
        &mut self,
        old: &Fields,
        old_rows: impl Fn(Location) -> Option<&'r [u32]>,
        ingredients: &Ingredients,
    ) -> Result<Fields> {
        let mut new = old.clone();
        for (location, name, column) in old {
            let Some(rows) = old_rows(location) else { continue };
            // One array may hold values on the nodes and on as many cells.
            let mut ingredients = ingredients.clone();
            ingredients.extend(location.kind().map(|kind| kind as usize));
            let column = self.column(column, rows, ingredients).context(|| format!("variable {name:?}"))?;
            new.0.insert((location, name.into()), column);
        }
        Ok(new)
    }

    /// Columns on the entities of `part`; `None` if those stay.
    pub(super) fn fields_on_part(&mut self, old: &Fields, part: &Part) -> Result<Option<Fields>> {
        let moves = self.moves(part)?;
        if moves.is_empty() {
            return Ok(None);
        }
        self.fields(old, |location| moves.old_indices(location.kind()?), &vec![mesh_address(part)]).map(Some)
    }

    /// Columns on the members of `set`; `None` if those keep their order.
    pub(super) fn fields_on_members(
        &mut self,
        old: &Fields,
        set: Option<&Set>,
        moves: &InstanceMoves,
    ) -> Result<Option<Fields>> {
        let Some(set) = set.filter(|set| !set.is_ordered()) else { return Ok(None) };
        let (_, rows) = set.remapped_rows(|member| moves.new_place(member))?;
        if rows.is_sorted() {
            return Ok(None);
        }
        self.fields(old, |_| Some(&rows[..]), &moves.and(address(set))).map(Some)
    }
}
