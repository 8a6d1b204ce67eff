//! The key `viscosity`.

use crate::Result;
use crate::case::syntax::entry::Entry;
use crate::case::syntax::range::Range;
use crate::case::syntax::schema::Key;

pub fn key() -> Key {
    use crate::case::syntax::schema::*;
    ("viscosity", "Kinematic, in m²/s, for supg and implicit-fct.", or_else(at_least(0.0), 0))
}

pub fn read(entry: Option<&Entry>) -> Result<f64> {
    entry.map_or(Ok(0.0), |entry| entry.number(Range::between(0.0, 1e9)))
}
