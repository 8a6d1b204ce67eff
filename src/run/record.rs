//! A run that leaves its results in a folder.

use super::checkpoint::Checkpoints;
use super::folder::Folder;
use super::frame_files::Widths;
use super::recorders::Recorders;
use super::resume::{Earlier, Resumed};
use super::setting::Setting;
use super::time_loop::{self, Keeper};
use super::{Observer, Plan, Status, Summary, errors, frames};
use crate::Result;
use crate::case::{Case, Format};
use crate::scheme::{Progress, Snapshot, Solver, StepLog, Stream};
use clap::ValueEnum;
use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread::{self, Scope};
use std::time::Instant;

/// Room in the last summary for the cause and the figures, and for each gauge and section beside
/// its name.
const SUMMARY_BYTES: usize = 16 << 10;
const ENTRY_BYTES: usize = 256;

/// One stretch of a run: from its start or a checkpoint, to its end or an interruption.
pub struct Leg {
    /// When its set-up began.
    began: Instant,
    pub from: Option<Resumed>,
    /// Once this is set, the run writes a checkpoint and stops.
    pub stop: Arc<AtomicBool>,
    /// The wall clock by which checkpoints fall due.
    pub(super) clock: fn() -> Instant,
}

impl Leg {
    pub fn begin() -> Self {
        Self { began: Instant::now(), from: None, stop: Arc::default(), clock: Instant::now }
    }

    /// Of this leg, and of those that led to its checkpoint.
    fn wall_seconds(&self) -> f64 {
        let before = self.from.as_ref().map_or(0.0, |from| from.notes.wall_seconds);
        before + self.began.elapsed().as_secs_f64()
    }
}

/// Runs a solver to the end, and returns the summary that it leaves in `folder`, which says whether
/// the run failed or was interrupted. `others` follow the run too.
pub fn record(
    plan: &Plan,
    solver: &mut dyn Solver,
    folder: &Folder,
    others: &mut [&mut dyn Observer],
    leg: &Leg,
) -> Summary {
    let setup_seconds = leg.began.elapsed().as_secs_f64();
    let mut summary = Summary::running(&plan.case, solver.device(), setup_seconds);
    if let Some(from) = &leg.from {
        summary.time = from.time();
        summary.notices.extend(from.notices.iter().cloned());
        if let Some(earlier) = &from.finished {
            if let Err(error) = recall(&plan.case, solver, from, earlier, &mut summary) {
                summary.fail(&error);
            }
            return summary;
        }
    }
    let outcome = announce(&plan.case, &summary, folder, leg).and_then(|()| {
        thread::scope(|scope| write_results(scope, plan, solver, folder, others, leg, &mut summary))
    });
    match outcome {
        Ok(status) => summary.status = status,
        Err(error) => summary.fail(&error),
    }
    summary.wall_seconds = leg.wall_seconds();
    if let Err(error) = summary.to_json().and_then(|text| folder.replace_summary(&text)) {
        summary.fail(&error);
    }
    summary
}

/// Fills in the summary of a run that had completed already, and writes nothing.
fn recall(
    case: &Case,
    solver: &mut dyn Solver,
    from: &Resumed,
    earlier: &Earlier,
    summary: &mut Summary,
) -> Result<()> {
    let progress = from.notes.progress();
    let last = time_loop::snapshot(solver, None)?;
    summary.fill(&case.problem, &progress, &last, &from.notes.tally);
    summary.errors = exact_errors(case, &last)?;
    summary.status = Status::Completed;
    summary.backend = ValueEnum::from_str(&earlier.backend, false).unwrap_or(summary.backend);
    summary.precision = ValueEnum::from_str(&earlier.precision, false).unwrap_or(summary.precision);
    (summary.adapter, summary.notices) = (earlier.adapter.clone(), earlier.notices.clone());
    (summary.wall_seconds, summary.setup_seconds) = (earlier.wall_seconds, earlier.setup_seconds);
    summary.loop_seconds = earlier.loop_seconds;
    Ok(())
}

