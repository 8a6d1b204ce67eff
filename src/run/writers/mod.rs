//! The observers that append to result files during a run, and [`Writers`], which holds them all.

pub mod balance;
pub mod discharges;
pub mod frame_files;
pub mod frames;
pub mod gauges;
mod quantities;
mod resampler;

use super::checkpoint::Notes;
use super::folder::Folder;
use super::{Observer, Plan, SectionFlow};
use crate::Result;
use crate::case::Problem;
use crate::scheme::{Progress, Snapshot, StepLog};
use balance::Balance;
use discharges::Discharges;
use frame_files::Widths;
use frames::Frames;
use gauges::{Gauges, Peak};
use resampler::LastReadings;
use serde::{Deserialize, Serialize};
use std::sync::Arc;
use std::thread::Scope;

/// The writers' running totals. Checkpoints store them, so the field names are frozen.
#[derive(Debug, Serialize, Deserialize)]
pub struct Totals {
    pub frames: usize,
    pub initial_volume: f64,
    pub gauges: (Vec<Peak>, LastReadings),
    pub sections: (Vec<SectionFlow>, LastReadings),
}

impl Totals {
    pub fn fits(&self, problem: &Problem) -> bool {
        let ((peaks, at_gauges), (flows, at_sections)) = (&self.gauges, &self.sections);
        [peaks.len(), at_gauges.readings.len()] == [problem.gauges.len(); 2]
            && [flows.len(), at_sections.readings.len()] == [problem.sections.len(); 2]
    }
}

pub struct Writers<'scope> {
    balance: Balance,
    gauges: Gauges<'scope>,
    discharges: Discharges,
    frames: Option<Frames<'scope>>,
    frame_count: usize,
}

impl<'scope> Writers<'scope> {
    /// Creates the files, or reopens them at a checkpoint.
    pub fn start(
        scope: &'scope Scope<'scope, '_>,
        plan: &'scope Plan,
        folder: &'scope Folder,
        widths: Widths,
        notes: Option<&Notes>,
    ) -> Result<Self> {
        let from = notes.map(|notes| &notes.totals);
        let (case, problem) = (&plan.case, &plan.case.problem);
        let (rows, frame_count) = (|| plan.gauge_rows.clone(), from.map_or(0, |from| from.frames));
        let flows = notes.map(|notes| (notes.time, notes.totals.sections.0.clone()));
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

    pub fn totals(&self) -> Totals {
        Totals {
            frames: self.frame_count,
            initial_volume: self.balance.initial.unwrap_or_default(),
            gauges: self.gauges.totals(),
            sections: self.discharges.totals(),
        }
    }

    /// Waits until the queued frames are written. The tables need no waiting.
    pub fn flush(&mut self) -> Result<()> {
        self.frames.as_mut().map_or(Ok(()), Frames::flush)
    }

    fn each(&mut self, mut call: impl FnMut(&mut dyn Observer) -> Result<()>) -> Result<()> {
        call(&mut self.balance)?;
        call(&mut self.gauges)?;
        call(&mut self.discharges)?;
        self.frames.iter_mut().try_for_each(|frames| call(frames))
    }
}

impl Observer for Writers<'_> {
    fn steps(&mut self, log: &StepLog, progress: &Progress) -> Result<()> {
        self.each(|writer| writer.steps(log, progress))
    }

    fn frame(&mut self, frame: &Arc<Snapshot>) -> Result<()> {
        self.frame_count += 1;
        self.each(|writer| writer.frame(frame))
    }

    fn finish(&mut self, last: &Snapshot) -> Result<()> {
        self.each(|writer| writer.finish(last))
    }
}
