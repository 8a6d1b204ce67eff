//! From a case file to a folder of results: what the library and the command line share.

use crate::case::Case;
use crate::network::Communicator;
use crate::report::{DepthMap, RasterMaps};
use crate::run::folder::Folder;
use crate::run::{self, Leg, Observer, Plan, Summary};
use crate::scheme::{self, DeviceOptions, Solver};
use crate::{Backend, Error, Precision, Result};
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// The choices of `freshet run`. Start from `Options::default()` and set what differs.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Options {
    /// The folder for the results; by default `<case stem>.out`, in the current folder.
    pub out: Option<PathBuf>,
    /// Where the arithmetic is done.
    pub backend: Backend,
    /// By default f32, but f64 on the reference back end.
    pub precision: Option<Precision>,
    /// The threads of the `cpu` back end; by default one a core.
    pub threads: Option<usize>,
    /// Part of the name of the graphics adapter to use, in any letter case.
    pub adapter: Option<String>,
    /// Keys of the case to replace, each as `KEY=VALUE`.
    pub overrides: Vec<String>,
    /// Whether earlier results in the folder may be removed.
    pub force: bool,
    /// Whether to go on from the folder's latest checkpoint, perhaps to a later end time. A run that
    /// came to no checkpoint starts again.
    pub resume: bool,
}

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
    pub plan: Plan,
    pub solver: Box<dyn Solver>,
    pub folder: Folder,
    pub leg: Leg,
}

impl Job {
    /// Does all that can be refused. The folder comes last, so that a refusal leaves it untouched.
    /// With a `crew`, this is its rank 0.
    pub fn new(path: &Path, options: &Options, crew: Option<Arc<Communicator>>) -> Result<Self> {
        let mut leg = Leg::begin();
        if options.resume && options.force {
            let why = "--resume keeps the earlier results and --force removes them; choose one";
            return Err(Error::Input(why.into()));
        }
        let mut plan = plan(path, &options.overrides)?;
        let device_options = DeviceOptions {
            backend: options.backend,
            precision: options.precision,
            threads: options.threads,
            adapter: options.adapter.clone(),
        };
        let mut solver = match crew {
            Some(crew) => {
                scheme::fe::distributed::solver(crew, &mut plan.case.problem, &device_options)?
            }
            None => scheme::solver(&plan.case.problem, &device_options)?,
        };
        let out = options.out.clone().unwrap_or_else(|| default_folder(path));
        if !options.resume {
            return Ok(Self { plan, solver, folder: Folder::claim(&out, options.force)?, leg });
        }
        let mut folder = Folder::lock(&out)?;
        let with_end = |end: f64| {
            Case::load(path, &[&options.overrides[..], &[format!("time.end={end:?}")]].concat())
        };
        leg.from = run::resume(&mut plan, solver.as_mut(), &mut folder, with_end)?;
        Ok(Self { plan, solver, folder, leg })
    }

    /// Runs to the end, a failure or an interruption; the summary says which.
    pub fn run(mut self, watcher: Option<&mut dyn Observer>) -> Summary {
        let mut map = DepthMap::new(&self.plan.case.problem, &self.folder);
        let mut rasters = RasterMaps::new(&self.plan.case, &self.folder);
        let mut observers: Vec<&mut dyn Observer> = vec![&mut map, &mut rasters];
        if let Some(watcher) = watcher {
            observers.push(watcher);
        }
        let solver = self.solver.as_mut();
        run::record(&self.plan, solver, &self.folder, &mut observers, &self.leg)
    }
}

/// Reads a case, and refuses all that is wrong with it whatever the hardware.
pub fn plan(path: &Path, overrides: &[String]) -> Result<Plan> {
    let case = Case::load(path, overrides)?;
    let plan = RasterMaps::check(&case).and_then(|()| Plan::new(case));
    plan.map_err(|error| error.within(path.display()))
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
        std::fs::write(&case, run::scripted::CASE).unwrap();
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
