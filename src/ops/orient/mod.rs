//! Turning round the cells that are inside out, in every mesh of a model, with their sides and their values.

mod turn;

use std::{collections::BTreeSet, rc::Rc, sync::Arc};

use foldhash::HashMap;

use self::turn::{InsideOut, Turn};
use super::rewrite::Rewrite;
use crate::{
    array::{ArrayOwner, HoldsArrays, Lazy},
    data::{Column, Fields, Location},
    entity::Handle,
    error::{Context, Result},
    model::{Configuration, Model, Scope, Slot, StepData},
    part::{Part, Set},
    topology::Vector,
};

/// What [`Model::oriented`] did.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Oriented {
    /// How many cells were turned. A part counts once, however often it is placed and however its nodes move.
    pub turned: u64,
    /// A sentence for each thing that could not be turned with them, or at all.
    pub warnings: Vec<String>,
}

impl Model {
    /// A new model in which the elements and conditions that were [inside out](crate::MeshCheck::inside_out) list their
    /// nodes the other way round, in every configuration and in every step's mesh. Each mesh is judged by its own
    /// coordinates.
    ///
    /// No node moves, and no id or index changes. Faces and edges in sets, the sides that cells name in their parents,
    /// and values on element nodes get their new numbers, and so stay where they are in space. The order of integration
    /// points is the solver's own, so values there stay as they are, with a warning. All else is shared.
    ///
    /// See [`Assembly::check`](crate::Assembly::check) for an example.
    ///
    /// # Errors
    /// Something cannot be read, written or spooled.
    pub fn oriented(&self) -> Result<(Self, Oriented)> {
        let mut orienting = Orienting {
            array_owner: &self.array_owner,
            parts: HashMap::default(),
            turns: Vec::new(),
            columns: HashMap::default(),
            unordered: BTreeSet::new(),
        };
        let model = self.rewritten(&mut orienting)?;
        Ok((model, orienting.report()))
    }
}

struct Orienting<'a> {
    array_owner: &'a ArrayOwner,
    /// What became of each part, by its identity; `None` if it stays.
    parts: HashMap<u64, Option<Turned>>,
    /// Each mesh that had cells inside out, once for each choice of those.
    turns: Vec<KnownTurn>,
    /// The new columns, by the addresses of the turn and of the old arrays. The old column is kept to compare with.
    columns: HashMap<Vec<usize>, (Column, Column)>,
    /// The variables that have several values in a turned cell, in an order that is not known.
    unordered: BTreeSet<String>,
}

#[derive(Clone)]
struct Turned {
    slot: Slot,
    turn: Rc<Turn>,
}

struct KnownTurn {
    part: Part,
    inside_out: InsideOut,
    turn: Option<Rc<Turn>>,
}

/// The turn of each instance that has one, by its position.
type Turns = HashMap<u32, Rc<Turn>>;

impl Rewrite for Orienting<'_> {
    fn configuration(&mut self, old: &Configuration) -> Result<Option<Configuration>> {
        let mut listing = old.listing()?;
        let mut has_changed = false;
        for (name, slot) in &mut listing.parts {
            let turned = self.part(slot).context(|| format!("part {name:?}"))?;
            has_changed |= turned.is_some();
            *slot = turned.map_or_else(|| slot.clone(), |turned| turned.slot);
        }
        let mut independent = old.independent.clone();
        if let (Some(own), Some(instance)) = (&mut independent, old.independent_instance())
            && let Some(turned) = self.turn_part(instance.part()?, &instance.indexed_points()?)?
        {
            has_changed = true;
            if own.placement.fields.is_some() {
                own.placement.fields = Some(Lazy::new(self.fields(instance.own_fields()?, &turned.turn)?));
            }
            own.slot = turned.slot;
        }
        if !has_changed {
            return Ok(None);
        }
        let turns = self.turns_in(old)?;
        for (instance, placement) in old.placed_instances()?.iter().zip(listing.instances.values_mut()) {
            if let (Some(turn), Some(fields)) = (turns.get(&instance.position()), &mut placement.fields) {
                *fields = Lazy::new(self.fields(instance.own_fields()?, turn)?);
            }
        }
        for set in old.own_sets()?.iter() {
            self.note_unordered_on(set, set.fields(), &turns)?;
        }
        let sets = old.own_sets()?.remap(|first| first.side().is_none(), |member| new_place(&turns, member))?;
        self.array_owner.keep(&sets, 0)?;
        Configuration::from_listing(listing, independent, Lazy::new(sets.list().clone())).map(Some)
    }

    fn step(&mut self, step: &mut StepData, old: &Configuration) -> Result<()> {
        let turns = self.turns_in(old)?;
        for entry in step.scopes.clone().entries()? {
            let fields = match &entry.key {
                Scope::Instance(name) => match turns.get(&old.instance(name)?.position()) {
                    Some(turn) => self.fields(entry.value.get()?, turn)?,
                    None => continue,
                },
                Scope::Set(None, name) => self.member_fields(entry.value.get()?, old.own_sets()?.get(name), &turns)?,
                Scope::Set(Some(instance), name) => {
                    let instance = old.instance(instance)?;
                    let Some(turn) = turns.get(&instance.position()) else { continue };
                    self.member_fields(entry.value.get()?, instance.part()?.sets().get(name), &of_part(turn))?
                }
            };
            step.scopes.insert(entry.key.clone(), Lazy::new(fields))?;
        }
        Ok(())
    }
}

