//! The `materials` of a field, which the mesh file gives to elements and not to nodes.

use super::domain::Domain;
use crate::Result;
use crate::case::syntax::entry::Entry;
use crate::case::syntax::messages;
use crate::mesh::Mesh;
use std::collections::{BTreeSet, HashMap};
use std::iter::successors;

/// The end of a chain.
const NONE: u32 = u32::MAX;

/// The materials that a mesh file gives to its elements.
#[derive(Default)]
pub struct ElementMaterials {
    /// Each material that is in use, in rising order.
    present: Vec<i64>,
    /// For each element, where its material is in that list: `width` bytes, the lowest first.
    of_element: Vec<u8>,
    width: usize,
    /// What the file calls those materials that it names.
    names: Vec<(String, i64)>,
}

impl ElementMaterials {
    /// `materials` has one for each element, or is empty.
    pub fn new(materials: Vec<i64>, names: Vec<(String, i64)>) -> Self {
        // Collecting the set would first copy the list.
        let mut present = BTreeSet::new();
        present.extend(materials.chunk_by(PartialEq::eq).map(|run| run[0]));
        let present = Vec::from_iter(present);
        let width = 1 + present.len().max(1).ilog(256) as usize;
        let mut of_element = Vec::with_capacity(width * materials.len());
        for material in &materials {
            let zone = present.partition_point(|other| other < material);
            of_element.extend_from_slice(&zone.to_le_bytes()[..width]);
        }
        Self { present, of_element, width, names }
    }

    /// Follows a refinement of the mesh.
    pub fn refine(&mut self) {
        let mut parts = Vec::with_capacity(4 * self.of_element.len());
        parts.extend(self.stored().flat_map(|zone| [zone; 4]).flatten());
        self.of_element = parts;
    }

    /// For each element, where its material is among those present.
    fn of_elements(&self) -> impl Iterator<Item = usize> + Clone {
        self.stored().map(|bytes| bytes.iter().rfold(0, |zone, &low| zone << 8 | usize::from(low)))
    }

    fn stored(&self) -> impl Iterator<Item = &[u8]> + Clone {
        self.of_element.chunks(self.width.max(1))
    }
}

/// For each node, the places in the case's table of the materials around it, with their areas.
pub struct Materials {
    /// Each node's first link. Nodes within one material share theirs.
    chains: Vec<u32>,
    links: Vec<ShareLink>,
}

struct ShareLink {
    place: u32,
    area: f64,
    next: u32,
}

impl Materials {
    /// Also gives the table's values. Where there is a base, materials that the table leaves out
    /// have the place after its last.
    pub fn read<'a>(
        table: &Entry<'a>,
        domain: &Domain,
        has_base: bool,
    ) -> Result<(Self, Vec<Entry<'a>>)> {
        let ElementMaterials { present, names, .. } = &domain.materials;
        if present.is_empty() {
            return Err(table.error("the mesh has no materials; use \"regions\" or a \"raster\""));
        }
        let (mut places, mut values) = (HashMap::new(), Vec::new());
        for (key, entry) in table.open_section()?.members() {
            let named = names.iter().find(|(name, _)| name == key);
            let Some(material) = named.map(|(_, id)| *id).or(key.trim().parse().ok()) else {
                let numbers: Vec<_> = present.iter().map(i64::to_string).collect();
                let names = names.iter().map(|(name, _)| name).chain(&numbers);
                return Err(entry.error(messages::unknown(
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

        let place = |material| places.get(material).copied().unwrap_or(values.len()) as u32;
        let places: Vec<_> = present.iter().map(place).collect();
        let of_element = domain.materials.of_elements().map(|index| places[index]);
        Ok((Self::around_nodes(&domain.mesh, of_element, values.len() as u32), values))
    }

    /// `places` has one for each element, and none is above `last`.
    fn around_nodes(mesh: &Mesh, places: impl Iterator<Item = u32> + Clone, last: u32) -> Self {
        const MIXED: u32 = NONE - 1;
        let elements = || mesh.elements().iter().zip(places.clone());
        let mut chains = vec![NONE; mesh.points().len()];
        for (element, place) in elements() {
            for &node in element.nodes() {
                let chain = &mut chains[node as usize];
                *chain = if [NONE, place].contains(chain) { place } else { MIXED };
            }
        }
        // Most nodes between materials have two, and few have more than three.
        let mixed = chains.iter().filter(|&&chain| chain == MIXED).count();
        let mut links = Vec::with_capacity(last as usize + 1 + 5 * mixed / 2);
        links.extend((0..=last).map(|place| ShareLink { place, area: 1.0, next: NONE }));
        for (element, place) in elements() {
            if element.nodes().iter().all(|&node| chains[node as usize] <= last) {
                continue;
            }
            let mut area = 0.0;
            mesh.quadrature(element, |at| area += at.weight / element.nodes().len() as f64);
            for &node in element.nodes() {
                let (new, mut next) = (links.len() as u32, &mut chains[node as usize]);
                if *next <= last {
                    continue;
                }
                // The link of this material, or else the last of the chain.
                let mut at = *next as usize;
                if *next != MIXED {
                    while links[at].place != place && links[at].next != NONE {
                        at = links[at].next as usize;
                    }
                    if links[at].place == place {
                        links[at].area += area;
                        continue;
                    }
                    next = &mut links[at].next;
                }
                *next = new;
                links.push(ShareLink { place, area, next: NONE });
            }
        }
        Self { chains, links }
    }

    /// The places of the materials around a node, with shares that sum to one.
    pub fn shares(&self, node: usize) -> impl Iterator<Item = (usize, f64)> {
        let link = |at: u32| self.links.get(at as usize);
        let chain = successors(link(self.chains[node]), move |before| link(before.next));
        let total: f64 = chain.clone().map(|link| link.area).sum();
        chain.map(move |link| (link.place as usize, link.area / total))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::mesh::rectangle::{Shape, structured};

    #[test]
    fn any_number_of_materials_survives_a_refinement() {
        for count in [0, 1, 256, 257, 66_000] {
            let materials: Vec<i64> = (0..count).map(|k| 5 - (k << 33)).collect();
            let mut stored = ElementMaterials::new(materials.clone(), Vec::new());
            stored.refine();
            let found = stored.of_elements().map(|index| stored.present[index]);
            assert!(found.eq(materials.iter().flat_map(|&material| [material; 4])));
        }
    }

    #[test]
    fn a_node_shares_out_the_materials_around_it_by_area() {
        let mesh = structured([0.0, 2.0], [0.0, 2.0], [2, 2], Shape::Quad).unwrap();
        let materials = Materials::around_nodes(&mesh, [2, 0, 1, 0].into_iter(), 2);
        let shares = |node| materials.shares(node).collect::<Vec<_>>();
        assert_eq!(shares(0), [(2, 1.0)]);
        assert_eq!(shares(1), [(2, 0.5), (0, 0.5)]);
        assert_eq!(shares(4), [(2, 0.25), (0, 0.5), (1, 0.25)]);
        assert_eq!(shares(5), [(0, 1.0)]);
    }
}
