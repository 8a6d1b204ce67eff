//! The time loop, which knows no scheme and no file.

use super::schedule::Schedule;
use crate::case::Problem;
use crate::scheme::{Progress, Snapshot, Solver, StepLog};
use crate::{Error, Result};
use std::sync::Arc;

/// How many calls in a row may leave a solver's clock where it was.
const MAX_IDLE_CALLS: u32 = 100;

/// Something that follows a run. An error from it fails the run.
pub trait Observer {
    /// Sees the steps taken since the last call: several times a second.
    fn steps(&mut self, _log: &StepLog, _progress: &Progress) -> Result<()> {
        Ok(())
    }

    /// Sees the flow at a frame time. The first frame comes before any step.
    fn frame(&mut self, _frame: &Arc<Snapshot>) -> Result<()> {
        Ok(())
    }

    /// Sees the last frame again once the run is over, whether or not it reached its end.
    fn finish(&mut self, _last: &Snapshot) -> Result<()> {
        Ok(())
    }
}

/// Takes the solver through the frame times, of which the first is its start.
/// It keeps `progress` and `last` up to date, so that they tell how far a failed run came.
pub fn march(
    solver: &mut dyn Solver,
    mut frames: Schedule,
    observers: &mut [&mut dyn Observer],
    progress: &mut Progress,
    last: &mut Option<Arc<Snapshot>>,
) -> Result<()> {
    let mut log = StepLog::default();
    while let Some(time) = frames.next() {
        advance(solver, time, &mut log, progress, |log, progress| {
            let seen = observers.iter_mut().try_for_each(|o| o.steps(log, progress));
            log.times.clear();
            log.readings.clear();
            seen
        })?;
        let frame = last.insert(Arc::new(snapshot(solver, frames.peek())?));
        observers.iter_mut().try_for_each(|o| o.frame(frame))?;
    }
    Ok(())
}

/// Takes a new solver straight to the problem's end time, and writes nothing.
pub fn to_end(problem: &Problem, solver: &mut dyn Solver) -> Result<(Snapshot, StepLog, Progress)> {
    let mut log = StepLog::default();
    let mut progress = Progress { time: problem.start, ..Progress::default() };
    advance(solver, problem.end, &mut log, &mut progress, |_, _| Ok(()))?;
    Ok((snapshot(solver, None)?, log, progress))
}

/// Advances to `until` and keeps no record of the way.
pub fn land(
    solver: &mut dyn Solver,
    until: f64,
    progress: &mut Progress,
    watcher: &mut Option<Box<dyn Observer>>,
) -> Result<()> {
    advance(solver, until, &mut StepLog::default(), progress, |log, progress| {
        let log = std::mem::take(log);
        watcher.as_mut().map_or(Ok(()), |watcher| watcher.steps(&log, progress))
    })
}

/// Calls the solver until it lands on `until`, and `report` after each call, even one that fails.
fn advance(
    solver: &mut dyn Solver,
    until: f64,
    log: &mut StepLog,
    progress: &mut Progress,
    mut report: impl FnMut(&mut StepLog, &Progress) -> Result<()>,
) -> Result<()> {
    let mut idle_calls = 0;
    while progress.time < until {
        let outcome = solver.advance(until, log);
        match outcome {
            Ok(reached) if reached.time > progress.time => (*progress, idle_calls) = (reached, 0),
            _ => idle_calls += 1,
        }
        let reported = report(log, progress);
        outcome.and(reported)?;
        if idle_calls == MAX_IDLE_CALLS {
            let time = progress.time;
            return Err(Error::Failed(format!("the time step reached zero at {time} s")));
        }
    }
    Ok(())
}

fn snapshot(solver: &mut dyn Solver, next: Option<f64>) -> Result<Snapshot> {
    let snapshot = solver.snapshot(next)?;
    if snapshot.volume.is_finite() {
        Ok(snapshot)
    } else {
        let time = snapshot.time;
        Err(Error::Failed(format!("the depth is no longer finite at {time} s")))
    }
}
