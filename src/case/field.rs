//! Quantities that vary in space, and their values at the nodes.

use super::domain::Domain;
use super::entry::Entry;
use super::expression::{Expression, Scope};
use super::json::Value;
use super::polygon::Polygon;
use super::range::Range;
use super::spelling;
use crate::Result;
use rayon::prelude::*;

const MAX_NESTING: usize = 16;

/// Resolves the fields of a case on its mesh.
pub struct Fields<'a> {
    pub domain: &'a Domain,
    pub scope: &'a Scope,
    /// Empty while the bed itself is being read.
    pub bed: &'a [f64],
    start: f64,
}

struct Field<'a> {
    entry: Entry<'a>,
    source: Source<'a>,
}

enum Source<'a> {
    Expression(Expression),
    Nodal(&'a [f64]),
    Regions(Box<Field<'a>>, Vec<Region<'a>>),
}

struct Region<'a> {
    polygon: Polygon,
    /// Whether it adds to what lies under it, or else replaces that.
    adds: bool,
    field: Field<'a>,
}

impl<'a> Fields<'a> {
    pub fn new(domain: &'a Domain, scope: &'a Scope, bed: &'a [f64], start: f64) -> Self {
        Self { domain, scope, bed, start }
    }

    /// The bed that `entry` gives, or else that of the `mesh`.
    pub fn bed(
        entry: Option<&Entry>,
        mesh: &Entry,
        domain: &Domain,
        scope: &Scope,
    ) -> Result<Vec<f64>> {
        let fields = Fields::new(domain, scope, &[], 0.0);
        let own = domain.bed.as_deref();
        let field = match (entry, own) {
            (Some(entry), _) => fields.read(entry, &["x", "y"], own, 0)?,
            (None, Some(own)) => Field { entry: mesh.clone(), source: Source::Nodal(own) },
            (None, None) => return Err(mesh.error("the file holds no bed; add the key \"bed\"")),
        };
        fields.values(&field, Range::ELEVATION, &domain.used, "the bed ")
    }

    /// A field in x, y and z.
    pub fn steady(&self, entry: &Entry, range: Range) -> Result<Vec<f64>> {
        let field = self.read(entry, &["x", "y", "z"], None, 0)?;
        self.values(&field, range, &self.domain.used, "")
    }

    /// A field in x, y, z and t, at the start time. It must be in range at the `wanted` nodes.
    pub fn at_start(&self, entry: &Entry, range: Range, wanted: &[bool]) -> Result<Vec<f64>> {
        let field = self.read(entry, &["x", "y", "z", "t"], None, 0)?;
        self.values(&field, range, wanted, "")
    }

    /// `base` lies under regions that name no base of their own.
    fn read(
        &self,
        entry: &Entry<'a>,
        variables: &[&str],
        base: Option<&'a [f64]>,
        depth: usize,
    ) -> Result<Field<'a>> {
        let field = |source| Field { entry: entry.clone(), source };
        match entry.value() {
            Value::Number(_) | Value::Text(_) => {
                return Ok(field(Source::Expression(entry.expression(self.scope, variables)?)));
            }
            Value::Object(_) if depth < MAX_NESTING => {}
            Value::Object(_) => {
                return Err(entry.error(format_args!("is nested more than {MAX_NESTING} deep")));
            }
            _ => return Err(entry.expected("a number, an expression or an object in { }")),
        }
        let section = entry.section(&["variable", "base", "regions"])?;
        section.only_with("base", "regions")?;
        let source = match section.one_of(&["variable", "regions"])? {
            ("variable", name) => Source::Nodal(self.domain.variable(name)?),
            (_, regions) => {
                let base = match (section.get("base"), base) {
                    (None, Some(values)) => field(Source::Nodal(values)),
                    _ => self.read(section.require("base")?, variables, base, depth + 1)?,
                };
                let region = |item| self.region(&item, variables, depth + 1);
                let regions = regions.items()?.into_iter().map(region);
                Source::Regions(Box::new(base), regions.collect::<Result<_>>()?)
            }
        };
        Ok(field(source))
    }

    fn region(&self, entry: &Entry<'a>, variables: &[&str], depth: usize) -> Result<Region<'a>> {
        let section = entry.section(&["polygon", "set", "add"])?;
        let (key, field) = section.one_of(&["set", "add"])?;
        Ok(Region {
            polygon: Polygon::read(section.require("polygon")?)?,
            adds: key == "add",
            field: self.read(field, variables, None, depth)?,
        })
    }

    /// A value out of range is an error at a wanted node, and zero at any other.
    fn values(
        &self,
        field: &Field,
        range: Range,
        wanted: &[bool],
        subject: &str,
    ) -> Result<Vec<f64>> {
        let nodes = (0..wanted.len()).into_par_iter().with_min_len(4096);
        let mut values: Vec<_> = nodes.map(|node| self.at(field, node).0).collect();
        for (node, value) in values.iter_mut().enumerate() {
            if range.holds(*value) {
                continue;
            }
            if wanted[node] {
                let place = format!(" at {}", spelling::point(self.domain.mesh.points()[node]));
                let (_, culprit) = self.at(field, node);
                return Err(culprit.error(subject.to_string() + &range.complaint(*value, &place)));
            }
            *value = 0.0;
        }
        Ok(values)
    }

    /// The value at a node, and the entry to blame if it is wrong.
    fn at<'f>(&self, field: &'f Field, node: usize) -> (f64, &'f Entry<'f>) {
        let point = self.domain.mesh.points()[node];
        match &field.source {
            Source::Expression(expression) => {
                let bed = self.bed.get(node).copied().unwrap_or(0.0);
                (expression.at(point, bed, self.start), &field.entry)
            }
            Source::Nodal(values) => (values[node], &field.entry),
            Source::Regions(base, regions) => {
                let covering = regions.iter().filter(|region| region.polygon.contains(point));
                covering.fold(self.at(base, node), |under, region| {
                    let (value, entry) = self.at(&region.field, node);
                    match region.adds {
                        false => (value, entry),
                        true if under.0.is_finite() => (under.0 + value, entry),
                        true => under,
                    }
                })
            }
        }
    }
}
