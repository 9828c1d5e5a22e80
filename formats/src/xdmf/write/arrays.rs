//! Writes `DataItem`s, with their numbers in an HDF5 file or in the XML.

use std::borrow::Cow;
use std::ffi::OsStr;
use std::fmt::Debug;
use std::io::Write;
use std::path::Path;

use meshstore::Result;

use crate::common::format::without_gz;
use crate::common::hdf5::{Links, Number, Scalar, StoredType, StreamWriter};
use crate::common::input;
use crate::common::output::{Output, Staged, Staging};
use crate::common::text::NameRules;

/// XML holds every character but these two and the control characters.
pub(super) const NAMES: NameRules = NameRules {
    max_len: 1 << 16,
    allowed: |letter| !matches!(letter, '\u{fffe}' | '\u{ffff}'),
    starts_with_letter: false,
    ignores_case: false,
};

/// How many datasets a group holds, so that none takes long to search.
const GROUP_SIZE: usize = 256;

pub(super) fn escaped(text: &str) -> Cow<'_, str> {
    quick_xml::escape::escape(text)
}

/// The name for the HDF5 file of the XML file at `path`: `run.h5` for `run.xdmf`. A file that has the name and does not
/// belong to the XML that is being replaced is someone else's data, so the name is then `run.xdmf.h5`, and so on.
fn heavy_name(path: &Path) -> String {
    // Readers cut a name at `:` and `|`, and trim it.
    let is_safe = |letter: char| !letter.is_control() && !":|\\".contains(letter) && (NAMES.allowed)(letter);
    let safe = |name: Option<&OsStr>| {
        name.unwrap_or_default().to_string_lossy().trim_start().replace(|letter| !is_safe(letter), "_")
    };
    let old_xml = start_of(path);
    let is_free = |name: &str| {
        let heavy = path.with_file_name(name);
        heavy != path && (heavy.symlink_metadata().is_err() || old_xml.contains(&format!(">{}:", escaped(name))))
    };
    let short = format!("{}.h5", safe(without_gz(path).file_stem()));
    if is_free(&short) {
        return short;
    }
    let mut long = format!("{}.h5", safe(without_gz(path).file_name()));
    while !is_free(&long) {
        long += ".h5";
    }
    long
}

/// The first lines of a file, which name its HDF5 file if it has one. They are empty if it cannot be read.
fn start_of(path: &Path) -> String {
    if !path.is_file() {
        return String::new();
    }
    let head = input::open(path).ok().and_then(|(stream, _)| input::peek(stream, 1 << 16).ok());
    head.map(|(bytes, _)| String::from_utf8_lossy(&bytes).into_owned()).unwrap_or_default()
}

struct HeavyFile {
    name: String,
    file: StreamWriter<Output>,
    groups: Links,
    /// The datasets of the group that is being filled.
    datasets: Links,
}

impl HeavyFile {
    fn close_group(&mut self) -> Result<()> {
        let group = self.file.group(std::mem::take(&mut self.datasets), &[])?;
        self.groups.add(format!("arrays{}", self.groups.len()), group);
        Ok(())
    }
}

pub(super) struct ArrayWriter {
    heavy: Option<HeavyFile>,
    /// The numbers so far of an array that goes into the XML.
    text: Vec<u8>,
    count: u64,
}

impl ArrayWriter {
    pub(super) fn inline() -> Self {
        Self { heavy: None, text: Vec::new(), count: 0 }
    }

    /// Starts the HDF5 file that goes with the XML file at `path`.
    pub(super) fn beside(path: &Path, staging: &Staging) -> Result<Self> {
        let name = heavy_name(path);
        let file = StreamWriter::new(Output::create_in(staging, &path.with_file_name(&name))?)?;
        let heavy = HeavyFile { name, file, groups: Links::default(), datasets: Links::default() };
        Ok(Self { heavy: Some(heavy), ..Self::inline() })
    }

    /// Adds numbers to the array that [`close`](Self::close) will end. In the XML they take a line for each row.
    pub(super) fn append<T: Number + Debug>(&mut self, numbers: &[T], width: usize) -> Result<()> {
        self.count += numbers.len() as u64;
        if let Some(heavy) = &mut self.heavy {
            return heavy.file.append(numbers);
        }
        for row in numbers.chunks(width.max(1)) {
            for (column, number) in row.iter().enumerate() {
                write!(self.text, "{}{number:?}", if column == 0 { "\n" } else { " " })?;
            }
        }
        Ok(())
    }

    /// Writes the item of what was appended, as rows of `width` numbers, or as a list if that is 1.
    pub(super) fn close(&mut self, xml: &mut impl Write, scalar: Scalar, width: usize) -> Result<()> {
        let count = std::mem::take(&mut self.count);
        let shape = if width > 1 { vec![count / width as u64, width as u64] } else { vec![count] };
        let dimensions = shape.iter().map(u64::to_string).collect::<Vec<_>>().join(" ");
        let number_type = match scalar {
            Scalar::F32 | Scalar::F64 => "Float",
            Scalar::I8 | Scalar::I16 | Scalar::I32 | Scalar::I64 => "Int",
            _ => "UInt",
        };
        let precision = scalar.size();
        write!(
            xml,
            "    <DataItem Dimensions=\"{dimensions}\" NumberType=\"{number_type}\" Precision=\"{precision}\" "
        )?;
        match &mut self.heavy {
            Some(heavy) => {
                let dataset = heavy.file.close_dataset(&StoredType::Number(scalar), &shape, &[])?;
                let name = heavy.datasets.len().to_string();
                write!(xml, "Format=\"HDF\">{}:/arrays{}/{name}", escaped(&heavy.name), heavy.groups.len())?;
                heavy.datasets.add(name, dataset);
                if heavy.datasets.len() == GROUP_SIZE {
                    heavy.close_group()?;
                }
            }
            None => {
                xml.write_all(b"Format=\"XML\">")?;
                xml.write_all(&std::mem::take(&mut self.text))?;
                xml.write_all(b"\n    ")?;
            }
        }
        Ok(writeln!(xml, "</DataItem>")?)
    }

    /// Writes the item of a whole array.
    pub(super) fn item<T: Number + Debug>(&mut self, xml: &mut impl Write, numbers: &[T], width: usize) -> Result<()> {
        self.append(numbers, width)?;
        self.close(xml, T::SCALAR, width)
    }

    /// The HDF5 file, if there is one.
    pub(super) fn finish(self) -> Result<Option<Staged>> {
        let Some(mut heavy) = self.heavy else { return Ok(None) };
        heavy.close_group()?;
        heavy.file.finish(heavy.groups)?.close().map(Some)
    }
}
