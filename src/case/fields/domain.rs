//! The mesh on which fields are resolved, with the data that its file brought.

use super::materials::ElementMaterials;
use super::mesh_data::MeshDataInUse;
use crate::Result;
use crate::case::syntax::entry::Entry;
use crate::case::syntax::messages;
use crate::mesh::{Mesh, refine};
use std::collections::HashSet;

/// The mesh of a case, with what its file says of the nodes and edges.
pub struct Domain {
    pub mesh: Mesh,
    /// Whether each node belongs to an element.
    pub used: Vec<bool>,
    /// Whether it is an interval, whose only boundaries are its ends.
    pub is_strip: bool,
    /// The mesh's own bed, until the key `bed` has been read.
    pub bed: Option<Vec<f64>>,
    pub tags: Vec<(String, Vec<[u32; 2]>)>,
    pub materials: ElementMaterials,
    /// Those that are no longer needed are empty.
    pub variables: Vec<(String, Vec<f64>)>,
    /// The tags that the file marks as open boundaries.
    pub liquid: HashSet<String>,
}

impl Domain {
    /// Frees the rest of the file's materials and variables.
    pub fn keep_only(&mut self, in_use: &MeshDataInUse) {
        if !in_use.materials {
            self.materials = ElementMaterials::default();
        }
        let others = self.variables.iter_mut().filter(|(name, _)| !in_use.has_variable(name));
        others.for_each(|(_, values)| *values = Vec::new());
    }

    /// The file's variable that `entry` names, in any letter case.
    pub fn variable(&self, entry: &Entry) -> Result<&[f64]> {
        let name = entry.text()?.trim();
        let variables = || self.variables.iter();
        let found = variables().find(|(known, _)| known.eq_ignore_ascii_case(name));
        found.map(|(_, values)| values.as_slice()).ok_or_else(|| {
            let known = variables().map(|(known, _)| known.as_str());
            entry.error(messages::unknown("mesh variable", name, known))
        })
    }

    pub fn tag(&self, name: &str) -> Option<&[[u32; 2]]> {
        let found = self.tags.iter().find(|(known, _)| known == name);
        found.map(|(_, edges)| edges.as_slice())
    }

    pub fn flat(mesh: Mesh) -> Self {
        Self { bed: Some(vec![0.0; mesh.points().len()]), ..Self::bare(mesh) }
    }

    pub fn bare(mesh: Mesh) -> Self {
        let mut used = vec![false; mesh.points().len()];
        for &node in mesh.elements().iter().flat_map(|element| element.nodes()) {
            used[node as usize] = true;
        }
        Self {
            mesh,
            used,
            is_strip: false,
            bed: None,
            tags: Vec::new(),
            materials: ElementMaterials::default(),
            variables: Vec::new(),
            liquid: HashSet::new(),
        }
    }

    pub fn refined(mut self) -> Result<Self> {
        let refined = refine(&self.mesh)?;
        let variables = self.variables.iter_mut().map(|(_, values)| values);
        for values in variables.filter(|values| !values.is_empty()).chain(&mut self.bed) {
            *values = refined.interpolate(values);
        }
        for (_, edges) in &mut self.tags {
            *edges = refined.split_edges(edges);
        }
        self.materials.refine();
        self.used.resize(refined.mesh.points().len(), true);
        self.mesh = refined.mesh;
        Ok(self)
    }
}
