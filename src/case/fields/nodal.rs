//! Quantities that vary in space, and their values at the nodes.

use super::domain::Domain;
use super::materials::Materials;
use super::polygon::read_areas_over;
use super::polygon_index::PolygonIndex;
use super::raster_field::{self, RasterField};
use super::terrain::Terrain;
use crate::Result;
use crate::case::expression::{Expression, Scope};
use crate::case::syntax::entry::Entry;
use crate::case::syntax::json::Value;
use crate::case::syntax::messages;
use crate::case::syntax::range::Range;
use crate::mesh::Point;
use rayon::prelude::*;
use std::collections::BTreeSet;

const MAX_NESTING: usize = 16;
const KEYS: [&str; 4] = ["variable", "materials", "base", "regions"];

/// The schema's definition `field`.
#[rustfmt::skip]
pub fn schema() -> serde_json::Value {
    use crate::case::syntax::schema::*;
    let region = object(&["polygon"], [
        ("polygon", "Where the field changes.", defined("shapes")),
        ("set", "The value inside.", defined("field")),
        ("add", "What is added inside.", defined("field")),
    ]);
    let sources = ["raster", "variable", "materials", "regions"];
    let composed = object(&[], [
        ("raster", "The path of a GeoTIFF or an ESRI ASCII grid.", text()),
        ("sample", "How the raster is read between the centres of its cells.",
            choice(&["bilinear", "nearest"])),
        ("classes", "The value for each whole number in the raster.", table(number())),
        ("scale", "Multiplies the raster's values.", or_else(number(), 1)),
        ("shift", "[dx, dy], in m, by which the raster is moved.", pair(number())),
        ("fill", "The value where the raster has no data.",
            either([words(&["nearest"]), number()])),
        ("variable", "The name of a variable of the mesh file.", text()),
        ("materials", "A field for each material of the mesh file, by number or name.",
            table(defined("field"))),
        ("base", "The field under the regions, or for the other materials.", defined("field")),
        ("regions", "Changes to the base, in turn.", list(0, with_one_of(&["set", "add"], region))),
    ]);
    either([defined("expression"), with_one_of(&sources, composed)])
}

/// Resolves the fields of a case on its mesh.
pub struct Fields<'a> {
    pub domain: &'a Domain,
    pub scope: &'a Scope,
    terrain: &'a Terrain,
    /// Empty while the bed itself is being read.
    pub bed: &'a [f64],
    start: f64,
}

struct FieldSpec<'a> {
    entry: Entry<'a>,
    form: FieldForm<'a>,
}

enum FieldForm<'a> {
    Expression(Expression),
    Nodal(&'a [f64]),
    Raster(RasterField),
    /// A field for each listed material, then one for the rest if there are any.
    Materials(Materials, Vec<FieldSpec<'a>>),
    /// The base, and the polygons with the index of the region that each belongs to.
    Regions(Box<FieldSpec<'a>>, PolygonIndex, Vec<Region<'a>>),
}

struct Region<'a> {
    /// Whether it adds to what lies under it, or else replaces that.
    adds: bool,
    field: FieldSpec<'a>,
}

impl<'a> Fields<'a> {
    pub fn new(
        domain: &'a Domain,
        scope: &'a Scope,
        terrain: &'a Terrain,
        bed: &'a [f64],
        start: f64,
    ) -> Self {
        Self { domain, scope, terrain, bed, start }
    }

    /// A bed in x and y, or else the mesh's own. Errors in that are put down to the `mesh`.
    pub fn elevation(&self, entry: Option<&Entry>, mesh: &Entry) -> Result<Vec<f64>> {
        let own = self.domain.bed.as_deref();
        let field = || match (entry, own) {
            (Some(entry), _) => self.read(entry, &["x", "y"], own, 0),
            (None, Some(own)) => Ok(FieldSpec { entry: mesh.clone(), form: FieldForm::Nodal(own) }),
            (None, None) => Err(mesh.error("the file holds no bed; add the key \"bed\"")),
        };
        self.values(field, Range::ELEVATION, &self.domain.used, "the bed ")
    }

    /// A field in x, y and z.
    pub fn steady(&self, entry: &Entry, range: Range) -> Result<Vec<f64>> {
        self.values(|| self.read(entry, &["x", "y", "z"], None, 0), range, &self.domain.used, "")
    }

    /// A field in x, y, z and t, at the start time. It must be in range at the `wanted` nodes.
    pub fn at_start(&self, entry: &Entry, range: Range, wanted: &[bool]) -> Result<Vec<f64>> {
        self.values(|| self.read(entry, &["x", "y", "z", "t"], None, 0), range, wanted, "")
    }

