//! Views of the arrays that describe a mesh.

use std::ffi::c_int;

use meshstore::{
    Array, Assembly, Block, Data, GeometricEntity, Ids, Instance, Kind, Labels, Model, NO_INDEX, NO_LABEL, Part, Plain,
    Sequence,
};

use crate::{
    boundary::{AnyHandle, ArrayName, Meaning, Out, Result, Status, fail, guard},
    objects::{Item, Object, PartName, View, ViewHandle},
};

#[unsafe(no_mangle)]
extern "C" fn meshstore_get_array(owner: AnyHandle, array: c_int, view: Out<ViewHandle>) -> Status {
    guard(|| {
        let view = view.cleared().required()?;
        let array = ArrayName::from_c(array)?;
        view.give(match owner.get_if::<View>()? {
            Some(values) => of_view(&values, array)?,
            None => of_object(&*owner.get::<Object>()?, array)?,
        });
        Ok(())
    })
}

fn of_object(object: &Object, array: ArrayName) -> Result<View> {
    let found = match (&object.item, array) {
        (Item::Model | Item::Domain(_), ArrayName::Times | ArrayName::PropertyIds) => {
            Some(object.model.read(|model| of_domain(model, object.domain()?, array))?)
        }
        _ => object.read_mesh(|mesh| match &object.item {
            Item::Part(name) => of_part(mesh.part(name)?, array),
            Item::Instance(name) => of_instance(mesh, mesh.instance(name)?, array),
            Item::Block(part @ PartName::Own(_), position) => of_block(part.block(mesh, *position)?, 0, array),
            Item::Block(part @ PartName::Instance(name), position) => {
                let instance = mesh.instance(name)?;
                let block = instance.oriented(part.block(mesh, *position)?)?;
                of_block(&block, instance.id_offset(block.kind()), array)
            }
            _ if object.is_mesh() => of_mesh(mesh, array),
            _ => Ok(None),
        })?,
    };
    match found {
        Some(view) => Ok(view),
        None => object.lacks(&format!("array of {array:?}")),
    }
}

fn of_domain(model: &Model, path: &str, array: ArrayName) -> Result<View> {
    if array == ArrayName::Times {
        let times = model.domain(path)?.steps().iter().map(|step| Ok(step?.time()));
        return Ok(View::of_items(times.collect::<Result<Vec<f64>>>()?, Meaning::Plain));
    }
    let ids =
        if path.is_empty() { model.properties()?.keys().copied().collect() } else { model.domain(path)?.properties() };
    Ok(View::of_items::<u64>(ids, Meaning::Plain))
}

/// The kind whose ids an array holds.
fn kind_of_ids(array: ArrayName) -> Option<Kind> {
    match array {
        ArrayName::NodeIds => Some(Kind::Node),
        ArrayName::ElementIds => Some(Kind::Element),
        ArrayName::ConditionIds => Some(Kind::Condition),
        ArrayName::GeometryIds => Some(Kind::Geometry),
        _ => None,
    }
}

fn of_mesh(mesh: &Assembly, array: ArrayName) -> Result<Option<View>> {
    Ok(Some(match kind_of_ids(array) {
        Some(kind) => end_to_end(mesh, |instance| Ok(instance.ids(kind)?.view()?.to_flat()))?,
        None if array == ArrayName::Points => end_to_end(mesh, |instance| instance.points())?,
        None => return Ok(None),
    }))
}

