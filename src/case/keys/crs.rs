//! The key `crs`.

use crate::Result;
use crate::case::syntax::entry::Entry;
use crate::case::syntax::schema::Key;
use crate::formats::crs::{Crs, Units};

pub fn key() -> Key {
    use crate::case::syntax::schema::*;
    ("crs", "The coordinate system of the results, as in \"EPSG:32632\".", text())
}

pub fn read(entry: &Entry) -> Result<Crs> {
    let text = entry.text().unwrap_or_default().trim().to_uppercase();
    let Some(Ok(code @ 1..1_000_000)) = text.strip_prefix("EPSG:").map(|code| code.trim().parse())
    else {
        return Err(entry.expected("an EPSG code such as \"EPSG:32632\""));
    };
    let unit = match Units::of_epsg(code) {
        Units::Metres => return Ok(Crs::Epsg(code)),
        Units::Degrees => "degrees",
        Units::Feet => "feet or another unit",
    };
    Err(entry.error(format_args!(
        "EPSG:{code} is in {unit}; project the data to a system in metres, such as a UTM zone"
    )))
}
