//! The bed and the initial state between the nodes, for schemes that resolve more than those.

use super::nodal::Fields;
use crate::Result;
use crate::case::Problem;
use crate::case::expression::{Expression, Scope};
use crate::case::syntax::entry::Entry;
use crate::case::syntax::range::Range;
use crate::mesh::ElementPoint;

/// Those fields that the case gives as expressions. The default has none, and so follows the nodes.
#[derive(Debug, Clone, Default)]
pub struct Formulas {
    bed: Option<Expression>,
    level: Option<Level>,
    /// Depth, qx and qy.
    state: [Option<Expression>; 3],
}

#[derive(Debug, Clone)]
enum Level {
    Formula(Expression),
    /// Also below the bed, where the nodes' depths do not tell it.
    Nodal(Vec<f64>),
}

impl Formulas {
    /// Both entries have been read as fields already.
    pub(in crate::case) fn read(
        bed: Option<&Entry>,
        initial: Option<&Entry>,
        fields: &Fields,
    ) -> Result<Self> {
        let initial = initial.map(Entry::open_section).transpose()?;
        let entry = |key| initial.as_ref().and_then(|section| section.get(key));
        let level = entry("level").map(|entry| match formula(Some(entry), fields.scope) {
            Some(level) => Ok(Level::Formula(level)),
            None => fields.at_start(entry, Range::LEVEL, &fields.domain.used).map(Level::Nodal),
        });
        Ok(Self {
            bed: formula(bed, fields.scope),
            level: level.transpose()?,
            state: ["depth", "qx", "qy"].map(|key| formula(entry(key), fields.scope)),
        })
    }
}

fn formula(entry: Option<&Entry>, scope: &Scope) -> Option<Expression> {
    entry?.expression(scope, &["x", "y", "z", "t"]).ok()
}

/// A field is interpolated from the nodes where it has no expression, or that is out of range.
impl Problem {
    pub fn bed_at(&self, place: &ElementPoint) -> f64 {
        self.value(self.formulas.bed.as_ref(), place, 0.0, Range::ELEVATION)
            .unwrap_or_else(|| place.node_weights.interpolate(|node| self.bed[node]))
    }

    /// Depth, qx and qy at the start. `bed` is the scheme's own at this place, so that a lake is
    /// level over it.
    pub fn initial_at(&self, place: &ElementPoint, bed: f64) -> [f64; 3] {
        let part = |k: usize, range| {
            self.value(self.formulas.state[k].as_ref(), place, bed, range)
                .unwrap_or_else(|| place.node_weights.interpolate(|node| self.initial[node][k]))
        };
        let level = self.initial_level_at(place, bed);
        match level.map_or_else(|| part(0, Range::DEPTH), |level| level - bed) {
            depth if depth > 0.0 => [depth, part(1, Range::DISCHARGE), part(2, Range::DISCHARGE)],
            _ => [0.0; 3],
        }
    }

    /// The level at the start, if the case gives one. It may lie below the bed.
    pub fn initial_level_at(&self, place: &ElementPoint, bed: f64) -> Option<f64> {
        match self.formulas.level.as_ref()? {
            Level::Formula(level) => self.value(Some(level), place, bed, Range::LEVEL),
            Level::Nodal(levels) => Some(place.node_weights.interpolate(|node| levels[node])),
        }
    }

    fn value(
        &self,
        of: Option<&Expression>,
        at: &ElementPoint,
        bed: f64,
        range: Range,
    ) -> Option<f64> {
        Some(of?.at(at.point, bed, self.start)).filter(|&value| range.holds(value))
    }
}
