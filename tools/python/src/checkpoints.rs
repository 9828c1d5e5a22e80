//! The checkpoints of an MPI job, over a communicator of mpi4py.

use std::{
    path::{Path, PathBuf},
    sync::Mutex,
};

use meshstore::{Communicator, Error, ErrorKind, Result, SharedFile};
use pyo3::{
    exceptions::PyKeyboardInterrupt,
    prelude::*,
    types::{PyBytes, PyList},
};

use crate::{
    calls::detached,
    errors::{OrRaise, invalid},
    model::Model,
    state::State,
    store::Options,
};

/// A revision's number, its model, the rank's parts, and a model of those.
type Restart = (u64, Model, Vec<String>, Model);

#[pyfunction]
pub(crate) fn deal_parts(py: Python<'_>, model: &Model, ranks: usize) -> PyResult<Vec<Vec<String>>> {
    model.read(py, |model| model.deal_parts(ranks))
}

#[pyclass(frozen, module = "meshstore._native")]
pub(crate) struct Checkpoints(Mutex<meshstore::Checkpoints>);

impl Checkpoints {
    /// Nobody waits for this lock, since Python code runs under it.
    fn lock(&self) -> Result<std::sync::MutexGuard<'_, meshstore::Checkpoints>> {
        self.0.try_lock().map_err(|_| invalid("another thread is using these checkpoints"))
    }
}

#[pymethods]
impl Checkpoints {
    #[new]
    fn new(
        py: Python<'_>,
        path: PathBuf,
        options: Options,
        keep: Option<u64>,
        append_steps: bool,
        plain_writes: bool,
    ) -> PyResult<Self> {
        let mut open_options = options.parse().or_raise(py)?;
        open_options.writer_timeout(options.patience().whole());
        let mut checkpoints = meshstore::Checkpoints::new(path, &open_options);
        checkpoints.keep(keep).append_steps(append_steps).plain_writes(plain_writes);
        Ok(Self(checkpoints.into()))
    }

    fn write(&self, comm: Bound<'_, PyAny>, open_file: Py<PyAny>, model: &Model, message: &str) -> PyResult<u64> {
        let mut ranks = Ranks::new(&comm, Some(open_file))?;
        detached(comm.py(), || match self.lock().and_then(|checkpoints| Ok((checkpoints, model.0.snapshot()?))) {
            Ok((mut checkpoints, model)) => checkpoints.write(&mut ranks, &model, message),
            Err(cause) => Err(meshstore::Checkpoints::refuse(&mut ranks, cause)),
        })
    }

    fn restart(&self, comm: Bound<'_, PyAny>, revision: Option<u64>) -> PyResult<Option<Restart>> {
        let mut ranks = Ranks::new(&comm, None)?;
        let found = detached(comm.py(), || match self.lock() {
            Ok(checkpoints) => checkpoints.restart(&mut ranks, revision),
            Err(cause) => Err(meshstore::Checkpoints::refuse(&mut ranks, cause)),
        })?;
        Ok(found.map(|found| (found.revision, Model(State::Frozen(found.whole)), found.parts, Model::free(found.own))))
    }
}

/// mpi4py's collective calls are made from here, and not from Python code, where a signal's handler could raise on one
/// rank between two of them.
struct Ranks {
    comm: Py<PyAny>,
    open_file: Option<Py<PyAny>>,
    rank: usize,
    size: usize,
}

impl Ranks {
    fn new(comm: &Bound<'_, PyAny>, open_file: Option<Py<PyAny>>) -> PyResult<Self> {
        let rank = comm.getattr("rank")?.extract()?;
        let size = comm.getattr("size")?.extract()?;
        Ok(Self { comm: comm.clone().unbind(), open_file, rank, size })
    }
}

/// Runs Python code, and turns its exception into the library's error.
fn in_python<T>(call: impl FnOnce(Python<'_>) -> PyResult<T>) -> Result<T> {
    Python::attach(|py| {
        call(py).map_err(|error| {
            let is_interrupt = error.is_instance_of::<PyKeyboardInterrupt>(py);
            Error::new(if is_interrupt { ErrorKind::Cancelled } else { ErrorKind::Io }, error)
        })
    })
}

fn to_vec(bytes: Bound<'_, PyAny>) -> PyResult<Vec<u8>> {
    Ok(bytes.cast_into::<PyBytes>()?.as_bytes().to_vec())
}

impl Communicator for Ranks {
    fn rank(&self) -> usize {
        self.rank
    }

    fn size(&self) -> usize {
        self.size
    }

    fn gather(&mut self, message: Vec<u8>) -> Result<Vec<Vec<u8>>> {
        in_python(|py| {
            let messages = self.comm.bind(py).call_method1("gather", (PyBytes::new(py, &message),))?;
            if self.rank != 0 {
                return Ok(Vec::new());
            }
            messages.try_iter()?.map(|message| to_vec(message?)).collect()
        })
    }

    fn scatter(&mut self, messages: Vec<Vec<u8>>) -> Result<Vec<u8>> {
        in_python(|py| {
            let messages = PyList::new(py, messages.iter().map(|message| PyBytes::new(py, message)))?;
            to_vec(self.comm.bind(py).call_method1("scatter", ((self.rank == 0).then_some(messages),))?)
        })
    }

    fn open_file(&mut self, path: &Path) -> Result<Option<Box<dyn SharedFile>>> {
        let Some(open_file) = &self.open_file else { return Ok(None) };
        let file = in_python(|py| open_file.call1(py, (path.as_os_str(),)))?;
        Ok(Some(Box::new(File(file))))
    }
}

struct File(Py<PyAny>);

impl SharedFile for File {
    fn write_at(&mut self, offset: u64, bytes: &[u8]) -> Result<()> {
        in_python(|py| self.0.call_method1(py, "write_at", (offset, PyBytes::new(py, bytes))).map(drop))
    }

    fn sync(&mut self) -> Result<()> {
        in_python(|py| self.0.call_method0(py, "sync").map(drop))
    }
}

impl Drop for File {
    fn drop(&mut self) {
        // What matters has been synced, or the checkpoint has failed already.
        let _ = in_python(|py| self.0.call_method0(py, "close").map(drop));
    }
}
