//! Tables of two columns, as people and spreadsheets save them.
//!
//! Cells are parted by semicolons, tabs, commas or spaces, whichever gives the most rows of
//! numbers. Titles may stand above the header, and columns of text beside the numbers.

mod decimal;
mod header;
#[cfg(test)]
mod tests;

use super::text::read_text;
use crate::mesh::Point;
use crate::{Error, Result};
use decimal::Mark;
use header::Header;
use std::collections::BTreeMap;
use std::path::Path;

/// In order of preference. A space stands for any run of white space.
const DELIMITERS: [u8; 4] = *b";\t, ";
/// How many rows decide the delimiter and which columns hold numbers.
const SAMPLE_ROWS: usize = 1000;

/// A pair of numbers, after the number of its line.
pub type Row = (usize, [f64; 2]);

/// Reads rows of time, in seconds, and value. There is at least one.
pub fn read_series(path: &Path) -> Result<Vec<Row>> {
    series(&read_text(path)?).map_err(|error| error.within(path.display()))
}

/// Reads rows of x and y. There is at least one.
pub fn read_points(path: &Path) -> Result<Vec<Point>> {
    points(&read_text(path)?).map_err(|error| error.within(path.display()))
}

/// Reads rows of level and discharge, in that order unless the header shows the other.
pub fn read_rating(path: &Path) -> Result<Vec<Row>> {
    rating(&read_text(path)?).map_err(|error| error.within(path.display()))
}

fn rating(text: &str) -> Result<Vec<Row>> {
    let table = Table::parse(text)?;
    if table.columns.len() > 2 {
        return Err(table.too_wide("keep only the level and the discharge"));
    }
    let discharge = table.header.column(&["discharge", "flow", "q"]).unwrap_or(1);
    table.rows([1 - discharge, discharge])
}

fn series(text: &str) -> Result<Vec<Row>> {
    let table = Table::parse(text)?;
    if table.columns.len() > 2 {
        return Err(table.too_wide("keep only the time and the value"));
    }
    let time = table.header.column(&header::TIME).unwrap_or(0);
    let seconds = table.header.seconds(time)?;
    let mut rows = table.rows([time, 1 - time])?;
    for (_, [time, _]) in &mut rows {
        *time *= seconds;
    }
    Ok(rows)
}

fn points(text: &str) -> Result<Vec<Point>> {
    let table = Table::parse(text)?;
    let x = table.header.column(&["x", "easting"]);
    let y = table.header.column(&["y", "northing"]);
    let columns = match x.zip(y) {
        Some((x, y)) => [x, y],
        None if table.columns.len() == 2 => [0, 1],
        None => return Err(table.too_wide("name two of them x and y in a header")),
    };
    Ok(table.rows(columns)?.into_iter().map(|(_, point)| point).collect())
}

/// A row of the file that is not blank.
struct Record {
    line: usize,
    cells: Vec<String>,
}

impl Record {
    fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", String::as_str)
    }

    /// A spreadsheet's error value, such as #N/A or #DIV/0!, starts no comment.
    fn is_comment(&self) -> bool {
        self.cell(0).strip_prefix('#').is_some_and(|rest| {
            let shouts = rest.starts_with(|c: char| c.is_uppercase() || c == '#')
                && !rest.contains(|c: char| c.is_lowercase() || c == ' ');
            !(shouts && decimal::is_numeric(self.cell(1)))
        })
    }

    fn numeric_columns(&self) -> Vec<usize> {
        let columns = 0..if self.is_comment() { 0 } else { self.cells.len() };
        columns.filter(|&k| decimal::is_numeric(self.cell(k))).collect()
    }
}

struct Table {
    header: Header,
    /// The places of the columns that hold numbers: two or more.
    columns: Vec<usize>,
    /// At least one.
    records: Vec<Record>,
    delimiter: u8,
}

