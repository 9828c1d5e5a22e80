//! Dividing a model into balanced parts, one for each rank of a solver.
//!
//! The instances are first made one part, as a join does. Its cells are grouped into units (`units`), METIS divides the
//! graph of those (`graph`), and each share is cut out with its ghost layers and its [marks].

mod graph;
mod units;

use std::rc::Rc;

use self::units::Units;
use super::{
    cut::{Additions, Cut, Cutter, Piece, Subset},
    marks::{self, WholeBlock},
    remake::{Carrier, NewMesh, OldMesh, Planned, Recipe, Remade, remake},
};
use crate::{
    array::NO_INDEX,
    cancel::Cancellation,
    data::{Column, Location},
    entity::{Handle, Kind, Numbered, PerKind},
    error::{Result, ensure, error},
    model::{Assembly, Instance, Model},
    part::Part,
};

/// How [`Model::partition`] divides a model.
#[derive(Clone, Debug)]
pub struct PartitionOptions {
    count: usize,
    ghost_layers: usize,
}

impl PartitionOptions {
    /// That many parts, without ghosts.
    pub fn new(count: usize) -> Self {
        Self { count, ghost_layers: 0 }
    }

    /// Gives each part copies of the cells around it. The first layer is the cells that share a node with its own.
    pub fn ghosts(&mut self, layers: usize) -> &mut Self {
        self.ghost_layers = layers;
        self
    }
}

impl Model {
    /// A model of balanced parts, `name-0`, `name-1` and so on, with the sets, properties and values of this one.
    ///
    /// A part's own ids are the global ones, so parts that share a node have it under one id. In the assembly an id
    /// must be unique, and there the instance's offset is added. The variable `partition:owner` has the number of the
    /// part that owns each node and, with ghost layers, each cell. Every mesh of the history is divided, and a model
    /// that is in pieces already is [joined](Self::join) first.
    ///
    /// ```
    /// use meshstore::{Block, Body, JoinOptions, Kind, Model, Part, PartitionOptions};
    ///
    /// let points: Vec<_> = (0..9).map(|x| [f64::from(x), 0.0, 0.0]).collect();
    /// let mut model = Model::new();
    /// model.add_part(Part::new("bar", points, vec![Body::new("steel", vec![Block::structured(0, [9, 1, 1])?])])?)?;
    ///
    /// let halves = model.partition(&PartitionOptions::new(2))?.model;
    /// assert_eq!(halves.part("bar-1")?.count(Kind::Element), 4);
    /// assert!(halves.join(&JoinOptions::new())?.model.diff(&model, 0.0)?.is_empty());
    /// # Ok::<(), meshstore::Error>(())
    /// ```
    ///
    /// # Errors
    /// `Invalid` if there are to be no parts, or more than the current mesh has cells; `Limit` if METIS fails or the
    /// ids leave no room for offsets; `Damaged` or `Io` if something cannot be read or spooled.
    pub fn partition(&self, options: &PartitionOptions) -> Result<Remade> {
        let count = options.count;
        ensure!(count > 0, Invalid, "a partition has at least one part");
        let assembly = self.assembly()?;
        require_cells(count, assembly.count(Kind::Element) + assembly.count(Kind::Condition))?;
        let most = Handle::INDEPENDENT as usize;
        ensure!(count <= most, Limit, "a configuration holds at most {most} instances");

        let whole = self.as_one_part()?;
        let recipe = Partitioning { options, cutter: Cutter::default() };
        let mut carrier = Carrier::new(&self.array_owner);
        for warning in whole.warnings {
            carrier.warn(warning);
        }
        remake(&whole.model, recipe, &mut carrier)
    }
}

fn require_cells(parts: usize, cells: u64) -> Result<()> {
    ensure!(parts as u64 <= cells, Invalid, "there would be more parts than cells to share out: {parts} for {cells}");
    Ok(())
}

struct Partitioning<'a> {
    options: &'a PartitionOptions,
    cutter: Cutter,
}

