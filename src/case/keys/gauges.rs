//! The key `gauges`.

use crate::Result;
use crate::case::fields::series::SeriesReader;
use crate::case::syntax::entry::Entry;
use crate::case::syntax::json::Value;
use crate::case::syntax::messages::{self, quote};
use crate::case::syntax::names::Names;
use crate::case::syntax::range::Range;
use crate::case::syntax::schema::Key;
use crate::case::{Gauge, Series};
use crate::mesh::Mesh;

#[rustfmt::skip]
pub fn key() -> Key {
    use crate::case::syntax::schema::*;
    let schema = object(&["name", "x", "y"], [
        ("name", "Heads its columns in the results.", name()),
        ("x", "In m.", number()),
        ("y", "In m.", number()),
        ("observed", "The measured peak level, or a series of levels, in m.", defined("series")),
    ]);
    ("gauges", "Points at which the flow is recorded.", list(0, schema))
}

/// What was measured at a gauge, in m.
#[derive(Debug, Clone, PartialEq)]
pub enum Observed {
    /// The highest level.
    Peak(f64),
    Levels(Series),
}

/// The gauges, and what was measured at each.
pub fn read(
    entry: Option<&Entry>,
    mesh: &Mesh,
    series: &mut SeriesReader,
) -> Result<(Vec<Gauge>, Vec<Option<Observed>>)> {
    let Some(entry) = entry else {
        return Ok(Default::default());
    };
    let items = entry.items()?;
    let (mut names, mut points, mut observations) = (Vec::new(), Vec::new(), Vec::new());
    let mut taken = Names::of("gauge");
    for item in &items {
        let gauge = item.section(&["name", "x", "y", "observed"])?;
        names.push(taken.claim(gauge.require("name")?.name()?, item)?);
        points.push(gauge.point()?);
        observations.push(gauge.get("observed").map(|entry| observed(entry, series)).transpose()?);
    }
    let located = mesh.locate(&points);
    let gauge = |(i, name): (usize, String)| match located[i] {
        Some(node_weights) => Ok(Gauge { name, point: points[i], node_weights }),
        None => Err(items[i].error(format_args!(
            "the gauge {} at {} is outside {}",
            quote(&name),
            messages::point(points[i]),
            messages::mesh(mesh)
        ))),
    };
    Ok((names.into_iter().enumerate().map(gauge).collect::<Result<_>>()?, observations))
}

fn observed(entry: &Entry, series: &mut SeriesReader) -> Result<Observed> {
    match entry.value() {
        Value::Number(_) => entry.number(Range::ELEVATION).map(Observed::Peak),
        _ => series.read(entry, Range::ELEVATION).map(Observed::Levels),
    }
}
