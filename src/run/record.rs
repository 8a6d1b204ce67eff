//! A run that leaves its results in a folder.

use super::checkpoint::Checkpoints;
use super::folder::Folder;
use super::resume::{EarlierSummary, Resumed};
use super::run_setting::RunSetting;
use super::time_loop::{self, Checkpointer};
use super::writers::frame_files::Widths;
use super::writers::{Writers, frames};
use super::{Observer, Plan, Status, Summary, errors};
use crate::Result;
use crate::case::{Case, Format};
use crate::scheme::{Progress, Snapshot, Solver, StepLog, Stream};
use clap::ValueEnum;
use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::thread::{self, Scope};
use std::time::Instant;

/// Room in the last summary for the cause and the figures, and for each gauge and section beside
/// its name.
const SUMMARY_BYTES: usize = 16 << 10;
const ENTRY_BYTES: usize = 256;

/// One segment of a run: from its start or a checkpoint, to its end or an interruption.
pub struct Segment {
    /// When its set-up began.
    began: Instant,
    pub from: Option<Resumed>,
    /// Once this is set, the run writes a checkpoint and stops.
    pub stop: Arc<AtomicBool>,
    /// The wall clock by which checkpoints fall due.
    pub(super) clock: fn() -> Instant,
}

impl Segment {
    pub fn begin() -> Self {
        Self { began: Instant::now(), from: None, stop: Arc::default(), clock: Instant::now }
    }

    /// Of this segment, and of those that led to its checkpoint.
    fn wall_seconds(&self) -> f64 {
        let before = self.from.as_ref().map_or(0.0, |from| from.notes.wall_seconds);
        before + self.began.elapsed().as_secs_f64()
    }
}

/// Runs a solver to the end, and returns the summary that it leaves in `folder`, which says whether
/// the run failed or was interrupted. `others` observe the run too.
pub fn record(
    plan: &Plan,
    solver: &mut dyn Solver,
    folder: &Folder,
    others: &mut [&mut dyn Observer],
    segment: &Segment,
) -> Summary {
    let setup_seconds = segment.began.elapsed().as_secs_f64();
    let mut summary = Summary::running(&plan.case, solver.device(), setup_seconds);
    if let Some(from) = &segment.from {
        summary.time = from.time();
        summary.notices.extend(from.notices.iter().cloned());
        if let Some(earlier) = &from.finished {
            if let Err(error) = summarise_finished(&plan.case, solver, from, earlier, &mut summary)
            {
                summary.fail(&error);
            }
            return summary;
        }
    }
    let outcome = write_preamble(&plan.case, &summary, folder, segment).and_then(|()| {
        thread::scope(|scope| {
            write_results(scope, plan, solver, folder, others, segment, &mut summary)
        })
    });
    match outcome {
        Ok(status) => summary.status = status,
        Err(error) => summary.fail(&error),
    }
    summary.wall_seconds = segment.wall_seconds();
    if let Err(error) = summary.to_json().and_then(|text| folder.replace_summary(&text)) {
        summary.fail(&error);
    }
    summary
}

