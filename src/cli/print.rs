//! Printing that, unlike `println!`, survives a closed pipe.

use crate::{Error, Result};
use clap::ValueEnum;
use serde::Serialize;
use std::fmt::Display;
use std::io::{self, Write};

/// Prints a line of a command's answer on standard output. A closed pipe is no error.
pub fn line(text: impl Display) -> Result<()> {
    match writeln!(io::stdout(), "{text}") {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Error::Failed(format!("cannot write to standard output: {error}")))
        }
        _ => Ok(()),
    }
}

/// Prints a command's answer as JSON.
pub fn json(answer: &impl Serialize) -> Result<()> {
    line(serde_json::to_string_pretty(answer).map_err(|error| Error::Failed(error.to_string()))?)
}

/// Prints a line on standard error, if that can be written: there is nowhere to say otherwise.
pub fn note(text: impl Display) {
    let _ = writeln!(io::stderr(), "{text}");
}

/// A choice, as it is spelt on the command line.
pub fn name(choice: impl ValueEnum) -> String {
    let value = choice.to_possible_value();
    value.map_or_else(String::new, |value| value.get_name().into())
}

/// A number to about `digits` significant digits; whole numbers keep all theirs.
pub fn figure(value: f64, digits: usize) -> String {
    if value == 0.0 {
        return "0".into();
    }
    if !(1e-4..1e12).contains(&value.abs()) {
        return format!("{value:.*e}", digits.saturating_sub(1));
    }
    let decimals = (digits as f64 - 1.0 - value.abs().log10().floor()) as usize;
    let text = format!("{value:.decimals$}");
    match decimals {
        0 => text,
        _ => text.trim_end_matches('0').trim_end_matches('.').into(),
    }
}

/// Columns of text. The first `words` are aligned left, and the rest, of figures, right.
pub fn table<const N: usize>(
    header: [&str; N],
    words: usize,
    rows: impl IntoIterator<Item = [String; N]>,
) -> String {
    let rows: Vec<_> = [header.map(String::from)].into_iter().chain(rows).collect();
    let width = |column: usize| rows.iter().map(|row| row[column].chars().count()).max();
    let widths: [usize; N] = std::array::from_fn(|column| width(column).unwrap_or(0));
    let line = |row: &[String; N]| {
        let cells = row.iter().zip(widths).enumerate().map(|(column, (cell, width))| {
            if column < words { format!("{cell:<width$}") } else { format!("{cell:>width$}") }
        });
        cells.collect::<Vec<_>>().join("  ").trim_end().to_owned()
    };
    rows.iter().map(line).collect::<Vec<_>>().join("\n")
}

/// A span of wall-clock time.
pub fn duration(seconds: f64) -> String {
    match seconds.round() as u64 {
        0..60 => format!("{} s", figure(seconds, 2)),
        whole @ 60..3600 => format!("{} min {} s", whole / 60, whole % 60),
        whole => format!("{} h {} min", whole / 3600, whole % 3600 / 60),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn figures_are_short() {
        let figures = [0.0, 4000.0, 12.3456, -0.25, 100.0, 1.234e-9].map(|v| figure(v, 3));
        assert_eq!(figures, ["0", "4000", "12.3", "-0.25", "100", "1.23e-9"]);
    }

    #[test]
    fn durations_take_the_units_that_suit() {
        let durations = [0.123, 59.7, 7380.0].map(duration);
        assert_eq!(durations, ["0.12 s", "1 min 0 s", "2 h 3 min"]);
    }
}
