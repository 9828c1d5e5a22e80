//! Which arrays a grid has, and of what types.

use std::cell::RefCell;
use std::rc::Rc;

use indexmap::{IndexMap, IndexSet};
use meshstore::{Block, Body, Kind, Labels, Location, NO_LABEL, Result, Scalar, ValueType};

use super::layout::InstanceLayout;
use crate::Report;
use crate::common::flat::{Feature, Field, Flat, Piece, ValuesOf};
use crate::common::text::{NameRules, Names};
use crate::vtk::array::{DataArray, Item};
use crate::vtk::cell_types::{self, BEZIER_HEX, LAGRANGE_HEX, POLYHEDRON};
use crate::vtk::notes::{self, ArrayNote, BodyNote, Notes, On, Owner};

/// The kinds of cell that are written.
pub(super) const CELLS: [Kind; 2] = [Kind::Element, Kind::Condition];

/// One array on the points or the cells.
#[derive(Clone)]
pub(crate) struct Spec {
    pub(crate) name: String,
    pub(crate) on: On,
    pub(crate) item: Item,
    pub(crate) components: usize,
    pub(crate) content: ArrayContent,
}

#[derive(Clone, PartialEq)]
pub(crate) enum ArrayContent {
    Points,
    Connectivity,
    /// Where each cell ends in the connectivity.
    Ends,
    Types,
    /// For each polyhedron: the number of its faces, then each face's number of points and its points.
    Faces,
    /// Where each polyhedron ends among the faces; -1 for other cells.
    FaceEnds,
    Ids,
    Entities,
    Bodies,
    Properties,
    Values(Variable),
    Presence(Variable),
    /// The ids that the nodes have in their parts, which the parts of a partition share.
    GlobalIds,
    /// 1 for each cell whose owner, in this variable, is another part.
    Ghosts(Variable),
}

/// The variables of one name and type on the nodes, or on the elements and the conditions.
#[derive(Clone, PartialEq)]
pub(crate) struct Variable {
    pub(super) fields: Vec<Field>,
    pub(super) is_static: bool,
    /// The type of a whole tuple.
    pub(super) value_type: ValueType,
}

/// A flat mesh as a grid. Instances come in order of their smallest node id, and their entities in order of id.
pub(crate) struct Export<'a> {
    pub(super) flat: &'a Flat<'a>,
    /// Each with the position of its first point.
    pub(super) pieces: Vec<(Piece<'a>, u64)>,
    pub(super) bodies: Rc<IndexSet<BodyNote>>,
    /// The piece that was used last, which for most meshes is the only one.
    pub(super) layout: RefCell<Option<Rc<InstanceLayout<'a>>>>,
    /// Whether it is one of the files of a `.pvtu`.
    pub(super) is_piece: bool,
    pub(crate) points: u64,
    pub(crate) cells: u64,
    /// Whether there are hexes whose node order depends on the version of an XML file.
    pub(crate) has_higher_hexes: bool,
    /// The points, then the arrays that make the cells.
    pub(crate) mesh: Vec<Spec>,
    pub(crate) data: Vec<Spec>,
    pub(crate) field_data: Vec<(String, DataArray)>,
}

/// What a look at the blocks tells.
#[derive(Default)]
struct Survey {
    /// No fewer than the numbers in the connectivity, or in the faces.
    indices: u64,
    has_polyhedra: bool,
    has_entities: bool,
    /// The largest id of properties.
    properties: Option<u64>,
}

/// The narrowest type that VTK's programs expect for indices up to `largest`.
fn index_item(largest: u64) -> Item {
    Item::Number(if largest <= i32::MAX as u64 { Scalar::I32 } else { Scalar::I64 })
}

fn spec(name: &str, on: On, item: Item, content: ArrayContent) -> Spec {
    Spec { name: name.into(), on, item, components: if content == ArrayContent::Points { 3 } else { 1 }, content }
}

pub(super) fn body_note(piece: Piece<'_>, body: &Body, block: &Block) -> BodyNote {
    BodyNote { name: piece.body_name(body), kind: block.kind(), type_name: cell_types::foreign_name(block).into() }
}