/// Fills in the summary of a run that had completed already, and writes nothing.
fn summarise_finished(
    case: &Case,
    solver: &mut dyn Solver,
    from: &Resumed,
    earlier: &EarlierSummary,
    summary: &mut Summary,
) -> Result<()> {
    let progress = from.notes.progress();
    let last = time_loop::snapshot(solver, None)?;
    summary.fill(&case.problem, &progress, &last, &from.notes.totals);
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
fn write_preamble(
    case: &Case,
    summary: &Summary,
    folder: &Folder,
    segment: &Segment,
) -> Result<()> {
    let text = summary.to_json()?;
    // This comes first, so that a folder that is being cut back never claims to be complete.
    folder.replace_summary(&text)?;
    if let Some(from) = &segment.from {
        folder.go_back_to(from.number)?;
    }
    let gauges = case.problem.gauges.iter().map(|gauge| &gauge.name);
    let names = gauges.chain(case.problem.sections.iter().map(|section| &section.name));
    let entry_bytes: usize = names.map(|name| ENTRY_BYTES + name.len()).sum();
    folder.reserve_summary(text.len() + SUMMARY_BYTES + entry_bytes)?;
    RunSetting::of(case).write(folder)
}

/// Writes every result but the summary, and fills in its figures as far as the run gets.
fn write_results<'scope>(
    scope: &'scope Scope<'scope, '_>,
    plan: &'scope Plan,
    solver: &mut dyn Solver,
    folder: &'scope Folder,
    others: &mut [&mut dyn Observer],
    segment: &'scope Segment,
    summary: &mut Summary,
) -> Result<Status> {
    let (case, problem) = (&plan.case, &plan.case.problem);
    let notes = segment.from.as_ref().map(|from| &from.notes);
    let widths = notes.map_or(Widths::new(problem, summary.precision), |notes| notes.widths);
    let mut observers = Observers {
        writers: Writers::start(scope, plan, folder, widths, notes)?,
        checkpoints: Checkpoints::new(plan, folder, widths, segment),
        others,
        segment,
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
    let outcome = time_loop::integrate(solver, times, &mut observers, &mut progress, &mut last);
    summary.loop_seconds = began.elapsed().as_secs_f64();
    let Some(last) = last else { return outcome };
    let finished = observers.finish(&last);
    let totals = observers.writers.totals();
    summary.fill(problem, &progress, &last, &totals);
    let status = outcome?;
    finished?;

    if status == Status::Completed {
        summary.errors = exact_errors(case, &last)?;
        if case.output.formats.contains(&Format::Csv) {
            frames::write_final(problem, &last, folder)?;
        }
        observers.checkpoints.sync_rest(totals.frames)?;
    }
    Ok(status)
}

fn exact_errors(case: &Case, last: &Snapshot) -> Result<Option<errors::Errors>> {
    case.exact.as_ref().map(|exact| errors::errors(&case.problem, exact, last)).transpose()
}

/// Every observer of a recorded run.
struct Observers<'scope, 'a, 'b> {
    writers: Writers<'scope>,
    checkpoints: Checkpoints<'scope>,
    others: &'a mut [&'b mut dyn Observer],
    segment: &'scope Segment,
    end: f64,
}

impl Observer for Observers<'_, '_, '_> {
    fn steps(&mut self, log: &StepLog, progress: &Progress) -> Result<()> {
        self.writers.steps(log, progress)?;
        self.others.iter_mut().try_for_each(|other| other.steps(log, progress))
    }

    fn frame(&mut self, frame: &Arc<Snapshot>) -> Result<()> {
        self.writers.frame(frame)?;
        self.others.iter_mut().try_for_each(|other| other.frame(frame))
    }

    fn finish(&mut self, last: &Snapshot) -> Result<()> {
        let recorded = self.writers.finish(last);
        self.others.iter_mut().fold(recorded, |outcome, other| outcome.and(other.finish(last)))
    }
}

impl Checkpointer for Observers<'_, '_, '_> {
    fn wants_checkpoint(&self, progress: &Progress) -> bool {
        self.segment.stop.load(Relaxed) || self.checkpoints.is_due(progress.time)
    }

    fn flush(&mut self) -> Result<()> {
        self.writers.flush()
    }

    fn checkpoint(&mut self, state: Stream, frame_due: bool) -> Result<ControlFlow<()>> {
        let time = state.progress.time;
        self.flush()?;
        self.checkpoints.write(
            state,
            frame_due,
            self.writers.totals(),
            self.segment.wall_seconds(),
        )?;
        let stops = self.segment.stop.load(Relaxed) && time < self.end;
        Ok(if stops { ControlFlow::Break(()) } else { ControlFlow::Continue(()) })
    }
}
