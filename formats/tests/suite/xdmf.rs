//! XDMF as other programs lay it out.

use std::fs;

use meshstore::{Column, Kind, Location, Model};

use crate::common::{cell, data, point, read_bytes, refusal, sample, survives_damage, try_read};

const TRIANGLE: &str = r#"<Topology TopologyType="Triangle"><DataItem>0 1 2</DataItem></Topology>
<Geometry GeometryType="XY"><DataItem>0 0 1 0 0 1</DataItem></Geometry>"#;

fn document(grids: &str) -> String {
    format!("<Xdmf><Domain>\n{grids}\n</Domain></Xdmf>")
}

fn reals(column: &Column) -> Vec<f64> {
    column.stored().to_f64().unwrap().to_vec()
}

fn in_step(model: &Model, step: usize, part: &str, location: Location, name: &str) -> Vec<f64> {
    reals(model.steps().get(step).unwrap().fields(part).unwrap().get(location, name).unwrap())
}

fn times(model: &Model) -> Vec<f64> {
    model.steps().iter().map(|step| step.unwrap().time()).collect()
}

#[test]
fn the_grids_of_a_mesh_its_tags_and_its_functions_make_one_part() {
    let (model, warnings) = try_read(&data("xdmf/functions_and_tags.xdmf")).unwrap();
    assert_eq!(warnings, [""; 0]);
    let name = "functions_and_tags";
    let part = model.part(name).unwrap();
    assert_eq!([part.count(Kind::Node), part.count(Kind::Element)], [4, 3]);
    assert_eq!(point(&model, 3), [1.1, 1.5, 0.0]);
    assert_eq!(part.body("facet_tags").unwrap().count(Kind::Element), 1);
    let tags = [0, 1, 2].map(|row| part.fields().get(Location::Elements, "tags").unwrap().get(row).unwrap());
    assert_eq!(tags, [None, Some(7.into()), Some(9.into())]);
    assert_eq!(times(&model), [0.5, 1.5]);
    assert_eq!(in_step(&model, 0, name, Location::Elements, "p"), [10.0, 20.0]);
    assert_eq!(in_step(&model, 1, name, Location::Nodes, "u"), [1.5, 2.5, 3.5, 4.5]);
    assert_eq!(in_step(&model, 1, name, Location::Nodes, "v"), [0.0, 0.0, 1.0, 10.0, 2.0, 20.0, 3.0, 30.0]);
    assert!(model.steps().get(0).unwrap().shares_mesh_with(&model.steps().get(1).unwrap()));
}

