//! The commands of an archive in turn, and the part that they make.

use std::path::Path;

use foldhash::HashMap;
use indexmap::IndexMap;
use meshstore::{CellType, Kind, Model, Result};

use super::command::Command;
use super::materials::Materials;
use super::types::{ElementType, Layout, number_of};
use crate::Report;
use crate::common::deck::{Dialect, Finder, Generated, MISSING, MeshById, Parameters, Repeats, Span, TITLE};
use crate::common::fail::{bail, ensure};
use crate::common::text::{Place, Reader, decode, is_numbers, strip_prefix_ignoring_case, trim};

/// The commands that make, move, renumber or delete nodes or elements, and are not read.
const CHANGE_GEOMETRY: &str = "NGEN FILL QUAD NSYM NSCALE NDELE MOVE TRANSFER CENTER NKPT NREAD EREAD CDREAD EGEN ENGEN \
    ESYM ENSYM EDELE EINTF ESURF EMID LMESH AMESH VMESH KMESH VSWEEP NUMMRG NUMCMP UPGEOM UPCOORD \
    ENORM EORIENT EREINF EEMBED EEXTRUDE EMTGEN NAXIS EREFINE NREFINE KREFINE LREFINE AREFINE TIMP VIMP TCHG MPCHG FVMESH \
    IMESH PSMESH PTSMESH CZMESH CZDEL MSHCOPY REMESH KCLEAR LCLEAR ACLEAR VCLEAR LFSURF AFSURF NDSURF GCGEN SWGEN SWADD \
    MORPH DAMORPH DVMORPH DEMORPH SHSD";
/// Those that say nothing about the model.
const SILENT: &str = "/PREP7 /NOPR /GOPR /GO /NOLIST /GOLIST /BATCH /WB *ELSE *ELSEIF";
/// Those that make a frame of their own the active one.
const NEW_FRAMES: &str = "LOCAL CLOCAL CS CSKP CSWPLA";

pub(crate) fn read(path: &Path, name: &str, model: &mut Model, report: &mut Report) -> Result<()> {
    let mut archive = Archive::new(Reader::open(path)?, report);
    while archive.reader.advance_to_text()? {
        archive.line(model)?;
    }
    archive.end_element()?;
    let Archive { reader, mesh, components, materials, awaits_finish, .. } = archive;
    ensure!(!mesh.is_empty(), reader => Malformed, "the file defines no nodes");
    if awaits_finish {
        report.warn("the archive does not end with FINISH, so it may be cut off");
    }
    let mut part = mesh.finish(name, Repeats::LastHolds, 0, report)?;
    if !components.is_empty() {
        let (nodes, elements) = (Finder::new(&part, Kind::Node)?, Finder::new(&part, Kind::Element)?);
        for (name, (kind, spans)) in components {
            (if kind == Kind::Node { &nodes } else { &elements }).extend_set(&mut part, &name, &spans, report)?;
        }
    }
    materials.finish(model)?;
    model.add_part(part)
}

pub(super) struct Element {
    pub(super) id: u32,
    /// The number of its type.
    pub(super) of: u32,
    pub(super) material: u32,
    pub(super) nodes: Vec<u32>,
    pub(super) place: Place,
}

impl Element {
    pub(super) fn new(id: u32, of: u32, material: u32, place: &Place) -> Self {
        Self { id, of, material, nodes: Vec::new(), place: place.clone() }
    }
}

pub(super) struct Archive<'a> {
    pub(super) reader: Reader,
    pub(super) report: &'a mut Report,
    parameters: Parameters,
    pub(super) mesh: MeshById,
    types: HashMap<u32, (ElementType, Option<Layout>)>,
    groups: HashMap<(&'static str, CellType, u32), usize>,
    pub(super) components: IndexMap<String, (Kind, Vec<Span>)>,
    materials: Materials,
    /// What new elements get, unless they say otherwise.
    pub(super) element_type: u32,
    pub(super) material: u32,
    /// The element to which the next command may add nodes, and the largest ids so far.
    open_element: Option<Element>,
    last_node: u32,
    last_element: u32,
    last_type: u32,
    in_global_frame: bool,
    /// How many `*IF` and `*DO` are open.
    depth: usize,
    /// Whether lines of data may belong to the command before, which was skipped.
    skipping: bool,
    awaits_finish: bool,
    /// Whether a block has just ended without its mark, so that a row which follows shows it to be damaged.
    pub(super) after_open_block: bool,
    /// The command that a `*REPEAT` would repeat.
    previous: Option<Command>,
    generated: Generated,
    is_first_line: bool,
}