impl Recipe for Partitioning<'_> {
    type Plan = Cut;

    fn plan(&mut self, old: &OldMesh, carrier: &mut Carrier<'_>) -> Result<Planned<Cut>> {
        let Some(instance) = old.assembly.configuration.instance_at(0)? else { return Ok(Planned::Keep) };
        let units = Units::new(instance.part()?)?;
        if old.is_current {
            require_cells(self.options.count, units.len() as u64)?;
        } else if units.len() < self.options.count {
            carrier.warn("an earlier or other mesh has fewer cells than parts, so some of its parts have none");
        }
        let division = Division::new(instance, units, self.options)?;
        let pieces = (0..self.options.count as u32).map(|number| division.piece(number)).collect::<Result<_>>()?;
        Ok(Planned::Remake(Cut { pieces, prunes: false }))
    }

    fn build(&mut self, plan: &Cut, old: &Assembly, carrier: &mut Carrier<'_>) -> Result<NewMesh> {
        self.cutter.build(plan, old, carrier)
    }
}

/// Who owns what in one part.
struct Division<'a> {
    instance: Instance<'a>,
    part: &'a Part,
    units: Units<'a>,
    cells_by_unit: Vec<(u32, Handle)>,
    ghost_layers: usize,
    /// The number of the part that owns each entity.
    owners: PerKind<Vec<u32>>,
    /// The units that each part owns.
    own_units: Vec<Vec<u32>>,
    /// The nodes that each part owns and no cell uses.
    unused_nodes: Vec<Vec<u32>>,
    /// Whether the ids of each kind rise, in each block, and so tell the order.
    ids_rise: PerKind<bool>,
}

impl<'a> Division<'a> {
    fn new(instance: Instance<'a>, units: Units<'a>, options: &PartitionOptions) -> Result<Self> {
        let part = instance.part()?;
        let mut unit_owners = units.graph()?.divide(options.count)?;
        // Geometries are in unit 0 even where there is nothing else.
        unit_owners.resize(units.len().max(1), 0);
        let mut own_units = vec![Vec::new(); options.count];
        for (&owner, unit) in unit_owners.iter().zip(0..) {
            own_units[owner as usize].push(unit);
        }
        let mut owners: PerKind<Vec<u32>> =
            PerKind::from_fn(|kind| units.of_cells[kind].iter().map(|&unit| unit_owners[unit as usize]).collect());

        let node_count = part.count(Kind::Node) as usize;
        let mut node_owners = lowest_users(part, &owners)?;
        let mut unused_nodes = vec![Vec::new(); options.count];
        for (node, owner) in node_owners.iter_mut().enumerate().filter(|(_, owner)| **owner == NO_INDEX) {
            *owner = (node * options.count / node_count) as u32;
            unused_nodes[*owner as usize].push(node as u32);
        }
        owners[Numbered::Node] = node_owners;

        let mut ids_rise = PerKind([true; 4]);
        for kind in Numbered::ALL {
            for ids in part.0.mesh.id_lists(kind.kind()) {
                ids_rise[kind] &= ids.view()?.iter().is_sorted();
            }
        }
        let cells_by_unit = units.cells_by_unit();
        let ghost_layers = options.ghost_layers;
        Ok(Self { instance, part, units, cells_by_unit, ghost_layers, owners, own_units, unused_nodes, ids_rise })
    }

    fn piece(&self, number: u32) -> Result<Piece> {
        Cancellation::check()?;
        let mut units = self.own_units[number as usize].clone();
        let mut subset = self.subset(number, &units)?;
        for _ in 0..self.ghost_layers {
            let before = units.len();
            units.extend(subset.indices(Numbered::Node).iter().flat_map(|&node| self.units.at_node(node)));
            units.sort_unstable();
            units.dedup();
            if units.len() == before {
                break;
            }
            subset = self.subset(number, &units)?;
        }
        let name = format!("{}-{number}", self.instance.name);
        Ok(Piece {
            source: self.instance.position,
            name: name.clone(),
            part_name: name,
            offsets: self.offsets(number)?,
            additions: Some(Rc::new(self.marks(number, &subset)?)),
            subset: Some(Rc::new(subset)),
        })
    }

