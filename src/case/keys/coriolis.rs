//! The key `coriolis`.

use crate::Result;
use crate::case::syntax::entry::Entry;
use crate::case::syntax::range::Range;
use crate::case::syntax::schema::Key;
use crate::case::{Force, ForceKind, Series};

/// The Earth's angular velocity, in rad/s.
const ROTATION: f64 = 7.292_115e-5;

#[rustfmt::skip]
pub fn key() -> Key {
    use crate::case::syntax::schema::*;
    let degrees = serde_json::json!({ "type": "number", "minimum": -90, "maximum": 90 });
    let schema = object(&["latitude"], [("latitude", "In degrees, negative in the south.", degrees)]);
    ("coriolis", "The Coriolis force, at one latitude for the whole mesh.", schema)
}

pub fn read(entry: Option<&Entry>) -> Result<Option<Force>> {
    let Some(entry) = entry else { return Ok(None) };
    let section = entry.section(&["latitude"])?;
    let latitude = section.require("latitude")?.number(Range::between(-90.0, 90.0))?;
    let parameter = 2.0 * ROTATION * latitude.to_radians().sin();
    Ok(Some(Force { kind: ForceKind::Coriolis, series: vec![Series::constant(parameter)] }))
}
