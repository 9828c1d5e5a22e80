//! Finds the Python package, which draws the pictures and holds ParaView's reader.

use std::{
    env,
    path::PathBuf,
    process::{Command, Stdio},
    sync::OnceLock,
};

/// Leaves the working directory out of Python's path, so that no file there is taken for a module.
const WITHOUT_WORKING_DIRECTORY: &str = "import sys; sys.path[:] = filter(None, sys.path)";
const PRINT_FOLDER: &str = "import importlib.util, json; \
    print(json.dumps(importlib.util.find_spec('meshstore').submodule_search_locations[0]))";

pub(crate) const ADVICE: &str = "install it with pip, or set MESHSTORE_PYTHON to the Python that has it";

static HOST: OnceLock<PythonPackage> = OnceLock::new();

/// An installation of the Python package.
#[doc(hidden)]
#[derive(Clone)]
pub struct PythonPackage {
    /// The Python that imports it.
    pub interpreter: PathBuf,
    /// The folder of its `__init__.py`.
    pub folder: PathBuf,
}

impl PythonPackage {
    /// Makes it the one that commands use, as the package does when it runs them itself.
    pub fn adopt(self) {
        HOST.get_or_init(|| self);
    }

    /// The package that runs this command; or else that of `MESHSTORE_PYTHON`, or of the Python on the path.
    pub(crate) fn find() -> Option<Self> {
        if let Some(host) = HOST.get() {
            return Some(host.clone());
        }
        match env::var_os("MESHSTORE_PYTHON") {
            Some(interpreter) => Self::of(interpreter.into()),
            None => ["python3", "python"].into_iter().find_map(|name| Self::of(name.into())),
        }
    }

    fn of(interpreter: PathBuf) -> Option<Self> {
        let mut package = Self { interpreter, folder: PathBuf::new() };
        let answer = package.command(PRINT_FOLDER).stdin(Stdio::null()).output().ok()?;
        package.folder = serde_json::from_slice::<String>(&answer.stdout).ok()?.into();
        package.folder.join("_paraview.py").is_file().then_some(package)
    }

    /// Its Python, running `code`.
    pub(crate) fn command(&self, code: &str) -> Command {
        let mut command = Command::new(&self.interpreter);
        command.arg("-c").arg(format!("{WITHOUT_WORKING_DIRECTORY}; {code}"));
        command
    }
}