impl<'a> Export<'a> {
    /// Plans the grid and reports what it lacks. `allowed` tells the characters that the names of arrays may have.
    pub(crate) fn new(flat: &'a Flat<'a>, allowed: fn(char) -> bool, report: &mut Report) -> Result<Self> {
        let mut pieces = Vec::new();
        for piece in flat.pieces() {
            pieces.push((piece, piece.ids(Kind::Node)?.bounds().map_or(u64::MAX, |bounds| bounds.0)));
        }
        pieces.sort_by_key(|piece| piece.1);
        let mut points = 0;
        for (piece, first) in &mut pieces {
            *first = points;
            points += u64::from(piece.count(Kind::Node));
        }
        let cells = CELLS.iter().map(|&kind| flat.count(kind)).sum();
        let (bodies, layout, has_higher_hexes, mesh, data, field_data) = Default::default();
        let mut export = Self {
            flat,
            pieces,
            bodies,
            layout,
            is_piece: false,
            points,
            cells,
            has_higher_hexes,
            mesh,
            data,
            field_data,
        };

        let rules = NameRules { max_len: 1 << 16, allowed, starts_with_letter: false, ignores_case: false };
        let mut names = [(); 3].map(|()| Names::new(rules));
        let reserved = [&notes::LABELS[..], &[notes::NOTES, notes::MEMBERS]].concat();
        names.iter_mut().for_each(|names| reserved.iter().for_each(|name| _ = names.invent(name)));

        // Each step of a series has the same to report, and it is to be said once.
        let mut own = Report::new();
        let survey = export.survey(&mut own)?;
        export.plan_mesh(&survey)?;
        let mut notes =
            Notes { counts: [points, cells], bodies: export.bodies.iter().cloned().collect(), ..Notes::default() };
        let variables = export.plan_variables(&mut names, &mut notes, &mut own)?;
        let attributes = export.plan_field_data(&mut names[On::Field as usize], notes, &mut own)?;
        let is_carried = |feature, name: &str| {
            use Feature::*;
            match feature {
                Bodies | Ids | Conditions | TypeNames | Entities => true,
                Sets(kind) => kind != Kind::Geometry,
                Variables(location) => variables.contains(&(location, name.to_owned())),
                Attributes | StepAttributes => attributes.contains(name),
                Steps => flat.is_in_series(),
                _ => false,
            }
        };
        flat.report_unless(is_carried, &mut own)?;
        flat.report_moved_nodes(&mut own)?;
        own.warnings().into_iter().for_each(|warning| report.warn(warning));
        Ok(export)
    }

    fn survey(&mut self, report: &mut Report) -> Result<Survey> {
        let mut survey = Survey::default();
        for &(piece, _) in &self.pieces {
            for body in piece.instance.part()?.bodies() {
                for block in body.blocks().iter().filter(|block| CELLS.contains(&block.kind()) && !block.is_empty()) {
                    let (how, of) = (cell_types::outgoing(block), block.cell_type());
                    if !how.is_exact {
                        let nodes = how.nodes.map_or("all their".into(), |nodes| format!("their first {nodes}"));
                        report.warn(format_args!(
                            "VTK has no {of} cells: they are written as type {} on {nodes} nodes",
                            how.code
                        ));
                    }
                    let listed = || block.connectivity().map(|nodes| 2 * nodes.len() + block.len());
                    survey.indices += of.node_count().map_or_else(listed, |nodes| Ok(nodes * block.len()))? as u64;
                    survey.has_polyhedra |= how.code == POLYHEDRON;
                    survey.has_entities |= block.entities().is_some();
                    survey.properties = survey.properties.max(block.properties().map(largest).transpose()?);
                    self.has_higher_hexes |= matches!(how.code, LAGRANGE_HEX | BEZIER_HEX);
                    Rc::make_mut(&mut self.bodies).insert(body_note(piece, body, block));
                }
            }
        }
        Ok(survey)
    }

    fn plan_mesh(&mut self, survey: &Survey) -> Result<()> {
        let (index, wide) = (index_item(self.points.max(survey.indices)), Item::Number(Scalar::I64));
        self.mesh = vec![
            spec("Points", On::Points, Item::Number(Scalar::F64), ArrayContent::Points),
            spec("connectivity", On::Cells, index, ArrayContent::Connectivity),
            spec("offsets", On::Cells, index, ArrayContent::Ends),
            spec("types", On::Cells, Item::Number(Scalar::U8), ArrayContent::Types),
        ];
        if survey.has_polyhedra {
            self.mesh.push(spec("faces", On::Cells, wide, ArrayContent::Faces));
            self.mesh.push(spec("faceoffsets", On::Cells, wide, ArrayContent::FaceEnds));
        }
        let mut has_node_entities = false;
        for (piece, _) in &self.pieces {
            has_node_entities |= piece.instance.part()?.node_entities().is_some();
        }
        let labels = [
            (notes::ID, On::Points, ArrayContent::Ids, self.largest_id(&[Kind::Node])?),
            (notes::ID, On::Cells, ArrayContent::Ids, self.largest_id(&CELLS)?),
            (notes::BODY, On::Cells, ArrayContent::Bodies, Some(self.bodies.len() as u64).filter(|&len| len > 1)),
            (notes::PROPERTY, On::Cells, ArrayContent::Properties, survey.properties),
            (notes::ENTITY, On::Points, ArrayContent::Entities, has_node_entities.then_some(u64::MAX)),
            (notes::ENTITY, On::Cells, ArrayContent::Entities, survey.has_entities.then_some(u64::MAX)),
        ];
        for (name, on, content, largest) in labels {
            self.data.extend(largest.map(|largest| spec(name, on, index_item(largest), content)));
        }
        Ok(())
    }

