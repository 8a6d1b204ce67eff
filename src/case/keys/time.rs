//! The key `time`.

use crate::Result;
use crate::case::fields::calendar::Calendar;
use crate::case::syntax::entry::Entry;
use crate::case::syntax::messages::number;
use crate::case::syntax::range::Range;
use crate::case::syntax::schema::Key;

#[rustfmt::skip]
pub fn key() -> Key {
    use crate::case::syntax::schema::*;
    let schema = object(&["end"], [
        ("start", "In s.", or_else(number(), 0)),
        ("end", "In s.", number()),
        ("origin", "The date of t = 0 for tables with dates, as in \"2024-02-01 06:00\".", text()),
    ]);
    ("time", "The period of the run.", schema)
}

/// The start and the end, and the date of t = 0.
pub fn read(entry: &Entry) -> Result<([f64; 2], Calendar)> {
    let time = entry.section(&["start", "end", "origin"])?;
    let start = time.number("start", Range::TIME)?.unwrap_or(0.0);
    let entry = time.require("end")?;
    let end = entry.number(Range::TIME)?;
    if end <= start {
        let (start, end) = (number(start), number(end));
        return Err(entry.error(format_args!("is {end}, but must be after the start, {start}")));
    }
    Ok(([start, end], Calendar::read(time.get("origin"))?))
}
