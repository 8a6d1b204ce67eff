//! The cross-sections: their peaks and volumes, from every step, and their series, at even times.

use super::Observer;
use super::folder::{self, Folder};
use super::readings::{self, Latest, Reading, Recorder};
use super::schedule::Schedule;
use crate::Result;
use crate::case::{Problem, Section};
use crate::scheme::{Progress, Snapshot, StepLog};
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// What passed a section, over every step of a run. Flow to the right of its line is positive.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct SectionFlow {
    pub name: String,
    /// The discharge of the greatest size, with its sign, in m³/s.
    pub peak_discharge: f64,
    /// When that first came, in s.
    pub peak_time: f64,
    /// The net volume, in m³.
    pub volume: f64,
}

/// The observer that writes sections.csv and keeps the peaks and volumes.
pub struct Sections<'a> {
    problem: &'a Problem,
    recorder: Recorder,
    flows: Vec<SectionFlow>,
    started: bool,
}

impl<'a> Sections<'a> {
    /// `from` is the [`Self::tally`] to go on from.
    pub fn new(
        problem: &'a Problem,
        rows: Schedule,
        folder: &Folder,
        from: Option<(Vec<SectionFlow>, Latest)>,
    ) -> Result<Self> {
        let sections = &problem.sections;
        let mut titles = vec!["time".to_owned()];
        titles.extend(sections.iter().map(|section| format!("{}_discharge", section.name)));
        let table = folder.table(folder::SECTIONS, &titles)?;
        let still = |section: &Section| SectionFlow {
            name: section.name.clone(),
            peak_discharge: 0.0,
            peak_time: problem.start,
            volume: 0.0,
        };
        let started = from.is_some();
        let (flows, latest) = from.unwrap_or_else(|| {
            (sections.iter().map(still).collect(), Latest::blank(problem.start, sections.len()))
        });
        Ok(Self { problem, recorder: Recorder::new(table, rows, latest), flows, started })
    }

    pub fn tally(&self) -> (Vec<SectionFlow>, Latest) {
        (self.flows.clone(), self.recorder.latest.clone())
    }

    /// Takes in the step that ends at `time` with these readings.
    fn step(&mut self, time: f64, readings: &[Reading]) -> Result<()> {
        let latest = &self.recorder.latest;
        let (step, latest) = (time - latest.time, &latest.readings);
        for ((flow, &before), &after) in self.flows.iter_mut().zip(latest).zip(readings) {
            let (before, after) = (discharge(before), discharge(after));
            flow.volume += 0.5 * step * (before + after);
            if after.abs() > flow.peak_discharge.abs() {
                (flow.peak_discharge, flow.peak_time) = (after, time);
            }
        }
        self.recorder.step(time, readings, |_, reading| [discharge(reading)])
    }
}

impl Observer for Sections<'_> {
    fn steps(&mut self, log: &StepLog, _: &Progress) -> Result<()> {
        for (time, _, sections) in readings::steps(log, self.problem) {
            self.step(time, sections)?;
        }
        self.recorder.flush()
    }

    fn frame(&mut self, frame: &Arc<Snapshot>) -> Result<()> {
        if !self.started {
            self.started = true;
            let sections = self.problem.sections.iter();
            let readings: Vec<_> = sections.map(|section| read(section, &frame.state)).collect();
            self.step(self.problem.start, &readings)?;
        }
        self.recorder.flush()
    }
}

/// What a section reads in this state of the nodes.
fn read(section: &Section, state: &[[f64; 3]]) -> Reading {
    let terms = || section.terms.iter();
    [0, 1, 2].map(|k| terms().map(|(node, factors)| factors[k] * state[*node as usize][k]).sum())
}

fn discharge([_, from_qx, from_qy]: Reading) -> f64 {
    from_qx + from_qy
}
