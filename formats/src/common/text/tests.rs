//! Tests of the shared text reader, numbers and names.

use std::fs;
use std::io::Write;

use meshstore::ErrorKind;
use tempfile::TempDir;

use super::reader::{MAX_LINE, WINDOW};
use super::*;
use crate::Report;

/// Writes the files and opens the first.
fn open(files: &[(&str, &[u8])]) -> (TempDir, Reader) {
    let folder = tempfile::tempdir().unwrap();
    for (name, bytes) in files {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, bytes).unwrap();
    }
    let reader = Reader::open(&folder.path().join(files[0].0)).unwrap();
    (folder, reader)
}

/// The lines, with `<name` taken as an include.
fn lines(files: &[(&str, &[u8])]) -> meshstore::Result<Vec<String>> {
    let (_folder, mut reader) = open(files);
    let mut lines = Vec::new();
    while reader.advance()? {
        let line = decode(reader.line(), &mut Report::new());
        if let Some(name) = line.strip_prefix('<') { reader.include(name)? } else { lines.push(line) }
    }
    Ok(lines)
}

#[test]
fn every_way_to_save_a_text_gives_the_same_lines() {
    let text = "*a\n\nTräger\n";
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<u8>>();
    let mut packer = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    packer.write_all(text.as_bytes()).unwrap();
    for bytes in [
        text.into(),
        text.trim_end().into(),
        text.replace('\n', "\r\n").into(),
        text.replace('\n', "\r").into(),
        format!("\u{feff}{text}").into(),
        utf16(&format!("\u{feff}{text}"), u16::to_le_bytes),
        utf16(&format!("\u{feff}{text}"), u16::to_be_bytes),
        utf16(text, u16::to_le_bytes),
        b"*a\n\nTr\xe4ger\n".into(),
        packer.finish().unwrap(),
    ] {
        assert_eq!(lines(&[("a", &bytes)]).unwrap(), ["*a", "", "Träger"], "{bytes:?}");
    }
}

#[test]
fn tokens_and_line_numbers_survive_the_edge_of_the_window() {
    for ending in ["\n", "\r\n", "\r"] {
        for padding in WINDOW - 24..WINDOW + 8 {
            let text = format!("{}1234567{ending}-2.5D1{ending}{ending}\tx y", " ".repeat(padding));
            let (_folder, mut reader) = open(&[("a.txt", text.as_bytes())]);
            assert_eq!(reader.next_int::<u32>("an id").unwrap(), 1_234_567);
            assert_eq!(reader.next_float("a value").unwrap(), -25.0);
            let error = reader.next_int::<u32>("an id").unwrap_err().to_string();
            assert!(error.ends_with("a.txt:4: expected an id, found \"x\""), "{error}");
            assert_eq!(lines(&[("a", text.as_bytes())]).unwrap().len(), 4);
        }
    }
}

#[test]
fn integer_tokens_of_every_length_are_exact() {
    let mut random = fastrand::Rng::with_seed(1);
    let values: Vec<u64> = (0..5000).map(|_| random.u64(..) >> random.u32(..64)).collect();
    let text: String = values.iter().map(|value| format!("{value} ")).collect();
    let (_folder, mut reader) = open(&[("a", text.as_bytes())]);
    for value in values {
        assert_eq!(reader.next_int::<u64>("a number").unwrap(), value);
    }
    assert!(!reader.advance_token().unwrap());
}

#[test]
fn raw_bytes_follow_a_line_and_a_false_count_is_an_error() {
    let (_folder, mut reader) = open(&[("a", b"head\n\n\0\0\x01\nend\n")]);
    assert!(reader.advance().unwrap());
    assert_eq!(reader.next_raw::<u32>(ByteOrder::Big, "a number").unwrap(), 0x0a00_0001);
    assert!(reader.advance_to_text().unwrap());
    reader.put_back();
    assert_eq!(reader.next_token("a word").unwrap(), b"end");
    let error = reader.next_bytes(usize::MAX, "values").unwrap_err();
    assert!(error.to_string().ends_with("at byte 13: expected values, but the file ends here"), "{error}");
}

