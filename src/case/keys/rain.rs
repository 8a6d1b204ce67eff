//! The key `rain`.

use crate::Result;
use crate::case::Source;
use crate::case::fields::nodal::Fields;
use crate::case::fields::series::SeriesReader;
use crate::case::syntax::entry::Entry;
use crate::case::syntax::names::Names;
use crate::case::syntax::range::Range;
use crate::case::syntax::schema::Key;

/// One millimetre an hour, in m/s.
pub const MM_PER_HOUR: f64 = 1e-3 / 3600.0;
/// In mm/h.
pub const INTENSITY: Range = Range::between(0.0, 1e6);

#[rustfmt::skip]
pub fn key() -> Key {
    use crate::case::syntax::schema::*;
    let schema = object(&["mm_per_hour"], [
        ("mm_per_hour", "The intensity, in mm/h.", defined("series")),
        ("factor", "Multiplies the intensity from place to place.", or_else(defined("field"), 1)),
    ]);
    ("rain", "Rain on the mesh.", schema)
}

/// `None` also for rain that falls on no node.
pub fn read(
    entry: Option<&Entry>,
    fields: &Fields,
    series: &mut SeriesReader,
    names: &mut Names,
) -> Result<Option<Source>> {
    let Some(entry) = entry else {
        return Ok(None);
    };
    let section = entry.section(&["mm_per_hour", "factor"])?;
    let rate = series.read(section.require("mm_per_hour")?, INTENSITY)?.times(MM_PER_HOUR);
    let used = &fields.domain.used;
    let factors = match section.get("factor") {
        Some(factor) => fields.steady(factor, Range::between(0.0, 1e6))?,
        None => vec![1.0; used.len()],
    };
    let wetted = |&(node, factor): &(u32, f64)| used[node as usize] && factor > 0.0;
    let weights = (0..).zip(factors.iter().copied()).filter(wetted);
    // Allocated once: a growing vector would leave freed blocks in the heap.
    let mut listed = Vec::with_capacity(weights.clone().count());
    listed.extend(weights);
    if listed.is_empty() {
        series
            .notices
            .push(format!("{}: the factor is 0 everywhere, so none falls", entry.place()));
        return Ok(None);
    }
    Ok(Some(Source { name: names.claim("rain".into(), entry)?, rate, weights: listed }))
}
