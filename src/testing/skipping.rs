//! Tests that need what a machine may lack. The programs in `tests` include this file too.

use std::io::Write;
use std::path::PathBuf;

/// A file of the outside data sets, under the folder that `FRESHET_DATA` names.
/// Where there is none, this has called [`skip`] and the test should return.
pub fn data(relative: &str) -> Option<PathBuf> {
    let path = std::env::var_os("FRESHET_DATA").map(|root| PathBuf::from(root).join(relative));
    let path = path.and_then(|path| std::path::absolute(path).ok()).filter(|path| path.exists());
    if path.is_none() {
        skip(&format!("set FRESHET_DATA to a folder with {relative}"));
    }
    path
}

/// Says that the calling test cannot run here. Under CI that is a failure. It is also added to
/// the file that `FRESHET_SKIP_LOG` names, from which `.ci/run` lists what was skipped.
pub fn skip(reason: &str) {
    let thread = std::thread::current();
    let test = thread.name().unwrap_or("a test");
    assert!(std::env::var_os("CI").is_none(), "{test} may not be skipped under CI: {reason}");
    // The test harness would capture `eprintln!`, and show it only on a failure.
    writeln!(std::io::stderr(), "SKIPPED {test}: {reason}").expect("stderr is open");
    if let Some(path) = std::env::var_os("FRESHET_SKIP_LOG") {
        let mut log = std::fs::File::options().append(true).create(true).open(path).unwrap();
        log.write_all(format!("{test}: {reason}\n").as_bytes()).unwrap();
    }
}
