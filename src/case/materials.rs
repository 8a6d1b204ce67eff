//! The `materials` of a field, which the mesh file gives to elements and not to nodes.

use super::domain::Domain;
use super::entry::Entry;
use super::spelling;
use crate::Result;
use std::collections::{BTreeSet, HashMap};

/// For each node, the places in the case's table of the materials around it, with their areas.
pub struct Materials(Vec<Vec<(usize, f64)>>);

impl Materials {
    /// Also gives the table's values. Where there is a base, materials that the table leaves out
    /// have the place after its last.
    pub fn read<'a>(
        table: &Entry<'a>,
        domain: &Domain,
        has_base: bool,
    ) -> Result<(Self, Vec<Entry<'a>>)> {
        if domain.materials.is_empty() {
            return Err(table.error("the mesh has no materials; use \"regions\" or a \"raster\""));
        }
        let present: BTreeSet<_> = domain.materials.iter().copied().collect();
        let (mut places, mut values) = (HashMap::new(), Vec::new());
        for (key, entry) in table.open_section()?.members() {
            let named = domain.material_names.iter().find(|(name, _)| name == key);
            let Some(material) = named.map(|(_, id)| *id).or(key.trim().parse().ok()) else {
                let numbers: Vec<_> = present.iter().map(i64::to_string).collect();
                let names = domain.material_names.iter().map(|(name, _)| name).chain(&numbers);
                return Err(entry.error(spelling::unknown(
                    "material",
                    key,
                    names.map(String::as_str),
                )));
            };
            if places.insert(material, values.len()).is_some() {
                return Err(entry.error(format_args!("material {material} is given twice")));
            }
            values.push(entry.clone());
        }
        if let Some(missing) = present.iter().find(|id| !has_base && !places.contains_key(id)) {
            return Err(table.error(format_args!(
                "the mesh also has material {missing}; list it, or give a \"base\" for the rest"
            )));
        }

        let mesh = &domain.mesh;
        let mut around = vec![Vec::<(usize, f64)>::new(); mesh.points().len()];
        for (element, material) in mesh.elements().iter().zip(&domain.materials) {
            let place = places.get(material).copied().unwrap_or(values.len());
            let mut area = 0.0;
            mesh.quadrature(element, |at| area += at.weight / element.nodes().len() as f64);
            for &node in element.nodes() {
                let around = &mut around[node as usize];
                match around.iter_mut().find(|(known, _)| *known == place) {
                    Some((_, sum)) => *sum += area,
                    None => around.push((place, area)),
                }
            }
        }
        Ok((Self(around), values))
    }

    /// The places of the materials around a node, with shares that sum to one.
    pub fn shares(&self, node: usize) -> impl Iterator<Item = (usize, f64)> {
        let total: f64 = self.0[node].iter().map(|(_, area)| area).sum();
        self.0[node].iter().map(move |&(place, area)| (place, area / total))
    }
}
