//! The key `exact`: a known solution, against which errors are measured.

use crate::Result;
use crate::case::expression::{Expression, Scope};
use crate::case::fields::nodal::Fields;
use crate::case::syntax::entry::Entry;
use crate::case::syntax::schema::Key;
use crate::mesh::Point;

#[rustfmt::skip]
pub fn key() -> Key {
    use crate::case::syntax::schema::*;
    let schema = object(&["depth"], [
        ("depth", "In m: an expression in x, y, z and t.", defined("expression")),
        ("qx", "The discharge along x, in m²/s.", defined("expression")),
        ("qy", "The discharge along y, in m²/s.", defined("expression")),
    ]);
    ("exact", "A known solution, against which errors are measured.", schema)
}

/// A solution in closed form. It is finite at every node, at the start and at the end.
#[derive(Debug, Clone)]
pub struct Exact {
    depth: Expression,
    discharge: Option<[Expression; 2]>,
}

impl Exact {
    pub fn depth(&self, point: Point, bed: f64, time: f64) -> f64 {
        self.depth.at(point, bed, time)
    }

    /// `None` if the case gives neither component. If it gives one, the other is zero.
    pub fn discharge(&self, point: Point, bed: f64, time: f64) -> Option<[f64; 2]> {
        let components = self.discharge.as_ref()?;
        Some(components.each_ref().map(|q| q.at(point, bed, time)))
    }

    pub fn has_discharge(&self) -> bool {
        self.discharge.is_some()
    }

    pub(in crate::case) fn read(entry: &Entry, scope: &Scope) -> Result<Self> {
        let section = entry.section(&["depth", "qx", "qy"])?;
        let compile = |entry: &Entry| entry.expression(scope, &["x", "y", "z", "t"]);
        let depth = compile(section.require("depth")?)?;
        let [qx, qy] = ["qx", "qy"].map(|key| section.get(key).map(compile).transpose());
        let discharge = match [qx?, qy?] {
            [None, None] => None,
            given => Some(given.map(|q| q.unwrap_or(Expression::constant(0.0)))),
        };
        Ok(Self { depth, discharge })
    }

    /// Looks for NaN at the nodes before the run, rather than in the errors after it.
    pub(in crate::case) fn check(
        &self,
        entry: &Entry,
        fields: &Fields,
        times: [f64; 2],
    ) -> Result<()> {
        let section = entry.open_section()?;
        let parts = std::iter::once(&self.depth).chain(self.discharge.iter().flatten());
        for (key, expression) in ["depth", "qx", "qy"].into_iter().zip(parts) {
            section
                .get(key)
                .map(|entry| fields.check_finite(entry, expression, times))
                .transpose()?;
        }
        Ok(())
    }
}
