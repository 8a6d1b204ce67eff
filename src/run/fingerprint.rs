//! A checksum of each part of a case, with which a resumed run checks that its case is unchanged.
//!
//! Checkpoints store these, so each part's name and bytes are frozen, and none may come from the
//! `Debug` text of our types. `tests/stored-runs` holds checkpoints that cover every part.
//!
//! A part with nothing in it is left out. So a new optional key needs one line in [`of`], in the
//! form of `forcing`'s, and cases without that key keep their fingerprint.

use crate::case::{Boundary, Case, Condition, Format, Friction, Problem, SchemeSettings, Series};
use crc32fast::Hasher;
use serde_json::Value;
use std::collections::BTreeMap;

/// Each part's checksum, by the keys of the case that give it.
pub type Fingerprint = BTreeMap<String, u32>;

/// The checksum of no bytes. Early checkpoints store it for parts that are now left out.
const EMPTY: u32 = 0;
const BETWEEN_NODES: &str = "bed or initial between the nodes";

pub fn of(case: &Case) -> Fingerprint {
    let (problem, output) = (&case.problem, &case.output);
    let mut parts = Fingerprint::new();
    let mut part = |name: &str, fill: &dyn Fn(&mut Sum)| {
        let mut sum = Sum { hasher: Hasher::new(), end: problem.end };
        fill(&mut sum);
        let checksum = sum.hasher.finalize();
        if checksum != EMPTY {
            parts.insert(name.into(), checksum);
        }
    };
    part("mesh", &|sum| {
        sum.numbers(problem.mesh.points().as_flattened());
        problem.mesh.elements().iter().for_each(|element| sum.nodes(element.nodes()));
    });
    part("crs", &|sum| case.crs.iter().for_each(|crs| sum.text(&crs.canonical())));
    part("gravity", &|sum| sum.numbers(&[problem.gravity]));
    part("bed", &|sum| sum.numbers(&problem.bed));
    part("initial", &|sum| sum.numbers(problem.initial.as_flattened()));
    part("friction", &|sum| match &problem.friction {
        Friction::None => {}
        Friction::Linear(k) => sum.numbers(&[*k]),
        Friction::Manning { n, exponent } => {
            sum.numbers(n);
            sum.numbers(&[*exponent]);
        }
    });
    part("boundaries", &|sum| problem.boundaries.iter().for_each(|one| sum.boundary(one)));
    part("rain or inflows", &|sum| {
        for source in &problem.sources {
            sum.text(&source.name);
            sum.series(&source.rate);
            source.weights.iter().for_each(|&(node, weight)| sum.numbers(&[node.into(), weight]));
        }
    });
    part("infiltration", &|sum| {
        let fields = problem.infiltration.iter().flat_map(|s| [&s.conductivity, &s.suction]);
        fields.for_each(|field| sum.numbers(field));
    });
    part("forcing", &|sum| problem.forcing.iter().for_each(|all| sum.text(&all.canonical())));
    for force in &problem.forces {
        part(force.kind.name(), &|sum| force.series.iter().for_each(|series| sum.series(series)));
    }
    part("viscosity", &|sum| sum.numbers(&[problem.viscosity]));
    if !problem.scheme.name.is_main() {
        part(BETWEEN_NODES, &|sum| sum.between_nodes(problem));
    }
    part("time.start", &|sum| sum.numbers(&[problem.start]));
    part("gauges", &|sum| {
        for gauge in &problem.gauges {
            sum.text(&gauge.name);
            sum.numbers(&gauge.point);
        }
    });
    part("sections", &|sum| {
        for section in &problem.sections {
            sum.text(&section.name);
            sum.numbers(section.line.as_flattened());
        }
    });
    part("output.every", &|sum| sum.numbers(output.every.as_slice()));
    part("output.gauges_every", &|sum| sum.numbers(output.gauges_every.as_slice()));
    part("output.wet_depth", &|sum| sum.numbers(&[problem.wet_depth]));
    part("output.cell_size", &|sum| sum.numbers(output.cell_size.as_slice()));
    part("output.formats", &|sum| {
        let all = [Format::Ugrid, Format::Csv, Format::Selafin, Format::Vtk, Format::Geotiff];
        sum.nodes(&all.map(|format| output.formats.contains(&format).into()));
    });
    set_scheme(&mut parts, &problem.scheme);
    parts
}

/// Replaces the parts that the key `scheme` gives.
pub fn set_scheme(parts: &mut Fingerprint, scheme: &SchemeSettings) {
    parts.retain(|part, _| !part.starts_with("scheme."));
    let keys = scheme.by_key();
    parts.extend(keys.as_object().into_iter().flatten().map(|(key, value)| setting(key, value)));
}

/// Whether this key of `scheme` had this value.
pub fn has_setting(parts: &Fingerprint, key: &str, value: &Value) -> bool {
    let (part, checksum) = setting(key, value);
    parts.get(&part) == Some(&checksum)
}

/// The part for a key of `scheme`. The keys and words of the case file are frozen too.
fn setting(key: &str, value: &Value) -> (String, u32) {
    let mut sum = Sum { hasher: Hasher::new(), end: f64::INFINITY };
    sum.text(&value.to_string());
    (format!("scheme.{key}"), sum.hasher.finalize())
}

