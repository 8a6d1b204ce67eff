//! The coordinate reference system, which passes through to the results.

use super::entry::Entry;
use crate::Result;

/// A coordinate reference system, by its EPSG code.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Crs {
    pub epsg: u32,
}

impl Crs {
    pub(super) fn read(entry: &Entry) -> Result<Self> {
        let text = entry.text().unwrap_or_default().trim().to_uppercase();
        let code = text.strip_prefix("EPSG:").map(|code| code.trim().parse());
        match code {
            Some(Ok(epsg @ 1..1_000_000)) => Ok(Self { epsg }),
            _ => Err(entry.expected("an EPSG code such as \"EPSG:32632\"")),
        }
    }
}
