//! Reading blank-separated tokens across lines.

use meshstore::Result;

use super::Reader;
use super::fields::is_blank;

impl Reader {
    /// Moves to the next token, which [`Reader::line`] then gives. False at the end of the file.
    pub(crate) fn advance_token(&mut self) -> Result<bool> {
        loop {
            self.skip_blanks();
            if self.unread().first().is_some_and(|byte| !is_blank(*byte)) {
                break;
            }
            if !self.refill()? {
                self.at += self.unread().len();
                return Ok(false);
            }
        }
        let mut length = 0;
        loop {
            length += self.unread()[length..].iter().take_while(|byte| !is_blank(**byte)).count();
            if length < self.unread().len() || !self.refill()? {
                self.take_token(length);
                return Ok(true);
            }
        }
    }

    /// The next token, which must be there. `what` is a phrase such as "a node id".
    pub(crate) fn next_token(&mut self, what: &str) -> Result<&[u8]> {
        if self.advance_token()? { Ok(self.line()) } else { Err(self.cut_off(what)) }
    }

    /// The next token as an integer.
    #[inline]
    pub(crate) fn next_int<T: TryFrom<i128>>(&mut self, what: &str) -> Result<T> {
        self.skip_blanks();
        if let Some(ahead) = self.unread().first_chunk()
            && let Some((value, length)) = short_number(*ahead)
            && let Ok(value) = T::try_from(value.into())
        {
            self.take_token(length);
            return Ok(value);
        }
        self.next_token(what)?;
        self.int(self.line(), what)
    }

    /// The next token as a float.
    #[inline]
    pub(crate) fn next_float(&mut self, what: &str) -> Result<f64> {
        self.skip_blanks();
        if let Ok((value, length)) = fast_float2::parse_partial::<f64, _>(self.unread())
            && self.unread().get(length).is_some_and(|byte| is_blank(*byte))
            && value.is_finite()
        {
            self.take_token(length);
            return Ok(value);
        }
        self.next_token(what)?;
        self.float(self.line(), what)
    }

    /// Skips the blanks in the window, but for a CR at its end, whose LF may follow.
    #[inline]
    fn skip_blanks(&mut self) {
        let (mut rest, mut lines) = (self.unread(), 0);
        loop {
            match rest {
                [b' ', ..] | [b'\r', b'\n', ..] => {}
                [b'\n', ..] | [b'\r', _, ..] => lines += 1,
                [byte, ..] if *byte != b'\r' && is_blank(*byte) => {}
                _ => break,
            }
            rest = &rest[1..];
        }
        self.at += self.unread().len() - rest.len();
        self.cursor_line += lines;
    }

    #[inline]
    fn take_token(&mut self, length: usize) {
        self.current = self.at..self.at + length;
        self.at += length;
        self.number = self.cursor_line;
    }
}

/// The value and length of one to eight digits before a blank, found for all digits at once and without branches.
#[inline]
fn short_number(ahead: [u8; 9]) -> Option<(u64, usize)> {
    const EACH: u64 = u64::from_le_bytes([1; 8]);
    let [bytes @ .., _] = ahead;
    let digits = u64::from_le_bytes(bytes) ^ (EACH * 0x30);
    // The top bit is set in the first byte that is above 9.
    let others = (digits.wrapping_add(EACH * 0x76) | digits) & (EACH * 0x80);
    let length = others.trailing_zeros() as usize / 8;
    if length == 0 || !is_blank(ahead[length]) {
        return None;
    }
    let digits = digits << (64 - 8 * length);
    let pairs = (digits.wrapping_mul(10) + (digits >> 8)) & 0x00ff_00ff_00ff_00ff;
    let fours = (pairs.wrapping_mul(100) + (pairs >> 16)) & 0x0000_ffff_0000_ffff;
    Some(((fours.wrapping_mul(10_000) + (fours >> 32)) & 0xffff_ffff, length))
}
