//! The blocks at one step, and what is kept of them for the next.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::mem;
use std::sync::Arc;

use foldhash::{HashMap, HashSet};
use meshstore::{Assembly, Cancellation, Context, Instance, Kind, Part, Result, Step, Transform};

use super::grid::{Grid, Points};
use super::old_vtk::VtkRelease;
use super::timeline::Timeline;
use super::values::{SceneArray, VariableReader};
use super::variables::{Association, Catalog, Origin};
use super::{bodies, sets};
use crate::Report;
use crate::common::fail::ensure;

/// What a frame is to hold.
#[derive(Clone, Debug, Default)]
pub struct Request {
    /// The position of the step in the timeline. It is 0 if there are none.
    pub position: usize,
    /// The arrays, by the names of the [`Catalog`].
    pub arrays: Vec<(Association, String)>,
    /// The sets that get blocks.
    pub sets: Vec<String>,
    /// The number of this process among those that share the work.
    pub rank: usize,
    /// How many other processes there are.
    pub other_ranks: usize,
}

/// The cells and the points of a block.
#[derive(Clone)]
struct Mesh {
    grid: Arc<Grid>,
    points: Points,
}

/// A leaf in the tree of blocks.
pub struct SceneBlock {
    /// The names that lead to it: an instance and a body; or a set, and an instance if the set is in several.
    pub path: Vec<String>,
    /// What the cells of a body are. The block of a set has [`Kind::Set`].
    pub kind: Kind,
    /// The arrays that were asked for, as far as the block has them.
    pub arrays: Vec<SceneArray>,
    mesh: Option<Mesh>,
}

impl SceneBlock {
    /// Its cells and its points, unless it is another rank's, is empty or cannot be read.
    pub fn mesh(&self) -> Option<(&Grid, &Points)> {
        self.mesh.as_ref().map(|mesh| (&*mesh.grid, &mesh.points))
    }
}

/// What is shown at one time. Every rank gets the same tree of blocks, and fills its share.
pub struct Frame {
    /// The step, if there are any.
    pub step: Option<Step>,
    /// The bodies of each instance in turn, then the sets.
    pub blocks: Vec<SceneBlock>,
    /// The arrays that were asked for, and have no values on this rank's blocks in this step.
    pub absent: Vec<String>,
}

/// The blocks of an instance, with all that they were built of.
struct BuiltInstance {
    part: Part,
    transform: Transform,
    id_offsets: [u64; 4],
    meshes: Vec<Mesh>,
}

/// The meshes of one frame.
#[derive(Default)]
struct Built {
    instances: HashMap<String, BuiltInstance>,
    /// By the name of the set and the position of the instance.
    sets: HashMap<(String, u32), Mesh>,
}

/// The steps of a model, for a viewer.
pub struct Scene {
    timeline: Timeline,
    catalog: Catalog,
    release: VtkRelease,
    /// The position of the last frame, and its meshes.
    last: Option<(usize, Built)>,
}

impl Scene {
    /// Reads no array. What cannot be listed is reported.
    pub fn new(timeline: Timeline, release: VtkRelease, report: &mut Report) -> Self {
        Self { catalog: Catalog::of(&timeline, report), timeline, release, last: None }
    }

    /// Its steps.
    pub fn timeline(&self) -> &Timeline {
        &self.timeline
    }

    /// What a request can name.
    pub fn catalog(&self) -> &Catalog {
        &self.catalog
    }

    /// The blocks at a step. An instance, a set or a variable that is missing or damaged is reported and left out.
    ///
    /// # Errors
    /// There is no such step, or its list of instances cannot be read.
    pub fn frame(&mut self, request: &Request, report: &mut Report) -> Result<Frame> {
        let steps = &self.timeline.steps;
        let position = request.position;
        ensure!(position < steps.len().max(1), NotFound, "there is no step {position} among {}", steps.len());
        let step = steps.get(position).cloned();
        let assembly = self.timeline.mesh_at(position)?;
        let (last_position, mut kept) = self.last.take().unwrap_or_default();
        if step.as_ref().is_some_and(|step| !step.shares_mesh_with(&steps[last_position])) {
            // These depend on more than one part.
            kept.sets.clear();
            if let Some(independent) = assembly.independent() {
                kept.instances.remove(independent.name());
            }
        }

        let mut builder = FrameBuilder {
            assembly: &assembly,
            release: self.release,
            share: share_of(&assembly, request),
            kept,
            built: Built::default(),
            blocks: Vec::new(),
        };
        for instance in assembly.all_instances() {
            if let Err(error) = builder.add_instance(instance) {
                report.warn(error.context(format_args!("instance {:?}", instance.name())));
            }
        }
        for name in &request.sets {
            if let Err(error) = builder.add_set(name) {
                report.warn(error);
            }
        }
        let FrameBuilder { built, blocks, .. } = builder;
        self.last = Some((position, built));

        let mut frame = Frame { step, blocks, absent: Vec::new() };
        for (association, name) in &request.arrays {
            match self.catalog.origin(*association, name) {
                Some(origin) => frame.add_array(&assembly, *association, name, origin, report),
                None => report.warn(format_args!("there is no variable {name:?}")),
            }
        }
        Cancellation::check()?;
        Ok(frame)
    }
}

