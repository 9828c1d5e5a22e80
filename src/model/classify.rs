//! Putting the nodes of one part, or of a whole model with its history, in the classified order.

use std::{ptr, rc::Rc, sync::Arc};

use foldhash::HashMap;

use super::{Configuration, Model, Scope, Slot, StepData};
use crate::{
    array::{ArrayOwner, HoldsArrays, Lazy},
    data::{Column, Fields, Location},
    entity::{Handle, Kind},
    error::{Context, Result},
    part::{Mesh, Moves, NodeClasses, Part, Set, Sets},
};

impl Model {
    /// Puts the nodes of a part of the current configuration in the [classified order](Part::classified). Sets,
    /// values and independent cells follow them. The steps so far keep their mesh, and so do other configurations.
    ///
    /// # Errors
    /// There is no such part, or it or what refers to it cannot be read.
    pub fn classify_part(&mut self, name: &str) -> Result<()> {
        let old = self.part(name)?;
        let (part, moves) = old.with_node_order(old.node_classes()?.order())?;
        if moves.is_empty() { Ok(()) } else { self.swap_part(name, part, Some(&moves)).map(drop) }
    }

    /// Puts the nodes of every part, in every configuration and step, in the [classified order](Part::classified),
    /// as if they had always been in it. What was shared stays shared. Steps are taken one at a time, and the copy of
    /// an array that had left memory leaves it too. Independent nodes keep their order.
    ///
    /// # Errors
    /// Something cannot be read, written or spooled.
    pub fn classify(&mut self) -> Result<()> {
        let classified = self.classified();
        let outcome = classified.map(|model| *self = model);
        self.configuration()?.activate(&self.array_owner);
        outcome
    }

    fn classified(&self) -> Result<Self> {
        let (mut next, mut pass) = (self.clone(), Pass { array_owner: &self.array_owner, done: Done::default() });
        next.transients.forget();
        for (new, (name, old)) in next.configurations.values_mut().zip(&self.configurations) {
            *new = pass.configuration(old).context(|| format!("configuration {name:?}"))?;
        }
        for (root, timeline) in next.timelines.values_mut().enumerate() {
            for step in self.steps_at(root).iter() {
                let step = step?;
                if let Some(new) = pass.step(&step.data, &step.mesh).context(|| step.place())? {
                    *timeline.get_mut(step.number)?.0 = new;
                }
            }
        }
        Ok(next)
    }
}

/// One pass over a model. The old model outlives it, so an address in that names one value throughout.
struct Pass<'a> {
    array_owner: &'a ArrayOwner,
    done: Done,
}

/// The addresses of all that a result depends on.
type Key = Vec<usize>;

/// The results so far, by what they were made from.
#[derive(Default)]
struct Done {
    configurations: HashMap<u64, Lazy<Configuration>>,
    slots: HashMap<u64, Slot>,
    meshes: HashMap<usize, Arc<Mesh>>,
    part_sets: HashMap<[usize; 2], Arc<Sets>>,
    own_sets: HashMap<Key, Lazy<Sets>>,
    /// The old column and the new.
    columns: HashMap<Key, (Column, Column)>,
    /// The moves that this step and the one before have used. They are large, so older ones are worked out again.
    moves: [HashMap<usize, Rc<Moves>>; 2],
}

fn address<T>(value: &T) -> usize {
    ptr::from_ref(value).addr()
}

fn mesh_address(part: &Part) -> usize {
    address::<Mesh>(&part.0.mesh)
}

/// Where the nodes of each instance of a configuration go.
struct InstanceMoves {
    meshes: Key,
    moves: Vec<Rc<Moves>>,
}

impl InstanceMoves {
    fn spares(&self, entity: Handle) -> bool {
        self.moves.get(entity.instance() as usize).is_none_or(|moves| moves.spares(entity))
    }

    fn new_place(&self, entity: Handle) -> Option<Handle> {
        self.moves.get(entity.instance() as usize).map_or(Some(entity), |moves| moves.new_place(entity))
    }

    fn key(&self, value: usize) -> Key {
        self.meshes.iter().copied().chain([value]).collect()
    }
}

