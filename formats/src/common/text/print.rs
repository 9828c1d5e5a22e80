//! Numbers as text.

use std::io::{self, Write};

/// Writes numbers several times faster than `write!`.
pub(crate) trait WriteNumbers: Write {
    /// Writes an integer, then `after`.
    #[inline]
    fn int(&mut self, value: impl itoa::Integer, after: &str) -> io::Result<()> {
        self.write_all(itoa::Buffer::new().format(value).as_bytes())?;
        self.write_all(after.as_bytes())
    }

    /// Writes the shortest text that reads back as the same float, then `after`.
    #[inline]
    fn float(&mut self, value: impl zmij::Float, after: &str) -> io::Result<()> {
        self.write_all(zmij::Buffer::new().format(value).as_bytes())?;
        self.write_all(after.as_bytes())
    }
}

impl<W: Write + ?Sized> WriteNumbers for W {}

/// How a number of limited width writes its exponent.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Exponent {
    /// `1.5E-3`
    Letter,
    /// Nastran's `1.5-3`, which has room for one more digit.
    Bare,
}

/// The text nearest to `value` in at most `width` columns, with a decimal point and no padding, and whether it is
/// exact. `None` if the value is not finite or cannot fit.
pub(crate) fn fixed_float(value: f64, width: usize, style: Exponent) -> Option<(String, bool)> {
    if !value.is_finite() {
        return None;
    }
    let shortest = format!("{value:e}");
    if let Some(text) = fit(&shortest, width, style) {
        return Some((text, true));
    }
    let rounded = (0..width.min(16)).rev().map(|decimals| format!("{value:.decimals$e}"));
    let mut finite = rounded.filter(|text| text.parse().is_ok_and(f64::is_finite));
    finite.find_map(|text| fit(&text, width, style)).map(|text| (text, false))
}

/// Lays out a number given as `-1.50e-3`, without an exponent if that fits.
fn fit(scientific: &str, width: usize, style: Exponent) -> Option<String> {
    let (mantissa, exponent) = scientific.split_once('e')?;
    let exponent: isize = exponent.parse().ok()?;
    let (sign, mantissa) = mantissa.split_at(usize::from(mantissa.starts_with('-')));
    let (first, decimals) = mantissa.split_at(1);
    let decimals = decimals.trim_start_matches('.').trim_end_matches('0');
    let places = exponent.unsigned_abs();
    let plain = if exponent < 0 {
        format!("{sign}.{}{first}{decimals}", "0".repeat(places - 1))
    } else {
        let (whole, fraction) = decimals.split_at(places.min(decimals.len()));
        format!("{sign}{first}{whole:0<places$}.{fraction}")
    };
    let scaled = || match style {
        Exponent::Letter => format!("{sign}{first}.{decimals}E{exponent}"),
        Exponent::Bare => format!("{sign}{first}.{decimals}{exponent:+}"),
    };
    Some(if plain.len() <= width { plain } else { scaled() }).filter(|text| text.len() <= width)
}
