//! The `rain`, `inflows` and `infiltration` sections.

use super::entry::{Entry, Section};
use super::field::Fields;
use super::footprint::{nodal_areas, over_area, signed_area};
use super::names::Names;
use super::polygon::{Area, read_areas_over};
use super::range::Range;
use super::series::SeriesReader;
use super::spelling;
use super::{Infiltration, Source};
use crate::Result;
use crate::mesh::{Mesh, Point};

/// One millimetre an hour, in m/s.
pub const MM_PER_HOUR: f64 = 1e-3 / 3600.0;
const INTENSITY: Range = Range::between(0.0, 1e6);
/// Well above any soil's suction head in metres, and below most in millimetres.
const SUCTION: Range = Range::between(0.0, 20.0);
const CIRCLE_SIDES: usize = 256;

/// `None` also for rain that falls on no node.
pub fn rain(
    entry: Option<&Entry>,
    fields: &Fields,
    series: &mut SeriesReader,
    names: &mut Names,
) -> Result<Option<Source>> {
    let Some(entry) = entry else {
        return Ok(None);
    };
    let section = entry.section(&["mm_per_hour", "factor"])?;
    let rate = series.read(section.require("mm_per_hour")?, INTENSITY)?.times(MM_PER_HOUR);
    let used = &fields.domain.used;
    let factors = match section.get("factor") {
        Some(factor) => fields.steady(factor, Range::between(0.0, 1e6))?,
        None => vec![1.0; used.len()],
    };
    let wetted = |&(node, factor): &(u32, f64)| used[node as usize] && factor > 0.0;
    let weights = (0..).zip(factors.iter().copied()).filter(wetted);
    // A list that grows leaves its smaller selves behind in the heap.
    let mut listed = Vec::with_capacity(weights.clone().count());
    listed.extend(weights);
    if listed.is_empty() {
        series
            .notices
            .push(format!("{}: the factor is 0 everywhere, so none falls", entry.place()));
        return Ok(None);
    }
    Ok(Some(Source { name: names.claim("rain".into(), entry)?, rate, weights: listed }))
}

pub fn inflows(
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
            return Err(item.error(format_args!("covers no part of {}", spelling::mesh(mesh))));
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

pub fn infiltration(
    entry: Option<&Entry>,
    fields: &Fields,
    names: &mut Names,
) -> Result<Option<Infiltration>> {
    let Some(entry) = entry else {
        return Ok(None);
    };
    let section = entry.section(&["mm_per_hour", "green_ampt"])?;
    names.claim("infiltration".into(), entry)?;
    let (mut conductivity, suction) = match section.one_of(&["mm_per_hour", "green_ampt"])? {
        ("mm_per_hour", rate) => (fields.steady(rate, INTENSITY)?, vec![0.0; fields.bed.len()]),
        (_, soil) => {
            let soil = soil.section(&["conductivity_mm_per_hour", "suction", "deficit"])?;
            let field = |key, range| fields.steady(soil.require(key)?, range);
            // In this order, no more than two fields are held at once.
            let mut suction = field("suction", SUCTION)?;
            let deficits = field("deficit", Range::between(0.0, 1.0))?;
            suction.iter_mut().zip(deficits).for_each(|(head, deficit)| *head *= deficit);
            (field("conductivity_mm_per_hour", INTENSITY)?, suction)
        }
    };
    conductivity.iter_mut().for_each(|rate| *rate *= MM_PER_HOUR);
    Ok(Some(Infiltration { conductivity, suction }))
}
