//! The keys of the main scheme's variants: `ev`, `alpha`, `gms` and `hydrostatic`.

use super::deserializer::deserialize;
use crate::Result;
use crate::case::syntax::entry::Entry;
use crate::case::syntax::range::Range;
use crate::case::syntax::schema::*;
use crate::case::{Method, SchemeSettings, Stepper};
use serde_json::json;

/// `entry` is the section `scheme`, and has no keys but `name`, `cfl` and the [`keys`].
pub fn read(entry: &Entry) -> Result<SchemeSettings> {
    let section = entry.open_section()?;
    let levels = section.get("levels");
    levels.map(|levels| levels.whole_number(0, SchemeSettings::MAX_LEVELS as usize)).transpose()?;
    let mut settings: SchemeSettings = deserialize(entry)?;
    section.number("relax", Range::between(0.0, 1e6))?;
    section.number("alpha0", Range::between(0.0, 0.99))?;
    section.number("power", Range::between(1.0, 16.0))?;
    if settings.is_local() && settings.name != Method::Ev {
        return Err(section.require("stepper")?.error(format_args!(
            "\"local\" is for the scheme \"ev\", not \"{}\"; remove it, or choose \"ssprk93\"",
            settings.name.name()
        )));
    }
    if let Some(levels) = levels {
        if !settings.is_local() {
            return Err(levels.error(format_args!(
                "has no effect on the stepper \"{}\"; remove it, or choose the scheme \"ev\" \
                 with the stepper \"local\"",
                settings.stepper().name()
            )));
        }
        // To give levels is to ask for local steps, so a resumed run may not keep another stepper.
        settings.stepper = Some(Stepper::Local);
    }
    Ok(settings)
}

#[rustfmt::skip]
pub fn keys() -> Vec<Key> {
    let alpha0 = json!({ "type": "number", "minimum": 0, "maximum": 0.99 });
    let power = json!({ "type": "integer", "minimum": 1, "maximum": 16, "default": 2 });
    let levels = json!({ "type": "integer", "minimum": 0, "maximum": SchemeSettings::MAX_LEVELS });
    vec![
        ("stepper", "Local time steps, for ev alone and its default, or a Runge-Kutta method. The \
            other variants take ssprk93 by default.", words(&Stepper::ALL.map(Stepper::name))),
        ("levels", "How many times local may double the shortest time step. With 0, one step \
            serves the whole mesh.", or_else(levels, SchemeSettings::default().levels)),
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
