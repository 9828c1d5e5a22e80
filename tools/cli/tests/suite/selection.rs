//! What `export` takes of a store's steps, and what `info` lists.

use meshstore::{Location, Model};

use crate::shell::{Shell, T, heated};

/// A bar with one step in the default root, two in `wanted` and three in `other`.
fn coupled() -> Model {
    let mut model = heated(&[("bar", 3, 0.0)], &[0.5]);
    for (domain, count) in [("wanted", 2), ("other", 3)] {
        model.add_root_domain(domain).unwrap();
        model.domain_steps_mut(domain).unwrap().declare(T).unwrap();
        for time in (0..count).map(f64::from) {
            model.domain_steps_mut(domain).unwrap().add(time).unwrap().set(T, "bar", vec![time; 3]).unwrap();
        }
    }
    model
}

#[test]
fn a_new_store_has_only_the_steps_that_were_chosen() {
    let shell = Shell::new();
    shell.save("a.mst", &coupled());
    for (choice, expected) in [
        ("", [1, 2, 3]),
        ("--domain wanted", [2, 0, 0]),
        ("--domain wanted --part bar", [2, 0, 0]),
        ("--domain wanted --step 0", [1, 0, 0]),
        ("--step none", [0, 0, 0]),
    ] {
        shell.ok(&format!("export a.mst b.mst --force {choice}"));
        let model = Model::open(shell.path("b.mst")).unwrap();
        let steps = ["", "wanted", "other"].map(|path| model.domain(path).map_or(0, |domain| domain.steps().len()));
        assert_eq!(steps, expected, "{choice}");
    }
}

#[test]
fn the_warning_for_moved_nodes_names_options_that_work() {
    let (shell, mut model) = (Shell::new(), heated(&[("bar", 3, 0.0)], &[0.5, 1.5]));
    model.points_mut("bar").unwrap()[0][2] = 1.0;
    shell.save("a.mst", &model);
    let (_, warning) = shell.run("export a.mst a.vtu", 0);
    for (choice, steps) in [("--step 1", 1), ("--step none", 0)] {
        assert!(warning.contains(choice), "{warning}");
        assert_eq!(shell.run(&format!("export a.mst a.vtu {choice}"), 0).1, "");
        assert_eq!(shell.json("info a.vtu")["steps"], steps);
    }
}

#[test]
fn info_lists_variables_on_dofs() {
    let (shell, mut model) = (Shell::new(), heated(&[("bar", 3, 0.0)], &[]));
    model.add_step(0.0).unwrap().fields_mut("bar").unwrap().insert(Location::Dofs, "u", vec![0.0; 7]).unwrap();
    shell.save("a.mst", &model);
    assert!(shell.ok("info a.mst").contains("u: f64 on dofs, per step"));
    assert_eq!(shell.json("info a.mst")["variables"][0]["on"], "dofs");
}
