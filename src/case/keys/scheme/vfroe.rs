//! The settings of `vfroe`.

use super::deserializer::deserialize;
use crate::Result;
use crate::case::syntax::entry::Entry;
use crate::case::syntax::range::Range;
use crate::case::syntax::schema::*;
use serde::{Deserialize, Serialize};
use serde_json::json;

const ORDERS: [f64; 3] = [1.0, 2.0, 4.0];
/// The least and the greatest α or β.
const SLOPES: [f64; 2] = [1.0, 4.0];

#[derive(Debug, Clone, Copy, PartialEq, Deserialize, Serialize)]
#[serde(default)]
pub struct VfroeSettings {
    /// 1, 2 or 4.
    pub order: u8,
    /// The member of the family (3.27) of Berthon and Marche (2008).
    pub alpha: f64,
    pub beta: f64,
}

impl Default for VfroeSettings {
    fn default() -> Self {
        Self { order: 4, alpha: 2.0, beta: 2.0 }
    }
}

/// `entry` is the section `scheme`, and has no keys but `name`, `cfl` and the [`keys`].
pub(in crate::case) fn read(entry: &Entry) -> Result<VfroeSettings> {
    let section = entry.open_section()?;
    if let Some(order) = section.get("order")
        && !order.number(Range::ANY).is_ok_and(|order| ORDERS.contains(&order))
    {
        return Err(order.expected("1, 2 or 4"));
    }
    for key in ["alpha", "beta"] {
        section.number(key, Range::between(SLOPES[0], SLOPES[1]))?;
    }
    deserialize(entry)
}

/// Each field of the settings, as the schema has it.
pub(in crate::case) fn keys() -> Vec<Key> {
    let usual = VfroeSettings::default();
    let order = json!({ "anyOf": ORDERS.map(|order| json!({ "const": order as u8 })) });
    let slope = || json!({ "type": "number", "minimum": SLOPES[0], "maximum": SLOPES[1] });
    vec![
        ("order", "The order of the reconstruction.", or_else(order, usual.order)),
        ("alpha", "The left wave at a face keeps u + alpha c.", or_else(slope(), usual.alpha)),
        ("beta", "The right wave at a face keeps u - beta c.", or_else(slope(), usual.beta)),
    ]
}

/// Sections `scheme` that between them hold every choice of words, for the schema's test.
#[cfg(test)]
pub(in crate::case) fn samples() -> Vec<serde_json::Value> {
    vec![json!({ "name": "vfroe", "order": 2, "alpha": 1.5, "beta": 3 })]
}