impl Frame {
    fn add_array(
        &mut self,
        assembly: &Assembly,
        association: Association,
        name: &str,
        origin: Origin,
        report: &mut Report,
    ) {
        let mut reader = VariableReader::new(assembly, self.step.as_ref(), name, association, origin);
        let mut is_absent = true;
        for block in &mut self.blocks {
            let Some(mesh) = &block.mesh else { continue };
            match reader.array_on(&mesh.grid).transpose() {
                None => continue,
                Some(Ok(array)) => block.arrays.push(array),
                Some(Err(error)) => report.warn(error),
            }
            is_absent = false;
        }
        if is_absent {
            self.absent.push(name.into());
        }
    }
}

/// The positions of the instances that a rank reads. The largest goes first, and each to the rank with least so far.
fn share_of(assembly: &Assembly, request: &Request) -> HashSet<u32> {
    let size = |instance: &Instance<'_>| Kind::NUMBERED.map(|kind| u64::from(instance.count(kind))).iter().sum::<u64>();
    let mut instances: Vec<_> = assembly.all_instances().collect();
    instances.sort_by_key(|instance| Reverse(size(instance)));
    let ranks = 0..=request.other_ranks.min(instances.len());
    let mut loads: BinaryHeap<_> = ranks.map(|rank| Reverse((0, rank))).collect();
    let mut share = HashSet::default();
    for instance in &instances {
        if let Some(Reverse((load, rank))) = loads.pop() {
            loads.push(Reverse((load + size(instance), rank)));
            if rank == request.rank {
                share.insert(instance.position());
            }
        }
    }
    share
}

/// Makes the blocks of one frame, taking over the meshes of the last where they still hold.
struct FrameBuilder<'a> {
    assembly: &'a Assembly,
    release: VtkRelease,
    share: HashSet<u32>,
    kept: Built,
    built: Built,
    blocks: Vec<SceneBlock>,
}

impl FrameBuilder<'_> {
    fn add_instance(&mut self, instance: Instance<'_>) -> Result<()> {
        let first = self.blocks.len();
        for body in bodies::blocks_of(instance.part()?) {
            let path = vec![label(instance), body.name];
            self.blocks.push(SceneBlock { path, kind: body.kind, arrays: Vec::new(), mesh: None });
        }
        if self.share.contains(&instance.position()) {
            let built = self.build(instance)?;
            for (block, mesh) in self.blocks[first..].iter_mut().zip(&built.meshes) {
                block.mesh = Some(mesh.clone());
            }
            self.built.instances.insert(instance.name().into(), built);
        }
        Ok(())
    }

    fn build(&mut self, instance: Instance<'_>) -> Result<BuiltInstance> {
        let mut built = BuiltInstance {
            part: instance.part()?.clone(),
            transform: instance.transform(),
            id_offsets: Kind::NUMBERED.map(|kind| instance.id_offset(kind)),
            meshes: Vec::new(),
        };
        if let Some(mut old) = self.kept.instances.remove(instance.name())
            && old.id_offsets == built.id_offsets
            && old.transform.is_mirror() == built.transform.is_mirror()
            && bodies::same_grids(&old.part, &built.part)?
        {
            built.meshes = mem::take(&mut old.meshes);
            if old.transform != built.transform || !old.part.points().same_as(built.part.points())? {
                for mesh in &mut built.meshes {
                    mesh.points = mesh.grid.points_in(self.assembly)?;
                }
            }
            return Ok(built);
        }
        for grid in bodies::grids(self.assembly, instance, self.release)? {
            built.meshes.push(self.placed(grid)?);
        }
        Ok(built)
    }

    fn add_set(&mut self, name: &str) -> Result<()> {
        let first = self.blocks.len();
        let block = |path| SceneBlock { path, kind: Kind::Set, arrays: Vec::new(), mesh: None };
        let by_instance = sets::members_by_instance(self.assembly, name)?;
        let mut instances = Vec::new();
        for member in by_instance.values().filter_map(|members| members.iter().next()) {
            instances.push(self.assembly.instance_of(member)?);
        }
        if instances.len() <= 1 {
            self.blocks.push(block(vec![name.into()]));
        } else {
            self.blocks.extend(instances.iter().map(|&instance| block(vec![name.into(), label(instance)])));
        }

        for (offset, (instance, members)) in instances.into_iter().zip(by_instance.values()).enumerate() {
            if !self.share.contains(&instance.position()) {
                continue;
            }
            let key = (name.to_owned(), instance.position());
            let mesh = match self.kept.sets.remove(&key) {
                Some(mesh) => mesh,
                None => {
                    let grid = sets::grid(self.assembly, instance, members, self.release);
                    self.placed(grid.context(|| format!("set {name:?}"))?)?
                }
            };
            self.blocks[first + offset].mesh = Some(mesh.clone());
            self.built.sets.insert(key, mesh);
        }
        Ok(())
    }

    fn placed(&self, grid: Grid) -> Result<Mesh> {
        Ok(Mesh { points: grid.points_in(self.assembly)?, grid: Arc::new(grid) })
    }
}

fn label(instance: Instance<'_>) -> String {
    if instance.is_independent() { "(independent)" } else { instance.name() }.into()
}
