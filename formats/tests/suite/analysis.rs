//! What a deck has besides its mesh is kept, and written back on request.

use std::fs;

use meshstore::{Handle, Id, Ids, Kind, Model, Set};
use meshstore_formats::{ReadOptions, Report, WriteOptions};

use crate::common::{data, written};
use crate::decks::{assert_warns, model_of, tet};

const BAR: &str = "*NODE\n1,0\n2,1\n3,0,1\n*ELEMENT,TYPE=T3D2,ELSET=E\n1,1,2\n";

/// The model of the first of these files, with its analysis.
fn read_files(files: &[(&str, &str)]) -> Model {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in files {
        fs::write(folder.path().join(name), text).unwrap();
    }
    let mut options = ReadOptions::default();
    options.analysis = true;
    meshstore_formats::read(folder.path().join(files[0].0), &options, &mut Report::new()).unwrap()
}

fn whole(sample: &str) -> Model {
    read_files(&[(sample.split_once('/').unwrap().1, &fs::read_to_string(data(sample)).unwrap())])
}

/// The deck that is written with the analysis, and the warnings.
fn export(model: &Model, name: &str) -> (String, Vec<String>) {
    let mut options = WriteOptions::default();
    options.analysis = true;
    let (bytes, warnings) = written(model, name, &options);
    (String::from_utf8(bytes).unwrap(), warnings)
}

#[track_caller]
fn assert_in_order(deck: &str, passages: &[&str]) {
    let mut rest = deck;
    for passage in passages {
        let Some((_, after)) = rest.split_once(passage) else { panic!("{passage:?} is not in its place in\n{deck}") };
        rest = after;
    }
}

/// A Nastran deck with its continuations joined, and one blank between fields.
fn cards(deck: &str) -> String {
    let joined = deck.replace("*\n*", " ").replace("+\n+", " ").replace('*', " ");
    joined.lines().map(|line| line.split_whitespace().collect::<Vec<_>>().join(" ") + "\n").collect()
}

#[test]
fn an_abaqus_deck_gets_back_its_keywords_in_their_order() {
    let original = fs::read_to_string(data("abaqus/whole.inp")).unwrap();
    let (deck, warnings) = export(&whole("abaqus/whole.inp"), "a.inp");
    assert_eq!(warnings, [""; 0]);
    assert!(deck.ends_with(&original[original.find("*SURFACE").unwrap()..]), "{deck}");
    assert_in_order(&deck, &["*AMPLITUDE, NAME=RAMP\n0., 0., 1., 2.\n", "*NODE\n", "*NSET, NSET=1st.edge\n"]);
    assert_eq!([deck.matches("*SURFACE").count(), deck.matches("*MATERIAL").count()], [1, 2]);
}

#[test]
fn without_the_option_the_deck_is_the_mesh_and_a_warning_names_the_flag() {
    for (sample, name) in [("abaqus/whole.inp", "a.inp"), ("nastran/whole.bdf", "a.bdf"), ("abaqus/whole.inp", "a.vtu")]
    {
        let plain = written(&crate::common::sample(sample), name, &WriteOptions::default());
        let (bytes, warnings) = written(&whole(sample), name, &WriteOptions::default());
        assert_eq!((bytes, &warnings[1..]), (plain.0, &plain.1[..]));
        assert_warns(&warnings[..1], "--analysis");
    }
    assert_eq!(written(&read_files(&[("a.inp", BAR)]), "a.inp", &WriteOptions::default()).1, [""; 0]);
    assert_warns(&export(&whole("nastran/whole.bdf"), "a.inp").1, "export to nastran");
}

#[test]
fn keywords_stay_in_their_part_instance_and_assembly() {
    let text = format!(
        "*PART,NAME=P\n{BAR}*NSET,NSET=\"the end\"\n2\n*ORIENTATION,NAME=O\n1,0,0,0,1,0\n*END PART\n*ASSEMBLY\n\
         *INSTANCE,NAME=P,PART=P\n*NODAL THICKNESS\n1,.5\n*END INSTANCE\n*NODE\n1,5.\n*MPC\nTIE,1,P.2\n*END ASSEMBLY\n\
         *BOUNDARY\nP.\"the end\",1\n"
    );
    let (deck, warnings) = export(&read_files(&[("a.inp", &text)]), "a.inp");
    assert_eq!(warnings, [""; 0]);
    assert_in_order(
        &deck,
        &[
            "NSET=\"the end\"",
            "*ORIENT",
            "*END PART",
            "*INSTANCE",
            "*NODAL",
            "*END INST",
            "*NODE\n1,",
            "*MPC",
            "*END ASS",
            "*BOUND",
        ],
    );
}