    /// The largest id of these kinds, unless the ids are those that a reader would give by counting.
    fn largest_id(&self, kinds: &[Kind]) -> Result<Option<u64>> {
        let (mut next, mut largest, mut is_counted) = (1, 0, true);
        for (piece, _) in &self.pieces {
            let mut runs = Vec::new();
            for &kind in kinds {
                let ids = piece.ids(kind)?;
                runs.extend(ids.bounds().map(|(min, max)| (min, max, ids.len() as u64)));
            }
            runs.sort_unstable();
            for (min, max, len) in runs {
                is_counted &= (min, max) == (next, next + len - 1);
                (next, largest) = (next + len, largest.max(max));
            }
        }
        Ok((!is_counted).then_some(largest))
    }

    /// Gives the variables that are written.
    fn plan_variables(
        &mut self,
        names: &mut [Names; 3],
        notes: &mut Notes,
        report: &mut Report,
    ) -> Result<IndexSet<(Location, String)>> {
        let of_step = self.flat.step().map(|step| self.flat.variables(ValuesOf::Step(step), report)).transpose()?;
        let changing: IndexSet<_> = of_step.into_iter().flatten().map(|field| (field.location, field.name)).collect();
        let mut joined: IndexMap<_, Vec<Field>> = IndexMap::new();
        for field in self.flat.variables(ValuesOf::Both, report)? {
            let (on, points) = match field.location {
                Location::Nodes => (On::Points, None),
                Location::Elements | Location::Conditions => (On::Cells, None),
                Location::IntegrationPoints | Location::ElementNodes => match self.points_in_each(&field)? {
                    Some(count) => (On::Cells, Some((field.location, count))),
                    None => continue,
                },
                _ => continue,
            };
            let is_static = !changing.contains(&(field.location, field.name.clone()));
            joined
                .entry((on, points, field.name.clone(), field.value_type.clone(), is_static))
                .or_default()
                .push(field);
        }
        let mut written = IndexSet::new();
        for ((on, points, name, value_type, is_static), fields) in joined {
            let owner = if is_static { Owner::Part } else { Owner::Step };
            let (array, presence) = Default::default();
            let mut note = ArrayNote { on, array, name, owner, value_type, presence, points };
            let variable = Variable { fields, is_static, value_type: note.tuple_type() };
            let Some((item, components)) = Item::holding(&variable.value_type) else { continue };
            written.extend(variable.fields.iter().map(|field| (field.location, field.name.clone())));
            note.array = names[on as usize].fresh(&note.name, report);
            self.data.push(Spec { components, ..spec(&note.array, on, item, ArrayContent::Values(variable.clone())) });
            if !self.is_everywhere(&variable, on)? {
                note.presence = names[on as usize].invent(&format!("meshstore:has:{}", note.array));
                self.data.push(spec(&note.presence, on, Item::Number(Scalar::U8), ArrayContent::Presence(variable)));
            }
            notes.arrays.push(note);
        }
        Ok(written)
    }

    /// How many values of fixed size each element has, if all that have any have equally many.
    fn points_in_each(&self, field: &Field) -> Result<Option<u32>> {
        let mut counts = IndexSet::new();
        for piece in self.flat.holders(field) {
            if let Some(column) = piece?.find(field.location, &field.name, ValuesOf::Both)? {
                let bounds = column.points().map_or(Some((1, 1)), Labels::bounds);
                counts.extend(bounds.into_iter().flat_map(<[u64; 2]>::from));
            }
        }
        let is_even = counts.len() == 1 && field.value_type.size().is_some();
        Ok(counts.first().filter(|_| is_even).and_then(|&count| count.try_into().ok()))
    }

    fn is_everywhere(&self, variable: &Variable, on: On) -> Result<bool> {
        for (piece, _) in &self.pieces {
            for &kind in kinds(on).iter().filter(|&&kind| piece.count(kind) > 0) {
                let Some(field) = variable.on(kind) else { return Ok(false) };
                let column = piece.find(field.location, &field.name, ValuesOf::Both)?;
                if !column.is_some_and(|column| column.rows().is_none() && *column.value_type() == field.value_type) {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }
}

impl Variable {
    pub(super) fn on(&self, kind: Kind) -> Option<&Field> {
        self.fields.iter().find(|field| field.location.kind() == Some(kind))
    }
}

impl Spec {
    /// Whether it is the same in all the steps on one mesh.
    pub(crate) fn is_static(&self) -> bool {
        !matches!(&self.content, ArrayContent::Values(variable) | ArrayContent::Presence(variable) if !variable.is_static)
    }
}

pub(super) fn kinds(on: On) -> &'static [Kind] {
    if on == On::Points { &[Kind::Node] } else { &CELLS }
}

/// The largest of some labels, or 0.
fn largest(labels: &Labels) -> Result<u64> {
    Ok(labels.view()?.runs().map(|run| run.0).filter(|&label| label != NO_LABEL).max().unwrap_or(0))
}
