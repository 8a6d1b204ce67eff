//! The key `mesh`.

mod outline;

use crate::Result;
use crate::case::Boundary;
use crate::case::fields::domain::Domain;
use crate::case::fields::materials::ElementMaterials;
use crate::case::fields::mesh_data::MeshDataInUse;
use crate::case::fields::terrain::Terrain;
use crate::case::syntax::entry::Entry;
use crate::case::syntax::entry::Section;
use crate::case::syntax::messages;
use crate::case::syntax::range::Range;
use crate::case::syntax::schema::Key;
use crate::formats::mesh::{read_mesh, selafin, telemac_cli};
use crate::mesh::rectangle::{self, Shape};
use crate::mesh::{MAX_NODES, Mesh, check_refinement};
use std::collections::HashSet;
use std::mem::take;

const SHAPES: [(&str, Shape); 2] = [("triangle", Shape::Triangle), ("quad", Shape::Quad)];
/// Each gives a mesh in its own way.
const SOURCES: [&str; 4] = ["file", "rectangle", "interval", "size"];
const FILE_KEYS: [&str; 2] = ["cli", "units"];
const MAX_REFINEMENTS: usize = 12;

#[rustfmt::skip]
pub fn key() -> Key {
    use crate::case::syntax::schema::*;
    let region = object(&["polygon", "size"], [
        ("polygon", "Where the mesh is finer.", defined("shapes")),
        ("size", "The edge length there, in m.", positive()),
    ]);
    let interval = object(&["x", "cells"], [
        ("x", "[from, to], in m.", pair(number())),
        ("cells", "The number of square cells.", whole(1)),
    ]);
    let ring = object(&["polygon"], [("polygon", "Lines to close.", defined("shapes"))]);
    let line = either([defined("shapes"), ring]);
    let schema = with_one_of(&["file", "rectangle", "interval", "size"], object(&[], [
        ("file", "The path of a Selafin, SMS, Gmsh or ADCIRC mesh.", text()),
        ("cli", "The path of TELEMAC's boundary file. By default the one beside the mesh.", text()),
        ("units", "Says that a mesh which looks like degrees is in metres.",
            words(&["metres", "meters"])),
        ("rectangle", "A rectangle to mesh.", rectangle_schema()),
        ("interval", "A line of cells, for flow in one dimension.", interval),
        ("size", "The edge length of the triangles that fill the outline, in m.", positive()),
        ("outline", "Polygons, or a raster. By default the bed's raster.", defined("shapes")),
        ("holes", "Polygons that are left out.", defined("shapes")),
        ("breaklines", "Lines that edges follow.", either([line.clone(), list(0, line)])),
        ("regions", "Where the mesh is finer.", list(0, region)),
        ("refine", "How many times to split each element in four.", or_else(whole(0), 0)),
    ]));
    ("mesh", "The mesh, or how to make it.", schema)
}

#[rustfmt::skip]
fn rectangle_schema() -> serde_json::Value {
    use crate::case::syntax::schema::*;
    with_one_of(&["size", "nodes", "cells"], object(&["x", "y"], [
        ("x", "[from, to], in m.", pair(number())),
        ("y", "[from, to], in m.", pair(number())),
        ("size", "The mean edge length of irregular triangles, in m.", positive()),
        ("nodes", "The number of nodes of irregular triangles.", whole(4)),
        ("cells", "[along x, along y]: a regular grid.", pair(whole(1))),
        ("shape", "The elements of a regular grid.", choice(&["triangle", "quad"])),
    ]))
}

/// `entry` is the `mesh` of the `case`. Notices go to the `terrain`.
pub fn read(entry: &Entry, case: &Section, terrain: &Terrain) -> Result<Domain> {
    let section =
        entry.section(&[&SOURCES[..], &FILE_KEYS, &outline::KEYS, &["refine"]].concat())?;
    FILE_KEYS.iter().try_for_each(|key| section.only_with(key, "file"))?;
    outline::KEYS.iter().try_for_each(|key| section.only_with(key, "size"))?;
    let times = section.get("refine").map(|entry| entry.whole_number(0, MAX_REFINEMENTS));
    let times = times.transpose()?.unwrap_or(0);
    let mut domain = match section.one_of(&SOURCES)? {
        ("file", entry) => from_file(entry, &section, terrain)?,
        ("rectangle", entry) => Domain::flat(rectangle(entry)?),
        ("interval", entry) => {
            return Ok(Domain { is_strip: true, ..Domain::flat(interval(entry, times)?) });
        }
        _ => Domain::flat(outline::mesh(&section, case.get("bed"), terrain)?),
    };
    domain.keep_only(&MeshDataInUse::of(case, &[]));
    let unused = domain.used.iter().filter(|&&used| !used).count();
    if unused > 0 {
        let place = entry.place();
        terrain.notice(format!("{place}: no element uses {unused} of the nodes, which stay dry"));
    }
    if let Some(entry) = section.get("refine") {
        entry.blame(check_refinement(&domain.mesh, times))?;
        for _ in 0..times {
            domain = entry.blame(domain.refined())?;
        }
    }
    Ok(domain)
}

fn from_file(entry: &Entry, section: &Section, terrain: &Terrain) -> Result<Domain> {
    let path = entry.path()?;
    let in_file = |error: crate::Error| error.within(path.display()).within(entry.place());
    let mut file = entry.blame(read_mesh(&path))?;
    let materials =
        ElementMaterials::new(take(&mut file.materials), take(&mut file.material_names));
    match section.get("units") {
        Some(units) => units.choice(&[("metres", ()), ("meters", ())])?,
        None => file.check_metres().map_err(in_file)?,
    }
    let mesh = Mesh::new(take(&mut file.points), take(&mut file.elements)).map_err(in_file)?;
    for notice in file.notices_on(&mesh) {
        terrain.notice(format!("{}: {}: {notice}", entry.place(), path.display()));
    }
    let beside = telemac_cli::beside(&path, &["cli"]).filter(|_| file.format == selafin::FORMAT);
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
    Ok(Domain {
        bed: file.bed,
        tags: file.tags,
        materials,
        variables: file.variables,
        liquid: file.liquid.into_iter().collect(),
        ..Domain::bare(mesh)
    })
}

/// A notice of the file's liquid boundaries that the case, whose `mesh` this is, leaves out.
pub fn walled_up(domain: &Domain, mesh: &Entry, boundaries: &[Boundary]) -> Option<String> {
    let mut walls: HashSet<_> = domain.mesh.boundary().iter().copied().collect();
    for edge in boundaries.iter().flat_map(|boundary| &boundary.edges) {
        walls.remove(edge);
    }
    let is_wall = |&[a, b]: &[u32; 2]| walls.contains(&[a, b]) || walls.contains(&[b, a]);
    let left = domain
        .tags
        .iter()
        .filter(|(name, edges)| domain.liquid.contains(name) && edges.iter().any(is_wall));
    let names: Vec<_> = left.map(|(name, _)| messages::quote(name)).collect();
    (!names.is_empty()).then(|| {
        format!(
            "{}: the case imposes nothing on {}, so there are walls where the file is open; \
             add an entry to \"boundaries\" with the tag as its \"on\"",
            mesh.place(),
            messages::list(names.iter().map(String::as_str))
        )
    })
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
