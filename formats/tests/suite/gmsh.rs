//! Gmsh's MSH format.

use std::fs;

use meshstore::{
    Block, Body, CellType, GeometricEntity, Handle, Id, Ids, Kind, Location, Model, NO_INDEX, Part, Set, Value,
};

use meshstore_formats::WriteOptions;

use crate::common::{cell, data, point, read_bytes, refusal, round_trip, sample, set_ids, survives_damage, written};

fn text(name: &str) -> String {
    fs::read_to_string(data(&format!("gmsh/{name}"))).unwrap()
}

/// The values of a variable at a step, on the node or element with this id.
fn values(model: &Model, step: usize, location: Location, name: &str, id: u64) -> Vec<f64> {
    let assembly = model.assembly().unwrap();
    let entity = assembly.find(location.kind().unwrap(), Id(id)).unwrap().unwrap();
    let step = model.steps().get(step).unwrap();
    let column = step.fields(assembly.instance_of(entity).unwrap().name()).unwrap().get(location, name).unwrap();
    column.get_points(entity.index() as usize).unwrap().iter().filter_map(Value::to_f64).flatten().collect()
}

fn assert_is_the_results_sample(model: &Model) {
    assert_eq!(point(model, 50), [2.0, 0.5, 0.0]);
    assert_eq!(cell(model, Kind::Element, 5), ("quad4".into(), vec![10, 20, 30, 40]));
    for (set, ids) in [
        ("plate", &[5, 8][..]),
        ("left edge", &[6]),
        ("unused", &[]),
        ("partition 1", &[5]),
        ("partition 2", &[8]),
        ("ghosts in partition 2", &[5]),
    ] {
        assert_eq!(set_ids(model, set, Kind::Element), ids, "{set}");
    }
    assert_eq!(model.steps().iter().map(|step| step.unwrap().time()).collect::<Vec<_>>(), [0.0, 0.5]);
    assert_eq!(values(model, 0, Location::Nodes, "T", 30), [3.0]);
    assert_eq!([10, 30, 50].map(|id| values(model, 1, Location::Nodes, "T", id)), [vec![1.5], vec![], vec![5.5]]);
    assert_eq!(values(model, 1, Location::Elements, "flux", 8), [1.0, 2.0, 3.0]);
    assert_eq!(values(model, 1, Location::ElementNodes, "strain", 8), [0.3, 0.4, 0.5]);
}

#[test]
fn groups_partitions_and_times_become_sets_and_steps() {
    let model = sample("gmsh/results.msh");
    assert_is_the_results_sample(&model);
    let part = model.part("results").unwrap();
    assert_eq!(part.node_ids().view().unwrap().iter().collect::<Vec<_>>(), [30, 10, 20, 40, 50]);
    let edge = &part.body("left edge").unwrap().blocks()[0];
    assert_eq!(edge.entities().unwrap().get(0).unwrap(), GeometricEntity { dimension: 1, tag: 4 }.label());
}

#[test]
fn an_entity_may_be_in_two_groups_or_in_none() {
    let model = sample("gmsh/two-groups.msh");
    assert_eq!(["wall", "hot side"].map(|set| set_ids(&model, set, Kind::Element)), [[1], [1]]);
    assert_eq!(cell(&model, Kind::Element, 2).1, [2, 4, 3]);
}

#[test]
fn an_element_repeated_under_its_own_tag_joins_both_groups() {
    let twice = text("wedge.msh").replace("1\n1 6 2 0 1", "2\n1 6 2 3 1 1 2 3 4 5 6\n1 6 2 4 1");
    let (model, _) = read_bytes("a.msh", twice).unwrap();
    assert_eq!(["physical volume 3", "physical volume 4"].map(|set| set_ids(&model, set, Kind::Element)), [[1], [1]]);
}

#[test]
fn big_endian_binary_is_read() {
    let ints = |numbers: &[i32]| numbers.iter().flat_map(|number| number.to_be_bytes()).collect::<Vec<u8>>();
    let node = |id, x: f64| [ints(&[id]), [x, 0.0, 0.0].map(f64::to_be_bytes).concat()].concat();
    let file = [
        &b"$MeshFormat\n2.2 1 8\n"[..],
        &ints(&[1]),
        b"\n$EndMeshFormat\n$Nodes\n2\n",
        &node(10, 0.5),
        &node(13, 1.5),
        b"\n$EndNodes\n$Elements\n1\n",
        &ints(&[1, 1, 2, 7, 0, 1, 13, 10]),
        b"\n$EndElements\n",
    ]
    .concat();
    let (model, _) = read_bytes("a.msh", &file).unwrap();
    assert_eq!((cell(&model, Kind::Element, 7).1, point(&model, 13)), (vec![13, 10], [1.5, 0.0, 0.0]));
    survives_damage("a.msh", &file);
}

