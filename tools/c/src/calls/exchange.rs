//! Reading and writing other programs' files.

use std::ffi::c_int;

use meshstore::Clash;
use meshstore_formats::{ReadOptions, Report, WriteOptions};

use crate::{
    boundary::{HandleType, Options, Out, Result, SizedStruct, Status, StepChoice, Text, fail, guard},
    objects::{ModelHandle, View, ViewHandle},
};

#[derive(Clone, Copy, Default)]
#[repr(C)]
struct ImportOptions {
    size: usize,
    format: Text,
    name: Text,
}

// SAFETY: its fields are numbers and pointers, without gaps.
unsafe impl SizedStruct for ImportOptions {
    const NAME: &'static str = "meshstore_import_options";
}

#[derive(Clone, Copy, Default)]
#[repr(C)]
struct ExportOptions {
    size: usize,
    format: Text,
    configuration: Text,
    part: Text,
    step: usize,
    steps: c_int,
    binary: c_int,
    compress: c_int,
    all_levels: c_int,
    analysis: c_int,
    reserved: c_int,
}

// SAFETY: its fields are numbers and pointers, without gaps.
unsafe impl SizedStruct for ExportOptions {
    const NAME: &'static str = "meshstore_export_options";
    const FIRST_SIZE: usize = std::mem::offset_of!(Self, analysis);
}

impl ExportOptions {
    fn translate(&self) -> Result<WriteOptions> {
        let mut options = WriteOptions::default();
        options.format = self.format.parse_optional("format")?;
        options.configuration = self.configuration.optional("configuration")?.map(String::from);
        options.part = self.part.optional("part")?.map(String::from);
        options.step = match StepChoice::from_c(self.steps)? {
            StepChoice::OneStep => meshstore_formats::StepChoice::Index(self.step),
            _ if self.step != 0 => return fail!(Invalid, "to export one step, set steps to MESHSTORE_ONE_STEP"),
            StepChoice::DefaultSteps => meshstore_formats::StepChoice::Default,
            StepChoice::LastStep => meshstore_formats::StepChoice::Last,
            StepChoice::NoSteps => meshstore_formats::StepChoice::None,
        };
        options.binary = (self.binary != 0).then_some(self.binary > 0);
        options.compress = self.compress != 0;
        options.all_levels = self.all_levels != 0;
        options.analysis = self.analysis != 0;
        Ok(options)
    }
}

#[unsafe(no_mangle)]
extern "C" fn meshstore_import(
    model: ModelHandle,
    path: Text,
    options: Options<ImportOptions>,
    warnings: Out<ViewHandle>,
) -> Status {
    guard(|| {
        let warnings = warnings.cleared();
        let given = options.read()?;
        let mut options = ReadOptions::default();
        options.format = given.format.parse_optional("format")?;
        options.name = given.name.optional("name")?.map(String::from);
        options.analysis = true;
        let mut report = Report::new();
        let absorbed = model.get()?.model.edit(|model| {
            if meshstore_formats::add_results(path.path()?, &options, model, &mut report)? {
                return Ok(meshstore::Absorbed::default());
            }
            let mut imported = model.emptied();
            meshstore_formats::read_into(path.path()?, &options, &mut imported, &mut report)?;
            Ok(model.absorb(&imported, Clash::Replace)?)
        })?;
        for part in absorbed.replaced {
            report.warn(format_args!("part {part:?} was replaced"));
        }
        if absorbed.dropped.is_loss() {
            report.warn(format_args!("dropped with what was replaced: {}", absorbed.dropped));
        }
        for (old, new) in absorbed.renumbered {
            report.warn(format_args!("property id {old} was in use, and is now {new}"));
        }
        warnings.give(View::of_texts(report.warnings())?);
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn meshstore_export(
    model: ModelHandle,
    path: Text,
    options: Options<ExportOptions>,
    warnings: Out<ViewHandle>,
) -> Status {
    guard(|| {
        let warnings = warnings.cleared();
        let options = options.read()?.translate()?;
        // With a snapshot, other threads can go on editing.
        let snapshot = model.get()?.model.read(|model| Ok(model.clone()))?;
        let mut report = Report::new();
        meshstore_formats::write(&snapshot, path.path()?, &options, &mut report)?;
        warnings.give(View::of_texts(report.warnings())?);
        Ok(())
    })
}
