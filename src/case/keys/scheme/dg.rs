//! The settings of `dg`.

use super::deserializer::deserialize;
use crate::Result;
use crate::case::Limiter;
use crate::case::syntax::entry::Entry;
use crate::case::syntax::range::Range;
use crate::case::syntax::schema::*;
use serde::{Deserialize, Serialize};
use serde_json::json;

const MAX_DEGREE: usize = 4;

#[derive(Debug, Clone, Copy, PartialEq, Deserialize, Serialize)]
#[serde(default)]
pub struct DgSettings {
    pub degree: usize,
    /// `Full` is Algorithm 5, `Depth` leaves out its slope limiter, and `None` is Algorithm 4.
    pub limiter: Limiter,
    /// tol of (22).
    pub troubled: f64,
    /// ε_d of (23).
    pub dry_fraction: f64,
    /// V_max of (24), without which the velocity limiter (25) is off.
    pub max_velocity: Option<f64>,
    pub projection: Projection,
}

/// How the bed and the initial level become polynomials.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Projection {
    /// In each cell by itself, which keeps steps and dams.
    Cellwise,
    /// With no jumps between the cells.
    Continuous,
}

impl Default for DgSettings {
    fn default() -> Self {
        Self {
            degree: 2,
            limiter: Limiter::Full,
            troubled: 0.02,
            dry_fraction: 5e-3,
            max_velocity: None,
            projection: Projection::Cellwise,
        }
    }
}

/// `entry` is the section `scheme`, and has no keys but `name`, `cfl` and the [`keys`].
pub(in crate::case) fn read(entry: &Entry) -> Result<DgSettings> {
    let section = entry.open_section()?;
    section.get("degree").map(|degree| degree.whole_number(0, MAX_DEGREE)).transpose()?;
    section.number("troubled", Range::between(0.0, 1e6))?;
    section.number("dry_fraction", Range::between(0.0, 1.0))?;
    section.number("max_velocity", Range::positive(1e6))?;
    let read: DgSettings = deserialize(entry)?;
    let needs = |key: &str, holds: bool, what: &str| match section.get(key) {
        Some(entry) if !holds => Err(entry.error(format_args!("needs {what}; remove one of them"))),
        _ => Ok(()),
    };
    needs("troubled", read.limiter == Limiter::Full, "the \"limiter\" to be \"full\"")?;
    for key in ["dry_fraction", "max_velocity"] {
        needs(key, read.limiter != Limiter::None, "a \"limiter\" other than \"none\"")?;
    }
    Ok(read)
}

/// Each field of the settings, as the schema has it.
#[rustfmt::skip]
pub(in crate::case) fn keys() -> Vec<Key> {
    let usual = DgSettings::default();
    let degree = json!({ "type": "integer", "minimum": 0, "maximum": MAX_DEGREE });
    let share = json!({ "type": "number", "minimum": 0, "maximum": 1 });
    vec![
        ("degree", "The degree of the polynomials in a cell.", or_else(degree, usual.degree)),
        ("limiter", "The limiters of dg. With depth, the slope limiter is off and the others stay on.",
            choice(&["full", "depth", "none"])),
        ("troubled", "The indicator above which a cell's slopes are limited.",
            or_else(at_least(0.0), usual.troubled)),
        ("dry_fraction", "The share of the greatest depth up to which a cell holds only averages.",
            or_else(share, usual.dry_fraction)),
        ("max_velocity", "In m/s. A cell with a greater u or v takes that of its neighbours.",
            positive_up_to(1e6)),
        ("projection", "How the bed and the initial level become polynomials.",
            choice(&["cellwise", "continuous"])),
    ]
}

/// Sections `scheme` that between them hold every choice of words, for the schema's test.
#[cfg(test)]
pub(in crate::case) fn samples() -> Vec<serde_json::Value> {
    vec![
        json!({ "name": "dg", "degree": 3, "limiter": "full", "projection": "continuous" }),
        json!({ "name": "dg", "troubled": 0.1, "dry_fraction": 0.001, "max_velocity": 9 }),
    ]
}
