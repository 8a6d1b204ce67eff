//! Dates and clock times.

use super::{at_line, decimal, shortened};
use crate::Result;
use chrono::{Datelike, NaiveDate};

/// The ways of writing a day that need no `date_format`, unless two fit a whole column.
/// A space matches none or many, and %B a month's name in full or cut to three letters.
const FORMATS: [&str; 14] = [
    "%Y-%m-%d",
    "%Y/%m/%d",
    "%Y.%m.%d",
    "%Y-%B-%d",
    "%d.%m.%Y",
    "%d/%m/%Y",
    "%m/%d/%Y",
    "%d-%m-%Y",
    "%m-%d-%Y",
    "%d-%B-%Y",
    "%d/%B/%Y",
    "%d %B %Y",
    "%B %d, %Y",
    "%B %d %Y",
];
const DIGITS_ALONE: &str = "%Y%m%d";
/// No date is longer, so that a long cell costs nothing to rule out.
const LONGEST: usize = 64;

/// A moment, with or without a known offset from UTC.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Date {
    day: NaiveDate,
    /// From that day's midnight: in UTC if `zoned`, and then perhaps more than a day or negative.
    seconds: f64,
    pub zoned: bool,
}

impl Date {
    /// A date that can be read in one way only.
    pub fn parse(text: &str) -> Option<Self> {
        column(&[(1, text.trim().into())], None).ok()?.pop()
    }

    pub fn seconds_since(self, origin: Self) -> f64 {
        (self.day - origin.day).num_days() as f64 * 86400.0 + (self.seconds - origin.seconds)
    }

    /// `format` describes the day and perhaps the clock time, which otherwise may follow.
    fn read(text: &str, format: &str) -> Option<Self> {
        let mut parsed = chrono::format::Parsed::new();
        let items = chrono::format::StrftimeItems::new(format);
        let rest = chrono::format::parse_and_remainder(&mut parsed, text, items).ok()?;
        let day = parsed.to_naive_date().ok()?;
        let (rest, offset) = without_zone(rest)?;
        let seconds = match rest.trim_start_matches(['T', 't', ' ', ',', '_', ':']) {
            "" if parsed.hour_mod_12().is_some() => {
                let hour = 12 * parsed.hour_div_12()? + parsed.hour_mod_12()?;
                let [minute, second, nano] =
                    [parsed.minute(), parsed.second(), parsed.nanosecond()]
                        .map(|part| f64::from(part.unwrap_or(0)));
                f64::from(hour) * 3600.0 + minute * 60.0 + second + nano * 1e-9
            }
            "" => 0.0,
            _ if parsed.hour_mod_12().is_some() => return None,
            // A day ends at 24:00 in many hydrological records.
            clock => time_of_day(clock).filter(|&seconds| seconds <= 86400.0)?,
        };
        let offset = offset.or(parsed.offset().map(f64::from));
        Some(Self { day, seconds: seconds - offset.unwrap_or(0.0), zoned: offset.is_some() })
    }

    fn read_usual(text: &str, format: &str) -> Option<Self> {
        let years = if format == DIGITS_ALONE { 1850..2200 } else { 1000..10_000 };
        let is_cut_short = format == DIGITS_ALONE && !text.get(..8).is_some_and(is_digits);
        Self::read(text, format).filter(|date| years.contains(&date.day.year()) && !is_cut_short)
    }
}

/// Whether a cell looks like a date, though it may not be clear which.
pub fn is_date(cell: &str, format: Option<&str>) -> bool {
    let fits = |format: &str| Date::read(cell, format).is_some();
    let is_usual = || FORMATS.into_iter().any(fits) || is_digits_alone(cell);
    cell.len() <= LONGEST && (format.is_some_and(fits) || !decimal::is_numeric(cell) && is_usual())
}

/// Whether a cell is a date such as 20240201 or 202402010630.
pub fn is_digits_alone(cell: &str) -> bool {
    Date::read_usual(cell, DIGITS_ALONE).is_some()
}

pub fn is_clock(cell: &str) -> bool {
    cell.contains(':') && without_zone(cell).is_some_and(|(clock, _)| time_of_day(clock).is_some())
}

/// Whether a word belongs to the clock time before it.
pub fn is_clock_suffix(word: &str) -> bool {
    let is_offset = word.starts_with(['+', '-']) && word.contains(':');
    is_offset
        || ["am", "pm", "z", "utc", "gmt"].iter().any(|known| word.eq_ignore_ascii_case(known))
}

