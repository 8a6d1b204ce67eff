//! The key `bed`.

use crate::Result;
use crate::case::expression::Scope;
use crate::case::fields::domain::Domain;
use crate::case::fields::nodal::Fields;
use crate::case::fields::terrain::Terrain;
use crate::case::syntax::entry::Entry;
use crate::case::syntax::schema::Key;

pub fn key() -> Key {
    use crate::case::syntax::schema::*;
    ("bed", "The level of the bed, in m. By default the mesh's own.", defined("field"))
}

/// The bed that `entry` gives, or else that of the `mesh`, which the domain then drops.
pub fn read(
    entry: Option<&Entry>,
    mesh: &Entry,
    domain: &mut Domain,
    scope: &Scope,
    terrain: &Terrain,
) -> Result<Vec<f64>> {
    let bed = Fields::new(domain, scope, terrain, &[], 0.0).elevation(entry, mesh)?;
    domain.bed = None;
    Ok(bed)
}
