//! The key `boundaries`.

mod kinds;
pub mod periodic;
mod rating;

use crate::Result;
use crate::case::fields::nodal::Fields;
use crate::case::fields::polygon::is_near;
use crate::case::fields::series::SeriesReader;
use crate::case::syntax::entry::{Entry, Section};
use crate::case::syntax::json::Value;
use crate::case::syntax::messages::{self, quote};
use crate::case::syntax::names::Names;
use crate::case::syntax::range::Range;
use crate::case::syntax::schema::Key;
use crate::case::{Boundary, Condition, Friction};
use crate::mesh::geometry::{length, midpoint, minus};
use kinds::{BoundaryType, KINDS};
use serde_json::json;
use std::collections::HashSet;
use std::slice::from_ref;

type EdgeNodes = [u32; 2];

const COMMON_KEYS: [&str; 3] = ["on", "type", "name"];

#[rustfmt::skip]
pub fn key() -> Key {
    use crate::case::syntax::schema::*;
    let on = either([name(), json!({ "const": true }), list(1, name()), rows(2)]);
    let file = object(&["file"], [("file", "The path of a table of level and discharge.", text())]);
    let mut types = words(&KINDS.iter().map(|kind| kind.name).collect::<Vec<_>>());
    // Visual Studio Code shows these beside the words.
    types["enumDescriptions"] = KINDS.iter().map(|kind| kind.meaning).collect();
    let mut boundary = object(&["on", "type"], [
        ("on", "\"all\", a tag, a list of tags, a condition such as \"x < 1\", or a polyline.", on),
        ("type", "What the boundary imposes.", types),
        ("name", "Heads its column in the balance.", name()),
        ("value", "The depth, the level or the incoming wave's level, in m.", defined("series")),
        ("total", "The discharge over the whole boundary, in m³/s inward.", defined("series")),
        ("unit", "The discharge through each metre, in m²/s inward.", defined("series")),
        ("depth", "The depth of a state, in m.", defined("series")),
        ("qx", "The discharge of a state along x, in m²/s.", defined("series")),
        ("qy", "The discharge of a state along y, in m²/s.", defined("series")),
        ("slope", "The slope of the uniform flow downstream, in m/m.", positive_up_to(1.0)),
        ("curve", "Rows of level in m and outflow in m³/s, or a table of them.",
            either([rows(2), text(), file])),
    ]);
    let of_type = |kind: &BoundaryType| json!({
        "if": { "properties": { "type": { "const": kind.name } }, "required": ["type"] },
        "then": {
            "required": kind.required,
            "propertyNames": words(&[&COMMON_KEYS[..], &kind.keys()].concat()),
        },
    });
    boundary["allOf"] = KINDS.iter().map(of_type).collect();
    ("boundaries", "The boundary conditions. Edges that none selects are walls.", list(0, boundary))
}

pub fn read(
    entry: Option<&Entry>,
    fields: &Fields,
    friction: &Friction,
    series: &mut SeriesReader,
    names: &mut Names,
) -> Result<Vec<Boundary>> {
    let mut boundaries: Vec<Boundary> = Vec::new();
    let Some(entry) = entry else {
        return Ok(boundaries);
    };
    let mut taken = HashSet::new();
    for (index, item) in entry.items()?.iter().enumerate() {
        let (section, kind) = typed(item)?;
        let on = section.require("on")?;
        let mut edges = select(on, fields)?;
        let x = |node: u32| fields.domain.mesh.points()[node as usize][0];
        edges.retain(|&[a, b]| !fields.domain.is_strip || x(a) == x(b));
        if edges.is_empty() {
            let mesh = messages::mesh(&fields.domain.mesh);
            return Err(on.error(format_args!("selects no edge on the boundary of {mesh}")));
        }
        edges.retain(|&edge| taken.insert(edge));
        if edges.is_empty() {
            return Err(on.error("selects no edge that an earlier boundary has not taken"));
        }
        let name = match (section.get("name"), on.name()) {
            (Some(name), _) => name.name()?,
            (None, Ok(tag)) if fields.domain.tag(&tag).is_some() => tag,
            (None, _) => format!("{}_{index}", kind.name),
        };
        let name = names.claim(name, item)?;
        let condition = (kind.read)(&section, series)?;
        let mut nodes = edges.iter().flatten().map(|&node| node as usize);
        match &condition {
            Condition::NormalDepth(_) => {
                if let Some(node) = nodes.find(|&node| !is_rough(friction, node)) {
                    return Err(item.error(format_args!(
                        "a normal depth needs friction, and there is no Manning's n at {}; set \
                         \"friction.manning\" above 0 there",
                        messages::point(fields.domain.mesh.points()[node])
                    )));
                }
            }
            Condition::Rating(curve) => {
                let lowest = nodes.map(|node| fields.bed[node]).fold(f64::INFINITY, f64::min);
                let doubt = rating::doubt(curve, lowest);
                series.notices.extend(doubt.map(|doubt| format!("{}: {doubt}", item.place())));
            }
            _ => {}
        }
        boundaries.push(Boundary { name, edges, condition });
    }
    Ok(boundaries)
}

