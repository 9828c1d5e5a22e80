//! What other programs expect of an Exodus file, and what comes back from one.

use meshstore::{Handle, JoinOptions, Location, Model, Set, Value};
use meshstore_formats::WriteOptions;

use super::{Netcdf, faithful};
use crate::common::{read_bytes, refusal, round_trip, written};
use crate::models::tet;

/// The nodes of a tet in the model's order: corners, edges, faces and the centre.
fn tet15() -> Vec<[f64; 3]> {
    let corners = [[0., 0., 0.], [6., 0., 0.], [0., 12., 0.], [0., 0., 24.]];
    let among: [&[usize]; 11] = [
        &[0, 1],
        &[1, 2],
        &[0, 2],
        &[0, 3],
        &[1, 3],
        &[2, 3],
        &[0, 1, 2],
        &[0, 1, 3],
        &[1, 2, 3],
        &[0, 2, 3],
        &[0, 1, 2, 3],
    ];
    let mean =
        |of: &[usize]| [0, 1, 2].map(|axis| of.iter().map(|&at| corners[at][axis]).sum::<f64>() / of.len() as f64);
    corners.into_iter().chain(among.map(mean)).collect()
}

#[test]
fn either_order_of_tetra15_is_known_by_its_shape_and_the_manuals_is_written() {
    let by_manual = [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 15, 11, 13, 14, 12];
    let by_ioss = [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 13, 14, 12, 15];
    let model = faithful(&Netcdf::mesh(&tet15(), &[("TETRA15", 15, &by_manual), ("TET15", 15, &by_ioss)]));
    for block in model.part("m").unwrap().blocks() {
        assert!(block.connectivity().unwrap().iter().copied().eq(0..15));
    }
    let (bytes, _) = written(&model, "m.exo", &WriteOptions::default());
    let expected = by_manual.map(i32::to_be_bytes).concat();
    assert_eq!(bytes.windows(expected.len()).filter(|found| *found == expected).count(), 2);
}

#[test]
fn spline_blocks_are_refused_by_name() {
    let file = Netcdf::mesh(&[[0.0; 2]; 8], &[("BEX_QUAD", 8, &[1, 2, 3, 4, 5, 6, 7, 8])]);
    assert!(refusal("m.exo", file.bytes(1)).contains("spline"));
}

#[test]
fn the_tags_of_physical_groups_become_ids_and_volumes_have_the_first_claim() {
    let file = "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$PhysicalNames\n4\n2 11 \"inlet\"\n2 22 \"wall\"\n\
3 21 \"steel\"\n3 22 \"brass\"\n$EndPhysicalNames\n$Nodes\n5\n1 0 0 0\n2 1 0 0\n3 0 1 0\n4 0 0 1\n5 1 1 1\n$EndNodes\n\
$Elements\n4\n1 2 2 11 1 1 3 2\n2 2 2 22 2 1 2 4\n3 4 2 21 1 1 2 3 4\n4 4 2 22 2 2 3 4 5\n$EndElements\n";
    let (model, _) = read_bytes("m.msh", file).unwrap();
    let (back, warnings) = round_trip(&model, "m.exo", &WriteOptions::default());
    let id = |body| back.part("m").unwrap().body(body).unwrap().attributes().get("exodus:element_block_id").cloned();
    assert_eq!(["inlet", "wall", "steel", "brass"].map(id), [11i64, 1, 21, 22].map(|id| Some(id.into())));
    assert!(warnings.concat().contains("replaced, of: wall"), "{warnings:?}");

    let (back, _) = round_trip(&model.with_boundary_sets().unwrap().model, "m.exo", &WriteOptions::default());
    let inlet = back.part("m").unwrap().sets().get("inlet").unwrap().attributes();
    assert_eq!(["exodus:side_set_id", "exodus:node_set_id"].map(|key| inlet.get(key)), [Some(&11i64.into()); 2]);
}

#[test]
fn tensors_come_back_as_tensors() {
    let matrix = |first: f64| [0., 3., 6.].map(|row| [0., 1., 2.].map(|column| first + row + column));
    let mut part = tet("m");
    part.put_set(Set::ordered("tip", [Handle::node(3)])).unwrap();
    part.fields_mut().insert(Location::Elements, "axes", vec![[[1., 2.], [3., 4.]]]).unwrap();
    part.fields_mut().insert(Location::Elements, "depth", vec![0.5]).unwrap();
    let mut model = Model::new();
    model.add_part(part).unwrap();
    let mut step = model.add_step(1.0).unwrap();
    step.attributes_mut().insert("inertia", matrix(1.0));
    let mut fields = step.fields_mut("m").unwrap();
    fields.insert(Location::Nodes, "strain", [10., 20., 30., 40.].map(matrix).to_vec()).unwrap();
    fields.insert(Location::Nodes, "mode_1", vec![1.0; 4]).unwrap();
    fields.insert(Location::Elements, "stress", vec![[1., 2., 3., 4., 5., 6.]]).unwrap();
    step.set_fields_mut("tip").unwrap().insert(Location::Members, "k", vec![matrix(7.0)]).unwrap();

    let (back, _) = round_trip(&model, "m.exo", &WriteOptions::default());
    let [step, own] = [&back, &model].map(|model| model.steps().last().unwrap());
    let pairs = [
        (step.fields("m").unwrap(), own.fields("m").unwrap()),
        (step.set_fields("tip").unwrap(), own.set_fields("tip").unwrap()),
        (back.part("m").unwrap().fields(), model.part("m").unwrap().fields()),
    ];
    for (found, expected) in pairs {
        assert_eq!(found.len(), expected.len());
        for (location, name, column) in expected.iter() {
            assert!(found.get(location, name).unwrap().same_as(column).unwrap(), "{name}");
        }
    }
    assert_eq!(step.attributes().get("inertia"), Some(&Value::from(matrix(1.0))));
}

/// The first of two bars, as one piece of a decomposed mesh.
fn piece() -> Netcdf {
    let mut file = Netcdf::mesh(&[[0.0], [1.0], [2.0]], &[("BAR2", 2, &[1, 2, 2, 3])]);
    file.ints("int_n_stat", "num_procs_file", &[1]).ints("el_blk_cnt_global", "num_el_blk_global", &[4]);
    file.ints("node_mapi", "num_int_node", &[1, 2]).ints("node_mapb", "num_bor_node", &[3]);
    file.ints("n_comm_nids", "ncnt_cmap", &[3]).ints("n_comm_proc", "ncnt_cmap", &[1]);
    file
}

#[test]
fn decomposition_maps_are_written_back_only_onto_their_own_piece() {
    let has_maps = |model: &Model| {
        let (bytes, warnings) = written(model, "m.exo", &WriteOptions::default());
        (bytes.windows(11).any(|name| name == b"n_comm_nids"), warnings.concat().contains("decomposition"))
    };
    let mut model = faithful(&piece());
    assert_eq!(has_maps(&model), (true, false));
    assert_eq!(has_maps(&model.join(&JoinOptions::new()).unwrap().model), (false, false));
    let renumbered = model.part("m").unwrap().clone().with_node_ids([3, 2, 1].into_iter().collect()).unwrap();
    model.replace_part("m", renumbered).unwrap();
    assert_eq!(has_maps(&model), (false, true));
}
