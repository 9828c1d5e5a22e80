//! Tests of the HDF5 layer on files that it writes itself, whole and damaged.

use meshstore::{ErrorKind, Result};
use tempfile::NamedTempFile;

use super::{Content, Group, NewDataset, NewGroup, sniff};

fn file_of(bytes: &[u8]) -> NamedTempFile {
    let file = NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    file
}

fn sample(group_name: &str) -> Vec<u8> {
    let mut group = NewGroup::default();
    group.set_text("label", "Zone_t\0\0");
    group.set_integers("Version", &[2, 4]);
    group.add_dataset("table", NewDataset::new(&[1i64, 2, 3, 4, -5, 1 << 40], &[2]));
    group.add_dataset("reals", NewDataset::new(&[0.1f64], &[]));
    group.add_dataset("empty", NewDataset::new::<f32>(&[], &[3]));
    let mut root = NewGroup::default();
    root.add_group(group_name, group);
    let mut bytes = Vec::new();
    root.write(&mut bytes).unwrap();
    bytes
}

fn read_all(group: &Group) -> Result<()> {
    group.attributes()?;
    group.datasets()?.iter().try_for_each(|dataset| dataset.read::<f64>().map(drop))?;
    group.groups()?.iter().try_for_each(read_all)
}

#[test]
fn rows_and_attributes_come_back() {
    let file = file_of(&sample("g"));
    let group = Group::open(file.path()).unwrap().group("g").unwrap();
    let attributes = group.attributes().unwrap();
    assert_eq!((attributes.text("label"), attributes.integers("Version")), (Some("Zone_t"), Some(&[2, 4][..])));
    let table = group.dataset("table").unwrap();
    assert_eq!((table.shape(), table.read_rows::<u8>(1..2).unwrap()), (&[3, 2][..], vec![3, 4]));
    assert!(group.dataset("empty").unwrap().read::<f64>().unwrap().is_empty());
    assert!(table.read_rows::<i64>(2..4).is_err());
}

#[test]
fn a_conversion_that_would_change_a_value_is_refused() {
    let file = file_of(&sample("g"));
    let root = Group::open(file.path()).unwrap();
    let error = root.dataset("g/table").unwrap().read::<u64>().unwrap_err();
    assert_eq!(error.to_string(), "/g/table: the value -5 does not fit the type u64");
    assert!(root.dataset("g/table").unwrap().read::<i32>().is_err());
    assert!(root.dataset("g/reals").unwrap().read::<f32>().is_err());
    assert!(root.dataset("g/reals").unwrap().read::<i64>().is_err());
}

#[test]
fn content_is_known_by_the_root_group() {
    for (name, content) in [("tstt", Content::Moab), ("VTKHDF", Content::VtkHdf), ("g", Content::Other)] {
        assert_eq!(sniff(file_of(&sample(name)).path()).unwrap(), Some(content));
    }
    assert_eq!(sniff(file_of(b"\xc0\xa8\xa3\xa9ADF Database Version").path()).unwrap(), Some(Content::Adf));
    assert_eq!(sniff(file_of(b"").path()).unwrap(), None);
}

#[test]
fn every_cut_off_file_is_refused() {
    let bytes = sample("g");
    for length in (0..bytes.len()).step_by(7) {
        let outcome = Group::open(file_of(&bytes[..length]).path()).and_then(|root| read_all(&root));
        assert_eq!(outcome.unwrap_err().kind(), ErrorKind::Malformed, "cut at {length}");
    }
}

#[test]
fn a_compressed_chunk_larger_than_its_file_is_read() {
    let mut builder = hdf5_pure::FileBuilder::new();
    builder
        .create_dataset("d")
        .with_f64_data(&[1.0])
        .with_chunks(&[1 << 20])
        .with_deflate(1)
        .with_maxshape(&[hdf5_pure::MaxExtent::Unlimited]);
    let file = file_of(&builder.finish().unwrap());
    let dataset = Group::open(file.path()).unwrap().dataset("d").unwrap();
    assert_eq!(dataset.read::<f64>().unwrap(), [1.0]);
}