/// A binary file of version 4.1 with nodes 1 and `second`, and a block of lines for each list of rows.
fn binary_lines(second: u64, blocks: &[&[[u64; 3]]]) -> Vec<u8> {
    let wide = |numbers: &[u64]| numbers.iter().flat_map(|number| number.to_le_bytes()).collect::<Vec<_>>();
    let head = |last: i32, count: usize| [[1, 1, last].map(i32::to_le_bytes).concat(), wide(&[count as u64])].concat();
    let mut file = b"$MeshFormat\n4.1 1 8\n\x01\0\0\0\n$EndMeshFormat\n$Nodes\n".to_vec();
    file.extend([wide(&[1, 2, 1, second]), head(0, 2), wide(&[1, second, 0, 0, 0, 1f64.to_bits(), 0, 0])].concat());
    file.extend(b"\n$EndNodes\n$Elements\n".iter().chain(&wide(&[blocks.len() as u64, 0, 0, 0])));
    file.extend(blocks.iter().flat_map(|rows| [head(1, rows.len()), wide(rows.as_flattened())].concat()));
    [&file[..], b"\n$EndElements\n"].concat()
}

#[test]
fn binary_elements_are_checked_whether_or_not_their_tags_are_consecutive() {
    for second in [2, 7] {
        let run: Vec<_> = (1..=2000).map(|tag| if tag < 1000 { [tag, second, 1] } else { [tag, 1, second] }).collect();
        let file = |rows: &[[u64; 3]]| binary_lines(second, &[&run, rows]);
        let (model, _) = read_bytes("a.msh", file(&[[9000, second, 1], [3000, 1, second]])).unwrap();
        for (id, nodes) in [(1, [second, 1]), (2000, [1, second]), (9000, [second, 1]), (3000, [1, second])] {
            assert_eq!(cell(&model, Kind::Element, id).1, nodes);
        }
        let refused = |rows: &[[u64; 3]]| refusal("a.msh", file(rows));
        assert!(refused(&[[2000, 1, second], [2001, 1, second]]).contains("element 2000 is defined twice"));
        assert!(refused(&[[2001, 1, second], [2002, 1, 3]]).contains("element 2002 uses node 3"));
    }
}

#[test]
fn a_binary_node_that_is_defined_twice_is_refused() {
    assert!(refusal("a.msh", binary_lines(1, &[])).contains("node 1 is defined twice"));
}

#[test]
fn a_repeated_mesh_is_read_once_and_another_is_refused() {
    let wedge = text("wedge.msh");
    assert_eq!(read_bytes("a.msh", wedge.repeat(2)).unwrap().0.assembly().unwrap().count(Kind::Node), 6);
    assert!(refusal("a.msh", wedge.clone() + &wedge.replace("0 0 2", "0 0 3")).contains("several different meshes"));
}

#[test]
fn a_skipped_section_is_named() {
    let (_, warnings) = read_bytes("a.msh", text("wedge.msh") + "$Periodic\n0\n$EndPeriodic\n").unwrap();
    assert_eq!(warnings, ["sections skipped: $Periodic"]);
}

#[test]
fn errors_name_the_line_and_the_cause() {
    for (old, new, message) in [
        ("4 5 6\n", "4 5 9\n", "a.msh:15: element 1 uses node 9, which the file never defines"),
        (
            "3 0 1 0",
            "3 0 1,5 0",
            "a.msh:8: expected a coordinate, found \"1,5\"; write a decimal point in place of the comma",
        ),
        ("$Nodes\n6", "$Nodes\n99999999999", "a.msh:12: expected a node tag, found \"$EndNodes\""),
        ("$Nodes\n6", "$Nodes\n5", "a.msh:11: expected $EndNodes, found \"6 0 1 2\""),
        ("3 0 1 0", "2 0 1 0", "a.msh:8: node 2 is defined twice"),
        ("$Elements\n1\n", "$Elements\n2\n1 15 0 1\n", "a.msh:16: element 1 is defined twice"),
        ("1 6 2 0", "1 77 2 0", "a.msh:15: element type 77 is not known"),
        ("$EndElements\n", "", "a.msh:15: expected $EndElements, but the file ends here"),
        ("2.2 0", "3 0", "a.msh:2: MSH version 3 cannot be read; 1, 2, 4.0 and 4.1 can"),
    ] {
        assert_eq!(refusal("a.msh", text("wedge.msh").replace(old, new)), message);
    }
}

