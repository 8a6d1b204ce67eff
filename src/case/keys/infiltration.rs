//! The key `infiltration`.

use super::rain::{INTENSITY, MM_PER_HOUR};
use crate::Result;
use crate::case::Infiltration;
use crate::case::fields::nodal::Fields;
use crate::case::syntax::entry::Entry;
use crate::case::syntax::names::Names;
use crate::case::syntax::range::Range;
use crate::case::syntax::schema::Key;

/// Well above any soil's suction head in metres, and below most in millimetres.
const SUCTION: Range = Range::between(0.0, 20.0);

#[rustfmt::skip]
pub fn key() -> Key {
    use crate::case::syntax::schema::*;
    let soil = object(&["conductivity_mm_per_hour", "suction", "deficit"], [
        ("conductivity_mm_per_hour", "The saturated conductivity, in mm/h.", defined("field")),
        ("suction", "The suction head at the wetting front, in m.", defined("field")),
        ("deficit", "The porosity less the water content at the start, 0 to 1.", defined("field")),
    ]);
    let schema = with_one_of(&["mm_per_hour", "green_ampt"], object(&[], [
        ("mm_per_hour", "A constant rate, in mm/h.", defined("field")),
        ("green_ampt", "A rate that falls as the soil fills.", soil),
    ]));
    ("infiltration", "Water that soaks into the ground.", schema)
}

pub fn read(
    entry: Option<&Entry>,
    fields: &Fields,
    names: &mut Names,
) -> Result<Option<Infiltration>> {
    let Some(entry) = entry else {
        return Ok(None);
    };
    let section = entry.section(&["mm_per_hour", "green_ampt"])?;
    names.claim(Infiltration::NAME.into(), entry)?;
    let (mut conductivity, suction) = match section.one_of(&["mm_per_hour", "green_ampt"])? {
        ("mm_per_hour", rate) => (fields.steady(rate, INTENSITY)?, vec![0.0; fields.bed.len()]),
        (_, soil) => {
            let soil = soil.section(&["conductivity_mm_per_hour", "suction", "deficit"])?;
            let field = |key, range| fields.steady(soil.require(key)?, range);
            // In this order, no more than two fields are held at once.
            let mut suction = field("suction", SUCTION)?;
            let deficits = field("deficit", Range::between(0.0, 1.0))?;
            suction.iter_mut().zip(deficits).for_each(|(head, deficit)| *head *= deficit);
            (field("conductivity_mm_per_hour", INTENSITY)?, suction)
        }
    };
    conductivity.iter_mut().for_each(|rate| *rate *= MM_PER_HOUR);
    Ok(Some(Infiltration { conductivity, suction }))
}
