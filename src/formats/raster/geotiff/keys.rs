//! The GeoKey directory, which holds a GeoTIFF's coordinate reference system.

use super::{Decoder, doubles, text};
use crate::formats::crs::{Crs, FOOT, Reference, SURVEY_FOOT, Units, prj};
use crate::{Error, Result};
use std::io::{Seek, Write};
use tiff::TiffResult;
use tiff::encoder::{DirectoryEncoder, TiffKindStandard};
use tiff::tags::Tag;

const MODEL: u16 = 1024;
const RASTER_TYPE: u16 = 1025;
pub(super) const GEOGRAPHIC_CRS: u16 = 2048;
const PROJECTED_CRS: u16 = 3072;
const PROJECTED_CITATION: u16 = 3073;
pub(super) const PROJECTION: u16 = 3074;
pub(super) const METHOD: u16 = 3075;
const LINEAR_UNITS: u16 = 3076;
const LINEAR_UNIT_SIZE: u16 = 3077;
const VERTICAL_CRS: u16 = 4096;
const VERTICAL_UNITS: u16 = 4099;

const PROJECTED: u16 = 1;
const GEOGRAPHIC: u16 = 2;
const PIXEL_IS_AREA: u16 = 1;
const PIXEL_IS_POINT: u16 = 2;
const METRE: u16 = 9001;
pub(super) const USER_DEFINED: u16 = 32767;
/// What ArcGIS and GDAL put before well-known text in a citation.
const WKT_MARK: &str = "ESRI PE String = ";

/// A coordinate reference system as a GeoTIFF spells it out.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct GeoKeys {
    /// The key; the tag that holds its values, or 0; their count; and their offset, or the value.
    entries: Vec<[u16; 4]>,
    doubles: Vec<f64>,
    ascii: String,
}

impl GeoKeys {
    pub(super) fn read(decoder: &mut Decoder) -> TiffResult<Self> {
        let directory = decoder.find_tag_unsigned_vec(Tag::GeoKeyDirectoryTag)?.unwrap_or_default();
        let (rows, _) = directory.as_chunks::<4>();
        let count = rows.first().map_or(0, |header| usize::from(header[3]));
        Ok(Self {
            entries: rows.iter().skip(1).take(count).copied().collect(),
            doubles: doubles(decoder, Tag::GeoDoubleParamsTag)?,
            ascii: text(decoder, Tag::GeoAsciiParamsTag)?,
        })
    }

    pub(super) fn of_epsg(code: u32) -> Self {
        let code = u16::try_from(code).unwrap_or(USER_DEFINED);
        Self::of_codes(&[(MODEL, PROJECTED), (RASTER_TYPE, PIXEL_IS_AREA), (PROJECTED_CRS, code)])
    }

    pub(super) fn of_wkt(wkt: &str) -> Self {
        let ascii = format!("{WKT_MARK}{wkt}|").replace(|c: char| !c.is_ascii(), "?");
        let mut keys = Self::of_codes(&[(MODEL, USER_DEFINED), (RASTER_TYPE, PIXEL_IS_AREA)]);
        let holder = Tag::GeoAsciiParamsTag.to_u16();
        keys.entries.push([PROJECTED_CITATION, holder, ascii.len() as u16, 0]);
        Self { ascii, ..keys }
    }

    pub(super) fn of_codes(codes: &[(u16, u16)]) -> Self {
        let entries = codes.iter().map(|&(key, code)| [key, 0, 1, code]).collect();
        Self { entries, ..Self::default() }
    }

    pub(super) fn write<W: Write + Seek>(
        &self,
        tags: &mut DirectoryEncoder<W, TiffKindStandard>,
    ) -> TiffResult<()> {
        let directory = [&[1, 1, 0, self.entries.len() as u16], self.entries.as_flattened()];
        tags.write_tag(Tag::GeoKeyDirectoryTag, &directory.concat()[..])?;
        if !self.doubles.is_empty() {
            tags.write_tag(Tag::GeoDoubleParamsTag, &self.doubles[..])?;
        }
        if !self.ascii.is_empty() {
            tags.write_tag(Tag::GeoAsciiParamsTag, self.ascii.replace('\0', "|").as_str())?;
        }
        Ok(())
    }

