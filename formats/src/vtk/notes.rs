//! What a model has and VTK has no word for, kept in arrays whose names start with `meshstore:`.
//!
//! The notes proper are lines of words in one array of bytes, since many readers stop at an array of strings.

use std::fmt::Write;

use indexmap::IndexMap;
use meshstore::{Kind, Location, Result, Scalar, ValueType};

use crate::common::fail::{bail, error};

/// Field data: the [`Notes`].
pub(super) const NOTES: &str = "meshstore:notes";
/// Field data: a row for each run of members of a set. It has the kind, the side, the first id and the count.
pub(super) const MEMBERS: &str = "meshstore:members";
/// Point and cell data.
pub(super) const ID: &str = "meshstore:id";
pub(super) const ENTITY: &str = "meshstore:entity";
/// Cell data: the position among [`Notes::bodies`], and the id of the properties.
pub(super) const BODY: &str = "meshstore:body";
pub(super) const PROPERTY: &str = "meshstore:property";

pub(super) const LABELS: [&str; 4] = [ID, ENTITY, BODY, PROPERTY];

/// Arrays to which VTK itself gives a meaning.
pub(super) const TIME: &str = "TimeValue";
pub(super) const DEGREES: &str = "HigherOrderDegrees";
pub(super) const WEIGHTS: &str = "RationalWeights";

/// The body of the cells of a file that names none.
pub(super) const DEFAULT_BODY: &str = "cells";

/// In the order of their codes in [`MEMBERS`]. The id of a set is its position among the sets.
pub(super) const KINDS: [Kind; 7] =
    [Kind::Node, Kind::Element, Kind::Condition, Kind::Geometry, Kind::Face, Kind::Edge, Kind::Set];

/// What the tuples of an array stand for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum On {
    Points,
    Cells,
    Field,
}

/// Whose values an array holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Owner {
    Model,
    Part,
    Step,
}

const ONS: [(On, &str); 3] = [(On::Points, "points"), (On::Cells, "cells"), (On::Field, "field")];
const OWNERS: [(Owner, &str); 3] = [(Owner::Model, "model"), (Owner::Part, "part"), (Owner::Step, "step")];

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct BodyNote {
    pub(super) name: String,
    pub(super) kind: Kind,
    pub(super) type_name: String,
}

pub(super) struct SetNote {
    pub(super) name: String,
    pub(super) is_ordered: bool,
    /// How many rows of [`MEMBERS`] it has.
    pub(super) runs: usize,
    pub(super) children: Vec<String>,
}

#[derive(Clone)]
pub(super) struct ArrayNote {
    pub(super) on: On,
    pub(super) array: String,
    /// The name of the variable or the attribute.
    pub(super) name: String,
    pub(super) owner: Owner,
    pub(super) value_type: ValueType,
    /// The array that is 0 where a value is absent; empty if none is.
    pub(super) presence: String,
    /// For values on integration points or element nodes: which, and how many make a tuple.
    pub(super) points: Option<(Location, u32)>,
}

#[derive(Default)]
pub(super) struct Notes {
    /// The points and cells of the grid, which tell whether a filter has changed it since.
    pub(super) counts: [u64; 2],
    pub(super) bodies: Vec<BodyNote>,
    pub(super) sets: Vec<SetNote>,
    pub(super) arrays: Vec<ArrayNote>,
    /// The arrays that only fill the place of one that other steps have.
    pub(super) fillers: Vec<(On, String)>,
}

impl ArrayNote {
    /// The type of a whole tuple.
    pub(super) fn tuple_type(&self) -> ValueType {
        match (self.points, self.value_type.scalar().zip(self.value_type.components())) {
            (Some((_, count)), Some((scalar, each))) => ValueType::Vector(scalar, (each as u32).saturating_mul(count)),
            _ => self.value_type.clone(),
        }
    }
}

impl Notes {
    pub(super) fn to_text(&self) -> String {
        let mut text = String::new();
        let mut line = |words: &[&str]| {
            text += &words.iter().map(|word| escape(word)).collect::<Vec<_>>().join(" ");
            text.push('\n');
        };
        line(&["grid", &self.counts[0].to_string(), &self.counts[1].to_string()]);
        for body in &self.bodies {
            line(&["body", &body.name, &body.kind.to_string(), &body.type_name]);
        }
        for set in &self.sets {
            line(&["set", &set.name, if set.is_ordered { "ordered" } else { "ranged" }, &set.runs.to_string()]);
            set.children.iter().for_each(|child| line(&["child", child]));
        }
        for note in &self.arrays {
            let (on, owner, of) = (ONS[note.on as usize].1, OWNERS[note.owner as usize].1, note.value_type.to_string());
            line(&["array", on, &note.array, &note.name, owner, &of, &note.presence]);
            note.points.iter().for_each(|(location, count)| line(&["points", location.name(), &count.to_string()]));
        }
        self.fillers.iter().for_each(|(on, array)| line(&["filler", ONS[*on as usize].1, array]));
        text
    }

