//! Reads an MSH file, section by section.

use std::path::Path;

use meshstore::{Model, Part, Result};

use super::data::{DataSections, SECTIONS};
use super::elements::Types;
use super::groups::Groups;
use super::input::{MshInput, Version};
use super::mesh::{MeshBuilder, Nodes};
use super::periodic::PeriodicLinks;
use crate::Report;
use crate::common::fail::{bail, ensure};
use crate::common::text::{Reader, decode, show, trim};

const SKIPPED: &str = "sections skipped";

pub(crate) fn read(path: &Path, name: &str, model: &mut Model, report: &mut Report) -> Result<()> {
    let mut input = MshInput::new(Reader::open(path)?);
    let mut content = MshContent::new(model);
    while input.reader.advance_to_text()? {
        match trim(input.reader.line()) {
            [b'$', section @ ..] => {
                let section = decode(section, &mut Report::new());
                content.read_section(&section, &mut input, report)?;
                input.end(&section)?;
            }
            _ if content.started => report.warn("text between sections is skipped"),
            text => bail!(input => Malformed, "expected $MeshFormat, found {}; this is no Gmsh file", show(text)),
        }
    }
    let part = content.take_part(name, report)?;
    model.add_part(part.clone())?;
    content.data.add_steps(&part, model, report)
}

struct MshContent {
    started: bool,
    has_node_section: bool,
    periodic: PeriodicLinks,
    groups: Groups,
    types: Types,
    /// The nodes so far, until the first elements take them.
    nodes: Nodes,
    mesh: Option<MeshBuilder>,
    /// Gmsh writes the mesh again with each view that it appends to a file.
    repeated: Option<Part>,
    data: DataSections,
}

impl MshContent {
    fn new(model: &Model) -> Self {
        Self {
            started: false,
            has_node_section: false,
            periodic: PeriodicLinks::default(),
            groups: Groups::default(),
            types: Types::default(),
            nodes: Nodes::new(model),
            mesh: None,
            repeated: None,
            data: DataSections::new(model),
        }
    }

    fn read_section(&mut self, name: &str, input: &mut MshInput, report: &mut Report) -> Result<()> {
        let (lower, in_blocks) = (name.to_ascii_lowercase(), input.version >= Version::V40);
        let data = SECTIONS.iter().find(|(section, _)| section.eq_ignore_ascii_case(name));
        match lower.as_str() {
            "comment" | "comments" => return input.skip(name),
            "meshformat" => input.read_format()?,
            "nodes" | "elements" if input.version == Version::V1 => {
                bail!(input => Malformed, "expected $MeshFormat before ${name}")
            }
            "physicalnames" => self.groups.read_names(input, report)?,
            "entities" | "partitionedentities" if in_blocks => self.groups.read_entities(input, lower != "entities")?,
            "ghostelements" if in_blocks => self.groups.read_ghosts(input)?,
            "nodes" | "parametricnodes" | "nod" => {
                self.has_node_section = true;
                if let Some(mesh) = self.mesh.take() {
                    self.repeated = Some(self.finish(mesh, "mesh").map_err(|error| input.locate(error))?);
                }
                if in_blocks {
                    self.nodes.read_blocks(input, &mut self.groups, report)?;
                } else {
                    self.nodes.read_list(input, lower == "parametricnodes", report)?;
                }
            }
            "periodic" => {
                self.periodic = PeriodicLinks::read(input)?;
                if self.periodic.is_empty() {
                    report.count(SKIPPED, "$Periodic");
                }
            }
            "elements" | "elm" => {
                let mut mesh = self.take_mesh().map_err(|error| input.locate(error))?;
                if in_blocks {
                    self.types.read_blocks(input, &mut mesh, &mut self.groups, report)?;
                } else {
                    self.types.read_list(input, &mut mesh, report)?;
                }
                self.mesh = Some(mesh);
            }
            _ if let Some((_, location)) = data => self.data.read(input, *location, report)?,
            _ => {
                ensure!(!lower.starts_with("end"), input => Malformed, "${name} ends no section");
                report.count(SKIPPED, &format!("${name}"));
                input.skip(name)?;
            }
        }
        self.started = true;
        Ok(())
    }

    fn take_mesh(&mut self) -> Result<MeshBuilder> {
        self.mesh.take().map_or_else(|| MeshBuilder::new(self.nodes.take()), Ok)
    }

    fn finish(&self, mesh: MeshBuilder, name: &str) -> Result<Part> {
        let part = mesh.into_part(name, &self.groups)?;
        if let Some(first) = &self.repeated {
            let same = first.same_entities(&part)? && first.points().same_as(part.points())?;
            ensure!(same, Unsupported, "the file holds several different meshes; save each in a file of its own");
        }
        Ok(part)
    }

    fn take_part(&mut self, name: &str, report: &mut Report) -> Result<Part> {
        ensure!(self.has_node_section, Malformed, "the file has no nodes");
        if self.mesh.is_none() {
            report.warn("the file has no $Elements section; it may be cut off");
        }
        let mesh = self.take_mesh()?;
        let mut part = self.finish(mesh, name)?;
        self.periodic.store(part.attributes_mut());
        Ok(part)
    }
}