/// The turns that the handles in a part's own sets go by.
fn of_part(turn: &Rc<Turn>) -> Turns {
    HashMap::from_iter([(0, turn.clone())])
}

fn new_place(turns: &Turns, member: Handle) -> Option<Handle> {
    turns.get(&member.instance()).map_or(Some(member), |turn| turn.new_place(member))
}

impl Orienting<'_> {
    fn part(&mut self, slot: &Slot) -> Result<Option<Turned>> {
        if let Some(known) = self.parts.get(&slot.part.identity()) {
            return Ok(known.clone());
        }
        let part = slot.part.get()?;
        let turned = self.turn_part(part, &part.points().view()?)?;
        Column::from(part.points().clone()).release_cached_chunks()?;
        self.parts.insert(slot.part.identity(), turned.clone());
        Ok(turned)
    }

    fn turns_in(&mut self, configuration: &Configuration) -> Result<Turns> {
        let mut turns = Turns::default();
        for instance in configuration.all_instances()? {
            // Independent cells move with the nodes that they borrow, so their part alone does not decide.
            let turn = if instance.is_independent() {
                self.turn(instance.part()?, &instance.indexed_points()?)?
            } else {
                self.part(instance.slot)?.map(|turned| turned.turn)
            };
            turns.extend(turn.map(|turn| (instance.position(), turn)));
        }
        Ok(turns)
    }

    /// The mesh of a part with its nodes at `points`, turned; `None` if it stays. A mesh that moves is turned once.
    fn turn(&mut self, part: &Part, points: &[Vector]) -> Result<Option<Rc<Turn>>> {
        let inside_out = InsideOut::of(part, points)?;
        if inside_out.count() + inside_out.unturned == 0 {
            return Ok(None);
        }
        let is_same =
            |known: &&KnownTurn| Arc::ptr_eq(&known.part.0.mesh, &part.0.mesh) && known.inside_out == inside_out;
        if let Some(known) = self.turns.iter().rev().find(is_same) {
            return Ok(known.turn.clone());
        }
        let turn = if inside_out.count() > 0 { Some(Rc::new(Turn::new(part, &inside_out)?)) } else { None };
        self.turns.push(KnownTurn { part: part.clone(), inside_out, turn: turn.clone() });
        Ok(turn)
    }

    fn turn_part(&mut self, old: &Part, points: &[Vector]) -> Result<Option<Turned>> {
        let Some(turn) = self.turn(old, points)? else { return Ok(None) };
        for set in old.sets().iter() {
            self.note_unordered_on(set, set.fields(), &of_part(&turn))?;
        }
        let mut part = old.clone();
        let new = part.edit();
        new.mesh = turn.mesh.clone();
        new.sets = Arc::new(old.sets().remap(|first| first.side().is_none(), |member| turn.new_place(member))?);
        new.fields = self.fields(old.fields(), &turn)?;
        Ok(Some(Turned { slot: Slot::new(part, self.array_owner)?, turn }))
    }

    /// Columns on the entities of a part that was turned.
    fn fields(&mut self, old: &Fields, turn: &Rc<Turn>) -> Result<Fields> {
        let mut new = old.clone();
        for (location, name, column) in old.iter().filter(|(.., column)| has_several_points(column)) {
            if location == Location::ElementNodes {
                let reorder = || column.with_points_reordered(|element| turn.node_order(element));
                let column = self.column(column, vec![Rc::as_ptr(turn).addr()], reorder);
                new.0.insert((location, name.into()), column.context(|| format!("variable {name:?}"))?);
            } else if !self.unordered.contains(name) {
                for element in turn.turned_elements() {
                    if column.get_points(element as usize)?.len() > 1 {
                        self.unordered.insert(name.into());
                        break;
                    }
                }
            }
        }
        Ok(new)
    }

    /// Columns on the members of a set, which a sorted set lists in another order once sides have other numbers.
    fn member_fields(&mut self, old: &Fields, set: Option<&Set>, turns: &Turns) -> Result<Fields> {
        let mut new = old.clone();
        let Some(set) = set else { return Ok(new) };
        self.note_unordered_on(set, old, turns)?;
        let (_, rows) = set.remapped_rows(|member| new_place(turns, member))?;
        if !rows.is_sorted() {
            let mut ingredients: Vec<usize> = turns.values().map(|turn| Rc::as_ptr(turn).addr()).collect();
            ingredients.sort_unstable();
            ingredients.push(std::ptr::from_ref(set).addr());
            for (location, name, column) in old {
                let gather = || column.gather(rows.iter().map(|&row| row as usize));
                new.0.insert((location, name.into()), self.column(column, ingredients.clone(), gather)?);
            }
        }
        Ok(new)
    }

    fn note_unordered_on(&mut self, set: &Set, fields: &Fields, turns: &Turns) -> Result<()> {
        let is_turned = |member: &Handle| turns.get(&member.instance()).is_some_and(|turn| turn.touches(*member));
        for (_, name, _) in fields.iter().filter(|(.., column)| has_several_points(column)) {
            if set.handles()?.iter().any(is_turned) {
                self.unordered.insert(name.into());
            }
        }
        Ok(())
    }

    /// The column that `make` gives, unless it has been made from the same one and the same other `ingredients`.
    fn column(
        &mut self,
        old: &Column,
        mut ingredients: Vec<usize>,
        make: impl Fn() -> Result<Column>,
    ) -> Result<Column> {
        old.arrays(&mut |blob, _| ingredients.push(Arc::as_ptr(blob).addr()));
        match self.columns.get(&ingredients) {
            Some((known, new)) if known.same_as(old)? => Ok(new.clone()),
            _ => {
                let new = make()?;
                old.release_cached_chunks()?;
                self.array_owner.keep(&new, 0)?;
                self.columns.insert(ingredients, (old.clone(), new.clone()));
                Ok(new)
            }
        }
    }

    fn report(self) -> Oriented {
        let mut most_by_part: HashMap<&str, [u64; 2]> = HashMap::default();
        let mut written_out = BTreeSet::new();
        for known in &self.turns {
            let [turned, unturned] = most_by_part.entry(known.part.name()).or_default();
            *turned = known.inside_out.count().max(*turned);
            *unturned = known.inside_out.unturned.max(*unturned);
            if known.turn.as_ref().is_some_and(|turn| turn.is_written_out) {
                written_out.insert(known.part.name());
            }
        }
        let mut warnings = Vec::new();
        let unturned: u64 = most_by_part.values().map(|[_, unturned]| unturned).sum();
        if unturned > 0 {
            warnings.push(format!("cells that stay inside out, as the order of their nodes is not known: {unturned}"));
        }
        for name in &self.unordered {
            warnings.push(format!(
                "variable {name:?} keeps the order of its points in the turned cells, as their places are not known"
            ));
        }
        for name in written_out {
            warnings
                .push(format!("part {name:?} now lists the nodes of turned cells that were a grid or given by sides"));
        }
        Oriented { turned: most_by_part.values().map(|[turned, _]| turned).sum(), warnings }
    }
}

fn has_several_points(column: &Column) -> bool {
    column.points().and_then(|points| points.bounds()).is_some_and(|(_, most)| most > 1)
}
