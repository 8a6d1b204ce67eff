//! Quantities that vary in time.

use super::entry::Entry;
use super::expression::Scope;
use super::json::Value;
use super::range::Range;
use super::sampling::{self, MAX_ROWS, TOLERANCES};
use super::spelling::number;
use crate::Result;
use crate::formats::table;
use std::path::Path;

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

    pub(super) fn times(mut self, factor: f64) -> Self {
        self.rows.iter_mut().for_each(|row| row[1] *= factor);
        self
    }
}

/// Resolves the series of a case over its period.
pub(super) struct SeriesReader<'a> {
    pub scope: &'a Scope,
    pub period: [f64; 2],
    pub notices: &'a mut Vec<String>,
}

impl SeriesReader<'_> {
    pub fn read(&mut self, entry: &Entry, range: Range) -> Result<Series> {
        let fault = |before, row| fault(before, row, range);
        let Series { rows } = match entry.value() {
            Value::Number(_) | Value::Text(_) => return self.sampled(entry, range),
            Value::List(_) => listed(entry, "[t, value]", fault)?,
            Value::Object(_) => {
                let section = entry.section(&["file"])?;
                let file = section.require("file")?;
                let path = file.path()?;
                filed(file, &path, file.blame(table::read_series(&path))?, fault)?
            }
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

/// The rows of a list, each of this `form`. `fault` is given each row after the one before it.
pub(super) fn listed(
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
pub(super) fn filed(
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
