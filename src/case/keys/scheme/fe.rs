//! The keys of the main scheme's variants: `ev`, `alpha`, `gms` and `hydrostatic`.

use super::deserializer::deserialize;
use crate::Result;
use crate::case::SchemeSettings;
use crate::case::syntax::entry::Entry;
use crate::case::syntax::range::Range;
use crate::case::syntax::schema::*;
use serde_json::json;

/// `entry` is the section `scheme`, and has no keys but `name`, `cfl` and the [`keys`].
pub fn read(entry: &Entry) -> Result<SchemeSettings> {
    let (settings, section) = (deserialize(entry)?, entry.open_section()?);
    section.number("relax", Range::between(0.0, 1e6))?;
    section.number("alpha0", Range::between(0.0, 0.99))?;
    section.number("power", Range::between(1.0, 16.0))?;
    Ok(settings)
}

#[rustfmt::skip]
pub fn keys() -> Vec<Key> {
    let alpha0 = json!({ "type": "number", "minimum": 0, "maximum": 0.99 });
    let power = json!({ "type": "integer", "minimum": 1, "maximum": 16, "default": 2 });
    vec![
        ("stepper", "The Runge-Kutta method.", choice(&["ssprk93", "ssprk43", "ssprk33"])),
        ("mass", "The mass matrix of ev.", choice(&["consistent", "lumped"])),
        ("limiter", "The bounds that ev keeps: full is depth and kinetic energy.",
            choice(&["full", "depth", "none"])),
        ("residual", "The entropy residual of ev.", choice(&["flat", "bed", "none"])),
        ("friction", "How friction is stepped in time.", choice(&["implicit", "explicit"])),
        ("relax", "The fraction by which the limiter's bound on kinetic energy is relaxed.",
            or_else(at_least(0.0), 0.05)),
        ("alpha0", "The smoothness indicator below which no viscosity is added.", alpha0),
        ("power", "The power to which the smoothness indicator is raised.", power),
        ("sills", "Whether crests hold water back. With false, the flux is the papers' own.",
            json!({ "type": "boolean", "default": true })),
        ("weights", "The weights of the smoothness indicator.", words(&["uniform", "linear"])),
    ]
}
