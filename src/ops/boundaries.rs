//! Turning groups of boundary cells into sets of sides and nodes.

use std::{collections::BTreeMap, rc::Rc};

use super::{
    cut::{Additions, Cut, Cutter, Piece, StandIn, Subset},
    remake::{Carrier, NewMesh, OldMesh, Planned, Recipe, Remade, remake},
};
use crate::{
    array::NO_INDEX,
    cancel::Cancellation,
    entity::{Handle, Kind, NO_LABEL, PerKind, Range},
    error::{Context, Result},
    model::{Assembly, Instance, Model},
    part::{BlockPlace, Part, Set},
};

impl Model {
    /// A model in which sides and nodes have taken the place of the boundary cells, as a solver's deck needs them.
    ///
    /// A *boundary cell* is an element or a condition that lies on a face, an edge or a node of an element of a higher
    /// dimension. It leaves the mesh. In each set that had it, its nodes take its place, and so does the face of a solid
    /// or the edge of a surface that it covered. A body of such cells alone becomes a set too. An element that has
    /// properties is a real shell or beam, and stays.
    ///
    /// ```
    /// use meshstore::{Block, Body, CellType, Kind, Model, Part};
    ///
    /// let solid = Body::new("steel", vec![Block::new(CellType::TET4, vec![0, 1, 2, 3])?]);
    /// let bottom = Body::new("bottom", vec![Block::new(CellType::TRI3, vec![0, 2, 1])?]);
    /// let mut model = Model::new();
    /// model.add_part(Part::new("corner", vec![[0.0; 3]; 4], vec![solid, bottom])?)?;
    ///
    /// let assembly = model.with_boundary_sets()?.model.assembly()?;
    /// assert_eq!(assembly.count(Kind::Element), 1);
    /// assert_eq!(assembly.set("bottom")?.kinds(), [Kind::Node, Kind::Face]);
    /// # Ok::<(), meshstore::Error>(())
    /// ```
    ///
    /// # Errors
    /// `Damaged` or `Io` if something cannot be read or spooled.
    pub fn with_boundary_sets(&self) -> Result<Remade> {
        let mut carrier = Carrier::new(&self.array_owner);
        carrier.entities_left_out = Some("the boundary cells");
        remake(self, Boundaries::default(), &mut carrier)
    }
}

#[derive(Default)]
struct Boundaries {
    cutter: Cutter,
}

/// What becomes of a part that has boundary cells.
#[derive(Clone)]
struct Conversion {
    subset: Rc<Subset>,
    additions: Rc<Additions>,
}

impl Recipe for Boundaries {
    type Plan = Cut;

    fn plan(&mut self, old: &OldMesh, carrier: &mut Carrier<'_>) -> Result<Planned<Cut>> {
        let mut by_part = foldhash::HashMap::default();
        let mut pieces = Vec::new();
        for instance in old.assembly.configuration.all_instances()? {
            if !instance.is_independent() && !by_part.contains_key(instance.part_name) {
                let conversion = convert(instance, &old.assembly, carrier).context(|| instance.place())?;
                by_part.insert(instance.part_name, conversion);
            }
            let mut piece = Piece::whole(instance);
            if let Some(Some(Conversion { subset, additions })) = by_part.get(instance.part_name).cloned() {
                piece.subset = Some(subset);
                piece.additions = Some(additions);
            }
            pieces.push(piece);
        }
        if by_part.values().any(Option::is_some) {
            return Ok(Planned::Remake(Cut { pieces, prunes: false }));
        }
        if old.is_current {
            carrier.warn("there are no boundary cells to turn into sets");
        }
        Ok(Planned::Keep)
    }

    fn build(&mut self, plan: &Cut, old: &Assembly, carrier: &mut Carrier<'_>) -> Result<NewMesh> {
        self.cutter.build(plan, old, carrier)
    }
}

fn convert(instance: Instance<'_>, assembly: &Assembly, carrier: &mut Carrier<'_>) -> Result<Option<Conversion>> {
    let part = instance.part()?;
    let stand_ins = boundary_cells(part, carrier)?;
    if stand_ins.is_empty() {
        return Ok(None);
    }
    let cells: Range = stand_ins.keys().copied().collect();
    let sets = sets_of_bodies(part, &cells, assembly)?;

    let mut ungrouped = cells;
    for set in part.sets().iter().chain(&sets) {
        ungrouped = &ungrouped - &set.range()?;
    }
    ungrouped = ungrouped.in_instance(instance.position)?;
    for set in assembly.own_sets()?.iter() {
        ungrouped = &ungrouped - &set.range()?;
    }
    if !ungrouped.is_empty() {
        carrier.warn(format!("{}: boundary cells that are in no set are left out: {}", part.place(), ungrouped.len()));
    }

    let stays = |kind: Kind, index: u32| !stand_ins.contains_key(&Handle::new(kind, index));
    let indices = PerKind::from_fn(|kind| (0..part.count(kind.kind())).filter(|&it| stays(kind.kind(), it)).collect());
    let mut subset = Subset::new(part, indices)?;
    subset.stand_ins = stand_ins;
    Ok(Some(Conversion { subset: Rc::new(subset), additions: Rc::new(Additions { sets, ..Additions::default() }) }))
}

