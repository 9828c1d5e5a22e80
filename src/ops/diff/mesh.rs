//! Comparing configurations, and their parts, instances and sets.

use super::{Change, Differ, Order};
use crate::{
    array::Lazy,
    data::Map,
    error::Result,
    model::{Configuration, Instance, Slot},
    part::{Block, BlockLayout, Body, Part, PartData, Set, Sets, Sides},
    tree::{Item, NamedList},
};

/// The names of the only thing in each of two lists, if each has just one.
pub(super) fn lone_names<'a, T: Item>(a: &'a NamedList<T>, b: &'a NamedList<T>) -> Result<Option<(&'a str, &'a str)>> {
    if a.len() != 1 || b.len() != 1 {
        return Ok(None);
    }
    Ok(a.at(0)?.zip(b.at(0)?).map(|(a, b)| (a.name(), b.name())))
}

impl Differ {
    pub(super) fn configurations(&mut self, a: &Lazy<Configuration>, b: &Lazy<Configuration>) -> Result<()> {
        if a.is(b) {
            return Ok(());
        }
        let (a, b) = (a.get()?, b.get()?);
        let lone_parts = lone_names(&a.parts, &b.parts)?;
        if let Some((ours, theirs)) = lone_parts {
            self.within(format!("part {ours:?}"), |differ| {
                differ.equal_cosmetically("name", ours, theirs);
                differ.slots(a.slot(ours)?, b.slot(theirs)?)
            })?;
        } else {
            let lists = [a.parts.entries()?, b.parts.entries()?];
            self.named("part", lists.map(|all| all.into_iter().map(|part| (part.name(), part.item()))), Self::slots)?;
        }

        let lone = lone_names(&a.instances, &b.instances)?;
        let key = |name| lone.map_or(name, |(ours, _)| ours);
        let lists = [a.placed_instances()?, b.placed_instances()?]
            .map(|all| all.into_iter().map(|instance| (key(instance.name), instance)).collect::<Map<_, _>>());
        self.paired(
            Order::Matters("instances"),
            lists,
            |name| format!("instance {name:?}"),
            |differ, place, a, b| {
                differ.within(place, |differ| {
                    differ.equal_cosmetically("name", a.name, b.name);
                    if lone_parts.is_none() {
                        differ.equal("part", a.part_name, b.part_name);
                    }
                    differ.placements(a, b)
                })
            },
        )?;

        self.optional(
            "independent entities",
            a.independent.as_ref(),
            b.independent.as_ref(),
            |differ, place, x, y| {
                differ.within(place, |differ| {
                    differ.slots(&x.slot, &y.slot)?;
                    differ.indices("borrowed nodes".into(), &x.links, &y.links)?;
                    differ.placements(a.instance(Instance::INDEPENDENT)?, b.instance(Instance::INDEPENDENT)?)
                })
            },
        )?;
        // Sets name instances by serial, which means the same in both only while there are no gaps.
        let is_known_equal = a.sets.is(&b.sets) && !a.instances.has_gaps()? && !b.instances.has_gaps()?;
        if is_known_equal { Ok(()) } else { self.sets(a.own_sets()?, b.own_sets()?) }
    }

    fn placements(&mut self, a: Instance<'_>, b: Instance<'_>) -> Result<()> {
        self.floats("rows of the transform", &a.transform().to_matrix(), &b.transform().to_matrix());
        self.equal("id offsets", a.placement.offsets.0, b.placement.offsets.0);
        if !a.placement.fields.as_ref().zip(b.placement.fields.as_ref()).is_some_and(|(a, b)| a.is(b)) {
            self.fields(a.own_fields()?, b.own_fields()?)?;
        }
        self.attributes(a.attributes(), b.attributes())
    }

    fn slots(&mut self, a: &Slot, b: &Slot) -> Result<()> {
        if a.part.is(&b.part) { Ok(()) } else { self.parts(a.part.get()?, b.part.get()?) }
    }

    fn parts(&mut self, a: &Part, b: &Part) -> Result<()> {
        let PartData { name: _, points, mesh, sets, fields, attributes, home: _, caches: _ } = &*a.0;
        if self.length("nodes", points.len(), b.points().len()) {
            if !points.same_as(b.points())? {
                self.floats("points", &points.view()?, &b.points().view()?);
            }
            self.sequences("node ids".into(), &mesh.node_ids, b.node_ids())?;
            self.optional("geometric entities of nodes", a.node_entities(), b.node_entities(), Self::sequences)?;
        }
        // Bodies that are named after their parts are a pair, as those are.
        let namesakes = [(a, b), (b, a)].iter().all(|(x, y)| x.body(x.name()).is_some() && x.body(y.name()).is_none());
        let key = |name| if namesakes && name == b.name() { a.name() } else { name };
        let bodies = [a, b].map(|part| part.bodies().iter().map(|body| (key(body.name()), body)).collect());
        self.paired(
            Order::Matters("bodies"),
            bodies,
            |name| format!("body {name:?}"),
            |differ, place, a, b| differ.within(place, |differ| differ.bodies(a, b)),
        )?;
        self.optional("hierarchy", a.hierarchy(), b.hierarchy(), |differ, _, a, b| {
            differ.indices("first children".into(), a.first_child(), b.first_child())?;
            differ.indices("siblings".into(), a.sibling(), b.sibling())
        })?;
        self.sets(sets, b.sets())?;
        self.fields(fields, b.fields())?;
        self.attributes(attributes, b.attributes())
    }

