//! How the dates in tables become seconds.

use crate::Result;
use crate::case::syntax::entry::Entry;
use crate::formats::table::Date;

const EXAMPLE: &str = "\"2024-02-01 06:00\"";

/// The date of t = 0, which all the series of a case share.
pub enum Calendar {
    Unknown,
    /// By `time.origin`.
    Given(Date),
    /// From the first row of the table at this place.
    Assumed(Date, String),
}

impl Calendar {
    pub fn read(origin: Option<&Entry>) -> Result<Self> {
        let Some(origin) = origin else {
            return Ok(Self::Unknown);
        };
        let date = origin.text().ok().and_then(Date::parse);
        date.map(Self::Given).ok_or_else(|| origin.expected(&format!("a date such as {EXAMPLE}")))
    }

    /// The time of the first date in the table that `file` names.
    pub fn time_of(&mut self, date: Date, file: &Entry, notices: &mut Vec<String>) -> Result<f64> {
        match self {
            Self::Unknown => {
                let place = file.place();
                notices.push(format!("{place}: its first date is t = 0; \"time.origin\" sets another"));
                *self = Self::Assumed(date, place);
                Ok(0.0)
            }
            Self::Given(origin) if origin.zoned == date.zoned => Ok(date.seconds_since(*origin)),
            Self::Given(_) if date.zoned => Err(file.error(
                "its dates have a time zone and \"time.origin\" has none; end that with Z, or \
                 with an offset such as +01:00",
            )),
            Self::Given(_) => Err(file.error(
                "its dates have no time zone and \"time.origin\" has one; give both one, or neither",
            )),
            Self::Assumed(origin, _) if origin.zoned == date.zoned && date.seconds_since(*origin) == 0.0 => Ok(0.0),
            Self::Assumed(_, other) => Err(file.error(format_args!(
                "starts on another date than the table at {other}; set \"time.origin\" to the \
                 date of t = 0, such as {EXAMPLE}"
            ))),
        }
    }
}
