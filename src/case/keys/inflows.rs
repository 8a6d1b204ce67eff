//! The key `inflows`.

use crate::Result;
use crate::case::Source;
use crate::case::fields::integrals::{nodal_areas, over_area, signed_area};
use crate::case::fields::polygon::{Area, read_areas_over};
use crate::case::fields::series::SeriesReader;
use crate::case::syntax::entry::{Entry, Section};
use crate::case::syntax::messages;
use crate::case::syntax::names::Names;
use crate::case::syntax::range::Range;
use crate::case::syntax::schema::Key;
use crate::mesh::{Mesh, Point};

const CIRCLE_SIDES: usize = 256;

#[rustfmt::skip]
pub fn key() -> Key {
    use crate::case::syntax::schema::*;
    let mut inflow = object(&["discharge"], [
        ("name", "Heads its column in the balance. By default inflow_1 and so on.", name()),
        ("x", "The centre of the circle, in m.", number()),
        ("y", "The centre of the circle, in m.", number()),
        ("radius", "The radius of the circle, in m.", at_least(1e-3)),
        ("polygon", "The area, in place of a circle.", defined("shapes")),
        ("discharge", "In m³/s, never negative.", defined("series")),
    ]);
    inflow["dependencies"] = serde_json::json!({ "radius": ["x", "y"] });
    let schema = with_one_of(&["radius", "polygon"], inflow);
    ("inflows", "Water that enters over a circle or a polygon.", list(0, schema))
}

pub fn read(
    entry: Option<&Entry>,
    mesh: &Mesh,
    series: &mut SeriesReader,
    names: &mut Names,
) -> Result<Vec<Source>> {
    let Some(entry) = entry else {
        return Ok(Vec::new());
    };
    let areas = nodal_areas(mesh);
    let inflow = |(item, number): (&Entry, usize)| {
        let section = item.section(&["name", "x", "y", "radius", "polygon", "discharge"])?;
        let name = section.get("name").map(Entry::name).transpose()?;
        let name = names.claim(name.unwrap_or_else(|| format!("inflow_{number}")), item)?;
        let rate = series.read(section.require("discharge")?, Range::ONE_WAY_DISCHARGE)?;
        let rings = outline(&section, mesh)?;
        let mut weights = over_area(mesh, &rings);
        if weights.is_empty() {
            return Err(item.error(format_args!("covers no part of {}", messages::mesh(mesh))));
        }
        let inside: f64 = weights.iter().map(|(_, integral)| integral).sum();
        let share = inside / rings.iter().map(|ring| signed_area(ring)).sum::<f64>();
        if share < 0.99 {
            series.notices.push(format!(
                "{}: {:.0} % of its area is outside the mesh; the whole discharge enters the rest",
                item.place(),
                100.0 * (1.0 - share)
            ));
        }
        for (node, weight) in &mut weights {
            *weight /= inside * areas[*node as usize];
        }
        Ok(Source { name, rate, weights })
    };
    entry.items()?.iter().zip(1..).map(inflow).collect()
}

/// The rings of an inflow's area, each with the area on its left.
fn outline(section: &Section, mesh: &Mesh) -> Result<Vec<Vec<Point>>> {
    let (key, entry) = section.one_of(&["radius", "polygon"])?;
    section.only_with("x", "radius")?;
    section.only_with("y", "radius")?;
    if key == "polygon" {
        let turned = |mut ring: Vec<Point>, sign: f64| {
            if sign * signed_area(&ring) < 0.0 {
                ring.reverse();
            }
            ring
        };
        let rings = |Area { outer, holes }| {
            holes.into_iter().map(move |hole| turned(hole, -1.0)).chain([turned(outer, 1.0)])
        };
        return Ok(read_areas_over(entry, mesh.bounds())?.into_iter().flat_map(rings).collect());
    }
    let ([x, y], radius) = (section.point()?, entry.number(Range::between(1e-3, 1e9))?);
    let corner = |k: usize| {
        let (sin, cos) = (std::f64::consts::TAU * k as f64 / CIRCLE_SIDES as f64).sin_cos();
        [x + radius * cos, y + radius * sin]
    };
    Ok(vec![(0..CIRCLE_SIDES).map(corner).collect()])
}
