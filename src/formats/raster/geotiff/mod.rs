//! GeoTIFF (OGC 19-008), with GDAL's tags for no-data, scale, offset and unit.

mod cells;
mod keys;
#[cfg(test)]
mod tests;
mod wkt;

use super::{Raster, check_size};
use crate::formats::crs::{Crs, height_unit};
use crate::formats::text::number;
use crate::mesh::Point;
use crate::{Error, Result};
pub use keys::GeoKeys;
use std::fs::File;
use std::io::{self, BufReader, Cursor, Write};
use std::path::Path;
use tiff::decoder::ifd::Value;
use tiff::encoder::{Compression, DeflateLevel, TiffEncoder, colortype::Gray32Float};
use tiff::tags::Tag;
use tiff::{TiffError, TiffResult};

type Decoder<'a> = tiff::decoder::Decoder<Cursor<&'a [u8]>>;

const GDAL_METADATA: Tag = Tag::Unknown(42112);
const NO_DATA: f32 = -9999.0;
/// What marks a gap in the many files that use one without saying so.
const USUAL_NO_DATA: [f64; 3] = [-9999.0, -32767.0, -32768.0];

pub(super) fn recognises(bytes: &[u8]) -> bool {
    [b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"].iter().any(|start| bytes.starts_with(*start))
}

/// Refuses a TIFF past the limit without reading it all. Any other fault is left to [`read`].
pub(super) fn check_header(path: &Path) -> Result<()> {
    let size = || {
        let file = BufReader::new(path.is_file().then(|| File::open(path).ok())??);
        tiff::decoder::Decoder::new(file).ok()?.dimensions().ok()
    };
    size().map_or(Ok(()), |(width, height)| check_size(width as usize, height as usize))
}

pub(super) fn read(bytes: &[u8]) -> Result<Raster> {
    let decoder = &mut Decoder::new(Cursor::new(bytes))?;
    let keys = GeoKeys::read(decoder)?;
    let (mut corner, step) = placing(decoder)?;
    if keys.pixel_is_point() {
        corner = [0, 1].map(|axis| corner[axis] - 0.5 * step[axis]);
    }
    let metadata = text(decoder, GDAL_METADATA)?;
    let [scale, offset] =
        match ["scale", "offset"].map(|role| item(&metadata, role).and_then(number)) {
            [None, None] => z_scaling(decoder, &keys)?,
            [scale, offset] => [scale.unwrap_or(1.0), offset.unwrap_or(0.0)],
        };
    let no_data = match text(decoder, Tag::GdalNodata)?.as_str() {
        "" if scale == 1.0 => USUAL_NO_DATA.to_vec(),
        declared => Vec::from_iter(number(declared)),
    };
    let ([width, height], mut values) = cells::read(bytes, &no_data)?;
    values.iter_mut().for_each(|value| *value = *value * scale + offset);

    // Turning the whole grid round also mirrors each row.
    if step[1] > 0.0 {
        values.reverse();
    }
    if (step[1] > 0.0) != (step[0] < 0.0) {
        values.chunks_mut(width).for_each(<[f64]>::reverse);
    }
    let far = [corner[0] + step[0] * width as f64, corner[1] + step[1] * height as f64];
    let north_west = [corner[0].min(far[0]), corner[1].max(far[1])];
    let mut reference = keys.reference()?;
    let band_unit = item(&metadata, "unittype").and_then(height_unit);
    reference.height_unit = band_unit.or(reference.height_unit);
    Ok(Raster { width, height, north_west, cell: step.map(f64::abs), values, reference })
}

/// Where the first cell starts, and how far x moves with each column and y with each row.
fn placing(decoder: &mut Decoder) -> Result<(Point, [f64; 2])> {
    let scale = doubles(decoder, Tag::ModelPixelScaleTag)?;
    let tie = doubles(decoder, Tag::ModelTiepointTag)?;
    let matrix = doubles(decoder, Tag::ModelTransformationTag)?;
    let why = match (&scale[..], &tie[..], &matrix[..]) {
        // The standard reads a negative y scale as south-up, but GDAL as a sign error.
        ([_, ..0.0, ..], [_, ..], _) => {
            "has a negative y scale, which programs read in opposite ways; rewrite it with \
             gdal_translate, and check which way up it lies"
        }
        (&[dx, dy, ..], &[column, row, _, x, y, ..], _) => {
            return Ok(([x - column * dx, y + row * dy], [dx, -dy]));
        }
        (_, _, &[dx, x_by_row, _, x, y_by_column, dy, _, y, ..]) => {
            if x_by_row.abs() + y_by_column.abs() <= 1e-9 * dx.abs() {
                return Ok(([x, y], [dx, dy]));
            }
            "is rotated; turn it north up with gdalwarp -r bilinear -dstnodata -9999"
        }
        (_, [_, ..], _) => "is placed by control points; put it on a grid with gdalwarp",
        _ => {
            "holds no georeferencing; if a .tfw file has it, gdal_translate will write a GeoTIFF \
             with both"
        }
    };
    Err(Error::Input(format!("the raster {why}")))
}

/// The scale and offset of the heights, from the z of the georeferencing. Older files have junk
/// there, so as in GDAL it counts only in version 1.1, and with a vertical system.
fn z_scaling(decoder: &mut Decoder, keys: &GeoKeys) -> Result<[f64; 2]> {
    let directory: Option<Vec<u16>> = decoder.find_tag_unsigned_vec(Tag::GeoKeyDirectoryTag)?;
    let counts = matches!(directory.as_deref(), Some([1, 1, (1..), ..])) && keys.has_heights();
    let scale = doubles(decoder, Tag::ModelPixelScaleTag)?;
    Ok(match (&scale[..], &doubles(decoder, Tag::ModelTiepointTag)?[..]) {
        (&[_, _, dz, ..], &[_, _, cell, _, _, z, ..]) if counts && dz != 0.0 => [dz, z - cell * dz],
        _ => [1.0, 0.0],
    })
}

fn doubles(decoder: &mut Decoder, tag: Tag) -> TiffResult<Vec<f64>> {
    decoder.find_tag(tag)?.map_or(Ok(Vec::new()), Value::into_f64_vec)
}

fn text(decoder: &mut Decoder, tag: Tag) -> TiffResult<String> {
    let Some(entry) = decoder.image_ifd().find_entry(tag) else {
        return Ok(String::new());
    };
    let length = usize::try_from(entry.count())?;
    if length > decoder.inner().get_ref().len() {
        return Err(TiffError::LimitsExceeded);
    }
    // Read as bytes, since names come in any code page and keys point into them by the byte.
    let mut bytes = vec![0; length];
    decoder.image_ifd().find_tag_bytes(tag, &mut bytes, 0)?;
    let ascii = bytes.iter().map(|&byte| if byte.is_ascii() { char::from(byte) } else { '?' });
    Ok(ascii.collect::<String>().trim_end_matches('\0').into())
}

/// The text of `<Item ... role="ROLE">` in GDAL's metadata.
fn item<'a>(metadata: &'a str, role: &str) -> Option<&'a str> {
    let (_, rest) = metadata.split_once(&format!("role=\"{role}\""))?;
    Some(rest.split_once('>')?.1.split_once('<')?.0)
}

