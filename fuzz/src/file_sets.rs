//! Bytes as an index, such as a `.pvd` or a `.pvtu` file, followed by the files that it may name.

use std::fs;

use meshstore_formats::Format;

use crate::formats::{run_in, seeds};
use crate::items::{join, split};

/// The most files that an input is split into, besides the index.
const MOST_FILES: usize = 8;

const PARALLEL: &str = r#"<VTKFile type="PUnstructuredGrid"><PUnstructuredGrid GhostLevel="0">
<Piece Source="1.vtu"/><Piece Source="2.vtu"/></PUnstructuredGrid></VTKFile>"#;

const BLOCKS: &str = r#"<VTKFile type="vtkMultiBlockDataSet"><vtkMultiBlockDataSet><Block name="a">
<DataSet name="b" file="1.vtu"/><Piece><DataSet file="3.vtu"/></Piece></Block></vtkMultiBlockDataSet></VTKFile>"#;

const SERIES: &str = r#"<VTKFile type="Collection"><Collection>
<DataSet timestep="0" part="0" file="1.vtu"/><DataSet timestep="1" part="0" file="1.vtu"/>
<DataSet timestep="1" part="1" file="2.vtu"/><DataSet timestep="2.5" group="g" name="n" file="3.vtu"/>
</Collection></VTKFile>"#;

/// `index` with each pair of neighbours among the seeds of `.vtu` files, and a parallel file of those two.
fn with_pieces(index: &str) -> Vec<Vec<u8>> {
    let pieces = seeds(Format::Vtu);
    pieces.windows(2).map(|pair| join(&[index.into(), pair[0].clone(), pair[1].clone(), PARALLEL.into()])).collect()
}

/// Series whose mesh stays, gains a part, and is replaced.
pub fn pvd_seeds() -> Vec<Vec<u8>> {
    with_pieces(SERIES)
}

/// Parallel files, and files of blocks.
pub fn pvtu_seeds() -> Vec<Vec<u8>> {
    [with_pieces(PARALLEL), with_pieces(BLOCKS)].concat()
}

/// As [`formats::run`](crate::formats::run), with the files `1.vtu`, `2.vtu` and so on beside the index.
pub fn run(format: Format, bytes: &[u8]) {
    let folder = tempfile::tempdir().unwrap();
    let files = split(bytes);
    for (number, file) in files.iter().enumerate().skip(1).take(MOST_FILES) {
        fs::write(folder.path().join(format!("{number}.vtu")), file).unwrap();
    }
    run_in(folder.path(), format, &files[0]);
}

/// XDMF files with an HDF5 file, which only some of them name.
pub fn xdmf_seeds() -> Vec<Vec<u8>> {
    let heavy = include_bytes!("../seeds/results.h5");
    seeds(Format::Xdmf).into_iter().map(|xml| join(&[xml, heavy.into()])).collect()
}

/// As [`formats::run`](crate::formats::run), with the second file as `results.h5` beside the XML.
pub fn run_xdmf(bytes: &[u8]) {
    let folder = tempfile::tempdir().unwrap();
    let files = split(bytes);
    if let Some(heavy) = files.get(1) {
        fs::write(folder.path().join("results.h5"), heavy).unwrap();
    }
    run_in(folder.path(), Format::Xdmf, &files[0]);
}