    fn bodies(&mut self, Body { name, blocks, attributes }: &Body, b: &Body) -> Result<()> {
        self.equal_cosmetically("name", name, &b.name);
        let describe = |block: &Block| format!("{} {} {}s", block.len, block.cell_type, block.kind);
        for position in 0..blocks.len().max(b.blocks.len()) {
            let (a, b) = (blocks.get(position), b.blocks.get(position));
            let place = format!("block {position} ({})", a.or(b).map(describe).unwrap_or_default());
            self.optional(place, a, b, |differ, place, a, b| {
                if (a.len, &a.cell_type, a.kind) == (b.len, &b.cell_type, b.kind) {
                    return differ.within(place, |differ| differ.blocks(a, b));
                }
                differ.note(format_args!("block {position}"), Change::Unequal(describe(a), describe(b)));
                Ok(())
            })?;
        }
        self.attributes(attributes, &b.attributes)
    }

    /// Compares blocks of one kind, type and length.
    fn blocks(&mut self, a: &Block, b: &Block) -> Result<()> {
        let Block { layout, ids, type_name, properties, entities, sides, parents, boundary, attributes, .. } = a;
        self.equal("grid", a.grid(), b.grid());
        if let Some((ours, theirs)) = layout.nodes().zip(b.layout.nodes()) {
            match layout {
                BlockLayout::Fixed(_) if !ours.same_as(theirs)? => {
                    let (ours, theirs) = (a.cells()?, b.cells()?);
                    self.count(
                        "nodes of cells",
                        ours.iter().zip(theirs.iter()).filter(|(a, b)| **a != **b).count(),
                        a.len,
                    );
                }
                _ => self.indices("nodes of cells".into(), ours, theirs)?,
            }
        }
        self.optional("offsets", a.offsets(), b.offsets(), Self::indices)?;
        self.optional("face offsets", a.face_offsets(), b.face_offsets(), Self::indices)?;
        self.sequences("ids".into(), ids, &b.ids)?;
        self.equal("type name", type_name, &b.type_name);
        self.optional("property ids", properties.as_ref(), b.properties(), Self::sequences)?;
        self.optional("geometric entities", entities.as_ref(), b.entities(), Self::sequences)?;
        self.optional("sides", sides.as_ref(), b.sides(), |differ, what, Sides { by, kind, ids, offsets }, b| {
            differ.equal("kind of sides", (by, kind), (&b.by, &b.kind));
            differ.optional("offsets of sides", offsets.as_ref(), b.offsets.as_ref(), Self::indices)?;
            differ.indices(what, ids, &b.ids)
        })?;
        self.optional("parent elements", parents.as_ref(), b.parents.as_ref(), Self::indices)?;
        self.equal("boundary cells", *boundary, b.boundary);
        self.attributes(attributes, &b.attributes)
    }

    fn sets(&mut self, a: &Sets, b: &Sets) -> Result<()> {
        self.named("set", [a, b].map(|all| all.iter().map(|set| (set.name(), set))), |differ, a, b| {
            if !a.same_members(b)? {
                differ.members(a, b)?;
            } else {
                differ.equal_cosmetically("ordered", a.is_ordered(), b.is_ordered());
            }
            differ.equal("children", a.children(), b.children());
            differ.fields(a.fields(), b.fields())?;
            differ.attributes(a.attributes(), b.attributes())
        })
    }

    /// Says how the members of two unequal sets differ.
    fn members(&mut self, a: &Set, b: &Set) -> Result<()> {
        let (ours, theirs) = (a.range()?, b.range()?);
        for (only, change) in [(ours.difference(&theirs), Change::Removed), (theirs.difference(&ours), Change::Added)] {
            if !only.is_empty() {
                self.note(format_args!("{} of the members", only.len()), change);
            }
        }
        if ours == theirs && self.length("members", a.len() as usize, b.len() as usize) {
            self.note("members", Change::Reordered);
        }
        Ok(())
    }
}
