//! `freshet info`.

use super::print;
use crate::Result;
use crate::formats::crs::Units;
use crate::formats::mesh::telemac_cli::{self, Liquid};
use crate::formats::mesh::{read_mesh, selafin};
use crate::formats::raster::{is_raster, read_raster};
use crate::mesh::geometry::{bounds, distance};
use crate::mesh::{Element, Mesh, Point};
use serde_json::{Value, json};
use std::collections::{BTreeMap, HashMap};
use std::path::{Path, PathBuf};

#[derive(Debug, clap::Args)]
pub struct InfoArgs {
    /// A mesh, a TELEMAC .cli file or a raster
    file: PathBuf,
    /// Print the answer as JSON
    #[arg(long)]
    json: bool,
}

pub fn execute(args: InfoArgs) -> Result<()> {
    let facts = describe(&args.file)?;
    if args.json {
        return print::json(&facts);
    }
    for (key, value) in facts.as_object().into_iter().flatten() {
        let text = match value {
            Value::Array(items) if items.iter().all(Value::is_object) => {
                items.iter().map(plain).collect::<Vec<_>>().join("\n")
            }
            _ => plain(value),
        };
        if !text.is_empty() {
            let text = text.replace('\n', &format!("\n{:16}", ""));
            print::line(format_args!("{:16}{text}", key.replace('_', " ")))?;
        }
    }
    Ok(())
}

/// A value as a person would write it. A list of numbers is a range.
fn plain(value: &Value) -> String {
    match value {
        Value::Null => String::new(),
        Value::String(text) => text.replace(|c: char| c.is_control() && c != '\n', " "),
        Value::Number(number) => print::figure(number.as_f64().unwrap_or_default(), 9),
        Value::Array(items) => items.iter().map(plain).collect::<Vec<_>>().join(" to "),
        Value::Object(members) => {
            let given = members.iter().filter(|(_, value)| !value.is_null());
            let parts = given.map(|(key, value)| match key.as_str() {
                "name" => plain(value),
                _ => format!("{key} {}", plain(value)),
            });
            parts.collect::<Vec<_>>().join(", ")
        }
        Value::Bool(flag) => flag.to_string(),
    }
}

fn describe(path: &Path) -> Result<Value> {
    if path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("cli")) {
        conditions(path)
    } else if is_raster(path) {
        raster(path)
    } else {
        mesh(path)
    }
}

fn raster(path: &Path) -> Result<Value> {
    let raster = read_raster(path)?;
    let ([low, high], range) = (raster.bounds(), raster.range());
    Ok(json!({
        "kind": "raster",
        "width": raster.width,
        "height": raster.height,
        "cell": { "x": raster.cell[0], "y": raster.cell[1] },
        "x": [low[0], high[0]],
        "y": [low[1], high[1]],
        "units": match raster.reference.units {
            Units::Metres => "metres",
            Units::Degrees => "degrees",
            Units::Feet => "feet",
        },
        "crs": raster.crs().map(ToString::to_string),
        "min": range.map(|[min, _]| min),
        "max": range.map(|[_, max]| max),
        "empty_cells": raster.values.iter().filter(|value| value.is_nan()).count(),
        "problem": raster.check_metres(path).err().map(|error| error.to_string()),
    }))
}

/// A mesh that a run would refuse is still described, with the reason.
fn mesh(path: &Path) -> Result<Value> {
    let file = read_mesh(path)?;
    let checked = Mesh::new(file.points.clone(), file.elements.clone());
    let cli = telemac_cli::beside(path, &["cli"]).filter(|_| file.format == selafin::FORMAT);
    let liquid = cli.as_ref().zip(checked.as_ref().ok());
    let liquid = liquid.map(|(cli, mesh)| telemac_cli::read_liquid(cli, mesh)).transpose();
    let metres = file.check_metres();
    let notices = checked.as_ref().ok().map(|mesh| file.notices_on(mesh));
    let problems = [checked.as_ref().err(), metres.as_ref().err(), liquid.as_ref().err()];

    let [low, high] = bounds(file.points.iter().copied());
    let edges = file.elements.iter().flat_map(Element::edges);
    let tags = file.tags.iter().map(|(name, edges)| tag(name, edges, &file.points));
    let stretches = liquid.iter().flatten().flatten().map(|found| stretch(found, &file.points));
    let variables = file.variables.iter();
    let variables =
        variables.map(|(name, v)| json!({ "name": name, "range": range(v.iter().copied()) }));
    let mut counts = BTreeMap::<_, usize>::new();
    file.materials.iter().for_each(|material| *counts.entry(material).or_default() += 1);
    let names: HashMap<_, _> = file.material_names.iter().map(|(name, id)| (id, name)).collect();
    let materials = counts
        .into_iter()
        .map(|(id, count)| json!({ "name": names.get(id), "id": id, "elements": count }));
    Ok(json!({
        "kind": "mesh",
        "format": file.format,
        "nodes": file.points.len(),
        "elements": file.file_elements,
        "boundary_edges": checked.as_ref().ok().map(|mesh| mesh.boundary().len()),
        "x": [low[0], high[0]],
        "y": [low[1], high[1]],
        "units": if metres.is_ok() { "metres" } else { "degrees" },
        "edge_length": range(edges.map(|edge| length(edge, &file.points))),
        "bed": file.bed.as_ref().and_then(|bed| range(bed.iter().copied())),
        "variables": variables.collect::<Value>(),
        "materials": materials.collect::<Value>(),
        "cli": cli.map(|path| path.display().to_string()),
        "tags": tags.chain(stretches).collect::<Value>(),
        "notice": notices.filter(|notices| !notices.is_empty()).map(|notices| notices.join("\n")),
        "problem": problems.into_iter().flatten().next().map(ToString::to_string),
    }))
}

