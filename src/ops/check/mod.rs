//! The soundness and the quality of a mesh.

mod inside_out;
mod nodes;
mod report;

use foldhash::HashSet;

use self::inside_out::rounding_in;
pub(super) use self::inside_out::{CHECKED_KINDS, inside_out_cells};
pub use self::report::{Findings, MeshCheck, QualitySummary, ShapeQuality};
use crate::{
    array::View,
    cancel::Cancellation,
    data::Column,
    entity::{EntityRef, Kind},
    error::{Context, Result, ensure},
    model::{Assembly, Instance, Model},
    part::{CellAt, CellReader},
    topology::{CellQuality, Shape, Vector},
};

/// A scaled Jacobian nearer to 0 than this is that of a flat corner.
const FLAT: f64 = 1e-10;

/// Where a model has a mesh.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum MeshPlace {
    /// The configuration of that name, as it is now.
    Configuration(String),
    /// A step that has kept an older mesh.
    Step {
        /// The name of its root domain, which is empty for the default one.
        domain: String,
        /// The [number](crate::Step::number) of the first step on that mesh.
        number: u64,
    },
}

impl std::fmt::Display for MeshPlace {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Configuration(name) => write!(f, "configuration {name:?}"),
            Self::Step { domain, number } if domain.is_empty() => write!(f, "step {number}"),
            Self::Step { domain, number } => write!(f, "step {number} of domain {domain:?}"),
        }
    }
}

impl Model {
    /// [Checks](Assembly::check) every mesh that it has, each once: the current configuration, then the others, then
    /// the older meshes that steps have kept.
    ///
    /// # Errors
    /// Something cannot be read.
    pub fn check(&self) -> Result<Vec<(MeshPlace, MeshCheck)>> {
        let mut seen = HashSet::default();
        let mut checks = Vec::new();
        let mut configurations = self.configurations.all()?;
        configurations.sort_by_key(|(name, _)| *name != self.current_configuration());
        for (name, mesh) in configurations {
            if seen.insert(mesh.identity()) {
                let place = MeshPlace::Configuration(name.into());
                let check = self.assembly_of(name)?.check().context(|| &place)?;
                checks.push((place, check));
            }
        }
        for (root, domain) in self.timelines.keys().enumerate() {
            for step in self.steps_at(root) {
                let step = step?;
                if seen.insert(step.mesh.identity()) {
                    let place = MeshPlace::Step { domain: domain.clone(), number: step.number() };
                    let check = step.assembly()?.check().context(|| &place)?;
                    checks.push((place, check));
                }
            }
        }
        Ok(checks)
    }
}

impl Assembly {
    /// Looks for inverted and degenerate elements and conditions, and for duplicate and unused nodes, and sums up the
    /// [quality](Self::quality). Cells are judged by their corners. A mirrored instance is no fault.
    ///
    /// ```
    /// use meshstore::{Block, Body, CellType, Id, Model, Part};
    ///
    /// let points = vec![[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];
    /// let steel = Body::new("steel", vec![Block::new(CellType::TET4, vec![0, 2, 1, 3])?]);
    /// let mut model = Model::new();
    /// model.add_part(Part::new("corner", points, vec![steel])?)?;
    /// assert_eq!(model.assembly()?.check()?.inverted.first[0].id, Id(1));
    ///
    /// let (mended, _) = model.oriented()?;
    /// assert_eq!(mended.assembly()?.check()?.inverted.count, 0);
    /// # Ok::<(), meshstore::Error>(())
    /// ```
    ///
    /// # Errors
    /// A part or one of its arrays cannot be read.
    pub fn check(&self) -> Result<MeshCheck> {
        let mut check = MeshCheck::default();
        let borrowed = self.independent().map(|own| own.borrowed_nodes()).transpose()?;
        let borrowed: HashSet<_> = borrowed.into_iter().flatten().collect();
        for instance in self.preload()?.all_instances() {
            let part = instance.part()?;
            for kind in CHECKED_KINDS {
                check_cells(instance, kind, &mut check).context(|| instance.place())?;
            }
            let used = nodes::used_nodes(part).context(|| instance.place())?;
            let duplicates = nodes::duplicate_nodes(part).context(|| instance.place())?;
            for ((is_used, is_duplicate), index) in used.into_iter().zip(duplicates).zip(0..) {
                let node = || named(instance, Kind::Node, index);
                if !is_used && !borrowed.contains(&instance.handle(Kind::Node, index)) {
                    check.unused_nodes.add(node)?;
                }
                if is_duplicate {
                    check.duplicate_nodes.add(node)?;
                }
            }
            Column::from(part.points().clone()).release_cached_chunks()?;
        }
        check.quality.sort_by_key(|quality| quality.shape);
        Ok(check)
    }

