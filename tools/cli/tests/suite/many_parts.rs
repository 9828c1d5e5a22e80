//! The commands on models of very many parts.

use std::fs;

use meshstore::{Handle, Model, Set};

use crate::shell::{Shell, bar, heated};

/// A store of 1,000 parts and as many sets, in which the records that hold `name` are damaged.
fn damaged_at(name: &str) -> Shell {
    let (shell, mut model) = (Shell::new(), Model::new());
    for number in 0..1000 {
        model.add_part(bar(&format!("part-{number:04}-name"), 2, number.into())).unwrap();
        let node = Handle::node(0).in_instance(number).unwrap();
        model.put_set(Set::ordered(format!("set-{number:04}-name"), [node])).unwrap();
    }
    shell.save("a.mst", &model);
    let mut bytes = fs::read(shell.path("a.mst")).unwrap();
    let places: Vec<_> = (0..bytes.len()).filter(|&place| bytes[place..].starts_with(name.as_bytes())).collect();
    assert!(!places.is_empty());
    for place in places {
        bytes[place] ^= 1;
    }
    fs::write(shell.path("a.mst"), bytes).unwrap();
    shell
}

#[test]
fn a_damaged_list_is_an_error_wherever_it_is_read_and_info_reads_only_its_start() {
    for name in ["part-0777-name", "set-0777-name"] {
        let shell = damaged_at(name);
        let brief = shell.ok("info a.mst");
        assert!(brief.contains("1,000 parts") && brief.contains("at least 1,000 sets"), "{brief}");
        for arguments in ["info a.mst --all", "info a.mst --json"] {
            assert!(shell.run(arguments, 1).1.contains("a.mst"), "{name}");
        }
        for extension in ["vtu", "pvd", "vtkhdf", "msh", "inp", "bdf", "mdpa", "exo", "cgns"] {
            shell.fails(&format!("export a.mst a.{extension}"), "damaged");
        }
        assert_eq!(shell.files(), ["a.mst", "bracket.msh"]);
    }
}

#[test]
fn info_counts_the_sets_exactly_if_it_has_read_every_part() {
    let (shell, mut model) = (Shell::new(), heated(&[("bar", 2, 0.0)], &[]));
    model.put_sets((0..150).map(|number| Set::ordered(format!("s{number}"), [Handle::node(0)])).collect()).unwrap();
    model.add_domain("Solid").unwrap();
    shell.save("a.mst", &model);
    let brief = shell.ok("info a.mst");
    assert!(brief.contains("── 150 sets") && brief.contains("and 138 more"), "{brief}");
}

#[cfg(unix)]
#[test]
fn more_shards_merge_than_the_command_may_have_descriptors() {
    let shell = Shell::new();
    let shards: Vec<_> = (0..300).map(|rank| format!("{rank}.mst")).collect();
    for shard in &shards {
        shell.save(shard, &heated(&[(shard, 2, 0.0)], &[0.5]));
    }
    let limited = std::process::Command::new("sh")
        .args(["-c", r#"ulimit -n 128 && exec "$0" merge "$@" all.mst"#, env!("CARGO_BIN_EXE_meshstore")])
        .args(&shards)
        .current_dir(shell.path(""))
        .output()
        .unwrap();
    assert!(limited.status.success(), "{}", String::from_utf8_lossy(&limited.stderr));
    assert_eq!(shell.json("info all.mst")["nodes"], 600);
}