    fn subset(&self, number: u32, units: &[u32]) -> Result<Subset> {
        let mut indices = PerKind::<Vec<u32>>::default();
        indices[Numbered::Node].clone_from(&self.unused_nodes[number as usize]);
        for &unit in units {
            let later = &self.cells_by_unit[self.cells_by_unit.partition_point(|(other, _)| *other < unit)..];
            for (_, cell) in later.iter().take_while(|(other, _)| *other == unit) {
                indices[cell.kind().numbered()?].push(cell.index());
            }
        }
        Subset::new(self.part, indices)
    }

    fn is_shared(&self, kind: Numbered) -> bool {
        kind == Numbered::Node || self.ghost_layers > 0
    }

    /// Where parts may share an entity, each gets a span of assembly ids to itself.
    fn offsets(&self, number: u32) -> Result<PerKind<u64>> {
        let mut offsets = PerKind::default();
        for kind in Numbered::ALL.into_iter().filter(|&kind| self.is_shared(kind)) {
            let Some((least, greatest)) = self.instance.slot.summary.ids[kind].0 else { continue };
            let offset = (u128::from(greatest - least) + 1) * u128::from(number);
            let offset = u64::try_from(offset).ok().filter(|offset| offset.checked_add(greatest).is_some());
            offsets[kind] = offset.ok_or_else(|| {
                error!(Limit, "{} ids up to {greatest} leave no room for the offsets of so many parts", kind.kind())
            })?;
        }
        Ok(offsets)
    }

    fn marks(&self, number: u32, subset: &Subset) -> Result<Additions> {
        let mut additions = Additions { marks_members: true, ..Additions::default() };
        for kind in Numbered::ALL.into_iter().filter(|&kind| self.part.count(kind.kind()) > 0) {
            let indices = subset.indices(kind);
            let location = Location::of(kind.kind());
            if self.is_shared(kind) {
                let owners: Vec<_> = indices.iter().map(|&index| self.owners[kind][index as usize] as i32).collect();
                additions.fields.0.insert((location, marks::OWNER.into()), owners.into());
            }
            if !self.ids_rise[kind] {
                additions.fields.0.insert((location, marks::INDEX.into()), Column::from(indices.to_vec()));
            }
        }
        let mut blocks = Vec::new();
        let mut next = PerKind::<u32>::default();
        for (position, block) in self.part.blocks().enumerate() {
            let kind = block.kind().numbered()?;
            let first = next[kind];
            next[kind] += block.len() as u32;
            if block.is_empty() || !subset.new_indices(kind, first..next[kind]).is_empty() {
                blocks.extend(WholeBlock::of(position, block).to_numbers());
            }
        }
        additions.attributes.insert(marks::NUMBER, number as i32);
        additions.attributes.insert(marks::WHOLE, self.instance.name);
        additions.attributes.insert(marks::BLOCKS, blocks);
        Ok(additions)
    }
}

/// For each node, the lowest owner of an element that uses it, or else of another cell; [`NO_INDEX`] if none does.
fn lowest_users(part: &Part, owners: &PerKind<Vec<u32>>) -> Result<Vec<u32>> {
    let mut lowest = vec![NO_INDEX; part.count(Kind::Node) as usize];
    for kind in Kind::CELLS {
        let is_settled: Vec<_> = lowest.iter().map(|&owner| owner != NO_INDEX).collect();
        for at in part.blocks_of(kind) {
            for (nodes, &owner) in at.block.cells()?.iter().zip(&owners[kind.numbered()?][at.first as usize..]) {
                for node in nodes.iter().map(|&node| node as usize).filter(|&node| is_settled.get(node) == Some(&false))
                {
                    lowest[node] = lowest[node].min(owner);
                }
            }
        }
    }
    Ok(lowest)
}
