//! Exodus II, on files that are put together here from the format's description.

mod cells;
mod damage;
mod exchange;
mod netcdf;
mod read;
mod series;
mod write;

use meshstore::{Column, Model};
use meshstore_formats::WriteOptions;

use self::netcdf::Netcdf;
use crate::common::{read_bytes, round_trip};

/// The model in a file, which must give no warning and come back unchanged from an export.
fn faithful(file: &Netcdf) -> Model {
    let (model, warnings) = read_bytes("m.exo", file.bytes(1)).unwrap();
    let (again, more) = round_trip(&model, "m.exo", &WriteOptions::default());
    assert_eq!([warnings, more].concat(), [""; 0]);
    let differences = model.diff(&again, 0.0).unwrap();
    assert!(differences.is_empty(), "{differences:?}");
    model
}

/// The first value of each row.
fn rows(column: Option<&Column>) -> Vec<Option<f64>> {
    let column = column.unwrap();
    (0..column.len()).map(|row| column.get(row).unwrap().map(|value| value.to_f64().unwrap()[0])).collect()
}

/// Two cubes side by side and a shell on the far end, with every kind of set, and two steps.
fn everything() -> Netcdf {
    let points: Vec<_> = (0..12).map(|n| [n / 4, (n + 1) / 2 % 2, n / 2 % 2].map(f64::from)).collect();
    let mut file = Netcdf::mesh(
        &points,
        &[("HEX", 8, &[1, 2, 3, 4, 5, 6, 7, 8, 5, 6, 7, 8, 9, 10, 11, 12]), ("shell4", 4, &[9, 10, 11, 12])],
    );
    file.texts("eb_names", "num_el_blk", &["steel", ""]).texts("info_records", "num_info", &["one", "two"]);
    file.ints("node_num_map", "num_nodes", &(101..113).rev().collect::<Vec<_>>()).ints(
        "elem_num_map",
        "num_elem",
        &[7, 9, 4],
    );
    file.ints("eb_prop2", "num_el_blk", &[0, 5]).note("name", "MATERIAL");
    file.ints("em_prop1", "num_elem_maps", &[1]).texts("emap_names", "num_elem_maps", &["rank"]).ints(
        "elem_map1",
        "num_elem",
        &[2, 0, 1],
    );
    file.reals("attrib2", "num_el_in_blk2 num_att_in_blk2", &[0.25, 8.0]).texts(
        "attrib_name2",
        "num_att_in_blk2",
        &["thickness", ""],
    );
    file.ints("fa_prop1", "num_fa_blk", &[1])
        .ints("fbconn1", "num_fa_in_blk1:1 num_nod_per_fa1", &[5, 6, 7, 8])
        .note("elem_type", "QUAD4");
    file.ints("ed_prop1", "num_ed_blk", &[1])
        .ints("ebconn1", "num_ed_in_blk1:2 num_nod_per_ed1", &[1, 5, 5, 9])
        .note("elem_type", "EDGE2");
    file.ints("ns_prop1", "num_node_sets", &[3, 4]).texts("ns_names", "num_node_sets", &["root", "unused"]);
    file.ints("node_ns1", "num_nod_ns1", &[4, 1]).reals("dist_fact_ns1", "num_nod_ns1", &[0.5, 1.5]);
    file.ints("ss_prop1", "num_side_sets", &[8]).texts("ss_names", "num_side_sets", &["root"]);
    file.ints("elem_ss1", "num_side_ss1", &[1]).ints("side_ss1", "num_side_ss1", &[5]);
    file.ints("els_prop1", "num_elem_sets", &[2]).ints("elem_els1", "num_ele_els1", &[1, 3]);
    file.ints("fs_prop1", "num_face_sets", &[1]).ints("face_fs1", "num_face_fs1", &[1]).ints(
        "ornt_fs1",
        "num_face_fs1",
        &[1],
    );
    file.ints("es_prop1", "num_edge_sets", &[1]).ints("edge_es1", "num_edge_es1", &[2]).ints(
        "ornt_es1",
        "num_edge_es1",
        &[-1],
    );
    file.ints("assembly_entity5", "num_entity_assembly5", &[10])
        .note("_name", "solids")
        .number("_id", 5)
        .number("_type", 1);
    file.ints("assembly_entity6", "num_entity_assembly6", &[5])
        .note("_name", "all")
        .number("_id", 6)
        .number("_type", 16);
    file.reals("time_whole", "time_step", &[0.5, 1.5]);
    for (stem, name) in [("glo", "energy"), ("nod", "heat"), ("elem", "damage"), ("sset", "flux"), ("edge", "current")]
    {
        file.texts(&format!("name_{stem}_var"), &format!("num_{stem}_var"), &[name]);
    }
    file.reals("vals_glo_var", "time_step num_glo_var", &[10.0, 20.0]);
    file.reals("vals_nod_var1", "time_step num_nodes", &(0..24).map(f64::from).collect::<Vec<_>>());
    file.ints("elem_var_tab", "num_el_blk num_elem_var", &[0, 1]);
    file.reals("vals_elem_var1eb2", "time_step num_el_in_blk2", &[0.1, 0.2]);
    file.reals("vals_sset_var1ss1", "time_step num_side_ss1", &[3.0, 4.0]);
    file.reals("vals_edge_var1eb1", "time_step num_ed_in_blk1", &[1.0, 2.0, 3.0, 4.0]);
    file
}
