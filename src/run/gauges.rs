//! The gauges: their peaks, from every step, and their series, at even times.

use super::folder::{self, Folder, Table};
use super::schedule::Schedule;
use super::{Observer, velocity};
use crate::Result;
use crate::case::{Gauge, Problem};
use crate::scheme::{Progress, Snapshot, StepLog};
use serde::Serialize;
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

/// The observer that writes gauges.csv and keeps the peaks.
pub struct Gauges<'a> {
    problem: &'a Problem,
    table: Table,
    rows: Schedule,
    beds: Vec<f64>,
    peaks: Vec<GaugePeaks>,
    /// The time of the last step, and each gauge's depth and discharge then.
    time: f64,
    readings: Vec<[f64; 3]>,
    started: bool,
}

impl<'a> Gauges<'a> {
    pub fn new(problem: &'a Problem, rows: Schedule, folder: &Folder) -> Result<Self> {
        let gauges = &problem.gauges;
        let mut titles = vec!["time".to_owned()];
        for Gauge { name, .. } in gauges {
            titles.extend(["depth", "level", "u", "v"].map(|column| format!("{name}_{column}")));
        }
        let bed = |gauge: &Gauge| gauge.location.interpolate(|node| problem.bed[node]);
        let dry = |gauge: &Gauge| GaugePeaks {
            name: gauge.name.clone(),
            max_level: bed(gauge),
            max_depth: 0.0,
            arrival: None,
        };
        Ok(Self {
            problem,
            table: folder.table(folder::GAUGES, &titles)?,
            rows,
            beds: gauges.iter().map(bed).collect(),
            peaks: gauges.iter().map(dry).collect(),
            time: problem.start,
            readings: vec![[0.0; 3]; gauges.len()],
            started: false,
        })
    }

    pub fn into_peaks(self) -> Vec<GaugePeaks> {
        self.peaks
    }

    /// Takes in the step that ends at `time` with these readings.
    fn step(&mut self, time: f64, readings: &[[f64; 3]]) -> Result<()> {
        self.update_peaks(time, readings);
        while let Some(row_time) = self.rows.peek().filter(|&row_time| row_time <= time) {
            self.rows.next();
            self.write_row(row_time, time, readings)?;
        }
        self.time = time;
        self.readings.copy_from_slice(readings);
        Ok(())
    }

    fn update_peaks(&mut self, time: f64, readings: &[[f64; 3]]) {
        let wet_depth = self.problem.wet_depth;
        for (gauge, peaks) in self.peaks.iter_mut().enumerate() {
            let (before, depth) = (self.readings[gauge][0], readings[gauge][0]);
            peaks.max_depth = peaks.max_depth.max(depth);
            peaks.max_level = self.beds[gauge] + peaks.max_depth;
            if peaks.arrival.is_none() && depth > wet_depth {
                let share = (wet_depth - before) / (depth - before);
                peaks.arrival = Some(self.time + share * (time - self.time));
            }
        }
    }

    fn write_row(&mut self, row_time: f64, time: f64, readings: &[[f64; 3]]) -> Result<()> {
        let share = if row_time < time { (row_time - self.time) / (time - self.time) } else { 1.0 };
        let gauges = self.readings.iter().zip(readings).zip(&self.beds);
        let columns = gauges.flat_map(|((before, after), bed)| {
            // Taken from the step's end, so that a row on the end is the reading itself.
            let state = [0, 1, 2].map(|k| after[k] + (1.0 - share) * (before[k] - after[k]));
            let [u, v] = velocity(state, self.problem.wet_depth);
            [state[0], bed + state[0], u, v]
        });
        self.table.write(|table| table.row([row_time].into_iter().chain(columns)))
    }
}

impl Observer for Gauges<'_> {
    fn steps(&mut self, log: &StepLog, _: &Progress) -> Result<()> {
        if self.peaks.is_empty() {
            return Ok(());
        }
        let readings = log.readings.chunks_exact(self.peaks.len());
        for (&time, readings) in log.times.iter().zip(readings) {
            self.step(time, readings)?;
        }
        self.table.write(|table| table.flush())
    }

    fn frame(&mut self, frame: &Arc<Snapshot>) -> Result<()> {
        if !self.started && !self.peaks.is_empty() {
            let read = |gauge: &Gauge| {
                [0, 1, 2].map(|k| gauge.location.interpolate(|node| frame.state[node][k]))
            };
            let readings: Vec<_> = self.problem.gauges.iter().map(read).collect();
            self.step(self.problem.start, &readings)?;
        }
        self.started = true;
        self.table.write(|table| table.flush())
    }
}
