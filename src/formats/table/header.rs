//! What the row above a table's numbers says of them.

use super::layout::{Record, TableLayout};
use super::{at_line, shortened};
use crate::Result;

pub const TIME: [&str; 7] = ["time", "t", "elapsed", "zeit", "temps", "tiempo", "tempo"];
pub const DATE: [&str; 4] = ["date", "datetime", "timestamp", "datum"];
const DISCHARGE: [&str; 8] =
    ["discharge", "flow", "outflow", "q", "cms", "cumecs", "abfluss", "débit"];
const LEVEL: [&str; 9] = ["level", "stage", "elevation", "height", "head", "wse", "wl", "h", "z"];
const FOREIGN_UNITS: [&str; 9] = ["cm", "mm", "ft", "feet", "in", "in/h", "in/hr", "cfs", "l/s"];
const UNITS: [(&[&str], f64); 4] = [
    (&["s", "sec", "secs", "second", "seconds"], 1.0),
    (&["min", "mins", "minute", "minutes"], 60.0),
    (&["h", "hr", "hrs", "hour", "hours"], 3600.0),
    (&["d", "day", "days"], 86400.0),
];

#[derive(Debug)]
pub struct Header {
    line: usize,
    text: String,
    /// One for each column; or none, if the row does not line up with the numbers.
    names: Vec<String>,
}

impl Header {
    /// `record` is the line `text` in cells, and the data has `width` cells a row.
    pub fn new(record: &Record, text: &str, layout: &TableLayout, width: usize) -> Self {
        // Headers are often spaced by eye, whatever parts the numbers.
        let bare = text.trim_start_matches(['#', ' ']);
        let spaced = bare.split("  ").flat_map(|part| part.split('\t')).map(str::trim);
        let spaced = spaced.filter(|part| !part.is_empty()).map(String::from).collect();
        let readings = [record.cells.clone(), spaced, with_units(bare)];
        // A space parts a date from its clock time, though the two have one heading.
        let split =
            layout.date.filter(|&k| layout.delimiter == b' ' && layout.clock == Some(k + 1));
        let widened = readings.clone().into_iter().filter_map(|mut cells| {
            cells.insert(split? + 1, cells.get(split?)?.clone());
            Some(cells)
        });
        let lines_up = |cells: &Vec<String>| {
            let named = |&k: &usize| cells.get(k).is_some_and(|name| k == 0 || !name.is_empty());
            cells.len() <= width && layout.numbers.iter().all(named)
        };
        let names = readings.into_iter().chain(widened).find(lines_up).unwrap_or_default();
        Self { line: record.line, text: text.trim().into(), names }
    }

    /// The row that describes a column of times, among those given from the nearest upward. That
    /// is the nearest, unless it is a rule or a remark under a row that names the time.
    pub fn of_times(rows: &[Self], column: usize) -> Option<&Self> {
        let nearest = rows.first()?;
        if nearest.name(column).is_some_and(|name| name.contains(['(', '[']) || has_unit(name)) {
            return Some(nearest);
        }
        rows.iter().find(|row| row.column(&[column], &TIME).is_some()).or(Some(nearest))
    }

    pub fn name(&self, column: usize) -> Option<&str> {
        self.names.get(column).map(String::as_str).filter(|name| !name.is_empty())
    }

    pub fn skips_first_column(&self) -> bool {
        self.names.first().is_some_and(String::is_empty)
    }

    /// The first of these columns whose name has a known word first.
    pub fn column(&self, columns: &[usize], known: &[&str]) -> Option<usize> {
        let is_known = |name| words(name).next().is_some_and(|word| known.contains(&&*word));
        let mut present = columns.iter().copied().take_while(|&k| k < self.names.len());
        present.find(|&k| is_known(&self.names[k]))
    }

    /// The columns with this name in any letter case; or else with this name before a unit.
    pub fn columns_named(&self, wanted: &str) -> Vec<usize> {
        let plain = |name: &str| name.to_lowercase().replace(char::is_whitespace, "");
        let wanted = plain(wanted);
        let matching = |ends: &[char]| {
            let matches = |&k: &usize| plain(&self.names[k]).split(ends).next() == Some(&wanted);
            (0..self.names.len()).filter(matches).collect::<Vec<_>>()
        };
        Some(matching(&[]))
            .filter(|exact| !exact.is_empty())
            .unwrap_or_else(|| matching(&['(', '[']))
    }

    /// The seconds in a column's unit: that `given`, that of its name, or else 1.
    pub fn seconds(&self, column: usize, given: Option<f64>) -> Result<f64> {
        let name = self.name(column);
        let text = name.unwrap_or(&self.text);
        let mut units: Vec<_> = words(text).filter_map(|word| seconds_in(&word)).collect();
        units.dedup();
        // Numbers under "date" are a spreadsheet's count of days, or the seconds since 1970.
        let is_odd = |word: String| word == "ms" || DATE.contains(&&*word);
        let other_unit =
            name.is_some_and(|name| name.contains(['(', '[']) || words(name).any(is_odd));
        let refuse = |why: String| Err(at_line(self.line, why));
        match (&units[..], given) {
            (&[seconds], Some(given)) if name.is_some() && seconds != given => refuse(format!(
                "{:?} names another unit than \"time_unit\" does; correct one of them",
                shortened(text)
            )),
            (_, Some(given)) => Ok(given),
            ([], None) if !other_unit => Ok(1.0),
            (&[seconds], None) if name.is_some() || seconds == 1.0 => Ok(seconds),
            _ => refuse(format!(
                "cannot tell the unit of time from {:?}; set \"time_unit\" to \"seconds\", \
                 \"minutes\", \"hours\" or \"days\"",
                shortened(text)
            )),
        }
    }
}

/// Whether a heading names a unit of time.
pub fn has_unit(name: &str) -> bool {
    words(name).any(|word| seconds_in(&word).is_some())
}

pub fn is_minutes_and_seconds(name: &str) -> bool {
    let name = name.to_lowercase();
    (name.contains("m:s") || name.contains("min:s")) && !name.contains("h:m")
}

pub fn is_discharge(name: &str) -> bool {
    name.to_lowercase().contains("/s") || words(name).any(|word| DISCHARGE.contains(&&*word))
}

pub fn is_level(name: &str) -> bool {
    words(name).any(|word| LEVEL.contains(&&*word))
}

/// A unit that ends a heading, as in "level (cm)" or "rain_mm", and that no series is in.
pub fn foreign_unit(name: &str) -> Option<&'static str> {
    let name = name.trim_end_matches([')', ']']).to_lowercase();
    let (_, unit) = name.rsplit_once(['(', '[', '_', ' ']).unwrap_or(("", &name));
    // In "flow_in", that is no inch.
    FOREIGN_UNITS
        .into_iter()
        .find(|&known| known == unit && (unit != "in" || name.contains(['(', '['])))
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
