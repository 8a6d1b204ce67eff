//! Rating curves: the outflow at each level.

use crate::Result;
use crate::case::Series;
use crate::case::fields::series;
use crate::case::syntax::entry::Entry;
use crate::case::syntax::json::Value;
use crate::case::syntax::messages::number;
use crate::case::syntax::range::Range;
use crate::formats::table;

/// Reads `[[level, discharge], ...]`, a path or `{ "file": PATH }`.
pub fn read(entry: &Entry) -> Result<Series> {
    let filed = |file: &Entry| {
        let path = file.path()?;
        series::filed(file, &path, file.blame(table::read_rating(&path))?, fault)
    };
    let rows = match entry.value() {
        Value::List(_) => series::listed(entry, "[level, discharge]", fault)?,
        Value::Text(_) => filed(entry)?,
        Value::Object(_) => filed(entry.section(&["file"])?.require("file")?)?,
        _ => return Err(entry.expected("[[level, discharge], ...] or { \"file\": PATH }")),
    };
    if rows.rows().len() < 2 {
        return Err(entry.error("needs at least two rows of level and discharge"));
    }
    Ok(rows)
}

/// What is odd about a curve for a boundary whose lowest point is at `bed`.
pub fn doubt(curve: &Series, bed: f64) -> Option<String> {
    let (&[low, least], &[high, _]) = curve.rows().first().zip(curve.rows().last())?;
    if high <= bed {
        let (high, bed) = (number(high), number(bed));
        return Some(format!(
            "the curve ends at {high} m, and the bed there is at {bed} m or above; it takes \
             levels, not depths"
        ));
    }
    (least > 0.0 && low > bed).then(|| {
        let (low, least) = (number(low), number(least));
        format!(
            "the curve draws {least} m³/s at every level below {low} m; start it with a row of \
             no discharge"
        )
    })
}

fn fault(before: Option<[f64; 2]>, [level, discharge]: [f64; 2]) -> Option<String> {
    if !Range::ELEVATION.holds(level) {
        return Some(format!("the level {}", Range::ELEVATION.complaint(level, "")));
    }
    if !Range::ONE_WAY_DISCHARGE.holds(discharge) {
        return Some(format!(
            "the discharge {}",
            Range::ONE_WAY_DISCHARGE.complaint(discharge, "")
        ));
    }
    let [last_level, last] = before?;
    if level <= last_level {
        let (from, to) = (number(last_level), number(level));
        return Some(format!("the level goes from {from} to {to} m; it must rise from row to row"));
    }
    (discharge < last).then(|| {
        let (from, to) = (number(last), number(discharge));
        format!("the discharge falls from {from} to {to} m³/s; it cannot fall as the level rises")
    })
}
