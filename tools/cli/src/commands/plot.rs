//! `plot`: checks the arguments, and hands them to the Python package, which draws.

use std::{
    path::PathBuf,
    process::{Command, ExitCode},
};

use clap::Args;
use meshstore::{Context, Error, ErrorKind, Result};
use serde_json::json;

use super::extract::{StepSlice, parse_steps};
use crate::{
    python::{ADVICE, PythonPackage},
    target::{check_replaceable, refusal},
};

const HELP: &str = "\
This needs the Python package with PyVista: pip install \"meshstore[pyvista]\".

Examples:
  meshstore plot run.mst T                           The last step, in a window
  meshstore plot run.mst U_Z --step 0 -o first.png
  meshstore plot run.mst S --warp U --warp-scale 50 --edges --clip y
  meshstore plot run.mst T --steps ::10 -o run.gif   An animation";

#[derive(Args)]
#[command(after_help = HELP)]
pub(crate) struct Plot {
    /// A store, STORE@REVISION or a mesh file
    store: PathBuf,
    /// The variable to colour by, or a component such as U_Z; a vector gives its magnitude
    variable: Option<String>,
    /// Write a picture (.png, .jpg) or an animation of the steps (.gif) [default: show a window]
    #[arg(short, long, value_name = "PICTURE")]
    output: Option<PathBuf>,
    /// The step: 0 is the first, -1 the last [default: the last; in a .gif, all]
    #[arg(short, long, value_name = "N", allow_negative_numbers = true)]
    step: Option<i64>,
    /// Animate these steps, as Python slices them: 10:20, ::5 or -3:
    #[arg(long, value_name = "FIRST:END:STRIDE", allow_hyphen_values = true, value_parser = parse_steps)]
    #[arg(conflicts_with = "step")]
    steps: Option<StepSlice>,
    /// Move the nodes by this vector
    #[arg(long, value_name = "VARIABLE")]
    warp: Option<String>,
    /// Multiply that vector
    #[arg(long, value_name = "F", default_value = "1", requires = "warp", allow_hyphen_values = true)]
    #[arg(value_parser = parse_number)]
    warp_scale: f64,
    /// Draw the edges of the cells
    #[arg(long)]
    edges: bool,
    /// Cut away what lies past a plane: x, -y or z=0.5 [default position: the middle]
    #[arg(long, value_name = "AXIS[=POSITION]", allow_hyphen_values = true, value_parser = parse_clip)]
    clip: Option<Clip>,
    /// The values at the ends of the colour scale [default: those of all the steps shown]
    #[arg(long, value_name = "LOW,HIGH", allow_hyphen_values = true, value_parser = parse_range)]
    range: Option<[f64; 2]>,
    /// The direction to look from [default: along z at a flat mesh, else iso]
    #[arg(long, value_parser = ["iso", "xy", "xz", "yz", "yx", "zx", "zy"])]
    view: Option<String>,
    /// The size in pixels
    #[arg(long, value_name = "WIDTHxHEIGHT", default_value = "1024x768", value_parser = parse_size)]
    size: [u16; 2],
    /// The steps that an animation shows in a second
    #[arg(long, value_name = "N", default_value = "10", value_parser = clap::value_parser!(u8).range(1..=50))]
    fps: u8,
    /// A revision's number or tag [default: the newest]
    #[arg(short, long)]
    revision: Option<String>,
    /// Take only the steps on this configuration
    #[arg(short, long)]
    configuration: Option<String>,
    /// Take the steps of this root domain
    #[arg(short, long)]
    domain: Option<String>,
}

#[derive(Clone, Copy)]
struct Clip {
    /// It points at what is cut away.
    normal: [f64; 3],
    /// The coordinate of the plane on its axis.
    position: Option<f64>,
}

fn parse_number(text: &str) -> Result<f64, &'static str> {
    text.trim().parse().ok().filter(|number: &f64| number.is_finite()).ok_or("expected a number")
}

fn parse_clip(text: &str) -> Result<Clip, &'static str> {
    let (direction, position) = match text.split_once('=') {
        Some((direction, position)) => (direction, Some(parse_number(position)?)),
        None => (text, None),
    };
    let name = direction.strip_prefix('-').unwrap_or(direction);
    let axis = ["x", "y", "z"].iter().position(|axis| axis.eq_ignore_ascii_case(name));
    let mut normal = [0.0; 3];
    normal[axis.ok_or("expected an axis, as in x, -y or z=0.5")?] = if name == direction { 1.0 } else { -1.0 };
    Ok(Clip { normal, position })
}

fn parse_range(text: &str) -> Result<[f64; 2], &'static str> {
    let (low, high) = text.split_once(',').ok_or("expected two numbers, as in 0,100")?;
    let range = [parse_number(low)?, parse_number(high)?];
    if range[0] < range[1] { Ok(range) } else { Err("the first number must be the lower") }
}

fn parse_size(text: &str) -> Result<[u16; 2], &'static str> {
    const EXPECTED: &str = "expected a size such as 1024x768, of 16 to 8192 pixels each way";
    let pixels = |text: &str| text.parse().ok().filter(|count| (16..=8192).contains(count)).ok_or(EXPECTED);
    let (width, height) = text.split_once('x').ok_or(EXPECTED)?;
    Ok([pixels(width)?, pixels(height)?])
}

impl Plot {
    pub(super) fn run(self) -> Result<ExitCode> {
        self.check_output()?;
        let missing = || Error::new(ErrorKind::Unsupported, format!("plot needs the Python package; {ADVICE}"));
        let package = PythonPackage::find().ok_or_else(missing)?;
        let choices = json!({
            "variable": self.variable,
            "step": self.step,
            "steps": self.steps.map(|slice| json!([slice.first, slice.end, slice.stride])),
            "warp": self.warp,
            "warp_scale": self.warp_scale,
            "edges": self.edges,
            "clip_normal": self.clip.map(|clip| clip.normal),
            "clip_position": self.clip.and_then(|clip| clip.position),
            "range": self.range,
            "view": self.view,
            "size": self.size,
            "fps": self.fps,
            "revision": self.revision,
            "configuration": self.configuration,
            "domain": self.domain,
        });
        let mut python = package.command("import _meshstore_command; sys.exit(_meshstore_command.plot())");
        python.arg(choices.to_string()).arg(crate::urls::with_secrets(&self.store)).args(&self.output);
        if crate::access::assumes_exclusive() {
            python.env("MESHSTORE_ASSUME_EXCLUSIVE", "1");
        }
        hand_over(python).context(|| package.interpreter.display())
    }

    fn check_output(&self) -> Result<()> {
        let Some(output) = &self.output else { return Ok(()) };
        let extension = output.extension().unwrap_or_default().to_ascii_lowercase();
        if !["png", "jpg", "jpeg", "gif"].iter().any(|known| extension == *known) {
            return Err(refusal(output, "the extension names no kind of picture; choose one of .png, .jpg, .gif"));
        }
        if self.steps.is_some() && extension != "gif" {
            super::wrong_usage("--steps makes an animation, whose name ends in .gif; for one picture give --step");
        }
        check_replaceable(output, &self.store, false)
    }
}

/// Lets a program take this one's place, with its signals and its exit status.
#[cfg(unix)]
fn hand_over(mut program: Command) -> std::io::Result<ExitCode> {
    Err(std::os::unix::process::CommandExt::exec(&mut program))
}

#[cfg(not(unix))]
fn hand_over(mut program: Command) -> std::io::Result<ExitCode> {
    Ok(super::status(program.status()?.success()))
}
