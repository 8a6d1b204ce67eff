//! Cutting a table into cells, and finding the columns that hold its data.

use super::{dates, decimal};
use crate::{Error, Result};
use std::collections::BTreeMap;

/// In order of preference. A space stands for any run of white space.
const DELIMITERS: [u8; 4] = *b";\t, ";
/// How many rows decide the delimiter and which columns hold numbers.
const SAMPLE_ROWS: usize = 1000;

/// A row of the file that is not blank.
pub struct Record {
    pub line: usize,
    pub cells: Vec<String>,
}

impl Record {
    pub fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", String::as_str)
    }

    /// A spreadsheet's error value, such as #N/A or #DIV/0!, starts no comment.
    pub fn is_comment(&self) -> bool {
        self.cell(0).strip_prefix('#').is_some_and(|rest| {
            let shouts = rest.starts_with(|c: char| c.is_uppercase() || c == '#')
                && !rest.contains(|c: char| c.is_lowercase() || c == ' ');
            !(shouts && decimal::is_numeric(self.cell(1)))
        })
    }

    /// Whether this row and the next are on adjoining lines, with as many cells.
    pub fn fits_beside(&self, next: &Self) -> bool {
        self.line + 1 == next.line && self.cells.len() == next.cells.len()
    }

    /// A header may number its stations, as in "time, 101, 102".
    fn may_be_data(&self) -> bool {
        let heads_times =
            ["time", "date"].iter().any(|word| self.cell(0).eq_ignore_ascii_case(word));
        !heads_times && !self.is_comment()
    }
}

/// Where the data are. There is a column of numbers, and another, or a date or a clock time.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct TableLayout {
    pub delimiter: u8,
    pub numbers: Vec<usize>,
    /// The first column of dates, which may have their clock times with them.
    pub date: Option<usize>,
    /// The first column of clock times alone.
    pub clock: Option<usize>,
}

impl TableLayout {
    /// The layout that fits the most rows.
    pub fn detect(text: &str, date_format: Option<&str>) -> Result<Self> {
        let mut votes = BTreeMap::new();
        for (rank, delimiter) in DELIMITERS.into_iter().enumerate() {
            for record in records(text, delimiter).take(SAMPLE_ROWS) {
                if let Some(layout) = Self::of(&record, delimiter, date_format) {
                    let vote = votes.entry((rank, layout)).or_insert((0, 0));
                    *vote = (vote.0 + 1, record.line);
                }
            }
        }
        // Of layouts that tie, the one lower in the file is the data, and the other a title.
        let best = votes.into_iter().rev().max_by_key(|(_, vote)| *vote);
        best.map(|((_, layout), _)| layout).ok_or_else(|| {
            Error::Input(
                "has no row with two numbers, or with a date and a number. Leave units and \
                 thousands separators out of the cells, and describe unusual dates with \
                 \"date_format\""
                    .into(),
            )
        })
    }

    fn of(record: &Record, delimiter: u8, date_format: Option<&str>) -> Option<Self> {
        let cells = || record.cells.iter().map(String::as_str);
        let date = cells().position(|cell| dates::is_date(cell, date_format));
        let clock = cells().position(dates::is_clock);
        let is_number = |&k: &usize| Some(k) != date && decimal::is_numeric(record.cell(k));
        let numbers: Vec<_> = (0..record.cells.len()).filter(is_number).collect();
        let least = if date.or(clock).is_some() { 1 } else { 2 };
        let layout = Self { delimiter, numbers, date, clock };
        (layout.numbers.len() >= least && record.may_be_data()).then_some(layout)
    }

    /// How many of the columns hold what they should in this row.
    pub fn filled(&self, record: &Record, date_format: Option<&str>) -> usize {
        if !record.may_be_data() {
            return 0;
        }
        let present = self.numbers.iter().take_while(|&&k| k < record.cells.len());
        let has_time = self.date.is_some_and(|k| dates::is_date(record.cell(k), date_format))
            || self.clock.is_some_and(|k| dates::is_clock(record.cell(k)));
        usize::from(has_time) + present.filter(|&&k| decimal::is_numeric(record.cell(k))).count()
    }

    /// The number of columns up to the last that holds data.
    pub fn width(&self) -> usize {
        self.numbers.last().copied().max(self.date).max(self.clock).map_or(0, |last| last + 1)
    }
}

pub fn records(text: &str, delimiter: u8) -> impl Iterator<Item = Record> + '_ {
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
