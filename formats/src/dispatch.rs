//! Reading and writing a file in any format.

use std::path::Path;

use meshstore::{Cancellation, Context, Error, Model, Result};

use crate::common::deck::kept;
use crate::common::fail::error;
use crate::common::format::{known_extensions, without_gz};
use crate::{Format, ReadOptions, Report, StepChoice, WriteOptions};

/// Takes the file, and the name for a part that the file does not name.
type Read = fn(&Path, &str, &mut Model, &mut Report) -> Result<()>;
type Write = fn(&Model, &Path, &WriteOptions, &mut Report) -> Result<()>;

impl Format {
    /// Whether [`write()`] can write it.
    pub fn is_writable(self) -> bool {
        self.functions().1.is_some()
    }

    fn reader(self, options: &ReadOptions) -> Option<Read> {
        match self {
            Self::Abaqus if options.analysis => Some(crate::abaqus::read_with_analysis),
            Self::Nastran if options.analysis => Some(crate::nastran::read_with_analysis),
            Self::Exodus if options.series => Some(crate::exodus::read_series),
            _ => self.functions().0,
        }
    }

    fn functions(self) -> (Option<Read>, Option<Write>) {
        match self {
            Self::Gmsh => (Some(crate::gmsh::read), Some(crate::gmsh::write)),
            Self::Gmsh22 => (Some(crate::gmsh::read), Some(crate::gmsh::write_version_2)),
            Self::Pvtu => (Some(crate::vtk::xml::read), Some(crate::vtk::xml::write_pieces)),
            Self::Vtu => (Some(crate::vtk::xml::read), Some(crate::vtk::xml::write)),
            Self::Pvd => (Some(crate::vtk::xml::read), Some(crate::vtk::xml::write_series)),
            Self::Vtk => (Some(crate::vtk::legacy::read), None),
            Self::VtkHdf => (Some(crate::vtk::hdf::read), Some(crate::vtk::hdf::write)),
            Self::Abaqus => (Some(crate::abaqus::read), Some(crate::abaqus::write)),
            Self::Nastran => (Some(crate::nastran::read), Some(crate::nastran::write)),
            Self::Frd => (Some(crate::frd::read), None),
            Self::Cdb => (Some(crate::cdb::read), None),
            Self::Mdpa => (Some(crate::mdpa::read), Some(crate::mdpa::write)),
            Self::Exodus => (Some(crate::exodus::read), Some(crate::exodus::write)),
            Self::Cgns => (Some(crate::cgns::read), Some(crate::cgns::write)),
            Self::Moab => (Some(crate::moab::read), Some(crate::moab::write)),
            Self::Med => (Some(crate::med::read), Some(crate::med::write)),
            Self::Stl => (Some(crate::stl::read), Some(crate::stl::write)),
            Self::Xdmf => (Some(crate::xdmf::read), Some(crate::xdmf::write)),
        }
    }
}

/// Reads a mesh file as a new model.
///
/// ```
/// use meshstore::Kind;
/// use meshstore_formats::{ReadOptions, Report};
///
/// let mut report = Report::new();
/// let model = meshstore_formats::read("tests/data/gmsh/wedge.msh", &ReadOptions::default(), &mut report)?;
/// assert_eq!(model.part("wedge")?.count(Kind::Node), 6);
/// assert!(report.warnings().is_empty());
/// # Ok::<(), meshstore::Error>(())
/// ```
///
/// # Errors
/// The file cannot be read, is in no known format, or breaks the rules of its format. The error names the place.
pub fn read(path: impl AsRef<Path>, options: &ReadOptions, report: &mut Report) -> Result<Model> {
    let mut model = Model::new();
    read_into(path, options, &mut model, report).map(|()| model)
}

/// As [`read`], into an empty model, which may have a memory budget or [belong to](Model::emptied) a transaction.
///
/// # Errors
/// As [`read`]. The model is then as it was.
pub fn read_into(path: impl AsRef<Path>, options: &ReadOptions, model: &mut Model, report: &mut Report) -> Result<()> {
    cancellable(options.cancellation.as_ref(), || {
        model.memory().clone().run(|| read_file(path.as_ref(), options, model, report))
    })
}