impl Pass<'_> {
    fn moves(&mut self, part: &Part) -> Result<Rc<Moves>> {
        let (key, [recent, older]) = (mesh_address(part), &mut self.done.moves);
        let moves = match recent.get(&key).or_else(|| older.get(&key)) {
            Some(known) => known.clone(),
            None => {
                let (order, mut moves) = (NodeClasses::of(&part.0.mesh)?.order(), Moves::default());
                moves.record(Kind::Node, order, part.count(Kind::Node)).map(|()| Rc::new(moves))?
            }
        };
        recent.insert(key, moves.clone());
        Ok(moves)
    }

    fn instance_moves(&mut self, configuration: &Configuration) -> Result<InstanceMoves> {
        let parts = configuration.all_instances().filter(|at| !at.is_independent()).map(|at| at.part());
        let both = parts.map(|part| part.and_then(|part| Ok((mesh_address(part), self.moves(part)?))));
        both.collect::<Result<_>>().map(|(meshes, moves)| InstanceMoves { meshes, moves })
    }

    /// Takes charge of `new`, which is a copy of `old`. Both leave memory if `old` had left it before.
    fn settle(&self, old: &impl HoldsArrays, new: &impl HoldsArrays) -> Result<()> {
        let mut backed = Vec::new();
        old.arrays(&mut |blob, _| backed.extend(blob.is_backed().then_some(blob)));
        backed.iter().try_for_each(|blob| blob.spool())?;
        self.array_owner.keep(new, 0)?;
        if backed.is_empty() { Ok(()) } else { self.array_owner.put_away(new) }
    }

    /// The column with the old rows `rows`, which `key` stands for.
    fn column(&mut self, old: &Column, rows: &[u32], mut key: Key) -> Result<Column> {
        old.arrays(&mut |blob, _| key.push(address(&**blob)));
        if let Some((known, new)) = self.done.columns.get(&key)
            && known.same_as(old)?
        {
            return Ok(new.clone());
        }
        let new = old.gather(rows.iter().map(|&row| row as usize))?;
        self.settle(old, &new)?;
        self.done.columns.insert(key, (old.clone(), new.clone()));
        Ok(new)
    }

    /// The columns, with those at the `moving` locations rearranged.
    fn fields(&mut self, old: &Fields, moving: fn(Location) -> bool, rows: &[u32], key: &Key) -> Result<Fields> {
        let mut new = old.clone();
        for ((_, name), column) in new.0.iter_mut().filter(|((location, _), _)| moving(*location)) {
            *column = self.column(column, rows, key.clone()).context(|| format!("variable {name:?}"))?;
        }
        Ok(new)
    }

    /// Columns on the entities of `part`; `None` if its nodes stay.
    fn on_part(&mut self, old: &Fields, part: &Part) -> Result<Option<Fields>> {
        let (moves, on_nodes) = (self.moves(part)?, |location: Location| location.kind() == Some(Kind::Node));
        moves
            .old_indices(Kind::Node)
            .map(|rows| self.fields(old, on_nodes, rows, &vec![mesh_address(part)]))
            .transpose()
    }

    /// Columns on the members of `set`; `None` if those keep their order.
    fn on_members(&mut self, old: &Fields, set: Option<&Set>, moves: &InstanceMoves) -> Result<Option<Fields>> {
        let Some(set) = set.filter(|set| !set.is_ordered()) else { return Ok(None) };
        let rows = set.remapped_rows(|member| moves.new_place(member))?.1;
        (!rows.is_sorted()).then(|| self.fields(old, |_| true, &rows, &moves.key(address(set)))).transpose()
    }

    fn slot(&mut self, slot: &Slot) -> Result<Slot> {
        if let Some(known) = self.done.slots.get(&slot.part.identity()) {
            return Ok(known.clone());
        }
        let new =
            self.part(slot.part.get()?)?.map_or_else(|| Ok(slot.clone()), |part| Slot::keep(part, self.array_owner))?;
        self.done.slots.insert(slot.part.identity(), new.clone());
        Ok(new)
    }

    /// The classified part; `None` if it is that already.
    fn part(&mut self, old: &Part) -> Result<Option<Part>> {
        let (moves, key, mut part) = (self.moves(old)?, mesh_address(old), old.clone());
        let Some(rows) = moves.old_indices(Kind::Node) else { return Ok(None) };
        let (new, sets_key) = (part.edit(), [key, address(old.sets())]);
        new.mesh = match self.done.meshes.get(&key) {
            Some(known) => known.clone(),
            None => old
                .0
                .mesh
                .with_nodes_moved(&moves)
                .and_then(|mesh| self.settle(&*old.0.mesh, &mesh).map(|()| mesh))?
                .into(),
        };
        new.sets = match self.done.part_sets.get(&sets_key) {
            Some(known) => known.clone(),
            None => moves.carry_sets(old.sets())?.into(),
        };
        new.points = self.column(&old.points().clone().into(), rows, vec![key])?.stored().array()?;
        new.fields = self.on_part(old.fields(), old)?.unwrap_or_default();
        self.done.meshes.insert(key, new.mesh.clone());
        self.done.part_sets.insert(sets_key, new.sets.clone());
        Ok(Some(part))
    }

    fn configuration(&mut self, held: &Lazy<Configuration>) -> Result<Lazy<Configuration>> {
        if let Some(known) = self.done.configurations.get(&held.identity()) {
            return Ok(known.clone());
        }
        let (old, mut new, mut changed) = (held.get()?, held.get()?.clone(), false);
        for (name, slot) in &mut new.parts {
            let classified = self.slot(slot).context(|| format!("part {name:?}"))?;
            changed |= std::mem::replace(slot, classified).part.identity() != slot.part.identity();
        }
        let new = if changed { self.follow_nodes(old, &mut new).map(|()| Lazy::new(new))? } else { held.clone() };
        self.done.configurations.insert(held.identity(), new.clone());
        Ok(new)
    }

    /// Gives `new` the instances' values, the sets and the borrowed nodes of `old`, on the classified parts.
    fn follow_nodes(&mut self, old: &Configuration, new: &mut Configuration) -> Result<()> {
        for at in old.all_instances().filter(|at| !at.is_independent() && at.placement.fields.is_some()) {
            if let Some(fields) = self.on_part(at.own_fields()?, at.part()?)? {
                new.placement_mut(at.position).fields = Some(Lazy::new(fields));
            }
        }
        let moves = self.instance_moves(old)?;
        new.relink(|node| moves.new_place(node), self.array_owner)?;
        let key = moves.key(address(old.own_sets()?));
        match self.done.own_sets.get(&key) {
            Some(known) => new.sets = known.clone(),
            None => {
                _ = new.remap_sets(|first| moves.spares(first), |member| moves.new_place(member), self.array_owner)?
            }
        }
        self.done.own_sets.insert(key, new.sets.clone());
        Ok(())
    }

    /// The step, which is on `mesh`, on the classified parts; `None` if those are the same.
    fn step(&mut self, old: &StepData, mesh: &Lazy<Configuration>) -> Result<Option<StepData>> {
        self.done.moves = [HashMap::default(), std::mem::take(&mut self.done.moves[0])];
        let classified = self.configuration(mesh)?;
        if classified.identity() == mesh.identity() {
            return Ok(None);
        }
        let (mesh, mut new) =
            (mesh.get()?, StepData { frozen: old.frozen.as_ref().map(|_| classified), ..old.clone() });
        for (scope, held) in &mut new.scopes {
            let moved = match scope {
                Scope::Instance(name) | Scope::Set(Some(name), _)
                    if mesh.instance(name).is_ok_and(|at| at.is_independent()) =>
                {
                    None
                }
                Scope::Instance(name) => self.on_part(held.get()?, mesh.instance(name)?.part()?)?,
                Scope::Set(Some(instance), name) => {
                    let part = mesh.instance(instance)?.part()?;
                    let moves = InstanceMoves { meshes: vec![mesh_address(part)], moves: vec![self.moves(part)?] };
                    self.on_members(held.get()?, part.sets().get(name), &moves)?
                }
                Scope::Set(None, name) => {
                    let moves = self.instance_moves(mesh)?;
                    self.on_members(held.get()?, mesh.own_sets()?.get(name), &moves)?
                }
            };
            if let Some(fields) = moved {
                *held = Lazy::new(fields);
            }
        }
        Ok(Some(new))
    }
}