/// Reads a column of dates, each after its line, in the one way that fits them all.
pub fn column(cells: &[(usize, String)], format: Option<&str>) -> Result<Vec<Date>> {
    let read_all = |read: &dyn Fn(&str) -> Option<Date>| {
        let dates = cells.iter().enumerate().map(|(index, (_, cell))| read(cell).ok_or(index));
        dates.collect::<std::result::Result<Vec<_>, _>>()
    };
    let refuse = |index: usize, why: &str| {
        let (line, cell) = &cells[index];
        Err(at_line(*line, format!("{:?} {why}", shortened(cell))))
    };
    let readings: Vec<_> = match format {
        // "%Y" would take 24 for a year of antiquity, which has other leap days.
        Some(format) => vec![read_all(&|cell| Date::read_usual(cell, format))],
        None => {
            let formats = FORMATS.into_iter().chain([DIGITS_ALONE]);
            formats.map(|format| read_all(&|cell| Date::read_usual(cell, format))).collect()
        }
    };
    let furthest = readings.iter().filter_map(|reading| reading.as_ref().err()).max().copied();
    let mut fitting = readings.into_iter().flatten();
    let Some(dates) = fitting.next() else {
        return match (format, furthest.unwrap_or(0)) {
            (Some(format), index) => refuse(index, &format!("is no date of the form {format:?}")),
            (None, 0) => refuse(
                0,
                "is not read as a date; write it as 2024-02-01 06:30, or give its \
                 \"date_format\", such as \"%d/%m/%y\"",
            ),
            (None, index) => refuse(index, "is no date, or is not written like those above it"),
        };
    };
    let differs = |other: Vec<Date>| dates.iter().zip(other).position(|(a, b)| *a != b);
    if let Some(index) = fitting.find_map(differs) {
        let mark = if cells[index].1.contains('/') { '/' } else { '-' };
        let [day, month] = [format!("%d{mark}%m{mark}%Y"), format!("%m{mark}%d{mark}%Y")];
        let remedy = format!("add \"date_format\": {day:?} or {month:?}");
        return refuse(index, &format!("may have the day or the month first; {remedy}"));
    }
    match dates.iter().position(|date| date.zoned != dates[0].zoned) {
        Some(index) => refuse(index, "and the first date must both have a time zone, or neither"),
        None => Ok(dates),
    }
}

/// The seconds in h:mm or h:mm:ss, with any number of hours, or with AM or PM.
pub fn time_of_day(text: &str) -> Option<f64> {
    let text = text.trim().to_ascii_lowercase();
    let half = [("am", 0.0), ("pm", 12.0)].into_iter().find(|(word, _)| text.ends_with(word));
    let clock = text[..text.len() - half.map_or(0, |(word, _)| word.len())].trim_end();
    let (clock, fraction) = clock.split_once(['.', ',']).unwrap_or((clock, "0"));
    let parts: Vec<_> = match clock.len() {
        2 | 4 | 6 if is_digits(clock) => {
            (0..clock.len() / 2).map(|k| &clock[2 * k..][..2]).collect()
        }
        _ => clock.split(':').collect(),
    };
    let whole = |part: &str| part.parse::<u32>().ok().filter(|_| is_digits(part)).map(f64::from);
    let sixtieths = |part: &str| whole(part).filter(|&value| value < 60.0 && part.len() == 2);
    let (hours, minutes, seconds) = match parts[..] {
        [hours] if fraction == "0" && (half.is_some() || hours.len() == 2) => {
            (whole(hours)?, 0.0, 0.0)
        }
        [hours, minutes] if fraction == "0" => (whole(hours)?, sixtieths(minutes)?, 0.0),
        [hours, minutes, seconds] if is_digits(fraction) => {
            let fraction: f64 = format!("0.{fraction}").parse().ok()?;
            (whole(hours)?, sixtieths(minutes)?, sixtieths(seconds)? + fraction)
        }
        _ => return None,
    };
    let hours = match half {
        Some((_, from)) => (hours <= 12.0).then_some(from + hours % 12.0)?,
        None => hours,
    };
    Some(hours * 3600.0 + minutes * 60.0 + seconds)
}

/// The text before Z, UTC or an offset such as +01:00, and that offset in seconds.
fn without_zone(text: &str) -> Option<(&str, Option<f64>)> {
    let (text, offset) = match text.rfind(['+', '-']) {
        Some(at) => {
            let sign = if text[at..].starts_with('-') { -1.0 } else { 1.0 };
            let seconds = time_of_day(&text[at + 1..]).filter(|&seconds| seconds < 86400.0)?;
            (&text[..at], Some(sign * seconds))
        }
        None => (text, None),
    };
    let named = ["Z", "z", "UTC", "utc", "GMT", "gmt"].iter().find_map(|z| text.strip_suffix(z));
    Some((named.unwrap_or(text).trim_end(), offset.or(named.map(|_| 0.0))))
}

fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}
