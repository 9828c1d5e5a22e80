//! ADF, the container that CGNS had before HDF5: a tree of nodes, each with a name, a label and an array.
//!
//! Every structure starts with a tag of four letters. Counts are hexadecimal text. Pointers and extents are text too in
//! files of version A, and binary in those of version B.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::Path;
use std::rc::Rc;

use meshstore::{Cancellation, Context, Result};

use crate::common::fail::{bail, ensure, error};
use crate::common::hdf5::{Element, Number, Numbers, Scalar, convert};
use crate::common::text::ByteOrder;

const FILE_HEADER_BYTES: u64 = 186;
const NODE_BYTES: u64 = 246;
/// A pointer counts blocks of this size, and then bytes.
const BLOCK_BYTES: u64 = 4096;
const POINTER_BYTES: usize = 12;
/// What a table or a chunk of data starts with: its tag, and a pointer to its end.
const HEAD_BYTES: u64 = 16;
const NAME_BYTES: usize = 32;
const MAX_DIMENSIONS: usize = 12;

struct AdfFile {
    handle: File,
    size: u64,
    order: ByteOrder,
    has_binary_pointers: bool,
    /// Whether the type `I8` has 4 bytes, as the `long` of the machine that wrote the file did.
    has_short_longs: bool,
}

/// A node, of which only the header has been read.
#[derive(Clone)]
pub(super) struct AdfNode {
    file: Rc<AdfFile>,
    /// Empty for the root.
    path: String,
    header: Rc<[u8]>,
}

/// The array of a node.
pub(super) struct AdfArray {
    file: Rc<AdfFile>,
    pub(super) path: String,
    pub(super) scalar: Scalar,
    scalar_bytes: u64,
    /// The extents, slowest first, as HDF5 has them.
    pub(super) shape: Vec<u64>,
    /// Where its bytes lie in the file. They hold all its values.
    chunks: Vec<Range<u64>>,
}

fn hexadecimal(text: &[u8]) -> Result<u64> {
    let number = str::from_utf8(text).ok().and_then(|text| u64::from_str_radix(text, 16).ok());
    number.ok_or_else(|| error!(Malformed, "the ADF structure is damaged"))
}

/// Text without its padding.
fn unpadded(text: &[u8]) -> String {
    String::from_utf8_lossy(text.split(|&byte| byte == 0).next().unwrap_or_default()).trim().to_owned()
}

impl AdfFile {
    fn read(&self, start: u64, len: u64) -> Result<Vec<u8>> {
        Cancellation::check()?;
        ensure!(start.saturating_add(len) <= self.size, Malformed, "the ADF file is cut off or damaged");
        let mut bytes = vec![0; len as usize];
        (&self.handle).seek(SeekFrom::Start(start))?;
        (&self.handle).read_exact(&mut bytes)?;
        Ok(bytes)
    }

    /// The `len` bytes of a structure that must start with `tag`.
    fn read_tagged(&self, start: u64, len: u64, tag: &str) -> Result<Vec<u8>> {
        let bytes = self.read(start, len)?;
        ensure!(bytes.starts_with(tag.as_bytes()), Malformed, "the ADF structure at byte {start} is damaged");
        Ok(bytes)
    }

    /// An extent, or the block of a pointer.
    fn wide_number(&self, bytes: &[u8]) -> Result<u64> {
        if self.has_binary_pointers { Ok(self.order.read(&bytes[..8])) } else { hexadecimal(&bytes[..8]) }
    }

    /// The place in the file that the pointer at the start of `bytes` names.
    fn pointer(&self, bytes: &[u8]) -> Result<u64> {
        let offset = &bytes[8..POINTER_BYTES];
        let offset =
            if self.has_binary_pointers { self.order.read::<u32>(offset).into() } else { hexadecimal(offset)? };
        Ok(self.wide_number(bytes)?.saturating_mul(BLOCK_BYTES).saturating_add(offset))
    }