#[test]
fn elements_and_nodes_get_back_what_their_cells_and_points_lack() {
    let text = "*NODE\n1,0\n2,1\n3,0.,1.,0.,0.,0.,1.\n*ELEMENT,TYPE=B31\n1,1,2,3\n*ELEMENT,TYPE=D\n2,0,1,2\n3,1,2,0\n\
        *ELEMENT,TYPE=U1\n4,1,3\n*USER ELEMENT,TYPE=U1,NODES=2\n";
    let (deck, _) = export(&read_files(&[("a.inp", text)]), "a.inp");
    let rows = [
        "*USER ELEMENT",
        "3, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0\n",
        "B31\n1, 1, 2, 3\n",
        "=D\n2, 0, 1, 2\n3, 1, 2, 0\n",
        "=U1\n4, 1, 3\n",
    ];
    assert_in_order(&deck, &rows);
}

#[test]
fn a_set_lists_each_member_as_often_as_the_deck_did() {
    let text = format!("{BAR}*NSET,NSET=N\n3,1,3\n*BOUNDARY\nN,1\n");
    let mut model = read_files(&[("a.inp", &text)]);
    let (deck, _) = export(&model, "a.inp");
    assert!(deck.ends_with("ELSET=E\n1, 1, 2\n*NSET, NSET=N\n3, 1, 3\n*BOUNDARY\nN,1\n"), "{deck}");
    model.edit_part("a", |part| part.put_set(Set::ranged("N", [Handle::node(1)].into_iter().collect()))).unwrap();
    assert!(export(&model, "a.inp").0.ends_with("1, 1, 2\n*NSET, NSET=N\n2\n*BOUNDARY\nN,1\n"));
}

#[test]
fn included_files_and_files_of_data_come_along() {
    let main = format!("{BAR}*AMPLITUDE, INPUT=curve.txt, NAME=A\n*INCLUDE, INPUT=step.inp\n");
    let model = read_files(&[("a.inp", &main), ("curve.txt", "0., 1.\n"), ("step.inp", "*STEP\n@part\n*END STEP")]);
    assert!(export(&model, "a.inp").0.ends_with("*AMPLITUDE, NAME=A\n0., 1.\n*STEP\n @part\n*END STEP\n"));
}

#[test]
fn a_changed_material_or_section_is_written_in_its_place_with_its_orientation() {
    let mut model = whole("abaqus/whole.inp");
    model.properties_mut(1).unwrap().values.insert("THICKNESS", 0.25);
    model.properties_mut(2).unwrap().values.insert("YOUNG_MODULUS", 70e3);
    let (deck, warnings) = export(&model, "a.inp");
    assert_eq!(warnings, [""; 0]);
    assert_in_order(
        &deck,
        &["*ORIENTATION", "STEEL\n*ELASTIC\n70000.0, 0.3\n", "ORIENTATION=PLY\n0.25\n", "*BEAM SECTION", "*STEP"],
    );
    assert!(!deck.contains("210000"));
}

#[test]
fn ids_and_sets_that_are_gone_or_renumbered_are_reported() {
    for (sample, name, set) in [("abaqus/whole.inp", "a.inp", "TIP"), ("nastran/whole.bdf", "a.bdf", "SET1_40")] {
        let warnings = |edit: &dyn Fn(&mut Model)| {
            let mut model = whole(sample);
            edit(&mut model);
            export(&model, name).1
        };
        let removed = warnings(&|model| drop(model.edit_part("whole", |part| part.remove_set(set).map(drop)).unwrap()));
        assert_warns(&removed, &format!("gone or renamed: {set}"));
        let cut =
            warnings(&|model| drop(model.rebuild_part("whole", |part| part.remove(Kind::Element, Id(3))).unwrap()));
        assert_warns(&cut, "element ids that are gone from part \"whole\", or renumbered: 3");
        let swapped = warnings(&|model| {
            let part = model.part("whole").unwrap().clone();
            let reversed: Ids = (1..=u64::from(part.count(Kind::Node))).rev().collect();
            model.replace_part("whole", part.with_node_ids(reversed).unwrap()).unwrap();
        });
        assert_warns(&swapped, "remeshed or renumbered");
        let added =
            warnings(&|model| model.put_set(Set::ranged("more", [Handle::node(0)].into_iter().collect())).unwrap());
        assert_eq!(added, [""; 0]);
    }
}