/// A set for each body that has only boundary cells, unless a set has its name.
fn sets_of_bodies(part: &Part, boundary_cells: &Range, assembly: &Assembly) -> Result<Vec<Set>> {
    let mut runs = vec![Vec::new(); part.bodies().len()];
    for at in Kind::CELLS.into_iter().flat_map(|kind| part.blocks_of(kind)) {
        runs[at.body].push((Handle::new(at.block.kind(), at.first), at.block.len() as u32));
    }
    let mut sets = Vec::new();
    for (body, runs) in part.bodies().iter().zip(runs) {
        let cells = Range::from_runs(runs);
        let is_taken = part.sets().get(body.name()).is_some() || assembly.own_set(body.name())?.is_some();
        if !is_taken && !cells.is_empty() && (&cells - boundary_cells).is_empty() {
            sets.push(Set::ranged(body.name(), cells));
        }
    }
    Ok(sets)
}

/// Each boundary cell of a part, with what stands in for it.
fn boundary_cells(part: &Part, carrier: &mut Carrier<'_>) -> Result<BTreeMap<Handle, StandIn>> {
    let dimension = |at: &BlockPlace<'_>| at.block.cell_type().dimension();
    let top = part.blocks_of(Kind::Element).filter(|at| !at.block.is_empty()).map(|at| dimension(&at)).max();
    let mut blocks: Vec<_> = part.blocks_of(Kind::Element).chain(part.blocks_of(Kind::Condition)).collect();
    blocks.retain(|at| Some(dimension(at)) < top);
    // Surfaces go first, so that no line comes to stand for an edge of one that is leaving.
    blocks.sort_by_key(|at| std::cmp::Reverse(dimension(at)));

    let mut found = BTreeMap::new();
    for at in blocks {
        Cancellation::check()?;
        let kind = at.block.kind();
        let properties = at.block.properties().filter(|_| kind == Kind::Element).map(|ids| ids.view()).transpose()?;
        let is_leaf = part.leaf_test(kind)?;
        for (row, nodes) in at.block.cells()?.iter().enumerate() {
            let cell = Handle::new(kind, at.first + row as u32);
            let has_properties = properties.as_ref().is_some_and(|ids| ids.get(row) != Some(NO_LABEL));
            if has_properties || !is_leaf(cell.index()) {
                continue;
            }
            let mut sides = part.parent_sides(cell)?;
            sides.retain(|side| !found.contains_key(&side.owner()));
            let side = facing_side(part, cell, &sides)?;
            if side.is_some() || dimension(&at) == 0 || lies_on_edge_of_solid(part, cell)? {
                let nodes = nodes.iter().copied().filter(|&node| node != NO_INDEX).collect();
                found.insert(cell, StandIn { side, nodes });
            } else {
                let body = part.bodies()[at.body].name();
                carrier.warn(format!("body {body:?} keeps {} cells that lie on no element", at.block.cell_type()));
            }
        }
    }
    Ok(found)
}

/// Of the sides that a cell covers, the one that faces the same way, or else the first.
fn facing_side(part: &Part, cell: Handle, sides: &[Handle]) -> Result<Option<Handle>> {
    if sides.len() > 1 {
        let own = part.corners_as_side(cell)?;
        for &side in sides {
            let mut corners = part.corners_as_side(side)?;
            if corners.len() > 2 {
                let start = corners.iter().position(|node| Some(node) == own.first()).unwrap_or(0);
                corners.rotate_left(start);
            }
            if corners == own {
                return Ok(Some(side));
            }
        }
    }
    Ok(sides.first().copied())
}

/// Whether a cell is a line whose ends are both nodes of one solid element.
fn lies_on_edge_of_solid(part: &Part, cell: Handle) -> Result<bool> {
    let [first, second] = part.corners_as_side(cell)?[..] else { return Ok(false) };
    let around = part.node_cells(Kind::Element)?;
    for &element in around.of(first).iter().filter(|element| around.of(second).contains(element)) {
        if part.block_of(Handle::element(element))?.block.cell_type().dimension() == 3 {
            return Ok(true);
        }
    }
    Ok(false)
}