/// The arrays of all the instances as one, which is a copy only if there are several.
fn end_to_end<T: Plain + Data>(
    mesh: &Assembly,
    items_of: impl Fn(Instance<'_>) -> meshstore::Result<meshstore::View<T>>,
) -> Result<View> {
    let instances: Vec<_> = mesh.preload()?.all_instances().collect();
    if let [only] = instances[..] {
        return Ok(View::of_items(items_of(only)?, Meaning::Plain));
    }
    let mut all = Vec::new();
    for instance in instances {
        let items = items_of(instance)?;
        all.try_reserve(items.len())?;
        all.extend_from_slice(&items);
    }
    Ok(View::of_items(all, Meaning::Plain))
}

fn of_instance(mesh: &Assembly, instance: Instance<'_>, array: ArrayName) -> Result<Option<View>> {
    Ok(Some(match (kind_of_ids(array), array) {
        (Some(kind), _) => ids(&instance.ids(kind)?, Meaning::Plain),
        (None, ArrayName::Points) => View::of_items(instance.points()?, Meaning::Plain),
        (None, ArrayName::BorrowedNodes) => {
            let indices = instance.borrowed_nodes()?.into_iter().map(|node| Ok(mesh.index(node)?.0));
            View::of_items(indices.collect::<Result<Vec<u64>>>()?, Meaning::Indices)
        }
        (None, _) => return of_part(instance.part()?, array),
    }))
}

fn of_part(part: &Part, array: ArrayName) -> Result<Option<View>> {
    Ok(Some(match (kind_of_ids(array), array) {
        (Some(kind), _) => ids(&part.ids(kind)?, Meaning::Plain),
        // As a column, the points can be read in pieces.
        (None, ArrayName::Points) => View::of_column(part.points().clone().into())?,
        (None, ArrayName::NodeEntities) => entities(present(part.node_entities(), array)?)?,
        (None, ArrayName::Parents) => {
            let hierarchy = present(part.hierarchy(), array)?.view()?;
            let parents = (0..part.count(Kind::Element)).map(|element| hierarchy.parent(element).unwrap_or(NO_INDEX));
            View::of_items(parents.collect::<Vec<u32>>(), Meaning::Indices)
        }
        (None, _) => return Ok(None),
    }))
}

fn of_block(block: &Block, id_offset: u64, array: ArrayName) -> Result<Option<View>> {
    let offsets = |offsets: Option<&Array<u64>>| -> Result<View> {
        Ok(View::of_items(present(offsets, array)?.view()?, Meaning::Indices))
    };
    Ok(Some(match array {
        ArrayName::Connectivity => connectivity(block)?,
        ArrayName::Offsets => offsets(block.offsets())?,
        ArrayName::FaceOffsets => offsets(block.face_offsets())?,
        ArrayName::CellIds if id_offset == 0 => ids(block.ids(), Meaning::Plain),
        ArrayName::CellIds => {
            let ids: Vec<u64> = block.ids().view()?.iter().map(|id| id.saturating_add(id_offset)).collect();
            View::of_items(ids, Meaning::Plain)
        }
        ArrayName::PropertyIds => match block.properties() {
            Some(labels) => ids(labels, Meaning::Labels),
            None => ids(&Labels::constant(NO_LABEL, block.len()), Meaning::Labels),
        },
        ArrayName::CellEntities => entities(present(block.entities(), array)?)?,
        _ => return Ok(None),
    }))
}

fn of_view(view: &View, array: ArrayName) -> Result<View> {
    let column = view.column();
    match array {
        ArrayName::Rows => match column.and_then(|column| column.rows()) {
            Some(rows) => Ok(ids(rows, Meaning::Indices)),
            None => Ok(ids(
                &Ids::consecutive(0, column.map_or(view.value_count(), |column| column.len())),
                Meaning::Indices,
            )),
        },
        ArrayName::PointCounts => {
            let counts = present(column.and_then(|column| column.points()), array)?;
            Ok(View::of_items(counts.view()?.to_flat(), Meaning::Plain))
        }
        ArrayName::Offsets => {
            let unit = view.shape().unit.size() as u64;
            let bytes = present(view.values().and_then(|values| values.offsets()), array)?.view()?;
            Ok(View::of_items(bytes.iter().map(|byte| byte / unit).collect::<Vec<u64>>(), Meaning::Indices))
        }
        _ => fail!(Misuse, "a view has no array of {array:?}"),
    }
}

fn present<T>(found: Option<T>, array: ArrayName) -> Result<T> {
    match found {
        Some(found) => Ok(found),
        None => fail!(NotFound, "there is no array of {array:?} here"),
    }
}

/// Reading cells checks that every index is a node of the part. The caller will index with them unchecked.
fn connectivity(block: &Block) -> Result<View> {
    let Some(nodes) = block.cell_type().node_count() else {
        return Ok(View::of_items(block.cells()?.connectivity()?, Meaning::Indices));
    };
    let block = block.clone();
    let view = View::of_rows(block.len(), Meaning::Indices, move |rows| {
        let cells = if rows.len() == block.len() { block.cells()? } else { block.cells_in(rows)? };
        Ok(cells.connectivity()?)
    });
    Ok(view.in_rows_of(nodes))
}

fn ids<const STEP: u64>(ids: &Sequence<STEP>, meaning: Meaning) -> View {
    let ids = ids.clone();
    View::of_rows(ids.len(), meaning, move |rows| {
        let wanted = if rows.len() == ids.len() { ids.clone() } else { ids.slice(rows)? };
        Ok(wanted.view()?.to_flat())
    })
}

fn entities(labels: &Labels) -> Result<View> {
    let pair = |label| GeometricEntity::from_label(label).map_or([-1, 0], |on| [on.dimension.into(), on.tag]);
    Ok(View::of_items(labels.view()?.iter().map(pair).collect::<Vec<[i32; 2]>>(), Meaning::Plain))
}