#[test]
fn ids_that_another_part_has_pushed_aside_are_reported() {
    let mut model = model_of(tet("body"));
    model.absorb(&whole("nastran/whole.bdf"), meshstore::Clash::Replace).unwrap();
    assert_warns(&export(&model, "a.bdf").1, "nodes of part \"whole\" are renumbered");
}

#[test]
fn a_nastran_deck_gets_back_its_control_its_cards_and_the_fields_of_its_mesh() {
    let (deck, warnings) = export(&whole("nastran/whole.bdf"), "a.bdf");
    assert_eq!(warnings, [""; 0]);
    assert!(deck.starts_with("SOL 101\nCEND\nTITLE = Whole deck\nSUBCASE 1\n  SPC = 1\n  LOAD = 2\nBEGIN BULK\n"));
    assert_in_order(
        &deck,
        &["PARAM", "CORD2C", "SPOINT", "BAROR", "RBE2    10 ", "SPC1", "SET1,40,1,THRU,4", "FORCE", "PLOAD4"],
    );
    let cards = cards(&deck);
    for card in [
        "GRID 1 0.0 0.0 0.0 123",
        "GRID 5 5 2.0 270.0 0.5 5",
        "CTETRA 1 1 1 3 2 4",
        "CQUAD4 2 2 1 2 6 3 30. 0.05",
        "CBAR 3 3 4 5 1. 0. 0. 456 0. 0. 0.1",
        "CONM2 2 5 2.5",
        "CELAS2 5 100. 6 3 900",
        "CELAS4 6 50. 900",
        "CONROD 7 2 4 1 0.5",
    ] {
        assert!(cards.lines().any(|line| line == card), "{card} is not in\n{cards}");
    }
}

#[test]
fn a_moved_grid_and_a_changed_set_are_written_as_the_model_has_them() {
    let mut model = whole("nastran/whole.bdf");
    model.move_node("whole", Id(5), [7.0, 8.0, 9.0]).unwrap();
    model.edit_part("whole", |part| part.put_set(Set::ordered("SET1_40", [Handle::node(5)]))).unwrap();
    assert_in_order(&cards(&export(&model, "a.bdf").0), &["GRID 5 0 7.0 8.0 9.0 5\n", "SET1 40 6\n"]);
}

#[test]
fn superelements_come_back_with_their_own_ids() {
    let rod = "GRID,1,,0.\nGRID,2,,1.\nCROD,1,1,1,2\nPROD,1,1,2.\n";
    let text = format!("BEGIN BULK\n{rod}SPC,1,1,1\nBEGIN SUPER=2\n{rod}FORCE,1,2,,1.,1.\nENDDATA\n");
    let (deck, warnings) = export(&read_files(&[("a.bdf", &text)]), "a.bdf");
    assert_eq!(warnings, [""; 0]);
    assert_in_order(
        &cards(&deck),
        &["CROD 1 1 1 2", "PROD 1 1", "SPC", "BEGIN SUPER=2", "GRID 1 ", "CROD 1 1 1 2", "PROD 1 1", "FORCE"],
    );
}

#[test]
fn a_deck_without_an_analysis_replaces_that_of_its_earlier_version() {
    let mut model = read_files(&[("a.inp", &format!("{BAR}*BOUNDARY\n1,1\n"))]);
    model.absorb(&read_files(&[("a.inp", BAR)]), meshstore::Clash::Replace).unwrap();
    assert!(!export(&model, "a.inp").0.contains("*BOUNDARY"));
}

#[test]
fn another_analysis_is_no_difference_of_the_mesh() {
    let held = read_files(&[("a.inp", &format!("{BAR}*BOUNDARY\n1,1\n"))]);
    for other in [BAR.to_owned(), format!("{BAR}*BOUNDARY\n2,1\n")] {
        let differences = held.diff(&read_files(&[("a.inp", &other)]), 0.0).unwrap();
        assert!(matches!(&differences[..], [only] if only.cosmetic), "{differences:?}");
    }
}