fn is_rough(friction: &Friction, node: usize) -> bool {
    matches!(friction, Friction::Manning { n, .. } if n[node] > 0.0)
}

/// Finds a boundary's type, and checks its keys against those of that type.
fn typed<'a>(item: &Entry<'a>) -> Result<(Section<'a>, BoundaryType)> {
    let section = item.open_section()?;
    let of_any_type = KINDS.iter().flat_map(BoundaryType::keys);
    let mut any_keys: Vec<_> = COMMON_KEYS.into_iter().chain(of_any_type).collect();
    any_keys.sort_unstable();
    any_keys.dedup();
    if section.get("type").is_none() {
        // The key may only be misspelt.
        item.section(&any_keys)?;
    }
    let by_name: Vec<_> = KINDS.iter().map(|&kind| (kind.name, kind)).collect();
    let kind = section.require("type")?.choice(&by_name)?;
    section.allow(&[&kind.keys()[..], &COMMON_KEYS].concat())?;
    // Keys of other types may be null: an override that changes the type has to remove them.
    item.section(&any_keys)?;
    Ok((section, kind))
}

/// The edges of the mesh's boundary that `on` picks, in the mesh's order.
fn select(on: &Entry, fields: &Fields) -> Result<Vec<EdgeNodes>> {
    let mesh = &fields.domain.mesh;
    let boundary = mesh.boundary().iter().copied();
    let is_tag = |entry: &Entry| matches!(entry.value(), Value::Text(_) | Value::Number(_));
    match on.value() {
        Value::Bool(true) => Ok(boundary.collect()),
        Value::Text(text) if fields.domain.tag(text).is_some() => tagged(from_ref(on), fields),
        Value::Text(text) if text == "all" => Ok(boundary.collect()),
        Value::Text(text) if is_condition(text, fields) => where_true(on, fields),
        Value::Text(_) | Value::Number(_) => tagged(from_ref(on), fields),
        Value::List(_) if on.items()?.first().is_some_and(is_tag) => tagged(&on.items()?, fields),
        Value::List(_) => {
            let line = on.points()?;
            if line.len() < 2 {
                return Err(on.error("a polyline needs at least two points"));
            }
            // Half an edge's length tolerates a roughly drawn line, but excludes the edge round a
            // corner.
            let follows = |edge: &EdgeNodes| {
                let [a, b] = edge.map(|node| mesh.points()[node as usize]);
                let reach = 0.5 * length(minus(b, a));
                is_near(&line, a, reach) && is_near(&line, b, reach)
            };
            Ok(boundary.filter(follows).collect())
        }
        _ => Err(on.expected("\"all\", a tag, a list of tags, a condition or [[x, y], ...]")),
    }
}

/// The edges of the mesh's boundary that have any of these tags.
fn tagged(tags: &[Entry], fields: &Fields) -> Result<Vec<EdgeNodes>> {
    let mut wanted = HashSet::new();
    for tag in tags {
        let name = tag.name()?;
        let edges = fields.domain.tag(&name).ok_or_else(|| unknown_tag(tag, &name, fields))?;
        wanted.extend(edges.iter().flat_map(|&[a, b]| [[a, b], [b, a]]));
    }
    let boundary = fields.domain.mesh.boundary().iter().copied();
    Ok(boundary.filter(|edge| wanted.contains(edge)).collect())
}

/// A bare word or number is a mistyped tag, though "3" as an expression would hold everywhere.
fn is_condition(text: &str, fields: &Fields) -> bool {
    text.contains(['<', '>', '=', '!', '&', '|', '(']) || fields.scope.defines(text.trim())
}

fn where_true(on: &Entry, fields: &Fields) -> Result<Vec<EdgeNodes>> {
    let mesh = &fields.domain.mesh;
    let condition = on.expression(fields.scope, &["x", "y", "z"])?;
    let mut edges = Vec::new();
    for &edge in mesh.boundary() {
        let [a, b] = edge.map(|node| node as usize);
        let middle = midpoint(mesh.points()[a], mesh.points()[b]);
        let value = condition.at(middle, 0.5 * (fields.bed[a] + fields.bed[b]), 0.0);
        if !value.is_finite() {
            let place = format!(" at {}", messages::point(middle));
            return Err(on.error(Range::ANY.complaint(value, &place)));
        }
        if value != 0.0 {
            edges.push(edge);
        }
    }
    Ok(edges)
}

fn unknown_tag(on: &Entry, text: &str, fields: &Fields) -> crate::Error {
    let tags = &fields.domain.tags;
    if tags.is_empty() {
        return on.error(format_args!(
            "{} is no condition such as \"x < 0.001\", and the mesh has no tags",
            quote(text)
        ));
    }
    on.error(messages::unknown("tag", text, tags.iter().map(|(name, _)| name.as_str())))
}
