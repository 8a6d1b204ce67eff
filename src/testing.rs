//! Support for tests: outside data, adapters, and small cases.

mod flow;
mod skipping;

use crate::case::Case;
use crate::job::Job;
use crate::scheme::fe::Adapter;
use crate::scheme::{Backend, DeviceOptions, Precision};
pub use flow::Flow;
pub use skipping::{data, skip};

/// Settings for a property test that tries the same `cases` inputs on every run.
pub fn seeded(cases: u32) -> proptest::test_runner::Config {
    proptest::test_runner::Config {
        cases,
        rng_seed: proptest::test_runner::RngSeed::Fixed(1959),
        failure_persistence: None,
        ..Default::default()
    }
}

/// A graphics adapter, with f64 if `double`. Where there is none, this has called [`skip`].
pub fn adapter(double: bool) -> Option<Adapter> {
    Adapter::choose(None, double).inspect_err(|error| skip(&error.to_string())).ok()
}

/// On one thread, since tests run side by side.
pub fn device_options(backend: Backend, precision: Precision) -> DeviceOptions {
    DeviceOptions { backend, precision: Some(precision), threads: Some(1), adapter: None }
}

/// Every back end, in both precisions between them.
pub fn back_ends() -> Vec<DeviceOptions> {
    let mut all = vec![
        device_options(Backend::Reference, Precision::F64),
        device_options(Backend::Cpu, Precision::F32),
    ];
    all.extend(adapter(false).map(|_| device_options(Backend::Gpu, Precision::F32)));
    all
}

pub fn case(text: &str, overrides: &[&str]) -> Case {
    let overrides: Vec<_> = overrides.iter().map(ToString::to_string).collect();
    Case::parse(text, "case.json".as_ref(), &overrides).unwrap()
}

/// A run of a case that is ready to start, and the folder of its files.
pub fn job(
    text: &str,
    overrides: &[&str],
    device_options: &DeviceOptions,
) -> (Job, tempfile::TempDir) {
    let dir = tempfile::tempdir().unwrap();
    let path = dir.path().join("case.json");
    std::fs::write(&path, text).unwrap();
    let options = crate::Options {
        out: Some(dir.path().join("out")),
        backend: device_options.backend,
        precision: device_options.precision,
        threads: device_options.threads,
        overrides: overrides.iter().map(ToString::to_string).collect(),
        ..Default::default()
    };
    (Job::new(&path, &options, None).unwrap(), dir)
}

/// Settings that between them take every branch of the main scheme.
pub const VARIANTS: &[&[&str]] = &[
    &[],
    &["scheme.mass=lumped", "scheme.stepper=ssprk33", "scheme.friction=explicit"],
    &["scheme.limiter=depth", "scheme.residual=bed", "scheme.stepper=ssprk43"],
    &["scheme.limiter=none", "scheme.weights=linear"],
    &["scheme.residual=none", "scheme.alpha0=0.25", "scheme.power=4", "scheme.sills=false"],
    &["scheme.levels=2", "scheme.mass=lumped", "scheme.friction=explicit"],
    &["scheme.stepper=ssprk93"],
    &["scheme.name=alpha"],
    &["scheme.name=gms"],
    &["scheme.name=hydrostatic"],
];

/// A small case with a moving shore, friction, gauges, and every kind of boundary and source.
pub const BUSY: &str = r#"{
    "mesh": {"rectangle": {"x": [0, 40], "y": [0, 20], "nodes": 700}},
    "bed": "x / 30 + 0.8 * sin(x / 3) * cos(y / 4)",
    "initial": {"level": "if(x < 12, 1.8, 0.9)", "qy": "0.2 * sin(x)"},
    "friction": {"manning": "0.02 + y / 1000"},
    "boundaries": [
        {"on": "x < 1e-6 && y < 6", "type": "state", "depth": 1.2, "qx": "1 + t / 10"},
        {"on": "x < 1e-6 && y < 12", "type": "discharge", "unit": "sin(3 * t)"},
        {"on": "x > 40 - 1e-6 && y < 12", "type": "discharge", "total": [[0, 0], [1, 9], [3, 2]]},
        {"on": "y < 1e-6 && x > 25", "type": "natural"},
        {"on": "y < 1e-6 && x > 10", "type": "depth", "value": 0.5},
        {"on": "y > 20 - 1e-6 && x > 20", "type": "level", "value": "1 + 0.3 * sin(t)"},
        {"on": "y > 20 - 1e-6 && x > 10", "type": "wave", "value": [[0, 0.9], [3, 1.4]]},
        {"on": "y > 20 - 1e-6", "type": "open"},
        {"on": "x < 1e-6", "type": "rating", "curve": [[0, 0], [1, 2], [2, 9]]},
        {"on": "y < 1e-6 && x > 3", "type": "normal_depth", "slope": 0.002}
    ],
    "rain": {"mm_per_hour": [[0, 0], [2, 900]], "factor": "if(y < 15, x / 20, 0)"},
    "inflows": [{"x": 33, "y": 5, "radius": 2, "discharge": 0.5}],
    "infiltration": {"green_ampt": {"conductivity_mm_per_hour": "y", "suction": 0.1, "deficit": 0.3}},
    "sections": [{"name": "s", "line": [[15, 2], [17, 18]]}, {"name": "t", "line": [[0, 9], [40, 7], [40, 0]]}],
    "gauges": [{"name": "a", "x": 10, "y": 5}, {"name": "b", "x": 30, "y": 12}],
    "time": {"end": 3}
}"#;

/// Some changed bytes, and perhaps a cut, for any sample of a file.
#[derive(Debug)]
pub struct Damage {
    changes: Vec<(proptest::sample::Index, u8)>,
    cut: Option<proptest::sample::Index>,
}

pub fn damage() -> impl proptest::strategy::Strategy<Value = Damage> {
    use proptest::prelude::*;
    let byte = prop_oneof![any::<u8>(), 0..17u8, b' '..b':'];
    let changes = prop::collection::vec((any::<prop::sample::Index>(), byte), 0..5);
    (changes, prop::option::weighted(0.2, any::<prop::sample::Index>()))
        .prop_map(|(changes, cut)| Damage { changes, cut })
}

impl Damage {
    pub fn apply(&self, sample: &[u8]) -> Vec<u8> {
        let mut bytes = sample.to_vec();
        for (place, byte) in &self.changes {
            *place.get_mut(&mut bytes) = *byte;
        }
        bytes.truncate(self.cut.map_or(sample.len(), |cut| cut.index(sample.len())));
        bytes
    }
}
