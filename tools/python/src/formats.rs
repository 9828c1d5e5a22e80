//! Exchange formats. Each call also gives its warnings.

use std::{ffi::OsString, path::PathBuf};

use meshstore::{Clash, Result, Values};
use meshstore_formats::{Format, ReadOptions, Report, StepChoice, VtkGrid, WriteOptions, scene, store_files};
use pyo3::prelude::*;

use crate::{
    arrays::Lent,
    calls::detached,
    errors::OrRaise,
    long_calls::{Callback, Meter, interruptible},
    model::Model,
    scene::release,
    values::{self, LentValues},
};

/// Each format's name and extensions, and whether it can be written.
#[pyfunction]
pub(crate) fn formats() -> Vec<(&'static str, Vec<&'static str>, bool)> {
    Format::ALL.iter().map(|format| (format.name(), format.extensions().to_vec(), format.is_writable())).collect()
}

fn read_options(format: Option<&str>, name: Option<String>) -> Result<ReadOptions> {
    let mut options = ReadOptions::default();
    options.format = format.map(str::parse).transpose()?;
    options.name = name;
    options.analysis = true;
    Ok(options)
}

/// Puts a solver's results on the mesh that `home` has, and gives the warnings. `None` if the file is not such results.
#[pyfunction]
pub(crate) fn add_results(
    py: Python<'_>,
    path: PathBuf,
    format: Option<&str>,
    name: Option<String>,
    home: &Model,
) -> PyResult<Option<Vec<String>>> {
    // The model is locked meanwhile, so no progress goes to a function that might use it.
    let add = |meter: &Meter| -> Result<_> {
        let options = read_options(format, name)?;
        let mut report = meter.report();
        let is_added = home.0.edit(|model| meshstore_formats::add_results(path, &options, model, &mut report))?;
        Ok(is_added.then(|| report.take_warnings()))
    };
    interruptible(py, None, add)?.or_raise(py)
}

/// A file's model, which is read within the budget and the transaction of `home`.
#[pyfunction]
pub(crate) fn read(
    py: Python<'_>,
    path: PathBuf,
    format: Option<&str>,
    name: Option<String>,
    series: bool,
    home: &Model,
    progress: Callback<'_, '_>,
) -> PyResult<(Model, Vec<String>)> {
    let read = |meter: &Meter| {
        let mut options = read_options(format, name)?;
        options.series = series;
        let mut report = meter.report();
        let mut file = home.0.edit(|model| Ok(model.emptied()))?;
        meshstore_formats::read_into(path, &options, &mut file, &mut report)?;
        Ok((Model::free(file), report.take_warnings()))
    };
    interruptible(py, progress, read)?.or_raise(py)
}

/// Adds what [`read`] gave to its home.
#[pyfunction]
pub(crate) fn import_into(py: Python<'_>, file: &Model, home: &Model) -> PyResult<Vec<String>> {
    detached(py, || {
        let file = file.0.snapshot()?;
        let absorbed = home.0.edit(|model| model.absorb(&file, Clash::Replace))?;
        let mut report = Report::new();
        if !absorbed.dropped.is_empty() {
            report.warn(absorbed.dropped);
        }
        Ok(report.take_warnings())
    })
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct Selection {
    format: Option<String>,
    configuration: Option<String>,
    part: Option<String>,
    step: Option<usize>,
    without_steps: bool,
    all_levels: bool,
    binary: Option<bool>,
    compress: bool,
    analysis: bool,
}

impl Selection {
    fn options(self) -> Result<WriteOptions> {
        let mut options = WriteOptions::default();
        options.format = self.format.as_deref().map(str::parse).transpose()?;
        options.step = match self.step {
            Some(position) => StepChoice::Index(position),
            None if self.without_steps => StepChoice::None,
            None => StepChoice::Default,
        };
        options.configuration = self.configuration;
        options.part = self.part;
        options.all_levels = self.all_levels;
        options.binary = self.binary;
        options.compress = self.compress;
        options.analysis = self.analysis;
        Ok(options)
    }
}

#[pyfunction]
pub(crate) fn write(
    py: Python<'_>,
    model: &Model,
    path: PathBuf,
    selection: Selection,
    progress: Callback<'_, '_>,
) -> PyResult<Vec<String>> {
    let write = |meter: &Meter| {
        let mut report = meter.report();
        meshstore_formats::write(&model.0.snapshot()?, path, &selection.options()?, &mut report)?;
        Ok(report.take_warnings())
    };
    interruptible(py, progress, write)?.or_raise(py)
}

#[pyfunction]
pub(crate) fn has_store_extension(path: PathBuf) -> bool {
    store_files::has_store_extension(&path)
}

/// The file and the revision, if the path is `STORE@REVISION`.
#[pyfunction]
pub(crate) fn split_revision(path: PathBuf) -> Option<(OsString, String)> {
    store_files::split_revision(&path).map(|(file, revision)| (file.into(), revision))
}

/// What a new store gets of a model.
#[pyfunction]
pub(crate) fn chosen(py: Python<'_>, model: &Model, selection: Selection) -> PyResult<Model> {
    detached(py, || store_files::chosen(model.0.snapshot()?, &selection.options()?).map(Model::free))
}

type Data = Vec<(String, LentValues)>;

/// A [`VtkGrid`], whose mesh is the caller's own to change.
#[derive(IntoPyObject)]
pub(crate) struct Grid<'py> {
    points: Owned<'py, f64>,
    connectivity: Owned<'py, i64>,
    offsets: Owned<'py, i64>,
    types: Owned<'py, u8>,
    faces: Lent<i64>,
    face_ends: Lent<i64>,
    point_data: Data,
    cell_data: Data,
    field_data: Data,
    warnings: Vec<String>,
}

type Owned<'py, T> = Bound<'py, numpy::PyArray1<T>>;

#[pyfunction]
pub(crate) fn vtk_grid<'py>(
    py: Python<'py>,
    model: &Model,
    selection: Selection,
    is_vtk_old: bool,
) -> PyResult<Grid<'py>> {
    let lend = |data: &[(String, Values)]| {
        detached(py, || data.iter().map(|(name, of)| Ok((name.clone(), values::lend(of)?))).collect::<Result<Data>>())
    };
    let mut report = Report::new();
    let grid = detached(py, || {
        let mut options = selection.options()?;
        if options.step == StepChoice::Default {
            options.step = StepChoice::Last;
        }
        let mut grid = VtkGrid::new(&model.0.snapshot()?, &options, &mut report)?;
        scene::adapt_grid(&mut grid, release(is_vtk_old));
        Ok(grid)
    })?;
    Ok(Grid {
        points: numpy::PyArray1::from_vec(py, grid.points.into_flattened()),
        connectivity: numpy::PyArray1::from_vec(py, grid.connectivity),
        offsets: numpy::PyArray1::from_vec(py, grid.offsets),
        types: numpy::PyArray1::from_vec(py, grid.types),
        faces: Lent::new(grid.faces),
        face_ends: Lent::new(grid.face_ends),
        point_data: lend(&grid.point_data)?,
        cell_data: lend(&grid.cell_data)?,
        field_data: lend(&grid.field_data)?,
        warnings: report.take_warnings(),
    })
}