/// The parts that have changed, come or gone. A changed mesh changes every field, so it is named
/// alone.
pub fn changes<'a>(before: &'a Fingerprint, now: &'a Fingerprint) -> Vec<&'a str> {
    let added = now.keys().filter(|part| !before.contains_key(*part) && !has_default(part));
    let differs =
        |part: &&String| before.get(*part).unwrap_or(&EMPTY) != now.get(*part).unwrap_or(&EMPTY);
    let mut changed: Vec<_> =
        before.keys().chain(added).filter(differs).map(String::as_str).collect();
    changed.sort_unstable();
    if changed.contains(&"mesh") { vec!["mesh"] } else { changed }
}

/// Whether a part is filled even when the case does not give it. A checkpoint that lacks such a
/// part is older than it, or of another scheme, and says nothing about it.
fn has_default(part: &str) -> bool {
    part.starts_with("scheme.") || ["viscosity", BETWEEN_NODES].contains(&part)
}

struct Sum {
    hasher: Hasher,
    end: f64,
}

impl Sum {
    fn list<T: Copy, const N: usize>(&mut self, items: &[T], bytes: fn(T) -> [u8; N]) {
        const BLOCK: usize = 64;
        self.hasher.update(&(items.len() as u64).to_le_bytes());
        let mut words = [[0; N]; BLOCK];
        for block in items.chunks(BLOCK) {
            words.iter_mut().zip(block).for_each(|(word, &item)| *word = bytes(item));
            self.hasher.update(words[..block.len()].as_flattened());
        }
    }

    fn numbers(&mut self, numbers: &[f64]) {
        self.list(numbers, f64::to_le_bytes);
    }

    fn nodes(&mut self, nodes: &[u32]) {
        self.list(nodes, u32::to_le_bytes);
    }

    fn text(&mut self, text: &str) {
        self.list(text.as_bytes(), u8::to_le_bytes);
    }

    /// Only the rows that affect the run, so that a table may be extended for a later end.
    fn series(&mut self, series: &Series) {
        let rows = series.rows();
        let before_end = rows.partition_point(|row| row[0] < self.end);
        self.numbers(rows[..rows.len().min(before_end + 1)].as_flattened());
    }

    fn between_nodes(&mut self, problem: &Problem) {
        for element in 0..problem.mesh.elements().len() {
            for local in [[0.1, 0.1], [0.8, 0.1], [0.45, 0.45], [0.1, 0.8]] {
                let place = problem.mesh.element_point(element, local);
                let bed = problem.bed_at(&place);
                let [h, qx, qy] = problem.initial_at(&place, bed);
                self.numbers(&[bed, h, qx, qy]);
            }
        }
    }

    fn boundary(&mut self, Boundary { name, edges, condition }: &Boundary) {
        let kind = match condition {
            Condition::TotalDischarge(_) => "total",
            Condition::UnitDischarge(_) => "unit",
            other => other.kind(),
        };
        let (series, numbers) = condition.parameters();
        self.text(name);
        self.nodes(edges.as_flattened());
        self.text(kind);
        series.iter().for_each(|series| self.series(series));
        self.numbers(numbers);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{BUSY, case};

    #[test]
    fn each_change_is_named_and_no_other() {
        let small = "mesh.rectangle.nodes=200";
        let before = of(&case(BUSY, &[small]));
        for (change, parts) in [
            ("mesh.rectangle.nodes=201", &["mesh"][..]),
            ("crs=EPSG:32632", &["crs"]),
            ("gravity=9.8", &["gravity"]),
            ("bed=0", &["bed", "initial"]),
            ("friction.exponent=1", &["friction"]),
            ("boundaries.7.type=natural", &["boundaries"]),
            ("boundaries.8.curve=[[0, 0], [1, 2], [2, 9], [4, 10]]", &["boundaries"]),
            ("boundaries.9.slope=0.003", &["boundaries"]),
            ("rain.factor=1", &["rain or inflows"]),
            ("inflows.0.discharge=0.6", &["rain or inflows"]),
            ("infiltration.green_ampt.deficit=0.2", &["infiltration"]),
            ("forcing.qx=t", &["forcing"]),
            ("coriolis.latitude=50", &["coriolis"]),
            ("wind.u=5", &["wind"]),
            ("viscosity=1", &["viscosity"]),
            ("scheme.cfl=0.5", &["scheme.cfl"]),
            ("scheme.stepper=local", &[]),
            ("scheme.levels=3", &["scheme.levels"]),
            ("gauges.1.name=c", &["gauges"]),
            ("sections=[]", &["sections"]),
            ("output.every=1", &["output.every"]),
            (r#"output.formats=["csv"]"#, &["output.formats"]),
            (r#"output.formats=["csv", "ugrid"]"#, &[]),
            ("boundaries.6.value=[[0, 0.9], [3, 1.4], [9, 0]]", &[]),
            ("checkpoint.every=1", &[]),
            ("title=Again", &[]),
        ] {
            assert_eq!(changes(&before, &of(&case(BUSY, &[small, change]))), parts, "{change}");
        }
    }

    #[test]
    fn an_optional_part_counts_only_where_it_is_given() {
        let [without, with] = [&[][..], &["forcing.qx=t"]].map(|keys| of(&case(BUSY, keys)));
        assert!(!without.contains_key("forcing"));
        assert_eq!([changes(&without, &with), changes(&with, &without)], [["forcing"]; 2]);
        let mut early = without.clone();
        early.insert("forcing".into(), EMPTY);
        early.remove("scheme.sills").unwrap();
        assert!(changes(&early, &without).is_empty());
        assert_eq!(changes(&early, &with), ["forcing"]);
    }
}
