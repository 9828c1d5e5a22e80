//! The Rust side of the comparison with C. It does what `caller.c` does, and `benches/run c` has them take turns.
//!
//! Run as `caller FOLDER SIDE`. For each job that a line of the input names, it prints the seconds that the job took.

mod common;

use std::{env, fs, io, path::Path};

use common::{brick, timed};
use meshstore::{Block, Body, CellType, Error, ErrorKind, Model, Part, Result, Store, Variable};

const T: Variable<f64> = Variable::new("T");
const STEP_SIDE: u32 = 15;

/// The solver's own arrays, which it keeps.
struct Mesh {
    points: Vec<[f64; 3]>,
    cells: Vec<u32>,
}

impl Mesh {
    fn new(side: u32) -> Result<Self> {
        let part = brick("brick", side, 0)?;
        Ok(Self {
            points: part.points().view()?.to_vec(),
            cells: part.bodies()[0].blocks()[0].connectivity()?.to_vec(),
        })
    }

    fn add_to(&self, model: &mut Model) -> Result<()> {
        let body = Body::new("solid", vec![Block::new(CellType::HEX8, self.cells.clone())?]);
        model.add_part(Part::new("brick", self.points.clone(), vec![body])?)
    }

    fn to_model(&self) -> Result<Model> {
        let mut model = Model::new();
        self.add_to(&mut model)?;
        Ok(model)
    }
}

fn commit_step(store: &Store, step: usize) -> Result<f64> {
    let nodes = STEP_SIDE.pow(3) as usize;
    let values: Vec<f64> = (0..nodes).map(|node| ((step * nodes + node) as f64).sqrt()).collect();
    timed(|| {
        let mut model = store.transaction()?;
        model.add_step(step as f64)?.set(T, "brick", values.clone())?;
        model.commit("")
    })
}

fn main() -> Result<()> {
    let arguments: Vec<String> = env::args().collect();
    let (Some(folder), Some(Ok(side))) = (arguments.get(1), arguments.get(2).map(|side| side.parse())) else {
        println!("This is one side of a comparison; run `benches/run c`.");
        return Ok(());
    };
    let mesh = Mesh::new(side)?;
    let saved = Path::new(folder).join("saved.mst");
    let store = Store::create(Path::new(folder).join("steps.mst"))?;
    let mut model = store.transaction()?;
    Mesh::new(STEP_SIDE)?.add_to(&mut model)?;
    model.commit("mesh")?;

    let mut steps = 0;
    for job in io::stdin().lines() {
        let job = job?;
        if job != "commit" && saved.exists() {
            fs::remove_file(&saved)?;
        }
        let seconds = match job.as_str() {
            "save" => {
                let model = mesh.to_model()?;
                timed(|| model.save(&saved))?
            }
            "build and save" => timed(|| mesh.to_model()?.save(&saved))?,
            "commit" => {
                steps += 1;
                commit_step(&store, steps)?
            }
            _ => return Err(Error::new(ErrorKind::Invalid, format!("there is no job {job:?}"))),
        };
        println!("{seconds:e}");
    }
    Ok(())
}