    /// Refuses an expression that is not finite at a node, at either of these times.
    pub fn check_finite(&self, entry: &Entry, term: &Expression, times: [f64; 2]) -> Result<()> {
        for (node, &at) in self.domain.mesh.points().iter().enumerate() {
            for time in times {
                let value = term.at(at, self.bed[node], time);
                if !value.is_finite() && self.domain.used[node] {
                    let (at, time) = (messages::point(at), messages::number(time));
                    let place = format!(" at {at} and t = {time}");
                    return Err(entry.error(Range::ANY.complaint(value, &place)));
                }
            }
        }
        Ok(())
    }

    /// `own` lies under regions and materials that name no base.
    fn read(
        &self,
        entry: &Entry<'a>,
        variables: &[&str],
        own: Option<&'a [f64]>,
        depth: usize,
    ) -> Result<FieldSpec<'a>> {
        let field = |form| FieldSpec { entry: entry.clone(), form };
        match entry.value() {
            Value::Number(_) | Value::Text(_) => {
                return Ok(field(FieldForm::Expression(entry.expression(self.scope, variables)?)));
            }
            Value::Object(_) if depth < MAX_NESTING => {}
            Value::Object(_) => {
                return Err(entry.error(format_args!("is nested more than {MAX_NESTING} deep")));
            }
            _ => return Err(entry.expected("a number, an expression or an object in { }")),
        }
        let section = entry.section(&[&KEYS[..], &raster_field::KEYS].concat())?;
        raster_field::KEYS.iter().try_for_each(|key| section.only_with(key, "raster"))?;
        if section.get("materials").is_none() {
            section.only_with("base", "regions")?;
        }
        let base = || match (section.get("base"), own) {
            (None, Some(values)) => Ok(field(FieldForm::Nodal(values))),
            _ => self.read(section.require("base")?, variables, own, depth + 1),
        };
        let inner = |entry: &Entry<'a>| self.read(entry, variables, None, depth + 1);
        Ok(field(match section.one_of(&["raster", "variable", "materials", "regions"])? {
            ("raster", _) => FieldForm::Raster(RasterField::read(entry, self.terrain)?),
            ("variable", name) => FieldForm::Nodal(self.domain.variable(name)?),
            ("materials", table) => {
                let has_base = section.get("base").is_some() || own.is_some();
                let (materials, listed) = Materials::read(table, self.domain, has_base)?;
                let fields = listed.iter().map(inner).chain(has_base.then(base));
                FieldForm::Materials(materials, fields.collect::<Result<_>>()?)
            }
            (_, regions) => self.regions(base()?, regions, inner)?,
        }))
    }

    fn regions(
        &self,
        base: FieldSpec<'a>,
        list: &Entry<'a>,
        read: impl Fn(&Entry<'a>) -> Result<FieldSpec<'a>>,
    ) -> Result<FieldForm<'a>> {
        let (mut regions, mut areas, bounds) = (Vec::new(), Vec::new(), self.domain.mesh.bounds());
        let mut polygons = Vec::new();
        for item in list.items()? {
            let section = item.section(&["polygon", "set", "add"])?;
            let (key, field) = section.one_of(&["set", "add"])?;
            let polygon = section.require("polygon")?;
            areas.extend(read_areas_over(polygon, bounds)?.into_iter().map(|a| (regions.len(), a)));
            regions.push(Region { adds: key == "add", field: read(field)? });
            polygons.push(polygon.clone());
        }
        let polygon_index = PolygonIndex::new(areas);
        let mut idle: BTreeSet<_> = (0..regions.len()).collect();
        let mut points = self.domain.mesh.points().iter();
        while let Some(&point) = points.next().filter(|_| !idle.is_empty()) {
            for region in polygon_index.at(point) {
                idle.remove(&region);
            }
        }
        if let Some(&first) = idle.first() {
            let others = if idle.len() > 1 {
                format!(", like {} more", idle.len() - 1)
            } else {
                String::new()
            };
            self.terrain.notice(format!(
                "{}: covers no node{others}; check its coordinates, or make the mesh finer there",
                polygons[first].place()
            ));
        }
        Ok(FieldForm::Regions(Box::new(base), polygon_index, regions))
    }

    /// A value out of range is an error at a wanted node, and zero at any other.
    fn values<'f>(
        &self,
        read: impl FnOnce() -> Result<FieldSpec<'f>>,
        range: Range,
        wanted: &[bool],
        subject: &str,
    ) -> Result<Vec<f64>> {
        // The result is allocated before the temporaries, so that freeing them leaves no hole in
        // the heap.
        let mut values = Vec::with_capacity(wanted.len());
        let (field, points) = (&read()?, self.domain.mesh.points());
        let nodes = (0..wanted.len()).into_par_iter().with_min_len(4096);
        nodes.map(|node| self.at(field, node, points[node]).0).collect_into_vec(&mut values);
        for (node, value) in values.iter_mut().enumerate() {
            if range.holds(*value) {
                continue;
            }
            if wanted[node] {
                let place = format!(" at {}", messages::point(points[node]));
                let (_, culprit) = self.at(field, node, points[node]);
                return Err(culprit.entry.error(match &culprit.form {
                    FieldForm::Raster(raster) if value.is_nan() => raster.complaint(points[node]),
                    _ => subject.to_string() + &range.complaint(*value, &place),
                }));
            }
            *value = 0.0;
        }
        self.check_gaps(field, field, wanted)?;
        self.check_fill(field, wanted)?;
        Ok(values)
    }

    /// Refuses a gap between the nodes, in any raster of `part` that the `whole` field uses there.
    fn check_gaps(&self, whole: &FieldSpec, part: &FieldSpec, wanted: &[bool]) -> Result<()> {
        let raster = match &part.form {
            FieldForm::Raster(raster) => raster,
            FieldForm::Regions(base, _, regions) => {
                let mut parts = regions.iter().map(|region| &region.field).chain([&**base]);
                return parts.try_for_each(|part| self.check_gaps(whole, part, wanted));
            }
            _ => return Ok(()),
        };
        let gaps = raster.gaps();
        for (&gap, node_weights) in gaps.iter().zip(self.domain.mesh.locate(&gaps)) {
            let nodes =
                node_weights.map(|node_weights| node_weights.nodes.map(|node| node as usize));
            if let Some(nodes) = nodes.filter(|nodes| nodes.iter().all(|&node| wanted[node]))
                && std::ptr::eq(self.at(whole, nodes[0], gap).1, part)
            {
                return Err(part.entry.error(raster.complaint(gap)));
            }
        }
        Ok(())
    }

    /// Gives notice of the nodes that lie on no data of the field's base raster, and were filled.
    fn check_fill(&self, field: &FieldSpec, wanted: &[bool]) -> Result<()> {
        let raster = match &field.form {
            FieldForm::Raster(raster) => raster,
            FieldForm::Regions(base, ..) => return self.check_fill(base, wanted),
            _ => return Ok(()),
        };
        let points = self.domain.mesh.points();
        if !points.iter().any(|&point| raster.covers(point)) {
            let [from, to] = self.domain.mesh.bounds().map(messages::point);
            return Err(field.entry.error(format_args!(
                "the mesh spans {from} to {to}, but {}; put both in the same coordinates",
                raster.span()
            )));
        }
        let points = points.iter().zip(wanted).filter(|(_, wanted)| **wanted);
        let distances = points.filter_map(|(&point, _)| raster.fill_distance(point));
        let (count, furthest) = distances.fold((0, 0.0), |(n, most), d| (n + 1, d.max(most)));
        if count > 0 {
            self.terrain.notice(format!(
                "{}: {count} of the nodes have no data, and take the nearest cell, up to \
                 {furthest:.2} m away",
                field.entry.place()
            ));
        }
        Ok(())
    }

    /// The value at a point, which is a node or lies near it, and the field that an error should
    /// name.
    fn at<'f>(
        &self,
        field: &'f FieldSpec<'f>,
        node: usize,
        point: Point,
    ) -> (f64, &'f FieldSpec<'f>) {
        let sum = |under: (f64, _), (value, part)| match under.0.is_finite() {
            true => (under.0 + value, part),
            false => under,
        };
        match &field.form {
            FieldForm::Expression(expression) => {
                let bed = self.bed.get(node).copied().unwrap_or(0.0);
                (expression.at(point, bed, self.start), field)
            }
            FieldForm::Nodal(values) => (values[node], field),
            FieldForm::Raster(raster) => (raster.at(point), field),
            FieldForm::Materials(materials, fields) => {
                let terms = materials.shares(node).map(|(index, share)| {
                    let (value, part) = self.at(&fields[index], node, point);
                    (share * value, part)
                });
                terms.fold((0.0, field), sum)
            }
            FieldForm::Regions(base, polygon_index, regions) => {
                let covering = polygon_index.at(point).into_iter().map(|index| &regions[index]);
                covering.fold(self.at(base, node, point), |under, region| {
                    let over = self.at(&region.field, node, point);
                    if region.adds { sum(under, over) } else { over }
                })
            }
        }
    }
}
