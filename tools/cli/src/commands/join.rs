//! `import --join`: the inputs as the pieces of one mesh.

use std::path::{Path, PathBuf};

use meshstore::{Clash, Context, JoinOptions, Model, Result};
use meshstore_formats::ReadOptions;

use super::extract::warned;
use crate::{
    source::Source,
    terminal::{Bar, warn},
};

/// The name of a file that holds one rank's piece, such as `mesh.e.16.03`.
struct RankFile<'a> {
    /// The name of the whole, such as `mesh.e`.
    whole: &'a str,
    ranks: usize,
    digits: usize,
}

impl<'a> RankFile<'a> {
    fn of(path: &'a Path) -> Option<Self> {
        let (rest, rank) = path.file_name()?.to_str()?.rsplit_once('.')?;
        let (whole, ranks) = rest.rsplit_once('.')?;
        let ranks = ranks.parse().ok()?;
        (rank.parse::<usize>().ok()? < ranks).then_some(Self { whole, ranks, digits: rank.len() })
    }

    fn name_of(&self, rank: usize) -> String {
        format!("{}.{}.{rank:0digits$}", self.whole, self.ranks, digits = self.digits)
    }
}

/// The inputs, where one rank's file alone stands for those of all the ranks.
fn all_pieces(inputs: &[PathBuf]) -> Vec<PathBuf> {
    let Some(file) = inputs.first().and_then(|first| RankFile::of(first)) else { return inputs.to_vec() };
    let mut pieces = inputs.to_vec();
    if let [only] = inputs {
        let all = (0..file.ranks).map(|rank| only.with_file_name(file.name_of(rank)));
        let all: Vec<_> = all.take_while(|piece| piece.is_file()).collect();
        if all.len() == file.ranks {
            pieces = all;
        }
    }
    if pieces.len() < file.ranks {
        warn(format_args!("only {} of the {} pieces of {} are joined", pieces.len(), file.ranks, file.whole));
    }
    pieces
}

/// Reads the inputs into `empty`, and makes one part of them.
pub(super) fn read_joined(
    inputs: &[PathBuf],
    tolerance: Option<f64>,
    reading: &ReadOptions,
    empty: &Model,
) -> Result<Model> {
    let pieces = all_pieces(inputs);
    let mut options = JoinOptions::new();
    if let Some(tolerance) = tolerance {
        options.tolerance(tolerance);
    }
    let whole_name = pieces.first().and_then(|first| Path::new(RankFile::of(first)?.whole).file_stem()?.to_str());
    if let Some(name) = reading.name.as_deref().or(whole_name) {
        options.name(name);
    }

    let mut models = Vec::new();
    let mut names = std::collections::HashSet::new();
    for (number, piece) in pieces.iter().enumerate() {
        let stem = piece.file_stem().unwrap_or_default().to_string_lossy();
        let mut reading = reading.clone();
        // A part is named after its file, and the files of the ranks differ only in their extensions or folders.
        reading.name = (!names.insert(stem.clone())).then(|| format!("{stem}.{number}"));
        models.push(Source::new(piece, None).open_into(empty.clone(), &reading)?.model);
    }
    let first = &pieces[0];
    let bar = Bar::new("Joining", first);
    let mut all = empty.clone();
    all.absorb_all(&models, Clash::Refuse).context(|| "the inputs are not the pieces of one whole")?;
    let joined = all.join(&options).context(|| first.display())?;
    drop(bar);
    Ok(warned(joined, first))
}
