//! Turns the times of the rows into milliseconds since the first.

use super::stamp::{DateOrder, Stamp};
use super::unit::{DAY, MILLISECOND, Nanos, Numbers, SECOND, TimeUnit, duration};
use super::{Flaw, LogOptions, quoted};
use crate::base::wording::list;

/// The most milliseconds that a log may span, which is a century. More comes from a wrong unit.
const LONGEST_LOG: Nanos = 36_525 * DAY / MILLISECOND;

/// The ways to write a time that have different origins, so that one log cannot mix them.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Notation {
    Count,
    Clock { period: Nanos },
    Dated,
}

pub struct Timeline {
    pub unit: Option<TimeUnit>,
    numbers: Numbers,
    /// The orders that fit all dates so far, each with the number that it gives the first date. Only the
    /// days between dates matter, so a log within one day needs no choice.
    orders: Vec<(DateOrder, Option<Nanos>)>,
    /// The last date, and its days since the first.
    date: (String, Nanos),
    /// What the passed midnights add to a clock time.
    wrapped: Nanos,
    first: Option<(Notation, Nanos)>,
    last: Option<Nanos>,
}

fn unreadable(text: &str) -> Flaw {
    let help = "write a number, a clock time such as `13:05:00.250`, or a date and a clock time with seconds";
    match text {
        "" => Flaw::new("the time is missing", help),
        _ => Flaw::new(format!("{} is not a time", quoted(text)), help),
    }
}

impl Timeline {
    pub fn new(unit: Option<TimeUnit>, options: &LogOptions) -> Self {
        let orders = DateOrder::ALL.into_iter();
        let orders = orders.filter(|&it| options.date_order.is_none_or(|given| given == it));
        Self {
            unit,
            numbers: Numbers {
                decimal_mark: options.decimal_mark,
            },
            orders: orders.map(|it| (it, None)).collect(),
            date: (String::new(), 0),
            wrapped: 0,
            first: None,
            last: None,
        }
    }

    /// Returns the time of the next row. `date` is its cell in a column of dates, or empty.
    pub fn next(&mut self, text: &str, date: &str) -> Result<u64, Flaw> {
        let (notation, time) = if text.contains(':') {
            self.stamp(text, date)?
        } else {
            (Notation::Count, self.count(text)?)
        };
        let (first_notation, first) = *self.first.get_or_insert((notation, time));
        if notation != first_notation {
            return Err(Flaw::new(
                format!(
                    "the time {} is written in another way than the first",
                    quoted(text)
                ),
                "give the whole column one format",
            ));
        } else if self.last.replace(time).is_some_and(|last| time < last) {
            return Err(Flaw::new(
                format!("the time goes back, to {}", quoted(text)),
                "sort the rows from old to new; if the clock was set or the PLC started again, split the log there",
            ));
        }
        match time.saturating_sub(first) / MILLISECOND {
            elapsed @ ..=LONGEST_LOG => Ok(elapsed as u64),
            _ => Err(Flaw::new(
                format!(
                    "the time {} is more than a century after the first",
                    quoted(text)
                ),
                "if the unit is wrong, give it with `--time-unit`",
            )),
        }
    }

    fn count(&mut self, text: &str) -> Result<Nanos, Flaw> {
        let unit = self.unit.map_or(SECOND, |it| it.0);
        match (self.numbers.read(text, unit, self.last)?, self.unit) {
            (None, _) => duration(text).ok_or_else(|| unreadable(text)),
            (Some(time), Some(_)) | (Some(time @ 0), None) => Ok(time),
            (Some(_), None) => Err(Flaw::new(
                format!("the time {} has no known unit", quoted(text)),
                "give it with `--time-unit ms` or `--time-unit s`, or in the header, as in `time [ms]`",
            )),
        }
    }

    fn stamp(&mut self, text: &str, date: &str) -> Result<(Notation, Nanos), Flaw> {
        let stamp = Stamp::read(text).ok_or_else(|| unreadable(text))?;
        let date = if stamp.date.is_empty() {
            date
        } else {
            stamp.date
        };
        if !date.is_empty() && stamp.period == DAY {
            return Ok((Notation::Dated, self.days(date)? * DAY + stamp.time));
        }
        // A small step back is a mistake in the log, and a large one is midnight.
        if (self.last).is_some_and(|last| last - (self.wrapped + stamp.time) > stamp.period / 2) {
            self.wrapped += stamp.period;
        }
        let period = stamp.period;
        Ok((Notation::Clock { period }, self.wrapped + stamp.time))
    }

    /// Returns the days from the first date to this one.
    fn days(&mut self, date: &str) -> Result<Nanos, Flaw> {
        if date == self.date.0 {
            return Ok(self.date.1);
        }
        let mut readings = Vec::new();
        // Nobody writes the month first with dots.
        let is_dotted = date.contains('.') && self.orders.len() > 1;
        for &(order, first) in &self.orders {
            if let Some(day) = order
                .day(date)
                .filter(|_| !is_dotted || order != DateOrder::MonthDayYear)
            {
                let first = first.unwrap_or(day);
                readings.push((order, first, day - first));
            }
        }
        if readings.iter().any(|it| it.2 >= self.date.1) {
            readings.retain(|it| it.2 >= self.date.1);
        }
        let orders = |it: &[(DateOrder, Nanos, Nanos)]| {
            list(
                it.iter()
                    .map(|it| format!("`--date-order {}`", it.0.name())),
                3,
            )
        };
        let Some(&(.., days)) = readings.first() else {
            let known = list(self.orders.iter().map(|it| it.0.name().to_owned()), 3);
            return Err(Flaw::new(
                format!("{} is not a date", quoted(date)),
                format!("the orders that were tried: {known}"),
            ));
        };
        if readings.iter().any(|it| it.2 != days) {
            return Err(Flaw::new(
                format!(
                    "the date goes from {} to {}, and the order of day and month is not known",
                    quoted(&self.date.0),
                    quoted(date)
                ),
                format!("choose among {}", orders(&readings)),
            ));
        }
        self.orders = readings.iter().map(|it| (it.0, Some(it.1))).collect();
        self.date = (date.to_owned(), days);
        Ok(days)
    }
}