impl<'a> Archive<'a> {
    fn new(reader: Reader, report: &'a mut Report) -> Self {
        Self {
            reader,
            report,
            parameters: Parameters::new(Dialect::Ansys),
            mesh: MeshById::default(),
            types: HashMap::default(),
            groups: HashMap::default(),
            components: IndexMap::new(),
            materials: Materials::default(),
            element_type: 1,
            material: 1,
            open_element: None,
            last_node: 0,
            last_element: 0,
            last_type: 0,
            in_global_frame: true,
            depth: 0,
            skipping: false,
            awaits_finish: false,
            after_open_block: false,
            previous: None,
            generated: Generated::default(),
            is_first_line: true,
        }
    }

    fn line(&mut self, model: &mut Model) -> Result<()> {
        self.reader.report_progress(self.report);
        let is_first = std::mem::take(&mut self.is_first_line);
        let line = trim(self.reader.line());
        let after = |word| strip_prefix_ignoring_case(line, word);
        if let Some(title) = after("/TITLE,").map(trim) {
            if !title.is_empty() {
                model.attributes_mut()?.insert(TITLE, decode(title, self.report));
            }
        } else if after("/COM").or(after("C***")).is_some() {
            self.awaits_finish |= after("/COM,ANSYS RELEASE").is_some();
        } else if line[0].is_ascii_digit() || b"(-+.".contains(&line[0]) {
            // An empty block may still have its end mark.
            if is_first && !is_numbers(line) {
                self.report.warn("the title above the first command is skipped");
            } else if !self.skipping && (line != b"-1" || self.after_open_block) {
                return Err(self.reader.expected("a command", line));
            }
        } else {
            let text = decode(line.split(|&byte| byte == b'!').next().unwrap_or_default(), self.report);
            for statement in text.split('$').map(str::trim).filter(|statement| !statement.is_empty()) {
                match statement.split_once('=').filter(|(name, _)| !name.contains(',') || name.contains('(')) {
                    Some((name, expression)) => self.parameters.define(name, expression),
                    None => self.run(Command::new(statement, &self.parameters, self.reader.place()))?,
                }
            }
        }
        Ok(())
    }

    /// Takes a command, or for `*REPEAT` the one before it again.
    fn run(&mut self, command: Command) -> Result<()> {
        if !command.is("*REPEAT") {
            self.take(&command)?;
            self.previous = Some(command);
            return Ok(());
        }
        let Some(mut repeated) = self.previous.take().filter(|_| !self.skipping) else {
            self.report.count("commands skipped", "*REPEAT");
            return Ok(());
        };
        let is_simple = repeated.is_among("N E EN ET KEYOPT MP MPTEMP MPDATA");
        ensure!(is_simple, command.place => Unsupported, "*REPEAT of {} is not supported", repeated.name);
        let count = command.id(0)?;
        let weight = Generated::weight(repeated.len().max(command.len()));
        self.generated.add(&[count.into(), weight]).map_err(|error| command.place.locate(error))?;
        for _ in 1..count {
            repeated = repeated.advanced_by(&command)?;
            self.take(&repeated)?;
        }
        Ok(())
    }