    /// The scaled Jacobian and the aspect ratio of each cell of one kind, in order of index. Both are 1 for a regular
    /// cell, and NaN for any but a triangle, quad, tet, pyramid, wedge or hex.
    ///
    /// They are those of VTK's `vtkMeshQuality`, on the corners. That has no aspect ratio of a hex, a wedge or a
    /// pyramid: here a hex has its *maximum edge ratio*, and the others their longest edge over their shortest.
    ///
    /// # Errors
    /// `kind` is no kind of cell, or a part or one of its arrays cannot be read.
    pub fn quality(&self, kind: Kind) -> Result<Vec<[f64; 2]>> {
        ensure!(Kind::CELLS.contains(&kind), Invalid, "a {kind} is no cell");
        let mut all = Vec::new();
        for instance in self.preload()?.all_instances() {
            let points = &*unmirrored_points(instance)?;
            let mut cells = CellReader::new(instance.part()?, kind);
            for index in 0..instance.count(kind) {
                Cancellation::check()?;
                let quality = quality_of(cells.get(index)?, points);
                all.push(quality.map_or([f64::NAN; 2], |quality| [quality.scaled_jacobian, quality.aspect_ratio]));
            }
        }
        Ok(all)
    }
}

fn named(instance: Instance<'_>, kind: Kind, index: u32) -> Result<EntityRef> {
    Ok(EntityRef { kind, id: instance.configuration.id(instance.handle(kind, index))? })
}

/// The nodes of an instance, mirrored back if it is mirrored, so that its cells have their shapes and their signs.
fn unmirrored_points(instance: Instance<'_>) -> Result<View<Vector>> {
    let points = instance.indexed_points()?;
    if !instance.transform().is_mirror() {
        return Ok(points);
    }
    Ok(points.iter().map(|&[x, y, z]| [-x, y, z]).collect::<Vec<_>>().into())
}

fn quality_of(cell: CellAt<'_>, points: &[Vector]) -> Option<CellQuality> {
    let finite_point = |node: u32| points.get(node as usize).copied().filter(|at| at.iter().all(|x| x.is_finite()));
    cell.shape.corner_count()?;
    cell.with_corners(finite_point, |corners| CellQuality::of(cell.shape, corners))?
}

fn check_cells(instance: Instance<'_>, kind: Kind, check: &mut MeshCheck) -> Result<()> {
    if instance.count(kind) == 0 {
        return Ok(());
    }
    let part = instance.part()?;
    let points = &*unmirrored_points(instance)?;
    let own_points = if instance.is_independent() { instance.indexed_points()? } else { part.points().view()? };
    let mut inside_out = inside_out_cells(part, kind, &own_points)?.into_iter().peekable();
    let mut cells = CellReader::new(part, kind);
    for index in 0..instance.count(kind) {
        Cancellation::check()?;
        let cell = cells.get(index)?;
        let name = || named(instance, kind, index);
        let quality = quality_of(cell, points);
        if let Some(quality) = quality {
            let known = check.quality.iter().position(|known| known.shape == cell.shape);
            let place = known.unwrap_or_else(|| {
                check.quality.push(ShapeQuality::new(cell.shape));
                check.quality.len() - 1
            });
            check.quality[place].add(quality.scaled_jacobian, quality.aspect_ratio, name)?;
        }
        let jacobian = quality.map(|quality| quality.signed_jacobian);
        if inside_out.next_if_eq(&index).is_some() {
            check.inverted.add(name)?;
            check.inside_out.add(name)?;
        } else if matches!(cell.shape, Shape::Other(_)) {
            check.unchecked.add(name)?;
        } else if jacobian.is_some_and(|jacobian| jacobian < -FLAT)
            && !(cell.shape == Shape::Tet && is_flat(cell, points))
        {
            check.inverted.add(name)?;
        } else if jacobian.is_some_and(|jacobian| jacobian <= FLAT) || is_flat(cell, points) {
            check.degenerate.add(name)?;
        }
    }
    Ok(())
}

/// Whether the length, area or volume of a cell is lost in rounding, or a coordinate is not finite.
fn is_flat(cell: CellAt<'_>, points: &[Vector]) -> bool {
    let point = |node: u32| points.get(node as usize).copied();
    match (cell.bounds(point), cell.measure(point), cell.shape.dimension()) {
        (Some(_), _, 0) => false,
        (Some(bounds), Some(measure), dimension) => measure.abs() <= rounding_in(&bounds, dimension),
        _ => true,
    }
}