    /// The `count` entries, of `width` bytes each, of a table.
    fn table(&self, start: u64, count: u64, width: usize, tag: &str) -> Result<Vec<u8>> {
        let mut bytes = self.read_tagged(start, HEAD_BYTES + count * width as u64, tag)?;
        Ok(bytes.split_off(HEAD_BYTES as usize))
    }
}

impl AdfNode {
    pub(super) fn root(path: &Path) -> Result<Self> {
        let handle = File::open(path)?;
        let size = handle.metadata()?.len();
        let mut file =
            AdfFile { handle, size, order: ByteOrder::Little, has_binary_pointers: false, has_short_longs: false };
        let header = file.read(0, FILE_HEADER_BYTES).context(|| {
            "this is no whole ADF container; convert it to HDF5 with `cgnsconvert -h IN OUT` if the CGNS tools read it"
        })?;
        file.has_binary_pointers = header[25] != b'A';
        file.has_short_longs = hexadecimal(&header[112..114])? == 4;
        file.order = match header[100] {
            b'B' => ByteOrder::Big,
            b'L' => ByteOrder::Little,
            _ => bail!(
                Unsupported,
                "the numbers in this ADF file are not IEEE's; convert it with `cgnsconvert -h IN OUT`"
            ),
        };
        let header = file.read_tagged(file.pointer(&header[134..])?, NODE_BYTES, "NoDe")?.into();
        Ok(Self { file: Rc::new(file), path: String::new(), header })
    }

    pub(super) fn path(&self) -> &str {
        if self.path.is_empty() { "/" } else { &self.path }
    }

    pub(super) fn name(&self) -> String {
        unpadded(&self.header[4..36])
    }

    pub(super) fn label(&self) -> String {
        unpadded(&self.header[36..68])
    }

    /// Its children, sorted by name.
    pub(super) fn children(&self) -> Result<Vec<Self>> {
        let read = || {
            let count = hexadecimal(&self.header[68..76])?;
            if count == 0 {
                return Ok(Vec::new());
            }
            let width = NAME_BYTES + POINTER_BYTES;
            let table = self.file.table(self.file.pointer(&self.header[84..])?, count, width, "SNTb")?;
            let mut children = Vec::new();
            for entry in table.chunks_exact(width) {
                let header = self.file.read_tagged(self.file.pointer(&entry[NAME_BYTES..])?, NODE_BYTES, "NoDe")?;
                let mut child = Self { file: self.file.clone(), path: String::new(), header: header.into() };
                child.path = format!("{}/{}", self.path, child.name());
                children.push(child);
            }
            children.sort_by(|a, b| a.path.cmp(&b.path));
            let are_distinct = children.windows(2).all(|pair| pair[0].path != pair[1].path);
            ensure!(are_distinct, Malformed, "two of its children have one name");
            Ok(children)
        };
        read().context(|| self.path())
    }

    /// The file, which is empty for this one, and the path that it links to; `None` unless it is a link.
    pub(super) fn link(&self) -> Result<Option<(String, String)>> {
        if !self.header[96..].starts_with(b"LK") {
            return Ok(None);
        }
        let text = unpadded(&self.array()?.map_or(Ok(Vec::new()), |array| array.read_bytes())?);
        let (file, path) = text.split_once(['>', '|']).unwrap_or(("", &text));
        Ok(Some((file.into(), path.into())))
    }

    pub(super) fn array(&self) -> Result<Option<AdfArray>> {
        self.read_array().context(|| self.path())
    }

