//! Ordinary decks that are easy to misread or to refuse. Expected values are worked out from the formats' manuals.

use meshstore::Kind::{Element, Geometry, Node};
use meshstore::{Handle, Model, Part, Set};
use meshstore_formats::WriteOptions;

use crate::common::{cell, point, read_bytes, refusal, round_trip, set_ids};
use crate::decks::{assert_near, assert_warns, model_of, property, tet};

const ROW: &str = "*NODE\n1,0.\n2,1.\n3,2.\n11,0.,1.\n12,1.,1.\n";
const GRIDS: &str = "GRID,1,,0.,0.,0.\nGRID,2,,2.,0.,0.\nGRID,3,,2.,3.,0.\nGRID,4,,0.,3.,0.\n";
const LINKS: &str = "/PREP7\nET,1,LINK180\nN,1\nN,2,1\nN,3,2\nN,4,3\nE,1,2\n";

fn read(name: &str, text: impl AsRef<[u8]>) -> Model {
    read_bytes(name, text).unwrap().0
}

fn count(model: &Model, kind: meshstore::Kind) -> u64 {
    model.assembly().unwrap().count(kind)
}

fn ordered_ids(model: &Model, set: &str) -> Vec<u64> {
    let assembly = model.assembly().unwrap();
    assembly.set(set).unwrap().handles().unwrap().into_iter().map(|node| assembly.id(node).unwrap().0).collect()
}

#[test]
fn abaqus_keywords_parameters_and_values_may_be_cut_short() {
    let model = read(
        "a.inp",
        "*NOD, SYS=CYL, NS=RING\n1, 2.\n2, 2., 90.\n*NSE, N=A\n1\n*NCOP, OLD=A, CH=10, SH, MULT=3\n0.\n0,0,0,0,0,1,90.\n\
         *NCOPY, OLD SET=A, CHANGE NUMBER=70, REF=PO\n3.\n*ELEM,\n** the type follows\nTY=T3D2, ELS=BAR\n1, 1, 2\n\
         *SOLID SEC, ELS=BAR, MAT=M\n.5\n*MATER, NA=M\n*ELAS, TY=IS\n7., .3\n*SURF, NAME=S, TYPE=NO\nRING",
    );
    assert_near(&model, 2, [0.0, 2.0, 0.0]);
    assert_near(&model, 31, [0.0, -2.0, 0.0]);
    assert_near(&model, 71, [4.0, 0.0, 0.0]);
    assert_eq!([set_ids(&model, "S", Node), set_ids(&model, "BAR", Element)], [vec![1, 2], vec![1]]);
    assert_eq!(["CROSS_AREA", "YOUNG_MODULUS"].map(|name| property(&model, 1, name)), ["0.5", "7.0"]);
}

#[test]
fn an_unknown_or_ambiguous_parameter_is_never_ignored() {
    for (more, words) in [
        ("*NODE, SYSTM=C\n5,1.", "parameter \"SYSTM\" of *NODE is not known"),
        ("*ELGEN, MIRROR", "parameter \"MIRROR\" of *ELGEN is not known"),
        ("*NSET, NSET=A, IN", "IN is short for several"),
        ("*IMPERF, FILE=x", "*IMPERFECTION is not supported"),
    ] {
        assert!(refusal("a.inp", format!("{ROW}{more}")).contains(words), "{more}");
    }
    assert_warns(&read_bytes("a.inp", format!("{ROW}*NSET, NSET=A, COLOR=1\n1")).unwrap().1, "COLOR of *NSET");
}

#[test]
fn a_set_is_unsorted_through_a_copy_and_sorted_by_any_other_addition() {
    let model = read(
        "a.inp",
        format!(
            "{ROW}*NSET,NSET=LOW,UNSORTED\n2,1\n*NCOPY,OLD SET=LOW,NEW SET=HIGH,CHANGE NUMBER=40,SHIFT\n0.,4.\n\
             *NFILL\nLOW,HIGH,2,20\n*NSET,NSET=SORTED\n12,3,3\n*NSET,NSET=BOTH,UNSORTED\nSORTED,LOW\n\
             *NSET,NSET=GROWN,UNSORTED\n3,2\n*NSET,NSET=GROWN\n1"
        ),
    );
    assert_near(&model, 22, [1.0, 2.0, 0.0]);
    assert_eq!(
        ["HIGH", "BOTH", "GROWN"].map(|set| ordered_ids(&model, set)),
        [vec![42, 41], vec![3, 12, 2, 1], vec![1, 2, 3]]
    );
}

