//! A stand-in solver whose flow is known, for tests of all that lies around the schemes.

use crate::case::{Case, CrossSection, Exchange, Problem};
use crate::mesh::geometry::minus;
use crate::scheme::{
    Backend, Device, Precision, Progress, Saved, Snapshot, Solver, StepLog, Stream,
};
use crate::{Error, Result};

/// A basin of 8 m², 10 m above the datum, with one way in and out.
pub const CASE: &str = r#"{
    "mesh": { "rectangle": { "x": [0, 4], "y": [0, 2], "cells": [4, 2], "shape": "triangle" } },
    "bed": 10,
    "boundaries": [
        { "on": "x > 3.999", "type": "wall" },
        { "on": "x < 0.001", "type": "natural" }
    ],
    "time": { "end": 10 },
    "gauges": [{ "name": "pier", "x": 2.5, "y": 0.75 }],
    "output": { "every": 4, "gauges_every": 0.4, "wet_depth": 0.1, "formats": ["ugrid", "csv"] }
}"#;
const AREA: f64 = 8.0;
const STEP: f64 = 0.25;
const STEPS_A_CALL: usize = 3;
const PEAK: f64 = 7.0;

/// [`CASE`], with some keys replaced.
pub fn case(overrides: &[&str]) -> Case {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, CASE).unwrap();
    let overrides: Vec<_> = overrides.iter().map(|text| text.to_string()).collect();
    Case::load(file.path(), &overrides).unwrap()
}

/// The depth everywhere: it rises at 1 m/s for 7 s, and then falls as fast.
pub fn depth(time: f64) -> f64 {
    PEAK - (time - PEAK).abs()
}

/// The flow runs at (2, −1) m/s.
fn state(time: f64) -> [f64; 3] {
    [1.0, 2.0, -1.0].map(|factor| factor * depth(time))
}

pub struct Scripted {
    nodes: usize,
    gauges: usize,
    is_local: bool,
    /// For each section, the discharge to its right for each metre of depth.
    sections: Vec<f64>,
    exchanges: Vec<Exchange>,
    progress: Progress,
    /// The time last asked for.
    goal: f64,
    /// It fails on reaching this time.
    pub fails_at: f64,
    /// Its clock stops at this time.
    pub stalls_at: f64,
    /// The time of each snapshot, and the next time that it was told of.
    pub stops: Vec<(f64, Option<f64>)>,
    /// The most steps that a log held already when it was handed in.
    pub longest_log: usize,
}

impl Scripted {
    pub fn new(problem: &Problem) -> Self {
        let factors = |section: &CrossSection| {
            let [dx, dy] = minus(section.line[section.line.len() - 1], section.line[0]);
            2.0 * dy + dx
        };
        Self {
            sections: problem.sections.iter().map(factors).collect(),
            exchanges: problem.exchanges().collect(),
            nodes: problem.mesh.points().len(),
            gauges: problem.gauges.len(),
            is_local: problem.scheme.is_local(),
            progress: Progress { time: problem.start, ..Progress::default() },
            goal: problem.start,
            fails_at: f64::INFINITY,
            stalls_at: f64::INFINITY,
            stops: Vec::new(),
            longest_log: 0,
        }
    }
}

impl Solver for Scripted {
    fn device(&self) -> Device {
        Device { backend: Backend::Reference, precision: Precision::F64, adapter: "script".into() }
    }

    fn advance(&mut self, until: f64, log: &mut StepLog) -> Result<Progress> {
        self.longest_log = self.longest_log.max(log.times.len());
        self.goal = until;
        let until = until.min(self.stalls_at);
        for _ in 0..STEPS_A_CALL {
            if self.progress.time >= self.fails_at {
                return Err(Error::Failed("the device was lost".into()));
            }
            if self.progress.time < until {
                let time = until.min(self.progress.time + STEP);
                let before = std::mem::replace(&mut self.progress.time, time);
                self.progress.steps += 1;
                self.progress.stages += 3;
                log.times.push(time);
                log.readings.extend(vec![state(time); self.gauges]);
                let passed = 0.5 * (depth(before) + depth(time)) * (time - before);
                log.volumes.extend(self.sections.iter().map(|factor| factor * passed));
                log.volumes.extend([0.0, AREA * (depth(time) - depth(before))]);
            }
        }
        Ok(self.progress)
    }

    fn snapshot(&mut self, next: Option<f64>) -> Result<Snapshot> {
        let time = self.progress.time;
        self.stops.push((time, next));
        let highest = time.min(PEAK);
        let volumes = |exchange: &Exchange| match *exchange {
            Exchange::Boundary(1) => [AREA * highest, AREA * (time - highest)],
            Exchange::Boundary(_) | Exchange::Forcing => [0.0; 2],
            Exchange::Source(index) => [(index + 1) as f64 * time, 0.0],
            Exchange::Infiltration => [3.0 * time, 0.0],
        };
        // With local steps, the nodes take all of the stages, a half and a quarter, in turn.
        let level = |node: usize| if self.is_local { node % 3 } else { 0 };
        let taken = (0..self.nodes).map(|node| self.progress.stages >> level(node));
        Ok(Snapshot {
            node_stages: Some(taken.clone().sum()),
            stages_taken: taken.filter(|_| self.is_local).map(|stages| stages as f32).collect(),
            greatest_debt: self.is_local.then_some(highest / 1024.0),
            time,
            state: vec![state(time); self.nodes],
            max_depth: vec![highest; self.nodes],
            max_speed: vec![5f64.sqrt(); self.nodes],
            max_depth_speed: vec![5f64.sqrt() * highest; self.nodes],
            arrival: vec![f64::NAN; self.nodes],
            shortest_step: Some((0, STEP)),
            min_depth: 0.0,
            volume: AREA * depth(time),
            exchanged: self.exchanges.iter().map(volumes).collect(),
            cells: None,
        })
    }

    /// It has run ahead, as a device does.
    fn save(&mut self, log: &mut StepLog) -> Result<Stream<'_>> {
        Ok(Saved { progress: self.advance(self.goal, log)?, arrays: Vec::new() }.into())
    }

    fn restore(&mut self, state: Stream) -> Result<()> {
        self.progress = state.progress;
        Ok(())
    }
}