    fn read_array(&self) -> Result<Option<AdfArray>> {
        let (scalar, scalar_bytes) = match unpadded(&self.header[96..128]).to_ascii_uppercase().as_str() {
            "MT" | "" => return Ok(None),
            "C1" | "LK" => (Scalar::I8, 1),
            "B1" => (Scalar::U8, 1),
            "I4" => (Scalar::I32, 4),
            "U4" => (Scalar::U32, 4),
            "I8" if self.file.has_short_longs => (Scalar::I32, 4),
            "U8" if self.file.has_short_longs => (Scalar::U32, 4),
            "I8" => (Scalar::I64, 8),
            "U8" => (Scalar::U64, 8),
            "R4" => (Scalar::F32, 4),
            "R8" => (Scalar::F64, 8),
            _ => (Scalar::Other, 1),
        };
        let rank = hexadecimal(&self.header[128..130])? as usize;
        ensure!(rank <= MAX_DIMENSIONS, Malformed, "an array cannot have {rank} dimensions");
        let extents = self.header[130..][..8 * rank].chunks_exact(8).rev();
        let shape = extents.map(|extent| self.file.wide_number(extent)).collect::<Result<Vec<_>>>()?;
        if shape.is_empty() {
            return Ok(None);
        }
        let array = AdfArray {
            file: self.file.clone(),
            path: self.path.clone(),
            scalar,
            scalar_bytes,
            shape,
            chunks: self.chunks()?,
        };
        Ok(Some(array))
    }

    /// Where its data lies: in one chunk, or in those of a table if the array has been enlarged.
    fn chunks(&self) -> Result<Vec<Range<u64>>> {
        let file = &self.file;
        let count = hexadecimal(&self.header[226..230])?;
        let start = file.pointer(&self.header[230..])?;
        let chunk = |start: u64| -> Result<Range<u64>> {
            let end = file.pointer(&file.read_tagged(start, HEAD_BYTES, "DaTa")?[4..])?;
            ensure!((start + HEAD_BYTES..=file.size).contains(&end), Malformed, "the ADF file is cut off or damaged");
            Ok(start + HEAD_BYTES..end)
        };
        match count {
            0 => Ok(Vec::new()),
            1 => Ok(vec![chunk(start)?]),
            _ => {
                let table = file.table(start, count, 2 * POINTER_BYTES, "DCtb")?;
                table.chunks_exact(2 * POINTER_BYTES).map(|entry| chunk(file.pointer(entry)?)).collect()
            }
        }
    }
}

impl AdfArray {
    /// All its bytes, as the file has them.
    pub(super) fn read_bytes(&self) -> Result<Vec<u8>> {
        self.bytes_of(&(0..self.count()))
    }

    fn bytes_of(&self, range: &Range<u64>) -> Result<Vec<u8>> {
        self.check_held(range)?;
        let mut skipped = range.start * self.scalar_bytes;
        let wanted = (range.end - range.start) * self.scalar_bytes;
        let mut bytes = Vec::new();
        for chunk in &self.chunks {
            let start = chunk.end.min(chunk.start + skipped);
            skipped -= start - chunk.start;
            bytes.append(&mut self.file.read(start, (chunk.end - start).min(wanted - bytes.len() as u64))?);
        }
        Ok(bytes)
    }
}

impl Numbers for AdfArray {
    fn count(&self) -> u64 {
        self.shape.iter().fold(1, |product, &extent| product.saturating_mul(extent))
    }

    fn check_held(&self, range: &Range<u64>) -> Result<()> {
        let stored = self.chunks.iter().fold(0u64, |sum, chunk| sum.saturating_add(chunk.end - chunk.start));
        let held = self.count().min(stored.min(self.file.size) / self.scalar_bytes);
        ensure!(range.end <= held, Malformed, "{}: it holds {held} values, not {}", self.path, range.end);
        Ok(())
    }

    fn read_range<T: Number>(&self, range: Range<u64>) -> Result<Vec<T>> {
        let element = Element { scalar: self.scalar, count: 1, big_endian: self.file.order == ByteOrder::Big };
        let mut values = Vec::new();
        convert(&self.bytes_of(&range)?, element, &mut values)
            .map_err(|cause| error!(Malformed, "{}: {cause}", self.path))?;
        Ok(values)
    }
}
