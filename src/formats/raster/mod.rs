//! What raster files have in common, and which reader a file needs.

mod esri_ascii;
pub mod geotiff;
pub mod png;

use super::crs::{self, Crs, Reference, Units, prj};
use super::text;
use crate::mesh::{PAST_THE_LIMIT, Point};
use crate::{Error, Result};
use std::io::Read;
use std::path::Path;

/// The most cells that a raster may have. Each takes eight bytes.
pub const MAX_CELLS: usize = 500_000_000;

/// A grid of values, north up.
#[derive(Debug, Clone, PartialEq)]
pub struct Raster {
    pub width: usize,
    pub height: usize,
    /// The outer corner of the first cell.
    pub north_west: Point,
    /// The width and height of a cell, both positive.
    pub cell: [f64; 2],
    /// Row by row from the north; NaN where there is no data. Heights are in metres.
    pub values: Vec<f64>,
    pub reference: Reference,
}

impl Raster {
    /// The south-west and north-east corners.
    pub fn bounds(&self) -> [Point; 2] {
        let [west, south] = self.point([0.0, self.height as f64]);
        let [east, north] = self.point([self.width as f64, 0.0]);
        [[west, south], [east, north]]
    }

    /// The point that lies so many cells right of the north-west corner, and below it.
    pub fn point(&self, [right, down]: [f64; 2]) -> Point {
        [self.north_west[0] + right * self.cell[0], self.north_west[1] - down * self.cell[1]]
    }

    /// The least and greatest values, unless no cell has data.
    pub fn range(&self) -> Option<[f64; 2]> {
        let widen = |[min, max]: [f64; 2], &value: &f64| [min.min(value), max.max(value)];
        let range = self.values.iter().fold([f64::NAN; 2], widen);
        (!range[0].is_nan()).then_some(range)
    }

    pub fn crs(&self) -> Option<&Crs> {
        self.reference.crs.as_ref()
    }

    /// The value of a cell; NaN also beyond the edges.
    pub fn value(&self, [column, row]: [i64; 2]) -> f64 {
        match (0..self.width as i64).contains(&column) && (0..self.height as i64).contains(&row) {
            true => self.values[row as usize * self.width + column as usize],
            false => f64::NAN,
        }
    }

    /// Refuses a raster whose x and y are not metres, with the command that projects it.
    pub fn check_metres(&self, path: &Path) -> Result<()> {
        let warp = |options: String| {
            format!("\n  gdalwarp {options} -r bilinear -dstnodata -9999 {path:?} projected.tif")
        };
        let zone = crs::utm_zone(self.bounds());
        let why = match self.reference.units {
            Units::Degrees => {
                let source = if self.crs().is_none() { "-s_srs EPSG:4326 " } else { "" };
                let command = warp(format!("{source}-t_srs EPSG:{zone}"));
                format!("is in degrees, but a mesh needs metres; project it with{command}")
            }
            Units::Feet => format!(
                "has x and y in feet or another unit, but a mesh needs metres; project it, with \
                 the code of a system in metres such as your UTM zone's, by{}\nIf its heights \
                 are still in feet after that, add \"scale\": 0.3048 beside \"raster\"",
                warp("-t_srs EPSG:CODE".into())
            ),
            Units::Metres if self.looks_like_degrees() => format!(
                "names no projection, and its cells of {} look like degrees, but a mesh needs \
                 metres; project it with{}",
                self.cell[0],
                warp(format!("-s_srs EPSG:4326 -t_srs EPSG:{zone}"))
            ),
            Units::Metres => return Ok(()),
        };
        Err(Error::Input(format!("the raster {why}")).within(path.display()))
    }

    /// Read as metres, such terrain would be ten times as high as it is wide.
    fn looks_like_degrees(&self) -> bool {
        let extent = self.cell[0] * self.width.max(self.height) as f64;
        self.crs().is_none()
            && self.cell[0] < 0.05
            && crs::could_be_degrees(self.bounds())
            && self.range().is_some_and(|[min, max]| max - min > 10.0 * extent)
    }

    /// Checks the georeferencing, and turns the heights into metres.
    fn finished(mut self) -> Result<Self> {
        let placed = self.bounds().as_flattened().iter().all(|x| x.abs() <= 1e9);
        if !placed || !self.cell.iter().all(|&size| size >= 1e-9) {
            return Err(Error::Input(format!(
                "cells of {:?} by {:?} from the corner {:?} make no map; check the raster's \
                 georeferencing, or export it again",
                self.cell[0], self.cell[1], self.north_west
            )));
        }
        let unit = self.reference.height_unit.unwrap_or(1.0);
        for value in &mut self.values {
            // Programs mark gaps with the largest float, and round it in many ways.
            *value = if value.abs() < 1e30 { *value * unit } else { f64::NAN };
        }
        Ok(self)
    }
}