impl Table {
    fn parse(text: &str) -> Result<Self> {
        let (delimiter, columns) = layout(text)?;
        let mut records: Vec<_> = records(text, delimiter).collect();
        let numbers = |record: &Record| {
            let numeric = record.numeric_columns();
            columns.iter().filter(|k| numeric.contains(k)).count()
        };
        let mut first = records.iter().position(|r| numbers(r) >= 2).unwrap_or(0);
        // A row with a number where a name should be is damaged data, and is reported as such.
        let is_damaged = |record: &Record| match delimiter {
            b' ' => numbers(record) > 0 && record.cells.len() <= columns[columns.len() - 1] + 1,
            _ => numbers(record) > 0,
        };
        if first > 0 && is_damaged(&records[first - 1]) {
            first -= 1;
        }
        let lines: Vec<_> = text.lines().take(records[first].line).collect();
        let headers = records[..first].iter().rev().map(|record| {
            let line = lines.get(record.line - 1).unwrap_or(&"");
            Header::new(record, line, &columns, records[first].cells.len())
        });
        let header = Header::choose(headers);
        records.drain(..first);
        records.retain(|record| !record.is_comment());
        Ok(Self { header, columns, records, delimiter })
    }

    /// The numbers in two of the numeric columns.
    fn rows(&self, chosen: [usize; 2]) -> Result<Vec<Row>> {
        let chosen = chosen.map(|k| self.columns[k]);
        let cells = self.records.iter().flat_map(|r| chosen.map(|k| (r.line, r.cell(k))));
        let mark = Mark::detect(cells, self.delimiter)?;
        let row = |record: &Record| {
            // A stray comma shifts the cells, which would otherwise still read as numbers.
            let numeric = record.numeric_columns();
            let last = self.columns[self.columns.len() - 1];
            if self.columns.len() == 2 && numeric.contains(&(last + 1)) {
                return Err(at_line(record.line, "has more numbers than the other rows"));
            }
            let [a, b] = chosen.map(|k| match record.cell(k) {
                "" => Err(at_line(record.line, format!("column {} is empty", k + 1))),
                cell => mark.read(cell).ok_or_else(|| not_a_number(record.line, cell)),
            });
            Ok((record.line, [a?, b?]))
        };
        self.records.iter().map(row).collect()
    }

    fn too_wide(&self, remedy: &str) -> Error {
        let commas = match self.delimiter {
            b',' => ". If some commas are decimal marks, part the columns with semicolons",
            _ => "",
        };
        let count = self.columns.len();
        at_line(self.records[0].line, format!("has {count} columns of numbers; {remedy}{commas}"))
    }
}

/// The delimiter, and the columns of numbers, that fit the most rows.
fn layout(text: &str) -> Result<(u8, Vec<usize>)> {
    let mut votes = BTreeMap::new();
    for (rank, delimiter) in DELIMITERS.into_iter().enumerate() {
        for record in records(text, delimiter).take(SAMPLE_ROWS) {
            let columns = record.numeric_columns();
            if columns.len() >= 2 {
                let vote = votes.entry((rank, columns)).or_insert((0, 0));
                *vote = (vote.0 + 1, record.line);
            }
        }
    }
    // Of layouts that tie, the one lower in the file is the data, and the other a title.
    let best = votes.into_iter().rev().max_by_key(|(_, vote)| *vote);
    let ((rank, columns), _) = best.ok_or_else(|| {
        Error::Input(
            "has no row with two numbers. Dates, clock times, units and thousands separators \
             in the cells are not read"
                .into(),
        )
    })?;
    Ok((DELIMITERS[rank], columns))
}

fn records(text: &str, delimiter: u8) -> impl Iterator<Item = Record> + '_ {
    let mut reader = csv::ReaderBuilder::new()
        .has_headers(false)
        .flexible(true)
        .delimiter(delimiter)
        .from_reader(text.as_bytes());
    let mut record = csv::StringRecord::new();
    let mut lines = text.lines().zip(1..);
    let next = move || {
        if delimiter == b' ' {
            let (text, line) = lines.next()?;
            let cells = text.split_whitespace().map(String::from).collect();
            return Some(Record { line, cells });
        }
        let position = reader.position().clone();
        // Text in memory, in rows of any length, gives the reader nothing to fail on.
        reader.read_record(&mut record).ok().filter(|&more| more)?;
        let skipped = text.as_bytes()[position.byte() as usize..].iter();
        Some(Record {
            line: position.line() as usize + skipped.take_while(|&&byte| byte == b'\n').count(),
            cells: record.iter().map(|cell| cell.trim().trim_matches('"').into()).collect(),
        })
    };
    std::iter::from_fn(next).filter(|record| record.cells.iter().any(|cell| !cell.is_empty()))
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
