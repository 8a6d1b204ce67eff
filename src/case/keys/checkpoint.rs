//! The key `checkpoint`.

use crate::Result;
use crate::case::syntax::entry::Entry;
use crate::case::syntax::range::Range;
use crate::case::syntax::schema::Key;

#[rustfmt::skip]
pub fn key() -> Key {
    use crate::case::syntax::schema::*;
    let schema = object(&[], [
        ("every", "In simulated seconds. By default every ten minutes of wall clock.", positive()),
    ]);
    ("checkpoint", "When the state is saved, for --resume.", schema)
}

/// The simulated seconds between checkpoints, if the case sets them.
pub fn read(entry: Option<&Entry>) -> Result<Option<f64>> {
    entry.map_or(Ok(None), |entry| entry.section(&["every"])?.number("every", Range::DURATION))
}
