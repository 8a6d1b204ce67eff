//! The key `gravity`.

use crate::Result;
use crate::case::syntax::entry::Entry;
use crate::case::syntax::range::Range;
use crate::case::syntax::schema::Key;

const DEFAULT: f64 = 9.81;

pub fn key() -> Key {
    use crate::case::syntax::schema::*;
    ("gravity", "In m/s².", or_else(positive(), DEFAULT))
}

pub fn read(entry: Option<&Entry>) -> Result<f64> {
    entry.map_or(Ok(DEFAULT), |entry| entry.number(Range::positive(1e4)))
}
