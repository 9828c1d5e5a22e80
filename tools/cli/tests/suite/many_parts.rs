//! `info` and `export` on a store whose lists of parts and sets are long, and in places damaged.

use std::fs;

use meshstore::{Handle, Model, Set};

use crate::shell::{Shell, bar};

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
        assert!(brief.contains("1,000 parts") && brief.contains("at least 100 sets"), "{brief}");
        for arguments in ["info a.mst --all", "info a.mst --json"] {
            assert!(shell.run(arguments, 1).1.contains("a.mst"), "{name}");
        }
        for extension in ["vtu", "pvd", "vtkhdf", "msh", "inp", "bdf", "mdpa", "exo", "cgns"] {
            shell.fails(&format!("export a.mst a.{extension}"), "damaged");
        }
        assert_eq!(shell.files(), ["a.mst", "bracket.msh"]);
    }
}
