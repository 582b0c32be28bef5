//! Units of time, and the numbers that count them.

use super::wires::folded;
use super::{Flaw, quoted};

/// Nanoseconds. Time stamps count them from 1970, and seconds may have nine decimals.
pub type Nanos = i128;

pub const MILLISECOND: Nanos = 1_000_000;
pub const SECOND: Nanos = 1000 * MILLISECOND;
pub const HOUR: Nanos = 3600 * SECOND;
pub const DAY: Nanos = 24 * HOUR;

const UNITS: [(&str, Nanos); 7] = [
    ("ns nsec nanos nanoseconds", 1),
    ("us µs μs usec micros microseconds", 1000),
    ("ms msec millis millisecond milliseconds", MILLISECOND),
    ("s sec secs second seconds", SECOND),
    ("m min minutes", 60 * SECOND),
    ("h hours", HOUR),
    ("d days", DAY),
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TimeUnit(pub(super) Nanos);

impl TimeUnit {
    pub fn named(name: &str) -> Option<Self> {
        let is_meant = |names: &str| names.split(' ').any(|it| it.eq_ignore_ascii_case(name));
        UNITS.iter().find(|it| is_meant(it.0)).map(|it| Self(it.1))
    }

    /// Splits a header such as `Time [ms]`, `time_s` or `TimeMs` into its folded name and its unit.
    pub(super) fn in_header(header: &str) -> Option<(String, Self)> {
        let whole = folded(header);
        let (name, unit) = match (whole.rsplit_once('_'), whole.strip_prefix("time")) {
            (Some((name, unit)), _) => (name.trim_end_matches("_in"), unit),
            (None, Some(unit)) => ("time", unit),
            (None, None) => ("", &*whole),
        };
        // One letter alone is more likely the name of something else, and `m` may be metres.
        let is_plain = unit != "m" && (unit.len() > 1 || header.len() > 1) && whole != "times";
        Some((name.to_owned(), Self::named(unit).filter(|_| is_plain)?))
    }
}

/// Returns the value of at most 20 digits.
pub fn digits(text: &str) -> Option<Nanos> {
    let is_digits = (1..=20).contains(&text.len()) && text.bytes().all(|it| it.is_ascii_digit());
    is_digits.then(|| (text.bytes()).fold(0, |sum, it| sum * 10 + Nanos::from(it - b'0')))
}

/// Returns the nanoseconds of a number with an optional decimal point or comma.
pub fn decimal(text: &str, unit: Nanos) -> Option<Nanos> {
    let Some((whole, fraction)) = text.split_once(['.', ',']) else {
        return Some(digits(text)? * unit);
    };
    let kept = fraction.get(..fraction.len().min(18))?;
    let scale = Nanos::pow(10, kept.len() as u32);
    let whole = if whole.is_empty() { 0 } else { digits(whole)? };
    let is_digits = fraction.bytes().all(|it| it.is_ascii_digit());
    // Rounding undoes the error of a binary fraction, as in 0.28999999999999998.
    Some(whole * unit + (digits(kept).filter(|_| is_digits)? * unit + scale / 2) / scale)
}

/// Reads a duration that has its units with it, such as `120 ms` or `T#1m2s500ms`.
pub fn duration(text: &str) -> Option<Nanos> {
    let mut rest = match text.split_once('#') {
        Some((kind, rest)) if ["t", "time", "lt", "ltime"].contains(&&*kind.to_lowercase()) => rest,
        _ => text,
    };
    let mut sum: Nanos = 0;
    loop {
        let (number, after) = rest.split_at(rest.find(char::is_alphabetic)?);
        let end = after.find(|it: char| !it.is_alphabetic());
        let (unit, after) = after.split_at(end.unwrap_or(after.len()));
        sum = sum.checked_add(decimal(number.trim(), TimeUnit::named(unit)?.0)?)?;
        rest = after.trim_start_matches(['_', ' ']);
        if rest.is_empty() {
            return Some(sum);
        }
    }
}

/// Reads the plain numbers of one column, and learns from them which mark sets off the decimals.
pub struct Numbers {
    pub decimal_mark: Option<char>,
}

impl Numbers {
    /// Returns the nanoseconds of the number, or `None` if it is none. `last` is the time of the row before.
    pub fn read(
        &mut self,
        text: &str,
        unit: Nanos,
        last: Option<Nanos>,
    ) -> Result<Option<Nanos>, Flaw> {
        if let Some(whole) = digits(text) {
            return Ok(Some(whole * unit));
        }
        let (sign, unsigned) = match text.strip_prefix(['-', '−']) {
            Some(rest) => (-1, rest),
            None => (1, text.trim_start_matches('+')),
        };
        let value = match unsigned.split_once(['e', 'E']) {
            Some((mantissa, exponent)) => scientific(text, mantissa, exponent, unit)?,
            None => self.with_marks(unsigned, unit, last)?,
        };
        Ok(value.map(|it| sign * it))
    }

    fn with_marks(
        &mut self,
        text: &str,
        unit: Nanos,
        last: Option<Nanos>,
    ) -> Result<Option<Nanos>, Flaw> {
        let Some(place) = text.rfind(['.', ',']) else {
            return Ok(decimal(ungrouped(text).as_deref().unwrap_or(text), unit));
        };
        let (whole, mark, fraction) = (
            &text[..place],
            char::from(text.as_bytes()[place]),
            &text[place + 1..],
        );
        let as_decimal = match digits(whole) {
            _ if whole.contains(mark) => None,
            None if !whole.is_empty() => {
                ungrouped(whole).and_then(|it| decimal(&format!("{it}.{fraction}"), unit))
            }
            _ => decimal(text, unit),
        };
        if as_decimal.is_some() && self.decimal_mark == Some(mark) {
            return Ok(as_decimal);
        }
        let as_grouped = ungrouped(text).and_then(|it| decimal(&it, unit));
        let is_decimal = match (as_decimal, as_grouped) {
            (None, None) => return Ok(None),
            (Some(_), None) => true,
            (None, Some(_)) => false,
            _ if self.decimal_mark.is_some() => false,
            // Seconds with three decimals are the usual way to log milliseconds.
            _ if unit >= SECOND => true,
            (Some(small), _) if last.is_some_and(|last| small < last) => false,
            _ => {
                return Err(Flaw::new(
                    format!(
                        "in the time {}, `{mark}` may set off thousands or decimals",
                        quoted(text)
                    ),
                    "choose with `--decimal-mark .` or `--decimal-mark ,`",
                ));
            }
        };
        let other = if mark == '.' { ',' } else { '.' };
        self.decimal_mark = Some(if is_decimal { mark } else { other });
        Ok(if is_decimal { as_decimal } else { as_grouped })
    }
}

/// Returns the digits of a whole number in which one kind of mark sets off the thousands.
fn ungrouped(text: &str) -> Option<String> {
    let mark = text
        .chars()
        .find(|it| ".,' ’\u{a0}\u{202f}".contains(*it))?;
    let (first, others) = text.split_once(mark)?;
    let is_grouped = (1..=3).contains(&first.len())
        && !first.starts_with('0')
        && others
            .split(mark)
            .all(|it| it.len() == 3 && digits(it).is_some());
    is_grouped.then(|| text.replace(mark, ""))
}

fn scientific(
    text: &str,
    mantissa: &str,
    exponent: &str,
    unit: Nanos,
) -> Result<Option<Nanos>, Flaw> {
    let Ok(exponent @ -18..=18) = exponent.parse::<i32>() else {
        return Ok(None);
    };
    // A spreadsheet shows a number of twelve digits or more like this, and saves what it shows.
    if exponent > 10 && mantissa.len() < exponent as usize {
        return Err(Flaw::new(
            format!("the time {} has lost its last digits", quoted(text)),
            "format the column as a number, and save the log again from its source",
        ));
    }
    let power = Nanos::pow(10, exponent.unsigned_abs());
    // The mantissa is read finer than the unit, so that its decimals are not lost.
    const FINE: Nanos = 1_000_000_000_000_000;
    let fine = decimal(mantissa, FINE).and_then(|it| it.checked_mul(unit));
    Ok(match exponent {
        ..0 => fine.map(|it| it / power / FINE),
        0.. => fine
            .and_then(|it| it.checked_mul(power))
            .map(|it| it / FINE),
    })
}