#[test]
fn a_line_past_the_limit_is_refused() {
    assert_eq!(lines(&[("a", &vec![b'x'; MAX_LINE + 1])]).unwrap_err().kind(), ErrorKind::Limit);
}

#[test]
fn includes_nest_and_are_found_as_on_windows() {
    let files: [(&str, &[u8]); 3] = [("a", b"1\n<SUB\\B\n4"), ("sub/b", b"2\n<c"), ("c", b"3")];
    assert_eq!(lines(&files).unwrap(), ["1", "2", "3", "4"]);
}

#[test]
fn include_cycles_and_deep_nests_are_refused() {
    let error = lines(&[("a", b"<b"), ("b", b"\n<./a")]).unwrap_err().to_string();
    assert!(error.contains("b:2: include cycle"), "{error}");
    let chain: Vec<_> = (0..40).map(|n| (n.to_string(), format!("<{}", n + 1))).collect();
    let files: Vec<_> = chain.iter().map(|(name, text)| (name.as_str(), text.as_bytes())).collect();
    assert_eq!(lines(&files).unwrap_err().kind(), ErrorKind::Limit);
}

#[test]
fn numbers_are_parsed_whole_or_not_at_all() {
    for (text, value) in [(" 1.5D3 ", 1500.0), ("+.5d-1", 0.05), ("7.", 7.0), ("1.E+2", 100.0), ("-inf", -1.0 / 0.0)] {
        assert_eq!(parse_float(text.as_bytes()), Some(value), "{text}");
    }
    for text in ["", ".", "1.5-3", "1,5", "1e", "1D", "1e999", "1 2", "1e2D3"] {
        assert_eq!(parse_float(text.as_bytes()), None, "{text}");
    }
    assert_eq!(parse_nastran_float(b"-1.5-3"), Some(-0.0015));
    assert_eq!(parse_int::<i64>(b"-9223372036854775808"), Some(i64::MIN));
    for text in ["", "+", "-1", "1.0", "18446744073709551616"] {
        assert_eq!(parse_int::<u64>(text.as_bytes()), None, "{text}");
    }
}

#[test]
fn a_fixed_width_holds_as_many_digits_as_fit() {
    for (value, text, exact) in [
        (0.0, "0.", true),
        (1200.0, "1200.", true),
        (-0.015, "-.015", true),
        (1.5e20, "1.5+20", true),
        (1.0 / 3.0, ".3333333", false),
        (-2e-9 / 3.0, "-6.67-10", false),
        (0.999_999_999, "1.", false),
    ] {
        assert_eq!(fixed_float(value, 8, Exponent::Bare), Some((text.to_owned(), exact)));
    }
    assert_eq!(fixed_float(1.5e-30, 8, Exponent::Letter).unwrap().0, "1.5E-30");
    assert_eq!(fixed_float(f64::NAN, 8, Exponent::Letter), None);
}

#[test]
fn fields_are_split_at_commas_and_by_columns() {
    let fields: Vec<_> = comma_fields(b" 1,, \"a,b\" ,\t2, ,").map(unquote).collect();
    assert_eq!(fields, [&b"1"[..], b"", b"a,b", b"2"]);
    let line = expand_tabs(b"GRID\t12\t\t1.5");
    assert_eq!([8, 16, 24, 32].map(|start| columns(&line, start, 8)), [&b"12"[..], b"", b"1.5", b""]);
}

#[test]
fn names_become_safe_and_stay_distinct() {
    let allowed = |c: char| c.is_ascii_alphanumeric() || c == '_';
    let mut names = Names::new(NameRules { max_len: 16, allowed, starts_with_letter: true, ignores_case: true });
    let mut report = Report::new();
    let given = ["a_b", "A,b", "a\nb", "a_b", "1"].map(|name| names.get(name, &mut report));
    assert_eq!(given, ["a_b", "A_b_2", "a_b_3", "a_b", "N_1"]);
    assert_eq!(report.warnings().len(), 1);
}
