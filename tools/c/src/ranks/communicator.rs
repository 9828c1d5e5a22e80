//! The caller's table of functions, as the library's communicator.

use std::{
    ffi::{CString, c_int, c_void},
    os::unix::ffi::OsStrExt,
    path::Path,
};

use meshstore::{Error, ErrorKind, Result, SharedFile};

use crate::boundary::{self, SizedStruct, Text, fail};

type Gather = unsafe extern "C" fn(*mut c_void, *const c_void, c_int, *mut c_void, *const c_int, *const c_int) -> Text;
type Scatter = unsafe extern "C" fn(*mut c_void, *const c_void, *const c_int, *const c_int, *mut c_void, c_int) -> Text;

/// Each function gives NULL, or why it failed.
#[derive(Clone, Copy, Default)]
#[repr(C)]
pub(super) struct Communicator {
    size: usize,
    context: *mut c_void,
    rank: c_int,
    ranks: c_int,
    gather: Option<Gather>,
    scatter: Option<Scatter>,
    open_file: Option<unsafe extern "C" fn(*mut c_void, Text) -> Text>,
    write_file: Option<unsafe extern "C" fn(*mut c_void, u64, *const c_void, c_int) -> Text>,
    sync_file: Option<unsafe extern "C" fn(*mut c_void) -> Text>,
    close_file: Option<unsafe extern "C" fn(*mut c_void)>,
}

// SAFETY: its fields are numbers and pointers that may be null, without gaps.
unsafe impl SizedStruct for Communicator {
    const NAME: &'static str = "meshstore_communicator";
}

/// The length that rank 0 announces when the messages are more than an `int` can count.
const TOO_LONG: i64 = -1;

/// Where the message of each rank lies in one buffer. It is empty on all ranks but 0.
#[derive(Default)]
struct Places {
    counts: Vec<c_int>,
    offsets: Vec<c_int>,
    total: c_int,
}

impl Places {
    fn new(lens: impl IntoIterator<Item = i64>) -> Option<Self> {
        let mut places = Self::default();
        for len in lens {
            let count = c_int::try_from(len).ok().filter(|&count| count >= 0)?;
            places.counts.push(count);
            places.offsets.push(places.total);
            places.total = places.total.checked_add(count)?;
        }
        Some(places)
    }
}

fn too_long() -> Error {
    Error::new(ErrorKind::Limit, "the ranks' records come to more than 2 GiB")
}

fn outcome(why: Text) -> Result<()> {
    match why.optional("communicator's message") {
        Ok(None) => Ok(()),
        Ok(Some(why)) => Err(Error::new(ErrorKind::Io, why)),
        Err(failure) => Err(Error::new(ErrorKind::Io, failure.message)),
    }
}

fn missing() -> Error {
    Error::new(ErrorKind::Invalid, "the communicator lacks a function")
}

impl Communicator {
    pub(super) fn checked(self) -> boundary::Result<Self> {
        if self.gather.is_none() || self.scatter.is_none() || !(0..self.ranks).contains(&self.rank) {
            return fail!(Misuse, "the communicator is NULL or cannot be used");
        }
        Ok(self)
    }

    /// A number for each rank on rank 0, and none elsewhere.
    fn places_of_numbers(&self) -> Result<Places> {
        let count = if self.rank == 0 { self.ranks as usize } else { 0 };
        Places::new(vec![size_of::<i64>() as i64; count]).ok_or_else(too_long)
    }

    fn gather_bytes(&self, own: &[u8], places: &Places) -> Result<Vec<u8>> {
        let mut all = vec![0_u8; places.total as usize];
        let gather = self.gather.ok_or_else(missing)?;
        let Places { counts, offsets, .. } = places;
        // SAFETY: the header requires a function that keeps within these counts, and the buffers have that room.
        outcome(unsafe {
            gather(
                self.context,
                own.as_ptr().cast(),
                own.len() as c_int,
                all.as_mut_ptr().cast(),
                counts.as_ptr(),
                offsets.as_ptr(),
            )
        })?;
        Ok(all)
    }

