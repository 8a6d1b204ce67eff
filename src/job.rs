//! A [`Simulation`] that runs to its end and writes a folder of results: what [`run`] and the
//! command line share.

use crate::case::Case;
use crate::network::Communicator;
use crate::run::folder::Folder;
use crate::run::{Observer, Segment, Summary, keep_stepping};
use crate::{Error, Options, Result, Simulation, simulation};
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// Runs a case file to its end time and writes its results. It prints nothing.
///
/// ```no_run
/// let mut options = freshet::Options::default();
/// options.overrides.push("time.end=300".into());
/// let summary = freshet::run("valley.json", &options)?;
/// println!("{} m³ left the valley", summary.volume.removed);
/// # Ok::<(), freshet::Error>(())
/// ```
///
/// # Errors
///
/// After [`Error::Input`](crate::Error::Input), no result has been written. After a failure
/// during the run, the folder holds the results so far, and its summary gives the cause.
pub fn run(case: impl AsRef<Path>, options: &Options) -> Result<Summary> {
    Job::new(case.as_ref(), options, None)?.run(None).into_result()
}

/// A run that is ready to start.
pub struct Job {
    pub simulation: Simulation,
    pub folder: Folder,
    pub segment: Segment,
}

impl Job {
    /// Does every check that can refuse the run. The folder comes last, so that a refusal leaves it
    /// untouched. With a `comm`, this is its rank 0.
    pub fn new(path: &Path, options: &Options, comm: Option<Arc<Communicator>>) -> Result<Self> {
        let mut segment = Segment::begin();
        if options.resume && options.force {
            let why = "--resume keeps the earlier results and --force removes them; choose one";
            return Err(Error::Input(why.into()));
        }
        let mut plan = simulation::plan(Case::load(path, &options.overrides)?, path)?;
        let out = options.out.clone().unwrap_or_else(|| default_folder(path));
        if options.resume {
            keep_stepping(&mut plan, &out);
        }
        let mut simulation = Simulation::set_up(plan, options, comm)?;
        if !options.resume {
            return Ok(Self { simulation, folder: Folder::claim(&out, options.force)?, segment });
        }
        let mut folder = Folder::lock(&out)?;
        let with_end = |end: f64| {
            Case::load(path, &[&options.overrides[..], &[format!("time.end={end:?}")]].concat())
        };
        segment.from = simulation.restore(&mut folder, with_end)?;
        Ok(Self { simulation, folder, segment })
    }

    /// Runs to the end, a failure or an interruption; the summary says which.
    pub fn run(self, observer: Option<&mut dyn Observer>) -> Summary {
        self.simulation.record(&self.folder, observer, &self.segment)
    }
}

fn default_folder(case: &Path) -> PathBuf {
    let mut name = case.file_stem().unwrap_or_default().to_owned();
    name.push(".out");
    name.into()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn results_go_to_the_current_folder_by_default() {
        let folder = default_folder(Path::new("cases/valley.v2.json"));
        assert_eq!(folder, Path::new("valley.v2.out"));
    }

    #[test]
    fn bad_input_touches_no_output() {
        let dir = tempfile::tempdir().unwrap();
        let (case, out) = (dir.path().join("case.json"), dir.path().join("out"));
        std::fs::write(&case, crate::run::scripted::CASE).unwrap();
        for (bad, named) in [
            ("output.every=1e-12", "output.every"),
            ("output.gauges_every=1e-12", "output.gauges_every"),
            ("exact.depth=sqrt(5 - t)", "exact"),
        ] {
            let options = Options {
                out: Some(out.clone()),
                overrides: vec![bad.into()],
                ..Options::default()
            };
            let error = run(&case, &options).unwrap_err();
            assert_eq!(error.exit_code(), 2);
            assert!(error.to_string().contains(named), "{error}");
            assert!(!out.exists());
        }
    }
}