/// Writes the first summary and the setting, and sets room aside for the last summary.
fn announce(case: &Case, summary: &Summary, folder: &Folder, leg: &Leg) -> Result<()> {
    let text = summary.to_json()?;
    // This comes first, so that a folder that is being cut back never claims to be complete.
    folder.replace_summary(&text)?;
    if let Some(from) = &leg.from {
        folder.go_back_to(from.number)?;
    }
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
    leg: &'scope Leg,
    summary: &mut Summary,
) -> Result<Status> {
    let (case, problem) = (&plan.case, &plan.case.problem);
    let notes = leg.from.as_ref().map(|from| &from.notes);
    let widths = notes.map_or(Widths::new(problem, summary.precision), |notes| notes.widths);
    let mut followers = Followers {
        recorders: Recorders::start(scope, plan, folder, widths, notes)?,
        checkpoints: Checkpoints::new(plan, folder, widths, leg),
        others,
        leg,
        end: problem.end,
    };

    let mut progress = Progress { time: problem.start, ..Progress::default() };
    let mut last = None;
    if let Some(notes) = notes {
        progress = notes.progress();
        last = Some(Arc::new(time_loop::snapshot(solver, None)?));
    }
    let due = notes.filter(|notes| notes.frame_due).map(|notes| notes.time);
    let times = due.into_iter().chain(plan.frames.clone());
    let began = Instant::now();
    let outcome = time_loop::march(solver, times, &mut followers, &mut progress, &mut last);
    summary.loop_seconds = began.elapsed().as_secs_f64();
    let Some(last) = last else { return outcome };
    let finished = followers.finish(&last);
    let tally = followers.recorders.tally();
    summary.fill(problem, &progress, &last, &tally);
    let status = outcome?;
    finished?;

    if status == Status::Completed {
        summary.errors = exact_errors(case, &last)?;
        if case.output.formats.contains(&Format::Csv) {
            frames::write_final(problem, &last, folder)?;
        }
        followers.checkpoints.sync_rest(tally.frames)?;
    }
    Ok(status)
}

fn exact_errors(case: &Case, last: &Snapshot) -> Result<Option<errors::Errors>> {
    case.exact.as_ref().map(|exact| errors::errors(&case.problem, exact, last)).transpose()
}

/// All that follows the time loop.
struct Followers<'scope, 'a, 'b> {
    recorders: Recorders<'scope>,
    checkpoints: Checkpoints<'scope>,
    others: &'a mut [&'b mut dyn Observer],
    leg: &'scope Leg,
    end: f64,
}

impl Observer for Followers<'_, '_, '_> {
    fn steps(&mut self, log: &StepLog, progress: &Progress) -> Result<()> {
        self.recorders.steps(log, progress)?;
        self.others.iter_mut().try_for_each(|other| other.steps(log, progress))
    }

    fn frame(&mut self, frame: &Arc<Snapshot>) -> Result<()> {
        self.recorders.frame(frame)?;
        self.others.iter_mut().try_for_each(|other| other.frame(frame))
    }

    fn finish(&mut self, last: &Snapshot) -> Result<()> {
        let recorded = self.recorders.finish(last);
        self.others.iter_mut().fold(recorded, |outcome, other| outcome.and(other.finish(last)))
    }
}

impl Keeper for Followers<'_, '_, '_> {
    fn wants_state(&self, progress: &Progress) -> bool {
        self.leg.stop.load(Relaxed) || self.checkpoints.is_due(progress.time)
    }

    fn settle(&mut self) -> Result<()> {
        self.recorders.settle()
    }

    fn keep(&mut self, state: Stream, frame_due: bool) -> Result<ControlFlow<()>> {
        let time = state.progress.time;
        self.settle()?;
        self.checkpoints.write(
            state,
            frame_due,
            self.recorders.tally(),
            self.leg.wall_seconds(),
        )?;
        let stops = self.leg.stop.load(Relaxed) && time < self.end;
        Ok(if stops { ControlFlow::Break(()) } else { ControlFlow::Continue(()) })
    }
}
