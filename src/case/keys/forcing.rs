//! The key `forcing`: source terms given by expressions.

use crate::Result;
use crate::case::expression::{Batch, Expression};
use crate::case::fields::nodal::Fields;
use crate::case::syntax::entry::Entry;
use crate::case::syntax::names::Names;
use crate::case::syntax::schema::Key;

const KEYS: [&str; 3] = ["depth", "qx", "qy"];

#[rustfmt::skip]
pub fn key() -> Key {
    use crate::case::syntax::schema::*;
    let schema = object(&[], [
        ("depth", "In m/s: an expression in x, y, z and t.", defined("expression")),
        ("qx", "The source of the discharge along x, in m²/s².", defined("expression")),
        ("qy", "The source of the discharge along y, in m²/s².", defined("expression")),
    ]);
    ("forcing", "Source terms of the three equations.", schema)
}

/// What is added to the right-hand sides of the three equations. It is finite at every node at the
/// start and at the end, but may not be in between.
#[derive(Debug, Clone)]
pub struct Forcing([Expression; 3]);

impl Forcing {
    /// Its column in the balance.
    pub const NAME: &str = "forcing";

    /// The rates of change of the depth, in m/s, and of qx and qy, in m²/s².
    pub fn batch(&self) -> Batch {
        Batch::new(&self.0)
    }

    /// The text by which a checkpoint identifies it. The form is frozen.
    pub fn canonical(&self) -> String {
        format!("Forcing([{}])", self.0.each_ref().map(Expression::canonical).join(", "))
    }

    pub(in crate::case) fn read(
        entry: &Entry,
        fields: &Fields,
        period: [f64; 2],
        names: &mut Names,
    ) -> Result<Self> {
        let section = entry.section(&KEYS)?;
        names.claim(Self::NAME.into(), entry)?;
        let [depth, qx, qy] = KEYS.map(|key| {
            let Some(entry) = section.get(key) else { return Ok(Expression::constant(0.0)) };
            let term = entry.expression(fields.scope, &["x", "y", "z", "t"])?;
            fields.check_finite(entry, &term, period).map(|()| term)
        });
        Ok(Self([depth?, qx?, qy?]))
    }
}
