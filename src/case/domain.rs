//! The `mesh` section.

use super::entry::{Entry, Section};
use super::materials::Zones;
use super::needs::Needs;
use super::range::Range;
use super::terrain::Terrain;
use super::{Boundary, outline, spelling};
use crate::Result;
use crate::formats::{read_mesh, selafin, telemac_cli};
use crate::mesh::rectangle::{self, Shape};
use crate::mesh::{MAX_NODES, Mesh, check_refinement, refine};
use std::collections::HashSet;
use std::mem::take;

const SHAPES: [(&str, Shape); 2] = [("triangle", Shape::Triangle), ("quad", Shape::Quad)];
/// Each gives a mesh in its own way.
const SOURCES: [&str; 4] = ["file", "rectangle", "interval", "size"];
const FILE_KEYS: [&str; 2] = ["cli", "units"];
const MAX_REFINEMENTS: usize = 12;

/// The mesh of a case, with what its file says of the nodes and edges.
pub struct Domain {
    pub mesh: Mesh,
    /// Whether each node belongs to an element.
    pub used: Vec<bool>,
    /// Whether it is an interval, whose only boundaries are its ends.
    pub is_strip: bool,
    /// The mesh's own, until the case's has been made.
    pub bed: Option<Vec<f64>>,
    pub tags: Vec<(String, Vec<[u32; 2]>)>,
    pub zones: Zones,
    /// Those that are no longer needed are empty.
    variables: Vec<(String, Vec<f64>)>,
    /// The tags that the file means water to cross.
    liquid: HashSet<String>,
}

impl Domain {
    /// `entry` is the `mesh` of the `case`. Notices go to the `terrain`.
    pub fn read(entry: &Entry, case: &Section, terrain: &Terrain) -> Result<Self> {
        let section =
            entry.section(&[&SOURCES[..], &FILE_KEYS, &outline::KEYS, &["refine"]].concat())?;
        FILE_KEYS.iter().try_for_each(|key| section.only_with(key, "file"))?;
        outline::KEYS.iter().try_for_each(|key| section.only_with(key, "size"))?;
        let times = section.get("refine").map(|entry| entry.whole_number(0, MAX_REFINEMENTS));
        let times = times.transpose()?.unwrap_or(0);
        let mut domain = match section.one_of(&SOURCES)? {
            ("file", entry) => Self::from_file(entry, &section, terrain)?,
            ("rectangle", entry) => Self::flat(rectangle(entry)?),
            ("interval", entry) => {
                return Ok(Self { is_strip: true, ..Self::flat(interval(entry, times)?) });
            }
            _ => Self::flat(outline::mesh(&section, case.get("bed"), terrain)?),
        };
        domain.keep_only(&Needs::of(case, &[]));
        let unused = domain.used.iter().filter(|&&used| !used).count();
        if unused > 0 {
            let place = entry.place();
            terrain
                .notice(format!("{place}: no element uses {unused} of the nodes, which stay dry"));
        }
        if let Some(entry) = section.get("refine") {
            entry.blame(check_refinement(&domain.mesh, times))?;
            for _ in 0..times {
                domain = entry.blame(domain.refined())?;
            }
        }
        Ok(domain)
    }

    /// Frees the rest of the file's materials and variables.
    pub fn keep_only(&mut self, needs: &Needs) {
        if !needs.materials {
            self.zones = Zones::default();
        }
        let others = self.variables.iter_mut().filter(|(name, _)| !needs.has_variable(name));
        others.for_each(|(_, values)| *values = Vec::new());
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

    /// A notice of the file's liquid boundaries that the case, whose `mesh` this is, leaves out.
    pub fn walled_up(&self, mesh: &Entry, boundaries: &[Boundary]) -> Option<String> {
        let mut walls: HashSet<_> = self.mesh.boundary().iter().copied().collect();
        for edge in boundaries.iter().flat_map(|boundary| &boundary.edges) {
            walls.remove(edge);
        }
        let is_wall = |&[a, b]: &[u32; 2]| walls.contains(&[a, b]) || walls.contains(&[b, a]);
        let left = self
            .tags
            .iter()
            .filter(|(name, edges)| self.liquid.contains(name) && edges.iter().any(is_wall));
        let names: Vec<_> = left.map(|(name, _)| spelling::quote(name)).collect();
        (!names.is_empty()).then(|| {
            format!(
                "{}: the case imposes nothing on {}, so there are walls where the file is open; \
                 add an entry to \"boundaries\" with the tag as its \"on\"",
                mesh.place(),
                spelling::list(names.iter().map(String::as_str))
            )
        })
    }

    fn flat(mesh: Mesh) -> Self {
        Self { bed: Some(vec![0.0; mesh.points().len()]), ..Self::bare(mesh) }
    }

    fn bare(mesh: Mesh) -> Self {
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
            zones: Zones::default(),
            variables: Vec::new(),
            liquid: HashSet::new(),
        }
    }