#[test]
fn copied_and_generated_elements_are_not_in_the_body_of_the_original() {
    let more = "*ELCOPY,OLD SET=STEEL,NEW SET=ALU,ELEMENT SHIFT=10,SHIFT NODES=10\n*ELGEN,ELSET=ROW\n1,2";
    let model = read("a.inp", format!("{ROW}*ELEMENT,TYPE=T3D2,ELSET=STEEL\n1,1,2\n{more}"));
    let bodies = model.part("a").unwrap().bodies().iter().map(|body| (body.name(), body.count(Element)));
    assert_eq!(bodies.collect::<Vec<_>>(), [("STEEL", 1), ("ALU", 1), ("ROW", 1)]);
}

#[test]
fn an_element_that_a_later_keyword_or_command_defines_again_takes_its_last_nodes() {
    let inp = format!("{ROW}*ELEMENT,TYPE=T3D2\n1,1,2\n2,11,12\n*ELEMENT,TYPE=B31\n1,2,3");
    for (name, text) in [("a.inp", inp), ("a.cdb", format!("{LINKS}E,3,4\nEN,1,2,3"))] {
        let (model, warnings) = read_bytes(name, text).unwrap();
        assert_eq!((count(&model, Element), cell(&model, Element, 1).1), (2, vec![2, 3]));
        assert_warns(&warnings, "defined again");
    }
}

#[test]
fn a_user_element_may_be_declared_after_its_use() {
    let model = read("a.inp", format!("{ROW}*ELEMENT,TYPE=U1\n1,1,2\n*USER ELEMENT,TYPE=U1,NODES=2,MAXDOF=6"));
    assert_eq!(cell(&model, Element, 1), ("abaqus:U1".into(), vec![1, 2]));
}

#[test]
fn parameters_have_the_functions_of_python() {
    let model = read(
        "a.inp",
        "*PARAMETER\nn = max(2, int(7.5/2.5))\nx = min(9., 7//2) + round(math.hypot(3, 4))\n*NODE\n<n>,<x>",
    );
    assert_eq!(point(&model, 3)[0], 8.0);
}

#[test]
fn decimal_commas_get_a_message_that_says_so() {
    for (name, text) in [
        ("a.inp", "*NODE\n2, 1,5, 0,0"),
        ("a.inp", "*NODE\n2,1,5,0,0"),
        ("a.inp", "*NODE\n2, 1,5, 7"),
        ("a.inp", "*NODE\n1\n*MATERIAL,NAME=M\n*ELASTIC\n210000,0,3"),
        ("a.bdf", "GRID    1               0,0     1,5     0,0"),
        ("a.bdf", "GRID,1,,0,0,1,5,0,0"),
        ("a.cdb", "N,1,0,0,1,5,0,0"),
        ("a.cdb", "NBLOCK,3\n(1i2,3e8.1)\n 1     1,5\n-1"),
        ("a.mdpa", "Begin Nodes\n1 0,0 1,5 0,0\nEnd Nodes"),
    ] {
        let said = read_bytes(name, text).map_or_else(|error| error.to_string(), |(_, warnings)| warnings.join("\n"));
        assert!(said.contains("decimal") && said.contains("comma"), "{text}: {said}");
    }
    assert_eq!(read_bytes("a.inp", "*NODE\n1, 0,0,0\n2,1,0,0\n3, 1, 1, 0").unwrap().1, [""; 0]);
}

