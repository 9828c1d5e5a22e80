//! Making one part of many: the pieces of a partition, or any instances that touch.
//!
//! The entities of all the instances are laid end to end (`pieces`). The nodes that are the same are found (`nodes`),
//! the bodies and blocks are matched (`layout`), and then the cells that are the same are found (`cells`). That gives a
//! [`Union`], from which the part's cells (`mesh`) and the sets (`sets`) are built.

mod cells;
mod fusion;
mod layout;
mod mesh;
mod nodes;
mod pieces;
mod sets;

use std::{rc::Rc, sync::Arc};

use self::{
    cells::JoinedNodes,
    fusion::{Fusion, GivenIds, Groups},
    layout::{Layout, Names},
    mesh::{joined_mesh, united_attributes},
    pieces::Pieces,
    sets::SetJoiner,
};
use super::{
    cut::add_unplaced_parts,
    remake::{Carrier, NewMesh, OldMesh, Origin, Planned, Recipe, Remade, RowMap, Wanted, remake},
};
use crate::{
    array::{Array, Lazy, NO_INDEX},
    data::Fields,
    entity::{Numbered, PerKind},
    error::{ErrorKind, Result, ensure},
    model::{Assembly, Configuration, Instance, Listing, Model, Placement, Scope, Slot},
    part::{Mesh, Part, PartData, check_name},
};

/// How [`Model::join`] tells which nodes are the same. By default that is by their global ids.
#[derive(Clone, Debug, Default)]
pub struct JoinOptions {
    tolerance: Option<f64>,
    name: Option<String>,
}

impl JoinOptions {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// Joins the nodes that are at most this far apart, whatever their ids. With 0 they must coincide.
    pub fn tolerance(&mut self, distance: f64) -> &mut Self {
        self.tolerance = Some(distance);
        self
    }

    /// Names the new part. By default it has the name of the whole that was partitioned, or the name that the parts
    /// have in common.
    pub fn name(&mut self, name: impl Into<String>) -> &mut Self {
        self.name = Some(name.into());
        self
    }
}

impl Model {
    /// A model of one part, in which the nodes and the cells that several instances have are there once. It undoes
    /// [`partition`](Self::partition), in every mesh of the history.
    ///
    /// A node's global id is its part's own id, or its value of a variable such as `GlobalNodeIds`. Transforms are
    /// applied to the nodes, but not to values. Bodies and sets of one name are united. A shared entity gets its owner's
    /// values, or else those of the first instance that has any. Where the pieces' ids would clash, the new part has the
    /// assembly's.
    ///
    /// # Errors
    /// `Invalid` if nodes of one id are in different places, or the tolerance is negative or would collapse a cell;
    /// `Limit` if there is too much for one part; `Damaged` or `Io` if something cannot be read or spooled.
    pub fn join(&self, options: &JoinOptions) -> Result<Remade> {
        let rule = match options.tolerance {
            Some(tolerance) => {
                let is_distance = tolerance.is_finite() && tolerance >= 0.0;
                ensure!(is_distance, Invalid, "a tolerance is a distance of zero or more, not {tolerance}");
                Rule::Position(tolerance)
            }
            None => Rule::Id,
        };
        if let Some(name) = &options.name {
            check_name("part", name)?;
        }
        self.joined(rule, options.name.as_deref())
    }

    /// The model with each mesh as one part, placed once and unmoved. Only the pieces of a whole are fused.
    pub(super) fn as_one_part(&self) -> Result<Remade> {
        self.joined(Rule::PiecesOnly, None)
    }

    fn joined(&self, rule: Rule, name: Option<&str>) -> Result<Remade> {
        let mut carrier = Carrier::new(&self.array_owner);
        carrier.wanted = Wanted::Unmarked;
        remake(self, Joining { rule, name, last: None }, &mut carrier)
    }
}

/// Which nodes are the same.
#[derive(Clone, Copy, PartialEq)]
enum Rule {
    Id,
    Position(f64),
    /// Those of one id if the parts are plainly the pieces of one mesh, and otherwise none.
    PiecesOnly,
}

/// What a mesh's instances become.
struct Union {
    layout: Layout,
    fusions: PerKind<Fusion>,
}

struct Joining<'a> {
    rule: Rule,
    name: Option<&'a str>,
    last: Option<LastBuilt>,
}

/// The cells and the points of the part that was built last, which the next may be able to share.
struct LastBuilt {
    union: Rc<Union>,
    old_meshes: Vec<Arc<Mesh>>,
    mesh: Arc<Mesh>,
    points: Array<[f64; 3]>,
}

