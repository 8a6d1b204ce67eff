//! Quantities that vary in time.

use super::calendar::Calendar;
use super::sampling::{self, MAX_ROWS, TOLERANCES};
use crate::Result;
use crate::case::expression::Scope;
use crate::case::syntax::entry::Entry;
use crate::case::syntax::json::Value;
use crate::case::syntax::messages::number;
use crate::case::syntax::range::Range;
use crate::formats::table::{self, Column, Hints};
use std::path::Path;

const TIME_UNITS: [(&str, f64); 4] =
    [("seconds", 1.0), ("minutes", 60.0), ("hours", 3600.0), ("days", 86400.0)];

/// A function of time: linear between its rows, and held beyond the ends.
///
/// There is at least one row, every number is finite, and times never decrease.
/// Two rows at the same time make a jump.
#[derive(Debug, Clone, PartialEq)]
pub struct Series {
    rows: Vec<[f64; 2]>,
}

impl Series {
    pub fn constant(value: f64) -> Self {
        Self { rows: vec![[0.0, value]] }
    }

    /// The `[time, value]` rows.
    pub fn rows(&self) -> &[[f64; 2]] {
        &self.rows
    }

    /// The value at a time; at a jump, the value after it.
    pub fn at(&self, time: f64) -> f64 {
        let next = self.rows.partition_point(|row| row[0] <= time);
        match (next.checked_sub(1).map(|last| self.rows[last]), self.rows.get(next)) {
            (Some([t0, v0]), Some(&[t1, v1])) => v0 + (time - t0) / (t1 - t0) * (v1 - v0),
            (Some([_, last]), None) => last,
            (None, _) => self.rows[0][1],
        }
    }

    /// The exact integral over time.
    pub fn integral(&self, from: f64, to: f64) -> f64 {
        if to < from {
            return -self.integral(to, from);
        }
        let later = &self.rows[self.rows.partition_point(|row| row[0] <= from)..];
        let corners = later.iter().map(|row| row[0]).take_while(|&time| time < to);
        let (mut sum, mut last) = (0.0, from);
        for time in corners.chain([to]) {
            sum += (time - last) * self.at(0.5 * (last + time));
            last = time;
        }
        sum
    }

    /// When the value is greatest between two times.
    pub fn peak_time(&self, from: f64, to: f64) -> f64 {
        let later = &self.rows[self.rows.partition_point(|row| row[0] <= from)..];
        let corners = later.iter().map(|row| row[0]).take_while(|&time| time < to);
        // Just before a corner too, since the value may jump down there.
        let times = corners.chain([to]).flat_map(|time| [time.next_down(), time]);
        times.fold(from, |peak, time| if self.at(time) > self.at(peak) { time } else { peak })
    }

    pub(in crate::case) fn times(mut self, factor: f64) -> Self {
        self.rows.iter_mut().for_each(|row| row[1] *= factor);
        self
    }
}

/// The schema's definition `series`.
#[rustfmt::skip]
pub fn schema() -> serde_json::Value {
    use crate::case::syntax::schema::*;
    let file = object(&["file"], [
        ("file", "The path of a table of time and value.", text()),
        ("column", "The values' heading, or their column's number from 1.",
            either([text(), whole(1)])),
        ("time_unit", "The unit of the times. By default their heading's, or seconds.",
            words(&TIME_UNITS.map(|(word, _)| word))),
        ("date_format", "How the dates are written, as in \"%d/%m/%Y\".", text()),
        ("scale", "Multiplies the values.", or_else(number(), 1)),
        ("offset", "Is added to the values, after the scale.", or_else(number(), 0)),
    ]);
    either([defined("expression"), rows(1), file])
}

/// Resolves the series of a case over its period.
pub(in crate::case) struct SeriesReader<'a> {
    pub scope: &'a Scope,
    pub period: [f64; 2],
    pub calendar: Calendar,
    pub notices: &'a mut Vec<String>,
}

