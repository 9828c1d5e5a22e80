//! Versions and extensions of records, and what verifying finds in records that it cannot name.

use std::sync::Arc;

use super::{Body, Extensions, RecordKind, Visited, decode, encode, layout, steps::PLAIN_SET_NAMES, walk};
use crate::{
    array::{Blob, Grain, Hash, Home, Memory, Token, hash},
    error::{ErrorKind, Result, error},
    model::{Model, SetNames},
    part::Part,
    store::graph::{Record, RecordReader, RecordWriter},
};

/// Records in memory, numbered by position. The last is the root.
#[derive(Default)]
struct Records(Vec<Record>);

fn token(number: usize) -> Token {
    Token { number: number as u64, hash: hash(&number.to_le_bytes()) }
}

impl RecordWriter for Records {
    fn holds(&mut self, _: Token) -> Result<bool> {
        Ok(false)
    }

    fn put_array(&mut self, blob: &Arc<Blob>, _: Grain) -> Result<Hash> {
        blob.hash()
    }

    fn put_record(&mut self, record: Record) -> Result<Token> {
        self.0.push(record);
        Ok(token(self.0.len() - 1))
    }
}

impl RecordReader for Records {
    fn record(&self, token: Token) -> Result<Record> {
        self.0.get(token.number as usize).cloned().ok_or_else(|| error!(Damaged, "it is missing"))
    }

    fn array(self: Arc<Self>, _: Hash, _: u64, _: Option<Home>) -> Result<Arc<Blob>> {
        Err(error!(Damaged, "these records have no arrays"))
    }
}

impl Records {
    /// Those of a model with one step on `parts` parts.
    fn of_parts(parts: usize) -> Result<Self> {
        let mut model = Model::new();
        for number in 0..parts {
            model.add_part(Part::new(format!("p{number}"), vec![[0.0; 3]], Vec::new())?)?;
        }
        model.add_step(1.0)?;
        let mut records = Self::default();
        encode(&model, &mut records)?;
        Ok(records)
    }

    fn first_of(&mut self, kind: RecordKind) -> &mut Record {
        self.0.iter_mut().find(|record| record.kind == kind as u16).unwrap()
    }

    fn model(self) -> Result<Model> {
        let root = token(self.0.len() - 1);
        decode(Arc::new(self), root, Memory::new())
    }
}

#[test]
fn each_kind_is_written_in_the_oldest_version_that_holds_it() -> Result<()> {
    assert!(
        Records::of_parts(32)?.0.iter().all(|record| record.version == 1 && record.kind <= RecordKind::Pair as u16)
    );
    let mut many = Records::of_parts(33)?;
    assert_eq!([RecordKind::Configuration, RecordKind::Part].map(|kind| many.first_of(kind).version), [2, 1]);
    Ok(())
}

#[test]
fn a_later_version_of_one_kind_is_refused_where_it_is_met() -> Result<()> {
    let mut records = Records::of_parts(1)?;
    records.first_of(RecordKind::Declarations).version = 2;
    let model = records.model()?;
    assert!(model.part("p0").is_ok());
    let error = model.steps().variables().map(drop).unwrap_err();
    assert!(error.kind() == ErrorKind::Unsupported && error.to_string().contains("version 2 of a record of kind 7"));
    Ok(())
}

/// The model of one part, whose step has just an extension with that tag.
fn with_step_extension(tag: u32) -> Result<Model> {
    let mut records = Records::of_parts(1)?;
    let step = records.first_of(RecordKind::Step);
    let fields: layout::Step<Vec<layout::Scope>> = Body { version: 1, bytes: step.body.clone() }.open()?;
    let mut extensions = Extensions::default();
    extensions.put(tag, &true)?;
    step.body = Body::extended(1, fields, extensions)?.bytes;
    records.model()
}

#[test]
fn an_extension_is_read_if_known_and_else_skipped_if_odd_and_refused_if_even() -> Result<()> {
    let set_names = |model: Model| model.steps().last().map(|step| step.data.set_names);
    assert_eq!(set_names(Records::of_parts(1)?.model()?)?, SetNames::Plain);
    assert_eq!(set_names(with_step_extension(PLAIN_SET_NAMES)?)?, SetNames::Plain);
    assert_eq!(set_names(with_step_extension(1001)?)?, SetNames::Usual);
    let error = set_names(with_step_extension(1000)?).unwrap_err();
    assert!(error.kind() == ErrorKind::Unsupported && error.to_string().contains("extension 1000"));
    Ok(())
}

#[test]
fn the_walk_finds_arrays_and_records_that_the_model_does_not_name() -> Result<()> {
    let mut records = Records::of_parts(1)?;
    let part = records.first_of(RecordKind::Part);
    part.arrays.push((hash(b"unnamed"), 4096));
    part.children.push(token(999));
    let root = token(records.0.len() - 1);

    let mut found = Vec::new();
    let reader: Arc<dyn RecordReader> = Arc::new(records);
    walk(&reader, root, &mut Visited::default(), &mut |place, array| found.push((place.to_string(), array.ok())));
    assert_eq!(found, [("an array of record 0".into(), Some((hash(b"unnamed"), 4096))), ("record 999".into(), None)]);
    Ok(())
}

#[test]
#[ignore = "takes 5 GB of memory"]
fn a_record_past_2_gib_is_refused() {
    let attributes = vec![vec![0u8; 1 << 30], vec![0u8; 1 << 30], vec![0u8; 16]];
    assert_eq!(Body::new(1, attributes).map(drop).map_err(|error| error.kind()), Err(ErrorKind::Limit));
}