fn read_file(path: &Path, options: &ReadOptions, model: &mut Model, report: &mut Report) -> Result<()> {
    let format = options.format.map_or_else(|| Format::detect(path), Ok)?;
    let read = format.reader(options).ok_or_else(|| error!(Unsupported, "{format} files cannot be read"));
    let stem = without_gz(path).file_stem().unwrap_or_default().to_string_lossy();
    let mut filled = model.clone();
    read.and_then(|read| read(path, options.name.as_deref().unwrap_or(&stem), &mut filled, report))
        .map_err(|error| in_file(error, path))?;
    Cancellation::check()?;
    *model = filled;
    Ok(())
}

/// Adds a solver's results to a model that has the mesh which was solved, as steps on that mesh. Results at a time that
/// the model has already go into that step.
///
/// So far such results are CalculiX's `.frd`. If the model lacks their mesh but has another part of the file's name, they
/// are added with their own mesh beside it, with a warning. For any other file, one that cannot be opened included, the
/// result is false and nothing changes: [`read`] it, and [absorb](Model::absorb) that.
///
/// ```
/// use meshstore_formats::{ReadOptions, Report};
///
/// let (options, mut report) = (ReadOptions::default(), Report::new());
/// let mut model = meshstore_formats::read("tests/data/frd/pull.inp", &options, &mut report)?;
/// assert!(meshstore_formats::add_results("tests/data/frd/pull.frd", &options, &mut model, &mut report)?);
/// assert_eq!((model.distinct_parts()?, model.steps().len()), (1, 3));
/// # Ok::<(), meshstore::Error>(())
/// ```
///
/// # Errors
/// The file breaks the rules of its format. The model is then as it was.
pub fn add_results(
    path: impl AsRef<Path>,
    options: &ReadOptions,
    model: &mut Model,
    report: &mut Report,
) -> Result<bool> {
    let path = path.as_ref();
    if options.format.or_else(|| Format::detect(path).ok()) != Some(Format::Frd)
        || model.assembly()?.instance_count() == 0
    {
        return Ok(false);
    }
    let stem = without_gz(path).file_stem().unwrap_or_default().to_string_lossy();
    let name = options.name.as_deref().unwrap_or(&stem);
    let mut filled = model.clone();
    let mut is_added = false;
    cancellable(options.cancellation.as_ref(), || {
        let added = model.memory().run(|| crate::frd::add_results(path, name, &mut filled, report));
        is_added = added.map_err(|error| in_file(error, path))?;
        Cancellation::check()
    })?;
    if is_added {
        *model = filled;
    }
    Ok(is_added)
}

/// Writes a model as a mesh file, which appears whole or not at all.
///
/// # Errors
/// The format is not known or cannot be written, the options name something that the model lacks, the format cannot
/// hold the mesh, or the file cannot be written.
pub fn write(model: &Model, path: impl AsRef<Path>, options: &WriteOptions, report: &mut Report) -> Result<()> {
    cancellable(options.cancellation.as_ref(), || {
        model.memory().run(|| write_file(model, path.as_ref(), options, report))
    })
}

fn write_file(model: &Model, path: &Path, options: &WriteOptions, report: &mut Report) -> Result<()> {
    let unknown = || error!(Unsupported, "the extension names no format; known are {}", known_extensions());
    let format = options.format.or_else(|| Format::from_extension(path)).ok_or_else(unknown);
    let format = format.context(|| path.display())?;
    let write = format.functions().1.ok_or_else(|| error!(Unsupported, "{format} files can be read, but not written"));
    let model = &*kept::for_writing(model, format, options, report)?;
    let domains = model.domains()?;
    write.and_then(|write| write(model, path, options, report)).map_err(|error| in_file(error, path))?;
    if options.step == StepChoice::None {
        return Ok(());
    }
    for domain in domains.iter().filter(|domain| domain.is_root() && !domain.steps().is_empty()) {
        report.count("the steps of these root domains are not written unless one is chosen", domain.path());
    }
    Ok(())
}

/// Runs `work` under a token. A decoder that is stopped may call its input damaged, so the token decides the error.
fn cancellable(token: Option<&Cancellation>, work: impl FnOnce() -> Result<()>) -> Result<()> {
    let stoppable = || work().map_err(|error| Cancellation::check().err().unwrap_or(error));
    match token {
        Some(token) => token.run(stoppable),
        None => stoppable(),
    }
}

/// Names the file, unless the error starts with a place in it.
fn in_file(error: Error, path: &Path) -> Error {
    let file = path.display().to_string();
    if error.to_string().starts_with(&file) { error } else { error.context(file) }
}