#[test]
fn a_title_above_a_deck_and_nul_bytes_after_it_are_passed_over() {
    let bulk = format!("SOL 101\nCEND\nBEGIN BULK\n{GRIDS}ENDDATA\n");
    let nodes = "Begin Nodes\n1 0 0 0\nEnd Nodes\n";
    for (name, text) in [("a.inp", ROW), ("a.bdf", GRIDS), ("a.bdf", &bulk), ("a.cdb", LINKS), ("a.mdpa", nodes)] {
        let wanted = count(&read(name, text), Node);
        for title in ["Case 12 wing", "3D model, 2nd try", "Grid 20 by 20 cells", "Träger (links)"] {
            assert_eq!(count(&read(name, format!("{title}\n{text}")), Node), wanted, "{name}: {title}");
        }
        for text in [text, text.trim_end()] {
            assert_eq!(count(&read(name, format!("{text}{}", "\0".repeat(200_000))), Node), wanted, "{name}");
        }
    }
    assert!(refusal("a.inp", "*NODE\n1,0\n\0\0\0\n2,1").starts_with("a.inp:3"));
    assert_warns(&read_bytes("a.inp", "*NODE\n1,0.1\0\0").unwrap().1, "may be cut off");
}

#[test]
fn a_nastran_deck_may_end_without_enddata_or_a_line_ending_and_have_directives() {
    for last in ["SPC,1,1,123456,0.0", "GRID,5,,1.,2.,3.", "CROD,1,1,1,2"] {
        let (_, warnings) =
            read_bytes("a.fem", format!("%defrepsym T=1.0\nSUBCASE 1\nBEGIN BULK\n{GRIDS}{last}")).unwrap();
        assert_warns(&warnings, "no ENDDATA");
    }
}

#[test]
fn baror_and_beamor_give_the_property_wherever_they_stand() {
    let model = read("a.bdf", format!("{GRIDS}BAROR,,7\nCBAR,3,,1,2\nCBAR,4,9,1,2\nCBEAM,5,,1,2\nBEAMOR,,8"));
    let bodies = model.part("a").unwrap().bodies().iter().map(|body| body.name());
    let mut bodies: Vec<_> = bodies.collect();
    bodies.sort_unstable();
    assert_eq!(bodies, ["property_7", "property_8", "property_9"]);
}

#[test]
fn an_acoustic_absorber_has_the_shape_of_its_grids() {
    let model =
        read("a.bdf", format!("{GRIDS}CAABSF,1,7,1\nCAABSF,2,7,1,2\nCAABSF,3,7,1,2,3\nCAABSF,4,7,1,2,3,4\nPAABSF,7"));
    assert_eq!([1, 2, 3, 4].map(|id| cell(&model, Element, id).0), ["point1", "line2", "tri3", "quad4"]);
}

#[test]
fn left_handed_solids_are_positive_with_their_mid_side_nodes_on_their_edges() {
    let top = "GRID,5,,0.,0.,4.\nGRID,6,,2.,0.,4.\nGRID,7,,2.,3.,4.\nGRID,8,,0.,3.,4.\nGRID,9,,0.,1.5,0.\n";
    let cells = "CHEXA,1,1,5,6,7,8,1,2\n,3,4\nCPENTA,2,1,5,6,8,1,2,4\nCPYRAM,3,1,4,3,2,1,5\nCTETRA,4,1,1,4,2,5,9\nCTETRA,5,1,1,2,4,5";
    let model = read("a.bdf", format!("{GRIDS}{top}{cells}"));
    let assembly = model.assembly().unwrap();
    let volumes = (0..5).map(|index| assembly.measure(Handle::element(index)).unwrap().round());
    assert_eq!(volumes.collect::<Vec<_>>(), [24.0, 12.0, 8.0, 4.0, 4.0]);
    assert_eq!(cell(&model, Element, 4).1, [1, 2, 4, 5, 0, 0, 9, 0, 0, 0]);
}

#[test]
fn superelements_are_moved_mirrored_and_repeated() {
    let main = "GRID,11,,5.\nGRID,12,,5.,2.\nPOINT,13,,2.,2.\nGRID,14,,5.,0.,1.\n\
        SELOC,1,1,2,3,11,12,13\nSEBULK,2,MIRROR,1\nSEMPLN,2,PLANE,11,12,14\n";
    let model = read("a.bdf", format!("BEGIN BULK\n{main}BEGIN SUPER=1\n{GRIDS}ENDDATA"));
    let assembly = model.assembly().unwrap();
    let third = |name| assembly.instance(name).unwrap().points().unwrap()[2].map(f64::round);
    assert_eq!([third("a_super_1"), third("a_super_2")], [[2.0, 2.0, 0.0], [8.0, 3.0, 0.0]]);
}

