//! The key `crs`.

use super::entry::Entry;
use crate::Result;
pub use crate::formats::crs::Crs;
use crate::formats::crs::Units;

pub(super) fn read(entry: &Entry) -> Result<Crs> {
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
