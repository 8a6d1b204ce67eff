//! The key `initial`.

use crate::Result;
use crate::case::fields::nodal::Fields;
use crate::case::syntax::entry::Entry;
use crate::case::syntax::range::Range;
use crate::case::syntax::schema::Key;

#[rustfmt::skip]
pub fn key() -> Key {
    use crate::case::syntax::schema::*;
    let schema = object(&[], [
        ("level", "In m. A level below the bed means dry.", defined("field")),
        ("depth", "In m, in place of a level.", defined("field")),
        ("qx", "The discharge along x, in m²/s.", defined("field")),
        ("qy", "The discharge along y, in m²/s.", defined("field")),
    ]);
    ("initial", "The water at the start. By default there is none.", schema)
}

/// Depth, qx and qy at each node.
pub fn read(entry: Option<&Entry>, fields: &Fields) -> Result<Vec<[f64; 3]>> {
    let used = &fields.domain.used;
    let mut state = vec![[0.0; 3]; used.len()];
    let Some(entry) = entry else {
        return Ok(state);
    };
    let section = entry.section(&["level", "depth", "qx", "qy"])?;
    if section.members().next().is_none() {
        return Ok(state);
    }
    let depth = match section.one_of(&["level", "depth"])? {
        ("level", entry) => {
            let mut depth = fields.at_start(entry, Range::LEVEL, used)?;
            depth.iter_mut().zip(fields.bed).for_each(|(level, bed)| *level -= bed);
            depth
        }
        (_, entry) => fields.at_start(entry, Range::DEPTH, used)?,
    };
    // A discharge is often a ratio with the depth below, so it is not looked at on dry land.
    let wet: Vec<_> = depth.iter().zip(used).map(|(&depth, &used)| used && depth > 0.0).collect();
    let mut fill = |component: usize, values: Vec<f64>| {
        for node in (0..wet.len()).filter(|&node| wet[node]) {
            state[node][component] = values[node];
        }
    };
    fill(0, depth);
    for (component, key) in [(1, "qx"), (2, "qy")] {
        if let Some(entry) = section.get(key) {
            fill(component, fields.at_start(entry, Range::DISCHARGE, &wet)?);
        }
    }
    Ok(state)
}
