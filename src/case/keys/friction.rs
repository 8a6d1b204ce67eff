//! The key `friction`.

use crate::Result;
use crate::case::Friction;
use crate::case::fields::nodal::Fields;
use crate::case::syntax::entry::Entry;
use crate::case::syntax::range::Range;
use crate::case::syntax::schema::Key;

/// Well above any real n, and below the Strickler coefficients that get typed in its place.
const MANNING: Range = Range::between(0.0, 10.0);

#[rustfmt::skip]
pub fn key() -> Key {
    use crate::case::syntax::schema::*;
    let schema = object(&[], [
        ("manning", "Manning's n, in s/m^(1/3).", defined("field")),
        ("exponent", "The power of the depth in Manning's law; 4/3.", positive_up_to(2.0)),
        ("linear", "The rate k of the friction −k q, in 1/s.", at_least(0.0)),
    ]);
    ("friction", "The bed's resistance. By default there is none.", schema)
}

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