    fn scatter_bytes(&self, all: &[u8], places: &Places, own: &mut [u8]) -> Result<()> {
        let scatter = self.scatter.ok_or_else(missing)?;
        let Places { counts, offsets, .. } = places;
        // SAFETY: as for `gather_bytes`.
        outcome(unsafe {
            scatter(
                self.context,
                all.as_ptr().cast(),
                counts.as_ptr(),
                offsets.as_ptr(),
                own.as_mut_ptr().cast(),
                own.len() as c_int,
            )
        })
    }

    /// Tells each rank the length of its message, or all that the messages are too long.
    fn announce(&self, places: Option<Places>) -> Result<(Places, usize)> {
        let lens = match &places {
            Some(places) => places.counts.iter().map(|&count| i64::from(count)).collect(),
            None => vec![TOO_LONG; self.ranks as usize],
        };
        let mut own = [0; size_of::<i64>()];
        self.scatter_bytes(bytemuck::cast_slice(&lens), &self.places_of_numbers()?, &mut own)?;
        let own = u32::try_from(i64::from_ne_bytes(own)).ok().map(|len| len as usize);
        places.zip(own).ok_or_else(too_long)
    }
}

impl meshstore::Communicator for Communicator {
    fn rank(&self) -> usize {
        self.rank as usize
    }

    fn size(&self) -> usize {
        self.ranks as usize
    }

    fn gather(&mut self, message: Vec<u8>) -> Result<Vec<Vec<u8>>> {
        let lens = self.gather_bytes(&(message.len() as i64).to_ne_bytes(), &self.places_of_numbers()?)?;
        let (places, _) = self.announce(Places::new(lens.as_chunks().0.iter().copied().map(i64::from_ne_bytes)))?;
        let all = self.gather_bytes(&message, &places)?;
        let places = places.offsets.iter().zip(&places.counts);
        Ok(places.map(|(&offset, &count)| all[offset as usize..][..count as usize].to_vec()).collect())
    }

    fn scatter(&mut self, messages: Vec<Vec<u8>>) -> Result<Vec<u8>> {
        let (places, len) = self.announce(Places::new(messages.iter().map(|message| message.len() as i64)))?;
        let mut own = vec![0; len];
        self.scatter_bytes(&messages.concat(), &places, &mut own)?;
        Ok(own)
    }

    fn open_file(&mut self, path: &Path) -> Result<Option<Box<dyn SharedFile>>> {
        let Some(open_file) = self.open_file else { return Ok(None) };
        let path = CString::new(path.as_os_str().as_bytes()).map_err(|cause| Error::new(ErrorKind::Invalid, cause))?;
        // SAFETY: the path ends in NUL, and lives through the call.
        outcome(unsafe { open_file(self.context, Text::lent(&path)) })?;
        Ok(Some(Box::new(File(*self))))
    }
}

/// The file that the caller has open. The library drops it before the collective call returns.
struct File(Communicator);

impl SharedFile for File {
    fn write_at(&mut self, offset: u64, bytes: &[u8]) -> Result<()> {
        let write_file = self.0.write_file.ok_or_else(missing)?;
        // SAFETY: the function reads no more than this count, which is at most 16 MiB.
        outcome(unsafe { write_file(self.0.context, offset, bytes.as_ptr().cast(), bytes.len() as c_int) })
    }

    fn sync(&mut self) -> Result<()> {
        let sync_file = self.0.sync_file.ok_or_else(missing)?;
        // SAFETY: the context is the caller's own, and its file is open.
        outcome(unsafe { sync_file(self.0.context) })
    }
}

impl Drop for File {
    fn drop(&mut self) {
        if let Some(close_file) = self.0.close_file {
            // SAFETY: as for `sync`.
            unsafe { close_file(self.0.context) };
        }
    }
}