/// Refuses a raster past the limit.
fn check_size(width: usize, height: usize) -> Result<()> {
    if width.saturating_mul(height) > MAX_CELLS {
        return Err(Error::Input(format!(
            "a raster of {width} by {height} cells {PAST_THE_LIMIT} of {} million; crop it with \
             gdal_translate -projwin, or coarsen it with gdalwarp -tr",
            MAX_CELLS / 1_000_000
        )));
    }
    Ok(())
}

/// Room for so many cells, which takes no time until it is used.
fn reserve(cells: usize) -> Result<Vec<f64>> {
    let mut values = Vec::new();
    values.try_reserve_exact(cells).map(|()| values).map_err(|_| {
        Error::Input(format!(
            "there is no memory for {} million cells; crop the raster with gdal_translate \
             -projwin, or coarsen it with gdalwarp -tr",
            cells.div_ceil(1_000_000)
        ))
    })
}

/// Reads a GeoTIFF, or an ESRI ASCII grid with its .prj. The content decides which.
pub fn read_raster(path: &Path) -> Result<Raster> {
    geotiff::check_header(path).map_err(|error| error.within(path.display()))?;
    let bytes = text::read_within_limits(path, |start| esri_ascii::read(&text::decode(start)?))?;
    let beside = ["prj", "PRJ"].map(|extension| path.with_extension(extension));
    let reference = match beside.iter().find(|path| path.is_file()) {
        Some(path) if !geotiff::recognises(&bytes) => {
            prj::read(&text::read_text(path)?).map_err(|error| error.within(path.display()))?
        }
        _ => Reference::default(),
    };
    parse(&bytes, reference).map_err(|error| error.within(path.display()))
}

/// Whether the file starts as a raster does, or is named like one.
pub fn is_raster(path: &Path) -> bool {
    let mut start = Vec::new();
    let read = std::fs::File::open(path).and_then(|file| file.take(64).read_to_end(&mut start));
    let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
    ["tif", "tiff", "asc"].iter().any(|known| extension == *known)
        || read.is_ok()
            && (geotiff::recognises(&start)
                || text::decode(&start).is_ok_and(|text| esri_ascii::recognises(&text)))
}

/// `reference` is for a format that holds none.
fn parse(bytes: &[u8], reference: Reference) -> Result<Raster> {
    if geotiff::recognises(bytes) {
        return geotiff::read(bytes)?.finished();
    }
    match text::decode(bytes) {
        _ if bytes.is_empty() => Err(Error::Input("the file is empty; export it again".into())),
        Ok(text) if esri_ascii::recognises(&text) => {
            Raster { reference, ..esri_ascii::read(&text)? }.finished()
        }
        _ => Err(Error::Input(
            "this is not a GeoTIFF or an ESRI ASCII grid; copy it again, or convert it with \
             gdal_translate -of GTiff"
                .into(),
        )),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::data;

    #[test]
    fn other_programs_rasters_give_their_answers() {
        for (name, size, range, epsg) in [
            ("esri_ascii/test1.asc", [4, 11], [-9997.0, 0.6015], None),
            ("esri_ascii/nodata_nan.asc", [3, 2], [-1.0, 3.0], None),
            ("geotiff/elev_vinschgau.tif", [252, 194], [388.0, 3863.0], Some(32632)),
            ("geotiff/elev.tif", [95, 90], [141.0, 547.0], Some(4326)),
            ("geotiff/float_nan.tif", [3, 2], [-1.88f32, 1.41].map(f64::from), None),
        ] {
            let Some(path) = data(&format!("formats/{name}")) else {
                return;
            };
            let raster = read_raster(&path).unwrap();
            assert!(is_raster(&path));
            assert_eq!(
                ([raster.width, raster.height], raster.range()),
                (size, Some(range)),
                "{name}"
            );
            assert_eq!(raster.crs().and_then(Crs::epsg), epsg, "{name}");
            match raster.check_metres(&path) {
                Err(error) => assert!(error.to_string().contains("gdalwarp -t_srs EPSG:32632")),
                Ok(()) => assert_ne!(epsg, Some(4326)),
            }
        }
    }

    #[test]
    fn degrees_are_told_from_a_flume_without_a_projection() {
        let check = |values: &str| {
            let text = format!("ncols 2 nrows 1 xllcorner 11 yllcorner -4 cellsize 0.01 {values}");
            parse(text.as_bytes(), Reference::default())?.check_metres(Path::new("a.asc"))
        };
        assert!(check("0.1 0.12").is_ok());
        let message = check("100 120").unwrap_err().to_string();
        assert!(message.contains("gdalwarp -s_srs EPSG:4326 -t_srs EPSG:32732"), "{message}");
    }
}