#[test]
fn the_major_and_the_minor_poisson_ratio_are_told_apart() {
    let moduli = "MP,EX,1,140e9\nMP,EY,1,10e9\n";
    let both = read("a.cdb", format!("{LINKS}{moduli}MP,PRXY,1,0.28\nMP,NUXY,1,0.02"));
    assert_eq!(["POISSON_RATIO", "NUXY"].map(|name| property(&both, 1, name)), ["0.28", "0.02"]);
    assert_eq!(property(&read("a.cdb", format!("{LINKS}{moduli}MP,NUXY,1,0.015625")), 1, "POISSON_RATIO"), "0.21875");
    assert_eq!(property(&read("a.cdb", format!("{LINKS}MP,NUXY,1,0.3")), 1, "POISSON_RATIO"), "0.3");
}

#[test]
fn an_ansys_command_that_changes_the_mesh_is_followed_or_refused() {
    let model =
        read("a.cdb", format!("{LINKS}*REPEAT,3,1,1\nN,7,1.\n*REP,2,1,,2.\nNUMSTR,ELEM,50\nE,7,8\n/EOF\nE,1,4"));
    assert_eq!((count(&model, Element), cell(&model, Element, 3).1), (4, vec![3, 4]));
    assert_eq!((cell(&model, Element, 50).1, point(&model, 8)), (vec![7, 8], [1.0, 2.0, 0.0]));
    for command in ["ENORM,1", "EREFINE,ALL", "MPCHG,2,1", "EMODIF,ALL,TYPE,2", "VCLEAR,ALL", "/CLEAR", "NAXIS"] {
        assert!(refusal("a.cdb", format!("{LINKS}{command}")).contains("would change the geometry"), "{command}");
    }
}

#[test]
fn a_block_may_end_at_a_command_and_refer_to_the_solid_model() {
    let nodes = "ET,1,180\nnblock,3,,6\n(1i2,3e4.1)\n 1 0.0\n 2 1.0\n";
    let model = read(
        "a.cdb",
        format!("{nodes}/com,next\nEBLOCK,19,SOLID\n(19i3)\n  1  1  1  1  0  0  0-12  2  0  1  1  2\n-1"),
    );
    assert_eq!(cell(&model, Element, 1).1, [1, 2]);
    assert!(refusal("a.cdb", format!("{nodes} x 2.0\n 4 3.0\n-1")).starts_with("a.cdb:7"));
}

#[test]
fn kratos_interfaces_keep_their_nodes_and_a_geometry_may_be_repeated() {
    let nodes = "Begin Nodes\n1 0 0 0\n2 1 0 0\n3 0 1 0\n4 1 1 0\nEnd Nodes\n";
    let interface = "Begin Elements Geo_ULineInterfacePlaneStrainElement2Plus2N\n1 1 1 2 3 4\nEnd Elements\n";
    let geometry = |nodes: &str| format!("Begin Geometries Triangle2D3\n1 {nodes}\nEnd Geometries\n");
    let model = read("a.mdpa", format!("{nodes}{interface}{}{}", geometry("1 2 3"), geometry("1 2 3")));
    let again = round_trip(&model, "a.mdpa", &WriteOptions::default()).0;
    assert_eq!(
        cell(&again, Element, 1),
        ("kratos:Geo_ULineInterfacePlaneStrainElement2Plus2N".into(), vec![1, 2, 3, 4])
    );
    assert_eq!(count(&model, Geometry), 1);
    assert!(refusal("a.mdpa", format!("{nodes}{}{}", geometry("1 2 3"), geometry("2 4 3"))).contains("defined twice"));
}

#[test]
fn whatever_is_exported_can_be_read_again() {
    let mut endless = model_of(tet("body"));
    endless.add_step(f64::INFINITY).unwrap();
    endless.put_set(Set::ordered("none", [])).unwrap();
    let hollow = model_of(Part::new("hollow", Vec::new(), Vec::new()).unwrap());
    let mut beside = hollow.clone();
    beside.add_part(tet("body")).unwrap();
    for model in [Model::new(), hollow, beside, endless] {
        for name in ["a.inp", "a.bdf", "a.mdpa"] {
            assert_eq!(
                count(&round_trip(&model, name, &WriteOptions::default()).0, Node),
                count(&model, Node),
                "{name}"
            );
        }
    }
}
