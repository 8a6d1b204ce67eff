//! The `gauges` section.

use super::Gauge;
use super::entry::Entry;
use super::range::Range;
use super::spelling::{self, quote};
use crate::Result;
use crate::mesh::Mesh;
use std::collections::HashSet;

pub fn read(entry: Option<&Entry>, mesh: &Mesh) -> Result<Vec<Gauge>> {
    let Some(entry) = entry else {
        return Ok(Vec::new());
    };
    let items = entry.items()?;
    let (mut names, mut points, mut seen) = (Vec::new(), Vec::new(), HashSet::new());
    for item in &items {
        let gauge = item.section(&["name", "x", "y"])?;
        let name = gauge.require("name")?.name()?;
        if !seen.insert(name.clone()) {
            return Err(item.error(format_args!("another gauge is named {}", quote(&name))));
        }
        let coordinate = |key| gauge.require(key)?.number(Range::COORDINATE);
        points.push([coordinate("x")?, coordinate("y")?]);
        names.push(name);
    }
    let locations = mesh.locate(&points);
    let gauge = |(i, name): (usize, String)| match locations[i] {
        Some(location) => Ok(Gauge { name, point: points[i], location }),
        None => {
            let [low, high] = mesh.bounds().map(spelling::point);
            Err(items[i].error(format_args!(
                "the gauge {} at {} is outside the mesh, which lies between {low} and {high}",
                quote(&name),
                spelling::point(points[i])
            )))
        }
    };
    names.into_iter().enumerate().map(gauge).collect()
}
