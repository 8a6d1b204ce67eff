//! The `mesh` section.

use super::entry::Entry;
use super::range::Range;
use super::spelling;
use crate::Result;
use crate::formats::read_mesh;
use crate::mesh::rectangle::{self, Shape};
use crate::mesh::{MAX_NODES, Mesh, check_refinement, refine};

const SHAPES: [(&str, Shape); 2] = [("triangle", Shape::Triangle), ("quad", Shape::Quad)];
const MAX_REFINEMENTS: usize = 12;

/// The mesh of a case, with what its file says of the nodes and edges.
pub struct Domain {
    pub mesh: Mesh,
    /// Whether each node belongs to an element.
    pub used: Vec<bool>,
    pub bed: Option<Vec<f64>>,
    pub tags: Vec<(String, Vec<[u32; 2]>)>,
    /// One for each element, or empty.
    pub materials: Vec<i64>,
    /// What the file calls those materials that it names.
    pub material_names: Vec<(String, i64)>,
    variables: Vec<(String, Vec<f64>)>,
}

impl Domain {
    pub fn read(entry: &Entry, notices: &mut Vec<String>) -> Result<Self> {
        let section = entry.section(&["file", "rectangle", "refine"])?;
        let times = section.get("refine").map(|entry| entry.whole_number(0, MAX_REFINEMENTS));
        let times = times.transpose()?.unwrap_or(0);
        let mut domain = match section.one_of(&["file", "rectangle"])? {
            ("file", entry) => Self::from_file(entry)?,
            (_, entry) => Self::from_rectangle(entry)?,
        };
        let unused = domain.used.iter().filter(|&&used| !used).count();
        if unused > 0 {
            let place = entry.place();
            notices.push(format!("{place}: no element uses {unused} of the nodes, which stay dry"));
        }
        if let Some(entry) = section.get("refine") {
            entry.blame(check_refinement(&domain.mesh, times))?;
            for _ in 0..times {
                domain = entry.blame(domain.refined())?;
            }
        }
        Ok(domain)
    }

    /// The file's variable that `entry` names, in any letter case.
    pub fn variable(&self, entry: &Entry) -> Result<&[f64]> {
        let name = entry.text()?.trim();
        let variables = || self.variables.iter();
        let found = variables().find(|(known, _)| known.eq_ignore_ascii_case(name));
        found.map(|(_, values)| values.as_slice()).ok_or_else(|| {
            let known = variables().map(|(known, _)| known.as_str());
            entry.error(spelling::unknown("mesh variable", name, known))
        })
    }

    pub fn tag(&self, name: &str) -> Option<&[[u32; 2]]> {
        let found = self.tags.iter().find(|(known, _)| known == name);
        found.map(|(_, edges)| edges.as_slice())
    }

    fn bare(mesh: Mesh) -> Self {
        let mut used = vec![false; mesh.points().len()];
        for &node in mesh.elements().iter().flat_map(|element| element.nodes()) {
            used[node as usize] = true;
        }
        Self {
            mesh,
            used,
            bed: None,
            tags: Vec::new(),
            materials: Vec::new(),
            material_names: Vec::new(),
            variables: Vec::new(),
        }
    }

    fn from_file(entry: &Entry) -> Result<Self> {
        let path = entry.path()?;
        let file = entry.blame(read_mesh(&path))?;
        let mesh = Mesh::new(file.points, file.elements);
        let mesh = entry.blame(mesh.map_err(|error| error.within(path.display())))?;
        Ok(Self {
            bed: file.bed,
            tags: file.tags,
            materials: file.materials,
            material_names: file.material_names,
            variables: file.variables,
            ..Self::bare(mesh)
        })
    }

    fn from_rectangle(entry: &Entry) -> Result<Self> {
        let section = entry.section(&["x", "y", "size", "nodes", "cells", "shape"])?;
        section.only_with("shape", "cells")?;
        let (x, y) = (side(section.require("x")?)?, side(section.require("y")?)?);
        let mesh = match section.one_of(&["size", "nodes", "cells"])? {
            ("size", size) => rectangle::unstructured(x, y, size.number(Range::positive(1e9))?),
            ("nodes", nodes) => rectangle::with_nodes(x, y, nodes.whole_number(4, MAX_NODES)?),
            (_, cells) => {
                let counts = cells.pair("[along x, along y]")?;
                let [across, up] = counts.map(|count| count.whole_number(1, MAX_NODES));
                let shape = section.get("shape").map(|shape| shape.choice(&SHAPES));
                let shape = shape.transpose()?.unwrap_or(Shape::Triangle);
                rectangle::structured(x, y, [across?, up?], shape)
            }
        };
        let mesh = entry.blame(mesh)?;
        Ok(Self { bed: Some(vec![0.0; mesh.points().len()]), ..Self::bare(mesh) })
    }

    fn refined(mut self) -> Result<Self> {
        let refined = refine(&self.mesh)?;
        let variables = self.variables.iter_mut().map(|(_, values)| values);
        for values in variables.chain(&mut self.bed) {
            *values = refined.interpolate(values);
        }
        for (_, edges) in &mut self.tags {
            *edges = refined.split_edges(edges);
        }
        self.materials = self.materials.iter().flat_map(|&material| [material; 4]).collect();
        self.used.resize(refined.mesh.points().len(), true);
        self.mesh = refined.mesh;
        Ok(self)
    }
}

fn side(entry: &Entry) -> Result<[f64; 2]> {
    let [from, to] = entry.pair("[from, to]")?.map(|end| end.number(Range::COORDINATE));
    match [from?, to?] {
        [from, to] if from < to => Ok([from, to]),
        _ => Err(entry.error("the second number must be greater than the first")),
    }
}