/// Only the mesh can tell which liquid boundary has which number.
fn conditions(path: &Path) -> Result<Value> {
    let nodes = telemac_cli::read_nodes(path)?;
    let mut counts = BTreeMap::<_, usize>::new();
    nodes.iter().for_each(|node| *counts.entry(node.codes).or_default() += 1);
    let kinds =
        counts.into_iter().map(|(kind, count)| json!({ "codes": codes(kind), "nodes": count }));
    let geometry = telemac_cli::beside(path, &selafin::EXTENSIONS);
    let tags = geometry.as_ref().map(|geometry| -> Result<Value> {
        let file = read_mesh(geometry)?;
        let mesh = Mesh::new(file.points, file.elements)?;
        let liquid = telemac_cli::read_liquid(path, &mesh)?;
        Ok(liquid.iter().map(|found| stretch(found, mesh.points())).collect())
    });
    let tags = tags.transpose();
    Ok(json!({
        "kind": "boundary conditions",
        "boundary_nodes": nodes.len(),
        "conditions": kinds.collect::<Value>(),
        "mesh": geometry.map(|path| path.display().to_string()),
        "tags": tags.as_ref().ok(),
        "problem": tags.as_ref().err().map(ToString::to_string),
    }))
}

fn tag(name: &str, edges: &[[u32; 2]], points: &[Point]) -> Value {
    let total = edges.iter().fold(0.0, |total, &edge| total + length(edge, points));
    let start = edges.first().map(|&[node, _]| points[node as usize]);
    let start = start.map(|[x, y]| json!({ "x": x, "y": y }));
    json!({ "name": name, "edges": edges.len(), "length": total, "from": start })
}

fn stretch(liquid: &Liquid, points: &[Point]) -> Value {
    let mut facts = tag(&liquid.tag, &liquid.edges, points);
    facts["codes"] = codes(liquid.codes).into();
    facts
}

fn codes([depth, u, v]: [u64; 3]) -> String {
    format!("{depth} {u} {v}")
}

fn length([a, b]: [u32; 2], points: &[Point]) -> f64 {
    distance(points[a as usize], points[b as usize])
}

fn range(values: impl Iterator<Item = f64>) -> Option<[f64; 2]> {
    let [[low, _], [high, _]] = bounds(values.filter(|v| v.is_finite()).map(|v| [v, v]));
    (low <= high).then_some([low, high])
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::data;

    #[test]
    fn a_faulty_mesh_is_described_with_its_fault() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("flat.2dm");
        let cards = "MESH2D\nE3T 1 1 2 3 7\nND 1 0 0 1\nND 2 3 0 2\nND 3 9 0 4\nNS 1 -2 in\n";
        std::fs::write(&path, cards).unwrap();
        let facts = describe(&path).unwrap();
        assert_eq!((&facts["nodes"], plain(&facts["bed"])), (&json!(3), "1 to 4".into()));
        assert_eq!(plain(&facts["tags"][0]), "in, edges 1, length 3, from x 0, y 0");
        assert_eq!(plain(&facts["materials"][0]), "id 7, elements 1");
        assert!(plain(&facts["problem"]).contains("no area"));
    }

    #[test]
    fn other_programs_files_are_described() {
        for (name, expected) in [
            ("formats/2dm/triangleE6T.2dm", json!({ "nodes": 22, "elements": 6, "problem": null })),
            (
                "formats/adcirc/shinnecock_inlet.fort.14",
                json!({ "nodes": 3070, "units": "degrees" }),
            ),
            ("malpasset/geo_malpasset-small.cli", json!({ "boundary_nodes": 1080, "tags": [] })),
            ("formats/esri_ascii/nodata_nan.asc", json!({ "width": 3, "height": 2 })),
            ("formats/geotiff/elev.tif", json!({ "min": 141.0, "max": 547.0, "units": "degrees" })),
        ] {
            let Some(path) = data(name) else {
                return;
            };
            let facts = describe(&path).unwrap();
            for (key, value) in expected.as_object().unwrap() {
                assert_eq!(&facts[key], value, "{name}: {key}");
            }
        }
    }
}
