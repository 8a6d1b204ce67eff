//! The `gauges` section.

use super::entry::Entry;
use super::json::Value;
use super::names::Names;
use super::range::Range;
use super::series::SeriesReader;
use super::spelling::{self, quote};
use super::{Gauge, Series};
use crate::Result;
use crate::mesh::Mesh;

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
    let locations = mesh.locate(&points);
    let gauge = |(i, name): (usize, String)| match locations[i] {
        Some(location) => Ok(Gauge { name, point: points[i], location }),
        None => Err(items[i].error(format_args!(
            "the gauge {} at {} is outside {}",
            quote(&name),
            spelling::point(points[i]),
            spelling::mesh(mesh)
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
