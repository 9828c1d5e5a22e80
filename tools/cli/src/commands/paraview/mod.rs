//! `paraview`: writes the plugin that lets ParaView open stores.

use std::{
    fs,
    io::Read,
    path::{self, PathBuf},
};

use clap::Args;
use meshstore::{Context, Result};

use crate::{
    python::{ADVICE, PythonPackage},
    target::refusal,
    terminal::{Output, warn},
};

const PLUGIN: &str = include_str!("plugin.py");
/// The line of the plugin that is given the package's folder.
const UNKNOWN_FOLDER: &str = "KNOWN_FOLDER = \"\"";
/// How every version of the plugin starts.
const HEAD: &str = "\"\"\"Lets ParaView open meshstore's";

const HELP: &str = "\
Load the file in ParaView under Tools > Manage Plugins, and it opens .mst files. The plugin finds the Python package
meshstore, which must be installed, though not in ParaView's own Python.

Example:
  meshstore paraview ~/MeshstoreReader.py";

#[derive(Args)]
#[command(after_help = HELP)]
pub(crate) struct Paraview {
    /// The plugin to write
    #[arg(value_name = "FILE.py")]
    plugin: PathBuf,
    /// Replace a file that is not such a plugin
    #[arg(long)]
    force: bool,
}

impl Paraview {
    pub(super) fn run(self, output: &mut Output) -> Result<()> {
        let plugin = &self.plugin;
        if plugin.extension().is_none_or(|extension| extension != "py") {
            return Err(refusal(plugin, "ParaView loads a Python plugin only if its name ends in .py"));
        }
        if !self.force && !self.is_replaceable().context(|| plugin.display())? {
            return Err(refusal(plugin, "exists and is not this plugin; choose another name, or give --force"));
        }
        let folder = match PythonPackage::find() {
            Some(package) => path::absolute(package.folder)?,
            None => {
                warn(format_args!("the plugin needs the Python package, which was not found; {ADVICE}"));
                PathBuf::new()
            }
        };
        let known = format!("KNOWN_FOLDER = {}", python_string(&folder.to_string_lossy()));
        fs::write(plugin, PLUGIN.replacen(UNKNOWN_FOLDER, &known, 1)).context(|| plugin.display())?;
        output.line(format_args!("{}: load it in ParaView under Tools > Manage Plugins", plugin.display()));
        Ok(())
    }

    fn is_replaceable(&self) -> std::io::Result<bool> {
        if !self.plugin.is_file() {
            return Ok(!self.plugin.exists());
        }
        let mut head = Vec::new();
        fs::File::open(&self.plugin)?.take(HEAD.len() as u64).read_to_end(&mut head)?;
        Ok(head.is_empty() || head == HEAD.as_bytes())
    }
}

/// A literal of plain ASCII, which no text can break out of.
fn python_string(text: &str) -> String {
    let mut literal = String::from('"');
    for letter in text.chars() {
        if matches!(letter, ' '..='~') && !matches!(letter, '"' | '\\') {
            literal.push(letter);
        } else {
            literal.push_str(&format!("\\U{:08x}", u32::from(letter)));
        }
    }
    literal + "\""
}
