//! The polygons and lines of a GeoJSON file (RFC 7946, with the `crs` member of 2008).

use crate::formats::crs::Units;
use crate::mesh::Point;
use crate::{Error, Result};
use geojson::{GeoJson, Geometry, GeometryValue, Position};
use serde_json::Value;

/// The geometry of a file, without its points and its heights.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Shapes {
    /// The rings of each, the outer one first.
    pub polygons: Vec<Vec<Vec<Point>>>,
    pub lines: Vec<Vec<Point>>,
    /// Where the file has a `crs`. Without one the standard means degrees, but programs do not.
    pub units: Option<Units>,
}

pub fn recognises(text: &str) -> bool {
    text.trim_start().starts_with('{')
}

pub fn read(text: &str) -> Result<Shapes> {
    let invalid = |why| Error::Input(format!("not valid GeoJSON: {why}; export it again"));
    let (geometries, members): (Vec<_>, _) = match serde_json::from_str(text).map_err(invalid)? {
        GeoJson::Geometry(mut geometry) => {
            let members = geometry.foreign_members.take();
            (vec![Some(geometry)], members)
        }
        GeoJson::Feature(feature) => (vec![feature.geometry], feature.foreign_members),
        GeoJson::FeatureCollection(all) => (
            all.features.into_iter().map(|feature| feature.geometry).collect(),
            all.foreign_members,
        ),
    };
    let units = members.as_ref().and_then(|members| members.get("crs")).map(units);
    let mut shapes = Shapes { units, ..Shapes::default() };
    for (index, geometry) in geometries.iter().enumerate() {
        if geometry.as_ref().is_some_and(|geometry| shapes.add(geometry).is_none()) {
            let why = format!("feature {} has a position without x and y; correct it", index + 1);
            return Err(Error::Input(why));
        }
    }
    Ok(shapes)
}

/// From a name such as `urn:ogc:def:crs:EPSG::32632`.
fn units(crs: &Value) -> Units {
    let name = crs["properties"]["name"].as_str().unwrap_or_default();
    match name.rsplit([':', '/']).next().unwrap_or_default() {
        "CRS84" | "CRS83" | "CRS27" | "CRS84h" => Units::Degrees,
        code => code.parse().map_or(Units::Metres, Units::of_epsg),
    }
}

impl Shapes {
    fn add(&mut self, geometry: &Geometry) -> Option<()> {
        match &geometry.value {
            GeometryValue::Point { .. } | GeometryValue::MultiPoint { .. } => {}
            GeometryValue::LineString { coordinates } => self.lines.push(line(coordinates)?),
            GeometryValue::MultiLineString { coordinates } => {
                self.lines.extend(lines(coordinates)?)
            }
            GeometryValue::Polygon { coordinates } => self.polygons.push(lines(coordinates)?),
            GeometryValue::MultiPolygon { coordinates } => {
                for rings in coordinates {
                    self.polygons.push(lines(rings)?);
                }
            }
            GeometryValue::GeometryCollection { geometries } => {
                geometries.iter().try_for_each(|geometry| self.add(geometry))?;
            }
        }
        Some(())
    }
}

fn line(positions: &[Position]) -> Option<Vec<Point>> {
    positions.iter().map(|position| position.as_slice().first_chunk().copied()).collect()
}

/// The standard lets empty coordinates stand for no geometry.
fn lines(lines: &[Vec<Position>]) -> Option<Vec<Vec<Point>>> {
    lines
        .iter()
        .filter(|positions| !positions.is_empty())
        .map(|positions| line(positions))
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    const MIXED: &str = r#"{"type": "FeatureCollection",
      "crs": {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::32632"}},
      "features": [
        {"type": "Feature", "properties": {}, "geometry": null},
        {"type": "Feature", "geometry": {"type": "Point", "coordinates": [1, 2]}},
        {"type": "Feature", "geometry": {"type": "GeometryCollection", "geometries": [
          {"type": "MultiLineString", "coordinates": [[[0, 0, 9], [1, 2, 9]], [[3, 3], [4, 4]]]},
          {"type": "MultiPolygon", "coordinates": [
            [[[0, 0], [9, 0], [0, 9], [0, 0]], [[1, 1], [1, 2], [2, 1], [1, 1]]],
            [[[20, 0], [29, 0], [20, 9], [20, 0]]]]}]}}]}"#;

    #[test]
    fn any_mix_of_features_is_read() {
        let shapes = read(MIXED).unwrap();
        assert_eq!(shapes.lines, [[[0.0, 0.0], [1.0, 2.0]], [[3.0, 3.0], [4.0, 4.0]]]);
        assert_eq!(shapes.polygons.iter().map(Vec::len).collect::<Vec<_>>(), [2, 1]);
        assert!(read(&MIXED.replace("[3, 3]", "[3]")).is_err());
    }

    #[test]
    fn the_crs_gives_the_units() {
        let units = |name| read(&MIXED.replace("EPSG::32632", name)).unwrap().units.unwrap();
        let found = ["EPSG::32632", "OGC:1.3:CRS84", "EPSG::4258", "EPSG::2263"].map(units);
        assert_eq!(found, [Units::Metres, Units::Degrees, Units::Degrees, Units::Feet]);
    }

    proptest! {
        #![proptest_config(crate::testing::seeded(300))]
        #[test]
        fn damage_never_panics(damage in crate::testing::damage()) {
            if let Err(error) = read(&String::from_utf8_lossy(&damage.apply(MIXED.as_bytes()))) {
                prop_assert_eq!(error.exit_code(), 2);
            }
        }
    }
}
