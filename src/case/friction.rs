//! The `friction` section.

use super::Friction;
use super::entry::Entry;
use super::field::Fields;
use super::range::Range;
use crate::Result;

/// Well above any real n, and below the Strickler coefficients that get typed in its place.
const MANNING: Range = Range::between(0.0, 10.0);

pub fn read(entry: Option<&Entry>, fields: &Fields) -> Result<Friction> {
    let Some(entry) = entry else {
        return Ok(Friction::None);
    };
    let section = entry.section(&["manning", "exponent", "linear"])?;
    section.only_with("exponent", "manning")?;
    let exponent = section.number("exponent", Range::positive(2.0))?;
    Ok(match section.at_most_one(&["manning", "linear"])? {
        None => Friction::None,
        Some(("manning", entry)) => Friction::Manning {
            n: fields.steady(entry, MANNING)?,
            exponent: exponent.unwrap_or(4.0 / 3.0),
        },
        Some((_, entry)) => Friction::Linear(entry.number(Range::between(0.0, 1e6))?),
    })
}
