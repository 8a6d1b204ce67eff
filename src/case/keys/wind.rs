//! The key `wind`.

use crate::Result;
use crate::case::fields::series::SeriesReader;
use crate::case::syntax::entry::Entry;
use crate::case::syntax::range::Range;
use crate::case::syntax::schema::Key;
use crate::case::{Force, ForceKind, Series};

/// In m/s; well above any hurricane's.
const VELOCITY: Range = Range::between(-200.0, 200.0);
/// Well above any real coefficient, and below one that is typed in thousandths.
const MOST_DRAG: f64 = 0.1;

#[rustfmt::skip]
pub fn key() -> Key {
    use crate::case::syntax::schema::*;
    let schema = object(&[], [
        ("u", "The wind's velocity along x, 10 m above the water, in m/s.", or_else(defined("series"), 0)),
        ("v", "Its velocity along y.", or_else(defined("series"), 0)),
        ("drag", "The drag coefficient, such as 0.0013. By default it grows with the wind's speed.",
            positive_up_to(MOST_DRAG)),
    ]);
    ("wind", "The stress of a wind that is the same over the whole mesh.", schema)
}

pub fn read(entry: Option<&Entry>, series: &mut SeriesReader) -> Result<Option<Force>> {
    let Some(entry) = entry else { return Ok(None) };
    let section = entry.section(&["u", "v", "drag"])?;
    let [u, v] = ["u", "v"].map(|key| {
        section.get(key).map_or(Ok(Series::constant(0.0)), |entry| series.read(entry, VELOCITY))
    });
    let drag = section.number("drag", Range::positive(MOST_DRAG))?.unwrap_or(0.0);
    Ok(Some(Force { kind: ForceKind::Wind, series: vec![u?, v?, Series::constant(drag)] }))
}
