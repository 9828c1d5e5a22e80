//! What is displayed can be parsed back.

use std::{
    fmt::{Debug, Display},
    str::FromStr,
};

use meshstore::{
    CellType, Compression, Constituent, Error, ErrorKind, Kind, Location, NodeClass, Scalar, Shape, ValueType,
};

fn assert_names<T: FromStr<Err = Error> + Display + Debug + PartialEq>(pairs: &[(&str, T)]) {
    for (name, item) in pairs {
        assert_eq!(item.to_string(), *name);
        assert_eq!(name.parse::<T>().unwrap(), *item);
    }
    for wrong in ["", "nonsense", " "] {
        assert_eq!(wrong.parse::<T>().unwrap_err().kind(), ErrorKind::Invalid);
    }
}

#[test]
fn enums_parse_from_their_displayed_names() {
    assert_names(&[("node", Kind::Node), ("geometry", Kind::Geometry), ("set", Kind::Set)]);
    assert_names(&[("triangle", Shape::Triangle), ("polyhedron", Shape::Polyhedron), ("other2", Shape::Other(2))]);
    assert_names(&[("tri6", CellType::TRI6), ("polygon", CellType::POLYGON)]);
    assert_names(&[("edge", Constituent::Edge), ("face", Constituent::Face)]);
    assert_names(&[("u16", Scalar::U16), ("complex f32", Scalar::Complex32), ("entity", Scalar::Entity)]);
    assert_names(&[("mid_side", NodeClass::MidSide), ("multi_purpose", NodeClass::MultiPurpose)]);
    assert_names(&[("element_nodes", Location::ElementNodes), ("dofs", Location::Dofs)]);
    assert_names(&[("zstd", Compression::Zstd)]);
    assert_eq!(["faces", "geometries"].map(|name| name.parse().ok()), [Some(Kind::Face), Some(Kind::Geometry)]);
    assert!("vertex".parse::<Kind>().unwrap_err().to_string().contains("choose from node, element"));
}

#[test]
fn value_types_parse_from_their_displayed_names() {
    assert_names(&[
        ("bool", ValueType::Scalar(Scalar::Bool)),
        ("complex f64[3]", ValueType::Vector(Scalar::Complex64, 3)),
        ("f32[2][3]", ValueType::Tensor(Scalar::F32, 2, 3)),
        ("list of i64", ValueType::List(Scalar::I64)),
        ("matrix of complex f32", ValueType::Matrix(Scalar::Complex32)),
        ("text", ValueType::Text),
        ("bytes", ValueType::Bytes),
        (r#"custom "list of [a]""#, ValueType::Custom("list of [a]".into())),
        (r#"custom "\"é\\\n\u{7f}'""#, ValueType::Custom("\"é\\\n\x7f'".into())),
    ]);
    for wrong in ["f64[", "f64[0]", "f64[-1]", "f64[1][2][3]", "text[2]", "list of text", "custom x", "custom \""] {
        assert_eq!(wrong.parse::<ValueType>().unwrap_err().kind(), ErrorKind::Invalid, "{wrong}");
    }
    assert_eq!("f64[4294967295][4294967295]".parse::<ValueType>().unwrap_err().kind(), ErrorKind::Limit);
}