    fn take(&mut self, command: &Command) -> Result<()> {
        let is = |name| command.is(name);
        if is("EMORE") || is("EN") && command.is_coded() && command.word(1) == "NODE" {
            let Some(element) = &mut self.open_element else { bail!(command.place => Malformed, "no element is open") };
            element.nodes.resize(element.nodes.len().next_multiple_of(if is("EMORE") { 8 } else { 1 }), MISSING);
            element.nodes.extend(command.ids(if is("EMORE") { 0 } else { 2 })?);
            return Ok(());
        }
        self.end_element()?;
        self.skipping = false;
        let after_open_block = std::mem::take(&mut self.after_open_block);
        match command.name.as_str() {
            "N" => self.node(command)?,
            "E" | "EN" => self.begin_element(command)?,
            "ET" => {
                let number = number_of(command.text(1)).map_or_else(|| command.id(1), Ok)?;
                let options = std::array::from_fn(|at| command.id(2 + at).unwrap_or(0));
                // A type whose number is not known is an error only if elements have it.
                if let Ok(id) = command.id(0) {
                    self.define_type(
                        if id == 0 { self.last_type.saturating_add(1) } else { id },
                        ElementType { number, options },
                    );
                }
            }
            "TYPE" => self.element_type = command.id(0).map_or(0, |id| id.max(1)),
            "MAT" => self.material = command.id(0).map_or(0, |id| id.max(1)),
            "CSYS" => self.in_global_frame = command.id(0).is_ok_and(|frame| frame == 0),
            "*SET" => self.parameters.define(command.text(0), command.text(1)),
            "*IF" => self.depth += usize::from(command.word(command.len().saturating_sub(1)) == "THEN"),
            "*DO" | "*DOWHILE" => self.depth += 1,
            _ if is("*CREATE") => self.depth += 1,
            "/EOF" if self.depth == 0 => self.reader.skip_file(),
            "*ENDIF" | "*ENDDO" | "*END" => self.depth = self.depth.saturating_sub(1),
            "CM" | "CMGRP" => self.report.count("components that are made by selection are skipped", command.text(0)),
            _ if is("NBLOCK") => self.node_block(command)?,
            _ if is("EBLOCK") => self.element_block(command)?,
            _ if is("ETBLOCK") => self.type_block(command)?,
            _ if is("CMBLOCK") => self.component_block(command)?,
            _ if is("KEYOPT") => self.option(command),
            _ if is("FINISH") => self.awaits_finish = false,
            _ if is("/INPUT") => self.input(command)?,
            "*USE" if command.len() == 1 && self.reader.include(command.text(0).trim_matches('\'')).is_ok() => {}
            _ if is("NUMSTR") => self.start_numbers(command),
            _ if is("NUMOFF") && self.mesh.is_empty() || command.is_among(SILENT) => {}
            _ if command.is_among("MP MPTEMP MPDATA") => self.materials.take(command, self.report),
            name if name.contains(|c: char| c.is_control() && c != '\t') => {
                return Err(self.reader.expected("a command", name.as_bytes()));
            }
            name if changes_geometry(command) || command.is_among("/CLEAR RESUME") && !self.mesh.is_empty() => {
                bail!(command.place => Unsupported, "the command {name} is not supported, and would change the geometry")
            }
            name => {
                self.in_global_frame &= !command.is_among(NEW_FRAMES);
                if is("*GET") {
                    self.parameters.define(command.text(0), "");
                }
                // A damaged row looks like a command that is not known.
                self.after_open_block = after_open_block && name.contains(' ');
                self.skipping = !self.after_open_block;
                self.report.count("commands skipped", &name[..name.floor_char_boundary(16)]);
            }
        }
        Ok(())
    }

    /// `NUMSTR`: the id of the next node or element that states none.
    fn start_numbers(&mut self, command: &Command) {
        let before = command.id(1).unwrap_or(0).saturating_sub(1);
        match command.word(0).as_str() {
            "NODE" => self.last_node = self.last_node.max(before),
            "ELEM" => self.last_element = self.last_element.max(before),
            _ => {}
        }
    }

    fn input(&mut self, command: &Command) -> Result<()> {
        let [name, extension, folder] = [0, 1, 2].map(|at| command.text(at).trim_matches('\''));
        let name = if extension.is_empty() { name.to_owned() } else { format!("{name}.{extension}") };
        self.reader.include(&Path::new(folder).join(name).to_string_lossy())
    }

    pub(super) fn define_type(&mut self, id: u32, of: ElementType) {
        self.last_type = self.last_type.max(id);
        self.types.insert(id, (of.clone(), of.layout()));
    }

    fn option(&mut self, command: &Command) {
        if let (Ok(id), Ok(number @ 1..=4), Ok(value)) = (command.id(0), command.id(1), command.id(2))
            && let Some((mut of, _)) = self.types.remove(&id)
        {
            of.options[number as usize - 1] = value;
            self.define_type(id, of);
        }
    }