    fn from_file(entry: &Entry, section: &Section, terrain: &Terrain) -> Result<Self> {
        let path = entry.path()?;
        let in_file = |error: crate::Error| error.within(path.display()).within(entry.place());
        let mut file = entry.blame(read_mesh(&path))?;
        let zones = Zones::new(take(&mut file.materials), take(&mut file.material_names));
        match section.get("units") {
            Some(units) => units.choice(&[("metres", ()), ("meters", ())])?,
            None => file.check_metres().map_err(in_file)?,
        }
        let mesh = Mesh::new(take(&mut file.points), take(&mut file.elements)).map_err(in_file)?;
        for notice in file.notices_on(&mesh) {
            terrain.notice(format!("{}: {}: {notice}", entry.place(), path.display()));
        }
        let beside =
            telemac_cli::beside(&path, &["cli"]).filter(|_| file.format == selafin::FORMAT);
        let liquid = match (section.get("cli"), beside) {
            (Some(cli), _) => cli.blame(telemac_cli::read_liquid(&cli.path()?, &mesh))?,
            (None, Some(cli)) => telemac_cli::read_liquid(&cli, &mesh).unwrap_or_else(|error| {
                terrain.notice(format!("{}: the .cli file is ignored: {error}", entry.place()));
                Vec::new()
            }),
            (None, None) => Vec::new(),
        };
        for stretch in liquid {
            file.liquid.push(stretch.tag.clone());
            file.tags.push((stretch.tag, stretch.edges));
        }
        Ok(Self {
            bed: file.bed,
            tags: file.tags,
            zones,
            variables: file.variables,
            liquid: file.liquid.into_iter().collect(),
            ..Self::bare(mesh)
        })
    }

    fn refined(mut self) -> Result<Self> {
        let refined = refine(&self.mesh)?;
        let variables = self.variables.iter_mut().map(|(_, values)| values);
        for values in variables.filter(|values| !values.is_empty()).chain(&mut self.bed) {
            *values = refined.interpolate(values);
        }
        for (_, edges) in &mut self.tags {
            *edges = refined.split_edges(edges);
        }
        self.zones.refine();
        self.used.resize(refined.mesh.points().len(), true);
        self.mesh = refined.mesh;
        Ok(self)
    }
}

fn rectangle(entry: &Entry) -> Result<Mesh> {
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
    entry.blame(mesh)
}

/// A strip of squares from y = 0 up. Each refinement halves them, and it stays one row.
fn interval(entry: &Entry, refinements: usize) -> Result<Mesh> {
    let section = entry.section(&["x", "cells"])?;
    let x = side(section.require("x")?)?;
    let cells = section.require("cells")?.whole_number(1, MAX_NODES)? << refinements;
    let y = [0.0, (x[1] - x[0]) / cells as f64];
    entry.blame(rectangle::structured(x, y, [cells, 1], Shape::Quad))
}

fn side(entry: &Entry) -> Result<[f64; 2]> {
    let [from, to] = entry.pair("[from, to]")?.map(|end| end.number(Range::COORDINATE));
    match [from?, to?] {
        [from, to] if from < to => Ok([from, to]),
        _ => Err(entry.error("the second number must be greater than the first")),
    }
}
