//! Extracting with `export`, `partition`, and `import --join`.

use meshstore::Model;

use crate::shell::{Shell, T, heated};

#[test]
fn export_takes_a_box_some_variables_and_a_slice_of_the_steps() {
    let shell = Shell::new();
    shell.save("run.mst", &heated(&[("low", 5, 0.0), ("high", 5, 9.0)], &[0.0, 1.0, 2.0, 3.0, 4.0]));
    shell.ok("export run.mst small.mst --box -1,8,-1,2,10,1 --variable T --steps -4::2");
    let small = Model::open(shell.path("small.mst")).unwrap();
    assert_eq!(small.steps().len(), 2);
    assert_eq!(*small.steps().last().unwrap().view(T, "high").unwrap(), [12.0; 3]);

    shell.ok("export run.mst one.vtu --set low.steel --step 2");
    assert_eq!(shell.json("info one.vtu")["nodes"], 5);
    shell.fails("export run.mst none.vtu --set bore", "there is no set or body \"bore\"");
    shell.fails("export run.mst none.vtu --variable P", "there is no variable \"P\"");
    shell.fails("export run.mst none.vtu --steps 7:9", "none of the 5");
    for wrong in ["--box 1,2,3", "--steps 3", "--steps ::0", "--steps 1: --step 1"] {
        shell.run(&format!("export run.mst none.vtu {wrong}"), 2);
    }
    assert!(!shell.path("none.vtu").exists());
}

#[test]
fn a_partition_is_joined_again_from_its_store_or_from_a_file_for_each_rank() {
    let shell = Shell::new();
    shell.ok("import bracket.msh whole.mst");
    assert!(shell.ok("partition whole.mst 3 parts.mst --ghosts 1").starts_with("parts.mst has 3 parts of "));
    shell.ok("import --join parts.mst again.mst");
    shell.ok("diff whole.mst again.mst");

    for rank in 0..3 {
        shell.ok(&format!("export parts.mst mesh.e.3.{rank} --part bracket-{rank} --format exodus"));
    }
    let whole = shell.json("info whole.mst");
    for (inputs, store) in [("--join mesh.e.3.1", "a.mst"), ("--join=1e-9 mesh.e.3.0 mesh.e.3.1 mesh.e.3.2", "b.mst")] {
        shell.ok(&format!("import {inputs} {store}"));
        let joined = shell.json(&format!("info {store}"));
        assert_eq!((&joined["nodes"], &joined["cells_by_dim"]), (&whole["nodes"], &whole["cells_by_dim"]));
        assert_eq!(joined["parts"][0]["name"], "mesh");
    }
    let (_, warnings) = shell.run("import mesh.e.3.0 mesh.e.3.1 c.mst --join", 0);
    assert!(warnings.contains("only 2 of the 3 pieces of mesh.e are joined"), "{warnings}");

    shell.fails("partition whole.mst 1000000 many.mst", "more parts than cells");
    shell.fails("partition whole.mst 2 parts.mst", "--force");
    shell.fails("import parts.mst d.mst --join=1000", "would collapse");
}
