//! What the row above a table's numbers says of them.

use super::{Record, at_line, shortened};
use crate::Result;

pub const TIME: [&str; 2] = ["time", "t"];
const UNITS: [(&[&str], f64); 4] = [
    (&["s", "sec", "secs", "second", "seconds"], 1.0),
    (&["min", "mins", "minute", "minutes"], 60.0),
    (&["h", "hr", "hrs", "hour", "hours"], 3600.0),
    (&["d", "day", "days"], 86400.0),
];

#[derive(Debug, Default)]
pub struct Header {
    line: usize,
    text: String,
    /// One for each column of numbers; or none, if the row does not line up with them.
    names: Vec<String>,
}

impl Header {
    /// `record` is the line `text` in cells, and the data has `width` cells a row.
    pub fn new(record: &Record, text: &str, columns: &[usize], width: usize) -> Self {
        // Headers are often spaced by eye, whatever parts the numbers.
        let bare = text.trim_start_matches(['#', ' ']);
        let spaced = bare.split("  ").flat_map(|part| part.split('\t')).map(str::trim);
        let spaced = spaced.filter(|part| !part.is_empty()).map(String::from).collect();
        let lines_up = |cells: &Vec<String>| {
            let named = |&k: &usize| cells.get(k).is_some_and(|name| !name.is_empty());
            cells.len() <= width && columns.iter().all(named)
        };
        let mut readings = [record.cells.clone(), spaced, with_units(bare)].into_iter();
        let cells = readings.find(lines_up);
        let names = cells.map(|cells| columns.iter().map(|&k| cells[k].clone()).collect());
        Self { line: record.line, text: text.trim().into(), names: names.unwrap_or_default() }
    }

    /// The header among the rows above the numbers, given from the nearest upward. That is the
    /// nearest, unless it is a rule or a remark under a row that names the time.
    pub fn choose(mut rows: impl Iterator<Item = Self>) -> Self {
        let nearest = rows.next().unwrap_or_default();
        let names_time = |header: &Self| header.column(&TIME).is_some();
        let has_unit = nearest.names.first().is_some_and(|name| {
            name.contains(['(', '[']) || words(name).any(|word| seconds_in(&word).is_some())
        });
        if has_unit || names_time(&nearest) {
            return nearest;
        }
        rows.find(names_time).unwrap_or(nearest)
    }

    /// The first column of numbers whose name has one of these as its first word.
    pub fn column(&self, known: &[&str]) -> Option<usize> {
        let is_known = |word: String| known.contains(&word.as_str());
        self.names.iter().position(|name| words(name).next().is_some_and(is_known))
    }

    /// The seconds in the unit that a column's name gives; 1 if it gives none.
    pub fn seconds(&self, column: usize) -> Result<f64> {
        let name = self.names.get(column);
        let text = name.unwrap_or(&self.text);
        let mut units: Vec<_> = words(text).filter_map(|word| seconds_in(&word)).collect();
        units.dedup();
        let other_unit = name
            .is_some_and(|name| name.contains(['(', '[']) || words(name).any(|word| word == "ms"));
        match units[..] {
            [] if !other_unit => Ok(1.0),
            [seconds] if name.is_some() || seconds == 1.0 => Ok(seconds),
            _ => Err(at_line(
                self.line,
                format!(
                    "cannot tell the unit of time from {:?}; head the column \"time (s)\", \
                     \"time (min)\", \"time (h)\" or \"time (d)\"",
                    shortened(text)
                ),
            )),
        }
    }
}

fn seconds_in(word: &str) -> Option<f64> {
    let unit = UNITS.iter().find(|(spellings, _)| spellings.contains(&word));
    unit.map(|(_, seconds)| *seconds)
}

fn words(text: &str) -> impl Iterator<Item = String> {
    let words = text.split(|c: char| !c.is_alphabetic());
    words.filter(|word| !word.is_empty()).map(str::to_lowercase)
}

/// Splits at white space, but keeps "(h)" or "[h]" with the name before it.
fn with_units(text: &str) -> Vec<String> {
    let mut names: Vec<String> = Vec::new();
    for part in text.split_whitespace() {
        match names.last_mut() {
            Some(name) if part.starts_with(['(', '[']) && !name.ends_with([')', ']']) => {
                name.push_str(part);
            }
            _ => names.push(part.into()),
        }
    }
    names
}
