//! Support for tests that need something the repository does not hold.

use std::io::Write;
use std::path::PathBuf;

/// A file of the outside data sets, under the folder that `FRESHET_DATA` names.
/// Where there is none, this has called [`skip`] and the test should return.
pub fn data(relative: &str) -> Option<PathBuf> {
    let path = std::env::var_os("FRESHET_DATA").map(|root| PathBuf::from(root).join(relative));
    let path = path.filter(|path| path.exists());
    if path.is_none() {
        skip(&format!("set FRESHET_DATA to a folder with {relative}"));
    }
    path
}

/// Says that the calling test cannot run here. Under CI that is a failure.
pub fn skip(reason: &str) {
    let thread = std::thread::current();
    let test = thread.name().unwrap_or("a test");
    assert!(std::env::var_os("CI").is_none(), "{test} may not be skipped under CI: {reason}");
    // The test harness would capture `eprintln!`, and show it only on a failure.
    writeln!(std::io::stderr(), "SKIPPED {test}: {reason}").expect("stderr is open");
}

/// Settings for a property test that tries the same `cases` inputs on every run.
pub fn seeded(cases: u32) -> proptest::test_runner::Config {
    proptest::test_runner::Config {
        cases,
        rng_seed: proptest::test_runner::RngSeed::Fixed(1959),
        failure_persistence: None,
        ..Default::default()
    }
}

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
