//! The settings of `supg` and `implicit-fct`.

use super::deserializer::deserialize;
use crate::Result;
use crate::case::Method;
use crate::case::syntax::entry::Entry;
use crate::case::syntax::range::Range;
use crate::case::syntax::schema::*;
use serde::{Deserialize, Serialize};
use serde_json::json;

/// The least and the greatest h_dry, and the same for the reference values.
const DRY_DEPTHS: [f64; 2] = [1e-8, 10.0];
const REFERENCES: [f64; 2] = [1e-12, 1e12];
const REFERENCE_KEYS: [(&str, &str); 3] = [
    ("reference_depth", "The scale of the depth in yz-beta, in m."),
    ("reference_qx", "The scale of qx in yz-beta, in m²/s. A huge one leaves qx out."),
    ("reference_qy", "The scale of qy in yz-beta, in m²/s. A huge one leaves qy out."),
];

#[derive(Debug, Clone, Copy, Default, PartialEq, Deserialize, Serialize)]
#[serde(default)]
pub struct ImplicitSettings {
    pub dry_depth: Option<f64>,
    pub shock_capturing: ShockCapturing,
    pub reference_depth: Option<f64>,
    pub reference_qx: Option<f64>,
    pub reference_qy: Option<f64>,
}

/// The viscosity that `supg` adds at shocks.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Deserialize, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum ShockCapturing {
    #[default]
    #[serde(rename = "delta-91-mod")]
    Delta91Mod,
    YzBeta,
    None,
}

/// `entry` is the section `scheme`, and has no keys but `name`, `cfl` and the [`keys`].
pub(in crate::case) fn read(entry: &Entry) -> Result<ImplicitSettings> {
    let (settings, section) = (deserialize::<ImplicitSettings>(entry)?, entry.open_section()?);
    section.number("dry_depth", Range::between(DRY_DEPTHS[0], DRY_DEPTHS[1]))?;
    for entry in REFERENCE_KEYS.iter().filter_map(|(key, _)| section.get(key)) {
        entry.number(Range::between(REFERENCES[0], REFERENCES[1]))?;
        if settings.shock_capturing != ShockCapturing::YzBeta {
            return Err(entry.error(
                "counts only with \"shock_capturing\": \"yz-beta\"; set that, or remove this",
            ));
        }
    }
    Ok(settings)
}

/// Each field of the settings that this scheme uses, as the schema has it.
pub(in crate::case) fn keys(method: Method) -> Vec<Key> {
    let between =
        |[least, most]: [f64; 2]| json!({ "type": "number", "minimum": least, "maximum": most });
    let mut keys =
        vec![("dry_depth", "A node no deeper than this is dry, in m.", between(DRY_DEPTHS))];
    if method == Method::Supg {
        let operators = choice(&["delta-91-mod", "yz-beta", "none"]);
        keys.push(("shock_capturing", "The viscosity that is added at shocks.", operators));
        keys.extend(REFERENCE_KEYS.map(|(key, meaning)| (key, meaning, between(REFERENCES))));
    }
    keys
}

/// Sections `scheme` that between them hold every choice of words, for the schema's test.
#[cfg(test)]
pub(in crate::case) fn samples() -> Vec<serde_json::Value> {
    vec![
        json!({ "name": "implicit-fct", "dry_depth": 0.001 }),
        json!({ "name": "supg", "shock_capturing": "delta-91-mod", "dry_depth": 0.001 }),
        json!({ "name": "supg", "shock_capturing": "none" }),
        json!({
            "name": "supg", "shock_capturing": "yz-beta",
            "reference_depth": 2, "reference_qx": 8, "reference_qy": 1e10,
        }),
    ]
}
