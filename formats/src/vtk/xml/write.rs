//! Writes a `.vtu` file: its arrays as text, or appended raw.

use std::io::{Seek, SeekFrom, Write};
use std::path::Path;

use flate2::write::ZlibEncoder;
use meshstore::{Cancellation, Model, Result, Scalar};

use crate::common::flat::Flat;
use crate::common::format::without_gz;
use crate::common::output::{Output, Staged, publish};
use crate::common::text::WriteNumbers;
use crate::vtk::array::{DataArray, Item, with_number};
use crate::vtk::export::{ArrayContent, ByteSink, Export, Spec};
use crate::vtk::notes::{DEGREES, On, WEIGHTS};
use crate::{Report, WriteOptions};

/// The plain bytes in a compressed block.
const BLOCK: usize = 1 << 18;
/// The most digits that an offset has.
const OFFSET_WIDTH: usize = 20;

pub(crate) fn write(model: &Model, path: &Path, options: &WriteOptions, report: &mut Report) -> Result<()> {
    publish(vec![stage(&Flat::new(model, options)?, Output::create(path)?, options, report)?])
}

/// Writes one grid, and leaves it to the caller to give the file its name.
pub(super) fn stage(flat: &Flat<'_>, out: Output, options: &WriteOptions, report: &mut Report) -> Result<Staged> {
    stage_grid(&Export::new(flat, is_xml, report)?, out, options, report)
}

/// As [`stage`], for a grid that is planned already.
pub(super) fn stage_grid(
    export: &Export<'_>,
    out: Output,
    options: &WriteOptions,
    report: &mut Report,
) -> Result<Staged> {
    let is_text = options.binary == Some(false);
    let mut writer =
        VtuWriter { export, is_text, compress: options.compress && !is_text, out, report, offsets: Vec::new() };
    let arrays = writer.head()?;
    if !is_text {
        writer.out.write_all(b"  <AppendedData encoding=\"raw\">\n   _")?;
        let start = writer.out.stream_position()?;
        for (done, array) in arrays.iter().enumerate() {
            let offset = writer.out.stream_position()? - start;
            writer.offsets.push(offset);
            writer.append(*array)?;
            if export.is_only_file() {
                writer.report.progress(done as u64 + 1, arrays.len() as u64);
            }
        }
        writer.out.write_all(b"\n  </AppendedData>\n")?;
    }
    writer.out.write_all(b"</VTKFile>\n")?;
    if !is_text {
        // Now that the offsets are known, the head is written over itself.
        writer.out.rewind()?;
        writer.head()?;
    }
    writer.out.close()
}

/// Writes a grid's field data as text.
pub(super) fn write_field_data(export: &Export<'_>, out: Output, report: &mut Report) -> Result<Output> {
    let mut writer = VtuWriter { export, is_text: true, compress: false, out, report, offsets: Vec::new() };
    let arrays = export.field_data.iter().map(|(name, array)| Array::Field(name, array));
    writer.section("FieldData", "", arrays, &mut Vec::new())?;
    Ok(writer.out)
}

/// How the names of the files that an index lists begin.
pub(super) fn stem_for_members(index: &Path) -> String {
    without_gz(index).file_stem().unwrap_or_default().to_string_lossy().replace(|letter| !is_xml(letter), "_")
}

/// The attribute that gives a special array of the points or the cells its role, if the grid has that array.
pub(super) fn role_attribute(export: &Export<'_>, on: On) -> String {
    let special = if on == On::Points { WEIGHTS } else { DEGREES };
    let is_special =
        |spec: &Spec| spec.on == on && spec.name == special && matches!(spec.content, ArrayContent::Values(_));
    if export.data.iter().any(is_special) { format!(r#" {special}="{special}""#) } else { String::new() }
}

/// Whether XML can hold a character.
pub(super) fn is_xml(letter: char) -> bool {
    !letter.is_control() && !matches!(letter, '\u{fffe}' | '\u{ffff}')
}

#[derive(Clone, Copy)]
enum Array<'a> {
    Planned(&'a Spec),
    Field(&'a str, &'a DataArray),
}

struct VtuWriter<'a, 'e, 'r> {
    export: &'a Export<'e>,
    is_text: bool,
    compress: bool,
    out: Output,
    report: &'r mut Report,
    offsets: Vec<u64>,
}

impl Array<'_> {
    fn emit(self, export: &Export<'_>, sink: ByteSink<'_>, report: &mut Report) -> Result<()> {
        match self {
            Self::Planned(spec) => export.emit(spec, sink, report),
            Self::Field(_, array) => sink(&array.bytes),
        }
    }
}

