//! Finds the checkpoint to go on from, and refuses one that does not fit.

use super::Plan;
use super::checkpoint::{FileExtent, Notes};
use super::fingerprint::{self, Fingerprint};
use super::folder::{self, Folder};
use super::stepping::Stepping;
use crate::case::{Case, Problem};
use crate::formats::results::checkpoint::{self, Contents, ReadError, VERSION};
use crate::scheme::{Solver, Stream};
use crate::{Error, Result};
use serde::Deserialize;
use std::fs::{self, File};
use std::path::Path;

const AFRESH: &str = "start again with --force in place of --resume";

/// The checkpoint from which a solver has been restored.
pub struct Resumed {
    pub(super) number: u64,
    pub(super) notes: Notes,
    /// The run's summary, if it has completed and is to go no further.
    pub(super) finished: Option<EarlierSummary>,
    /// Why later checkpoints were passed over, and which defaults the run does not take.
    pub notices: Vec<String>,
}

impl Resumed {
    pub fn time(&self) -> f64 {
        self.notes.time
    }

    pub fn is_finished(&self) -> bool {
        self.finished.is_some()
    }
}

/// The fields of an earlier summary.json that a checkpoint lacks.
#[derive(Deserialize)]
pub(super) struct EarlierSummary {
    status: String,
    time: f64,
    pub backend: String,
    pub adapter: String,
    pub precision: String,
    pub wall_seconds: f64,
    pub setup_seconds: f64,
    #[serde(default)]
    pub loop_seconds: f64,
    pub notices: Vec<String>,
}

/// Has the plan keep the stepper and the CFL number of the run in this folder, where its case names
/// none. Call it before the solver is made. It only reads, and leaves any refusal to [`resume`].
pub fn keep_stepping(plan: &mut Plan, folder: &Path) {
    if !plan.given.name.is_main() {
        return;
    }
    let mut numbers = folder::checkpoints(folder).into_iter().rev();
    let latest = numbers.find_map(|number| read(folder, &folder::checkpoint(number)).ok());
    if let Some(stepping) = latest.and_then(|(notes, _)| stepping_after(&notes, plan)) {
        plan.keep(stepping);
    }
}

fn stepping_after(notes: &Notes, plan: &Plan) -> Option<Stepping> {
    Stepping::resumed(&plan.given, &notes.case, notes.stepping)
}

/// Says so if the run steps otherwise than a new run of its case would.
fn stepping_notice(plan: &Plan) -> Option<String> {
    let (kept, new) = (Stepping::of(&plan.case.problem.scheme)?, Stepping::of(&plan.given)?);
    (kept != new)
        .then(|| format!("the run keeps {kept}, with which it began; a new run would take {new}"))
}

