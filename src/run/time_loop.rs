//! The time loop, which knows no scheme and no file.

use super::Status;
use crate::case::Problem;
use crate::scheme::{Progress, Snapshot, Solver, StepLog, Stream};
use crate::{Error, Result};
use std::ops::ControlFlow;
use std::sync::Arc;

/// How many calls in a row may leave a solver's clock where it was.
const MAX_IDLE_CALLS: u32 = 100;

/// Receives a run's steps and frames. An error from it fails the run.
pub trait Observer {
    /// Sees the steps taken since the last call: several times a second.
    fn steps(&mut self, _log: &StepLog, _progress: &Progress) -> Result<()> {
        Ok(())
    }

    /// Sees the flow at a frame time. The first frame comes before any step.
    fn frame(&mut self, _frame: &Arc<Snapshot>) -> Result<()> {
        Ok(())
    }

    /// Sees the latest flow once the run is over, whether or not it reached its end.
    fn finish(&mut self, _last: &Snapshot) -> Result<()> {
        Ok(())
    }
}

/// An observer that can also save the solver's state, and stop the run there.
pub trait Checkpointer: Observer {
    /// Called whenever the solver returns.
    fn wants_checkpoint(&self, progress: &Progress) -> bool;

    /// Waits until the frames so far are written, and releases them.
    fn flush(&mut self) -> Result<()>;

    /// Comes after the steps that led to `state`, and before the frame there, if one is due.
    fn checkpoint(&mut self, state: Stream, frame_due: bool) -> Result<ControlFlow<()>>;
}

/// Takes the solver through the frame times, until it has completed them or is interrupted.
/// It keeps `progress` and `last` up to date, so that they tell how far a failed run got.
pub fn integrate(
    solver: &mut dyn Solver,
    frames: impl Iterator<Item = f64>,
    checkpointer: &mut dyn Checkpointer,
    progress: &mut Progress,
    last: &mut Option<Arc<Snapshot>>,
) -> Result<Status> {
    let (mut frames, mut log) = (frames.peekable(), StepLog::default());
    while let Some(time) = frames.next() {
        while advance(solver, time, &mut log, progress, |log, progress| {
            report_steps(checkpointer, log, progress)
                .map(|()| checkpointer.wants_checkpoint(progress))
        })? {
            let saved = solver.save(&mut log).inspect(|saved| *progress = saved.progress);
            let seen = report_steps(checkpointer, &mut log, progress);
            let state = saved.and_then(|saved| seen.map(|()| saved))?;
            if checkpointer.checkpoint(state, progress.time >= time)?.is_break() {
                replace_snapshot(solver, None, checkpointer, last)?;
                return Ok(Status::Interrupted);
            }
        }
        let frame = replace_snapshot(solver, frames.peek().copied(), checkpointer, last)?;
        checkpointer.frame(frame)?;
    }
    Ok(Status::Completed)
}

/// Replaces `last` by the solver's current flow.
fn replace_snapshot<'a>(
    solver: &mut dyn Solver,
    next: Option<f64>,
    checkpointer: &mut dyn Checkpointer,
    last: &'a mut Option<Arc<Snapshot>>,
) -> Result<&'a Arc<Snapshot>> {
    let mut release = || checkpointer.flush().map(|()| *last = None);
    let snapshot = solver.next_snapshot(next, &mut release).and_then(checked)?;
    Ok(last.insert(Arc::new(snapshot)))
}

fn report_steps(observer: &mut dyn Observer, log: &mut StepLog, progress: &Progress) -> Result<()> {
    let seen = observer.steps(log, progress);
    log.times.clear();
    log.readings.clear();
    log.volumes.clear();
    seen
}

/// Takes a new solver straight to the problem's end time, and writes nothing.
pub fn to_end(problem: &Problem, solver: &mut dyn Solver) -> Result<(Snapshot, StepLog, Progress)> {
    let mut log = StepLog::default();
    let mut progress = Progress { time: problem.start, ..Progress::default() };
    advance(solver, problem.end, &mut log, &mut progress, |_, _| Ok(false))?;
    Ok((snapshot(solver, None)?, log, progress))
}

/// Advances to `until`. The steps are shown to the observer, and not stored.
pub fn advance_to(
    solver: &mut dyn Solver,
    until: f64,
    progress: &mut Progress,
    observer: &mut Option<Box<dyn Observer>>,
) -> Result<()> {
    advance(solver, until, &mut StepLog::default(), progress, |log, progress| {
        let log = std::mem::take(log);
        observer.as_mut().map_or(Ok(()), |observer| observer.steps(&log, progress)).map(|()| false)
    })
    .map(drop)
}

/// As one stop of [`integrate`], with no observer: advances to `until`, and gives the flow there.
pub fn flow_at(solver: &mut dyn Solver, until: f64, progress: &mut Progress) -> Result<Snapshot> {
    advance_to(solver, until, progress, &mut None)?;
    snapshot(solver, None)
}

/// Calls the solver until it lands on `until`, and `report` after each call, even one that fails.
/// If `report` returns true, so does this, at once.
fn advance(
    solver: &mut dyn Solver,
    until: f64,
    log: &mut StepLog,
    progress: &mut Progress,
    mut report: impl FnMut(&mut StepLog, &Progress) -> Result<bool>,
) -> Result<bool> {
    let mut idle_calls = 0;
    while progress.time < until {
        let outcome = solver.advance(until, log);
        match outcome {
            Ok(reached) if reached.time > progress.time => (*progress, idle_calls) = (reached, 0),
            _ => idle_calls += 1,
        }
        let reported = report(log, progress);
        if outcome.and(reported)? {
            return Ok(true);
        }
        if idle_calls == MAX_IDLE_CALLS {
            let time = progress.time;
            return Err(Error::Failed(format!("at t = {time} s the time step reached zero")));
        }
    }
    Ok(false)
}

/// The solver's current flow.
pub fn snapshot(solver: &mut dyn Solver, next: Option<f64>) -> Result<Snapshot> {
    checked(solver.snapshot(next)?)
}

fn checked(mut snapshot: Snapshot) -> Result<Snapshot> {
    if !snapshot.volume.is_finite() {
        let time = snapshot.time;
        return Err(Error::Failed(format!("at t = {time} s the depth is no longer finite")));
    }
    // This turns −0 into 0: a restored solver does not keep the sign of a dry node's discharge.
    let cells = snapshot.cells.iter_mut().flat_map(|cells| &mut cells.state);
    snapshot.state.iter_mut().chain(cells).flatten().for_each(|value| *value += 0.0);
    Ok(snapshot)
}