    pub(super) fn parse(text: &[u8]) -> Result<Self> {
        let mut notes = Self::default();
        for line in text.split(|&byte| byte == b'\n').filter(|line| !line.is_empty()) {
            let words = line.split(|&byte| byte == b' ').map(|word| String::from_utf8_lossy(&unescape(word)).into());
            if notes.take(&words.collect::<Vec<String>>()).is_none() {
                bail!(Malformed, "cannot make sense of {}", crate::common::text::show(line));
            }
        }
        Ok(notes)
    }

    /// The notes on arrays, by place and name.
    pub(super) fn by_array(&self) -> IndexMap<(On, &str), &ArrayNote> {
        self.arrays.iter().map(|note| ((note.on, note.array.as_str()), note)).collect()
    }

    fn take(&mut self, words: &[String]) -> Option<()> {
        fn named<T: Copy>(table: &[(T, &str)], name: &str) -> Option<T> {
            table.iter().find(|row| row.1 == name).map(|row| row.0)
        }
        match (words.first()?.as_str(), words.get(1..)?) {
            ("grid", [points, cells]) => self.counts = [points.parse().ok()?, cells.parse().ok()?],
            ("body", [name, kind, type_name]) => {
                let kind = [Kind::Element, Kind::Condition].into_iter().find(|known| known.to_string() == *kind)?;
                self.bodies.push(BodyNote { name: name.clone(), kind, type_name: type_name.clone() });
            }
            ("set", [name, order, runs]) => {
                let (is_ordered, runs) = (order == "ordered", runs.parse().ok()?);
                self.sets.push(SetNote { name: name.clone(), is_ordered, runs, children: Vec::new() });
            }
            ("child", [name]) => self.sets.last_mut()?.children.push(name.clone()),
            ("array", [on, array, name, owner, of, presence]) => self.arrays.push(ArrayNote {
                on: named(&ONS, on)?,
                array: array.clone(),
                name: name.clone(),
                owner: named(&OWNERS, owner)?,
                value_type: parse_type(of).ok()?,
                presence: presence.clone(),
                points: None,
            }),
            ("points", [location, count]) => {
                self.arrays.last_mut()?.points =
                    Some((location.parse().ok()?, count.parse().ok().filter(|&count| count > 0)?));
            }
            ("filler", [on, array]) => self.fillers.push((named(&ONS, on)?, array.clone())),
            _ => return None,
        }
        Some(())
    }
}

/// The type whose name this is, unless it is a user's own.
fn parse_type(name: &str) -> Result<ValueType> {
    use Scalar::*;
    let unknown = || error!(Malformed, "{name:?} is no type");
    let scalar = |name: &str| {
        let all = [Bool, I8, I16, I32, I64, U8, U16, U32, U64, F32, F64, Complex32, Complex64, Entity];
        all.into_iter().find(|scalar| scalar.to_string() == name).ok_or_else(unknown)
    };
    let extent = |text: &str| text.trim_end_matches(']').parse().map_err(|_| unknown());
    Ok(match name.split('[').collect::<Vec<_>>()[..] {
        ["text"] => ValueType::Text,
        ["bytes"] => ValueType::Bytes,
        [name] if let Some(of) = name.strip_prefix("list of ") => ValueType::List(scalar(of)?),
        [name] if let Some(of) = name.strip_prefix("matrix of ") => ValueType::Matrix(scalar(of)?),
        [of] => ValueType::Scalar(scalar(of)?),
        [of, len] => ValueType::Vector(scalar(of)?, extent(len)?),
        [of, rows, columns] => ValueType::Tensor(scalar(of)?, extent(rows)?, extent(columns)?),
        _ => return Err(unknown()),
    })
}

/// `word` with blanks, control characters and `%` written as `%20` and so on, as legacy files have their names.
fn escape(word: &str) -> String {
    word.chars().fold(String::new(), |mut text, letter| {
        match letter {
            '\0'..=' ' | '%' => _ = write!(text, "%{:02X}", letter as u8),
            _ => text.push(letter),
        }
        text
    })
}

/// Takes [`escape`] back. A `%` that no two hexadecimal digits follow is itself.
pub(super) fn unescape(mut word: &[u8]) -> Vec<u8> {
    let (mut bytes, digit) = (Vec::new(), |byte: &u8| char::from(*byte).to_digit(16));
    loop {
        word = match word {
            [b'%', high, low, rest @ ..] if let Some((high, low)) = digit(high).zip(digit(low)) => {
                bytes.push((high * 16 + low) as u8);
                rest
            }
            [byte, rest @ ..] => {
                bytes.push(*byte);
                rest
            }
            [] => return bytes,
        };
    }
}