#[test]
fn damaged_text_never_panics() {
    for name in ["results.msh", "two-groups.msh"] {
        survives_damage(name, text(name).as_bytes());
    }
}

#[test]
fn text_and_binary_output_keep_sets_steps_and_entities() {
    for binary in [false, true] {
        let mut options = WriteOptions::default();
        options.binary = Some(binary);
        let (bytes, warnings) = written(&sample("gmsh/results.msh"), "a.msh", &options);
        assert_eq!(
            warnings,
            [
                "partitions are written as physical groups, which may then be bodies: \
                partition 1, ghosts in partition 2, partition 2",
                "geometric entities are made up, since MSH 4.1 needs them, for: the nodes",
            ]
        );
        let (model, _) = read_bytes("a.msh", &bytes).unwrap();
        assert_is_the_results_sample(&model);
        let bodies: Vec<_> = model.part("a").unwrap().bodies().iter().map(Body::name).collect();
        assert_eq!(bodies, ["plate", "left edge"]);
        assert_eq!(written(&model, "a.msh", &options).0, bytes);
        survives_damage("a.msh", &bytes);
    }
}

#[test]
fn what_msh_cannot_hold_is_changed_and_reported() {
    let blocks = vec![
        Block::new(CellType::TRI6, vec![0, 1, 2, 3, NO_INDEX, NO_INDEX]).unwrap(),
        Block::ragged(CellType::POLYGON, vec![0, 1, 2], vec![0, 3]).unwrap(),
        Block::new(CellType::LINE2, vec![0, 1]).unwrap().with_kind(Kind::Condition).unwrap(),
    ];
    let part = Part::new("a", vec![[0.0; 3]; 4], vec![Body::new("skin", blocks)]).unwrap();
    let mut part = part.with_node_ids(Ids::consecutive(0, 4)).unwrap();
    part.put_set(Set::ordered("\"\n$EndPhysicalNames", [0, 1, 0].map(Handle::element))).unwrap();
    part.put_set(Set::ordered("tip", [Handle::node(0)])).unwrap();
    let mut model = Model::new();
    model.add_part(part).unwrap();
    let (model, warnings) = round_trip(&model, "a.msh", &WriteOptions::default());
    assert_eq!(cell(&model, Kind::Element, 1), ("tri3".into(), vec![1, 2, 3]));
    assert_eq!(set_ids(&model, "skin", Kind::Element), [1, 3]);
    assert_eq!(set_ids(&model, "__$EndPhysicalNames", Kind::Element), [1]);
    for word in ["tri6", "polygon", "tip", "node ids are raised by 1", "condition ids are raised by 2", "names changed"]
    {
        assert!(warnings.iter().any(|warning| warning.contains(word)), "{word}: {warnings:?}");
    }
}

#[test]
fn cells_that_change_their_order_are_reported() {
    let warns = |entities: [u8; 3]| {
        let rows: String = (1..).zip(entities).map(|(id, entity)| format!("{id} 15 2 0 {entity} {id}\n")).collect();
        let file = text("wedge.msh").replace("1\n1 6 2 0 1 1 2 3 4 5 6\n", &format!("3\n{rows}"));
        let (_, warnings) = written(&read_bytes("a.msh", file).unwrap().0, "a.msh", &WriteOptions::default());
        warnings.contains(&"cells are sorted by geometric entity, in bodies: points".into())
    };
    assert_eq!([[2, 2, 1], [1, 2, 1]].map(warns), [false, true]);
}

#[test]
fn a_misspelt_end_of_a_section_ends_it() {
    let (model, _) = read_bytes("a.msh", text("wedge.msh").replace("$EndNodes", "$EndNoeds")).unwrap();
    assert_eq!(point(&model, 6), [0.0, 1.0, 2.0]);
}

#[test]
fn an_entity_that_a_set_divides_is_reported() {
    let file = text("wedge.msh").replace("1\n1 6 2 0 1", "2\n2 6 2 3 1 6 5 4 3 2 1\n1 6 2 4 1");
    let (_, warnings) = written(&read_bytes("a.msh", file).unwrap().0, "a.msh", &WriteOptions::default());
    assert_eq!(warnings[0], "geometric entities that a group covers in part are split, in bodies: physical volume 4");
}
