//! Quantities that vary in time.

use super::entry::Entry;
use super::expression::Scope;
use super::json::Value;
use super::range::Range;
use super::sampling::{self, MAX_ROWS, TOLERANCES};
use super::spelling::number;
use crate::Result;
use crate::formats::table;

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
}

/// Resolves the series of a case over its period.
pub(super) struct SeriesReader<'a> {
    pub scope: &'a Scope,
    pub period: [f64; 2],
    pub notices: &'a mut Vec<String>,
}

impl SeriesReader<'_> {
    pub fn read(&mut self, entry: &Entry, range: Range) -> Result<Series> {
        let rows = match entry.value() {
            Value::Number(_) | Value::Text(_) => return self.sampled(entry, range),
            Value::List(_) => listed(entry, range)?,
            Value::Object(_) => filed(entry.section(&["file"])?.require("file")?, range)?,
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

fn listed(entry: &Entry, range: Range) -> Result<Vec<[f64; 2]>> {
    let mut rows = Vec::new();
    for item in entry.items()? {
        let [time, value] = item.pair("[t, value]")?;
        let row = [time.number(Range::ANY)?, value.number(Range::ANY)?];
        if let Some(fault) = fault(&rows, row, range) {
            return Err(item.error(fault));
        }
        rows.push(row);
    }
    if rows.is_empty() {
        return Err(entry.error("needs at least one row [t, value]"));
    }
    Ok(rows)
}

fn filed(entry: &Entry, range: Range) -> Result<Vec<[f64; 2]>> {
    let path = entry.path()?;
    let mut rows = Vec::new();
    for (line, row) in entry.blame(table::read_series(&path))? {
        if let Some(fault) = fault(&rows, row, range) {
            return Err(entry.error(format_args!("{}: line {line}: {fault}", path.display())));
        }
        rows.push(row);
    }
    Ok(rows)
}

/// What is wrong with a row that follows those `before`.
fn fault(before: &[[f64; 2]], [time, value]: [f64; 2], range: Range) -> Option<String> {
    if !Range::TIME.holds(time) {
        return Some(format!("the time {}", Range::TIME.complaint(time, "")));
    }
    if !range.holds(value) {
        return Some(format!("the value {}", range.complaint(value, "")));
    }
    let &[last, _] = before.last().filter(|last| time < last[0])?;
    let (last, time) = (number(last), number(time));
    Some(format!("the time goes back from {last} to {time} s; put the rows in order"))
}
