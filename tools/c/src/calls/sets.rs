//! Sets, and the members of domains.

use std::ffi::c_int;

use meshstore::{Assembly, ErrorKind, Handle, Id, Index, Kind, Part, Set};

use crate::{
    boundary::{
        AnyHandle, Base, Flag, Flags, HandleType, Info, Input, Integers, Length, Meaning, Out, Result, SizedStruct,
        Status, Text, fail, guard,
    },
    objects::{DomainHandle, Item, Object, PartName, SetHandle, View, ViewHandle},
};

#[derive(Clone, Copy, Default)]
#[repr(C)]
struct SetInfo {
    size: usize,
    count: u64,
    ordered: c_int,
    mixed: c_int,
}

// SAFETY: its fields are numbers, without gaps.
unsafe impl SizedStruct for SetInfo {
    const NAME: &'static str = "meshstore_set_info";
}

/// Whose indices and ids the caller names members by.
#[derive(Clone, Copy)]
enum Space<'a> {
    Part(&'a Part),
    Assembly(&'a Assembly),
}

/// How the caller names members.
#[derive(Clone, Copy)]
struct Naming {
    kind: Kind,
    by_id: bool,
}

impl Naming {
    fn new(kind: Text, by_id: bool) -> Result<Self> {
        match kind.parse("kind")? {
            Kind::Set => fail!(Invalid, "sets have no indices or ids; link them, or list MESHSTORE_MEMBER_SETS"),
            kind => Ok(Self { kind, by_id }),
        }
    }

    fn is_side(self) -> bool {
        matches!(self.kind, Kind::Face | Kind::Edge)
    }

    fn handles(self, space: Space<'_>, numbers: &Integers<'_>, base: Base) -> Result<Vec<Handle>> {
        let (kind, width) = if self.is_side() { (Kind::Element, 2) } else { (self.kind, 1) };
        numbers.require_width(width)?;
        if !numbers.len().is_multiple_of(width) {
            return fail!(Invalid, "a side is a pair of an element and a side's number, so the length must be even");
        }
        let base = base.get()? as u64;
        let mut handles = Vec::new();
        for member in numbers.counted(Base::ZERO)?.chunks_exact(width) {
            let found = match self.by_id {
                true => space.find(kind, Id(member[0]))?,
                false => space.at(kind, member[0].wrapping_sub(base))?,
            };
            let Some(entity) = found else {
                let noun = if self.by_id { "id" } else { "index" };
                return fail!(Invalid, "there is no {kind} with the {noun} {}", member[0]);
            };
            let side = || match u32::try_from(member[1].wrapping_sub(base)) {
                Ok(side) => Ok(side),
                Err(_) => fail!(Invalid, "there is no side {}; they count from {base}", member[1]),
            };
            handles.push(match self.kind {
                Kind::Face => entity.face(side()?)?,
                Kind::Edge => entity.edge(side()?)?,
                _ => entity,
            });
        }
        Ok(handles)
    }

    /// The members that are of this kind.
    fn view(self, space: Space<'_>, members: impl IntoIterator<Item = Handle>) -> Result<View> {
        let mut numbers = Vec::new();
        for member in members.into_iter().filter(|member| member.kind() == self.kind) {
            numbers.push(match (space, self.by_id) {
                (Space::Part(part), true) => part.id(member)?.0,
                (Space::Part(_), false) => member.index().into(),
                (Space::Assembly(mesh), true) => mesh.id(member)?.0,
                (Space::Assembly(mesh), false) => mesh.index(member)?.0,
            });
            numbers.extend(member.side().map(u64::from));
        }
        let meaning = match (self.by_id, self.is_side()) {
            (false, _) => Meaning::Indices,
            (true, false) => Meaning::Plain,
            (true, true) => Meaning::IdsAndSides,
        };
        Ok(match self.is_side() {
            true => View::of_items(numbers.as_chunks::<2>().0.to_vec(), meaning),
            false => View::of_items(numbers, meaning),
        })
    }
}

impl Space<'_> {
    fn at(self, kind: Kind, index: u64) -> Result<Option<Handle>> {
        Ok(match self {
            Self::Part(part) if index < part.count(kind).into() => Some(Handle::new(kind, index as u32)),
            Self::Assembly(mesh) if index < mesh.count(kind) => Some(mesh.at(kind, Index(index))?),
            _ => None,
        })
    }

    fn find(self, kind: Kind, id: Id) -> Result<Option<Handle>> {
        Ok(match self {
            Self::Part(part) => part.find(kind, id)?,
            Self::Assembly(mesh) => mesh.find(kind, id)?,
        })
    }
}