/// The nodes in groups, and the ids that they are to have unless those clash.
struct Matched {
    groups: Groups,
    ids: GivenIds,
    /// What made the groups, for an error.
    cause: String,
}

impl Joining<'_> {
    /// `None` if the instances are to stay apart.
    fn match_nodes(&self, pieces: &Pieces<'_>, old: &OldMesh, carrier: &mut Carrier<'_>) -> Result<Option<Matched>> {
        let step = old.step.as_ref();
        let mut groups = Groups::new(pieces.ghosts(Numbered::Node, step)?);
        let is_partition = pieces.whole_name().is_some();
        let ids = match self.rule {
            Rule::PiecesOnly => GivenIds::own(pieces, Numbered::Node)?,
            _ => GivenIds::of(pieces, Numbered::Node, step)?,
        };
        // A file without ids, such as most .pvtu, is read as one part whose nodes are counted from 1.
        let has_no_ids = pieces.instances.len() == 1
            && !is_partition
            && !ids.are_values
            && ids.ids.iter().copied().eq(1..=ids.ids.len() as u64);
        let tolerance = match self.rule {
            Rule::Position(tolerance) => Some(tolerance),
            Rule::Id if has_no_ids => Some(0.0),
            _ => None,
        };
        let cause = match tolerance {
            Some(tolerance) => {
                nodes::group_by_position(&mut groups, &pieces.points()?, tolerance)?;
                format!("a tolerance of {tolerance:?}")
            }
            None => {
                nodes::group_by_id(&mut groups, &ids.ids);
                "joining by id".into()
            }
        };
        let fuses_any = groups.followers().next().is_some();
        let may_stay_apart = self.rule == Rule::PiecesOnly && !is_partition;
        if may_stay_apart && !(fuses_any && pieces.have_distinct_parts()) {
            return Ok(None);
        }
        if tolerance.is_none() {
            match nodes::check_positions(&groups, &ids.ids, pieces) {
                Err(error) if may_stay_apart && error.kind() == ErrorKind::Invalid => return Ok(None),
                outcome => outcome?,
            }
        }
        let is_in_vain = !fuses_any && !is_partition && old.is_current && pieces.instances.len() > 1;
        match self.rule {
            Rule::Id if has_no_ids && fuses_any => {
                carrier.warn("the nodes have no global ids, so those at the very same position are joined");
            }
            Rule::Id if is_in_vain => {
                carrier.warn("no two parts share a node id; give a tolerance to join by position")
            }
            Rule::Position(_) if is_in_vain => carrier.warn(format!("no two nodes are within {cause}")),
            _ => {}
        }
        Ok(Some(Matched { groups, ids, cause }))
    }

    fn fused(&self, pieces: &Pieces<'_>, old: &OldMesh, Matched { groups, ids, cause }: Matched) -> Result<Union> {
        let layout = Layout::new(pieces, self.name, Names::United)?;
        let global = groups.are_told_apart_by(&ids.ids).then_some(ids);
        let nodes = groups.fuse(pieces, Numbered::Node, global, |_| 0)?;
        let joined_nodes = JoinedNodes::new(&nodes, &groups, cause);
        let mut fusions = PerKind::<Fusion>::default();
        for &kind in &Numbered::ALL[1..] {
            fusions[kind] = cells::fuse(pieces, kind, &layout, &joined_nodes, old.step.as_ref())?;
        }
        fusions[Numbered::Node] = nodes;
        Ok(Union { layout, fusions })
    }

    /// Every entity on its own, under the id and the names that the assembly shows.
    fn side_by_side(&self, pieces: &Pieces<'_>) -> Result<Union> {
        let names = if pieces.assembly.instance_count() > 1 { Names::Qualified } else { Names::United };
        let layout = Layout::new(pieces, self.name, names)?;
        let mut fusions = PerKind::<Fusion>::default();
        for kind in Numbered::ALL {
            let blocks = layout.block_positions(pieces, kind);
            let groups = Groups::new(vec![false; blocks.len()]);
            fusions[kind] = groups.fuse(pieces, kind, None, |place| blocks[place as usize])?;
        }
        Ok(Union { layout, fusions })
    }

    /// The new part's coordinates and cells, which are those of the last one where they can be.
    fn points_and_mesh(
        &mut self,
        union: &Rc<Union>,
        pieces: &Pieces<'_>,
        carrier: &mut Carrier<'_>,
    ) -> Result<PartData> {
        let old_meshes: Vec<_> = pieces.parts.iter().map(|part| part.0.mesh.clone()).collect();
        let last = self.last.take().filter(|last| Rc::ptr_eq(&last.union, union));
        let mesh = match &last {
            Some(last) if last.old_meshes.iter().zip(&old_meshes).all(|(a, b)| Arc::ptr_eq(a, b)) => last.mesh.clone(),
            _ => Arc::new(joined_mesh(union, pieces, carrier)?),
        };
        let old_points = pieces.points()?;
        let places = union.fusions[Numbered::Node].rows.places();
        let mut points: Array<_> = places.iter().map(|&place| old_points[place as usize]).collect();
        if let Some(last) = last
            && last.points.same_as(&points)?
        {
            points = last.points;
        }
        self.last = Some(LastBuilt { union: union.clone(), old_meshes, mesh: mesh.clone(), points: points.clone() });
        Ok(PartData::new(union.layout.name.clone(), points, mesh))
    }
}

