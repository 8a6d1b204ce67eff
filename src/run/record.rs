//! A run that leaves its results in a folder.

use super::balance::Balance;
use super::folder::Folder;
use super::frames::{self, Frames};
use super::gauges::Gauges;
use super::schedule::{Schedule, round_down};
use super::sections::Sections;
use super::setting::Setting;
use super::{Observer, Status, Summary, errors, frame_files, time_loop};
use crate::Result;
use crate::case::{Case, Format};
use crate::scheme::{Progress, Solver};
use std::thread::{self, Scope};
use std::time::Instant;

const DEFAULT_FRAME_INTERVALS: f64 = 20.0;
/// Rounding the interval down gives from 0.6 to 1.5 thousand rows.
const LEAST_DEFAULT_GAUGE_ROWS: f64 = 600.0;
/// Room in the last summary for the cause and the figures, and for each gauge and section beside
/// its name.
const SUMMARY_BYTES: usize = 16 << 10;
const ENTRY_BYTES: usize = 256;

/// A case whose output settings have been checked.
pub struct Plan {
    pub case: Case,
    frames: Schedule,
    gauge_rows: Schedule,
}

impl Plan {
    /// Finds the input errors that would otherwise show only once results are being written.
    pub fn new(case: Case) -> Result<Self> {
        let (problem, output) = (&case.problem, &case.output);
        let schedule = |key: &str, interval| {
            Schedule::new(problem.start, problem.end, interval).map_err(|error| error.within(key))
        };
        let span = problem.end - problem.start;
        let every = output.every.unwrap_or(span / DEFAULT_FRAME_INTERVALS);
        let round = round_down(span / LEAST_DEFAULT_GAUGE_ROWS);
        let frames = schedule("output.every", every)?;
        let gauge_rows = schedule("output.gauges_every", output.gauges_every.unwrap_or(round))?;
        if let Some(exact) = &case.exact {
            errors::check(problem, exact)?;
        }
        Ok(Self { case, frames, gauge_rows })
    }
}

/// Runs a new solver to the end, and returns the summary that it leaves in `folder`, which says
/// whether the run failed. `others` follow the run too; `began` is when its set-up began.
pub fn record(
    plan: &Plan,
    solver: &mut dyn Solver,
    folder: &Folder,
    others: &mut [&mut dyn Observer],
    began: Instant,
) -> Summary {
    let mut summary = Summary::running(&plan.case, solver.device(), began.elapsed().as_secs_f64());
    let outcome = announce(&plan.case, &summary, folder).and_then(|()| {
        thread::scope(|scope| write_results(scope, plan, solver, folder, others, &mut summary))
    });
    match outcome {
        Ok(()) => summary.status = Status::Completed,
        Err(error) => summary.fail(&error),
    }
    summary.wall_seconds = began.elapsed().as_secs_f64();
    if let Err(error) = summary.to_json().and_then(|text| folder.replace_summary(&text)) {
        summary.fail(&error);
    }
    summary
}

/// Writes the first summary and the setting, and sets room aside for the last summary.
fn announce(case: &Case, summary: &Summary, folder: &Folder) -> Result<()> {
    let text = summary.to_json()?;
    folder.replace_summary(&text)?;
    let gauges = case.problem.gauges.iter().map(|gauge| &gauge.name);
    let names = gauges.chain(case.problem.sections.iter().map(|section| &section.name));
    let entry_bytes: usize = names.map(|name| ENTRY_BYTES + name.len()).sum();
    folder.reserve_summary(text.len() + SUMMARY_BYTES + entry_bytes)?;
    Setting::of(case).write(folder)
}

/// Writes every result but the summary, and fills in its figures as far as the run comes.
fn write_results<'scope>(
    scope: &'scope Scope<'scope, '_>,
    plan: &'scope Plan,
    solver: &mut dyn Solver,
    folder: &'scope Folder,
    others: &mut [&mut dyn Observer],
    summary: &mut Summary,
) -> Result<()> {
    let (case, problem) = (&plan.case, &plan.case.problem);
    let wanted = |format| case.output.formats.contains(&format);
    let mut balance = Balance::new(problem, folder)?;
    let mut gauges = Gauges::new(problem, plan.gauge_rows.clone(), folder)?;
    let mut sections = (!problem.sections.is_empty())
        .then(|| Sections::new(problem, plan.gauge_rows.clone(), folder))
        .transpose()?;
    let mut frames = frame_files::FORMATS
        .into_iter()
        .any(wanted)
        .then(|| Frames::start(scope, case, summary.precision, folder))
        .transpose()?;
    let mut observers: Vec<&mut dyn Observer> = vec![&mut balance, &mut gauges];
    observers.extend(sections.iter_mut().map(|sections| sections as &mut dyn Observer));
    observers.extend(frames.iter_mut().map(|frames| frames as &mut dyn Observer));
    observers.extend(others.iter_mut().map(|other| &mut **other as &mut dyn Observer));

    let mut progress = Progress { time: problem.start, ..Progress::default() };
    let mut last = None;
    let times = plan.frames.clone();
    let mut outcome = time_loop::march(solver, times, &mut observers, &mut progress, &mut last);
    let Some(last) = last else { return outcome };
    for observer in observers {
        outcome = outcome.and(observer.finish(&last));
    }

    summary.time = progress.time;
    summary.steps = progress.steps;
    summary.redone_steps = progress.redone;
    summary.stages = progress.stages;
    summary.min_depth = last.min_depth;
    summary.max_speed = last.max_speed.iter().copied().fold(0.0, f64::max);
    summary.max_depth_speed = last.max_depth_speed.iter().copied().fold(0.0, f64::max);
    summary.volume = balance.volume();
    summary.gauges = gauges.into_peaks();
    summary.sections = sections.map(Sections::into_flows).unwrap_or_default();
    outcome?;

    if let Some(exact) = &case.exact {
        summary.errors = Some(errors::errors(problem, exact, &last)?);
    }
    if wanted(Format::Csv) {
        frames::write_final(problem, &last, folder)?;
    }
    Ok(())
}