    /// Its part of [`Crs::canonical`].
    pub fn canonical(&self) -> String {
        let Self { entries, doubles, ascii } = self;
        format!("GeoKeys {{ entries: {entries:?}, doubles: {doubles:?}, ascii: {ascii:?} }}")
    }

    pub(super) fn pixel_is_point(&self) -> bool {
        self.code(RASTER_TYPE) == Some(PIXEL_IS_POINT)
    }

    pub(super) fn has_heights(&self) -> bool {
        self.code(VERTICAL_CRS).is_some()
    }

    pub(super) fn reference(mut self) -> Result<Reference> {
        let height_unit = self.height_unit()?;
        let epsg = |key| self.code(key).filter(|&code| code < USER_DEFINED).map(u32::from);
        let projects = [PROJECTED_CRS, PROJECTION, METHOD].iter().any(|&k| self.code(k).is_some());
        let model = self.code(MODEL);
        if model == Some(GEOGRAPHIC)
            || model.is_none() && !projects && epsg(GEOGRAPHIC_CRS).is_some()
        {
            let crs = epsg(GEOGRAPHIC_CRS).map(Crs::Epsg);
            return Ok(Reference { crs, units: Units::Degrees, height_unit });
        }
        let code = epsg(PROJECTED_CRS);
        let wkt = self.ascii.split('|').find_map(|citation| citation.strip_prefix(WKT_MARK));
        if let Some(Ok(cited)) = wkt.filter(|_| code.is_none()).map(prj::read) {
            return Ok(Reference { height_unit: height_unit.or(cited.height_unit), ..cited });
        }
        // Files of version 1.1 leave out the units that their codes imply.
        let units = match self.code(LINEAR_UNITS) {
            None => code.map_or(Units::Metres, Units::of_epsg),
            Some(METRE) => Units::Metres,
            Some(USER_DEFINED) if self.double(LINEAR_UNIT_SIZE) == Some(1.0) => Units::Metres,
            Some(_) => Units::Feet,
        };
        let code = code.filter(|&code| Units::of_epsg(code) == units);
        // These keys go into our maps, whose pixels are areas and whose values are not heights.
        self.entries.retain(|entry| entry[0] != RASTER_TYPE && entry[0] < VERTICAL_CRS);
        let crs = code.map(Crs::Epsg).or(projects.then_some(Crs::GeoKeys(self)));
        Ok(Reference { crs, units, height_unit })
    }

    fn height_unit(&self) -> Result<Option<f64>> {
        match (self.code(VERTICAL_UNITS), self.code(VERTICAL_CRS)) {
            (Some(METRE), _) => Ok(Some(1.0)),
            (Some(9002 | 9095), _) => Ok(Some(FOOT)),
            (Some(9003), _) => Ok(Some(SURVEY_FOOT)),
            (Some(code), _) if code != USER_DEFINED => Err(Error::Input(format!(
                "the heights are in the unit EPSG:{code}; convert them to metres with gdal_calc.py"
            ))),
            (_, Some(5614 | 5754 | 6130..=6132 | 8050 | 8051 | 8228 | 8897)) => Ok(Some(FOOT)),
            (_, Some(5702 | 6358..=6360 | 8052 | 8053)) => Ok(Some(SURVEY_FOOT)),
            _ => Ok(None),
        }
    }

    fn entry(&self, key: u16, holder: u16) -> Option<&[u16; 4]> {
        self.entries.iter().find(|entry| entry[..2] == [key, holder])
    }

    /// Zero stands for "undefined".
    pub(super) fn code(&self, key: u16) -> Option<u16> {
        self.entry(key, 0).map(|entry| entry[3]).filter(|&code| code != 0)
    }

    pub(super) fn doubles(&self, key: u16) -> &[f64] {
        let entry = self.entry(key, Tag::GeoDoubleParamsTag.to_u16());
        let values = |&[_, _, count, offset]: &[u16; 4]| {
            self.doubles.get(offset.into()..)?.get(..count.into())
        };
        entry.and_then(values).filter(|all| all.iter().all(|x| x.is_finite())).unwrap_or_default()
    }

    pub(super) fn double(&self, key: u16) -> Option<f64> {
        self.doubles(key).first().copied()
    }
}
