//! Polygons and polylines: written in the case, or in CSV and GeoJSON files.

use crate::case::syntax::entry::Entry;
use crate::case::syntax::json::Value;
use crate::case::syntax::messages;
use crate::case::syntax::range::Range;
use crate::formats::crs::{Units, could_be_degrees, utm_zone};
use crate::formats::vector::geojson::{self, Shapes};
use crate::formats::{table, text};
use crate::mesh::Point;
use crate::mesh::geometry::{bounds, nearest_on_edge};
use crate::{Error, Result};
use std::path::Path;

/// A polygon. Each ring has three corners or more, runs either way round, and does not repeat
/// its first corner at the end.
#[derive(Debug, Clone, PartialEq)]
pub struct Area {
    pub outer: Vec<Point>,
    pub holes: Vec<Vec<Point>>,
}

/// The schema's definition `shapes`: polygons and lines alike.
pub fn schema() -> serde_json::Value {
    use crate::case::syntax::schema::*;
    either([rows(2), text(), list(0, defined("shapes"))])
}

/// Reads `[[x, y], ...]`, the path of a CSV or GeoJSON file, or a list of any of these. There is
/// at least one. A closed line counts as a polygon in a file that has none.
pub fn read_areas(entry: &Entry) -> Result<Vec<Area>> {
    read(entry, None, &areas)
}

/// As [`read_areas`], for use on a mesh with these bounds, which tell metres from degrees.
pub fn read_areas_over(entry: &Entry, mesh: [Point; 2]) -> Result<Vec<Area>> {
    read(entry, Some(mesh), &areas)
}

/// Reads what [`read_areas`] does, as lines of two points or more. There is at least one. Each
/// ring of a GeoJSON polygon is a line that ends where it starts.
pub fn read_lines(entry: &Entry) -> Result<Vec<Vec<Point>>> {
    read(entry, None, &|source| {
        let mut lines = match source {
            Geometry::Points(points) => vec![points],
            Geometry::GeoJson(shapes) => {
                let closed = |ring: Vec<Point>| [&ring[..], &ring[..1]].concat();
                let rings = shapes.polygons.into_iter().flatten().map(closed);
                shapes.lines.into_iter().filter(|line| !line.is_empty()).chain(rings).collect()
            }
        };
        lines.iter_mut().for_each(Vec::dedup);
        match lines.iter().find(|line| line.len() < 2) {
            Some(line) => Err(too_few("a line needs at least two points", line)),
            None if lines.is_empty() => Err(Error::Input("holds no lines or polygons".into())),
            None => Ok(lines),
        }
    })
}

/// Whether the point is within `reach` of the polyline.
pub fn is_near(line: &[Point], point: Point, reach: f64) -> bool {
    line.windows(2).any(|side| nearest_on_edge(point, [side[0], side[1]]).1 <= reach)
}

enum Geometry {
    Points(Vec<Point>),
    GeoJson(Shapes),
}

fn read<T>(
    entry: &Entry,
    mesh: Option<[Point; 2]>,
    convert: &dyn Fn(Geometry) -> Result<Vec<T>>,
) -> Result<Vec<T>> {
    match entry.value() {
        Value::Text(_) => {
            let path = entry.path()?;
            let text = entry.blame(text::read_text(&path))?;
            let shapes = parse(&text, &path, mesh).and_then(convert);
            entry.blame(shapes.map_err(|error| error.within(path.display())))
        }
        Value::List(items) if items.first().is_some_and(|first| is_geometry(&first.value)) => {
            let mut all = Vec::new();
            for item in entry.items()? {
                all.extend(read(&item, mesh, convert)?);
            }
            Ok(all)
        }
        Value::List(_) => entry.blame(convert(Geometry::Points(entry.points()?))),
        _ => Err(entry.expected("[[x, y], ...] or the path of a CSV or GeoJSON file")),
    }
}

/// Whether this is a path or a list of points, and so not one point.
fn is_geometry(value: &Value) -> bool {
    match value {
        Value::List(items) => {
            matches!(items.first(), Some(first) if matches!(first.value, Value::List(_)))
        }
        other => matches!(other, Value::Text(_)),
    }
}

