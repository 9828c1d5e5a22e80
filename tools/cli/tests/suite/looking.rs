//! `stats`, `log --follow`, `paraview`, and what `plot` does without Python.

use std::{
    fs,
    io::{BufRead, BufReader},
    process::Stdio,
};

use meshstore::{Location, Store};
use serde_json::json;

use crate::shell::{Shell, T, heated};

#[test]
fn stats_shows_the_last_step_unless_another_is_chosen() {
    let shell = Shell::new();
    let mut model = heated(&[("low", 3, 0.0), ("high", 1, 4.0)], &[1.0]);
    model.add_step(2.5).unwrap().set(T, "low", vec![f64::NAN, 2.0, 2.0]).unwrap();
    model.variables_mut().unwrap().write(Location::Nodes, "=U", vec![[3.0, -4.0]; 4]).unwrap();
    shell.save("a.mst", &model);

    let last = shell.json("stats a.mst");
    assert_eq!((&last["step"], &last["time"]), (&json!(1), &json!(2.5)));
    let expected = json!({"name": "T", "on": "nodes", "components": 1, "historical": true,
        "count": 4, "min": 2.0, "max": 5.0, "mean": 3.0, "nan": 1, "infinite": 0});
    assert_eq!(last["variables"][0], expected);
    assert_eq!(last["variables"][1]["magnitude"]["max"], 5.0);
    assert_eq!(last["variables"][1]["by_component"][1]["mean"], -4.0);
    assert_eq!(shell.json("stats a.mst --step -2")["variables"][0]["mean"], 2.0);
    assert_eq!(shell.json("stats a.mst --step all")[1], last);

    let table = shell.ok("stats a.mst --variable T");
    let words: Vec<_> = table.lines().last().unwrap().split_whitespace().collect();
    assert_eq!(words, ["T", "nodes", "4", "2", "5", "3", "1", "0"]);
    let csv = shell.ok("stats a.mst --step 0 --csv");
    assert_eq!(csv.lines().nth(3), Some("0,1.0,'=U_X,nodes,4,3.0,3.0,3.0,0,0"));
    shell.fails("stats a.mst --step 2", "there is no step 2");
    shell.fails("stats a.mst --variable V", "no variable \"V\"");
}

#[test]
fn follow_prints_each_commit_once_and_stays_with_the_name() {
    let shell = Shell::new();
    shell.save("a.mst", &heated(&[("bar", 2, 0.0)], &[]));
    let mut child = shell.command("log a.mst --follow").stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let mut lines = BufReader::new(child.stdout.take().unwrap()).lines().map(Result::unwrap);
    assert!(lines.next().unwrap().starts_with("1  "));

    let store = Store::open(shell.path("a.mst")).unwrap();
    for step in 1..=40 {
        let mut transaction = store.transaction().unwrap();
        transaction.add_step(f64::from(step) / 2.0).unwrap();
        transaction.commit("a\nb").unwrap();
    }
    drop(store);
    let numbers: Vec<u32> = lines.by_ref().take(39).map(|line| line[..2].trim().parse().unwrap()).collect();
    assert_eq!(numbers, (2..=40).collect::<Vec<_>>());
    assert!(lines.next().unwrap().ends_with("a\\nb  (40 steps, time 20.0)"));

    shell.ok("compact a.mst");
    fs::remove_file(shell.path("a.mst")).unwrap();
    shell.ok("import bracket.msh a.mst -m again");
    let line = lines.next().unwrap();
    assert!(line.starts_with("1  ") && line.contains("again"), "{line}");
    child.kill().unwrap();
    assert!(String::from_utf8(child.wait_with_output().unwrap().stderr).unwrap().contains("another store"));
}

#[test]
fn paraview_replaces_only_its_own_plugin() {
    let shell = Shell::new();
    shell.ok("paraview reader.py");
    shell.ok("paraview reader.py");
    assert!(fs::read_to_string(shell.path("reader.py")).unwrap().contains("MeshstoreReader"));
    fs::write(shell.path("solver.py"), "print()").unwrap();
    shell.fails("paraview solver.py", "--force");
    shell.fails("paraview bracket.msh --force", "ends in .py");
    assert_eq!(fs::read_to_string(shell.path("solver.py")).unwrap(), "print()");
}

#[test]
fn plot_checks_its_arguments_and_says_what_it_needs() {
    let shell = Shell::new();
    shell.fails("plot bracket.msh -o bracket.mst", "no kind of picture");
    for wrong in ["--clip w", "--size 0x5", "--range 2,1", "--warp-scale 2", "--steps :: -o a.png"] {
        shell.run(&format!("plot bracket.msh {wrong}"), 2);
    }
    let output = shell.command("plot bracket.msh").env("MESHSTORE_PYTHON", shell.path("absent")).output().unwrap();
    assert_eq!(output.status.code(), Some(1));
    assert!(String::from_utf8(output.stderr).unwrap().contains("needs the Python package"));
}
