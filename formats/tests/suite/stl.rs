//! STL.

use meshstore::{Block, Body, CellType, Kind, Location, Model, Part};
use meshstore_formats::WriteOptions;

use crate::common::{cell, data, point, read_bytes, refusal, round_trip, sample, set_ids, survives_damage, written};

const FACET: &str = "facet normal 0 0 1\nouter loop\nvertex 0 0 0\nvertex 1 0 0\nvertex 0 1 0\nendloop\nendfacet\n";

fn binary(title: &[u8], stated: u32, facets: u16) -> Vec<u8> {
    let mut bytes = title.to_vec();
    bytes.resize(80, b' ');
    bytes.extend(stated.to_le_bytes());
    for facet in 0..facets {
        let numbers = [0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, f32::from(facet + 1), 0.0];
        bytes.extend(numbers.iter().flat_map(|number| number.to_le_bytes()));
        bytes.extend(facet.to_le_bytes());
    }
    bytes
}

fn counts(model: &Model) -> [u32; 2] {
    [Kind::Node, Kind::Element].map(|kind| model.part("a").unwrap().count(kind))
}

#[test]
fn solids_are_bodies_and_sets_that_share_their_corners() {
    let model = sample("stl/two_solids.stl");
    assert_eq!(cell(&model, Kind::Element, 2), ("tri3".into(), vec![1, 3, 4]));
    assert_eq!(point(&model, 4), [0.0, 0.0, 2.25]);
    assert_eq!(set_ids(&model, "side wall", Kind::Element), [2]);
    let (back, warnings) = round_trip(&model, "a.stl", &WriteOptions::default());
    assert_eq!(set_ids(&back, "side_wall", Kind::Element), [2]);
    assert_eq!(warnings, ["names changed to suit the format: \"side wall\" to \"side_wall\""]);
}

#[test]
fn a_binary_file_may_have_any_title_and_any_name() {
    for title in [&b"solid part"[..], b"solid\nfacet", b"<xml>", b"s\0o\0l\0i\0d\0", b"\xff\xfe\0\0", b"*HEADING", b""]
    {
        let (model, warnings) = read_bytes("a.dat", binary(title, 2, 2)).unwrap();
        assert_eq!((counts(&model), warnings.len()), ([4, 2], 0), "{title:?}");
    }
}

#[test]
fn a_wrong_count_is_reported() {
    let (model, warnings) = read_bytes("a.stl", binary(b"solid", 0, 3)).unwrap();
    assert_eq!(counts(&model), [5, 3]);
    assert_eq!(warnings, ["the header counts 0 facets, but the file holds 3; all are read"]);
    let (_, warnings) = read_bytes("a.stl", [binary(b"solid", 1, 1), b"\r\n".into()].concat()).unwrap();
    assert_eq!(warnings, ["the bytes after the last facet are skipped"]);
    assert!(refusal("a.stl", binary(b"solid", u32::MAX, 1)).contains("at byte 134: the file ends after 1 of its"));
}

#[test]
fn the_last_two_bytes_of_each_record_come_back() {
    let (model, _) = read_bytes("a.stl", binary(b"", 3, 3)).unwrap();
    let mut options = WriteOptions::default();
    options.binary = Some(true);
    let (back, warnings) = round_trip(&model, "a.stl", &options);
    let column = back.part("a").unwrap().fields().get(Location::Elements, "stl:attribute").unwrap().clone();
    assert_eq!((&*column.view::<u16>().unwrap(), warnings.len()), (&[0, 1, 2][..], 0));
}

#[test]
fn text_is_read_as_programs_print_it() {
    for text in [
        format!("solid\n{FACET}endsolid"),
        format!("  SOLID x y\r\n{}ENDSOLID\r\n\0\0", FACET.to_uppercase()),
        format!("solid a {} endsolid a", FACET.replace('\n', " ")),
        format!("solid a\n{}end solid a\n", FACET.replace("end", "end ").replace("0 0 1", "-1.#IND nan 1.#QNAN")),
    ] {
        let (model, warnings) = read_bytes("a.stl", &text).unwrap();
        assert_eq!((counts(&model), warnings.len()), ([3, 1], 0), "{text}");
    }
}

#[test]
fn what_is_no_triangle_is_refused_at_its_line() {
    let text = format!("solid\n{}endsolid", FACET.replace("endloop", "vertex 1 1 0\nendloop"));
    assert_eq!(refusal("a.stl", text), "a.stl:7: expected \"endloop\", found \"vertex\"");
}

#[test]
fn a_surface_cell_takes_the_place_and_the_direction_of_an_outer_face() {
    let points = vec![[0.0; 3], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0], [1.0; 3]];
    let solid = Body::new("steel", vec![Block::new(CellType::TET4, vec![0, 1, 2, 3, 1, 2, 3, 4]).unwrap()]);
    let floor = Body::new("floor", vec![Block::new(CellType::TRI3, vec![0, 1, 2]).unwrap()]);
    let mut model = Model::new();
    model.add_part(Part::new("p", points, vec![solid, floor]).unwrap()).unwrap();
    let text = String::from_utf8(written(&model, "a.stl", &WriteOptions::default()).0).unwrap();
    assert!(text.starts_with("solid floor\nfacet normal 0.0 0.0 -1.0\n"), "{text}");
    assert_eq!(text.matches("endfacet").count(), 6);
}

#[test]
fn the_facets_of_a_comb_cover_it_and_turn_as_it_does() {
    // Teeth of 1 by 4 stand on a back that is 1 high, with gaps of 1 between them.
    let teeth = 50;
    let mut points = vec![[0.0; 3], [f64::from(2 * teeth - 1), 0.0, 0.0]];
    for tooth in (0..teeth).rev() {
        let left = f64::from(2 * tooth);
        points.extend([[left + 1.0, 1.0, 0.0], [left + 1.0, 5.0, 0.0], [left, 5.0, 0.0], [left, 1.0, 0.0]]);
    }
    let corners = points.len() as u32;
    let comb = Block::ragged(CellType::POLYGON, Vec::from_iter(0..corners), vec![0, corners.into()]).unwrap();
    let mut model = Model::new();
    model.add_part(Part::new("p", points, vec![Body::new("comb", vec![comb])]).unwrap()).unwrap();
    let text = String::from_utf8(written(&model, "a.stl", &WriteOptions::default()).0).unwrap();

    let numbers = |line: &str| line.split(' ').map(|word| word.parse().unwrap()).collect::<Vec<f64>>();
    let vertices: Vec<_> = text.lines().filter_map(|line| line.strip_prefix("  vertex ")).map(numbers).collect();
    let area = |[a, b, c]: &[Vec<f64>; 3]| ((b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])) / 2.0;
    let areas: Vec<f64> = vertices.as_chunks().0.iter().map(area).collect();
    assert_eq!(areas.len() as u32, corners - 2);
    assert!(areas.iter().all(|&area| area >= 0.0));
    assert_eq!(areas.iter().sum::<f64>(), f64::from(2 * teeth - 1 + 4 * teeth));
}

#[test]
fn damage_gives_errors() {
    survives_damage("a.stl", &std::fs::read(data("stl/two_solids.stl")).unwrap());
    survives_damage("a.stl", &binary(b"solid", 4, 4));
}