impl SeriesReader<'_> {
    pub fn read(&mut self, entry: &Entry, range: Range) -> Result<Series> {
        let Series { rows } = match entry.value() {
            Value::Number(_) | Value::Text(_) => return self.sampled(entry, range),
            Value::List(_) => listed(entry, "[t, value]", |before, row| fault(before, row, range))?,
            Value::Object(_) => self.table(entry, range)?,
            _ => {
                return Err(entry.expected(
                    "a number, an expression in t, [[t, value], ...] or { \"file\": PATH }",
                ));
            }
        };
        let ([start, end], first, last) = (self.period, rows[0][0], rows[rows.len() - 1][0]);
        if rows.len() > 1 && (last <= start || first >= end) {
            let [start, end, first, last] = [start, end, first, last].map(number);
            self.notices.push(format!(
                "{}: its rows, from {first} to {last} s, miss the run, from {start} to {end} s, \
                 so one value holds throughout",
                entry.place()
            ));
        }
        Ok(Series { rows })
    }

    fn table(&mut self, entry: &Entry, range: Range) -> Result<Series> {
        let keys = ["file", "column", "time_unit", "date_format", "scale", "offset"];
        let section = entry.section(&keys)?;
        let hints = Hints {
            column: section.get("column").map(column).transpose()?,
            time_unit: section.get("time_unit").map(|unit| unit.choice(&TIME_UNITS)).transpose()?,
            date_format: section.get("date_format").map(date_format).transpose()?,
        };
        let scale = section.number("scale", Range::ANY)?;
        let offset = section.number("offset", Range::ANY)?.unwrap_or(0.0);
        let file = section.require("file")?;
        let path = file.path()?;
        let mut table = file.blame(table::read_series(&path, &hints))?;
        if let (Some(unit), None) = (table.foreign_unit, scale) {
            self.notices.push(format!(
                "{}: the values are headed {unit:?} but are taken as they stand; convert them \
                 with \"scale\", or set it to 1",
                entry.place()
            ));
        }
        let start = table.first_date.map(|date| self.calendar.time_of(date, file, self.notices));
        let start = start.transpose()?.unwrap_or(0.0);
        for (_, [time, value]) in &mut table.rows {
            (*time, *value) = (*time + start, *value * scale.unwrap_or(1.0) + offset);
        }
        filed(file, &path, table.rows, |before, row| fault(before, row, range))
    }

    fn sampled(&mut self, entry: &Entry, range: Range) -> Result<Series> {
        let expression = entry.expression(self.scope, &["t"])?;
        match expression.as_constant() {
            Some(value) if range.holds(value) => return Ok(Series::constant(value)),
            Some(value) => return Err(entry.error(range.complaint(value, ""))),
            None => {}
        }
        let (rows, tolerance) = entry.blame(sampling::tabulate(&expression, self.period, range))?;
        if tolerance > TOLERANCES[0] {
            self.notices.push(format!(
                "{}: followed only to {tolerance:e} of its range, to stay within {MAX_ROWS} rows",
                entry.place()
            ));
        }
        Ok(Series { rows })
    }
}

fn column<'a>(entry: &Entry<'a>) -> Result<Column<'a>> {
    match entry.value() {
        Value::Text(name) => Ok(Column::Named(name)),
        Value::Number(_) => entry.whole_number(1, u32::MAX as usize).map(Column::Numbered),
        _ => Err(entry.expected("a heading in quotes, or a column's number")),
    }
}

fn date_format<'a>(entry: &Entry<'a>) -> Result<&'a str> {
    let format = Some(entry.text()?).filter(|format| format.contains('%') && format.len() <= 64);
    format.ok_or_else(|| entry.expected("a format such as \"%d/%m/%Y\" or \"%m/%d/%y\""))
}

/// The rows of a list, each of this `form`. `fault` is given each row after the one before it.
pub(in crate::case) fn listed(
    entry: &Entry,
    form: &str,
    fault: impl Fn(Option<[f64; 2]>, [f64; 2]) -> Option<String>,
) -> Result<Series> {
    let mut rows = Vec::new();
    for item in entry.items()? {
        let [time, value] = item.pair(form)?;
        let row = [time.number(Range::ANY)?, value.number(Range::ANY)?];
        if let Some(fault) = fault(rows.last().copied(), row) {
            return Err(item.error(fault));
        }
        rows.push(row);
    }
    if rows.is_empty() {
        return Err(entry.error(format_args!("needs at least one row {form}")));
    }
    Ok(Series { rows })
}

/// As [`listed`], for the rows of the table at `path`.
pub(in crate::case) fn filed(
    entry: &Entry,
    path: &Path,
    table: Vec<table::Row>,
    fault: impl Fn(Option<[f64; 2]>, [f64; 2]) -> Option<String>,
) -> Result<Series> {
    let mut rows = Vec::new();
    for (line, row) in table {
        if let Some(fault) = fault(rows.last().copied(), row) {
            return Err(entry.error(format_args!("{}: line {line}: {fault}", path.display())));
        }
        rows.push(row);
    }
    Ok(Series { rows })
}

/// What is wrong with a row that follows the one `before`.
fn fault(before: Option<[f64; 2]>, [time, value]: [f64; 2], range: Range) -> Option<String> {
    if !Range::TIME.holds(time) {
        return Some(format!("the time {}", Range::TIME.complaint(time, "")));
    }
    if !range.holds(value) {
        return Some(format!("the value {}", range.complaint(value, "")));
    }
    let [last, _] = before.filter(|last| time < last[0])?;
    let (last, time) = (number(last), number(time));
    Some(format!("the time goes back from {last} to {time} s; put the rows in order"))
}