/// Whether the mesh is one part as it stands, which no partition made.
fn is_one_plain_part(pieces: &Pieces<'_>) -> bool {
    let [only] = pieces.instances[..] else { return false };
    let is_unmoved = only.transform().is_identity() && only.placement.offsets == PerKind::default();
    is_unmoved && !only.is_independent() && pieces.whole_name().is_none()
}

impl Recipe for Joining<'_> {
    type Plan = Rc<Union>;

    fn plan(&mut self, old: &OldMesh, carrier: &mut Carrier<'_>) -> Result<Planned<Rc<Union>>> {
        let pieces = Pieces::new(&old.assembly)?;
        if pieces.instances.is_empty() || self.rule == Rule::PiecesOnly && is_one_plain_part(&pieces) {
            return Ok(Planned::Keep);
        }
        let union = match self.match_nodes(&pieces, old, carrier)? {
            Some(matched) => self.fused(&pieces, old, matched)?,
            None => self.side_by_side(&pieces)?,
        };
        if union.fusions.0.iter().any(|fusion| fusion.new_indices.contains(&NO_INDEX)) {
            carrier.warn("ghost cells that match no cell of another piece are left out");
        }
        Ok(Planned::Remake(Rc::new(union)))
    }

    fn build(&mut self, union: &Rc<Union>, old: &Assembly, carrier: &mut Carrier<'_>) -> Result<NewMesh> {
        let pieces = Pieces::new(old)?;
        let name = &union.layout.name;
        let mirrors = pieces.instances.iter().enumerate().filter(|(_, instance)| instance.transform().is_mirror());
        let rows = RowMap::Entities {
            rows: PerKind::from_fn(|kind| union.fusions[kind].rows.clone()),
            mirrored: mirrors.map(|(piece, _)| (piece, pieces.parts[piece].clone())).collect(),
        };
        let mut sets = SetJoiner::new(union, &pieces);
        let mut data = self.points_and_mesh(union, &pieces, carrier)?;
        let fields = pieces.instances.iter().map(Instance::fields).collect::<Result<Vec<Fields>>>()?;
        data.fields = carrier.time_independent("the part".into(), &Vec::from_iter(&fields), &rows)?;
        data.attributes = united_attributes(pieces.parts.iter().map(|part| part.attributes()), carrier);
        data.sets = Arc::new(sets.part_sets(carrier)?);

        let mut listing = Listing::default();
        listing.parts.insert(name.clone(), Slot::new(Part(Arc::new(data)), carrier.array_owner)?);
        add_unplaced_parts(&old.configuration, &mut listing)?;
        let attributes = united_attributes(old.instances().map(|instance| instance.attributes()), carrier);
        // These may say how to number the independent entities, which must not be applied to all.
        for (attribute, _) in old.independent().into_iter().flat_map(|independent| independent.attributes()) {
            carrier.warn(format!("attribute {attribute:?} of the independent entities is left out"));
        }
        listing.instances.insert(name.clone(), Placement { attributes, ..Placement::default() });
        let own_sets = sets.own_sets(carrier)?;
        carrier.array_owner.keep(&own_sets, 0)?;
        let configuration = Configuration::from_listing(listing, None, Lazy::new(own_sets.list().clone()))?;

        let mut origins = sets.origins;
        let sources = pieces.instances.iter().map(|instance| Scope::Instance(instance.name.into())).collect();
        origins.push(Origin { scope: Scope::Instance(name.clone()), sources, rows });
        Ok(NewMesh { configuration, origins, whole_instances: Default::default() })
    }
}
