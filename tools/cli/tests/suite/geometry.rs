//! `probe`, `check`, and `import` with `--orient` and `--scale`.

use meshstore::{Block, Body, CellType, Location, Model, Part};
use serde_json::json;

use crate::shell::{Shell, T, bar};

fn two_steps(name: &str) -> Model {
    let mut model = Model::new();
    model.add_part(bar("bar", 3, -1.0)).unwrap();
    for time in [0.5, 2.0] {
        let mut step = model.add_step(time).unwrap();
        step.set(T, "bar", vec![0.0, 4.0 * time, -8.0 * time]).unwrap();
        let mut fields = step.fields_mut("bar").unwrap();
        fields.insert(Location::Nodes, name, vec![[1i64, -2]; 3]).unwrap();
        fields.insert(Location::Elements, "note", vec!["=1+1".to_string(), "a,\"b\"".to_string()]).unwrap();
    }
    model
}

#[test]
fn probe_gives_a_row_a_step_with_the_targets_in_the_order_asked_for() {
    let shell = Shell::new();
    shell.save("run.mst", &two_steps("U"));
    let (table, warning) = shell.run("probe run.mst T --node 3 --at 0.25,-1,0 --at -9,0,0 --node 2", 0);
    let header = "time,T at node 3,T at (0.25 -1.0 0.0),T at (-9.0 0.0 0.0),T at node 2";
    assert_eq!(table, format!("{header}\n0.5,-4.0,0.5,,2.0\n2.0,-16.0,2.0,,8.0\n"));
    assert!(warning.contains("(-9.0 0.0 0.0) is outside"), "{warning}");
    assert_eq!(shell.ok("probe run.mst U --node 1"), "time,U_X at node 1,U_Y at node 1\n0.5,1,-2\n2.0,1,-2\n");
    shell.fails("probe run.mst P --node 1", "no variable \"P\"");
    shell.fails("probe run.mst T --node 77", "no node 77");
    shell.fails("probe run.mst note --node 1", "use --at");
    for wrong in ["", "--at 1", "--at 1,2,nan", "--node x"] {
        shell.run(&format!("probe run.mst T {wrong}"), 2);
    }
}

#[test]
fn no_name_or_text_becomes_a_formula() {
    let shell = Shell::new();
    shell.save("run.mst", &two_steps("=CMD()"));
    assert!(shell.ok("probe run.mst =CMD() --node 1").starts_with("time,'=CMD()_X at node 1,'=CMD()_Y"));
    assert!(shell.ok("probe run.mst note --at 0.5,-1 --at 1.5,-1").ends_with("\n2.0,'=1+1,\"a,\"\"b\"\"\"\n"));
}

#[test]
fn check_fails_on_an_inverted_cell_until_an_import_orients_it() {
    let shell = Shell::new();
    let points = CellType::WEDGE6.reference_nodes().unwrap();
    let wedges = Block::new(CellType::WEDGE6, vec![0, 1, 2, 3, 4, 5, 0, 2, 1, 3, 5, 4]).unwrap();
    let mut model = Model::new();
    model.add_part(Part::new("prism", points, vec![Body::new("steel", vec![wedges])]).unwrap()).unwrap();
    shell.save("old.mst", &model);
    let (text, error) = shell.run("check old.mst", 1);
    assert!(text.contains("1 (element 2)") && error.contains("--orient"), "{text}{error}");
    let found: serde_json::Value = serde_json::from_str(&shell.run("check old.mst --json", 1).0).unwrap();
    assert_eq!(
        (&found["inverted"], &found["first"]["inverted"]),
        (&json!(1), &json!([{ "kind": "element", "id": 2 }]))
    );

    shell.ok("import old.mst new.mst --orient --scale 1000");
    let found = shell.json("check new.mst");
    let least = found["quality"][0]["scaled_jacobian"]["min"].as_f64().unwrap();
    assert!(found["inverted"] == 0 && (least - (2.0f64 / 3.0).sqrt()).abs() < 1e-12, "{found}");
    let new = Model::load(shell.path("new.mst")).unwrap();
    assert_eq!(new.part("prism").unwrap().points().get(5).unwrap(), [0.0, 1000.0, 1000.0]);
    shell.run("import old.mst new.mst --scale -1", 2);
}