/// A strip of triangles, each in a grid of its own that gives it its number as a value, and in a set.
fn strip_of_grids(count: u32) -> String {
    let points: String = (0..count + 2).map(|node| format!("{node} {} ", node % 2)).collect();
    let mut text = format!(r#"<Geometry GeometryType="XY"><DataItem>{points}</DataItem></Geometry>"#);
    for cell in 0..count {
        text += &format!(
            r#"<Grid Name="g{cell}"><Geometry Reference="/Xdmf/Domain/Geometry"/>
            <Topology TopologyType="Triangle"><DataItem>{cell} {} {}</DataItem></Topology>
            <Attribute Name="p" Center="Cell"><DataItem>{cell}</DataItem></Attribute>
            <Set Name="all" SetType="Cell"><DataItem>0</DataItem>
            <Attribute Name="w"><DataItem>{cell}</DataItem></Attribute></Set></Grid>"#,
            cell + 1,
            cell + 2
        );
    }
    document(&text)
}

#[test]
fn the_values_of_many_grids_are_joined_with_work_in_step_with_their_number() {
    let [few, many] = [200, 800].map(|count| {
        let text = strip_of_grids(count);
        let work = allocation_counter::measure(|| {
            let (model, warnings) = read_bytes("a.xdmf", &text).unwrap();
            assert_eq!(warnings, [""; 0]);
            let part = model.part("a").unwrap();
            let numbers: Vec<f64> = (0..count).map(f64::from).collect();
            assert_eq!(reals(part.fields().get(Location::Elements, "p").unwrap()), numbers);
            assert_eq!(reals(part.sets().get("all").unwrap().fields().get(Location::Members, "w").unwrap()), numbers);
        });
        work.bytes_total
    });
    assert!(many <= 5 * few, "from {few} to {many}");
}

#[test]
fn entities_references_hyperslabs_and_functions_are_followed() {
    let model = sample("xdmf/references.xmf");
    assert_eq!(times(&model), [10.0, 10.5]);
    assert_eq!(point(&model, 4), [0.0, 0.0, 2.5]);
    assert_eq!(cell(&model, Kind::Element, 2), ("line2".into(), vec![4, 5]));
    // The tets come before the line.
    assert_eq!(in_step(&model, 0, "references", Location::Elements, "k"), [1.0, 3.0, 2.0]);
    assert_eq!(in_step(&model, 1, "references", Location::Nodes, "w")[..6], [12.0, 23.0, 0.0, 14.0, 27.0, 0.0]);
    assert_eq!(model.steps().last().unwrap().attributes().get("energy"), Some(&2.5.into()));
    let base = model.assembly().unwrap().set("base").unwrap().handles().unwrap();
    assert_eq!((base[0].index(), base[0].side()), (1, Some(3)));
}

#[test]
fn included_files_and_raw_data_are_found_as_on_windows() {
    let folder = tempfile::tempdir().unwrap();
    fs::create_dir(folder.path().join("steps")).unwrap();
    let raw = [vec![0xff; 3], [1.0f32, 2.0, 3.0].iter().flat_map(|value| value.to_be_bytes()).collect()].concat();
    fs::write(folder.path().join("steps/t.bin"), raw).unwrap();
    let item = r#"<DataItem Format="Binary" Endian="Big" Seek="3" Dimensions="3">C:\old\T.bin</DataItem>"#;
    let step = format!(r#"<Grid><Time Value="2"/>{TRIANGLE}<Attribute Name="T">{item}</Attribute></Grid>"#);
    fs::write(folder.path().join("steps/one.xmf"), document(&step)).unwrap();
    let include = r#"<xi:include href="Steps\One.xmf" xpointer="xpointer(//Xdmf/Domain/Grid)"/>"#;
    let series = format!(r#"<Grid GridType="Collection" CollectionType="Temporal">{include}</Grid>"#);
    fs::write(folder.path().join("a.xmf"), document(&series)).unwrap();
    let (model, _) = try_read(&folder.path().join("a.xmf")).unwrap();
    assert_eq!((times(&model), in_step(&model, 0, "a", Location::Nodes, "T")), (vec![2.0], vec![1.0, 2.0, 3.0]));
}

#[test]
fn grids_with_other_nodes_are_parts_and_a_mesh_may_change() {
    let grid =
        |name: &str, x: u8| format!("<Grid Name=\"{name}\">{}</Grid>", TRIANGLE.replace("1 0 0", &format!("{x} 0 0")));
    let moment = |time: u8| {
        format!("<Grid GridType=\"Collection\"><Time Value=\"{time}\"/>{}{}</Grid>", grid("l", 1), grid("r", time))
    };
    let series = format!(r#"<Grid GridType="Collection" CollectionType="Temporal">{}{}</Grid>"#, moment(2), moment(3));
    let (model, _) = read_bytes("a.xdmf", document(&series)).unwrap();
    let reach = |step: usize| {
        let mesh = model.steps().get(step).unwrap().assembly().unwrap();
        ["l", "r"].map(|name| mesh.instance(name).unwrap().points().unwrap()[1][0])
    };
    assert_eq!([reach(0), reach(1)], [[1.0, 2.0], [1.0, 3.0]]);
}

#[test]
fn what_is_skipped_is_named() {
    let extra = r#"<Attribute Name="short"><DataItem>1 2</DataItem></Attribute>
<Attribute Name="flux" Center="Face"><DataItem>1</DataItem></Attribute><Information Name="note" Value="x"/>"#;
    let (_, warnings) = read_bytes("a.xdmf", document(&format!("<Grid>{TRIANGLE}{extra}</Grid>"))).unwrap();
    for name in ["short", "flux", "note"] {
        assert!(warnings.iter().any(|warning| warning.contains(name)), "{warnings:?}");
    }
}

#[test]
fn faults_are_refused_with_their_place_and_cause() {
    let changed = |from: &str, to: &str| format!("<Grid>{}</Grid>", TRIANGLE.replace(from, to));
    let endless = r#"<Topology Type="2DCoRectMesh" Dimensions="60000 60000"/>
<Geometry Type="ORIGIN_DXDY"><DataItem>0 0</DataItem><DataItem>1 1</DataItem></Geometry>"#;
    let doubling: String = (1..40)
        .map(|at| {
            format!(
                "<Grid GridType=\"Tree\">{}</Grid>",
                format!("<Grid Reference=\"/Xdmf/Domain/Grid[{}]\"/>", at + 1).repeat(2)
            )
        })
        .collect();
    for (grids, cause) in [
        (changed("0 1 2", "0 1 3"), "a.xdmf:2: a cell uses node 3, but there are 3"),
        (changed("0 1 2", "0\n1\n2,5\n"), "a.xdmf:4: expected a number, found \"2,5\""),
        (changed("Triangle", "Blob"), "\"blob\" is unknown"),
        (changed("<DataItem>0 1 2", "<DataItem Dimensions=\"4000000000 3\">0 1 2"), "3 of its 12000000000 numbers"),
        (changed("<DataItem>0 1 2", "<DataItem Format=\"HDF\">gone.h5:/t"), "cannot find the data file \"gone.h5\""),
        ("<xi:include href=\"gone.xmf\"/>".into(), "a.xdmf:2: cannot find the included file \"gone.xmf\""),
        ("<Grid><xi:include href=\"a.xdmf\" xpointer=\"element(/1/1/1)\"/></Grid>".into(), "include cycle"),
        ("<Grid Reference=\"/Xdmf/Domain/Grid\"/>".into(), "references form a cycle"),
        (format!("{doubling}<Grid/>"), "again and again"),
        (format!("<Grid>{endless}</Grid>"), "at most 16777216 nodes"),
        ("<Grid>".into(), "a.xdmf:3: expected </Grid>, found </Domain>"),
    ] {
        let message = refusal("a.xdmf", document(&grids));
        assert!(message.contains(cause), "{message}");
    }
    let entities: String =
        (1..30).map(|at| format!("<!ENTITY e{at} \"{}\">", format!("&e{};", at - 1).repeat(9))).collect();
    assert!(refusal("a.xdmf", format!("<!DOCTYPE Xdmf [{entities}]><Xdmf/>")).contains("too much text"));
}

#[test]
fn damage_gives_errors() {
    for name in ["xdmf/functions_and_tags.xdmf", "xdmf/references.xmf"] {
        survives_damage("a.xdmf", &fs::read(data(name)).unwrap());
    }
}

#[test]
fn the_extents_of_a_rectilinear_grid_may_be_listed_either_way() {
    let axes = r#"<DataItem Dimensions="2">0 1</DataItem><DataItem Dimensions="3">0 10 30</DataItem>"#;
    for extents in ["3 2", "2 3"] {
        let topology = format!(r#"<Topology Type="2DRectMesh" Dimensions="{extents}"/>"#);
        let grid = format!(r#"<Grid>{topology}<Geometry Type="VXVY">{axes}</Geometry></Grid>"#);
        let (model, _) = read_bytes("a.xdmf", document(&grid)).unwrap();
        assert_eq!(cell(&model, Kind::Element, 2), ("quad4".into(), vec![3, 4, 6, 5]));
        assert_eq!(point(&model, 6), [1.0, 30.0, 0.0]);
    }
}
