//! Clock times and dates.

use super::unit::{DAY, HOUR, Nanos, SECOND, decimal, digits};

const MONTHS: [&str; 12] = [
    "jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec",
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DateOrder {
    DayMonthYear,
    MonthDayYear,
    YearMonthDay,
}

impl DateOrder {
    pub const ALL: [Self; 3] = [Self::DayMonthYear, Self::MonthDayYear, Self::YearMonthDay];

    pub fn name(self) -> &'static str {
        match self {
            Self::DayMonthYear => "dmy",
            Self::MonthDayYear => "mdy",
            Self::YearMonthDay => "ymd",
        }
    }

    /// Returns the number of a day in the calendar, or `None` if the text is no date in this order.
    pub(super) fn day(self, text: &str) -> Option<Nanos> {
        let mut parts = text
            .split(['-', '/', '.', ' ', ','])
            .filter(|it| !it.is_empty());
        let [first, second, third] = [parts.next()?, parts.next()?, parts.next()?];
        let (year, month, day) = match self {
            Self::DayMonthYear => (third, second, first),
            Self::MonthDayYear => (third, first, second),
            Self::YearMonthDay => (first, second, third),
        };
        if parts.next().is_some() || day.len() > 2 {
            return None;
        }
        let year = match year.len() {
            2 => 2000 + digits(year)?,
            4 => digits(year)?,
            _ => return None,
        };
        let is_named = |name: &&str| {
            month
                .get(..3)
                .is_some_and(|it| it.eq_ignore_ascii_case(name))
        };
        let month =
            digits(month).or_else(|| Some(MONTHS.iter().position(is_named)? as Nanos + 1))?;
        let day = digits(day)?;
        let is_real = (1..=12).contains(&month)
            && (1..=first_day(year, month + 1) - first_day(year, month)).contains(&day);
        is_real.then(|| first_day(year, month) + day)
    }
}

/// Counts the days up to a month. Its years begin in March, so that a leap day comes last.
fn first_day(year: Nanos, month: Nanos) -> Nanos {
    let (year, month) = if month < 3 {
        (year - 1, month + 9)
    } else {
        (year, month - 3)
    };
    365 * year + year / 4 - year / 100 + year / 400 + (153 * month + 2) / 5
}

/// A time of day, with the date that stands before it.
pub struct Stamp<'a> {
    /// The text of the date. It is empty if there is none.
    pub date: &'a str,
    /// The time since midnight, in UTC if the stamp has an offset.
    pub time: Nanos,
    /// The time after which the clock starts again.
    pub period: Nanos,
}

impl<'a> Stamp<'a> {
    /// Reads text such as `13:05:00.250`, `1:05:00 PM` or `2027-01-02T13:05:00,25+01:00`.
    pub fn read(text: &'a str) -> Option<Self> {
        // IEC 61131-3 puts the type first, as in `DT#2027-01-02-13:05:00`.
        let text = text.rsplit('#').next()?;
        let before_hours = text[..text.find(':')?].trim_end_matches(|it: char| it.is_ascii_digit());
        let (date, rest) = text.split_at(before_hours.len());
        let date = date.trim_end_matches(['T', ' ', '-', '_', ',', '\u{a0}']);
        if date.is_empty() && !before_hours.is_empty() {
            return None;
        }
        let end = rest.find(|it: char| !it.is_ascii_digit() && !":.,".contains(it));
        let (clock, suffix) = rest.split_at(end.unwrap_or(rest.len()));
        let mut parts = clock.split(':');
        let (first, second) = (digits(parts.next()?)?, parts.next()?);
        let (hours, minutes, seconds, period) = match (parts.next(), parts.next(), parts.next()) {
            (Some(seconds), None, _) => (first, digits(second)?, decimal(seconds, SECOND)?, DAY),
            (Some(seconds), Some(milliseconds), None) if milliseconds.len() == 3 => {
                let seconds = digits(seconds)? * SECOND + digits(milliseconds)? * SECOND / 1000;
                (first, digits(second)?, seconds, DAY)
            }
            // A spreadsheet shows a time with decimals as `05:00.3`.
            (None, ..) if date.is_empty() && second.contains(['.', ',']) => {
                (0, first, decimal(second, SECOND)?, HOUR)
            }
            _ => return None,
        };
        if minutes >= 60 || seconds >= 61 * SECOND {
            return None;
        }
        let time = hours * HOUR + minutes * 60 * SECOND + seconds + shift(suffix.trim(), hours)?;
        Some(Self { date, time, period })
    }
}

/// Returns what the text after a clock time adds to it.
fn shift(suffix: &str, hours: Nanos) -> Option<Nanos> {
    let is = |word: &str| suffix.eq_ignore_ascii_case(word);
    if suffix.is_empty() || is("z") || is("utc") || is("gmt") {
        return Some(0);
    } else if is("am") || is("pm") {
        let of_day = hours % 12 + if is("pm") { 12 } else { 0 };
        return (hours <= 12).then_some((of_day - hours) * HOUR);
    }
    let offset = suffix.strip_prefix(['+', '-'])?;
    let minutes = match offset.get(2..)?.trim_start_matches(':') {
        "" => 0,
        minutes => digits(minutes)?,
    };
    let ahead = digits(offset.get(..2)?)? * HOUR + minutes * 60 * SECOND;
    Some(if suffix.starts_with('-') {
        ahead
    } else {
        -ahead
    })
}