fn parse(text: &str, path: &Path, mesh: Option<[Point; 2]>) -> Result<Geometry> {
    let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
    if !(geojson::recognises(text) || extension == "geojson" || extension == "json") {
        let points = table::points(text)?;
        return extent(points.iter()).map(|_| Geometry::Points(points));
    }
    let shapes = geojson::read(text)?;
    let extent = extent(shapes.polygons.iter().flatten().chain(&shapes.lines).flatten())?;
    let project = |options: String| format!("\n  ogr2ogr {options} projected.geojson {path:?}");
    let to_utm = || project(format!("-t_srs EPSG:{}", utm_zone(extent)));
    Err(Error::Input(match shapes.units {
        // Some programs name the standard's CRS whatever they write.
        Some(Units::Degrees) if could_be_degrees(extent) => {
            format!("is in degrees; project it to the terrain's system, as in{}", to_utm())
        }
        Some(Units::Feet) => format!(
            "is in feet or another unit; project it to the terrain's system, in metres, with{}",
            project("-t_srs EPSG:CODE".into())
        ),
        None if looks_like_degrees(extent, mesh) => format!(
            "seems to be in degrees; project it to the terrain's system, as in{}\nIf it is in \
             metres, add \"crs\": null to the file's outermost object",
            to_utm()
        ),
        _ => return Ok(Geometry::GeoJson(shapes)),
    }))
}

/// The box around some points, which must be in range.
fn extent<'a>(points: impl Iterator<Item = &'a Point> + Clone) -> Result<[Point; 2]> {
    match points.clone().flatten().find(|&&value| !Range::COORDINATE.holds(value)) {
        Some(&value) => {
            Err(Error::Input(format!("a coordinate {}", Range::COORDINATE.complaint(value, ""))))
        }
        None => Ok(bounds(points.copied())),
    }
}

/// A flume's coordinates are in the range of degrees too. But its shapes lie on its mesh, and are
/// seldom specks far from the origin.
fn looks_like_degrees(extent @ [low, high]: [Point; 2], mesh: Option<[Point; 2]>) -> bool {
    let size = (high[0] - low[0]).max(high[1] - low[1]);
    let misplaced = match mesh {
        Some([from, to]) => (0..2).any(|axis| high[axis] < from[axis] || low[axis] > to[axis]),
        None => size < 1.0 && low[0].hypot(low[1]) > 20.0 * size,
    };
    size >= 0.0 && could_be_degrees(extent) && misplaced
}

fn areas(source: Geometry) -> Result<Vec<Area>> {
    let polygons = match source {
        Geometry::Points(points) => vec![vec![points]],
        Geometry::GeoJson(shapes) if shapes.polygons.is_empty() => {
            let is_closed = |line: &Vec<Point>| line.len() > 3 && line.first() == line.last();
            shapes.lines.into_iter().filter(is_closed).map(|ring| vec![ring]).collect()
        }
        Geometry::GeoJson(shapes) => shapes.polygons,
    };
    let mut areas = Vec::new();
    for rings in polygons {
        let mut rings = rings.into_iter().map(ring);
        if let Some(outer) = rings.next() {
            areas.push(Area { outer: outer?, holes: rings.collect::<Result<_>>()? });
        }
    }
    if areas.is_empty() {
        return Err(Error::Input("holds no polygons; export a polygon layer".into()));
    }
    Ok(areas)
}

fn ring(mut corners: Vec<Point>) -> Result<Vec<Point>> {
    corners.dedup();
    if corners.len() > 1 && corners.first() == corners.last() {
        corners.pop();
    }
    match corners.len() {
        3.. => Ok(corners),
        _ => Err(too_few("a polygon needs at least three corners", &corners)),
    }
}

fn too_few(rule: &str, points: &[Point]) -> Error {
    let place = |&point| format!(", but the one at {} has fewer", messages::point(point));
    Error::Input(format!("{rule}{}", points.first().map(place).unwrap_or_default()))
}
