//! Cards that repeat the one before them with `=`, `==` and increments.

use meshstore::Result;

use super::card::{Card, Fields};
use super::cards::Take;
use super::names::is_read;
use crate::common::deck::Generated;
use crate::common::fail::bail;
use crate::common::text::{parse_int, parse_nastran_float, show};

#[derive(Default)]
pub(super) struct Replicator {
    previous: Option<Card>,
    /// The fields that made the previous card, if they were marks.
    pattern: Option<Fields>,
    generated: Generated,
}

impl Replicator {
    /// Hands on the cards that `card` stands for. Its contents are taken.
    pub(super) fn expand(&mut self, card: &mut Card, take: &mut Take<'_>) -> Result<()> {
        let Some(count) = card.name.strip_prefix('=') else {
            self.pattern = (card.fields.replicate() && is_read(&card.name)).then(|| card.fields.clone());
            if let (Some(pattern), Some(previous)) = (&self.pattern, &self.previous) {
                card.fields = next_fields(pattern, previous, card)?;
            }
            take(card)?;
            let previous = self.previous.get_or_insert_with(|| card.clone());
            std::mem::swap(&mut previous.name, &mut card.name);
            std::mem::swap(&mut previous.fields, &mut card.fields);
            return Ok(());
        };
        let Some(previous) = &mut self.previous else { bail!(card.place => Malformed, "there is no card to repeat") };
        previous.place = card.place.clone();
        // Where the card is kept, this one line stands for all its repeats.
        previous.text = std::mem::take(&mut card.text);
        let count = match count {
            "" | "=" => 1,
            _ => match parse_int::<u32>(in_brackets(count.as_bytes())) {
                Some(count) => count,
                None => bail!(card.place => Malformed, "{} is no number of repeats", show(count.as_bytes())),
            },
        };
        let weight = Generated::weight(previous.fields.len().max(card.fields.len()));
        self.generated.add(&[count.into(), weight]).map_err(|error| card.place.locate(error))?;
        if card.fields.iter().any(|field| !field.is_empty()) {
            self.pattern = Some(card.fields.clone());
        }
        for _ in 0..count {
            if let Some(pattern) = self.pattern.as_ref().filter(|_| is_read(&previous.name)) {
                previous.fields = next_fields(pattern, previous, card)?;
            }
            take(previous)?;
            previous.text.clear();
        }
        Ok(())
    }
}

fn in_brackets(text: &[u8]) -> &[u8] {
    text.strip_prefix(b"(").and_then(|text| text.strip_suffix(b")")).unwrap_or(text)
}

fn next_fields(pattern: &Fields, previous: &Card, card: &Card) -> Result<Fields> {
    let mut fields = Fields::default();
    for (at, mark) in pattern.iter().enumerate() {
        let old = previous.fields.get(at);
        match mark {
            b"==" => {
                previous.fields.iter().skip(at).for_each(|field| fields.push(field));
                break;
            }
            b"=" | b"*" => fields.push(old),
            [b'*', step @ ..] => match sum(if old.is_empty() { b"0" } else { old }, in_brackets(step)) {
                Some(sum) => fields.push(sum.as_bytes()),
                None => bail!(card.place => Malformed, "{} cannot be added to {}", show(mark), show(old)),
            },
            _ => fields.push(mark),
        }
    }
    Ok(fields)
}

fn sum(old: &[u8], step: &[u8]) -> Option<String> {
    match (parse_int::<i64>(old), parse_int::<i64>(step)) {
        (Some(old), Some(step)) => Some(old.checked_add(step)?.to_string()),
        _ => Some(format!("{:?}", parse_nastran_float(old)? + parse_nastran_float(step)?)),
    }
}