/// A set of `members`, after those of the `old` one if it is appended to.
fn make_set(name: &str, members: Vec<Handle>, is_ordered: bool, old: Option<Set>) -> Result<Set> {
    let Some(old) = old else {
        return Ok(if is_ordered {
            Set::ordered(name, members)
        } else {
            Set::ranged(name, members.into_iter().collect())
        });
    };
    if !old.fields().is_empty() {
        return fail!(Invalid, "set {name:?} has variables on its members, so none can be appended");
    }
    let mut set = match is_ordered || old.is_ordered() {
        true => Set::ordered(name, old.handles()?.into_iter().chain(members)),
        false => Set::ranged(name, old.range()?.union(&members.into_iter().collect())),
    };
    *set.attributes_mut() = old.attributes().clone();
    Ok(set.with_children(old.children()))
}

#[unsafe(no_mangle)]
extern "C" fn meshstore_put_set(
    owner: AnyHandle,
    name: Text,
    kind: Text,
    value_type: Text,
    base: Base,
    data: Input,
    length: Length,
    flags: Flags,
) -> Status {
    guard(|| {
        let object = owner.get::<Object>()?;
        let [is_ordered, by_id, append] = flags.read([Flag::Ordered, Flag::ById, Flag::Append])?;
        let name = name.required("name")?;
        let naming = Naming::new(kind, by_id)?;
        let numbers = Integers::new(value_type.parse("type")?, &data, length, "members")?;
        match &object.item {
            Item::Part(part) => object.edit_part(&PartName::Own(part.clone()), |part| {
                let members = naming.handles(Space::Part(part), &numbers, base)?;
                let old = part.sets().get(name).filter(|_| append).cloned();
                Ok(part.put_set(make_set(name, members, is_ordered, old)?)?)
            }),
            _ if object.is_mesh() => object.edit_mesh(|model| {
                let mesh = model.assembly()?;
                let members = naming.handles(Space::Assembly(&mesh), &numbers, base)?;
                let old = match mesh.set(name) {
                    Ok(old) if append => Some(old),
                    Err(error) if append && error.kind() != ErrorKind::NotFound => return Err(error.into()),
                    _ => None,
                };
                Ok(model.put_set(make_set(name, members, is_ordered, old)?)?)
            }),
            _ => object.lacks("sets of its own"),
        }
    })
}

#[unsafe(no_mangle)]
extern "C" fn meshstore_link_set(set: SetHandle, child: Text) -> Status {
    guard(|| {
        let child = child.required("child")?;
        set.get()?.edit_set(|set| {
            let others = set.children().iter().map(String::as_str).filter(|&other| other != child);
            *set = set.clone().with_children(others.chain([child]));
            Ok(())
        })
    })
}

#[unsafe(no_mangle)]
extern "C" fn meshstore_add_to_domain(
    domain: DomainHandle,
    kind: Text,
    value_type: Text,
    base: Base,
    data: Input,
    length: Length,
    flags: Flags,
) -> Status {
    guard(|| {
        let object = domain.get()?;
        let [by_id] = flags.read([Flag::ById])?;
        let naming = Naming::new(kind, by_id)?;
        let numbers = Integers::new(value_type.parse("type")?, &data, length, "members")?;
        object.model.edit(|model| {
            let members = naming.handles(Space::Assembly(&model.assembly()?), &numbers, base)?;
            Ok(model.add_to_domain(object.domain()?, &members.into_iter().collect())?)
        })
    })
}

#[unsafe(no_mangle)]
extern "C" fn meshstore_get_members(owner: AnyHandle, kind: Text, flags: Flags, members: Out<ViewHandle>) -> Status {
    guard(|| {
        let members = members.cleared().required()?;
        let object = owner.get::<Object>()?;
        let [by_id] = flags.read([Flag::ById])?;
        let naming = Naming::new(kind, by_id)?;
        members.give(object.model.read(|model| {
            let mesh = object.assembly(model)?;
            match &object.item {
                Item::Domain(path) => naming.view(Space::Assembly(&mesh), model.domain(path)?.members()?),
                Item::PartSet { part, .. } => naming.view(Space::Part(mesh.part(part)?), object.set(&mesh)?.handles()?),
                _ => naming.view(Space::Assembly(&mesh), object.set(&mesh)?.handles()?),
            }
        })?);
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn meshstore_get_set_info(set: SetHandle, info: Info<SetInfo>) -> Status {
    guard(|| {
        let object = set.get()?;
        let set = object.read_mesh(|mesh| object.set(mesh))?;
        let mixed = set.kinds().len() > 1;
        info.write(SetInfo { size: 0, count: set.len(), ordered: set.is_ordered().into(), mixed: mixed.into() })
    })
}
