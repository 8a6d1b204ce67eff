//! Tables of numbers, as people and spreadsheets save them.
//!
//! Cells are parted by semicolons, tabs, commas or spaces, whichever gives the most rows of
//! numbers. Titles may stand above the header, and columns of text beside the numbers.

mod dates;
mod decimal;
mod header;
mod layout;
mod series;
#[cfg(test)]
mod tests;
pub mod writer;

use super::text::read_text;
use crate::mesh::Point;
use crate::{Error, Result};
pub use dates::Date;
use decimal::Mark;
use header::Header;
use layout::{Record, TableLayout};
pub use series::{Column, Hints, TimeSeries};
use std::path::Path;

/// How many rows above the numbers may hold their headings.
const HEADER_ROWS: usize = 100;

/// A pair of numbers, after the number of its line.
pub type Row = (usize, [f64; 2]);

/// Reads rows of time and value. There is at least one.
pub fn read_series(path: &Path, hints: &Hints) -> Result<TimeSeries> {
    series::parse(&read_text(path)?, hints).map_err(|error| error.within(path.display()))
}

/// Reads rows of level and discharge, in that order unless the header shows the other.
pub fn read_rating(path: &Path) -> Result<Vec<Row>> {
    rating(&read_text(path)?).map_err(|error| error.within(path.display()))
}

fn rating(text: &str) -> Result<Vec<Row>> {
    let table = NumberColumns::parse(text, None)?;
    let [first, second] = table.layout.numbers[..] else {
        return Err(table.wrong_width("keep the level and the discharge, and no more"));
    };
    let says = |column, test: fn(&str) -> bool| table.headings(column).any(test);
    let is_swapped = |[level, discharge]: [usize; 2]| {
        says(level, header::is_discharge)
            || says(discharge, header::is_level) && !says(discharge, header::is_discharge)
    };
    match [[first, second], [second, first]].map(is_swapped) {
        [false, _] => table.rows([first, second]),
        [true, false] => table.rows([second, first]),
        [true, true] => Err(at_line(
            table.records[0].line,
            "cannot tell the columns apart; head them \"level\" and \"discharge\"",
        )),
    }
}

/// Reads rows of x and y. There is at least one.
pub fn points(text: &str) -> Result<Vec<Point>> {
    let table = NumberColumns::parse(text, None)?;
    let [x, y] = [["x", "easting"], ["y", "northing"]].map(|names| table.column(&names));
    let columns = match (x.zip(y), &table.layout.numbers[..]) {
        (Some((x, y)), _) | (None, &[x, y]) => [x, y],
        _ => return Err(table.wrong_width("name two of them x and y in a header")),
    };
    Ok(table.rows(columns)?.into_iter().map(|(_, point)| point).collect())
}

/// Columns are known by their places in the file, from zero.
struct NumberColumns {
    layout: TableLayout,
    /// The rows above the numbers, from the nearest upward.
    headers: Vec<Header>,
    /// At least one.
    records: Vec<Record>,
}

impl NumberColumns {
    fn parse(text: &str, date_format: Option<&str>) -> Result<Self> {
        let mut layout = TableLayout::detect(text, date_format)?;
        let mut records: Vec<_> = layout::records(text, layout.delimiter).collect();
        let filled = |record: &Record| layout.filled(record, date_format);
        let mut first = records.iter().position(|record| filled(record) >= 2).unwrap_or(0);
        // A row with a number where a name should be is damaged data, and is reported as such.
        let is_damaged = |record: &Record| {
            filled(record) > 0 && (layout.delimiter != b' ' || record.cells.len() <= layout.width())
        };
        while first > 0 && is_damaged(&records[first - 1]) {
            first -= 1;
            if first > 0 && !records[first - 1].fits_beside(&records[first]) {
                break;
            }
        }
        let lines: Vec<_> = text.lines().take(records[first].line).collect();
        let headers = records[..first].iter().rev().take(HEADER_ROWS).map(|record| {
            let line = lines.get(record.line - 1).unwrap_or(&"");
            Header::new(record, line, &layout, records[first].cells.len())
        });
        let headers: Vec<_> = headers.collect();
        // R and pandas number the rows, in a first column with no heading.
        if layout.numbers.len() > 2 && headers.first().is_some_and(Header::skips_first_column) {
            layout.numbers.retain(|&column| column > 0);
        }
        records.drain(..first);
        records.retain(|record| !record.is_comment());
        Ok(Self { layout, headers, records })
    }

    /// What stands above a column, from the nearest row upward.
    fn headings(&self, column: usize) -> impl Iterator<Item = &str> {
        self.headers.iter().filter_map(move |header| header.name(column))
    }

    /// The first column of numbers whose heading has one of these as its first word.
    fn column(&self, known: &[&str]) -> Option<usize> {
        self.headers.iter().find_map(|header| header.column(&self.layout.numbers, known))
    }

    fn rows(&self, [first, second]: [usize; 2]) -> Result<Vec<Row>> {
        let mark = self.mark(&[first, second])?;
        let row = |record: &Record| {
            let [a, b] = [first, second].map(|column| self.number(record, column, mark));
            Ok((record.line, [a?, b?]))
        };
        self.records.iter().map(row).collect()
    }

    fn mark(&self, columns: &[usize]) -> Result<Mark> {
        let cells = self.records.iter().flat_map(|r| columns.iter().map(|&k| (r.line, r.cell(k))));
        Mark::detect(cells, self.layout.delimiter)
    }

    fn number(&self, record: &Record, column: usize, mark: Mark) -> Result<f64> {
        // A stray comma or a gap shifts the cells, which would otherwise still read as numbers.
        let width = self.layout.width();
        let is_expected = || self.layout.numbers.len() > 2 && self.headings(width).next().is_some();
        if decimal::is_numeric(record.cell(width)) && column < width && !is_expected() {
            return Err(at_line(record.line, "has more numbers than the other rows"));
        }
        match record.cell(column) {
            "" => Err(at_line(record.line, format!("column {} is empty", column + 1))),
            _ if self.layout.delimiter == b' ' && record.cells.len() < width => {
                Err(at_line(record.line, "has fewer numbers than the other rows"))
            }
            cell => mark.read(cell).ok_or_else(|| not_a_number(record.line, cell)),
        }
    }

    fn wrong_width(&self, remedy: &str) -> Error {
        let commas = match self.layout.delimiter {
            b',' => ". If some commas are decimal marks, part the columns with semicolons",
            _ => "",
        };
        let count = self.layout.numbers.len();
        at_line(self.records[0].line, format!("has {count} columns of numbers; {remedy}{commas}"))
    }
}

fn not_a_number(line: usize, cell: &str) -> Error {
    let digits = cell.replace(|c: char| c.is_whitespace() || ",.'".contains(c), "");
    let hint = if decimal::is_numeric(&digits) { "; leave out thousands separators" } else { "" };
    at_line(line, format!("{:?} is not a number{hint}", shortened(cell)))
}

fn at_line(line: usize, why: impl std::fmt::Display) -> Error {
    Error::Input(format!("line {line}: {why}"))
}

fn shortened(text: &str) -> String {
    text.chars().take(60).collect()
}