    fn node(&mut self, command: &Command) -> Result<()> {
        let (id, first) = match command.word(1).as_str() {
            _ if !command.is_coded() => (command.id(0)?, 1),
            "LOC" if command.number(2)? < 0.0 => return Ok(()),
            "LOC" if matches!(command.word(0).as_str(), "R5.3" | "R5.5" | "UNBL") => (command.id(2)?, 5),
            "ANG" => {
                self.report.warn(ROTATED);
                return Ok(());
            }
            _ => return Err(command.expected(0, "the release R5.3")),
        };
        if !command.is_coded() && command.len() > 4 && (0..command.len()).all(|at| !command.text(at).contains('.')) {
            let warning = "nodes whose numbers may have decimal commas, which are read as separating fields";
            self.report.count(warning, &command.place.to_string());
        }
        let mut numbers = [0.0; 6];
        for (at, number) in numbers.iter_mut().enumerate() {
            *number = command.number(first + at)?;
        }
        self.add_node(if id == 0 { self.last_node + 1 } else { id }, numbers, &command.place)
    }

    /// Adds a node by its coordinates and the angles of its frame.
    pub(super) fn add_node(&mut self, id: u32, [x, y, z, angles @ ..]: [f64; 6], place: &Place) -> Result<()> {
        ensure!(self.in_global_frame, place => Unsupported, "nodes in another frame than CSYS 0 are not supported");
        ensure!(self.depth == 0, place => Unsupported, "nodes within *IF or *DO are not supported");
        if angles != [0.0; 3] {
            self.report.warn(ROTATED);
        }
        self.last_node = self.last_node.max(id);
        self.mesh.add_node(id, [x, y, z], place)
    }

    fn begin_element(&mut self, command: &Command) -> Result<()> {
        self.mesh.begin_definition();
        let new = |id, of, material| Element::new(id, of, material, &command.place);
        self.open_element = match command.name.as_str() {
            "E" => {
                Some(Element { nodes: command.ids(0)?, ..new(self.last_element + 1, self.element_type, self.material) })
            }
            _ if !command.is_coded() => {
                Some(Element { nodes: command.ids(1)?, ..new(command.id(0)?, self.element_type, self.material) })
            }
            _ if command.number(2)? < 0.0 => None,
            _ if command.word(1) == "ATTR" && command.len() >= 9 => {
                Some(new(command.id(8)?, command.id(4)?, command.id(3)?))
            }
            _ => return Err(command.expected(1, "ATTR and the seven numbers of release R5.5")),
        };
        Ok(())
    }

    fn end_element(&mut self) -> Result<()> {
        self.open_element.take().map_or(Ok(()), |mut element| self.add_element(&mut element))
    }

    pub(super) fn layout(&self, Element { id, of, place, .. }: &Element) -> Result<Layout> {
        match self.types.get(of) {
            Some((_, Some(layout))) => Ok(*layout),
            Some((of, None)) => bail!(place => Unsupported, "element {id} is of the unsupported element {}", of.number),
            None => bail!(place => Malformed, "element {id} has type {of}, which no ET before it defines"),
        }
    }

    pub(super) fn add_element(&mut self, element: &mut Element) -> Result<()> {
        let (layout, Element { id, material, nodes, place, .. }) = (self.layout(element)?, element);
        ensure!(self.depth == 0, place => Unsupported, "elements within *IF or *DO are not supported");
        let Some(cell_type) = layout.cell(nodes) else { bail!(place => Malformed, "element {id} has no nodes") };
        let group =
            self.groups.entry((layout.name, cell_type, *material)).or_insert_with_key(|(name, cell_type, _)| {
                self.mesh.group(&format!("material_{material}"), cell_type, name, Some((*material).into()))
            });
        self.mesh.add_cell(*group, *id, nodes.iter().copied(), place);
        self.last_element = self.last_element.max(*id);
        Ok(())
    }
}

const ROTATED: &str = "the angles of rotated nodes are skipped";

fn changes_geometry(command: &Command) -> bool {
    command.is_among(CHANGE_GEOMETRY)
        || command.is("NUMOFF") && ["NODE", "ELEM", "TYPE", "MAT"].contains(&command.word(0).as_str())
        || command.is("NMODIF") && (1..4).any(|at| !command.text(at).is_empty())
        || command.is("EMODIF") && (command.id(1).is_ok() || ["TYPE", "MAT"].contains(&command.word(1).as_str()))
        || command.is("CNCHECK")
            && ["ADJU", "MORP", "TRIM", "SPLI"].iter().any(|word| command.word(0).starts_with(word))
}