impl From<TiffError> for Error {
    fn from(error: TiffError) -> Self {
        Self::Input(match error {
            TiffError::UnsupportedError(what) => format!(
                "this kind of TIFF cannot be read ({what}); rewrite it with gdal_translate -ot \
                 Float32 -co COMPRESS=DEFLATE"
            ),
            _ => format!("the TIFF is damaged or cut off ({error}); copy or export it again"),
        })
    }
}

/// Writes a raster as compressed 32-bit floats.
pub fn write(mut file: impl Write, raster: &Raster) -> io::Result<()> {
    file.write_all(&encode(raster).map_err(io::Error::other)?)
}

fn encode(raster: &Raster) -> TiffResult<Vec<u8>> {
    let mut bytes = Cursor::new(Vec::new());
    let compression = Compression::Deflate(DeflateLevel::Fast);
    let mut encoder = TiffEncoder::new(&mut bytes)?.with_compression(compression);
    let (width, height) = (raster.width.try_into()?, raster.height.try_into()?);
    let mut image = encoder.new_image::<Gray32Float>(width, height)?;
    let ([x, y], [dx, dy], tags) = (raster.north_west, raster.cell, image.encoder());
    tags.write_tag(Tag::ModelPixelScaleTag, &[dx, dy, 0.0][..])?;
    tags.write_tag(Tag::ModelTiepointTag, &[0.0, 0.0, 0.0, x, y, 0.0][..])?;
    tags.write_tag(Tag::GdalNodata, NO_DATA.to_string().as_str())?;
    match raster.crs() {
        Some(Crs::Epsg(code)) => GeoKeys::of_epsg(*code).write(tags)?,
        Some(Crs::Wkt(wkt)) => GeoKeys::of_wkt(wkt).write(tags)?,
        Some(Crs::GeoKeys(keys)) => keys.write(tags)?,
        None => {}
    }
    let cell = |&value: &f64| if value.is_nan() { NO_DATA } else { value as f32 };
    image.write_data(&raster.values.iter().map(cell).collect::<Vec<_>>())?;
    Ok(bytes.into_inner())
}
