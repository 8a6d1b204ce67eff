//! The rasters of a case: each read once, and all in one coordinate reference system.

use super::data_outline;
use super::raster_field::RasterField;
use crate::Result;
use crate::case::syntax::entry::Entry;
use crate::formats::crs::Crs;
use crate::formats::raster::{Raster, read_raster};
use crate::mesh::Point;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// Web Mercator, whose metres are true only at the equator.
const WEB_MERCATOR: Crs = Crs::Epsg(3857);

/// The rasters, the CRS and the notices that are collected as a case's fields are read.
pub struct Terrain(Mutex<Found>);

#[derive(Default)]
struct Found {
    rasters: Vec<(PathBuf, Arc<Raster>)>,
    /// With the key or file that gave it.
    crs: Option<(Crs, String)>,
    notices: Vec<String>,
}

/// Where the cells of a raster lie.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Lattice {
    /// A corner of any cell.
    pub corner: Point,
    pub cell: [f64; 2],
}

impl Terrain {
    /// `crs` is the case's own.
    pub fn new(crs: Option<Crs>) -> Self {
        let crs = crs.map(|crs| (crs, "the key \"crs\"".into()));
        Self(Mutex::new(Found { crs, ..Found::default() }))
    }

    /// The raster whose path `entry` gives. It is in metres, and has data.
    pub fn raster(&self, entry: &Entry) -> Result<Arc<Raster>> {
        let (path, mut found) = (entry.path()?, self.found());
        if let Some((_, raster)) = found.rasters.iter().find(|(known, _)| *known == path) {
            return Ok(raster.clone());
        }
        let (raster, name) = (Arc::new(entry.blame(read_raster(&path))?), path.display());
        entry.blame(raster.check_metres(&path))?;
        if raster.range().is_none() {
            return Err(entry.error(format_args!("no cell of {name} has data; export it again")));
        }
        match (raster.crs(), &found.crs) {
            (Some(own @ Crs::Epsg(_)), Some((other @ Crs::Epsg(_), source))) if own != other => {
                return Err(entry.error(format_args!(
                    "{name} is in {own}, but {source} gives {other}; correct the one that is \
                     wrong, or project the raster with gdalwarp -t_srs {other}"
                )));
            }
            (Some(own), Some((other, source))) if own != other => {
                let notice = format!(
                    "{name} is in {own}, and {source} gives {other}; they are taken to be the same"
                );
                found.notices.push(notice);
            }
            (Some(own), None) => found.crs = Some((own.clone(), name.to_string())),
            _ => {}
        }
        if let Some(unit) = raster.reference.height_unit.filter(|&unit| unit != 1.0) {
            let notice = format!("{name}: its heights are converted from units of {unit:.4} m");
            found.notices.push(notice);
        }
        found.rasters.push((path, raster.clone()));
        Ok(raster)
    }

    /// The outline of the data in the raster that the `bed` is based on, if it is on one, for a
    /// mesh with edges of about `size`.
    pub fn outline(&self, bed: Option<&Entry>, size: f64) -> Result<Option<Vec<Point>>> {
        let Some((field, entry)) = self.base(bed)?.zip(bed) else {
            return Ok(None);
        };
        let ring = data_outline::outline(&field.raster, size).ok_or_else(|| {
            entry.error("the raster's data is too patchy to outline; make \"mesh.size\" smaller, or give \"mesh.outline\"")
        })?;
        Ok(Some(ring.into_iter().map(|point| field.shifted(point)).collect()))
    }

    /// The cells of the raster that the `bed` is based on, if it is on one.
    pub fn lattice(&self, bed: Option<&Entry>) -> Result<Option<Lattice>> {
        Ok(self.base(bed)?.map(|field| Lattice {
            corner: field.shifted(field.raster.north_west),
            cell: field.raster.cell,
        }))
    }

    pub fn notice(&self, text: String) {
        self.found().notices.push(text);
    }

    /// The case's system, or else that of its rasters. Moves the notices to `notices`.
    pub fn finish(&self, notices: &mut Vec<String>) -> Option<Crs> {
        let mut found = self.found();
        notices.append(&mut found.notices);
        let (crs, source) = found.crs.take()?;
        if crs == WEB_MERCATOR {
            notices.push(format!(
                "{source} gives Web Mercator, which stretches lengths by 41 % at 45° of latitude; \
                 project the data to a UTM zone"
            ));
        }
        if crs.epsg().is_none() && crs.wkt().is_none() {
            notices.push(format!(
                "the projection of {source} reaches the GeoTIFF maps, but not results.nc; if it \
                 has an EPSG code, give that as \"crs\""
            ));
        }
        Some(crs)
    }

    fn base(&self, field: Option<&Entry>) -> Result<Option<RasterField>> {
        let Some((Ok(section), entry)) = field.map(|entry| (entry.open_section(), entry)) else {
            return Ok(None);
        };
        match section.get("raster") {
            Some(_) => RasterField::read(entry, self).map(Some),
            None => self.base(section.get("base")),
        }
    }

    fn found(&self) -> MutexGuard<'_, Found> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
