//! The gauges: their peaks, from every step, and their series, at even times.

use super::resampler::{LastReadings, Reading, Resampler};
use crate::Result;
use crate::case::{Gauge, Problem};
use crate::run::folder::{self, Folder};
use crate::run::schedule::Schedule;
use crate::run::{Observer, velocity};
use crate::scheme::{Progress, Snapshot, StepLog};
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// What a gauge saw, over every step of a run.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct GaugePeaks {
    /// Its name in the case.
    pub name: String,
    /// The bed's level plus `max_depth`, in m.
    pub max_level: f64,
    /// In m.
    pub max_depth: f64,
    /// When the depth first passed `wet_depth`, in s, if it ever did.
    pub arrival: Option<f64>,
}

/// The part of [`GaugePeaks`] that a run accumulates.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub struct Peak {
    depth: f64,
    arrival: Option<f64>,
}

impl Peak {
    pub fn at(self, gauge: &Gauge, problem: &Problem) -> GaugePeaks {
        GaugePeaks {
            name: gauge.name.clone(),
            max_level: bed(gauge, problem) + self.depth,
            max_depth: self.depth,
            arrival: self.arrival,
        }
    }
}

fn bed(gauge: &Gauge, problem: &Problem) -> f64 {
    gauge.node_weights.interpolate(|node| problem.bed[node])
}

/// The observer that writes gauges.csv and keeps the peaks.
pub struct Gauges<'a> {
    problem: &'a Problem,
    resampler: Resampler,
    beds: Vec<f64>,
    peaks: Vec<Peak>,
    started: bool,
}

impl<'a> Gauges<'a> {
    /// `from` is the [`Self::totals`] to go on from.
    pub fn new(
        problem: &'a Problem,
        rows: Schedule,
        folder: &Folder,
        from: Option<(Vec<Peak>, LastReadings)>,
    ) -> Result<Self> {
        let gauges = &problem.gauges;
        let mut titles = vec!["time".to_owned()];
        for Gauge { name, .. } in gauges {
            titles.extend(["depth", "level", "u", "v"].map(|column| format!("{name}_{column}")));
        }
        let table = folder.table(folder::GAUGES, &titles)?;
        let (started, count) = (from.is_some(), gauges.len());
        let dry = || (vec![Peak::default(); count], LastReadings::blank(problem.start, count));
        let (peaks, latest) = from.unwrap_or_else(dry);
        let beds = gauges.iter().map(|gauge| bed(gauge, problem)).collect();
        Ok(Self { problem, resampler: Resampler::new(table, rows, latest), beds, peaks, started })
    }

    pub fn totals(&self) -> (Vec<Peak>, LastReadings) {
        (self.peaks.clone(), self.resampler.latest.clone())
    }

    /// Records the step that ends at `time` with these readings.
    fn step(&mut self, time: f64, readings: &[Reading]) -> Result<()> {
        if readings.is_empty() {
            return Ok(());
        }
        self.update_peaks(time, readings);
        self.resampler.step(time, readings, |gauge, state| {
            let [u, v] = velocity(state, self.problem.wet_depth);
            [state[0], self.beds[gauge] + state[0], u, v]
        })
    }

    fn update_peaks(&mut self, time: f64, readings: &[Reading]) {
        let (wet_depth, last) = (self.problem.wet_depth, &self.resampler.latest);
        for (gauge, peaks) in self.peaks.iter_mut().enumerate() {
            let (before, depth) = (last.readings[gauge][0], readings[gauge][0]);
            peaks.depth = peaks.depth.max(depth);
            if peaks.arrival.is_none() && depth > wet_depth {
                let share = (wet_depth - before) / (depth - before);
                peaks.arrival = Some(last.time + share * (time - last.time));
            }
        }
    }
}

impl Observer for Gauges<'_> {
    fn steps(&mut self, log: &StepLog, _: &Progress) -> Result<()> {
        let readings = log.readings.chunks_exact(self.peaks.len().max(1));
        for (&time, gauges) in log.times.iter().zip(readings) {
            self.step(time, gauges)?;
        }
        self.resampler.flush()
    }

    fn frame(&mut self, frame: &Arc<Snapshot>) -> Result<()> {
        if !self.started {
            self.started = true;
            let read = |gauge: &Gauge| {
                gauge.node_weights.water(|node| self.problem.bed[node], |node| frame.state[node])
            };
            let readings = match &frame.cells {
                Some(cells) => cells.gauges.clone(),
                None => self.problem.gauges.iter().map(read).collect(),
            };
            self.step(self.problem.start, &readings)?;
        }
        self.resampler.flush()
    }
}