impl<'a> VtuWriter<'a, '_, '_> {
    /// Writes the XML before the appended data, and gives the arrays in order.
    fn head(&mut self) -> Result<Vec<Array<'a>>> {
        let (export, mut arrays) = (self.export, Vec::new());
        // Some readers know no version past 1.0, so a later one is named only where it matters.
        let version = if export.has_higher_hexes { "2.2" } else { "1.0" };
        let compressor = if self.compress { r#" compressor="vtkZLibDataCompressor""# } else { "" };
        writeln!(self.out, r#"<?xml version="1.0"?>"#)?;
        writeln!(
            self.out,
            r#"<VTKFile type="UnstructuredGrid" version="{version}" byte_order="LittleEndian" header_type="UInt64"{compressor}>"#
        )?;
        writeln!(self.out, "  <UnstructuredGrid>")?;
        self.section(
            "FieldData",
            "",
            export.field_data.iter().map(|(name, array)| Array::Field(name, array)),
            &mut arrays,
        )?;
        writeln!(self.out, r#"    <Piece NumberOfPoints="{}" NumberOfCells="{}">"#, export.points, export.cells)?;
        for (tag, on) in [("Points", On::Points), ("Cells", On::Cells)] {
            self.section(tag, "", export.mesh.iter().filter(|spec| spec.on == on).map(Array::Planned), &mut arrays)?;
        }
        for (tag, on) in [("PointData", On::Points), ("CellData", On::Cells)] {
            let specs = export.data.iter().filter(|spec| spec.on == on);
            self.section(tag, &role_attribute(export, on), specs.map(Array::Planned), &mut arrays)?;
        }
        writeln!(self.out, "    </Piece>\n  </UnstructuredGrid>")?;
        Ok(arrays)
    }

    fn section(
        &mut self,
        tag: &str,
        role: &str,
        arrays: impl Iterator<Item = Array<'a>>,
        all: &mut Vec<Array<'a>>,
    ) -> Result<()> {
        writeln!(self.out, "      <{tag}{role}>")?;
        for array in arrays {
            let (name, item, components) = match array {
                Array::Planned(spec) => (spec.name.as_str(), spec.item, spec.components),
                Array::Field(name, array) => (name, array.item, array.components),
            };
            let element = if item == Item::Text { "Array" } else { "DataArray" };
            write!(
                self.out,
                r#"        <{element} type="{}" Name="{}""#,
                item.name(),
                quick_xml::escape::escape(name)
            )?;
            if components > 1 {
                write!(self.out, r#" NumberOfComponents="{components}""#)?;
            }
            if let Array::Field(_, array) = array {
                write!(self.out, r#" NumberOfTuples="{}""#, array.tuples())?;
            }
            if self.is_text {
                writeln!(self.out, r#" format="ascii">"#)?;
                self.text(array, item, if components > 1 { components } else { 12 })?;
                writeln!(self.out, "\n        </{element}>")?;
            } else {
                let offset = format!("\"{}\"", self.offsets.get(all.len()).unwrap_or(&0));
                writeln!(self.out, r#" format="appended" offset={offset:<0$}/>"#, OFFSET_WIDTH + 2)?;
            }
            all.push(array);
        }
        Ok(writeln!(self.out, "      </{tag}>")?)
    }

    fn text(&mut self, array: Array<'_>, item: Item, per_line: usize) -> Result<()> {
        let (out, mut count) = (&mut self.out, 0usize);
        let mut after = || {
            count += 1;
            if count.is_multiple_of(per_line) { "\n" } else { " " }
        };
        let mut sink = |bytes: &[u8]| {
            for bytes in bytes.chunks_exact(item.size()) {
                match item {
                    Item::Number(Scalar::F32) => out.float(bytemuck::pod_read_unaligned::<f32>(bytes), after()),
                    Item::Number(Scalar::F64) => out.float(bytemuck::pod_read_unaligned::<f64>(bytes), after()),
                    Item::Number(Scalar::U64) => out.int(bytemuck::pod_read_unaligned::<u64>(bytes), after()),
                    Item::Number(scalar) => out.int(
                        with_number!(scalar, S => bytemuck::pod_read_unaligned::<S>(bytes) as i64, _ => 0),
                        after(),
                    ),
                    Item::Text => out.int(bytes[0].cast_signed(), after()),
                }?;
            }
            Ok(())
        };
        array.emit(self.export, &mut sink, self.report)
    }

    /// Appends an array after the header that gives its size.
    fn append(&mut self, array: Array<'_>) -> Result<()> {
        if self.compress {
            return self.append_blocks(array);
        }
        let (out, mut len) = (&mut self.out, 0u64);
        let start = out.stream_position()?;
        out.write_all(&[0; 8])?;
        let mut sink = |bytes: &[u8]| {
            len += bytes.len() as u64;
            Ok(out.write_all(bytes)?)
        };
        array.emit(self.export, &mut sink, self.report)?;
        out.seek(SeekFrom::Start(start))?;
        out.write_all(&len.to_le_bytes())?;
        out.seek(SeekFrom::End(0))?;
        Ok(())
    }

    /// The header lists the blocks, so they wait, in the spool if need be, until all are compressed.
    fn append_blocks(&mut self, array: Array<'_>) -> Result<()> {
        let mut packed = self.export.model().array_writer(None);
        let mut sizes = Vec::new();
        let mut pack = |plain: &[u8]| {
            Cancellation::check()?;
            let mut packer = ZlibEncoder::new(Vec::new(), flate2::Compression::new(4));
            packer.write_all(plain)?;
            let block = packer.finish()?;
            sizes.push(block.len());
            packed.extend_from_slice(&block)
        };
        let mut plain = Vec::with_capacity(BLOCK);
        let mut sink = |mut bytes: &[u8]| {
            while let Some((filling, rest)) = bytes.split_at_checked(BLOCK - plain.len()) {
                plain.extend_from_slice(filling);
                pack(&plain)?;
                plain.clear();
                bytes = rest;
            }
            plain.extend_from_slice(bytes);
            Ok(())
        };
        array.emit(self.export, &mut sink, self.report)?;
        if !plain.is_empty() {
            pack(&plain)?;
        }
        let last = if plain.is_empty() && !sizes.is_empty() { BLOCK } else { plain.len() };
        for size in [sizes.len(), BLOCK, last].into_iter().chain(sizes) {
            self.out.write_all(&(size as u64).to_le_bytes())?;
        }
        Ok(self.out.write_all(&packed.finish()?.view()?)?)
    }
}
