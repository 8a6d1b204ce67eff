//! The keys of `mesh` that have Freshet make the mesh: `size`, `outline` and those that shape it.

use crate::Result;
use crate::case::fields::data_outline;
use crate::case::fields::polygon::{Area, read_areas, read_areas_over, read_lines};
use crate::case::fields::terrain::Terrain;
use crate::case::syntax::entry::{Entry, Section};
use crate::case::syntax::json::Value;
use crate::case::syntax::messages::{number, point};
use crate::case::syntax::range::Range;
use crate::formats::raster::is_raster;
use crate::mesh::geometry::bounds;
use crate::mesh::outline::{Departures, MeshSpec, Rings};
use crate::mesh::{Mesh, Point};

/// All but `size`, which each of them needs.
pub const KEYS: [&str; 4] = ["outline", "holes", "breaklines", "regions"];
const SIZE: Range = Range::positive(1e9);

/// Meshes what the `section` describes. `bed` is the case's, whose raster is the default outline.
pub fn mesh(section: &Section, bed: Option<&Entry>, terrain: &Terrain) -> Result<Mesh> {
    let size_entry = section.require("size")?;
    let size = size_entry.number(SIZE)?;
    let outline = match section.get("outline") {
        Some(entry) => outline(entry, size, bed, terrain)?,
        None => vec![vec![terrain.outline(bed, size)?.ok_or_else(|| {
            size_entry.error("needs an \"outline\" beside it, or a \"bed\" with a \"raster\"")
        })?]],
    };
    let extent = bounds(outline.iter().flatten().flatten().copied());
    let check_place = |entry: &Entry, shapes: &[Vec<Point>]| {
        let overlaps = |shape: &Vec<Point>| {
            let [low, high] = bounds(shape.iter().copied());
            (0..2).all(|axis| low[axis] <= extent[1][axis] && high[axis] >= extent[0][axis])
        };
        if !shapes.iter().any(overlaps) {
            let ([from, to], place) = (extent.map(point), entry.place());
            terrain.notice(format!(
                "{place}: has no effect, as the outline spans {from} to {to}; check its coordinates"
            ));
        }
    };
    let polygons = |entry: &Entry| -> Result<Vec<Rings>> {
        let polygons: Vec<_> = read_areas_over(entry, extent)?.into_iter().map(rings).collect();
        check_place(entry, &polygons.concat());
        Ok(polygons)
    };

    let mut spec = MeshSpec { outline, size, ..MeshSpec::default() };
    let is_empty = |entry: &Entry| entry.items().is_ok_and(|items| items.is_empty());
    let given = |key| section.get(key).filter(|entry| !is_empty(entry));
    if let Some(entry) = given("holes") {
        spec.holes = polygons(entry)?;
    }
    if let Some(entry) = given("breaklines") {
        spec.breaklines = breaklines(entry, extent)?;
        check_place(entry, &spec.breaklines);
    }
    for item in given("regions").map(Entry::items).transpose()?.unwrap_or_default() {
        let region = item.section(&["polygon", "size"])?;
        let own = region.require("size")?.number(SIZE)?;
        if own > size {
            terrain.notice(format!(
                "{}: has no effect, as a region can only be finer than the mesh's size, {}",
                item.place(),
                number(size)
            ));
        }
        spec.regions.extend(polygons(region.require("polygon")?)?.into_iter().map(|p| (p, own)));
    }
    let (mesh, departures) = size_entry.blame(spec.mesh())?;
    for complaint in complaints(departures) {
        terrain.notice(format!("{}: {complaint}", size_entry.place()));
    }
    Ok(mesh)
}

fn outline(entry: &Entry, size: f64, bed: Option<&Entry>, terrain: &Terrain) -> Result<Vec<Rings>> {
    if !(matches!(entry.value(), Value::Text(_)) && is_raster(&entry.path()?)) {
        return Ok(read_areas(entry)?.into_iter().map(rings).collect());
    }
    if bed.is_none() {
        let path = entry.text()?;
        return Err(entry.error(format_args!(
            "gives the mesh its shape only; add \"bed\": {{ \"raster\": {path:?} }} for its heights"
        )));
    }
    let patchy = "the raster's data is too patchy to outline; make \"size\" smaller";
    let ring = data_outline::outline(&*terrain.raster(entry)?, size);
    Ok(vec![vec![ring.ok_or_else(|| entry.error(patchy))?]])
}

/// A table or a list of points is an open line, unless `{ "polygon": ... }` closes it.
fn breaklines(entry: &Entry, extent: [Point; 2]) -> Result<Vec<Vec<Point>>> {
    let is_object = |entry: &Entry| matches!(entry.value(), Value::Object(_));
    let items = entry.items().ok().filter(|items| items.iter().any(is_object));
    let mut lines = Vec::new();
    for item in items.unwrap_or_else(|| vec![entry.clone()]) {
        if is_object(&item) {
            let areas = read_areas_over(item.section(&["polygon"])?.require("polygon")?, extent)?;
            lines.extend(areas.into_iter().flat_map(rings).map(|r| [&r[..], &r[..1]].concat()));
        } else {
            lines.extend(read_lines(&item)?);
        }
    }
    Ok(lines)
}

fn rings(Area { outer, holes }: Area) -> Rings {
    [outer].into_iter().chain(holes).collect()
}

fn complaints(departures: Departures) -> impl Iterator<Item = String> {
    let finer = "give a region of smaller size there";
    let kinds = [
        (departures.lost_holes, "a hole too small for this size is left out", finer),
        (departures.closed_gaps, "a gap narrower than half this size is closed", finer),
        (
            departures.separate_parts,
            "part of the mesh is cut off from the rest",
            "look at the outline and the holes there",
        ),
    ];
    kinds.into_iter().filter_map(|(places, what, remedy)| {
        let others = match places.len().checked_sub(1)? {
            0 => String::new(),
            1 => " and one more place".into(),
            more => format!(" and {more} more places"),
        };
        Some(format!("{what} at {}{others}; if that matters, {remedy}", point(places[0])))
    })
}
