//! The observers whose files grow as a run goes, as one.

use super::balance::Balance;
use super::checkpoint::Notes;
use super::discharges::Discharges;
use super::folder::Folder;
use super::frame_files::{self, Widths};
use super::frames::Frames;
use super::gauges::{Gauges, Peak};
use super::readings::Latest;
use super::{Observer, Plan, SectionFlow};
use crate::Result;
use crate::case::Problem;
use crate::scheme::{Progress, Snapshot, StepLog};
use serde::{Deserialize, Serialize};
use std::sync::Arc;
use std::thread::Scope;

/// What the recorders remember, and a checkpoint with them.
#[derive(Debug, Serialize, Deserialize)]
pub struct Tally {
    pub frames: usize,
    pub initial_volume: f64,
    pub gauges: (Vec<Peak>, Latest),
    pub sections: (Vec<SectionFlow>, Latest),
}

impl Tally {
    pub fn fits(&self, problem: &Problem) -> bool {
        let ((peaks, at_gauges), (flows, at_sections)) = (&self.gauges, &self.sections);
        [peaks.len(), at_gauges.readings.len()] == [problem.gauges.len(); 2]
            && [flows.len(), at_sections.readings.len()] == [problem.sections.len(); 2]
    }
}

pub struct Recorders<'scope> {
    balance: Balance,
    gauges: Gauges<'scope>,
    discharges: Discharges,
    frames: Option<Frames<'scope>>,
    frame_count: usize,
}

impl<'scope> Recorders<'scope> {
    /// Begins the files, or goes on with them from a checkpoint.
    pub fn start(
        scope: &'scope Scope<'scope, '_>,
        plan: &'scope Plan,
        folder: &'scope Folder,
        widths: Widths,
        notes: Option<&Notes>,
    ) -> Result<Self> {
        let from = notes.map(|notes| &notes.tally);
        let (case, problem) = (&plan.case, &plan.case.problem);
        let (rows, frame_count) = (|| plan.gauge_rows.clone(), from.map_or(0, |from| from.frames));
        let flows = notes.map(|notes| (notes.time, notes.tally.sections.0.clone()));
        let frames = || Frames::start(scope, case, widths, folder, frame_count);
        let has_frames = case.output.formats.iter().any(|f| frame_files::FORMATS.contains(f));
        Ok(Self {
            balance: Balance::new(problem, folder, from.map(|from| from.initial_volume))?,
            gauges: Gauges::new(problem, rows(), folder, from.map(|from| from.gauges.clone()))?,
            discharges: Discharges::new(problem, rows(), folder, flows)?,
            frames: has_frames.then(frames).transpose()?,
            frame_count,
        })
    }

    pub fn tally(&self) -> Tally {
        Tally {
            frames: self.frame_count,
            initial_volume: self.balance.initial.unwrap_or_default(),
            gauges: self.gauges.tally(),
            sections: self.discharges.tally(),
        }
    }

    /// Waits until the files hold all that has been seen. The tables always do.
    pub fn settle(&mut self) -> Result<()> {
        self.frames.as_mut().map_or(Ok(()), Frames::settle)
    }

    fn each(&mut self, mut call: impl FnMut(&mut dyn Observer) -> Result<()>) -> Result<()> {
        call(&mut self.balance)?;
        call(&mut self.gauges)?;
        call(&mut self.discharges)?;
        self.frames.iter_mut().try_for_each(|frames| call(frames))
    }
}

impl Observer for Recorders<'_> {
    fn steps(&mut self, log: &StepLog, progress: &Progress) -> Result<()> {
        self.each(|recorder| recorder.steps(log, progress))
    }

    fn frame(&mut self, frame: &Arc<Snapshot>) -> Result<()> {
        self.frame_count += 1;
        self.each(|recorder| recorder.frame(frame))
    }

    fn finish(&mut self, last: &Snapshot) -> Result<()> {
        self.each(|recorder| recorder.finish(last))
    }
}
