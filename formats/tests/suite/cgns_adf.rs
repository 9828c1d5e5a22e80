//! CGNS in ADF files: two that the CGNS library wrote, and those of other machines, put together here.

use std::fs;

use meshstore::{Kind, Location};

use crate::cgns_read::values;
use crate::common::{cell, data, point, read_bytes, refusal, sample, survives_damage};

#[test]
fn both_versions_that_the_library_writes_are_read() {
    for name in ["cgns/adf_a.cgns", "cgns/adf_b.cgns"] {
        let model = sample(name);
        assert_eq!((cell(&model, Kind::Element, 2).1, point(&model, 5)), (vec![2, 3, 4, 5], [1.0; 3]));
        let fields = model.part("Z").unwrap().fields();
        assert_eq!(values(fields, Location::Elements, "Q"), [10.0, 20.0]);
        assert_eq!(values(fields, Location::Conditions, "Pressure"), [101.0]);
        survives_damage("m.cgns", &fs::read(data(name)).unwrap());
    }
}

/// A big-endian file of version A, written from its leaves up.
struct Adf(Vec<u8>);

fn pointer(place: usize) -> String {
    format!("{:08X}{:04X}", place / 4096, place % 4096)
}

impl Adf {
    /// Appends a structure, and gives its place and that of its end.
    fn put(&mut self, tag: &str, body: &[u8]) -> [usize; 2] {
        let start = self.0.len();
        let end = start + 16 + body.len();
        self.0.extend([tag.as_bytes(), pointer(end).as_bytes(), body, b"END."].concat());
        [start, end]
    }

    /// Appends a node whose data lies in chunks of 12 bytes, and gives its place.
    fn node(&mut self, name: &str, label: &str, of: &str, data: &[u8], children: &[usize]) -> usize {
        let chunks: Vec<_> = data.chunks(12).map(|chunk| self.put("DaTa", chunk)).collect();
        let table: String = chunks.as_flattened().iter().map(|&place| pointer(place)).collect();
        let start = if let [[only, _]] = chunks[..] { only } else { self.put("DCtb", table.as_bytes())[0] };
        let entries: String = children.iter().map(|&child| format!("{:32}{}", "", pointer(child))).collect();
        let [entries, _] = self.put("SNTb", entries.as_bytes());
        let len = data.len() / of[1..].parse().unwrap_or(1);
        let count = children.len();
        let header = format!(
            "NoDe{name:32}{label:32}{count:08X}{count:08X}{}{of:32}01{len:08X}{:088}{:04X}{}TaiL",
            pointer(entries),
            0,
            chunks.len(),
            pointer(start)
        );
        self.0.extend(header.bytes());
        self.0.len() - header.len()
    }

    fn integers(&mut self, name: &str, label: &str, values: &[i32], children: &[usize]) -> usize {
        let bytes: Vec<_> = values.iter().flat_map(|value| value.to_be_bytes()).collect();
        self.node(name, label, "I4", &bytes, children)
    }
}

/// A bar whose y is a link to `target`.
fn bar(target: &str) -> Vec<u8> {
    let mut file = Adf(vec![0; 186]);
    let x = file.node("CoordinateX", "DataArray_t", "R8", &[0.0, 1.5, 4.0].map(f64::to_be_bytes).concat(), &[]);
    let y = file.node("CoordinateY", "", "LK", target.as_bytes(), &[]);
    let grid = file.node("GridCoordinates", "GridCoordinates_t", "MT", &[], &[x, y]);
    let range = file.integers("ElementRange", "IndexRange_t", &[1, 2], &[]);
    let nodes = file.integers("ElementConnectivity", "DataArray_t", &[1, 2, 2, 3], &[]);
    let section = file.integers("bar", "Elements_t", &[3, 0], &[range, nodes]);
    let of = file.node("ZoneType", "ZoneType_t", "C1", b"Unstructured", &[]);
    let zone = file.integers("z", "Zone_t", &[3, 2, 0], &[of, grid, section]);
    let base = file.integers("Base", "CGNSBase_t", &[1, 2], &[zone]);
    let root = file.node("ADF MotherNode", "Root Node of ADF File", "MT", &[], &[base]);
    let head = format!("@(#)ADF Database Version A02011>{:68}BBAdF3010204080408{:12}AdF4{}", "", "", pointer(root));
    file.0[..head.len()].copy_from_slice(head.as_bytes());
    file.0
}

#[test]
fn big_endian_numbers_in_several_chunks_and_links_are_read() {
    let (model, _) = read_bytes("m.cgns", bar(">/Base/z/GridCoordinates/CoordinateX")).unwrap();
    assert_eq!((cell(&model, Kind::Element, 2).1, point(&model, 2)), (vec![2, 3], [1.5, 1.5, 0.0]));
    assert!(refusal("m.cgns", bar(">/Base/z/GridCoordinates/CoordinateY")).contains("cycle"));
    assert!(refusal("m.cgns", bar("grid.cgns>/Base")).contains("there is no file"));
}
