//! A case, and the times at which its results are written.

use super::checkpoint::Notes;
use super::errors;
use super::fingerprint::{self, Fingerprint};
use super::schedule::{Schedule, round_down};
use super::stepping::Stepping;
use crate::case::{Case, MAX_FRAMES, Problem, SchemeSettings};
use crate::{Error, Result};
use serde::{Deserialize, Serialize};

const DEFAULT_FRAME_INTERVALS: f64 = 20.0;
/// Rounding the interval down gives from 0.6 to 1.5 thousand rows.
const LEAST_DEFAULT_GAUGE_ROWS: f64 = 600.0;

/// A case whose output settings have been checked.
pub struct Plan {
    pub case: Case,
    /// Taken at once, since a solver may take fields out of the case.
    pub(super) fingerprint: Fingerprint,
    /// The scheme as the case gives it, before a resumed run has kept its own stepping.
    pub(super) given: SchemeSettings,
    pub(super) intervals: Intervals,
    /// The times still to come.
    pub(super) frames: Schedule,
    pub(super) gauge_rows: Schedule,
}

/// In seconds, with the defaults filled in.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Intervals {
    frames: f64,
    gauge_rows: f64,
}

impl Intervals {
    fn schedules(self, problem: &Problem) -> Result<[Schedule; 2]> {
        let schedule = |key: &str, interval| {
            Schedule::new(problem.start, problem.end, interval).map_err(|error| error.within(key))
        };
        Ok([
            schedule("output.every", self.frames)?,
            schedule("output.gauges_every", self.gauge_rows)?,
        ])
    }
}

impl Plan {
    /// Finds the input errors that would otherwise show only once results are being written.
    pub fn new(case: Case) -> Result<Self> {
        let (problem, output) = (&case.problem, &case.output);
        let span = problem.end - problem.start;
        let intervals = Intervals {
            frames: output.every.unwrap_or(span / DEFAULT_FRAME_INTERVALS),
            gauge_rows: output.gauges_every.unwrap_or(round_down(span / LEAST_DEFAULT_GAUGE_ROWS)),
        };
        let [frames, gauge_rows] = intervals.schedules(problem)?;
        if let Some(exact) = &case.exact {
            errors::check(problem, exact)?;
        }
        let (fingerprint, given) = (fingerprint::of(&case), problem.scheme);
        Ok(Self { case, fingerprint, given, intervals, frames, gauge_rows })
    }

    /// Steps so, in place of the defaults.
    pub(super) fn keep(&mut self, Stepping { stepper, cfl }: Stepping) {
        let scheme = &mut self.case.problem.scheme;
        (scheme.stepper, scheme.cfl) = (Some(stepper), Some(cfl));
        let fingerprinted = self.fingerprinted();
        fingerprint::set_scheme(&mut self.fingerprint, &fingerprinted);
    }

    /// The scheme as fingerprints have it: with the stepper in effect, and the `cfl` of the case.
    pub(super) fn fingerprinted(&self) -> SchemeSettings {
        SchemeSettings { cfl: self.given.cfl, ..self.case.problem.scheme }
    }

    /// Takes over a checkpoint's intervals, and drops the times that it has passed.
    pub(super) fn resume_from(&mut self, notes: &Notes) -> Result<()> {
        let (problem, every) = (&self.case.problem, notes.intervals.frames);
        if every < (problem.end - problem.start) / MAX_FRAMES {
            return Err(Error::Input(format!(
                "the run has a frame every {every} s, so this time.end gives more than \
                 {MAX_FRAMES} frames; choose an earlier one"
            )));
        }
        let schedules = notes.intervals.schedules(problem)?;
        [self.frames, self.gauge_rows] =
            schedules.map(|schedule| schedule.after(notes.time, notes.time == notes.end));
        self.intervals = notes.intervals;
        Ok(())
    }
}
