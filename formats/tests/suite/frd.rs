//! CalculiX results. The samples are what CalculiX 2.20 made of `pull.inp`, whose answer is Hooke's law.

use std::fs;

use meshstore::Kind::{Element, Node};
use meshstore::{Id, Location, Model};
use meshstore_formats::{ReadOptions, Report};

use crate::common::{cell, data, read_bytes, refusal, sample, set_ids, survives_damage};
use crate::decks::assert_warns;

/// The values of a variable on the node with this id, if it has any.
fn values(model: &Model, step: usize, name: &str, node: u64) -> Option<Vec<f64>> {
    let assembly = model.assembly().unwrap();
    let row = assembly.find(Node, Id(node)).unwrap().unwrap().index() as usize;
    let column = model.steps().get(step).unwrap().variables().unwrap().column(Location::Nodes, name).unwrap();
    column.get(row).unwrap().map(|value| value.to_f64().unwrap())
}

fn add(model: &mut Model, name: &str, bytes: impl AsRef<[u8]>) -> (bool, Vec<String>) {
    let (folder, mut report) = (tempfile::tempdir().unwrap(), Report::new());
    fs::write(folder.path().join(name), bytes).unwrap();
    let is_added =
        meshstore_formats::add_results(folder.path().join(name), &ReadOptions::default(), model, &mut report);
    (is_added.unwrap(), report.warnings())
}

fn assert_pulled(model: &Model) {
    let times: Vec<_> = model.steps().iter().map(|step| step.unwrap().time()).collect();
    assert_eq!(times, [1.0, 2.0, 0.552379]);
    for (step, stress) in [(0, 1.0), (1, -2.0)] {
        assert!((values(model, step, "DISP", 17).unwrap()[0] - 2.0 * stress / 100.0).abs() < 1e-8);
        // The solver extrapolates stresses to the nodes with weights of few digits.
        assert!((values(model, step, "STRESS", 11).unwrap()[0] - stress).abs() < 1e-3);
    }
    assert_eq!(model.steps().last().unwrap().attributes().get("CCX_MODE").unwrap().to_string(), "1");
}

#[test]
fn text_and_binary_give_the_mesh_its_material_and_a_step_for_each_increment() {
    for name in ["pull", "binary"] {
        let model = sample(&format!("frd/{name}.frd"));
        assert_eq!(cell(&model, Element, 7), ("hex8".into(), (11..=18).collect()));
        assert_eq!(model.part(name).unwrap().bodies()[0].name(), "RUBBER");
        assert_pulled(&model);
    }
}

#[test]
fn results_go_onto_the_mesh_of_their_deck_once() {
    let mut model = sample("frd/pull.inp");
    for name in ["pull.frd", "binary.frd"] {
        assert_eq!(add(&mut model, name, fs::read(data("frd").join(name)).unwrap()), (true, vec![]));
        assert_pulled(&model);
    }
    assert_eq!((model.distinct_parts().unwrap(), set_ids(&model, "TIP", Node).len()), (1, 4));
    assert_eq!(values(&model, 0, "DISP", 5), None);
}

#[test]
fn results_of_another_mesh_never_replace_the_deck() {
    let deck = fs::read_to_string(data("frd/pull.inp")).unwrap().replace("7, 11, 12", "7, 5, 12");
    let results = fs::read(data("frd/pull.frd")).unwrap();
    let mut model = read_bytes("pull.inp", deck).unwrap().0;
    assert!(!add(&mut model, "other.frd", &results).0 && model.steps().is_empty());
    assert_warns(&add(&mut model, "pull.frd", &results).1, "added as \"pull_results\"");
    assert_eq!(model.distinct_parts().unwrap(), 2);
}

#[test]
fn the_solid_of_a_shell_gives_its_nodes_the_mean_or_the_sum() {
    let mut model = read_bytes("a.inp", "*NODE\n1,0\n2,1\n3,0,1\n*ELEMENT,TYPE=S3\n1,1,2,3").unwrap().0;
    let nodes = " -1 4 0. 0. -.1\n -1 7 1. 0. -.1\n -1 10 0. 1. -.1\n -1 6 0. 0. .1\n -1 9 1. 0. .1\n -1 12 0. 1. .1\n";
    let block = |name: &str| format!("  100CL101\n -4  {name:8}    1    1\n -5  T\n -1 7 1.0\n -1 9 4.0\n -3\n");
    let text = format!(
        "    2C\n{nodes} -3\n    3C\n -1 1 2 0 1\n -2 4 7 10 6 9 12\n -3\n{}{} 9999",
        block("NDTEMP"),
        block("RFL")
    );
    assert_warns(&add(&mut model, "a.frd", text).1, "mean through the thickness");
    assert_eq!(["NDTEMP", "RFL"].map(|name| values(&model, 0, name, 2)), [Some(vec![2.5]), Some(vec![5.0])]);
}

#[test]
fn the_short_form_has_ids_that_touch_and_values_that_go_on() {
    let components: String = (1..=7).map(|number| format!(" -5  SDV{number}\n")).collect();
    let text = format!(
        "    1Cshort\n    2C\n -199998 0.00000E+00 0.00000E+00 0.00000E+00\n -199999 1.00000E+00-1.00000E+00 0.00000E+00\n -3\n\
         \x20   3C\n -1    1   11    0WATER\n -29999899999\n -3\n  100CL101\n -4  SDV         7    1\n{components}\
         \x20-199999{}\n -2      7.00000E+00\n -3\n",
        " 1.00000E+00".repeat(6)
    );
    let (model, warnings) = read_bytes("a.txt", text).unwrap();
    assert_eq!(cell(&model, Element, 1).1, [99998, 99999]);
    assert_eq!(values(&model, 0, "SDV", 99999).unwrap()[5..], [1.0, 7.0]);
    assert_warns(&warnings, "does not end with 9999");
}

#[test]
fn faults_are_refused_with_their_line() {
    let nodes = "    2C\n -1 1 0. 0. 0.\n -1 2 1. 0. 0.\n -3\n";
    for (more, message) in [
        ("    3C\n -1 1 11 0 0\n -2 1 9\n -3", "6: element 1 uses node 9, which the file never defines"),
        ("    3C\n -1 1 3 0 0\n -2 1 2\n -3", "6: element 1 has 2 nodes, but a te4 has 4"),
        ("    3C\n -1 1 13 0 0\n -3", "6: element 1 has the type 13; the types are from 1 to 12"),
        ("  100C\n -4  T           1    1\n -5  T\n -1 1 1. 2.\n -3", "9: node 1 does not have the 1 values of T"),
        (
            "  100C\n -4  T           1    1\n -5  T\n -1 1 1.",
            "8: expected a line of data, or -3 to end the block, but the file ends here",
        ),
    ] {
        assert_eq!(refusal("a.frd", format!("{nodes}{more}")), format!("a.frd:{message}"));
    }
}

#[test]
fn a_file_that_is_cut_off_anywhere_is_refused_or_reported_and_damage_never_panics() {
    for name in ["pull.frd", "binary.frd"] {
        let good = fs::read(data("frd").join(name)).unwrap();
        for length in (1..good.len() - 2).step_by(41) {
            if let Ok((_, warnings)) = read_bytes(name, &good[..length]) {
                assert_warns(&warnings, "does not end with 9999");
            }
        }
        survives_damage(name, &good);
    }
}