/// Restores a new solver from the latest sound checkpoint in the folder, and changes no file. With
/// no checkpoint, it clears the folder of a run that wrote none.
///
/// `with_end` resolves the same case for another end time. A series that is an expression is
/// sampled over the run, so only that can be compared with the case of a run that is extended.
pub fn resume(
    plan: &mut Plan,
    solver: &mut dyn Solver,
    folder: &mut Folder,
    with_end: impl Fn(f64) -> Result<Case>,
) -> Result<Option<Resumed>> {
    let place = folder.path().display().to_string();
    let refuse = |why: String| Error::Input(format!("{place}: cannot resume: {why}"));
    let summary = fs::read(folder.path().join(folder::SUMMARY)).unwrap_or_default();
    let earlier = serde_json::from_slice::<EarlierSummary>(&summary).ok();
    let mut faults = Vec::new();
    for number in folder.checkpoints().into_iter().rev() {
        let name = folder::checkpoint(number);
        let (notes, state) = match read(folder.path(), &name) {
            Ok(read) => read,
            Err(ReadError::Version(version)) => {
                return Err(refuse(format!(
                    "{name} is of version {version}, and this Freshet reads versions 1 to {VERSION}; \
                     use the one that wrote it"
                )));
            }
            Err(ReadError::Damaged(why)) => {
                faults.push(format!("{name} is damaged ({why})"));
                continue;
            }
        };
        if let Some(file) = altered_file(folder, &notes) {
            faults.push(format!("{file} has been changed or removed since {name}"));
            continue;
        }
        let end = plan.case.problem.end;
        let mut case = match notes.end == end {
            true => plan.fingerprint.clone(),
            false => reread(&mut plan.case.problem, || with_end(notes.end))?,
        };
        fingerprint::set_scheme(&mut case, &plan.fingerprinted());
        check_case(&notes, &case, &plan.case.problem).map_err(refuse)?;
        if stepping_after(&notes, plan) != Stepping::of(&plan.case.problem.scheme) {
            return Err(refuse(format!(
                "{name} has another stepper or CFL number than the checkpoint that was the latest \
                 at set-up; try again, or {AFRESH}"
            )));
        }
        plan.resume_from(&notes).map_err(|error| refuse(error.to_string()))?;
        solver.restore(state).map_err(|error| error.within(format!("{place}: {name}")))?;
        folder.keep(notes.files.iter().map(|(name, extent)| (name.clone(), extent.length)));
        let at_end =
            |run: &EarlierSummary| run.status == "completed" && [run.time, notes.time] == [end; 2];
        let notice = |fault| format!("{fault}, so the run goes on from {name}");
        let finished = earlier.filter(at_end);
        let kept = stepping_notice(plan).filter(|_| finished.is_none());
        let notices = faults.iter().map(notice).chain(kept).collect();
        return Ok(Some(Resumed { number, finished, notes, notices }));
    }
    if !faults.is_empty() {
        return Err(refuse(format!("{}; restore the files, or {AFRESH}", faults.join(", and "))));
    }
    match earlier.as_ref().map(|run| run.status.as_str()) {
        Some("running" | "failed") => folder.start_again()?,
        Some(status) => {
            return Err(refuse(format!("the {status} run has no checkpoint; {AFRESH}")));
        }
        None => folder.clear(false)?,
    }
    Ok(None)
}

/// The fingerprint of the case as `load` gives it. The mesh and the bed do not depend on the end
/// time, so the problem takes those of this reading, and two meshes are never in memory.
fn reread(problem: &mut Problem, load: impl Fn() -> Result<Case>) -> Result<Fingerprint> {
    (problem.mesh, problem.bed) = Default::default();
    let other = load()?;
    let fingerprint = fingerprint::of(&other);
    (problem.mesh, problem.bed) = (other.problem.mesh, other.problem.bed);
    Ok(fingerprint)
}

fn read(folder: &Path, name: &str) -> std::result::Result<(Notes, Stream<'static>), ReadError> {
    let open = || File::open(folder.join(name)).and_then(|f| Ok((f.metadata()?.len(), f)));
    let (length, file) = open().map_err(|error| ReadError::Damaged(error.to_string()))?;
    let Contents { notes, lengths, numbers } = checkpoint::read(file, length)?;
    let notes: Notes =
        serde_json::from_slice(&notes).map_err(|error| ReadError::Damaged(error.to_string()))?;
    let state = Stream { progress: notes.progress(), lengths, numbers: Box::new(numbers) };
    Ok((notes, state))
}

/// A file that no longer holds what it did at the checkpoint.
fn altered_file(folder: &Folder, notes: &Notes) -> Option<&'static str> {
    folder::GROWING.into_iter().map(|(name, _)| name).find(|&name| {
        notes.files.get(name).is_some_and(|then| {
            let file = File::open(folder.path().join(name));
            file.and_then(|file| FileExtent::of(&file, then.length)).ok() != Some(*then)
        })
    })
}

/// `case` is resolved for the checkpoint's own end, and `problem` for the one now asked for.
fn check_case(
    notes: &Notes,
    case: &Fingerprint,
    problem: &Problem,
) -> std::result::Result<(), String> {
    let (changes, end) = (fingerprint::changes(&notes.case, case), problem.end);
    if !changes.is_empty() {
        return Err(format!(
            "the case has changed since the checkpoint, in: {}. Give the case and the --set \
             options of that run, or {AFRESH}",
            changes.join(", ")
        ));
    }
    if end != notes.end && end <= notes.time {
        return Err(format!(
            "time.end is {end} s, but the run has come to {} s; give a later end, or {AFRESH}",
            notes.time
        ));
    }
    match notes.totals.fits(problem) {
        true => Ok(()),
        false => Err(format!("the checkpoint has other gauges or sections; {AFRESH}")),
    }
}
